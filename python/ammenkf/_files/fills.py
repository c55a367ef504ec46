"""Recognizes undeclared fill values: numbers such as -9999 that mean "missing" by custom.

The thresholds are judgments. Each balances assimilating a fill against dropping a real value.
"""

import numpy as np
from numpy.typing import NDArray

from .._observations.arrays import STANDARD_FILLS
from .._support.arguments import Floats

_COMMON_FILLS = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0)
# Real values equal these more often, so they count as fills only when much larger than the rest.
_AMBIGUOUS_FILLS = (
    *(-99.0, -99.9, -99.99, 999.0, 999.9, 9999.0, 9999.9, 99999.0),
    *(-32767.0, -32768.0, 32767.0),
)
# These are fills with either sign.
_HUGE_FILLS = (
    *(1e30, 1e33, 1e34, 1e35, 1e36, 1e37, 1e38, float(np.finfo(np.float32).max)),
    *STANDARD_FILLS,
)
# Every fill above has a greater magnitude, so smaller values need no comparison.
_BELOW_EVERY_FILL = 98


def customary_fills(values: Floats, *, are_coordinates: bool = False) -> NDArray[np.bool_]:
    """Marks the values that equal a customary fill and stand apart from all the real values.

    Coordinates are often round numbers of either sign, so fewer rules apply to them.
    """
    is_fill = np.zeros(values.shape, bool)
    is_large = np.abs(values) > _BELOW_EVERY_FILL
    if not is_large.any():
        return is_fill
    large = values[is_large]
    is_common = _is_among(large, _COMMON_FILLS)
    is_ambiguous = _is_among(large, () if are_coordinates else _AMBIGUOUS_FILLS)
    is_huge = _is_among(np.abs(large), _HUGE_FILLS)
    is_fill[is_large] = is_common | is_ambiguous | is_huge
    if not is_fill.any():
        return is_fill
    real = np.sort(values[~is_fill & np.isfinite(values)])
    if len(real) == 0:
        is_fill[is_large] = is_common | is_huge
        return is_fill

    # A common fill counts if the real values are all within ±500 or all non-negative, or if it
    # lies below them by three times the widest gap between them.
    largest_real = max(-real[0], real[-1])
    is_out_of_range = largest_real <= 500 or (real[0] >= 0 and not are_coordinates)
    is_far_below = real[0] - large > 3 * np.diff(real).max(initial=0)
    # Any other fill must be twice as large as every real value, or nine times if it is positive.
    dwarfs_the_rest = np.abs(large) > np.where(large < 0, 2, 9) * largest_real
    is_fill[is_large] = (is_common & (is_out_of_range | is_far_below)) | (
        (is_ambiguous | is_huge) & dwarfs_the_rest
    )
    return is_fill


def without_customary_fills(values: Floats, *, are_coordinates: bool = False) -> Floats:
    """Returns a copy with NaN in place of the customary fills."""
    return np.where(customary_fills(values, are_coordinates=are_coordinates), np.nan, values)


def doubtful_fill(values: Floats) -> float | None:
    """Returns the maximum if it may be a fill: a number such as 99, over 2.5 times the rest."""
    finite = values[np.isfinite(values)]
    maximum = finite.max(initial=0)
    looks_like_fill = _is_among(np.array([maximum]), (99.0, 99.9, 99.99, *_AMBIGUOUS_FILLS))[0]
    if not looks_like_fill or len(finite) < 2:
        return None
    largest_other = np.abs(finite[finite < maximum]).max(initial=0)
    return float(maximum) if maximum > 2.5 * largest_other else None


def _is_among(values: Floats, fills: tuple[float, ...]) -> NDArray[np.bool_]:
    """Compares with the fills in both double and single precision."""
    return np.isin(values, np.r_[fills, np.array(fills, np.float32)])
