"""What a run keeps of each cycle, besides the summary of its analysis."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .._mesh.member import Member
from .._support.times import Clock
from .departures import Table, concatenated

RunKind = Literal["run", "calibration"]


@dataclass
class Record:
    """One cycle. Checkpoints and pickles store these attributes by name.

    Attributes:
        observed: The departures of the assimilated observations.
        withheld: The departures and scores of the withheld observations.
        parameters: The [mean, spread] of each parameter after the analysis.
    """

    observed: Table = field(default_factory=dict)
    withheld: Table = field(default_factory=dict)
    parameters: dict[str, list[float]] = field(default_factory=dict)


@dataclass
class History:
    """The records of a run: one for its start, one for each cycle, and one for a final forecast."""

    records: list[Record] = field(default_factory=list)
    clock: Clock = field(default_factory=lambda: Clock(0.0))
    kind: RunKind = "run"

    def assimilated_departures(self) -> Table:
        return concatenated([record.observed for record in self.records])

    def withheld_departures(self) -> Table:
        return concatenated([record.withheld for record in self.records])


def parameter_moments(members: list[Member]) -> dict[str, list[float]]:
    """Returns the [mean, spread] of each parameter. An array's entries have names like "k[0]"."""
    moments = {}
    for name, example in members[0].parameters.items():
        values = np.array([np.ravel(member.parameters[name]) for member in members])
        by_entry = np.column_stack([values.mean(axis=0), values.std(axis=0, ddof=1)]).tolist()
        for index, mean_and_spread in zip(np.ndindex(np.shape(example)), by_entry, strict=True):
            moments[f"{name}{list(index) or ''}"] = mean_and_spread
    return moments
