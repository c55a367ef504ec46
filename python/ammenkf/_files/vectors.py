"""Recognizes horizontal vectors by their CF standard names, and changes the axes they are along."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._support.arguments import Floats
from .description import Location, Variable

_AXIS_BY_WORD = {"eastward": 0, "northward": 1, "x": 0, "y": 1}


class VectorComponent(NamedTuple):
    """One component of a vector, as a standard name such as "eastward_wind" identifies it.

    Attributes:
        vector: The standard name without its direction, such as "wind".
        axis: 0 for east or x, and 1 for north or y.
        along_grid: Whether the axes are a projection's x and y, and not east and north.
    """

    vector: str
    axis: int
    along_grid: bool


@dataclass(frozen=True)
class Vector:
    """A horizontal vector among the members' fields.

    Attributes:
        components: For each axis, the field that holds it, and the column of that field if both
            axes are in one field.
        along_grid: Whether the axes are a projection's x and y, and not east and north.
    """

    name: str
    components: tuple[tuple[str, int | None], tuple[str, int | None]]
    along_grid: bool


def vector_component_of(standard_name: str) -> VectorComponent | None:
    words = re.split(r"[\s_]+", standard_name.strip().lower())
    directions = [word for word in words if word in _AXIS_BY_WORD]
    if len(directions) != 1 or "coordinate" in words or "error" in words:
        return None
    (direction,) = directions
    vector = "_".join(word for word in words if word not in (direction, "grid"))
    along_grid = direction in ("x", "y") or "grid" in words
    return VectorComponent(vector, _AXIS_BY_WORD[direction], along_grid)


def vectors_among(variables: Mapping[str, Variable]) -> list[Vector]:
    """Returns the two-component variables, and the pairs that standard names make into vectors."""
    vectors = [
        Vector(variable.standard_name, ((name, 0), (name, 1)), along_grid=True)
        for name, variable in variables.items()
        if variable.is_vector
    ]
    names_by_component: dict[tuple[VectorComponent, Location], list[str]] = {}
    for name, variable in variables.items():
        if component := vector_component_of(variable.standard_name):
            names_by_component.setdefault((component, variable.location), []).append(name)
    for (component, location), u_names in names_by_component.items():
        v_names = names_by_component.get((component._replace(axis=1), location), [])
        if component.axis == 0 and len(u_names) == len(v_names):
            vectors += [
                Vector(component.vector, ((u, None), (v, None)), component.along_grid)
                for u, v in zip(u_names, v_names, strict=True)
            ]
    return vectors


def rotate_values(values: Floats, old_axes: Floats, new_axes: Floats) -> Floats:
    """Returns v' = R v at each point, where R = new_axes old_axes⁻¹.

    The values have shape (points, 2, ...), and the axes come from `AnalysisSpace.axis_directions`.
    """
    return np.asarray(np.einsum("pij,pj...->pi...", _rotation(old_axes, new_axes), values))


def rotate_errors(std: Floats, old_axes: Floats, new_axes: Floats) -> Floats:
    """Returns σ'_i = sqrt(Σ_j R_ij² σ_j²), the errors of rotated independent components."""
    variances = np.einsum("pij,pj...->pi...", _rotation(old_axes, new_axes) ** 2, std**2)
    return np.asarray(np.sqrt(variances))


def _rotation(old_axes: Floats, new_axes: Floats) -> Floats:
    # Unlike np.linalg.inv, the explicit 2×2 inverse does not raise at a point without axes.
    (a, b), (c, d) = old_axes.transpose(1, 2, 0)
    inverse = (np.array([[d, -b], [-c, a]]) / (a * d - b * c)).transpose(2, 0, 1)
    return np.asarray(new_axes @ inverse)
