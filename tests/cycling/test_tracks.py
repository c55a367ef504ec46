"""Drifters that keep their identity."""

import warnings

import numpy as np
import pytest

import ammenkf as am
from helpers.common import CIRCLE, assert_same, type_name
from helpers.kinds import globe_of_triangles
from helpers.tracks import SPEEDS, drift, fixes, floes, lines


def speeds(run):
    return np.array([member.parameters["v"] for member in run.members])


def speed_posterior(spans, distances, std):
    """The Kalman filter's mean and variance of v, given observations distance = v · span."""
    precision = 1 / SPEEDS.var(ddof=1) + np.sum(np.square(spans)) / std**2
    mean = (SPEEDS.mean() / SPEEDS.var(ddof=1) + np.dot(spans, distances) / std**2) / precision
    return mean, 1 / precision


@pytest.mark.parametrize("scheme", [am.Lagrangian(), am.Increment()], ids=type_name)
@pytest.mark.parametrize("options", [{}, {"window": 2}, {"window": 4, "stops": 2}], ids=str)
def test_tracks_with_gaps_and_late_starts_give_the_kalman_filter(scheme, options):
    run = am.assimilate(drift, lines(), fixes(), scheme=scheme, **options)
    mean, variance = speed_posterior([1, 4, 1, 1.5], [0.25, 0.9, 0.2, 0.4], 0.1)
    assert (speeds(run).mean(), speeds(run).var(ddof=1)) == pytest.approx((mean, variance))
    np.testing.assert_allclose(run.tracks["a"], 0.5 + 4 * speeds(run))
    np.testing.assert_allclose(run.tracks["7"], -1 + 2.5 * speeds(run))
    counts = [summary.observations for summary in run.summaries]
    totals = np.sum([(count.used, count.missing, count.outside) for count in counts], axis=0)
    assert totals.tolist() == [4, 1, 0]


@pytest.mark.parametrize("scheme", [am.Lagrangian(), am.Increment()], ids=type_name)
def test_a_seam_changes_nothing(scheme):
    expected = speeds(am.assimilate(drift, lines(), fixes(), scheme=scheme))
    ring = am.Interval(-5, 5, periodic=True)
    for shift in (4.2, 5.9):
        y = fixes(shift)
        y = am.Observations.tracks(y.ids, y.times, (y.values + 5) % 10 - 5, 0.1)
        run = am.assimilate(drift, lines(np.arange(-5, 5, 0.5)), y, scheme=scheme, domain=ring)
        np.testing.assert_allclose(speeds(run), expected)


@pytest.mark.parametrize("scheme", [am.Lagrangian(), am.Increment()], ids=type_name)
def test_tracks_cross_the_date_line_of_a_sphere(scheme):
    mesh = globe_of_triangles(np.random.default_rng(0), 600)
    members = [mesh.replace(parameters={"v": [v, 0]}) for v in 5 * SPEEDS]
    times = np.arange(6.0)
    places = np.c_[(176 + 2 * times + 180) % 360 - 180, np.full(6, 40)]
    y = am.Observations.tracks(1, times[1:], places[1:], 1e4)
    run = am.assimilate(drift, members, y, scheme=scheme, domain=am.Sphere())
    assert speeds(run)[:, 0].mean() == pytest.approx(2, abs=0.03)
    np.testing.assert_allclose(run.tracks[1].mean(axis=0), places[-1], atol=0.1)


def test_calibration_takes_tracks():
    run = am.calibrate(drift, lines(), fixes(), scheme=am.Lagrangian())
    assert speeds(run).mean() == pytest.approx(
        speed_posterior([1, 4, 1, 1.5], [0.25, 0.9, 0.2, 0.4], 0.1)[0]
    )


