"""The interface that every format of observation file implements."""

import dataclasses
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..._support.warn import warn
from ..description import Guess

# An array for each role, all of one length.
Rows = dict[str, Any]


class TimeWindow(NamedTuple):
    """A range of times, in the unit of the rows, that includes both of its ends."""

    start: float
    end: float

    def contains(self, times: Any) -> Any:
        return (self.start <= times) & (times <= self.end)

    def select(self, rows: Rows) -> Rows:
        """Returns the rows whose time is inside."""
        is_inside = self.contains(rows["time"])
        return {role: values[is_inside] for role, values in rows.items()}


@dataclass
class Column:
    """A table's column, or a netCDF variable, in one role.

    Attributes:
        is_guess: Whether only its name gives it that role.
        positive_down: Whether a vertical coordinate grows downward, if that is known.
    """

    name: str
    unit: str | None = None
    standard_name: str = ""
    is_guess: bool = True
    positive_down: bool | None = None


class FlagMeaning(NamedTuple):
    """The meaning of a quality flag that equals `value`, or that does so in the bits of `mask`."""

    text: str
    value: float
    mask: float | None = None


@dataclass
class Quantity:
    """One observed variable, a set of drifters or a front, and its columns by role.

    Attributes:
        field: The members' field that is observed, if the file settles that.
        component: The observed component of that field, if the file settles that.
        calendar: The calendar of the times, if they are dates.
        crs: For "x" and "lon", the declared reference system of those coordinates. A system that
            is not understood is kept as its error, which is only raised if the system is needed.
    """

    field: str | None
    columns: dict[str, Column]
    component: int | None = None
    calendar: str | None = None
    crs: dict[str, str | Exception | None] = dataclasses.field(default_factory=dict)
    flag_meanings: list[FlagMeaning] = dataclasses.field(default_factory=list)

    @property
    def has_origins(self) -> bool:
        """Whether each row is a drifter's move from an origin to a location."""
        return "origin_x" in self.columns or "origin_lon" in self.columns

    @property
    def is_track(self) -> bool:
        """Whether each row is one fix of a drifter."""
        return self.field is None and "value" not in self.columns and not self.has_origins


class ObservationFile(ABC):
    """The description of a file, which the constructor makes. Reading adds what it finds.

    Attributes:
        format: The format's name, for reports.
        column_names: All of the file's columns or variables.
        units: The unit that each field has been converted to.
        ranges: The least and the greatest value of each field and coordinate, as text.
        left_out: For each reason, the number of rows that are not assimilated.
    """

    format: str

    def __init__(self, path: Path) -> None:
        self.path = path
        self.column_names: list[str] = []
        self.quantities: list[Quantity] = []
        self.guesses: list[Guess] = []
        self.units: dict[str, str] = {}
        self.ranges: dict[str, tuple[str, str]] = {}
        self.left_out: Counter[str] = Counter()

    @abstractmethod
    def read_rows(
        self, quantity: Quantity, roles: Sequence[str], window: TimeWindow | None
    ) -> Rows:
        """Reads the rows in the window. Dates become seconds, and declared missing values NaN."""

    def count_left_out(self, reason: str, is_left_out: Any) -> None:
        if count := int(is_left_out.sum()):
            self.left_out[reason] += count

    def warn(self, message: str) -> None:
        warn(f"{self.path}: {message}", UserWarning)
