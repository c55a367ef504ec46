"""The filters and their localization."""

from dataclasses import dataclass

from .. import _core
from .._support.arguments import flag, instance, integer, real


@dataclass(frozen=True, kw_only=True)
class ETKF:
    """The ensemble transform Kalman filter, with the symmetric square root.

    Args:
        rotate: Mix the members at random afterwards, keeping their mean and covariance.
    """

    rotate: bool = False

    def _native(self) -> _core.ETKF:
        return _core.ETKF(flag("rotate", self.rotate))


@dataclass(frozen=True, kw_only=True)
class StochasticEnKF:
    """The filter with perturbed observations.

    Args:
        sampled_errors: Use the perturbations' sample covariance in the gain, in place of the exact
            one. It is less accurate, and rules out localization.
    """

    sampled_errors: bool = False

    def _native(self) -> _core.StochasticEnKF:
        return _core.StochasticEnKF(flag("sampled_errors", self.sampled_errors))


@dataclass(frozen=True)
class DEnKF:
    """The deterministic filter: the Kalman gain for the mean, and half of it for the anomalies."""

    def _native(self) -> _core.DEnKF:
        return _core.DEnKF()


Filter = ETKF | StochasticEnKF | DEnKF


@dataclass(frozen=True)
class GaspariCohn:
    """Weights each observation's inverse error variance by a taper that is zero at `radius`."""

    radius: float

    def __post_init__(self) -> None:
        self._native()

    def _native(self) -> _core.GaspariCohn:
        return _core.GaspariCohn(real("radius", self.radius))


def filter_options(
    filter: Filter,
    localization: GaspariCohn | None,
    inflation: float,
    relaxation: float,
    gross_error: float | None,
    seed: int,
    cycle: int,
) -> _core.FilterOptions:
    if localization is not None:
        instance("localization", localization, GaspariCohn)
    return _core.FilterOptions(
        instance("filter", filter, ETKF, StochasticEnKF, DEnKF)._native(),
        None if localization is None else localization._native(),
        real("inflation", inflation),
        real("relaxation", relaxation),
        None if gross_error is None else real("gross_error", gross_error),
        integer("seed", seed),
        integer("cycle", cycle),
    )
