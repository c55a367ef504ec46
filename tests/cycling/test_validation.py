"""A run's scores, departures, Dataset and figures, and runs whose times are dates."""

import datetime

import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ammenkf as am
from helpers.common import assert_same, persistence
from helpers.linear import (
    ensemble,
    model,
    noisy_model,
    operator,
    posterior,
    propagator,
    random_observations,
    states,
)
from helpers.tracks import drift, fixes, floes, lines

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")

TIMES = np.array([1.0, 1, 2, 2.5, 4])
WITHHELD_TIMES = np.array([0, 0.5, 1, 2.2, 2.3, 4, 7])


@pytest.mark.parametrize("window", [None, 2])
def test_departures_and_scores_are_the_kalman_filters(window):
    y, withheld = random_observations(TIMES), random_observations(WITHHELD_TIMES, 3)
    run = am.assimilate(model, ensemble(), y, validation=withheld, baseline=True, window=window)
    data, prior = run.to_dataset(), states(ensemble()).mean(axis=0)

    def analysis_times(observations):
        if window is None:
            return observations.times
        return window * np.ceil(observations.times / window).clip(min=1)

    def exact_mean(time, stage):
        """The Kalman smoother's initial state, from what a stage at that time has assimilated."""
        is_known = analysis_times(y) <= time if stage == "analysis" else analysis_times(y) < time
        return posterior([y[is_known]], 0)[0] if stage != "free" and is_known.any() else prior

    def departures(observations, stage):
        means = [exact_mean(time, stage) for time in analysis_times(observations)]
        return observations.values - np.sum(operator(observations) * means, axis=1)

    for stage in ("forecast", "analysis", "free"):
        np.testing.assert_allclose(data[f"departure_{stage}"], departures(y, stage))
        np.testing.assert_allclose(data[f"withheld_departure_{stage}"], departures(withheld, stage))
    assert run.validation["u"].rmse == pytest.approx(
        np.sqrt(np.mean(departures(withheld, "analysis") ** 2))
    )
    free, scores = states(ensemble()) @ operator(withheld).T, run.baseline.validation["u"]
    assert scores.crps == pytest.approx(am.crps(free, withheld.values))
    assert scores.spread**2 == pytest.approx(free.var(axis=0, ddof=1).mean())
    assert scores.spread_ratio == pytest.approx(np.hypot(scores.spread, 0.7) / scores.rmse)
    assert (scores.count, sum(scores.ranks), len(scores.ranks)) == (7, 7, 11)
    np.testing.assert_allclose(states(run.baseline.members), states(ensemble()) @ propagator(4).T)


def test_an_ensemble_that_is_like_the_truth_has_flat_ranks():
    rng, x = np.random.default_rng(0), np.arange(3000.0)
    members = [am.Member(x, {"u": rng.normal(size=len(x))}) for _ in range(5)]
    withheld = am.Observations(x, rng.normal(0, 5**0.5, len(x)), 2.0, times=0)
    scores = am.assimilate(model, members, {}, validation=withheld).validation["u"]
    # Four deviations of a count, and of a ratio that includes the mean's own error.
    assert np.abs(np.array(scores.ranks) - 500).max() < 82
    assert scores.spread_ratio == pytest.approx((5 / 5.2) ** 0.5, abs=0.052)


@pytest.mark.parametrize("options", [{}, {"window": 2, "end": 8}])
def test_validation_and_a_baseline_do_not_change_the_run(options):
    unscored = am.assimilate(noisy_model, ensemble(), random_observations(TIMES), **options)
    scored = am.assimilate(
        noisy_model,
        ensemble(),
        random_observations(TIMES),
        validation=random_observations(WITHHELD_TIMES, 3),
        baseline=True,
        **options,
    )
    assert_same(scored.members, unscored.members)
    assert (scored.time, scored.times, unscored.validation) == (unscored.time, unscored.times, {})


