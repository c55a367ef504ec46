"""A restart of neXtSIM: mesh_X and field_X, each a .bin of records and a .dat that lists them.

A record is a 32-bit count and then that many values. Its line in the .dat is "name type count
minimum maximum". A vector's record holds all x components and then all y components.
"""

import re
import shutil
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._support.arguments import Floats
from ..coordinates import CoordinateFrame
from ..dates import decode_times
from ..description import Variable
from .elements import ElementBlock, select_cells
from .member_file import Changes, MemberFile, StateTime, checked_cast

_FILE_NAME = re.compile(r"(?:mesh|field)(_.*)\.(?:bin|dat)")
_DTYPES = {"int": "<i4", "float": "<f4", "double": "<f8"}
_COUNT_BYTES = 4
_NOT_ON_MESH = re.compile(r"Misc_int|M_dirichlet_flags|Time|.*[Dd]rifter.*|Elements")
_EXCLUSION_REASONS = {
    "M_UM": "it is how far the nodes are from their stored positions",
    "M_UT": "it is how far the drifters have still to be moved",
    "PreviousNumbering": "it numbers the nodes",
    "Nodes_x": "it is a coordinate",
    "Nodes_y": "it is a coordinate",
}
# A mesh may happen to have as many triangles as these records have values.
_ALWAYS_ON_NODES = (*_EXCLUSION_REASONS, "id", "M_VT")
# The files declare neither, so these are the units and standard names of the model's variables.
_UNITS_AND_STANDARD_NAMES = {
    "M_conc": ("1", "sea_ice_area_fraction"),
    "M_conc_young": ("1", ""),
    "M_conc_myi": ("1", ""),
    "M_thick": ("m", ""),
    "M_h_young": ("m", ""),
    "M_snow_thick": ("m", ""),
    "M_sst": ("degC", ""),
    "M_VT": ("m s-1", "sea_ice_velocity"),
}


def is_nextsim(path: Path) -> bool:
    return _FILE_NAME.fullmatch(path.name) is not None


def main_file_of(path: Path) -> Path:
    """Returns field_X.bin, which names a restart, given any of the restart's four files."""
    return path.with_name(_FILE_NAME.sub(r"field\1.bin", path.name))


def restart_files(main_file: Path) -> list[Path]:
    """Returns field_X.bin, field_X.dat, mesh_X.bin and mesh_X.dat."""
    mesh = main_file.with_name("mesh" + main_file.name.removeprefix("field"))
    return [main_file, main_file.with_suffix(".dat"), mesh, mesh.with_suffix(".dat")]


class _Record(NamedTuple):
    """One array of a .bin file.

    Attributes:
        line: The index of its line in the .dat file.
        offset: The position of its first value in the .bin file, in bytes.
    """

    path: Path
    line: int
    dtype: Any
    size: int
    offset: int

    def read(self) -> Any:
        return np.fromfile(self.path, self.dtype, self.size, offset=self.offset)


class NextsimMember(MemberFile):
    """The nodes are at (Nodes_x, Nodes_y) + M_UM, and their moves are written to M_UM."""

    format = "neXtSIM restart"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        field_path, _, mesh_path, _ = restart_files(path)
        mesh, fields = _list_records(mesh_path), _list_records(field_path)
        self._records = mesh | fields
        self.cells, self.cell_type = _read_triangles(mesh), "triangle"
        self.frame = CoordinateFrame(units=("m", "m"))
        for name, record in self._records.items():
            if not _NOT_ON_MESH.fullmatch(name):
                self.variables[name] = _describe(
                    name, record, mesh["Nodes_x"].size, len(self.cells)
                )
        self._undisplaced_points = np.column_stack([self.read("Nodes_x"), self.read("Nodes_y")])
        self.points = self._undisplaced_points
        if "M_UM" in fields:
            if not self.variables["M_UM"].is_vector:
                raise ValueError("M_UM does not have two values for each node of its mesh")
            self.points = self._undisplaced_points + self.read("M_UM")
        if "Time" in fields and fields["Time"].size == 1:
            days = fields["Time"].read().astype(float)
            (seconds,) = decode_times(days, "days since 1900-01-01", "standard")
            self.time = StateTime(seconds, "standard")
        self.blocks_remeshing = ["the nodes' ids and boundary flags"]

    def read(self, name: str) -> Floats:
        with np.errstate(invalid="ignore"):
            values: Floats = self._records[name].read().astype(np.float64)
        return values.reshape(2, -1).T.copy() if self.variables[name].is_vector else values

    def outputs(self, target: Path) -> list[Path]:
        return restart_files(target)

    def write(self, target: Path, changes: Changes) -> None:
        copies = dict(zip(restart_files(self.path), restart_files(target), strict=True))
        for original, copy in copies.items():
            shutil.copyfile(original, copy)
        variables = dict(changes.values)
        if changes.points is not None and "M_UM" in self.variables:
            displacement = changes.points - self._undisplaced_points
            has_moved = changes.points != self.points
            variables["M_UM"] = np.where(has_moved, displacement, self.read("M_UM"))
        elif changes.points is not None:
            variables["Nodes_x"], variables["Nodes_y"] = changes.points.T
        for name, values in variables.items():
            record = self._records[name]
            stored = checked_cast(values.T.ravel(), record.dtype, name)
            _overwrite(record._replace(path=copies[record.path]), stored)


