"""Every kind of mesh: locating beside VTK's probe filter, and the growth of an analysis."""

import argparse
import itertools
import json
import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from timing import best_seconds, extra_memory, report

import ammenkf as am

MEMBERS = 10
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
CORNERS = {1: [(0,), (1,)], 2: SQUARE, 3: [(*corner, z) for z in (0, 1) for corner in SQUARE]}
TETRAHEDRA = [[0, a, b, 6] for a, b in itertools.pairwise([1, 2, 3, 7, 4, 5, 1])]
HALVES = [[0, 1, 2], [0, 2, 3]]

Rng = np.random.Generator


def grid(
    dimension: int, parts: Any, nodes: int, grading: float, rng: Rng, **options: Any
) -> am.Member:
    """Returns a randomly perturbed grid on the unit box.

    Args:
        parts: The corners of the pieces that each cell is cut into. None leaves the cells whole,
            and "none" gives particles.
        grading: The grid lines are at (k / n)^grading, so a grading of 3 makes the cells in one
            corner n² times shorter than even ones.
    """
    side = round(nodes ** (1 / dimension))
    indices = np.indices([side] * dimension).reshape(dimension, -1).T
    ticks = np.linspace(0, 1, side) ** grading
    gaps = np.r_[0, np.diff(ticks)[:-1], 0]
    points = ticks[indices] + gaps[indices] * rng.uniform(-0.1, 0.1, indices.shape) / grading**2
    corners = (
        np.indices([side - 1] * dimension).reshape(dimension, -1).T[:, None] + CORNERS[dimension]
    )
    cells = np.ravel_multi_index(corners.T, [side] * dimension).T
    if parts == "none":
        return am.Member(points, cell_type="vertex")
    if parts is not None:
        cells = np.where(np.array(parts) < 0, -1, cells[:, parts]).reshape(-1, len(parts[0]))
    return am.Member(points, cells=cells, **options)


