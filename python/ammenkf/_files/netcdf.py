"""Reads and stores the numbers of netCDF variables, as CF packs and marks them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from .._support.arguments import Floats
from .errors import FileError

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


@contextmanager
def opened(path: Path, mode: Any = "r", **options: Any) -> Iterator[Any]:
    """A dataset that gives its numbers as they are stored, and whose failures name the file."""
    try:
        with netCDF4.Dataset(path, mode, **options) as dataset:
            if mode == "r" and dataset.disk_format == "NETCDF3":
                _require_whole(dataset, path)
            dataset.set_auto_maskandscale(False)
            yield dataset
    except (FileNotFoundError, PermissionError):
        raise
    except (OSError, RuntimeError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        if mode == "r":
            raise FileError(f"{path} cannot be read as netCDF: {reason}", path) from error
        raise OSError(f"could not write {path.name}: {reason}; is the disk full?") from error


def _require_whole(dataset: Any, path: Path) -> None:
    """The classic formats give zeros past the end of a file, and no error."""

    def attributes(owner: Any) -> int:
        return sum(
            12 + len(name) + (len(value) if isinstance(value, str) else np.asarray(value).nbytes)
            for name, value in owner.__dict__.items()
        )

    least = 32 + attributes(dataset) + sum(8 + len(name) for name in dataset.dimensions)
    for name, variable in dataset.variables.items():
        least += 28 + len(name) + 4 * variable.ndim + attributes(variable)
        least += int(variable.size) * variable.dtype.itemsize
    if path.stat().st_size < least:
        raise OSError(f"it is cut short, at {path.stat().st_size} of {least} bytes or more")


def variables_in(group: Any, prefix: str = "") -> dict[str, Any]:
    """Those of a group and of the groups within it, by their paths."""
    found = {prefix + name: variable for name, variable in group.variables.items()}
    for name, inner in group.groups.items():
        found |= variables_in(inner, f"{prefix}{name}/")
    return found


def text_of(owner: Any, attribute: str) -> str:
    return str(owner.getncattr(attribute)).strip() if attribute in owner.ncattrs() else ""


def numbers_of(owner: Any, attribute: str) -> Any:
    """An attribute's numbers, also where they are written as text."""
    value = owner.getncattr(attribute) if attribute in owner.ncattrs() else []
    if not isinstance(value, str):
        return np.atleast_1d(value) if np.asarray(value).dtype.kind in "fiu" else np.empty(0)
    numbers = []
    for word in value.replace(",", " ").split():
        with suppress(ValueError):
            numbers.append(float(word.rstrip("bfsL")))
    return np.array(numbers)


def is_packed(variable: Any) -> bool:
    return bool({"scale_factor", "add_offset"} & set(variable.ncattrs()))


def is_numeric(variable: Any) -> bool:
    return variable.dtype is not str and (
        isinstance(variable.datatype, np.dtype | netCDF4.EnumType) and variable.dtype.kind in "fiu"
    )


def is_integer(variable: Any) -> bool:
    return variable.dtype.kind != "f" and not is_packed(variable)


def strings_of(variable: Any, index: Any = ..., *, joined: bool = True) -> Any:
    variable.set_auto_chartostring(False)
    values = np.asarray(variable[index])
    if values.dtype.kind == "S" and joined:
        values = netCDF4.chartostring(np.atleast_1d(values))
    return np.char.strip(values.astype(str))


def _stored_type(variable: Any) -> Any:
    unsigned = variable.dtype.kind == "i" and text_of(variable, "_Unsigned").lower() == "true"
    return np.dtype(f"{'u' if unsigned else variable.dtype.kind}{variable.dtype.itemsize}")


def _marks(variable: Any, attribute: str) -> Any:
    """An attribute's numbers, as the variable would store them."""
    marks, kind = numbers_of(variable, attribute), _stored_type(variable)
    with np.errstate(over="ignore"):
        alike = kind.kind == "f" or (marks.dtype.kind != "f" and marks.itemsize == kind.itemsize)
        return marks.astype(kind) if alike else marks


