"""Chooses the one space that all members are taken to."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._mesh.domains import Domain, Sphere
from ..._support.arguments import Floats
from ..description import Guess
from ..errors import errors_naming
from ..places import (
    SPHERE,
    Frame,
    Space,
    center_of,
    checked_plane,
    compass,
    plane_around,
)
from .geometry import Geometry, geometry_of, used_points
from .roster import Entry, Roster
from .stored import MemberFile, Opening


@dataclass(frozen=True)
class Placing:
    """What one file says of where its nodes are."""

    frame: Frame | None
    plane: str | None
    domain: Domain | None
    has_own_xy: bool
    ends: Floats

    @classmethod
    def of(cls, file: MemberFile) -> "Placing":
        if not np.isfinite(points := used_points(file)).all() or len(points) == 0:
            raise ValueError(f"{file.path}: some of its nodes have no position")
        ends = np.array([points.min(axis=0), points.max(axis=0)])
        return cls(file.frame, file.plane, file.domain, file.has_own_xy, ends)


def settle_space(
    roster: Roster, placings: list[Placing], opening: Opening
) -> tuple[Space, Domain | None, list[Guess]]:
    """Gives each entry its geometry."""
    ends = [end for placing in placings for end in placing.ends]
    extent = np.ptp(ends, axis=0) if len({len(end) for end in ends}) == 1 else None
    if opening.geographic and all(p.frame and p.frame.system == "geographic" for p in placings):
        warnings.warn("geographic has no effect, since the files say so", stacklevel=4)
    found = roster.each("placing nodes", _place, extent, opening)
    if len({geometry.frame.system == "flat" for geometry, _ in found}) > 1:
        raise ValueError("some members are on the Earth and others in a plane")
    first, around = found[0][0], None
    if first.frame.system != "flat":
        around = _plane_for(roster, [count for _, count in found], opening.region)
    return _space_of(placings[0], first, opening.plane, around)


def _place(entry: Entry, extent: Floats | None, opening: Opening) -> tuple[Geometry, int]:
    """Also returns how many of its nodes are on the Earth and in the region."""
    file, unit = entry.file, opening.units.get("position")
    with errors_naming(file.path):
        geometry = geometry_of(file, extent, opening.coordinates, geographic=opening.geographic)
        if unit is not None:
            height = geometry.frame.unit(2) or (unit if geometry.frame.system == "flat" else None)
            frame = replace(geometry.frame, units=(unit, unit, height))
            geometry = Geometry(frame, geometry.columns)
        if geometry.frame.system == "geographic":
            worst = np.abs(geometry.lonlat(used_points(file))[:, 1]).max()
            if worst > 90 + 1e-5:
                raise ValueError(f"latitudes must be within 90 degrees, got {worst}")
    entry.geometry = geometry
    return geometry, 0 if geometry.frame.system == "flat" else len(_lonlat(entry, opening.region))


def _lonlat(entry: Entry, region: Sequence[float] | None) -> Floats:
    points = used_points(entry.file)
    points = points if region is None else points[entry.geometry.inside(points, region)]
    return entry.geometry.lonlat(points)


def _plane_for(roster: Roster, counts: list[int], region: Sequence[float] | None) -> str:
    if sum(counts) == 0:
        return SPHERE
    step = sum(counts) // 50_000 + 1
    firsts = (-np.cumsum([0, *counts]) % step).tolist()
    center = center_of(
        np.concatenate(roster.each("choosing a plane", _sample, region, firsts, step))
    )
    return plane_around(center, min(roster.each("trying the plane", _least_cosine, region, center)))


def _sample(entry: Entry, region: Sequence[float] | None, firsts: list[int], step: int) -> Floats:
    return compass(_lonlat(entry, region)[firsts[entry.index] :: step])[2]


def _least_cosine(entry: Entry, region: Sequence[float] | None, center: Floats) -> float:
    return float((compass(_lonlat(entry, region))[2] @ center).min(initial=1.0))


def _space_of(
    file: Placing, first: Geometry, named: str | None, around: str | None
) -> tuple[Space, Domain | None, list[Guess]]:
    """`around` is the plane that would suit members on the Earth."""
    plane, guesses = checked_plane(named) or file.plane, []
    if around is not None:
        if around == SPHERE and named not in (None, SPHERE):
            raise ValueError(
                "no plane can hold this mesh: it reaches over 80 degrees from any center; leave "
                "plane out, or limit the update with the region option, such as -180 180 60 90"
            )
        if named is None and (plane is None or around == SPHERE):
            plane = around
            guesses.append(Guess(f"the analysis works in: {plane}", "plane"))
    elif plane == SPHERE and first.frame.crs is None:
        raise ValueError("the members are flat, so plane cannot be 'sphere'; set geographic")
    elif plane is not None and len(first.columns) == 1:
        warnings.warn("plane has no effect, since the members are 1-D", stacklevel=4)
        plane = None
    count = 2 if first.frame.system == "geocentric" else len(first.columns)
    if plane == SPHERE and count == 3:
        raise ValueError("a 3-D mesh cannot be on the sphere; limit it with the region option")
    axes = "".join("xyz"[k] for k in first.columns) if file.frame is None else "xyz"
    domain = file.domain
    if plane == SPHERE or isinstance(domain, Sphere):
        domain = (domain or Sphere()) if plane == SPHERE else None
    grid = file.plane or (
        plane if first.frame.system == "flat" or named not in (None, SPHERE) else None
    )
    return (
        Space(plane, first.frame, axes[:count], file.has_own_xy and not named, grid),
        domain,
        guesses,
    )
