"""Marks the observations in the figure of one analysis."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .. import _core
from .._mesh.domains import Box, Domain, Interval, native_domain, to_seamless_coordinates, wraps
from .._mesh.member import Member, view
from .._observations.kinds import ObservationKind
from .._observations.observations import Observations
from .._observations.tracks import tracks_as_displacements
from .._support.arguments import Floats
from ._raster import Raster
from ._style import VERMILION, set_title

_COMPONENT_STYLE: dict[str, Any] = {
    "label": "observed components",
    "linestyle": "",
    "markerfacecolor": "white",
    "markeredgecolor": "black",
}
# In 1-D, marks without a value stand at these fractions of the panel's height.
_LOWER_ROW, _UPPER_ROW = 0.03, 0.07


class ObservationMarks(NamedTuple):
    """The observations in the figure of one field, sorted by how they are drawn.

    Attributes:
        values: Observations of the very quantity that is drawn, which share its scale.
        components: Observations of a vector whose length is drawn. Only their places are marked.
        fronts: Points on a front.
        drifters: One row for each fix of a drifter.
    """

    values: Observations
    components: Observations
    fronts: Observations
    drifters: Observations


def drawable_observations(observations: Observations, domain: Domain | None) -> Observations:
    """Returns the observations that have a value and a place, wrapped into a periodic domain."""
    if observations.origins is None and len(np.unique(np.asarray(observations.times))) > 1:
        observations = tracks_as_displacements(observations)
    drawable = observations[~np.isnan(observations.values) & (observations.locations is not None)]
    if isinstance(domain, Interval | Box) and wraps(domain) and len(drawable):
        center = np.add(domain.start, domain.end) / 2
        drawable.locations = to_seamless_coordinates(np.asarray(drawable.locations), center, domain)
    return drawable


def marks_for_field(
    observations: Observations, name: str, component: int | None, *, is_vector: bool
) -> ObservationMarks:
    is_front = observations._is(ObservationKind.FRONT)
    components = 0 if observations.component is None else observations.component
    is_of_field = (np.asarray(observations.field) == name) & ~is_front
    nothing = np.zeros(len(observations), bool)
    if not is_vector:
        is_value, is_component = is_of_field, nothing
    elif component is None:
        is_value, is_component = nothing, is_of_field
    else:
        is_value, is_component = is_of_field & (components == component), nothing
    is_fix = observations._is(ObservationKind.DRIFTER, ObservationKind.TRACK) & (components == 0)
    return ObservationMarks(
        observations[is_value],
        observations[is_component],
        observations[is_front],
        observations[is_fix],
    )


def mark_on_lines(ax: Axes, marks: ObservationMarks) -> None:
    """Marks values, components and fronts in a panel of 1-D members."""
    values, components, fronts, _ = marks
    if len(values):
        style: Any = {"fmt": "o", "color": "black", "mfc": "white", "ms": 4, "elinewidth": 0.8}
        ax.errorbar(_places(values), values.values, values.std, label="observations", **style)
    if len(components):
        _mark_along_axis(
            ax, _places(components), _LOWER_ROW, marker="|", markersize=10, **_COMPONENT_STYLE
        )
    for index, place in enumerate(_places(fronts) if len(fronts) else ()):
        label = "observed front" if index == 0 else None
        ax.axvline(place, color=VERMILION, linestyle="--", label=label)


def mark_on_maps(
    before: Axes, after: Axes, marks: ObservationMarks, raster: Raster, colors: dict[str, Any]
) -> None:
    """Marks values and components on the map before the analysis, and fronts on both maps.

    The first map's title then says what it shows. `colors` is the maps' color scale.
    """
    values, components, fronts = (
        observations[raster.near_section(observations.locations)]
        for observations in (marks.values, marks.components, marks.fronts)
    )
    count, near_count = len(marks.values) + len(marks.components), len(values) + len(components)
    if near_count < count:
        set_title(before, f"Mean before; {near_count} of {count} observations are near")
    elif near_count or len(fronts):
        set_title(before, "Mean before, and observations")

    if len(components):
        x, y = raster.project(before, _places(components)).T
        area = _marker_area(len(components))
        before.plot(x, y, marker="o", ms=area**0.5, mew=area / 40, **_COMPONENT_STYLE)
    if len(values):
        x, y = raster.project(before, _places(values)).T
        area = _marker_area(len(values))
        before.scatter(
            x, y, area, values.values, edgecolors="white", linewidths=area / 40, **colors
        )
    if len(fronts):
        for ax in (before, after):
            ax.plot(*raster.project(ax, _places(fronts)).T, "x", color=VERMILION, ms=4)


def mark_drifters(
    ax: Axes,
    members: Sequence[Member],
    fixes: Observations,
    domain: Domain | None,
    raster: Raster | None = None,
) -> None:
    """Marks the fixes, and if the members have labels, where each has the drifters' material.

    The panel is a map on `raster`, or without one a panel of 1-D members.
    """
    if len(fixes) == 0:
        return

    def mark(points: Floats, row: float, **style: Any) -> None:
        points = points.reshape(-1, *members[0].nodes.shape[1:])
        if raster is None:
            _mark_along_axis(ax, points, row, linestyle="", **style)
        else:
            x, y = raster.project(ax, points[raster.near_section(points)]).T
            ax.plot(x, y, linestyle="", **style)

    if fixes.origins is not None and all(member.labels is not None for member in members):
        predicted = [
            _core.positions_of(view(member), native_domain(domain), fixes.origins)
            for member in members
        ]
        dots = {"marker": ".", "ms": 2.5, "color": "black"}
        mark(np.concatenate(predicted), _UPPER_ROW, label="members' drifters", **dots)
    triangles = {"marker": "^", "ms": 5, "mfc": VERMILION, "mec": "white", "mew": 0.5}
    mark(_places(fixes), _LOWER_ROW, label="observed drifters", **triangles)


def _mark_along_axis(ax: Axes, x: Floats, row: float, **style: Any) -> None:
    ax.plot(x, np.full(len(x), row), transform=ax.get_xaxis_transform(), **style)


def _marker_area(count: int) -> float:
    """Returns an area in points². Many markers are made small, so as not to hide the map."""
    return float(np.clip(4000 / count, 1, 30))


def _places(observations: Observations) -> Floats:
    assert observations.locations is not None
    return observations.locations
