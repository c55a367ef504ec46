"""Users' own functions and errors, on process pools and on Dask."""

import logging
import threading
from pathlib import Path

import dask
import loky
import pytest
from distributed import LocalCluster

import ammenkf as am
from ammenkf._cli import main
from helpers.common import run_python

ON_LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}


@pytest.fixture(autouse=True)
def _in_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def cluster():
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=1, **ON_LOOPBACK) as local_cluster,
    ):
        yield local_cluster.scheduler_address


@pytest.fixture(params=["loky", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("cluster")
    else:
        with loky.ProcessPoolExecutor(1) as pool:
            yield pool


def test_an_error_that_cannot_be_unpickled_comes_back(executor):
    class SolverError(Exception):
        def __init__(self, step, why):
            super().__init__(f"step {step}: {why}")
            self.lock = threading.Lock()

    def model(member, t0, t1, rng):
        if member.fields["u"][0] == 0:
            raise SolverError(3, "no convergence")
        return member

    def trial(seed, a):
        raise SolverError(a, "no luck")

    members = [am.Member([0, 1], {"u": [k, k]}) for k in range(4)]
    observations = {1.0: am.Observations([0.5], [2.0], 1.0)}
    with pytest.warns(RuntimeWarning, match="step 3: no convergence"):
        result = am.assimilate(model, members, observations, on_failure="drop", executor=executor)
    assert len(result.members) == 3
    with pytest.raises(SolverError, match="step 7: no luck"):
        am.sweep(trial, {"a": [7]}, seeds=1, executor=executor)


def test_a_users_script_runs_on_dask_until_it_kills_its_worker(cluster, capsys):
    Path("neighbor.py").write_text("def twice(a): return 2 * a\n")
    Path("trial.py").write_text(
        "import os, neighbor\ndef f(seed, a): return neighbor.twice(a) if a < 9 else os._exit(1)\n"
    )
    command = ["sweep", "trial.py:f", "--seeds", "1", "--scheduler", cluster, "--json", "--vary"]
    assert main([*command, "a=1,4"]) == 0
    assert '"mean": 8.0' in capsys.readouterr().out
    assert main([*command, "a=9"]) == 1
    assert "each worker that tried it died" in capsys.readouterr().err


def test_a_function_with_a_class_and_a_set_is_recognized_in_another_process():
    Path("trial.py").write_text(
        "import dataclasses\nNAMES = {'a', 'bb', 'ccc', 'dddd'}\n"
        "@dataclasses.dataclass\nclass Model:\n    gain: float = 2.0\n"
        "def f(seed, a): return Model().gain * a + len(NAMES)\n"
    )
    code = (
        "from ammenkf._cli.studies import _import_user_module; "
        "from ammenkf._studies.identity import identity_of; "
        "print(identity_of(_import_user_module('trial.py', on_cluster=False).f))"
    )
    first, second = (
        run_python("-c", code, env={"PYTHONHASHSEED": hash_seed}).stdout for hash_seed in "12"
    )
    assert len(first.strip()) == 64, "a SHA-256 digest in hexadecimal"
    assert first == second


def test_a_failed_study_withdraws_its_runs_from_the_callers_pool(tmp_path):
    def trial(seed, a):
        import time

        if a == 0:
            raise KeyError("a bug")
        while not (tmp_path / "stopped").exists():
            time.sleep(0.01)
        (tmp_path / f"run {a}").touch()
        return 1.0

    with loky.ProcessPoolExecutor(1) as pool:
        with pytest.raises(KeyError):
            am.sweep(trial, {"a": range(40)}, seeds=1, executor=pool)
        (tmp_path / "stopped").touch()
    # The pool hands a few calls to its worker ahead of time.
    assert len(list(tmp_path.glob("run *"))) < 10


def test_a_bad_name_of_a_score_is_found_at_the_first_run(capsys):
    values_run = []

    def trial(seed, a):
        values_run.append(a)
        return {"rmse": a}

    with pytest.raises(ValueError, match="no score 'rsme'"):
        am.sweep(trial, {"a": range(9)}, score="rsme", workers=1)
    assert values_run == [0]
    Path("slash.py").write_text("def f(seed, a): return {'rmse/std': a}\n")
    assert main(["sweep", "slash.py:f", "--vary", "a=1,2", "--workers", "1", "--out", "out"]) == 1
    assert "'rmse/std'" in capsys.readouterr().err
    assert not Path("out/runs").exists()
