"""Decides from a quality flag which observations to leave out."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .observation_file import FlagMeaning, Quantity

_GOOD_WORDS = {
    *("good", "nominal", "ok", "okay", "valid", "best"),
    *("acceptable", "accepted", "pass", "passed"),
}
_BAD_WORDS = {
    *("bad", "fail", "failed", "suspect", "invalid"),
    *("rejected", "missing", "not", "no", "poor"),
}
# These meanings say nothing against a value, although they have a bad word.
_HARMLESS_MEANING = re.compile(r"no_qc|not_evaluated|no_(error|flag|problem)s?\b")


class _Flag(NamedTuple):
    """One distinct value of the flag.

    Attributes:
        number: The value, or None if it is text.
        meaning: The declared meaning of a number, or the text itself.
        is_unset: Whether the value is empty or NaN.
    """

    number: float | None
    meaning: str
    is_unset: bool


def rejected_rows(
    flags: Any, is_present: Any, quantity: Quantity, good_flags: Sequence[float | str] | None
) -> Any:
    """Marks the rows whose flag is set and not good. `is_present` marks the rows with a value."""
    meanings = {meaning.value: meaning.text for meaning in quantity.flag_meanings}
    values, inverse = np.unique(flags, return_inverse=True)
    distinct = []
    for value in values.tolist():
        number = _as_number(value)
        meaning = str(value) if number is None else meanings.get(number, "")
        distinct.append(_Flag(number, meaning, is_unset=str(value) in ("", "nan")))
    in_use = [distinct[index] for index in np.unique(inverse[is_present])]
    is_good = _judge_flags(distinct, in_use, quantity, good_flags)
    is_unset = [flag.is_unset for flag in distinct]
    return ~(np.array(is_good, bool) | np.array(is_unset, bool))[inverse]


def _judge_flags(
    flags: list[_Flag],
    in_use: list[_Flag],
    quantity: Quantity,
    good_flags: Sequence[float | str] | None,
) -> list[bool]:
    """Returns whether each flag is good, by the first rule that applies."""
    if good_flags is not None:
        good_words = {str(flag).lower() for flag in good_flags}
        good_numbers = {_as_number(flag) for flag in good_flags} - {None}
        return [flag.number in good_numbers or flag.meaning.lower() in good_words for flag in flags]
    if bit_meanings := [meaning for meaning in quantity.flag_meanings if meaning.mask is not None]:
        bad_bits = [meaning for meaning in bit_meanings if not _means_good(meaning.text)]
        return [not any(_matches_bits(flag.number, bits) for bits in bad_bits) for flag in flags]
    declared = {meaning.value: meaning.text for meaning in quantity.flag_meanings}.values()
    if any(map(_means_good, [*declared, *(flag.meaning for flag in flags)])):
        return [_means_good(flag.meaning) for flag in flags]
    # Some files only set the flag of bad rows.
    if all(flag.is_unset or _words_of(flag.meaning) & _BAD_WORDS for flag in in_use):
        return [False] * len(flags)
    # A flag that is the same in all rows singles none out.
    if len(in_use) == 1:
        return [True] * len(flags)
    examples = ", ".join(
        repr(flag.meaning) if flag.number is None else f"{flag.number:g}" for flag in in_use[:10]
    )
    raise ValueError(
        f"the quality flag {quantity.columns['flag'].name!r} has the values {examples}, and "
        "does not say which are good; list those as good_flags"
    )


def _words_of(meaning: str) -> set[str]:
    return set(re.findall("[a-z]+", unicodedata.normalize("NFKC", meaning).lower()))


def _means_good(meaning: str) -> bool:
    if _HARMLESS_MEANING.match(meaning.lower()):
        return True
    words = _words_of(meaning)
    return bool(words & _GOOD_WORDS) and not words & _BAD_WORDS


def _matches_bits(flag: float | None, meaning: FlagMeaning) -> bool:
    """Whether the flag equals the meaning's value in all the bits of its mask."""
    if flag is None or meaning.mask is None or not np.isfinite(flag + meaning.value + meaning.mask):
        return False
    return (int(flag) ^ int(meaning.value)) & int(meaning.mask) == 0


def _as_number(flag: object) -> float | None:
    try:
        return float(str(flag))
    except ValueError:
        return None
