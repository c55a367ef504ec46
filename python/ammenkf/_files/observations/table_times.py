"""Reads the times of a table's rows, from one column or from several."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._observations.columns import plain
from ..._support.arguments import Floats
from ..._support.units import conversion, measures
from ..dates import (
    SECONDS_PER_DAY,
    decode_times,
    is_date_unit,
    parse_date,
    parse_utc_offset,
    with_year_first,
)
from ..description import Guess
from ..fills import customary_fills
from .observation_file import Column
from .options import ObservationReadOptions
from .table import Table, is_missing

_DATE_PARTS = ("year", "month", "day")
_SECONDS_PER_PART = {"hour": 3600, "minute": 60, "second": 1}
# The roles of the columns that may each hold one part of a time.
TIME_PARTS = (*_DATE_PARTS, *_SECONDS_PER_PART)

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d.*|\d\d? ?[ap]m", re.IGNORECASE)
_NAMED_ZONE = re.compile(r"[A-Z]{2,3}T|[Ll]ocal( time)?|[A-Z][a-z]+/[A-Z][a-z]\w+")
_FILL_AS_TEXT = re.compile(r"-9{3,5}(\.0*)?")
# Numbers that are meant as dates are told apart by their size. The first range is YYYYMMDD for the
# years 1500 to 2999, and the second is a spreadsheet's count of days for 1927 to 2119.
_YYYYMMDD_RANGE = (15e6, 3e7)
_SPREADSHEET_RANGE = (10_000, 80_000)
_SPREADSHEET_DAY_OF_1970 = 25569


class Times(NamedTuple):
    """Seconds since 1970 in a calendar, or with no calendar the file's own numbers."""

    values: Floats
    calendar: str | None


