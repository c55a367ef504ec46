"""Selects a member's cells from all the elements that a file lists.

An element is a row of a file's connectivity, and a cell is a row of a member's. They differ where a
file also lists boundaries, repeats elements, or has shapes that must be split.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ..._mesh.cells import Cells, CellType
from ..._support.arguments import Floats

# For each shape that the core lacks, the corners of the cells that replace it.
_REPLACEMENT_CELLS = {
    "pixel": [[0, 1, 3, 2]],
    "voxel": [[0, 1, 3, 2, 4, 5, 7, 6]],
    "pyramid": [[0, 1, 2, 4], [0, 2, 3, 4]],
}
# In these shapes, every run of so many consecutive nodes is a cell.
_RUN_LENGTHS = {"polyline": 2, "strip": 3}
# The linear shapes, by dimension and number of nodes.
_LINEAR_SHAPES = {
    1: {2: "line"},
    2: {3: "triangle", 4: "quad"},
    3: {4: "tetra", 5: "pyramid", 6: "wedge", 8: "hexahedron"},
}


class ElementBlock(NamedTuple):
    """Elements of one shape.

    Attributes:
        rows: Each element's index in the file's list of all elements.
        nodes: The zero-based nodes, of shape (elements, nodes per element).
    """

    shape: str
    dimension: int
    rows: Any
    nodes: Any


def linear_shape(dimension: int, node_count: int) -> str:
    """Returns the name of the linear shape with so many nodes, or a description if none has."""
    if dimension == 2 and node_count > 4:
        return "polygon"
    return _LINEAR_SHAPES[dimension].get(node_count, f"{node_count}-node {dimension}-D")


@dataclass(frozen=True)
class RowMap:
    """A many-to-many map between a member's nodes or cells and the rows of a file's arrays.

    Row `member_rows[k]` of the member corresponds to row `file_rows[k]` of the file. Where several
    rows correspond to one, their values are averaged.
    """

    member_rows: Any
    file_rows: Any
    member_row_count: int

    @classmethod
    def identity(cls, count: int) -> Self:
        return cls(np.arange(count), np.arange(count), count)

    def to_member(self, stored: Floats) -> Floats:
        return _group_means(stored[self.file_rows], self.member_rows, self.member_row_count)

    def to_file(self, values: Floats, stored: Floats) -> Floats:
        """Returns the stored array, with only those rows replaced whose values have changed."""
        old, new = (
            _group_means(member_values[self.member_rows], self.file_rows, len(stored))
            for member_values in (self.to_member(stored), values)
        )
        return np.where((old == new) | (np.isnan(old) & np.isnan(new)), stored, new)


def _group_means(values: Floats, groups: Any, group_count: int) -> Floats:
    """Returns each group's mean, ignoring NaN.

    It is computed as min + mean(values − min), so a group of equal values gives exactly that value.
    """
    minima = np.full((group_count, *values.shape[1:]), np.nan)
    if np.bincount(groups, minlength=1).max() <= 1:
        minima[groups] = values
        return minima
    np.fmin.at(minima, groups, values)
    is_known = ~np.isnan(values)
    excess, counts = np.zeros(minima.shape), np.zeros(minima.shape)
    with np.errstate(invalid="ignore"):
        np.add.at(excess, groups, np.where(is_known, values - minima[groups], 0))
    np.add.at(counts, groups, is_known)
    return np.asarray(minima + excess / np.maximum(counts, 1))


@dataclass(frozen=True)
class SelectedCells:
    """The cells that `select_cells` makes of a file's elements.

    Attributes:
        row_map: Between the cells and the file's elements.
        lower_dimensional: The number of elements of each shape that are left out.
        is_one_to_one: Whether no element was split, repeated or a ghost.
    """

    cells: Cells | None
    cell_type: CellType
    row_map: RowMap
    lower_dimensional: Counter[str]
    is_one_to_one: bool

    def left_out(self) -> dict[str, str]:
        """Returns entries for `MemberFile.left_out`."""
        return {
            f"{count} {shape} cells": "they are of a lower dimension than the mesh"
            for shape, count in self.lower_dimensional.items()
        }

    def blocks_remeshing(self) -> list[str]:
        """Returns entries for `MemberFile.blocks_remeshing`."""
        names = [f"the {shape} cells" for shape in sorted(self.lower_dimensional)]
        return names if self.is_one_to_one else [*names, "the cells that are split or repeated"]


def select_cells(
    blocks: list[ElementBlock], node_count: int, node_ids: Any = None, is_ghost: Any = None
) -> SelectedCells:
    """Takes the elements of the highest dimension as the mesh. A repeated element counts once.

    Args:
        node_ids: A number for each node, which is equal for a node's copies in several pieces.
        is_ghost: For each element, whether it is hidden, or only a copy of another piece's element.
    """
    blocks = [block for block in blocks if len(block.rows)]
    for block in blocks:
        if block.nodes.size and not 0 <= block.nodes.min() <= block.nodes.max() < node_count:
            raise ValueError(f"its {block.shape} cells name nodes that it does not have")
    dimension = max((block.dimension for block in blocks), default=0)
    lower_dimensional: Counter[str] = Counter()
    for block in blocks:
        if block.dimension < dimension:
            lower_dimensional[block.shape] += len(block.rows)
    if dimension == 0:
        return SelectedCells(
            None, "vertex", RowMap.identity(0), lower_dimensional, is_one_to_one=True
        )

    blocks = [block for block in blocks if block.dimension == dimension]
    supported = [_in_supported_shape(block) for block in blocks]
    cell_type = _common_cell_type({block.shape for block in supported}, dimension)
    rows = np.concatenate([block.rows for block in supported])
    cells, row_map = _without_repeats(
        _padded_cells(supported),
        rows,
        np.arange(node_count) if node_ids is None else node_ids,
        np.zeros(len(rows), bool) if is_ghost is None else is_ghost[rows],
    )
    was_replaced = any(new is not old for new, old in zip(supported, blocks, strict=True))
    is_one_to_one = len(cells) == len(rows) and not was_replaced
    return SelectedCells(cells, cell_type, row_map, lower_dimensional, is_one_to_one)


def _in_supported_shape(block: ElementBlock) -> ElementBlock:
    """Splits or reorders the elements of a shape that the core lacks. Others are returned as is."""
    corners = _REPLACEMENT_CELLS.get(block.shape)
    if run_length := _RUN_LENGTHS.get(block.shape):
        starts = range(block.nodes.shape[1] - run_length + 1)
        corners = [list(range(start, start + run_length)) for start in starts]
    if not corners:
        return block
    nodes = block.nodes[:, corners].reshape(-1, len(corners[0]))
    rows = block.rows.repeat(len(corners))
    if run_length:
        # A strip turns a corner by repeating a node, which makes cells without area.
        has_distinct_nodes = (np.diff(np.sort(nodes)) != 0).all(axis=1)
        rows, nodes = rows[has_distinct_nodes], nodes[has_distinct_nodes]
    shape = linear_shape(block.dimension, len(corners[0]))
    return ElementBlock(shape, block.dimension, rows, nodes)


def _common_cell_type(shapes: set[str], dimension: int) -> Any:
    """Returns the `CellType` that can hold all of the shapes."""
    supported = {*_LINEAR_SHAPES[dimension].values(), "polygon", "triangle6"}
    if unsupported := sorted(shapes - supported):
        raise ValueError(
            f"it has {unsupported[0]} cells, which cannot be interpolated; "
            "write it with linear cells"
        )
    if len(shapes) == 1:
        return shapes.pop()
    if "triangle6" in shapes:
        raise ValueError("it has six-node triangles beside other cells")
    if dimension == 2:
        return "polygon"
    return "hexahedron" if "hexahedron" in shapes else "wedge"


def _padded_cells(blocks: list[ElementBlock]) -> Cells:
    """Stacks the blocks' nodes, and pads the shorter rows with -1."""
    count = sum(len(block.rows) for block in blocks)
    cells = np.full((count, max(block.nodes.shape[1] for block in blocks)), -1, np.int32)
    start = 0
    for block in blocks:
        cells[start : start + len(block.rows), : block.nodes.shape[1]] = block.nodes
        start += len(block.rows)
    return cells


