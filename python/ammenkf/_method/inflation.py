"""An inflation that the filter estimates for itself."""

from dataclasses import dataclass, field

from .. import _core
from .._support.arguments import real
from .keys import Keyed


@dataclass(frozen=True, kw_only=True)
class AdaptiveInflation(Keyed):
    """An inflation that is estimated from the innovations, one analysis after another.

    `assimilate` carries the estimate along. With `analyze`, pass each result's `inflation` to the
    next call. Under localization, the estimate varies in space.

    Args:
        initial: Its value before any observation.
        deviation: How far it is expected to drift between analyses, as a fraction. A larger one
            follows changes sooner, and is noisier.
        maximum: Its upper limit. The lower one is 1.
        values: The estimate so far: none, one value, or one for each location.
        locations: The coordinates of each value in turn.
    """

    initial: float = 1.05
    deviation: float = 0.01
    maximum: float = 2.0
    values: tuple[float, ...] = field(default=(), repr=False)
    locations: tuple[float, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        for name in ("values", "locations"):
            object.__setattr__(self, name, tuple(real(name, x) for x in getattr(self, name)))
        for name in ("initial", "deviation", "maximum"):
            object.__setattr__(self, name, real(name, getattr(self, name)))
        super().__post_init__()

    def _set(self, options: _core.Options) -> None:
        options.set("inflation", "adaptive")
        for name in ("initial", "deviation", "maximum"):
            options.set(f"inflation_{name}", getattr(self, name))
        options.set_inflation_state(self.values, self.locations)


Inflation = float | AdaptiveInflation
