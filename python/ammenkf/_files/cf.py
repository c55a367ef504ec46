"""What a netCDF variable is, by the CF conventions, or failing those by its name."""

import functools
import json
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._support.units import conversion, declared, measures
from .dates import is_since
from .netcdf import numbers_of, text_of
from .places import pyproj

_BY_STANDARD_NAME = {
    "longitude": "lon",
    "latitude": "lat",
    "projection_x_coordinate": "x",
    "projection_y_coordinate": "y",
    "grid_longitude": "x",
    "grid_latitude": "y",
    "time": "time",
    **dict.fromkeys(("depth", "altitude", "height", "sea_water_pressure"), "z"),
}
_PART = "(?:node|face|cell|elem|edge|vertex|mesh|grid|coord)s?(?:[123]d)?"
_BY_NAME = re.compile(
    rf"(?:\w*{_PART}_?|n)??(x|y|lon|lat)(?:gitude|itude)?(?:c|_?{_PART})?"
    r"|.*_(lon|lat)(?:gitude|itude)?"
)
_LAYERS = re.compile(r"lay|lev|depth|height|sig|cat|class|^n?z")


def unit_of(variable: Any) -> str | None:
    unit = declared(text_of(variable, "units"))
    # CF has given practical salinity the units 1e-3 and 1, with the same numbers.
    if "salinity" in text_of(variable, "standard_name") and unit in ("1", "1e-3", "0.001", "1.e-3"):
        return "psu"
    return unit


def calendar_of(variable: Any) -> str | None:
    """None unless it holds dates."""
    calendar = text_of(variable, "calendar").lower() or "standard"
    return calendar if is_since(unit_of(variable)) and calendar != "none" else None


def declared_axis(variable: Any) -> str | None:
    """Which of "lon", "lat", "x", "y", "z" and "time" a coordinate says that it is."""
    unit, name = unit_of(variable), text_of(variable, "standard_name")
    axis = _BY_STANDARD_NAME.get(name)
    if is_since(unit):
        return "time"
    if not name.startswith("grid_") and (
        found := re.fullmatch(r"degrees?[_ ]?(e|n|east|north)", (unit or "").lower())
    ):
        return "lon" if found[1][0] == "e" else "lat"
    axis = axis or {"X": "x", "Y": "y", "Z": "z", "T": "time"}.get(text_of(variable, "axis"))
    if axis is None and text_of(variable, "positive"):
        return "z"
    return axis if name.startswith("grid_") else _by_unit(axis, unit)


def axis_of(variable: Any) -> str | None:
    """The declared axis, or else the horizontal one that its name suggests."""
    found = _BY_NAME.fullmatch(variable.name.lower())
    guess = None if found is None else found[1] or found[2]
    return declared_axis(variable) or _by_unit(guess, unit_of(variable))


def _by_unit(axis: str | None, unit: str | None) -> str | None:
    if axis in ("lon", "lat") and unit is not None and measures(unit, "m"):
        return {"lon": "x", "lat": "y"}[axis]
    return axis


def points_down(variable: Any) -> bool | None:
    said = text_of(variable, "positive").lower() or text_of(variable, "standard_name")
    down = {"down": True, "depth": True, "up": False, "altitude": False, "height": False}
    return down.get(said)


def is_time(dimension: Any) -> bool:
    """Whether a dimension counts records. Being unlimited is the weakest sign of that."""
    variables = dimension.group().variables
    own = variables.get(dimension.name)
    if own is not None and (axis := declared_axis(own)):
        return axis == "time"
    if dimension.name.lower() == "time" or time_along(dimension) is not None:
        return True
    if own is not None and (unit := unit_of(own)) and not measures(unit, "1"):
        return measures(unit, "s") and bool(dimension.isunlimited())
    return bool(dimension.isunlimited()) and not _LAYERS.search(dimension.name.lower())


def time_along(dimension: Any) -> Any:
    """The variable that says when each of a dimension's records is, if there is one."""
    along = [v for v in dimension.group().variables.values() if v.dimensions == (dimension.name,)]
    along.sort(key=lambda variable: variable.name != dimension.name)
    times = [v for v in along if declared_axis(v) == "time" or v.name.lower() == "time"]
    return times[0] if times else None


def crs_of(coordinate: Any, users: list[Any], variables: Mapping[str, Any]) -> str | None:
    """The system that a horizontal coordinate is in, by the `grid_mapping` of those that use it.

    For longitude and latitude it is the datum, unless that is WGS 84. Raises ValueError if the
    mapping is not understood, and ImportError if it takes pyproj to know.
    """
    names = {_mapping_name(text_of(user, "grid_mapping"), coordinate.name) for user in users} - {""}
    geographic = axis_of(coordinate) in ("lon", "lat")
    unit = unit_of(coordinate)
    meters = conversion(unit, "m", "").scale if names and measures(unit, "m") else 1.0
    found = set()
    for name in names:
        if name not in variables:
            raise ValueError(f"its grid_mapping {name!r} is not in the file")
        attributes = {k: np.asarray(v).tolist() for k, v in variables[name].__dict__.items()}
        # CF gives these in the unit of the coordinates.
        for key in {"false_easting", "false_northing"} & attributes.keys():
            attributes[key] = meters * float(numbers_of(variables[name], key).sum())
        found.add(_crs(name, json.dumps(attributes, default=str), geographic))
    if len(found) > 1:
        raise ValueError(f"{coordinate.name!r} has the grid_mappings {sorted(names)}, which differ")
    return found.pop() if found else None


def _mapping_name(attribute: str, coordinate: str) -> str:
    """The attribute is one name, or has the form "osgb: x y wgs84: lat lon"."""
    if ":" not in attribute:
        return attribute
    parts = re.findall(r"(\S+):((?:\s+[^\s:]+(?!\S))+)", attribute)
    return next((str(name) for name, listed in parts if coordinate in listed.split()), "")


@functools.lru_cache(maxsize=16)
def _crs(name: str, described: str, geographic: bool) -> str | None:
    attributes, library = json.loads(described), pyproj()
    spellings = ("epsg", "epsg_code", "proj4", "proj4_string", "proj4text", "proj4_params", "wkt")
    others = [value for key, value in attributes.items() if key.lower() in spellings and value]
    attempts = [functools.partial(library.CRS.from_cf, attributes)]
    attempts += [functools.partial(library.CRS, value) for value in others]
    reasons = []
    for attempt in attempts:
        try:
            with warnings.catch_warnings(action="ignore"):
                crs = attempt()
        except (library.exceptions.ProjError, KeyError, TypeError, ValueError) as error:
            reasons.append(f"it lacks {error}" if isinstance(error, KeyError) else str(error))
            continue
        crs = crs.sub_crs_list[0] if crs.is_compound else crs
        if geographic and (crs.is_projected or crs.is_derived):
            crs = crs.geodetic_crs if crs.is_projected else crs.source_crs
        code = crs.to_authority(min_confidence=90)
        text = str(":".join(code) if code else crs.to_wkt())
        return None if geographic and text in ("EPSG:4326", "OGC:CRS84") else text
    raise ValueError(f"its grid_mapping {name!r} is not understood: {reasons[0]}")
