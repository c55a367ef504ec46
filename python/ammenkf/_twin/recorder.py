"""Scores each cycle of a twin experiment, and keeps what the result holds."""

from collections import defaultdict
from typing import Any

import numpy as np

from .._analysis.diagnostics import rank_histogram
from .._analysis.summary import Summary
from .._config.twin import Config
from .._cycling.results import Cycle
from .._mesh.member import Member
from .._support.arguments import Floats
from .case import Case, Variables
from .scores import description_of, ensemble_scores, member_scores, score_name


class Recorder:
    """The callbacks of a run, and of its twin without assimilation."""

    def __init__(self, config: Config, case: Case) -> None:
        self._config = config
        self._case = case
        self._scores: dict[str, list[float]] = defaultdict(list)
        self._ranks: dict[str, Any] = defaultdict(float)
        self._scored = config._scored()
        self._summaries: list[Summary] = []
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
        snapshot = self._config.save_members or cycle.index in (0, len(self._case.truth) - 1)
        if snapshot:
            self._snapshots.append(cycle)
        self._summaries.append(cycle.summary)
        self._case.record(cycle, snapshot)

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
            self._scores[score_name(score, stage)].append(value)
        if self._scored[cycle]:
            self._ranks[stage] += rank_histogram(sampled, truth)
        self._means[stage].append(sampled.mean(axis=0))
        self._counts[stage].append([len(member.nodes) for member in members])

    def _health(self) -> dict[str, list[float]]:
        return {
            "inflation_applied": [summary.inflation for summary in self._summaries],
            "innovation_ratio": [
                summary.observations.innovation_ratio for summary in self._summaries
            ],
        }

    def means(self) -> dict[str, float]:
        """Over the scored cycles. The run has diverged if most of those were diverging."""
        diverging = [summary.observations.diverging for summary in self._summaries]
        series = self._scores | self._health()
        means = {
            name: float(np.array(values)[self._scored].mean()) for name, values in series.items()
        }
        return means | {"diverged": int(np.array(diverging)[self._scored].mean() > 0.5)}

    def variables(self) -> Variables:
        on_grid = ("time", *self._case.grid_dims)
        variables: Variables = {
            "time": ("time", self._config._times()),
            "scored": ("time", self._scored),
            **{name: ("time", values) for name, values in self._health().items()},
            **{f"ranks_{stage}": ("rank", counts) for stage, counts in self._ranks.items()},
            "truth": (on_grid, self._case.truth),
        }
        for name, values in self._scores.items():
            variables[name] = ("time", values, {"long_name": description_of(name)})
        for stage, means in self._means.items():
            variables[f"mean_{stage}"] = (on_grid, np.array(means))
            variables[f"node_count_{stage}"] = (
                ("time", "member"),
                np.array(self._counts[stage], np.int32),
            )
        return variables | self._members() | self._case.variables()

    def _members(self) -> Variables:
        cycles, dims = self._snapshots, ("snapshot", "member")
        return (
            {"snapshot": ("snapshot", [cycle.time for cycle in cycles])}
            | mesh_variables("forecast", "forecast", dims, [cycle.forecast for cycle in cycles])
            | mesh_variables("analysis", "analysis", dims, [cycle.unjittered for cycle in cycles])
            | mesh_variables("jittered", "analysis", dims, [cycle.members for cycle in cycles])
        )


def mesh_variables(stage: str, mesh: str, dims: tuple[str, ...], members: list[Any]) -> Variables:
    """The arrays of members in nested lists, padded. The mesh is stored with its own stage only."""
    table = np.array(members, dtype=object)

    def padded(point: str, arrays: list[Any], last: str = "component") -> tuple[Any, ...]:
        first = arrays[0]
        shape = (len(arrays), max(map(len, arrays)), *first.shape[1:])
        values = np.full(shape, np.nan if first.dtype.kind == "f" else -1, first.dtype)
        for row, array in zip(values, arrays, strict=True):
            row[: len(array)] = array
        names = (*dims, f"{point}_{mesh}", last)[: len(dims) + first.ndim]
        return names, values.reshape(*table.shape, *shape[1:])

    flat = list(table.flat)
    variables = {}
    if stage == mesh:
        variables[f"nodes_{stage}"] = padded("node", [member.nodes for member in flat])
        if flat[0].cells is not None:
            variables[f"cells_{stage}"] = padded(
                "cell", [member.cells for member in flat], "corner"
            )
    for point, kind in (("node", "fields"), ("cell", "cell_fields")):
        for name in getattr(flat[0], kind):
            variables[f"{name}_{stage}"] = padded(point, [getattr(m, kind)[name] for m in flat])
    return variables
