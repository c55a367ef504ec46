"""`analyze_files` takes the options of `analyze`, in both of their spellings."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Unpack, get_args, get_origin, get_type_hints

import numpy as np
import pytest

import ammenkf as am
from helpers.common import assert_same
from helpers.netcdf_files import write_ugrid
from helpers.sample_members import SQUARE_OBSERVATIONS, triangle_ensemble
from helpers.tables import write_table

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")

MEMBER_FILES = [f"m{k}.nc" for k in range(4)]


@pytest.fixture(autouse=True)
def _files_in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ammenkf._offline.figure._save", lambda *_: None)
    for name, member in zip(MEMBER_FILES, triangle_ensemble(), strict=True):
        write_ugrid(Path(name), member)
    write_table(Path("y.csv"), SQUARE_OBSERVATIONS, "x,y,u,std")


def members_in(folder):
    return am.read_members([Path(folder, name) for name in MEMBER_FILES]).members


@pytest.mark.parametrize(
    ("objects", "flat"),
    [
        ({"localization": am.GaspariCohn(0.6)}, {"radius": 0.6}),
        ({"scheme": am.Aligned()}, {"scheme": "aligned"}),
        ({"scheme": am.Remap(0.1)}, {"scheme": "remap", "reference": 0.1}),
        ({"filter": am.DEnKF()}, {"filter": "denkf"}),
    ],
    ids=["localization", "scheme", "scheme with a reference", "filter"],
)
def test_both_spellings_give_the_members_of_analyze_in_memory_and_on_disk(objects, flat):
    expected = am.analyze(triangle_ensemble(), SQUARE_OBSERVATIONS, **objects).members
    am.analyze_files(MEMBER_FILES, "y.csv", "objects", **objects)
    am.analyze_files(MEMBER_FILES, "y.csv", "flat", **flat)
    with ThreadPoolExecutor(1) as pool:
        am.analyze_files(MEMBER_FILES, "y.csv", "disk", executor=pool, **objects)
    for folder in ("objects", "flat", "disk"):
        assert_same(members_in(folder), expected)


def test_paths_may_come_in_any_iterable():
    am.analyze_files(map(Path, MEMBER_FILES), Path("y.csv"), Path("generator"))
    am.analyze_files(np.array(MEMBER_FILES), ("y.csv",), "array")
    assert_same(members_in("generator"), members_in("array"))


@pytest.mark.parametrize(
    ("typed", "meant"), [("localisation", "localization"), ("worker", "workers")]
)
def test_a_mistyped_option_is_refused_with_the_name_that_was_meant(typed, meant):
    with pytest.raises(ValueError, match=f"'{typed}'; did you mean '{meant}'"):
        am.analyze_files(MEMBER_FILES, "y.csv", "out", **{typed: 1})


def test_the_options_are_declared_for_type_checkers():
    annotation = get_type_hints(am.analyze_files)["settings"]
    assert get_origin(annotation) is Unpack
    (options,) = get_args(annotation)
    assert {"localization", "radius", "scheme", "mesh", "window"} <= options.__optional_keys__
