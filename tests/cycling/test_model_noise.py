"""The random numbers that a run gives to the model."""

import numpy as np
import pytest

import ammenkf as am

NODES = [0.0, 1.0]


def still_members(size):
    return [am.Member(NODES, {"u": [0.0, 0.0]}) for _ in range(size)]


def uninformative(times):
    """Observations that stop the model, and whose error is too large to change the members."""
    return am.Observations(np.full(len(times), 0.5), np.zeros(len(times)), 1e9, times=times)


def brownian_motion(member, t0, t1, rng):
    return member.replace(fields={"u": member.fields["u"] + rng.normal(0, np.sqrt(t1 - t0))})


def draws_of(function, observations, size=3, **options):
    """Returns (t0, t1, the first random number) for each call of the model."""
    draws = []

    def model(member, t0, t1, rng):
        draws.append((t0, t1, rng.random()))
        return member

    function(model, still_members(size), observations, **options)
    return draws


# With the same noise in each of the four steps, the variance would be 16 in place of 4.
@pytest.mark.parametrize(
    "options",
    [
        pytest.param({"observations": uninformative([1, 2, 3, 4])}, id="cycles"),
        pytest.param({"observations": uninformative([1, 2, 3, 4]), "window": 4}, id="stops"),
        pytest.param({"observations": {}, "validation": uninformative([1, 2, 3, 4])}, id="scoring"),
        pytest.param(
            {"observations": uninformative([5]), "validation": uninformative([1, 2, 3, 4])},
            id="branches",
        ),
        pytest.param({"observations": uninformative([2]), "end": 4}, id="final forecast"),
    ],
)
def test_the_variance_of_brownian_motion_equals_the_time(options):
    size = 200
    run = am.assimilate(brownian_motion, still_members(size), **options)
    if "validation" in options:
        variance = float(run.to_dataset()["withheld_spread_forecast"][-1]) ** 2
    else:
        variance = np.var([member.fields["u"][0] for member in run.members], ddof=1)
    # Four standard deviations of a sample variance.
    assert variance == pytest.approx(4, rel=4 * np.sqrt(2 / (size - 1)))


@pytest.mark.parametrize("window", [None, 2, 6])
def test_no_two_calls_of_the_model_share_random_numbers(window):
    observations = uninformative([1, 2, 3, 4, 5, 6])
    draws = draws_of(am.assimilate, observations, window=window, end=7)
    assert len({number for _, _, number in draws}) == len(draws) == 3 * 7


def test_the_seed_and_the_first_cycle_select_the_noise():
    observations = uninformative([1])
    variants = ({}, {"seed": 1}, {"first_cycle": 1})
    draws = [
        draw for options in variants for draw in draws_of(am.assimilate, observations, **options)
    ]
    assert len(set(draws)) == 9


def test_the_baseline_has_the_noise_of_the_run():
    draws = draws_of(am.assimilate, uninformative([1, 2, 3]), window=2, baseline=True)
    assert draws[: len(draws) // 2] == draws[len(draws) // 2 :]


def test_a_member_has_the_same_noise_in_every_run_of_a_calibration():
    draws = draws_of(am.calibrate, uninformative([1, 2]), iterations=2)
    assert len(set(draws)) == 3 * 2
    assert draws == 3 * draws[:6]


def test_a_member_keeps_its_noise_when_another_is_dropped():
    members = [member.replace(parameters={"id": k}) for k, member in enumerate(still_members(4))]
    nothing = {time: uninformative([]) for time in (1, 2, 3)}

    def losing_the_first(member, t0, t1, rng):
        return None if member.parameters["id"] == 0 else brownian_motion(member, t0, t1, rng)

    whole = am.assimilate(brownian_motion, members, nothing)
    with pytest.warns(RuntimeWarning, match="going on without it"):
        reduced = am.assimilate(losing_the_first, members, nothing, on_failure="drop")
    np.testing.assert_array_equal(
        [member.fields["u"] for member in reduced.members],
        [member.fields["u"] for member in whole.members[1:]],
    )
