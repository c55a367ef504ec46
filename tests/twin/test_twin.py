"""Twin experiments: their scores, stored results, settings and figures."""

import json

import numpy as np
import pytest
import xarray as xr

import ammenkf as am
from helpers.twin import DEVIATIONS, deviations_from, scores_of

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")


@pytest.fixture(scope="module")
def short():
    return am.run_twin(am.preset("burgers", duration=0.3, members=10, save_members=True), seed=4)


# Each "scatter" below is the standard deviation of the logarithm of one run's score, over 50 seeds
# for Burgers and 20 for KS. KS is chaotic, so that any change of rounding gives another truth. Each
# of its seeds therefore had a truth of its own, from a viscosity changed in the last digits.

VARIANTS = {
    "none": {"scheme": "none"},
    "lr": {"scheme": "lr"},
    "hr": {"scheme": "hr"},
    "hra as printed": {"scheme": "hra", "ghosts": "drop_after_remesh"},
    "hra": {"scheme": "hra"},
    "increment": {"scheme": "increment", "jitter": 0},
}


# Each score is given as (expected, scatter). The expected come from an independent implementation.
@pytest.mark.parametrize(
    ("model", "variant", "rmse", "gradient"),
    [
        ("burgers", "none", (0.19, 0.031), (1.95, 0.020)),
        ("burgers", "lr", (0.0041, 0.088), (0.137, 0.073)),
        ("burgers", "hr", (0.0022, 0.13), (0.066, 0.10)),
        ("burgers", "hra as printed", (0.0031, 0.079), (0.090, 0.054)),
        ("burgers", "hra", (0.0021, 0.10), (0.056, 0.076)),
        ("burgers", "increment", (0.0019, 0.13), (0.049, 0.075)),
        ("ks", "hr", (0.80, 0.054), (5.0, 0.090)),
        ("ks", "hra", (0.74, 0.054), (4.2, 0.083)),
    ],
)
def test_scores_agree_with_an_independent_implementation(model, variant, rmse, gradient):
    config = am.preset(model, **VARIANTS[variant])
    assert abs(deviations_from(scores_of(config, "rmse_analysis"), *rmse)) < DEVIATIONS
    assert abs(deviations_from(scores_of(config, "rmse_gradient"), *gradient)) < DEVIATIONS


# Runs of one seed share their truth and observations, so the ratio of two schemes' scores tells
# them apart even where their own bounds overlap. Each ratio is over four deviations below one.
@pytest.mark.parametrize(
    ("model", "score", "better", "worse", "ratio", "scatter"),
    [
        ("burgers", "rmse_gradient", "increment", "hra", 0.872, 0.10),
        ("burgers", "rmse_gradient", "hra", "hr", 0.856, 0.10),
        ("burgers", "rmse_gradient", "hr", "hra as printed", 0.738, 0.10),
        ("burgers", "rmse_gradient", "hra as printed", "lr", 0.666, 0.078),
        ("ks", "rmse_analysis", "hra", "hr", 0.937, 0.014),
        ("ks", "rmse_gradient", "hra", "hr", 0.854, 0.020),
    ],
)
def test_schemes_keep_their_order_on_the_same_seeds(model, score, better, worse, ratio, scatter):
    lower, higher = (scores_of(am.preset(model, **VARIANTS[v]), score) for v in (better, worse))
    assert np.log(lower / higher).mean() < 0
    assert abs(deviations_from(lower / higher, ratio, scatter)) < DEVIATIONS


def test_the_scores_follow_from_the_stored_members(short):
    def on_grid(name):
        cycle = short.isel(snapshot=3)
        pairs = zip(cycle["nodes_analysis"].values, cycle[name].values, strict=True)
        return np.array([np.interp(short["x"], z[z == z], u[z == z], period=1) for z, u in pairs])

    cycle = short.isel(time=3)
    errors, jittered = (
        on_grid(name) - cycle["truth"].values for name in ("u_analysis", "u_jittered")
    )
    slope = (np.roll(errors.mean(0), -1) - np.roll(errors.mean(0), 1)) / 0.02
    centered = jittered - jittered.mean(1, keepdims=True)
    expected = {
        "rmse_analysis": np.sqrt(np.mean(errors.mean(0) ** 2)),
        "rmse_gradient": np.sqrt(np.mean(slope**2)),
        "spread_analysis": np.sqrt(errors.var(0, ddof=1).mean()),
        "member_rmse_analysis": np.sqrt((jittered**2).mean(1)).mean(),
        "member_variance_analysis": jittered.var(1).mean(),
        "member_kurtosis_analysis": ((centered**4).mean(1) / jittered.var(1) ** 2).mean(),
    }
    assert {name: float(cycle[name]) for name in expected} == pytest.approx(expected)
    assert short.attrs["rmse_analysis"] == pytest.approx(short["rmse_analysis"][3:].mean())


