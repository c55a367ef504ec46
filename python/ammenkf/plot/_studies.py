"""Figures of tunings and sweeps."""

from __future__ import annotations

import json
import textwrap
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from .._support.arguments import choice
from .._twin.scores import description_of
from ._style import (
    SCHEME_COLORS,
    SCHEME_NAMES,
    letter_panels,
    new_figure,
    set_title,
    styled_axes,
    without_math,
)

# A scale turns logarithmic if its largest value is over this many times its least. Colors tell
# values apart less well than heights do, so they turn sooner.
_LOG_COLOR_RATIO, _LOG_AXIS_RATIO = 5, 20
# Colors end at this multiple of the best score, or a few bad runs would use up all of them.
_MAX_COLOR_RATIO = 30
_MARKERS = "osD^v<>"


def _settings_in(study: xr.Dataset, kind: Literal["varied", "tuned"]) -> list[str]:
    """Returns the varied or the tuned settings that have not been selected away."""
    if "tuned" not in study.attrs:
        raise ValueError("study must come from tune or sweep")
    return [key for key in json.loads(study.attrs[kind]) if key in study.dims]


def _checked_score(study: xr.Dataset, score: str | None) -> str:
    known = [
        str(name).removeprefix("mean_") for name in study.data_vars if str(name).startswith("mean_")
    ]
    return choice("score", score or study.attrs["score"], known)


def _value_label(value: Any) -> str:
    return without_math(SCHEME_NAMES.get(value, value) if isinstance(value, str) else f"{value:g}")


def _tick_labels(values: xr.DataArray) -> list[str]:
    """Wraps long labels, such as those of objects, which would otherwise run into each other."""
    return [textwrap.fill(_value_label(value), width=20) for value in values.values.tolist()]


def surface(study: xr.Dataset, *, score: str | None = None, ax: Axes | None = None) -> Axes:
    """A score over two settings, with a star at the best and a cross where a run diverged.

    They are the tuned settings if there are any, and otherwise the varied ones. A third is held at
    its best value. From a sweep with more, select first, as in `study.sel(scheme="hra")`.
    """
    ax, tuned, score = styled_axes(ax), _settings_in(study, "tuned"), _checked_score(study, score)
    prefix, keys = ("surface_", tuned) if tuned else ("", _settings_in(study, "varied"))
    if not keys or (tuned and _settings_in(study, "varied")) or (not tuned and len(keys) > 2):
        raise ValueError("select one point of the sweep's other settings first, with study.sel")
    study = study.sel({key: study[f"best_{key}"].item() for key in keys[2:]})
    seed_dim, keys = "tuning_seed" if tuned else "seed", keys[:2]
    values, diverged = (
        np.atleast_2d(
            study[prefix + name].mean(seed_dim, skipna=False).transpose(*keys[::-1]).values
        )
        for name in (score, "diverged")
    )
    _draw_score_image(ax, values, without_math(description_of(score)))
    ax.plot(*np.nonzero(diverged)[::-1], "x", color="0.6", markersize=7, label="diverged")
    if tuned and score == study.attrs["score"]:
        best = [study[key].values.tolist().index(study[f"best_{key}"].item()) for key in keys]
    else:
        # For kurtosis the star marks the largest value, and for any other score the least.
        ranked = np.nan_to_num(-values if "kurtosis" in score else values, nan=np.inf)
        best = list(np.unravel_index(np.argmin(ranked), values.shape)[::-1])
    column, row = best if len(best) == 2 else (best[0], 0)
    ax.plot(column, row, "*", color="white", markeredgecolor="black", markersize=15, label="best")
    ax.set_yticks([])
    for axis, key in zip((ax.xaxis, ax.yaxis), keys, strict=False):
        axis.set_ticks(range(study.sizes[key]), _tick_labels(study[key]))
        axis.set_label_text(without_math(key))
    return ax


def _draw_score_image(ax: Axes, values: Any, label: str) -> None:
    finite = values[np.isfinite(values)]
    norm, is_clipped = None, False
    if finite.size > 0 and 0 < _LOG_COLOR_RATIO * finite.min() < finite.max():
        limit = min(finite.max(), _MAX_COLOR_RATIO * finite.min())
        norm, is_clipped = LogNorm(vmax=limit), limit < finite.max()
    image = ax.imshow(values, origin="lower", aspect="auto", cmap="viridis", norm=norm)
    bar = ax.figure.colorbar(image, ax=ax, label=label, extend="max" if is_clipped else "neither")
    if norm is not None:
        bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        bar.ax.yaxis.set_major_formatter("{x:g}")
        bar.ax.yaxis.set_minor_formatter(NullFormatter())


