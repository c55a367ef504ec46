"""Reads and writes a netCDF variable's values, with CF's packing and marks of missing data.

value = scale_factor × packed + add_offset
"""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from .._support.arguments import Floats
from .errors import FileError
from .netcdf import is_packed, numeric_attribute, text_attribute

# The relative difference that rounding to single precision may cause, with a margin.
_FLOAT32_TOLERANCE = 1e-6
# `actual_range` is found one record at a time to save memory, unless there are so many records
# that the separate reads would be slow. The limit is not critical.
_MOST_SEPARATE_READS = 1000


def read_unpacked(variable: Any, index: Any = ..., *, mask_flags: bool = True) -> Floats:
    """Returns the values, with NaN for fills and for values outside the valid range.

    With `mask_flags`, the variable's own `flag_values`, such as a code for land, are NaN too.
    """
    packed = np.asarray(variable[index]).astype(_packed_dtype(variable), copy=False)
    values = packed
    # CF unpacks in the type of these attributes, so single precision must stay single here.
    with np.errstate(over="ignore", invalid="ignore"):
        for scale in numeric_attribute(variable, "scale_factor")[:1]:
            values = values * np.array([scale], None if scale.dtype.kind == "f" else float)
        for offset in numeric_attribute(variable, "add_offset")[:1]:
            values = values + np.array([offset], None if offset.dtype.kind == "f" else float)
        values = values.astype(np.float64).reshape(packed.shape)
    values[_is_missing(variable, packed, values, mask_flags=mask_flags)] = np.nan
    return values


def _is_missing(variable: Any, packed: Any, values: Floats, *, mask_flags: bool) -> Any:
    def is_in_unpacked_unit(attribute: str) -> bool:
        """Against CF, some files of packed integers give such attributes as unpacked reals."""
        is_real = numeric_attribute(variable, attribute).dtype.kind == "f"
        return bool(is_real and packed.dtype.kind != "f")

    missing = np.zeros(packed.shape, bool)
    if "_FillValue" not in variable.ncattrs() and packed.itemsize > 1:
        missing |= packed == netCDF4.default_fillvals[packed.dtype.str[1:]]
    for attribute in ("_FillValue", "missing_value", *(["flag_values"] if mask_flags else [])):
        for fill in _attribute_as_packed(variable, attribute):
            missing |= packed == fill
            if is_in_unpacked_unit(attribute):
                missing |= np.isclose(values, fill, rtol=_FLOAT32_TOLERANCE, atol=0)
    for attribute, sides in (("valid_range", "<>"), ("valid_min", "<"), ("valid_max", ">")):
        for side, limit in zip(sides, _attribute_as_packed(variable, attribute), strict=False):
            is_beyond = np.less if side == "<" else np.greater
            if is_in_unpacked_unit(attribute):
                margin = _FLOAT32_TOLERANCE * abs(limit)
                missing |= is_beyond(values, limit - margin if side == "<" else limit + margin)
            else:
                missing |= is_beyond(packed, limit)
    return missing


def write_packed(
    variable: Any, index: Any, values: Floats, source: Path, *, is_new: bool = False
) -> None:
    """Writes values, and refuses those that the variable's type or valid range cannot hold.

    Args:
        source: The input file that an error names.
        is_new: Whether the variable has no contents yet. Otherwise a value that is unchanged, or
            still missing, keeps its stored bits.
    """
    dtype = _packed_dtype(variable)
    scale, offset = _scale_and_offset(variable)
    fill = [
        *_attribute_as_packed(variable, "_FillValue"),
        *_attribute_as_packed(variable, "missing_value"),
        np.nan if dtype.kind == "f" else netCDF4.default_fillvals[dtype.str[1:]],
    ][0]
    with np.errstate(all="ignore"):
        scaled = (values - offset) / scale
        packed = (scaled if dtype.kind == "f" else np.round(scaled)).astype(dtype)
        packed = np.where(np.isnan(values), np.array(fill).astype(dtype), packed)
        packed = packed.astype(variable.dtype)
    if not is_new:
        old = read_unpacked(variable, index)
        is_unchanged = (old == values) | (np.isnan(old) & np.isnan(values))
        packed = np.where(is_unchanged, variable[index], packed)
    variable[index] = packed

    # Reading the values back reveals overflow, the valid range and collisions with a fill alike.
    rtol, atol = _quantization_error(variable)
    packing_step = 0.0 if dtype.kind == "f" else abs(scale)
    atol += packing_step + _FLOAT32_TOLERANCE * abs(offset) + 1e-37  # float32 underflows there
    written = read_unpacked(variable, index)
    is_lost = ~np.isclose(written, values, rtol=rtol, atol=atol, equal_nan=True)
    if is_lost.any():
        raise FileError(
            f"{source}: {variable.name!r} cannot hold the updated value {values[is_lost][0]:.6g}, "
            "because of its type, packing or valid range; give the field bounds",
            source,
        )
    _update_actual_range(variable)


def _packed_dtype(variable: Any) -> Any:
    """Returns the stored type, made unsigned if the attribute `_Unsigned` says so."""
    kind = variable.dtype.kind
    if kind == "i" and text_attribute(variable, "_Unsigned").lower() == "true":
        kind = "u"
    return np.dtype(f"{kind}{variable.dtype.itemsize}")


def _attribute_as_packed(variable: Any, attribute: str) -> Any:
    """Returns an attribute's numbers in the variable's stored type, where they are meant in it."""
    numbers, dtype = numeric_attribute(variable, attribute), _packed_dtype(variable)
    is_same_integer_size = numbers.dtype.kind != "f" and numbers.itemsize == dtype.itemsize
    with np.errstate(over="ignore"):
        return numbers.astype(dtype) if dtype.kind == "f" or is_same_integer_size else numbers


def _scale_and_offset(variable: Any) -> tuple[float, float]:
    scale = [*numeric_attribute(variable, "scale_factor"), 1][0]
    offset = [*numeric_attribute(variable, "add_offset"), 0][0]
    return float(scale), float(offset)


def _quantization_error(variable: Any) -> tuple[float, float]:
    """Returns the relative and the absolute error that the variable's lossy storage allows."""
    digits, mode = variable.quantization() or (7, "")
    relative = 2.0**-digits if mode == "BitRound" else 10.0 ** (1 - digits)
    decimals = numeric_attribute(variable, "least_significant_digit")
    return max(relative, _FLOAT32_TOLERANCE), float(np.sum(10.0 ** -decimals.astype(float)))


def _update_actual_range(variable: Any) -> None:
    """Recomputes the attribute `actual_range`, if there is one, in the form that it had."""
    old_range = numeric_attribute(variable, "actual_range")
    if len(old_range) != 2:
        return
    by_record = variable.ndim > 1 and len(variable) < _MOST_SEPARATE_READS
    low, high = np.inf, -np.inf
    for index in range(len(variable)) if by_record else [...]:
        values = read_unpacked(variable, index)
        low, high = np.nanmin(values, initial=low), np.nanmax(values, initial=high)
    new_range = np.array([low, high])
    if not np.isfinite(new_range).all():
        return
    if old_range.dtype.kind != "f" and old_range.dtype == variable.dtype and is_packed(variable):
        scale, offset = _scale_and_offset(variable)
        new_range = np.round((new_range - offset) / scale)
    elif old_range.dtype.kind != "f":
        new_range = np.array([np.floor(low), np.ceil(high)])
    if isinstance(variable.actual_range, str):
        variable.actual_range = f"{new_range[0]:g}, {new_range[1]:g}"
    else:
        variable.actual_range = new_range.astype(old_range.dtype)
