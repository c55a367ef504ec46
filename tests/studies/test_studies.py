"""Tuning, sweeps and the reproduction of the paper's studies."""

import dataclasses
import json
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import ammenkf as am
from ammenkf._cli import main
from ammenkf._reproduce import claims, design, run
from ammenkf._twin.presets import PRESETS
from helpers.common import CIRCLE, assert_same, run_python, waves

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")
SHORT = am.preset("burgers", duration=0.2, members=10)


def bowl(seed, a=0, b=0):
    """A loss that is least at a = 2 and b = 1, and blows up at a = 9."""
    if a == 9:
        raise FloatingPointError
    return {"loss": (a - 2) ** 2 + (b - 1) ** 2 + seed % 2, "seed_used": seed}


def logged(seed, log, a):
    """Logs each run, and is interrupted at a = 3 while the file LOG.stop exists."""
    with Path(log).open("a") as file:
        file.write(f"{a} {seed}\n")
    if a == 3 and Path(log + ".stop").exists():
        raise KeyboardInterrupt
    return a + seed


def test_tuning_finds_the_least_and_quotes_other_seeds():
    study = am.tune(bowl, {"a": [9, 0, 2, 3], "b": [0, 1, 2]}, seeds=4, workers=1)
    assert (study["best_a"], study["best_b"], study["on_edge_a"]) == (2, 1, False)
    assert (study["mean_loss"], study["error_loss"]) == (
        0.5,
        pytest.approx(np.std([0, 1, 0, 1], ddof=1) / 2),
    )
    assert not set(study["seed_used"].values) & set(study["surface_seed_used"].values.ravel())
    always_diverged = study["surface_diverged"].all(["b", "tuning_seed"])
    assert study["a"][always_diverged].values.tolist() == [9]


def test_a_best_point_on_the_edge_is_reported():
    with pytest.warns(UserWarning, match="the best a, 1, is on the edge"):
        assert am.tune(bowl, {"a": [0, 1]}, workers=1)["on_edge_a"]


def test_a_sweep_is_its_runs_and_the_same_on_any_engine():
    vary = {"scheme": ["hr", "hra"], "members": [12, 8]}
    study = am.sweep(SHORT, vary, tune={"jitter": [0, 0.05]}, seeds=2, workers=1)
    point = study.sel(scheme="hr", members=12, seed=1)
    alone = am.run_twin(
        SHORT.replace(scheme="hr", members=12, jitter=point["best_jitter"].item()), seed=1
    )
    assert point["rmse_analysis"] == alone.attrs["rmse_analysis"]
    with ThreadPoolExecutor(3) as pool:
        for engine in ({"workers": 2}, {"executor": pool}):
            xr.testing.assert_identical(
                am.sweep(SHORT, vary, tune={"jitter": [0, 0.05]}, seeds=2, **engine), study
            )


SMALL_SETTINGS = {
    "burgers": {"duration": 0.05},
    "ks": {"duration": 0.05, "spin_up": 0.1},
    "ice-edge": {"duration": 0.1, "min_spacing": 0.06, "max_spacing": 0.15, "reference": 0.1},
    "shock-tube": {"duration": 0.05, "min_spacing": 0.01},
}


@pytest.mark.filterwarnings("ignore:the best")
@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_can_be_swept_tuned_and_drawn(name):
    config = am.preset(name, members=4, **SMALL_SETTINGS[am.preset(name).model])
    swept = am.sweep(config, {"members": [4]}, seeds=1, workers=1)
    assert swept["rmse_analysis"].item() == am.run_twin(config).attrs["rmse_analysis"]
    tuned = am.tune(config, seeds=1, tuning_seeds=1, workers=1)
    assert np.isfinite(tuned["mean_rmse_analysis"])
    for study in (swept, tuned):
        assert am.plot.summary(study).axes[0].has_data()


def test_a_sweep_takes_options_in_either_spelling():
    objects = {"scheme": [am.Increment(), am.HR(0.01)], "localization": [am.GaspariCohn(0.3)]}
    flat = {"scheme": ["increment", "hr"], "radius": [0.3]}
    studies = [am.sweep(SHORT, vary, seeds=1, workers=1) for vary in (objects, flat)]
    np.testing.assert_array_equal(*(study["rmse_analysis"] for study in studies))


