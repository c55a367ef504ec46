"""The figure of one analysis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._mesh.member import Member, all_fields
from .._mesh.operations import Interval, interpolate
from .._observations.observations import Observations
from .._support.arguments import Floats, choice
from ._maps import field as draw_field
from ._style import axes, letter, new_figure, title

_COLOR = "#0072B2"


def before_and_after(
    before: Sequence[Member],
    after: Sequence[Member],
    observations: Observations,
    *,
    field: str | None = None,
    domain: Interval | None = None,
) -> Figure:
    """An ensemble on either side of an analysis. The field is by default the first."""
    names = all_fields(before[0])
    name = choice("field", field or next(iter(names)), names)
    seen = observations[
        np.broadcast_to(observations.field == name, len(observations))
        & ~np.isnan(observations.values)
    ]
    if names[name].ndim > 1:
        seen = seen[:0]
    figure = (
        _lines(before, after, seen, name, domain)
        if before[0].cells is None
        else _maps(before, after, seen, name)
    )
    what = name if names[name].ndim == 1 else f"the length of {name}"
    figure.suptitle(f"{len(before)} members: {what}", parse_math=False)
    return figure


def _mean(members: Sequence[Member], places: Floats, name: str, domain: Interval | None) -> Floats:
    """Over the members that cover each place."""
    total, count = np.zeros(len(places)), np.zeros(len(places))
    for member in members:
        values = interpolate(member, places, field=name, domain=domain)
        values = values if values.ndim == 1 else np.linalg.norm(values, axis=1)
        total += np.nan_to_num(values)
        count += ~np.isnan(values)
    return total / np.where(count > 0, count, np.nan)


def _lines(
    before: Sequence[Member],
    after: Sequence[Member],
    seen: Observations,
    name: str,
    domain: Interval | None,
) -> Figure:
    figure = new_figure(10, 3.8)
    panels = list(figure.subplots(1, 2, sharex=True, sharey=True))
    for ax, members, text in zip(panels, (before, after), ("Before", "After"), strict=True):
        for member in members:
            draw_field(member, name, ax=ax, color=_COLOR, alpha=0.3, linewidth=0.7, marker="")
        ax.lines[0].set_label("members")
        x = np.linspace(
            min(m.nodes.min() for m in members), max(m.nodes.max() for m in members), 800
        )
        ax.plot(x, _mean(members, x, name, domain), color=_COLOR, linewidth=2, label="mean")
        if len(seen) and seen.locations is not None:
            style: Any = {"fmt": "o", "color": "black", "mfc": "white", "ms": 4, "elinewidth": 0.8}
            ax.errorbar(seen.locations, seen.values, seen.std, label="observations", **style)
        ax.set(xlabel="position", xlim=(x[0], x[-1]))
        title(ax, text)
    panels[1].legend(frameon=False, fontsize="small")
    letter(panels)
    return figure


def _maps(
    before: Sequence[Member], after: Sequence[Member], seen: Observations, name: str
) -> Figure:
    mesh = before[0]
    on_cells = name in mesh.cell_fields
    places = mesh.nodes[mesh.cells].mean(axis=1) if on_cells else mesh.nodes
    first, last = (_mean(members, places, name, None) for members in (before, after))
    values = {"cmap": "viridis", "vmin": np.nanmin([first, last]), "vmax": np.nanmax([first, last])}
    largest = np.nanmax(np.abs(last - first)) or 1.0
    maps: dict[str, tuple[Floats, Any]] = {
        "Mean before, and observations": (first, values),
        "Mean after": (last, values),
        "Change": (last - first, {"cmap": "RdBu_r", "vmin": -largest, "vmax": largest}),
    }
    width, height = np.ptp(mesh.nodes[np.unique(np.asarray(mesh.cells))], axis=0)
    figure = new_figure(12, 1.6 + 3.7 * np.clip(height / width, 0.3, 1.5))
    panels = list(figure.subplots(1, 3, sharex=True, sharey=True))
    for ax, (text, (shown, style)) in zip(panels, maps.items(), strict=True):
        painted = Member(mesh.nodes, cells=mesh.cells)
        (painted.cell_fields if on_cells else painted.fields)["shown"] = shown
        draw_field(painted, "shown", ax=axes(ax), **style)
        ax.ticklabel_format(scilimits=(-3, 4))
        figure.colorbar(ax.collections[0], ax=ax, location="bottom", shrink=0.8)
        title(ax, text)
    if len(seen) and seen.locations is not None:
        size = np.clip(4000 / len(seen), 1, 30)
        panels[0].scatter(
            *seen.locations.T, size, seen.values, edgecolors="white", linewidths=size / 40, **values
        )
    letter(panels)
    return figure
