"""Interpolation, resampling and remeshing of triangles in a plane."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.tri import LinearTriInterpolator, Triangulation

import ammenkf as am
from helpers.common import assert_same
from helpers.triangles import (
    assert_sound,
    bay,
    edge_lengths,
    integral,
    plane,
    smallest_angle,
    square,
    with_function_fields,
)

FIELDS = {
    "on_nodes": {"u": plane},
    "on_cells": {"c": lambda c: 1.0 * (c[:, 0] + c[:, 1] > 0.9), "one": lambda c: np.ones(len(c))},
}


@pytest.mark.parametrize("grading", [1, 6])
def test_interpolation_agrees_with_matplotlib(grading):
    rng = np.random.default_rng(0)
    mesh = bay(rng, 60) if grading == 1 else square(rng, 60, grading)
    member = mesh.replace(fields={"u": rng.normal(size=len(mesh.nodes))})
    points = rng.uniform(0, 1.05, (5000, 2)) ** grading
    interpolator = LinearTriInterpolator(
        Triangulation(*mesh.nodes.T, mesh.cells), member.fields["u"]
    )
    expected = interpolator(*points.T).filled(np.nan)
    assert 0 < np.isnan(expected).mean() < 0.5
    np.testing.assert_allclose(am.interpolate(member, points), expected, atol=1e-6)


@pytest.mark.parametrize(("origin", "size"), [(0, 1), (6e6, 1.5e4)])
def test_a_linear_field_is_exact_up_to_and_on_a_slanted_boundary(origin, size):
    rng = np.random.default_rng(1)
    member = with_function_fields(square(rng), **FIELDS)
    points = rng.uniform(size=(400, 2))
    points[:100, 0], points[100:200, 1] = 1, 0
    rotation = np.array([[0.8, 0.6], [-0.6, 0.8]]) * size
    rotated = member.replace(nodes=origin + member.nodes @ rotation)
    np.testing.assert_allclose(
        am.interpolate(rotated, origin + points @ rotation), plane(points), atol=1e-12
    )
    assert np.isnan(am.interpolate(rotated, origin + np.array([1 + 1e-9, 0.5]) @ rotation))


def test_a_fan_of_slivers_is_searched():
    angles = np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    rim = np.arange(1, 3001)
    nodes = np.r_[[[0, 0]], np.c_[np.cos(angles), np.sin(angles)]]
    fan = am.Member(nodes, {"u": plane(nodes)}, cells=np.c_[0 * rim, rim, np.roll(rim, -1)])
    points = np.random.default_rng(0).uniform(-0.5, 0.5, (200, 2)) ** 3
    np.testing.assert_allclose(am.interpolate(fan, points), plane(points), atol=1e-12)


def test_resampling_two_triangles_by_hand():
    corners = [[0, 0], [1, 0], [1, 1], [0, 1]]
    member = am.Member(corners, cells=[[0, 1, 2], [0, 2, 3]], cell_fields={"c": [4, 8]})
    mesh = am.Member(
        [[0, 0], [1, 0], [0, 0.5], [5, 5], [6, 5], [5, 6]], cells=[[0, 1, 2], [3, 4, 5]]
    )
    # The diagonal cuts the first triangle at (1/3, 1/3), into two thirds and one third.
    np.testing.assert_allclose(am.resample(member, mesh).cell_fields["c"], [16 / 3, np.nan])


@given(st.integers(0, 999), st.integers(3, 25), st.floats(1, 3))
def test_constants_and_integrals_survive_resampling(seed, count, grading):
    rng = np.random.default_rng(seed)
    member = with_function_fields(square(rng), **FIELDS)
    result = am.resample(member, square(rng, count, grading))
    assert (result.cell_fields["one"] == 1).all()
    assert integral(result) == pytest.approx(integral(member), rel=1e-13)
    np.testing.assert_allclose(result.fields["u"], plane(result.nodes), atol=1e-12)


def assert_fields_transferred(result, member):
    """Asserts that a remeshed member keeps its constants, bounds, integral and linear fields."""
    assert_sound(result, member)
    assert (result.cell_fields["one"] == 1).all()
    assert -1e-15 <= result.cell_fields["c"].min() <= result.cell_fields["c"].max() <= 1 + 1e-15
    assert integral(result) == pytest.approx(integral(member), rel=1e-13)
    np.testing.assert_allclose(result.fields["u"], plane(result.nodes), atol=1e-12)
    np.testing.assert_allclose(result.labels, 2 * result.nodes, atol=1e-12)


@given(
    st.integers(0, 999),
    st.integers(2, 30),
    st.floats(1, 3),
    st.floats(0.03, 0.15),
    st.floats(2, 4),
    st.floats(0, 25),
)
def test_any_mesh_of_a_square_remeshes_to_the_limits(
    seed, count, grading, min_spacing, ratio, angle
):
    mesh = square(np.random.default_rng(seed), count, grading)
    member = with_function_fields(mesh, **FIELDS).replace(labels=2 * mesh.nodes)
    limits = {"min_spacing": min_spacing, "max_spacing": ratio * min_spacing, "min_angle": angle}
    result = am.remesh(member, **limits)
    assert_fields_transferred(result, member)
    assert min_spacing * (1 - 1e-9) <= edge_lengths(result).min()
    assert edge_lengths(result).max() <= ratio * min_spacing * (1 + 1e-9)
    assert smallest_angle(result) >= angle - 1e-6
    assert am.is_valid(result, **limits)
    assert_same([am.remesh(result, **limits)], [result])


@given(st.integers(0, 999), st.floats(0.005, 0.3))
def test_a_ragged_coast_is_kept_whatever_the_limits(seed, min_spacing):
    mesh = bay(np.random.default_rng(seed))
    member = with_function_fields(mesh, **FIELDS).replace(labels=2 * mesh.nodes)
    result = am.remesh(member, min_spacing=min_spacing, max_spacing=3 * min_spacing + 0.02)
    assert_fields_transferred(result, member)
    assert edge_lengths(result).max() <= (3 * min_spacing + 0.02) * (1 + 1e-9)


def test_remeshing_is_local():
    limits = {"min_spacing": 0.02, "max_spacing": 0.06}
    rng = np.random.default_rng(0)
    member = am.remesh(square(rng, 30), **limits)
    member = member.replace(cell_fields={"c": rng.uniform(size=len(member.cells))})
    a, b = member.cells[np.argmin(np.abs(member.nodes[member.cells] - 0.5).sum((1, 2)))][:2]
    member.nodes[a] += 0.7 * (member.nodes[b] - member.nodes[a])
    result = am.remesh(member, **limits)
    changed = np.setdiff1d(member.cell_fields["c"], result.cell_fields["c"])
    assert 0 < len(changed) < 30


CORNERS = [[0, 0], [1, 0], [1, 1], [0, 1]]


@pytest.mark.parametrize(
    ("nodes", "cells", "message"),
    [
        (
            [*CORNERS, [0.5, 0]],
            [[0, 1, 2], [0, 4, 1]],
            r"triangle 1 \(nodes 0, 4, 1\) is degenerate",
        ),
        (CORNERS, [[0, 1, 2], [0, 1, 3]], "cell 0 and cell 1 .* flipped or repeated"),
        ([*CORNERS, [1, 1]], [[0, 1, 2], [0, 4, 3]], "no remeshing for .* no repeated nodes"),
        (CORNERS, [[1, 2, 3], [1, 3, 4]], "seem to count from 1"),
        (CORNERS, [[0, 0], [1, 2], [2, 3]], "transpose it"),
        (CORNERS, [[0, 1, 2.5]], "must hold node indices"),
        (CORNERS, None, "no remeshing for .* 'vertex'"),
    ],
)
def test_a_bad_mesh_is_named(nodes, cells, message):
    with pytest.raises(ValueError, match=message):
        am.remesh(am.Member(nodes, cells=cells), min_spacing=0.1, max_spacing=0.3)
