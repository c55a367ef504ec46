"""A checkpoint is refused if the model or an operator declares other settings than it had."""

import dataclasses
from functools import partial

import numpy as np
import pytest

import ammenkf as am
from helpers.common import assert_same, waves
from helpers.linear import ensemble, random_observations

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")

ONE_CYCLE = {0.01: am.Observations([0.3], [0.8], 1.0)}


@dataclasses.dataclass
class Decay:
    rate: object = 0.1
    calls: int = 0
    folder: str = dataclasses.field(default="here", compare=False)

    def __call__(self, member, t0, t1, rng):
        self.calls += 1
        return decay(member, t0, t1, rng, rate=self.rate)


def decay(member, t0, t1, rng, rate):
    return member.replace(fields={"u": member.fields["u"] * np.exp(-np.mean(rate) * (t1 - t0))})


def wrapped(model, member, t0, t1, rng):
    return model(member, t0, t1, rng)


def scaled(member, observations, gain):
    return gain * am.interpolate(member, observations.locations)


@pytest.mark.parametrize("function", [am.assimilate, am.calibrate])
@pytest.mark.parametrize(
    ("first", "second", "setting"),
    [
        (am.Burgers(), am.Burgers(viscosity=0.024), "viscosity"),
        (am.Burgers(), am.Burgers(integrator="chebyshev"), "integrator"),
        (
            am.Burgers(integrator="chebyshev"),
            am.Burgers(integrator="chebyshev", time_step=None),
            "time_step",
        ),
        (partial(wrapped, am.Burgers()), partial(wrapped, am.Burgers(time_step=5e-4)), "time_step"),
        (Decay(0.1), Decay(0.2), "rate"),
        (Decay(np.ones(3)).__call__, Decay(np.arange(3)).__call__, "rate"),
        (partial(decay, rate=[1, 2]), partial(decay, rate=[1, 3]), "rate"),
    ],
)
def test_a_model_with_another_setting_is_refused(function, first, second, setting, tmp_path):
    path = tmp_path / "run"
    whole = function(first, waves(3), ONE_CYCLE, checkpoint=path)
    with pytest.raises(ValueError, match=rf"other settings of the model \(model.*\.{setting}\)"):
        function(second, waves(3), ONE_CYCLE, checkpoint=path)
    assert_same(function(first, waves(3), ONE_CYCLE, checkpoint=path).members, whole.members)


def test_another_built_in_model_with_equal_settings_is_refused(tmp_path):
    burgers = am.Burgers(integrator="chebyshev", time_step=None)
    am.assimilate(burgers, waves(3), ONE_CYCLE, checkpoint=tmp_path / "run")
    with pytest.raises(ValueError, match=r"\(model\.type\)"):
        am.assimilate(
            am.KuramotoSivashinsky(**vars(burgers)),
            waves(3),
            ONE_CYCLE,
            checkpoint=tmp_path / "run",
        )


def test_state_and_fields_that_are_not_compared_are_no_settings(tmp_path):
    y, model = random_observations([1.0, 2, 3]), Decay()
    am.assimilate(model, ensemble(), y[:1], checkpoint=tmp_path / "run")
    am.assimilate(model, ensemble(), y[:2], checkpoint=tmp_path / "run")
    resumed = am.assimilate(Decay(folder="there"), ensemble(), y, checkpoint=tmp_path / "run")
    assert_same(resumed.members, am.assimilate(Decay(), ensemble(), y).members)


def test_settings_may_change_while_no_cycle_is_stored(tmp_path):
    with pytest.raises(am.ForecastError):
        am.assimilate(
            Decay("a mistake"), ensemble(), random_observations([1.0]), checkpoint=tmp_path / "run"
        )
    run = am.assimilate(
        Decay(), ensemble(), random_observations([1.0]), checkpoint=tmp_path / "run"
    )
    assert run.times == [1]


def test_an_operator_may_change_only_for_cycles_that_are_not_stored(tmp_path):
    def run(*gains):
        y = [
            random_observations([time], operator=partial(scaled, gain=gain))
            for time, gain in enumerate(gains, 1)
        ]
        return am.assimilate(Decay(), ensemble(), y, checkpoint=tmp_path / "run")

    run(1)
    assert run(1, 2).times == [1, 2]
    with pytest.raises(ValueError, match=r"other settings of an operator .*gain"):
        run(1, 3)
