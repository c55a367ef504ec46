"""An ensemble on disk: its time and memory, against the same job in memory.

    python large.py [MEMBERS NODES]   the job in memory, in 1.5 GB, and on one worker
    python large.py --growth          memory against the number of members
    python large.py --needs           what jobs use, against the least budget that they accept

It writes its files to the temporary folder, which needs 35 GB for the first of these.
"""

import filecmp
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import meshio
import netCDF4
import numpy as np
import psutil
from timing import report

TETRAHEDRA = [[0, 1, 3, 7], [0, 1, 5, 7], [0, 2, 3, 7], [0, 2, 6, 7], [0, 4, 5, 7], [0, 4, 6, 7]]


def mesh_of(rng: np.random.Generator, nodes: int, axes: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns nodes and simplices in the unit box. Their number and places differ in each call."""
    counts = np.round(nodes ** (1 / axes) * rng.uniform(0.99, 1.01, axes)).astype(int)
    index = np.indices(counts).reshape(axes, -1).T
    inner = (index > 0) & (index < counts - 1)
    points = (index + inner * rng.uniform(-0.12, 0.12, index.shape)) / (counts - 1)
    first_corners = np.flatnonzero((index < counts - 1).all(axis=1))
    corners = np.ravel_multi_index(np.indices([2] * axes).reshape(axes, -1), counts)
    parts = [[0, 2, 3], [0, 3, 1]] if axes == 2 else TETRAHEDRA
    cells = (first_corners[:, None, None] + corners[parts]).reshape(-1, axes + 1)
    return points, cells.astype(np.int32)


def write_member(path: Path, seed: int, nodes: int, fields: int, axes: int) -> None:
    rng = np.random.default_rng(seed)
    points, cells = mesh_of(rng, nodes, axes)
    values = {
        f"u{k}": np.sin(points @ rng.normal(0, 12, axes) + rng.uniform(0, 7)) for k in range(fields)
    }
    if path.suffix != ".nc":
        kind = "triangle" if axes == 2 else "tetra"
        mesh = meshio.Mesh(np.pad(points, [(0, 0), (0, 3 - axes)]), [(kind, cells)], values)
        meshio.write(path, mesh, "gmsh" if path.suffix == ".msh" else None)
        return
    with netCDF4.Dataset(path, "w") as file:
        for name, size in {"node": len(points), "cell": len(cells), "corner": axes + 1}.items():
            file.createDimension(name, size)
        roles = {"cf_role": "mesh_topology", "node_coordinates": " ".join("xyz"[:axes])}
        roles[f"{'face' if axes == 2 else 'volume'}_node_connectivity"] = "cells"
        file.createVariable("mesh", "i4").setncatts(roles | {"topology_dimension": axes})
        file.createVariable("cells", "i4", ("cell", "corner"))[:] = cells
        for name, column in (dict(zip("xyz", points.T, strict=False)) | values).items():
            file.createVariable(name, "f8", ("node",))[:] = column


def write_job(
    folder: Path, members: int, nodes: int, fields: int = 10, axes: int = 2, suffix: str = ".nc"
) -> list[str]:
    """Writes members and observations, and returns the arguments of the command to analyze them.

    Each point has about 30 of the 2,000 observations in reach.
    """
    folder.mkdir()
    paths = [folder / f"m{k:03}{suffix}" for k in range(members)]
    for k, path in enumerate(paths):
        write_member(path, k, nodes, fields, axes)
    places = np.random.default_rng(0).uniform(0, 1, (2000, axes))
    rows, header = np.c_[places, np.sin(9 * places[:, 0])], ",".join([*"xyz"[:axes], "u0"])
    np.savetxt(folder / "y.csv", rows, delimiter=",", header=header, comments="")
    flags = ["--std", 0.5, "--radius", 0.07 if axes == 2 else 0.15]
    return list(map(str, ["analyze", *paths, "--observations", folder / "y.csv", *flags]))


def run(arguments: list[str], out: Path) -> tuple[float, float, str]:
    """Returns a command's seconds, the peak memory of all its processes, and its messages."""
    command, peak = [sys.executable, "-m", "ammenkf", *arguments, "--out", out], 0
    with tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        client = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        processes, listed_at = [client], started
        while client.poll() is None:
            try:
                if time.perf_counter() > listed_at + 1:
                    processes, listed_at = [client, *client.children(True)], time.perf_counter()
                peak = max(peak, sum(process.memory_info().rss for process in processes))
            except psutil.NoSuchProcess:
                listed_at = 0
            time.sleep(0.02)
        log.seek(0)
        return time.perf_counter() - started, peak, log.read()


def least_budget(arguments: list[str], out: Path) -> str:
    """Returns the least memory that a job accepts, with which its refusal of 1 MB ends."""
    return run([*arguments, "--memory", "1MB"], out)[2].split()[-1]


def compare(folder: Path, members: int = 40, nodes: int = 1_000_000) -> None:
    arguments = write_job(folder / "in", members, nodes)
    report("The members' files", sum(p.stat().st_size for p in folder.glob("in/*")) / 1e9, "GB")
    variants = {
        "In memory": ["--memory", "1TB"],
        "In 1.5 GB": ["--memory", "1.5GB", "--workers", "2"],
        "On one worker": ["--memory", "1.5GB", "--workers", "1"],
    }
    seconds = {}
    for name, flags in variants.items():
        out = folder / ("out" if seconds else "whole")
        seconds[name], peak, log = run([*arguments, *flags], out)
        assert out.exists(), log
        report(name, seconds[name], "s")
        report("  at most", peak / 1e9, "GB")
        if out.name == "out":
            names = [path.name for path in out.glob("*.nc")]
            assert filecmp.cmpfiles(folder / "whole", out, names, shallow=False)[0] == names
            shutil.rmtree(out)
        for stage, _, stage_seconds in re.findall(r"(.*): (\d+)/\2 tasks in ([\d.]+)", log):
            report(f"  {stage}", float(stage_seconds), "s")
    report("Time in 1.5 GB over that in memory", seconds["In 1.5 GB"] / seconds["In memory"], "x")
    report("Two workers over one", seconds["On one worker"] / seconds["In 1.5 GB"], "x")


def growth(folder: Path) -> None:
    for members, nodes in ((8, 100_000), (80, 100_000), (8, 1_000_000)):
        arguments = write_job(folder / "in", members, nodes)
        peak = run([*arguments, "--workers", "1"], folder / "out")[1]
        report(f"{members} members of {nodes:,} nodes on one worker", peak / 1e6, "MB")
        for name in ("in", "out"):
            shutil.rmtree(folder / name)


def needs(folder: Path) -> None:
    for fields, axes, suffix, schemes in (
        (10, 2, ".nc", ["increment", "remap", "lagrangian", "aligned"]),
        (1, 2, ".nc", ["increment", "remap", "aligned"]),
        (1, 3, ".nc", ["increment", "aligned"]),
        (5, 2, ".vtu", ["increment"]),
        (5, 2, ".msh", ["increment"]),
    ):
        arguments = write_job(
            folder / "in", 4, 400_000 if axes == 2 else 60_000, fields, axes, suffix
        )
        for scheme in schemes:
            with_scheme = [*arguments, "--scheme", scheme, "--iterations", "1"]
            least = least_budget(with_scheme, folder / "out")
            _, peak, log = run([*with_scheme, "--memory", least], folder / "out")
            assert (folder / "out").exists(), log
            report(f"{scheme}, {fields} fields, {axes}-D, {suffix}, in {least}", peak / 1e6, "MB")
            shutil.rmtree(folder / "out")
        shutil.rmtree(folder / "in")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        if sys.argv[1:] == ["--growth"]:
            growth(Path(temporary))
        elif sys.argv[1:] == ["--needs"]:
            needs(Path(temporary))
        else:
            compare(Path(temporary), *map(int, sys.argv[1:]))
