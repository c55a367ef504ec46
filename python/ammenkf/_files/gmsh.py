"""Changes the numbers in a Gmsh file and leaves every other byte alone.

Writing it anew with meshio would renumber its nodes and elements, and lose what it does not read.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from .._support.arguments import Floats

_WORD = re.compile(rb"\S+")


@dataclass
class _Rows:
    """Rows of real numbers, each after a tag if `tagged`, between two places in the file."""

    start: int
    end: int
    tags: Any
    tagged: bool


class GmshFile:
    def __init__(self, data: bytes) -> None:
        self._data = data
        version, binary = data.partition(b"$MeshFormat")[2][:80].split()[:2]
        self.version, self.binary = version.decode(), binary == b"1"
        if self.version[0] != "2" and self.version != "4.1":
            raise ValueError(f"its version is {self.version}; save it as 2.2 or 4.1")
        self._at = 0
        self._nodes = list(self._node_blocks())
        self.node_tags = np.concatenate([rows.tags for rows in self._nodes])
        # Of several sections of one name, the last is the state.
        self._sections = dict(self._data_sections())

    def tags_of(self, name: str) -> Any:
        """Whose each row of a data section is, or None if there is no such section."""
        return self._sections[name].tags if name in self._sections else None

    def changed(self, points: Floats | None, values: dict[str, Floats]) -> bytes:
        """`values` has the rows of each section in that section's own order."""
        edits = [(self._sections[name], rows) for name, rows in values.items()]
        if points is not None:
            ends = np.cumsum([len(rows.tags) for rows in self._nodes])[:-1]
            edits += zip(self._nodes, np.split(points, ends), strict=True)
        pieces, done = [], 0
        for rows, numbers in sorted(edits, key=lambda edit: edit[0].start):
            if len(numbers):
                pieces += [
                    self._data[done : rows.start],
                    self._encoded(rows, numbers.reshape(len(numbers), -1)),
                ]
                done = rows.end
        return b"".join([*pieces, self._data[done:]])

    def _encoded(self, rows: _Rows, numbers: Floats) -> bytes:
        if not self.binary:
            tags = [f"{tag} " * rows.tagged for tag in rows.tags]
            lines = zip(tags, numbers.tolist(), strict=True)
            return "\n".join(tag + " ".join(map(repr, row)) for tag, row in lines).encode()
        if not rows.tagged:
            return numbers.tobytes()
        table = np.empty(len(numbers), _tagged(numbers.shape[1]))
        table["tag"], table["values"] = rows.tags, numbers
        return table.tobytes()

    def _line(self) -> bytes:
        start, self._at = self._at, self._data.index(b"\n", self._at) + 1
        return self._data[start : self._at].strip()

    def _words(self, count: int) -> list[re.Match[bytes]]:
        words = list(islice(_WORD.finditer(self._data, self._at), count))
        self._at = words[-1].end() if words else self._at
        return words

    def _integers(self, count: int, kind: Any) -> Any:
        if not self.binary:
            return np.array([int(word[0]) for word in self._words(count)], np.int64)
        integers = np.frombuffer(self._data, kind, count, self._at)
        self._at += integers.nbytes
        return integers.astype(np.int64)

    def _rows(self, count: int, width: int, tags: Any = None) -> _Rows:
        tagged, start = tags is None, self._at
        if self.binary:
            if tagged:
                tags = np.frombuffer(self._data, _tagged(width), count, start)["tag"]
            self._at += count * (8 * width + 4 * tagged)
        elif words := self._words(count * (width + tagged)):
            start = words[0].start()
            tags = np.array([int(word[0]) for word in words[:: width + 1]]) if tagged else tags
        return _Rows(start, self._at, tags, tagged)

    def _node_blocks(self) -> Iterator[_Rows]:
        self._at = self._data.index(b"$Nodes")
        self._line()
        if self.version[0] == "2":
            yield self._rows(int(self._line()), 3)
            return
        for _ in range(self._integers(4, np.uint64)[0]):
            self._integers(3, np.int32)
            count = self._integers(1, np.uint64)[0]
            yield self._rows(count, 3, self._integers(count, np.uint64))

    def _data_sections(self) -> Iterator[tuple[str, _Rows]]:
        while found := re.compile(rb"\$(Node|Element)Data\r?\n").search(self._data, self._at):
            self._at = found.end()
            names, _, integers = (
                [self._line() for _ in range(int(self._line()))] for _ in range(3)
            )
            yield names[0].decode().strip('"'), self._rows(int(integers[2]), int(integers[1]))


def _tagged(width: int) -> Any:
    return np.dtype([("tag", np.int32), ("values", np.float64, (width,))])