def _read_triangles(mesh: dict[str, _Record]) -> Any:
    if absent := sorted({"Elements", "Nodes_x", "Nodes_y"} - mesh.keys()):
        raise ValueError(f"its mesh has no {absent[0]}")
    elements, node_count = mesh["Elements"], mesh["Nodes_x"].size
    are_triangles = elements.size > 0 and elements.size % 3 == 0 and elements.dtype.kind == "i"
    if not are_triangles or mesh["Nodes_y"].size != node_count:
        raise ValueError("its Elements are no triangles, or Nodes_x and Nodes_y differ")
    corners = elements.read().reshape(-1, 3) - 1
    block = ElementBlock("triangle", 2, np.arange(len(corners)), corners)
    selected = select_cells([block], node_count)
    if not selected.is_one_to_one:
        raise ValueError("it has a triangle twice")
    return selected.cells


def _describe(name: str, record: _Record, node_count: int, cell_count: int) -> Variable:
    """Describes a record by its size, which is all that shows where on the mesh it is."""
    if record.size not in (node_count, 2 * node_count, cell_count):
        raise ValueError(
            f"{name!r} has {record.size} values, but the mesh has {node_count} nodes and "
            f"{cell_count} triangles; are the two files of one restart?"
        )
    is_on_cells = record.size == cell_count and name not in _ALWAYS_ON_NODES
    unit, standard_name = _UNITS_AND_STANDARD_NAMES.get(name, (None, ""))
    return Variable(
        "cell" if is_on_cells else "node",
        unit,
        standard_name,
        exclusion_reason=_EXCLUSION_REASONS.get(name),
        is_integer=record.dtype.kind == "i",
        is_coordinate=name in ("M_UM", "Nodes_x", "Nodes_y"),
        is_vector=record.size == 2 * node_count and not is_on_cells,
    )


def _overwrite(record: _Record, values: Any) -> None:
    """Replaces a record's values in its .bin file, and their range in the .dat file."""
    with record.path.open("r+b") as file:
        file.seek(record.offset)
        file.write(values.tobytes())
    listing = record.path.with_suffix(".dat")
    lines = listing.read_bytes().split(b"\n")
    number_format = b"%d" if record.dtype.kind == "i" else b"%g"
    extremes = [number_format % extreme for extreme in (np.nanmin(values), np.nanmax(values))]
    lines[record.line] = b" ".join([*lines[record.line].split()[:3], *extremes])
    listing.write_bytes(b"\n".join(lines))


def _list_records(binary: Path) -> dict[str, _Record]:
    """Reads the .dat file beside a .bin file, and checks that the two agree."""
    listing = binary.with_suffix(".dat")
    for path in (binary, listing):
        if not path.is_file():
            raise ValueError(f"{path.name} is missing beside it")
    records: dict[str, _Record] = {}
    offset = 0
    with binary.open("rb") as file:
        for line, text in enumerate(listing.read_text("utf-8-sig", "replace").split("\n")):
            words = text.split()
            if not words:
                continue
            if len(words) != 5 or words[1] not in _DTYPES or words[0] in records:
                raise ValueError(
                    f"{listing.name}, line {line + 1}: {text[:80]!r} is not a new name, "
                    "then int, float or double, then a count, a minimum and a maximum"
                )
            name, type_name, listed_count = words[:3]
            file.seek(offset)
            count = int.from_bytes(file.read(_COUNT_BYTES), "little")
            if listed_count not in (str(count), f"{count:g}"):
                raise ValueError(
                    f"{listing.name} gives {name!r} {listed_count} values, "
                    f"and {binary.name} gives {count}"
                )
            dtype = np.dtype(_DTYPES[type_name])
            records[name] = _Record(binary, line, dtype, count, offset + _COUNT_BYTES)
            offset += _COUNT_BYTES + count * dtype.itemsize
    if offset != (size := binary.stat().st_size):
        raise ValueError(f"{binary.name} has {size} bytes, and its records {offset}")
    return records
