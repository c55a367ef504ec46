"""The settings of a model or an observation operator, which a checkpoint compares on resuming.

Code cannot be compared, and a run may resume with mended code. But some callables declare their
settings: a dataclass, such as a built-in model, by its fields, and a `functools.partial` by its
arguments. Those that are plain data count as settings, unless they change while the run goes on.
"""

import dataclasses
import functools
import inspect
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._files.fingerprint import fingerprint
from .._models.base import CoreModel


class DeclaredSettings:
    """Digests of the settings that some callables have at the start of a run.

    Args:
        callables: By the names that messages call them.
    """

    def __init__(self, callables: Mapping[str, object]) -> None:
        self._callables = callables
        self._initial_digests = self._digests()

    def unchanged_digests(self) -> dict[str, str]:
        """Returns the digests to store. A value that has changed, like a counter, is no setting."""
        return dict(sorted(self._initial_digests.items() & self._digests().items()))

    def differing_from(self, stored_digests: Mapping[str, str]) -> list[str]:
        """Names the settings that were stored with other values. Only shared names are compared."""
        return [
            name
            for name, digest in self._initial_digests.items()
            if stored_digests.get(name, digest) != digest
        ]

    def _digests(self) -> dict[str, str]:
        return {
            path: fingerprint(value)
            for name, function in self._callables.items()
            for path, value in _settings_in(function, name, parents=())
        }


def _settings_in(value: Any, path: str, parents: tuple[int, ...]) -> Iterator[tuple[str, Any]]:
    """Yields the plain data that a value declares, with dotted paths such as "model.viscosity"."""
    if id(value) in parents:
        return
    if _is_plain_data(value):
        yield path, value
    elif inspect.ismethod(value):
        yield from _settings_in(value.__self__, path, parents)
    else:
        for suffix, part in _declared_parts(value).items():
            yield from _settings_in(part, path + suffix, (*parents, id(value)))


def _declared_parts(value: Any) -> dict[str, Any]:
    if isinstance(value, functools.partial):
        arguments = {f".args[{index}]": argument for index, argument in enumerate(value.args)}
        keywords = {f".{name}": argument for name, argument in value.keywords.items()}
        return {"": value.func} | arguments | keywords
    if isinstance(value, Mapping):
        return {f"[{key!r}]": item for key, item in value.items() if isinstance(key, str)}
    if not dataclasses.is_dataclass(value) or isinstance(value, type):
        return {}
    parts = {
        f".{field.name}": getattr(value, field.name, None)
        for field in dataclasses.fields(value)
        if field.init and field.compare
    }
    if isinstance(value, CoreModel):
        built_in = next(cls for cls in type(value).__mro__ if cls.__module__.startswith("ammenkf."))
        parts[".type"] = built_in.__name__
    return parts


def _is_plain_data(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain_data, value))
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.kind in "bfiuU"
    return value is None or isinstance(value, str | int | float)
