"""The filters and their localization."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .. import _core
from .._support.arguments import real
from .keys import OptionObject


class _Filter(OptionObject):
    def _write_to(self, options: _core.Options) -> None:
        options.set("filter", filter_name(self))
        super()._write_to(options)


@dataclass(frozen=True, kw_only=True)
class ETKF(_Filter):
    """The ensemble transform Kalman filter, with the symmetric square root.

    Args:
        rotate: Mix the members at random afterwards, keeping their mean and covariance.
    """

    rotate: bool = False


@dataclass(frozen=True, kw_only=True)
class StochasticEnKF(_Filter):
    """The filter with perturbed observations.

    Args:
        sampled_errors: Use the perturbations' sample covariance in the gain, in place of the exact
            error covariance. This is less accurate, and rules out localization.
    """

    sampled_errors: bool = False


@dataclass(frozen=True)
class DEnKF(_Filter):
    """The deterministic filter: the Kalman gain for the mean, and half of it for the anomalies."""


Filter = ETKF | StochasticEnKF | DEnKF
FilterName = Literal["stochastic", "etkf", "denkf"]
FILTERS: dict[str, type[Filter]] = {"etkf": ETKF, "stochastic": StochasticEnKF, "denkf": DEnKF}


def filter_name(filter: _Filter) -> str:
    """Returns the name under which the core and flat settings know a filter."""
    return next(name for name, cls in FILTERS.items() if isinstance(filter, cls))


@dataclass(frozen=True)
class GaspariCohn(OptionObject):
    """Weights each observation's inverse error variance by a taper that is zero at `radius`.

    With a radius for each axis, such as (1e5, 1e5, 50), the taper is zero on an ellipsoid.
    """

    radius: float | Sequence[float]

    def __post_init__(self) -> None:
        if np.ndim(self.radius) > 0:
            radii: Any = self.radius
            object.__setattr__(self, "radius", tuple(real("radius", radius) for radius in radii))
        super().__post_init__()

    def _write_to(self, options: _core.Options) -> None:
        if isinstance(self.radius, tuple):
            options.set_radii(self.radius)
        else:
            super()._write_to(options)
