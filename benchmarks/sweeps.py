"""How a sweep grows with its workers and its runs."""

import tracemalloc
from functools import partial

from timing import best_seconds, report

import ammenkf as am


def traced_peak(runs: int) -> int:
    """Returns the peak of Python's own memory, in bytes, during a sweep of so many runs."""
    config = am.preset("burgers", duration=0.05, members=5)
    tracemalloc.start()
    am.sweep(config, {"scheme": ["hra"]}, seeds=runs, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    sweep = partial(am.sweep, "ks", {"scheme": ["hr", "hra"]}, seeds=6)
    seconds = best_seconds({str(n): partial(sweep, workers=n) for n in (1, 2)}, rounds=1)
    report("12 KS runs on one worker", seconds["1"], "s")
    report("Two workers over one, start-up included", seconds["1"] / seconds["2"], "x")
    traced_peak(2)
    report("Memory for each further run", (traced_peak(220) - traced_peak(20)) / 200 / 1e3, "kB")


if __name__ == "__main__":
    main()
