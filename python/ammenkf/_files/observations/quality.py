"""Decides from a quality flag which observations to leave out."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .stored import Quantity

_GOOD = {
    "good",
    "nominal",
    "ok",
    "okay",
    "valid",
    "best",
    "acceptable",
    "pass",
    "passed",
    "accepted",
}
_BAD = {"bad", "fail", "failed", "suspect", "invalid", "rejected", "missing", "not", "no", "poor"}


def _is_good(meaning: str) -> bool:
    words = set(re.findall("[a-z]+", meaning.lower()))
    unchecked = re.match(r"no_qc|not_evaluated|no_(error|flag|problem)s?\b", meaning.lower())
    return bool(unchecked or (words & _GOOD and not words & _BAD))


def rejected(
    flags: Any, present: Any, quantity: Quantity, good: Sequence[float | str] | None
) -> Any:
    """Which rows are not good. `present` says which have a value at all."""
    texts = flags.dtype.kind != "f"
    unset = flags == "" if texts else np.isnan(flags)
    meanings: dict[Any, str] = quantity.meanings
    if texts:
        meanings = {flag: meanings.get(_number(flag), flag) for flag in np.unique(flags).tolist()}
    if good is not None:
        said = {str(flag).lower() for flag in good} | {_number(flag) for flag in good}
        found = np.unique(flags[~unset]).tolist()
        kept = [f for f in found if {_number(f), meanings.get(f, "?").lower()} & said - {None}]
        return ~(np.isin(flags, kept) | unset)
    if quantity.bits and not texts:
        bad = [int(mask) for mask, meaning in meanings.items() if not _is_good(meaning)]
        return np.nan_to_num(flags).astype(np.int64) & np.bitwise_or.reduce([0, *bad]) != 0
    accepted = [flag for flag, meaning in meanings.items() if _is_good(meaning)]
    found = np.unique(flags[present & ~unset]).tolist()
    if accepted or (
        found and all(set(re.findall("[a-z]+", meanings.get(f, "").lower())) & _BAD for f in found)
    ):
        return ~(np.isin(flags, accepted) | unset)
    if len(np.unique(flags[present])) > 1:
        listed = ", ".join(f"{flag:g}" if not texts else repr(flag) for flag in found[:10])
        raise ValueError(
            f"the quality flag {quantity.columns['flag'].name!r} has the values {listed}, and "
            "does not say which are good; list those as good_flags"
        )
    return np.zeros(len(flags), bool)


def _number(flag: object) -> float | None:
    try:
        return float(str(flag))
    except ValueError:
        return None
