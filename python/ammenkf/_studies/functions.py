"""`tune` and `sweep`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import xarray as xr

from .._config.twin import Config
from .experiments import Experiment, TwinExperiment, experiment_of
from .plan import Grid, Plan, grid_of
from .runner import open_runner

ExperimentLike = str | os.PathLike[str] | Config | Callable[..., Any]
ValuesBySetting = Mapping[str, Iterable[Any]]

# What `tune` tries by default. The lists are short, since each combination costs several runs.
_SEARCH_BY_MODEL: dict[str, Grid] = {
    "burgers": {"inflation": [1.0, 1.05, 1.15, 1.3], "jitter": [0.0, 0.002, 0.005, 0.02]},
    "ks": {"inflation": [1.0, 1.15, 1.3, 1.6], "jitter": [0.0, 0.02, 0.1, 0.2]},
    "ice-edge": {"inflation": [1.0, 1.05, 1.15], "radius": [0.2, 0.35, 0.6]},
}
_GENERAL_SEARCH: Grid = {"inflation": [1.0, 1.02, 1.05, 1.15], "jitter": [0.0, 0.002, 0.01]}
# A best value at one of these limits is on the edge of its range, but the range cannot be widened.
_LOWER_LIMITS = {"inflation": 1, "jitter": 0, "relaxation": 0, "jitter_length": 0}


def _default_search(experiment: Experiment) -> Grid:
    # The paper's three-point solver needs far more inflation and jitter than wider stencils do.
    if isinstance(experiment, TwinExperiment) and getattr(experiment.config, "stencil", 3) == 3:
        return _SEARCH_BY_MODEL.get(experiment.config.model, _GENERAL_SEARCH)
    return _GENERAL_SEARCH


def tune(
    experiment: ExperimentLike,
    search: ValuesBySetting | None = None,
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
        executor: In place of local processes: an Executor, a Dask client or a scheduler's address.
        progress: Whether to show a progress bar. By default, only on a terminal.

    Returns:
        `best_KEY`, `on_edge_KEY` and `surface_SCORE`, and the scores as `sweep` gives them. A best
        point on the edge of its range also draws a warning.
    """
    chosen = experiment_of(experiment)
    grid = _default_search(chosen) if search is None else grid_of("search", search)
    plan = Plan(chosen, {}, grid, seeds, tuning_seeds, score)
    if not plan.search:
        raise ValueError("search must name at least one setting")
    with open_runner(
        plan.run_count, store=store, workers=workers, executor=executor, progress=progress
    ) as runner:
        result = plan.run(runner)
    for key in plan.search:
        best = result[f"best_{key}"].item()
        if result[f"on_edge_{key}"] and best != _LOWER_LIMITS.get(key):
            message = f"the best {key}, {best:g}, is on the edge of its range; widen it"
            warnings.warn(message, UserWarning, stacklevel=2)
    return result


def sweep(
    experiment: ExperimentLike,
    vary: ValuesBySetting,
    *,
    tune: ValuesBySetting | bool = False,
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
        tune: A search to make at each point, as `tune` does. True selects the default search.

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
        defaults = _default_search(chosen) if tune else {}
        search = {key: values for key, values in defaults.items() if key not in varied}
    else:
        search = _default_search(chosen) if tune is None else grid_of("search", tune)
    plan = Plan(chosen, grid, search, seeds, tuning_seeds, score)
    with open_runner(
        plan.run_count, store=store, workers=workers, executor=executor, progress=progress
    ) as runner:
        return plan.run(runner)
