"""The model of a shock tube."""

from dataclasses import dataclass
from typing import Any

from .. import _core
from .._mesh.operations import native_limits
from .._support.arguments import real
from .base import CoreModel, Generators


@dataclass(frozen=True, kw_only=True)
class ShockTube(CoreModel):
    """The Euler equations in 1-D, with "density", "velocity" and "pressure" on cells that adapt."""

    min_spacing: float = 0.002
    max_spacing: float = 0.02
    gamma: float = 1.4

    def __post_init__(self) -> None:
        self._native()  # Checks the settings.

    def _advance_views(
        self, members: list[_core.MemberView], duration: float, rngs: Generators, threads: int
    ) -> list[Any]:
        return self._native().advance(members, duration, threads)

    def _native(self) -> _core.ShockTube:
        limits = native_limits(self.min_spacing, self.max_spacing)
        return _core.ShockTube(limits, real("gamma", self.gamma))
