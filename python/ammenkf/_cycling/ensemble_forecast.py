"""Advances an ensemble through the stops of one cycle, and predicts observations on the way."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._mesh.member import Member
from .._support.times import in_words
from .._support.warn import warn
from .batches import CycleBatches
from .drifters import DrifterTrackers
from .ensemble import Ensemble, Stop
from .forecast_segment import ForecastSegment
from .labels import LabelKeeper
from .predicted_observations import PredictedObservations
from .results import Assimilation, Failure, ForecastError
from .run_setup import RunSetup


class Forecast(NamedTuple):
    """The ensemble at the end of a cycle, before its analysis.

    Attributes:
        members: The members that did not fail.
        predicted: Their predictions of the observations to assimilate.
        predicted_withheld: Their predictions of the withheld observations.
        failures: The members that were dropped in this cycle.
        lost_labels: Whether the model lost the members' labels on the way to any stop.
    """

    members: Ensemble
    predicted: PredictedObservations
    predicted_withheld: PredictedObservations
    failures: list[Failure]
    lost_labels: bool


@dataclass(frozen=True)
class EnsembleForecast:
    """Runs the forecasts of one run, and deals with members that fail.

    Attributes:
        result_on_error: The result that a `ForecastError` carries.
        is_baseline: Whether messages say that the forecast is the one without assimilation.
    """

    setup: RunSetup
    executor: Executor | None
    labels: LabelKeeper
    result_on_error: Assimilation
    is_baseline: bool = False

    def run(
        self,
        start: Stop,
        batches: CycleBatches,
        drifters: DrifterTrackers,
        cycle: int,
        *,
        predict_assimilated: bool = True,
    ) -> Forecast:
        """Advances the members to the end of the cycle, and stops at the observations' times.

        A stop can change a model's result and its random numbers, and validation must leave the run
        unchanged. So withheld observations between two stops are reached by a separate forecast
        that branches off at the first of the two.

        Args:
            predict_assimilated: False if the analysis predicts the assimilated observations itself.
        """
        windows, options = self.setup.windows, self.setup.settings.native(cycle)
        batch, withheld_batch = batches
        assimilated = PredictedObservations(batch, drifters.assimilated, start, options)
        withheld = PredictedObservations(withheld_batch, drifters.withheld, start, options)
        stop_times = windows.stop_times(np.union1d(batch.distinct_times, [batch.time]))
        withheld_times = windows.stop_times(withheld_batch.distinct_times)
        failures: list[Failure] = []
        lost_labels = False

        stop = start
        if predict_assimilated:
            assimilated.predict(stop)
        withheld.predict(stop)
        for stop_index, time in enumerate(stop_times.tolist()):
            # Each segment has its own random stream. The first has the plain stream of the cycle,
            # and a branch starts with the stream of the segment that it runs beside.
            stream = (stop_index,) if stop_index else ()
            branch = stop
            branch_times = withheld_times[(withheld_times > stop.time) & (withheld_times < time)]
            for branch_index, branch_time in enumerate(branch_times.tolist()):
                branch_stream = (stop_index, branch_index) if branch_index else stream
                branch, _ = self._advance(branch, branch_time, cycle, branch_stream, is_branch=True)
                withheld.predict(branch)

            stop, new_failures = self._advance(stop, time, cycle, stream)
            failures += new_failures
            lost_labels |= stop.lost_labels
            if predict_assimilated:
                assimilated.predict(stop)
            else:
                assimilated.follow_drifters(stop)
            withheld.predict(stop)
        return Forecast(stop.members, assimilated, withheld, failures, lost_labels)

    def _advance(
        self,
        start: Stop,
        time: float,
        cycle: int,
        stream: tuple[int, ...],
        *,
        is_branch: bool = False,
    ) -> tuple[Stop, list[Failure]]:
        """Returns the members at the next stop, and the failures of those that did not reach it."""
        setup = self.setup
        t0, t1 = setup.clock.moment(start.time), setup.clock.moment(time)
        segment = ForecastSegment(setup.model, t0, t1, cycle, setup.settings, stream)
        outcomes = segment.advance_all(start.members, self.executor)
        survivors: Ensemble = {}
        failures: list[Failure] = []
        for member_id, outcome in zip(start.members, outcomes, strict=True):
            if isinstance(outcome, Member):
                survivors[member_id] = outcome
            else:
                members_left = len(start.members) - len(failures) - 1
                failures.append(
                    self._drop_or_raise(
                        segment, member_id, outcome, members_left, is_branch=is_branch
                    )
                )
        return Stop(time, *self.labels.restored(start.members, survivors)), failures

    def _drop_or_raise(
        self,
        segment: ForecastSegment,
        member_id: int,
        error: Exception,
        members_left: int,
        *,
        is_branch: bool,
    ) -> Failure:
        """Warns that a member is dropped, or raises if the run cannot go on without it."""
        failure = Failure(member_id, segment.t1, f"{type(error).__name__}: {error}")
        subject = "the forecast without assimilation" if self.is_baseline else "the forecast"
        message = (
            f"{subject} of member {member_id} from time {in_words(segment.t0)} to "
            f"{in_words(segment.t1)} failed with {failure.reason}"
        )
        if not self.setup.drops_failures:
            raise ForecastError(message, failure, self.result_on_error) from error
        if is_branch:
            warn(f"{message}; it stays in the run, but cannot predict the withheld observations")
            return failure
        if members_left < 2:
            message += "; too few members are left"
            raise ForecastError(message, failure, self.result_on_error) from error
        warn(f"{message}; going on without it")
        return failure
