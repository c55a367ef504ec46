"""The figure of one analysis."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._mesh.domains import Box, Domain, Interval, unrolled, wraps
from .._mesh.member import Member, all_fields, is_curve, nodes_in_cells
from .._mesh.operations import interpolate
from .._observations.observations import Observations
from .._observations.tracks import as_one_leg
from .._support.arguments import Floats, choice
from ._maps import described, is_plain, lengths, with_one_component
from ._maps import field as draw_field
from ._moves import draw_drifters, draw_moves, moves_of
from ._raster import Raster, Section
from ._style import axes, letter, new_figure, title

_COLOR = "#0072B2"
_FRONT = "#D55E00"
_PLACE_MARKS: dict[str, Any] = {
    "label": "observed components",
    "linestyle": "",
    "marker": "o",
    "markersize": 4,
    "markerfacecolor": "white",
    "markeredgecolor": "black",
}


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
    every = _located(observations, domain)
    if is_curve(before[0]):
        figure = _curves(before, after, every)
        figure.suptitle(f"{len(before)} members")
        return figure
    if not all_fields(before[0]) and field is None:
        before, after = (
            [one.replace(fields={"the mesh": np.ones(len(one.nodes))}) for one in members]
            for members in (before, after)
        )
    names = all_fields(before[0])
    name = choice("field", field or next(iter(names)), names)
    seen, what = _of_field(every, name, component, is_vector=names[name].ndim > 1)
    if component is not None:
        before, after = (
            [with_one_component(member, name, component) for member in members]
            for members in (before, after)
        )
    figure = (
        _lines(before, after, seen, every, name, domain)
        if before[0].nodes.ndim == 1
        else _maps(before, after, seen, every, name, domain, section)
    )
    figure.suptitle(f"{len(before)} members: {what}", parse_math=False)
    return figure


def mean_maps(
    means: Floats,
    count: int,
    raster: Raster,
    observations: Observations,
    name: str,
    component: int | None,
) -> Figure:
    """The same figure of so many members, from their means before and after on a raster."""
    every = _located(observations, raster.domain)
    seen, what = _of_field(every, name, component, is_vector=component is not None)
    figure, panels = _panels(means[0], means[1], raster, None, seen, every, name)
    letter(panels)
    figure.suptitle(f"{count} members: {what}", parse_math=False)
    return figure


def _located(observations: Observations, domain: Domain | None) -> Observations:
    """Returns the observations that have a value and a place, wrapped into a periodic domain."""
    if observations.origins is None and len(np.unique(np.asarray(observations.times))) > 1:
        observations = as_one_leg(observations)
    located = observations[~np.isnan(observations.values) & (observations.locations is not None)]
    if len(located) and located.locations is not None and wraps(domain):
        assert isinstance(domain, Interval | Box)
        center = np.add(domain.start, domain.end) / 2
        located.locations = unrolled(located.locations, center, domain)
    return located


class _FieldObservations(NamedTuple):
    """The observations of the field that is drawn.

    Attributes:
        with_values: Those of the very quantity that is drawn, whose values share its scale.
        places_only: Those of a vector's components, where its length is drawn.
    """

    with_values: Observations
    places_only: Observations


def _of_field(
    every: Observations, name: str, component: int | None, *, is_vector: bool
) -> tuple[_FieldObservations, str]:
    """The observations to draw, and a title."""
    of_field = every[np.broadcast_to(every.field == name, len(every)) & ~every._fronts()]
    with_values, places_only = of_field, of_field[:0]
    if is_vector and component is None:
        with_values, places_only = of_field[:0], of_field
    elif is_vector:
        observed_component = 0 if of_field.component is None else of_field.component
        with_values = of_field[np.broadcast_to(observed_component == component, len(of_field))]
    description = described(name, component, is_vector=is_vector)
    return _FieldObservations(with_values, places_only), description


def _mean(members: Sequence[Member], places: Floats, name: str, domain: Domain | None) -> Floats:
    """Over the members that cover each place."""
    total, count = np.zeros(len(places)), np.zeros(len(places))
    for member in members:
        values = lengths(interpolate(member, places, field=name, domain=domain))
        total += np.nan_to_num(values)
        count += ~np.isnan(values)
    return total / np.where(count > 0, count, np.nan)


def _lines(
    before: Sequence[Member],
    after: Sequence[Member],
    of_field: _FieldObservations,
    every: Observations,
    name: str,
    domain: Domain | None,
) -> Figure:
    seen, places_only = of_field
    fronts, moves = every[every._fronts()], moves_of(before, after, domain)
    figure = new_figure(13 if moves else 10, 3.8)
    panels = list(figure.subplots(1, 3 if moves else 2, sharex=True))
    panels[1].sharey(panels[0])
    marks: Any = {} if before[0].cell_type == "vertex" else {"marker": ""}
    for ax, members, text in zip(panels, (before, after), ("Before", "After"), strict=False):
        for member in members:
            draw_field(member, name, ax=ax, color=_COLOR, alpha=0.3, linewidth=0.7, **marks)
        ax.lines[0].set_label("members")
        x = np.linspace(
            min(m.nodes.min() for m in members), max(m.nodes.max() for m in members), 800
        )
        ax.plot(x, _mean(members, x, name, domain), color=_COLOR, linewidth=2, label="mean")
        if len(seen) and seen.locations is not None:
            style: Any = {"fmt": "o", "color": "black", "mfc": "white", "ms": 4, "elinewidth": 0.8}
            ax.errorbar(seen.locations, seen.values, seen.std, label="observations", **style)
        if len(places_only) and places_only.locations is not None:
            heights = np.full(len(places_only), 0.03)
            transform = ax.get_xaxis_transform()
            ticks = _PLACE_MARKS | {"marker": "|", "markersize": 10}
            ax.plot(places_only.locations, heights, transform=transform, **ticks)
        for k, place in enumerate(() if fronts.locations is None else fronts.locations):
            ax.axvline(place, color=_FRONT, linestyle="--", label=None if k else "observed front")
        draw_drifters(ax, members, every, domain)
        ax.set(xlabel="position")
        ax.margins(x=0.02 if len(fronts) else 0)
        title(ax, text)
    for nodes, way in moves:
        order = np.argsort(nodes)
        axes(panels[2]).plot(nodes[order], way[order], color=_COLOR, alpha=0.3, linewidth=0.7)
        panels[2].set(xlabel="position", ylabel="move")
        title(panels[2], "Node moves")
    panels[1].legend(frameon=False, fontsize="small")
    letter(panels)
    return figure


def _curves(before: Sequence[Member], after: Sequence[Member], seen: Observations) -> Figure:
    figure = new_figure(10, 4.8)
    panels = list(figure.subplots(1, 2, sharex=True, sharey=True))
    for ax, members, text in zip(panels, (before, after), ("Before", "After"), strict=True):
        for member in members:
            draw_field(member, None, ax=ax, color=_COLOR, alpha=0.45, linewidth=0.8)
        ax.lines[0].set_label("members")
        if seen.locations is not None and len(seen):
            ax.plot(*seen.locations.T, "o", color=_FRONT, ms=4, label="observations")
        title(ax, text)
    panels[1].legend(frameon=False, fontsize="small")
    letter(panels)
    return figure


def _maps(
    before: Sequence[Member],
    after: Sequence[Member],
    of_field: _FieldObservations,
    every: Observations,
    name: str,
    domain: Domain | None,
    section: Section | None,
) -> Figure:
    """Plain triangles of one extent are shown on the first mesh, unless a raster is coarser."""
    mesh, raster = before[0], Raster([*before, *after], domain, section)
    on_mesh, on_cells = mesh.cell_type == "triangle" and is_plain(domain), name in mesh.cell_fields
    boxes = ((*own.min(axis=0), *own.max(axis=0)) for own in map(nodes_in_cells, (*before, *after)))
    places = raster.points
    on_mesh = on_mesh and len(mesh.nodes) < len(places) and len(set(boxes)) == 1
    if on_mesh:
        places = mesh.nodes[mesh.cells].mean(axis=1) if on_cells else mesh.nodes
    first, last = (_mean(members, places, name, domain) for members in (before, after))
    figure, panels = _panels(first, last, raster, mesh if on_mesh else None, of_field, every, name)

    def placed(ax: Axes, points: Floats) -> Floats:
        return raster.placed(ax, points[raster.is_near(points)])

    for ax, members in zip(panels, (before, after), strict=False):
        draw_drifters(ax, members, every, domain, partial(placed, ax))
    if moves := moves_of(before, after, domain):
        draw_moves(panels[2], moves, partial(raster.placed, panels[2]))
        title(panels[2], "Change, and node moves")
    if panels[1].get_legend_handles_labels()[0]:
        panels[1].legend(fontsize="small", loc="upper right")
    letter(panels)
    return figure


def _panels(
    first: Floats,
    last: Floats,
    raster: Raster,
    mesh: Member | None,
    of_field: _FieldObservations,
    every: Observations,
    name: str,
) -> tuple[Figure, list[Axes]]:
    """The means are on the mesh, or without one on the raster."""
    if np.isnan(last - first).all():
        raise ValueError(f"there is nothing of {name!r} to draw; check the component and the masks")
    values = {"cmap": "viridis", "vmin": np.nanmin([first, last]), "vmax": np.nanmax([first, last])}
    # A speck, such as a place that one member alone covers, must not set the scale.
    changes = np.abs(last - first)
    largest = np.nanpercentile(changes[changes > 0], 99.5) if (changes > 0).any() else 1.0
    maps: dict[str, tuple[Floats, Any]] = {
        "Mean before": (first, values),
        "Mean after": (last, values),
        "Change": (last - first, {"cmap": "RdBu_r", "vmin": -largest, "vmax": largest}),
    }
    figure = new_figure(12, 1.6 + 3.7 * np.clip(raster.aspect, 0.3, 1.5))
    shared: Any = {"sharex": True, "sharey": True}
    if raster.on_globe:
        shared = {"subplot_kw": {"projection": "mollweide"}}
    panels = list(figure.subplots(1, 3, **shared))
    for ax, (text, (shown, style)) in zip(panels, maps.items(), strict=True):
        if mesh is not None:
            painted = Member(mesh.nodes, cells=mesh.cells)
            (painted.cell_fields if name in mesh.cell_fields else painted.fields)["shown"] = shown
            draw_field(painted, "shown", ax=axes(ax), **style)
        else:
            raster.draw(ax, shown, **style)
        if not raster.on_globe:
            ax.ticklabel_format(scilimits=(-3, 4))
        figure.colorbar(
            ax.collections[0],
            ax=ax,
            location="bottom",
            shrink=0.8,
            ticks=MaxNLocator(4),
            extend="both" if text == "Change" else "neither",
        )
        title(ax, text)

    count = sum(map(len, of_field))
    seen, places_only, fronts = (
        part[raster.is_near(part.locations)] for part in (*of_field, every[every._fronts()])
    )
    near_count = len(seen) + len(places_only)
    if near_count < count:
        title(panels[0], f"Mean before; {near_count} of {count} observations are near")
    elif near_count or len(fronts):
        title(panels[0], "Mean before, and observations")
    if len(places_only) and places_only.locations is not None:
        size = np.clip(4000 / len(places_only), 1, 30)
        style = _PLACE_MARKS | {"markersize": size**0.5, "markeredgewidth": size / 40}
        panels[0].plot(*raster.placed(panels[0], places_only.locations).T, **style)
    if len(seen) and seen.locations is not None:
        size = np.clip(4000 / len(seen), 1, 30)
        x, y = raster.placed(panels[0], seen.locations).T
        panels[0].scatter(
            x, y, size, seen.values, edgecolors="white", linewidths=size / 40, **values
        )
    if len(fronts) and fronts.locations is not None:
        for ax in panels[:2]:
            ax.plot(*raster.placed(ax, fronts.locations).T, "x", color=_FRONT, ms=4)
    return figure, panels
