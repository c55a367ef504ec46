"""Digests that tell whether stored work was made from the same inputs as the requested work."""

import dataclasses
import hashlib
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._mesh.member import Member


def fingerprint(value: object) -> str:
    """Returns a digest of plain data, arrays, members and dataclasses.

    Entries that are None or at their default are left out, so that an option added by a later
    release does not change the digest of work that does not use it.
    """
    digest = hashlib.sha256()
    for data in _byte_strings(value):
        digest.update(len(data).to_bytes(8, "little") + data)
    return digest.hexdigest()


def _byte_strings(value: Any) -> Iterator[bytes]:
    """Yields a canonical encoding of a value. Stored digests depend on every byte of it."""
    if isinstance(value, Member):
        yield from _byte_strings(_member_contents(value))
    elif dataclasses.is_dataclass(value):
        yield type(value).__name__.encode()
        yield from _byte_strings(
            {
                field.name: getattr(value, field.name)
                for field in dataclasses.fields(value)
                if not _is_default(getattr(value, field.name), field.default)
            }
        )
    elif isinstance(value, Mapping):
        yield from _byte_strings(
            [(key, value[key]) for key in sorted(value) if value[key] is not None]
        )
    elif isinstance(value, list | tuple):
        yield b"[%d" % len(value)
        for item in value:
            yield from _byte_strings(item)
    elif value is None or isinstance(value, str):
        yield repr(value and str(value)).encode()
    elif isinstance(value, numbers.Real):
        number: Any = value
        yield (str(int(number)) if float(number).is_integer() else float(number).hex()).encode()
    else:
        array = np.asarray(np.ma.filled(value, np.nan))
        yield repr(array.shape).encode()
        is_text = array.dtype.kind == "U"
        yield repr(array.tolist()).encode() if is_text else array.astype("<f8").tobytes()


def _member_contents(member: Member) -> dict[str, object]:
    contents = {name: getattr(member, name) for name in Member.__slots__ if name[0] != "_"}
    # Lines and triangles are the default cell types, which are left out like other defaults.
    if member.cell_type not in ("line", "triangle"):
        contents["cell_type"] = member.cell_type
    return {name: value for name, value in contents.items() if value is not None and len(value) > 0}


def _is_default(value: object, default: object) -> bool:
    return default is not dataclasses.MISSING and list(_byte_strings(value)) == list(
        _byte_strings(default)
    )
