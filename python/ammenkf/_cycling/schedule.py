"""Sorts observations into the cycles of a run."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arguments import instance, real
from .._observations import Observations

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
    times, starts = np.unique(observations.times[order], return_index=True)
    batches = np.split(order, starts[1:])
    return [(float(time), observations[rows]) for time, rows in zip(times, batches, strict=True)]
