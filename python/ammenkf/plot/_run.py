"""The figure of a user's run or calibration."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from .._support.arguments import Floats
from .._support.times import kind_of, seconds_of, times_from
from ._style import (
    BLUE,
    GRAY,
    ORANGE,
    label_log_axis,
    letter_panels,
    new_figure,
    set_title,
    styled_axes,
    without_math,
)

_STAGE_COLORS = {"free": GRAY, "forecast": ORANGE, "analysis": BLUE}

# These limits keep the figure legible on one screen.
_MAX_NAMES = 3  # Of assimilated quantities, of withheld ones, and of fields.
_MAX_PARAMETERS = 8
_MAX_LINE_POINTS = 150
_MAX_RANK_BARS = 21

# The dimension of a set of observations in the Dataset.
ObservationSet = Literal["observation", "withheld"]


def run_summary(result: xr.Dataset) -> Figure:
    """Draws departures, validation and parameters. Of very many names, the first are drawn."""
    painters = _panel_painters(result)
    if not painters:
        raise ValueError("the result has no observations and no parameters to draw")
    columns = 2 if len(painters) == 4 else min(len(painters), 3)
    rows = math.ceil(len(painters) / columns)
    figure = new_figure(4.4 * columns, 0.3 + 3.1 * rows)
    panels = [styled_axes(figure.add_subplot(rows, columns, k + 1)) for k in range(len(painters))]
    for paint, ax in zip(painters, panels, strict=True):
        paint(ax)
    letter_panels(panels)
    steps = "iterations" if _is_calibration(result) else "cycles"
    figure.suptitle(
        f"{result.attrs['members']} members, {result['inflation_applied'].size} {steps}"
    )
    return figure


def _panel_painters(result: xr.Dataset) -> list[Callable[[Axes], None]]:
    """Returns a function for each panel. Fields' spreads fill up a figure that has little else."""

    def names_in(variable: str, limit: int) -> list[str]:
        names = result[variable].values.tolist() if variable in result else []
        return list(dict.fromkeys(names))[:limit]

    painters: list[Callable[[Axes], None]] = []
    for name in names_in("observation_name", _MAX_NAMES):
        painters.append(partial(_draw_departures, result, "observation", name))
    for name in names_in("withheld_name", _MAX_NAMES):
        painters.append(partial(_draw_departures, result, "withheld", name))
        painters.append(partial(_draw_ranks, result, name))
    for name in names_in("parameter", _MAX_PARAMETERS):
        painters.append(partial(_draw_parameter, result, name))
    if len(painters) < 2:
        painters += [partial(_draw_spread, result, name) for name in names_in("field", _MAX_NAMES)]
    return painters


def _is_calibration(result: xr.Dataset) -> bool:
    return "iteration" in result.dims


def _time_axis(ax: Axes, times: Any) -> Any:
    """Labels the x axis for these times, and returns them in a form that it can plot."""
    if times.dtype.kind == "O":  # The dates of another calendar, from cftime.
        ax.set(xlabel=f"days since {min(times)}")
        return np.array([(time - min(times)).total_seconds() / 86400 for time in times])
    if kind_of(times) == "date":
        ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=6))  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        return times
    ax.set(xlabel="time" if kind_of(times) == "number" else "hours")
    return times if kind_of(times) == "number" else seconds_of(times) / 3600


