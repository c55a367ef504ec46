"""Parses the sections of a Gmsh file, in the versions 1, 2, 4.0 and 4.1."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .gmsh_numbers import Encoding, LocatedNumbers, NumberReader, NumberType


class ElementType(NamedTuple):
    shape: str
    dimension: int
    node_count: int


# The keys are Gmsh's numbers for the types.
ELEMENT_TYPES = {
    1: ElementType("line", 1, 2),
    2: ElementType("triangle", 2, 3),
    3: ElementType("quad", 2, 4),
    4: ElementType("tetra", 3, 4),
    5: ElementType("hexahedron", 3, 8),
    6: ElementType("wedge", 3, 6),
    7: ElementType("pyramid", 3, 5),
    8: ElementType("line3", 1, 3),
    9: ElementType("triangle6", 2, 6),
    10: ElementType("quad9", 2, 9),
    11: ElementType("tetra10", 3, 10),
    12: ElementType("hexahedron27", 3, 27),
    13: ElementType("wedge18", 3, 18),
    14: ElementType("pyramid14", 3, 14),
    15: ElementType("vertex", 0, 1),
    16: ElementType("quad8", 2, 8),
    17: ElementType("hexahedron20", 3, 20),
    18: ElementType("wedge15", 3, 15),
    19: ElementType("pyramid13", 3, 13),
    21: ElementType("triangle10", 2, 10),
    26: ElementType("line4", 1, 4),
}
_DATA_SECTIONS = ("NodeData", "ElementData", "ElementNodeData")
_NEXT_LINE = re.compile(rb"\s*+([^\n]*+)\n")
_SECTION_START = re.compile(rb"\$(\w+)[ \t\r]*\n")
# An element has a few attributes, so a count above this limit comes from a damaged file.
_MOST_ATTRIBUTES = 999


class NodeGroup(NamedTuple):
    """The tags of some nodes, and their x, y and z."""

    tags: Any
    points: LocatedNumbers


class ElementGroup(NamedTuple):
    """Consecutive elements of one type.

    Attributes:
        attributes: Each element's physical and geometrical tags, or in version 4 its entity.
        node_tags: The tags of each element's nodes.
    """

    type_number: int
    tags: Any
    attributes: Any
    node_tags: Any


@dataclass
class DataSection:
    """One time step of a view, or one partition of such a step.

    Attributes:
        kind: "NodeData", "ElementData" or "ElementNodeData".
        integer_tags: The time step, the number of components, the number of rows, and any others.
        preamble: The bytes of the section before its integer tags.
        span: The byte offsets where the section's contents start and end.
        tables: For each run of equally wide rows, its node or element tags, and its values.
    """

    kind: str
    name: str
    time: float | None
    integer_tags: list[int]
    preamble: bytes
    span: tuple[int, int] = (0, 0)
    tables: list[tuple[Any, LocatedNumbers]] = field(default_factory=list)

    @property
    def step(self) -> int:
        return self.integer_tags[0]

    @property
    def component_count(self) -> int:
        return self.integer_tags[1]


class GmshSections:
    """A parsed file.

    Attributes:
        is_parametric: Whether some nodes also have coordinates on their curve or surface.
        spans: For each section other than data, the byte offsets where its contents start and end.
    """

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.version = 1.0  # the only version without $MeshFormat
        self.encoding = Encoding()
        self.is_parametric = False
        self.spans: dict[str, tuple[int, int]] = {}
        self.node_groups: list[NodeGroup] = []
        self.element_groups: list[ElementGroup] = []
        self.data_sections: list[DataSection] = []
        self._position = 0
        while match := _SECTION_START.search(data, self._position):
            name = match[1].decode()
            try:
                self._parse_section(name, match.end())
            except (ValueError, IndexError) as error:
                reason = error if isinstance(error, ValueError) else "it lacks a number"
                raise ValueError(f"in ${name}, {reason}") from None
        if not self.node_groups or not self.spans.keys() & {"Elements", "ELM"}:
            raise ValueError("it has no $Nodes, or no $Elements")

    def _parse_section(self, name: str, start: int) -> None:
        if name.lower().startswith("end"):
            raise ValueError("there is no start to this end")
        closing = b"$%s%s" % (b"END" if name in ("NOD", "ELM") else b"End", name.encode())
        self._position, self._section_end = start, self.data.find(closing, start)
        if self._section_end < 0:
            raise ValueError("the file is cut short")
        self._reader: NumberReader | None = None
        if name in self.spans and name in ("Nodes", "Elements", "MeshFormat"):
            raise ValueError("the file starts again; give each mesh a file of its own")
        if name == "MeshFormat":
            self._parse_format()
        elif name in ("Nodes", "NOD"):
            self._parse_nodes()
        elif name in ("Elements", "ELM"):
            self._parse_elements()
        elif name in _DATA_SECTIONS:
            self._parse_data(name)
        elif name == "ParametricNodes":
            raise ValueError("nodes are parametric; save the mesh without that, or as version 4.1")
        if self._reader is not None and (end := self._reader.finish()) is not None:
            # Binary numbers may spell the closing line by chance, so the true one is found again,
            # just after the numbers and a line break.
            self._section_end = self.data.find(closing, end, end + len(closing) + 2)
            if self._section_end < 0:
                raise ValueError("it has other numbers than it says")
        if name in _DATA_SECTIONS:
            self.data_sections[-1].span = (start, self._section_end)
        else:
            self.spans[name] = (start, self._section_end)
        self._position = self._section_end + len(closing)

    def _read_line(self) -> bytes:
        match = _NEXT_LINE.match(self.data, self._position, self._section_end)
        if match is None:
            raise ValueError("a line is missing")
        self._position = match.end()
        return match[1].strip()

    def _read_counted_lines(self) -> list[bytes]:
        """Reads a line with a count, and then so many lines."""
        return [self._read_line() for _ in range(int(self._read_line()))]

    def _start_numbers(self) -> NumberReader:
        """Returns a reader for the rest of the section."""
        end = len(self.data) if self.encoding.is_binary else self._section_end
        self._reader = NumberReader(self.data, self._position, end, self.encoding)
        return self._reader

    def _parse_format(self) -> None:
        version, is_binary, data_size = self._read_line().split()[:3]
        self.version, size_t_bytes = float(version), int(data_size)
        if not (2 <= self.version < 3 or self.version in (4.0, 4.1)):
            raise ValueError(f"the version is {self.version:g}; save it as 2.2 or 4.1")
        if int(is_binary):
            # The integer 1 follows, to show the order of the bytes.
            marker = self.data[self._position : self._position + 4]
            byte_order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(marker)
            if byte_order is None or size_t_bytes not in ((8,) if self.version < 4 else (4, 8)):
                raise ValueError("the size of its numbers, or the order of their bytes, is unknown")
            self.encoding = Encoding(byte_order, size_t_bytes)

    def _read_group_count(self, reader: NumberReader) -> int:
        """Reads the header of $Nodes or $Elements in version 4."""
        return reader.read_header(4 if self.version == 4.1 else 2, "size")[0]

    def _parse_nodes(self) -> None:
        if self.version < 4:
            count = int(self._read_line())
            tags, points = self._start_numbers().read_tagged_reals(count, integers=1, reals=3)
            self.node_groups.append(NodeGroup(tags[:, 0], points))
            return
        reader = self._start_numbers()
        for _ in range(self._read_group_count(reader)):
            *entity, is_parametric = reader.read_header(3)
            (count,) = reader.read_header(1, "size")
            entity_dimension = entity[0 if self.version == 4.1 else 1]
            width = 3 + entity_dimension if is_parametric else 3
            self.is_parametric |= bool(is_parametric)
            if not 3 <= width <= 6:
                raise ValueError("an entity has an impossible dimension")
            if self.version == 4.1:
                tags = reader.read_integers(count, 1, "size")
                _, numbers = reader.read_tagged_reals(count, integers=0, reals=width)
            else:
                tags, numbers = reader.read_tagged_reals(count, integers=1, reals=width)
            points = LocatedNumbers(*(array[:, :3] for array in numbers))
            self.node_groups.append(NodeGroup(tags[:, 0], points))

    def _parse_elements(self) -> None:
        if self.version < 4:
            remaining = int(self._read_line())
            reader = self._start_numbers()
            while remaining > 0:
                self.element_groups.append(self._read_legacy_element_group(reader, remaining))
                remaining -= len(self.element_groups[-1].tags)
            return
        reader = self._start_numbers()
        tag_type: NumberType = "size" if self.version == 4.1 else "int"
        for _ in range(self._read_group_count(reader)):
            *entity, type_number = reader.read_header(3)
            (count,) = reader.read_header(1, "size")
            rows = reader.read_integers(count, 1 + _node_count_of(type_number), tag_type)
            entities = np.tile(entity, (count, 1))
            self.element_groups.append(ElementGroup(type_number, rows[:, 0], entities, rows[:, 1:]))

    def _read_legacy_element_group(self, reader: NumberReader, limit: int) -> ElementGroup:
        """Reads the next run of elements with equally wide rows, in the versions before 4."""
        header = reader.peek_header(3)
        row_count = None
        if self.version < 2:
            # A row is: tag, type, three attributes, nodes.
            type_number, attribute_count = header[1], 3
            tag_column, first_attribute, key_columns = 0, 2, [1]
        elif not self.encoding.is_binary:
            # A row is: tag, type, number of attributes, attributes, nodes.
            _, type_number, attribute_count = header
            tag_column, first_attribute, key_columns = 0, 3, [1, 2]
        elif header[1] == 1:
            # Each element has a header of its own, so a row is: type, 1, number of attributes,
            # tag, attributes, nodes.
            type_number, _, attribute_count = header
            tag_column, first_attribute, key_columns = 3, 4, [0, 1, 2]
        else:
            # One header precedes many rows of: tag, attributes, nodes.
            type_number, row_count, attribute_count = reader.read_header(3)
            tag_column, first_attribute, key_columns = 0, 1, []
        has_no_rows = row_count is not None and row_count < 1
        if has_no_rows or not 0 <= attribute_count <= _MOST_ATTRIBUTES:
            raise ValueError("an element has an impossible count")
        first_node = first_attribute + attribute_count
        width = first_node + _node_count_of(type_number)
        if row_count is None:
            row_count = reader.count_similar_rows(
                limit, integers=width, reals=0, key_columns=key_columns
            )
        rows = reader.read_integers(row_count, width)
        attributes = rows[:, first_attribute:first_node]
        return ElementGroup(type_number, rows[:, tag_column], attributes, rows[:, first_node:])

    def _parse_data(self, kind: str) -> None:
        start = self._position
        string_tags, real_tags = self._read_counted_lines(), self._read_counted_lines()
        preamble = self.data[start : self._position]
        integer_tags = [int(line) for line in self._read_counted_lines()]
        name = f"view {len(self.data_sections)}"
        if string_tags:
            name = string_tags[0].decode(errors="replace").strip('"')
        time = float(real_tags[0]) if real_tags else np.nan
        section = DataSection(
            kind, name, time if np.isfinite(time) else None, integer_tags, preamble
        )
        self.data_sections.append(section)
        reader = self._start_numbers()
        component_count, remaining = section.component_count, integer_tags[2]
        if component_count < 1:
            raise ValueError(f"{name!r} has no components")
        while remaining > 0:
            if kind == "ElementNodeData":
                # A row is: tag, number of nodes, and the components at each node.
                width = component_count * reader.peek_header(2)[1]
                if width < 1:
                    raise ValueError(f"{name!r} has an element without nodes")
                count = reader.count_similar_rows(
                    remaining, integers=2, reals=width, key_columns=[1]
                )
                tags, numbers = reader.read_tagged_reals(count, integers=2, reals=width)
            else:
                tags, numbers = reader.read_tagged_reals(
                    remaining, integers=1, reals=component_count
                )
            section.tables.append((tags[:, 0], numbers))
            remaining -= len(tags)


def _node_count_of(type_number: int) -> int:
    if type_number not in ELEMENT_TYPES:
        raise ValueError(f"there are elements of type {type_number}; write it with linear cells")
    return ELEMENT_TYPES[type_number].node_count
