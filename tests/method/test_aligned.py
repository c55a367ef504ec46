"""The Aligned scheme: fronts are moved, and keep their width."""

import numpy as np
import pytest

import ammenkf as am
from helpers.common import CIRCLE, FILTERS, assert_same, type_name
from helpers.kinds import KINDS, directions, globe_of_triangles
from helpers.triangles import assert_sound, square

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")

X = np.linspace(0, 1, 2001)
SITES = (np.arange(40) + 0.5) / 40


def step(x, center, width=0.01):
    return np.tanh((x - center) / width)


def refined_nodes(center):
    """Nodes on [0, 1] that are fine within 0.05 of `center`."""
    return np.unique(
        np.r_[np.linspace(0, 1, 26), center + np.linspace(-0.05, 0.05, 41)].clip(0, 1).round(9)
    )


def fronts(centers=None, values=step):
    """Members with a front at each center, on nodes that are refined around it."""
    centers = np.random.default_rng(0).normal(0.5, 0.06, 12) if centers is None else centers
    return [
        am.Member(refined_nodes(center), {"u": values(refined_nodes(center), center)})
        for center in centers
    ]


def observations_of(center=0.565, values=step):
    return am.Observations(SITES, values(SITES, center), 0.1)


def sampled(members, points=X, **options):
    """Each member's "u" at the points, as (members, points)."""
    return np.array([am.interpolate(member, points, **options) for member in members])


def error(members, truth, points=X, **options):
    """The root-mean-square error of the ensemble mean at the points."""
    return np.sqrt(np.mean((sampled(members, points, **options).mean(axis=0) - truth) ** 2))


def test_shifted_fronts_are_updated_as_their_positions_would_be():
    centers = np.random.default_rng(0).normal(0.5, 0.06, 12)
    y = am.Observations.front([0.56], 0.02, "u", 0.0)
    result = am.analyze(fronts(centers), y, scheme=am.Aligned())
    expected = am.update(centers[:, None], centers[:, None], am.Observations(None, [0.56], 0.02))
    for member, center in zip(result.members, expected[:, 0], strict=True):
        np.testing.assert_allclose(am.interpolate(member, X), step(X, center), atol=0.1)
        assert (member.nodes[0], member.nodes[-1], member.labels) == (0, 1, None)
        # The refined part of the mesh has moved with the front.
        assert np.diff(member.nodes)[np.searchsorted(member.nodes, center)] < 0.003
    assert result.summary.alignment.explained > 0.99
    assert result.summary.alignment.moved == pytest.approx(
        np.sqrt(np.mean((expected[:, 0] - centers) ** 2)), rel=0.3
    )
    assert "Alignment: explains 100%" in str(result.summary)


@pytest.mark.parametrize("localization", [None, am.GaspariCohn(0.6)], ids=["global", "local"])
@pytest.mark.parametrize("filter", FILTERS, ids=type_name)
def test_every_filter_keeps_one_sharp_front(filter, localization):
    options = {"filter": filter, "localization": localization}
    aligned = am.analyze(
        fronts(), observations_of(), scheme=am.Aligned(), **options, threads=1
    ).members
    unaligned = am.analyze(fronts(), observations_of(), **options).members
    assert error(aligned, step(X, 0.565)) < 0.5 * error(unaligned, step(X, 0.565))
    assert np.abs(np.diff(sampled(aligned))).sum(axis=1).max() < 2.1
    assert_same(
        am.analyze(fronts(), observations_of(), scheme=am.Aligned(), **options, threads=2).members,
        aligned,
    )


def test_a_member_that_differs_most_in_height_is_aligned_too():
    def profile(x, center, height):
        return step(x, center, 0.004) + height

    centers, heights = [0.5, 0.49, 0.51, 0.5], [0, -0.8, 0.8, 0.01]
    members = [
        am.Member(X, {"u": profile(X, *arguments)}, parameters={"a": arguments[0]})
        for arguments in zip(centers, heights, strict=True)
    ]
    y = am.Observations(None, [0.52], 0.002, "a")
    result = am.analyze(members, y, scheme=am.Aligned("u")).members
    assert np.abs(np.diff(sampled(result))).sum(axis=1).max() < 2.1


