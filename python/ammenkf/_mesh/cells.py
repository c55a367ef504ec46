"""The types of cell, and how the shapes of a member's arrays settle them."""

from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support.arguments import choice, wrong_type

CellType = Literal[
    "vertex", "line", "triangle", "triangle6", "quad", "polygon", "tetra", "wedge", "hexahedron"
]
Cells = NDArray[np.int32]

# By the dimension, and the width of a row. Polygons have any width from three.
_TYPES: dict[int, dict[int, CellType]] = {
    1: {2: "line"},
    2: {2: "line", 3: "triangle", 4: "quad", 6: "triangle6"},
    3: {4: "tetra", 6: "wedge", 8: "hexahedron"},
}


def indices(given: ArrayLike) -> Cells:
    """A masked entry is padding."""
    try:
        cells: Any = np.ma.asanyarray(given)
    except ValueError:
        raise ValueError("member: the rows of cells must be equally long; pad with -1") from None
    if cells.dtype.kind not in "iuf":
        raise wrong_type("cells", given, "an array of node indices")
    if cells.ndim != 2:
        raise ValueError(f"member: cells must have shape (cells, nodes of each), got {cells.shape}")
    with np.errstate(invalid="ignore"):
        whole: Cells = np.asarray(cells.data).astype(np.int32, order="C")
    if cells.dtype != np.int32 and (wrong := np.ma.filled(whole != cells, False)).any():
        got = cells[wrong][0]
        hint = "; pad with -1" if np.isnan(got) else ""
        raise ValueError(f"member: cells must hold node indices, got {got}{hint}")
    if np.ma.is_masked(cells):
        whole[cells.mask] = -1
    return whole


def in_order(nodes: int, cells: int) -> Cells:
    """Cells that join each node to the next, and if they are as many, the last to the first."""
    first = np.arange(cells, dtype=np.int32)
    return np.column_stack([first, (first + 1) % nodes])


def edges_of(cells: Any, cell_type: CellType) -> Cells:
    """Of cells in 2-D, once each."""
    rings = cells[:, [0, 3, 1, 4, 2, 5]] if cell_type == "triangle6" else cells
    following = np.roll(rings, -1, axis=1)
    pairs = np.stack([rings, np.where(following < 0, rings[:, :1], following)], axis=-1)[rings >= 0]
    keys = np.unique(np.sort(pairs, axis=1) @ np.array([2**31, 1], np.int64))
    return np.column_stack(np.divmod(keys, 2**31)).astype(np.int32)


def settled_type(given: CellType | None, dimension: int, cells: Cells | None) -> CellType:
    """The given type if the shapes allow it, or else the only one that they do."""
    if given is not None:
        choice("cell_type", given, get_args(CellType))
    if cells is None:
        if given not in (None, "vertex", "line"):
            raise ValueError(f"member: cell_type={given!r} needs cells")
        return given or ("line" if dimension == 1 else "vertex")

    possible = _possible_types(dimension, cells)
    if given in possible:
        return given
    if given is None and possible and possible != ["triangle6", "polygon"]:
        return possible[0]
    if given is None and possible:
        raise ValueError(
            "member: cells of 6 nodes need a cell_type, since they may be 'triangle6' or 'polygon'"
        )
    widths = {kind: width for width, kind in _TYPES[dimension].items()}
    if dimension == 2:
        widths["polygon"] = 3
    if given is not None and given not in widths:
        raise ValueError(
            f"member: with cells in {dimension}-D, cell_type must be one of {list(widths)}, "
            f"got {given!r}"
        )
    rule = " or ".join(
        f"(cells, {width}{' or more' * (kind == 'polygon')}) for {kind!r}"
        for kind, width in widths.items()
        if given in (None, kind)
    )
    hint = "; transpose it" if len(cells) in widths.values() else ""
    raise ValueError(
        f"member: in {dimension}-D, cells must have shape {rule}, got {cells.shape}{hint}"
        + ("; only polygons may be padded with -1" if (cells < 0).any() else "")
    )


def _possible_types(dimension: int, cells: Cells) -> list[CellType]:
    count, width = cells.shape
    exact = [_TYPES[dimension][width]] if width in _TYPES[dimension] else []
    # A few rows that repeat their nodes, where the columns do not, are transposed.
    if count in (3, 4) and width != count and _repeats(cells) and not _repeats(cells.T):
        return []
    if dimension != 2 or width < 3:
        return exact
    if width > 3 and cells[:, -1].min(initial=0) < 0:
        return ["polygon"]
    return [*exact, "polygon"]


def _repeats(rows: Cells) -> bool:
    ordered = np.sort(rows)
    return bool(((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)).any())
