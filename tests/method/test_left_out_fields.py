"""What the option `fields` leaves out is never changed, even by a scheme that moves nodes."""

import numpy as np
import pytest

import ammenkf as am
from helpers.common import CIRCLE, SCHEMES, SEGMENT, type_name, valid_nodes
from helpers.kinds import KINDS

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")


@pytest.mark.parametrize("scheme", [*SCHEMES, am.Lagrangian(), am.Aligned()], ids=type_name)
def test_members_without_fields_get_the_kalman_update_of_their_parameter(scheme):
    rng = np.random.default_rng(0)
    members = [am.Member(valid_nodes(rng, 60 + i), {}, parameters={"k": 1.0 + i}) for i in range(3)]
    observations = am.Observations([0.5], [2.5], 0.1, field="k")
    result = am.analyze(members, observations, domain=CIRCLE, scheme=scheme, iterations=1)
    mean = np.mean([member.parameters["k"] for member in result.members])
    assert mean == pytest.approx(2 + 0.5 / (1 + 0.1**2), abs=1e-12)


HRA_OPTIONS = [{"remesh": False}, {}, {"ghosts": "keep"}, {"ghosts": "drop_after_remesh"}]
CENTERS = (0.4, 0.45, 0.5, 0.6)


def front(x, center):
    return np.tanh((x - center) / 0.03)


def line_members(periodic):
    """1-D members with a front in "u", over a bed that is straight between its two peaks."""
    rng = np.random.default_rng(0)
    members = []
    for center in CENTERS:
        x = valid_nodes(rng, 70, periodic)
        fields = {"u": front(x, center), "bed": np.abs(x - 0.5)}
        members.append(am.Member(x, fields, parameters={"a": center}))
    sites = np.linspace(0.3, 0.7, 9)
    return members, am.Observations(sites, front(sites, 0.55), 0.2)


def members_of_kind(kind):
    """Members with a front in "u", and a bed on the nodes and a wind on the cells."""
    rng = np.random.default_rng(0)
    members = []
    for center in CENTERS:
        mesh = kind.mesh(rng)
        x = kind.cartesian(mesh.nodes)[:, 0]
        members.append(
            mesh.replace(
                fields={"u": front(x, center), "bed": 2 * x},
                cell_fields={"wind": rng.normal(size=(len(mesh.cells), 2))},
                parameters={"a": center},
            )
        )
    sites = kind.points(rng, 20)
    return members, am.Observations(sites, front(kind.cartesian(sites)[:, 0], 0.55), 0.3)


@pytest.mark.parametrize("options", HRA_OPTIONS, ids=str)
@pytest.mark.parametrize("domain", [SEGMENT, CIRCLE], ids=["bounded", "periodic"])
def test_hra_moves_nodes_over_a_bed_that_stays(domain, options):
    members, observations = line_members(domain.periodic)
    scheme = am.HRA(0.01, 0.02, **options)
    result = am.analyze(members, observations, domain=domain, scheme=scheme, fields="u")
    for before, after in zip(members, result.members, strict=True):
        assert not np.array_equal(after.nodes, before.nodes)
        period = 1 if domain.periodic else None
        expected = np.interp(after.nodes, before.nodes, before.fields["bed"], period=period)
        np.testing.assert_allclose(after.fields["bed"], expected, atol=1e-14)


@pytest.mark.parametrize("remesh", [False, True])
@pytest.mark.parametrize("name", ["segments", "triangles"])
def test_hra_on_cells_leaves_a_bed_and_a_cell_field_in_place(name, remesh):
    members, observations = members_of_kind(KINDS[name])
    scheme = am.HRA(0.01, 0.1, remesh=remesh)
    result = am.analyze(members, observations, scheme=scheme, fields="u", iterations=2)
    for before, after in zip(members, result.members, strict=True):
        assert not np.array_equal(after.nodes, before.nodes)
        x = KINDS[name].cartesian(after.nodes)[:, 0]
        np.testing.assert_allclose(after.fields["bed"], 2 * x, atol=1e-12)
        expected = am.resample(before, after).cell_fields["wind"]
        np.testing.assert_allclose(after.cell_fields["wind"], expected, atol=1e-12)


@pytest.mark.parametrize("name", [name for name in KINDS if "particles" not in name])
def test_aligned_on_fixed_nodes_returns_the_bits_of_what_is_left_out(name):
    members, observations = members_of_kind(KINDS[name])
    scheme = am.Aligned(move_nodes=False)
    result = am.analyze(
        members, observations, domain=KINDS[name].domain, scheme=scheme, fields="u", iterations=2
    )
    for before, after in zip(members, result.members, strict=True):
        np.testing.assert_array_equal(after.fields["bed"], before.fields["bed"])
        np.testing.assert_array_equal(after.cell_fields["wind"], before.cell_fields["wind"])


@pytest.mark.parametrize("scheme", [am.Aligned(), am.HRA(0.01, 0.02)], ids=type_name)
def test_if_only_a_parameter_is_updated_no_node_moves(scheme):
    members, observations = line_members(periodic=False)
    result = am.analyze(members, observations, scheme=scheme, fields="a")
    for before, after in zip(members, result.members, strict=True):
        np.testing.assert_array_equal(after.nodes, before.nodes)
        np.testing.assert_equal(dict(after.fields), dict(before.fields))
        assert abs(after.parameters["a"] - 0.55) < 0.03
