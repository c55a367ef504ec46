"""Follows the nodes of a stored member through analyses and remeshings."""

import hashlib
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .._support.arguments import Floats

Sources = NDArray[np.int32]


@dataclass(frozen=True)
class Lineage:
    """Which of a first mesh's nodes each node of a later one is, or -1 if it is new.

    Users may reorder a member's nodes in any way, so each mesh is known by a digest of its nodes.
    """

    first: bytes
    last: bytes
    sources: Sources

    @classmethod
    def start(cls, nodes: Floats) -> Self:
        digest = _digest(nodes)
        return cls(digest, digest, np.arange(len(nodes), dtype=np.int32))

    def then(self, before: Floats, after: Floats, sources: Sources) -> Self | None:
        """The lineage of nodes that the core made from `before`, if those were this one's last."""
        if _digest(before) != self.last:
            return None
        traced = np.where(sources < 0, sources, self.sources[sources])
        return type(self)(self.first, _digest(after), traced)

    def between(self, first: Floats, last: Floats) -> Sources | None:
        return self.sources if (_digest(first), _digest(last)) == (self.first, self.last) else None


def _digest(nodes: Floats) -> bytes:
    return hashlib.sha256(np.ascontiguousarray(nodes).data).digest()
