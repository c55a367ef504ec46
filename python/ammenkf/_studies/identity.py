"""Recognizes a user's function, or a value for it, when a study is run again."""

import contextlib
import hashlib
import inspect
import io
import os
import re
from typing import Any

import cloudpickle


class _RepeatablePickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Writes the same bytes in every process, for a digest. Its pickles cannot be loaded.

    Ordinary pickles differ in the order of sets, in the random ids that cloudpickle gives to
    classes, and in which equal strings are one object.
    """

    def persistent_id(self, obj: Any) -> Any:
        if type(obj) is str:
            # Pickle refers back to a string that it has seen, but writes out an integer each time.
            return int.from_bytes(b"\1" + obj.encode(errors="surrogatepass"))
        return sorted(map(repr, obj)) if type(obj) in (set, frozenset) else None

    def reducer_override(self, obj: Any) -> Any:
        reduced = super().reducer_override(obj)
        if not isinstance(obj, type) or not isinstance(reduced, tuple):
            return reduced
        constructor, arguments, *rest = reduced
        without_ids = tuple(argument for argument in arguments if not _is_class_id(argument))
        return constructor, without_ids, *rest


def _is_class_id(argument: object) -> bool:
    return isinstance(argument, str) and re.fullmatch("[0-9a-f]{32}", argument) is not None


def identity_of(value: object) -> str:
    """Digests a function or any other object: its pickle, and the source of its module."""
    digest = hashlib.sha256()
    with contextlib.suppress(OSError, TypeError):
        source: Any = inspect.getmodule(getattr(value, "func", value)) or value
        digest.update(inspect.getsource(source).encode())
    # What cannot be pickled still runs in this process, but can never be recognized again.
    try:
        _RepeatablePickler(pickled := io.BytesIO()).dump(value)
        digest.update(pickled.getvalue())
    except Exception:
        digest.update(os.urandom(16))
    return digest.hexdigest()
