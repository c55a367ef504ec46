"""Rotates observed vectors to the axes that the members' vectors are along."""

import numpy as np

from ..coordinates import SPHERE
from ..description import ConversionTarget, Guess
from ..vectors import rotate_errors, rotate_values, vector_component_of
from .arrays import ObservationArrays
from .observation_file import ObservationFile, Quantity

# The observed components of one vector, by their axis: 0, 1 or both.
_Components = dict[int, tuple[Quantity, ObservationArrays]]

# Axes that differ by less than this angle, in radians, count as the same, so that rounding does not
# demand a second component. The value is not critical.
_SAME_AXES_TOLERANCE = 1e-6


def rotate_vectors(
    all_arrays: list[ObservationArrays], file: ObservationFile, target: ConversionTarget
) -> None:
    """Rotates, in place, the quantities whose standard names make them components of vectors."""
    vectors: dict[tuple[str, bool], _Components] = {}
    for quantity, arrays in zip(file.quantities, all_arrays, strict=True):
        column = quantity.columns.get("value")
        if column is None or len(arrays.locations) == 0:
            continue
        if component := vector_component_of(column.standard_name):
            key = (component.vector, component.along_grid)
            vectors.setdefault(key, {})[component.axis] = (quantity, arrays)
    for (_, along_grid), components in vectors.items():
        _rotate_vector(components, file, target, along_grid=along_grid)


def _rotate_vector(
    components: _Components, file: ObservationFile, target: ConversionTarget, *, along_grid: bool
) -> None:
    space = target.space
    quantity, arrays = next(iter(components.values()))
    name, file_crs = quantity.columns["value"].name, quantity.crs.get("x")
    members_along_grid = _is_along_grid(str(arrays.field[0]), target, file, default=along_grid)
    if space.plane is None:
        if members_along_grid != along_grid:
            file.warn(f"{name!r} is not turned, since the members are in no known plane")
        return
    if along_grid and isinstance(file_crs, Exception):
        raise ValueError(f"{file_crs}; the direction of {name!r} is not known without that")

    # Without members, the plane that the user asks for serves as their grid.
    member_crs = space.grid_crs if space.member_frame or space.plane == SPHERE else space.plane
    observed_crs = file_crs if isinstance(file_crs, str) else member_crs
    old_axes = space.axis_directions(arrays.locations, observed_crs if along_grid else None)
    new_axes = space.axis_directions(arrays.locations, member_crs if members_along_grid else None)
    if np.nanmax(np.abs(old_axes - new_axes), initial=0) < _SAME_AXES_TOLERANCE:
        return
    pair = [components[axis][1] for axis in sorted(components)]
    if len(pair) < 2 or not np.array_equal(pair[0].locations, pair[1].locations, equal_nan=True):
        raise ValueError(
            f"{name!r} is along other axes than the members' field, and turning it takes both "
            "components at the same places; read both, by naming no field and no value column"
        )
    u, v = pair
    u.values, v.values = rotate_values(np.column_stack([u.values, v.values]), old_axes, new_axes).T
    u.std, v.std = rotate_errors(np.column_stack([u.std, v.std]), old_axes, new_axes).T


def _is_along_grid(
    field: str, target: ConversionTarget, file: ObservationFile, *, default: bool
) -> bool:
    """Whether the members' field is along x and y, and not east and north.

    If the members do not say, the answer is `default` on a flat mesh, and False on the Earth.
    """
    variable, member_frame = target.variables.get(field), target.space.member_frame
    if variable is not None and variable.is_vector:
        return True
    if variable is not None and (component := vector_component_of(variable.standard_name)):
        return component.along_grid
    along_grid = default and (member_frame is None or member_frame.system == "flat")
    if variable is not None:
        axes = "x and y" if along_grid else "east and north"
        file.guesses.append(Guess(f"the members' {field!r} is along {axes}", "its standard_name"))
    return along_grid
