"""Takes stored coordinates to the plane that the analysis works in, and back."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from .._support.arguments import Floats
from .._support.extras import optional

System = Literal["flat", "geographic", "geocentric"]

# At this many degrees from its center, a stereographic plane stretches lengths by 70%.
_WIDEST = 80.0
_EARTH_RADII = (6.33e6, 6.40e6)


def system_of(points: Floats, geographic: bool) -> System:
    if geographic:
        return "geographic"
    if points.shape[1] < 3 or np.ptp(points[:, 2]) <= 1e-9 * np.ptp(points, axis=0).max():
        return "flat"
    radii = np.linalg.norm(points, axis=1)
    if _EARTH_RADII[0] < radii.min() and radii.max() < _EARTH_RADII[1]:
        return "geocentric"
    raise ValueError("the nodes are neither at one z, nor Earth-centered coordinates in meters")


def _transformer(source: Any, target: Any) -> Any:
    pyproj = optional("pyproj", "a mesh or observations on the Earth")
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def meters_per_unit(plane: str) -> float:
    return float(_transformer(plane, plane).source_crs.axis_info[0].unit_conversion_factor)


def _is_sphere(points: Floats) -> bool:
    radii = np.linalg.norm(points, axis=1)
    return bool(np.ptp(radii) < 1e-7 * radii.max())


def _directions(lonlat: Floats) -> Floats:
    lon, lat = np.radians(lonlat[:, :2].T)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _angles(directions: Floats) -> Floats:
    x, y, z = directions.T
    return np.column_stack(
        [np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))]
    )


def surface_of(points: Floats, system: System) -> Floats:
    """The first one or two coordinates, or for points on the Earth, longitude and latitude.

    Earth-centered points are on a sphere if they all have one radius, and otherwise near WGS 84.
    """
    if system == "geographic" and np.abs(points[:, 1]).max() > 90:
        raise ValueError(f"latitudes must be within 90 degrees, got {np.abs(points[:, 1]).max()}")
    if system != "geocentric":
        return points[:, :2]
    if _is_sphere(points):
        return _angles(points)
    return np.column_stack(_transformer("EPSG:4978", "EPSG:4979").transform(*points.T)[:2])


def stored_as(surface: Floats, nearest: Floats, like: Floats, system: System) -> Floats:
    """The inverse of `surface_of`, for points of a mesh `like`.

    `nearest` is an old point for each, whose height and turn of longitude it takes.
    """
    if system == "geocentric":
        if _is_sphere(like):
            return np.asarray(_directions(surface) * np.linalg.norm(nearest, axis=1, keepdims=True))
        heights = _transformer("EPSG:4978", "EPSG:4979").transform(*nearest.T)[2]
        return np.column_stack(
            _transformer("EPSG:4979", "EPSG:4978").transform(*surface.T, heights)
        )
    points = np.column_stack([surface, nearest[:, surface.shape[1] :]])
    if system == "geographic":
        points[:, 0] += 360 * np.round((nearest[:, 0] - points[:, 0]) / 360)
    return points


def within(surface: Floats, region: Sequence[float], system: System) -> Any:
    """Which points are in a box given as (west, east, south, north), or as x and y limits."""
    if len(region) != 4 or surface.shape[1] != 2:
        raise ValueError(f"region must be (west, east, south, north) of a 2-D mesh, got {region}")
    west, east, south, north = region
    x, y = surface.T
    if system == "flat":
        return (west <= x) & (x <= east) & (south <= y) & (y <= north)
    width = 360 if east - west >= 360 else (east - west) % 360
    return ((x - west) % 360 <= width) & (south <= y) & (y <= north)


def plane_for(lonlat: Floats, named: str | None) -> str:
    """The named plane, or a stereographic one centered on the points, if a plane can hold them."""
    directions = _directions(lonlat)
    # Steps toward the farthest point close in on the center of the smallest cap around them all.
    center = directions[0]
    sample = directions[:: len(directions) // 50_000 + 1]
    for step in range(2, 200):
        center = center + (sample[np.argmin(sample @ center)] - center) / step
    center = center / max(np.linalg.norm(center), 1e-300)
    if (directions @ center).min() < np.cos(np.radians(_WIDEST)):
        raise ValueError(
            f"no plane can hold this mesh: it reaches over {_WIDEST:g} degrees from any center, as "
            "a global mesh does; limit the update with the region option, such as -180 180 60 90"
        )
    lon, lat = _angles(center[None])[0]
    return named or f"+proj=stere +lat_0={lat:.2f} +lon_0={lon:.2f} +ellps=WGS84 +units=m"


def _projector(plane: str) -> Any:
    pyproj = optional("pyproj", "a mesh or observations on the Earth")
    try:
        crs = pyproj.CRS(plane)
    except pyproj.exceptions.CRSError as error:
        raise ValueError(f"plane {plane!r} is not one that pyproj knows: {error}") from None
    if not crs.is_projected:
        raise ValueError(f"plane must be a projection, such as 'EPSG:3413', got {plane!r}")
    return _transformer(crs.geodetic_crs, crs)


def project(lonlat: Floats, plane: str) -> Floats:
    return np.column_stack(_projector(plane).transform(*lonlat.T))


def unproject(points: Floats, plane: str) -> Floats:
    return np.column_stack(_projector(plane).transform(*points.T, direction="INVERSE"))
