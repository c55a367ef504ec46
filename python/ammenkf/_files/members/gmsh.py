"""A member in Gmsh's format. Unless it is remeshed, only the numbers that change are rewritten."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..._support.arguments import Floats
from ..description import Variable
from .elements import ElementBlock, RowMap, SelectedCells, linear_shape, select_cells
from .gmsh_numbers import Encoding, LocatedNumbers, spliced, with_reals_replaced
from .gmsh_sections import ELEMENT_TYPES, DataSection, GmshSections
from .member_file import Changes, MemberFile, StateTime, as_field, unique_name

# $ElementNodeData is held with this many rows for each element, the most nodes that a cell has.
_ROWS_PER_ELEMENT = 8
# A new mesh replaces the first two of these sections, and the rest refer to no node or element.
_REMESHABLE_SECTIONS = {
    *("Nodes", "Elements"),
    *("MeshFormat", "PhysicalNames", "Entities", "Comments", "InterpolationScheme"),
}


class GmshMember(MemberFile):
    """Data are matched to nodes and elements by tag, and each view's last step is the state."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        file = self._file = GmshSections(path.read_bytes())
        self.format = f"Gmsh {file.version:g}{', binary' if file.encoding.is_binary else ''}"
        groups = self._element_groups = [group for group in file.element_groups if len(group.tags)]
        self._nodes = _TagIndex(np.concatenate([group.tags for group in file.node_groups]), "node")
        self._elements = _TagIndex(
            np.concatenate([[], *(group.tags for group in groups)]), "element"
        )
        self._stored_points = as_field(
            np.concatenate([group.points.values for group in file.node_groups])
        )
        selected = select_cells(list(self._element_blocks()), self._nodes.count)
        self.cells, self.cell_type = selected.cells, selected.cell_type
        self.left_out |= selected.left_out()
        self.blocks_remeshing += selected.blocks_remeshing()
        # For each kind of data section, the map between its rows and the member's.
        self._row_maps = {
            "NodeData": RowMap.identity(self._nodes.count),
            "ElementData": selected.row_map,
        }
        # For each variable, the sections that hold its state: one for each partition.
        self._state_sections: dict[str, list[DataSection]] = {}
        self._describe_views(selected)
        self.points = self._row_maps["NodeData"].to_member(self._stored_points)
        self._note_what_depends_on_the_mesh(selected)

    def _element_blocks(self) -> Iterator[ElementBlock]:
        start = 0
        for group in self._element_groups:
            shape, dimension, _ = ELEMENT_TYPES[group.type_number]
            rows = np.arange(start, start + len(group.tags))
            yield ElementBlock(shape, dimension, rows, self._nodes.rows_of(group.node_tags))
            start += len(rows)

    def _note_what_depends_on_the_mesh(self, selected: SelectedCells) -> None:
        if self._file.is_parametric:
            self.blocks_moving.append("the parametric coordinates")
        other_sections = sorted(self._file.spans.keys() - _REMESHABLE_SECTIONS)
        self.blocks_remeshing += [f"${name}" for name in other_sections]
        # New elements can only get attributes that all the old elements share.
        attributes = [
            group.attributes
            for group in self._element_groups
            if ELEMENT_TYPES[group.type_number].shape not in selected.lower_dimensional
        ]
        if any(
            table.shape[1] != attributes[0].shape[1] or (table != attributes[0][0]).any()
            for table in attributes
        ):
            self.blocks_remeshing.append("the elements' physical and geometrical tags")

    def _describe_views(self, selected: SelectedCells) -> None:
        views: dict[tuple[str, str], list[DataSection]] = {}
        for section in self._file.data_sections:
            views.setdefault((section.kind, section.name), []).append(section)
        node_names = {name for kind, name in views if kind == "NodeData"}
        for (kind, view_name), sections in views.items():
            name = unique_name(view_name, "node" if kind == "NodeData" else "cell", node_names)
            last_step = max(section.step for section in sections)
            state = [section for section in sections if section.step == last_step]
            # A view that is written again under the same name replaces the earlier one.
            time = state[-1].time
            state = [section for section in state if section.time == time]
            if len({section.component_count for section in state}) > 1 or name in self.variables:
                raise ValueError(f"it has different views called {view_name!r}")
            if len(sections) > 1:
                self.blocks_remeshing.append(f"the earlier records of {name}")
            if kind != "NodeData" and self.cells is None:
                self.leave_out(name, "it is on cells, which particles do not have")
                continue
            if kind == "ElementNodeData":
                if not self._has_a_value_per_corner(state, selected):
                    self.leave_out(name, "it does not have one value for each node of an element")
                    continue
                self._give_each_cell_its_own_nodes(selected)
                self.blocks_remeshing.append(name)
            self.variables[name] = Variable("cell" if kind == "ElementData" else "node")
            self._state_sections[name] = state
            if time is not None and (self.time is None or time > self.time.value):
                self.time = StateTime(time)

    def _has_a_value_per_corner(self, sections: list[DataSection], selected: SelectedCells) -> bool:
        assert selected.cells is not None
        row_map = selected.row_map
        corner_counts = np.zeros(self._elements.count, int)  # zero for elements that are not cells
        corner_counts[row_map.file_rows] = (selected.cells >= 0).sum(axis=1)[row_map.member_rows]
        for section in sections:
            for tags, numbers in section.tables:
                widths = corner_counts[self._elements.rows_of(tags)] * section.component_count
                is_wrong = (widths > 0) & (widths != numbers.values.shape[1])
                if not selected.is_one_to_one or is_wrong.any():
                    return False
        return True

    def _give_each_cell_its_own_nodes(self, selected: SelectedCells) -> None:
        """Makes a node of every corner of every cell, so that a field can be discontinuous."""
        cells, row_map = selected.cells, selected.row_map
        assert cells is not None
        cell, corner = np.nonzero(cells >= 0)
        nodes = np.arange(len(cell))
        element = row_map.file_rows[np.argsort(row_map.member_rows)][cell]
        corner_rows = element * _ROWS_PER_ELEMENT + corner
        self._row_maps["ElementNodeData"] = RowMap(nodes, corner_rows, len(nodes))
        self._row_maps["NodeData"] = RowMap(nodes, cells[cell, corner], len(nodes))
        self.cells = np.full_like(cells, -1)
        self.cells[cell, corner] = nodes

    def _tables_of(self, sections: list[DataSection]) -> Iterator[tuple[Any, LocatedNumbers]]:
        """Yields each table's rows in the whole variable, and its numbers as (rows, components)."""
        for section in sections:
            index = self._nodes if section.kind == "NodeData" else self._elements
            for tags, numbers in section.tables:
                rows = index.rows_of(tags)
                if section.kind == "ElementNodeData":
                    node_count = numbers.values.shape[1] // section.component_count
                    if node_count > _ROWS_PER_ELEMENT:
                        continue
                    rows = (rows[:, None] * _ROWS_PER_ELEMENT + np.arange(node_count)).ravel()
                yield rows, numbers.reshape(len(rows), -1)

    def _read_file_rows(self, sections: list[DataSection]) -> Floats:
        """Assembles a variable from its sections, with NaN in the rows that none of them has."""
        row_count = {
            "NodeData": self._nodes.count,
            "ElementData": self._elements.count,
            "ElementNodeData": self._elements.count * _ROWS_PER_ELEMENT,
        }[sections[0].kind]
        tables = list(self._tables_of(sections))
        values = np.full((row_count, sections[0].component_count if tables else 1), np.nan)
        with np.errstate(invalid="ignore"):
            for rows, numbers in tables:
                values[rows] = numbers.values
        return values

    def read(self, name: str) -> Floats:
        sections = self._state_sections[name]
        return as_field(self._row_maps[sections[0].kind].to_member(self._read_file_rows(sections)))

    def write(self, target: Path, changes: Changes) -> None:
        with_changes = self._with_new_mesh if changes.remeshed else self._with_new_numbers
        target.write_bytes(with_changes(changes))

    def _with_new_numbers(self, changes: Changes) -> bytes:
        edits: list[tuple[LocatedNumbers, Floats]] = []
        if changes.points is not None:
            groups = self._file.node_groups
            points = self._row_maps["NodeData"].to_file(changes.points, self._stored_points)
            by_group = np.split(points, np.cumsum([len(group.tags) for group in groups])[:-1])
            edits += zip((group.points for group in groups), by_group, strict=True)
        for name, values in changes.values.items():
            sections = self._state_sections[name]
            old = self._read_file_rows(sections)
            new = self._row_maps[sections[0].kind].to_file(values.reshape(len(values), -1), old)
            # Partitions may disagree on a row, so each keeps its number where nothing has changed.
            edits += [
                (numbers, np.where(new[rows] == old[rows], numbers.values, new[rows]))
                for rows, numbers in self._tables_of(sections)
            ]
        return with_reals_replaced(self._file.data, edits, self._file.encoding)

    def _with_new_mesh(self, changes: Changes) -> bytes:
        file, encoding, points = self._file, self._file.encoding, changes.points
        assert points is not None
        cells = np.arange(len(points))[:, None] if changes.cells is None else changes.cells
        corner_counts = (cells >= 0).sum(axis=1)
        if not self._element_groups or np.ptp(corner_counts) > 0 or file.version in (1.0, 4.0):
            raise ValueError("a new mesh takes one type of element, and Gmsh 2.2 or 4.1")
        type_number = self._type_number_for(corner_counts[0])
        node_tags = cells[:, : corner_counts[0]] + 1
        encode_mesh = _encode_mesh_4 if file.version == 4.1 else _encode_mesh_2
        attributes = self._element_groups[0].attributes[0]
        nodes, elements = encode_mesh(encoding, points, node_tags, type_number, attributes)
        contents = {file.spans["Nodes"]: nodes, file.spans["Elements"]: elements}
        for name, (section,) in self._state_sections.items():
            contents[section.span] = _encode_data(encoding, section, changes.values[name])
        line_break = b"\n" if encoding.is_binary else b""
        return spliced(
            file.data, ((*span, content + line_break) for span, content in sorted(contents.items()))
        )

    def _type_number_for(self, corner_count: int) -> int:
        shape: str = self.cell_type
        if shape not in ("vertex", "triangle6"):
            dimension = ELEMENT_TYPES[self._element_groups[0].type_number].dimension
            shape = linear_shape(dimension, corner_count)
        for number, element_type in ELEMENT_TYPES.items():
            if element_type.shape == shape:
                return number
        raise ValueError(f"Gmsh has no {shape} elements")


