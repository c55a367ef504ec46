"""The Kuramoto-Sivashinsky solver against the same scheme in plain NumPy."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context

import numpy as np
from timing import best_seconds, report

import ammenkf as am

MODEL = am.KuramotoSivashinsky()
ACCURATE = am.KuramotoSivashinsky(
    integrator="chebyshev", time_step=None, stencil=13, interpolation="quintic"
)
INTERVAL = 0.05


def numpy_forecast(member: am.Member, steps: int) -> am.Member:
    """Takes Euler steps in NumPy. The library does the remeshing, which only flatters NumPy."""
    z, u = member.nodes, member.fields["u"]
    low, high, dt = MODEL.min_spacing, MODEL.max_spacing, MODEL.time_step
    for _ in range(steps):
        gaps = np.diff(z, append=z[0] + MODEL.length)
        if gaps.min() < low * (1 - 1e-10) or gaps.max() > high * (1 + 1e-10):
            member = am.Member(z, {"u": u})
            member = am.remesh(member, domain=MODEL.domain, min_spacing=low, max_spacing=high)
            z, u = member.nodes, member.fields["u"]
            gaps = np.diff(z, append=z[0] + MODEL.length)
        weight = 2 / (gaps + np.roll(gaps, 1))
        slope = (np.roll(u, -1) - u) / gaps
        second = weight * (slope - np.roll(slope, 1))
        slope = (np.roll(second, -1) - second) / gaps
        fourth = weight * (slope - np.roll(slope, 1))
        z, u = z + dt * u, u - dt * (second + MODEL.viscosity * fourth)
    return am.Member(z, {"u": u})


@cache
def cycled_members() -> list[am.Member]:
    """Returns the preset's members as a forecast gets them: just analyzed and jittered."""
    last = am.run_twin(am.preset("ks", duration=0.5)).isel(snapshot=-1)
    pairs = zip(last["nodes_analysis"].values, last["u_jittered"].values, strict=True)
    return [am.Member(z[np.isfinite(z)], {"u": u[np.isfinite(z)]}) for z, u in pairs]


def forecast(model: am.KuramotoSivashinsky, threads: int, cycles: int = 1) -> None:
    members = cycled_members()
    am.assimilate(model, members, {}, end=cycles * INTERVAL, domain=model.domain, threads=threads)


def main() -> None:
    members = cycled_members()
    steps = round(INTERVAL / MODEL.time_step)
    # Two processes share nothing, so they show what the machine's two cores can give.
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        calls = {
            "numpy": lambda: numpy_forecast(members[0], steps),
            "1 thread": lambda: forecast(MODEL, 1),
            "accurate": lambda: forecast(ACCURATE, 1),
            "2 threads": lambda: forecast(MODEL, 2),
            "1 thread, long": lambda: forecast(MODEL, 1, 10),
            "2 threads, long": lambda: forecast(MODEL, 2, 10),
            "2 processes, long": lambda: list(pool.map(partial(forecast, MODEL, 1), [10, 10])),
        }
        seconds = best_seconds(calls, rounds=20)
    numpy_cost = seconds["numpy"] / (steps * len(members[0].nodes))
    our_cost = seconds["1 thread"] / (steps * sum(len(member.nodes) for member in members))
    print(f"Kernels: {am.kernel_name()}")
    report("NumPy, per node-step", 1e9 * numpy_cost, "ns")
    report("ammenkf on one thread, per node-step", 1e9 * our_cost, "ns")
    report("Speed over NumPy", numpy_cost / our_cost, "x")
    report("Two threads over one, for one cycle", seconds["1 thread"] / seconds["2 threads"], "x")
    report(
        "Two threads over one, for ten", seconds["1 thread, long"] / seconds["2 threads, long"], "x"
    )
    report(
        "Two processes, likewise", 2 * seconds["1 thread, long"] / seconds["2 processes, long"], "x"
    )
    report(
        "Accurate forecast's time over the paper's", seconds["accurate"] / seconds["1 thread"], "x"
    )


if __name__ == "__main__":
    main()