def curves(
    study: xr.Dataset, *, score: str | None = None, x: str | None = None, ax: Axes | None = None
) -> Axes:
    """A sweep's mean score and its standard error against one setting, for each of the rest."""
    ax, varied, score = styled_axes(ax), _settings_in(study, "varied"), _checked_score(study, score)
    numeric = [key for key in varied if study[key].dtype.kind in "fiu"]
    if not varied:
        raise ValueError("curves needs a sweep; for a tuning, use surface")
    x = choice("x", x or (numeric or varied)[0], varied)
    others = [key for key in varied if key != x]
    positions = study[x].values if x in numeric else np.arange(study.sizes[x])
    for index, selection in enumerate(np.ndindex(*(study.sizes[key] for key in others))):
        line = study.isel(dict(zip(others, selection, strict=True)))
        means, errors = line[f"mean_{score}"].values, line[f"error_{score}"].values
        label = _line_label(line, others)
        style: Any = {"marker": _MARKERS[index % len(_MARKERS)], "markersize": 4, "capsize": 2}
        if x == "scheme":
            # Each point has its scheme's color, and each series is shifted a little sideways.
            for k, scheme in enumerate(study[x].values):
                style |= {"color": SCHEME_COLORS.get(scheme), "label": label if k == 0 else None}
                ax.errorbar(k + 0.08 * index, means[k], errors[k], **style)
        else:
            style |= {"color": _line_color(line, others), "linestyle": "-" if x in numeric else ""}
            ax.errorbar(positions, means, errors, label=label, **style)
    if x not in numeric:
        ax.set_xticks(positions, _tick_labels(study[x]))
        ax.set_xlim(-0.5, len(positions) - 0.5)
    all_means = study[f"mean_{score}"]
    if 0 < _LOG_AXIS_RATIO * all_means.min() < all_means.max():
        ax.set_yscale("log")
    elif all_means.min() > 0:
        ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    ax.set(xlabel=without_math(x), ylabel=without_math(description_of(score)))
    if others:
        ax.legend(frameon=False, fontsize="small")
    return ax


def _line_label(line: xr.Dataset, settings: list[str]) -> str:
    """Lists the values that some settings have along one line of a sweep."""
    label = ", ".join(
        ("" if key == "scheme" else f"{without_math(key)} ") + _value_label(line[key].item())
        for key in settings
    )
    # A legend leaves out the labels that start with an underscore.
    return f" {label}" if label.startswith("_") else label


def _line_color(line: xr.Dataset, settings: list[str]) -> str | None:
    """Returns the color of a line's scheme, or None if the lines differ in other settings only."""
    if "scheme" in settings:
        return SCHEME_COLORS.get(line["scheme"].item())
    if settings:
        return None
    return SCHEME_COLORS.get(json.loads(line.attrs.get("config", "{}")).get("scheme"))


def study_summary(study: xr.Dataset) -> Figure:
    """Draws the surface of a tuning, or the curves of a sweep's main scores."""
    score = study.attrs["score"]
    if not _settings_in(study, "varied"):
        figure = new_figure(6, 4.5)
        ax = surface(study, ax=figure.add_subplot())
        set_title(
            ax,
            f"{study.attrs['experiment']}: "
            f"{study[f'mean_{score}'].item():.3g} at the star, on other seeds",
        )
        return figure
    scores = [
        name for name in dict.fromkeys([score, "spread_analysis", "rmse_gradient"]) if name in study
    ]
    figure = new_figure(4.2 * len(scores) + 0.5, 3.8)
    panels = [
        curves(study, score=name, ax=figure.add_subplot(1, len(scores), k + 1))
        for k, name in enumerate(scores)
    ]
    letter_panels(panels)
    figure.suptitle(
        f"{study.attrs['experiment']}: means and standard errors over {study.sizes['seed']} seeds",
        parse_math=False,
    )
    return figure
