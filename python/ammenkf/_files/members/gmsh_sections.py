"""The sections of a Gmsh file, in the versions 1, 2, 4.0 and 4.1."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .gmsh_numbers import Cursor, Reals

# By Gmsh's numbers: a shape, its dimension and its nodes.
SHAPES = {
    1: ("line", 1, 2),
    2: ("triangle", 2, 3),
    3: ("quad", 2, 4),
    4: ("tetra", 3, 4),
    5: ("hexahedron", 3, 8),
    6: ("wedge", 3, 6),
    7: ("pyramid", 3, 5),
    8: ("line3", 1, 3),
    9: ("triangle6", 2, 6),
    10: ("quad9", 2, 9),
    11: ("tetra10", 3, 10),
    12: ("hexahedron27", 3, 27),
    13: ("wedge18", 3, 18),
    14: ("pyramid14", 3, 14),
    15: ("vertex", 0, 1),
    16: ("quad8", 2, 8),
    17: ("hexahedron20", 3, 20),
    18: ("wedge15", 3, 15),
    19: ("pyramid13", 3, 13),
    21: ("triangle10", 2, 10),
    26: ("line4", 1, 4),
}
_DATA = ("NodeData", "ElementData", "ElementNodeData")
_LINE = re.compile(rb"\s*+([^\n]*+)\n")
_START = re.compile(rb"\$(\w+)[ \t\r]*\n")


@dataclass
class Group:
    """Elements of one type. `labels` are each one's tags, or in version 4 its entity."""

    type: int
    tags: Any
    labels: Any
    nodes: Any


@dataclass
class Data:
    """One step of a view, or one partition of that. `head` is all that precedes its integers."""

    kind: str
    name: str
    time: float | None
    integers: list[int]
    head: bytes
    span: tuple[int, int] = (0, 0)
    parts: list[tuple[Any, Reals]] = field(default_factory=list)


