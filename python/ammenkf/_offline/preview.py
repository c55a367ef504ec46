"""Samples members on the workers, so that the client can draw a figure without holding them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._files.members.member_store import MemberEntry
from .._mesh.domains import Domain
from .._mesh.member import Member, all_fields, nodes_in_cells
from .._mesh.operations import interpolate
from .._support.arguments import Floats

# About this many nodes of each member frame the figure. It is small enough to send to the client,
# and not critical, since the extreme nodes are always included.
_FRAMING_NODES = 1000


def framing_nodes(entry: MemberEntry) -> Floats:
    """Returns a sample of a member's nodes, which includes the extremes along each axis."""
    nodes = nodes_in_cells(entry.member)
    extremes = np.ravel([nodes.argmin(axis=0), nodes.argmax(axis=0)])
    return np.concatenate([nodes[extremes], nodes[:: len(nodes) // _FRAMING_NODES + 1]])


@dataclass(frozen=True)
class PreviewSampler:
    """Interpolates one component of one field to the points of a figure."""

    field: str
    component: int | None
    points: Floats
    domain: Domain | None

    def sample(self, member: Member) -> Any:
        values = all_fields(member)[self.field]
        fields = {self.field: values if self.component is None else values[:, self.component]}
        is_on_nodes = self.field in member.fields
        reduced = Member(
            member.nodes,
            fields if is_on_nodes else None,
            cells=member.cells,
            cell_fields=None if is_on_nodes else fields,
            cell_type=member.cell_type,
        )
        samples = interpolate(reduced, self.points, field=self.field, domain=self.domain)
        return samples.astype(np.float32)
