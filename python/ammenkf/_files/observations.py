"""Reads observations from CSV and netCDF files."""

import functools
import operator
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._observations.observations import STANDARD_FILLS, Observations
from .._support.arguments import Floats, choice
from .dates import Moment, seconds_of
from .netcdf import is_netcdf
from .observation_columns import Columns, netcdf_columns, text_columns
from .projection import meters_per_unit, project, surface_of

_CUSTOMARY_FILLS = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0)


def read_observations(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    field: str | Sequence[str] = "u",
    std: float | None = None,
    window: tuple[Moment, Moment] | None = None,
    plane: str | None = None,
    fill_value: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Observations:
    """Reads a CSV or netCDF file. Dates become `times` in seconds since 1970, UTC.

    Args:
        columns: The file's names for any of x, y, lon, lat, value, std, field, component, time and
            a drifter's origin_x, origin_y, origin_lon and origin_lat, if they are not usual ones.
        field: The observed field, if the file does not say. Given several, those that have a
            column of their own name are read.
        std: The error of every observation, in place of the file's.
        window: Keeps what is from the first time up to and including the second.
        plane: The projection for longitude and latitude: the `plane` of the members.
        fill_value: A value that stands for a missing one, besides those that the file declares.
        encoding: Of a text file that is not Unicode, such as "cp1252".
        decimal: "." or ",", if a text file's numbers leave it open.
    """
    path, fields = Path(path), [field] if isinstance(field, str) else list(field)
    if decimal is not None:
        choice("decimal", decimal, [".", ","])
    if is_netcdf(path):
        parts = netcdf_columns(path, columns or {}, fields)
    else:
        parts = text_columns(path, columns or {}, fields, encoding, decimal)
    try:
        if plane is not None:
            parts = [_in_units_of(plane, part) for part in parts]
        batches = [
            _observations(_windowed(part, window), fields, std, plane, fill_value) for part in parts
        ]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return functools.reduce(operator.add, batches)


def _in_units_of(plane: str, part: Columns) -> Columns:
    if part.in_kilometers:
        for role in part.by_role.keys() & {"x", "y", "origin_x", "origin_y"}:
            part.by_role[role] = _unfilled(part.by_role[role]) * 1000 / meters_per_unit(plane)
    return part


def _windowed(part: Columns, window: tuple[Moment, Moment] | None) -> dict[str, Any]:
    if window is None:
        return part.by_role
    if "time" not in part.by_role:
        raise ValueError("a window needs a time column, and there is none")
    if np.isnan(part.by_role["time"]).all():
        return {role: values[:0] for role, values in part.by_role.items()}
    start, end = (_time_of(moment, part.calendar) for moment in window)
    if not start <= end:
        raise ValueError(f"window must run forward, got {window[0]} to {window[1]}")
    inside = (start <= part.by_role["time"]) & (part.by_role["time"] <= end)
    return {role: values[inside] for role, values in part.by_role.items()}


def _time_of(moment: Moment, calendar: str | None) -> float:
    if isinstance(moment, np.generic):
        moment = str(moment) if isinstance(moment, np.datetime64) else moment.item()
    if isinstance(moment, int | float) != (calendar is None):
        kind = "numbers" if calendar is None else "dates"
        raise ValueError(f"its times are {kind}, so window must be too, got {moment!r}")
    if isinstance(moment, int | float):
        return moment
    try:
        return seconds_of(moment, calendar or "")
    except ValueError:
        raise ValueError(
            f"window must hold dates such as 2024-01-31T12:00, got {moment!r}"
        ) from None


def _places(given: dict[str, Any], prefix: str, plane: str | None) -> Floats | None:
    if plane is not None and f"{prefix}lon" in given and f"{prefix}lat" in given:
        lonlat = np.column_stack([_unfilled(given[prefix + axis]) for axis in ("lon", "lat")])
        if (np.abs(lonlat[:, 1]) > 90).any():
            raise ValueError(
                "latitudes must be within 90 degrees; are they swapped with longitudes?"
            )
        # What the plane cannot show is far outside the mesh, and must not count as missing.
        return np.clip(project(lonlat, plane), -1e15, 1e15) + 0 * lonlat
    axes = [_unfilled(given[prefix + axis]) for axis in "xy" if prefix + axis in given]
    if plane is not None and len(axes) == 2:
        radii = np.linalg.norm([*axes, given.get("z", 0 * axes[0])], axis=0)
        if "z" in given and np.nanmin(radii, initial=np.inf) > 6.3e6:
            return project(surface_of(np.column_stack([*axes, given["z"]]), "geocentric"), plane)
        if len(radii) and np.nanmax(np.abs(axes)) <= 360:
            raise ValueError("x and y look like degrees; if they are, name them as lon and lat")
    if f"{prefix}x" in given:
        return np.column_stack(axes) if len(axes) == 2 else axes[0]
    if not prefix and given.keys() & {"y", "z", "lon"} == {"z"}:
        return _unfilled(given["z"])
    if f"{prefix}lon" in given:
        raise ValueError(
            "its places are in longitude and latitude, but the members' are not; "
            "give their projection as plane, or say that they are geographic"
        )
    return None


def _unfilled(values: Floats) -> Floats:
    """NaN for -999 and its like, where they stand far apart from all the real values."""
    suspect = np.isclose(values[:, None], _CUSTOMARY_FILLS, rtol=1e-7).any(axis=1)
    sizes = np.abs(values[~suspect])
    apart = not ((sizes > 500) & (sizes < 0.999 * min(STANDARD_FILLS))).any()
    return np.where(suspect & apart, np.nan, values)


def _observations(
    given: dict[str, Any],
    fields: list[str],
    std: float | None,
    plane: str | None,
    fill_value: float | None,
) -> Observations:
    places, origins = _places(given, "", plane), _places(given, "origin_", plane)
    if places is None:
        raise ValueError("no columns give the places: x, x and y, or lon and lat")
    if std is None and "std" not in given:
        raise ValueError("no column gives the errors; name it as the std column, or give one std")
    errors = _unfilled(given["std"]) if std is None else np.full(len(places), std)
    times = given.get("time")
    times = None if times is None or np.isnan(times).any() else times
    if origins is not None:
        return Observations.drifters(origins, places, errors, times=times)
    if "field" not in given and len(fields) != 1:
        raise ValueError(f"nothing says which field is observed; give one of {fields} as field")
    names = given.get("field", fields[0])
    if "field" in given:
        spelled = {name.lower(): name for name in fields}
        names = [
            name if name in fields else spelled.get(name.lower(), name) for name in names.tolist()
        ]
    component = given.get("component")
    return Observations(
        places,
        _unfilled(given["value"]),
        errors,
        names,
        component=None if component is None else np.nan_to_num(component),
        times=times,
        fill_value=fill_value,
    )