def _new_tags(rows: Any) -> Any:
    """Returns a column that numbers the rows from 1."""
    return np.arange(1, len(rows) + 1)[:, None]


def _encode_mesh_4(
    encoding: Encoding, points: Floats, node_tags: Any, type_number: int, entity: Any
) -> tuple[bytes, bytes]:
    """Returns the contents of $Nodes and $Elements in version 4.1, with one group in each."""
    encode = encoding.encode

    def headers(count: int, parametric_or_type: int) -> bytes:
        # The section's header is: groups, rows, least tag, greatest tag.
        section_header = encode(("size", [1, count, 1, count]))
        return section_header + encode(("int", [*entity, parametric_or_type]), ("size", [count]))

    nodes = headers(len(points), 0) + encode(("size", _new_tags(points))) + encode(("real", points))
    rows = np.c_[_new_tags(node_tags), node_tags]
    return nodes, headers(len(rows), type_number) + encode(("size", rows))


def _encode_mesh_2(
    encoding: Encoding, points: Floats, node_tags: Any, type_number: int, attributes: Any
) -> tuple[bytes, bytes]:
    """Returns the contents of $Nodes and $Elements in version 2."""
    encode, count = encoding.encode, len(node_tags)
    nodes = b"%d\n" % len(points) + encode(("int", _new_tags(points)), ("real", points))
    # A binary file gives the type and the number of attributes once, and text in every row.
    elements = b"%d\n" % count
    if encoding.is_binary:
        elements += encode(("int", [type_number, count, len(attributes)]))
        shared_columns = attributes
    else:
        shared_columns = np.r_[type_number, len(attributes), attributes]
    rows = np.c_[_new_tags(node_tags), np.tile(shared_columns, (count, 1)), node_tags]
    return nodes, elements + encode(("int", rows))


def _encode_data(encoding: Encoding, section: DataSection, values: Floats) -> bytes:
    """Returns the contents of a data section, with values for the new nodes or elements."""
    step, component_count, _, *other_tags = section.integer_tags
    integer_tags = [step, component_count, len(values), *other_tags]
    header = b"".join(b"%d\n" % number for number in [len(integer_tags), *integer_tags])
    rows = encoding.encode(("int", _new_tags(values)), ("real", values.reshape(len(values), -1)))
    return section.preamble + header + rows


class _TagIndex:
    """Finds the rows of nodes or elements by their tags. `noun` says which, in error messages."""

    def __init__(self, tags: Any, noun: str) -> None:
        self.count = len(tags)
        self._noun = noun
        self._order = np.argsort(tags, kind="stable")
        self._sorted_tags = tags[self._order].astype(np.int64)

    def rows_of(self, tags: Any) -> Any:
        starts = np.searchsorted(self._sorted_tags, tags, "left")
        counts = np.searchsorted(self._sorted_tags, tags, "right") - starts
        if (is_wrong := counts != 1).any():
            raise ValueError(
                f"it has {counts[is_wrong][0]} {self._noun}s with the tag {tags[is_wrong][0]}"
            )
        return self._order[starts]
