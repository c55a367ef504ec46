"""Relates the depths of observations to the layers of the members' fields."""

import numpy as np

from ..._support.arguments import Floats
from ..._support.units import conversion
from ..coordinates import are_opposite
from ..description import Levels
from ..fills import without_customary_fills
from .observation_file import Column, Rows


def nearest_layers(z: Floats, column: Column, levels: Levels) -> Floats:
    """Returns the index of the layer nearest to each z, or NaN above and below all layers."""
    try:
        scale = conversion(column.unit, levels.unit, repr(column.name)).scale
    except ValueError as error:
        raise ValueError(
            f"{error}; to take it as that, give the observations' z that unit"
        ) from None
    z = scale * without_customary_fills(z, are_coordinates=True)
    if are_opposite(column.positive_down, levels.positive_down):
        z = -z
    order = np.argsort(levels.values)
    centers = levels.values[order]
    interfaces = (centers[1:] + centers[:-1]) / 2
    # The outer layers are symmetric about their centers, but the top layer extends to z = 0.
    low, high = 2 * centers[[0, -1]] - interfaces[[0, -1]] if len(interfaces) else (-np.inf, np.inf)
    if centers[0] > 0:
        low = min(low, 0)
    if centers[-1] < 0:
        high = max(high, 0)
    return np.where((low <= z) & (z <= high), order[np.searchsorted(interfaces, z)], np.nan)


def has_profiles(locations: Floats, rows: Rows) -> bool:
    """Whether some location has values of one field, at one time, at several depths."""
    is_known = ~np.isnan(rows["z"]) & ~np.isnan(locations).any(axis=1)
    z = rows["z"][is_known]
    if len(z) == 0 or np.ptp(z) == 0:
        return False
    time_and_field = [
        np.unique(rows[role], return_inverse=True)[1] for role in ("time", "field") if role in rows
    ]
    keys = np.column_stack([locations, *time_and_field])[is_known]
    order = np.lexsort(keys.T)
    repeats_key = (np.diff(keys[order], axis=0) == 0).all(axis=1)
    return bool(np.diff(z[order])[repeats_key].any())