def six_node_triangles(nodes: int, grading: float, rng: Rng) -> am.Member:
    mesh = grid(2, HALVES, nodes // 4, grading, rng)
    pairs = np.sort(np.stack([mesh.cells, np.roll(mesh.cells, -1, axis=1)], -1).reshape(-1, 2))
    _, first, edge = np.unique(pairs @ [nodes, 1], return_index=True, return_inverse=True)
    return am.Member(
        np.r_[mesh.nodes, mesh.nodes[pairs[first]].mean(axis=1)],
        cells=np.c_[mesh.cells, len(mesh.nodes) + edge.reshape(-1, 3)],
        cell_type="triangle6",
    )


def hexagons(nodes: int, grading: float, rng: Rng) -> am.Member:
    mesh = grid(2, None, (2 * round(nodes**0.5 / 2) + 1) ** 2, grading, rng)
    low, high = mesh.cells[::2], mesh.cells[1::2]
    return am.Member(
        mesh.nodes, cells=np.c_[low[:, :3], high[:, 2:], low[:, 3]], cell_type="polygon"
    )


def discontinuous(nodes: int, grading: float, rng: Rng) -> am.Member:
    mesh = grid(2, HALVES, nodes // 6, grading, rng)
    return am.Member(
        mesh.nodes[mesh.cells.ravel()], cells=np.arange(mesh.cells.size).reshape(-1, 3)
    )


def globe(nodes: int, grading: float, rng: Rng) -> am.Member:
    """Returns a grid of longitudes and latitudes, whose cells shrink toward the poles anyway."""
    mesh = grid(2, None, nodes, min(grading, 1.5), rng)
    return mesh.replace(nodes=mesh.nodes * [360, 180] - [0, 90])


def curve(nodes: int, grading: float, rng: Rng) -> am.Member:
    angles = 2 * np.pi * (np.arange(nodes) / nodes) ** min(grading, 2) + rng.uniform(0, 0.1)
    radius = 0.4 + 0.02 * np.cos(5 * angles + rng.normal())
    points = 0.5 + radius[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    return am.Member(points, cells=np.c_[np.arange(nodes), np.roll(np.arange(nodes), -1)])


KINDS: dict[str, Callable[[int, float, Rng], am.Member]] = {
    "1-D cells": lambda nodes, grading, rng: grid(1, None, nodes, min(grading, 2), rng),
    "Triangles": partial(grid, 2, HALVES),
    "Quadrilaterals": partial(grid, 2, None),
    "Hexagons": hexagons,
    "Six-node triangles": six_node_triangles,
    "Discontinuous triangles": discontinuous,
    "Tetrahedra": partial(grid, 3, TETRAHEDRA),
    "Wedges": partial(grid, 3, [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]),
    "Hexahedra": partial(grid, 3, None),
    "Curves": curve,
    "Particles in 2-D": partial(grid, 2, "none"),
    "Particles in 3-D": partial(grid, 3, "none"),
    "Periodic triangles": partial(grid, 2, HALVES),
    "Sphere": globe,
}
DOMAINS = {"Periodic triangles": am.Box((0, 0), (1, 1), periodic=True), "Sphere": am.Sphere(0.3)}


def vtk_probe(mesh: am.Member, values: Any, points: Any) -> Callable[[], Any]:
    """Returns a call of VTK's probe filter. It builds a locator, but converts no arrays."""
    import vtk
    from vtk.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy

    def vtk_points(array: Any) -> Any:
        result = vtk.vtkPoints()
        result.SetData(numpy_to_vtk(np.pad(array, ((0, 0), (0, 3 - array.shape[1]))), deep=True))
        return result

    vtk.vtkSMPTools.SetBackend("Sequential")
    source, target, cells = vtk.vtkUnstructuredGrid(), vtk.vtkPolyData(), vtk.vtkCellArray()
    cells.SetData(4, numpy_to_vtkIdTypeArray(mesh.cells.ravel().astype(np.int64), deep=True))
    source.SetPoints(vtk_points(mesh.nodes))
    source.SetCells(vtk.VTK_TETRA if mesh.cell_type == "tetra" else vtk.VTK_QUAD, cells)
    source.GetPointData().SetScalars(numpy_to_vtk(values, deep=True))
    source.GetPointData().GetScalars().SetName("u")
    target.SetPoints(vtk_points(points))

    def call() -> Any:
        prober = vtk.vtkProbeFilter()
        prober.SetCellLocator(vtk.vtkStaticCellLocator())
        prober.SetSourceData(source)
        prober.SetInputData(target)
        prober.Update()
        return vtk_to_numpy(prober.GetOutput().GetPointData().GetArray("u"))

    return call


def compare_locating_with_vtk() -> None:
    rng = np.random.default_rng(0)
    for name, grading in itertools.product(("Tetrahedra", "Quadrilaterals"), (1, 3)):
        mesh = KINDS[name](100_000, grading, rng)
        values, points = (
            np.sin(5 * mesh.nodes).sum(axis=1),
            rng.uniform(size=mesh.nodes.shape) ** grading,
        )

        def ours(mesh: am.Member = mesh, values: Any = values, points: Any = points) -> Any:
            return am.interpolate(am.Member(mesh.nodes, {"u": values}, cells=mesh.cells), points)

        theirs = vtk_probe(mesh, values, points)
        seconds = best_seconds({"ours": ours, "theirs": theirs}, rounds=3)
        print(f"{name}, grading {grading}: 100,000 points on 100,000 nodes")
        report("  ammenkf", seconds["ours"], "s")
        report("  Speed over VTK", seconds["theirs"] / seconds["ours"], "x")
        report("  Median difference from VTK", np.median(np.abs(ours() - theirs())))


def measure(name: str, nodes: int, grading: float) -> dict[str, float]:
    """Returns the time and the extra memory of a localized analysis with 300 observations."""
    warnings.simplefilter("ignore", am.DivergenceWarning)
    rng, members = np.random.default_rng(0), []
    for _ in range(MEMBERS):
        mesh = KINDS[name](nodes, grading, rng)
        x = mesh.nodes.reshape(len(mesh.nodes), -1) / (180 / np.pi if name == "Sphere" else 1)
        members.append(
            mesh.replace(
                fields={"u": np.sin(2 * np.pi * x + rng.normal(size=x.shape[1])).sum(axis=1)}
            )
        )
    sites = members[0].nodes.min(axis=0) + np.ptp(members[0].nodes, axis=0) * rng.uniform(
        size=(300, *members[0].nodes.shape[1:])
    )
    observations = am.Observations(sites, rng.normal(size=300), 0.5)
    options: Any = {"domain": DOMAINS.get(name), "localization": am.GaspariCohn(0.4), "threads": 2}
    extra: list[float] = []
    call = partial(am.analyze, members, observations, **options)
    seconds = best_seconds({name: lambda: extra.append(extra_memory(call))}, 2)[name]
    return {"seconds": seconds, "bytes": max(extra), "nodes": len(members[0].nodes)}


def measure_in_subprocess(*case: Any) -> dict[str, float]:
    command = [sys.executable, __file__, "--measure", json.dumps(case)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=100_000)
    parser.add_argument("--kinds", nargs="*", choices=KINDS, default=KINDS, metavar="KIND")
    parser.add_argument("--vtk", action="store_true", help="compare with VTK, from version 9.7")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        print(json.dumps(measure(*json.loads(arguments.measure))))
        return
    if arguments.vtk:
        compare_locating_with_vtk()
    for name, grading in itertools.product(arguments.kinds, (1, 3)):
        large, small = (measure_in_subprocess(name, arguments.nodes // n, grading) for n in (1, 10))
        # The meshes have only about the nodes asked for, so the ratios are scaled to tenfold.
        correction = 10 * small["nodes"] / large["nodes"]
        time_ratio = correction * large["seconds"] / small["seconds"]
        memory_ratio = correction * large["bytes"] / small["bytes"]
        print(
            f"{name}, grading {grading}: {large['seconds']:.2f} s, {large['bytes'] / 1e6:.0f} MB;",
            f"ten times the nodes take {time_ratio:.1f}x the time",
            f"and {memory_ratio:.1f}x the memory",
            flush=True,
        )


if __name__ == "__main__":
    main()
