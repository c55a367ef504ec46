"""Ensembles on triangles, at the size of a sea-ice model."""

from functools import partial
from typing import Any

import numpy as np

import ammenkf as am

MEMBERS = 30


def perturbed_square(nodes: int, rng: np.random.Generator) -> am.Member:
    """Returns a grid of about this many nodes, randomly displaced and with random diagonals."""
    side = round(nodes**0.5) + rng.integers(-2, 3)
    points = np.stack(np.meshgrid(*[np.linspace(0, 1, side)] * 2), axis=-1).reshape(-1, 2)
    points += (points % 1 > 0) * rng.uniform(-0.2, 0.2, points.shape) / side
    first_corners = np.arange(side**2).reshape(side, side)[:-1, :-1].reshape(-1, 1, 1)
    cuts = np.array([[[0, 1, side + 1], [0, side + 1, side]], [[0, 1, side], [1, side + 1, side]]])
    return am.Member(
        points,
        cells=(first_corners + cuts[rng.integers(2, size=len(first_corners))]).reshape(-1, 3),
    )


def waves(length: float, rng: np.random.Generator) -> Any:
    """Returns a random function of unit variance, whose features are about this long."""
    wavenumbers, phases = rng.normal(0, 1 / length, (2, 6)), rng.uniform(0, 2 * np.pi, 6)
    return lambda points: np.cos(points @ wavenumbers + phases).sum(axis=1) / 3**0.5


def analysis(
    nodes: int,
    *,
    scheme: str = "Increment",
    cell_field: bool = True,
    shared: bool = False,
    localized: bool = True,
    outlines: float = 0.0,
    std: float = 0.5,
    **options: Any,
) -> tuple[partial, int]:
    """Returns a call of `am.analyze`, and the size of its members in bytes.

    Each point has about 30 observations in reach. `outlines` is the deviation of the offsets
    between the members' squares.
    """
    rng = np.random.default_rng(0)
    count = nodes // 10
    radius = (30 / np.pi / count) ** 0.5
    shared_mesh = perturbed_square(nodes, rng)
    members, size = [], 0
    for _ in range(MEMBERS):
        mesh = shared_mesh if shared else perturbed_square(nodes, rng)
        field = waves(radius / 2, rng)
        points = mesh.nodes + outlines * rng.standard_normal(2)
        member = mesh.replace(
            nodes=points,
            fields={"u": field(points)},
            cell_fields={"c": field(points[mesh.cells].mean(axis=1))} if cell_field else {},
        )
        arrays = [member.nodes, member.cells, *member.fields.values(), *member.cell_fields.values()]
        if scheme == "Lagrangian":
            member.labels = points + rng.normal(0, 0.3 / nodes**0.5) * np.sin(np.pi * mesh.nodes)
            arrays.append(member.labels)
        members.append(member)
        size += sum(array.nbytes for array in arrays)
    sites = rng.uniform(size=(count, 2))
    values = waves(radius / 2, rng)(sites) + std * rng.standard_normal(count)
    call = partial(
        am.analyze,
        members,
        am.Observations(sites, values, std),
        scheme=getattr(am, scheme)(),
        localization=am.GaspariCohn(radius) if localized else None,
        **options,
    )
    return call, size
