"""How the 1-D analysis grows with its size and its threads."""

from collections.abc import Callable
from functools import partial

from problems import grid_problem, line_problem
from timing import best_seconds, extra_memory, report

import ammenkf as am


def report_growth(what: str, small: Callable[[], object], large: Callable[[], object]) -> None:
    seconds = best_seconds({"small": small, "large": large}, rounds=3)
    report(f"{what}: ten times the size, time", seconds["large"] / seconds["small"], "x")
    report(f"{what}: ten times the size, memory", extra_memory(large) / extra_memory(small), "x")


def analysis(nodes: int) -> Callable[[], object]:
    members, observations, radius = line_problem(nodes, 40, nodes // 10)
    circle = am.Interval(0.0, 1.0, periodic=True)
    options = {"domain": circle, "localization": am.GaspariCohn(radius), "threads": 1}
    return partial(am.analyze, members, observations, **options)


def main() -> None:
    print(f"Kernels: {am.kernel_name()}")
    large_state = grid_problem(10**6, 40, 10**4)
    extra = extra_memory(
        lambda: am.update(large_state.ensemble, large_state.predicted, large_state.observations)
    )
    report(
        "ETKF (1e6, 40, 1e4): memory over input and output",
        0.5 + extra / large_state.ensemble.nbytes / 2,
        "x",
    )

    small, large = grid_problem(20_000, 40, 2000), grid_problem(200_000, 40, 20_000)
    seconds = best_seconds({str(n): partial(small.local_update, n) for n in (1, 2)}, rounds=15)
    report("Local ETKF: two threads over one", seconds["1"] / seconds["2"], "x")
    report_growth("Local update", partial(small.local_update, 1), partial(large.local_update, 1))
    report_growth("Local analyze", analysis(10_000), analysis(100_000))


if __name__ == "__main__":
    main()
