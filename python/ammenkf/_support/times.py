"""Times as numbers, dates or durations."""

import datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .arguments import Floats, floats, real, wrong_type

# A number, a date or a duration of Python, NumPy, pandas or cftime, or a date in ISO 8601.
Moment = Any
Kind = Literal["number", "date", "duration"]

_SECOND = np.timedelta64(1, "s")
_EPOCH = np.datetime64("1970-01-01", "us")
_EXPECTED = "numbers, dates or durations, such as np.timedelta64(6, 'h')"


def kind_of(times: Any) -> Kind:
    """Returns whether an array from `times_of` holds numbers, dates or durations."""
    by_dtype: dict[str, Kind] = {"M": "date", "m": "duration"}
    return by_dtype.get(np.asarray(times).dtype.kind, "number")


def times_of(name: str, times: Any) -> NDArray[Any]:
    """Converts any times to an array of float64, of datetime64 in UTC, or of timedelta64."""
    array = np.asarray(times)
    if array.dtype.kind in "OU" and array.size and not isinstance(array.flat[0], int | float):
        try:
            array = np.array([_numpy_time(moment) for moment in array.flat]).reshape(array.shape)
        except (ValueError, TypeError, AttributeError):
            raise wrong_type(name, times, _EXPECTED) from None
    if kind_of(array) == "number":
        try:
            return floats(name, times)
        except TypeError:
            raise wrong_type(name, times, _EXPECTED) from None
    if array.dtype == "m8":
        raise ValueError(f"{name} must have a unit, as np.timedelta64(6, 'h') has")
    if array.dtype in ("m8[Y]", "m8[M]"):
        raise ValueError(f"{name} cannot be in months or years, which differ in length; use days")
    return array.astype(f"{array.dtype.kind}8[us]")


def _numpy_time(moment: Moment) -> Any:
    """Converts one date or duration to NumPy's type, and leaves anything else as it is.

    A date in another calendar becomes the Gregorian date that is equally long after 1970, so that
    the lengths of time between dates stay right.
    """
    if isinstance(moment, str):
        moment = datetime.datetime.fromisoformat(moment.strip())
    if hasattr(moment, "calendar"):
        epoch = moment.replace(year=1970, month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
        return _EPOCH + np.timedelta64(moment - epoch)
    if isinstance(moment, datetime.datetime) and moment.tzinfo is not None:
        moment = moment.astimezone(datetime.UTC).replace(tzinfo=None)
    if isinstance(moment, datetime.timedelta):
        return np.timedelta64(moment, "us")
    return np.datetime64(moment, "us") if isinstance(moment, datetime.date) else moment


def seconds_of(times: NDArray[Any]) -> Floats:
    """Converts dates to seconds since 1970, and durations to seconds. Numbers stay as they are."""
    if kind_of(times) == "number":
        return times
    durations = times - _EPOCH if kind_of(times) == "date" else times
    return np.asarray(durations / _SECOND)


def times_from(seconds: Any, kind: Kind) -> NDArray[Any]:
    """Inverts `seconds_of`, to the nearest microsecond."""
    if kind == "number":
        return np.asarray(seconds)
    durations = np.round(np.multiply(seconds, 1e6)).astype("m8[us]")
    return np.asarray(_EPOCH + durations if kind == "date" else durations)


def in_words(moment: Moment) -> str:
    """Formats a time for a message."""
    return f"{moment:.10g}" if isinstance(moment, float) else str(moment).removesuffix(".000000")


class Clock:
    """Converts between a user's times and the numbers that a run works with.

    Dates and durations become seconds. Times are given back in the type of the run's start.

    Args:
        start: The start of the run.
        in_seconds: Whether plain numbers are seconds since 1970, as a file's dates are.

    Attributes:
        kind: The kind of the start.
        start: The start as a number.
    """

    def __init__(self, start: Moment, *, in_seconds: bool = False) -> None:
        converted = _single_time("start", start)
        self.kind, self.start = kind_of(converted), float(seconds_of(converted))
        # `_first` is the start in the type that times are given back in. Results pickle this name.
        self._in_seconds, self._first = in_seconds, start
        if isinstance(start, str) or type(start) is datetime.date:
            self._first = datetime.datetime.fromisoformat(str(start).strip())
        if not np.isfinite(self.start):
            raise ValueError(f"start must be finite, got {start}")

    def numbers(self, name: str, times: NDArray[Any], *, in_seconds: bool = False) -> Floats:
        """Converts an array from `times_of`. If the start is a date, durations count from it.

        Args:
            name: What an error calls the times.
            in_seconds: Whether plain numbers among `times` are seconds since 1970.
        """
        kind = kind_of(times)
        starts_at_date = self.kind == "date" or self._in_seconds
        if starts_at_date and kind == "duration":
            return self.start + seconds_of(times)
        are_dates = kind == "date" or in_seconds
        if kind != self.kind and not (starts_at_date and are_dates):
            raise TypeError(
                f"start is a {self.kind}, but {name} is a {kind}, {times.flat[0]}; "
                "give start, end and all times as one kind"
            )
        return seconds_of(times)

    def number(self, name: str, moment: Moment) -> float:
        """Converts one time."""
        return float(self.numbers(name, _single_time(name, moment)))

    def length(self, name: str, duration: Moment) -> float:
        """Converts a length of time, which must be positive."""
        converted = _single_time(name, duration)
        kind, expected = kind_of(converted), "number" if self.kind == "number" else "duration"
        if kind != expected and not (self._in_seconds and kind == "duration"):
            raise wrong_type(name, duration, f"a {expected}, since start is a {self.kind}")
        if not 0 < (length := float(seconds_of(converted))) < np.inf:
            raise ValueError(f"{name} must be positive and finite, got {duration}")
        return length

    def moment(self, number: float) -> Moment:
        """Converts a number back to a time, in the type and the time zone of the start."""
        if self.kind == "number":
            return number
        start, elapsed = self._first, datetime.timedelta(seconds=number - self.start)
        if isinstance(start, np.generic | np.ndarray):
            return times_from(number, self.kind)[()]
        if getattr(start, "tzinfo", None) is not None:
            # Adding in local time would be wrong across a change of daylight saving time.
            return (start.astimezone(datetime.UTC) + elapsed).astimezone(start.tzinfo)
        return start + elapsed

    @property
    def calendar(self) -> str | None:
        """The calendar of the start, if that is a date of cftime."""
        return getattr(self._first, "calendar", None)


def _single_time(name: str, moment: Moment) -> NDArray[Any]:
    """Converts one time to a 0-D array, and raises TypeError for several."""
    converted = times_of(name, moment)
    if converted.ndim or kind_of(converted) == "number":
        return np.asarray(real(name, moment))
    return converted
