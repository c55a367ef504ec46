"""The runs of one sweep, and the Dataset that they make."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from .._files.header import header
from .._support.arguments import integer, suggestion, wrong_type
from .experiments import Experiment, Scores
from .runner import Runner
from .values import are_distinct, are_numbers, as_python_scalar, coordinate_of

# The values of each setting. A point of a grid is one value for each.
Grid = dict[str, list[Any]]

# Tuning seeds start this far past the seeds that scores are quoted from, so the two never overlap.
_TUNING_SEED_OFFSET = 1_000_000
# A larger study is taken for a mistake, and refused before its list of runs fills the memory.
_MAX_RUNS = 10_000_000
_ALL_DIVERGED = "every run diverged; try other settings"


def grid_of(name: str, argument: Mapping[str, Iterable[Any]]) -> Grid:
    """Checks the argument called `name`, and sorts the values of each numeric setting."""
    if not isinstance(argument, Mapping):
        raise wrong_type(name, argument, "a mapping from settings to their values")
    grid = {}
    for key, values in argument.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise wrong_type(f"{name}[{key!r}]", values, "a list of values")
        grid[key] = [as_python_scalar(value) for value in values]
        if key in ("seed", "tuning_seed"):
            raise ValueError(f"{name} cannot hold {key!r}; give the number of seeds instead")
        if not grid[key] or not are_distinct(grid[key]):
            raise ValueError(f"{name}[{key!r}] must have values, each once, got {grid[key]}")
        if are_numbers(grid[key]):
            grid[key].sort()
    return grid


def _points(grid: Grid) -> list[dict[str, Any]]:
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def _shape(grid: Grid) -> list[int]:
    return [len(values) for values in grid.values()]


@dataclass(frozen=True)
class Plan:
    """At each point of `vary`, finds the best point of `search` and scores it on other seeds.

    Attributes:
        score: The score to minimize. By default "rmse_analysis", or else the first.
        while_tuning: Settings that apply only to the runs of the search, such as a shorter time.
    """

    experiment: Experiment
    vary: Grid
    search: Grid
    seeds: int
    tuning_seeds: int
    score: str | None = None
    while_tuning: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        integer("seeds", self.seeds, least=1)
        integer("tuning_seeds", self.tuning_seeds, least=1)
        if shared := self.vary.keys() & self.search.keys():
            raise ValueError(f"{min(shared)!r} cannot be both varied and tuned")
        if self.run_count > _MAX_RUNS:
            raise ValueError(f"this would be {self.run_count} runs, over the limit of {_MAX_RUNS}")

    @property
    def run_count(self) -> int:
        tuning = math.prod(_shape(self.search)) * self.tuning_seeds if self.search else 0
        return math.prod(_shape(self.vary)) * (tuning + self.seeds)

    def run(self, runner: Runner) -> xr.Dataset:
        """Tunes if there is a search, runs each point on the quoted seeds, and gathers both."""
        variables, points = self._tune(runner) if self.search else ({}, _points(self.vary))
        seeds = [self.experiment.first_seed + k for k in range(self.seeds)]
        runs = [(point, seed) for point in points for seed in seeds]
        scores = runner.scores(self.experiment, runs, self._check_score_names)
        table = _score_arrays(scores, [*_shape(self.vary), len(seeds)])
        # A score that only the tuning has, because all later runs blew up, is NaN.
        for name in variables:
            if name.startswith("surface_"):
                table.setdefault(name.removeprefix("surface_"), np.nan * table["diverged"])
        variables |= self._score_variables(table)
        self._require_no_setting_among(variables)

        grids = self.vary | self.search
        coordinates = {key: coordinate_of(values) for key, values in grids.items()}
        attributes = header("sweep" if self.vary else "tuning") | self.experiment.description()
        attributes |= {
            "score": self._main_score(table),
            "varied": json.dumps(list(self.vary)),
            "tuned": json.dumps(list(self.search)),
        }
        return xr.Dataset(variables, coordinates | {"seed": seeds}, attributes)

    def _score_variables(self, table: dict[str, Any]) -> dict[str, Any]:
        """Returns each score by seed, with its mean and the mean's standard error."""
        variables: dict[str, Any] = {}
        for name, values in table.items():
            variables[name] = ((*self.vary, "seed"), values)
            if name != "diverged":
                variables[f"mean_{name}"] = (tuple(self.vary), values.mean(axis=-1))
                variables[f"error_{name}"] = (tuple(self.vary), _standard_error(values))
        return variables

    def _tune(self, runner: Runner) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """Returns the variables that tuning adds, and each point with its best trial's settings."""
        first_seed = self.experiment.first_seed + _TUNING_SEED_OFFSET
        seeds = range(first_seed, first_seed + self.tuning_seeds)
        points, trials = _points(self.vary), _points(self.search)
        runs = [
            ({**point, **trial, **self.while_tuning}, seed)
            for point in points
            for trial in trials
            for seed in seeds
        ]
        table = _score_arrays(
            runner.scores(self.experiment, runs, self._check_score_names),
            [*_shape(self.vary), *_shape(self.search), len(seeds)],
        )
        by_trial = (len(points), len(trials), len(seeds))
        best_trials = _best_trials(
            table[self._main_score(table)].reshape(by_trial), table["diverged"].reshape(by_trial)
        )

        dims = (*self.vary, *self.search, "tuning_seed")
        variables: dict[str, Any] = {
            f"surface_{name}": (dims, values) for name, values in table.items()
        }
        variables["tuning_seed"] = ("tuning_seed", list(seeds))
        variables |= self._best_variables(best_trials)
        return variables, [point | trials[k] for point, k in zip(points, best_trials, strict=True)]

    def _best_variables(self, best_trials: Any) -> dict[str, Any]:
        """Returns each tuned setting's best value, and whether that ends a range of numbers."""
        variables = {}
        indices_by_setting = np.unravel_index(best_trials, _shape(self.search))
        for (key, values), indices in zip(self.search.items(), indices_by_setting, strict=True):
            best = indices.reshape(_shape(self.vary))
            is_range = are_numbers(values) and len(values) > 1
            on_edge = np.isin(best, [0, len(values) - 1]) & is_range
            variables[f"best_{key}"] = (tuple(self.vary), coordinate_of(values)[best])
            variables[f"on_edge_{key}"] = (tuple(self.vary), on_edge)
        return variables

    def _main_score(self, scores: Mapping[str, Any]) -> str:
        """Returns the name of the score to minimize, which must be among `scores`."""
        names = [name for name in scores if name != "diverged"]
        if not names:
            raise ValueError(_ALL_DIVERGED)
        if self.score is None:
            return "rmse_analysis" if "rmse_analysis" in names else names[0]
        if self.score not in names:
            raise ValueError(f"there is no score {self.score!r}; {suggestion(self.score, names)}")
        return self.score

    def _check_score_names(self, scores: Scores) -> None:
        """Checks the names of one run's scores, so that a mistake shows early in the study."""
        if scores.keys() - {"diverged"}:
            self._main_score(scores)
        self._require_no_setting_among(scores)

    def _require_no_setting_among(self, names: Iterable[str]) -> None:
        if clashes := {*self.vary, *self.search}.intersection(names):
            raise ValueError(f"{min(clashes)!r} is both a setting and a score; rename the score")


def _best_trials(scores: Any, diverged: Any) -> Any:
    """Returns the index of the best trial at each point, from arrays of (points, trials, seeds).

    The best has the fewest failed runs, and among such trials the least mean score.
    """
    if not np.isfinite(scores).any():
        raise ValueError(_ALL_DIVERGED)
    failed = diverged | ~np.isfinite(scores)
    totals = np.where(failed, 0, scores).sum(axis=-1)
    return np.lexsort((totals, failed.sum(axis=-1)), axis=-1)[:, 0]


def _standard_error(values: Any) -> Any:
    """Returns the standard error of the mean over the last axis, which is NaN for one seed."""
    count = values.shape[-1]
    return values.std(axis=-1, ddof=1) / count**0.5 if count > 1 else np.nan * values[..., 0]


def _score_arrays(scores: list[Scores], shape: list[int]) -> dict[str, Any]:
    """Returns an array for each score, with NaN for the runs that lack it."""
    names = dict.fromkeys(name for run in scores for name in run)
    table = {name: np.reshape([run.get(name, np.nan) for run in scores], shape) for name in names}
    return table | {"diverged": table["diverged"] > 0}
