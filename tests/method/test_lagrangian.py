"""The Lagrangian scheme: nodes are paired by material label, and move with the update."""

import numpy as np
import pytest

import ammenkf as am
from helpers.common import CIRCLE, LIMITS, SEGMENT, assert_same, wave_observations, waves
from helpers.triangles import centroids, square

SHIFTS = np.linspace(-0.06, 0.06, 15)


def front(x):
    return 0.5 + 0.5 * np.tanh((x - 0.5) / 0.02)


def advected(x, shift):
    """Where the material that began at x is now. The material at the two walls stays there."""
    return x + shift * np.sin(np.pi * x)


def line_fronts(labeled):
    """Members with one front that is advected by each of `SHIFTS`. Labeled ones differ in size."""
    members = []
    for i, shift in enumerate(SHIFTS):
        labels = np.linspace(0, 1, 200 + 7 * i * labeled)
        members.append(
            am.Member(
                advected(labels, shift), {"u": front(labels)}, labels=labels if labeled else None
            )
        )
    return members


def position_and_width(values):
    """The position and the width of a front from 0 to 1, from even samples on [0, 1]."""
    return 1 - values.mean(), np.mean((values > 0.1) & (values < 0.9))


@pytest.mark.parametrize("labeled", [False, True])
def test_shifted_fronts_come_back_sharp_at_the_observed_place(labeled):
    x = np.linspace(0, 1, 4001)
    y = am.Observations(x[::80], front(x[::80] - 0.03), 0.1)
    results = {
        scheme: am.analyze(line_fronts(labeled), y, domain=SEGMENT, scheme=scheme)
        for scheme in (am.Lagrangian(), am.Remap())
    }
    assert results[am.Lagrangian()].summary.pairing == ("label" if labeled else "index")
    sharp = position_and_width(front(x))[1]
    for member in results[am.Lagrangian()].members:
        position, width = position_and_width(am.interpolate(member, x))
        assert position == pytest.approx(0.53, abs=sharp / 2)
        assert width == pytest.approx(sharp, rel=0.05)
        assert (member.nodes[0], member.nodes[-1], member.labels is None) == (0, 1, not labeled)
    blurred = [position_and_width(am.interpolate(m, x))[1] for m in results[am.Remap()].members]
    assert max(blurred) > 1.2 * sharp


def plane_fronts():
    rng, members = np.random.default_rng(0), []
    for shift in SHIFTS:
        mesh = square(rng, rng.integers(55, 65))
        nodes = np.c_[advected(mesh.nodes[:, 0], shift), mesh.nodes[:, 1]]
        ice = {"c": front(centroids(mesh)[:, 0])}
        members.append(mesh.replace(nodes=nodes, cell_fields=ice, labels=mesh.nodes))
    return members


def test_shifted_fronts_on_triangles_come_back_sharp_at_the_observed_place():
    sites, points = (np.random.default_rng(1).uniform(size=(n, 2)) for n in (400, 40_000))
    y = am.Observations(sites, front(sites[:, 0] - 0.03), 0.2, "c")
    result = am.analyze(plane_fronts(), y, scheme=am.Lagrangian(), localization=am.GaspariCohn(2))
    sharp = position_and_width(front(points[:, 0]))[1]
    for member in result.members:
        position, width = position_and_width(am.interpolate(member, points, field="c"))
        assert position == pytest.approx(0.53, abs=sharp / 2)
        assert width == pytest.approx(sharp, rel=0.2)


def test_pairing_by_index_is_the_filter_on_positions_and_values():
    rng = np.random.default_rng(0)
    nodes = np.linspace(0, 1, 30) * rng.normal(0.7, 0.03, (10, 1))
    values = rng.normal(size=(10, 30))
    y = am.Observations([0.75], [0.75], 0.01, operator=lambda member, _: member.nodes[-1])
    members = [am.Member(z, {"u": u}) for z, u in zip(nodes, values, strict=True)]
    result = am.analyze(members, y, domain=SEGMENT, scheme=am.Lagrangian())
    expected = am.update(np.c_[nodes, values], nodes[:, -1:], y)
    assert_same(result.members, [am.Member(x[:30], {"u": x[30:]}) for x in expected], atol=1e-12)


@pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")
def test_a_move_that_would_cross_nodes_or_leave_the_domain_is_shortened():
    members = [am.Member(np.linspace(0, end, 30), {"u": np.ones(30)}) for end in (0.6, 0.7, 0.8)]
    for target in (-3, 3):
        y = am.Observations(None, [target], 0.01, operator=lambda member, _: member.nodes[-1])
        result = am.analyze(members, y, domain=SEGMENT, scheme=am.Lagrangian())
        assert result.summary.moves_shortened > 0
        assert all(
            m.nodes[0] == 0 and m.nodes[-1] <= 1 and np.diff(m.nodes).min() > 1e-3
            for m in result.members
        )


@pytest.mark.parametrize("wrapped", [False, True])
def test_a_drifter_moves_members_across_the_seam(wrapped):
    members = []
    for i, shift in enumerate(SHIFTS):
        labels = np.arange(60 + i) / (60 + i)
        member = am.Member(labels + 0.5 + shift, {"u": np.sin(2 * np.pi * labels)}, labels=labels)
        members.append(
            am.remesh(member, domain=CIRCLE, min_spacing=0.005, max_spacing=0.01)
            if wrapped
            else member
        )
    y = am.Observations.drifters([0.49], [0.02], 1e-6)
    for member in am.analyze(members, y, domain=CIRCLE, scheme=am.Lagrangian()).members:
        np.testing.assert_allclose((member.nodes - member.labels) % 1, 0.53, atol=1e-5)


@pytest.mark.parametrize(("free", "moves"), [(None, True), (True, True), (False, False)])
def test_a_drifter_moves_a_floe_unless_its_boundary_is_fixed(free, moves):
    rng = np.random.default_rng(0)
    floe = square(rng, 6)
    floe = floe.replace(fields={"h": np.ones(36)}, labels=floe.nodes)
    members = [floe.replace(nodes=floe.nodes + rng.normal(0, 0.05, 2)) for _ in range(6)]
    y = am.Observations.drifters([[0.5, 0.5]], [[0.53, 0.48]], 1e-7)
    result = am.analyze(members, y, scheme=am.Lagrangian(free_boundary=free))
    for new, old in zip(result.members, members, strict=True):
        np.testing.assert_allclose(
            new.nodes[0], [0.03, -0.02] if moves else old.nodes[0], atol=1e-6
        )


def test_members_that_cannot_be_paired_stay_put_and_the_summary_says_so():
    result = am.analyze(waves(), wave_observations(), domain=CIRCLE, scheme=am.Lagrangian())
    assert_same(
        result.members, am.analyze(waves(), wave_observations(), domain=CIRCLE).members, atol=1e-12
    )
    assert "No node moved" in str(result.summary)


@pytest.mark.parametrize("reference", [0.05, "union", np.linspace(0.2, 0.9, 9)])
def test_a_reference_is_in_label_space(reference):
    members = line_fronts(True)
    predicted = np.array([am.interpolate(member, [0.52]) for member in members])
    rows = iter([*predicted, *predicted])
    y = am.Observations(None, [0.5], 0.2, operator=lambda *_: next(rows))
    result = am.analyze(members, y, domain=SEGMENT, scheme=am.Lagrangian(reference=reference))
    by_label = [am.Member(m.labels, m.fields | {"move": m.nodes - m.labels}) for m in members]
    expected = am.analyze(by_label, y, domain=SEGMENT, scheme=am.Increment(reference))
    for new, other in zip(result.members, expected.members, strict=True):
        np.testing.assert_allclose(new.fields["u"], other.fields["u"], atol=1e-12)
        np.testing.assert_allclose(new.nodes - new.labels, other.fields["move"], atol=1e-12)


def test_missing_labels_are_named():
    members = line_fronts(True)
    with pytest.raises(ValueError, match="drifters need members with labels"):
        am.analyze(line_fronts(False), am.Observations.drifters([0.5], [0.5], 1))
    members[2].labels = None
    with pytest.raises(ValueError, match="members 0 and 2 must both have labels"):
        am.analyze(members, wave_observations(), scheme=am.Lagrangian())


