"""The ETKF against DAPPER and NEDAS, one thread each. Needs `pip install dapper nedas`.

Sizes are (state, members, observations).
"""

from timing import best_seconds, one_blas_thread, report

one_blas_thread()

import numba  # noqa: E402
import numpy as np  # noqa: E402
from dapper.da_methods.ensemble import EnKF_analysis, local_analyses  # noqa: E402
from dapper.tools.localization import inds_and_coeffs  # noqa: E402
from dapper.tools.randvars import GaussRV  # noqa: E402
from NEDAS.assim_tools.assimilators.ETKF.core import ensemble_transform_weights  # noqa: E402
from problems import Problem, grid_problem  # noqa: E402

import ammenkf as am  # noqa: E402


def compare(title: str, calls: dict, rounds: int) -> None:
    print(title)
    results = {name: call() for name, call in calls.items()}
    ours = results.pop("ammenkf")
    difference = max(np.abs(result - ours).max() for result in results.values())
    del results, ours
    seconds = best_seconds(calls, rounds)
    for name, value in seconds.items():
        report(f"  {name}", 1e3 * value, "ms")
    our_seconds = seconds.pop("ammenkf")
    report("  Speed over the fastest peer", min(seconds.values()) / our_seconds, "x")
    report("  Largest difference from a peer", difference)


def global_calls(problem: Problem) -> dict:
    values = problem.observations.values
    errors = np.full(len(values), problem.observations.std)
    ones, identity = np.ones(len(values)), np.eye(len(problem.ensemble))
    noise = GaussRV(C=errors**2)

    def nedas(eigen: bool) -> np.ndarray:
        weights = ensemble_transform_weights(
            values, errors, problem.predicted, ones, identity, eigen
        )
        return weights.T @ problem.ensemble

    calls = {
        "ammenkf": lambda: am.update(
            problem.ensemble, problem.predicted, problem.observations, threads=1
        ),
        "NEDAS weights (eigen) and a NumPy product": lambda: nedas(True),
    }
    # These two build a square matrix of the observations, so they cannot take many.
    if len(values) < 1000:
        calls["NEDAS weights (SVD) and a NumPy product"] = lambda: nedas(False)
        calls["DAPPER"] = lambda: EnKF_analysis(
            problem.ensemble, problem.predicted, noise, values, "Sqrt"
        )
    return calls


@numba.njit
def nedas_loop(ensemble, predicted, values, errors, neighbors, roots, eigen):
    updated = np.empty_like(ensemble)
    identity = np.eye(len(predicted))
    for k in range(len(ensemble)):
        near = neighbors[k]
        weights = ensemble_transform_weights(
            values[near], errors[near], predicted[:, near], roots[k], identity, eigen
        )
        updated[k] = ensemble[k] @ weights
    return updated


def local_calls(problem: Problem) -> dict:
    """The peers' neighbors and taper weights are found untimed. NEDAS takes their square roots."""
    sites, values = problem.observations.locations, problem.observations.values
    errors = np.full(len(values), problem.observations.std)
    first = np.searchsorted(sites, problem.locations - problem.radius).clip(max=len(sites) - 30)
    neighbors = first[:, None] + np.arange(30)
    weights = np.zeros(neighbors.shape)
    for k, distances in enumerate(np.abs(sites[neighbors] - problem.locations[:, None])):
        indices, coefficients = inds_and_coeffs(
            distances, problem.radius / 3.64, cutoff=0, tag="GC"
        )
        weights[k, indices] = coefficients
    by_point, roots = problem.ensemble.T.copy(), np.sqrt(weights)
    batches = [[k] for k in range(len(neighbors))]
    covariance = GaussRV(C=errors**2).C

    def dapper() -> np.ndarray:
        taper = lambda batch: (neighbors[batch[0]], weights[batch[0]])  # noqa: E731
        return local_analyses(
            problem.ensemble.copy(), problem.predicted, covariance, values, batches, taper
        )[0]

    def nedas(eigen: bool) -> np.ndarray:
        return nedas_loop(by_point, problem.predicted, values, errors, neighbors, roots, eigen).T

    return {
        "ammenkf": lambda: problem.local_update(threads=1),
        "NEDAS kernels (eigen) in a compiled loop": lambda: nedas(True),
        "DAPPER": dapper,
    }


def main() -> None:
    print(f"Kernels: {am.kernel_name()}")
    compare("ETKF (200, 40, 20)", global_calls(grid_problem(200, 40, 20)), 500)
    compare("ETKF (1e6, 40, 1e4)", global_calls(grid_problem(10**6, 40, 10**4)), 7)
    compare("Local ETKF (2e4, 40, 2e3)", local_calls(grid_problem(20_000, 40, 2000)), 1)


if __name__ == "__main__":
    main()
