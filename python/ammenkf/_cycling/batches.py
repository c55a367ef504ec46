"""The observations of one cycle."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._observations.observations import Observations, joined
from .._support.arguments import Floats

Mask = NDArray[np.bool_]
# For each observation, the key of the drifter that it is a fix of, or None. See `fixes.py`.
DrifterKeys = NDArray[np.object_]

NO_OBSERVATIONS = Observations([], [], 1.0)


@dataclass(frozen=True)
class TimedObservations:
    """One `Observations` object of the user's, or some of its rows, with times on the run's clock.

    A run keeps such parts apart, since each may have an operator of its own.

    Attributes:
        times: One for each observation.
        drifters: None if no observation is of a drifter.
        is_first_fix: Marks the first fix of each track. It only says which material the drifter is
            on, and is not assimilated.
    """

    observations: Observations
    times: Floats
    drifters: DrifterKeys | None = None
    is_first_fix: Mask | None = None

    def __getitem__(self, rows: Any) -> Self:
        if len(self.times[rows]) == len(self.times):
            return self
        columns = {name: column[rows] for name, column in vars(self).items() if column is not None}
        return replace(self, **columns)


@dataclass(frozen=True)
class ObservationBatch:
    """The assimilated or the withheld observations of one cycle.

    Attributes:
        time: When the cycle ends.
        parts_with_first_fixes: All of its rows. `parts` and what follows from it leave out the
            first fixes of tracks.
        when_empty: What `observations` is if there are none: the user's own empty set, if any.
    """

    time: float
    parts_with_first_fixes: list[TimedObservations]
    when_empty: Observations = NO_OBSERVATIONS

    @cached_property
    def parts(self) -> list[TimedObservations]:
        parts = [
            part if part.is_first_fix is None else part[~part.is_first_fix]
            for part in self.parts_with_first_fixes
        ]
        return [part for part in parts if len(part.times)]

    @cached_property
    def observations(self) -> Observations:
        """All parts as one. If there are several, their operators are lost."""
        if len(self.parts) > 1:
            return joined([part.observations for part in self.parts])
        return self.parts[0].observations if self.parts else self.when_empty

    @cached_property
    def times(self) -> Floats:
        """The time of each row of `observations`."""
        return np.concatenate([[], *(part.times for part in self.parts)])

    @cached_property
    def drifters(self) -> DrifterKeys | None:
        """The drifter of each row of `observations`, or None if no row has one."""
        if all(part.drifters is None for part in self.parts):
            return None
        return np.concatenate(
            [
                np.full(len(part.times), None) if part.drifters is None else part.drifters
                for part in self.parts
            ]
        )

    @property
    def distinct_times(self) -> Floats:
        """The sorted times at which the members are needed, which include those of first fixes."""
        times = (part.times for part in self.parts_with_first_fixes)
        return np.unique(np.concatenate([[], *times]))

    @cached_property
    def is_predictable_at_end(self) -> bool:
        """Whether `observations` and the members at `time` are enough to predict all rows."""
        keeps_operators = len(self.parts) < 2 or all(
            part.observations.operator is None for part in self.parts
        )
        return keeps_operators and bool((self.times == self.time).all())

    def contents(self) -> list[Any]:
        """Returns the data by which a checkpoint recognizes this batch."""
        parts = self.parts_with_first_fixes
        contents: list[Any] = [part.observations._contents() for part in parts]
        contents += [part.times for part in parts if (part.times != self.time).any()]
        return [self.time, *(contents or [self.when_empty._contents()])]


class CycleBatches(NamedTuple):
    """The observations that a cycle assimilates, and those that only score it."""

    assimilated: ObservationBatch
    withheld: ObservationBatch
