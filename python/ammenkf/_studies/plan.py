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

Grid = dict[str, list[Any]]

# Tuning seeds start this far past those that scores are quoted from.
_TUNING_SEEDS_FROM = 1_000_000
_MOST_RUNS = 10_000_000


def grid_of(name: str, given: Mapping[str, Iterable[Any]]) -> Grid:
    if not isinstance(given, Mapping):
        raise wrong_type(name, given, "a mapping from settings to their values")
    grid = {}
    for key, values in given.items():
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
    """At each point of `vary`, the best point of `search` is found, and then run on other seeds."""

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
        if both := self.vary.keys() & self.search.keys():
            raise ValueError(f"{min(both)!r} cannot be both varied and tuned")
        if self.runs > _MOST_RUNS:
            raise ValueError(f"this would be {self.runs} runs, over the limit of {_MOST_RUNS}")

    @property
    def runs(self) -> int:
        tuning = math.prod(_shape(self.search)) * self.tuning_seeds if self.search else 0
        return math.prod(_shape(self.vary)) * (tuning + self.seeds)

    def carry_out(self, runner: Runner) -> xr.Dataset:
        seeds = [self.experiment.first_seed + k for k in range(self.seeds)]
        points = _points(self.vary)
        variables: dict[str, Any] = {}
        if self.search:
            variables, points = self._tuned(runner)
        scores = runner.scores(
            self.experiment, [(point, seed) for point in points for seed in seeds], self._check
        )
        table = _table(scores, [*_shape(self.vary), len(seeds)])
        for name in variables:
            if name.startswith("surface_"):
                table.setdefault(name.removeprefix("surface_"), np.nan * table["diverged"])
        for name, values in table.items():
            variables[name] = ((*self.vary, "seed"), values)
            if name != "diverged":
                error = (
                    values.std(axis=-1, ddof=1) / len(seeds) ** 0.5
                    if len(seeds) > 1
                    else np.nan * values[..., 0]
                )
                variables[f"mean_{name}"] = (tuple(self.vary), values.mean(axis=-1))
                variables[f"error_{name}"] = (tuple(self.vary), error)
        coordinates = {
            key: coordinate_of(values) for key, values in (self.vary | self.search).items()
        }
        if clash := variables.keys() & coordinates.keys():
            raise ValueError(f"{min(clash)!r} is both a setting and a score; rename the score")
        attributes = header("sweep" if self.vary else "tuning") | self.experiment.description()
        attributes |= {
            "score": self._score_in(table),
            "varied": json.dumps(list(self.vary)),
            "tuned": json.dumps(list(self.search)),
        }
        return xr.Dataset(variables, coordinates | {"seed": seeds}, attributes)

    def _check(self, scores: Scores) -> None:
        """So that a bad name does not show only when all runs are done."""
        if len(scores) > 1:
            self._score_in(scores)
        if clash := scores.keys() & {*self.vary, *self.search}:
            raise ValueError(f"{min(clash)!r} is both a setting and a score; rename the score")

    def _score_in(self, table: Mapping[str, Any]) -> str:
        names = [name for name in table if name != "diverged"]
        if not names:
            raise ValueError("every run diverged; try other settings")
        if self.score is None:
            return "rmse_analysis" if "rmse_analysis" in names else names[0]
        if self.score not in names:
            raise ValueError(f"there is no score {self.score!r}; {suggestion(self.score, names)}")
        return self.score

    def _tuned(self, runner: Runner) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """The variables that tuning adds, and the best settings at each point."""
        first = self.experiment.first_seed + _TUNING_SEEDS_FROM
        seeds = range(first, first + self.tuning_seeds)
        points, trials = _points(self.vary), _points(self.search)
        runs = [
            ({**point, **trial, **self.while_tuning}, seed)
            for point in points
            for trial in trials
            for seed in seeds
        ]
        table = _table(
            runner.scores(self.experiment, runs, self._check),
            [*_shape(self.vary), *_shape(self.search), len(seeds)],
        )
        dims = (*self.vary, *self.search, "tuning_seed")
        variables: dict[str, Any] = {
            f"surface_{name}": (dims, values) for name, values in table.items()
        }
        variables["tuning_seed"] = ("tuning_seed", list(seeds))

        # The fewest diverged runs come first, and among those the least mean score.
        by_trial = (len(points), len(trials), len(seeds))
        scores = table[self._score_in(table)].reshape(by_trial)
        if not np.isfinite(scores).any():
            raise ValueError("every run diverged; try other settings")
        failed = table["diverged"].reshape(by_trial) | ~np.isfinite(scores)
        means = np.where(failed, 0, scores).sum(axis=-1)
        best = np.lexsort((means, failed.sum(axis=-1)), axis=-1)[:, 0]
        for (key, values), at in zip(
            self.search.items(), np.unravel_index(best, _shape(self.search)), strict=True
        ):
            place = at.reshape(_shape(self.vary))
            on_edge = np.isin(place, [0, len(values) - 1]) & (
                are_numbers(values) and len(values) > 1
            )
            variables[f"best_{key}"] = (tuple(self.vary), coordinate_of(values)[place])
            variables[f"on_edge_{key}"] = (tuple(self.vary), on_edge)
        return variables, [point | trials[k] for point, k in zip(points, best, strict=True)]


def _table(scores: list[Scores], shape: list[int]) -> dict[str, Any]:
    names = dict.fromkeys(name for run in scores for name in run)
    table = {name: np.reshape([run.get(name, np.nan) for run in scores], shape) for name in names}
    return table | {"diverged": table["diverged"] > 0}
