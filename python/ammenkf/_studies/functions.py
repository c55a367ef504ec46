"""`tune` and `sweep`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import xarray as xr

from .._config.twin import Config
from .experiments import Experiment, Twin, experiment_of
from .plan import Grid, Plan, grid_of
from .runner import runner

Given = str | os.PathLike[str] | Config | Callable[..., Any]
Values = Mapping[str, Iterable[Any]]

_SEARCHES: dict[str, Grid] = {
    "burgers": {"inflation": [1.0, 1.05, 1.15, 1.3], "jitter": [0.0, 0.002, 0.005, 0.02]},
    "ks": {"inflation": [1.0, 1.15, 1.3, 1.6], "jitter": [0.0, 0.02, 0.1, 0.2]},
    "ice-edge": {"inflation": [1.0, 1.05, 1.15], "radius": [0.2, 0.35, 0.6]},
}
_GENERAL_SEARCH: Grid = {"inflation": [1.0, 1.02, 1.05, 1.15], "jitter": [0.0, 0.002, 0.01]}


def _search(experiment: Experiment, given: Values | None) -> Grid:
    if given is not None:
        return grid_of("search", given)
    # The paper's solver has far more error to make up for than the others.
    if isinstance(experiment, Twin) and getattr(experiment.config, "stencil", 3) == 3:
        return _SEARCHES.get(experiment.config.model, _GENERAL_SEARCH)
    return _GENERAL_SEARCH


def tune(
    experiment: Given,
    search: Values | None = None,
    *,
    score: str | None = None,
    seeds: int = 3,
    tuning_seeds: int = 2,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Finds the settings with the least score, and scores them again on other seeds.

    Args:
        experiment: A preset's name, a TOML file, a `Config`, or a function that takes `seed` and
            the settings as keywords and returns a number, or a mapping of named numbers.
        search: The values to try for each setting. By default, some of inflation and jitter.
        score: What to minimize. By default "rmse_analysis", or else the first score.
        seeds: How many seeds the quoted scores come from.
        tuning_seeds: How many other seeds each trial is run on.
        store: A folder that keeps finished runs, so that no later call repeats them.
        workers: How many local processes. By default, one per core; 1 runs in this process.
        executor: In place of those: an Executor, a Dask client or a scheduler's address.
        progress: Whether to show a progress bar. By default, only on a terminal.

    Returns:
        `best_KEY`, `on_edge_KEY` and `surface_SCORE`, and the scores as `sweep` gives them. A best
        point on the edge of its range also draws a warning.
    """
    chosen = experiment_of(experiment)
    plan = Plan(chosen, {}, _search(chosen, search), seeds, tuning_seeds, score)
    if not plan.search:
        raise ValueError("search must name at least one setting")
    with runner(
        plan.runs, store=store, workers=workers, executor=executor, progress=progress
    ) as runs:
        result = plan.carry_out(runs)
    for key in plan.search:
        best = result[f"best_{key}"].item()
        if result[f"on_edge_{key}"] and not _at_its_limit(key, best):
            message = f"the best {key}, {best:g}, is on the edge of its range; widen it"
            warnings.warn(message, UserWarning, stacklevel=2)
    return result


def _at_its_limit(key: str, value: float) -> bool:
    return (key, value) in {
        ("inflation", 1),
        ("jitter", 0),
        ("relaxation", 0),
        ("jitter_length", 0),
    }


def sweep(
    experiment: Given,
    vary: Values,
    *,
    tune: Values | bool = False,
    score: str | None = None,
    seeds: int = 3,
    tuning_seeds: int = 2,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Scores every combination of the settings in `vary`, all on the same seeds.

    Args:
        vary: The values of each setting.
        tune: A search to make at each point, as `tune` does. True makes its default one.

    The other arguments are those of `tune`.

    Returns:
        Each score and `diverged` by setting and seed, with `mean_SCORE` and its standard error
        `error_SCORE`. A run that blew up has NaN scores.
    """
    chosen, grid = experiment_of(experiment), grid_of("vary", vary)
    if not grid:
        raise ValueError("vary must name at least one setting")
    if isinstance(tune, bool):
        # `localization` is the other spelling of `radius`.
        varied = {"radius" if key == "localization" else key for key in grid}
        defaults = _search(chosen, None) if tune else {}
        search = {key: values for key, values in defaults.items() if key not in varied}
    else:
        search = _search(chosen, tune)
    plan = Plan(chosen, grid, search, seeds, tuning_seeds, score)
    with runner(
        plan.runs, store=store, workers=workers, executor=executor, progress=progress
    ) as runs:
        return plan.carry_out(runs)
