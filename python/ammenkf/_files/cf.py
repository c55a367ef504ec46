"""Interprets netCDF variables by the CF conventions, or by name where attributes are lacking."""

import functools
import json
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._support.units import conversion, declared, measures
from .dates import is_date_unit
from .earth import pyproj
from .netcdf import numeric_attribute, text_attribute

HORIZONTAL_AXES = ("x", "y", "lon", "lat")

_AXIS_BY_STANDARD_NAME = {
    "longitude": "lon",
    "latitude": "lat",
    "projection_x_coordinate": "x",
    "projection_y_coordinate": "y",
    "grid_longitude": "x",
    "grid_latitude": "y",
    "time": "time",
    **dict.fromkeys(("depth", "altitude", "height", "sea_water_pressure"), "z"),
}
_AXIS_BY_ATTRIBUTE = {"X": "x", "Y": "y", "Z": "z", "T": "time"}
_MESH_PART = "(?:node|face|cell|elem|edge|vertex|mesh|grid|coord)s?(?:[123]d)?"
# Matches lowercase names such as "x", "latc", "mesh2d_node_y", "lonvertex" and "nav_lat".
_AXIS_IN_NAME = re.compile(
    rf"(?:\w*{_MESH_PART}_?|n)??(x|y|lon|lat)(?:gitude|itude)?(?:c|_?{_MESH_PART})?"
    r"|.*_(lon|lat)(?:gitude|itude)?"
)
_LAYER_DIMENSION_NAME = re.compile(r"lay|lev|depth|height|sig|cat|class|^n?z")
# Attributes outside CF in which models write the definition of a grid mapping.
_CRS_ATTRIBUTES = ("epsg", "epsg_code", "proj4", "proj4_string", "proj4text", "proj4_params", "wkt")


def unit_of(variable: Any) -> str | None:
    unit = declared(text_attribute(variable, "units"))
    # Versions of CF give practical salinity the unit 1e-3 or 1, and mean the same numbers by both.
    is_salinity = "salinity" in text_attribute(variable, "standard_name")
    if is_salinity and unit in ("1", "1e-3", "0.001", "1.e-3"):
        return "psu"
    return unit


def calendar_of(variable: Any) -> str | None:
    """Returns the variable's calendar, or None if it does not hold dates."""
    calendar = text_attribute(variable, "calendar").lower() or "standard"
    return calendar if is_date_unit(unit_of(variable)) and calendar != "none" else None


def declared_axis(variable: Any) -> str | None:
    """Returns "lon", "lat", "x", "y", "z" or "time", if the variable's attributes say which."""
    unit, standard_name = unit_of(variable), text_attribute(variable, "standard_name")
    if is_date_unit(unit):
        return "time"
    # The grid_longitude and grid_latitude of a rotated pole are in degrees, but count as x and y.
    is_rotated = standard_name.startswith("grid_")
    degrees = re.fullmatch(r"degrees?[_ ]?(e|n|east|north)", (unit or "").lower())
    if degrees and not is_rotated:
        return "lon" if degrees[1].startswith("e") else "lat"
    axis = _AXIS_BY_STANDARD_NAME.get(standard_name)
    axis = axis or _AXIS_BY_ATTRIBUTE.get(text_attribute(variable, "axis"))
    if axis is None and text_attribute(variable, "positive"):
        return "z"
    return axis if is_rotated else _corrected_by_unit(axis, unit)


def axis_of(variable: Any) -> str | None:
    """Returns the declared axis, or else the horizontal axis that the variable's name suggests."""
    match = _AXIS_IN_NAME.fullmatch(variable.name.lower())
    guess = None if match is None else match[1] or match[2]
    return declared_axis(variable) or _corrected_by_unit(guess, unit_of(variable))


def _corrected_by_unit(axis: str | None, unit: str | None) -> str | None:
    """A longitude or latitude whose unit is a length is really an x or a y."""
    if axis in ("lon", "lat") and measures(unit, "m"):
        return {"lon": "x", "lat": "y"}[axis]
    return axis


def is_positive_down(variable: Any) -> bool | None:
    """Whether a vertical coordinate grows downward, or None if its attributes do not say."""
    word = text_attribute(variable, "positive").lower() or text_attribute(variable, "standard_name")
    return {"down": True, "depth": True, "up": False, "altitude": False, "height": False}.get(word)


