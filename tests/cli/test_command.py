"""The command line, mostly through `ammenkf run`, and what importing the package loads."""

import json
import pydoc
import re
import signal
import subprocess
import sys
import time

import pytest

import ammenkf as am
from ammenkf._cli import main, parser
from helpers.common import run_python

SHORT_RUN = ["--set", "duration=0.2", "--members", "20"]


def test_run_prints_only_json_and_leaves_a_result_and_a_figure(tmp_path):
    done = run_python(
        "-m", "ammenkf", "run", "burgers", *SHORT_RUN, "--seed", 2, "--json", cwd=tmp_path
    )
    printed = json.loads(done.stdout)
    expected = am.run_twin(am.preset("burgers", duration=0.2, members=20), seed=2).attrs
    for name in ("rmse_analysis", "rmse_forecast", "rmse_gradient", "spread_analysis"):
        assert printed[name] == expected[name]
    assert printed["seconds"] > 0
    assert "4/4" in done.stderr
    assert am.read_result(tmp_path / printed["result"]).attrs["rmse_free"] == printed["rmse_free"]
    assert (tmp_path / printed["figure"]).read_bytes().startswith(b"\x89PNG")


def test_run_takes_a_file_and_flags_win_over_it(tmp_path, capsys):
    (tmp_path / "mine.toml").write_text('preset = "burgers"\nscheme = "lr"\nmembers = 99\n')
    assert main(["run", str(tmp_path / "mine.toml"), *SHORT_RUN, "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "scheme lr, stochastic filter, 20 members" in printed
    assert "no assimilation" in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["burger"], "did you mean 'burgers'"),
        (["absent.toml"], "absent.toml: No such file"),
        (["burgers", "--set", "membrs=3"], "did you mean 'members'"),
        (["burgers", "--set", "members"], "KEY=VALUE"),
        (["burgers", "--threads", "0"], "threads must be at least 1"),
        (["ks", "--set", "time_step=1e-3"], "longest stable step"),
        (["burgers", "--out", __file__], "it is a file"),
    ],
)
def test_a_mistake_is_reported_in_one_line(arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["run", *arguments]) == 1
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert message in printed.err


@pytest.mark.parametrize(
    ("flag", "advice"),
    [
        ("--raduis", "; did you mean --radius? ("),
        ("--jitter-length", "; did you mean --set jitter_length=VALUE? ("),
        ("--verbose", "--verbose 1 ("),
    ],
)
def test_an_unknown_flag_is_answered_with_the_intended_one(flag, advice, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["run", "burgers", flag, "1"])
    assert advice in capsys.readouterr().err


def restore_sigint():
    """Lets Ctrl-C reach a child process, which in a background job inherits an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_ctrl_c_stops_a_forecast_that_would_take_hours(tmp_path):
    command = [sys.executable, "-m", "ammenkf", "run", "burgers", "--set", "time_step=1e-11"]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=restore_sigint
    ) as process:
        try:
            process.stderr.read(5)  # Waits for the first line of progress.
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert b"Traceback" not in errors
    assert not list(tmp_path.rglob("*.nc"))


def test_importing_loads_no_heavy_library():
    code = "import sys, ammenkf; print({'xarray', 'matplotlib', 'pydantic'} & set(sys.modules))"
    assert run_python("-c", code).stdout == "set()\n"


def test_the_scores_are_printed_before_the_libraries_for_the_files_are_loaded(tmp_path):
    code = (
        "import sys; sys.modules['xarray'] = None; from ammenkf._cli import main; "
        f"main(['run', 'burgers', '--threads', '1', *{SHORT_RUN}])"
    )
    done = run_python("-c", code, cwd=tmp_path)
    assert "RMSE" in done.stdout
    assert "xarray" in done.stderr


def test_a_run_without_assimilation_is_its_own_baseline(tmp_path, capsys):
    assert main(["run", "burgers", *SHORT_RUN, "--scheme", "none", "--out", str(tmp_path)]) == 0
    assert capsys.readouterr().err.count("4/4") == 1
    assimilating_run = am.run_twin(am.preset("burgers", duration=0.2, members=20), baseline=True)
    assert am.read_result(tmp_path / "result.nc")["rmse_free"].equals(assimilating_run["rmse_free"])


@pytest.mark.parametrize("value", ["-1e3", "-.5", "-2.5E-3"])
def test_a_negative_number_is_a_flags_value(value):
    arguments = ["analyze", "m.nc", "--domain", value, "1", "--jitter", value]
    assert parser().parse_args(arguments).jitter == float(value)


def test_help_shows_short_signatures():
    for module in (am, am.plot):
        for name in set(module.__all__) - {"Config", "SCHEME_COLORS"}:
            text = pydoc.plain(pydoc.render_doc(getattr(module, name)))
            assert not re.search(r"numpy\._|numpy\.dtype|_NestedSequence", text), name
