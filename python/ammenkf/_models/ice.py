"""The 2-D model of drifting ice."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._mesh.operations import native_limits
from .._support.arguments import real
from .base import CoreModel, Generators


@dataclass(frozen=True, kw_only=True)
class IceDrift(CoreModel):
    """Ice in the unit square: a velocity "u" on the nodes, and an amount "c" on the cells.

    Nodes drift with the velocity, which diffuses and relaxes to the wind. The wind is a gyre of
    `wind_speed`, and eddies that are drawn anew for each forecast, with a deviation of `wind_std`
    in each component.
    """

    wind_speed: float = 0.25
    wind_std: float = 0.15
    relaxation_time: float = 0.1
    viscosity: float = 5e-4
    min_spacing: float = 0.013
    max_spacing: float = 0.035
    min_angle: float = 15.0
    time_step: float = 0.025

    def __post_init__(self) -> None:
        self._native()  # Checks the settings.

    def _advance_views(
        self, members: list[_core.MemberView], duration: float, rngs: Generators, threads: int
    ) -> list[Any]:
        # The wind is a sum of N × N waves. Wave (m, n) with amplitude a has a mean squared speed of
        # a² (m² + n²) / 4, so these deviations give each wave an equal part of 2 wind_std².
        wavenumbers = np.arange(1, _core.wind_waves + 1)
        magnitudes = np.hypot(wavenumbers[:, None], wavenumbers)
        deviations = self.wind_std * 8**0.5 / len(wavenumbers) / magnitudes
        winds = np.zeros((len(members), *deviations.shape))
        winds[:, 0, 0] = self.wind_speed  # The longest wave is the gyre.
        for wind, rng in zip(winds, rngs, strict=True):
            if rng is None:
                raise TypeError("IceDrift needs rng, a numpy.random.Generator, to draw its wind")
            wind += deviations * rng.standard_normal(deviations.shape)
        return _core.drift(self._native(), members, winds, duration, threads)

    def _native(self) -> _core.IceModel:
        for name in ("wind_speed", "wind_std"):
            if not math.isfinite(real(name, getattr(self, name))):
                raise ValueError(f"{name} must be finite, got {getattr(self, name)}")
        return _core.IceModel(
            native_limits(self.min_spacing, self.max_spacing, self.min_angle),
            real("time_step", self.time_step),
            real("relaxation_time", self.relaxation_time),
            real("viscosity", self.viscosity),
        )
