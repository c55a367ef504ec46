"""One ensemble member, and its conversion to and from the core's arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support.arguments import Floats, floats, instance, wrong_type
from .cells import Cells, CellType, cell_type_of, consecutive_segments, indices
from .lineage import Lineage, Sources

Fields = Mapping[str, ArrayLike]


class Member:
    """A mesh and the fields on it.

    Args:
        nodes: Positions, of shape (nodes,), (nodes, 2) or (nodes, 3). 1-D nodes without cells may
            be in any order.
        fields: Arrays by name, each of shape (nodes,) or (nodes, components). What a NumPy masked
            array masks, such as a dry node, stays masked.
        cells: A row of node indices from zero for each cell, in the order of meshio and VTK. A cell
            may have either orientation. Rows of polygons may end in -1.
        cell_fields: Arrays by name, each with one value, or one vector, per cell. In 1-D they need
            no `cells`: each node is then joined to the next, and on a periodic domain the last may
            be joined to the first.
        labels: Where each node's material was at some earlier time, in the shape of `nodes`. The
            `Lagrangian` scheme and drifters use them.
        cell_type: "vertex" for particles, "line" (in the plane, a curve), "triangle", "triangle6",
            "quad", "polygon", "tetra", "wedge" or "hexahedron". It is inferred if the arrays'
            shapes allow only one type. A curve without `cells` joins each node to the next, and is
            closed if the last node repeats the first.
        parameters: Numbers or small arrays by name that have no location, such as a friction
            coefficient. An analysis updates them with the fields.

    The arrays are copied, as float64, and `cells` as int32.
    """

    __slots__ = (
        "_cell_type",
        "_lineage",
        "_relabeled",
        "_units",
        "cell_fields",
        "cells",
        "fields",
        "labels",
        "nodes",
        "parameters",
    )

    nodes: Floats
    fields: dict[str, Floats]
    cells: Cells | None
    cell_fields: dict[str, Floats]
    labels: Floats | None
    parameters: dict[str, Any]
    _cell_type: CellType
    # Whether a run has reset the labels, which then are not the positions at the run's start.
    _relabeled: bool
    # For a member that was read from a file, where its nodes are in that file.
    _lineage: Lineage | None
    # The units that the member's file declares, by field and for "position".
    _units: dict[str, str]

    def __init__(
        self,
        nodes: ArrayLike,
        fields: Fields | None = None,
        *,
        cells: ArrayLike | None = None,
        cell_fields: Fields | None = None,
        labels: ArrayLike | None = None,
        cell_type: CellType | None = None,
        parameters: Fields | None = None,
    ) -> None:
        self._lineage, self._units, self._relabeled = None, {}, False
        self.parameters = _parameters(parameters)
        self.nodes = _nodes(nodes)
        self.fields = _fields("fields", fields, len(self.nodes), "nodes")
        self.cells = _cells(cells, cell_type, self.nodes, cell_fields)
        try:
            self._cell_type = cell_type_of(self.cells, dimension_of(self), cell_type)
        except ValueError as error:
            if dimension_of(self) == 3 and (self.nodes[:, 2] == self.nodes[:1, 2]).all():
                raise ValueError(f"{error}; every z is the same, so give nodes[:, :2]") from None
            raise
        if cell_fields and self.cells is None:
            raise ValueError("member: cell_fields need cells, which particles do not have")
        cell_count = 0 if self.cells is None else len(self.cells)
        self.cell_fields = _fields("cell_fields", cell_fields, cell_count, "cells")
        self.labels = None if labels is None else floats("labels", labels)
        if self.labels is not None and self.labels.shape != self.nodes.shape:
            raise ValueError(
                f"member: labels must have the shape of nodes, {self.nodes.shape}, "
                f"got {self.labels.shape}"
            )

    def __setstate__(self, state: tuple[dict[str, Any] | None, dict[str, Any]]) -> None:
        """Restores a pickled member, with defaults for the slots that older pickles lack."""
        subclass_attributes, slots = state
        self.parameters = {}
        self._lineage, self._units, self._relabeled = None, {}, False
        self._cell_type = "line" if slots.get("cells") is None else "triangle"
        for name, value in ((subclass_attributes or {}) | slots).items():
            setattr(self, name, value)

    @property
    def cell_type(self) -> CellType:
        """The type of the cells, as it was given or inferred."""
        return self._cell_type

    def replace(
        self,
        *,
        nodes: ArrayLike | None = None,
        fields: Fields | None = None,
        cell_fields: Fields | None = None,
        labels: ArrayLike | None = None,
        parameters: Fields | None = None,
    ) -> Self:
        """Returns a copy with other nodes or labels, or with some fields or parameters replaced."""
        copy = type(self)(
            self.nodes if nodes is None else nodes,
            {**self.fields, **(fields or {})},
            cells=self.cells,
            cell_fields={**self.cell_fields, **(cell_fields or {})},
            labels=self.labels if labels is None else labels,
            cell_type=self.cell_type,
        )
        copy.parameters = _parameters(self.parameters) | _parameters(parameters)
        copy._lineage, copy._units = self._lineage, self._units
        copy._relabeled = self._relabeled and _same_labels(copy, self)
        return copy

    def __repr__(self) -> str:
        cell_name = "triangles" if self.cell_type == "triangle" else f"{self.cell_type} cells"
        cells = "" if self.cells is None else f" and {len(self.cells)} {cell_name}"
        nodes = "particles" if self.cell_type == "vertex" else "nodes"
        names = ", ".join([*all_fields(self), *self.parameters]) or "no fields"
        return f"<Member of {len(self.nodes)} {nodes}{cells}, with {names}>"


def _same_labels(a: Member, b: Member) -> bool:
    """Whether two members have the same labels, in any order of their nodes."""
    if a.labels is None or b.labels is None:
        return False
    return np.array_equal(np.sort(a.labels, axis=0), np.sort(b.labels, axis=0))


def _nodes(nodes: ArrayLike) -> Floats:
    """Returns a copy of the nodes, as (nodes,) in 1-D and otherwise as (nodes, axes)."""
    nodes = floats("nodes", nodes)
    if nodes.shape[1:] == (1,):
        return nodes[:, 0]
    if nodes.ndim == 0 or nodes.shape[1:] not in ((), (2,), (3,)):
        raise ValueError(
            f"member: nodes must have shape (nodes,), (nodes, 2) or (nodes, 3), got {nodes.shape}"
        )
    return nodes


def _cells(
    cells: ArrayLike | None, cell_type: CellType | None, nodes: Floats, cell_fields: Fields | None
) -> Cells | None:
    """Returns a copy of the cells, or the segments that a curve or 1-D cell fields imply."""
    node_count = len(nodes)
    if cells is not None:
        cells = indices(cells)
        # meshio gives each particle a cell of its own, whereas particles here have no cells.
        if cell_type == "vertex" and np.array_equal(cells, np.arange(node_count)[:, None]):
            return None
        return cells
    if nodes.ndim == 2:
        return consecutive_segments(node_count, node_count - 1) if cell_type == "line" else None
    if cell_type == "vertex" or not cell_fields or not isinstance(cell_fields, Mapping):
        return None
    is_closed = np.shape(next(iter(cell_fields.values())))[:1] == (node_count,)
    return consecutive_segments(node_count, node_count if is_closed else node_count - 1)


def _fields(argument: str, fields: Fields | None, count: int, points: str) -> dict[str, Floats]:
    """Returns copies of fields that have a row for each of `count` `points`: "nodes" or "cells"."""
    if fields is None:
        return {}
    if not isinstance(fields, Mapping) or not all(isinstance(name, str) for name in fields):
        raise wrong_type(argument, fields, "a mapping from names to arrays, such as {'u': u}")
    arrays = {name: _field_values(name, values) for name, values in fields.items()}
    for name, array in arrays.items():
        if array.ndim not in (1, 2) or len(array) != count:
            raise ValueError(
                f"member: field {name!r} must have shape ({count},) or ({count}, components) "
                f"to match the {points}, got {array.shape}"
            )
    return arrays


def _field_values(name: str, values: Any) -> Floats:
    """Returns a copy of a field, which is a masked array only if some value is masked."""
    copy = floats(f"field {name!r}", values)
    if not np.ma.is_masked(values):
        return copy
    return np.ma.masked_array(copy, values.mask.copy(), fill_value=values.fill_value)


def _parameters(parameters: Fields | None) -> dict[str, Any]:
    """Returns copies of the parameters, each as a float or an array."""
    if parameters is None:
        return {}
    if not isinstance(parameters, Mapping) or not all(isinstance(name, str) for name in parameters):
        expected = "a mapping from names to numbers, such as {'a': 0.4}"
        raise wrong_type("parameters", parameters, expected)
    return {
        name: _float_if_scalar(floats(f"parameter {name!r}", values))
        for name, values in parameters.items()
    }


def _float_if_scalar(values: Floats) -> Floats | float:
    return values if values.ndim else float(values)


def dimension_of(member: Member) -> int:
    """Returns the number of coordinates of a node."""
    return 1 if member.nodes.ndim == 1 else int(member.nodes.shape[1])


def is_sequence(member: Member) -> bool:
    """Whether the member is 1-D nodes without cells, joined in the order of their positions."""
    return member.cells is None and member.cell_type == "line"


def is_curve(member: Member) -> bool:
    """Whether the member is a chain of segments in the plane or on the sphere."""
    return member.cell_type == "line" and member.nodes.ndim == 2


def nodes_in_cells(member: Member) -> Floats:
    """Returns the nodes that some cell uses, or all nodes if the member has no cells."""
    if member.cells is None:
        return member.nodes
    # The padding of polygons, -1, marks the extra entry at the end.
    is_used = np.zeros(len(member.nodes) + 1, bool)
    is_used[member.cells] = True
    return member.nodes[is_used[:-1]]


def all_fields(member: Member) -> dict[str, Floats]:
    """Returns the fields on nodes and on cells together."""
    return member.fields | member.cell_fields


def member_list(members: Iterable[Member]) -> list[Member]:
    """Checks the argument `members`, and returns it as a list."""
    if not isinstance(members, Iterable):
        raise wrong_type("members", members, "a sequence of am.Member")
    return [instance(f"members[{i}]", member, Member) for i, member in enumerate(members)]


def lineage_of(member: Member) -> Lineage | None:
    """Returns where the member's nodes are in its file, or None if it was not read from one."""
    return member._lineage


