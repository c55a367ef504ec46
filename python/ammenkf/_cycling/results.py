"""What a cycled run gives back."""

from dataclasses import dataclass, field
from typing import Any

from .._analysis.summary import Summary
from .._mesh.member import Member
from .._method.inflation import Inflation
from .._observations.observations import Observations


@dataclass(frozen=True)
class Failure:
    """A forecast that failed. `member` is the place in the initial ensemble."""

    member: int
    time: float
    reason: str


@dataclass(frozen=True)
class Cycle:
    """One forecast and analysis, as the callback sees it.

    Attributes:
        index: Which cycle this is.
        time: The time of the analysis.
        observations: Those of this time.
        forecast: The members before the analysis.
        unjittered: The members after the analysis, before jitter.
        members: The members that the next forecast starts from.
        summary: What the analysis did.
    """

    index: int
    time: float
    observations: Observations
    forecast: list[Member]
    unjittered: list[Member]
    members: list[Member]
    summary: Summary


@dataclass
class Assimilation:
    """A run, up to its last whole cycle.

    Attributes:
        members: The ensemble at `time`.
        member_ids: The place of each in the initial ensemble.
        time: The time of the last analysis, or the start if there was none.
        inflation: That for the next analysis. An adaptive one holds its estimate.
        times: The time of each cycle.
        summaries: The summary of each cycle.
        failures: The members that were dropped.
    """

    members: list[Member]
    member_ids: list[int]
    time: float
    inflation: Inflation
    times: list[float] = field(default_factory=list)
    summaries: list[Summary] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)

    def __repr__(self) -> str:
        return (
            f"<Assimilation of {len(self.members)} members at time {self.time:g}, "
            f"after {len(self.times)} cycles>"
        )


class ForecastError(RuntimeError):
    """A member's forecast failed. `result` holds the run up to the cycle before."""

    def __init__(self, message: str, failure: Failure, result: Assimilation) -> None:
        super().__init__(message)
        self.failure = failure
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.failure, self.result)
