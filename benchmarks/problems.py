"""Made-up ensembles for the benchmarks."""

from dataclasses import dataclass

import numpy as np

import ammenkf as am


@dataclass
class Problem:
    """The arguments of `am.update`, for a state on a grid."""

    ensemble: np.ndarray
    predicted: np.ndarray
    observations: am.Observations
    locations: np.ndarray
    radius: float

    def local_update(self, threads: int) -> np.ndarray:
        return am.update(
            self.ensemble,
            self.predicted,
            self.observations,
            localization=am.GaspariCohn(self.radius),
            locations=self.locations,
            threads=threads,
        )


def even_observations(count: int, rng: np.random.Generator) -> tuple[am.Observations, float]:
    """Returns observations on [0, 1], and the radius that puts 30 of them in reach."""
    sites = (np.arange(count) + 0.503) / count
    return am.Observations(sites, rng.normal(size=count), 0.5), 15 / count


def grid_problem(state: int, members: int, count: int) -> Problem:
    """The members are white noise, which gives local problems full rank and makes them hardest."""
    rng = np.random.default_rng(0)
    ensemble = rng.standard_normal((members, state))
    observations, radius = even_observations(count, rng)
    predicted = np.ascontiguousarray(ensemble[:, (observations.locations * state).astype(int)])
    return Problem(ensemble, predicted, observations, np.arange(state) / state, radius)


def line_problem(
    nodes: int, members: int, count: int
) -> tuple[list[am.Member], am.Observations, float]:
    """Returns 1-D members on different meshes, their observations and a localization radius."""
    rng = np.random.default_rng(0)
    ensemble = []
    for size in rng.integers(0.9 * nodes, 1.1 * nodes, members):
        z = (np.arange(size) + rng.uniform(0, 0.5, size)) / size
        ensemble.append(am.Member(z, {"u": rng.standard_normal(size)}))
    return ensemble, *even_observations(count, rng)
