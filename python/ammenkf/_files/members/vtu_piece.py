"""One piece of a VTK unstructured grid: its counts, its arrays and its elements."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ..description import Location
from .elements import ElementBlock, linear_shape
from .vtu_arrays import VtkXml, count_attribute


class _CellType(NamedTuple):
    """`node_count` is None for types that may have any number of nodes."""

    shape: str
    dimension: int
    node_count: int | None


# The keys are VTK's numbers for the types.
_CELL_TYPES = {
    0: _CellType("empty", 0, None),
    1: _CellType("vertex", 0, 1),
    2: _CellType("polyvertex", 0, None),
    3: _CellType("line", 1, 2),
    4: _CellType("polyline", 1, None),
    5: _CellType("triangle", 2, 3),
    6: _CellType("strip", 2, None),
    7: _CellType("polygon", 2, None),
    8: _CellType("pixel", 2, 4),
    9: _CellType("quad", 2, 4),
    10: _CellType("tetra", 3, 4),
    11: _CellType("voxel", 3, 8),
    12: _CellType("hexahedron", 3, 8),
    13: _CellType("wedge", 3, 6),
    14: _CellType("pyramid", 3, 5),
    21: _CellType("line3", 1, 3),
    22: _CellType("triangle6", 2, 6),
    23: _CellType("quad8", 2, 8),
    24: _CellType("tetra10", 3, 10),
    28: _CellType("quad9", 2, 9),
    42: _CellType("polyhedron", 3, None),
}
TYPE_NUMBERS = {cell_type.shape: number for number, cell_type in _CELL_TYPES.items()}
# Lagrange cells may have any order. This maps (type, node count) to an equivalent fixed type.
_LAGRANGE = {(68, 2): 3, (69, 3): 5, (69, 6): 22, (70, 4): 9, (71, 4): 10, (72, 8): 12, (73, 6): 13}
# The dimensions of other curves and surfaces. Any type that is not listed counts as 3-D.
_OTHER_DIMENSIONS = {35: 1, 68: 1, 75: 1, 30: 2, 34: 2, 36: 2, 69: 2, 70: 2, 76: 2, 77: 2}
# No real connectivity is longer, so a damaged offset is refused before it can overflow.
_LONGEST_CONNECTIVITY = 2**40


@dataclass
class Piece:
    """A <Piece> element, and the file that it is in."""

    file: VtkXml
    element: Element

    def count(self, location: Location) -> int:
        attribute = "NumberOfPoints" if location == "node" else "NumberOfCells"
        return count_attribute(self.element, attribute)

    def arrays(self, section: str) -> dict[str, Element]:
        """Returns the arrays of a section, such as PointData, by name."""
        elements = self.element.findall(f"{section}/*[@type]")
        arrays = {array.get("Name", f"array {k}"): array for k, array in enumerate(elements)}
        if len(arrays) < len(elements):
            raise ValueError(f"two arrays of its {section} have one name")
        return arrays

    def array(self, section: str, name: str | None = None) -> Element:
        """Returns the named array of a section, or else its first."""
        arrays = self.arrays(section)
        array = next(iter(arrays.values()), None) if name is None else arrays.get(name)
        if array is None:
            raise ValueError(f"a piece has no {name or 'array'} in its {section}")
        return array

    def element_blocks(self, first_node: int, first_cell: int) -> Iterator[ElementBlock]:
        """Yields the elements by type and size, numbered after those of the earlier pieces."""
        if self.count("cell") == 0:
            return
        ends = self._read_cell_array("offsets", self.count("cell"))
        types = self._read_cell_array("types", self.count("cell"))
        sizes = np.diff(ends, prepend=0)
        if sizes.min() < 0 or ends.max() > _LONGEST_CONNECTIVITY:
            raise ValueError("its offsets do not grow")
        nodes = self._read_cell_array("connectivity", int(ends[-1]))
        if nodes.size and not 0 <= nodes.min() <= nodes.max() < self.count("node"):
            raise ValueError("its cells name nodes that it does not have")
        keys = 256 * sizes + types % 256  # a type fits in one byte
        for key in np.unique(keys).tolist():
            size, type_number = divmod(key, 256)
            rows = np.flatnonzero(keys == key)
            shape, dimension = _shape_and_dimension(type_number, size)
            corners = nodes[ends[rows, None] - size + np.arange(size)]
            yield ElementBlock(shape, dimension, rows + first_cell, corners + first_node)

    def _read_cell_array(self, name: str, count: int) -> Any:
        with np.errstate(invalid="ignore"):
            values = self.file.read(self.array("Cells", name), count).astype(np.int64)
        if values.shape[1] != 1:
            raise ValueError(f"its {name} have {values.shape[1]} components")
        return values[:, 0]


def _shape_and_dimension(type_number: int, node_count: int) -> tuple[str, int]:
    type_number = _LAGRANGE.get((type_number, node_count), type_number)
    if type_number not in _CELL_TYPES:
        return f"VTK type {type_number}", _OTHER_DIMENSIONS.get(type_number, 3)
    shape, dimension, expected_count = _CELL_TYPES[type_number]
    if expected_count not in (None, node_count):
        raise ValueError(f"it has a {shape} of {node_count} nodes")
    return linear_shape(2, node_count) if shape == "polygon" else shape, dimension
