"""The shock-tube experiment: Sod's problem with an uncertain diaphragm and uncertain states."""

import numpy as np

from .. import _core
from .._config.twin import ShockConfig
from .._cycling.results import Cycle
from .._mesh.domains import Interval
from .._mesh.member import Member
from .._mesh.operations import interpolate
from .._method.keywords import Options
from .._observations.observations import Observations
from .._support.arguments import Floats
from .case import Variables
from .riemann import riemann

_FIELDS = ("density", "velocity", "pressure")
_SOD = np.array([[1.0, 0.0, 1.0], [0.125, 0.0, 0.1]])
_GRID = (np.arange(1000) + 0.5) / 1000


class ShockCase:
    field = "density"
    grid_dims = ("x",)

    def __init__(self, config: ShockConfig) -> None:
        self._config, self.model = config, config._model()
        positive = dict.fromkeys(("density", "pressure"), (1e-3, None))
        self.options = Options(domain=Interval(0.0, 1.0), bounds=positive)
        self._sensors = (np.arange(config.observations) + 0.5) / max(config.observations, 1)
        diaphragm, (left, right) = self._drawn(1, 0)

        def exact(places: Floats) -> Floats:
            speeds = (places - diaphragm) / config._times()[:, None]
            return np.array([riemann(left, right, own, self.model.gamma) for own in speeds])

        self.truth = exact(_GRID)[:, 0]
        noise = [
            _core.normal(config.seed, _core.Purpose.observation_noise, i, 0, config.observations)
            for i in range(len(self.truth))
        ]
        self._observed = exact(self._sensors)[:, 2] + config.observation_std * np.array(noise)

    def _drawn(self, stream: int, index: int) -> tuple[float, Floats]:
        """A diaphragm, and the states on either side of it. The truth is drawn as a member is."""
        config = self._config
        noise = _core.normal(config.seed, _core.Purpose.initial_ensemble, stream, index, 7)
        diaphragm = float(np.clip(0.5 + config.diaphragm_std * noise[0], 0.1, 0.9))
        return diaphragm, _SOD * np.exp(config.state_std * noise[1:].reshape(2, 3))

    def initial_members(self) -> list[Member]:
        config, members = self._config, []
        widths = config.min_spacing * 1.15 ** np.arange(100.0)
        widths = np.r_[
            widths[widths < config.max_spacing],
            [config.max_spacing] * int(1 / config.max_spacing + 1),
        ]
        ways = np.cumsum(widths)
        for index in range(config.members):
            diaphragm, states = self._drawn(0, index)
            inner = diaphragm + np.r_[-ways[::-1], 0, ways]
            nodes = np.r_[0, inner[np.abs(inner - 0.5) < 0.5 - config.min_spacing], 1]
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
        variation = np.abs(np.diff(members)).sum(axis=1) / np.abs(members[:, 0] - members[:, -1])
        return {"variation": float(variation.mean())}

    def record(self, cycle: Cycle, snapshot: bool) -> None:
        pass

    def variables(self) -> Variables:
        by_observation = ("time", "observation")
        return {
            "x": ("x", _GRID.copy()),
            "observation_x": (by_observation, np.tile(self._sensors, (len(self.truth), 1))),
            "observation_value": (by_observation, self._observed),
        }
