"""Recognizes a user's function from one run of a study to the next."""

import contextlib
import hashlib
import inspect
import io
import os
import re
from typing import Any

import cloudpickle


class _Repeatable(cloudpickle.Pickler):  # type: ignore[misc]
    """Leaves out what differs between processes.

    That is the order of sets, the tags of classes, and which equal strings are one object.
    """

    def persistent_id(self, obj: Any) -> Any:
        if type(obj) is str:
            # Pickle remembers no number, so each use is written out.
            return int.from_bytes(b"\1" + obj.encode(errors="surrogatepass"))
        return sorted(map(repr, obj)) if type(obj) in (set, frozenset) else None

    def reducer_override(self, obj: Any) -> Any:
        reduced = super().reducer_override(obj)
        if not isinstance(obj, type) or not isinstance(reduced, tuple):
            return reduced
        make, arguments, *rest = reduced
        kept = [
            a for a in arguments if not (isinstance(a, str) and re.fullmatch("[0-9a-f]{32}", a))
        ]
        return make, tuple(kept), *rest


def identity_of(value: object) -> str:
    """Digests a function or any other object: its pickle, and the source of its module."""
    digest = hashlib.sha256()
    with contextlib.suppress(OSError, TypeError):
        source: Any = inspect.getmodule(getattr(value, "func", value)) or value
        digest.update(inspect.getsource(source).encode())
    # What cannot be pickled still runs in this process, but can never be recognized again.
    try:
        _Repeatable(pickled := io.BytesIO()).dump(value)
        digest.update(pickled.getvalue())
    except Exception:
        digest.update(os.urandom(16))
    return digest.hexdigest()
