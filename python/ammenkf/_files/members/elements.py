"""Picks a member's cells from all the elements that a file lists."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._mesh.cells import Cells, CellType
from ..._support.arguments import Floats

# The corners of the cells that stand for an element whose shape the core does not have.
_PARTS = {
    "pixel": [[0, 1, 3, 2]],
    "voxel": [[0, 1, 3, 2, 4, 5, 7, 6]],
    "pyramid": [[0, 1, 2, 4], [0, 2, 3, 4]],
}
_RUNS = {"polyline": 2, "strip": 3}
_SHAPES = {
    1: {2: "line"},
    2: {3: "triangle", 4: "quad"},
    3: {4: "tetra", 5: "pyramid", 6: "wedge", 8: "hexahedron"},
}


class Block(NamedTuple):
    """Elements of one shape: where each is in the file's list, and its nodes, from zero."""

    shape: str
    dimension: int
    rows: Any
    nodes: Any


def linear_shape(dimension: int, nodes: int) -> str:
    other = "polygon" if dimension == 2 and nodes > 4 else f"{nodes}-node {dimension}-D"
    return _SHAPES[dimension].get(nodes, other)


@dataclass(frozen=True)
class Links:
    """Pairs each of a member's `count` nodes or cells with the stored rows that stand for it.

    Pieces repeat nodes and cells, and some elements are read as several cells.
    """

    own: Any
    stored: Any
    count: int

    def read(self, stored: Floats) -> Floats:
        return _means(stored[self.stored], self.own, self.count)

    def write(self, values: Floats, stored: Floats) -> Floats:
        """The stored values, with those replaced that have changed."""
        old, new = (
            _means(each[self.own], self.stored, len(stored)) for each in (self.read(stored), values)
        )
        return np.where((old == new) | (np.isnan(old) & np.isnan(new)), stored, new)


def same_rows(count: int) -> Links:
    return Links(np.arange(count), np.arange(count), count)


def _means(values: Floats, groups: Any, count: int) -> Floats:
    """Over what is not NaN. Equal values keep their bits."""
    means = np.full((count, *values.shape[1:]), np.nan)
    if np.bincount(groups, minlength=1).max() <= 1:
        means[groups] = values
        return means
    np.fmin.at(means, groups, values)
    known, excess, counts = ~np.isnan(values), np.zeros(means.shape), np.zeros(means.shape)
    with np.errstate(invalid="ignore"):
        np.add.at(excess, groups, np.where(known, values - means[groups], 0))
    np.add.at(counts, groups, known)
    return np.asarray(means + excess / np.maximum(counts, 1))


class Elements:
    """The elements of the highest dimension are the mesh, and those that repeat count once.

    Args:
        places: A number for each node, which those share that are one node in several pieces.
        hidden: Which of the file's elements are no part of the mesh, or only copies.

    Attributes:
        unused: How many elements there are of each other shape.
        is_plain: Whether the cells are just the file's elements.
    """

    cells: Cells | None
    cell_type: CellType

    def __init__(
        self, blocks: list[Block], node_count: int, places: Any = None, hidden: Any = None
    ) -> None:
        blocks = [block for block in blocks if len(block.rows)]
        for block in blocks:
            if block.nodes.size and not 0 <= block.nodes.min() <= block.nodes.max() < node_count:
                raise ValueError(f"its {block.shape} cells name nodes that it does not have")
        dimension = max((block.dimension for block in blocks), default=0)
        self.unused: Counter[str] = Counter()
        for block in blocks:
            if block.dimension < dimension:
                self.unused[block.shape] += len(block.rows)
        used = [block for block in blocks if block.dimension == dimension > 0]
        if not used:
            self.cells, self.cell_type, self.links = None, "vertex", same_rows(0)
            self.is_plain = True
            return
        parts = [_parts_of(block) for block in used]
        self.cell_type = _common_type({part.shape for part in parts}, dimension)
        rows = np.concatenate([part.rows for part in parts])
        cells = np.full((len(rows), max(part.nodes.shape[1] for part in parts)), -1, np.int32)
        ends = np.cumsum([len(part.rows) for part in parts])
        for part, end in zip(parts, ends, strict=True):
            cells[end - len(part.rows) : end, : part.nodes.shape[1]] = part.nodes

        is_copy = np.zeros(len(rows), bool) if hidden is None else hidden[rows]
        order = np.lexsort([rows, is_copy])
        rows, cells, is_copy = rows[order], cells[order], is_copy[order]
        keys = _keys(cells, np.arange(node_count) if places is None else places)
        _, first, same = np.unique(keys, return_index=True, return_inverse=True)
        kept = np.sort(first[~is_copy[first]])
        if len(kept) == 0:
            raise ValueError("all of its cells are ghosts")
        linked = ~is_copy[first[same]]
        self.cells = cells[kept]
        self.links = Links(np.searchsorted(kept, first[same][linked]), rows[linked], len(kept))
        self.is_plain = len(kept) == len(rows) and all(
            part is block for part, block in zip(parts, used, strict=True)
        )

    def left_out(self) -> dict[str, str]:
        return {
            f"{count} {shape} cells": "they are of a lower dimension than the mesh"
            for shape, count in self.unused.items()
        }

    def tied(self) -> list[str]:
        repeated = [] if self.is_plain else ["the cells that are split or repeated"]
        return [f"the {shape} cells" for shape in sorted(self.unused)] + repeated


def _parts_of(block: Block) -> Block:
    width = block.nodes.shape[1]
    corners = _PARTS.get(block.shape)
    if run := _RUNS.get(block.shape):
        corners = [list(range(k, k + run)) for k in range(width - run + 1)]
    if not corners:
        return block
    nodes = block.nodes[:, corners].reshape(-1, len(corners[0]))
    rows = block.rows.repeat(len(corners))
    # Strips turn corners by repeating a node.
    whole = (np.diff(np.sort(nodes)) != 0).all(axis=1) if run else slice(None)
    shape = linear_shape(block.dimension, len(corners[0]))
    return Block(shape, block.dimension, rows[whole], nodes[whole])


def _common_type(shapes: set[str], dimension: int) -> Any:
    known = {*_SHAPES[dimension].values(), "polygon", "triangle6"}
    if unknown := sorted(shapes - known):
        raise ValueError(
            f"it has {unknown[0]} cells, which cannot be interpolated; write it with linear cells"
        )
    if len(shapes) == 1:
        return shapes.pop()
    if "triangle6" in shapes:
        raise ValueError("it has six-node triangles beside other cells")
    return "polygon" if dimension == 2 else "hexahedron" if "hexahedron" in shapes else "wedge"


def _keys(cells: Cells, places: Any) -> Any:
    """Equal for cells that have the same corners, in any order."""
    scrambled = np.random.default_rng(0).integers(2**64, size=len(places), dtype=np.uint64)
    return np.r_[scrambled[places], np.zeros(1, np.uint64)][cells].sum(axis=1)
