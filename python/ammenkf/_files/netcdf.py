"""Opens netCDF files, and reads their variables' types and attributes."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from .errors import FileError

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


@contextmanager
def open_netcdf(path: Path, mode: Any = "r", **options: Any) -> Iterator[Any]:
    """Yields a dataset that neither masks nor scales its numbers. Failures name the file."""
    try:
        with netCDF4.Dataset(path, mode, **options) as dataset:
            if mode == "r" and dataset.disk_format == "NETCDF3":
                _require_not_truncated(dataset, path)
            dataset.set_auto_maskandscale(False)
            yield dataset
    except (FileNotFoundError, PermissionError):
        raise
    except (OSError, RuntimeError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        if mode == "r":
            raise FileError(f"{path} cannot be read as netCDF: {reason}", path) from error
        raise OSError(f"could not write {path.name}: {reason}; is the disk full?") from error


def _require_not_truncated(dataset: Any, path: Path) -> None:
    """Compares the file's size with a lower bound of what its header and data need.

    The library reads zeros past the end of a classic file, and reports no error. The numbers below
    are the bytes of the fixed parts of the classic header, without padding.
    """

    def attribute_bytes(owner: Any) -> int:
        return sum(
            12 + len(name) + (len(value) if isinstance(value, str) else np.asarray(value).nbytes)
            for name, value in owner.__dict__.items()
        )

    least_size = 32 + attribute_bytes(dataset) + sum(8 + len(name) for name in dataset.dimensions)
    for name, variable in dataset.variables.items():
        least_size += 28 + len(name) + 4 * variable.ndim + attribute_bytes(variable)
        least_size += int(variable.size) * variable.dtype.itemsize
    if path.stat().st_size < least_size:
        raise OSError(f"it is cut short, at {path.stat().st_size} of {least_size} bytes or more")


def variables_in(group: Any, prefix: str = "") -> dict[str, Any]:
    """Returns the variables of a group and of all its subgroups, by their paths."""
    variables = {prefix + name: variable for name, variable in group.variables.items()}
    for name, subgroup in group.groups.items():
        variables |= variables_in(subgroup, f"{prefix}{name}/")
    return variables


def text_attribute(owner: Any, attribute: str) -> str:
    """Returns an attribute of a variable or a file as text, which is empty if it is absent."""
    return str(owner.getncattr(attribute)).strip() if attribute in owner.ncattrs() else ""


def names_attribute(variable: Any, attribute: str) -> list[str]:
    """Returns the blank-separated names that an attribute lists. The variable may be None."""
    return [] if variable is None else text_attribute(variable, attribute).split()


def numeric_attribute(owner: Any, attribute: str) -> Any:
    """Returns an attribute as a 1-D array, which is empty if it is absent or holds no numbers.

    Numbers that are written as text, such as "0.f, 1.f", are parsed.
    """
    value = owner.getncattr(attribute) if attribute in owner.ncattrs() else []
    if not isinstance(value, str):
        return np.atleast_1d(value) if np.asarray(value).dtype.kind in "fiu" else np.empty(0)
    numbers = []
    for word in value.replace(",", " ").split():
        with suppress(ValueError):
            numbers.append(float(word.rstrip("bfsL")))  # CDL's suffixes of type
    return np.array(numbers)


def is_packed(variable: Any) -> bool:
    return bool({"scale_factor", "add_offset"} & set(variable.ncattrs()))


def is_numeric(variable: Any) -> bool:
    return variable.dtype is not str and (
        isinstance(variable.datatype, np.dtype | netCDF4.EnumType) and variable.dtype.kind in "fiu"
    )


def is_integer(variable: Any) -> bool:
    """Whether a numeric variable holds integers that are not packed real numbers."""
    return variable.dtype.kind != "f" and not is_packed(variable)


def read_strings(variable: Any, index: Any = ..., *, join_characters: bool = True) -> Any:
    """Reads stripped text. `join_characters` joins a character array along its last axis."""
    variable.set_auto_chartostring(False)
    values = np.asarray(variable[index])
    if values.dtype.kind == "S" and join_characters:
        values = netCDF4.chartostring(np.atleast_1d(values))
    return np.char.strip(values.astype(str))
