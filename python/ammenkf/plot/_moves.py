"""The moves of nodes, for the figure of one analysis."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .. import _core
from .._mesh.domains import Domain, Sphere, native_domain, to_seamless_coordinates
from .._mesh.member import Member, is_sequence, same_nodes
from .._support.arguments import Floats
from ._raster import Raster

# More arrows than this would hide the map under them.
_MAX_ARROWS = 400
# A move below this fraction of the coordinates' size is rounding.
_NEGLIGIBLE_MOVE = 1e-12


class NodeMoves(NamedTuple):
    """Where the nodes of one member were before an analysis, and how far it moved them."""

    nodes: Floats
    displacements: Floats


def node_moves(
    before: Sequence[Member], after: Sequence[Member], domain: Domain | None
) -> list[NodeMoves]:
    """Returns the moves of the members that kept their nodes, or nothing if no node moved."""
    moves = []
    for old, new in zip(before, after, strict=False):
        if not same_nodes(old, new):
            continue
        nodes = old.nodes
        if is_sequence(old):
            # The analysis sorts and wraps 1-D nodes, so the old ones are put in the same order.
            nodes = nodes[_core.sources_by_order(new.nodes, nodes, native_domain(domain))]
        if isinstance(domain, Sphere):
            displacements = (new.nodes - nodes + 180) % 360 - 180
        else:
            displacements = to_seamless_coordinates(new.nodes, nodes, domain) - nodes
        moves.append(NodeMoves(nodes, displacements))
    any_moved = any(
        np.abs(displacements).max() > _NEGLIGIBLE_MOVE * np.abs(nodes).max()
        for nodes, displacements in moves
    )
    return moves if any_moved else []


def draw_moves(ax: Axes, moves: list[NodeMoves], raster: Raster) -> None:
    """Draws arrows to scale: the mean moves, or the first member's if the node counts differ."""
    have_equal_counts = len({member_moves.nodes.shape for member_moves in moves}) == 1
    nodes, displacements = np.mean(moves, axis=0) if have_equal_counts else moves[0]
    drawn = slice(None, None, len(nodes) // _MAX_ARROWS + 1)
    starts = raster.project(ax, nodes[drawn])
    ends = raster.project(ax, nodes[drawn] + displacements[drawn])
    style: Any = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.004}
    ax.quiver(*starts.T, *(ends - starts).T, label="node moves", **style)
