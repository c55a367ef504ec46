"""Reads and writes a netCDF connectivity table, however it is oriented, numbered and padded."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._support.arguments import Floats
from ..netcdf import is_numeric, numeric_attribute
from ..netcdf_packing import read_unpacked, write_packed
from .netcdf_layout import MeshLayout
from .netcdf_records import spatial_dimensions, state_index

# No cell is expected to have more corners, so a wider table must be transposed. Not critical.
_MOST_CORNERS = 64


class Connectivity(NamedTuple):
    """A connectivity table as it was read.

    Attributes:
        corners: Each element's zero-based nodes, padded at the end with -1.
        cell_dimension: The file's dimension that runs along the elements.
        start_index: The file's number for its first node.
    """

    corners: Any
    cell_dimension: str
    start_index: int


def read_connectivity(layout: MeshLayout, node_count: int) -> Connectivity:
    variable = layout.connectivity
    dimensions = spatial_dimensions(variable)
    if len(dimensions) != 2 or not is_numeric(variable):
        raise ValueError(f"{variable.name!r} must be numbers in two dimensions")
    numbers = read_unpacked(variable, state_index(variable))
    cell_axis = 1 if _looks_transposed(numbers, layout.dimension) else 0
    cell_dimension = layout.cell_dimension or dimensions[cell_axis]
    if cell_dimension not in dimensions:
        raise ValueError(f"{variable.name!r} does not run along {cell_dimension!r}")
    if dimensions[0] != cell_dimension:
        numbers = numbers.T
    if layout.corner_counts is not None:
        is_padding = np.arange(numbers.shape[1]) >= read_unpacked(layout.corner_counts)[:, None]
        numbers[is_padding] = np.nan
    node_numbers = numbers[numbers >= 0]
    if len(node_numbers) == 0 or (node_numbers % 1 != 0).any():
        raise ValueError(f"{variable.name!r} does not hold node numbers")
    start = layout.start_index
    if start is None:
        start = 1 if node_numbers.max() == node_count else 0
        if node_numbers.min() > start:
            raise ValueError(
                f"{variable.name!r} could count from 0 or from 1; give it a start_index"
            )
    # Numbers that are too large are capped, so that they fit an integer and are refused later.
    corners = np.where(numbers >= start, np.minimum(numbers - start, node_count), -1).astype(int)
    if layout.dimension == 2 and corners.shape[1] > 3:
        # A short row may be padded with its last node, or closed with its first.
        is_repeated = (corners[:, 3:] == corners[:, 2:-1]) | (corners[:, 3:] == corners[:, :1])
        corners[:, 3:][is_repeated] = -1
    has_gap = (np.diff((corners >= 0).astype(int)) > 0).any(axis=1)
    if has_gap.any():
        raise ValueError(f"row {has_gap.argmax()} of {variable.name!r} has a gap among its nodes")
    return Connectivity(corners, cell_dimension, start)


def _looks_transposed(numbers: Floats, dimension: int) -> bool:
    """Whether a table's shape is (corners, cells), which files do not always declare."""
    height, width = numbers.shape
    most_linear_corners = 2**dimension
    if not dimension < height <= most_linear_corners < width:
        return False
    if height == 3 or width > _MOST_CORNERS:
        return True
    # The table could also be a few polygons, but a polygon does not keep repeating its nodes.
    first_row = np.sort(numbers[0])
    return bool(((first_row[1:] == first_row[:-1]) & (first_row[1:] > 0)).sum() > 1)


def write_connectivity(
    variable: Any, corners: Any, row_dimension: str, default_start_index: int, source: Path
) -> None:
    """Writes the nodes of each cell or edge, in the variable's orientation and numbering."""
    dimensions = spatial_dimensions(variable)
    is_transposed = dimensions[0] != row_dimension
    corner_dimension = dimensions[0 if is_transposed else 1]
    width = variable.shape[variable.dimensions.index(corner_dimension)]
    if corners.shape[1] > width:
        raise ValueError(f"{variable.name!r} has room for {width} nodes in a cell")
    start = [*numeric_attribute(variable, "start_index"), default_start_index][0]
    numbers = np.full((len(corners), width), np.nan)
    numbers[:, : corners.shape[1]] = np.where(corners < 0, np.nan, corners + start)
    variable.set_auto_maskandscale(False)
    index = state_index(variable, [row_dimension])
    write_packed(variable, index, numbers.T if is_transposed else numbers, source, is_new=True)
