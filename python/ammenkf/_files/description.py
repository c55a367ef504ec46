"""What files say of their contents, in terms that members and observations share."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from .._support.arguments import Floats
from .places import Space

Location = Literal["node", "cell"]

_DIRECTIONS = {"eastward": 0, "northward": 1, "x": 0, "y": 1}


class Guess(NamedTuple):
    """Something that a file leaves open, how it was settled, and the setting that changes that."""

    guess: str
    setting: str


class Levels(NamedTuple):
    """The vertical coordinate of a variable's components."""

    values: Floats
    unit: str | None
    down: bool | None


@dataclass
class Variable:
    """Numbers on a member's nodes or cells.

    Attributes:
        aside: Why it is only updated if it is asked for by name.
        is_coordinate: Whether it says where something is, and so is never updated.
        is_vector: Whether its two components are along x and y.
    """

    location: Location
    unit: str | None = None
    standard_name: str = ""
    aside: str | None = None
    is_integer: bool = False
    is_coordinate: bool = False
    is_vector: bool = False
    is_all_missing: bool = False
    levels: Levels | None = None


class Direction(NamedTuple):
    """Which component of which vector a standard name means."""

    vector: str
    axis: int
    on_grid: bool


def direction_of(standard_name: str) -> Direction | None:
    words = re.split(r"[\s_]+", standard_name.strip().lower())
    found = [word for word in words if word in _DIRECTIONS]
    if len(found) != 1 or "coordinate" in words or "error" in words:
        return None
    rest = "_".join(word for word in words if word not in (found[0], "grid"))
    return Direction(rest, _DIRECTIONS[found[0]], found[0] in "xy" or "grid" in words)


@dataclass(frozen=True)
class Vector:
    """A horizontal vector of the members: each of its two parts is a field and a component.

    `on_grid` says whether they are along x and y, and not east and north.
    """

    name: str
    parts: tuple[tuple[str, int | None], tuple[str, int | None]]
    on_grid: bool


def vectors_among(variables: Mapping[str, Variable]) -> list[Vector]:
    vectors = [
        Vector(variable.standard_name, ((name, 0), (name, 1)), on_grid=True)
        for name, variable in variables.items()
        if variable.is_vector
    ]
    halves: dict[tuple[Direction, Location], list[str]] = {}
    for name, variable in variables.items():
        if direction := direction_of(variable.standard_name):
            halves.setdefault((direction, variable.location), []).append(name)
    for (direction, location), firsts in halves.items():
        seconds = halves.get((direction._replace(axis=1), location), [])
        if direction.axis == 0 and len(firsts) == len(seconds):
            vectors += [
                Vector(direction.vector, ((a, None), (b, None)), direction.on_grid)
                for a, b in zip(firsts, seconds, strict=True)
            ]
    return vectors


def turned(values: Floats, old: Floats, new: Floats, *, errors: bool = False) -> Floats:
    """Components of shape (points, 2, ...), from one pair of `Space.directions` to another."""
    (a, b), (c, d) = old.transpose(1, 2, 0)
    matrix = new @ (np.array([[d, -b], [-c, a]]) / (a * d - b * c)).transpose(2, 0, 1)
    if errors:
        return np.asarray(np.sqrt(np.einsum("pij,pj...->pi...", matrix**2, values**2)))
    return np.asarray(np.einsum("pij,pj...->pi...", matrix, values))


@dataclass(frozen=True)
class Target:
    """What observations must be brought to. Without members, only the plane is known."""

    space: Space
    variables: Mapping[str, Variable] = field(default_factory=dict)
    calendar: str | None = None
