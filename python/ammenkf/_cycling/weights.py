"""Applies the weights of an analysis to more than the members that it updated."""

from dataclasses import dataclass

from .. import _core
from .._analysis.analysis import Outcome
from .._method.settings import Settings
from .._observations.observations import Observations
from .._support.arguments import Floats


@dataclass(frozen=True)
class AnalysisWeights:
    """All that determines the weights w of one analysis.

    The weights depend only on the observations and on the members' predictions of them. They are
    not stored: the core computes them again wherever they are applied. They are those of one
    step from the forecast's predictions, so they only approximate an analysis of several steps.
    """

    observations: Observations
    outcome: Outcome
    settings: Settings
    cycle: int
    dimension: int

    @property
    def uses_observations(self) -> bool:
        return bool(self.outcome.used.any())

    def apply(self, values: Floats, locations: Floats | None, field: str) -> Floats:
        """Updates an ensemble of values: v_i += Σ_j w_ji (v_j − mean).

        Args:
            values: (members, components, points).
            locations: (points, axes), for localization.
            field: The values get this field's inflation and relaxation.
        """
        observations = self.observations._native(self.outcome.predicted)
        options = self.settings.native(self.cycle)
        updated = _core.update_alike(
            values, locations, field, self.dimension, observations, options
        )
        return updated.reshape(values.shape)
