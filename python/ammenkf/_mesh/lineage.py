"""Follows the nodes of a member that was read from a file through analyses and remeshings.

Writing the member back needs to know which node in the file each of its nodes descends from.
"""

import hashlib
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .._support.arguments import Floats

# For each node of a mesh, its index in an earlier mesh, or -1 if the node is new.
Sources = NDArray[np.int32]


@dataclass(frozen=True)
class Lineage:
    """Maps the nodes of the latest mesh to those of the first.

    Users may reorder a member's nodes in any way, which would make the map wrong. So it is used
    only for meshes whose nodes have the digests that it was made for.

    Attributes:
        first: The digest of the first mesh's nodes.
        last: The digest of the latest mesh's nodes.
        sources: For each node of the latest mesh, its index in the first.
    """

    first: bytes
    last: bytes
    sources: Sources

    @classmethod
    def start(cls, nodes: Floats) -> Self:
        """Returns the lineage of a mesh that has not changed yet."""
        digest = _digest(nodes)
        return cls(digest, digest, np.arange(len(nodes), dtype=np.int32))

    def then(self, before: Floats, after: Floats, sources: Sources) -> Self | None:
        """Extends the lineage by a step of the core, which made the nodes `after` from `before`.

        Returns None if `before` is not the latest mesh, since the user has changed its nodes.
        """
        if _digest(before) != self.last:
            return None
        traced = np.where(sources < 0, sources, self.sources[sources])
        return type(self)(self.first, _digest(after), traced)

    def between(self, first: Floats, last: Floats) -> Sources | None:
        """Returns `sources` if these are the nodes of the first and the latest mesh, or None."""
        return self.sources if (_digest(first), _digest(last)) == (self.first, self.last) else None


def _digest(nodes: Floats) -> bytes:
    return hashlib.sha256(np.ascontiguousarray(nodes).data).digest()
