"""The default increment against its definition, on members that are fine in different places."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ammenkf as am
from helpers.common import CIRCLE, FILTERS, assert_same, type_name, wave_observations, waves
from helpers.formula import (
    increments,
    pointwise,
    ring,
    ring_fronts,
    step_fronts,
    values_at,
    worst_error,
)
from helpers.triangles import centroids, square, with_function_fields

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")

# The relative error that docs/method.md allows where local weights are interpolated. Exact weights
# leave only rounding errors.
INTERPOLATION_ERROR = 0.02
ROUNDING_ERROR = 1e-9


def observe_front(rng, members, count=150, std=0.2):
    """Noisy observations of a true front, and what each member predicts for them."""
    if members[0].cells is None:
        sites = rng.uniform(0.3, 0.7, count)
        truth = np.tanh((sites - 0.52) / 0.01)
    else:
        sites = rng.uniform(size=(count, 2))
        truth = ring(rng)[2](sites)
    y = am.Observations(sites, truth + std * rng.normal(size=count), std)
    return y, np.array([values_at(member, "u", sites) for member in members])


def localized(radius):
    """The keyword for a localization of this radius, or for none."""
    return {"localization": radius and am.GaspariCohn(radius)}


@pytest.mark.parametrize(
    ("make", "nodes", "radius", "std", "allowed"),
    [
        (step_fronts, 60, None, 0.2, ROUNDING_ERROR),
        (step_fronts, 60, 0.1, 0.2, ROUNDING_ERROR),
        (step_fronts, 6000, None, 0.2, ROUNDING_ERROR),
        (step_fronts, 6000, 0.02, 0.2, INTERPOLATION_ERROR),
        (step_fronts, 6000, 0.02, 0.002, INTERPOLATION_ERROR),
        (ring_fronts, 100, 0.3, 0.2, ROUNDING_ERROR),
        (ring_fronts, 1500, None, 0.2, ROUNDING_ERROR),
        (ring_fronts, 1500, 0.3, 0.2, INTERPOLATION_ERROR),
        (ring_fronts, 1500, 0.15, 0.01, INTERPOLATION_ERROR),
    ],
)
def test_members_refined_around_their_own_fronts_get_the_formula(make, nodes, radius, std, allowed):
    rng = np.random.default_rng(0)
    members = make(rng, nodes=nodes)
    y, predicted = observe_front(rng, members, std=std)
    result = am.analyze(members, y, **localized(radius))
    step = nodes // 300 + 1
    for name in members[0].fields | members[0].cell_fields:
        expected = pointwise(members, name, y, predicted, radius, step=step)
        assert worst_error(increments(result, members, name), expected, step) < allowed


@pytest.mark.parametrize("radius", [None, 0.3])
@pytest.mark.parametrize(
    ("make", "nodes"), [(step_fronts, 60), (ring_fronts, 100), (ring_fronts, 1000)]
)
def test_lagrangian_is_the_formula_over_labels(make, nodes, radius):
    rng = np.random.default_rng(1)
    by_label = make(rng, nodes=nodes)
    members = []
    for member in by_label:
        labels = member.nodes
        moves = labels * (1 - labels) * rng.normal(0.1, 0.005, labels.shape[1:])
        for axis, move in enumerate(moves.reshape(len(moves), -1).T):
            member.fields[f"move{axis}"] = move
        members.append(member.replace(nodes=labels + moves, labels=labels))
    axes = [name for name in members[0].fields if name != "u"]

    def mean_position(points):
        moves = [np.mean([values_at(m, axis, points) for m in by_label], axis=0) for axis in axes]
        return points + np.transpose(moves).reshape(points.shape)

    y, predicted = observe_front(rng, members)
    result = am.analyze(members, y, scheme=am.Lagrangian(), **localized(radius))
    step = nodes // 300 + 1
    allowed = INTERPOLATION_ERROR if radius and nodes == 1000 else ROUNDING_ERROR
    for name in members[0].fields | members[0].cell_fields:
        expected = pointwise(by_label, name, y, predicted, radius, mean_position, step)
        assert worst_error(increments(result, members, name), expected, step) < allowed
    if result.summary.moves_shortened == 0:
        for new in result.members:
            moves = np.column_stack([new.fields[axis] for axis in axes]).reshape(new.nodes.shape)
            np.testing.assert_allclose(new.nodes - new.labels, moves, atol=1e-12)
    else:
        assert nodes == 1000


@pytest.mark.parametrize("filter", [*FILTERS, am.ETKF(rotate=True)], ids=repr)
@pytest.mark.parametrize("options", [{}, {"inflation": 1.3}, {"inflation": 1.3, "relaxation": 0.6}])
@pytest.mark.parametrize(("count", "std"), [(150, 0.2), (6, 0.2), (150, 1e-5)])
def test_interpolated_weights_serve_every_filter_and_option(filter, options, count, std):
    rng = np.random.default_rng(2)
    members = step_fronts(rng, size=10, nodes=4000)
    y, predicted = observe_front(rng, members, count, std)
    options = options | {"filter": filter, **localized(0.08)}
    result = am.analyze(members, y, **options)
    for i in (0, 9):
        points = members[i].nodes[::40]
        values = np.array([values_at(member, "u", points) for member in members])
        exact = am.update(values, predicted, y, locations=points, **options) - values
        assert (
            worst_error([increments(result, members, "u")[i]], [exact[i]], 40) < INTERPOLATION_ERROR
        )


def test_where_no_observation_reaches_interpolated_weights_change_nothing():
    members = ring_fronts(np.random.default_rng(3), nodes=1500)
    y = am.Observations([[0.25, 0.5], [0.5, 0.75]], [0.5, -0.5], 0.2)
    result = am.analyze(members, y, inflation=1.5, **localized(0.2))
    for member, increment in zip(members, increments(result, members, "u"), strict=True):
        distance = np.linalg.norm(member.nodes[:, None] - y.locations, axis=2).min(axis=1)
        assert (increment[distance >= 0.2] == 0).all()
        assert np.abs(increment[distance < 0.2]).max() > 0.1


@pytest.mark.parametrize("distance", [0.05, 0.2, 0.29])
def test_a_field_whose_spread_is_in_a_tiny_patch_gets_the_formula(distance):
    rng = np.random.default_rng(7)
    center, members = np.array([0.5 + distance, 0.5]), []
    for _ in range(8):
        level, height = rng.normal(size=2)
        fields = {
            "u": lambda p, v=level: v + 0 * p[:, 0],
            "plume": lambda p, v=height: v * np.maximum(0.02 - np.hypot(*(p - center).T), 0),
        }
        members.append(with_function_fields(square(rng, 90), fields))
    y = am.Observations([[0.5, 0.5]], [1.0], 0.05)
    predicted = np.array([member.fields["u"][:1] for member in members])
    found = increments(am.analyze(members, y, **localized(0.3)), members, "plume")
    assert worst_error(found, pointwise(members, "plume", y, predicted, 0.3)) < INTERPOLATION_ERROR


@pytest.mark.parametrize("scheme", [am.Increment(), am.Remap(), am.Lagrangian()], ids=type_name)
@pytest.mark.parametrize("radius", [None, 0.3])
def test_a_large_shared_mesh_is_the_filter_alone(scheme, radius):
    rng = np.random.default_rng(4)
    mesh = square(rng, 70)
    fronts = [ring(rng)[2] for _ in range(8)]
    members = [with_function_fields(mesh, {"u": front}, {"c": front}) for front in fronts]
    y, predicted = observe_front(rng, members, 40)
    options = {"inflation": 1.1, "relaxation": 0.3, **localized(radius)}
    result = am.analyze(members, y, scheme=scheme, **options)
    before, after = (
        [np.r_[m.fields["u"], m.cell_fields["c"]] for m in ensemble]
        for ensemble in (members, result.members)
    )
    locations = np.r_[mesh.nodes, centroids(mesh)]
    expected = am.update(before, predicted, y, locations=locations, **options)
    np.testing.assert_allclose(after, expected, rtol=0, atol=1e-10)


@settings(max_examples=25)
@given(st.integers(0, 999), st.floats(1, 5), st.sampled_from([1, 1e-3, 1e3]), st.integers(1, 11))
def test_any_grading_stretch_and_width_gets_the_formula(seed, grading, stretch, width):
    rng = np.random.default_rng(seed)
    members = []
    for _ in range(5):
        mesh = square(rng, rng.integers(4, 25), grading)
        order = rng.permutation(len(mesh.cells))
        members.append(
            am.Member(
                mesh.nodes * [stretch, 1],
                {"u": rng.normal(size=(len(mesh.nodes), width))},
                cells=mesh.cells[order],
                cell_fields={"c": rng.normal(size=(len(order), width))},
            )
        )
    predicted = rng.normal(size=(5, 3))
    rows = iter(predicted)
    y = am.Observations(None, [0, 1, 2], 1, operator=lambda *_: next(rows))
    result = am.analyze(members, y)
    for name, points_of in (("u", lambda mesh: mesh.nodes), ("c", centroids)):
        for i, found in enumerate(increments(result, members, name)):
            values = [am.interpolate(m, points_of(members[i]), field=name).ravel() for m in members]
            expected = am.update(values, predicted, y)[i] - values[i]
            np.testing.assert_allclose(found.ravel(), expected, atol=1e-6)


@pytest.mark.parametrize("interpolation", ["linear", "cubic", "quintic", "monotone"])
def test_members_on_a_circle_are_sampled_at_the_chosen_order(interpolation):
    members, y = waves(), wave_observations()
    options = {"domain": CIRCLE, "interpolation": interpolation}
    predicted = [am.interpolate(member, y.locations, **options) for member in members]
    result = am.analyze(members, y, **options)
    for i, new in enumerate(result.members):
        values = [am.interpolate(member, new.nodes, **options) for member in members]
        np.testing.assert_allclose(new.fields["u"], am.update(values, predicted, y)[i], atol=1e-12)


@pytest.mark.parametrize("scheme", [am.Increment(), am.Lagrangian()], ids=type_name)
def test_many_tiles_give_the_same_bits_on_any_threads(scheme):
    rng = np.random.default_rng(5)
    members = [
        m.replace(nodes=m.nodes + rng.normal(0, 0.01, 2)) for m in ring_fronts(rng, nodes=3000)
    ]
    y = am.Observations(rng.uniform(0.1, 0.9, (60, 2)), rng.normal(size=60), 1.0)
    serial, threaded = (
        am.analyze(members, y, scheme=scheme, threads=n, **localized(0.3)) for n in (1, 3)
    )
    assert_same(serial.members, threaded.members)
    assert serial.summary.fields == threaded.summary.fields


@pytest.mark.parametrize("nodes", [60, 6000])
def test_the_summary_is_over_the_members_own_points(nodes):
    rng = np.random.default_rng(6)
    members = step_fronts(rng, nodes=nodes)
    y, predicted = observe_front(rng, members)
    points = np.concatenate([member.nodes for member in members])
    before = np.array([values_at(member, "u", points) for member in members])
    after = am.update(before, predicted, y)
    squares = before.var(0, ddof=1), after.var(0, ddof=1), (after - before).mean(0) ** 2
    field = am.analyze(members, y).summary.fields["u"]
    found = field.spread_before, field.spread_after, field.increment
    # The summary of the larger ensemble is taken from an even sample of its points.
    allowed = ROUNDING_ERROR if nodes == 60 else 0.02
    assert found == pytest.approx(np.sqrt(np.mean(squares, axis=1)), rel=allowed)