def unpacked(variable: Any, index: Any = ..., *, flags: bool = True) -> Floats:
    """Values with scale and offset applied, and NaN where they are fills, flags or out of range."""
    raw = np.asarray(variable[index]).astype(_stored_type(variable), copy=False)
    values = raw
    with np.errstate(over="ignore", invalid="ignore"):
        for scale in numbers_of(variable, "scale_factor")[:1]:
            values = values * np.array([scale], None if scale.dtype.kind == "f" else float)
        for offset in numbers_of(variable, "add_offset")[:1]:
            values = values + np.array([offset], None if offset.dtype.kind == "f" else float)
        values = values.astype(np.float64).reshape(raw.shape)

    def meant(attribute: str) -> Any:
        """Against CF, some files give their marks in the type of the unpacked values."""
        real = numbers_of(variable, attribute).dtype.kind == "f"
        return values if real and raw.dtype.kind != "f" else raw

    missing = np.zeros(raw.shape, bool)
    if "_FillValue" not in variable.ncattrs() and raw.itemsize > 1:
        missing |= raw == netCDF4.default_fillvals[raw.dtype.str[1:]]
    for attribute in ("_FillValue", "missing_value", *["flag_values"] * flags):
        for mark in _marks(variable, attribute):
            missing |= raw == mark
            if meant(attribute) is values:
                missing |= np.isclose(values, mark, rtol=1e-6, atol=0)
    for attribute, ends in (("valid_range", "<>"), ("valid_min", "<"), ("valid_max", ">")):
        slack = 1e-6 if meant(attribute) is values else 0
        for end, mark in zip(ends, _marks(variable, attribute), strict=False):
            beyond = np.less if end == "<" else np.greater
            limit = mark + slack * abs(mark) * (1 if end == ">" else -1) if slack else mark
            missing |= beyond(meant(attribute), limit)
    values[missing] = np.nan
    return values


def store(variable: Any, index: Any, values: Floats, source: Path, *, anew: bool = False) -> None:
    """Writes values, and refuses those that the variable's type or valid range cannot hold.

    Unless the variable is written `anew`, an unchanged or still missing value keeps its bits.
    """
    kind = _stored_type(variable)
    scale = float(np.r_[numbers_of(variable, "scale_factor"), 1][0])
    offset = float(np.r_[numbers_of(variable, "add_offset"), 0][0])
    default = np.nan if kind.kind == "f" else netCDF4.default_fillvals[kind.str[1:]]
    fill = [*_marks(variable, "_FillValue"), *_marks(variable, "missing_value"), default][0]
    with np.errstate(all="ignore"):
        numbers = (values - offset) / scale
        raw = (numbers if kind.kind == "f" else np.round(numbers)).astype(kind)
        raw = np.where(np.isnan(values), np.array(fill).astype(kind), raw).astype(variable.dtype)
    if not anew:
        old = unpacked(variable, index)
        raw = np.where((old == values) | (np.isnan(old) & np.isnan(values)), variable[index], raw)
    variable[index] = raw

    relative, absolute = _precision(variable)
    absolute += abs(scale) * (kind.kind != "f") + 1e-6 * abs(offset) + 1e-37
    back = unpacked(variable, index)
    lost = ~np.isclose(back, values, rtol=relative, atol=absolute, equal_nan=True)
    if lost.any():
        raise FileError(
            f"{source}: {variable.name!r} cannot hold the updated value {values[lost][0]:.6g}, "
            "because of its type, packing or valid range; give the field bounds",
            source,
        )
    _update_range(variable)


def _precision(variable: Any) -> tuple[float, float]:
    """The relative and the absolute error that quantization allows."""
    digits, mode = variable.quantization() or (7, "")
    relative = 2.0**-digits if mode == "BitRound" else 10.0 ** (1 - digits)
    decimals = numbers_of(variable, "least_significant_digit")
    return max(relative, 1e-6), float(np.sum(10.0 ** -decimals.astype(float)))


def _update_range(variable: Any) -> None:
    old = numbers_of(variable, "actual_range")
    if len(old) != 2:
        return
    # One record at a time, since there may be many.
    parts = range(len(variable)) if variable.ndim > 1 and len(variable) < 1000 else [...]
    ends = np.array(
        [
            [np.nanmin(values, initial=np.inf), np.nanmax(values, initial=-np.inf)]
            for values in (unpacked(variable, part) for part in parts)
        ]
    )
    new = np.array([ends[:, 0].min(), ends[:, 1].max()])
    if not np.isfinite(new).all():
        return
    if old.dtype.kind != "f" and old.dtype == variable.dtype and is_packed(variable):
        new = new - np.r_[numbers_of(variable, "add_offset"), 0][0]
        new = np.round(new / np.r_[numbers_of(variable, "scale_factor"), 1][0])
    elif old.dtype.kind != "f":
        new = np.array([np.floor(new[0]), np.ceil(new[1])])
    as_text = isinstance(variable.actual_range, str)
    variable.actual_range = f"{new[0]:g}, {new[1]:g}" if as_text else new.astype(old.dtype)
