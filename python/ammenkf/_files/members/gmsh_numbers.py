"""Reads the numbers of a Gmsh file, as text or binary, and remembers where each one is."""

from typing import Any, NamedTuple

import numpy as np

from ..._support.arguments import Floats


class Reals(NamedTuple):
    """Real numbers, and the bytes at which each starts and ends."""

    values: Floats
    starts: Any
    ends: Any


class Cursor:
    """Walks through the numbers of one section.

    A column is "int", "size" or "real". `order` is that of the bytes, or None for text.
    """

    def __init__(self, data: bytes, start: int, end: int, order: str | None, size: int) -> None:
        self._data, self._order, self._end = data, order, end
        self._codes = {"int": "i4", "size": f"i{size}", "real": "f8"}
        self._at = start
        if order is not None:
            return
        text = data[start:end]
        inside = np.r_[False, np.frombuffer(text, np.uint8) > 32, False]
        edges = start + np.flatnonzero(inside[1:] != inside[:-1])
        self._starts, self._ends = edges[::2], edges[1::2]
        self._words = np.fromiter(map(float, text.split()), np.float64)
        if len(self._words) != len(self._starts):
            raise ValueError("it holds bytes that are not text")
        self._at, self._end = 0, len(self._words)

    def _take(self, count: int, columns: list[tuple[str, int]]) -> list[Reals]:
        sizes = [np.dtype(self._codes[kind]).itemsize if self._order else 1 for kind, _ in columns]
        row = sum(size * width for size, (_, width) in zip(sizes, columns, strict=True))
        if count < 0 or min(width for _, width in columns) < 0 or max(count, 1) * row > 2**40:
            raise ValueError("it has a count that cannot be right")
        if self._at + count * row > self._end:
            raise ValueError("it has fewer numbers than it says")
        found, first = [], self._at
        for size, (kind, width) in zip(sizes, columns, strict=True):
            at = first + row * np.arange(count)[:, None] + size * np.arange(width if count else 0)
            if self._order is None:
                found.append(Reals(self._words[at], self._starts[at], self._ends[at]))
            else:
                code = self._order + self._codes[kind]
                values: Any = np.ndarray(
                    at.shape, code, self._data, first * bool(count), (row, size)
                )
                found.append(Reals(values, at, at + size))
            first += size * width
        self._at += count * row
        return found

    def integers(self, count: int, width: int, kind: str = "int") -> Any:
        return _whole(self._take(count, [(kind, width)])[0].values).reshape(count, width)

    def header(self, width: int, kind: str = "int") -> list[int]:
        return list(self.integers(1, width, kind)[0].tolist())

    def tagged(self, count: int, tags: int, width: int) -> tuple[Any, Reals]:
        """Rows of some integers and then some real numbers."""
        first, reals = self._take(count, [("int", tags), ("real", width)])
        shaped = (part.reshape(count, width) for part in reals)
        return _whole(first.values).reshape(count, tags), Reals(*shaped)

    def alike(self, most: int, integers: int, reals: int, keys: list[int]) -> int:
        """How many of the next rows of this form have the first row's integers in some columns."""
        unit = 4 if self._order else 1
        row = unit * integers + (8 if self._order else 1) * reals
        most, count = min(most, (self._end - self._at) // max(row, 1)), 1
        while count < most:
            ahead = min(most, 4 * count)
            if self._order is None:
                found = self._words[self._at + row * np.arange(ahead)[:, None] + keys]
            else:
                shape, strides = (ahead, integers), (row, 4)
                found = np.ndarray(shape, self._order + "i4", self._data, self._at, strides)[
                    :, keys
                ]
            differs = (found != found[0]).any(axis=1)
            if differs.any():
                return max(int(differs.argmax()), 1)
            count = ahead
        return count

    def peek(self, width: int) -> list[int]:
        at, found = self._at, self.header(width)
        self._at = at
        return found

    def finish(self) -> int | None:
        """Where binary numbers end. Text must have been read to its last number."""
        if self._order is None and self._at < self._end:
            raise ValueError("it has more numbers than it says")
        return self._at if self._order else None


def _whole(values: Any) -> Any:
    if (
        values.dtype.kind == "f"
        and not ((values == np.floor(values)) & (abs(values) < 2**53)).all()
    ):
        raise ValueError("it has a fraction where a tag or a count should be")
    return values.astype(np.int64)


def patched(data: bytes, edits: list[tuple[Reals, Floats]], order: str | None) -> bytes:
    """The file with other values for some real numbers, and every other byte as it was."""
    parts = [[np.empty(0, int)] * 2 + [np.empty(0)]]
    for old, new in edits:
        changed = (old.values != new) & ~(np.isnan(old.values) & np.isnan(new))
        parts.append([old.starts[changed], old.ends[changed], new[changed]])
    starts, ends, values = map(np.concatenate, zip(*parts, strict=True))
    if order is not None:
        buffer = np.frombuffer(data, np.uint8).copy()
        buffer[starts[:, None] + np.arange(8)] = values.astype(order + "f8")[:, None].view(np.uint8)
        return buffer.tobytes()
    pieces, done, by_place = [], 0, np.argsort(starts)
    for start, end, value in zip(
        *(a[by_place].tolist() for a in (starts, ends, values)), strict=True
    ):
        pieces += [data[done:start], repr(value).encode()]
        done = end
    return b"".join([*pieces, data[done:]])


def encoded(order: str | None, size: int, *columns: tuple[str, Any]) -> bytes:
    """Rows of numbers, from columns that each have a kind and an array of (rows, width)."""
    arrays = [np.atleast_2d(array) for _, array in columns]
    if order is None:
        rows = zip(*(array.tolist() for array in arrays), strict=True)
        return "".join(
            " ".join(repr(x) for part in row for x in part) + "\n" for row in rows
        ).encode()
    codes = {"int": "i4", "size": f"i{size}", "real": "f8"}
    return np.hstack(
        [
            np.ascontiguousarray(array, order + codes[kind]).view(np.uint8)
            for (kind, _), array in zip(columns, arrays, strict=True)
        ]
    ).tobytes()