class Sections:
    """A parsed file.

    Attributes:
        order: That of the bytes, or None for text.
        spans: Where the contents of each section start and end, the views apart.
    """

    def __init__(self, data: bytes) -> None:
        self.data, self._at = data, 0
        self.version, self.size, self.is_parametric = 1.0, 8, False
        self.order: str | None = None
        self.spans: dict[str, tuple[int, int]] = {}
        self.nodes: list[tuple[Any, Reals]] = []
        self.groups: list[Group] = []
        self.views: list[Data] = []
        while found := _START.search(data, self._at):
            name = found[1].decode()
            try:
                self._section(name, found.end())
            except (ValueError, IndexError) as error:
                reason = error if isinstance(error, ValueError) else "it lacks a number"
                raise ValueError(f"in ${name}, {reason}") from None
        if not self.nodes or not self.spans.keys() & {"Elements", "ELM"}:
            raise ValueError("it has no $Nodes, or no $Elements")

    def _section(self, name: str, start: int) -> None:
        if name.lower().startswith("end"):
            raise ValueError("there is no start to this end")
        closing = b"$%s%s" % (b"END" if name in ("NOD", "ELM") else b"End", name.encode())
        self._at, self._end = start, self.data.find(closing, start)
        if self._end < 0:
            raise ValueError("the file is cut short")
        self._cursor: Cursor | None = None
        if name in self.spans and name in ("Nodes", "Elements", "MeshFormat"):
            raise ValueError("the file starts again; give each mesh a file of its own")
        if name == "MeshFormat":
            self._format()
        elif name in ("Nodes", "NOD"):
            self._nodes()
        elif name in ("Elements", "ELM"):
            self._elements()
        elif name in _DATA:
            self._view(name)
        elif name == "ParametricNodes":
            raise ValueError("nodes are parametric; save the mesh without that, or as version 4.1")
        if self._cursor is not None and (end := self._cursor.finish()) is not None:
            self._end = self.data.find(closing, end, end + len(closing) + 2)
            if self._end < 0:
                raise ValueError("it has other numbers than it says")
        if name in _DATA:
            self.views[-1].span = (start, self._end)
        else:
            self.spans[name] = (start, self._end)
        self._at = self._end + len(closing)

    def _line(self) -> bytes:
        found = _LINE.match(self.data, self._at, self._end)
        if found is None:
            raise ValueError("a line is missing")
        self._at = found.end()
        return found[1].strip()

    def _numbers(self) -> Cursor:
        end = len(self.data) if self.order else self._end
        self._cursor = Cursor(self.data, self._at, end, self.order, self.size)
        return self._cursor

    def _format(self) -> None:
        version, binary, size = self._line().split()[:3]
        self.version, self.size = float(version), int(size)
        if not (2 <= self.version < 3 or self.version in (4.0, 4.1)):
            raise ValueError(f"the version is {self.version:g}; save it as 2.2 or 4.1")
        if int(binary):
            self.order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(self.data[self._at :][:4])
            if self.order is None or self.size not in ((8,) if self.version < 4 else (4, 8)):
                raise ValueError("the size of its numbers, or the order of their bytes, is unknown")

    def _nodes(self) -> None:
        if self.version < 4:
            count = int(self._line())
            self.nodes.append(self._numbers().tagged(count, 1, 3))
            return
        cursor = self._numbers()
        for _ in range(cursor.header(4 if self.version > 4 else 2, "size")[0]):
            first, second, parametric = cursor.header(3)
            (count,) = cursor.header(1, "size")
            width = 3 + (parametric != 0) * (first if self.version > 4 else second)
            self.is_parametric |= parametric != 0
            if not 3 <= width <= 6:
                raise ValueError("an entity has an impossible dimension")
            if self.version > 4:
                tags, reals = cursor.integers(count, 1, "size"), cursor.tagged(count, 0, width)[1]
            else:
                tags, reals = cursor.tagged(count, 1, width)
            self.nodes.append((tags, Reals(*(part[:, :3] for part in reals))))

    def _elements(self) -> None:
        if self.version < 4:
            left = int(self._line())
            cursor = self._numbers()
            while left > 0:
                self.groups.append(self._listed_elements(cursor, left))
                left -= len(self.groups[-1].tags)
            return
        cursor = self._numbers()
        for _ in range(cursor.header(4 if self.version > 4 else 2, "size")[0]):
            *entity, number = cursor.header(3)
            (count,) = cursor.header(1, "size")
            rows = cursor.integers(
                count, 1 + _nodes_of(number), "size" if self.version > 4 else "int"
            )
            self.groups.append(Group(number, rows[:, 0], np.tile(entity, (count, 1)), rows[:, 1:]))

    def _listed_elements(self, cursor: Cursor, most: int) -> Group:
        """The next run of elements that have one form, in the versions before 4."""
        first, second, third = cursor.peek(3)
        if self.order is None:
            number, tag, start, labels = second, 0, *((2, 3) if self.version < 2 else (3, third))
            keys = [1] if self.version < 2 else [1, 2]
        elif second == 1:
            number, tag, start, labels, keys = first, 3, 4, third, [0, 1, 2]
        else:
            cursor.header(3)
            number, tag, start, labels, keys = first, 0, 1, third, []
        if not 0 <= labels < 1000 or (not keys and second < 1):
            raise ValueError("an element has an impossible count")
        width = start + labels + _nodes_of(number)
        rows = cursor.integers(cursor.alike(most, width, 0, keys) if keys else second, width)
        return Group(
            number, rows[:, tag], rows[:, start : start + labels], rows[:, start + labels :]
        )

    def _view(self, kind: str) -> None:
        start = self._at
        names, times = ([self._line() for _ in range(int(self._line()))] for _ in range(2))
        head = self.data[start : self._at]
        integers = [int(self._line()) for _ in range(int(self._line()))]
        name = names[0].decode(errors="replace").strip('"') if names else f"view {len(self.views)}"
        time = float(times[0]) if times else np.nan
        view = Data(kind, name, time if np.isfinite(time) else None, integers, head)
        self.views.append(view)
        cursor, components, left = self._numbers(), integers[1], integers[2]
        if components < 1:
            raise ValueError(f"{name!r} has no components")
        while left > 0:
            if kind == "ElementNodeData":
                width = components * cursor.peek(2)[1]
                if width < 1:
                    raise ValueError(f"{name!r} has an element without nodes")
                part = cursor.tagged(cursor.alike(left, 2, width, [1]), 2, width)
            else:
                part = cursor.tagged(left, 1, components)
            view.parts.append((part[0][:, 0], part[1]))
            left -= len(part[0])


def _nodes_of(number: int) -> int:
    if number not in SHAPES:
        raise ValueError(f"there are elements of type {number}; write it with linear cells")
    return SHAPES[number][2]
