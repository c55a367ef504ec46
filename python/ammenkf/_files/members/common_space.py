"""Chooses the one space that all members are converted to for the analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..._mesh.domains import Domain, Sphere
from ..._support.arguments import Floats
from ..._support.warn import warn
from ..coordinates import SPHERE, AnalysisSpace, CoordinateFrame, checked_plane
from ..description import Guess
from ..earth import local_basis, lonlat_of
from ..errors import FileError, errors_naming
from .geometry import Geometry, geometry_of, used_points
from .member_file import MemberFile
from .member_store import MemberEntry, MemberStore
from .options import MemberReadOptions

# A mesh that reaches further than this from its center is analyzed on the sphere. At that angle, a
# stereographic plane stretches lengths by 1 / cos²(40°) − 1 = 70%.
_WIDEST_PLANE_DEGREES = 80.0
# The center is estimated from this many nodes in this many steps. Both trade time against an
# accuracy that matters little, since all nodes are then tested against the center.
_CENTER_SAMPLE_SIZE = 50_000
_CENTER_STEPS = 198


@dataclass(frozen=True)
class Georeference:
    """What one file declares about where its nodes are. `MemberFile` describes the attributes.

    Attributes:
        bounding_box: The least and the greatest stored coordinates, of shape (2, axes).
    """

    frame: CoordinateFrame | None
    plane: str | None
    domain: Domain | None
    has_unreferenced_xy: bool
    bounding_box: Floats

    @classmethod
    def of(cls, file: MemberFile) -> Self:
        points = used_points(file)
        if len(points) == 0 or not np.isfinite(points).all():
            raise FileError(f"{file.path}: some of its nodes have no position", file.path)
        bounding_box = np.array([points.min(axis=0), points.max(axis=0)])
        return cls(file.frame, file.plane, file.domain, file.has_unreferenced_xy, bounding_box)


class CommonSpace(NamedTuple):
    """The analysis's space and domain, and the assumptions that chose them."""

    space: AnalysisSpace
    domain: Domain | None
    guesses: list[Guess]


def choose_common_space(
    store: MemberStore, references: list[Georeference], options: MemberReadOptions
) -> CommonSpace:
    """Sets each entry's `geometry`, and returns the space that suits all of them."""
    corners = [corner for reference in references for corner in reference.bounding_box]
    extent = np.ptp(corners, axis=0) if len({len(corner) for corner in corners}) == 1 else None
    frames = [reference.frame for reference in references]
    if options.geographic and all(frame and frame.system == "geographic" for frame in frames):
        warn("geographic has no effect, since the files say so", UserWarning)
    geometries, node_counts = zip(
        *store.map("placing nodes", _set_geometry, extent, options), strict=True
    )
    if len({geometry.is_on_earth for geometry in geometries}) > 1:
        raise ValueError("some members are on the Earth and others in a plane")
    first = geometries[0]
    fitted_plane = _fit_plane(store, node_counts, options.region) if first.is_on_earth else None
    plane, guesses = _choose_plane(references[0], first, options.plane, fitted_plane)
    space = _space_in(plane, references[0], first, options.plane)
    return CommonSpace(space, _domain_in(plane, references[0].domain), guesses)


def _set_geometry(
    entry: MemberEntry, ensemble_extent: Floats | None, options: MemberReadOptions
) -> tuple[Geometry, int]:
    """Returns the geometry, and the number of nodes that are on the Earth and in the region."""
    with errors_naming(entry.file.path):
        geometry = entry.geometry = geometry_of(entry.file, ensemble_extent, options)
    return geometry, len(_lonlat_in_region(entry, options.region)) if geometry.is_on_earth else 0


def _lonlat_in_region(entry: MemberEntry, region: Sequence[float] | None) -> Floats:
    points = used_points(entry.file)
    if region is not None:
        points = points[entry.geometry.is_inside(points, region)]
    return entry.geometry.lonlat(points)


