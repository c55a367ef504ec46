"""Operations on one member's mesh."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support.arguments import Floats, choice, floats, instance, real
from .._support.warn import warn
from .domains import Domain, native_domain
from .member import Member, all_fields, member_from_core, member_list, view

# The default for the smallest angle of a triangle, in degrees. A larger angle gives better shaped
# triangles, at the price of more remeshing and so of more interpolation error.
MIN_ANGLE = 10.0
Interpolation = Literal["linear", "cubic", "quintic", "monotone"]


def native_interpolation(name: Interpolation) -> _core.Interpolation:
    by_name = _core.Interpolation.__members__
    return by_name[choice("interpolation", name, by_name)]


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
    domain: Domain | None = None,
    min_spacing: float,
    max_spacing: float,
    min_angle: float = MIN_ANGLE,
    interpolation: Interpolation = "linear",
) -> Member:
    """Returns the member on a mesh whose edges are within the limits. A valid mesh is kept.

    1-D nodes are wrapped into a periodic domain, or cut off at the ends of a bounded one, and
    sorted. A node too close to its predecessor is deleted, and long gaps are halved until they
    fit. Unless the domain is periodic, the two end nodes are kept. New nodes get their values
    by `interpolation`, as in `interpolate`.

    Triangles are split, collapsed and flipped where they break the limits or have an angle under
    `min_angle` degrees. The outline is kept, with any short edges and sharp corners that it has,
    and so is the integral of each cell field.

    Curves and 1-D cells lose nodes that are too close, and long cells are split evenly. A curve
    first loses its loops. There is no remeshing for other kinds of cell.
    """
    arrays, sources = _core.remesh(
        view(instance("member", member, Member)),
        native_domain(domain),
        native_limits(min_spacing, max_spacing, min_angle),
        native_interpolation(interpolation),
    )
    return member_from_core(arrays, member, sources)


def is_valid(
    member: Member,
    *,
    domain: Domain | None = None,
    min_spacing: float,
    max_spacing: float,
    min_angle: float = MIN_ANGLE,
) -> bool:
    """Whether the mesh meets the limits on spacing and angle.

    1-D nodes must also be in order and inside the domain.
    """
    return _core.is_valid(
        view(instance("member", member, Member)),
        native_domain(domain),
        native_limits(min_spacing, max_spacing, min_angle),
    )


def resample(
    member: Member,
    mesh: Member,
    *,
    domain: Domain | None = None,
    interpolation: Interpolation = "linear",
) -> Member:
    """Returns the member's fields on the mesh of another member.

    Node fields are interpolated, and cell fields are remapped conservatively. Nodes and cells that
    are wholly off the member get NaN, or are masked if the field is a masked array.
    """
    arrays = _core.resample(
        view(instance("member", member, Member)),
        native_domain(domain),
        view(instance("mesh", mesh, Member)),
        native_interpolation(interpolation),
    )
    return member_from_core(arrays, member, mesh=mesh)


def interpolate(
    member: Member,
    locations: ArrayLike,
    *,
    field: str = "u",
    domain: Domain | None = None,
    interpolation: Interpolation = "linear",
) -> Floats:
    """Returns a node or cell field's values at `locations`, with NaN off the member's mesh.

    A value that would depend on a masked value is NaN too. A curve gives the value at its nearest
    point. Between 1-D nodes without cells, `interpolation` may also be "cubic", "quintic", or
    "monotone": a cubic that never goes beyond the values on either side.
    """
    points = _points("locations", locations, instance("member", member, Member))
    values = _core.interpolate(
        view(member), native_domain(domain), field, points, native_interpolation(interpolation)
    )
    shape = points.shape[:-1] if member.nodes.ndim > 1 else points.shape
    return values.reshape((*shape, *all_fields(member)[field].shape[1:]))


def locate(members: Iterable[Member], labels: ArrayLike, *, domain: Domain | None = None) -> Floats:
    """Returns where the material with the given labels is in each member.

    The result has shape (members, *labels.shape), and is NaN where a member has no such material.
    """
    members = member_list(members)
    if any(member._relabeled for member in members):
        warn(
            "the run reset these members' labels, so they are no longer positions at its start; "
            "use Lagrangian(relabel_every=None), or give the points as tracks in validation, and "
            "read the result's tracks"
        )
    positions = []
    for member in members:
        points = _points("labels", labels, member)
        flat = _core.positions_of(view(member), native_domain(domain), points)
        positions.append(flat.reshape(points.shape))
    return np.array(positions)


def _points(name: str, points: ArrayLike, member: Member) -> Floats:
    """Checks that an array of any shape ends in the coordinates of the member's space."""
    points, axes = floats(name, points, copy=False), member.nodes.shape[1:]
    if axes and points.shape[-1:] != axes:
        raise ValueError(
            f"{name} on a {axes[0]}-D member must have shape (..., {axes[0]}), got {points.shape}"
        )
    return points
