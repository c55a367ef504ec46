"""The values that a study gives to a setting, which for a user's function may be any objects."""

import dataclasses
import numbers
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._files.fingerprint import fingerprint
from .._mesh.member import Member
from .identity import identity_of


def as_python_scalar(value: Any) -> Any:
    """Converts NumPy's numbers and strings. Its dates and durations would lose their unit."""
    return value.item() if isinstance(value, np.generic) and value.dtype.kind not in "mM" else value


def are_numbers(values: list[Any]) -> bool:
    return all(_is_real(value) and not isinstance(value, bool) for value in values)


def are_distinct(values: list[Any]) -> bool:
    return len({fingerprint(as_fingerprint_input(value)) for value in values}) == len(values)


def as_fingerprint_input(value: Any) -> Any:
    """Returns the value if `fingerprint` tells it from all others, or else its pickle's digest."""
    return value if _has_exact_fingerprint(value) else ["pickled", identity_of(value)]


def coordinate_of(values: list[Any]) -> NDArray[Any]:
    """Returns the values as netCDF can store them: as numbers, or else as distinct labels."""
    if are_numbers(values):
        array = np.array(values)
        return array.astype(float) if array.dtype == object else array
    labels, occurrences = [], Counter[str]()
    for label in map(_label_of, values):
        occurrences[label] += 1
        labels.append(label if occurrences[label] == 1 else f"{label} ({occurrences[label]})")
    return np.array(labels)


def _label_of(value: Any) -> str:
    """Avoids the memory addresses that functions and plain objects print."""
    if callable(value) and hasattr(value, "__name__"):
        return str(value.__name__)
    text = str(value)
    return type(value).__name__ if text == object.__repr__(value) else text


def _is_real(value: Any) -> bool:
    # NumPy registers its durations as integers.
    return isinstance(value, numbers.Real) and not isinstance(value, np.timedelta64)


def _has_exact_fingerprint(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_has_exact_fingerprint, value))
    if isinstance(value, Mapping):
        # `fingerprint` sorts the keys, and leaves out the items that are None.
        return all(
            isinstance(key, str) and item is not None and _has_exact_fingerprint(item)
            for key, item in value.items()
        )
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = dataclasses.fields(value)
        return all(_has_exact_fingerprint(getattr(value, field.name, None)) for field in fields)
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "bfiuU"
    return value is None or isinstance(value, str | Member) or _is_real(value)