@dataclass
class TableTimeReader:
    """Reads times from a table, and adds whatever it has to assume to `guesses`."""

    table: Table
    options: ObservationReadOptions
    guesses: list[Guess]

    def read(self, columns: dict[str, Column]) -> Times | None:
        """Reads a whole time from one column, or adds a time of day to a date."""
        date, time = columns.get("date"), columns.get("time")
        if time is not None and not self._may_be_time_of_day(time):
            return self._read_column(time)
        part_names = [columns[part].name for part in TIME_PARTS if part in columns]
        if date is not None:
            seconds, calendar = self._read_column(date, expect_dates=time is not None)
        elif columns.keys() >= set(_DATE_PARTS) and all(map(self.table.is_numeric, part_names)):
            seconds, calendar = self._read_date_parts(columns)
        else:
            return None if time is None else self._read_column(time)
        if time is not None:
            if calendar is None:
                raise ValueError(
                    "it has a date and a time that cannot be joined; name one time column"
                )
            return Times(seconds + self._read_seconds_of_day(time, date), calendar)
        for part, seconds_per_part in _SECONDS_PER_PART.items():
            if calendar and part in columns and self.table.is_numeric(columns[part].name):
                seconds = seconds + seconds_per_part * self.table.numbers(columns[part].name)
        return Times(seconds, calendar)

    def _may_be_time_of_day(self, column: Column) -> bool:
        if self.table.is_numeric(column.name):
            return plain(column.name) == "time" and not is_date_unit(column.unit)
        cells = self.table.columns[column.name]
        return all(is_missing(cell) or _TIME_OF_DAY.fullmatch(cell) for cell in cells)

    def _read_seconds_of_day(self, time: Column, date: Column | None) -> Floats:
        if not self.table.is_numeric(time.name):
            cells = self.table.columns[time.name]
            on_first_day = ["" if is_missing(cell) else f"1970-01-01 {cell}" for cell in cells]
            # A zone in the date's header has been applied to the date already.
            date_has_zone = date is not None and _utc_offset_in(date.unit) != 0
            utc_offset = 0 if date_has_zone else _utc_offset_in(time.unit)
            return self._parse_dates(time.name, on_first_day, utc_offset).values
        numbers = self.table.numbers(time.name)
        # A spreadsheet keeps a time as a fraction of the day.
        unit = time.unit if measures(time.unit, "s") else "day"
        seconds = np.round(numbers * conversion(unit, "s", "the time").scale, 3)
        if (seconds > SECONDS_PER_DAY).any():
            raise ValueError(
                f"{time.name!r} is no time of day beside the date; write it as 06:00, give its "
                "unit in brackets, or set the date column to nothing"
            )
        return seconds

    def _read_date_parts(self, columns: dict[str, Column]) -> Times:
        dates = np.column_stack([self.table.numbers(columns[part].name) for part in _DATE_PARTS])
        cells = ["" if np.isnan(date).any() else "{:g}-{:g}-{:g}".format(*date) for date in dates]
        utc_offset = _utc_offset_in(self.options.units.get("time"))
        return self._parse_dates(columns["day"].name, cells, utc_offset)

    def _read_column(self, column: Column, *, expect_dates: bool = False) -> Times:
        name, window = column.name, self.options.window
        if not self.table.is_numeric(name):
            cells = with_year_first(self.table.columns[name])
            return self._parse_dates(name, cells, _utc_offset_in(column.unit))
        numbers = self.table.numbers(name)
        numbers[customary_fills(numbers) & (numbers < 0)] = np.nan
        if column.unit is not None and is_date_unit(column.unit):
            return Times(decode_times(numbers, column.unit, "standard"), "standard")
        # Whether plain numbers stand for dates shows in the window, or else in the header.
        if window is None:
            expect_dates |= plain(name) in ("date", "datetime")
        else:
            expect_dates |= np.asarray(window[0]).dtype.kind not in "fiu"
        return self._numbers_as_dates(column, numbers) if expect_dates else Times(numbers, None)

    def _numbers_as_dates(self, column: Column, numbers: Floats) -> Times:
        """Returns dates if the numbers are in a range that dates have, and else the numbers."""
        if np.isnan(numbers).all():
            return Times(numbers, "standard")
        if measures(column.unit, "s"):
            return Times(numbers, None)
        low, high = np.nanmin(numbers), np.nanmax(numbers)
        if _YYYYMMDD_RANGE[0] < low <= high < _YYYYMMDD_RANGE[1]:
            cells = ["" if np.isnan(number) else f"{number:.0f}" for number in numbers]
            return self._parse_dates(column.name, cells, _utc_offset_in(column.unit))
        if _SPREADSHEET_RANGE[0] < low <= high < _SPREADSHEET_RANGE[1]:
            guess = f"{column.name!r} counts days since 1899-12-30, as spreadsheets do"
            self.guesses.append(Guess(guess, "observation_units.time"))
            # A spreadsheet writes few digits, and means whole seconds.
            seconds = np.round((numbers - _SPREADSHEET_DAY_OF_1970) * SECONDS_PER_DAY)
            return Times(seconds - _utc_offset_in(column.unit), "standard")
        return Times(numbers, None)

    def _parse_dates(self, name: str, cells: list[str], utc_offset: float) -> Times:
        """Uses the standard calendar, or the members' if a date such as February 30 needs that."""
        for calendar in dict.fromkeys(["standard", self.options.target.calendar or "standard"]):
            seconds: dict[str, float] = {}
            for cell in dict.fromkeys(cells):
                is_absent = is_missing(cell) or _FILL_AS_TEXT.fullmatch(cell)
                try:
                    seconds[cell] = np.nan if is_absent else parse_date(cell, calendar, utc_offset)
                except ValueError:
                    break
            else:
                return Times(np.array([seconds[cell] for cell in cells]), calendar)
        problem = "is not a date that can be read in one way only; write it as 2024-01-31 12:00"
        raise self.table.cell_error(name, cells.index(cell), problem)


def _utc_offset_in(unit: str | None) -> float:
    """A header's brackets may give a zone, or only a form, as in "Date (dd/mm/yyyy)"."""
    utc_offset = parse_utc_offset(unit or "")
    if utc_offset is None and _NAMED_ZONE.fullmatch(unit or ""):
        raise ValueError(f"its times are in {unit!r}; give the unit of time as, say, 'UTC+1'")
    return utc_offset or 0.0