def test_a_stored_result_is_whole_and_repeats_its_run(short, tmp_path):
    am.write_result(short, tmp_path / "result.nc")
    stored = am.read_result(tmp_path / "result.nc")
    xr.testing.assert_identical(stored, short)
    assert (stored.attrs["seed"], stored.attrs["format_version"]) == (4, 1)
    again = am.run_twin(am.preset("burgers", **json.loads(stored.attrs["config"])), threads=1)
    xr.testing.assert_equal(again, short)


def test_schemes_and_ensemble_sizes_share_observations_and_initial_members(short):
    other = am.run_twin(am.preset("burgers", duration=0.3, members=20, scheme="lr"), seed=4)
    xr.testing.assert_equal(other["observation_value"], short["observation_value"])
    np.testing.assert_array_equal(other["u_forecast"][0, :10, :60], short["u_forecast"][0, :, :60])


def test_drifting_observations_gather_in_the_shock_and_merge():
    result = am.run_twin(am.preset("burgers", drifting=True), baseline=True)
    drifter_counts = result["observation_x"].count("observation").values
    assert drifter_counts[0] == 10
    assert 0 < drifter_counts[-1] < 10
    assert (np.diff(drifter_counts) <= 0).all()
    assert result.attrs["rmse_analysis"] < 0.2 * result.attrs["rmse_free"]


def test_node_paths_account_for_every_node(short):
    first = short["path_event"].values[short["path_time"].values < 0.05 + 1e-9]
    change = np.sum(first == 1) - np.sum(first == 2)
    assert first.any()
    assert 70 + change == short["node_count_forecast"][0, 0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"inflaton": 1.1}, "unknown setting 'inflaton'; did you mean 'inflation'"),
        ({"members": 1}, "members must be greater than or equal to 2, got 1"),
        ({"members": True}, "members must be a valid integer"),
        ({"members": 10**9}, "limit"),
        ({"observation_interval": 1e-14}, "limit"),
        ({"jitter": float("nan")}, "jitter must be a finite number"),
        ({"scheme": "best"}, "scheme must be 'none', 'lr'"),
        ({"time_step": 0.01}, "longest stable step is 0.00625"),
        ({"duration": 0.01}, "duration must be at least"),
        ({"score_after": 2}, "score_after must be before"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        am.preset("burgers", **settings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_a_toml_file_changes_a_preset(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_bytes('preset = "ks"  # ν\r\nmembers = 12\r\ninflation = 1\r\n'.encode(encoding))
    assert am.read_config(path, seed=2) == am.preset("ks", members=12, inflation=1.0, seed=2)


def test_an_option_overrides_a_preset_and_a_file_in_either_spelling(tmp_path):
    expected = am.preset("ice-edge", scheme="aligned", reference=None, radius=0.3)
    objects = {"scheme": am.Aligned(), "reference": None, "localization": am.GaspariCohn(0.3)}
    assert am.preset("ice-edge", **objects) == expected
    (tmp_path / "ice.toml").write_text('preset = "ice-edge"\nradius = 0.5\n')
    assert am.read_config(tmp_path / "ice.toml", **objects) == expected


def test_each_panel_draws_on_the_axes_it_is_given(short):
    figure = am.plot.summary(short)
    assert len(figure.axes) == 4
    for draw in (am.plot.members, am.plot.errors, am.plot.node_paths, am.plot.ranks):
        ax = figure.add_subplot()
        assert draw(short, ax=ax) is ax
        assert ax.has_data()


def test_a_small_ice_edge_run_with_drifters_beats_no_assimilation_and_is_drawn(tmp_path):
    coarse = {"min_spacing": 0.03, "max_spacing": 0.08, "members": 10, "duration": 1.0}
    result = am.run_twin(
        am.preset("ice-edge", scheme="lagrangian", drifters=6, **coarse), baseline=True
    )
    assert result.attrs["edge_error_analysis"] < 0.6 * result.attrs["edge_error_free"]
    am.write_result(result, tmp_path / "ice.nc")
    assert len(am.plot.summary(am.read_result(tmp_path / "ice.nc")).axes) == 6
