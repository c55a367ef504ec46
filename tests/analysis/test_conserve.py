"""The option `conserve`, under which each member keeps its integral of a field."""

import numpy as np
import pytest

import ammenkf as am
from helpers.common import CIRCLE, SCHEMES, type_name, wave_observations, waves
from helpers.kinds import GLOBE, KINDS
from helpers.triangles import integral, signed_areas, square

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")


def periodic_integral(member, name="h"):
    """The integral of a node field around the unit circle, by the trapezoidal rule."""
    x, values = member.nodes, member.fields[name]
    return np.diff(x, append=x[0] + 1) @ (values + np.roll(values, -1)) / 2


@pytest.mark.parametrize("scheme", [*SCHEMES, am.Lagrangian(), am.Aligned()], ids=type_name)
def test_integrals_are_kept_through_every_scheme_with_bounds_and_jitter(scheme):
    options = {
        "domain": CIRCLE,
        "scheme": scheme,
        "jitter": 0.02,
        "bounds": {"h": (1.6, 2.4)},
        "iterations": 2,
    }
    before = np.array([periodic_integral(member) for member in waves()])
    kept = am.analyze(waves(), wave_observations(), conserve="h", **options)
    np.testing.assert_allclose(
        [periodic_integral(member) for member in kept.members], before, rtol=1e-13
    )
    assert all(np.abs(member.fields["h"] - 2).max() <= 0.4 + 1e-15 for member in kept.members)
    changes = np.array(
        [
            periodic_integral(a, "u") - periodic_integral(b, "u")
            for a, b in zip(kept.members, waves(), strict=True)
        ]
    )
    field_summary = kept.summary.fields["u"]
    assert (field_summary.integral_change, field_summary.largest_integral_change) == pytest.approx(
        (changes.mean(), np.abs(changes).max())
    )
    assert kept.summary.fields["h"].largest_integral_change < 1e-13


@pytest.mark.parametrize("transforms", [None, {"c": "log"}])
def test_a_cell_field_keeps_its_amount_as_its_triangles_move(transforms):
    rng, mesh = np.random.default_rng(0), square(np.random.default_rng(0))
    x, y = mesh.nodes.T
    members = [
        mesh.replace(
            nodes=np.c_[x + shift * x * (1 - x), y],
            fields={"u": x + shift},
            cell_fields={"c": rng.uniform(0.01, 1, len(mesh.cells))},
        )
        for shift in np.linspace(-0.3, 0.3, 6)
    ]
    observations = am.Observations([[0.5, 0.5]], [0.7], 0.02)
    options = {"scheme": am.Lagrangian(), "bounds": {"c": (0, 1)}, "transforms": transforms}
    for new, old in zip(
        am.analyze(members, observations, conserve=["c", "u"], **options).members,
        members,
        strict=True,
    ):
        assert integral(new) == pytest.approx(integral(old), rel=1e-13)
        amounts = [
            np.abs(signed_areas(m)) @ m.fields["u"][m.cells].mean(axis=1) for m in (new, old)
        ]
        assert amounts[0] == pytest.approx(amounts[1], rel=1e-13)
        assert 0 <= new.cell_fields["c"].min() < new.cell_fields["c"].max() <= 1


def test_the_correction_stays_where_the_update_acted_and_spares_masks():
    members = [
        m.replace(fields={"h": np.ma.masked_where(np.abs(m.nodes - 0.55) < 0.02, m.fields["h"])})
        for m in waves()
    ]
    options = {"domain": CIRCLE, "localization": am.GaspariCohn(0.2), "conserve": "h"}
    for new, old in zip(
        am.analyze(members, am.Observations([0.5], [1], 0.05), **options).members,
        members,
        strict=True,
    ):
        change = new.fields["h"] - old.fields["h"]
        assert np.array_equal(change.mask, old.fields["h"].mask)
        assert (change[np.abs(old.nodes - 0.5) >= 0.2] == 0).all()
        assert abs(periodic_integral(old.replace(fields={"h": change.filled(0)}))) < 1e-14


def test_bounds_that_leave_no_room_are_reported():
    with pytest.warns(RuntimeWarning, match="12 of the members' integrals could not be conserved"):
        result = am.analyze(
            waves(), wave_observations(), domain=CIRCLE, conserve="h", bounds={"h": (0, 1)}
        )
    assert all((member.fields["h"] == 1).all() for member in result.members)
    assert result.summary.fields["h"].integral_change < -0.8


