"""The filter alone, `am.update`, against the Kalman filter's formulas."""

import numpy as np
import pytest

import ammenkf as am
from helpers.common import CIRCLE, FILTERS, gaspari_cohn, kalman, type_name

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")
SIZES = [(2, 3), (10, 1), (20, 6), (20, 14), (9, 40)]


def problem(members, count, state=25, seed=0):
    """A random ensemble, a linear observation operator, and observations near the first member."""
    rng = np.random.default_rng(seed)
    ensemble = 5 + rng.normal(size=(members, state)) @ rng.normal(size=(state, state)) / 4
    operator = rng.normal(size=(count, state)) / 4
    values = operator @ ensemble[0] + rng.normal(size=count)
    observations = am.Observations(rng.uniform(size=count), values, rng.uniform(0.5, 2, count))
    return ensemble, operator, observations


def inflated(ensemble, factor):
    return ensemble.mean(0) + factor * (ensemble - ensemble.mean(0))


@pytest.mark.parametrize("rotate", [False, True])
@pytest.mark.parametrize("inflation", [1.0, 1.3])
@pytest.mark.parametrize("size", SIZES)
def test_etkf_is_the_kalman_filter(size, inflation, rotate):
    x, h, y = problem(*size)
    mean, covariance, _ = kalman(inflated(x, inflation), h, y.values, np.diag(y.std**2))
    updated = am.update(x, x @ h.T, y, filter=am.ETKF(rotate=rotate), inflation=inflation)
    np.testing.assert_allclose(updated.mean(0), mean, rtol=0, atol=1e-10)
    np.testing.assert_allclose(np.cov(updated.T), covariance, rtol=0, atol=1e-10)


def test_rotation_mixes_the_members():
    x, h, y = problem(20, 6)
    rotated = am.update(x, x @ h.T, y, filter=am.ETKF(rotate=True))
    assert np.abs(rotated - am.update(x, x @ h.T, y)).mean() > 0.3


@pytest.mark.parametrize("size", SIZES)
def test_denkf_gives_the_anomalies_half_the_gain(size):
    x, h, y = problem(*size)
    mean, _, gain = kalman(x, h, y.values, np.diag(y.std**2))
    anomalies = x - x.mean(0)
    expected = mean + anomalies - 0.5 * anomalies @ (gain @ h).T
    np.testing.assert_allclose(am.update(x, x @ h.T, y, filter=am.DEnKF()), expected, atol=1e-10)


@pytest.mark.parametrize("size", SIZES)
def test_the_stochastic_mean_is_the_kalman_mean(size):
    x, h, y = problem(*size)
    updated = am.update(x, x @ h.T, y, filter=am.StochasticEnKF())
    np.testing.assert_allclose(
        updated.mean(0), kalman(x, h, y.values, np.diag(y.std**2))[0], atol=1e-10
    )


@pytest.mark.parametrize("sampled", [False, True])
def test_a_large_stochastic_ensemble_is_the_kalman_filter(sampled):
    members = 40_000
    x, h, y = problem(members, 4, state=6)
    x = inflated(x, 4)
    mean, covariance, _ = kalman(x, h, y.values, np.diag(y.std**2))
    updated = am.update(x, x @ h.T, y, filter=am.StochasticEnKF(sampled_errors=sampled))
    sampling_error = 5 / np.sqrt(members)
    scale = np.sqrt(np.diag(covariance))
    assert np.abs((updated.mean(0) - mean) / scale).max() < sampling_error
    assert np.abs((np.cov(updated.T) - covariance) / np.outer(scale, scale)).max() < sampling_error


@pytest.mark.parametrize("size", [(20, 6), (5, 40)])
def test_sampled_errors_use_the_pseudo_inverse(size):
    x, h, y = problem(*size)
    predicted = x @ h.T / y.std
    draws = [am._core.normal(0, am._core.Purpose(3), 0, i, len(y)) for i in range(len(x))]
    noise = np.array(draws) - np.mean(draws, axis=0)
    a, s = x - x.mean(0), predicted - predicted.mean(0)
    gain = a.T @ s @ np.linalg.pinv(s.T @ s + noise.T @ noise, rcond=1e-11)
    updated = am.update(x, x @ h.T, y, filter=am.StochasticEnKF(sampled_errors=True))
    np.testing.assert_allclose(
        updated, x + (y.values / y.std + noise - predicted) @ gain.T, atol=1e-9
    )


def test_a_full_covariance_with_a_missing_observation():
    x, h, y = problem(20, 6)
    covariance = np.exp(-np.abs(y.locations[:, None] - y.locations)) * np.outer(y.std, y.std)
    values = np.r_[np.nan, y.values[1:]]
    updated = am.update(x, x @ h.T, am.Observations(None, values, covariance=covariance))
    mean, posterior, _ = kalman(x, h[1:], values[1:], covariance[1:, 1:])
    np.testing.assert_allclose(updated.mean(0), mean, atol=1e-10)
    np.testing.assert_allclose(np.cov(updated.T), posterior, atol=1e-10)


def plain_local_etkf(x, predicted, y, distances, radius, inflation):
    """The LETKF with one SVD for each state variable. The inflation fades with the tapers' sum."""
    updated = x.copy()
    for k, distance in enumerate(distances):
        weights = gaspari_cohn(distance, radius)
        alpha = 1 + (inflation - 1) * min(1, weights.sum())
        scale = np.sqrt(weights / (len(x) - 1)) / y.std
        v, s, ut = np.linalg.svd(
            alpha * (predicted - predicted.mean(0)) * scale, full_matrices=False
        )
        shift = v @ (s / (1 + s**2) * (ut @ (scale * (y.values - predicted.mean(0)))))
        anomaly = alpha * (x[:, k] - x[:, k].mean())
        shrunk = anomaly + v @ ((1 / np.sqrt(1 + s**2) - 1) * (v.T @ anomaly))
        updated[:, k] = x[:, k].mean() + anomaly @ shift + shrunk
    return updated


