"""Ensembles with fronts, each member on a mesh that is fine at its own front."""

from typing import NamedTuple

import numpy as np
from matplotlib.tri import Triangulation

import ammenkf as am
from ammenkf._support.arguments import Floats
from ammenkf._twin.riemann import riemann

FRONT_WIDTH = 0.01


class Case(NamedTuple):
    """One analysis to score. `truth` holds the true values at `points`."""

    members: list[am.Member]
    observations: am.Observations
    points: Floats
    truth: Floats


def ring_values(points: Floats, center: Floats, radius: float) -> Floats:
    return np.tanh((np.linalg.norm(points - center, axis=1) - radius) / FRONT_WIDTH)


def ring(center: Floats, radius: float, spacing: float = 0.0075) -> am.Member:
    """Returns a member whose nodes have `spacing` within 0.04 of the ring, and 0.1 elsewhere."""
    coarse, fine = (
        np.stack(np.meshgrid(*[np.linspace(0, 1, round(1 / step) + 1)] * 2), axis=-1).reshape(-1, 2)
        for step in (0.1, spacing)
    )
    distance = [np.abs(np.linalg.norm(grid - center, axis=1) - radius) for grid in (coarse, fine)]
    is_corner = np.isin(coarse, (0, 1)).all(axis=1)
    nodes = np.vstack([coarse[(distance[0] > 0.05) | is_corner], fine[distance[1] < 0.04]])
    return am.Member(
        nodes, {"u": ring_values(nodes, center, radius)}, cells=Triangulation(*nodes.T).triangles
    )


def rings(seed: int, spacing: float = 0.0075) -> Case:
    rng = np.random.default_rng(seed)
    truth, *draws = [(rng.normal(0.5, 0.05, 2), rng.normal(0.25, 0.03)) for _ in range(21)]
    sites = rng.uniform(0, 1, (150, 2))
    observations = am.Observations(sites, rng.normal(ring_values(sites, *truth), 0.2), 0.2)
    points = (np.stack(np.mgrid[:200, :200], axis=-1).reshape(-1, 2) + 0.5) / 200
    members = [ring(center, radius, spacing) for center, radius in draws]
    return Case(members, observations, points, ring_values(points, *truth))


def sod(seed: int) -> Case:
    """Exact solutions of Sod's shock tube at t = 0.2. The density, "u", is scored."""
    rng, points = np.random.default_rng(seed), np.linspace(0, 1, 2001)

    def solution() -> Floats:
        states = np.array([[1, 0, 1], [0.125, 0, 0.1]]) * rng.normal(1, 0.05, (2, 3))
        return riemann(*states, (points - rng.normal(0.5, 0.04)) / 0.2, 1.4)

    members = []
    for values in (solution() for _ in range(30)):
        jumps = points[np.flatnonzero(np.abs(np.diff(values[0])) > 0.02)]
        distance = np.abs(points[:, None] - jumps).min(axis=1)
        # A node is kept for each local spacing, which grows with the distance from a jump.
        steps = np.cumsum(points[1] / np.clip(0.002 + 0.2 * distance, 0, 0.02))
        kept = np.unique([*np.unique(steps.astype(int), return_index=True)[1], len(points) - 1])
        members.append(
            am.Member(points[kept], dict(zip(("u", "v", "p"), values[:, kept], strict=True)))
        )
    truth, sites = solution(), np.arange(50, 2000, 100)
    observations = am.Observations(points[sites], rng.normal(truth[2, sites], 0.02), 0.02, "p")
    return Case(members, observations, points, truth[0])


def smooth(seed: int, axes: int = 2) -> Case:
    """Sums of a few waves with random amplitudes, for which `Increment` is the best there is."""
    rng = np.random.default_rng(seed)
    waves, phases = rng.normal(0, 6, (axes, 12)), rng.uniform(0, 7, 12)

    def values(points: Floats, amplitudes: Floats) -> Floats:
        return np.asarray(np.cos(points.reshape(len(points), -1) @ waves + phases) @ amplitudes)

    truth, *draws = rng.normal(0, 0.3, 12) + rng.normal(0, 0.2, (21, 12))
    members = []
    for amplitudes in draws:
        corners = np.array(list(np.ndindex((2,) * axes)))
        nodes = np.vstack([corners, rng.uniform(0, 1, (25**axes + 50, axes))])
        cells = Triangulation(*nodes.T).triangles if axes == 2 else None
        members.append(am.Member(nodes, {"u": values(nodes, amplitudes)}, cells=cells))
    sites, points = (rng.uniform(0, 1, (count, axes)).squeeze() for count in (30, 4000))
    observations = am.Observations(sites, rng.normal(values(sites, truth), 0.1), 0.1)
    return Case(members, observations, points, values(points, truth))
