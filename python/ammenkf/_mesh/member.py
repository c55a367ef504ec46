"""One ensemble member, and its passage to the core and back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support.arguments import Floats, floats, instance, wrong_type
from .cells import Cells, CellType, in_order, indices, settled_type
from .lineage import Lineage, Sources

Fields = Mapping[str, ArrayLike]


class Member:
    """A mesh and the fields on it.

    Args:
        nodes: Positions, of shape (nodes,), (nodes, 2) or (nodes, 3). 1-D nodes without cells may
            be in any order.
        fields: Arrays by name, each of shape (nodes,) or (nodes, components). What a NumPy masked
            array masks, such as a dry node, stays masked.
        cells: A row of node indices from zero for each cell, in the order of meshio and VTK. Each
            may run either way round. Rows of polygons may end in -1.
        cell_fields: Arrays by name, each with one value, or one vector, per cell. In 1-D they need
            no `cells`: each node is then joined to the next, and on a periodic domain the last may
            be joined to the first.
        labels: Where each node's material was at some earlier time, in the shape of `nodes`. The
            `Lagrangian` scheme and drifters use them.
        cell_type: "vertex" for particles, "line" (in the plane, a curve), "triangle", "triangle6",
            "quad", "polygon", "tetra", "wedge" or "hexahedron". It is inferred where the shapes
            settle it. A curve without `cells` joins each node to the next, and is closed if the
            last repeats the first.
        parameters: Numbers or small arrays by name that are at no place, such as a friction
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
    _relabeled: bool
    _lineage: Lineage | None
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
            self._cell_type = settled_type(cell_type, dimension_of(self), self.cells)
        except ValueError as error:
            if dimension_of(self) == 3 and (self.nodes[:, 2] == self.nodes[:1, 2]).all():
                raise ValueError(f"{error}; every z is the same, so give nodes[:, :2]") from None
            raise
        if cell_fields and self.cells is None:
            raise ValueError("member: cell_fields need cells, which particles do not have")
        count = 0 if self.cells is None else len(self.cells)
        self.cell_fields = _fields("cell_fields", cell_fields, count, "cells")
        self.labels = None if labels is None else floats("labels", labels)
        if self.labels is not None and self.labels.shape != self.nodes.shape:
            raise ValueError(
                f"member: labels must have the shape of nodes, {self.nodes.shape}, "
                f"got {self.labels.shape}"
            )

    def __setstate__(self, state: tuple[dict[str, Any] | None, dict[str, Any]]) -> None:
        # The members in older pickles have no parameters.
        self.parameters, self._relabeled = {}, False
        for name, value in ((state[0] or {}) | state[1]).items():
            setattr(self, name, value)

    @property
    def cell_type(self) -> CellType:
        # The members in older pickles have none.
        return getattr(self, "_cell_type", "line" if self.cells is None else "triangle")

    def replace(
        self,
        *,
        nodes: ArrayLike | None = None,
        fields: Fields | None = None,
        cell_fields: Fields | None = None,
        labels: ArrayLike | None = None,
        parameters: Fields | None = None,
    ) -> Self:
        """A copy with other nodes or labels, or with the given fields and parameters replaced."""
        copy = type(self)(
            self.nodes if nodes is None else nodes,
            {**self.fields, **(fields or {})},
            cells=self.cells,
            cell_fields={**self.cell_fields, **(cell_fields or {})},
            labels=self.labels if labels is None else labels,
            cell_type=self.cell_type,
        )
        copy.parameters = _parameters(self.parameters) | _parameters(parameters)
        copy._lineage, copy._units = lineage_of(self), units_of(self)
        copy._relabeled = self._relabeled and _same_labels(copy, self)
        return copy

    def __repr__(self) -> str:
        kind = "triangles" if self.cell_type == "triangle" else f"{self.cell_type} cells"
        cells = "" if self.cells is None else f" and {len(self.cells)} {kind}"
        nodes = "particles" if self.cell_type == "vertex" else "nodes"
        names = ", ".join([*all_fields(self), *self.parameters]) or "no fields"
        return f"<Member of {len(self.nodes)} {nodes}{cells}, with {names}>"


def _same_labels(a: Member, b: Member) -> bool:
    """Whether two members have the same labels, in any order of their nodes."""
    if a.labels is None or b.labels is None:
        return False
    return np.array_equal(np.sort(a.labels, axis=0), np.sort(b.labels, axis=0))


def _nodes(given: ArrayLike) -> Floats:
    nodes = floats("nodes", given)
    if nodes.shape[1:] == (1,):
        return nodes[:, 0]
    if nodes.ndim == 0 or nodes.shape[1:] not in ((), (2,), (3,)):
        raise ValueError(
            f"member: nodes must have shape (nodes,), (nodes, 2) or (nodes, 3), got {nodes.shape}"
        )
    return nodes


def _cells(
    given: ArrayLike | None, cell_type: CellType | None, nodes: Floats, cell_fields: Fields | None
) -> Cells | None:
    count = len(nodes)
    if given is not None:
        cells = indices(given)
        # meshio gives particles a cell each.
        own = cell_type == "vertex" and np.array_equal(cells, np.arange(count)[:, None])
        return None if own else cells
    if nodes.ndim == 2:
        return in_order(count, count - 1) if cell_type == "line" else None
    if cell_type == "vertex" or not cell_fields or not isinstance(cell_fields, Mapping):
        return None
    closed = np.shape(next(iter(cell_fields.values())))[:1] == (count,)
    return in_order(count, count if closed else count - 1)


