"""A linear model with a parameter, and the exact posterior of its initial state."""

import numpy as np
from scipy.linalg import block_diag, expm

import ammenkf as am
from helpers.common import kalman

NODES = np.linspace(0, 1, 5)
# The state is the values at the nodes, and then the parameter, which does not change.
RATES = np.vstack([np.random.default_rng(0).normal(0, 0.2, (5, 6)), np.zeros(6)])


def propagator(time):
    """The matrix that advances the state by `time`."""
    return expm(time * RATES)


def model(member, t0, t1, rng):
    """The exact forecast. The member that it returns has no parameter, so the run must keep it."""
    return am.Member(NODES, {"u": (propagator(t1 - t0) @ states([member])[0])[:-1]})


def ensemble(size=10):
    rows = np.random.default_rng(1).normal(size=(size, 6))
    return [am.Member(NODES, {"u": row[:-1]}, parameters={"a": row[-1]}) for row in rows]


def states(members):
    """The members' state vectors, as (members, 6)."""
    return np.array([[*member.fields["u"], member.parameters["a"]] for member in members])


def random_observations(times, seed=2, **options):
    """One random observation of "u" at each of the times."""
    rng = np.random.default_rng(seed)
    locations, values = rng.uniform(size=len(times)), rng.normal(size=len(times))
    return am.Observations(locations, values, times=times, **({"std": 0.7} | options))


def operator(observations):
    """The matrix that maps the initial state to the observations, each at its own time."""
    hat_functions = np.array([np.interp(observations.locations, NODES, row) for row in np.eye(5)]).T
    return np.array(
        [h @ propagator(t)[:-1] for h, t in zip(hat_functions, observations.times, strict=True)]
    )


def posterior(observation_sets, time, members=None):
    """The Kalman smoother's mean and covariance at a time, given some sets of observations."""
    errors = block_diag(
        *(
            np.eye(len(y)) * y.std**2 if y.covariance is None else y.covariance
            for y in observation_sets
        )
    )
    rows, values = (
        np.vstack(list(map(operator, observation_sets))),
        np.hstack([y.values for y in observation_sets]),
    )
    mean, covariance, _ = kalman(states(members or ensemble()), rows, values, errors)
    return propagator(time) @ mean, propagator(time) @ covariance @ propagator(time).T


def assert_moments(members, expected, atol=1e-10):
    """Asserts that the members' states have the expected (mean, covariance)."""
    np.testing.assert_allclose(states(members).mean(axis=0), expected[0], rtol=0, atol=atol)
    np.testing.assert_allclose(np.cov(states(members).T), expected[1], rtol=0, atol=atol)


def noisy_model(member, t0, t1, rng):
    """The model, with white noise added to each forecast."""
    member = model(member, t0, t1, rng)
    return member.replace(fields={"u": member.fields["u"] + rng.normal(0, 0.1, 5)})
