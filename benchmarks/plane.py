"""Locating points on triangles, and analyses of 30 members at the size of a sea-ice model."""

import argparse
import json
import os
import subprocess
import sys
import warnings
from typing import Any

import numpy as np
from matplotlib.tri import LinearTriInterpolator, Triangulation
from meshes import analysis
from timing import best_seconds, extra_memory, report

import ammenkf as am

CASES: dict[str, dict[str, Any]] = {
    "Own meshes, both fields": {},
    "Own meshes, a node field": {"cell_field": False},
    "Own meshes, both fields, global": {"localized": False},
    "One mesh, both fields": {"shared": True},
    "One mesh, both fields, global": {"shared": True, "localized": False},
    "Own meshes, both fields, relaxation": {"relaxation": 0.5},
    "Own outlines, both fields": {"outlines": 0.02},
    "Lagrangian, a node field": {"scheme": "Lagrangian", "cell_field": False},
    "Remap, both fields": {"scheme": "Remap"},
}


def compare_locating_with_matplotlib() -> None:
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
    report("Speed over matplotlib", seconds["theirs"] / seconds["ours"], "x")


def measure(case: str, nodes: int, rounds: int) -> dict[str, float]:
    warnings.simplefilter("ignore", am.DivergenceWarning)
    call, size = analysis(nodes, threads=2, **CASES[case])
    extra: list[float] = []
    seconds = best_seconds({case: lambda: extra.append(extra_memory(call))}, rounds)[case]
    return {"seconds": seconds, "memory": max(extra) / size}


def measure_in_subprocess(
    case: str, nodes: int, rounds: int, folder: str | None
) -> dict[str, float]:
    """Measures with the ammenkf that is installed in `folder`, or else with the present one."""
    process = subprocess.run(
        [sys.executable, __file__, "--measure", json.dumps([case, nodes, rounds])],
        env=os.environ | ({"PYTHONPATH": folder} if folder else {}),
        stdout=subprocess.PIPE,
        check=True,
    )
    return json.loads(process.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=500_000)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES, metavar="CASE")
    parser.add_argument("--against", metavar="FOLDER", help="another version's pip --target")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        print(json.dumps(measure(*json.loads(arguments.measure))))
        return

    compare_locating_with_matplotlib()
    nodes, rounds = arguments.nodes, arguments.rounds
    for case in arguments.cases:
        print(f"{case}: 30 members of {nodes:,} nodes")
        large, small = (measure_in_subprocess(case, n, rounds, None) for n in (nodes, nodes // 10))
        report("  Time", large["seconds"], "s")
        report("  Time over that of a tenth the size", large["seconds"] / small["seconds"], "x")
        report("  Extra memory over the ensemble's own", large["memory"], "x")
        if arguments.against:
            other = measure_in_subprocess(case, nodes, rounds, arguments.against)
            report("  Speed over the other version", other["seconds"] / large["seconds"], "x")


if __name__ == "__main__":
    main()
