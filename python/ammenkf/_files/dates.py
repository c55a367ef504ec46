"""Dates, as seconds since 1970 in UTC, in any of CF's calendars."""

import datetime
import re

import cftime
import numpy as np

from .._support.arguments import Floats
from .._support.units import conversion

EPOCH = "seconds since 1970-01-01"
DAY = 86400.0

Moment = float | str | datetime.date

_GREGORIAN = ("standard", "gregorian", "proleptic_gregorian")
_DAYS_IN_YEAR = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}
_ZONE = r"(?:Z|UTC|GMT)?\s*(?:(?P<sign>[+-]|(?<=\s))(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
_DATE = re.compile(
    r"(\d{1,4})[-/.](\d\d?)[-/.](\d\d?)"
    r"(?:[ T_]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:[.,]\d*)?))?)?\s*([AP]M)?)?\s*" + _ZONE,
    re.IGNORECASE,
)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_YEAR_LAST = re.compile(
    r"(\d\d?|[a-z]{3,9})([-/. ])\s*(\d\d?|[a-z]{3,9})[-/., ]+(\d{4})(.*)", re.IGNORECASE
)


def is_since(unit: str | None) -> bool:
    """Whether it is a unit such as "days since 2000-01-01"."""
    return " since " in (unit or "").lower()


def zone_offset(text: str) -> float | None:
    """The seconds by which a zone such as "UTC+2" is ahead, or None if it is no such zone."""
    found = re.fullmatch(_ZONE, text.strip(), re.IGNORECASE)
    return None if found is None else _offset(found)


def _offset(found: re.Match[str]) -> float:
    seconds = 3600.0 * int(found["hours"] or 0) + 60 * int(found["minutes"] or 0)
    return -seconds if found["sign"] == "-" else seconds


def seconds_of(moment: str | datetime.date, calendar: str = "standard", zone: float = 0) -> float:
    """Takes ISO 8601, and other forms that begin with the year. Raises ValueError for the rest.

    A date without a zone is `zone` seconds ahead of UTC, and one without a time is at midnight.
    """
    text = moment.strip() if isinstance(moment, str) else moment.isoformat()
    if not re.match(r"\d{4}", text):
        raise ValueError(f"{text!r} does not begin with a year")
    gregorian = calendar in _GREGORIAN
    return _seconds(text, "proleptic_gregorian" if gregorian else calendar, zone)


def _seconds(text: str, calendar: str, zone: float = 0) -> float:
    found = _DATE.fullmatch(text) or _DATE.fullmatch(
        datetime.datetime.fromisoformat(text.removesuffix("UTC").strip()).isoformat()
    )
    if found is None:
        raise ValueError(f"{text!r} is not a date")
    year, month, day, hour, minute = (int(part or 0) for part in found.groups()[:5])
    second = float((found[6] or "0").replace(",", "."))
    if hour > (12 if found[7] else 24) or minute > 59 or second >= 61:
        raise ValueError(f"{text!r} has no time of day")
    if found[7]:
        hour = hour % 12 + 12 * (found[7].upper() == "PM")
    if calendar == "proleptic_gregorian" and year > 0:
        midnight = DAY * (datetime.date(year, month, day) - datetime.date(1970, 1, 1)).days
    else:
        date = cftime.datetime(year, month, day, calendar=calendar)
        midnight = float(cftime.date2num(date, EPOCH, calendar))
    if found["hours"] or text.upper().endswith(("Z", "UTC", "GMT")):
        zone = _offset(found)
    return midnight + 3600 * hour + 60 * minute + second - zone


def seconds_from(values: Floats, unit: str, calendar: str) -> Floats:
    """Of numbers in a unit such as "days since 2000-01-01 0:00 -6"."""
    step, _, origin = (part.strip() for part in unit.lower().partition(" since "))
    if re.fullmatch(r"\d{4}(-\d\d?)?", origin):
        origin += "-1" * (2 - origin.count("-"))
    try:
        start = _seconds(origin.upper(), calendar)
    except ValueError as error:
        raise ValueError(f"times in {unit!r} cannot be read: {error}") from None
    if step.rstrip("s") == "month" and calendar == "360_day":
        length = 30 * DAY
    elif step.rstrip("s") == "year" and calendar in _DAYS_IN_YEAR:
        length = _DAYS_IN_YEAR[calendar] * DAY
    elif step.rstrip("s") in ("month", "year"):
        raise ValueError(f"times in {unit!r} are no dates: {step} differ in length in {calendar!r}")
    else:
        length = conversion(step, "s", "the time").scale
    with np.errstate(over="ignore", invalid="ignore"):
        seconds = start + np.round(values * length, 6)
    # xarray writes NaT as the least integer.
    return np.where(np.isfinite(seconds) & (values > np.iinfo(np.int64).min), seconds, np.nan)


def in_words(seconds: float, calendar: str | None) -> str:
    """A date, or without a calendar a plain number."""
    if calendar is None or not abs(seconds) < 1e12:
        return f"{seconds:.10g}"
    return str(cftime.num2date(round(seconds), EPOCH, calendar).isoformat())


def year_first(cells: list[str]) -> list[str]:
    """Turns dates that end with the year around, if the column shows which part is the day."""
    found = [_YEAR_LAST.fullmatch(cell) for cell in cells]
    orders = set()
    for first, mark, second in (match.groups()[:3] for match in found if match):
        if first.isalpha() or (second.isdigit() and int(second) > 12):
            orders.add("month first")
        elif second.isalpha() or mark == "." or int(first) > 12:
            orders.add("day first")
    if len(orders) != 1:
        return cells

    def turned(match: re.Match[str]) -> str:
        month, day = match.group(1, 3) if orders == {"month first"} else match.group(3, 1)
        number = _MONTHS.index(month[:3].lower()) + 1 if month[:3].lower() in _MONTHS else month
        return f"{match[4]}-{number}-{day}{match[5]}"

    return [turned(match) if match else cell for cell, match in zip(cells, found, strict=True)]
