"""The Kuramoto-Sivashinsky solver against the same scheme in plain NumPy."""

import resource
import subprocess
import sys
import tempfile

import numpy as np
from timing import best_seconds, report

import ammenkf as am

MODEL = am.KuramotoSivashinsky()
ACCURATE = am.KuramotoSivashinsky(
    integrator="chebyshev", time_step=None, stencil=13, interpolation="quintic"
)
INTERVAL = 0.05


def numpy_forecast(member: am.Member, steps: int) -> am.Member:
    """Remeshing is left to the library, which only flatters NumPy."""
    z, u = member.nodes, member.fields["u"]
    low, high, dt = MODEL.min_spacing, MODEL.max_spacing, MODEL.time_step
    for _ in range(steps):
        ahead = np.diff(z, append=z[0] + MODEL.length)
        if ahead.min() < low * (1 - 1e-10) or ahead.max() > high * (1 + 1e-10):
            member = am.Member(z, {"u": u})
            member = am.remesh(member, domain=MODEL.domain, min_spacing=low, max_spacing=high)
            z, u = member.nodes, member.fields["u"]
            ahead = np.diff(z, append=z[0] + MODEL.length)
        weight = 2 / (ahead + np.roll(ahead, 1))
        slope = (np.roll(u, -1) - u) / ahead
        second = weight * (slope - np.roll(slope, 1))
        slope = (np.roll(second, -1) - second) / ahead
        fourth = weight * (slope - np.roll(slope, 1))
        z, u = z + dt * u, u - dt * (second + MODEL.viscosity * fourth)
    return am.Member(z, {"u": u})


def cycled_members() -> list[am.Member]:
    """The preset's members as a forecast meets them: just analyzed and jittered."""
    last = am.run_twin(am.preset("ks", duration=0.5)).isel(snapshot=-1)
    pairs = zip(last["nodes_analysis"].values, last["u_jittered"].values, strict=True)
    return [am.Member(z[np.isfinite(z)], {"u": u[np.isfinite(z)]}) for z, u in pairs]


def main() -> None:
    members = cycled_members()
    steps = round(INTERVAL / MODEL.time_step)
    nothing = {INTERVAL: am.Observations([], [], 1.0)}
    seconds = best_seconds(
        {
            "numpy": lambda: numpy_forecast(members[0], steps),
            "one": lambda: am.assimilate(MODEL, members, nothing, domain=MODEL.domain, threads=1),
            "accurate": lambda: am.assimilate(
                ACCURATE, members, nothing, domain=MODEL.domain, threads=1
            ),
            "two": lambda: am.assimilate(MODEL, members, nothing, domain=MODEL.domain, threads=2),
        },
        rounds=15,
    )
    plain = seconds["numpy"] / (steps * len(members[0].nodes))
    ours = seconds["one"] / (steps * sum(len(member.nodes) for member in members))
    print(f"Kernels: {am.kernel_name()}")
    report("NumPy, per node-step", 1e9 * plain, "ns")
    report("ammenkf on one thread, per node-step", 1e9 * ours, "ns")
    report("Speed over NumPy", plain / ours, "x", "700 or more")
    report("Two threads over one", seconds["one"] / seconds["two"], "x", "1.7 or more")
    report(
        "Accurate forecast's time over the paper's",
        seconds["accurate"] / seconds["one"],
        "x",
        "1 or less",
    )

    if "--skip-command" not in sys.argv:
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "ammenkf", "run", "ks", "--out", folder]
            run = best_seconds(
                {"": lambda: subprocess.run(command, check=True, capture_output=True)}, 1
            )
        report("ammenkf run ks", run[""], "s")
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        report("ammenkf run ks, peak memory", peak * 1024 / 1e6, "MB", "under 300")


if __name__ == "__main__":
    main()
