"""Domains, and operations on one member's mesh."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from numpy.typing import ArrayLike

from .. import _core
from .._support.arguments import Floats, choice, flag, floats, instance, real
from .member import Member, adopt, all_fields, view

MIN_ANGLE = 10.0
Interpolation = Literal["linear", "cubic", "quintic", "monotone"]


@dataclass(frozen=True)
class Interval:
    """A 1-D domain: [start, end) if periodic, and otherwise [start, end]."""

    start: float
    end: float
    _: KW_ONLY
    periodic: bool = False

    def __post_init__(self) -> None:
        self._native()

    def _native(self) -> _core.Interval:
        return _core.Interval(
            real("start", self.start), real("end", self.end), flag("periodic", self.periodic)
        )


def native_domain(domain: Interval | None) -> _core.Interval | None:
    return None if domain is None else instance("domain", domain, Interval)._native()


def native_interpolation(name: Interpolation) -> _core.Interpolation:
    kinds = _core.Interpolation.__members__
    return kinds[choice("interpolation", name, kinds)]


def native_limits(
    min_spacing: float, max_spacing: float, min_angle: float = MIN_ANGLE
) -> _core.MeshLimits:
    return _core.MeshLimits(
        real("min_spacing", min_spacing),
        real("max_spacing", max_spacing),
        real("min_angle", min_angle),
    )


def remesh(
    member: Member,
    *,
    domain: Interval | None = None,
    min_spacing: float,
    max_spacing: float,
    min_angle: float = MIN_ANGLE,
    interpolation: Interpolation = "linear",
) -> Member:
    """The member on a mesh whose edges are within the limits. A valid mesh is left as it is.

    1-D nodes are wrapped into a periodic domain, or cut off at the ends of a bounded one, and
    sorted. A node too close to the one before it is deleted, and long gaps are halved until they
    fit. Unless the domain is periodic, the two end nodes are kept. New nodes get their values
    by `interpolation`, as in `interpolate`.

    Triangles are split, collapsed and flipped where they break the limits or have an angle under
    `min_angle` degrees. The outline is kept, with any short edges and sharp corners that it has,
    and so is the integral of each cell field.
    """
    arrays, sources = _core.remesh(
        view(instance("member", member, Member)),
        native_domain(domain),
        native_limits(min_spacing, max_spacing, min_angle),
        native_interpolation(interpolation),
    )
    return adopt(arrays, member, sources)


def is_valid(
    member: Member,
    *,
    domain: Interval | None = None,
    min_spacing: float,
    max_spacing: float,
    min_angle: float = MIN_ANGLE,
) -> bool:
    """Whether the mesh is within the limits, and in 1-D also in order and inside the domain."""
    return _core.is_valid(
        view(instance("member", member, Member)),
        native_domain(domain),
        native_limits(min_spacing, max_spacing, min_angle),
    )


def resample(
    member: Member,
    mesh: Member,
    *,
    domain: Interval | None = None,
    interpolation: Interpolation = "linear",
) -> Member:
    """The member's fields on another's mesh: interpolated on nodes, and conservative on cells.

    Nodes and cells that are wholly off the member get NaN.
    """
    arrays = _core.resample(
        view(instance("member", member, Member)),
        native_domain(domain),
        view(instance("mesh", mesh, Member)),
        native_interpolation(interpolation),
    )
    return adopt(arrays, member)


def interpolate(
    member: Member,
    locations: ArrayLike,
    *,
    field: str = "u",
    domain: Interval | None = None,
    interpolation: Interpolation = "linear",
) -> Floats:
    """A node or cell field's values at `locations`, with NaN for those off the member's mesh.

    In 1-D, `interpolation` may also be "cubic", "quintic", or "monotone": a cubic that
    never goes beyond the values on either side.
    """
    points = floats("locations", locations, copy=False)
    planar = instance("member", member, Member).cells is not None
    if planar and points.shape[-1:] != (2,):
        raise ValueError(f"locations on a 2-D member must have shape (..., 2), got {points.shape}")
    values = _core.interpolate(
        view(member), native_domain(domain), field, points, native_interpolation(interpolation)
    )
    shape = points.shape[:-1] if planar else points.shape
    return values.reshape((*shape, *all_fields(member)[field].shape[1:]))
