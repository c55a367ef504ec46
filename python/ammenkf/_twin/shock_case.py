"""The shock-tube experiment: Sod's problem with an uncertain diaphragm and uncertain states."""

import numpy as np

from .. import _core
from .._config.twin import ShockConfig
from .._cycling.dataset import Variables
from .._cycling.results import Cycle
from .._mesh.domains import Interval
from .._mesh.member import Member
from .._mesh.operations import interpolate
from .._method.keywords import Options
from .._observations.observations import Observations
from .._support.arguments import Floats
from .case import observation_noise
from .riemann import riemann

_FIELDS = ("density", "velocity", "pressure")
# The states to the left and to the right of the diaphragm, each in the order of `_FIELDS`.
_SOD = np.array([[1.0, 0.0, 1.0], [0.125, 0.0, 0.1]])
_GRID = (np.arange(1000) + 0.5) / 1000
# The initial cells grow by this factor from one to the next, away from the diaphragm. It trades a
# smooth mesh against the number of cells, and is not critical, since the model adapts them.
_CELL_GROWTH = 1.15
# The random streams of the initial states.
_MEMBER_STREAM, _TRUTH_STREAM = 0, 1


class ShockCase:
    """The truth is an exact solution. Its pressure is observed, and the density is scored."""

    field = "density"
    grid_dims = ("x",)

    def __init__(self, config: ShockConfig) -> None:
        self._config, self.model = config, config._model()
        positive = dict.fromkeys(("density", "pressure"), (1e-3, None))
        self.options = Options(domain=Interval(0.0, 1.0), bounds=positive)
        self._sensors = (np.arange(config.observations) + 0.5) / max(config.observations, 1)
        diaphragm, (left, right) = self._draw_initial_state(_TRUTH_STREAM, 0)

        def exact(points: Floats) -> Floats:
            """Returns the truth as (cycles, fields, points)."""
            speeds = (points - diaphragm) / config._times()[:, None]
            return np.array([riemann(left, right, row, self.model.gamma) for row in speeds])

        self.truth = exact(_GRID)[:, 0]
        noise = [
            observation_noise(config.seed, cycle, config.observations)
            for cycle in range(len(self.truth))
        ]
        self._observed = exact(self._sensors)[:, 2] + config.observation_std * np.array(noise)

    def _draw_initial_state(self, stream: int, index: int) -> tuple[float, Floats]:
        """Draws a diaphragm and the states on its two sides, for a member or for the truth."""
        config = self._config
        noise = _core.normal(config.seed, _core.Purpose.initial_ensemble, stream, index, 7)
        diaphragm = float(np.clip(0.5 + config.diaphragm_std * noise[0], 0.1, 0.9))
        return diaphragm, _SOD * np.exp(config.state_std * noise[1:].reshape(2, 3))

    def initial_members(self) -> list[Member]:
        config, members = self._config, []
        widths = config.min_spacing * _CELL_GROWTH ** np.arange(100.0)
        widths = np.r_[
            widths[widths < config.max_spacing],
            [config.max_spacing] * int(1 / config.max_spacing + 1),
        ]
        offsets = np.cumsum(widths)
        for index in range(config.members):
            diaphragm, states = self._draw_initial_state(_MEMBER_STREAM, index)
            candidates = diaphragm + np.r_[-offsets[::-1], 0, offsets]
            nodes = np.r_[0, candidates[np.abs(candidates - 0.5) < 0.5 - config.min_spacing], 1]
            values = states[(nodes[:-1] >= diaphragm).astype(int)]
            members.append(Member(nodes, cell_fields=dict(zip(_FIELDS, values.T, strict=True))))
        return members

    def observations(self, cycle: int) -> Observations:
        return Observations(
            self._sensors, self._observed[cycle], self._config.observation_std, "pressure"
        )

    def sample(self, members: list[Member]) -> Floats:
        return np.array([interpolate(member, _GRID, field="density") for member in members])

    def scores(self, members: Floats, truth: Floats) -> dict[str, float]:
        # Σ |u[k + 1] − u[k]| / |u[first] − u[last]| is 1 for a monotone profile.
        variation = np.abs(np.diff(members)).sum(axis=1) / np.abs(members[:, 0] - members[:, -1])
        return {"variation": float(variation.mean())}

    def record(self, cycle: Cycle, *, is_snapshot: bool) -> None:
        pass

    def variables(self) -> Variables:
        by_observation = ("time", "observation")
        return {
            "x": ("x", _GRID.copy()),
            "observation_x": (by_observation, np.tile(self._sensors, (len(self.truth), 1))),
            "observation_value": (by_observation, self._observed),
        }
