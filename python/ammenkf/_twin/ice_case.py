"""The ice-edge experiment: a disc of ice in an uncertain wind."""

import functools
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._config.twin import IceConfig
from .._cycling.dataset import Variables
from .._cycling.forecast_segment import model_rng
from .._cycling.results import Cycle
from .._mesh.member import Member
from .._mesh.operations import interpolate, resample
from .._method.keywords import Options
from .._models.ice import IceDrift
from .._observations.observations import Observations
from .._support.arguments import Floats
from .case import observation_noise
from .member_variables import member_variables

# The initial disc of ice.
_CENTER, _RADIUS = (0.5, 0.33), 0.2
# Scores are taken on this many points a side, which is finer than the members' default meshes.
_GRID_SIDE = 128
# The truth draws its wind as a member with this id would. No real member has it.
TRUTH_ID = 2**32

# The ice edge is where the amount of ice is `_EDGE_LEVEL`. The edge's width is taken as twice that
# of its outer half, from `_FRINGE_LEVEL` up, so that thin ice further inside does not count.
_EDGE_LEVEL, _FRINGE_LEVEL = 0.5, 0.1


@dataclass(frozen=True)
class _NatureRun:
    """The truth at time zero and after each cycle. `drifters` is (cycles + 1, drifters, 2)."""

    states: list[Member]
    drifters: Floats


def _grid_points(count: int) -> Floats:
    """Returns the centers of count × count squares in the unit square, as (y, x, 2)."""
    axis = (np.arange(count) + 0.5) / count
    return np.stack(np.meshgrid(axis, axis), axis=-1)


def _even_mesh(model: IceDrift) -> Member:
    mesh = _core.unit_square((model.min_spacing + model.max_spacing) / 2)
    return Member(mesh["nodes"].reshape(-1, 2), cells=mesh["cells"].reshape(-1, 3))


# The runs of a study that differ only in their analysis share one truth.
@functools.lru_cache(maxsize=4)
def _nature_run(
    model: IceDrift, times: tuple[float, ...], seed: int, drifter_count: int
) -> _NatureRun:
    mesh = _even_mesh(model)
    assert mesh.cells is not None
    inside = np.linalg.norm(mesh.nodes - _CENTER, axis=1) < _RADIUS
    state = mesh.replace(
        fields={"u": 0 * mesh.nodes}, cell_fields={"c": inside[mesh.cells].mean(1)}
    )
    states, drifters = [state], [_initial_drifters(drifter_count)]
    for cycle, (t0, t1) in enumerate(zip((0.0, *times), times, strict=False)):
        state = model(state.replace(labels=state.nodes), t0, t1, model_rng(seed, cycle, TRUTH_ID))
        assert state.labels is not None
        # The labels are the previous positions, so this maps old positions to new ones.
        flow_map = Member(state.labels, {"moved": state.nodes}, cells=state.cells)
        drifters.append(interpolate(flow_map, drifters[-1], field="moved"))
        states.append(state)
    return _NatureRun(states, np.array(drifters))


def _initial_drifters(count: int) -> Floats:
    """Spreads points evenly over the disc, on a spiral that turns by the golden angle."""
    k = np.arange(count) + 0.5
    spiral = _RADIUS * np.sqrt(k / max(count, 1)) * np.exp(1j * np.pi * (3 - 5**0.5) * k)
    return np.column_stack([spiral.real, spiral.imag]) + _CENTER


class IceCase:
    """The truth is the same model on a finer mesh, with a wind of its own."""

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
        self._sites = _grid_points(config.observation_grid).reshape(-1, 2)
        self._observed = np.array([interpolate(state, self._sites, field="c") for state in states])
        self._fixes = self._nature.drifters.copy()
        for cycle in range(len(times)):
            ice_noise = observation_noise(config.seed, cycle, len(self._sites))
            fix_noise = observation_noise(config.seed, cycle, 2 * config.drifters, stream=1)
            self._observed[cycle] += config.observation_std * ice_noise
            self._fixes[cycle + 1] += config.drifter_std * fix_noise.reshape(-1, 2)
        self._snapshots: list[Member] = []

    def initial_members(self) -> list[Member]:
        start = resample(self._nature.states[0], _even_mesh(self.model))
        return [start.replace() for _ in range(self._config.members)]

    def observations(self, cycle: int) -> Observations:
        config = self._config
        ice = Observations(self._sites, self._observed[cycle], config.observation_std, "c")
        if config.drifters == 0:
            return ice
        # Both ends of a leg have a fix's error, so the displacement has √2 times that error.
        legs = Observations.drifters(
            self._fixes[cycle], self._fixes[cycle + 1], 2**0.5 * config.drifter_std
        )
        return ice + legs

    def sample(self, members: list[Member]) -> Floats:
        grid = _grid_points(_GRID_SIDE)
        return np.array([interpolate(member, grid, field="c") for member in members])

    def scores(self, members: Floats, truth: Floats) -> dict[str, float]:
        ice = truth > _EDGE_LEVEL
        crossings = np.sum(ice[1:] != ice[:-1]) + np.sum(ice[:, 1:] != ice[:, :-1])
        # Averaged over its directions, a line crosses 4/π grid lines per grid spacing.
        edge_length = max(np.pi / 4 * crossings, 1) / _GRID_SIDE
        misplaced_area = np.mean((members.mean(axis=0) > _EDGE_LEVEL) != ice)
        fringe_area = np.mean((members > _FRINGE_LEVEL) & (members < _EDGE_LEVEL))
        return {
            "edge_error": float(misplaced_area / edge_length),
            "edge_width": float(2 * fringe_area / edge_length),
        }

    def record(self, cycle: Cycle, *, is_snapshot: bool) -> None:
        if is_snapshot:
            self._snapshots.append(self._nature.states[cycle.index + 1])

    def variables(self) -> Variables:
        axis = _grid_points(_GRID_SIDE)[0, :, 0]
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
        } | member_variables("truth", "truth", ("snapshot",), self._snapshots)
