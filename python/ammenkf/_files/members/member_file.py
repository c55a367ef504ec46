"""The interface that every format of member file implements, and helpers that formats share."""

from abc import ABC, abstractmethod
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._mesh.cells import Cells, CellType
from ..._mesh.domains import Domain
from ..._support.arguments import Floats
from ..coordinates import CoordinateFrame
from ..description import Guess, Location, Variable


@dataclass
class Changes:
    """The parts of a member's file to replace. Everything else is copied unchanged.

    Attributes:
        values: The changed variables by name, each with a row per node or cell.
        points: The coordinates, if the nodes have moved or were replaced.
        cells: The zero-based cells, if they were replaced.
        remeshed: Whether the nodes were replaced. `values` then has every variable on the mesh.
        parameters: The changed variables that are not on the mesh, by name.
    """

    values: dict[str, Floats] = field(default_factory=dict)
    points: Floats | None = None
    cells: Cells | None = None
    remeshed: bool = False
    parameters: dict[str, Floats] = field(default_factory=dict)


class StateTime(NamedTuple):
    """The time of a member's state: seconds since 1970, or with no calendar the model's time."""

    value: float
    calendar: str | None = None


class MemberFile(ABC):
    """The description of one member on disk. The constructor reads only the mesh's arrays.

    Attributes:
        format: The format's name, for reports.
        points: The stored coordinates, of shape (nodes, 1 to 3).
        frame: What the coordinates mean. It is None for formats that always store an x, y and z
            and cannot declare their meaning.
        has_unreferenced_xy: Whether the points are longitude and latitude, while the file also has
            an x and y in an unknown projection.
        plane: The projection that the file names.
        cells: Zero-based and padded with -1, or None for particles and for 1-D nodes.
        needs_cells: False if the cells only join 1-D nodes, so that only cell fields use them.
        variables: The numeric variables on the nodes and the cells.
        left_out: The reason why each other variable, or type of cell, is not read.
        blocks_moving: The contents that would be out of date if the nodes moved.
        blocks_remeshing: The further contents that could not be carried to a new mesh.
    """

    format: str
    points: Floats
    cells: Cells | None
    cell_type: CellType

    def __init__(self, path: Path) -> None:
        self.path = path
        self.frame: CoordinateFrame | None = None
        self.has_unreferenced_xy = False
        self.plane: str | None = None
        self.needs_cells = True
        self.domain: Domain | None = None
        self.time: StateTime | None = None
        self.variables: dict[str, Variable] = {}
        self.left_out: dict[str, str] = {}
        self.guesses: list[Guess] = []
        self.blocks_moving: list[str] = []
        self.blocks_remeshing: list[str] = []

    def leave_out(self, name: str, reason: str) -> None:
        """Notes a variable that cannot be read, and so cannot be carried to a new mesh either."""
        self.left_out[name] = reason
        self.blocks_remeshing.append(name)

    @abstractmethod
    def read(self, name: str) -> Floats:
        """Returns a variable with a row per node or cell, and NaN for declared missing values."""

    def read_parameter(self, name: str) -> tuple[Floats, str | None]:
        """Returns the values and the unit of a real variable that is not on the mesh."""
        raise ValueError(f"{name!r} cannot be read: parameters are for netCDF and VTU files")

    def outputs(self, target: Path) -> list[Path]:
        """Returns the path of every file that `write` may create for this target."""
        return [target]

    @abstractmethod
    def write(self, target: Path, changes: Changes) -> None:
        """Writes a copy of the file with the changes applied."""


def unique_name(name: str, location: Location, node_names: Container[str]) -> str:
    """Prefixes the name of cell data if node data have the same name, as VTU and Gmsh allow."""
    return f"cell:{name}" if location == "cell" and name in node_names else name


def as_field(values: Any) -> Floats:
    """Copies a (rows, components) array to double precision, and flattens a single component."""
    with np.errstate(invalid="ignore"):
        rows = np.array(values, np.float64)
    return rows[:, 0] if rows.shape[1:] == (1,) else rows


def checked_cast(values: Floats, dtype: Any, name: str) -> Any:
    """Converts a variable's values to its stored type, and refuses any that would overflow."""
    with np.errstate(all="ignore"):
        rounded = values if dtype.kind == "f" else np.round(values)
        stored = rounded.astype(dtype)
        # The tolerances allow for the rounding and the underflow of single precision.
        is_lost = ~np.isclose(stored, rounded, rtol=1e-6, atol=1e-37, equal_nan=True)
    if is_lost.any():
        raise ValueError(
            f"{name!r} cannot hold the updated value {values[is_lost][0]:.6g}, "
            "because of its type; give the field bounds"
        )
    return stored
