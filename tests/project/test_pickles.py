"""Pickles of the first release load and work.

That release made pickles-1.pkl by running this file, under NumPy 1.26. Leave `stored_objects` and
the file as they are.
"""

import contextlib
import dataclasses
import importlib
import inspect
import pickle
import tempfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import ammenkf as am
from helpers.common import CIRCLE, assert_same, run_python

STORED = Path(__file__).parents[1] / "stored" / "pickles-1.pkl"

# One name from each module of the first release that has since moved.
OLD_NAMES = [
    "_analysis.run_analysis",
    "_arguments.wrong_type",
    "_columns.find_columns",
    "_config.MethodConfig",
    "_diagnostics.crps",
    "_engines.given_executor",
    "_extras.optional",
    "_filters.ETKF",
    "_fingerprint.fingerprint",
    "_inflation.AdaptiveInflation",
    "_matched.Matched",
    "_member.Member",
    "_mesh.Interval",
    "_models.CoreModel",
    "_observations.Observations",
    "_offline.config.AnalyzeConfig",
    "_progress.progress_bar",
    "_schemes.HRA",
    "_settings.Settings",
    "_summary.Timings",
    "_twin.config.LineConfig",
]


def ensemble():
    z = np.arange(8) / 8
    return [am.Member(z + k / 64, {"u": z * (1 - z) + k / 4}) for k in range(3)]


def observed():
    return am.Observations([0.25, 0.5], [0.5, 0.75], 0.5)


def member_files():
    """Writes the ensemble to the current folder, and reads it by relative paths."""
    names = [f"member{k}.nc" for k in range(3)]
    for name, member in zip(names, ensemble(), strict=True):
        xr.Dataset({"u": ("x", member.fields["u"])}, {"x": member.nodes}).to_netcdf(name)
    return am.read_members(names)


def stored_objects():
    def breaks_later(member, t0, t1, rng):
        if t0 > 0:
            raise FloatingPointError("overflow")
        return member

    cycles = []
    with pytest.raises(am.ForecastError) as caught:
        am.assimilate(
            breaks_later, ensemble(), {1.0: observed(), 2.0: observed()}, callback=cycles.append
        )
    corners = [[0, 0], [1, 0], [0, 1]]
    return {
        "members": ensemble(),
        "triangle": am.Member(corners, cells=[[0, 1, 2]], cell_fields={"c": [1]}, labels=corners),
        "observations": observed(),
        "options": {
            "domain": [CIRCLE],
            "scheme": [
                am.Increment(),
                am.Remap("union"),
                am.HR(0.1),
                am.LR(0.2),
                am.HRA(0.1, 0.2, ghosts="keep"),
                am.Lagrangian(relabel_every=2),
            ],
            "filter": [am.ETKF(rotate=True), am.StochasticEnKF(), am.DEnKF()],
            "localization": [am.GaspariCohn(0.5)],
            "inflation": [am.AdaptiveInflation(initial=1.5)],
        },
        "models": [am.Burgers(viscosity=0.01), am.KuramotoSivashinsky(), am.IceDrift()],
        "analysis": am.analyze(ensemble(), observed(), domain=CIRCLE),
        "matched": am.match(ensemble(), domain=CIRCLE),
        "cycle": cycles[0],
        "error": caught.value,
        "warning": am.DivergenceWarning("diverging"),
        "configs": [
            am.preset("burgers", duration=0.1, members=3),
            am.preset("ice-edge", duration=0.1, members=3, min_spacing=0.1, max_spacing=0.3),
        ],
        "claim": am.Claim("ks", "A is less than B", "A over B", 0.5, 0.1, (0.0, 1.0), "holds"),
        "files": member_files(),
        "named": {
            name: thing
            for name in am.__all__
            if inspect.isfunction(thing := getattr(am, name)) or inspect.isclass(thing)
        },
    }


@pytest.fixture(scope="module")
def old():
    """The objects that the first release pickled."""
    return pickle.loads(STORED.read_bytes())