def test_a_setting_that_is_varied_in_its_other_spelling_is_not_tuned():
    config = am.preset("ice-edge", members=4, **SMALL_SETTINGS["ice-edge"])
    study = am.sweep(config, {"localization": [0.5]}, tune=True, seeds=1, tuning_seeds=1, workers=1)
    assert json.loads(study.attrs["tuned"]) == ["inflation"]


def test_a_diverged_run_is_recorded_and_the_rest_go_on():
    study = am.sweep(
        SHORT.replace(initial_std=1e-4, jitter=0), {"initial_bias": [0, 3]}, seeds=2, workers=1
    )
    assert study["diverged"].values.tolist() == [[False, False], [True, True]]


def test_an_interrupted_study_resumes_and_never_mixes_in_other_settings(tmp_path):
    log, store = tmp_path / "log", tmp_path / "runs"
    options = {"seeds": 2, "workers": 1, "store": store}
    (tmp_path / "log.stop").touch()
    with pytest.raises(KeyboardInterrupt):
        am.sweep(logged, {"log": [str(log)], "a": [1, 2, 3]}, **options)
    (tmp_path / "log.stop").unlink()
    log.unlink()
    study = am.sweep(logged, {"log": [str(log)], "a": [1, 2, 3]}, **options)
    assert log.read_text() == "3 0\n3 1\n"
    assert study["score"].values.tolist() == [[[1, 2], [2, 3], [3, 4]]]

    first, other = (
        am.sweep(SHORT.replace(jitter=j), {"members": [5]}, **options) for j in (0, 0.1)
    )
    assert (first["rmse_analysis"] != other["rmse_analysis"]).all()
    scores = [
        am.sweep(lambda seed, a, k=k: k * a, {"a": [1]}, **options)["mean_score"] for k in (1, 2)
    ]
    assert scores == [1, 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vary": {"membrs": [5]}}, "did you mean 'members'"),
        ({"vary": {"members": [5, 5]}}, "each once"),
        ({"vary": {"seed": [1, 2]}}, "number of seeds"),
        ({"vary": {"jitter": [0]}, "tune": {"jitter": [0]}}, "both varied and tuned"),
        ({"vary": {"members": [5]}, "score": "rmse_analisys"}, "did you mean 'rmse_analysis'"),
        ({"vary": {"members": [5]}, "seeds": 10**9}, "limit"),
    ],
)
def test_a_bad_study_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        am.sweep(SHORT, **arguments, workers=1)


def test_dask_gives_the_same_results_though_a_worker_is_killed(tmp_path):
    marker = tmp_path / "killed"

    def fatal_once(seed, jitter):
        if (seed, jitter) == (1, 0.01) and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), 9)
        time.sleep(0.05)
        return am.run_twin(SHORT.replace(jitter=jitter), seed=seed, threads=1).attrs[
            "rmse_analysis"
        ]

    def drift(member, t0, t1, rng):
        return member.replace(nodes=member.nodes + rng.normal(0, 0.01))

    vary, batches = (
        {"jitter": [0, 0.01, 0.02]},
        {t: am.Observations([0.3], [1], 0.1) for t in (1.0, 2.0)},
    )
    local = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**local) as cluster, Client(cluster, set_as_default=False) as client:
        on_cluster = am.sweep(fatal_once, vary, executor=cluster.scheduler_address)
        cycled = am.assimilate(drift, waves(), batches, domain=CIRCLE, executor=client)
    assert marker.exists()
    np.testing.assert_array_equal(
        on_cluster["score"], am.sweep(SHORT, vary, workers=1)["rmse_analysis"]
    )
    assert_same(cycled.members, am.assimilate(drift, waves(), batches, domain=CIRCLE).members)


