"""One ensemble member, and its passage to the core and back."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._support.arguments import Floats, floats, instance, wrong_type
from .lineage import Lineage, Sources

Fields = Mapping[str, ArrayLike]


class Member:
    """A mesh and the fields on it.

    Args:
        nodes: Positions, of shape (nodes,) in 1-D, where any order will do, or (nodes, 2) in 2-D.
        fields: Arrays by name, each of shape (nodes,) or (nodes, components).
        cells: In 2-D, the triangles, as (triangles, 3) node indices from zero. Each may run either
            way round.
        cell_fields: Arrays by name, each with one value, or one vector, per triangle.
        labels: Where each node's material was at some earlier time, in the shape of `nodes`. The
            `Lagrangian` scheme and drifters use them.

    The arrays are copied, as float64, and `cells` as int32.
    """

    __slots__ = ("_lineage", "cell_fields", "cells", "fields", "labels", "nodes")

    nodes: Floats
    fields: dict[str, Floats]
    cells: NDArray[np.int32] | None
    cell_fields: dict[str, Floats]
    labels: Floats | None
    _lineage: Lineage | None

    def __init__(
        self,
        nodes: ArrayLike,
        fields: Fields | None = None,
        *,
        cells: ArrayLike | None = None,
        cell_fields: Fields | None = None,
        labels: ArrayLike | None = None,
    ) -> None:
        self._lineage = None
        self.nodes = _nodes(nodes, planar=cells is not None)
        self.fields = _fields("fields", fields, len(self.nodes), "nodes")
        self.cells = None if cells is None else _cells(cells)
        if cell_fields and self.cells is None:
            raise ValueError("member: cell_fields need cells, which only 2-D members have")
        count = 0 if self.cells is None else len(self.cells)
        self.cell_fields = _fields("cell_fields", cell_fields, count, "cells")
        self.labels = None if labels is None else floats("labels", labels)
        if self.labels is not None and self.labels.shape != self.nodes.shape:
            raise ValueError(
                f"member: labels must have the shape of nodes, {self.nodes.shape}, "
                f"got {self.labels.shape}"
            )

    def replace(
        self,
        *,
        nodes: ArrayLike | None = None,
        fields: Fields | None = None,
        cell_fields: Fields | None = None,
        labels: ArrayLike | None = None,
    ) -> Self:
        """A copy with other node positions or labels, or with the given fields replaced."""
        copy = type(self)(
            self.nodes if nodes is None else nodes,
            {**self.fields, **(fields or {})},
            cells=self.cells,
            cell_fields={**self.cell_fields, **(cell_fields or {})},
            labels=self.labels if labels is None else labels,
        )
        copy._lineage = lineage_of(self)
        return copy

    def __repr__(self) -> str:
        cells = "" if self.cells is None else f" and {len(self.cells)} triangles"
        names = ", ".join(all_fields(self)) or "no fields"
        return f"<Member of {len(self.nodes)} nodes{cells}, with {names}>"


def _nodes(given: ArrayLike, planar: bool) -> Floats:
    nodes = floats("nodes", given)
    if not planar and nodes.shape[1:] == (1,):
        return nodes[:, 0]
    if nodes.ndim == 0 or nodes.shape[1:] != ((2,) if planar else ()):
        raise ValueError(
            f"member: nodes must have shape (nodes,), or (nodes, 2) together with cells, "
            f"got {nodes.shape} {'with' if planar else 'without'} cells"
        )
    return nodes


def _cells(given: ArrayLike) -> NDArray[np.int32]:
    cells = np.asarray(given)
    if cells.dtype.kind not in "iuf":
        raise wrong_type("cells", given, "an array of node indices")
    if cells.ndim != 2 or cells.shape[1] != 3:
        hint = "; transpose it" if cells.ndim == 2 and len(cells) == 3 else ""
        raise ValueError(f"member: cells must have shape (triangles, 3), got {cells.shape}{hint}")
    with np.errstate(invalid="ignore"):
        indices = cells.astype(np.int32, order="C")
    if cells.dtype != np.int32 and (indices != cells).any():
        raise ValueError(f"member: cells must hold node indices, got {cells[indices != cells][0]}")
    return indices


def _fields(argument: str, fields: Fields | None, count: int, points: str) -> dict[str, Floats]:
    if fields is None:
        return {}
    if not isinstance(fields, Mapping) or not all(isinstance(name, str) for name in fields):
        raise wrong_type(argument, fields, "a mapping from names to arrays, such as {'u': u}")
    arrays = {name: floats(f"field {name!r}", values) for name, values in fields.items()}
    for name, array in arrays.items():
        if array.ndim not in (1, 2) or len(array) != count:
            raise ValueError(
                f"member: field {name!r} must have shape ({count},) or ({count}, components) "
                f"to match the {points}, got {array.shape}"
            )
    return arrays


def all_fields(member: Member) -> dict[str, Floats]:
    return member.fields | member.cell_fields


def member_list(members: Iterable[Member]) -> list[Member]:
    if not isinstance(members, Iterable):
        raise wrong_type("members", members, "a sequence of am.Member")
    return [instance(f"members[{i}]", member, Member) for i, member in enumerate(members)]


def lineage_of(member: Member) -> Lineage | None:
    """Only members that were read from files have one, and older pickles lack the slot."""
    return getattr(member, "_lineage", None)


def same_nodes(a: Member, b: Member) -> bool:
    """Whether node i of one can stand for node i of the other."""
    if a.cells is None or b.cells is None:
        return a.nodes.shape == b.nodes.shape
    return a.nodes.shape == b.nodes.shape and np.array_equal(a.cells, b.cells)


def view(member: Member) -> _core.MemberView:
    fields, cell_fields = list(member.fields.items()), list(member.cell_fields.items())
    return _core.MemberView(member.nodes, fields, member.cells, cell_fields, member.labels)


def adopt(arrays: dict[str, Any], like: Member, sources: Sources | None = None) -> Member:
    """The member that the core made from `like`, without a copy."""

    def shaped(flat: Floats, as_in: Floats) -> Floats:
        return flat.reshape(-1, *np.shape(as_in)[1:])

    member = Member.__new__(Member)
    member.nodes = shaped(arrays["nodes"], like.nodes)
    member.fields = {k: shaped(flat, like.fields[k]) for k, flat in arrays["fields"].items()}
    member.cells = None if like.cells is None else arrays["cells"].reshape(-1, 3)
    member.cell_fields = {
        k: shaped(flat, like.cell_fields[k]) for k, flat in arrays["cell_fields"].items()
    }
    member.labels = shaped(arrays["labels"], like.nodes) if arrays["labels"].size else None
    member._lineage = None
    if sources is not None and (lineage := lineage_of(like)) is not None:
        member._lineage = lineage.then(like.nodes, member.nodes, sources)
    return member
