"""Remeshing and interpolation of 1-D nodes without cells."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ammenkf as am
from helpers.common import CIRCLE, LIMITS, SEGMENT, assert_same, valid_nodes

CIRCLE_OF_TEN = am.Interval(0, 10, periodic=True)


def remeshed(nodes, values, domain=CIRCLE_OF_TEN):
    """Returns the nodes and values after remeshing to gaps from 1 to 2."""
    member = am.remesh(am.Member(nodes, {"u": values}), domain=domain, min_spacing=1, max_spacing=2)
    return member.nodes.tolist(), member.fields["u"].tolist()


def test_several_deletions_in_a_row():
    nodes, values = remeshed([0, 0.25, 0.5, 0.75, 2, 4, 6, 8], range(8))
    assert (nodes, values) == ([0, 2, 4, 6, 8], [0, 4, 5, 6, 7])


def test_a_long_gap_is_halved_until_it_fits():
    assert remeshed([0, 6, 8], [0, 4, 9]) == ([0, 1.5, 3, 4.5, 6, 8], [0, 1, 2, 3, 4, 9])


def test_the_node_past_the_seam_is_the_one_deleted():
    nodes, values = remeshed([0.25, 1.75, 3.75, 5.75, 7.75, 9.75], range(6))
    assert (nodes, values) == ([1.75, 3.75, 5.75, 7.75, 9.75], [1, 2, 3, 4, 5])


def test_a_gap_across_the_seam_is_split():
    assert remeshed([2, 4, 6, 8, 9], [4, 0, 0, 0, 2]) == ([0.5, 2, 4, 6, 8, 9], [3, 4, 0, 0, 0, 2])


def test_nodes_that_crossed_or_left_are_sorted_and_wrapped():
    assert remeshed([4, 2, 16, -2, 10], [2, 1, 3, 4, 0]) == ([0, 2, 4, 6, 8], [0, 1, 2, 3, 4])


def test_a_bounded_mesh_keeps_its_ends():
    assert remeshed([0, 0.5, 2, 3.5, 4], range(5), am.Interval(0, 4)) == ([0, 2, 4], [0, 2, 4])


def test_a_bounded_mesh_is_cut_off_at_the_domain():
    assert remeshed([-1, 1, 3, 5], [0, 2, 4, 8], am.Interval(0, 4)) == ([0, 1, 3, 4], [1, 2, 4, 6])


@pytest.mark.parametrize("count", [50, 100])
@pytest.mark.parametrize(("start", "length"), [(0, 1), (0, 2 * np.pi), (6e6, 1e5 / 3)])
def test_a_mesh_exactly_at_a_limit_is_valid(count, start, length):
    options = {
        "domain": am.Interval(start, start + length, periodic=True),
        "min_spacing": length / 100,
        "max_spacing": length / 50,
    }
    member = am.Member(start + np.arange(count) * (length / count), {"u": np.arange(count)})
    assert am.is_valid(member, **options)
    assert_same([am.remesh(member, **options)], [member])


@given(
    st.lists(st.floats(-3, 3) | st.floats(allow_nan=False, allow_infinity=False), min_size=1),
    st.floats(0.003, 0.4),
    st.floats(2, 5),
)
def test_any_finite_nodes_remesh_to_a_valid_mesh(nodes, min_spacing, ratio):
    options = {"domain": CIRCLE, "min_spacing": min_spacing, "max_spacing": ratio * min_spacing}
    member = am.remesh(am.Member(nodes, {"one": np.ones(len(nodes))}), **options)
    gaps = np.diff(member.nodes, append=member.nodes[0] + 1)
    assert min_spacing * (1 - 1e-9) <= gaps.min() <= gaps.max() <= ratio * min_spacing * (1 + 1e-9)
    assert 0 <= member.nodes[0] <= member.nodes[-1] < 1
    assert (member.fields["one"] == 1).all()
    assert_same([am.remesh(member, **options)], [member])


@given(st.lists(st.floats(-1, 2)))
def test_any_bounded_nodes_remesh_to_a_valid_mesh_and_keep_a_linear_field(inner):
    nodes = np.array([0.0, *inner, 1.0])
    member = am.remesh(am.Member(nodes, {"u": np.c_[nodes, 3 * nodes]}), domain=SEGMENT, **LIMITS)
    assert am.is_valid(member, domain=SEGMENT, **LIMITS)
    assert (member.nodes[0], member.nodes[-1]) == (0, 1)
    np.testing.assert_allclose(member.fields["u"], np.outer(member.nodes, [1, 3]), atol=1e-14)


@given(st.integers(0, 999), st.integers(50, 100), st.booleans())
def test_a_valid_mesh_is_left_alone(seed, count, periodic):
    nodes = valid_nodes(np.random.default_rng(seed), count, periodic)
    member = am.Member(nodes, {"u": np.sin(nodes)})
    assert_same([am.remesh(member, domain=CIRCLE if periodic else SEGMENT, **LIMITS)], [member])


@given(st.integers(0, 999), st.integers(1, 63))
def test_remeshing_does_not_depend_on_the_seam(seed, cells):
    nodes = np.random.default_rng(seed).choice(4096, 90, replace=False) / 4096
    member = am.Member(nodes, {"u": nodes})
    first = am.remesh(member, domain=CIRCLE, **LIMITS)
    shifted = am.remesh(member.replace(nodes=nodes + cells / 64), domain=CIRCLE, **LIMITS)
    back = shifted.replace(nodes=shifted.nodes - cells / 64)
    assert_same([am.remesh(back, domain=CIRCLE, **LIMITS)], [first])


def test_interpolation_agrees_with_numpy():
    rng = np.random.default_rng(0)
    nodes, values, points = rng.uniform(size=30), rng.normal(size=30), rng.uniform(-2, 3, 500)
    member = am.Member(nodes, {"u": values})
    expected = np.interp(points, nodes, values, period=1)
    np.testing.assert_allclose(am.interpolate(member, points, domain=CIRCLE), expected, atol=1e-12)
    order = np.argsort(nodes)
    expected = np.interp(points, nodes[order], values[order], left=np.nan, right=np.nan)
    np.testing.assert_allclose(am.interpolate(member, points), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("min_spacing", "max_spacing", "message"),
    [
        (0.01, 0.015, "at least twice"),
        (0, 1, "min_spacing must be positive"),
        (0.01, np.nan, "max_spacing must be positive"),
        (1e-15, 2e-15, "limit"),
        (2, 4, "must not exceed the length"),
    ],
)
def test_impossible_limits_are_refused(min_spacing, max_spacing, message):
    with pytest.raises(ValueError, match=message):
        am.remesh(
            am.Member([0, 0.5], {}), domain=CIRCLE, min_spacing=min_spacing, max_spacing=max_spacing
        )
