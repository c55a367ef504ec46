"""One ensemble member, and its passage to the core and back."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from numpy.typing import ArrayLike

from . import _core
from ._arguments import Floats, floats, instance, wrong_type


class Member:
    """A mesh and the fields on it.

    Args:
        nodes: Positions, of shape (nodes,), in any order.
        fields: Arrays by name, each of shape (nodes,) or (nodes, components).

    The arrays are copied, as float64.
    """

    __slots__ = ("fields", "nodes")

    nodes: Floats
    fields: dict[str, Floats]

    def __init__(self, nodes: ArrayLike, fields: Mapping[str, ArrayLike]) -> None:
        self.nodes = floats("nodes", nodes)
        if self.nodes.ndim == 2 and self.nodes.shape[1] == 1:
            self.nodes = self.nodes[:, 0]
        if self.nodes.ndim != 1:
            raise ValueError(f"member: nodes must have shape (nodes,), got {self.nodes.shape}")
        self.fields = _fields("fields", fields, len(self.nodes), "nodes")

    def replace(
        self, *, nodes: ArrayLike | None = None, fields: Mapping[str, ArrayLike] | None = None
    ) -> Self:
        """A copy with other node positions, or with the given fields replaced."""
        return type(self)(self.nodes if nodes is None else nodes, {**self.fields, **(fields or {})})

    def __repr__(self) -> str:
        return f"<Member of {len(self.nodes)} nodes, with {', '.join(self.fields) or 'no fields'}>"


def _fields(
    argument: str, fields: Mapping[str, ArrayLike], count: int, points: str
) -> dict[str, Floats]:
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


def member_list(members: Iterable[Member]) -> list[Member]:
    if not isinstance(members, Iterable):
        raise wrong_type("members", members, "a sequence of am.Member")
    return [instance(f"members[{i}]", member, Member) for i, member in enumerate(members)]


def view(member: Member) -> _core.MemberView:
    return _core.MemberView(member.nodes, list(member.fields.items()))


def adopt(arrays: dict[str, Any], like: Member) -> Member:
    """The member that the core made from `like`, without a copy."""
    member = Member.__new__(Member)
    member.nodes = arrays["nodes"]
    member.fields = {
        name: reshaped(values, like.fields[name]) for name, values in arrays["fields"].items()
    }
    return member


def reshaped(flat: Floats, like: Floats) -> Floats:
    """Flat values as one row per point, with the components of `like`."""
    return flat.reshape(-1, *getattr(like, "shape", ())[1:])
