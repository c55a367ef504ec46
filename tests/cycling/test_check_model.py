"""Each fault of a model is named, and a sound model draws no warning."""

import itertools
import threading

import numpy as np
import pytest

import ammenkf as am
from helpers.common import CIRCLE, LIMITS, assert_same, waves

SQUARE = am.Member(
    [[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 0.5]],
    {"u": np.ma.masked_equal([1, 2, 3, 4, -9], -9), "v": np.ones(5)},
    cells=[[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
    parameters={"a": 0.5},
)
CALLS = itertools.count()


def sound(member, t0, t1, rng):
    member.nodes += rng.normal(0, 0.01)
    return member


def remeshing(member, t0, t1, rng):
    moved = member.replace(nodes=member.nodes + 0.1 * np.sin(2 * np.pi * member.nodes))
    return am.remesh(moved, domain=CIRCLE, **LIMITS)


def with_own_generator(member, t0, t1, rng):
    return member.replace(fields={"v": np.random.default_rng().normal(size=5)})


def with_memory(member, t0, t1, rng):
    return member.replace(parameters={"a": next(CALLS)})


def losing_a_field(member, t0, t1, rng):
    return am.Member(member.nodes, {"v": member.fields["v"]}, cells=member.cells)


def rebuilding(member, t0, t1, rng):
    return am.Member(member.nodes, member.fields, cells=member.cells)


def coarsening(member, t0, t1, rng):
    fields = {name: values[:4] for name, values in member.fields.items()}
    return am.Member(member.nodes[:4], fields, cells=[[0, 1, 2], [0, 2, 3]])


def tangling(member, t0, t1, rng):
    member.nodes[4] = [1.5, 0.5]
    return member


def blowing_up(member, t0, t1, rng):
    return member.replace(fields={"v": np.full(5, np.nan)})


def returning_nothing(member, t0, t1, rng):
    pass


class Locked:
    def __init__(self):
        self.lock = threading.Lock()

    def __call__(self, member, t0, t1, rng):
        return member


@pytest.mark.filterwarnings("error")
def test_a_sound_model_has_no_problem_and_the_member_stays_as_it_was():
    member = SQUARE.replace()
    assert am.check_model(sound, member, scheme=am.Lagrangian()) == []
    assert_same([member], [SQUARE])
    assert member.labels is None
    assert am.check_model(remeshing, waves(1)[0], domain=CIRCLE, scheme=am.Lagrangian()) == []
    assert am.check_model(am.Burgers(), am.Member(np.arange(70) / 70, {"u": np.ones(70)})) == []
    # Increment has no use for labels.
    assert am.check_model(coarsening, SQUARE) == []


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (with_own_generator, "other than rng.* differ in 'v'\\."),
        (with_memory, "other than rng.* differ in 'a'\\."),
        (losing_a_field, r"must return the fields \['u', 'v'\]"),
        (rebuilding, "loses the labels. They will be put back by index"),
        (coarsening, "changes the mesh and loses the labels"),
        (tangling, "inverted"),
        (blowing_up, "'v'"),
        (returning_nothing, "must return a Member"),
        (lambda member, t0, t1, rng: member, "cannot be pickled"),
        (Locked(), "cannot be pickled"),
    ],
)
def test_a_fault_is_named(model, message):
    with pytest.warns(UserWarning, match=message) as caught:
        problems = am.check_model(model, SQUARE, scheme=am.Lagrangian())
    assert problems == [str(caught[0].message)]


def test_the_model_gets_the_times_as_they_are_given():
    times_passed, days = [], np.array(["2020-01-01", "2020-01-02"], "M8[D]")
    with pytest.warns(UserWarning, match="pickled"):
        am.check_model(
            lambda member, t0, t1, rng: times_passed.append((t0, t1)) or member, SQUARE, *days
        )
    assert times_passed == [tuple(days)] * 3


def test_a_mistake_of_the_caller_is_an_error():
    with pytest.raises(TypeError, match="member must be"):
        am.check_model(sound, [SQUARE])
    with pytest.raises(TypeError, match="did you mean 'scheme'"):
        am.check_model(sound, SQUARE, schema=am.Lagrangian())


def test_a_model_that_leaves_its_bounds_is_named():
    assert am.check_model(sound, SQUARE, bounds={"u": (1, 4), "a": (0, None)}) == []
    with pytest.warns(UserWarning, match="'u' from 1 to 4, beyond its bounds of -inf and 3"):
        assert len(am.check_model(sound, SQUARE, bounds={"u": (None, 3)})) == 1
