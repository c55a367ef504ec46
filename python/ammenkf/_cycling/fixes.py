"""Tells which drifter each observed position belongs to, and where drifters can be picked up.

A *fix* is a measured position of a drifter. A drifter is of one of two kinds:

- A *track*, from `Observations.tracks`, has an id and any number of fixes.
- A *leg*, from `Observations.drifters`, is one displacement from an origin, whose time is inferred.

Each drifter gets a string as its key. Checkpoints store these keys, so their form must not change.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._observations.kinds import ObservationKind
from .._observations.tracks import placed
from .._support.arguments import Floats
from .._support.warn import warn
from .batches import Mask, TimedObservations
from .timeline import Timeline


class Fix(NamedTuple):
    time: float
    drifter: str
    position: Floats


@dataclass
class Fixes:
    """Where the drifters of a timeline are known to have been.

    Attributes:
        by_time: The fixes of tracks and the origins of legs, sorted by time.
        track_ids: The user's id of each track, by the drifter's key.
        leg_end_times: When each leg ends, by the drifter's key.
    """

    by_time: list[Fix] = field(default_factory=list)
    track_ids: dict[str, Any] = field(default_factory=dict)
    leg_end_times: dict[str, float] = field(default_factory=dict)


def identify_drifters(
    timeline: Timeline, continuing: Fixes | None = None
) -> tuple[Timeline, Fixes]:
    """Returns the timeline with its drifters and first fixes marked, and the drifters' fixes.

    Args:
        continuing: The fixes of another timeline. A track with the same id continues from them.
    """
    fixes, leg_starts = Fixes(), _LegStarts(timeline)
    parts = [_with_drifter_keys(part, leg_starts, fixes) for part in timeline.parts]
    if continuing is not None:
        fixes.by_time += [fix for fix in continuing.by_time if fix.drifter in fixes.track_ids]
    fixes.by_time.sort(key=lambda fix: fix.time)
    first_times = {
        fix.drifter: fix.time for fix in reversed(fixes.by_time) if fix.drifter in fixes.track_ids
    }
    return replace(timeline, parts=[_with_first_fixes(part, first_times) for part in parts]), fixes


class _LegStarts:
    """Infers when a leg left its origin, which `Observations.drifters` does not say."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._end_times: set[float] = set()
        self._end_times_by_position: dict[bytes, set[float]] = defaultdict(set)
        for part in timeline.parts:
            for row in np.flatnonzero(_is_leg(part)):
                position = np.asarray(part.observations.locations)[row]
                self._end_times.add(float(part.times[row]))
                self._end_times_by_position[position.tobytes()].add(float(part.times[row]))

    def start_time(self, origin: Floats, end_time: float) -> float:
        """Returns when an earlier leg ended at `origin`, or else the previous observation time."""
        arrivals = self._end_times_by_position.get(origin.tobytes(), ())
        if earlier_arrivals := [time for time in arrivals if time < end_time]:
            return max(earlier_arrivals)
        timeline = self._timeline
        previous = int(np.searchsorted(timeline.times, end_time)) - 1
        start = float(timeline.times[previous]) if previous >= 0 else timeline.start
        if start > timeline.start and start not in self._end_times:
            warn(
                "the origins of some drifters are taken to be at the time of the other "
                "observations just before them; if they are from earlier, give the drifters as "
                "Observations.tracks"
            )
        return start


def _is_leg(part: TimedObservations) -> Mask:
    """Marks the rows that `Observations.drifters` made."""
    observations = part.observations
    return observations._is(ObservationKind.DRIFTER) & (observations.origins is not None)


def _with_drifter_keys(
    part: TimedObservations, leg_starts: _LegStarts, fixes: Fixes
) -> TimedObservations:
    """Returns the part with the key of each row's drifter, and adds the part's fixes to `fixes`."""
    observations: Any = part.observations
    is_leg, is_track = _is_leg(part), observations._is(ObservationKind.TRACK)
    if not (is_leg | is_track).any():
        return part
    keys, has_position = np.full(len(observations), None), placed(observations)
    for row in np.flatnonzero(is_track):
        keys[row] = key = f"track {observations.ids[row]}"
        fixes.track_ids[key] = observations.ids[row]
        # A fix has a row for each coordinate, and each of those holds the whole position.
        if has_position[row] and observations.component[row] == 0:
            position = np.atleast_1d(observations.locations[row])
            fixes.by_time.append(Fix(part.times[row], key, position))
    for row in np.flatnonzero(is_leg):
        origin, end_time = np.atleast_1d(observations.origins[row]), float(part.times[row])
        start_time = leg_starts.start_time(origin, end_time)
        keys[row] = key = f"leg {start_time!r} {end_time!r} {origin.tobytes().hex()}"
        if key not in fixes.leg_end_times and np.isfinite(origin).all():
            fixes.by_time.append(Fix(start_time, key, origin))
        fixes.leg_end_times[key] = end_time
    return replace(part, drifters=keys)


def _with_first_fixes(part: TimedObservations, first_times: dict[str, float]) -> TimedObservations:
    if part.drifters is None:
        return part
    rows = zip(part.drifters, part.times, strict=True)
    return replace(part, is_first_fix=np.array([first_times.get(key) == t for key, t in rows]))
