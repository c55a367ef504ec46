"""Checks of argument types. The core checks the values.

Each check takes the argument's name, for the error message, and returns the checked value.
"""

import difflib
import numbers
import reprlib
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
T = TypeVar("T")

# The least ratio of `difflib` at which a word counts as a misspelling of a name. One wrong letter
# in four scores 0.75, while unrelated words with one ending, such as "validation" and
# "localization", reach 0.73.
_LEAST_SIMILARITY = 0.75
# A shorter word is the beginning of too many names to count as an abbreviation.
_SHORTEST_ABBREVIATION = 3
# A message lists at most this many names, which is about two lines of text.
_MOST_NAMES_LISTED = 12


def wrong_type(name: str, value: object, expected: str) -> TypeError:
    """Returns the error for an argument that is not of the `expected` type."""
    return TypeError(f"{name} must be {expected}, got {reprlib.repr(value)}")


def real(name: str, value: Any) -> float:
    """Checks that `value` is one real number, of Python or NumPy, and not a boolean."""
    if isinstance(value, float):
        return float(value)
    if not isinstance(value, bool | str) and np.ndim(value) == 0:
        number = np.asarray(value)
        if number.dtype.kind in "fiu":
            return float(number)
    raise wrong_type(name, value, "a number")


def integer(name: str, value: object, least: int = 0) -> int:
    """Checks that `value` is an integer from `least` up that fits the core's 64 bits."""
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Integral):
        raise wrong_type(name, value, "an integer")
    if not least <= int(value) < 2**63:
        raise ValueError(f"{name} must be at least {least} and under 2**63, got {value}")
    return int(value)


def flag(name: str, value: object) -> bool:
    """Checks that `value` is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise wrong_type(name, value, "True or False")
    return bool(value)


def instance(name: str, value: T, *classes: type) -> T:
    """Checks that `value` is an instance of one of the package's public `classes`."""
    if not isinstance(value, classes):
        expected = " or ".join(f"am.{cls.__name__}(...)" for cls in classes)
        raise wrong_type(name, value, expected)
    return value


def thread_count(threads: int | None) -> int:
    """Converts `threads` for the core, to which zero means one thread per core."""
    return 0 if threads is None else integer("threads", threads, least=1)


def floats(name: str, value: Any, *, copy: bool = True) -> Floats:
    """Converts `value` to a contiguous float64 array, with NaN where `value` is masked."""
    try:
        has_masked_rows = (
            isinstance(value, list | tuple) and value and np.ma.isMaskedArray(value[0])
        )
        array = np.ma.asanyarray(value) if has_masked_rows else np.asanyarray(value)
        if value is None or array.dtype.kind not in "fiubO":
            raise TypeError
        converted: Floats = array.astype(np.float64, order="C", copy=copy)
    except (TypeError, ValueError):
        raise wrong_type(name, value, "an array of real numbers") from None
    if type(converted) is not np.ndarray:
        converted = np.asarray(np.ma.filled(converted, np.nan))
    return converted


def choice(name: str, value: str, choices: Iterable[str]) -> str:
    """Checks that `value` is one of the `choices`."""
    choices = list(choices)
    if value not in choices:
        listed = ", ".join(map(repr, choices))
        intended = intended_name(str(value), choices)
        hint = "" if intended is None else f"; did you mean {intended!r}?"
        raise ValueError(f"{name} must be one of {listed}, got {value!r}{hint}")
    return value


def suggestion(word: str, known: Iterable[str]) -> str:
    """Returns the advice that ends an error message about a word that is not a `known` name."""
    names = list(known)
    if not names:
        return "there is nothing to choose from"
    if (intended := intended_name(word, names)) is not None:
        return f"did you mean {intended!r}?"
    if len(names) > _MOST_NAMES_LISTED:
        return f"none of the {len(names)} known names resembles it"
    return f"choose from {', '.join(map(repr, names))}"


def intended_name(word: str, names: Iterable[str]) -> str | None:
    """Returns the name that `word` misspells or abbreviates, or None if there is no such name."""
    typed = word.casefold()

    def similarity(name: str) -> float:
        return difflib.SequenceMatcher(None, name.casefold(), typed).ratio()

    def resembles(name: str) -> bool:
        name = name.casefold()
        has_same_letters = sorted(typed) == sorted(name)
        is_abbreviated = len(typed) >= _SHORTEST_ABBREVIATION and f"_{typed}" in f"_{name}"
        is_extended = name in typed.split("_")
        is_similar = similarity(name) >= _LEAST_SIMILARITY
        return is_similar or has_same_letters or is_abbreviated or is_extended

    return max(filter(resembles, names), key=similarity, default=None)
