"""The 1-D models: Burgers and Kuramoto-Sivashinsky."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from .. import _core
from .._mesh.domains import Interval
from .._mesh.operations import Interpolation, native_interpolation, native_limits
from .._support.arguments import choice, integer, real
from .base import CoreModel, Generators

Integrator = Literal["euler", "chebyshev"]


@dataclass(frozen=True, kw_only=True)
class LineModel(CoreModel):
    """A flow on [0, length), solved for the field "u" on nodes that move with it.

    Args:
        time_step: The longest step. The Chebyshev integrator picks its own if this is None.
        integrator: "euler", or "chebyshev", which is of second order and never unstable.
        stencil: How many nodes a derivative uses: 3, or with "chebyshev" any odd number up to 13.
        interpolation: How new nodes get their values.
    """

    _equation: ClassVar[_core.Equation]

    viscosity: float
    length: float
    min_spacing: float
    max_spacing: float
    time_step: float | None
    integrator: Integrator = "euler"
    stencil: int = 3
    interpolation: Interpolation = "linear"

    def __post_init__(self) -> None:
        self._native()  # Checks the settings.

    @property
    def domain(self) -> Interval:
        return Interval(0.0, self.length, periodic=True)

    def _advance_views(
        self, members: list[_core.MemberView], duration: float, rngs: Generators, threads: int
    ) -> list[Any]:
        return _core.advance(self._native(), members, duration, threads)

    def _flow(self) -> _core.Flow:
        return _core.Flow(self._equation, real("viscosity", self.viscosity), self.domain._native())

    def _native(self) -> _core.LineModel:
        integrators = _core.Integrator.__members__
        return _core.LineModel(
            self._flow(),
            native_limits(self.min_spacing, self.max_spacing),
            None if self.time_step is None else real("time_step", self.time_step),
            integrators[choice("integrator", self.integrator, integrators)],
            integer("stencil", self.stencil),
            native_interpolation(self.interpolation),
        )


@dataclass(frozen=True, kw_only=True)
class Burgers(LineModel):
    """u_t + u u_z = viscosity u_zz, periodic on [0, length), on nodes that move with u."""

    _equation = _core.Equation.burgers

    viscosity: float = 0.008
    length: float = 1.0
    min_spacing: float = 0.01
    max_spacing: float = 0.02
    time_step: float | None = 1e-3


@dataclass(frozen=True, kw_only=True)
class KuramotoSivashinsky(LineModel):
    """u_t + u u_z = -u_zz - viscosity u_zzzz, periodic on [0, length), on moving nodes."""

    _equation = _core.Equation.kuramoto_sivashinsky

    viscosity: float = 0.027
    length: float = 2 * math.pi
    min_spacing: float = 0.02 * math.pi
    max_spacing: float = 0.04 * math.pi
    time_step: float | None = 1e-5
