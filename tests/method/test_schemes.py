"""How each scheme matches 1-D members, and returns the analysis to their meshes.

The cases worked by hand have two members and one exact observation of the second, so the analysis
of both is the second member's matched state. That shows both the matching and the return.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ammenkf as am
from helpers.common import (
    CIRCLE,
    FILTERS,
    LIMITS,
    SCHEMES,
    SEGMENT,
    assert_same,
    type_name,
    wave_observations,
    waves,
)

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")
PERIOD_OF_SIX = am.Interval(0, 6, periodic=True)
GHOSTS = ["drop", "drop_after_remesh", "keep"]


def toward_second(first, second, scheme, location, value, domain=PERIOD_OF_SIX):
    """Analyzes two members, each given as (nodes, values), with one nearly exact observation."""
    members = [am.Member(nodes, {"u": values}) for nodes, values in (first, second)]
    observation = am.Observations([location], [value], 1e-13)
    return am.analyze(members, observation, domain=domain, scheme=scheme)


def test_hr_by_hand():
    # The second member on the reference 0..5 is 8 (from 5.8), 2, 3 (a mean), 4, 6, 7 (a mean).
    first = ([0.2, 1.9, 3.1, 4.9], [0, 0, 0, 0])
    second = ([1.2, 2.8, 4.1, 5.8], [2, 4, 6, 8])
    a, b = toward_second(first, second, am.HR(1), 1.5, 2.5).members
    np.testing.assert_allclose(a.fields["u"], [8, 3, 4, 7], atol=1e-7)
    np.testing.assert_allclose(b.fields["u"], second[1], atol=1e-7)
    assert a.nodes.tolist() == first[0]


def test_lr_by_hand():
    # The cells around 0, 2 and 4 hold the second member's (5.8), (1.2, 2.8) and (4.1).
    first = ([0.2, 1.9, 3.1, 4.9], [0, 0, 0, 0])
    second = ([1.2, 2.8, 4.1, 5.8], [2, 4, 6, 8])
    a, b = toward_second(first, second, am.LR(2), 1, 5.5).members
    np.testing.assert_allclose(a.fields["u"], [8, 3, 6, 6], atol=1e-7)
    np.testing.assert_allclose(b.fields["u"], [3, 3, 6, 8], atol=1e-7)


def test_remap_and_increment_by_hand():
    # On the reference 0, 2, 4 the members are (0, 0, 0) and (2, 4, 8). That misses the spike at 1.
    first = ([0, 1, 2, 4, 5], [0, 9, 0, 0, 0])
    second = ([0, 2, 4], [2, 4, 8])
    remapped = toward_second(first, second, am.Remap(2), 2, 4).members[0]
    np.testing.assert_allclose(remapped.fields["u"], [2, 3, 4, 8, 5], atol=1e-7)
    incremented = toward_second(first, second, am.Increment([4, 0, 2]), 2, 4).members[0]
    np.testing.assert_allclose(incremented.fields["u"], [2, 12, 4, 8, 5], atol=1e-7)


def test_hra_by_hand():
    # Both members fill cells 0, 2, 3 and 5. The first takes the second's positions and values.
    first = ([0.9, 2.1, 3.5, 5.2], [0, 0, 0, 0])
    second = ([0.5, 2.4, 3.8, 5.1], [1, 3, 10, 4])
    dropped = toward_second(first, second, am.HRA(1, 2), 3, 6)
    assert_same(dropped.members, [am.Member(second[0], {"u": second[1]})] * 2, atol=1e-7)
    assert (dropped.summary.nodes_added, dropped.summary.nodes_removed) == (0, 0)


@pytest.mark.parametrize(
    ("ghosts", "expected"),
    [
        ("drop", [0.25, 2.25, 4.25, 6.25]),
        ("keep", np.arange(8) + 0.25),
        ("drop_after_remesh", [0.25, 2.25, 4.25, 6.25]),
    ],
)
def test_hra_ghosts_by_hand(ghosts, expected):
    # The first member has real nodes in the even cells and ghosts in the odd ones. All of them
    # take the second member's positions.
    second = np.arange(8) + 0.25
    result = toward_second(
        ([0.5, 2.5, 4.5, 6.5], np.zeros(4)),
        (second, np.ones(8)),
        am.HRA(1, 2, ghosts=ghosts),
        1,
        1,
        domain=am.Interval(0, 8, periodic=True),
    )
    np.testing.assert_allclose(result.members[0].nodes, expected, atol=1e-7)


def test_a_ghost_can_displace_a_real_node_unless_it_is_dropped_first():
    members, y = waves(), wave_observations(std=1e12)
    results = {
        ghosts: am.analyze(members, y, domain=CIRCLE, scheme=am.HRA(0.01, 0.02, ghosts=ghosts))
        for ghosts in GHOSTS
    }
    assert_same(results["drop"].members[:2], members[:2], atol=1e-12)
    for ghosts in GHOSTS[1:]:
        distances = np.abs(members[1].nodes[:, None] - results[ghosts].members[1].nodes)
        assert distances.min(axis=1).max() > 1e-3


@given(
    st.integers(0, 999),
    st.sampled_from(GHOSTS),
    st.sampled_from(FILTERS),
    st.booleans(),
    st.floats(1, 5),
    st.floats(-30, 30),
)
def test_hra_always_returns_valid_meshes(seed, ghosts, filter, periodic, inflation, value):
    members, domain = waves(6, periodic, seed), CIRCLE if periodic else SEGMENT
    result = am.analyze(
        members,
        am.Observations([0.1, 0.5, 0.52], [value, 0, -value], 0.01),
        domain=domain,
        scheme=am.HRA(0.01, 0.02, ghosts=ghosts),
        filter=filter,
        inflation=inflation,
        seed=seed,
    )
    assert all(am.is_valid(member, domain=domain, **LIMITS) for member in result.members)
    assert periodic or all((m.nodes[0], m.nodes[-1]) == (0, 1) for m in result.members)
    change = sum(len(m.nodes) for m in result.members) - sum(len(m.nodes) for m in members)
    assert result.summary.nodes_added - result.summary.nodes_removed == change


@pytest.mark.parametrize("localization", [None, am.GaspariCohn(0.3)])
@pytest.mark.parametrize("filter", FILTERS, ids=type_name)
@pytest.mark.parametrize("scheme", SCHEMES, ids=type_name)
@pytest.mark.parametrize("domain", [CIRCLE, SEGMENT], ids=["periodic", "bounded"])
def test_every_combination_cuts_the_error_of_both_fields(domain, scheme, filter, localization):
    members = waves(18, domain.periodic)
    options = {"scheme": scheme, "filter": filter, "localization": localization}
    result = am.analyze(members, wave_observations(), domain=domain, **options)
    z = np.linspace(0, 1, 40)
    truth = np.sin(2 * np.pi * z) + 0.2
    for field, values in (("u", truth), ("h", 2 + 0.5 * truth)):
        before, after = (
            np.mean([am.interpolate(m, z, field=field, domain=domain) for m in ensemble], 0)
            - values
            for ensemble in (members, result.members)
        )
        assert np.linalg.norm(after) < 0.5 * np.linalg.norm(before)


@pytest.mark.parametrize("filter", FILTERS, ids=type_name)
@pytest.mark.parametrize("localization", [None, am.GaspariCohn(0.3)])
@pytest.mark.parametrize("scheme", [*SCHEMES, am.Remap("union"), am.Increment(0.01)], ids=repr)
def test_on_identical_meshes_a_scheme_is_the_filter_alone(scheme, localization, filter):
    count = 50 if isinstance(scheme, am.LR) else 100
    # HRA localizes at the centers of its cells, and the others at their nodes.
    z = (np.arange(count) + 0.5 * isinstance(scheme, am.HRA)) / count
    states = np.array([am.interpolate(m, z, domain=CIRCLE) for m in waves()])
    y = wave_observations()
    options = {"domain": CIRCLE, "filter": filter, "localization": localization, "inflation": 1.2}
    result = am.analyze([am.Member(z, {"u": u}) for u in states], y, scheme=scheme, **options)
    predicted = [np.interp(y.locations, z, u, period=1) for u in states]
    expected = am.update(states, predicted, y, locations=z, **options)
    assert_same(result.members, [am.Member(z, {"u": u}) for u in expected], atol=1e-10)


@pytest.mark.parametrize("filter", FILTERS, ids=type_name)
@pytest.mark.parametrize("scheme", [am.Increment(), am.Increment(0.1), am.Remap("union")], ids=repr)
def test_an_observation_that_says_nothing_changes_nothing(scheme, filter):
    members = waves()
    result = am.analyze(
        members, wave_observations(std=1e12), domain=CIRCLE, scheme=scheme, filter=filter
    )
    assert_same(result.members, members, atol=1e-11)


@pytest.mark.parametrize("scheme", SCHEMES, ids=type_name)
def test_shifting_everything_by_whole_cells_shifts_the_result(scheme):
    def analyzed(shift):
        members = [m.replace(nodes=m.nodes + shift) for m in waves()]
        y = am.Observations([0.999 + shift], [0.5], 0.05)
        options = {"scheme": scheme, "localization": am.GaspariCohn(0.15), "inflation": 1.1}
        result = am.analyze(members, y, domain=CIRCLE, **options)
        z = np.linspace(0, 1, 201) + shift
        return np.array([am.interpolate(m, z, domain=CIRCLE) for m in result.members])

    unshifted = analyzed(0)
    np.testing.assert_allclose(analyzed(0.38), unshifted, atol=1e-9)
    before = np.mean([am.interpolate(m, 0.02, domain=CIRCLE) for m in waves()])
    assert unshifted[:, 4].mean() > before + 0.2


def test_nodes_beyond_a_given_reference_are_still_updated():
    members = [am.Member(np.linspace(0, 1, 11), {"u": np.full(11, level)}) for level in (1, 2, 4)]
    result = am.analyze(members, am.Observations([0.5], [3], 1e-8), scheme=am.Remap([0.4, 0.6]))
    np.testing.assert_allclose([m.fields["u"] for m in result.members], 3, atol=1e-7)
