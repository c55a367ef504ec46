"""Calls the model from one stop to the next: in this thread, on the core's, or on an executor."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._mesh.domains import native_domain
from .._mesh.member import Member, all_fields, view
from .._method.settings import Settings
from .._models.base import CoreModel
from .._support.errors import PicklableError
from .._support.times import Moment
from .ensemble import Ensemble

Model = Callable[[Member, Moment, Moment, np.random.Generator], Member]

# A field beyond this size counts as blown up, so that the member fails here by name, before the
# products in an analysis overflow. Any size far above physical values and far below 1e154 would do.
_BLOW_UP_LIMIT = 1e90


def model_rng(seed: int, cycle: int, member_id: int, *stream: int) -> np.random.Generator:
    """Returns a model's generator. Any two that differ in an argument are independent."""
    key = (int(_core.Purpose.model), cycle, member_id, *stream)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


@dataclass(frozen=True)
class ForecastSegment:
    """A forecast from `t0` to `t1`. It is all that a worker needs, and pickles if the model does.

    `stream` sets this segment's random numbers apart from those of the cycle's other segments.
    """

    model: Model
    t0: Moment
    t1: Moment
    cycle: int
    settings: Settings
    stream: tuple[int, ...] = ()

    def advance_all(
        self, members: Ensemble, executor: Executor | None
    ) -> Iterator[Member | Exception]:
        """Yields each member at `t1`, or the error that stopped it, in order."""
        if self.t1 == self.t0:
            yield from members.values()
        elif executor is not None:
            yield from self._advance_on_executor(members, executor)
        elif advanced := self._advance_on_core_threads(members):
            yield from advanced
        else:
            yield from (self.advance(member, member_id) for member_id, member in members.items())

    def advance(self, member: Member, member_id: int) -> Member | Exception:
        """Returns the member at `t1`, or the model's error.

        The error is returned and not raised, which keeps it apart from an executor's own errors.
        """
        rng = self._rng(member_id)
        try:
            return self._checked(self.model(member.replace(), self.t0, self.t1, rng), member)
        except Exception as error:
            return error

    def _rng(self, member_id: int) -> np.random.Generator:
        return model_rng(self.settings.seed, self.cycle, member_id, *self.stream)

    def _advance_on_executor(
        self, members: Ensemble, executor: Executor
    ) -> Iterator[Member | Exception]:
        futures = [
            executor.submit(self._advance_in_worker, member, member_id)
            for member_id, member in members.items()
        ]
        try:
            for future in futures:
                advanced = future.result()
                yield advanced.error if isinstance(advanced, PicklableError) else advanced
        finally:
            for future in futures:
                future.cancel()

    def _advance_in_worker(self, member: Member, member_id: int) -> Member | PicklableError:
        advanced = self.advance(member, member_id)
        return PicklableError(advanced) if isinstance(advanced, Exception) else advanced

    def _advance_on_core_threads(self, members: Ensemble) -> list[Member] | None:
        """Advances all members of a built-in model in one call of the core.

        Returns None for any other model. It also does if a member blows up, since only advancing
        the members one by one shows which.
        """
        model = self.model
        if not isinstance(model, CoreModel) or type(model).__call__ is not CoreModel.__call__:
            return None
        rngs = map(self._rng, members)
        try:
            return model._advance(
                list(members.values()), self.t0, self.t1, rngs, self.settings.threads
            )
        except FloatingPointError:
            return None

    def _checked(self, advanced: object, before: Member) -> Member:
        """Returns a copy of the model's result, or raises if that cannot be analyzed."""
        if not isinstance(advanced, Member):
            raise TypeError(f"the model must return a Member, got {type(advanced).__name__}")
        if all_fields(advanced).keys() != all_fields(before).keys():
            raise ValueError(
                f"the model must return the fields {list(all_fields(before))}, "
                f"got {list(all_fields(advanced))}"
            )
        if (advanced.cell_type == "vertex") != (before.cell_type == "vertex"):
            raise ValueError(
                f"the model must return a member of cell_type {before.cell_type!r}, "
                f"got {advanced.cell_type!r}"
            )
        # `replace` copies the arrays, which the model may go on to use for the next member.
        advanced = advanced.replace(parameters=before.parameters | advanced.parameters)
        for name, values in advanced.parameters.items():
            if name in before.parameters and np.size(values) != np.size(before.parameters[name]):
                raise ValueError(f"the model must keep the size of the parameter {name!r}")
        _core.check(view(advanced), native_domain(self.settings.domain), "the model's result")
        for name, values in all_fields(advanced).items():
            if values[:1].size != (components := all_fields(before)[name][:1].size):
                raise ValueError(f"the model must return {components} components of {name!r}")
            if (largest := np.abs(np.ma.filled(values, 0.0)).max()) > _BLOW_UP_LIMIT:
                raise FloatingPointError(f"field {name!r} has grown to {largest:.3g}")
        return advanced