def test_a_front_crosses_a_periodic_seam():
    def pulse(x, center):
        return step(np.abs((x - center + 0.5) % 1 - 0.5), 0.15)

    x = np.arange(300) / 300
    members = [am.Member(x, {"u": pulse(x, center)}) for center in np.linspace(0.75, 0.95, 10)]
    for move_nodes in (True, False):
        scheme = am.Aligned(move_nodes=move_nodes)
        result = am.analyze(
            members, observations_of(0.885, pulse), scheme=scheme, domain=CIRCLE
        ).members
        assert error(result, pulse(X, 0.885), domain=CIRCLE) < 0.03
        assert np.array_equal(result[0].nodes, x) != move_nodes


@pytest.mark.parametrize(
    ("option", "value", "none"), [("inflation", 1.5, 1), ("relaxation", 0.5, 0)]
)
def test_the_moves_of_a_front_get_the_inflation_and_relaxation_of_its_field(option, value, none):
    def nodes(by_name):
        result = am.analyze(fronts(), observations_of(), scheme=am.Aligned(), **{option: by_name})
        return result.members[0].nodes

    np.testing.assert_array_equal(nodes({"u": value}), nodes({"u": value, "position": value}))
    assert np.abs(nodes({"u": value}) - nodes({"u": value, "position": none})).max() > 1e-6


def test_what_is_not_updated_stays_in_place():
    members = [member.replace(fields={"bed": 2 * member.nodes}) for member in fronts()]
    for member in am.analyze(members, observations_of(), scheme=am.Aligned(), fields="u").members:
        np.testing.assert_allclose(member.fields["bed"], 2 * member.nodes, atol=1e-12)


def test_fronts_of_one_field_are_moved_by_observations_of_another():
    members = [
        member.replace(
            fields={"w": np.full(len(member.nodes), np.interp(0, member.fields["u"], member.nodes))}
        )
        for member in fronts()
    ]
    y = am.Observations([0.1], [0.6], 1e-3, "w")
    assert error(am.analyze(members, y, scheme=am.Aligned("u")).members, step(X, 0.6)) < 0.02
    assert am.analyze(members, y, scheme=am.Aligned()).summary.alignment.moved == 0


def test_without_fronts_it_is_increment():
    rng = np.random.default_rng(0)
    members = [
        am.Member(x, {"u": np.sin(9 * x + rng.normal()) + rng.normal() * x})
        for x in map(refined_nodes, rng.uniform(size=8))
    ]
    result = am.analyze(members, observations_of(), scheme=am.Aligned(), iterations=1)
    assert_same(result.members, am.analyze(members, observations_of()).members, atol=1e-12)
    assert result.summary.alignment.explained == 0


def hard_cases():
    """Ensembles that are hard to register, by name, each with its truth as a function of x."""
    rng = np.random.default_rng(0)
    x = np.linspace(0, 1, 301)

    def gap(x, half_width):
        return np.tanh((np.abs(x - 0.5) - half_width) / 0.01)

    centers = rng.normal(0.5, 0.06, 12)
    cases = {
        "merging": (
            [gap(x, half_width) for half_width in np.linspace(-0.05, 0.2, 12)],
            lambda x: gap(x, 0.11),
        ),
        "leaving": (
            [step(x, center) for center in np.linspace(0.8, 1.08, 12)],
            lambda x: step(x, 0.915),
        ),
        "one without": (
            [0 * x - 1, *(step(x, center) for center in centers)],
            lambda x: step(x, 0.565),
        ),
        "noisy": (
            [rng.normal(step(x, center), 0.15) for center in centers],
            lambda x: step(x, 0.565),
        ),
    }
    return {
        name: ([am.Member(x, {"u": u}) for u in fields], truth)
        for name, (fields, truth) in cases.items()
    }


@pytest.mark.parametrize("name", hard_cases())
def test_hard_cases_are_no_worse_than_with_increment(name):
    members, truth = hard_cases()[name]
    y = am.Observations(SITES, truth(SITES), 0.1)
    aligned, unaligned = (
        am.analyze(members, y, scheme=s).members for s in (am.Aligned(), am.Increment())
    )
    assert error(aligned, truth(X)) < error(unaligned, truth(X))


