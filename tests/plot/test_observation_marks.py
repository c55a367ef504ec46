"""The figure of an analysis shows the observations of its field, and claims no others."""

import numpy as np
import pytest

import ammenkf as am

PLACE = [0.31, 0.62]
SQUARES = [
    am.Member(
        [[0, 0], [1, 0], [1, 1], [0, 1]],
        {"u": np.full((4, 2), 1 + 0.1 * k), "h": np.full(4, k)},
        cells=[[0, 1, 2], [0, 2, 3]],
    )
    for k in range(3)
]


def first_panel(members, observations, **options):
    return am.plot.before_and_after(members, members, observations, **options).axes[0]


def is_marked(panel, place):
    marks = [collection.get_offsets() for collection in panel.collections]
    marks += [line.get_xydata() for line in panel.lines]
    return bool(np.isclose(np.vstack(marks), place).all(axis=1).any())


@pytest.mark.parametrize(
    ("observed", "drawn", "expected"),
    [
        ({"component": [0, 1]}, {}, True),
        ({"component": 1}, {}, True),
        ({"component": 1}, {"component": 1}, True),
        ({}, {"component": 0}, True),
        ({"component": 1}, {"component": 0}, False),
        ({"field": "h"}, {}, False),
        ({"field": "h"}, {"field": "h"}, True),
    ],
    ids=str,
)
def test_a_map_names_observations_exactly_if_it_marks_them(observed, drawn, expected):
    panel = first_panel(SQUARES, am.Observations([PLACE] * 2, [1.3] * 2, 0.1, **observed), **drawn)
    assert is_marked(panel, PLACE) == expected
    assert ("observations" in panel.get_title(loc="left")) == expected


def test_observed_components_are_marked_along_a_line():
    members = [am.Member([0, 1], {"u": np.full((2, 2), k)}) for k in (1, 2)]
    panel = first_panel(members, am.Observations([0.31], [1.3], 0.1, component=1))
    marks = {line.get_label(): line.get_xdata() for line in panel.lines}
    np.testing.assert_array_equal(marks["observed components"], [0.31])


def test_an_observation_beyond_a_periodic_seam_is_marked_where_it_acts():
    x, y = np.mgrid[:4, :4].reshape(2, -1) / 4
    members = [am.Member(np.c_[x, y], {"u": x + k}, cell_type="vertex") for k in range(2)]
    observations = am.Observations([np.add(PLACE, [1, -2])], [1.3], 0.1)
    box = am.Box([0, 0], [1, 1], periodic=True)
    assert is_marked(first_panel(members, observations, domain=box), PLACE)
