"""Domains, and operations on one member's mesh."""

from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from . import _core
from ._arguments import Floats, flag, floats, instance, real
from ._member import Member, adopt, view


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


def native_limits(min_spacing: float, max_spacing: float) -> _core.MeshLimits:
    return _core.MeshLimits(real("min_spacing", min_spacing), real("max_spacing", max_spacing))


def remesh(
    member: Member, *, domain: Interval | None = None, min_spacing: float, max_spacing: float
) -> Member:
    """The member on a mesh whose gaps are within the limits. A valid mesh is left as it is.

    Nodes are wrapped into a periodic domain, or cut off at the ends of a bounded one, and sorted.
    A node too close to the one before it is deleted, and long gaps are halved until they fit.
    Unless the domain is periodic, the two end nodes are kept.
    """
    arrays = _core.remesh(
        view(instance("member", member, Member)),
        native_domain(domain),
        native_limits(min_spacing, max_spacing),
    )
    return adopt(arrays, member)


def is_valid(
    member: Member, *, domain: Interval | None = None, min_spacing: float, max_spacing: float
) -> bool:
    """Whether the nodes are in order, inside the domain and spaced within the limits."""
    return _core.is_valid(
        view(instance("member", member, Member)),
        native_domain(domain),
        native_limits(min_spacing, max_spacing),
    )


def interpolate(
    member: Member, locations: ArrayLike, *, field: str = "u", domain: Interval | None = None
) -> Floats:
    """A field's values at `locations`, with NaN for those off the member's mesh."""
    points = floats("locations", locations, copy=False)
    values = _core.interpolate(
        view(instance("member", member, Member)), native_domain(domain), field, points
    )
    return values.reshape((*points.shape, *member.fields[field].shape[1:]))
