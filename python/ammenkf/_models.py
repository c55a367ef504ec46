"""The built-in models."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from . import _core
from ._arguments import instance, real, thread_count
from ._member import Member, adopt, view
from ._mesh import Interval, native_limits


class CoreModel:
    """A model of the core, which can advance many members on its own threads."""

    def __post_init__(self) -> None:
        self._native()

    def __call__(
        self, member: Member, t0: float, t1: float, rng: np.random.Generator | None = None
    ) -> Member:
        """The member at `t1`. The model is deterministic, so `rng` is not used."""
        return self._advance([instance("member", member, Member)], t0, t1, threads=1)[0]

    def _advance(
        self, members: list[Member], t0: float, t1: float, threads: int | None
    ) -> list[Member]:
        advanced = _core.advance(
            self._native(),
            [view(member) for member in members],
            real("t1", t1) - real("t0", t0),
            thread_count(threads),
        )
        return [adopt(arrays, like) for arrays, like in zip(advanced, members, strict=True)]

    def _native(self) -> _core.LineModel:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class LineModel(CoreModel):
    """A flow on [0, length), solved for the field "u" on nodes that move with it."""

    _equation: ClassVar[_core.Equation]

    viscosity: float
    length: float
    min_spacing: float
    max_spacing: float
    time_step: float

    @property
    def domain(self) -> Interval:
        return Interval(0.0, self.length, periodic=True)

    def _flow(self, time_step: float) -> _core.Flow:
        return _core.Flow(
            self._equation,
            real("viscosity", self.viscosity),
            self.domain._native(),
            real("time_step", time_step),
        )

    def _native(self) -> _core.LineModel:
        return _core.LineModel(
            self._flow(self.time_step), native_limits(self.min_spacing, self.max_spacing)
        )


@dataclass(frozen=True, kw_only=True)
class Burgers(LineModel):
    """u_t + u u_z = viscosity u_zz, periodic on [0, length), on nodes that move with u."""

    _equation = _core.Equation.burgers

    viscosity: float = 0.008
    length: float = 1.0
    min_spacing: float = 0.01
    max_spacing: float = 0.02
    time_step: float = 1e-3


@dataclass(frozen=True, kw_only=True)
class KuramotoSivashinsky(LineModel):
    """u_t + u u_z = -u_zz - viscosity u_zzzz, periodic on [0, length), on moving nodes."""

    _equation = _core.Equation.kuramoto_sivashinsky

    viscosity: float = 0.027
    length: float = 2 * math.pi
    min_spacing: float = 0.02 * math.pi
    max_spacing: float = 0.04 * math.pi
    time_step: float = 1e-5
