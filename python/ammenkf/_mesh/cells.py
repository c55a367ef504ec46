"""The types of cell, and how the type follows from the shape of a member's arrays."""

from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support.arguments import choice, wrong_type

CellType = Literal[
    "vertex", "line", "triangle", "triangle6", "quad", "polygon", "tetra", "wedge", "hexahedron"
]
Cells = NDArray[np.int32]

# The type of cell, by the dimension and by the number of nodes in a cell. Besides these, polygons
# in 2-D have any number of nodes from three.
_TYPES: dict[int, dict[int, CellType]] = {
    1: {2: "line"},
    2: {2: "line", 3: "triangle", 4: "quad", 6: "triangle6"},
    3: {4: "tetra", 6: "wedge", 8: "hexahedron"},
}
# A six-node triangle lists its corners and then its edges' midpoints. This order goes around it.
_AROUND_TRIANGLE6 = [0, 3, 1, 4, 2, 5]


def indices(cells: ArrayLike) -> Cells:
    """Converts a user's cells to int32 node indices. A masked entry becomes the padding, -1."""
    try:
        masked: Any = np.ma.asanyarray(cells)
    except ValueError:
        raise ValueError("member: the rows of cells must be equally long; pad with -1") from None
    if masked.dtype.kind not in "iuf":
        raise wrong_type("cells", cells, "an array of node indices")
    if masked.ndim != 2:
        raise ValueError(
            f"member: cells must have shape (cells, nodes of each), got {masked.shape}"
        )
    with np.errstate(invalid="ignore"):
        converted: Cells = np.asarray(masked.data).astype(np.int32, order="C")
    if masked.dtype != np.int32 and (is_changed := np.ma.filled(converted != masked, False)).any():
        first_wrong = masked[is_changed][0]
        hint = "; pad with -1" if np.isnan(first_wrong) else ""
        raise ValueError(f"member: cells must hold node indices, got {first_wrong}{hint}")
    if np.ma.is_masked(masked):
        converted[masked.mask] = -1
    return converted


def consecutive_segments(node_count: int, cell_count: int) -> Cells:
    """Returns segments that join each node to the next. With one per node, they close a loop."""
    starts = np.arange(cell_count, dtype=np.int32)
    return np.column_stack([starts, (starts + 1) % node_count])


def edges_of(cells: Any, cell_type: CellType) -> Cells:
    """Returns each edge of a 2-D mesh once, as (edges, 2) node indices with the lower one first."""
    starts = cells[:, _AROUND_TRIANGLE6] if cell_type == "triangle6" else cells
    ends = np.roll(starts, -1, axis=1)
    # In a padded polygon, the last edge returns to the first node.
    ends = np.where(ends < 0, starts[:, :1], ends)
    edges = np.sort(np.stack([starts, ends], axis=-1)[starts >= 0], axis=1)
    # Packing both indices into one integer makes `unique` much faster than it is on rows.
    keys = np.unique(edges @ np.array([2**31, 1], np.int64))
    return np.column_stack(np.divmod(keys, 2**31)).astype(np.int32)


def cell_type_of(cells: Cells | None, dimension: int, declared: CellType | None) -> CellType:
    """Returns the declared type if the shape of `cells` allows it, or else infers the type."""
    if declared is not None:
        choice("cell_type", declared, get_args(CellType))
    if cells is None:
        if declared not in (None, "vertex", "line"):
            raise ValueError(f"member: cell_type={declared!r} needs cells")
        return declared or ("line" if dimension == 1 else "vertex")

    possible = _possible_types(cells, dimension)
    if declared in possible:
        return declared
    if declared is not None or not possible:
        raise _wrong_shape(cells, dimension, declared)
    if possible == ["triangle6", "polygon"]:
        raise ValueError(
            "member: cells of 6 nodes need a cell_type, since they may be 'triangle6' or 'polygon'"
        )
    return possible[0]


def _possible_types(cells: Cells, dimension: int) -> list[CellType]:
    """Returns the types that fit the shape of `cells`, with the most specific first."""
    count, width = cells.shape
    # Transposed triangles or quadrilaterals look like three or four large polygons. They are told
    # apart by their rows, which repeat nodes while their columns do not.
    if count in (3, 4) and width != count and _repeats_nodes(cells) and not _repeats_nodes(cells.T):
        return []
    of_this_width = [_TYPES[dimension][width]] if width in _TYPES[dimension] else []
    if dimension != 2 or width < 3:
        return of_this_width
    is_padded = width > 3 and cells[:, -1].min(initial=0) < 0
    return ["polygon"] if is_padded else [*of_this_width, "polygon"]


def _repeats_nodes(rows: Cells) -> bool:
    """Whether any row holds the same node twice."""
    ordered = np.sort(rows)
    return bool(((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)).any())


def _wrong_shape(cells: Cells, dimension: int, declared: CellType | None) -> ValueError:
    """Returns the error for cells that fit no type, or not the declared type."""
    widths = {cell_type: width for width, cell_type in _TYPES[dimension].items()}
    if dimension == 2:
        widths["polygon"] = 3
    if declared is not None and declared not in widths:
        return ValueError(
            f"member: with cells in {dimension}-D, cell_type must be one of {list(widths)}, "
            f"got {declared!r}"
        )
    shapes = " or ".join(
        f"(cells, {width}{' or more' if cell_type == 'polygon' else ''}) for {cell_type!r}"
        for cell_type, width in widths.items()
        if declared in (None, cell_type)
    )
    message = f"member: in {dimension}-D, cells must have shape {shapes}, got {cells.shape}"
    if len(cells) in widths.values():
        message += "; transpose it"
    if (cells < 0).any():
        message += "; only polygons may be padded with -1"
    return ValueError(message)
