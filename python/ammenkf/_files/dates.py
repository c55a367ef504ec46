"""Dates, as seconds since 1970 in UTC."""

import datetime
import re

import cftime

EPOCH = "seconds since 1970-01-01"

Moment = float | str | datetime.date


def parse_date(text: str) -> datetime.datetime:
    """Takes ISO 8601, and other forms that begin with the year. Raises ValueError for the rest."""
    text = re.sub(r"\s*(UTC|GMT)$", "", text.strip())
    if start := re.match(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T](\d\d?)(?=:))?", text):
        year, month, day, hour = start.groups()
        text = f"{year}-{month:0>2}-{day:0>2}{f'T{hour:0>2}' if hour else ''}{text[start.end() :]}"
    return datetime.datetime.fromisoformat(text)


def seconds_of(moment: str | datetime.date, calendar: str = "standard") -> float:
    """A date without a time zone is in UTC, and one without a time is at midnight."""
    date = parse_date(moment if isinstance(moment, str) else moment.isoformat())
    date = date.astimezone(datetime.UTC) if date.tzinfo else date.replace(tzinfo=datetime.UTC)
    if calendar in ("standard", "gregorian", "proleptic_gregorian"):
        return date.timestamp()
    return float(cftime.date2num(cftime.datetime(*date.timetuple()[:6], calendar=calendar), EPOCH))
