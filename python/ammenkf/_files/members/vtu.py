"""A member in VTK's XML format for unstructured grids: one file, or a .pvtu and its pieces."""

import copy
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ..._support.arguments import Floats, suggestion
from ..._support.units import declared
from ..description import Location, Variable
from .elements import ElementBlock, linear_shape, select_cells
from .member_file import Changes, MemberFile, StateTime, as_field, unique_name
from .vtu_arrays import VtkXml, count_attribute, dtype_of
from .vtu_piece import TYPE_NUMBERS, Piece

_DATA_SECTIONS: dict[Location, str] = {"node": "PointData", "cell": "CellData"}
# The elements of a .pvtu file that name its pieces' files.
_PIECE_REFERENCES = "PUnstructuredGrid/Piece"
# The bits of vtkGhostType for duplicate, refined and hidden cells.
_GHOST_BITS = 1 | 8 | 32


class _Edit(NamedTuple):
    """New values for one array of one file."""

    file: VtkXml
    array: Element
    values: Any


class VtuMember(MemberFile):
    """The nodes are all pieces' points in a row. A cell that pieces share counts once."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._files, self._pieces = _parse_files(path)
        pieces = self._pieces
        self.format = f"VTU in {len(pieces)} pieces" if len(pieces) > 1 else "VTU"
        self.points = _read_joined(pieces, [piece.array("Points") for piece in pieces], "node")
        if self.points.shape[1:] not in ((2,), (3,)):
            raise ValueError("its points must have three coordinates")
        # For each variable, its array in each piece that has rows of it.
        self._arrays: dict[str, list[Element]] = {}
        for location in _DATA_SECTIONS:
            self._describe_variables(location)
        self._read_cells()
        self._read_time()

    def _describe_variables(self, location: Location) -> None:
        section = _DATA_SECTIONS[location]
        by_piece = [piece.arrays(section) for piece in _nonempty(self._pieces, location)]
        for array_name in dict.fromkeys(name for arrays in by_piece for name in arrays):
            name = unique_name(array_name, location, {*self.variables, *self.left_out})
            arrays = [arrays[array_name] for arrays in by_piece if array_name in arrays]
            if len(arrays) < len(by_piece) or any(dtype_of(array) is None for array in arrays):
                self.leave_out(name, "it does not hold numbers in every piece")
                continue
            is_integer = dtype_of(arrays[0]).kind != "f"
            self.variables[name] = Variable(location, _unit_of(arrays[0]), is_integer=is_integer)
            self._arrays[name] = arrays

    def _read_cells(self) -> None:
        first_nodes = np.cumsum([0, *(piece.count("node") for piece in self._pieces)])
        first_cells = np.cumsum([0, *(piece.count("cell") for piece in self._pieces)])
        blocks = [
            block
            for k, piece in enumerate(self._pieces)
            for block in piece.element_blocks(first_nodes[k], first_cells[k])
        ]
        is_ghost = self._read_ghost_cells()
        self._primary_points = self._find_primary_points(first_nodes, blocks, is_ghost)
        selected = select_cells(blocks, len(self.points), self._primary_points, is_ghost)
        self.cells, self.cell_type = selected.cells, selected.cell_type
        self._cell_map = selected.row_map
        self.left_out |= selected.left_out()
        self.blocks_remeshing += selected.blocks_remeshing()
        if len(self._pieces) > 1:
            self.blocks_remeshing.append("the pieces")
        if self.cells is None:
            self._describe_particles(int(first_cells[-1]), blocks)

    def _read_ghost_cells(self) -> Any:
        """Marks the elements that are ghosts, or returns None if the file does not say."""
        name = unique_name("vtkGhostType", "cell", self._pieces[0].arrays("PointData"))
        if name not in self._arrays:
            return None
        flags = np.nan_to_num(_read_joined(self._pieces, self._arrays[name], "cell")).reshape(-1)
        # The remainder keeps VTK's six bits, and makes any damaged value fit an integer.
        return ((flags % 64).astype(int) & _GHOST_BITS) != 0

    def _find_primary_points(
        self, first_nodes: Any, blocks: list[ElementBlock], is_ghost: Any
    ) -> Any:
        """Returns, for each point, the first of its copies in all pieces that is not a ghost."""
        rows = np.arange(len(self.points))
        if len(self._pieces) == 1:
            return rows
        is_ghost_point = np.ones(len(rows), bool)
        for block in blocks:
            real_nodes = block.nodes if is_ghost is None else block.nodes[~is_ghost[block.rows]]
            is_ghost_point[real_nodes] = False
        order = np.argsort(is_ghost_point, kind="stable")
        _, firsts, groups = np.unique(
            self.points[order], axis=0, return_index=True, return_inverse=True
        )
        primary = np.empty_like(rows)
        primary[order] = order[firsts[groups.ravel()]]
        # A piece that repeats its own points holds discontinuous fields, so no points are merged.
        piece_of = np.searchsorted(first_nodes, rows, side="right")
        is_discontinuous = ((primary != rows) & (piece_of[primary] == piece_of)).any()
        return rows if is_discontinuous else primary

    def _describe_particles(self, element_count: int, blocks: list[ElementBlock]) -> None:
        for name, variable in list(self.variables.items()):
            if variable.location == "cell":
                del self.variables[name]
                self.leave_out(name, "it is on cells, which particles do not have")
        # New particles can be written without elements, or with one vertex element each.
        are_vertices = all(block.shape == "vertex" for block in blocks)
        if element_count not in (0, len(self.points)) or not are_vertices:
            self.blocks_remeshing.append("the vertex cells")

    def _read_time(self) -> None:
        file = self._pieces[0].file
        for array in file.root.iterfind(".//FieldData/*[@type]"):
            is_time = array.get("Name", "").lower() in ("timevalue", "time")
            is_single = array.get("NumberOfTuples", "").strip() == "1"
            if is_time and is_single and dtype_of(array) is not None:
                self.time = StateTime(float(file.read(array, 1)[0, 0]))

    def read(self, name: str) -> Floats:
        location = self.variables[name].location
        values = _read_joined(self._pieces, self._arrays[name], location)
        return values if location == "node" else self._cell_map.to_member(values)

    def read_parameter(self, name: str) -> tuple[Floats, str | None]:
        file = self._pieces[0].file
        arrays = _real_field_data(file)
        if name not in arrays:
            hint = suggestion(name, arrays)
            raise ValueError(f"its FieldData has no real array {name!r}; {hint}")
        values = file.read(arrays[name], count_attribute(arrays[name], "NumberOfTuples"))
        return values.astype(np.float64).squeeze(), _unit_of(arrays[name])

    def outputs(self, target: Path) -> list[Path]:
        """Pieces keep their relative paths, unless some path would lead out of the folder."""
        references = self._files[0].root.iterfind(_PIECE_REFERENCES)
        names = [Path(reference.get("Source", "")) for reference in references]
        if any(name.is_absolute() or ".." in name.parts for name in names):
            names = [Path(f"{target.stem}_{k}.vtu") for k in range(len(names))]
        return [target, *(target.parent / name for name in names)]

    def write(self, target: Path, changes: Changes) -> None:
        # The XML is edited in a copy, so that this description can be written again.
        files, pieces, arrays = copy.deepcopy((self._files, self._pieces, self._arrays))
        edits = [*self._mesh_edits(pieces, arrays, changes), *_parameter_edits(files, changes)]
        for edit in edits:
            edit.file.replace(edit.array, edit.values)
        edited_files = {edit.file for edit in edits}

        outputs = self.outputs(target)
        references = files[0].root.iterfind(_PIECE_REFERENCES)
        for reference, output in zip(references, outputs[1:], strict=True):
            if target.parent / reference.attrib["Source"] != output:
                reference.set("Source", output.name)
                edited_files.add(files[0])
        for file, output in zip(files, outputs, strict=True):
            output.parent.mkdir(parents=True, exist_ok=True)
            if file in edited_files:
                file.save(output)
            else:
                shutil.copyfile(file.path, output)

    def _mesh_edits(
        self, pieces: list[Piece], arrays_by_name: dict[str, list[Element]], changes: Changes
    ) -> Iterator[_Edit]:
        """Yields the edits of the cells, the variables and the points."""
        updates = [
            (arrays_by_name[name], self.variables[name].location, values)
            for name, values in changes.values.items()
        ]
        if changes.points is not None:
            updates.append(([piece.array("Points") for piece in pieces], "node", changes.points))
        if changes.remeshed:
            # Only a grid of one piece can be remeshed.
            yield from self._resize_piece(pieces[0], changes)
            yield from (_Edit(pieces[0].file, arrays[0], values) for arrays, _, values in updates)
            return
        for arrays, location, values in updates:
            old = _read_joined(pieces, arrays, location)
            if location == "node":
                # The copies of a point that agreed before the update still agree after it.
                primary = self._primary_points
                new = np.where(old == old[primary], values[primary], values)
            else:
                new = self._cell_map.to_file(values, old)
            start = 0
            for piece, array in zip(_nonempty(pieces, location), arrays, strict=True):
                rows = slice(start, start + piece.count(location))
                if not np.array_equal(new[rows], old[rows], equal_nan=True):
                    yield _Edit(piece.file, array, new[rows])
                start = rows.stop

    def _resize_piece(self, piece: Piece, changes: Changes) -> list[_Edit]:
        """Sets a piece's counts to those of the new mesh, and returns the edits of its cells."""
        assert changes.points is not None
        piece.element.set("NumberOfPoints", str(len(changes.points)))
        if piece.count("cell") == 0:
            return []
        cells = np.arange(len(changes.points))[:, None] if changes.cells is None else changes.cells
        sizes = (cells >= 0).sum(axis=1)
        types = np.full(len(cells), TYPE_NUMBERS[self.cell_type])
        # These types of member may hold smaller cells too.
        if dimension := {"polygon": 2, "wedge": 3, "hexahedron": 3}.get(self.cell_type):
            for size in np.unique(sizes).tolist():
                types[sizes == size] = TYPE_NUMBERS[linear_shape(dimension, size)]
        piece.element.set("NumberOfCells", str(len(cells)))
        arrays = {"connectivity": cells[cells >= 0], "offsets": sizes.cumsum(), "types": types}
        return [_Edit(piece.file, piece.array("Cells", name), new) for name, new in arrays.items()]


