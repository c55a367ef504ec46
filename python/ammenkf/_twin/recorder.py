"""Scores each cycle of a twin experiment, and keeps what the result holds."""

from collections import defaultdict
from typing import Any

import numpy as np

from .._arguments import Floats
from .._cycling.results import Cycle
from .._member import Member
from .case import Case, Variables
from .config import Config
from .scores import DESCRIPTIONS, ensemble_scores, member_scores, score_name


class Recorder:
    """The callbacks of a run, and of its twin without assimilation."""

    def __init__(self, config: Config, case: Case) -> None:
        self._config = config
        self._case = case
        self.scores: dict[str, list[float]] = defaultdict(list)
        self._descriptions: dict[str, str] = {}
        self._means: dict[str, list[Floats]] = defaultdict(list)
        self._counts: dict[str, list[list[int]]] = defaultdict(list)
        self._snapshots: list[Cycle] = []

    def record(self, cycle: Cycle) -> None:
        forecast = self._case.sample(cycle.forecast)
        self._score("forecast", cycle.index, forecast, forecast, cycle.forecast)
        analysis = jittered = self._case.sample(cycle.unjittered)
        if cycle.members is not cycle.unjittered:
            jittered = self._case.sample(cycle.members)
        self._score("analysis", cycle.index, analysis, jittered, cycle.members)
        if self._config.save_members or cycle.index in (0, len(self._case.truth) - 1):
            self._snapshots.append(cycle)
        self._case.record(cycle)

    def record_free(self, cycle: Cycle) -> None:
        free = self._case.sample(cycle.forecast)
        self._score("free", cycle.index, free, free, cycle.forecast)

    def _score(
        self, stage: str, cycle: int, sampled: Floats, jittered: Floats, members: list[Member]
    ) -> None:
        truth = self._case.truth[cycle]
        scores = (
            ensemble_scores(sampled.reshape(len(members), -1), truth.ravel())
            | self._case.scores(sampled, truth)
            | member_scores(jittered.reshape(len(members), -1), truth.ravel())
        )
        for score, value in scores.items():
            self.scores[score_name(score, stage)].append(value)
            self._descriptions[score_name(score, stage)] = f"{stage} {DESCRIPTIONS[score]}"
        self._means[stage].append(sampled.mean(axis=0))
        self._counts[stage].append([len(member.nodes) for member in members])

    def variables(self) -> Variables:
        on_grid = ("time", *self._case.grid_dims)
        variables: Variables = {
            "time": ("time", self._config._times()),
            "scored": ("time", self._config._scored()),
            "truth": (on_grid, self._case.truth),
        }
        for name, values in self.scores.items():
            variables[name] = ("time", values, {"long_name": self._descriptions[name]})
        for stage, means in self._means.items():
            variables[f"mean_{stage}"] = (on_grid, np.array(means))
            variables[f"node_count_{stage}"] = (
                ("time", "member"),
                np.array(self._counts[stage], np.int32),
            )
        return variables | self._members() | self._case.variables()

    def _members(self) -> Variables:
        variables: Variables = {"snapshot": ("snapshot", [cycle.time for cycle in self._snapshots])}
        stages = {"forecast": "forecast", "analysis": "unjittered", "jittered": "members"}
        for stage, attribute in stages.items():
            ensembles = [getattr(cycle, attribute) for cycle in self._snapshots]
            mesh = "forecast" if stage == "forecast" else "analysis"
            dims = ("snapshot", "member", f"node_{mesh}")
            if stage == mesh:
                nodes = [[member.nodes for member in members] for members in ensembles]
                variables[f"nodes_{stage}"] = (dims, _padded(nodes))
            for name in ensembles[0][0].fields:
                values = [[member.fields[name] for member in members] for members in ensembles]
                variables[f"{name}_{stage}"] = (dims, _padded(values))
        return variables


def _padded(arrays: list[list[Any]]) -> Floats:
    """Arrays of many lengths as one, with NaN past the end of each."""
    longest = max(len(array) for row in arrays for array in row)
    padded = np.full((len(arrays), len(arrays[0]), longest), np.nan)
    for i, row in enumerate(arrays):
        for j, array in enumerate(row):
            padded[i, j, : len(array)] = array
    return padded
