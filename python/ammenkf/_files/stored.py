"""What every format of member file offers."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from .._support.arguments import Floats

Location = Literal["node", "cell"]


@dataclass
class Changes:
    """What to write in place of a file's own. Everything else stays as it is.

    Attributes:
        values: Variables by name, each with a row per node or cell.
        points: The coordinates, if the nodes have moved.
        cells: The triangles, counted from zero, if they are other ones.
        remeshed: Whether the nodes are other ones. `values` then has every variable on the mesh.
    """

    values: dict[str, Floats] = field(default_factory=dict)
    points: Floats | None = None
    cells: NDArray[np.int32] | None = None
    remeshed: bool = False


@dataclass(frozen=True)
class Variable:
    location: Location
    integer: bool


class MemberFile(Protocol):
    """One member on disk.

    Attributes:
        points: (nodes, 1 to 3), as stored.
        geographic: Whether the file says that they are longitude and latitude.
        cells: The triangles, counted from zero, or None in 1-D.
        variables: The numbers on the nodes and the cells, other than the mesh's own.
        static: Those of them that are in a mesh file, and so are not part of the state.
    """

    path: Path
    points: Floats
    geographic: bool
    cells: NDArray[Any] | None
    variables: dict[str, Variable]
    static: set[str]

    def read(self, name: str) -> Floats:
        """A row per node or cell, with NaN for what is missing."""

    def obstacles(self, remeshed: bool) -> list[str]:
        """What could not be carried along if the nodes moved, or were replaced."""

    def write(self, target: Path, changes: Changes) -> None: ...