def test_the_commands_take_a_users_function_and_plot_redraws(tmp_path, capsys):
    (tmp_path / "mine.py").write_text(
        "def trial(seed, a, name='x', shift=0):\n    return (a - shift) ** 2\n"
    )
    flags = ["--search", "a=0,1,2", "--set", "shift=2", "--json"]
    printed = json.loads(
        run_python("-m", "ammenkf", "tune", "mine.py:trial", *flags, cwd=tmp_path).stdout
    )
    assert (printed["best"], printed["on_edge"], printed["mean"]) == ({"a": 2}, ["a"], 0)

    flags = [
        "--vary",
        "name=$x^,<b>",
        "--vary",
        "a=1,2",
        "--workers",
        "1",
        "--out",
        str(tmp_path / "s"),
    ]
    assert main(["sweep", f"{tmp_path / 'mine.py'}:trial", *flags]) == 0
    assert "$x^   2  4 ± 0" in capsys.readouterr().out
    assert main(["plot", str(tmp_path / "s"), "--format", "svg"]) == 0
    assert (tmp_path / "s" / "summary.svg").exists()


def test_the_matched_ensemble_gives_its_covariance_blocks():
    matched = am.match(waves(), domain=CIRCLE, scheme=am.HRA(0.01, 0.02))
    u, z = matched.fields["u"], matched.fields["position"]
    assert (np.floor(z * 100) == np.arange(100)).all()
    expected = [
        am.interpolate(member, places, domain=CIRCLE)
        for member, places in zip(waves(), z, strict=True)
    ]
    np.testing.assert_allclose(u, expected, atol=1e-12)
    np.testing.assert_allclose(
        matched.covariance("u", "position"), np.cov(u.T, z.T)[:100, 100:], atol=1e-15
    )


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ([0.5, 0.6], "holds"),
        ([1.5, 1.6], "does not hold"),
        ([0.7, 1.1], "unclear"),
        ([0.5, np.nan], "unclear"),
    ],
)
def test_a_verdict_needs_two_standard_errors(values, verdict):
    assert claims.judge("ks", "", "", xr.DataArray(values), (-np.inf, 1)).verdict == verdict


def test_a_tiny_reproduction_writes_data_figures_and_a_page_that_stands_alone(
    tmp_path, monkeypatch
):
    # Fitting the margins of 19 figures would take longer than all the runs.
    monkeypatch.setattr("matplotlib.layout_engine.ConstrainedLayoutEngine.execute", lambda *_: None)
    tiny = {
        model: dataclasses.replace(
            preview,
            config=preview.config.replace(duration=0.1, members=6, spin_up=0.2),
            axes=preview.axes | {"members": [5, 6]},
            enough_members=5,
            tuning_duration=0.05,
            covariance_cycle=1,
        )
        for model, preview in design.designs(quick=True).items()
    }
    verdicts = run.carry_out(tiny, tmp_path, quick=True, workers=1, executor=None, progress=False)
    schemes, free = (
        am.read_result(tmp_path / "data" / f"burgers-{name}.nc")["rmse_analysis"]
        for name in ("schemes", "free")
    )
    assert verdicts[0].value == pytest.approx(
        (schemes.sel(scheme="hra").values / free.values).mean()
    )
    page = (tmp_path / "report.html").read_text()
    assert page.count("data:image/png") == len(list((tmp_path / "figures").iterdir())) == 19
    assert page.count("<tr>") == len(verdicts) + 2
    assert page.count("src=") == 19


def test_scores_may_be_arrays_and_a_mistake_is_not_a_divergence():
    def trial(seed, a):
        return {"loss": xr.DataArray(1 / a), "aside": np.array(np.nan)}

    study = am.sweep(trial, {"a": [1, 2]}, seeds=1)
    np.testing.assert_array_equal(study.mean_loss, [1, 0.5])
    assert not study.diverged.any()
    with pytest.raises(ZeroDivisionError):
        am.sweep(trial, {"a": [0]}, seeds=1)


def test_a_name_with_an_underscore_stays_in_the_legend():
    vary = {"n": [1, 2], "_rate": [3, 4]}
    study = am.sweep(lambda seed, n, _rate: n * _rate, vary, seeds=2, workers=1)
    legend = am.plot.summary(study).axes[0].get_legend()
    assert [text.get_text().strip() for text in legend.get_texts()] == ["_rate 3", "_rate 4"]
