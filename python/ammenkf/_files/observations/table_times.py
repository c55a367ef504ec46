"""The times of a table's rows, from one column or from several."""

import re
from dataclasses import dataclass

import numpy as np

from ..._observations.columns import plain
from ..._support.arguments import Floats
from ..._support.units import conversion, measures
from ..dates import DAY, is_since, seconds_from, seconds_of, year_first, zone_offset
from ..description import Guess
from ..fills import customary_fills
from .stored import Column, Reading
from .table import Table

PARTS = ("year", "month", "day", "hour", "minute", "second")

_CLOCK = re.compile(r"\d\d?:\d\d.*|\d\d? ?[ap]m", re.IGNORECASE)
_NAMED_ZONE = re.compile(r"[A-Z]{2,3}T|[Ll]ocal( time)?|[A-Z][a-z]+/[A-Z][a-z]\w+")

# Seconds since 1970 and their calendar, or plain numbers and None.
Read = tuple[Floats, str | None]


@dataclass
class Times:
    table: Table
    reading: Reading
    guesses: list[Guess]

    def read(self, columns: dict[str, Column]) -> tuple[Floats | None, str | None]:
        date, time = columns.get("date"), columns.get("time")
        of_day = time is not None and self._is_time_of_day(time)
        parts = [columns[part].name for part in PARTS if part in columns]
        if time is not None and not of_day:
            return self._one_column(time)
        if date is not None:
            days, calendar = self._one_column(date, are_dates=time is not None)
        elif columns.keys() >= set(PARTS[:3]) and all(map(self.table.is_numeric, parts)):
            days, calendar = self._from_parts(columns)
        else:
            return (None, None) if time is None else self._one_column(time)
        if time is not None and calendar is None:
            raise ValueError("it has a date and a time that cannot be joined; name one time column")
        if time is not None:
            return days + self._seconds_of_day(time, date), calendar
        for part, length in zip(PARTS[3:], (3600, 60, 1), strict=True):
            if calendar and part in columns and self.table.is_numeric(columns[part].name):
                days = days + length * self.table.numbers(columns[part].name)
        return days, calendar

    def _cells(self, column: Column) -> list[str]:
        return ["" if self.table.is_missing(c) else c for c in self.table.columns[column.name]]

    def _is_time_of_day(self, column: Column) -> bool:
        if self.table.is_numeric(column.name):
            return plain(column.name) == "time" and not is_since(column.unit)
        return all(_CLOCK.fullmatch(cell) for cell in self._cells(column) if cell)

    def _seconds_of_day(self, time: Column, date: Column | None) -> Floats:
        if not self.table.is_numeric(time.name):
            cells = [cell and f"1970-01-01 {cell}" for cell in self._cells(time)]
            zone = 0 if date is not None and _zone(date.unit) else _zone(time.unit)
            return self._dates(time.name, cells, zone)[0]
        numbers = self.table.numbers(time.name)
        # A spreadsheet keeps a time as a fraction of the day.
        unit = time.unit if measures(time.unit, "s") else "day"
        seconds = np.round(numbers * conversion(unit, "s", "the time").scale, 3)
        if (seconds > DAY).any():
            raise ValueError(
                f"{time.name!r} is no time of day beside the date; write it as 06:00, give its "
                "unit in brackets, or set the date column to nothing"
            )
        return seconds

    def _from_parts(self, columns: dict[str, Column]) -> Read:
        days = np.column_stack([self.table.numbers(columns[part].name) for part in PARTS[:3]])
        cells = ["" if np.isnan(day).any() else "{:g}-{:g}-{:g}".format(*day) for day in days]
        return self._dates(columns["day"].name, cells, _zone(self.reading.units.get("time")))

    def _one_column(self, column: Column, *, are_dates: bool = False) -> Read:
        table, name, window = self.table, column.name, self.reading.window
        if not table.is_numeric(name):
            return self._dates(name, year_first(table.columns[name]), _zone(column.unit))
        numbers = table.numbers(name)
        numbers[customary_fills(numbers) & (numbers < 0)] = np.nan
        if column.unit is not None and is_since(column.unit):
            return seconds_from(numbers, column.unit, "standard"), "standard"
        if window is None:
            are_dates |= plain(name) in ("date", "datetime")
        else:
            are_dates |= np.asarray(window[0]).dtype.kind not in "fiu"
        low, high = np.nanmin(numbers, initial=np.inf), np.nanmax(numbers, initial=-np.inf)
        if low > high and are_dates:
            return numbers, "standard"
        if are_dates and not measures(column.unit, "s") and 15e6 < low <= high < 3e7:
            cells = ["" if np.isnan(number) else f"{number:.0f}" for number in numbers]
            return self._dates(name, cells, _zone(column.unit))
        if are_dates and not measures(column.unit, "s") and 10_000 < low <= high < 80_000:
            guess = f"{name!r} counts days since 1899-12-30, as spreadsheets do"
            self.guesses.append(Guess(guess, "observation_units.time"))
            # A spreadsheet shows few digits, and means whole seconds.
            return np.round((numbers - 25569) * DAY) - _zone(column.unit), "standard"
        return numbers, None

    def _dates(self, name: str, cells: list[str], zone: float) -> Read:
        """In the standard calendar, or if they have days that it lacks, in the members'."""
        for calendar in dict.fromkeys(["standard", self.reading.target.calendar or "standard"]):
            known: dict[str, float] = {}
            for cell in dict.fromkeys(cells):
                missing = self.table.is_missing(cell) or re.fullmatch(r"-9{3,5}(\.0*)?", cell)
                try:
                    known[cell] = np.nan if missing else seconds_of(cell, calendar, zone)
                except ValueError:
                    break
            else:
                return np.array([known[cell] for cell in cells]), calendar
        problem = "is not a date that can be read in one way only; write it as 2024-01-31 12:00"
        raise self.table.fault(name, cells.index(cell), problem)


def _zone(unit: str | None) -> float:
    """A header may give a zone, or only the form, as in "Date (dd/mm/yyyy)"."""
    zone = zone_offset(unit or "")
    if zone is None and _NAMED_ZONE.fullmatch(unit or ""):
        raise ValueError(f"its times are in {unit!r}; give the unit of time as, say, 'UTC+1'")
    return zone or 0.0
