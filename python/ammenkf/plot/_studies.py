"""Figures of tunings and sweeps."""

from __future__ import annotations

import json
import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from .._support.arguments import choice
from .._twin.scores import description_of
from ._style import SCHEME_COLORS, SCHEME_NAMES, axes, letter, literal, new_figure, title


def _keys(study: xr.Dataset, kind: str) -> list[str]:
    """The varied or the tuned settings that have not been selected away."""
    if "tuned" not in study.attrs:
        raise ValueError("study must come from tune or sweep")
    return [key for key in json.loads(study.attrs[kind]) if key in study.dims]


def _score(study: xr.Dataset, score: str | None) -> str:
    known = [str(name)[5:] for name in study.data_vars if str(name).startswith("mean_")]
    return choice("score", score or study.attrs["score"], known)


def _tick(value: Any) -> str:
    return literal(SCHEME_NAMES.get(value, value) if isinstance(value, str) else f"{value:g}")


def _tick_labels(values: xr.DataArray) -> list[str]:
    """Wraps long labels, such as those of objects, which would otherwise run into each other."""
    return [textwrap.fill(_tick(value), width=20) for value in values.values.tolist()]


def surface(study: xr.Dataset, *, score: str | None = None, ax: Axes | None = None) -> Axes:
    """A score over two settings, with a star at the best and a cross where a run diverged.

    They are the tuned settings if there are any, and otherwise the varied ones. A third is held at
    its best value. From a sweep with more, select first, as in `study.sel(scheme="hra")`.
    """
    ax, tuned, score = axes(ax), _keys(study, "tuned"), _score(study, score)
    prefix, keys = ("surface_", tuned) if tuned else ("", _keys(study, "varied"))
    if not keys or (tuned and _keys(study, "varied")) or (not tuned and len(keys) > 2):
        raise ValueError("select one point of the sweep's other settings first, with study.sel")
    study = study.sel({key: study[f"best_{key}"].item() for key in keys[2:]})
    seed, keys = "tuning_seed" if tuned else "seed", keys[:2]
    values, diverged = (
        np.atleast_2d(study[prefix + name].mean(seed, skipna=False).transpose(*keys[::-1]).values)
        for name in (score, "diverged")
    )
    finite = values[np.isfinite(values)]
    wide = finite.size > 0 and 0 < 5 * finite.min() < finite.max()
    # A few runs that went far astray would otherwise use up all the colors.
    top = min(finite.max(), 30 * finite.min()) if wide else None
    image = ax.imshow(
        values,
        origin="lower",
        aspect="auto",
        cmap="viridis",
        norm=LogNorm(vmax=top) if wide else None,
    )
    bar = ax.figure.colorbar(
        image,
        ax=ax,
        label=literal(description_of(score)),
        extend="max" if wide and top != finite.max() else "neither",
    )
    if wide:
        bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        bar.ax.yaxis.set_major_formatter("{x:g}")
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
    ax.plot(*np.nonzero(diverged)[::-1], "x", color="0.6", markersize=7, label="diverged")
    if tuned and score == study.attrs["score"]:
        best = [study[key].values.tolist().index(study[f"best_{key}"].item()) for key in keys]
    else:
        ranked = np.nan_to_num(-values if "kurtosis" in score else values, nan=np.inf)
        best = list(np.unravel_index(np.argmin(ranked), values.shape)[::-1])
    ax.plot(
        *[*best, 0][:2], "*", color="white", markeredgecolor="black", markersize=15, label="best"
    )
    ax.set_yticks([])
    for axis, key in zip((ax.xaxis, ax.yaxis), keys, strict=False):
        axis.set_ticks(range(study.sizes[key]), _tick_labels(study[key]))
        axis.set_label_text(literal(key))
    return ax


def curves(
    study: xr.Dataset, *, score: str | None = None, x: str | None = None, ax: Axes | None = None
) -> Axes:
    """A sweep's mean score and its standard error against one setting, for each of the rest."""
    ax, varied, score = axes(ax), _keys(study, "varied"), _score(study, score)
    numeric = [key for key in varied if study[key].dtype.kind in "fiu"]
    if not varied:
        raise ValueError("curves needs a sweep; for a tuning, use surface")
    x = choice("x", x or (numeric or varied)[0], varied)
    others = [key for key in varied if key != x]
    places = study[x].values if x in numeric else np.arange(study.sizes[x])
    for index, at in enumerate(np.ndindex(*(study.sizes[key] for key in others))):
        line = study.isel(dict(zip(others, at, strict=True)))
        scheme = (
            line["scheme"].item()
            if "scheme" in others
            else json.loads(study.attrs.get("config", "{}")).get("scheme")
        )
        label = ", ".join(
            ("" if key == "scheme" else f"{literal(key)} ") + _tick(line[key].item())
            for key in others
        )
        # A legend leaves out the labels that start with an underscore.
        label = f" {label}" if label.startswith("_") else label
        means, errors = line[f"mean_{score}"].values, line[f"error_{score}"].values
        style: dict[str, Any] = {"marker": "osD^v<>"[index % 7], "markersize": 4, "capsize": 2}
        if x == "scheme":
            for k, name in enumerate(study[x].values):
                color = SCHEME_COLORS.get(name)
                ax.errorbar(
                    k + 0.08 * index,
                    means[k],
                    errors[k],
                    color=color,
                    label=label if k == 0 else None,
                    **style,
                )
        else:
            color = SCHEME_COLORS.get(scheme) if "scheme" in others or not others else None
            ax.errorbar(
                places,
                means,
                errors,
                color=color,
                label=label,
                linestyle="-" if x in numeric else "",
                **style,
            )
    if x not in numeric:
        ax.set_xticks(places, _tick_labels(study[x]))
        ax.set_xlim(-0.5, len(places) - 0.5)
    shown = study[f"mean_{score}"]
    if 0 < 20 * shown.min() < shown.max():
        ax.set_yscale("log")
    elif shown.min() > 0:
        ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    ax.set(xlabel=literal(x), ylabel=literal(description_of(score)))
    if others:
        ax.legend(frameon=False, fontsize="small")
    return ax


def study_summary(study: xr.Dataset) -> Figure:
    score = study.attrs["score"]
    if not _keys(study, "varied"):
        figure = new_figure(6, 4.5)
        ax = surface(study, ax=figure.add_subplot())
        title(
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
    letter(panels)
    figure.suptitle(
        f"{study.attrs['experiment']}: means and standard errors over {study.sizes['seed']} seeds",
        parse_math=False,
    )
    return figure