def _time_groups(times: Floats) -> NDArray[np.intp]:
    """Returns for each observation the index of the point of a line that it is averaged into.

    Each distinct time gets a point. But too many times, or over 60 with fewer than five
    observations each, would give a noisy line. The observations are then grouped into equal spans
    of time, of about 20 observations each.
    """
    keys = times
    if len(np.unique(times)) > min(_MAX_LINE_POINTS, max(len(times) / 5, 60)):
        span_count = np.clip(len(times) // 20, 10, _MAX_LINE_POINTS)
        keys = np.round((times - times.min()) / np.ptp(times) * span_count)
    return np.unique(keys, return_inverse=True)[1]


def _draw_departures(result: xr.Dataset, kind: ObservationSet, name: str, ax: Axes) -> None:
    """Draws the RMS departure of each stage in time, and the RMS that the spread predicts."""
    is_withheld, rows = kind == "withheld", result[f"{kind}_name"].values == name
    prefix = "withheld_" if is_withheld else ""
    times = _time_axis(ax, result[f"{kind}_time"].values[rows])
    numbers = seconds_of(times)
    groups = _time_groups(numbers)
    x = times_from(np.bincount(groups, numbers) / np.bincount(groups), kind_of(times))

    def draw_rms(values: Any, **style: Any) -> None:
        is_finite = np.isfinite(values[rows])
        counts = np.bincount(groups, is_finite)
        squares = np.bincount(groups, np.where(is_finite, values[rows], 0) ** 2)[counts > 0]
        marker = "o" if len(x) < 20 else ""
        ax.plot(x[counts > 0], np.sqrt(squares / counts[counts > 0]), marker=marker, ms=3, **style)

    labels = {"free": "no assimilation", "forecast": "forecast", "analysis": "analysis"}
    if _is_calibration(result):
        labels = {"forecast": "before", "analysis": "after"}
    for stage, label in labels.items():
        if f"{prefix}departure_{stage}" in result:
            draw_rms(
                result[f"{prefix}departure_{stage}"].values, label=label, color=_STAGE_COLORS[stage]
            )
    stage = "analysis" if is_withheld or _is_calibration(result) else "forecast"
    expected = np.hypot(result[f"{prefix}spread_{stage}"].values, result[f"{kind}_error"].values)
    draw_rms(expected, label=f"expected {labels[stage]}", linestyle=":", color="black")
    ax.set(ylabel="RMS departure", yscale="log")
    low, high = ax.get_ylim()
    # At most five decades are shown, with room above them for the legend.
    ax.set_ylim(max(low, high * 1e-5), high * min(high / low, 1e5) ** 0.25)
    label_log_axis(ax)
    ax.legend(frameon=False, fontsize="small", ncols=2, loc="upper right")
    if is_withheld:
        rmse = float(result["validation_rmse_analysis"].sel(quantity=name))
        set_title(ax, f"Withheld {name}: RMSE {rmse:.4g}")
    else:
        set_title(ax, f"Assimilated {name}")


def _draw_ranks(result: xr.Dataset, name: str, ax: Axes) -> None:
    scores = result.sel(quantity=name)
    counts = scores["validation_ranks_analysis"].values
    bins = np.array_split(np.arange(len(counts)), min(len(counts), _MAX_RANK_BARS))
    centers, heights, widths = np.array(
        [(ranks.mean(), counts[ranks].mean(), len(ranks)) for ranks in bins]
    ).T
    ax.bar(centers, heights / max(counts.mean(), 1e-9), 0.9 * widths, color=BLUE)
    ax.axhline(1, color="black", linestyle=":")
    ax.set(xlabel="members under the observation", ylabel="frequency, over a flat one's")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    set_title(
        ax, f"Ranks: spread over error {float(scores['validation_spread_ratio_analysis']):.2g}"
    )


def _cycle_axis(result: xr.Dataset, ax: Axes) -> Any:
    """Labels the x axis, and returns where on it the start and each cycle or iteration are."""
    if not _is_calibration(result):
        return _time_axis(ax, np.concatenate([result["start"].values[None], result["time"].values]))
    ax.set(xlabel="iteration")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return np.r_[0, result["iteration"].values]


def _draw_parameter(result: xr.Dataset, name: str, ax: Axes) -> None:
    parameter, x = result.sel(parameter=name), _cycle_axis(result, ax)
    mean, spread = (
        np.r_[
            parameter[f"parameter_{moment}_start"].values, parameter[f"parameter_{moment}"].values
        ]
        for moment in ("mean", "spread")
    )
    ax.fill_between(x, mean - spread, mean + spread, color=BLUE, alpha=0.25, linewidth=0)
    ax.plot(x, mean, color=BLUE)
    if len(x) == 1:
        ax.errorbar(x, mean, spread, fmt="o", color=BLUE)
        ax.set_xticks(x, ["start"])
    ax.set(ylabel="mean ± spread")
    set_title(ax, f"Parameter {name}: {mean[-1]:.3g} ± {spread[-1]:.2g}")


def _draw_spread(result: xr.Dataset, name: str, ax: Axes) -> None:
    field, x = result.sel(field=name), _cycle_axis(result, ax)[1:]
    for stage in ("forecast", "analysis"):
        ax.plot(x, field[f"field_spread_{stage}"], ".-", label=stage, color=_STAGE_COLORS[stage])
    ax.set(ylabel=without_math(f"spread of {name}"), ylim=(0, None))
    ax.legend(frameon=False, fontsize="small")
    set_title(ax, f"Field {name}")
