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


_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_YEAR_LAST = re.compile(
    r"(\d\d?|[a-z]{3,9})([-/. ])\s*(\d\d?|[a-z]{3,9})[-/., ]+(\d{4})(.*)", re.IGNORECASE
)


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


def seconds_of(moment: str | datetime.date, calendar: str = "standard") -> float:
    """A date without a time zone is in UTC, and one without a time is at midnight."""
    date = parse_date(moment if isinstance(moment, str) else moment.isoformat())
    date = date.astimezone(datetime.UTC) if date.tzinfo else date.replace(tzinfo=datetime.UTC)
    if calendar in ("standard", "gregorian", "proleptic_gregorian"):
        return date.timestamp()
    return float(cftime.date2num(cftime.datetime(*date.timetuple()[:6], calendar=calendar), EPOCH))