def is_time_dimension(dimension: Any) -> bool:
    """Whether a dimension counts time records. The signs are tried from strongest to weakest."""
    coordinate = dimension.group().variables.get(dimension.name)
    if coordinate is not None and (axis := declared_axis(coordinate)):
        return axis == "time"
    if dimension.name.lower() == "time" or time_variable_of(dimension) is not None:
        return True
    is_unlimited = bool(dimension.isunlimited())
    if coordinate is not None and (unit := unit_of(coordinate)) and not measures(unit, "1"):
        return is_unlimited and measures(unit, "s")
    return is_unlimited and not _LAYER_DIMENSION_NAME.search(dimension.name.lower())


def time_variable_of(dimension: Any) -> Any:
    """Returns the variable that gives the time of each of a dimension's records, or None."""
    variables = dimension.group().variables.values()
    candidates = [variable for variable in variables if variable.dimensions == (dimension.name,)]
    # The dimension's coordinate variable, which has its name, is preferred.
    candidates.sort(key=lambda variable: variable.name != dimension.name)
    for variable in candidates:
        if declared_axis(variable) == "time" or variable.name.lower() == "time":
            return variable
    return None


def crs_of(coordinate: Any, data_variables: list[Any], variables: Mapping[str, Any]) -> str | None:
    """Returns the coordinate reference system of a horizontal coordinate, if one is declared.

    It comes from the `grid_mapping` attributes of `data_variables`, which name entries of
    `variables`. For longitude and latitude it is the datum, and None stands for WGS 84.

    Raises:
        ValueError: The grid mapping is missing, ambiguous or not understood.
        ImportError: There is a grid mapping, and pyproj is not installed.
    """
    names = {
        _grid_mapping_name(text_attribute(variable, "grid_mapping"), coordinate.name)
        for variable in data_variables
    } - {""}
    is_geographic = axis_of(coordinate) in ("lon", "lat")
    unit = unit_of(coordinate)
    meters_per_unit = conversion(unit, "m", "").scale if names and measures(unit, "m") else 1.0
    systems = set()
    for name in names:
        if name not in variables:
            raise ValueError(f"its grid_mapping {name!r} is not in the file")
        mapping = variables[name]
        attributes = {key: np.asarray(value).tolist() for key, value in mapping.__dict__.items()}
        # CF gives the false origin in the unit of the coordinates, and pyproj takes meters.
        for key in {"false_easting", "false_northing"} & attributes.keys():
            attributes[key] = meters_per_unit * float(numeric_attribute(mapping, key).sum())
        attributes_json = json.dumps(attributes, default=str)
        systems.add(_parse_grid_mapping(name, attributes_json, is_geographic=is_geographic))
    if len(systems) > 1:
        raise ValueError(f"{coordinate.name!r} has the grid_mappings {sorted(names)}, which differ")
    return systems.pop() if systems else None


def _grid_mapping_name(attribute: str, coordinate: str) -> str:
    """Returns the mapping for a coordinate, from one name or from "osgb: x y wgs84: lat lon"."""
    if ":" not in attribute:
        return attribute
    for name, coordinates in re.findall(r"(\S+):((?:\s+[^\s:]+(?!\S))+)", attribute):
        if coordinate in coordinates.split():
            return str(name)
    return ""


@functools.lru_cache(maxsize=16)
def _parse_grid_mapping(name: str, attributes_json: str, *, is_geographic: bool) -> str | None:
    """Returns an authority's code such as "EPSG:3413" if one matches, and otherwise WKT.

    All members repeat the same mapping, so the attributes come as JSON, which can key a cache.
    """
    attributes, library = json.loads(attributes_json), pyproj()
    attempts = [functools.partial(library.CRS.from_cf, attributes)]
    for key, value in attributes.items():
        if key.lower() in _CRS_ATTRIBUTES and value:
            attempts.append(functools.partial(library.CRS, value))
    reasons = []
    for attempt in attempts:
        try:
            with warnings.catch_warnings(action="ignore"):
                crs = attempt()
        except (library.exceptions.ProjError, KeyError, TypeError, ValueError) as error:
            reasons.append(f"it lacks {error}" if isinstance(error, KeyError) else str(error))
            continue
        if crs.is_compound:
            crs = crs.sub_crs_list[0]  # the horizontal part
        if is_geographic and (crs.is_projected or crs.is_derived):
            crs = crs.geodetic_crs if crs.is_projected else crs.source_crs
        code = crs.to_authority(min_confidence=90)
        definition = str(":".join(code) if code else crs.to_wkt())
        return None if is_geographic and definition in ("EPSG:4326", "OGC:CRS84") else definition
    raise ValueError(f"its grid_mapping {name!r} is not understood: {reasons[0]}")
