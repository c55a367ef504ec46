"""Figures of one twin experiment."""

from __future__ import annotations

import json
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from .._method.schemes import NO_ASSIMILATION, rival_of
from ._ice import draw_ice_maps
from ._shock import draw_densities
from ._style import (
    MODEL_NAMES,
    SCHEME_COLORS,
    SCHEME_NAMES,
    label_log_axis,
    letter_panels,
    new_figure,
    set_title,
    styled_axes,
)


def _config_of(result: xr.Dataset) -> dict[str, Any]:
    """Returns the settings that a twin experiment stored. Raises for any other result."""
    if getattr(result, "attrs", {}).get("format") != "ammenkf twin":
        raise ValueError("result must come from run_twin; am.plot.summary draws the others")
    return dict(json.loads(result.attrs["config"]))


def members(
    result: xr.Dataset,
    *,
    time: float | None = None,
    stage: Literal["forecast", "analysis", "jittered"] = "analysis",
    ax: Axes | None = None,
) -> Axes:
    """The members of a 1-D run and their mean, with the truth and the observations.

    They are drawn at the stored time nearest to `time`, and by default at the last.
    """
    config = _config_of(result)
    if "y" in result.dims:
        raise ValueError("members draws 1-D runs; for a 2-D member use am.plot.field")
    ax = styled_axes(ax)
    color = SCHEME_COLORS[config["scheme"]]
    time = float(result["snapshot"][-1]) if time is None else time
    snapshot = result.sel(snapshot=time, method="nearest")
    cycle = result.sel(time=float(snapshot["snapshot"]))
    mesh_stage = "forecast" if stage == "forecast" else "analysis"
    if config["model"] == "shock-tube":
        draw_densities(result, mesh_stage, time, color, mesh_stage.capitalize(), ax)
        return ax

    lines = ax.plot(
        snapshot[f"nodes_{mesh_stage}"].T,
        snapshot[f"u_{stage}"].T,
        color=color,
        alpha=0.25,
        linewidth=0.6,
    )
    lines[0].set_label("members")
    ax.plot(cycle["x"], cycle[f"mean_{mesh_stage}"], color=color, linewidth=2, label="mean")
    ax.plot(cycle["x"], cycle["truth"], color="black", linewidth=1.2, linestyle="--", label="truth")
    ax.errorbar(
        cycle["observation_x"],
        cycle["observation_value"],
        config["observation_std"],
        fmt="o",
        color="black",
        markerfacecolor="white",
        markersize=4.5,
        elinewidth=0.8,
        label="observations",
        clip_on=False,
        zorder=3,
    )
    ax.set(xlabel="position", ylabel="u", xlim=(0, result["x"].attrs["period"]))
    set_title(ax, f"{stage.capitalize()} at t = {float(cycle['time']):g}")
    return ax


def errors(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """RMSE and spread in time. The cycles that the scores leave out are shaded."""
    ax = styled_axes(ax)
    color = SCHEME_COLORS[_config_of(result)["scheme"]]
    time = result["time"].values
    if "rmse_free" in result:
        ax.plot(
            time, result["rmse_free"], color=SCHEME_COLORS[NO_ASSIMILATION], label="no assimilation"
        )
    if "rmse_rival" in result:
        rival = rival_of(_config_of(result)["scheme"])
        ax.plot(time, result["rmse_rival"], color=SCHEME_COLORS[rival], label=SCHEME_NAMES[rival])
    ax.plot(time, result["rmse_forecast"], color=color, alpha=0.4, label="forecast RMSE")
    ax.plot(time, result["rmse_analysis"], color=color, label="analysis RMSE")
    ax.plot(time, result["spread_analysis"], color="black", linestyle=":", label="analysis spread")
    if spin_up := time[~result["scored"].values].max(initial=0.0):
        ax.axvspan(0, spin_up, color="0.94", zorder=0, label="not scored")
    ax.set(xlabel="time", ylabel="RMSE and spread", yscale="log", xlim=(0, time[-1]))
    label_log_axis(ax)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high * (high / low) ** 0.35)  # Room for the legend.
    ax.legend(frameon=False, fontsize="small", ncols=2, loc="upper right")
    set_title(ax, "Error and spread")
    return ax


