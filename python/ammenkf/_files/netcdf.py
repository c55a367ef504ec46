"""Reading and copying netCDF by the CF conventions."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from .._support.arguments import Floats

_SIGNATURES = (b"CDF", b"\x89HDF")
_AXES = {"longitude": ("east", "e"), "latitude": ("north", "n")}


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4).startswith(_SIGNATURES)


@contextmanager
def opened(path: Path, mode: Any = "r", **options: Any) -> Iterator[Any]:
    """A dataset whose failures name the file."""
    try:
        with netCDF4.Dataset(path, mode, **options) as dataset:
            yield dataset
    except (FileNotFoundError, PermissionError):
        raise
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        if mode == "r":
            raise ValueError(f"{path} cannot be read as netCDF: {reason}") from error
        raise OSError(f"could not write {path.name}: {reason}; is the disk full?") from error


def unpacked(variable: Any, index: Any = ...) -> Floats:
    """Values with scale and offset applied, and NaN where they are filled or out of range."""
    return np.asarray(np.ma.filled(np.ma.asarray(variable[index], dtype=np.float64), np.nan))


def is_packed(variable: Any) -> bool:
    return bool({"scale_factor", "add_offset"} & set(variable.ncattrs()))


def is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.dtype.kind in "fiu"


def axis_of(variable: Any) -> str | None:
    """Whether a variable is "longitude" or "latitude", by its units or its standard name."""
    units = str(getattr(variable, "units", "")).lower().replace("_", "")
    for axis, directions in _AXES.items():
        spellings = [stem + end for stem in ("degree", "degrees") for end in directions]
        if units in spellings or getattr(variable, "standard_name", None) == axis:
            return axis
    return None


def holds_dates(variable: Any) -> bool:
    """Whether its units are those of CF times, such as "days since 2000-01-01"."""
    return " since " in str(getattr(variable, "units", ""))


def store(variable: Any, index: Any, values: Floats, source: Path) -> None:
    """Writes values, and refuses those that the variable's type or valid range cannot hold."""
    integer = variable.dtype.kind != "f"
    step = abs(float(getattr(variable, "scale_factor", 1.0))) if integer else 0.0
    missing = np.isnan(values)
    filled = integer or {"_FillValue", "missing_value"} & set(variable.ncattrs())
    numbers = np.round(values) if integer and not is_packed(variable) else values
    with np.errstate(invalid="ignore", over="ignore"):
        variable[index] = (
            np.ma.array(np.where(missing, 0, numbers), mask=missing) if filled else numbers
        )
    back = unpacked(variable, index)
    lost = ~np.isclose(
        back,
        values,
        rtol=1e-6,
        atol=step + 1e-6 * abs(float(getattr(variable, "add_offset", 0))) + 1e-37,
        equal_nan=True,
    )
    if lost.any():
        raise ValueError(
            f"{source}: {variable.name!r} cannot hold the updated value {values[lost][0]:.6g}, "
            "because of its type, packing or valid range; give the field bounds"
        )


def copy_resized(source: Any, target: Any, sizes: Mapping[str, int]) -> None:
    """Copies a group whole, but for the contents of variables along the resized dimensions."""
    target.setncatts(source.__dict__)
    for name, dimension in source.dimensions.items():
        target.createDimension(
            name, None if dimension.isunlimited() else sizes.get(name, len(dimension))
        )
    for name, variable in source.variables.items():
        attributes = dict(variable.__dict__)
        filters = variable.filters() or {}
        copy = target.createVariable(
            name,
            variable.dtype,
            variable.dimensions,
            fill_value=attributes.pop("_FillValue", None),
            endian=variable.endian(),
            **{
                key: filters[key]
                for key in ("zlib", "complevel", "shuffle", "fletcher32")
                if key in filters
            },
        )
        copy.setncatts(attributes)
        if not sizes.keys() & set(variable.dimensions):
            for one in (variable, copy):
                one.set_auto_maskandscale(False)
                one.set_auto_chartostring(False)
            copy[...] = variable[...]
    for name, group in source.groups.items():
        copy_resized(group, target.createGroup(name), sizes)


def variables_in(group: Any) -> Iterator[Any]:
    """Those of the group, and of the groups within it."""
    yield from group.variables.values()
    for inner in group.groups.values():
        yield from variables_in(inner)
