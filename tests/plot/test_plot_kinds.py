"""Figures of every kind of mesh show the values that the member has."""

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import ammenkf as am
from helpers.curves import blobs, perimeter
from helpers.kinds import FLAT, GLOBE, KINDS, SPHERICAL

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")


def values_drawn_in(ax):
    if ax.collections:
        return np.ma.masked_invalid(ax.collections[0].get_array()).compressed()
    return np.ma.masked_invalid(ax.lines[0].get_ydata()).compressed()


@pytest.mark.parametrize("kind", KINDS.values(), ids=list(KINDS))
def test_a_field_is_drawn_without_its_masked_values(kind):
    (member,) = kind.members(np.random.default_rng(0), 1)
    for arrays in (member.fields, member.cell_fields):
        for name, values in arrays.items():
            arrays[name] = np.ma.masked_greater(
                np.where(np.arange(len(values)) == 3, 99.0, 7.0), 50
            )
            shown = values_drawn_in(
                am.plot.field(member, name, ax=Figure().add_subplot(), domain=kind.domain)
            )
            assert len(shown) > 10
            np.testing.assert_allclose(shown, 7)


def test_new_axes_get_the_scale_and_the_name_of_the_field():
    mesh = FLAT["wedges"].mesh(np.random.default_rng(1))
    member = mesh.replace(fields={"v": mesh.nodes})
    ax = am.plot.field(member, "v", component=1)
    assert ax.collections[0].colorbar.ax.get_ylabel() == "component 1 of v"
    pyplot.close(ax.figure)
    assert len(am.plot.field(member, "v", ax=Figure().add_subplot()).figure.axes) == 1


def test_a_section_is_where_it_is_asked_for():
    mesh = FLAT["wedges"].mesh(np.random.default_rng(1))
    member = mesh.replace(fields={"u": mesh.nodes[:, 1]})
    ax = am.plot.field(member, ax=Figure().add_subplot(), section=("y", 0.25))
    np.testing.assert_allclose(values_drawn_in(ax), 0.25)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x, at y = 0.25", "z")
    with pytest.raises(ValueError, match="the axis of section must be one of"):
        am.plot.field(member, ax=ax, section=("w", 0.25))


@pytest.mark.parametrize(
    "kind",
    [
        FLAT["segments"],
        FLAT["polygons"],
        FLAT["particles in 3-D"],
        SPHERICAL["polygons on a sphere"],
    ],
)
def test_an_analysis_is_drawn_with_its_fronts(kind, tmp_path):
    rng = np.random.default_rng(2)
    members = kind.members(rng, 3)
    y = kind.observations(rng) + am.Observations.front(kind.points(rng, 30), 1.0, "u", 0.0)
    after = am.analyze(members, y, domain=kind.domain).members
    figure = am.plot.before_and_after(members, after, y, domain=kind.domain)
    assert figure.axes[0].lines[-1].get_color() == "#D55E00"
    assert figure.axes[0].name == ("mollweide" if kind.domain is GLOBE else "rectilinear")
    am.plot.save(figure, tmp_path / "figure.png", dpi=30)


def test_curves_are_drawn_with_their_observations():
    members, y = blobs(np.random.default_rng(3)), perimeter()
    figure = am.plot.before_and_after(members, am.analyze(members, y).members, y)
    assert [len(ax.lines) for ax in figure.axes] == [len(members) + 1] * 2
    np.testing.assert_array_equal(figure.axes[1].lines[-1].get_xydata(), y.locations)
    ax = am.plot.field(members[0], "fuel", ax=Figure().add_subplot(), vmin=-1)
    np.testing.assert_array_equal(values_drawn_in(ax), members[0].cell_fields["fuel"])


def test_a_layer_is_drawn_though_every_column_has_a_masked_one():
    layers = np.ma.masked_greater([[1, 5, 9], [2, 6, 9], [3, 7, 9], [4, 8, 9]], 8)
    member = am.Member([[0, 0], [1, 0], [1, 1], [0, 1]], {"u": layers}, cells=[[0, 1, 2, 3]])
    with pytest.raises(ValueError, match="nothing of 'u' to draw; check the component"):
        am.plot.field(member, ax=Figure().subplots())
    shown = am.plot.field(member, ax=Figure().subplots(), component=1).collections[0].get_array()
    assert shown.mean() == pytest.approx(6.5)
    observations = am.Observations([[0.5, 0.5]] * 2, [2, 6], 1, component=[0, 1])
    figure = am.plot.before_and_after([member], [member], observations, component=1)
    assert figure.axes[0].collections[1].get_array().tolist() == [6]


def test_a_section_past_the_mesh_is_refused():
    member = am.Member(np.r_[[[0, 0, 0]], np.eye(3)], {"u": np.ones(4)}, cells=[[0, 1, 2, 3]])
    with pytest.raises(ValueError, match="z goes from 0 to 1, got 2"):
        am.plot.field(member, ax=Figure().subplots(), section=("z", 2))


def test_a_small_part_of_a_sphere_fills_its_map_across_the_date_line():
    nodes = [[178, 60], [-177, 60], [-177, 62], [178, 62]]
    members = [am.Member(nodes, {"u": [k, 1, 2, 3]}, cells=[[0, 1, 2, 3]]) for k in (0, 1)]
    observations = am.Observations([[-179, 61]], [1], 1)
    ax = am.plot.before_and_after(members, members[::-1], observations, domain=am.Sphere()).axes[0]
    assert (np.ptp(ax.get_xlim()), ax.get_ylim()) == (pytest.approx(5), (60, 62))
    assert ax.collections[1].get_offsets()[0, 0] - ax.get_xlim()[0] == pytest.approx(3)