def test_what_was_left_out_is_marked_and_not_scored():
    y = am.Observations([0.5, 7, 0.5, 0.5], [0, 0, np.nan, 99], 1.0, times=1)
    run = am.assimilate(model, ensemble(), y, validation=y[:3], gross_error=5)
    data = run.to_dataset()
    assert data["observation_used"].values.tolist() == [True, False, False, False]
    assert np.isfinite(data["departure_forecast"]).values.tolist() == [True, False, False, True]
    assert run.validation["u"].count == 1


def titles(figure):
    return [
        ax.get_title(loc="left")[4:].split(":")[0] for ax in figure.axes if ax.get_title(loc="left")
    ]


@pytest.mark.parametrize("function", [am.assimilate, am.calibrate])
def test_a_result_is_stored_and_drawn_with_any_names(function, tmp_path):
    odd_name = r"a/b $\x$"
    members = [member.replace(parameters={odd_name: [1, k]}) for k, member in enumerate(ensemble())]
    run = function(
        model,
        members,
        random_observations(TIMES),
        validation=random_observations(WITHHELD_TIMES, 3),
    )
    am.write_result(run, tmp_path / "run.nc")
    stored = am.read_result(tmp_path / "run.nc")
    xr.testing.assert_identical(stored, run.to_dataset())
    assert stored["parameter_mean"].sel(parameter="a")[-1] == pytest.approx(
        states(run.members)[:, -1].mean()
    )
    names = [f"Parameter {name}" for name in ("a", f"{odd_name}[0]", f"{odd_name}[1]")]
    assert titles(am.plot.summary(run)) == ["Assimilated u", "Withheld u", "Ranks", *names]
    am.plot.summary(stored).draw_without_rendering()


def test_the_figure_of_an_analysis_has_drifters_and_node_moves():
    cycles = []
    am.assimilate(drift, lines(), fixes(), scheme=am.Lagrangian(), callback=cycles.append)
    figure = am.plot.before_and_after(
        cycles[-1].forecast, cycles[-1].members, cycles[-1].observations
    )
    assert titles(figure) == ["Before", "After", "Node moves"]
    move = cycles[-1].members[0].nodes - cycles[-1].forecast[0].nodes
    np.testing.assert_allclose(figure.axes[2].lines[0].get_ydata(), move)

    truth = floes(2, callback=cycles.append)[2]
    figure = am.plot.before_and_after(
        cycles[-1].forecast, cycles[-1].members, cycles[-1].observations
    )
    drawn = {line.get_label(): line.get_xydata() for line in figure.axes[1].lines}
    np.testing.assert_allclose(drawn["observed drifters"], truth, atol=0.02)
    np.testing.assert_allclose(
        drawn["members' drifters"].reshape(20, 6, 2).mean(axis=0), truth, atol=0.02
    )
    assert "node moves" in [drawing.get_label() for drawing in figure.axes[2].collections]


HOUR = datetime.timedelta(hours=1)
STARTS = [
    np.datetime64("2020-03-28T22:00"),
    datetime.datetime(1650, 2, 28, 23),
    pd.Timestamp("2020-03-29 00:00", tz="Europe/Berlin"),
    cftime.Datetime360Day(2000, 2, 30, 22),
    datetime.timedelta(0),
    np.timedelta64(5, "h"),
]


