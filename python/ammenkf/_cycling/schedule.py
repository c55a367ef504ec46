"""Divides a run's observations into its cycles."""

from dataclasses import dataclass

import numpy as np

from .._support.times import Moment, in_words
from .batches import CycleBatches, ObservationBatch
from .run_setup import RunSetup
from .windows import snapped


@dataclass(frozen=True)
class Schedule:
    """The cycles of a run, and what follows the last.

    Attributes:
        cycles: The observations of each cycle.
        first_cycle: The index of the first cycle, which selects its random numbers.
        withheld_after_cycles: The withheld observations that are later than the last cycle.
        end: The time to forecast to after the last cycle, if one was asked for.
    """

    cycles: list[CycleBatches]
    first_cycle: int
    withheld_after_cycles: ObservationBatch
    end: float | None


def schedule_of(setup: RunSetup, first_cycle: int, end: Moment) -> Schedule:
    """Makes a cycle of each window that has observations. `end` may cut the last window short."""
    assimilated, withheld = setup.assimilated, setup.withheld
    analysis_times = setup.windows.end_times(assimilated.times)
    end_time = None if end is None else _checked_end(setup, end)
    if end_time is None:
        final_time = max([setup.clock.start, *analysis_times[-1:], *withheld.times[-1:]])
    else:
        analysis_times, final_time = analysis_times.clip(max=end_time), end_time
    analysis_times = np.unique(analysis_times)
    *withheld_in_cycles, withheld_after = withheld.batches([*analysis_times, final_time])
    cycles = list(map(CycleBatches, assimilated.batches(analysis_times), withheld_in_cycles))
    return Schedule(cycles, first_cycle, withheld_after, end_time)


def whole_period(setup: RunSetup) -> CycleBatches:
    """Puts all observations into one cycle, which ends with the last of them."""
    ends = [_last_observation_time(setup)]
    return CycleBatches(setup.assimilated.batches(ends)[0], setup.withheld.batches(ends)[0])


def _last_observation_time(setup: RunSetup) -> float:
    """Returns the start if there are no observations."""
    return max([setup.clock.start, *setup.assimilated.times[-1:], *setup.withheld.times[-1:]])


def _checked_end(setup: RunSetup, end: Moment) -> float:
    clock, latest = setup.clock, _last_observation_time(setup)
    last_window_end = setup.windows.end_times(setup.assimilated.times)[-1:]
    number = np.asarray(clock.number("end", end))
    end_time = float(snapped(number, np.union1d([latest], last_window_end)))
    if not latest <= end_time < np.inf:
        raise ValueError(
            f"end must be finite, and not before the start or the last observation, "
            f"{in_words(clock.moment(latest))}, got {end}"
        )
    return end_time
