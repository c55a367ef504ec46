"""Averages dense observations into superobservations."""

from typing import Any

import numpy as np

from ..earth import local_basis, lonlat_of
from .arrays import ObservationArrays

_EARTH_RADIUS = 6.371e6


def superobservations(
    arrays: ObservationArrays, box_size: float, *, on_sphere: bool, across_times: bool
) -> ObservationArrays:
    """Merges the observations of each field and component that fall in one box of a grid.

    With weights w_i = 1 / σ_i², the value, location and time become Σ w_i y_i / Σ w_i, and the
    error becomes (Σ w_i)^(−1/2). On the sphere the boxes are cubes in Earth-centered coordinates.
    Unless `across_times`, only observations of the same time are merged.
    """
    is_usable = np.isfinite(arrays.values + arrays.std + arrays.locations.sum(axis=1))
    is_usable &= arrays.std > 0
    usable = arrays[is_usable]
    points = _EARTH_RADIUS * local_basis(usable.locations).up if on_sphere else usable.locations
    kept_apart = [usable.field, usable.component, None if across_times else usable.times]
    keys = [np.unique(key, return_inverse=True)[1] for key in kept_apart if key is not None]
    _, firsts, groups = np.unique(
        np.column_stack([*keys, np.floor(points / box_size)]),
        axis=0,
        return_index=True,
        return_inverse=True,
    )
    groups, weights = groups.ravel(), usable.std**-2
    total_weights = np.bincount(groups, weights)

    def weighted_mean(values: Any) -> Any:
        # Measuring from each group's first value keeps the mean of equal values exact.
        deviations = values - values[firsts][groups]
        return values[firsts] + np.bincount(groups, weights * deviations) / total_weights

    merged = usable[firsts]
    merged.values = weighted_mean(usable.values)
    merged.std = np.asarray(total_weights**-0.5)
    centers = np.column_stack([weighted_mean(column) for column in points.T])
    merged.locations = lonlat_of(centers) if on_sphere else centers
    merged.times = None if usable.times is None else weighted_mean(usable.times)
    # The unusable observations stay, so that the analysis counts them.
    return merged.followed_by(arrays[~is_usable])
