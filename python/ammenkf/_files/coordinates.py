"""Converts a file's coordinates to the space that the analysis works in, and back."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._support.arguments import Floats
from .._support.units import conversion
from .earth import (
    WGS84,
    crs_named,
    geocentric_from_geodetic,
    geodetic_from_geocentric,
    local_basis,
    lonlat_of,
    transform,
    unit_size,
)

# The value of `plane` for an analysis in longitude and latitude, on a `Sphere`.
SPHERE = "sphere"
# Among the units of members and observations, the key for the unit of an x and y that declare none.
UNITLESS_XY = "x and y without a unit"
# Single precision, or radians, may put a pole a little past 90 degrees.
GREATEST_LATITUDE = 90 + 1e-5

# The Earth's surface is between these distances from its center, in meters, with a margin.
_EARTH_RADII = (6.33e6, 6.40e6)


@dataclass(frozen=True)
class CoordinateFrame:
    """What a file's coordinates mean.

    Attributes:
        system: "flat" for (x, y), "geographic" for (longitude, latitude), or "geocentric" for
            Earth-centered (x, y, z). In the first two, a third coordinate is vertical.
        units: The declared unit of each coordinate.
        crs: The declared projection, or the datum of longitude and latitude.
        positive_down: Whether the vertical coordinate grows downward, if that is declared.
        is_spherical: Whether geocentric points are on a sphere, and not near the WGS 84 ellipsoid.
    """

    system: Literal["flat", "geographic", "geocentric"] = "flat"
    units: tuple[str | None, ...] = ()
    crs: str | None = None
    positive_down: bool | None = None
    is_spherical: bool = False

    def unit(self, axis: int) -> str | None:
        return self.units[axis] if axis < len(self.units) else None


LONLAT = CoordinateFrame("geographic")


@dataclass(frozen=True)
class AnalysisSpace:
    """The coordinates that members and observations have during the analysis.

    Attributes:
        plane: A projection, for coordinates in meters; `SPHERE`, for degrees; or None, for the
            coordinates that the members' files store.
        member_frame: The frame of the members' files, or None if there are no members.
        axes: Which of the files' axes the nodes have, such as "xz" for a vertical slice.
        has_unreferenced_xy: Whether the members are read by longitude and latitude, while their
            files also have an x and y in an unknown projection.
        grid_crs: The projection whose x and y the members' vectors are along, if it is known.
    """

    plane: str | None = None
    member_frame: CoordinateFrame | None = None
    axes: str | None = None
    has_unreferenced_xy: bool = False
    grid_crs: str | None = None

    def unit(self, axis: int) -> str | None:
        if self.plane is not None:
            return "degree" if self.plane == SPHERE and axis < 2 else "m"
        if self.member_frame is None:
            return None
        # Both horizontal axes take the unit of the first.
        return self.member_frame.unit(axis if axis == 2 else 0)

    def position_units(self) -> dict[str, str]:
        """Returns the units of "position" and of `UNITLESS_XY`, as far as they are known."""
        units = {"position": self.unit(0)}
        if self.plane not in (None, SPHERE):
            frame = self.member_frame
            member_unit = frame.unit(0) if frame and frame.system == "flat" else None
            units[UNITLESS_XY] = member_unit or f"{_unit_size(self.grid_crs or self.plane):.15g} m"
        return {name: unit for name, unit in units.items() if unit}

    def from_frame(self, points: Floats, frame: CoordinateFrame) -> Floats:
        """Converts points of shape (points, axes) from a file's frame to this space."""
        if frame.system == "geocentric":
            return self.from_frame(_lonlat_and_elevation(points, frame)[:, :2], LONLAT)
        converted: Floats = points * self._unit_scales(frame, points.shape[1])
        if systems := self._systems_to_transform(frame):
            converted[:, :2] = transform(converted[:, :2], *systems)
        return converted

    def to_frame(self, points: Floats, frame: CoordinateFrame, nearby: Floats) -> Floats:
        """Inverts `from_frame`.

        `nearby` has a point of the file for each point. It supplies what `from_frame` loses: the
        elevation of a geocentric point, and the multiple of 360 degrees in a longitude.
        """
        if frame.system == "geocentric":
            nearby = _lonlat_and_elevation(nearby, frame)
            lonlat = self.to_frame(points, LONLAT, nearby[:, :2])
            if frame.is_spherical:
                return np.asarray(local_basis(lonlat).up * nearby[:, 2:])
            return geocentric_from_geodetic(lonlat, nearby[:, 2])
        points, scales = points.copy(), self._unit_scales(frame, points.shape[1])
        if systems := self._systems_to_transform(frame):
            points[:, :2] = transform(points[:, :2], *systems, inverse=True)
        if frame.system == "geographic":
            points[:, 0] += 360 * np.round((nearby[:, 0] * scales[0] - points[:, 0]) / 360)
        return np.asarray(points / scales)

    def lonlat(self, points: Floats) -> Floats:
        """Returns the longitude and latitude of points in this space."""
        return self.to_frame(points[:, :2], LONLAT, np.zeros((len(points), 2)))

    def axis_directions(self, points: Floats, crs: str | None) -> Floats:
        """Returns the directions of a projection's x and y at some points of this space.

        The shape is (points, 2, 2), and each row is a unit vector in (east, north). Without a
        projection, the axes are east and north themselves.
        """
        if crs is None:
            return np.tile(np.eye(2), (len(points), 1, 1))
        lonlat = self.lonlat(points)
        projected, basis = transform(lonlat, WGS84, crs), local_basis(lonlat)

        def on_unit_sphere(xy: Floats) -> Floats:
            return local_basis(transform(xy, WGS84, crs, inverse=True)).up

        # Central differences over about 10 m, which is far above rounding and far below the
        # Earth's radius.
        step = 1e-4 if crs_named(crs).is_geographic else 10.0
        tangents = [
            on_unit_sphere(projected + offset) - on_unit_sphere(projected - offset)
            for offset in step * np.eye(2)
        ]
        directions = np.stack(tangents, axis=1) @ np.stack([basis.east, basis.north], axis=2)
        return np.asarray(directions / np.linalg.norm(directions, axis=2, keepdims=True))

    def _systems_to_transform(self, frame: CoordinateFrame) -> tuple[str, str] | None:
        """Returns the frame's reference system and this space's, if they differ."""
        if self.plane is None:
            return None
        target = WGS84 if self.plane == SPHERE else self.plane
        source = frame.crs or (WGS84 if frame.system == "geographic" else target)
        return None if source == target else (source, target)

    def _unit_scales(self, frame: CoordinateFrame, axis_count: int) -> Floats:
        """Returns each axis's factor to degrees or meters, or else to the members' own unit."""
        scales = np.ones(axis_count)
        for axis in range(axis_count):
            subject, unit = f"the coordinate {'xyz'[axis]}", frame.unit(axis)
            if axis < 2 and frame.system == "geographic":
                scales[axis] = conversion(unit, "degree", subject).scale
            elif axis < 2 and unit is None and self.plane is not None:
                scales[axis] = _unit_size(frame.crs or self.plane)
            else:
                target_unit = self.unit(axis) if self.plane is None else "m"
                scales[axis] = conversion(unit, target_unit, subject).scale
        if axis_count == 3 and self.flips_vertical(frame):
            scales[2] *= -1
        return scales

    def flips_vertical(self, frame: CoordinateFrame) -> bool:
        """Whether the frame's vertical axis is known to point against the members'."""
        members = self.member_frame
        return members is not None and are_opposite(frame.positive_down, members.positive_down)


