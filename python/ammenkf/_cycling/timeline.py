"""Puts the observations of a run, in any of their forms, on the run's clock."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._observations.observations import Observations
from .._support.arguments import Floats, instance
from .._support.times import Clock, Moment, in_words, kind_of, times_of
from .batches import NO_OBSERVATIONS, ObservationBatch, TimedObservations
from .windows import snapped

# Sets of observations, each with one time or a time for each row, as numbers, dates or durations.
ObservationsWithTimes = list[tuple[Observations, Any]]


@dataclass(frozen=True)
class Timeline:
    """All assimilated, or all withheld, observations of a run.

    Attributes:
        empty_sets: The empty `Observations` that the user gave, by time. Each still makes a cycle.
        start: When the run starts.
    """

    parts: list[TimedObservations]
    empty_sets: dict[float, Observations]
    start: float

    @cached_property
    def times(self) -> Floats:
        """The distinct times, sorted."""
        times_of_parts = (part.times for part in self.parts)
        return np.unique(np.concatenate([list(self.empty_sets), *times_of_parts]))

    def batches(self, ends: Iterable[float]) -> list[ObservationBatch]:
        """Cuts the timeline so that batch k holds the times t with ends[k − 1] < t ≤ ends[k]."""
        batches = [
            ObservationBatch(float(end), [], self.empty_sets.get(end, NO_OBSERVATIONS))
            for end in ends
        ]
        end_times = np.array([batch.time for batch in batches])
        for part in self.parts:
            batch_of_row = np.searchsorted(end_times, part.times)
            order = np.argsort(batch_of_row, kind="stable")
            for rows in np.split(order, np.flatnonzero(np.diff(batch_of_row[order])) + 1):
                if len(rows) and (index := batch_of_row[rows[0]]) < len(batches):
                    batches[index].parts_with_first_fixes.append(part[rows])
        return batches


def observations_with_times(name: str, argument: Any) -> ObservationsWithTimes:
    """Reads any form that `assimilate` takes for observations. `name` is for messages."""
    if isinstance(argument, list | tuple):
        return [entry for item in argument for entry in observations_with_times(name, item)]
    if _is_mapping_by_time(argument):
        return [
            (instance(f"{name}[{time}]", observations, Observations), times_of("each time", time))
            for time, observations in argument.items()
        ]
    is_table = not isinstance(argument, Observations)
    observations = Observations.from_table(argument) if is_table else argument
    if len(observations) == 0:
        return []
    if observations.times is None:
        raise ValueError(
            f"a run needs to know when its {name} were made: give them times, "
            "or pass a mapping from each time to its Observations"
        )
    return [(observations, observations.times)]


def _is_mapping_by_time(argument: Any) -> bool:
    """Tells a mapping from times to observations from a table, whose keys name its columns."""
    return isinstance(argument, Mapping) and (
        not any(isinstance(key, str) for key in argument)
        or all(isinstance(value, Observations) for value in argument.values())
    )


def clock_for(start: Moment, entries: ObservationsWithTimes) -> Clock:
    """Makes the run's clock. The default start, 0, also suits times that are durations."""
    has_durations = any(kind_of(times) == "duration" for _, times in entries)
    if has_durations and isinstance(start, int | float) and start == 0:
        start = np.timedelta64(0, "s")
    in_seconds = any(observations._in_seconds and np.ndim(times) for observations, times in entries)
    return Clock(start, in_seconds=in_seconds)


def timeline_of(
    name: str, entries: ObservationsWithTimes, clock: Clock, snap_to: ArrayLike = ()
) -> Timeline:
    """Converts the times to numbers on the clock. `name` is for messages.

    Times that differ by rounding alone, as 0.3 and 3 * 0.1 do, become equal to each other and to
    any such time in `snap_to`.
    """
    times_of_entries = [
        clock.numbers(f"a time of the {name}", times, in_seconds=observations._in_seconds)
        for observations, times in entries
    ]
    distinct_times = np.unique(np.concatenate([[], *map(np.ravel, times_of_entries)]))
    for time in (*distinct_times[:1], *distinct_times[-1:]):
        if not clock.start <= time < np.inf:
            raise ValueError(
                f"the times of {name} must be finite and not before "
                f"start={in_words(clock.moment(clock.start))}, "
                f"got {in_words(clock.moment(time)) if np.isfinite(time) else time}"
            )
    parts, empty_sets = [], {}
    for (observations, _), unsnapped in zip(entries, times_of_entries, strict=True):
        times = snapped(snapped(unsnapped, distinct_times), np.asarray(snap_to))
        if len(observations):
            parts.append(TimedObservations(observations, np.broadcast_to(times, len(observations))))
        else:
            empty_sets[float(times)] = observations
    return Timeline(parts, empty_sets, clock.start)
