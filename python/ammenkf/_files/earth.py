"""Geometry on the Earth: unit vectors, and transformations between reference systems by pyproj."""

import functools
from typing import Any, NamedTuple

import numpy as np

from .._support.arguments import Floats
from .._support.extras import optional

WGS84 = "EPSG:4326"
_WGS84_WITH_HEIGHT = "EPSG:4979"
_WGS84_GEOCENTRIC = "EPSG:4978"


class LocalBasis(NamedTuple):
    """Earth-centered unit vectors at some points of a sphere, each of shape (points, 3)."""

    east: Floats
    north: Floats
    up: Floats


def local_basis(lonlat: Floats) -> LocalBasis:
    with np.errstate(invalid="ignore"):
        radians = np.radians(lonlat[:, :2].T)
        (cos_lon, cos_lat), (sin_lon, sin_lat) = np.cos(radians), np.sin(radians)
    return LocalBasis(
        east=np.column_stack([-sin_lon, cos_lon, 0 * cos_lon]),
        north=np.column_stack([-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]),
        up=np.column_stack([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]),
    )


def lonlat_of(points: Floats) -> Floats:
    """Returns the spherical longitude and latitude, in degrees, of Earth-centered points."""
    x, y, z = points.T
    return np.asarray(np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).T)


def geodetic_from_geocentric(points: Floats) -> Floats:
    """Returns the longitude, latitude and height on WGS 84 of Earth-centered points."""
    return np.column_stack(_transformer(_WGS84_GEOCENTRIC, _WGS84_WITH_HEIGHT).transform(*points.T))


def geocentric_from_geodetic(lonlat: Floats, height: Floats) -> Floats:
    transformer = _transformer(_WGS84_WITH_HEIGHT, _WGS84_GEOCENTRIC)
    return np.column_stack(transformer.transform(*lonlat.T, height))


def pyproj() -> Any:
    return optional("pyproj", "a projection of the Earth")


def crs_named(name: str) -> Any:
    """Returns pyproj's coordinate reference system for a code, a PROJ string or WKT."""
    try:
        return pyproj().CRS(name)
    except pyproj().exceptions.CRSError as error:
        raise ValueError(f"plane {name!r} is not one that pyproj knows: {error}") from None


@functools.lru_cache(maxsize=64)
def unit_size(crs_name: str) -> float:
    """Returns the size of a system's unit: in meters if it is projected, and else in degrees."""
    if crs_name == WGS84:
        return 1.0  # known without pyproj, which is optional
    crs = crs_named(crs_name)
    size = crs.axis_info[0].unit_conversion_factor
    return float(round(np.degrees(size), 12) if crs.is_geographic else size)


def transform(points: Floats, source: str, target: str, *, inverse: bool = False) -> Floats:
    """Transforms points of shape (points, 2) from the source system to the target, or back.

    Both sides are in meters or degrees, whatever units the systems define.
    """
    input_crs, output_crs = (target, source) if inverse else (source, target)
    columns = _transformer(source, target).transform(
        *(points / unit_size(input_crs)).T, direction="INVERSE" if inverse else "FORWARD"
    )
    return np.asarray(np.column_stack(columns) * unit_size(output_crs))


@functools.lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> Any:
    try:
        return pyproj().Transformer.from_crs(source, target, always_xy=True)
    except pyproj().exceptions.ProjError as error:
        raise ValueError(f"places cannot be taken from {source} to {target}: {error}") from None
