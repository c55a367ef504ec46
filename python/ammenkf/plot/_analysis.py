"""The figure of one analysis: lines in 1-D, outlines for curves, and otherwise maps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._mesh.domains import Domain
from .._mesh.member import Member, all_fields, is_curve, nodes_in_cells
from .._mesh.operations import interpolate
from .._observations.observations import Observations
from .._support.arguments import Floats, choice
from ._maps import field as draw_field
from ._maps import field_label, is_seamless, magnitudes, with_one_component
from ._moves import draw_moves, node_moves
from ._observation_marks import (
    ObservationMarks,
    drawable_observations,
    mark_drifters,
    mark_on_lines,
    mark_on_maps,
    marks_for_field,
)
from ._raster import Raster, Section
from ._style import BLUE, VERMILION, letter_panels, new_figure, set_title, styled_axes

_STAGE_TITLES = ("Before", "After")
# The mean of 1-D members is drawn through this many points, about one for each pixel.
_MEAN_LINE_POINTS = 800
# The colors of the change end at this percentile. A speck, such as a place that one member alone
# covers, would otherwise set the scale.
_CHANGE_PERCENTILE = 99.5


def before_and_after(
    before: Sequence[Member],
    after: Sequence[Member],
    observations: Observations,
    *,
    field: str | None = None,
    domain: Domain | None = None,
    section: Section | None = None,
    component: int | None = None,
) -> Figure:
    """An ensemble on either side of an analysis.

    The field is by default the first. Of curves, the positions are drawn. Drifters and the moves of
    nodes are drawn if there are any. `domain`, `section` and `component` are as in `field`. A
    section shows the observations that are within a tenth of the members' depth from it. Where a
    vector is drawn by its length, the observations of its components are marked by place alone.
    """
    observations = drawable_observations(observations, domain)
    if is_curve(before[0]):
        figure = _curve_figure(before, after, observations)
        figure.suptitle(f"{len(before)} members")
        return figure
    if not all_fields(before[0]) and field is None:
        before, after = (
            [member.replace(fields={"the mesh": np.ones(len(member.nodes))}) for member in members]
            for members in (before, after)
        )
    fields = all_fields(before[0])
    name = choice("field", field or next(iter(fields)), fields)
    is_vector = fields[name].ndim > 1
    before, after = (
        [with_one_component(member, name, component) for member in members]
        for members in (before, after)
    )
    marks = marks_for_field(observations, name, component, is_vector=is_vector)
    if before[0].nodes.ndim == 1:
        figure = _line_figure(before, after, marks, name, domain)
    else:
        figure = _map_figure(before, after, marks, name, domain, section)
    label = field_label(name, component, is_vector=is_vector)
    figure.suptitle(f"{len(before)} members: {label}", parse_math=False)
    return figure


def mean_maps(
    means: Floats,
    count: int,
    raster: Raster,
    observations: Observations,
    name: str,
    component: int | None,
) -> Figure:
    """Draws the maps of `before_and_after` for `count` members that are not in memory.

    `means` is (2, raster points): the ensemble mean before and after the analysis.
    """
    is_vector = component is not None
    observations = drawable_observations(observations, raster.domain)
    marks = marks_for_field(observations, name, component, is_vector=is_vector)
    figure, panels = _draw_means(means[0], means[1], raster, None, marks, name)
    letter_panels(panels)
    label = field_label(name, component, is_vector=is_vector)
    figure.suptitle(f"{count} members: {label}", parse_math=False)
    return figure


def _mean_at(members: Sequence[Member], points: Floats, name: str, domain: Domain | None) -> Floats:
    """Averages a field at each point over the members that cover the point."""
    total, count = np.zeros(len(points)), np.zeros(len(points))
    for member in members:
        values = magnitudes(interpolate(member, points, field=name, domain=domain))
        total += np.nan_to_num(values)
        count += ~np.isnan(values)
    return total / np.where(count > 0, count, np.nan)


def _line_figure(
    before: Sequence[Member],
    after: Sequence[Member],
    marks: ObservationMarks,
    name: str,
    domain: Domain | None,
) -> Figure:
    moves = node_moves(before, after, domain)
    figure = new_figure(13 if moves else 10, 3.8)
    panels = list(figure.subplots(1, 3 if moves else 2, sharex=True))
    panels[1].sharey(panels[0])
    thin_line: Any = {"color": BLUE, "alpha": 0.3, "linewidth": 0.7}
    markers: Any = {} if before[0].cell_type == "vertex" else {"marker": ""}
    for ax, members, title in zip(panels, (before, after), _STAGE_TITLES, strict=False):
        for member in members:
            draw_field(member, name, ax=ax, **thin_line, **markers)
        ax.lines[0].set_label("members")
        start = min(member.nodes.min() for member in members)
        end = max(member.nodes.max() for member in members)
        x = np.linspace(start, end, _MEAN_LINE_POINTS)
        ax.plot(x, _mean_at(members, x, name, domain), color=BLUE, linewidth=2, label="mean")
        mark_on_lines(ax, marks)
        mark_drifters(ax, members, marks.drifters, domain)
        ax.set(xlabel="position")
        ax.margins(x=0.02 if len(marks.fronts) else 0)
        set_title(ax, title)
    if moves:
        ax = styled_axes(panels[2])
        for nodes, displacements in moves:
            order = np.argsort(nodes)
            ax.plot(nodes[order], displacements[order], **thin_line)
        ax.set(xlabel="position", ylabel="move")
        set_title(ax, "Node moves")
    panels[1].legend(frameon=False, fontsize="small")
    letter_panels(panels)
    return figure


def _curve_figure(
    before: Sequence[Member], after: Sequence[Member], observations: Observations
) -> Figure:
    figure = new_figure(10, 4.8)
    panels = list(figure.subplots(1, 2, sharex=True, sharey=True))
    for ax, members, title in zip(panels, (before, after), _STAGE_TITLES, strict=True):
        for member in members:
            draw_field(member, None, ax=ax, color=BLUE, alpha=0.45, linewidth=0.8)
        ax.lines[0].set_label("members")
        if observations.locations is not None and len(observations):
            ax.plot(*observations.locations.T, "o", color=VERMILION, ms=4, label="observations")
        set_title(ax, title)
    panels[1].legend(frameon=False, fontsize="small")
    letter_panels(panels)
    return figure


def _map_figure(
    before: Sequence[Member],
    after: Sequence[Member],
    marks: ObservationMarks,
    name: str,
    domain: Domain | None,
    section: Section | None,
) -> Figure:
    raster = Raster([*before, *after], domain, section)
    mesh, points = None, raster.points
    if _first_mesh_suffices([*before, *after], raster):
        mesh = before[0]
        points = mesh.nodes[mesh.cells].mean(axis=1) if name in mesh.cell_fields else mesh.nodes
    mean_before, mean_after = (
        _mean_at(members, points, name, domain) for members in (before, after)
    )
    figure, panels = _draw_means(mean_before, mean_after, raster, mesh, marks, name)
    for ax, members in zip(panels, (before, after), strict=False):
        mark_drifters(ax, members, marks.drifters, domain, raster)
    if moves := node_moves(before, after, domain):
        draw_moves(panels[2], moves, raster)
        set_title(panels[2], "Change, and node moves")
    if panels[1].get_legend_handles_labels()[0]:
        panels[1].legend(fontsize="small", loc="upper right")
    letter_panels(panels)
    return figure


def _first_mesh_suffices(members: Sequence[Member], raster: Raster) -> bool:
    """Whether the means can be drawn on the first member's triangles, in place of the raster.

    That needs all members to have the same extent, and is only done if it takes fewer points.
    """
    first = members[0]
    if first.cell_type != "triangle" or not is_seamless(raster.domain):
        return False
    extents = {(*nodes.min(axis=0), *nodes.max(axis=0)) for nodes in map(nodes_in_cells, members)}
    return len(first.nodes) < len(raster.points) and len(extents) == 1


def _draw_means(
    before: Floats,
    after: Floats,
    raster: Raster,
    mesh: Member | None,
    marks: ObservationMarks,
    name: str,
) -> tuple[Figure, list[Axes]]:
    """Maps two means and their difference. They are on `mesh` if given, or else on the raster."""
    change = after - before
    if np.isnan(change).all():
        raise ValueError(f"there is nothing of {name!r} to draw; check the component and the masks")
    lowest, highest = np.nanmin([before, after]), np.nanmax([before, after])
    mean_colors = {"cmap": "viridis", "vmin": lowest, "vmax": highest}
    nonzero_changes = np.abs(change)[np.abs(change) > 0]
    limit = np.percentile(nonzero_changes, _CHANGE_PERCENTILE) if nonzero_changes.size else 1.0
    maps: dict[str, tuple[Floats, Any]] = {
        "Mean before": (before, mean_colors),
        "Mean after": (after, mean_colors),
        "Change": (change, {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}),
    }

    figure = new_figure(12, 1.6 + 3.7 * np.clip(raster.aspect, 0.3, 1.5))
    if raster.is_global:
        panels = list(figure.subplots(1, 3, subplot_kw={"projection": "mollweide"}))
    else:
        panels = list(figure.subplots(1, 3, sharex=True, sharey=True))
    for ax, (title, (values, colors)) in zip(panels, maps.items(), strict=True):
        if mesh is None:
            raster.draw(ax, values, **colors)
        else:
            canvas = Member(mesh.nodes, cells=mesh.cells)
            (canvas.cell_fields if name in mesh.cell_fields else canvas.fields)[name] = values
            draw_field(canvas, name, ax=ax, **colors)
        if not raster.is_global:
            ax.ticklabel_format(scilimits=(-3, 4))
        figure.colorbar(
            ax.collections[0],
            ax=ax,
            location="bottom",
            shrink=0.8,
            ticks=MaxNLocator(4),
            extend="both" if title == "Change" else "neither",
        )
        set_title(ax, title)
    mark_on_maps(panels[0], panels[1], marks, raster, mean_colors)
    return figure, panels
