"""Checks and converts the arguments of `Observations`. `count` is the number of observations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support.arguments import Floats, floats, wrong_type
from .._support.times import times_of

# What netCDF and NumPy write for a missing value unless told otherwise.
STANDARD_FILLS = (9.969209968386869e36, 1e20)


def one_or_each(name: str, array: NDArray[Any], count: int) -> NDArray[Any]:
    """Returns an array of `count` entries as it is, and a single entry as a 0-D array."""
    if array.shape == (count,):
        return array
    if array.size == 1:
        return array.reshape(())
    raise ValueError(
        f"observations: {name} must have one entry, or one for each of the {count} values, "
        f"got shape {array.shape}"
    )


def without_fills(name: str, array: ArrayLike, fill_value: float | None = None) -> Floats:
    """Returns a copy of at least one dimension, with NaN in place of fill values.

    Those are the standard fills, `fill_value`, and what the array's attributes declare. Each is
    also recognized after it has been rounded to single precision.
    """
    values = np.atleast_1d(floats(name, array))
    attributes = getattr(array, "attrs", {})
    declared = [fill_value, attributes.get("_FillValue"), attributes.get("missing_value")]
    fills = np.hstack([*STANDARD_FILLS, *(fill for fill in declared if fill is not None)])
    with np.errstate(over="ignore"):
        values[np.isin(values, np.hstack([fills, fills.astype(np.float32)]))] = np.nan
    return values


def values_of(values: ArrayLike, fill_value: float | None) -> Floats:
    values = without_fills("values", values, fill_value)
    if values.ndim != 1:
        raise ValueError(f"observations: values must be one-dimensional, got shape {values.shape}")
    return values


def locations_of(locations: ArrayLike, count: int) -> Floats:
    """Returns the locations as (count,) in 1-D, and otherwise as (count, axes)."""
    locations = without_fills("locations", locations)
    if locations.shape == (count, 1):
        return locations[:, 0]
    if count == 1 and locations.shape in ((2,), (3,)):
        return locations[None]
    if locations.shape not in ((count,), (count, 2), (count, 3)):
        raise ValueError(
            f"observations: locations must have shape ({count},), ({count}, 2) or ({count}, 3) to "
            f"match the values, got {locations.shape}"
        )
    return locations


def names_of(field: Sequence[str] | NDArray[np.str_], count: int) -> str | NDArray[np.str_]:
    """Returns the names of the observed fields: a string for all, or an array of one each."""
    names = np.asarray(field, dtype=object)
    if not all(isinstance(name, str) for name in names.flat):
        raise wrong_type("field", field, "a name, or one name for each observation")
    names = one_or_each("field", names.astype(str), count)
    return str(names) if names.ndim == 0 else names


def components_of(component: ArrayLike, count: int) -> NDArray[np.int64]:
    """Returns the components as integers. A table's column may hold them as floats."""
    numbers = one_or_each("component", floats("component", component), count)
    is_index = (numbers >= 0) & (numbers < 2**31) & (numbers == np.floor(numbers))
    if not is_index.all():
        first_wrong = numbers[~is_index].flat[0]
        raise ValueError(
            f"observations: component must be a whole number from 0, got {first_wrong}"
        )
    return numbers.astype(np.int64)


def finite_times(times: Any, count: int) -> NDArray[Any]:
    """Returns a time for each observation, as numbers or as NumPy's dates or durations."""
    times = one_or_each("times", times_of("times", times), count)
    if not np.isfinite(times).all():
        raise ValueError(f"observations: times must be finite, got {times[~np.isfinite(times)][0]}")
    return np.broadcast_to(times, count).copy()


def ids_of(ids: Any, count: int) -> NDArray[np.object_]:
    """Returns an id for each fix, as Python's own numbers or strings."""
    ids = one_or_each("ids", np.asarray(np.asarray(ids).tolist(), dtype=object), count)
    # Only NaN differs from itself.
    if any(track_id is None or track_id != track_id for track_id in ids.flat):
        raise ValueError("observations: ids must not be missing")
    return np.broadcast_to(ids, count)


def covariance_of(covariance: ArrayLike, count: int) -> Floats:
    covariance = floats("covariance", covariance)
    if covariance.shape != (count, count):
        raise ValueError(
            f"observations: covariance must have shape ({count}, {count}), got {covariance.shape}"
        )
    return covariance
