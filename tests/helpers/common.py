"""Ensembles, independent answers and comparisons that several test files use."""

import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np

import ammenkf as am

ROOT = Path(__file__).parents[2]
CIRCLE = am.Interval(0.0, 1.0, periodic=True)
SEGMENT = am.Interval(0.0, 1.0)
LIMITS = {"min_spacing": 0.01, "max_spacing": 0.02}
SCHEMES = [am.Increment(), am.Remap(), am.HR(0.01), am.LR(0.02), am.HRA(0.01, 0.02)]
FILTERS = [am.ETKF(), am.StochasticEnKF(), am.DEnKF()]


def type_name(value):
    """The name of a value's class, as the id of a parametrized test."""
    return type(value).__name__


def valid_nodes(rng, count, periodic=True):
    """Uneven nodes on [0, 1] whose gaps are between 0.01 and 0.02."""
    mean_gap = 1 / count
    max_shift = 0.49 * min(mean_gap - 0.01, 0.02 - mean_gap)
    nodes = (np.arange(count + 1) + periodic * rng.uniform(0.3, 0.7)) * mean_gap
    nodes[1:-1] += rng.uniform(-max_shift, max_shift, count - 1)
    nodes[-1] = 1.0
    return nodes[:-1] if periodic else nodes


def waves(size=12, periodic=True, seed=0):
    """Members of 51, 70 and 100 gaps, with a random sine wave "u" and a field h = 2 + u / 2."""
    rng = np.random.default_rng(seed)
    members = []
    for i in range(size):
        z = valid_nodes(rng, (51, 70, 100)[i % 3], periodic)
        u = rng.normal(1, 0.2) * np.sin(2 * np.pi * (z + rng.normal(0, 0.03))) + rng.normal(0, 0.2)
        members.append(am.Member(z, {"u": u, "h": 2 + 0.5 * u}))
    return members


def wave_observations(count=7, std=0.05):
    """Evenly spaced observations of sin(2 pi z) + 0.2, the truth that `waves` are drawn toward."""
    locations = (np.arange(count) + 0.37) / count
    return am.Observations(locations, np.sin(2 * np.pi * locations) + 0.2, std)


def persistence(member, t0, t1, rng):
    """A model that leaves each member as it is."""
    return member


def assert_same(members, others, atol=0.0):
    """Asserts that two ensembles have the same cells, and nodes and fields within `atol`."""
    assert len(members) == len(others)
    for a, b in zip(members, others, strict=True):
        np.testing.assert_allclose(a.nodes, b.nodes, rtol=0, atol=atol)
        assert a.fields.keys() == b.fields.keys()
        np.testing.assert_array_equal(a.cells, b.cells)
        for name, values in (a.fields | a.cell_fields).items():
            np.testing.assert_allclose(values, (b.fields | b.cell_fields)[name], rtol=0, atol=atol)


def kalman(ensemble, operator, values, covariance):
    """The Kalman filter's mean, covariance and gain, from the ensemble's own statistics."""
    prior = np.cov(ensemble.T)
    gain = np.linalg.solve(operator @ prior @ operator.T + covariance, operator @ prior).T
    mean = ensemble.mean(0) + gain @ (values - operator @ ensemble.mean(0))
    return mean, prior - gain @ operator @ prior, gain


@np.vectorize(otypes=[float])
def gaspari_cohn(distance, radius):
    """The Gaspari-Cohn taper, in exact arithmetic since its polynomial cancels near `radius`."""
    r = Fraction(2 * distance / radius)
    if r <= 1:
        return 1 - 5 * r**2 / 3 + 5 * r**3 / 8 + r**4 / 2 - r**5 / 4
    if r < 2:
        return 4 - 5 * r + 5 * r**2 / 3 + 5 * r**3 / 8 - r**4 / 2 + r**5 / 12 - 2 / (3 * r)
    return 0


def run_python(*arguments, cwd=None, env=None):
    """Runs Python in a subprocess with no terminal and no display, and captures its output."""
    environment = {k: v for k, v in os.environ.items() if k != "DISPLAY"} | (env or {})
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=environment,
        capture_output=True,
        text=True,
        timeout=200,
        check=False,
    )
