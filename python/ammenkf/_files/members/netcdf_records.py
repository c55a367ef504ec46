"""Finds the time record of a netCDF member that holds its state, and the time of that state."""

from collections.abc import Container
from typing import Any

import numpy as np

from ..cf import calendar_of, is_time_dimension, time_variable_of
from ..dates import decode_times, parse_date
from ..netcdf import is_numeric, read_strings
from ..netcdf_packing import read_unpacked
from .member_file import StateTime

# Some models give their dates as text, in variables of these names.
_TEXT_TIME_VARIABLES = ("xtime", "Times")


def spatial_dimensions(variable: Any) -> tuple[str, ...]:
    """Returns a variable's dimensions other than time. A sole dimension is always kept."""
    if variable.ndim == 1:
        return tuple(variable.dimensions)
    dimensions = variable.get_dims()
    return tuple(dimension.name for dimension in dimensions if not is_time_dimension(dimension))


def state_index(variable: Any, mesh_dimensions: Container[str] = ()) -> tuple[Any, ...]:
    """Returns the index of a variable's latest record. No mesh dimension is taken for time."""
    return tuple(
        _latest_record(dimension)
        if dimension.name not in mesh_dimensions and is_time_dimension(dimension)
        else slice(None)
        for dimension in variable.get_dims()
    )


def _latest_record(dimension: Any) -> int:
    """Returns the record with the latest time, or the last record if some time is unknown."""
    variable = time_variable_of(dimension)
    has_times = variable is not None and is_numeric(variable)
    times = read_unpacked(variable) if has_times else np.empty(0)
    if len(times) == 0 or np.isnan(times).any() or times[-1] == times.max():
        return max(len(dimension) - 1, 0)
    return int(times.argmax())


def state_time(file: Any, time_dimension: Any) -> StateTime | None:
    """Returns the time of the latest record, or else any single time that the file has."""
    variable = None if time_dimension is None else time_variable_of(time_dimension)
    index: Any = ... if variable is None else _latest_record(time_dimension)
    if variable is None:
        variable = next(filter(_is_single_time, file.variables.values()), None)
    if variable is not None and is_numeric(variable) and variable.size:
        value, calendar = read_unpacked(variable, index).reshape(1), calendar_of(variable)
        try:
            value = decode_times(value, variable.units, calendar) if calendar else value
        except ValueError:
            calendar = None
        return StateTime(float(value[0]), calendar) if np.isfinite(value[0]) else None
    for name in _TEXT_TIME_VARIABLES:
        if name in file.variables:
            try:
                return StateTime(parse_date(str(read_strings(file[name]).ravel()[-1])), "standard")
            except (ValueError, IndexError):
                continue
    return None


def _is_single_time(variable: Any) -> bool:
    if variable.size != 1 or not is_numeric(variable):
        return False
    return variable.name.lower() == "time" or calendar_of(variable) is not None
