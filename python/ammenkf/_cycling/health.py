"""Warns of trouble that only shows over several cycles: divergence, and runaway inflation."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from .._analysis.summary import (
    DivergenceWarning,
    ObservationSummary,
    Summary,
    divergence_message,
)
from .._support.times import Moment, in_words
from .._support.warn import warn

# Both limits trade an early warning against false alarms. They are judgments, and change no result.
# The filter counts as diverging after this many diverging cycles in a row.
_DIVERGING_CYCLES = 3
# Inflation counts as running away once it has multiplied a spread by this factor.
_MAX_SPREAD_GROWTH = 3.0


class _Finding(NamedTuple):
    """A warning. `topic` tells whether the same was warned of in an earlier cycle."""

    topic: str
    category: type[Warning]
    message: str


@dataclass
class _SpreadHistory:
    """The spread of one field or parameter.

    Attributes:
        initial: Before the first analysis.
        latest: After the latest analysis.
        growth: The factor that analyses have added to the spread, and that the model has kept.
    """

    initial: float
    latest: float
    growth: float = 1.0

    def add_analysis(self, before: float, after: float) -> None:
        # Spread that the model added does not count, and spread that it damped is taken off.
        self.growth = max(1.0, self.growth * after / max(before, self.latest))
        self.latest = after


class HealthMonitor:
    """Watches the summaries of a run, and gives each warning once.

    Args:
        earlier_summaries: Those of the cycles before the run was resumed.
    """

    def __init__(self, earlier_summaries: list[Summary]) -> None:
        self._diverging_cycles = 0
        self._spreads: dict[str, _SpreadHistory] = {}
        self._topics_warned_of: set[str] = set()
        for summary in earlier_summaries:
            self._add_summary(summary)

    def check(self, summary: Summary, time: Moment) -> None:
        for topic, category, message in self._add_summary(summary):
            if topic not in self._topics_warned_of:
                self._topics_warned_of.add(topic)
                warn(f"At time {in_words(time)}: {message}", category)

    def _add_summary(self, summary: Summary) -> list[_Finding]:
        """Updates the running counts with one cycle, and returns what is wrong after it."""
        faults = [
            _Finding(topic, RuntimeWarning, message) for topic, message in summary._faults().items()
        ]
        return [*self._divergence(summary.observations), *faults, *self._runaway_spreads(summary)]

    def _divergence(self, observations: ObservationSummary) -> list[_Finding]:
        if observations.used + observations.gross_error:
            self._diverging_cycles = self._diverging_cycles + 1 if observations.diverging else 0
        if self._diverging_cycles < _DIVERGING_CYCLES:
            return []
        return [_Finding("divergence", DivergenceWarning, divergence_message(observations))]

    def _runaway_spreads(self, summary: Summary) -> list[_Finding]:
        findings = []
        for name, update in (summary.fields | summary.parameters).items():
            before, after = update.spread_before, update.spread_after
            if before == 0 or after == 0:
                continue
            spread = self._spreads.setdefault(name, _SpreadHistory(before, before))
            spread.add_analysis(before, after)
            if spread.growth > _MAX_SPREAD_GROWTH and after > max(
                spread.initial, _justified_spread(name, summary.observations)
            ):
                message = (
                    f"Inflation has grown the spread of {name!r} from {spread.initial:.3g} to "
                    f"{after:.3g}, and the observations do not hold it in check. Give inflation by "
                    "name to what is observed, and relaxation to the rest, or localize."
                )
                findings.append(_Finding(f"spread of {name}", RuntimeWarning, message))
        return findings


def warn_if_no_observation_used(summaries: list[Summary]) -> None:
    outside = sum(summary.observations.outside for summary in summaries)
    if outside and not any(summary.observations.used for summary in summaries):
        warn(
            f"No observation was used, and {outside} were off a member's mesh. Check their places, "
            "their units and the domain."
        )


def _justified_spread(field: str, observations: ObservationSummary) -> float:
    """Returns the largest spread that a field's innovations and errors could account for."""
    names = (field, "front") if field == "position" else (field,)
    misfits = [
        math.hypot(innovations.rms, innovations.error)
        for name, innovations in observations.innovations.items()
        if name in names
    ]
    return _MAX_SPREAD_GROWTH * max(misfits, default=0.0)
