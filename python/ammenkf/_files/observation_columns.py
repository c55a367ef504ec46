"""The columns of an observation file, whether it is a text table or netCDF."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cftime
import netCDF4
import numpy as np

from .._observations.columns import USUAL_NAMES, find_columns, plain
from .dates import EPOCH, seconds_of, year_first
from .netcdf import axis_of, holds_dates, is_numeric, opened, unpacked
from .table import Table, read_table

ROLES = USUAL_NAMES | {
    "z": ("z",),
    "lon": ("lon", "long", "longitude"),
    "lat": ("lat", "latitude"),
    "origin_x": ("originx", "x0"),
    "origin_y": ("originy", "y0"),
    "origin_lon": ("originlon", "lon0"),
    "origin_lat": ("originlat", "lat0"),
}
_KILOMETERS = ("km", "kilometer", "kilometers", "kilometre", "kilometres")


@dataclass
class Columns:
    """Arrays of one length by role. `calendar` is that of the times if they are dates."""

    by_role: dict[str, Any]
    calendar: str | None = None
    in_kilometers: bool = False


def _roles(
    names: Mapping[str, Any], named: Mapping[str, str], fields: Sequence[str]
) -> list[tuple[str | None, dict[str, str]]]:
    """The columns of each role: once for a table of values, or once for each field's own column."""
    own = {name: field for name in names for field in fields if plain(name) == plain(field)}
    own = {
        name: field
        for name, field in own.items()
        if name not in named.values() or named.get("value") == name
    }
    # A column that is called after a field is that field, though T or sigma could be more.
    found = find_columns(
        {name: None for name in names if name not in own or name in named.values()}, named, ROLES
    )
    if "value" in found or "origin_x" in found or "origin_lon" in found:
        found = find_columns(names, named, ROLES)
        return [(own.get(found.get("value", "")), _with_error(found, names, named))]
    if not own:
        raise ValueError(
            f"no column holds the observed values (there are {', '.join(names)}); "
            "name it as the value column"
        )
    return [
        (field, _with_error(found | {"value": name}, names, named)) for name, field in own.items()
    ]


def _with_error(
    found: dict[str, str], names: Mapping[str, Any], named: Mapping[str, str]
) -> dict[str, str]:
    """A column such as sic_error beside sic gives the errors, unless another is named."""
    spellings = {plain(found.get("value", "")) + word for word in ROLES["std"]}
    errors = [name for name in names if plain(name) in spellings]
    return found | {"std": errors[0]} if len(errors) == 1 and "std" not in named else found


def text_columns(
    path: Path,
    named: Mapping[str, str],
    fields: Sequence[str],
    encoding: str | None,
    decimal: str | None,
) -> list[Columns]:
    known = {plain(name) for name in (*sum(ROLES.values(), ()), *named.values(), *fields)}
    table = read_table(path, lambda cell: plain(cell) in known, encoding, decimal)
    try:
        # Beside longitude and latitude, a location is the name of a station.
        usable = {
            name: cells
            for name, cells in table.columns.items()
            if plain(name) not in ("location", "position")
            or table.is_numeric(name)
            or not any(plain(other) in ROLES["lon"] for other in table.columns)
        }
        parts = _roles(usable, named, fields)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    table.settle_decimal(
        {
            name
            for _, found in parts
            for role, name in found.items()
            if role not in ("field", "time")
        }
    )
    return [_text_part(table, field, found) for field, found in parts]


def _text_part(table: Table, field: str | None, found: dict[str, str]) -> Columns:
    part = Columns({"field": np.full(len(table.lines), field)} if field else {})
    for role, name in found.items():
        if role == "field":
            part.by_role[role] = np.array(table.columns[name], dtype=str)
        elif role == "time" and not table.is_numeric(name):
            part.by_role[role], part.calendar = _dates(table, name), "standard"
        else:
            part.by_role[role] = table.numbers(name)
            part.in_kilometers |= role == "x" and bool(re.search(r"[(\[]km[)\]]", name.lower()))
    return part


