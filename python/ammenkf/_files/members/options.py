"""The options that say how member files are interpreted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..._mesh.cells import CellType


@dataclass(frozen=True)
class MemberReadOptions:
    """Arguments of `read_members`, which documents them.

    Pickles of `MemberFiles` hold the names of these attributes, so the names must stay.
    """

    paths: Sequence[str]
    mesh: Sequence[str] = ()
    coordinates: Sequence[str] = ()
    connectivity: str | None = None
    cell_type: CellType | None = None
    geographic: bool = False
    plane: str | None = None
    region: Sequence[float] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
