"""Aligned beside Increment, with default settings: scores, and then times."""

import runpy
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import chdir, redirect_stdout
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from front_cases import Case, rings, smooth, sod
from tables import print_header, print_row

import ammenkf as am

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
SEEDS = range(1000, 1024)


def scores(case: Case, scheme: am.Increment | am.Aligned) -> list[float]:
    """Returns RMSE, spread, the members' front width or variation, and their extreme values."""
    members, observations, points, truth = case
    members = am.analyze(members, observations, scheme=scheme).members
    values = np.array([am.interpolate(member, points) for member in members])
    if points.ndim == 1:
        sharpness = np.mean(np.abs(np.diff(values)).sum(axis=1) / (values[:, 0] - values[:, -1]))
    else:
        sharpness = np.mean(np.abs(values) < 0.9) / np.mean(np.abs(truth) < 0.9)
    # The velocity "v" may have either sign, so it says nothing of overshoots.
    names = members[0].fields.keys() - {"v"}
    all_values = np.concatenate([member.fields[name] for member in members for name in names])
    rmse, spread = np.sqrt(
        [np.mean((values.mean(axis=0) - truth) ** 2), values.var(axis=0, ddof=1).mean()]
    )
    return [rmse, spread, sharpness, all_values.min(), all_values.max()]


def allen_cahn(seed: int, *flags: str) -> float:
    """Runs the example, and returns the RMSE that it prints last."""
    sys.argv = ["allen_cahn.py", "--wide", "--seed", str(seed), *flags]
    with TemporaryDirectory() as folder, chdir(folder), redirect_stdout(printed := StringIO()):
        runpy.run_path(str(EXAMPLES / sys.argv[0]))
    return float(printed.getvalue().split()[-1])


def main() -> None:
    warnings.simplefilter("ignore", am.DivergenceWarning)
    cases: dict[str, tuple[Callable[[int], Case], am.Aligned]] = {
        "Rings": (rings, am.Aligned()),
        "Sod, on density": (sod, am.Aligned("u")),
        "Sod, on pressure": (sod, am.Aligned()),
        "Smooth, 1-D": (lambda seed: smooth(seed, 1), am.Aligned()),
        "Smooth, 2-D": (smooth, am.Aligned()),
    }
    print_header(
        [
            "Case",
            "Scheme",
            "RMSE",
            "Median",
            "Spread",
            "Sharpness",
            "Least",
            "Largest",
            "Mean largest",
        ]
    )
    for title, (make_case, aligned) in cases.items():
        seeded_cases = [make_case(seed) for seed in SEEDS]
        for scheme in (am.Increment(), aligned):
            by_seed = np.array([scores(case, scheme) for case in seeded_cases])
            mean = by_seed.mean(axis=0)
            row = (
                mean[0],
                np.median(by_seed[:, 0]),
                *mean[1:3],
                by_seed[:, 3].min(),
                by_seed[:, 4].max(),
                mean[4],
            )
            print_row(title, type(scheme).__name__, *(f"{number:.3g}" for number in row))
    for flags in ([], ["--aligned"]):
        errors = [allen_cahn(seed, *flags) for seed in SEEDS[:6]]
        print(f"Allen-Cahn {flags}: RMSE {np.mean(errors):.3g}, from {errors}")
    for spacing in (0.0075, 0.0075 / 10**0.5):
        members, observations, _, _ = rings(0, spacing)
        seconds = []
        for _ in range(3):
            started = time.perf_counter()
            summary = am.analyze(members, observations, scheme=am.Aligned()).summary
            seconds.append(time.perf_counter() - started)
        print(f"{len(members[0].nodes)} nodes, {summary.iterations} steps: {min(seconds):.2f} s")


if __name__ == "__main__":
    main()
