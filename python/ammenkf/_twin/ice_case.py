"""The ice-edge experiment: a disc of ice in an uncertain wind."""

import functools
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._config.twin import IceConfig
from .._cycling.forecast_segment import model_rng
from .._cycling.results import Cycle
from .._mesh.member import Member
from .._mesh.operations import interpolate, resample
from .._method.keywords import Options
from .._models.ice import IceDrift
from .._observations.observations import Observations
from .._support.arguments import Floats
from .case import Variables
from .recorder import mesh_variables

_CENTER, _RADIUS = (0.5, 0.33), 0.2
_GRID = 128
_TRUTH_ID = 2**32  # No member has this number, so the truth has a wind of its own.

# The ice edge is where the amount is one half. Its width is twice that of the fringe outside it,
# which thin ice further in does not disturb.
_EDGE, _FRINGE = 0.5, 0.1


@dataclass(frozen=True)
class _Truth:
    states: list[Member]
    """At time zero and after each cycle."""
    drifters: Floats
    """(cycles + 1, drifters, 2)."""


def _grid(count: int) -> Floats:
    """The centers of count by count squares, as (y, x, 2)."""
    axis = (np.arange(count) + 0.5) / count
    return np.stack(np.meshgrid(axis, axis), axis=-1)


def _even_mesh(model: IceDrift) -> Member:
    mesh = _core.unit_square((model.min_spacing + model.max_spacing) / 2)
    return Member(mesh["nodes"].reshape(-1, 2), cells=mesh["cells"].reshape(-1, 3))


@functools.lru_cache(maxsize=4)
def _nature_run(model: IceDrift, times: tuple[float, ...], seed: int, drifters: int) -> _Truth:
    mesh = _even_mesh(model)
    assert mesh.cells is not None
    inside = np.linalg.norm(mesh.nodes - _CENTER, axis=1) < _RADIUS
    state = mesh.replace(
        fields={"u": 0 * mesh.nodes}, cell_fields={"c": inside[mesh.cells].mean(1)}
    )
    # A sunflower pattern spreads any number of drifters evenly over the disc.
    turn = np.arange(drifters) + 0.5
    spiral = _RADIUS * np.sqrt(turn / max(drifters, 1)) * np.exp(1j * np.pi * (3 - 5**0.5) * turn)
    states, places = [state], [np.column_stack([spiral.real, spiral.imag]) + _CENTER]
    for cycle, (t0, t1) in enumerate(zip((0.0, *times), times, strict=False)):
        state = model(state.replace(labels=state.nodes), t0, t1, model_rng(seed, cycle, _TRUTH_ID))
        assert state.labels is not None
        by_label = Member(state.labels, {"now": state.nodes}, cells=state.cells)
        places.append(interpolate(by_label, places[-1], field="now"))
        states.append(state)
    return _Truth(states, np.array(places))


class IceCase:
    field = "c"
    grid_dims = ("y", "x")

    def __init__(self, config: IceConfig) -> None:
        self._config = config
        self.model = config._model()
        self.options = Options(bounds={"c": (0.0, None)})
        times = tuple(config._times())
        self._nature = _nature_run(config._model(refined=True), times, config.seed, config.drifters)
        states = self._nature.states[1:]
        self.truth = self.sample(states)
        self._sites = _grid(config.observation_grid).reshape(-1, 2)
        self._observed = np.array([interpolate(state, self._sites, field="c") for state in states])
        self._fixes = self._nature.drifters.copy()
        for cycle in range(len(times)):
            self._observed[cycle] += config.observation_std * self._noise(
                cycle, 0, len(self._sites)
            )
            self._fixes[cycle + 1] += config.drifter_std * self._noise(
                cycle, 1, 2 * config.drifters
            ).reshape(-1, 2)
        self._snapshots: list[Member] = []

    def _noise(self, cycle: int, stream: int, count: int) -> Floats:
        return _core.normal(
            self._config.seed, _core.Purpose.observation_noise, cycle, stream, count
        )

    def initial_members(self) -> list[Member]:
        start = resample(self._nature.states[0], _even_mesh(self.model))
        return [start.replace() for _ in range(self._config.members)]

    def observations(self, cycle: int) -> Observations:
        config = self._config
        ice = Observations(self._sites, self._observed[cycle], config.observation_std, "c")
        if config.drifters == 0:
            return ice
        # Both ends of a drifter's leg are noisy.
        legs = Observations.drifters(
            self._fixes[cycle], self._fixes[cycle + 1], 2**0.5 * config.drifter_std
        )
        return ice + legs

    def sample(self, members: list[Member]) -> Floats:
        grid = _grid(_GRID)
        return np.array([interpolate(member, grid, field="c") for member in members])

    def scores(self, members: Floats, truth: Floats) -> dict[str, float]:
        ice = truth > _EDGE
        crossings = np.sum(ice[1:] != ice[:-1]) + np.sum(ice[:, 1:] != ice[:, :-1])
        length = max(np.pi / 4 * crossings, 1) / _GRID
        return {
            "edge_error": float(np.mean((members.mean(axis=0) > _EDGE) != ice) / length),
            "edge_width": float(2 * np.mean((members > _FRINGE) & (members < _EDGE)) / length),
        }

    def record(self, cycle: Cycle, snapshot: bool) -> None:
        if snapshot:
            self._snapshots.append(self._nature.states[cycle.index + 1])

    def variables(self) -> Variables:
        axis = _grid(_GRID)[0, :, 0]
        widths = [self.scores(truth[None], truth)["edge_width"] for truth in self.truth]
        by_observation = ("time", "observation")
        sites = np.broadcast_to(self._sites, (len(widths), *self._sites.shape))
        return {
            "x": ("x", axis),
            "y": ("y", axis),
            "edge_width_truth": ("time", widths),
            "observation_x": (by_observation, sites[..., 0].copy()),
            "observation_y": (by_observation, sites[..., 1].copy()),
            "observation_value": (by_observation, self._observed),
            "drifter_position": (("time", "drifter", "component"), self._fixes[1:]),
        } | mesh_variables("truth", "truth", ("snapshot",), self._snapshots)