def _dates(table: Table, name: str) -> Any:
    seconds = np.full(len(table.lines), np.nan)
    for row, cell in enumerate(year_first(table.columns[name])):
        try:
            seconds[row] = np.nan if table.is_missing(cell) else seconds_of(cell)
        except ValueError:
            problem = "is not a date that can be read in one way only; write it as 2024-01-31 12:00"
            raise table.fault(name, row, problem) from None
    return seconds


def netcdf_columns(path: Path, named: Mapping[str, str], fields: Sequence[str]) -> list[Columns]:
    with opened(path) as file:
        marked: dict[str, list[str]] = {}
        for name, variable in file.variables.items():
            if role := axis_of(variable) or ("time" if holds_dates(variable) else None):
                marked.setdefault(
                    {"longitude": "lon", "latitude": "lat"}.get(role, role), []
                ).append(name)
        by_attributes = {
            role: names[0]
            for role, names in marked.items()
            if len(names) == 1 and names[0] not in named.values()
        }
        try:
            # The index of a dimension called obs is not what was observed.
            usable = {
                name: None
                for name in file.variables
                if name not in file.dimensions
                or plain(name) not in ROLES["value"]
                or name in named.values()
            }
            parts = _roles(usable, by_attributes | dict(named), fields)
            return [_netcdf_part(file, field, found) for field, found in parts]
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None


def _netcdf_part(file: Any, field: str | None, found: dict[str, str]) -> Columns:
    """Variables are spread over the values' dimensions, so gridded data become a list."""
    leading = file[found.get("value") or found.get("origin_x") or found["origin_lon"]]
    for name in str(getattr(leading, "ancillary_variables", "")).split():
        if str(getattr(file.variables.get(name), "standard_name", "")).endswith(" standard_error"):
            found = {"std": name} | found
    part = Columns({"field": np.full(leading.size, field)} if field else {})
    told_apart: set[str] = set()
    for role, name in found.items():
        variable = file[name]
        values = unpacked(variable) if is_numeric(variable) else _strings(variable)
        if role == "time" and holds_dates(variable):
            part.calendar = str(getattr(variable, "calendar", "standard")).lower()
            known = ~np.isnan(values)
            known &= values > np.iinfo(np.int64).min  # That is how xarray writes NaT.
            if known.any():
                dates = cftime.num2date(values[known], variable.units, part.calendar)
                values[known] = cftime.date2num(dates, EPOCH, part.calendar)
            values[~known] = np.nan
        elif role == "time" and not is_numeric(variable):
            values, part.calendar = np.vectorize(seconds_of, otypes=[float])(values), "standard"
        elif role in ("x", "y", "origin_x", "origin_y"):
            part.in_kilometers |= str(getattr(variable, "units", "")).lower() in _KILOMETERS
        sized = zip(variable.dimensions, values.shape, strict=False)
        dimensions = [dimension for dimension, size in sized if size != 1]
        if not set(dimensions) <= set(leading.dimensions):
            raise ValueError(f"{name!r} does not run along the dimensions of {leading.name!r}")
        order = np.argsort([leading.dimensions.index(dimension) for dimension in dimensions])
        shape = [
            n if d in dimensions else 1
            for d, n in zip(leading.dimensions, leading.shape, strict=True)
        ]
        spread = np.broadcast_to(values.squeeze().transpose(order).reshape(shape), leading.shape)
        part.by_role[role] = spread.flatten()
        if role not in ("value", "std"):
            told_apart |= set(dimensions)
    for dimension, size in zip(leading.dimensions, leading.shape, strict=True):
        if told_apart and size > 1 and dimension not in told_apart:
            raise ValueError(
                f"{leading.name!r} has {size} values along {dimension!r} at each place and time; "
                "select one of them, or name that dimension's variable as the component"
            )
    return part


def _strings(variable: Any) -> Any:
    values = variable[...]
    return np.char.strip(
        netCDF4.chartostring(values) if values.dtype.kind == "S" else values.astype(str)
    )
