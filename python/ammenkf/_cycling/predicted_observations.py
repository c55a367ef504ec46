"""What the members predict for a cycle's observations, each at the observation's own time."""

import numpy as np

from .. import _core
from .._analysis.analysis import predictions
from .._observations.observations import Observations
from .._observations.tracks import placed
from .._support.arguments import Floats
from .batches import DrifterKeys, Mask, ObservationBatch
from .departures import Predictions
from .drifters import DrifterTracker
from .ensemble import Ensemble, Stop
from .weights import AnalysisWeights
from .windows import Windows


class PredictedObservations:
    """Collects the predictions H(x) of one batch, as a forecast goes from stop to stop."""

    def __init__(
        self, batch: ObservationBatch, tracker: DrifterTracker, start: Stop, options: _core.Options
    ) -> None:
        self.batch = batch
        self._tracker, self._options = tracker, options
        self._previous_stop = start
        # (member ids, observations). The rows of members that were dropped stay NaN.
        self._values = np.full((max(start.members) + 1, len(batch.times)), np.nan)
        self._is_pending = np.ones(len(batch.times), bool)

    def predict(self, stop: Stop) -> None:
        """Predicts the observations that were made since the previous stop, up to this one.

        For a time t between the stops at t0 and t1, the predictions h are interpolated:

            h(t) = h(t1) + (t1 − t) / (t1 − t0) · (h(t0) − h(t1))
        """
        previous, times = self._previous_stop, self.batch.times
        self.follow_drifters(stop)
        is_due = self._is_pending & (times <= stop.time)
        self._is_pending &= ~is_due
        members = {i: member for i, member in stop.members.items() if i in previous.members}
        if not is_due.any() or len(members) < 2:
            return
        predicted = self._predict_rows(members, is_due)
        is_between = is_due & (times < stop.time)
        if is_between.any():
            fractions = (stop.time - times[is_between]) / (stop.time - previous.time)
            at_previous = self._predict_rows({i: previous.members[i] for i in members}, is_between)
            columns = is_between[is_due]
            predicted[:, columns] += fractions * (at_previous - predicted[:, columns])
        self._values[np.ix_(np.array(list(members)), is_due)] = predicted

    def follow_drifters(self, stop: Stop) -> None:
        """Goes on to the next stop without predicting, and picks up new drifters on the way."""
        previous, self._previous_stop = self._previous_stop, stop
        if stop.lost_labels:
            self._tracker.drop_all()
        elif stop.members.keys() <= previous.members.keys():
            self._tracker.pick_up(previous, stop, including_end=previous.time == stop.time)

    def values(self, members: Ensemble) -> Floats:
        """Returns the collected predictions of these members, as (members, observations)."""
        return self._values[list(members)]

    def with_analysis(
        self, forecast: Floats, analyzed: Ensemble, weights: AnalysisWeights, windows: Windows
    ) -> Predictions:
        """Pairs the forecast's predictions with the predictions after the analysis.

        The analyzed members predict the observations at the end of the window. There are no
        analyzed members for earlier times in the window, so there the forecast's predictions are
        updated with the weights. Predictions in earlier windows stay as they are.
        """
        if not weights.uses_observations:
            return Predictions(forecast=forecast, analysis=forecast)
        batch, analysis = self.batch, forecast.copy()
        is_at_end = batch.times == batch.time
        analysis[:, is_at_end] = self._predict_rows(analyzed, is_at_end)
        is_earlier = ~is_at_end & (windows.ordinals(batch.times) == windows.ordinals(batch.time))
        if is_earlier.any():
            observations, locations = batch.observations, batch.observations.locations
            is_earlier &= np.isfinite(forecast).all(axis=0)
            is_earlier &= locations is None or placed(observations)
            for field in np.unique(observations.field).tolist():
                rows = is_earlier & (np.asarray(observations.field) == field)
                if rows.any():
                    points = None if locations is None else locations[rows]
                    analysis[:, rows] = weights.apply(forecast[:, None, rows], points, field)[:, 0]
        return Predictions(forecast=forecast, analysis=analysis)

    def drifter_origins(self, drifters: DrifterKeys | None, members: Ensemble) -> Floats | None:
        """Returns each member's labels for the drifters, or None if there are no drifters."""
        return None if drifters is None else self._tracker.labels_of(drifters, members)

    def observations_with_origins(self, members: Ensemble) -> Observations:
        """Returns the observations, with the first member's labels as the origins of tracks."""
        observations = self.batch.observations
        if observations.ids is None:
            return observations
        observations = observations[:]
        origins = self._tracker.labels_of(self.batch.drifters, members)[0]
        observations.origins = origins.reshape(np.shape(np.asarray(observations.locations)))
        return observations

    def _predict_rows(self, members: Ensemble, rows: Mask) -> Floats:
        """Returns what the members predict for some rows of the batch, as (members, rows)."""
        blocks, first_row = [np.empty((len(members), 0))], 0
        for part in self.batch.parts:
            rows_of_part = rows[first_row : first_row + len(part.times)]
            first_row += len(part.times)
            if rows_of_part.any():
                selected = part[rows_of_part]
                origins = self.drifter_origins(selected.drifters, members)
                blocks.append(
                    predictions([*members.values()], selected.observations, self._options, origins)
                )
        return np.hstack(blocks)