def are_opposite(positive_down: bool | None, other_positive_down: bool | None) -> bool:
    """Whether the directions of two vertical axes are both known, and differ."""
    return {positive_down, other_positive_down} == {False, True}


def checked_plane(plane: str | None) -> str | None:
    if plane is None or plane == SPHERE:
        return plane
    if not crs_named(plane).is_projected:
        raise ValueError(
            f"plane must be a projection, such as 'EPSG:3413', or 'sphere', got {plane!r}"
        )
    return plane


def geocentric_frame(points: Floats) -> CoordinateFrame | None:
    """Returns the frame of points on a sphere about the origin or near the Earth's surface."""
    radii = np.linalg.norm(points, axis=1)
    radius, scatter = radii.max(), np.ptp(radii)
    is_earth_sized = _EARTH_RADII[0] < radii.min() <= radius < _EARTH_RADII[1]
    # Single precision, or six digits of text, scatter a sphere's radii by up to about 1e-5.
    is_spherical = scatter < 2e-5 * radius
    if is_spherical and is_earth_sized and scatter >= 1e-7 * radius:
        # A small patch of the ellipsoid has as little scatter, so the sphere must fit it better.
        is_spherical = scatter < np.ptp(geodetic_from_geocentric(points)[:, 2]) / 2
    if not is_spherical:
        return CoordinateFrame("geocentric") if is_earth_sized else None
    # Any small patch far from the origin has nearly equal radii, which proves nothing.
    is_wide = np.ptp(points, axis=0).max() > 0.1 * radius
    return CoordinateFrame("geocentric", is_spherical=True) if is_earth_sized or is_wide else None


def _unit_size(plane: str) -> float:
    return unit_size(WGS84 if plane == SPHERE else plane)


def _lonlat_and_elevation(points: Floats, frame: CoordinateFrame) -> Floats:
    """The elevation of geocentric points is their radius on a sphere, or height on WGS 84."""
    if frame.is_spherical:
        return np.column_stack([lonlat_of(points), np.linalg.norm(points, axis=1)])
    return geodetic_from_geocentric(points)
