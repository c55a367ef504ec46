"""Turns rows of fixes into drifters' tracks, and tracks into one move for a single analysis."""

import numpy as np

from .arrays import ObservationArrays
from .observation_file import ObservationFile


def sorted_fixes(
    fixes: ObservationArrays, file: ObservationFile, *, has_id_column: bool
) -> ObservationArrays:
    """Returns the fixes that have a location, sorted by drifter and then by time.

    Drifters without ids are named after the file, so that those of different files stay apart.
    """
    if fixes.times is None:
        raise ValueError("the fixes of drifters need a time column")
    fixes = fixes[~fixes.lacks_location()]
    if fixes.ids is None:
        # One drifter may repeat a few fixes, but two with the same times would repeat half.
        if (np.diff(np.sort(fixes.times)) == 0).sum() > len(fixes.times) / 4:
            raise ValueError("its fixes are of several drifters, so name the id column")
        fixes.ids = np.full(len(fixes.times), file.path.stem)
    elif not has_id_column:
        fixes.ids = np.char.add(f"{file.path.stem} ", fixes.ids.astype(int).astype(str))
    _, drifter_index = np.unique(fixes.ids, return_inverse=True)
    fixes = fixes[np.lexsort([fixes.times, drifter_index])]
    is_step = (fixes.ids[1:] == fixes.ids[:-1]) & (np.diff(fixes.times) > 0)
    if is_step.any() and not np.diff(fixes.locations, axis=0)[is_step].any():
        raise ValueError(
            "no column holds the observed values, and its places do not move as drifters would; "
            "name the value column"
        )
    return fixes


def first_to_last_fix(fixes: ObservationArrays, file: ObservationFile) -> ObservationArrays:
    """Returns each drifter's move from the first of its sorted fixes to the last."""
    if len(fixes.times) == 0:
        return fixes
    changes_drifter = fixes.ids[1:] != fixes.ids[:-1]
    firsts = np.flatnonzero(np.r_[True, changes_drifter])
    lasts = np.flatnonzero(np.r_[changes_drifter, True])
    # The members' labels are their positions at the start of the period, and their nodes those at
    # the end, so a drifter must span nearly all of it. A tenth is a judgment, which balances the
    # error in a move's duration against the loss of drifters that report at irregular times.
    tolerance = np.ptp(fixes.times) / 10
    spans_period = (
        (lasts > firsts)
        & (fixes.times[firsts] <= fixes.times.min() + tolerance)
        & (fixes.times[lasts] >= fixes.times.max() - tolerance)
    )
    file.count_left_out("they are drifters that start late or end early", ~spans_period)
    moves = fixes[lasts[spans_period]]
    moves.origins = fixes.locations[firsts[spans_period]]
    return moves
