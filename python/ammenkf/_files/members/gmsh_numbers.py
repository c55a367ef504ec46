"""Reads the numbers of a Gmsh file, as text or binary, and records the position of each."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ..._support.arguments import Floats

# Gmsh's types int, size_t and double.
NumberType = Literal["int", "size", "real"]

# No real table is longer than this, so a damaged count is refused before it can overflow an index.
_LONGEST_TABLE = 2**40


@dataclass(frozen=True)
class Encoding:
    """How a file stores its numbers.

    Attributes:
        byte_order: "<" or ">" for a binary file, and None for text.
        size_t_bytes: The size of a size_t in a binary file.
    """

    byte_order: str | None = None
    size_t_bytes: int = 8

    @property
    def is_binary(self) -> bool:
        return self.byte_order is not None

    def dtype(self, number_type: NumberType) -> Any:
        code = {"int": "i4", "size": f"i{self.size_t_bytes}", "real": "f8"}[number_type]
        return np.dtype(f"{self.byte_order or '='}{code}")

    def encode(self, *columns: tuple[NumberType, Any]) -> bytes:
        """Encodes a table from groups of columns, each a type and an array of (rows, width)."""
        arrays = [np.atleast_2d(array) for _, array in columns]
        if not self.is_binary:
            rows = zip(*(array.tolist() for array in arrays), strict=True)
            lines = (" ".join(repr(number) for group in row for number in group) for row in rows)
            return "".join(f"{line}\n" for line in lines).encode()
        byte_columns = [
            np.ascontiguousarray(array, self.dtype(number_type)).view(np.uint8)
            for (number_type, _), array in zip(columns, arrays, strict=True)
        ]
        return np.hstack(byte_columns).tobytes()


class LocatedNumbers(NamedTuple):
    """Numbers, and arrays of the same shape with the byte offsets where each starts and ends."""

    values: Floats
    starts: Any
    ends: Any

    def reshape(self, *shape: int) -> "LocatedNumbers":
        return LocatedNumbers(*(array.reshape(shape) for array in self))


class NumberReader:
    """Reads the numbers of one section in order.

    Positions and lengths count bytes in a binary file, and words in a text file.
    """

    def __init__(self, data: bytes, start: int, end: int, encoding: Encoding) -> None:
        self._data = data
        self._encoding = encoding
        if encoding.is_binary:
            self._position, self._end = start, end
            return
        text = data[start:end]
        is_in_word = np.r_[False, np.frombuffer(text, np.uint8) > ord(" "), False]
        word_edges = start + np.flatnonzero(is_in_word[1:] != is_in_word[:-1])
        self._word_starts, self._word_ends = word_edges[::2], word_edges[1::2]
        self._words = np.fromiter(map(float, text.split()), np.float64)
        if len(self._words) != len(self._word_starts):
            raise ValueError("it holds bytes that are not text")
        self._position, self._end = 0, len(self._words)

    def read_integers(self, row_count: int, width: int, number_type: NumberType = "int") -> Any:
        (numbers,) = self._read_table(row_count, [(number_type, width)])
        return _as_integers(numbers.values).reshape(row_count, width)

    def read_header(self, width: int, number_type: NumberType = "int") -> list[int]:
        """Reads one row of integers."""
        return list(self.read_integers(1, width, number_type)[0].tolist())

    def peek_header(self, width: int) -> list[int]:
        position = self._position
        header = self.read_header(width)
        self._position = position
        return header

    def read_tagged_reals(
        self, row_count: int, *, integers: int, reals: int
    ) -> tuple[Any, LocatedNumbers]:
        """Reads rows that each have so many integers and then so many real numbers."""
        tags, numbers = self._read_table(row_count, [("int", integers), ("real", reals)])
        return _as_integers(tags.values).reshape(row_count, integers), numbers.reshape(
            row_count, reals
        )

    def count_similar_rows(
        self, limit: int, *, integers: int, reals: int, key_columns: list[int]
    ) -> int:
        """Counts the coming rows, up to a limit, that agree with the first in some integer columns.

        The key columns determine a row's width, so the counted rows can be read as one table.
        """
        row_length = integers * self._length_of("int") + reals * self._length_of("real")
        limit = min(limit, (self._end - self._position) // max(row_length, 1))
        count = 1
        # The look-ahead grows geometrically, so the cost is proportional to the result.
        while count < limit:
            count = min(limit, 4 * count)
            if self._encoding.is_binary:
                dtype = self._encoding.dtype("int")
                strides = (row_length, dtype.itemsize)
                table: Any = np.ndarray(
                    (count, integers), dtype, self._data, self._position, strides
                )
                keys = table[:, key_columns]
            else:
                row_starts = self._position + row_length * np.arange(count)
                keys = self._words[row_starts[:, None] + key_columns]
            differs = (keys != keys[0]).any(axis=1)
            if differs.any():
                return max(int(differs.argmax()), 1)
        return count

    def finish(self) -> int | None:
        """Returns the offset after the last binary number, or checks that all text was read."""
        if self._encoding.is_binary:
            return self._position
        if self._position < self._end:
            raise ValueError("it has more numbers than it says")
        return None

    def _length_of(self, number_type: NumberType) -> int:
        return int(self._encoding.dtype(number_type).itemsize) if self._encoding.is_binary else 1

    def _read_table(
        self, row_count: int, columns: list[tuple[NumberType, int]]
    ) -> list[LocatedNumbers]:
        """Reads a table, and returns each group of columns, which is given as a type and width."""
        row_length = sum(self._length_of(number_type) * width for number_type, width in columns)
        is_negative = row_count < 0 or any(width < 0 for _, width in columns)
        if is_negative or max(row_count, 1) * row_length > _LONGEST_TABLE:
            raise ValueError("it has a count that cannot be right")
        if self._position + row_count * row_length > self._end:
            raise ValueError("it has fewer numbers than it says")
        groups, start = [], self._position
        for number_type, width in columns:
            length = self._length_of(number_type)
            row_starts = start + row_length * np.arange(row_count)
            positions = row_starts[:, None] + length * np.arange(width if row_count else 0)
            if self._encoding.is_binary:
                dtype, offset = self._encoding.dtype(number_type), start if row_count else 0
                strides = (row_length, length)
                values: Any = np.ndarray(positions.shape, dtype, self._data, offset, strides)
                groups.append(LocatedNumbers(values, positions, positions + length))
            else:
                starts, ends = self._word_starts[positions], self._word_ends[positions]
                groups.append(LocatedNumbers(self._words[positions], starts, ends))
            start += length * width
        self._position += row_count * row_length
        return groups


def _as_integers(values: Any) -> Any:
    """Text is parsed as double precision, which holds every integer below 2**53."""
    if values.dtype.kind == "f":
        is_integer = (values == np.floor(values)) & (abs(values) < 2**53)
        if not is_integer.all():
            raise ValueError("it has a fraction where a tag or a count should be")
    return values.astype(np.int64)


def with_reals_replaced(
    data: bytes, edits: list[tuple[LocatedNumbers, Floats]], encoding: Encoding
) -> bytes:
    """Returns the file with new values for some real numbers, and every other byte as it was."""
    changes = [(np.empty(0, int), np.empty(0, int), np.empty(0))]
    for old, new in edits:
        differs = (old.values != new) & ~(np.isnan(old.values) & np.isnan(new))
        changes.append((old.starts[differs], old.ends[differs], new[differs]))
    starts, ends, values = map(np.concatenate, zip(*changes, strict=True))
    if encoding.is_binary:
        buffer = np.frombuffer(data, np.uint8).copy()
        value_bytes = values.astype(encoding.dtype("real"))[:, None].view(np.uint8)
        buffer[starts[:, None] + np.arange(8)] = value_bytes
        return buffer.tobytes()
    order = np.argsort(starts)
    texts = (repr(value).encode() for value in values[order].tolist())
    return spliced(data, zip(starts[order].tolist(), ends[order].tolist(), texts, strict=True))


def spliced(data: bytes, replacements: Iterable[tuple[int, int, bytes]]) -> bytes:
    """Replaces ranges of bytes, each given as (start, end, new bytes), in ascending order."""
    pieces, copied_up_to = [], 0
    for start, end, replacement in replacements:
        pieces += [data[copied_up_to:start], replacement]
        copied_up_to = end
    return b"".join([*pieces, data[copied_up_to:]])
