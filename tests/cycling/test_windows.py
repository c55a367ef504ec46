"""Windows, the smoother, calibration and `end`, against the Kalman filter and smoother."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ammenkf as am
from ammenkf._files import store
from helpers.common import CIRCLE, LIMITS, SCHEMES, assert_same, type_name, wave_observations, waves
from helpers.linear import (
    assert_moments,
    ensemble,
    model,
    noisy_model,
    operator,
    posterior,
    random_observations,
    states,
)

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")

TIMES = np.array([0, 0.3, 0.3, 0.9, 1.0, 1.4, 3.2, 3.9])


def by_hand(member, observations):
    return np.interp(observations.locations, member.nodes, member.fields["u"])


@pytest.mark.parametrize(("window", "ends"), [(1, [1, 2, 4]), (1.5, [1.5, 4.5]), (10, [10])])
def test_windows_give_the_kalman_filter(window, ends):
    y = random_observations(TIMES)
    run = am.assimilate(model, ensemble(), y, window=window)
    assert run.times == ends
    assert_moments(run.members, posterior([y], ends[-1]), atol=1e-8)


def test_a_window_joins_operators_and_keeps_errors_that_are_correlated_in_time():
    covariance = 0.5 * np.exp(-np.abs(TIMES[:, None] - TIMES)) + 0.1 * np.eye(8)
    parts = [
        random_observations(TIMES, std=None, covariance=covariance),
        random_observations(TIMES[2:], 3, operator=by_hand),
    ]
    run = am.assimilate(model, ensemble(), parts, window=4)
    assert_moments(run.members, posterior(parts, 4))
    assert run.summaries[0].observations.innovations.keys() == {"u", "by_hand"}


def test_times_that_miss_the_end_of_a_window_by_rounding_are_in_it():
    run = am.assimilate(model, ensemble(), random_observations(0.1 * np.arange(1, 13)), window=0.3)
    assert [summary.observations.used for summary in run.summaries] == [3, 3, 3, 3]


def test_the_stops_in_a_window_are_bounded_and_their_error_is_of_second_order():
    # Two swaths, with a time for each pixel.
    y = random_observations(np.r_[np.linspace(0.1, 0.5, 200), np.linspace(1.6, 2, 200)], std=5)
    errors = []
    for stops in (6, 24):
        calls = []
        counted = lambda *arguments: calls.append(arguments[2]) or model(*arguments)  # noqa: B023, E731
        run = am.assimilate(counted, ensemble(), y, window=2, stops=stops)
        assert len(calls) <= 10 * stops
        assert len(run.times) == 1
        errors.append(np.abs(states(run.members).mean(axis=0) - posterior([y], 2)[0]).max())
    assert errors[1] < min(errors[0] / 10, 1e-4)


@pytest.mark.parametrize("options", [{}, {"window": 1}, {"filter": am.ETKF(rotate=True)}])
def test_a_lag_gives_the_kalman_smoother(options):
    y = random_observations(TIMES[1:])
    run = am.assimilate(model, ensemble(), y, lag=2, **options)
    times = list(run.smoothed)
    assert times == [0, *run.times]
    for k, (time, members) in enumerate(run.smoothed.items()):
        assert_moments(members, posterior([y[y.times <= times[min(k + 2, len(times) - 1)]]], time))
    assert_same(run.members, am.assimilate(model, ensemble(), y, **options).members)


@pytest.mark.parametrize("scheme", [*SCHEMES, am.Lagrangian()], ids=type_name)
def test_smoothed_members_keep_their_meshes_and_get_no_inflation(scheme):
    def remeshing(member, t0, t1, rng):
        return am.remesh(
            member.replace(nodes=member.nodes + 0.01 * member.fields["u"]), domain=CIRCLE, **LIMITS
        )

    options = {"domain": CIRCLE, "scheme": scheme, "inflation": 1.5, "jitter": 0.1, "lag": 1}
    vague, sharp = (
        am.assimilate(remeshing, waves(), {1.0: wave_observations(std=std)}, **options).smoothed[0]
        for std in (1e8, 0.05)
    )
    assert [len(member.nodes) for member in sharp] == [len(member.nodes) for member in waves()]

    def spread(members):
        return np.std([am.interpolate(member, 0.3, domain=CIRCLE) for member in members])

    assert spread(vague) == pytest.approx(spread(waves()), rel=0.02)
    assert spread(sharp) < 0.4 * spread(waves())


@pytest.mark.parametrize("iterations", [1, 4])
def test_calibration_gives_the_kalman_smoother(iterations):
    y, withheld = random_observations(TIMES), random_observations(TIMES + 0.5, 5)
    run = am.calibrate(model, ensemble(), y, iterations=iterations, validation=withheld)
    mean, covariance = posterior([y], 0)
    assert_moments(run.members, (mean, covariance))
    data = run.to_dataset()
    np.testing.assert_allclose(data["departure_analysis"], y.values - operator(y) @ mean)
    np.testing.assert_allclose(
        data["departure_forecast"], y.values - operator(y) @ states(ensemble()).mean(axis=0)
    )
    departures = withheld.values - operator(withheld) @ mean
    assert run.validation["u"].rmse == pytest.approx(np.sqrt(np.mean(departures**2)))


@pytest.mark.parametrize("iterations", [2, 5])
def test_calibration_with_correlated_errors_gives_the_kalman_smoother(iterations):
    covariance = 0.5 * np.exp(-np.abs(TIMES[:, None] - TIMES)) + 0.1 * np.eye(8)
    y = random_observations(TIMES, std=None, covariance=covariance.copy())
    run = am.calibrate(model, ensemble(), y, iterations=iterations)
    assert_moments(
        run.members, posterior([random_observations(TIMES, std=None, covariance=covariance)], 0)
    )
    np.testing.assert_array_equal(y.covariance, covariance)


def test_calibration_inflates_and_screens_once():
    y = random_observations(TIMES)
    with_outlier = y + am.Observations([0.5], [12.0], 2.0, times=0.0)
    run = am.calibrate(model, ensemble(), with_outlier, iterations=9, inflation=1.2, gross_error=4)
    mean = states(ensemble()).mean(axis=0)
    rows = mean + 1.2 * (states(ensemble()) - mean)
    inflated = [
        member.replace(fields={"u": row[:-1]}, parameters={"a": row[-1]})
        for member, row in zip(ensemble(), rows, strict=True)
    ]
    assert_moments(run.members, posterior([y], 0, inflated))
    assert {(s.observations.gross_error, s.observations.missing) for s in run.summaries} == {(1, 0)}


def test_iterations_fit_a_nonlinear_model_better_than_one_update():
    def decay(member, t0, t1, rng):
        return member.replace(
            fields={"u": member.fields["u"] * np.exp(-member.parameters["k"] * (t1 - t0))}
        )

    rates = np.random.default_rng(0).lognormal(-1, 0.8, 30)
    members = [am.Member([0, 1], {"u": [1, 1]}, parameters={"k": k}) for k in rates]
    y = am.Observations([0.5] * 3, np.exp(-1.2 * np.arange(1, 4)), 0.01, times=[1, 2, 3])
    errors = [
        np.mean([abs(member.parameters["k"] - 1.2) for member in run.members])
        for run in (
            am.calibrate(decay, members, y, iterations=k, transforms={"k": "log"}) for k in (1, 8)
        )
    ]
    assert errors[1] < min(0.05, errors[0] / 2)


def test_end_forecasts_past_the_last_observation(tmp_path):
    y, path = random_observations(TIMES), tmp_path / "run"
    run = am.assimilate(model, ensemble(), y, end=6, checkpoint=path)
    assert (run.time, run.times[-1]) == (6, 3.9)
    assert_moments(run.members, posterior([y], 6))
    later = y + random_observations([5.0])
    assert_moments(
        am.assimilate(model, ensemble(), later, checkpoint=path).members, posterior([later], 5)
    )
    assert am.assimilate(model, ensemble(), y, window=3, end=4).times == [3, 4]
    assert_same(
        am.assimilate(model, ensemble(), {}, end=2).members,
        [model(m, 0, 2, None) for m in ensemble()],
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"end": 2}, "not before the start or the last observation, 3.9"),
        ({"end": np.nan}, "end must be finite"),
        ({"window": 0}, "window must be positive"),
        ({"lag": -1}, "lag must be at least 0"),
        ({"stops": 1}, "stops must be at least 2"),
        ({"validation": am.Observations([0], [0], 1, "v", times=1)}, "withheld.*no field 'v'"),
        ({"validation": am.Observations([[0, 0]], [0], 1, times=1)}, "must hold 1 coordinate"),
    ],
)
def test_a_mistake_is_found_before_any_forecast(options, message):
    with pytest.raises(ValueError, match=message):
        am.assimilate(pytest.fail, ensemble(), random_observations(TIMES), **options)


def failing_after(calls):
    """A noisy model that is interrupted after so many calls."""
    left = iter(range(calls))

    def interrupted(*arguments):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return noisy_model(*arguments)

    return interrupted


@pytest.mark.parametrize(
    ("function", "options"),
    [(am.assimilate, {"lag": 2, "window": 1, "baseline": True, "end": 6}), (am.calibrate, {})],
)
@pytest.mark.parametrize("calls", [70, 200])
def test_a_broken_off_run_ends_as_an_unbroken_one(function, options, calls, tmp_path):
    options = options | {
        "validation": random_observations(TIMES + 0.05, 4),
        "filter": am.StochasticEnKF(),
    }
    options["inflation"] = {"u": am.AdaptiveInflation(), "a": 1.01}
    inputs, path = (ensemble(), random_observations(TIMES)), tmp_path / "run"
    whole = function(noisy_model, *inputs, **options)
    with pytest.raises(KeyboardInterrupt):
        function(failing_after(calls), *inputs, checkpoint=path, **options)
    with ThreadPoolExecutor(2) as pool:
        resumed = function(noisy_model, *inputs, checkpoint=path, executor=pool, **options)
    assert resumed.to_dataset().identical(whole.to_dataset())
    assert resumed.smoothed.keys() == whole.smoothed.keys()
    for a, b in zip(
        *([run.members, *run.smoothed.values()] for run in (resumed, whole)), strict=True
    ):
        np.testing.assert_array_equal(states(a), states(b))
    with pytest.raises(ValueError, match="other options"):
        function(noisy_model, *inputs, checkpoint=path, **options | {"window": 2})
    with pytest.raises(ValueError, match="other withheld observations"):
        function(
            noisy_model,
            *inputs,
            checkpoint=path,
            **options | {"validation": random_observations(TIMES + 0.05, 6)},
        )


def test_a_save_writes_no_more_in_a_later_cycle(tmp_path, monkeypatch):
    sizes, encoded = [0], store._encoded

    def counted(value):
        sizes[-1] += len(data := encoded(value))
        return data

    monkeypatch.setattr(store, "_encoded", counted)
    y = random_observations(0.01 * np.arange(1, 41))
    am.assimilate(
        model,
        ensemble(3),
        y,
        lag=1,
        checkpoint=tmp_path / "run",
        callback=lambda _: sizes.append(0),
    )
    assert max(sizes[-10:]) < 1.02 * max(sizes[2:12])


def test_a_checkpoint_that_was_cut_short_or_half_saved_is_never_taken_for_whole(
    tmp_path, monkeypatch
):
    y, path = random_observations(TIMES), tmp_path / "run"
    am.assimilate(noisy_model, ensemble(), y[:4], checkpoint=path)
    cut = shutil.copy(path, tmp_path / "cut")
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size // 2])
    with pytest.raises(ValueError, match="damaged"):
        am.assimilate(noisy_model, ensemble(), y, checkpoint=cut)
    left, encoded = iter(range(5)), store._encoded
    with monkeypatch.context() as patch:
        patch.setattr(
            store,
            "_encoded",
            lambda value: encoded(value) if next(left, None) is not None else 1 / 0,
        )
        with pytest.raises(ZeroDivisionError):
            am.assimilate(noisy_model, ensemble(), y, checkpoint=path)
    resumed = am.assimilate(noisy_model, ensemble(), y, checkpoint=path)
    assert_same(resumed.members, am.assimilate(noisy_model, ensemble(), y).members)


@pytest.mark.parametrize("function", [am.assimilate, am.calibrate])
def test_a_member_that_fails_inside_a_window_is_left_out_of_it(function):
    y, members = random_observations(TIMES[1:]), ensemble()
    members = [member.replace(parameters={"id": k}) for k, member in enumerate(members)]

    def fragile(member, t0, t1, rng):
        return None if member.parameters["id"] == 3 and t1 > 0.5 else model(member, t0, t1, rng)

    options = {"lag": 1} if function is am.assimilate else {}
    with pytest.warns(RuntimeWarning, match="member 3 from time 0.3 to 0.9"):
        run = function(
            fragile, members, y, window=4, on_failure="drop", fields=["u", "a"], **options
        )
    assert_moments(run.smoothed.get(0, run.members), posterior([y], 0, members[:3] + members[4:]))
    assert [failure.member for failure in run.failures] == [3]
