"""The built-in models."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from . import _core
from ._arguments import choice, instance, integer, real, thread_count
from ._member import Member, adopt, view
from ._mesh import Interpolation, Interval, native_interpolation, native_limits

Integrator = Literal["euler", "chebyshev"]
Generators = Iterable[np.random.Generator | None]


class CoreModel:
    """A model of the core, which can advance many members on its own threads."""

    def __call__(
        self, member: Member, t0: float, t1: float, rng: np.random.Generator | None = None
    ) -> Member:
        """The member at `t1`. Only a model with random forcing needs `rng`."""
        return self._advance([instance("member", member, Member)], t0, t1, [rng], threads=1)[0]

    def _advance(
        self, members: list[Member], t0: float, t1: float, rngs: Generators, threads: int | None
    ) -> list[Member]:
        duration = real("t1", t1) - real("t0", t0)
        advanced = self._run(
            [view(member) for member in members], duration, rngs, thread_count(threads)
        )
        return [adopt(arrays, like) for arrays, like in zip(advanced, members, strict=True)]

    def _run(
        self, members: list[_core.MemberView], duration: float, rngs: Generators, threads: int
    ) -> list[Any]:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class LineModel(CoreModel):
    """A flow on [0, length), solved for the field "u" on nodes that move with it.

    Args:
        time_step: The longest step. The Chebyshev integrator picks its own if this is None.
        integrator: "euler", or "chebyshev", which is of second order and never unstable.
        stencil: The nodes in a derivative: 3, or with the Chebyshev integrator any odd count to 13.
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
        self._native()

    @property
    def domain(self) -> Interval:
        return Interval(0.0, self.length, periodic=True)

    def _run(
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
        self._native()

    def _run(
        self, members: list[_core.MemberView], duration: float, rngs: Generators, threads: int
    ) -> list[Any]:
        waves = np.arange(1, _core.wind_waves + 1)
        # Each wave gets the same energy.
        deviations = self.wind_std * 8**0.5 / len(waves) / np.hypot(waves[:, None], waves)
        winds = np.zeros((len(members), *deviations.shape))
        winds[:, 0, 0] = self.wind_speed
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
