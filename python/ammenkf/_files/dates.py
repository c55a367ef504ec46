"""Converts dates in any of CF's calendars to and from seconds since 1970, UTC."""

import datetime
import re

import cftime
import numpy as np

from .._support.arguments import Floats
from .._support.units import conversion

SECONDS_PER_DAY = 86400.0

# A time as a user may give it: a model time, the text of a date, or a date.
TimeLike = float | str | datetime.date

_EPOCH_UNIT = "seconds since 1970-01-01"
_GREGORIAN = ("standard", "gregorian", "proleptic_gregorian")
_DAYS_IN_YEAR = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_ZONE = (
    r"(?:Z|UTC|GMT)?\s*(?:(?P<sign>[+-]|(?<=\s))(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?"
)
_YEAR_FIRST = re.compile(
    r"(?P<year>\d{1,4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)"
    r"(?:[ T_]+(?P<hour>\d\d?)(?::(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:[.,]\d*)?))?)?"
    r"\s*(?P<am_pm>[AP]M)?)?\s*" + _ZONE,
    re.IGNORECASE,
)
_YEAR_LAST = re.compile(
    r"(?P<first>\d\d?|[a-z]{3,9})(?P<separator>[-/. ])\s*(?P<second>\d\d?|[a-z]{3,9})[-/., ]+"
    r"(?P<year>\d{4})(?P<time>.*)",
    re.IGNORECASE,
)


def is_date_unit(unit: str | None) -> bool:
    """Whether a unit has a reference date, as "days since 2000-01-01" has."""
    return " since " in (unit or "").lower()


def parse_utc_offset(text: str) -> float | None:
    """Returns the seconds by which a zone such as "UTC+2" is ahead, or None for other text."""
    match = re.fullmatch(_ZONE, text.strip(), re.IGNORECASE)
    return None if match is None else _utc_offset(match)


def _utc_offset(match: re.Match[str]) -> float:
    seconds = 3600.0 * int(match["zone_hours"] or 0) + 60 * int(match["zone_minutes"] or 0)
    return -seconds if match["sign"] == "-" else seconds


def parse_date(
    date: str | datetime.date, calendar: str = "standard", utc_offset: float = 0
) -> float:
    """Returns the seconds since 1970 of a date in ISO 8601, or in another year-first form.

    A date without a zone is `utc_offset` seconds ahead of UTC, and a date without a time is at
    midnight. Any other text raises ValueError.
    """
    text = date.strip() if isinstance(date, str) else date.isoformat()
    if not re.match(r"\d{4}", text):
        raise ValueError(f"{text!r} does not begin with a year")
    calendar = "proleptic_gregorian" if calendar in _GREGORIAN else calendar
    return _parse_year_first(text, calendar, utc_offset)


def _parse_year_first(text: str, calendar: str, utc_offset: float = 0) -> float:
    match = _YEAR_FIRST.fullmatch(text)
    if match is None:
        # Python knows the other forms of ISO 8601, such as 20240131T1200.
        date_and_time = datetime.datetime.fromisoformat(text.removesuffix("UTC").strip())
        match = _YEAR_FIRST.fullmatch(date_and_time.isoformat())
    if match is None:
        raise ValueError(f"{text!r} is not a date")
    year, month, day, hour, minute = (
        int(match[part] or 0) for part in ("year", "month", "day", "hour", "minute")
    )
    second = float((match["second"] or "0").replace(",", "."))
    if hour > (12 if match["am_pm"] else 24) or minute > 59 or second >= 61:
        raise ValueError(f"{text!r} has no time of day")
    if match["am_pm"]:
        hour = hour % 12 + (12 if match["am_pm"].upper() == "PM" else 0)
    if calendar == "proleptic_gregorian" and year > 0:
        days = (datetime.date(year, month, day) - datetime.date(1970, 1, 1)).days
        midnight = SECONDS_PER_DAY * days
    else:
        date = cftime.datetime(year, month, day, calendar=calendar)
        midnight = float(cftime.date2num(date, _EPOCH_UNIT, calendar))
    if match["zone_hours"] or text.upper().endswith(("Z", "UTC", "GMT")):
        utc_offset = _utc_offset(match)
    return midnight + 3600 * hour + 60 * minute + second - utc_offset


def decode_times(values: Floats, unit: str, calendar: str) -> Floats:
    """Converts numbers in a unit such as "days since 2000-01-01 0:00 -6" to seconds since 1970."""
    step, _, reference = (part.strip() for part in unit.lower().partition(" since "))
    if re.fullmatch(r"\d{4}(-\d\d?)?", reference):
        # A reference date of only a year or a month means the first day.
        reference += "-1" * (2 - reference.count("-"))
    try:
        reference_seconds = _parse_year_first(reference.upper(), calendar)
    except ValueError as error:
        raise ValueError(f"times in {unit!r} cannot be read: {error}") from None
    if step.rstrip("s") == "month" and calendar == "360_day":
        seconds_per_step = 30 * SECONDS_PER_DAY
    elif step.rstrip("s") == "year" and calendar in _DAYS_IN_YEAR:
        seconds_per_step = _DAYS_IN_YEAR[calendar] * SECONDS_PER_DAY
    elif step.rstrip("s") in ("month", "year"):
        raise ValueError(f"times in {unit!r} are no dates: {step} differ in length in {calendar!r}")
    else:
        seconds_per_step = conversion(step, "s", "the time").scale
    with np.errstate(over="ignore", invalid="ignore"):
        seconds = reference_seconds + np.round(values * seconds_per_step, 6)
    # xarray writes a missing time as the least 64-bit integer.
    return np.where(np.isfinite(seconds) & (values > np.iinfo(np.int64).min), seconds, np.nan)


def format_time(seconds: float, calendar: str | None) -> str:
    """Returns an ISO date, or a plain number if there is no calendar or no plausible date."""
    if calendar is None or not abs(seconds) < 1e12:
        return f"{seconds:.10g}"
    return str(cftime.num2date(round(seconds), _EPOCH_UNIT, calendar).isoformat())


def with_year_first(cells: list[str]) -> list[str]:
    """Rewrites a column's dates such as 31/01/2024 as 2024-01-31.

    The column is returned unchanged unless its dates show whether the day or the month is first.
    """
    matches = [_YEAR_LAST.fullmatch(cell) for cell in cells]
    month_is_first = day_is_first = False
    for match in filter(None, matches):
        first, second = match["first"], match["second"]
        if first.isalpha() or (second.isdigit() and int(second) > 12):
            month_is_first = True
        elif second.isalpha() or match["separator"] == "." or int(first) > 12:
            day_is_first = True
    if month_is_first == day_is_first:
        return cells

    def reordered(match: re.Match[str]) -> str:
        first, second = match["first"], match["second"]
        month, day = (first, second) if month_is_first else (second, first)
        if month[:3].lower() in _MONTHS:
            month = str(_MONTHS.index(month[:3].lower()) + 1)
        return f"{match['year']}-{month}-{day}{match['time']}"

    return [reordered(match) if match else cell for cell, match in zip(cells, matches, strict=True)]
