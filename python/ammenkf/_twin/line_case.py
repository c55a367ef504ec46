"""The Burgers and Kuramoto-Sivashinsky experiments."""

from typing import Any

import numpy as np

from .. import _core
from .._config.twin import LineConfig
from .._cycling.dataset import Variables
from .._cycling.results import Cycle
from .._mesh.member import Member, view
from .._mesh.operations import native_interpolation
from .._method.keywords import Options
from .._observations.observations import Observations
from .._support.arguments import Floats
from .case import observation_noise
from .line_truth import even_points, line_truth
from .scores import rms

# Node paths are stored at this many times in all, which trades smooth curves against file size.
_PATH_FRAMES = 240


class LineCase:
    """The truth is a spectral solution. Members start from it, with a bias and white noise."""

    field = "u"
    grid_dims = ("x",)

    def __init__(self, config: LineConfig) -> None:
        self._config = config
        self._nature = line_truth(config)
        self.model = config._model()
        self.options = Options(domain=self.model.domain)
        self.truth = self._nature.values.copy()
        noise = [
            observation_noise(config.seed, cycle, config.observations)
            for cycle in range(len(self.truth))
        ]
        self._observed = self._nature.observed + config.observation_std * np.array(noise)
        self._paths: list[dict[str, Any]] = []
        # The time and the state from which the next cycle's node paths start.
        self._path_start = (0.0, self._initial_member(0))

    def initial_members(self) -> list[Member]:
        return [self._initial_member(i) for i in range(self._config.members)]

    def _initial_member(self, index: int) -> Member:
        config = self._config
        count = config.initial_nodes
        noise = _core.normal(config.seed, _core.Purpose.initial_ensemble, 0, index, count)
        values = self._nature.initial + config.initial_bias + config.initial_std * noise
        return Member(even_points(self.model.length, count), {"u": values})

    def observations(self, cycle: int) -> Observations:
        locations = self._nature.locations[cycle]
        is_active = ~np.isnan(locations)
        return Observations(
            locations[is_active], self._observed[cycle, is_active], self._config.observation_std
        )

    def sample(self, members: list[Member]) -> Floats:
        domain, grid = self.model.domain._native(), self._nature.grid
        interpolation = native_interpolation(self._config.interpolation)
        return np.array(
            [
                _core.interpolate(view(member), domain, "u", grid, interpolation)
                for member in members
            ]
        )

    def scores(self, members: Floats, truth: Floats) -> dict[str, float]:
        error = members.mean(axis=0) - truth
        spacing = self.model.length / len(error)
        # The gradient is the centered difference (e[k + 1] − e[k − 1]) / (2 spacing).
        return {"rmse_gradient": rms(np.roll(error, -1) - np.roll(error, 1)) / (2 * spacing)}

    def record(self, cycle: Cycle, *, is_snapshot: bool) -> None:
        """Repeats the first member's forecast, to follow its nodes."""
        start, member = self._path_start
        if cycle.time > self._config.path_duration * (1 + 1e-9):
            return
        frames = round(_PATH_FRAMES * (cycle.time - start) / self._config.path_duration)
        paths = _core.trace_nodes(self.model._native(), view(member), cycle.time - start, frames)
        paths["time"] += start
        # Nodes are numbered anew in each cycle, so a path ends at an analysis.
        paths["node"] += self._paths[-1]["node"].max() + 1 if self._paths else 0
        self._paths.append(paths)
        self._path_start = (cycle.time, cycle.members[0])

    def variables(self) -> Variables:
        by_observation = ("time", "observation")
        variables: Variables = {
            "x": ("x", self._nature.grid.copy(), {"period": self.model.length}),
            "observation_x": (by_observation, self._nature.locations.copy()),
            "observation_value": (by_observation, self._observed),
        }
        return variables | self._path_variables()

    def _path_variables(self) -> Variables:
        if not self._paths:
            return {}
        columns = {
            key: np.concatenate([paths[key] for paths in self._paths]) for key in self._paths[0]
        }
        event_flags = {
            "flag_values": np.arange(3, dtype=np.int8),
            "flag_meanings": "none inserted deleted",
        }
        return {
            "path_node": ("path", columns["node"]),
            "path_time": ("path", columns["time"]),
            "path_x": ("path", columns["position"]),
            "path_event": ("path", columns["event"], event_flags),
        }
