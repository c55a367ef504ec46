"""Sorts observations into the cycles of a run."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from .._observations.observations import Observations
from .._support.arguments import instance, real, suggestion

Schedule = list[tuple[float, Observations]]


def schedule_of(observations: Any, start: float) -> Schedule:
    """Each time at which there is an analysis, in order, with its observations."""
    if isinstance(observations, Mapping) and not any(isinstance(key, str) for key in observations):
        schedule = [
            (real("each time", time), instance(f"observations[{time}]", batch, Observations))
            for time, batch in observations.items()
        ]
        schedule.sort(key=lambda entry: entry[0])
    elif isinstance(observations, Observations):
        schedule = _by_time(observations)
    else:
        schedule = _by_time(Observations.from_table(observations))
    if not math.isfinite(start):
        raise ValueError(f"start must be finite, got {start}")
    for time, _ in schedule:
        if not start <= time < math.inf:
            raise ValueError(
                f"observation times must be finite and not before start={start}, got {time}"
            )
    return schedule


def _by_time(observations: Observations) -> Schedule:
    if len(observations) == 0:
        return []
    if observations.times is None:
        raise ValueError(
            "assimilate needs to know when the observations were made: give them times, "
            "or pass a mapping from each time to its Observations"
        )
    order = np.argsort(observations.times, kind="stable")
    times = observations.times[order]
    # Times that differ by rounding alone, as 0.3 and 3 * 0.1 do, are one time.
    apart = np.diff(times) > 16 * np.spacing(np.abs(times[1:]))
    batches = np.split(order, np.flatnonzero(apart) + 1)
    return [(float(observations.times[rows[0]]), observations[np.sort(rows)]) for rows in batches]


def require_fields(schedule: Schedule, fields: Collection[str]) -> None:
    """Finds a mistyped field before any forecast is spent."""
    for time, batch in schedule:
        observed = set(np.unique(batch.field).tolist()) - {"position"}
        if len(batch) and batch.operator is None and (unknown := observed - set(fields)):
            raise ValueError(
                f"observations at time {time:.10g}: the members have no field "
                f"{min(unknown)!r}; {suggestion(min(unknown), fields)}"
            )
