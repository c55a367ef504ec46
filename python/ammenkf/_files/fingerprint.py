"""Digests that tell whether stored work belongs to the work now asked for."""

import dataclasses
import hashlib
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._mesh.member import Member


def fingerprint(value: object) -> str:
    """A digest of plain data, arrays, members and dataclasses.

    Entries that are None or at their default are left out, so that an option added by a later
    release does not change the digest of work that does not use it.
    """
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(len(piece).to_bytes(8, "little") + piece)
    return digest.hexdigest()


def _pieces(value: Any) -> Iterator[bytes]:
    if isinstance(value, Member):
        yield from _pieces(_parts(value))
    elif dataclasses.is_dataclass(value):
        yield type(value).__name__.encode()
        yield from _pieces(
            {
                field.name: getattr(value, field.name)
                for field in dataclasses.fields(value)
                if not _is_default(getattr(value, field.name), field.default)
            }
        )
    elif isinstance(value, Mapping):
        yield from _pieces([(key, value[key]) for key in sorted(value) if value[key] is not None])
    elif isinstance(value, list | tuple):
        yield b"[%d" % len(value)
        for item in value:
            yield from _pieces(item)
    elif value is None or isinstance(value, str):
        yield repr(value and str(value)).encode()
    elif isinstance(value, numbers.Real):
        number: Any = value
        yield (str(int(number)) if float(number).is_integer() else float(number).hex()).encode()
    else:
        array = np.asarray(np.ma.filled(value, np.nan))
        yield repr(array.shape).encode()
        text = array.dtype.kind == "U"
        yield repr(array.tolist()).encode() if text else array.astype("<f8").tobytes()


def _parts(member: Member) -> dict[str, object]:
    parts = {name: getattr(member, name) for name in Member.__slots__ if name[0] != "_"}
    if member.cell_type not in ("line", "triangle"):
        parts["cell_type"] = member.cell_type
    return {name: part for name, part in parts.items() if part is not None and len(part) > 0}


def _is_default(value: object, default: object) -> bool:
    return default is not dataclasses.MISSING and list(_pieces(value)) == list(_pieces(default))