def units_of(member: Member) -> dict[str, str]:
    """Returns the units that the member's file declares, by field and for "position"."""
    return member._units


def same_nodes(a: Member, b: Member) -> bool:
    """Whether node i of one member can stand for node i of the other, for every i."""
    if a.cells is None or b.cells is None:
        return a.nodes.shape == b.nodes.shape
    return a.nodes.shape == b.nodes.shape and np.array_equal(a.cells, b.cells)


def view(member: Member) -> _core.MemberView:
    """Returns the member as the core reads it. Only masked arrays are copied."""
    return _core.MemberView(
        member.nodes,
        [_field_view(name, values) for name, values in member.fields.items()],
        member.cells,
        [_field_view(name, values) for name, values in member.cell_fields.items()],
        member.labels,
        member.cell_type,
        [(name, floats(f"parameter {name!r}", value)) for name, value in member.parameters.items()],
    )


def _field_view(name: str, values: Floats) -> tuple[str, Floats, bool]:
    """Returns a field's name, its plain array, and whether NaN in that stands for a masked value.

    A NaN that is not masked is a mistake. A field with one is passed as unmasked, so that the core
    reports that NaN.
    """
    if not isinstance(values, np.ma.MaskedArray):
        return name, values, False
    zero_where_masked = values.filled(0.0)
    if np.isnan(zero_where_masked).any():
        return name, zero_where_masked, False
    return name, values.filled(np.nan), True


