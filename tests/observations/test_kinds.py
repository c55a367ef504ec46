"""Each observation keeps its kind when sets are joined, picked from and pickled."""

import pickle

import numpy as np
import pytest

import ammenkf as am
from ammenkf._observations.kinds import ObservationKind
from ammenkf._observations.observations import joined
from ammenkf._observations.tracks import tracks_as_displacements


def mean_of_u(member, observations):
    return np.full(len(observations), member.fields["u"].mean())


# Two observations of each kind. A front without a field is of "position", as drifters are.
EXAMPLES = {
    ObservationKind.VALUE: am.Observations([1, 2], [0, 0], 1, times=1),
    ObservationKind.DRIFTER: am.Observations.drifters([1, np.nan], [2, 3], 1, times=1),
    ObservationKind.TRACK: am.Observations.tracks("buoy", [0, 1], [4, 5], 1),
    ObservationKind.FRONT: am.Observations.front([6, 7], 1, times=1),
    ObservationKind.OPERATOR: am.Observations([8, 9], [0, 0], 1, "position", operator=mean_of_u),
}


@pytest.mark.parametrize("kind", ObservationKind)
def test_each_constructor_makes_one_kind(kind):
    observations = EXAMPLES[kind]
    assert observations._kinds().tolist() == [kind, kind]
    assert observations[:0]._kinds().tolist() == []


def test_kinds_survive_joining_picking_and_pickling():
    mixed = joined(list(EXAMPLES.values()))
    expected = np.repeat(list(EXAMPLES), 2)
    order = [9, 2, 6, 0, 5]
    np.testing.assert_array_equal(mixed._kinds(), expected)
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(mixed))[order]._kinds(), expected[order]
    )
    is_material_point = mixed._is(ObservationKind.DRIFTER, ObservationKind.TRACK)
    assert np.flatnonzero(is_material_point).tolist() == [2, 3, 4, 5]


def test_one_analysis_takes_a_track_from_its_first_fix_to_its_last():
    tracks = am.Observations.tracks(
        ["whole", "whole", "whole", "late", "lost"], [0, 1, 2, 2, 0], [1, 2, 3, 4, 5], 1
    )
    reduced = tracks_as_displacements(tracks + EXAMPLES[ObservationKind.VALUE])
    np.testing.assert_array_equal(reduced.values, [3, np.nan, 0, 0])
    np.testing.assert_array_equal(reduced.origins, [1, np.nan, np.nan, np.nan])