def _parse_files(path: Path) -> tuple[list[VtkXml], list[Piece]]:
    """Returns the file and any files that it refers to, and all their pieces that have points."""
    files = [VtkXml(path)]
    for reference in files[0].root.iterfind(_PIECE_REFERENCES):
        source = path.parent / reference.get("Source", "")
        if not source.is_file():
            raise ValueError(f"its piece {source} is missing")
        try:
            files.append(VtkXml(source))
        except ValueError as error:
            raise ValueError(f"{source.name}: {error}") from None
    pieces = [
        Piece(file, element)
        for file in files
        for element in file.root.iterfind("UnstructuredGrid/Piece")
    ]
    if not (pieces := _nonempty(pieces, "node")):
        grid_type = files[0].root.get("type")
        raise ValueError(f"it has no unstructured grid with points; its type is {grid_type!r}")
    if any(file.root.find(".//*[@TimeStep]") is not None for file in files):
        raise ValueError("its arrays have a TimeStep; write each step to a file of its own")
    return files, pieces


def _nonempty(pieces: list[Piece], location: Location) -> list[Piece]:
    return [piece for piece in pieces if piece.count(location)]


def _read_joined(pieces: list[Piece], arrays: list[Element], location: Location) -> Floats:
    """Reads one array from each piece that has nodes, or cells, and concatenates them."""
    parts = [
        piece.file.read(array, piece.count(location))
        for piece, array in zip(_nonempty(pieces, location), arrays, strict=True)
    ]
    if len({part.shape[1] for part in parts}) > 1:
        raise ValueError(f"{arrays[0].get('Name')!r} has other components in each piece")
    return as_field(np.concatenate(parts))


def _unit_of(array: Element) -> str | None:
    return declared(array.findtext("InformationKey[@name='UNITS_LABEL']"))


def _real_field_data(file: VtkXml) -> dict[str, Element]:
    """Returns the floating-point arrays that are not on the mesh, by name."""
    return {
        array.attrib["Name"]: array
        for array in file.root.iterfind(".//FieldData/*[@Name]")
        if array.get("type", "").startswith("Float")
    }


def _parameter_edits(files: list[VtkXml], changes: Changes) -> Iterator[_Edit]:
    """Yields an edit for every file's copy of each changed parameter."""
    for file in files:
        for name, array in _real_field_data(file).items():
            if name in changes.parameters:
                row_count = count_attribute(array, "NumberOfTuples")
                yield _Edit(file, array, changes.parameters[name].reshape(row_count, -1))
