"""A user's function can be swept over any values that it takes."""

import dataclasses
import datetime
import enum
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ammenkf as am

HOUR = datetime.timedelta(hours=1)
Solver = enum.Enum("Solver", "EULER CHEBYSHEV")


@dataclasses.dataclass
class Window:
    length: datetime.timedelta


class Opaque:
    def __init__(self, size):
        self.size = size


PAIRS = {
    "durations": [6 * HOUR, 12 * HOUR],
    "NumPy durations": [np.timedelta64(6, "h"), np.timedelta64(6, "ns")],
    "pandas durations": [pd.Timedelta("6h"), pd.Timedelta("1D")],
    "dates": [datetime.date(2020, 1, 1), np.datetime64("2020-01-02", "ns")],
    "paths": [Path("a"), Path("b")],
    "enumerations": list(Solver),
    "fractions": [Fraction(1, 3), Fraction(1, 2)],
    "decimals": [Decimal("0.1"), Decimal("0.2")],
    "complex numbers": [1 + 1j, 1 + 2j],
    "sets": [{"u"}, {"u", "v"}],
    "mappings": [{}, {"u": None}],
    "long arrays": [np.zeros(2000), np.eye(1, 2000, 1000)[0]],
    "functions": [lambda: 1, lambda: 2],
    "classes": [am.Increment, am.Aligned],
    "schemes": [am.Increment(), am.Aligned()],
    "dataclasses": [Window(HOUR), Window(2 * HOUR)],
    "objects": [Opaque(1), Opaque(2)],
    "mixed": [1, "1"],
}
CALLS = []


def position_in_pair(seed, value, kind):
    CALLS.append(value)
    return [value is candidate for candidate in PAIRS[kind]].index(True)


@pytest.mark.parametrize("kind", PAIRS)
def test_each_value_reaches_the_function_unchanged_and_is_stored(kind, tmp_path):
    vary = {"value": PAIRS[kind], "kind": [kind]}
    options = {"seeds": 1, "workers": 1, "store": tmp_path / "runs"}
    study = am.sweep(position_in_pair, vary, **options)
    assert study["mean_score"].values.ravel().tolist() == [0, 1]
    assert len(set(study["value"].values)) == 2

    CALLS.clear()
    xr.testing.assert_identical(am.sweep(position_in_pair, vary, **options), study)
    assert CALLS == []
    am.write_result(study, tmp_path / "study.nc")
    xr.testing.assert_identical(am.read_result(tmp_path / "study.nc"), study)


def test_durations_are_tuned_and_drawn():
    search = {"window": [6 * HOUR, 12 * HOUR, 24 * HOUR]}
    study = am.tune(lambda seed, window: abs(window / HOUR - 11), search, workers=1)
    assert (study["best_window"], study["mean_score"]) == ("12:00:00", 1)
    ticks = am.plot.summary(study).axes[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == [str(window) for window in search["window"]]


def test_a_repeated_value_is_refused():
    with pytest.raises(ValueError, match="each once"):
        am.sweep(pytest.fail, {"window": [6 * HOUR, HOUR * 6]})