def test_another_observation_between_two_fixes_changes_nothing():
    uninformative = am.Observations([0.5] * 2, [0.0] * 2, 1e6, times=[0.5, 1.5])
    y = am.Observations.tracks(0, [0, 1, 2], [0.5, 0.8, 1.1], 0.01)
    alone, with_others = (
        am.assimilate(drift, lines(), observations) for observations in (y, y + uninformative)
    )
    np.testing.assert_allclose(speeds(with_others), speeds(alone))
    legs = am.Observations.drifters([0.5, 0.8], [0.8, 1.1], 0.01, times=[1, 2])
    with warnings.catch_warnings(action="error"):
        alone, with_others = (
            am.assimilate(drift, lines(), observations)
            for observations in (legs, legs + uninformative[1])
        )
    np.testing.assert_allclose(speeds(with_others), speeds(alone))
    with pytest.warns(RuntimeWarning, match="origins of some drifters.*Observations.tracks"):
        am.assimilate(drift, lines(), legs + uninformative)


def test_a_drifter_that_leaves_the_mesh_is_picked_up_again():
    y = am.Observations.tracks(0, [0, 1, 2], [9, 0, 0.1], 0.001)
    run = am.assimilate(drift, lines(), y, scheme=am.Lagrangian())
    counts = [summary.observations for summary in run.summaries]
    assert [(count.used, count.outside) for count in counts] == [(0, 0), (0, 1), (1, 0)]
    assert speeds(run).mean() == pytest.approx(0.1, abs=1e-3)


@pytest.mark.parametrize("relabel_every", [4, None])
def test_the_errors_of_fixes_do_not_pile_up(relabel_every):
    run, starts, truth = floes(40, scheme=am.Lagrangian(relabel_every=relabel_every))
    origins = np.mean(
        [am.interpolate(member, truth, field="origin") for member in run.members], axis=0
    )
    assert np.sqrt(np.mean((origins - starts) ** 2)) < 0.007
    np.testing.assert_allclose([run.tracks[k].mean(axis=0) for k in range(6)], truth, atol=0.015)
    if relabel_every is None:
        np.testing.assert_allclose(am.locate(run.members, starts).mean(axis=0), truth, atol=0.015)
    else:
        with pytest.warns(RuntimeWarning, match="reset these members' labels"):
            am.locate(run.members, starts)


def test_tracks_go_on_from_a_checkpoint(tmp_path):
    floes(5, checkpoint=tmp_path / "run")
    resumed, whole = floes(9, checkpoint=tmp_path / "run")[0], floes(9)[0]
    assert_same(resumed.members, whole.members)
    np.testing.assert_array_equal(resumed.tracks[3], whole.tracks[3])


def test_withheld_fixes_go_on_from_the_assimilated_ones_of_their_track():
    y = am.Observations.tracks(0, [0, 1, 3], [0, 0.3, 1.0], 1e-4)
    lone = am.Observations.tracks("ridge", 0.5, [2.0], 1)
    run = am.assimilate(drift, lines(), y[:2], validation=y[2] + lone, scheme=am.Lagrangian())
    assert (run.validation["position"].count, run.validation["position"].rmse) == pytest.approx(
        (1, 0.1), abs=1e-5
    )
    np.testing.assert_allclose(run.tracks["ridge"], 2.15, atol=1e-3)


def test_one_analysis_takes_a_track_from_its_first_fix_to_its_last():
    members = [drift(member.replace(labels=member.nodes), 0, 4, None) for member in lines()]
    result = am.analyze(members, fixes() + am.Observations.tracks("late", [3, 4], [0, 1], 0.1))
    assert speeds(result).mean() == pytest.approx(speed_posterior([4], [0.9], 0.1)[0])
    assert (result.summary.observations.used, result.summary.observations.missing) == (1, 1)


def test_material_is_located_by_its_label():
    labels = np.arange(10) / 10
    members = [am.Member(labels + shift, labels=labels) for shift in (0.1, 0.7)]
    np.testing.assert_allclose(
        am.locate(members, [0.25, 0.95], domain=CIRCLE) % 1, [[0.35, 0.05], [0.95, 0.65]]
    )
    assert np.isnan(am.locate(members, 2.0)).all()
    with pytest.raises(ValueError, match="no labels"):
        am.locate(lines(), 0.0)
