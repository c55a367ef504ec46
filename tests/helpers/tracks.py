"""Drifting members, and the fixes of buoys on them."""

import numpy as np

import ammenkf as am
from helpers.triangles import square

SPEEDS = np.linspace(0, 0.6, 8)


def drift(member, t0, t1, rng):
    """A model that moves all nodes at the speed of the parameter "v"."""
    return member.replace(nodes=member.nodes + (t1 - t0) * member.parameters["v"])


def lines(nodes=None):
    """1-D members that differ only in their speeds."""
    nodes = np.linspace(-5, 5, 21) if nodes is None else nodes
    return [am.Member(nodes, {"u": 0 * nodes}, parameters={"v": v}) for v in SPEEDS]


# (id, time, position). Track "a" has a gap, track 7 starts late, and they share no time.
FIXES = [
    ("a", 0, 0.5),
    ("a", 1, 0.75),
    ("a", 2, np.nan),
    ("a", 4, 1.4),
    (7, 1.5, -1),
    (7, 2.5, -0.8),
    (7, 3, -0.6),
]


def fixes(shift=0.0):
    """The tracks in `FIXES`, with their rows out of order."""
    ids, times, places = zip(*FIXES[::-1], strict=True)
    return am.Observations.tracks(ids, times, np.add(places, shift), 0.1)


def wander(member, t0, t1, rng):
    """A floe that drifts and shears, and is remeshed. The field "origin" goes with its material."""
    middle = member.nodes.mean(axis=0)
    moves = rng.normal(0, 0.05, 2) + (member.nodes - middle) @ rng.normal(0, 0.01, (2, 2))
    return am.remesh(member.replace(nodes=member.nodes + moves), min_spacing=0.12, max_spacing=0.3)


def floes(cycles, **options):
    """Assimilates the tracks of six buoys on a wandering floe.

    Returns the run, and the buoys' true positions at its start and at its end.
    """
    rng = np.random.default_rng(0)
    meshes = [square(rng, 5) for _ in range(21)]
    truth, *members = [
        mesh.replace(fields={"origin": mesh.nodes}, labels=mesh.nodes) for mesh in meshes
    ]
    starts = rng.uniform(0.2, 0.8, (6, 2))
    places, errors = [starts], np.random.default_rng(1).normal(0, 0.005, (cycles + 1, 6, 2))
    for _ in range(cycles):
        truth = wander(truth, 0, 1, rng)
        places.append(am.locate([truth], starts)[0])
    times = np.arange(cycles + 1).repeat(6)
    y = am.Observations.tracks(
        np.tile(np.arange(6), cycles + 1), times, (places + errors).reshape(-1, 2), 0.005
    )
    run = am.assimilate(wander, members, y, **({"scheme": am.Lagrangian()} | options))
    return run, starts, places[-1]
