"""Turns the fixes of tracks into observations that a single analysis can use."""

import numpy as np
from numpy.typing import NDArray

from .._support.times import seconds_of
from .kinds import ObservationKind
from .observations import Observations


def placed(observations: Observations) -> NDArray[np.bool_]:
    """Marks the observations whose location is known in every coordinate."""
    if observations.locations is None:
        return np.zeros(len(observations), bool)
    finite = np.isfinite(observations.locations)
    return np.asarray(finite if finite.ndim == 1 else finite.all(axis=1))


def tracks_as_displacements(observations: Observations) -> Observations:
    """Reduces each track to one displacement, from the first time that has fixes to the last.

    A single analysis knows the members at two times only: the time of their labels and the time of
    their positions. The first fix of a track becomes the origin of its last fix. A track without a
    first fix counts as missing, and one without a last fix is left out.
    """
    if observations.ids is None:
        return observations
    is_track = observations._is(ObservationKind.TRACK)
    is_fix = is_track & placed(observations)
    if not is_fix.any():
        return observations[~is_track]
    ids, locations, times = observations.ids, observations.locations, observations.times
    assert locations is not None
    if times is None or np.ptp(seconds_of(times[is_fix])) == 0:
        raise ValueError("tracks need fixes at two times, for their labels and their positions")

    is_first_fix = is_fix & (times == times[is_fix].min())
    origin_by_id = dict(zip(ids[is_first_fix], locations[is_first_fix], strict=True))

    is_kept = ~is_track | (times == times[is_fix].max())
    reduced, kept_ids = observations[is_kept], ids[is_kept]
    if reduced.origins is None:
        reduced.origins = np.full_like(locations[is_kept], np.nan)
    for row in np.flatnonzero(is_track[is_kept]):
        if kept_ids[row] in origin_by_id:
            reduced.origins[row] = origin_by_id[kept_ids[row]]
        else:
            reduced.origins[row] = reduced.values[row] = np.nan
    return reduced
