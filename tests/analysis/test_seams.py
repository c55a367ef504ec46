"""Nodes that a mesh repeats, across a seam or within it, keep equal values if they had them."""

import numpy as np
import pytest

import ammenkf as am
from helpers.kinds import GLOBE, directions

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")

CHANNEL = am.Box([0, 0], [1, 1], periodic=[True, False])


def closed_grid(rng, size, domain, stretch=0.0):
    """Quadrilaterals whose last column of nodes repeats the first, with a smooth field on them."""
    x, y = np.meshgrid(np.linspace(0, 1, size), np.linspace(0, 1, size))
    first = (np.arange(size - 1)[:, None] * size + np.arange(size - 1)).ravel()
    cells = np.c_[first, first + 1, first + size + 1, first + size]
    if domain is GLOBE:
        nodes = np.c_[360 * x.ravel(), 180 * y.ravel() - 90]
        u = np.sin(3 * directions(nodes) @ rng.normal(size=(3, 3))).sum(axis=1)
    else:
        moved = x + stretch * np.sin(np.pi * x) ** 2
        nodes = np.c_[moved.ravel(), y.ravel()]
        phases = rng.normal(0, 5, 3) * y[..., None] + rng.uniform(0, 7, 3)
        u = np.sin(2 * np.pi * np.arange(1, 4) * x[..., None] + phases).sum(axis=-1).ravel()
    return am.Member(nodes, {"u": u}, cells=cells, cell_type="quad")


def largest_gap(members):
    """The largest difference between the first and the last column of nodes."""
    grids = [m.fields["u"].reshape(round(len(m.nodes) ** 0.5), -1) for m in members]
    return max(np.abs(u[:, 0] - u[:, -1]).max() for u in grids)


def observations_in(domain, rng, count):
    points = rng.uniform(0, 1, (count, 2))
    locations = points * [360, 160] - [0, 80] if domain is GLOBE else points
    return am.Observations(locations, rng.normal(size=count), 0.5)


@pytest.mark.parametrize(
    ("domain", "radius"), [(CHANNEL, 0.25), (GLOBE, 1.0)], ids=["channel", "globe"]
)
def test_interpolated_weights_do_not_part_a_seam(domain, radius):
    rng = np.random.default_rng(0)
    # The weights are only interpolated here once the members have 250,000 nodes together.
    members = [closed_grid(rng, 181 + 2 * i, domain) for i in range(8)]
    observations = observations_in(domain, rng, 200)
    result = am.analyze(members, observations, domain=domain, radius=radius)
    assert result.summary.fields["u"].increment > 0.1
    assert largest_gap(result.members) < 1e-9


@pytest.mark.parametrize("jitter_length", [0, 0.2])
@pytest.mark.parametrize("domain", [CHANNEL, GLOBE], ids=["channel", "globe"])
def test_jitter_does_not_part_a_seam(domain, jitter_length):
    rng = np.random.default_rng(0)
    members = [closed_grid(rng, 9 + i, domain) for i in range(4)]
    observations = observations_in(domain, rng, 10)
    plain = am.analyze(members, observations, domain=domain)
    noisy = am.analyze(
        members, observations, domain=domain, jitter=0.05, jitter_length=jitter_length
    )
    assert np.std(noisy.members[0].fields["u"] - plain.members[0].fields["u"]) > 0.02
    assert largest_gap(noisy.members) < 1e-9


def test_conservation_does_not_part_a_seam_between_cells_that_change_size_differently():
    rng = np.random.default_rng(0)
    members = [closed_grid(rng, 9, CHANNEL, stretch) for stretch in (-0.2, 0.0, 0.1, 0.2)]
    observations = observations_in(CHANNEL, rng, 10)
    result = am.analyze(members, observations, domain=CHANNEL, scheme=am.Lagrangian(), conserve="u")
    assert result.summary.fields["u"].taken_back > 0.01
    assert largest_gap(result.members) < 1e-9
