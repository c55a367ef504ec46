"""What must be carried from one cycle to the next, or across a checkpoint, and what must not."""

import numpy as np
import pytest

import ammenkf as am
from ammenkf._files import store
from helpers.common import assert_same, persistence
from helpers.linear import ensemble, model, random_observations, states
from helpers.tracks import drift, floes, lines

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")


def test_each_analysis_starts_from_the_inflation_that_the_last_one_estimated():
    y = random_observations(np.arange(1.0, 5), std=0.1)
    first_guess = am.AdaptiveInflation(deviation=0.3)
    members, inflation = ensemble(), first_guess
    for cycle in range(4):
        analysis = am.analyze(members, y[cycle], inflation=inflation, cycle=cycle)
        members, inflation = analysis.members, analysis.inflation
    run = am.assimilate(persistence, ensemble(), y, inflation=first_guess)
    assert run.inflation == inflation != first_guess
    assert_same(run.members, members)


def test_a_state_that_persists_is_smoothed_to_its_last_analysis():
    y = random_observations([1.0, 2, 3])
    run = am.assimilate(persistence, ensemble(), y, lag=3, filter=am.StochasticEnKF())
    for members in run.smoothed.values():
        np.testing.assert_allclose(states(members), states(run.members))


def test_a_state_that_persists_has_the_departures_of_its_analysis_throughout_a_window():
    y = random_observations([1.0, 2, 3, 4])
    run = am.assimilate(persistence, ensemble(), y, window=2, filter=am.StochasticEnKF())
    predicted = [am.interpolate(member, y.locations[2:]) for member in run.members]
    spreads = run.to_dataset()["spread_analysis"][2:]
    np.testing.assert_allclose(spreads, np.std(predicted, axis=0, ddof=1))


def test_the_smoother_leaves_the_nodes_of_aligned_members_in_place():
    x = np.linspace(0, 1, 101)
    members = [am.Member(x, {"u": np.tanh((x - at) / 0.02)}) for at in np.linspace(0.4, 0.6, 8)]
    y = am.Observations.front([0.55], 0.01, "u", 0.0, times=1)
    run = am.assimilate(persistence, members, y, lag=1, scheme=am.Aligned())
    assert not np.array_equal(run.members[0].nodes, x)
    assert all(np.array_equal(member.nodes, x) for member in run.smoothed[0])


def test_a_calibration_jitters_once():
    x = np.linspace(0, 1, 400)
    members = [am.Member(x, {"u": x}) for _ in range(5)]
    y = am.Observations([0.5], [0.5], 1e9, times=1)
    run = am.calibrate(persistence, members, y, iterations=4, jitter=0.01)
    noise = [member.fields["u"] - x for member in run.members]
    # Four standard deviations of the deviation of 2,000 numbers.
    assert np.std(noise) == pytest.approx(0.01, rel=4 / np.sqrt(2 * 2000))


def test_each_iteration_of_a_calibration_perturbs_the_observations_anew():
    prior = np.random.default_rng(0).normal(size=300)
    members = [am.Member([0, 1], {"u": [value, value]}) for value in prior]
    y = am.Observations([0.5], [0.0], 1.0, times=1)
    run = am.calibrate(persistence, members, y, filter=am.StochasticEnKF())
    variance = np.var([member.fields["u"][0] for member in run.members], ddof=1)
    # Four standard deviations of a sample variance. Repeated perturbations would give 1.25.
    assert variance == pytest.approx(1 / (1 / prior.var(ddof=1) + 1), rel=4 * np.sqrt(2 / 299))


def test_divergence_is_warned_of_in_its_third_cycle_even_across_a_checkpoint(tmp_path):
    times = np.arange(1.0, 5).repeat(5)
    y = am.Observations(np.full(20, 0.5), 1000 * times, 1.0, times=times)
    am.assimilate(persistence, ensemble(), y[:10], checkpoint=tmp_path / "run")
    for options in ({}, {"checkpoint": tmp_path / "run"}):
        with pytest.warns(am.DivergenceWarning, match="At time 3:"):
            am.assimilate(persistence, ensemble(), y, **options)


def test_a_resumed_run_remembers_that_its_labels_were_reset(tmp_path):
    options = {"scheme": am.Lagrangian(relabel_every=2), "checkpoint": tmp_path / "run"}
    floes(3, **options)
    run, starts, _ = floes(3, **options)
    with pytest.warns(RuntimeWarning, match="reset these members' labels"):
        am.locate(run.members, starts)


def test_a_checkpoint_holds_no_drifter_whose_leg_has_ended(tmp_path):
    legs = am.Observations.drifters([0.5, 0.8], [0.8, 1.1], 0.1, times=[1, 2])
    am.assimilate(drift, lines(), legs, checkpoint=tmp_path / "run")
    (drifters, _), _ = store.read(tmp_path / "run")["run"]["state"]["drifters"]
    assert drifters == []


def test_a_track_is_not_assimilated_with_labels_that_the_model_lost():
    def remeshing_later(member, t0, t1, rng):
        member = drift(member, t0, t1, rng)
        return am.Member(member.nodes[1:], {"u": member.fields["u"][1:]}) if t1 == 2 else member

    y = am.Observations.tracks(0, [0, 1, 2], [0.5, 0.8, 1.1], 0.1)
    with pytest.warns(RuntimeWarning, match="dropped its labels"):
        run = am.assimilate(remeshing_later, lines(), y)
    assert [summary.observations.used for summary in run.summaries] == [0, 1, 0]


@pytest.mark.parametrize(
    ("change", "subject"), [({"first_cycle": 1}, "start"), ({"stops": 3}, "options")]
)
def test_a_checkpoint_with_other_random_numbers_or_stops_is_refused(change, subject, tmp_path):
    options = {"window": 2, "checkpoint": tmp_path / "run"}
    am.assimilate(model, ensemble(), random_observations([1.0]), **options)
    with pytest.raises(ValueError, match=f"other {subject}"):
        am.assimilate(model, ensemble(), random_observations([1.0]), **options, **change)


def test_labels_that_are_lost_early_in_a_window_count_as_reset():
    def remesh_at_first(member, t0, t1, rng):
        if t0 > 0:
            return member
        return am.Member(np.linspace(0, 1, 7), {"u": np.full(7, member.fields["u"][0])})

    members = [am.Member([0, 0.5, 1], {"u": np.full(3, level)}) for level in (0.0, 1.0, 2.0)]
    y = am.Observations([0.5, 0.5], [1.0, 1.0], 1.0, times=[1, 2])
    with pytest.warns(RuntimeWarning, match="dropped its labels"):
        run = am.assimilate(remesh_at_first, members, y, scheme=am.Lagrangian(), window=2)
    with pytest.warns(RuntimeWarning, match="reset these members' labels"):
        am.locate(run.members, [0.5])


def test_members_that_fail_only_on_the_way_to_a_withheld_observation_stay_in_the_run():
    def fail_between_cycles(member, t0, t1, rng):
        if t1 == 0.5 and member.fields["u"][0] > 0:
            raise FloatingPointError
        return member

    members = [am.Member([0, 1], {"u": [level, level]}) for level in (0.0, 1.0, 2.0)]
    y, withheld = (am.Observations([0.5], [1.5], 1.0, times=time) for time in (1, 0.5))
    with pytest.warns(RuntimeWarning, match="it stays in the run"):
        run = am.assimilate(fail_between_cycles, members, y, validation=withheld, on_failure="drop")
    assert_same(run.members, am.assimilate(persistence, members, y).members)
