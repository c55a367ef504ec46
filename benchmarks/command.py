"""The time and memory of `ammenkf run`, from the shell."""

import os
import subprocess
import sys
import tempfile
import time

from timing import report


def measure(preset: str) -> tuple[float, float, float]:
    """Returns the seconds until the scores and until the end, and the largest process's MB."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "ammenkf", "run", preset, "--out", folder]
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
            assert run.stdout.readline()
            until_scores = time.perf_counter() - started
            run.stdout.read()
            _, status, usage = os.wait4(run.pid, 0)
        assert status == 0
        return until_scores, time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6


if __name__ == "__main__":
    for name, rounds in (("burgers", 5), ("ks", 1)):
        until_scores, until_end, memory = map(
            min, zip(*(measure(name) for _ in range(rounds)), strict=True)
        )
        report(f"ammenkf run {name}, until its scores", until_scores, "s")
        report("  until its files are written", until_end, "s")
        report("  memory of its largest process", memory, "MB")