def _fields(argument: str, fields: Fields | None, count: int, points: str) -> dict[str, Floats]:
    if fields is None:
        return {}
    if not isinstance(fields, Mapping) or not all(isinstance(name, str) for name in fields):
        raise wrong_type(argument, fields, "a mapping from names to arrays, such as {'u': u}")
    arrays = {name: _values(name, values) for name, values in fields.items()}
    for name, array in arrays.items():
        if array.ndim not in (1, 2) or len(array) != count:
            raise ValueError(
                f"member: field {name!r} must have shape ({count},) or ({count}, components) "
                f"to match the {points}, got {array.shape}"
            )
    return arrays


def _values(name: str, given: Any) -> Floats:
    values = floats(f"field {name!r}", given)
    if not np.ma.is_masked(given):
        return values
    return np.ma.masked_array(values, given.mask.copy(), fill_value=given.fill_value)


def _parameters(given: Fields | None) -> dict[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise wrong_type("parameters", given, "a mapping from names to numbers, such as {'a': 0.4}")
    return {name: _plain(floats(f"parameter {name!r}", values)) for name, values in given.items()}


def _plain(values: Floats) -> Floats | float:
    return values if values.ndim else float(values)


def dimension_of(member: Member) -> int:
    return 1 if member.nodes.ndim == 1 else int(member.nodes.shape[1])


def is_sequence(member: Member) -> bool:
    """Whether it is 1-D nodes that are joined in the order of their positions."""
    return member.cells is None and member.cell_type == "line"


def nodes_in_cells(member: Member) -> Floats:
    """All nodes, if it has no cells."""
    if member.cells is None:
        return member.nodes
    used = np.zeros(len(member.nodes) + 1, bool)  # Padding lands on the last.
    used[member.cells] = True
    return member.nodes[used[:-1]]


def is_curve(member: Member) -> bool:
    return member.cell_type == "line" and member.nodes.ndim == 2


def all_fields(member: Member) -> dict[str, Floats]:
    return member.fields | member.cell_fields


def member_list(members: Iterable[Member]) -> list[Member]:
    if not isinstance(members, Iterable):
        raise wrong_type("members", members, "a sequence of am.Member")
    return [instance(f"members[{i}]", member, Member) for i, member in enumerate(members)]


def lineage_of(member: Member) -> Lineage | None:
    """Only members that were read from files have one, and older pickles lack the slot."""
    return getattr(member, "_lineage", None)


def units_of(member: Member) -> dict[str, str]:
    """Those that its file declares, by field and for "position"."""
    return getattr(member, "_units", {})


def same_nodes(a: Member, b: Member) -> bool:
    """Whether node i of one can stand for node i of the other."""
    if a.cells is None or b.cells is None:
        return a.nodes.shape == b.nodes.shape
    return a.nodes.shape == b.nodes.shape and np.array_equal(a.cells, b.cells)


def view(member: Member) -> _core.MemberView:
    fields, cell_fields = (
        [(name, *_with_mask(values)) for name, values in arrays.items()]
        for arrays in (member.fields, member.cell_fields)
    )
    parameters = [(k, floats(f"parameter {k!r}", one)) for k, one in member.parameters.items()]
    return _core.MemberView(
        member.nodes, fields, member.cells, cell_fields, member.labels, member.cell_type, parameters
    )


def _with_mask(values: Floats) -> tuple[Floats, bool]:
    """The array for the core, and whether its NaN are masked values. Any other is a fault."""
    if not isinstance(values, np.ma.MaskedArray):
        return values, False
    faulty = np.isnan(values.filled(0.0)).any()
    return values.filled(0.0 if faulty else np.nan), not faulty


def adopt(
    arrays: dict[str, Any], like: Member, sources: Sources | None = None, mesh: Member | None = None
) -> Member:
    """The member that the core made from `like`, without a copy. Its cells are like `mesh`'s."""

    def shaped(flat: Any, as_in: Any) -> Any:
        array = flat.reshape(-1, *np.shape(as_in)[1:])
        if not np.ma.isMaskedArray(as_in):
            return array
        return np.ma.masked_array(array, np.isnan(array), fill_value=as_in.fill_value)

    mesh = mesh or like
    member = Member.__new__(Member)
    member.nodes = shaped(arrays["nodes"], like.nodes)
    member.fields = {k: shaped(flat, like.fields[k]) for k, flat in arrays["fields"].items()}
    member.cells = None if mesh.cells is None else shaped(arrays["cells"], mesh.cells)
    member.cell_fields = {
        k: shaped(flat, like.cell_fields[k]) for k, flat in arrays["cell_fields"].items()
    }
    member.labels = shaped(arrays["labels"], like.nodes) if arrays["labels"].size else None
    member.parameters = {
        k: _plain(arrays["parameters"].get(k, np.array(one, float)).reshape(np.shape(one)))
        for k, one in like.parameters.items()
    }
    member._cell_type = mesh.cell_type
    member._lineage, member._units = None, units_of(like)
    member._relabeled = like._relabeled and member.labels is not None
    if sources is not None and (lineage := lineage_of(like)) is not None:
        member._lineage = lineage.then(like.nodes, member.nodes, sources)
    return member
