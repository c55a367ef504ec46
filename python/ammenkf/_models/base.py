"""What the built-in models share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _core
from .._mesh.member import Member, member_from_core, view
from .._support.arguments import instance, real, thread_count

Generators = Iterable[np.random.Generator | None]


class CoreModel:
    """A model that the core implements. A subclass defines `_advance_views`."""

    def __call__(
        self, member: Member, t0: float, t1: float, rng: np.random.Generator | None = None
    ) -> Member:
        """Returns the member at `t1`. Only a model with random forcing needs `rng`."""
        return self._advance([instance("member", member, Member)], t0, t1, [rng], threads=1)[0]

    def _advance(
        self, members: list[Member], t0: float, t1: float, rngs: Generators, threads: int | None
    ) -> list[Member]:
        """Advances many members in one call, which the core spreads over its threads."""
        duration = real("t1", t1) - real("t0", t0)
        advanced = self._advance_views(
            [view(member) for member in members], duration, rngs, thread_count(threads)
        )
        return [
            member_from_core(arrays, member)
            for arrays, member in zip(advanced, members, strict=True)
        ]

    def _advance_views(
        self, members: list[_core.MemberView], duration: float, rngs: Generators, threads: int
    ) -> list[Any]:
        """Returns the core's arrays for each advanced member. `rngs` has a generator for each."""
        raise NotImplementedError
