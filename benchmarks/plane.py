"""Locating points on triangles, and a localized analysis at the size of a sea-ice model."""

import argparse
from functools import partial

import numpy as np
from matplotlib.tri import LinearTriInterpolator, Triangulation
from timing import best_seconds, extra_memory, report

import ammenkf as am


def shaken_square(nodes: int, rng: np.random.Generator) -> am.Member:
    """About this many nodes, numbered by rows, off their places and with random diagonals."""
    side = round(nodes**0.5) + rng.integers(-2, 3)
    points = np.stack(np.meshgrid(*[np.linspace(0, 1, side)] * 2), axis=-1).reshape(-1, 2)
    points += (points % 1 > 0) * rng.uniform(-0.2, 0.2, points.shape) / side
    low = np.arange(side**2).reshape(side, side)[:-1, :-1].reshape(-1, 1, 1)
    cuts = np.array([[[0, 1, side + 1], [0, side + 1, side]], [[0, 1, side], [1, side + 1, side]]])
    return am.Member(points, cells=(low + cuts[rng.integers(2, size=len(low))]).reshape(-1, 3))


def locating() -> None:
    rng = np.random.default_rng(0)
    nodes, points = rng.uniform(size=(2, 100_000, 2))
    cells, values = Triangulation(*nodes.T).triangles, rng.normal(size=len(nodes))
    seconds = best_seconds(
        {
            "ours": lambda: am.interpolate(am.Member(nodes, {"u": values}, cells=cells), points),
            "theirs": lambda: LinearTriInterpolator(Triangulation(*nodes.T, cells), values)(
                *points.T
            ),
        },
        rounds=3,
    )
    report("100,000 points on 100,000 random nodes: matplotlib", seconds["theirs"], "s")
    report("100,000 points on 100,000 random nodes: ammenkf", seconds["ours"], "s")
    report("Speed over matplotlib", seconds["theirs"] / seconds["ours"], "x", "10 or more")


def analysis(nodes: int, scheme: object, on_cells: bool) -> tuple[partial, int]:
    """An analysis with about 30 observations in reach of each point, and its members' bytes."""
    rng = np.random.default_rng(0)
    members, size = [], 0
    for _ in range(30):
        mesh = shaken_square(nodes, rng)
        member = mesh.replace(
            fields={"u": rng.standard_normal(len(mesh.nodes))},
            cell_fields={"c": rng.standard_normal(len(mesh.cells))} if on_cells else {},
        )
        arrays = [member.nodes, member.cells, *member.fields.values(), *member.cell_fields.values()]
        if isinstance(scheme, am.Lagrangian):
            member.labels = mesh.nodes + rng.normal(0, 0.3 / nodes**0.5) * np.sin(
                np.pi * mesh.nodes
            )
            arrays.append(member.labels)
        members.append(member)
        size += sum(array.nbytes for array in arrays)
    count = nodes // 10
    observations = am.Observations(rng.uniform(size=(count, 2)), rng.normal(size=count), 1.0)
    localization = am.GaspariCohn((30 / np.pi / count) ** 0.5)
    return partial(
        am.analyze, members, observations, scheme=scheme, localization=localization
    ), size


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=500_000)
    nodes = parser.parse_args().nodes
    locating()
    cases = {
        "Increment, a node field": (am.Increment(), False),
        "Increment, a node and a cell field": (am.Increment(), True),
        "Lagrangian, a node field": (am.Lagrangian(), False),
    }
    for title, case in cases.items():
        print(f"{title}: 30 members of {nodes:,} nodes")
        small, (large, size) = analysis(nodes // 10, *case)[0], analysis(nodes, *case)
        extra = []
        calls = {"small": small, "large": lambda f=large, to=extra: to.append(extra_memory(f))}
        seconds = best_seconds(calls, rounds=2)
        report("  Time", seconds["large"], "s", "under 60")
        report(
            "  Time over that of a tenth the size",
            seconds["large"] / seconds["small"],
            "x",
            "12 or less",
        )
        report("  Extra memory over the ensemble's own", max(extra) / size, "x", "under 3")


if __name__ == "__main__":
    main()
