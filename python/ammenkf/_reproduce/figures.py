"""The paper's figures, drawn from the stored studies of one model."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._twin.scores import member_scores
from ..plot import curves, surface
from ..plot._style import (
    SCHEME_COLORS,
    SCHEME_NAMES,
    letter_panels,
    new_figure,
    set_title,
    styled_axes,
)
from .claims import Studies
from .design import PAPER_SCHEMES, SWEPT_SETTINGS

_SWEEP_SCORES = ("rmse_analysis", "spread_analysis", "rmse_gradient")


class CaptionedFigure(NamedTuple):
    name: str
    caption: str
    figure: Figure


def _panel_grid(rows: int, columns: int, **options: Any) -> tuple[Figure, Any]:
    figure = new_figure(3.7 * columns + 0.3, 2.8 * rows + 0.2)
    panels = figure.subplots(rows, columns, squeeze=False, **options)
    for ax in panels.flat:
        styled_axes(ax)
    return figure, panels


def figures_of(studies: Studies) -> Iterator[CaptionedFigure]:
    for name, caption, figure in (
        (
            "sweeps",
            "Tuned scores against each setting, with standard errors over the seeds.",
            _sweeps_figure(studies),
        ),
        (
            "schemes",
            "All schemes, tuned, at the preset's own settings.",
            _schemes_figure(studies["schemes"]),
        ),
        (
            "surfaces",
            "RMSE over inflation and jitter. Stars mark the best, and crosses runs that diverged.",
            _surfaces_figure(studies["surface"], ["rmse_analysis"]),
        ),
        (
            "no-jitter",
            "Spread, and the errors of the last forecast's members, with no jitter or inflation.",
            _no_jitter_figure(studies["jitters"]),
        ),
        (
            "jitters",
            "One member and the mean after the last analysis, at three jitters.",
            _jitters_figure(studies["jitters"]),
        ),
        (
            "covariances",
            "Forecast covariances of values (u) and positions (z), with no jitter or inflation.",
            _covariances_figure(studies["covariances"]),
        ),
        *(
            (
                f"fidelity-{stage}",
                f"Member errors of the {stage}. A star marks the least, or for kurtosis the most.",
                _surfaces_figure(
                    studies["surface"],
                    [f"member_{score}_{stage}" for score in ("variance", "kurtosis", "rmse")],
                ),
            )
            for stage in ("forecast", "analysis")
        ),
        (
            "kurtosis",
            "The HRA members whose errors have the lowest and the highest kurtosis.",
            _kurtosis_figure(studies["jitters"]),
        ),
    ):
        letter_panels([ax for ax in figure.axes if ax.get_label() != "<colorbar>" and ax.axison])
        yield CaptionedFigure(name, caption, figure)


def _sweeps_figure(studies: Studies) -> Figure:
    figure, panels = _panel_grid(3, 3)
    for row, score in zip(panels, _SWEEP_SCORES, strict=True):
        for ax, (key, label) in zip(row, SWEPT_SETTINGS.items(), strict=True):
            curves(studies[key], score=score, x=key, ax=ax).set_xlabel(label)
            if ax is not panels[0, 0]:
                ax.get_legend().remove()
    return figure


def _schemes_figure(study: xr.Dataset) -> Figure:
    figure, panels = _panel_grid(1, 3)
    for ax, score in zip(panels[0], _SWEEP_SCORES, strict=True):
        curves(study, score=score, ax=ax)
    return figure


def _surfaces_figure(study: xr.Dataset, scores: list[str]) -> Figure:
    figure, panels = _panel_grid(*((2, len(scores)) if len(scores) > 1 else (1, 2)))
    figure.set_figwidth(1.2 * figure.get_figwidth())
    cases = [(scheme, score) for scheme in PAPER_SCHEMES for score in scores]
    for ax, (scheme, score) in zip(panels.flat, cases, strict=True):
        set_title(surface(study.sel(scheme=scheme), score=score, ax=ax), SCHEME_NAMES[scheme])
    return figure


def _member_errors(run: xr.Dataset, nodes: str, values: str) -> Any:
    """Returns each member minus the truth, on the grid. The arguments name its variables."""
    x, period = run["x"].values, run.sizes["x"] * float(run["x"][1])
    pairs = zip(run[nodes].values, run[values].values, strict=True)
    return (
        np.array([np.interp(x, z[~np.isnan(z)], u[~np.isnan(z)], period=period) for z, u in pairs])
        - run["truth"].values
    )


def _no_jitter_figure(runs: xr.Dataset) -> Figure:
    figure, panels = _panel_grid(2, 2, sharey="row")
    for (top, bottom), scheme in zip(panels.T, PAPER_SCHEMES, strict=True):
        run, color = runs.sel(scheme=scheme, jitter=0), SCHEME_COLORS[scheme]
        top.semilogy(run["time"], run["rmse_forecast"], color=color, label="forecast RMSE")
        top.semilogy(run["time"], run["spread_forecast"], "k:", label="forecast spread")
        top.set_xlabel("time")
        errors = _member_errors(run, "nodes_forecast", "u_forecast")
        bottom.plot(run["x"], errors.T, color=color, alpha=0.25, linewidth=0.6)
        bottom.plot(run["x"], errors[0], color="black", linewidth=1, label="one member")
        bottom.set(xlabel="position", ylabel="member less truth")
        for ax in (top, bottom):
            set_title(ax, SCHEME_NAMES[scheme])
            ax.legend(frameon=False, fontsize="small")
    return figure


def _jitters_figure(runs: xr.Dataset) -> Figure:
    figure, panels = _panel_grid(2, 3, sharex=True, sharey=True)
    for row, scheme in zip(panels, PAPER_SCHEMES, strict=True):
        for ax, jitter in zip(row, runs["jitter"].values, strict=True):
            run, color = runs.sel(scheme=scheme, jitter=jitter), SCHEME_COLORS[scheme]
            ax.plot(
                run["nodes_analysis"][0],
                run["u_jittered"][0],
                ".-",
                color=color,
                alpha=0.5,
                ms=3,
                lw=0.8,
                label="one member",
            )
            ax.plot(run["x"], run["mean_analysis"], color=color, linewidth=1.8, label="mean")
            ax.plot(run["x"], run["truth"], "k--", linewidth=1, label="truth")
            set_title(ax, f"{SCHEME_NAMES[scheme]}, jitter {jitter:g}")
    figure.legend(
        *panels[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False
    )
    figure.supxlabel("position", fontsize="medium")
    figure.supylabel("u", fontsize="medium")
    return figure


def _covariances_figure(study: xr.Dataset) -> Figure:
    figure, panels = _panel_grid(2, 3)
    blocks = study.isel(seed=0)
    x, length = blocks["x"].values, float(blocks["x"][0] + blocks["x"][-1])
    names = {"uu_hr": "HR: uu", "uu_hra": "HRA: uu", "zz": "HRA: zz", "uz": "HRA: uz"}
    for ax, (name, text) in zip(panels.flat, names.items(), strict=False):
        largest = float(np.abs(blocks[name].values).max())
        image = ax.imshow(
            blocks[name],
            origin="lower",
            extent=(0, length, 0, length),
            cmap="RdBu_r",
            vmin=-largest,
            vmax=largest,
        )
        figure.colorbar(image, ax=ax).formatter.set_powerlimits((-2, 3))  # type: ignore[attr-defined]
        ax.set(xlabel="position", ylabel="position")
        set_title(ax, text)
    lines = {
        "Diagonal of uz": np.diag(blocks["uz"].values),
        "Gradient of the mean": blocks["gradient"].values,
    }
    for ax, (text, values) in zip(panels[1, 1:], lines.items(), strict=True):
        ax.plot(x, values, color=SCHEME_COLORS["hra"])
        ax.set_xlabel("position")
        set_title(ax, text)
    return figure


def _kurtosis_figure(runs: xr.Dataset) -> Figure:
    figure, panels = _panel_grid(1, 2)
    figure.set_figwidth(10)
    hra = runs.sel(scheme="hra")
    errors = np.concatenate(
        [
            _member_errors(hra.sel(jitter=jitter), "nodes_analysis", "u_jittered")
            for jitter in hra["jitter"]
        ]
    )
    scores = [member_scores(error[None], 0 * error) for error in errors]
    kurtosis = [score["member_kurtosis"] for score in scores]
    for ax, k in zip(panels[0], (np.argmin(kurtosis), np.argmax(kurtosis)), strict=True):
        ax.plot(hra["x"], errors[k], color=SCHEME_COLORS["hra"])
        ax.axhline(0, color="0.6", linewidth=0.6)
        ax.set(xlabel="position", ylabel="member less truth")
        set_title(
            ax,
            "Kurtosis {member_kurtosis:.1f}, variance {member_variance:.2g}, "
            "RMSE {member_rmse:.2g}".format(**scores[k]),
        )
    return figure


def steps_figure(study: xr.Dataset) -> CaptionedFigure:
    figure, panels = _panel_grid(2, 2, sharex=True, sharey=True)
    figure.set_figwidth(10)
    spacing = study.attrs["min_spacing"]
    for (top, bottom), scheme in zip(panels.T, PAPER_SCHEMES, strict=True):
        case, color = study.sel(scheme=scheme), SCHEME_COLORS[scheme]
        for ax, step in ((top, "matching"), (bottom, "return")):
            _draw_cell_edges(ax, np.arange(spacing / 2 if scheme == "hr" else 0, 1.001, spacing))
            ax.plot(
                case["nodes_forecast"],
                case["u_forecast"],
                "o-",
                color="0.45",
                lw=0.8,
                label="forecast",
            )
            set_title(ax, f"{SCHEME_NAMES[scheme]}: {step}")
        is_nodal_value = np.isin(case["u_matched"].values, case["u_forecast"].values)
        z, u = case["nodes_matched"].values, case["u_matched"].values
        top.plot(
            z[is_nodal_value],
            u[is_nodal_value],
            "s",
            color=color,
            ms=9,
            mfc="none",
            label="a node's value",
            clip_on=False,
        )
        top.plot(
            z[~is_nodal_value],
            u[~is_nodal_value],
            "x",
            color=color,
            ms=8,
            label="filled in" if scheme == "hr" else "ghost",
            clip_on=False,
        )
        bottom.plot(
            case["nodes_analysis"], case["u_analysis"], "o-", color=color, lw=0.8, label="analysis"
        )
        bottom.plot(
            case["observation_x"], case["observation_value"], "k*", ms=10, label="observations"
        )
        bottom.set_xlabel("position")
        for ax in (top, bottom):
            ax.legend(fontsize="small", loc="lower left")
    figure.supylabel("u", fontsize="medium")
    letter_panels(list(panels.flat))
    return CaptionedFigure(
        "steps",
        "One member of twelve through a real analysis. Lines are the edges of the cells.",
        figure,
    )


def _draw_cell_edges(ax: Axes, edges: Any) -> None:
    ax.vlines(
        edges, 0, 1, transform=ax.get_xaxis_transform(), color="0.85", linewidth=0.8, zorder=0
    )
    ax.set_xlim(0, 1)