@pytest.mark.parametrize("start", STARTS, ids=lambda start: type(start).__name__)
def test_dates_and_durations_work_as_numbers_do(start, tmp_path):
    hour = np.timedelta64(3600, "s") if isinstance(start, np.generic) else HOUR

    def dated(member, t0, t1, rng):
        assert type(t0) is type(t1) is type(start)
        return noisy_model(member, 0, (t1 - t0) / hour, rng)

    def at(hours):
        return start + hours * hour

    y, withheld = random_observations(TIMES), random_observations(WITHHELD_TIMES, 3)
    expected = am.assimilate(
        noisy_model, ensemble(), y, validation=withheld, window=2, end=8, lag=1
    )
    table = {"x": y.locations, "value": y.values, "std": [0.7] * 5, "date": [at(t) for t in TIMES]}
    withheld = {at(t): withheld[k] for k, t in enumerate(WITHHELD_TIMES)}
    options = {"start": start, "window": 2 * hour, "end": at(8), "lag": 1, "validation": withheld}
    for _ in range(2):
        run = am.assimilate(dated, ensemble(), table, checkpoint=tmp_path / "run", **options)
        assert (run.time, run.times, list(run.smoothed)) == (
            at(8),
            [at(2), at(4)],
            [start, at(2), at(4)],
        )
        assert_same(run.members, expected.members, atol=1e-12)
    assert run.validation["u"].rmse == pytest.approx(expected.validation["u"].rmse)
    am.write_result(run, tmp_path / "run.nc")
    assert len(am.plot.summary(am.read_result(tmp_path / "run.nc")).axes) == 4


def test_the_dates_of_a_file_go_with_a_start_of_either_kind(tmp_path):
    (tmp_path / "y.csv").write_text("time,x,value,std\n1970-01-02T06:00,0.5,1,1\n")
    y = am.read_observations(tmp_path / "y.csv")
    both = y + am.Observations([0.2], [0], 1, times="1970-01-02T09:00+01:00")

    assert am.assimilate(persistence, ensemble(), both, window=HOUR).times == [30 * 3600, 32 * 3600]
    run = am.assimilate(persistence, ensemble(), y, start="1970-01-02", end=9 * HOUR)
    assert (run.times, run.time) == (
        [datetime.datetime(1970, 1, 2, 6)],
        datetime.datetime(1970, 1, 2, 9),
    )


def test_times_of_different_kinds_are_refused():
    day = np.datetime64("2020-01-01")
    dated, numbered = random_observations([day]), random_observations([1.0])
    with pytest.raises(
        TypeError, match="start is a number, but a time of the observations is a date"
    ):
        am.assimilate(pytest.fail, ensemble(), dated)
    with pytest.raises(
        TypeError, match="start is a date, but a time of the observations is a number"
    ):
        am.assimilate(pytest.fail, ensemble(), numbered, start=day)
    with pytest.raises(TypeError, match="window must be a duration"):
        am.assimilate(pytest.fail, ensemble(), dated, start=day, window=6)
    with pytest.raises(ValueError, match="of one kind"):
        dated + numbered
    with pytest.raises(ValueError, match="times must be finite, got NaT"):
        random_observations(pd.to_datetime(["2020-01-01", None]))


@pytest.mark.parametrize("function", [am.assimilate, am.calibrate])
def test_a_run_whose_observations_are_all_off_the_mesh_says_so(function):
    with pytest.warns(RuntimeWarning, match="No observation was used"):
        function(model, ensemble(), am.Observations([7, 8], [0, 0], 1, times=[1, 2]))


def test_a_rank_counts_the_members_below_the_observation():
    members = [am.Member([0, 1], {"u": [k, k]}) for k in range(4)]
    withheld = am.Observations([0.5], [2.5], 1e-6, times=0)
    run = am.assimilate(pytest.fail, members, {}, validation=withheld)
    assert run.validation["u"].ranks == (0, 0, 0, 1, 0)


def test_the_spread_of_a_parameter_is_its_sample_deviation():
    run = am.assimilate(model, ensemble(), random_observations(TIMES))
    spreads = run.to_dataset()["parameter_spread"].sel(parameter="a")
    assert spreads[-1] == pytest.approx(states(run.members)[:, -1].std(ddof=1))


def test_a_withheld_time_that_misses_an_analysis_by_rounding_is_scored_after_it():
    y = random_observations([0.3])
    exact, rounded = (
        am.assimilate(
            noisy_model, ensemble(), y, validation=random_observations([time], 3)
        ).validation
        for time in (0.3, 3 * 0.1)
    )
    assert rounded == exact