def _fit_plane(
    store: MemberStore, node_counts: Sequence[int], region: Sequence[float] | None
) -> str:
    """Returns a stereographic plane centered on the nodes, or `SPHERE` if they spread too far."""
    if sum(node_counts) == 0:
        return SPHERE
    # The sample is every `stride`-th node of all members' nodes in a row.
    stride = sum(node_counts) // _CENTER_SAMPLE_SIZE + 1
    starts = (-np.cumsum([0, *node_counts]) % stride).tolist()
    samples = store.map("choosing a plane", _sample_directions, region, starts, stride)
    center = _center_of_smallest_cap(np.concatenate(samples))
    least_cosine = min(store.map("trying the plane", _least_cosine, region, center))
    if least_cosine < np.cos(np.radians(_WIDEST_PLANE_DEGREES)):
        return SPHERE
    lon, lat = lonlat_of(center[None])[0]
    return f"+proj=stere +lat_0={lat:.2f} +lon_0={lon:.2f} +ellps=WGS84 +units=m"


def _sample_directions(
    entry: MemberEntry, region: Sequence[float] | None, starts: list[int], stride: int
) -> Floats:
    return local_basis(_lonlat_in_region(entry, region)[starts[entry.index] :: stride]).up


def _center_of_smallest_cap(directions: Floats) -> Floats:
    """Approximates the center of the smallest spherical cap that holds some unit vectors.

    Step k moves toward the farthest vector f: c ← c + (f − c) / (k + 1).
    """
    center: Floats = directions[0]
    for step in range(1, _CENTER_STEPS + 1):
        farthest = directions[np.argmin(directions @ center)]
        center = center + (farthest - center) / (step + 1)
    return center / max(float(np.linalg.norm(center)), 1e-300)


def _least_cosine(entry: MemberEntry, region: Sequence[float] | None, center: Floats) -> float:
    """Returns the cosine of the angle from the center to the member's farthest node."""
    return float((local_basis(_lonlat_in_region(entry, region)).up @ center).min(initial=1.0))


def _choose_plane(
    reference: Georeference, geometry: Geometry, named_plane: str | None, fitted_plane: str | None
) -> tuple[str | None, list[Guess]]:
    """Prefers the plane that the user names, then the file's, and then the fitted plane.

    `fitted_plane` is None for members that are not on the Earth.
    """
    plane = checked_plane(named_plane) or reference.plane
    if fitted_plane is not None:
        if fitted_plane == SPHERE and named_plane not in (None, SPHERE):
            raise ValueError(
                f"no plane can hold this mesh: it reaches over {_WIDEST_PLANE_DEGREES:g} degrees "
                "from any center; leave plane out, or limit the update with the region option, "
                "such as -180 180 60 90"
            )
        if named_plane is None and (plane is None or fitted_plane == SPHERE):
            return fitted_plane, [Guess(f"the analysis works in: {fitted_plane}", "plane")]
    elif plane == SPHERE and geometry.frame.crs is None:
        raise ValueError("the members are flat, so plane cannot be 'sphere'; set geographic")
    elif plane is not None and len(geometry.columns) == 1:
        warn("plane has no effect, since the members are 1-D", UserWarning)
        return None, []
    return plane, []


def _space_in(
    plane: str | None, reference: Georeference, geometry: Geometry, named_plane: str | None
) -> AnalysisSpace:
    axis_count = 2 if geometry.frame.system == "geocentric" else len(geometry.columns)
    if plane == SPHERE and axis_count == 3:
        raise ValueError("a 3-D mesh cannot be on the sphere; limit it with the region option")
    axes = "xyz" if reference.frame else "".join("xyz"[column] for column in geometry.columns)
    # The members' vectors cannot be along a plane that was only fitted to them here.
    plane_is_the_grid = not geometry.is_on_earth or named_plane not in (None, SPHERE)
    return AnalysisSpace(
        plane,
        member_frame=geometry.frame,
        axes=axes[:axis_count],
        has_unreferenced_xy=reference.has_unreferenced_xy and not named_plane,
        grid_crs=reference.plane or (plane if plane_is_the_grid else None),
    )


def _domain_in(plane: str | None, declared: Domain | None) -> Domain | None:
    """The domain is a `Sphere` exactly when the analysis works on the sphere."""
    if plane == SPHERE:
        return declared or Sphere()
    return None if isinstance(declared, Sphere) else declared