@pytest.mark.parametrize("name", KINDS)
def test_the_integral_of_a_constant_is_the_size_of_the_mesh(name):
    mesh, kind = KINDS[name].mesh(np.random.default_rng(0)), KINDS[name]
    members = [
        mesh.replace(fields={"u": np.full(len(mesh.nodes), k)}, parameters={"a": k}) for k in (1, 3)
    ]
    y = am.Observations(None, [4], 2**0.5, "a")
    if mesh.cell_type == "vertex":
        with pytest.raises(ValueError, match="particles have no integral"):
            am.analyze(members, y, domain=kind.domain, conserve="u")
        return
    change = am.analyze(members, y, domain=kind.domain).summary.fields["u"].integral_change
    assert change == pytest.approx(4 * np.pi * GLOBE.radius**2 if kind.domain is GLOBE else 1)


def test_the_integral_on_a_quadrilateral_is_that_of_its_bilinear_field():
    corners = np.array([[0, 0], [2, 0], [1, 1], [0, 1]])
    members = [
        am.Member(corners, {"u": k * corners[:, 0]}, cells=[[0, 1, 2, 3]], parameters={"a": k})
        for k in (1, 3)
    ]
    result = am.analyze(members, am.Observations(None, [4], 2**0.5, "a"))
    assert result.summary.fields["u"].integral_change == pytest.approx(7 / 6)


def test_the_summary_says_how_much_of_the_update_was_taken_back():
    rng = np.random.default_rng(0)
    edges = np.sort(rng.uniform(size=9))
    members = [am.Member(edges, cell_fields={"u": rng.normal(size=8) + k}) for k in range(6)]
    y = am.Observations([edges[2:4].mean()], [1.0], 0.1)
    unconstrained, kept = (am.analyze(members, y, conserve=names) for names in (None, "u"))
    before, updated, restored = (
        np.array([member.cell_fields["u"] for member in ensemble])
        for ensemble in (members, unconstrained.members, kept.members)
    )
    widths = np.diff(edges)
    share = np.mean(np.abs(restored - updated) @ widths / (np.abs(updated - before) @ widths))
    assert kept.summary.fields["u"].taken_back == pytest.approx(share)
    assert f"{share:.0%} of the update taken back" in str(kept.summary)
    assert "taken back" not in str(unconstrained.summary)


@pytest.mark.parametrize("name", [name for name in KINDS if "particles" not in name])
def test_a_uniform_increment_is_taken_back_at_every_node(name):
    kind, rng = KINDS[name], np.random.default_rng(0)
    mesh = kind.mesh(rng)
    # The last node is in no cell, but lies on the mesh, and so is updated like the others.
    mesh = am.Member(
        np.r_[mesh.nodes, kind.centers(mesh)[:1]], cells=mesh.cells, cell_type=mesh.cell_type
    )
    members = [mesh.replace(fields={"u": np.full(len(mesh.nodes), k)}) for k in (1.0, 2.0, 3.0)]
    observations = am.Observations(mesh.nodes[-1:], [3.0], 0.1)
    result = am.analyze(members, observations, domain=kind.domain, conserve="u")
    for before, after in zip(members, result.members, strict=True):
        np.testing.assert_allclose(after.fields["u"], before.fields["u"], rtol=1e-12)


def test_six_node_triangles_that_stretch_evenly_keep_a_constant_field_constant():
    mesh = KINDS["six-node triangles"].mesh(np.random.default_rng(0))
    ones = np.ones(len(mesh.nodes))
    members = [
        mesh.replace(nodes=mesh.nodes * [width, 1], fields={"u": ones, "width": width * ones})
        for width in (1.0, 1.2, 1.4)
    ]
    observations = am.Observations([[0.5, 0.5]], [1.3], 0.05, field="width")
    scheme = am.Lagrangian(free_boundary=True)
    result = am.analyze(members, observations, scheme=scheme, conserve="u")
    for before, after in zip(members, result.members, strict=True):
        expected = np.ptp(before.nodes[:, 0]) / np.ptp(after.nodes[:, 0])
        assert abs(expected - 1) > 0.01
        np.testing.assert_allclose(after.fields["u"], expected, rtol=1e-10)


def test_the_members_before_jitter_keep_their_integrals_too():
    cycles = []
    am.assimilate(
        lambda member, *_: member,
        waves(),
        {1: wave_observations()},
        domain=CIRCLE,
        jitter=0.05,
        conserve="h",
        callback=cycles.append,
    )
    np.testing.assert_allclose(
        [periodic_integral(member) for member in cycles[0].unjittered],
        [periodic_integral(member) for member in waves()],
        rtol=1e-13,
    )
