"""The options that say how observation files are interpreted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..dates import TimeLike
from ..description import ConversionTarget

# These names of fields ask for the rows as drifters' fixes, and as points on a front.
POSITION = "position"
FRONT = "front"


@dataclass(frozen=True)
class ObservationReadOptions:
    """Arguments of `read_observations`, which documents them.

    Attributes:
        target: The members' space, units and layers, which the observations are converted to.
        fields: The fields that the file may observe.
        single_analysis: Whether all observations go into one analysis. Their times then only serve
            to apply the window and to order drifters' fixes.
    """

    target: ConversionTarget
    columns: Mapping[str, str] = field(default_factory=dict)
    fields: Sequence[str] = ("u",)
    std: float | None = None
    window: tuple[TimeLike, TimeLike] | None = None
    fill_value: float | None = None
    encoding: str | None = None
    decimal: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    good_flags: Sequence[float | str] | None = None
    superobs: float | None = None
    single_analysis: bool = False

    @property
    def wants_only_locations(self) -> bool:
        """Whether the rows are asked for as drifters' fixes, or as points on a front."""
        return list(self.fields) in ([POSITION], [FRONT])