def member_from_core(
    arrays: dict[str, Any],
    original: Member,
    sources: Sources | None = None,
    mesh: Member | None = None,
) -> Member:
    """Makes a member of the flat arrays that the core returned, without copying or checking them.

    Args:
        original: The member that the core started from. It gives the arrays their shapes.
        sources: For each new node, its index in `original`, to extend the lineage with.
        mesh: The member whose type of cells the result has, if that is not `original`.
    """
    mesh = mesh or original
    member = Member.__new__(Member)
    member.nodes = _shaped_like(original.nodes, arrays["nodes"])
    member.fields = _fields_shaped_like(original.fields, arrays["fields"])
    member.cells = None if mesh.cells is None else _shaped_like(mesh.cells, arrays["cells"])
    member.cell_fields = _fields_shaped_like(original.cell_fields, arrays["cell_fields"])
    has_labels = arrays["labels"].size > 0
    member.labels = _shaped_like(original.nodes, arrays["labels"]) if has_labels else None
    member.parameters = {}
    for name, value in original.parameters.items():
        # Not every operation of the core returns the parameters.
        flat = arrays["parameters"].get(name, np.array(value, float))
        member.parameters[name] = _float_if_scalar(flat.reshape(np.shape(value)))
    member._cell_type = mesh.cell_type
    member._units = original._units
    member._relabeled = original._relabeled and has_labels
    member._lineage = None
    if sources is not None and original._lineage is not None:
        member._lineage = original._lineage.then(original.nodes, member.nodes, sources)
    return member


def _fields_shaped_like(templates: Mapping[str, Floats], fields: Mapping[str, Floats]) -> Any:
    return {name: _shaped_like(templates[name], flat) for name, flat in fields.items()}


def _shaped_like(template: Any, flat: Any) -> Any:
    """Gives a flat array the trailing axes of `template`, and if that is masked, masks its NaN."""
    array = flat.reshape(-1, *np.shape(template)[1:])
    if not np.ma.isMaskedArray(template):
        return array
    return np.ma.masked_array(array, np.isnan(array), fill_value=template.fill_value)