def stream_model(member, t0, t1, rng):
    """Advects the nodes around the circle at the member's speed, and remeshes."""
    speed = member.fields["speed"] + 0.05 * np.sin(2 * np.pi * member.nodes)
    moved = member.replace(nodes=member.nodes + (t1 - t0) * speed)
    return am.remesh(moved, domain=CIRCLE, **LIMITS)


def stream_run(model=stream_model, cycles=9, scheme=None, **options):
    """Assimilates two drifters of a stream whose true speed is 0.43."""
    members = [
        am.Member(np.arange(n) / n, {"speed": np.full(n, 0.2 + 0.04 * (n - 60))})
        for n in range(60, 70)
    ]
    track = [np.array([0.1, 0.85])]
    for _ in range(cycles):
        track.append((track[-1] + 0.2 * (0.43 + 0.05 * np.sin(2 * np.pi * track[-1]))) % 1)
    times = np.repeat(0.2 * np.arange(1, cycles + 1), 2)
    y = am.Observations.drifters(np.ravel(track[:-1]), np.ravel(track[1:]), 1e-3, times=times)
    y += am.Observations([0.3], [0.43], 1.0, "speed", times=0.4)
    return am.assimilate(
        model, members, y, domain=CIRCLE, scheme=scheme or am.Lagrangian(), **options
    )


@pytest.mark.parametrize("scheme", [am.Lagrangian(), am.Increment(), am.HRA(0.01, 0.02)], ids=repr)
def test_drifters_are_followed_through_remeshing_and_relabeling(scheme):
    result = stream_run(scheme=scheme)
    assert sum(summary.observations.used for summary in result.summaries) == 19
    speeds = [member.fields["speed"].mean() for member in result.members]
    np.testing.assert_allclose(speeds, 0.43, atol=0.004)


def test_labels_survive_a_checkpoint(tmp_path):
    stream_run(cycles=6, checkpoint=tmp_path / "run.npz")
    assert_same(stream_run(checkpoint=tmp_path / "run.npz").members, stream_run().members)


def test_dropped_labels_are_put_back_unless_the_model_remeshed():
    def model_that_drops_labels(member, t0, t1, rng):
        return am.Member(member.nodes + (t1 - t0) * member.fields["speed"], member.fields)

    with pytest.warns(RuntimeWarning, match="put back by index"):
        assert stream_run(model_that_drops_labels, cycles=2).summaries[0].observations.used == 2
    with pytest.warns(RuntimeWarning, match="dropped its labels"):
        result = stream_run(lambda m, *_: am.Member(m.nodes[1:], {"speed": m.fields["speed"][1:]}))
    assert result.summaries[0].observations.outside == 2


def test_pairs_outlast_an_analysis_that_sorts_nodes_around_a_circle():
    rng = np.random.default_rng(3)
    x = np.arange(20) / 20
    members = [am.Member(x + rng.normal(0, 0.01), {"u": np.sin(2 * np.pi * x)}) for _ in range(10)]
    options = {"scheme": am.Lagrangian(), "domain": am.Interval(0, 1, periodic=True)}
    for _ in range(2):
        result = am.analyze(members, am.Observations([0.5], [0.02], 0.05), **options)
        assert result.summary.fields["u"].spread_before < 1e-12
        members = result.members


@pytest.mark.parametrize("remesh", [False, True])
def test_hra_keeps_a_linear_field_at_ends_that_cannot_move(remesh):
    meshes = [np.linspace(0, length, 21) for length in np.linspace(0.9, 1.1, 12)]
    members = [am.Member(x, {"u": x, "w": np.full(21, x[-1])}) for x in meshes]
    scheme = am.HRA(0.03, 0.07, remesh=remesh)
    result = am.analyze(members, am.Observations([0.5], [1.05], 0.02, "w"), scheme=scheme)
    for member in result.members:
        np.testing.assert_allclose(member.fields["u"], member.nodes, atol=1e-12)
