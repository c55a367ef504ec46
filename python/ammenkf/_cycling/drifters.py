"""Follows drifters through forecasts, analyses and relabelings."""

import bisect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._mesh.domains import (
    Domain,
    from_seamless_coordinates,
    native_domain,
    to_seamless_coordinates,
)
from .._mesh.member import view
from .._support.arguments import Floats
from .ensemble import Ensemble, Stop
from .fixes import Fixes
from .weights import AnalysisWeights


class DrifterTracker:
    """Keeps each member's label for the material that each drifter is on.

    A member predicts that a drifter is wherever the material with that label has gone. A drifter is
    picked up at a fix that is on all members' meshes, and is followed while it stays on them.
    Labels and positions are passed as arrays of (members, drifters, axes).
    """

    def __init__(
        self, fixes: Fixes, domain: Domain | None, ensemble_size: int, dimension: int
    ) -> None:
        self._fixes, self._domain = fixes, domain
        self._ensemble_size, self._dimension = ensemble_size, dimension
        # For each drifter that is being followed, its labels as (member ids, axes).
        self._labels: dict[str, Floats] = {}

    def pick_up(self, before: Stop, after: Stop, *, including_end: bool = False) -> None:
        """Starts to follow the new drifters that have a fix from one stop up to the next.

        For a fix between the stops, the labels at its position are interpolated linearly in time.
        """
        fixes = self._fixes.by_time
        find_end = bisect.bisect_right if including_end else bisect.bisect_left
        first = bisect.bisect_left(fixes, before.time, key=lambda fix: fix.time)
        end = find_end(fixes, after.time, key=lambda fix: fix.time)
        new_fixes = [fix for fix in fixes[first:end] if fix.drifter not in self._labels]
        if not new_fixes:
            return
        positions = np.array([[fix.position for fix in new_fixes]] * len(after.members))
        survivors_before = {member_id: before.members[member_id] for member_id in after.members}
        labels = self._look_up(_core.labels_at, survivors_before, positions)
        elapsed = np.array([[fix.time - before.time] for fix in new_fixes])
        if elapsed.any():
            labels_after = self._look_up(_core.labels_at, after.members, positions)
            early = to_seamless_coordinates(labels, labels, self._domain)
            late = to_seamless_coordinates(labels_after, labels, self._domain)
            between = early + elapsed / (after.time - before.time) * (late - early)
            labels = np.where(elapsed > 0, from_seamless_coordinates(between, self._domain), labels)
        self._add([fix.drifter for fix in new_fixes], after.members, labels)

    def labels_of(self, drifters: Any, members: Ensemble) -> Floats:
        """Returns the labels of the drifters with these keys, and NaN for any not followed."""
        unknown = self._unknown_labels()
        labels = np.stack([self._labels.get(drifter, unknown) for drifter in drifters], axis=1)
        return labels[list(members)]

    def reset_labels_to_positions(self, members: Ensemble) -> None:
        """Relabels the drifters as their members are about to be. `members` have the old labels."""
        if self._labels:
            self._replace_labels(members, self._positions(members))

    def update(
        self, forecast: Ensemble, analyzed: Ensemble, weights: AnalysisWeights, *, by_label: bool
    ) -> None:
        """Updates the drifters as a part of the state, and drops those that have left a mesh.

        Args:
            by_label: Whether the analysis paired the members by label. If so, it has moved the
                material already, and only a drifter's labels need the update, where they differ
                between members. Otherwise its positions are updated, and it takes the labels there.
        """
        if not self._labels or not weights.uses_observations:
            return
        labels, positions = self.labels_of(self._labels, forecast), self._positions(forecast)
        is_on_meshes: Any = np.isfinite(positions).all(axis=(0, 2))
        for drifter, stays in zip(list(self._labels), is_on_meshes, strict=True):
            if not stays:
                del self._labels[drifter]
        labels, positions = labels[:, is_on_meshes], positions[:, is_on_meshes]
        if not self._labels or (by_label and (labels == labels[0]).all()):
            return

        # On a periodic domain, each member's value is taken at its image nearest to the first's.
        domain, state = self._domain, labels if by_label else positions
        mean_positions = from_seamless_coordinates(
            to_seamless_coordinates(positions, positions[0], domain).mean(axis=0), domain
        )
        by_axis = to_seamless_coordinates(state, state[0], domain).transpose(0, 2, 1)
        by_axis = weights.apply(by_axis, mean_positions, "position")
        state = from_seamless_coordinates(by_axis.transpose(0, 2, 1), domain)
        new_labels = state if by_label else self._look_up(_core.labels_at, analyzed, state)
        self._replace_labels(analyzed, new_labels)

    def drop_finished_legs(self, time: float) -> None:
        end_times = self._fixes.leg_end_times
        self._labels = {
            drifter: labels
            for drifter, labels in self._labels.items()
            if end_times.get(drifter, np.inf) > time
        }

    def drop_all(self) -> None:
        self._labels.clear()

    def track_positions(self, members: Ensemble) -> dict[Any, Floats]:
        """Returns where each member has each track, by id, as (members, axes) or (members,)."""
        if not self._labels:
            return {}
        positions, track_ids = self._positions(members), self._fixes.track_ids
        if self._dimension == 1:
            positions = positions[..., 0]
        return {
            track_ids[drifter]: positions[:, index]
            for index, drifter in enumerate(self._labels)
            if drifter in track_ids
        }

    def state(self) -> list[Any]:
        """Returns what a checkpoint stores: the drifters' keys, and their labels."""
        return [list(self._labels), np.array([*self._labels.values()])]

    def restore(self, state: list[Any]) -> None:
        drifters, labels = state
        self._labels = dict(zip(drifters, labels, strict=True))

    def _positions(self, members: Ensemble) -> Floats:
        return self._look_up(_core.positions_of, members, self.labels_of(self._labels, members))

    def _look_up(self, convert: Callable[..., Floats], members: Ensemble, points: Floats) -> Floats:
        """Converts each member's points on its own mesh, from positions to labels or back."""
        domain = native_domain(self._domain)
        converted = [
            convert(view(member), domain, member_points)
            for member, member_points in zip(members.values(), points, strict=True)
        ]
        return np.reshape(converted, points.shape)

    def _replace_labels(self, members: Ensemble, labels: Floats) -> None:
        drifters, self._labels = list(self._labels), {}
        self._add(drifters, members, labels)

    def _add(self, drifters: list[str], members: Ensemble, labels: Floats) -> None:
        """Follows those of the drifters that are new and have a label in every member."""
        for drifter, drifter_labels in zip(drifters, labels.transpose(1, 0, 2), strict=True):
            if drifter not in self._labels and np.isfinite(drifter_labels).all():
                self._labels[drifter] = self._unknown_labels()
                self._labels[drifter][list(members)] = drifter_labels

    def _unknown_labels(self) -> Floats:
        return np.full((self._ensemble_size, self._dimension), np.nan)


class DrifterTrackers(NamedTuple):
    """Withheld drifters have a tracker of their own, so that they cannot change the run."""

    assimilated: DrifterTracker
    withheld: DrifterTracker