def _without_repeats(cells: Cells, rows: Any, node_ids: Any, is_ghost: Any) -> tuple[Cells, RowMap]:
    """Keeps the first copy of each cell that is not a ghost, and maps all its copies to it."""
    order = np.lexsort([rows, is_ghost])  # in the file's order, with the ghosts last
    rows, cells, is_ghost = rows[order], cells[order], is_ghost[order]
    _, firsts, groups = np.unique(
        _corner_hashes(cells, node_ids), return_index=True, return_inverse=True
    )
    kept = np.sort(firsts[~is_ghost[firsts]])
    if len(kept) == 0:
        raise ValueError("all of its cells are ghosts")
    first_copy = firsts[groups]
    is_mapped = ~is_ghost[first_copy]
    row_map = RowMap(np.searchsorted(kept, first_copy[is_mapped]), rows[is_mapped], len(kept))
    return cells[kept], row_map


def _corner_hashes(cells: Cells, node_ids: Any) -> Any:
    """Sums a random 64-bit number over each cell's corners, so their order does not matter."""
    numbers = np.random.default_rng(0).integers(2**64, size=len(node_ids), dtype=np.uint64)
    # The appended zero is for the cells' padding of -1.
    return np.r_[numbers[node_ids], np.zeros(1, np.uint64)][cells].sum(axis=1)
