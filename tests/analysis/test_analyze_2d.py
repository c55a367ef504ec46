"""The analysis on triangles, and the ice model that runs on them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ammenkf as am
from helpers.common import FILTERS, assert_same, type_name
from helpers.triangles import (
    assert_sound,
    bay,
    centroids,
    integral,
    square,
    with_function_fields,
    without_cells,
)

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")
SCHEMES = [am.Increment(), am.Remap(), am.HRA(0.03, 0.16), am.Lagrangian(), am.Increment(0.07)]
every_scheme = pytest.mark.parametrize("scheme", SCHEMES, ids=type_name)
SITES = np.array([[0.1, 0.1], [0.6, 0.2], [0.9, 0.5], [0.15, 0.7], [0.55, 0.6], [0.5, 0.9]])


def surface(weights):
    """A smooth function of points, with the given weights for its three terms."""
    return lambda p: weights[0] + weights[1] * np.sin(3 * p[:, 0]) + weights[2] * p[:, 1] ** 2


TRUTH = surface([1, -1, 1])
OBSERVATIONS = am.Observations(SITES, TRUTH(SITES), 0.05)


def ensemble(mesh=square, size=8, seed=0):
    """Members with meshes of their own, whose node field "u" and cell field "c" are one surface."""
    rng = np.random.default_rng(seed)
    members = []
    for i in range(size):
        field, member_mesh = surface(rng.normal(size=3)), mesh(rng, 13 + i % 4)
        label_offsets = 0.02 * rng.normal(size=2) * np.sin(np.pi * member_mesh.nodes)
        members.append(
            with_function_fields(member_mesh, {"u": field}, {"c": field}).replace(
                labels=member_mesh.nodes + label_offsets
            )
        )
    return members


def error(members, field):
    """The error of the ensemble mean at points beside the observed sites."""
    values = [am.interpolate(member, SITES + 0.03, field=field) for member in members]
    return np.linalg.norm(np.mean(values, axis=0) - TRUTH(SITES + 0.03))


@pytest.mark.parametrize("localization", [None, am.GaspariCohn(1.0)])
@pytest.mark.parametrize("filter", FILTERS, ids=type_name)
@pytest.mark.parametrize("mesh", [square, bay])
@every_scheme
def test_every_combination_cuts_the_error_of_node_and_cell_fields(
    scheme, mesh, filter, localization
):
    members = ensemble(mesh)
    result = am.analyze(
        members, OBSERVATIONS, scheme=scheme, filter=filter, localization=localization
    )
    for field in ("u", "c"):
        assert error(result.members, field) < 0.25 * error(members, field)
    assert (result.summary.points_uncovered > 0) == (mesh is bay)


@pytest.mark.parametrize("localization", [None, am.GaspariCohn(0.6)])
@pytest.mark.parametrize("scheme", SCHEMES[:4], ids=type_name)
def test_on_identical_meshes_a_scheme_is_the_filter_alone(scheme, localization):
    rng = np.random.default_rng(0)
    mesh = am.remesh(square(rng), min_spacing=0.03, max_spacing=0.16)
    members = [
        with_function_fields(mesh, {"u": f}, {"c": f})
        for f in map(surface, rng.normal(size=(8, 3)))
    ]
    result = am.analyze(
        members, OBSERVATIONS, scheme=scheme, localization=localization, inflation=1.1
    )
    locations = mesh.nodes
    if isinstance(scheme, am.HRA):
        # HRA localizes nodes at the centers of squares whose diagonal is `min_spacing`.
        side = scheme.min_spacing / np.sqrt(2)
        locations = (np.floor(locations / side) + 0.5) * side
    expected = am.update(
        [np.r_[m.fields["u"], m.cell_fields["c"]] for m in members],
        [am.interpolate(m, SITES) for m in members],
        OBSERVATIONS,
        localization=localization,
        locations=np.r_[locations, centroids(mesh)],
        inflation=1.1,
    )
    updated = np.array([np.r_[m.fields["u"], m.cell_fields["c"]] for m in result.members])
    np.testing.assert_allclose(updated, expected, atol=1e-10)


@pytest.mark.parametrize(
    "scheme", [am.Increment(), am.Lagrangian(), am.HRA(0.03, 0.16, remesh=False)], ids=type_name
)
def test_an_observation_that_says_nothing_changes_nothing(scheme):
    members = ensemble(bay)
    result = am.analyze(members, am.Observations(SITES, OBSERVATIONS.values, 1e12), scheme=scheme)
    assert_same(result.members, members, atol=1e-13)
    assert result.summary.moves_shortened == 0


@pytest.mark.parametrize("reference", [None, 0.09])
def test_remap_keeps_constants_and_integrals(reference):
    members = [m.replace(cell_fields={"one": np.ones(len(m.cells))}) for m in ensemble()]
    y = am.Observations(SITES, OBSERVATIONS.values, 1e12)
    for new, old in zip(
        am.analyze(members, y, scheme=am.Remap(reference)).members, members, strict=True
    ):
        assert (new.cell_fields["one"] == 1).all()
        assert integral(new) == pytest.approx(integral(old), abs=1e-13)


@every_scheme
def test_observations_in_a_hole_are_left_out_and_those_on_the_boundary_used(scheme):
    y = am.Observations(
        [[0.35, 0.35], [1, 0.3], [0, 0], [0.9, 0.9], [-0.1, 0]], np.zeros(5), 1, "c"
    )
    counts = am.analyze(ensemble(bay), y, scheme=scheme).summary.observations
    assert (counts.used, counts.outside) == (2, 3)


@settings(max_examples=40)
@given(st.integers(0, 999), st.sampled_from(FILTERS), st.floats(-300, 300), st.integers(0, 2))
def test_no_update_flips_a_triangle_or_leaves_a_fixed_boundary(seed, filter, value, scheme_index):
    scheme = [am.Lagrangian(), am.HRA(0.03, 0.16), am.HRA(0.03, 0.16, remesh=False)][scheme_index]
    members = ensemble(seed=seed, size=5)
    y = am.Observations(SITES, value * np.array([1, -1, 1, 1, -1, 0]), 0.01)
    result = am.analyze(members, y, scheme=scheme, filter=filter, localization=am.GaspariCohn(0.5))
    for new, old in zip(result.members, members, strict=True):
        assert_sound(new, old)
        if scheme_index == 1:
            assert am.is_valid(new, min_spacing=0.03, max_spacing=0.16)
        else:
            np.testing.assert_array_equal(new.cells, old.cells)
    assert abs(value) < 50 or result.summary.moves_shortened > 0


@every_scheme
def test_winding_and_unused_nodes_do_not_matter(scheme):
    members = ensemble()
    messy = []
    for m in members:
        cells = np.where(np.arange(len(m.cells))[:, None] % 3, m.cells[:, ::-1], m.cells)
        extra = [[0.5, 0.5], [9, 9]]
        fields = {"u": np.r_[m.fields["u"], 77, 77]}
        labels = np.r_[m.labels, extra]
        messy.append(
            am.Member(
                np.r_[m.nodes, extra], fields, cells=cells, cell_fields=m.cell_fields, labels=labels
            )
        )
    results = [
        am.analyze(forecast, OBSERVATIONS, scheme=scheme).members for forecast in (messy, members)
    ]
    points = np.random.default_rng(0).uniform(size=(200, 2))
    for field in ("u", "c"):
        a, b = ([am.interpolate(m, points, field=field) for m in result] for result in results)
        np.testing.assert_allclose(a, b, atol=1e-9)


@pytest.mark.parametrize("scheme", SCHEMES[:2] + SCHEMES[3:4], ids=type_name)
def test_far_from_the_origin_the_result_is_the_same(scheme):
    def far(points):
        return 6e6 + 1.4e4 * points

    members = ensemble(bay)
    near = am.analyze(members, OBSERVATIONS, scheme=scheme, localization=am.GaspariCohn(0.5))
    result = am.analyze(
        [m.replace(nodes=far(m.nodes), labels=far(m.labels)) for m in members],
        am.Observations(far(SITES), OBSERVATIONS.values, OBSERVATIONS.std),
        scheme=scheme,
        localization=am.GaspariCohn(7e3),
    )
    scaled_back = [m.replace(nodes=(m.nodes - 6e6) / 1.4e4) for m in result.members]
    assert_same(scaled_back, near.members, atol=1e-8)


@every_scheme
def test_threads_do_not_change_the_result_and_bounds_hold(scheme):
    rng = np.random.default_rng(0)
    surfaces = map(surface, rng.normal(size=(6, 3)))
    members = [
        with_function_fields(square(rng, 45 + i), {"u": f}, {"c": f})
        for i, f in enumerate(surfaces)
    ]
    options = {
        "scheme": scheme,
        "localization": am.GaspariCohn(0.4),
        "jitter": 0.01,
        "bounds": {"c": (0.5, 1)},
    }
    serial, threaded = (
        am.analyze(members, OBSERVATIONS, threads=n, **options).members for n in (1, 2)
    )
    assert_same(serial, threaded)
    assert (serial[0].cell_fields["c"].min(), serial[0].cell_fields["c"].max()) == (0.5, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": am.HR(0.1)}, "HR and LR are for 1-D"),
        ({"scheme": am.Remap("union")}, "for 1-D members"),
        ({"scheme": am.Remap([0.0, 1.0])}, "reference is 1-D"),
        ({"scheme": am.Remap(1e-15)}, "limit"),
        ({"scheme": am.HRA(1e-15, 1)}, "limit"),
        ({"domain": am.Interval(0, 1)}, "domain is for 1-D"),
    ],
)
def test_one_dimensional_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        am.analyze(ensemble(), OBSERVATIONS, **options)


def test_a_given_reference_with_a_hole_leaves_nothing_out():
    reference = without_cells(square(np.random.default_rng(5)), lambda c: c[:, 0] > 0.5)
    result = am.analyze(ensemble(), OBSERVATIONS, scheme=am.Remap(reference))
    assert error(result.members, "c") < 0.25 * error(ensemble(), "c")


def test_the_ice_model_conserves_ice_and_keeps_its_mesh_valid():
    model, rng = am.IceDrift(min_spacing=0.03, max_spacing=0.08), np.random.default_rng(0)
    start = with_function_fields(
        square(rng), {"u": np.zeros_like}, {"c": lambda c: 1.0 * (c[:, 0] < 0.4)}
    )
    end = model(start, 0, 1.5, rng)
    assert integral(end) == pytest.approx(integral(start), rel=1e-12)
    assert am.is_valid(end, min_spacing=0.03, max_spacing=0.08, min_angle=15)
    assert_sound(end, start)


def test_the_ice_velocity_relaxes_to_the_wind():
    model = am.IceDrift(wind_std=0, viscosity=0, time_step=1e-3)
    start = with_function_fields(
        square(np.random.default_rng(0), 45), {"u": np.zeros_like}, {"c": lambda c: c[:, 0]}
    )
    end = model(start, 0, 0.02, np.random.default_rng(0))
    x, y = np.pi * end.nodes.T
    gyre = 0.25 * np.c_[1.05 * np.sin(x) * np.cos(y), -0.95 * np.cos(x) * np.sin(y)]
    np.testing.assert_allclose(end.fields["u"], (1 - np.exp(-0.2)) * gyre, atol=2e-4)


def test_the_ice_velocity_diffuses_at_its_viscosity():
    model = am.IceDrift(
        wind_speed=0,
        wind_std=0,
        relaxation_time=1e9,
        viscosity=0.05,
        min_spacing=0.004,
        min_angle=0,
        max_spacing=0.1,
    )

    def wave(p):
        return 1e-6 * np.cos(np.pi * p)

    start = with_function_fields(
        square(np.random.default_rng(0), 30), {"u": wave}, {"c": lambda c: c[:, 0]}
    )
    end = model(start, 0, 1, np.random.default_rng(0))
    np.testing.assert_allclose(
        end.fields["u"], np.exp(-0.05 * np.pi**2) * wave(end.nodes), atol=1e-8
    )


def test_hra_keeps_a_linear_field_on_walls_that_cannot_move():
    rng = np.random.default_rng(0)
    outline = am.Member([[0, 0], [1, 0], [1, 1], [0, 1]], {}, cells=[[0, 1, 2], [0, 2, 3]])
    mesh = am.remesh(outline, min_spacing=0.1, max_spacing=0.25)
    linear = mesh.nodes @ [1.0, -2.0]
    members = [mesh.replace(fields={"u": linear, "w": 0 * linear + w}) for w in rng.normal(size=8)]
    y = am.Observations([[0.5, 0.5]], [1.0], 0.5, "w")
    for member in am.analyze(members, y, scheme=am.HRA(0.1, 0.25, remesh=False)).members:
        np.testing.assert_allclose(member.fields["u"], member.nodes @ [1.0, -2.0], atol=1e-10)
