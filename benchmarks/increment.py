"""The error of interpolated local weights, against exact ones at every third node."""

import sys
import warnings
from pathlib import Path

import numpy as np
from timing import report

import ammenkf as am

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from helpers.formula import increments, ring_fronts, step_fronts, worst_error

CASES = 100


def error_of(seed: int) -> float:
    """Returns the worst member's error in a random case, in which the first is the truth."""
    rng, is_2d = np.random.default_rng(seed), seed % 2 == 1
    size = int(rng.choice([5, 10, 20]))
    members = ring_fronts(rng, size, 3000) if is_2d else step_fronts(rng, size, 8000)
    count, std = int(10 ** rng.uniform(0, 2.5)), 10 ** rng.uniform(-3, 0)
    radius = 10 ** rng.uniform(-1.1, 0) * (1 if is_2d else 0.2)
    sites = rng.uniform(0.2, 0.8, (count, 2)) if is_2d else rng.uniform(0.4, 0.6, count)
    predicted = np.array([am.interpolate(member, sites) for member in members])
    y = am.Observations(sites, predicted[0] + std * rng.normal(size=count), std)
    options = {"localization": am.GaspariCohn(radius), "relaxation": rng.choice([0, 0, 0.7])}

    interpolated_increments = increments(
        am.analyze(members, y, fields="u", **options), members, "u"
    )
    errors = [0.0]
    for i, member in enumerate(members):
        points = member.nodes[::3]
        values = np.array([am.interpolate(other, points) for other in members])
        exact = am.update(values, predicted, y, locations=points, **options)[i] - values[i]
        if np.linalg.norm(exact) > 1e-9:
            errors.append(worst_error([interpolated_increments[i]], [exact], step=3))
    return max(errors)


def main() -> None:
    warnings.simplefilter("ignore", am.DivergenceWarning)
    errors = 100 * np.array([error_of(seed) for seed in range(1000, 1000 + CASES)])
    for title, percentile in (("median", 50), ("ninth decile", 90), ("largest", 100)):
        report(
            f"Error in the worst member, of {CASES} cases: {title}",
            np.percentile(errors, percentile),
            "%",
        )


if __name__ == "__main__":
    main()
