"""One field of one member, on any mesh."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.tri import Triangulation

from .._mesh.cells import edges_of
from .._mesh.domains import Domain, Sphere, wraps
from .._mesh.member import Member, all_fields, dimension_of, is_curve
from .._mesh.operations import interpolate
from .._support.arguments import Floats, choice, integer
from ._raster import Raster, Section, needs_global_map
from ._style import styled_axes, without_math

# The edges of more cells than this would only hide the field, and are not drawn.
_MAX_CELLS_WITH_EDGES = 50_000


def field(
    member: Member,
    name: str | None = "u",
    *,
    ax: Axes | None = None,
    domain: Domain | None = None,
    section: Section | None = None,
    component: int | None = None,
    **style: Any,
) -> Axes:
    """One field of a member, and in 1-D and 2-D its mesh.

    Args:
        member: On any mesh.
        name: The field. A curve is drawn in one color if this is None, or if it has no fields.
        ax: By default new axes, with the field's name and its scale. For a member that covers
            much of a `Sphere`, they are a Mollweide map.
        domain: Needed if cells cross a periodic seam, or lie on a `Sphere`.
        section: In 3-D, the plane to draw, such as ("y", 0.5). By default the middle along z.
        component: The component to draw, such as a layer. By default, the length of a vector.
        **style: Goes to matplotlib, such as `cmap` for a map or `color` for a line.
    """
    is_new = ax is None
    ax = styled_axes(ax, projection="mollweide" if needs_global_map([member], domain) else None)
    _draw_field(ax, member, name, domain, section, component, style)
    if is_new and name in all_fields(member):
        label = without_math(
            field_label(name, component, is_vector=all_fields(member)[name].ndim > 1)
        )
        if ax.collections:
            ax.figure.colorbar(ax.collections[0], ax=ax, shrink=0.8, label=label)
        else:
            ax.set(xlabel="position", ylabel=label)
    return ax


def field_label(name: str, component: int | None, *, is_vector: bool) -> str:
    if component is not None:
        return f"component {component} of {name}"
    return f"the length of {name}" if is_vector else name


def _draw_field(
    ax: Axes,
    member: Member,
    name: str | None,
    domain: Domain | None,
    section: Section | None,
    component: int | None,
    style: dict[str, Any],
) -> None:
    fields = all_fields(member)
    if is_curve(member) and (name is None or not fields):
        ax.plot(*_as_one_line(member.nodes[member.cells]).T, **style)
        ax.set(aspect="equal")
        return
    name = choice("name", str(name), fields)
    member = with_one_component(member, name, component)
    values = magnitudes(np.ma.filled(all_fields(member)[name], np.nan))
    if np.isnan(values).all():
        raise ValueError(f"there is nothing of {name!r} to draw; check the component and the mask")
    on_cells = name in member.cell_fields
    if member.nodes.ndim == 1:
        _draw_line(ax, member, values, on_cells=on_cells, style=style)
    elif is_curve(member):
        colors = values if on_cells else values[member.cells].mean(axis=1)
        segments: Any = member.nodes[member.cells]
        ax.add_collection(LineCollection(segments, array=colors, **_with_clim(style)))
        ax.autoscale()
        ax.set(aspect="equal")
    elif member.cell_type == "triangle" and section is None and is_seamless(domain):
        _draw_triangles(ax, member, values, on_cells=on_cells, style=style)
    elif member.cells is None and dimension_of(member) == 2:
        _draw_particles(ax, member, values, Raster([member], domain, section), style)
    else:
        _draw_on_raster(ax, member, name, Raster([member], domain, section), style)


def _draw_particles(
    ax: Axes, member: Member, values: Floats, raster: Raster, style: dict[str, Any]
) -> None:
    style = {"s": np.clip(2e4 / len(values), 0.5, 30), "linewidths": 0, **style}
    x, y = raster.project(ax, member.nodes).T
    ax.scatter(x, y, c=values, rasterized=True, **style)
    raster.frame(ax)


def _draw_on_raster(
    ax: Axes, member: Member, name: str, raster: Raster, style: dict[str, Any]
) -> None:
    values = interpolate(member, raster.points, field=name, domain=raster.domain)
    raster.draw(ax, magnitudes(values), **style)
    if member.cells is None or dimension_of(member) != 2:
        return
    edges = raster.project(ax, member.nodes[edges_of(member.cells, member.cell_type)])
    if not is_seamless(raster.domain):
        # An edge across a seam would be drawn the long way around, over half of the map.
        half_extent = np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1) / 2
        edges = edges[(np.abs(edges[:, 1] - edges[:, 0]) < half_extent).all(axis=1)]
    _draw_edges(ax, edges, len(member.cells))


def with_one_component(member: Member, name: str, component: int | None) -> Member:
    """Returns the member with one field reduced to one component, if a component is given."""
    if component is None:
        return member
    values = all_fields(member)[name]
    columns = values.reshape(len(values), -1)
    if integer("component", component) >= columns.shape[1]:
        raise ValueError(f"{name!r} has {columns.shape[1]} components, got component={component}")
    picked = {name: columns[:, component]}
    if name in member.fields:
        return member.replace(fields=picked)
    return member.replace(cell_fields=picked)


def is_seamless(domain: Domain | None) -> bool:
    """Whether coordinates can be drawn as they are: the domain is flat and not periodic."""
    return not wraps(domain) and not isinstance(domain, Sphere)


def magnitudes(values: Floats) -> Floats:
    """Returns the lengths of vectors. Scalars stay as they are, with their signs."""
    return values if values.ndim == 1 else np.linalg.norm(values, axis=1)


def _with_clim(style: dict[str, Any]) -> dict[str, Any]:
    """Renames `vmin` and `vmax` to `clim`, which is what a `LineCollection` takes."""
    rest = {key: value for key, value in style.items() if key not in ("vmin", "vmax")}
    return {"clim": (style.get("vmin"), style.get("vmax")), **rest}


def _as_one_line(segments: Floats) -> Floats:
    """Joins (segments, 2, axes) into one line with NaN between them, which draws faster."""
    parts = np.concatenate([segments, np.full_like(segments[:, :1], np.nan)], axis=1)
    return parts.reshape(-1, segments.shape[-1])


def _draw_line(
    ax: Axes, member: Member, values: Floats, *, on_cells: bool, style: dict[str, Any]
) -> None:
    if member.cells is None:
        order = np.argsort(member.nodes)
        dots = {"linestyle": ""} if member.cell_type == "vertex" else {}
        style = {"marker": ".", "markersize": 3, **dots, **style}
        ax.plot(member.nodes[order], values[order], **style)
        return
    x = member.nodes[member.cells]
    y = values[:, None].repeat(2, axis=1) if on_cells else values[member.cells]
    # A cell around a periodic seam seems to span all the others.
    is_drawn = (np.ptp(x, axis=1) < np.ptp(x)) | (len(x) == 1)
    ax.plot(*_as_one_line(np.stack([x, y], axis=-1)[is_drawn]).T, **style)


def _draw_triangles(
    ax: Axes, member: Member, values: Floats, *, on_cells: bool, style: dict[str, Any]
) -> None:
    # Nodes that are in no cell may be anywhere, and hold anything.
    used, cells = np.unique(np.asarray(member.cells), return_inverse=True)
    x, y = member.nodes[used].T
    mesh = Triangulation(x, y, cells.reshape(-1, 3))
    if on_cells:
        ax.tripcolor(mesh, facecolors=values, rasterized=True, **style)
    else:
        mesh.set_mask(np.isnan(values[member.cells]).any(axis=1))
        ax.tripcolor(mesh, values[used], shading="gouraud", rasterized=True, **style)
    _draw_edges(ax, member.nodes[edges_of(member.cells, member.cell_type)], len(mesh.triangles))
    ax.set(aspect="equal", xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    ax.spines[:].set_visible(True)


def _draw_edges(ax: Axes, edges: Floats, cell_count: int) -> None:
    if cell_count < _MAX_CELLS_WITH_EDGES:
        # The lines thin with the cells' size, so that they cover the same part of any map.
        width = min(0.5, 12 / cell_count**0.5)
        ax.plot(*_as_one_line(edges).T, color="0.45", alpha=0.7, linewidth=width, rasterized=True)