def discs(meshes, values, centers, on_cells=False):
    """Members whose "u" is `values(points, center)`, on the nodes or on the cells."""

    def member(mesh, center):
        if on_cells:
            return mesh.replace(
                cell_fields={"u": values(mesh.nodes[mesh.cells].mean(axis=1), center)}
            )
        return mesh.replace(fields={"u": values(mesh.nodes, center)})

    return [member(mesh, center) for mesh, center in zip(meshes, centers, strict=True)]


@pytest.mark.parametrize(("on_cells", "move_nodes"), [(False, True), (True, True), (True, False)])
def test_a_disc_on_triangles_is_moved_and_keeps_its_edge(on_cells, move_nodes):
    def disc(points, center):
        return step(np.linalg.norm(points - center, axis=1), 0.25, 0.025)

    rng = np.random.default_rng(0)
    meshes = [square(rng, 36) for _ in range(8)]
    members = discs(meshes, disc, rng.normal(0.5, 0.06, (8, 2)), on_cells)
    sites, points, truth = *(rng.uniform(size=(n, 2)) for n in (200, 4000)), [0.55, 0.46]
    y = am.Observations(sites, disc(sites, truth), 0.2)
    aligned = am.analyze(members, y, scheme=am.Aligned(move_nodes=move_nodes)).members
    # Members with the true center have the least error that these meshes allow.
    before, after, floor = (
        error(ensemble, disc(points, truth), points)
        for ensemble in (members, aligned, discs(meshes, disc, [truth] * 8, on_cells))
    )
    assert after < 2 * floor < 0.5 * before
    assert np.abs(sampled(aligned, points)).max() < 1.25
    for new, old in zip(aligned, members, strict=True):
        assert_sound(new, old)
        assert np.array_equal(new.nodes, old.nodes) != move_nodes


def test_a_cap_on_a_sphere_is_moved_over_the_pole():
    def cap(points, center):
        return np.tanh((directions(points) @ directions(np.array([center]))[0] - 0.7) / 0.05)

    rng = np.random.default_rng(0)
    mesh, centers = globe_of_triangles(rng, 2500), np.c_[45.0 * np.arange(8), np.full(8, 76)]
    points, truth = mesh.nodes, [20, 84]
    y = am.Observations(points[::10], cap(points[::10], truth), 0.2)
    members = discs([mesh] * 8, cap, centers)
    aligned, unaligned = (
        error(
            am.analyze(members, y, scheme=s, domain=am.Sphere()).members,
            cap(points, truth),
            points,
            domain=am.Sphere(),
        )
        for s in (am.Aligned(), am.Increment())
    )
    assert aligned < 0.5 * unaligned


@pytest.mark.parametrize("name", KINDS)
def test_on_every_kind_of_mesh_it_gives_sound_members_or_is_refused(name):
    rng, kind = np.random.default_rng(0), KINDS[name]
    meshes = [kind.mesh(rng) for _ in range(3)]
    members = [
        mesh.replace(fields={"u": step(kind.cartesian(mesh.nodes)[:, 0], center, 0.02)})
        for mesh, center in zip(meshes, (0.35, 0.5, 0.65), strict=True)
    ]
    sites = kind.points(rng, 20)
    y = am.Observations(sites, step(kind.cartesian(sites)[:, 0], 0.6), 0.5)
    options = {"domain": kind.domain, "scheme": am.Aligned(), "iterations": 2}
    if members[0].cell_type == "vertex":
        with pytest.raises(
            ValueError, match="Aligned is for meshes that fill space, not for particles"
        ):
            am.analyze(members, y, **options)
        return
    result = am.analyze(members, y, **options)
    after = am.analyze(result.members, y, domain=kind.domain).summary.observations
    assert after.innovations["u"].rms < result.summary.observations.innovations["u"].rms
    y.std = np.array(1e12)
    unaligned = am.analyze(members, y, domain=kind.domain).members
    for new, old in zip(am.analyze(members, y, **options).members, unaligned, strict=True):
        np.testing.assert_allclose(kind.cartesian(new.nodes), kind.cartesian(old.nodes), atol=1e-9)
        np.testing.assert_allclose(new.fields["u"], old.fields["u"], atol=1e-9)
