"""Assimilation windows, and the times within them at which the model is stopped."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.arguments import Floats

# The default limit on the stops in one window. Each stop costs a call of the model for every
# member, and the error of interpolating between stops falls with the square of their number. This
# many gives a daily window hourly stops.
DEFAULT_STOPS = 24

# Times count as equal if they differ by no more than this many units in the last place. That covers
# the few operations in which users compute times, such as start + k * 0.1, and is not critical.
_ROUNDING_ULPS = 16

# This many halvings find the gap between stops to 1e-12 of the window.
_BISECTION_STEPS = 40


@dataclass(frozen=True)
class Windows:
    """The spans (start + (k − 1) length, start + k length] for k = 1, 2, ...

    The first window also holds `start`. Without a length, each time is a window of its own.
    """

    start: float
    length: float | None
    max_stops: int

    def ordinals(self, times: Any) -> Any:
        """Returns numbers that are equal for the times of one window, and grow with the window."""
        if self.length is None:
            return times
        k = np.ceil((times - _rounding_error(times, self.start) - self.start) / self.length)
        return np.maximum(k, 1)

    def end_times(self, times: Floats) -> Floats:
        """Returns the end of the window that each of the sorted `times` is in."""
        if self.length is None:
            return times
        ends: Floats = self.start + self.length * self.ordinals(times)
        # If a window's last time differs from its end by rounding alone, it ends at that time.
        last_times = times[np.searchsorted(ends, ends, side="right") - 1]
        tolerance = 2 * _rounding_error(ends, self.start)
        return np.where(np.abs(last_times - ends) <= tolerance, last_times, ends)

    def stop_times(self, times: Floats) -> Floats:
        """Chooses among the sorted `times` at most `max_stops` for each window."""
        if self.length is None or len(times) <= self.max_stops:
            return times
        by_window = np.split(times, np.flatnonzero(np.diff(self.ordinals(times))) + 1)
        return np.asarray(np.concatenate([_thinned(group, self.max_stops) for group in by_window]))


def _thinned(times: Floats, max_count: int) -> Floats:
    """Keeps the first, the last and at most `max_count` in all of some sorted times.

    The choice minimizes the longest gap in which a time is left out, by bisection on that gap.
    """

    def indices_kept(max_gap: float) -> list[int]:
        kept = [0]
        while kept[-1] < len(times) - 1 and len(kept) <= max_count:
            furthest = np.searchsorted(times, times[kept[-1]] + max_gap, side="right") - 1
            kept.append(max(int(furthest), kept[-1] + 1))
        return kept

    if len(times) <= max_count:
        return times
    too_short, long_enough = 0.0, 2 * float(np.ptp(times))
    for _ in range(_BISECTION_STEPS):
        gap = (too_short + long_enough) / 2
        if len(indices_kept(gap)) > max_count:
            too_short = gap
        else:
            long_enough = gap
    return np.asarray(times[indices_kept(long_enough)])


def snapped(times: Floats, targets: Floats) -> Floats:
    """Moves each time to the first of the sorted `targets` that equals it but for rounding."""
    if len(targets) == 0:
        return times
    tolerance = _rounding_error(times)
    nearest = targets[np.searchsorted(targets, times - tolerance).clip(max=len(targets) - 1)]
    return np.where(np.abs(nearest - times) <= tolerance, nearest, times)


def _rounding_error(times: Any, start: float = 0.0) -> Any:
    return _ROUNDING_ULPS * np.spacing(np.maximum(np.abs(times), abs(start)))
