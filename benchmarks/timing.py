"""Timing and reporting, shared by the benchmarks."""

import ctypes
import math
import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path


def one_blas_thread() -> None:
    """Limits BLAS to one thread. It must be called before NumPy is imported."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"


def best_seconds(calls: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Returns each call's best time. The calls take turns, so a busy spell slows all of them."""
    best = dict.fromkeys(calls, math.inf)
    for _ in range(rounds):
        for name, call in calls.items():
            started = time.perf_counter()
            call()
            best[name] = min(best[name], time.perf_counter() - started)
    return best


def report(what: str, value: float, unit: str = "") -> None:
    print(f"{what:<58}{value:>10.4g} {unit}", flush=True)


def extra_memory(call: Callable[[], object]) -> float:
    """Returns the bytes by which a call raises the peak of resident memory. It needs Linux."""

    def status_bytes(key: str) -> float:
        lines = Path("/proc/self/status").read_text().splitlines()
        return 1024.0 * next(int(line.split()[1]) for line in lines if line.startswith(key))

    # Give freed memory back to the system, and reset the peak to the present size.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = status_bytes("VmRSS")
    call()
    return status_bytes("VmHWM") - before