def node_paths(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """The paths of the first member's nodes in a 1-D run, and where nodes come and go."""
    ax = styled_axes(ax)
    config = _config_of(result)
    if "path_node" not in result:
        raise ValueError("the result has no node paths; set path_duration to one cycle or more")
    order = np.argsort(result["path_node"].values, kind="stable")
    node, time, x, event = (
        result[f"path_{key}"].values[order] for key in ("node", "time", "x", "event")
    )
    period = result["x"].attrs["period"]
    # A path ends where the node changes, and where it crosses the periodic seam.
    breaks = np.flatnonzero((np.diff(node) != 0) | (np.abs(np.diff(x)) > period / 2)) + 1
    paths = np.split(np.column_stack([x, time]), breaks)
    ax.add_collection(LineCollection(paths, colors="0.6", linewidths=0.4))
    color = SCHEME_COLORS[config["scheme"]]
    inserted, deleted = event == 1, event == 2
    ax.plot(x[inserted], time[inserted], "o", color=color, markersize=2, label="inserted")
    ax.plot(x[deleted], time[deleted], "x", color="black", ms=2.5, mew=0.6, label="deleted")
    ax.set(xlabel="position", ylabel="time", xlim=(0, period), ylim=(0, time.max()))
    ax.legend(
        frameon=False,
        fontsize="small",
        ncols=2,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        borderaxespad=0,
        handletextpad=0,
        columnspacing=0.6,
        markerscale=2,
    )
    set_title(ax, "Node paths of one member")
    return ax


def ranks(
    result: xr.Dataset,
    *,
    stage: Literal["forecast", "analysis", "free"] = "analysis",
    ax: Axes | None = None,
) -> Axes:
    """The rank histogram of the scored cycles. A flat one shows a spread that matches the error."""
    ax, color = styled_axes(ax), SCHEME_COLORS[_config_of(result)["scheme"]]
    counts = result[f"ranks_{stage}"].values
    ax.bar(np.arange(len(counts)), counts / counts.mean(), width=0.9, color=color)
    ax.axhline(1, color="black", linestyle=":")
    ax.set(xlabel="members under the truth", ylabel="frequency, over a flat one's")
    set_title(ax, f"Rank histogram ({stage})")
    return ax


def _line_summary(result: xr.Dataset) -> tuple[Figure, list[Axes]]:
    figure = new_figure(10, 6.6)
    panels = [figure.add_subplot(2, 2, k + 1) for k in range(4 if "path_node" in result else 3)]
    members(result, time=0.0, stage="forecast", ax=panels[0])
    members(result, ax=panels[1])
    low, high = panels[0].get_ylim()
    panels[0].set_ylim(low, high + 0.12 * (high - low))  # Room for the legend.
    panels[0].legend(frameon=False, fontsize="small", ncols=4, loc="upper right", columnspacing=1)
    errors(result, ax=panels[2])
    if "path_node" in result:
        node_paths(result, ax=panels[3])
    return figure, panels


def _ice_summary(result: xr.Dataset) -> tuple[Figure, list[Axes]]:
    figure = new_figure(11, 6.8)
    rows = figure.add_gridspec(2, 1, height_ratios=[4, 2.8])
    top, bottom = rows[0].subgridspec(1, 3), rows[1].subgridspec(1, 2)
    panels = [figure.add_subplot(cell) for cell in (top[0], top[1], top[2], bottom[0], bottom[1])]
    draw_ice_maps(result, panels[:3])
    errors(result, ax=panels[3])
    ax, color = styled_axes(panels[4]), SCHEME_COLORS[_config_of(result)["scheme"]]
    ax.plot(result["time"], result["edge_error_analysis"], color=color, label="position error")
    ax.plot(
        result["time"], result["edge_width_analysis"], "--", color=color, label="members' width"
    )
    ax.plot(result["time"], result["edge_width_truth"], "k--", label="true width")
    ax.set(xlabel="time", ylabel="distance", xlim=(0, None), ylim=(0, 1.2 * ax.get_ylim()[1]))
    ax.legend(frameon=False, fontsize="small", ncols=3, loc="upper left")
    set_title(ax, "The ice edge")
    return figure, panels


def _shock_summary(result: xr.Dataset) -> tuple[Figure, list[Axes]]:
    """Draws the first and the last analysis, beside those of the rival scheme if that was run."""
    main_scheme = _config_of(result)["scheme"]
    schemes = {"analysis": main_scheme}
    if "rmse_rival" in result:
        schemes = {"rival": rival_of(main_scheme)} | schemes
    figure = new_figure(4 + 4 * len(schemes), 6.4)
    rows = figure.subplots(2, 1 + len(schemes))
    first, last = result["snapshot"].values[[0, -1]]
    draw_densities(
        result, "forecast", first, SCHEME_COLORS[NO_ASSIMILATION], "Forecast", rows[0, 0]
    )
    rows[0, 0].legend(frameon=False, fontsize="small", loc="upper right")
    for column, (stage, scheme) in enumerate(schemes.items(), 1):
        for ax, time in zip(rows[:, column], (first, last), strict=True):
            draw_densities(result, stage, time, SCHEME_COLORS[scheme], SCHEME_NAMES[scheme], ax)
    errors(result, ax=rows[1, 0])
    return figure, list(rows.flat)


def twin_summary(result: xr.Dataset) -> Figure:
    config = _config_of(result)
    summaries = {"ice-edge": _ice_summary, "shock-tube": _shock_summary}
    figure, panels = summaries.get(config["model"], _line_summary)(result)
    letter_panels(panels)
    figure.suptitle(
        f"{MODEL_NAMES[config['model']]}, {SCHEME_NAMES[config['scheme']]}, "
        f"{config['members']} members: analysis RMSE {result.attrs['rmse_analysis']:.2g}"
    )
    return figure