@pytest.mark.parametrize("std", [1.0, 1e-2, 1e-6])
@pytest.mark.parametrize("radius", [0.02, 0.2, 0.7])
@pytest.mark.parametrize("space", ["line", "circle", "plane"])
def test_local_etkf_is_an_etkf_at_each_point(space, radius, std):
    rng = np.random.default_rng(1)
    x, h, y = problem(13, 60, state=80)
    shape = (2,) if space == "plane" else ()
    locations, sites = rng.uniform(size=(80, *shape)), rng.uniform(size=(60, *shape))
    y = am.Observations(sites, y.values, std * y.std)
    offsets = np.abs(locations[:, None] - sites)
    if space == "circle":
        offsets = np.minimum(offsets, 1 - offsets)
    distances = np.linalg.norm(offsets, axis=2) if shape else offsets
    updated = am.update(
        x,
        x @ h.T,
        y,
        localization=am.GaspariCohn(radius),
        locations=locations,
        domain=CIRCLE if space == "circle" else None,
        inflation=1.1,
    )
    expected = plain_local_etkf(x, x @ h.T, y, distances, radius, 1.1)
    np.testing.assert_allclose(updated, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("radius", [np.inf, 1e9])
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("filter", [*FILTERS, am.ETKF(rotate=True)], ids=repr)
def test_an_infinite_radius_is_the_global_filter(filter, size, radius):
    x, h, y = problem(*size)
    options = {"filter": filter, "inflation": 1.2, "relaxation": 0.3}
    local = am.update(
        x, x @ h.T, y, localization=am.GaspariCohn(radius), locations=np.arange(25) / 25, **options
    )
    np.testing.assert_allclose(local, am.update(x, x @ h.T, y, **options), rtol=0, atol=1e-10)


def test_relaxation_restores_a_fraction_of_the_spread():
    x, h, y = problem(20, 14)
    plain, relaxed = (am.update(x, x @ h.T, y, relaxation=r) for r in (0, 0.7))
    np.testing.assert_allclose(relaxed.std(0), 0.3 * plain.std(0) + 0.7 * x.std(0))
    np.testing.assert_allclose(relaxed.mean(0), plain.mean(0))


@pytest.mark.parametrize("filter", [*FILTERS, am.StochasticEnKF(sampled_errors=True)], ids=repr)
def test_the_units_of_one_observation_do_not_matter(filter):
    x, h, y = problem(20, 6)
    units = np.array([1, 1e6, 1, 1, 1e-6, 1])
    scaled = am.Observations(None, y.values * units, y.std * units)
    np.testing.assert_allclose(
        am.update(x, x @ h.T * units, scaled, filter=filter),
        am.update(x, x @ h.T, y, filter=filter),
        atol=1e-10,
    )


def test_nearly_exact_observations_are_met_beside_ordinary_ones():
    x, h, y = problem(20, 6)
    y = am.Observations(None, y.values, [1e-9, 1, 1, 1e-7, 1, 1])
    mean = kalman(x, h, y.values, np.diag(y.std**2))[0]
    np.testing.assert_allclose(am.update(x, x @ h.T, y).mean(0), mean, atol=1e-6)


@pytest.mark.parametrize("filter", FILTERS, ids=type_name)
def test_50_000_observations_of_one_place_are_one_sharp_observation(filter):
    x = problem(10, 1)[0]
    many = am.Observations(None, np.full(50_000, 5.5), np.sqrt(50_000))
    updated = am.update(x, np.repeat(x[:, :1], 50_000, axis=1), many, filter=filter)
    mean = kalman(x, np.eye(1, 25), [5.5], np.eye(1))[0]
    np.testing.assert_allclose(updated.mean(0), mean, atol=1e-9)


@pytest.mark.parametrize("localization", [None, am.GaspariCohn(0.1)])
def test_threads_do_not_change_a_wide_update(localization):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(7, 30_001))
    y = am.Observations(rng.uniform(size=20), np.zeros(20), 1.0)
    options = {"localization": localization, "locations": np.linspace(0, 1, 30_001)}
    serial, threaded = (am.update(x, x[:, :20], y, threads=t, **options) for t in (1, 2))
    np.testing.assert_array_equal(serial, threaded)


def test_bad_arrays_are_refused():
    x, h, y = problem(5, 3)
    localization = am.GaspariCohn(1)
    with pytest.raises(ValueError, match="needs locations"):
        am.update(x, x @ h.T, y, localization=localization)
    with pytest.raises(ValueError, match="needs the observations' locations"):
        am.update(
            x,
            x @ h.T,
            am.Observations(None, y.values, 1),
            localization=localization,
            locations=x[0],
        )
    with pytest.raises(ValueError, match=r"predicted must have shape .*\(5, 3\)"):
        am.update(x, h @ x.T, y)
    with pytest.raises(ValueError, match="positive definite"):
        am.update(x, x @ h.T, am.Observations(None, y.values, covariance=2 - np.eye(3)))
    with pytest.raises(ValueError, match="symmetric"):
        am.update(x, x @ h.T, am.Observations(None, y.values, covariance=np.tri(3)))
    predicted = x @ h.T
    x[3, 7] = np.nan
    for options in ({}, {"localization": localization, "locations": x[0]}):
        with pytest.raises(ValueError, match="member 3 at index 7"):
            am.update(x, predicted, y, **options)