@pytest.fixture
def new(tmp_path, monkeypatch):
    """The same objects, made by the present code."""
    monkeypatch.chdir(tmp_path)
    return stored_objects()


def test_they_load_in_a_process_that_has_not_imported_the_package():
    done = run_python("-c", "import pickle, sys; pickle.load(open(sys.argv[1], 'rb'))", STORED)
    assert done.returncode == 0, done.stderr


def test_an_old_path_can_be_the_first_import_and_loads_nothing_until_it_is_used():
    code = (
        "import sys, ammenkf._twin.config, ammenkf._config; assert 'pydantic' not in sys.modules;"
        "assert ammenkf._twin.config.Config is ammenkf.Config"
    )
    done = run_python("-c", code)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("dotted", OLD_NAMES)
def test_an_old_path_forwards_its_names(dotted):
    path, _, name = f"ammenkf.{dotted}".rpartition(".")
    module = importlib.import_module(path)
    assert getattr(module, name).__name__ == name
    assert not hasattr(module, "absent")


def test_classes_and_functions_are_the_present_ones(old):
    assert {"analyze", "remesh", "Member", "Config"} <= old["named"].keys()
    for name, stored in old["named"].items():
        assert stored is getattr(am, name)


def test_options_analyze_as_new_ones_do(old, new):
    assert old["options"] == new["options"]
    for key, values in old["options"].items():
        for stored, fresh in zip(values, new["options"][key], strict=True):
            assert_same(
                am.analyze(
                    old["members"], old["observations"], **{"domain": CIRCLE, key: stored}
                ).members,
                am.analyze(ensemble(), observed(), **{"domain": CIRCLE, key: fresh}).members,
            )


def test_models_and_configurations_run(old, new):
    assert old["models"] == new["models"]
    member = old["members"][0]
    assert_same([old["models"][0](member, 0, 0.01)], [new["models"][0](member, 0, 0.01)])
    for stored, fresh in zip(old["configs"], new["configs"], strict=True):
        # A stored configuration keeps its settings, though a preset has since gained a reference.
        equivalent = fresh.replace(reference=None)
        assert stored.replace(seed=1) == equivalent.replace(seed=1)
        assert am.run_twin(stored).attrs["config"] == am.run_twin(equivalent).attrs["config"]


def test_stored_results_equal_new_ones(old, new):
    assert_same([old["triangle"]], [new["triangle"]])
    # The stored analysis went through the reference that `match` shows.
    on_reference = am.Increment(new["matched"].locations["u"])
    again = am.analyze(ensemble(), observed(), domain=CIRCLE, scheme=on_reference)
    assert_same(old["analysis"].members, again.members, atol=1e-12)
    assert old["analysis"].summary.nodes_off_mesh == 0
    assert_same(old["cycle"].forecast, new["cycle"].forecast)
    assert_same(old["error"].result.members, old["cycle"].members)
    assert old["error"].failure == new["error"].failure
    np.testing.assert_allclose(old["matched"].covariance("u"), new["matched"].covariance("u"))
    summary = old["analysis"].summary
    assert str(summary).startswith("Observations: 2 used")
    assert dataclasses.asdict(summary)["observations"]["innovations"]["u"]["count"] == 2
    assert isinstance(old["warning"], am.DivergenceWarning)
    assert old["claim"] == new["claim"]


def test_member_files_write_back(old, new):
    written = am.write_members(old["files"], old["analysis"].members, "out")
    assert_same(am.read_members(written).members, old["analysis"].members)
    again = am.write_members(
        pickle.loads(pickle.dumps(new["files"])), old["analysis"].members, "again"
    )
    assert [path.read_bytes() for path in again] == [path.read_bytes() for path in written]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        objects = stored_objects()
    with STORED.open("xb") as file:
        pickler = pickle.Pickler(file, protocol=4)
        # Dask registers reducers that would store tracebacks, and this machine's paths with them.
        pickler.dispatch_table = {}
        pickler.dump(objects)
