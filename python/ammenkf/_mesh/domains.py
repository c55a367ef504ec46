"""Domains: where members end, wrap around, or lie on a sphere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .. import _core
from .._support.arguments import Floats, flag, instance, real


@dataclass(frozen=True)
class Interval:
    """A 1-D domain: [start, end) if periodic, and otherwise [start, end]."""

    start: float
    end: float
    _: KW_ONLY
    periodic: bool = False

    def __post_init__(self) -> None:
        self._native()  # The core checks the values.

    def _native(self) -> _core.Interval:
        return _core.Interval(
            real("start", self.start), real("end", self.end), flag("periodic", self.periodic)
        )


@dataclass(frozen=True)
class Box:
    """A domain with an `Interval` along each of one to three axes.

    Args:
        start: The lowest corner.
        end: The highest corner.
        periodic: Whether each axis wraps around: one flag for each axis, or one for all.
    """

    start: Sequence[float]
    end: Sequence[float]
    _: KW_ONLY
    periodic: Sequence[bool] | bool = False

    def __post_init__(self) -> None:
        for name in ("start", "end"):
            corner = tuple(real(name, x) for x in _per_axis(getattr(self, name)))
            object.__setattr__(self, name, corner)
        flags = _per_axis(self.periodic, len(self.start))
        object.__setattr__(self, "periodic", tuple(flag("periodic", x) for x in flags))
        self._native()  # The core checks the values.

    def _native(self) -> _core.Box:
        return _core.Box(self.start, self.end, _per_axis(self.periodic))


@dataclass(frozen=True)
class Sphere:
    """The surface of a sphere, by default the Earth's in meters.

    Nodes, labels and locations are (longitude, latitude) in degrees. Distances are along great
    circles, in the unit of `radius`. A field of two components is a vector: (east, north).
    """

    radius: float = 6.371e6

    def __post_init__(self) -> None:
        self._native()  # The core checks the values.

    def _native(self) -> _core.Sphere:
        return _core.Sphere(real("radius", self.radius))


Domain = Interval | Box | Sphere


def native_domain(domain: Domain | None) -> _core.Interval | _core.Box | _core.Sphere | None:
    return None if domain is None else instance("domain", domain, Interval, Box, Sphere)._native()


def wraps(domain: Domain | None) -> bool:
    """Whether the domain is periodic along any axis."""
    return bool(np.any(getattr(domain, "periodic", False)))


def cartesian(points: Floats, sphere: Sphere) -> Floats:
    """Converts (..., 2) longitudes and latitudes in degrees to (..., 3) points on the sphere."""
    longitude, latitude = np.radians(points[..., 0]), np.radians(points[..., 1])
    x = np.cos(latitude) * np.cos(longitude)
    y = np.cos(latitude) * np.sin(longitude)
    return np.asarray(sphere.radius * np.stack([x, y, np.sin(latitude)], axis=-1))


def to_seamless_coordinates(points: Floats, near: Floats, domain: Domain | None) -> Floats:
    """Returns (..., axes) points in coordinates in which they can be averaged and interpolated.

    On a sphere those are Cartesian. On a periodic axis each point is shifted by whole periods to
    its image nearest to `near`, so that no seam lies between them.
    """
    if isinstance(domain, Sphere):
        return cartesian(points, domain)
    if domain is None or not wraps(domain):
        return points
    periods = np.subtract(domain.end, domain.start)
    return np.asarray(points - periods * domain.periodic * np.round((points - near) / periods))


def from_seamless_coordinates(points: Floats, domain: Domain | None) -> Floats:
    """Inverts `to_seamless_coordinates`, but does not wrap points back into a periodic domain."""
    if not isinstance(domain, Sphere):
        return points
    x, y, z = np.moveaxis(points, -1, 0)
    longitude, latitude = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    return np.asarray(np.degrees(np.stack([longitude, latitude], axis=-1)))


def _per_axis(value: Any, axes: int = 1) -> list[Any]:
    """Returns a sequence as a list, and repeats a single value for each axis."""
    return list(value) if np.ndim(value) > 0 else [value] * axes
