"""The Aligned scheme: fronts are moved, and keep their width."""

import numpy as np
import pytest

import ammenkf as am
from helpers.common import CIRCLE, FILTERS, assert_same, named
from helpers.kinds import KINDS, directions, globe_of_triangles
from helpers.triangles import assert_sound, square

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")

X = np.linspace(0, 1, 2001)
SITES = (np.arange(40) + 0.5) / 40


def step(x, at, width=0.01):
    return np.tanh((x - at) / width)


def graded(at):
    """Nodes that are fine near a place."""
    return np.unique(
        np.r_[np.linspace(0, 1, 26), at + np.linspace(-0.05, 0.05, 41)].clip(0, 1).round(9)
    )


def fronts(places=None, values=step):
    places = np.random.default_rng(0).normal(0.5, 0.06, 12) if places is None else places
    return [am.Member(graded(at), {"u": values(graded(at), at)}) for at in places]


def seen(at=0.565, values=step):
    return am.Observations(SITES, values(SITES, at), 0.1)


def sampled(members, points=X, **options):
    return np.array([am.interpolate(member, points, **options) for member in members])


def error(members, truth, points=X, **options):
    return np.sqrt(np.mean((sampled(members, points, **options).mean(axis=0) - truth) ** 2))


def test_shifted_fronts_are_updated_as_their_positions_would_be():
    places = np.random.default_rng(0).normal(0.5, 0.06, 12)
    y = am.Observations.front([0.56], 0.02, "u", 0.0)
    result = am.analyze(fronts(places), y, scheme=am.Aligned())
    expected = am.update(places[:, None], places[:, None], am.Observations(None, [0.56], 0.02))
    for member, at in zip(result.members, expected[:, 0], strict=True):
        np.testing.assert_allclose(am.interpolate(member, X), step(X, at), atol=0.1)
        assert (member.nodes[0], member.nodes[-1], member.labels) == (0, 1, None)
        # The refinement has gone along.
        assert np.diff(member.nodes)[np.searchsorted(member.nodes, at)] < 0.003
    assert result.summary.alignment.explained > 0.99
    assert result.summary.alignment.moved == pytest.approx(
        np.sqrt(np.mean((expected[:, 0] - places) ** 2)), rel=0.3
    )
    assert "Alignment: explains 100%" in str(result.summary)


@pytest.mark.parametrize("localization", [None, am.GaspariCohn(0.6)], ids=["global", "local"])
@pytest.mark.parametrize("filter", FILTERS, ids=named)
def test_every_filter_keeps_one_sharp_front(filter, localization):
    options = {"filter": filter, "localization": localization}
    aligned = am.analyze(fronts(), seen(), scheme=am.Aligned(), **options, threads=1).members
    plain = am.analyze(fronts(), seen(), **options).members
    assert error(aligned, step(X, 0.565)) < 0.5 * error(plain, step(X, 0.565))
    assert np.abs(np.diff(sampled(aligned))).sum(axis=1).max() < 2.1
    assert_same(
        am.analyze(fronts(), seen(), scheme=am.Aligned(), **options, threads=2).members, aligned
    )


def test_a_member_that_differs_most_in_height_is_aligned_too():
    def profile(x, at, height):
        return step(x, at, 0.004) + height

    places, heights = [0.5, 0.49, 0.51, 0.5], [0, -0.8, 0.8, 0.01]
    members = [
        am.Member(X, {"u": profile(X, *own)}, parameters={"a": own[0]})
        for own in zip(places, heights, strict=True)
    ]
    y = am.Observations(None, [0.52], 0.002, "a")
    result = am.analyze(members, y, scheme=am.Aligned("u")).members
    assert np.abs(np.diff(sampled(result))).sum(axis=1).max() < 2.1


def test_a_front_crosses_a_periodic_seam():
    def pulse(x, at):
        return step(np.abs((x - at + 0.5) % 1 - 0.5), 0.15)

    x = np.arange(300) / 300
    members = [am.Member(x, {"u": pulse(x, at)}) for at in np.linspace(0.75, 0.95, 10)]
    for move_nodes in (True, False):
        scheme = am.Aligned(move_nodes=move_nodes)
        result = am.analyze(members, seen(0.885, pulse), scheme=scheme, domain=CIRCLE).members
        assert error(result, pulse(X, 0.885), domain=CIRCLE) < 0.03
        assert np.array_equal(result[0].nodes, x) != move_nodes


def test_what_is_not_updated_stays_in_place():
    members = [one.replace(fields={"bed": 2 * one.nodes}) for one in fronts()]
    for one in am.analyze(members, seen(), scheme=am.Aligned(), fields="u").members:
        np.testing.assert_allclose(one.fields["bed"], 2 * one.nodes, atol=1e-12)


def test_fronts_of_one_field_are_moved_by_observations_of_another():
    members = [
        one.replace(fields={"w": np.full(len(one.nodes), np.interp(0, one.fields["u"], one.nodes))})
        for one in fronts()
    ]
    y = am.Observations([0.1], [0.6], 1e-3, "w")
    assert error(am.analyze(members, y, scheme=am.Aligned("u")).members, step(X, 0.6)) < 0.02
    assert am.analyze(members, y, scheme=am.Aligned()).summary.alignment.moved == 0


def test_without_fronts_it_is_increment():
    rng = np.random.default_rng(0)
    members = [
        am.Member(x, {"u": np.sin(9 * x + rng.normal()) + rng.normal() * x})
        for x in map(graded, rng.uniform(size=8))
    ]
    result = am.analyze(members, seen(), scheme=am.Aligned(), iterations=1)
    assert_same(result.members, am.analyze(members, seen()).members, atol=1e-12)
    assert result.summary.alignment.explained == 0


def hard_cases():
    """Members, and the truth as a function of places."""
    rng = np.random.default_rng(0)
    x = np.linspace(0, 1, 301)

    def gap(x, half):
        return np.tanh((np.abs(x - 0.5) - half) / 0.01)

    places = rng.normal(0.5, 0.06, 12)
    rows = {
        "merging": ([gap(x, half) for half in np.linspace(-0.05, 0.2, 12)], lambda x: gap(x, 0.11)),
        "leaving": ([step(x, at) for at in np.linspace(0.8, 1.08, 12)], lambda x: step(x, 0.915)),
        "one without": ([0 * x - 1, *(step(x, at) for at in places)], lambda x: step(x, 0.565)),
        "noisy": ([rng.normal(step(x, at), 0.15) for at in places], lambda x: step(x, 0.565)),
    }
    return {
        name: ([am.Member(x, {"u": u}) for u in own], truth) for name, (own, truth) in rows.items()
    }


@pytest.mark.parametrize("name", hard_cases())
def test_hard_cases_are_no_worse_than_with_increment(name):
    members, truth = hard_cases()[name]
    y = am.Observations(SITES, truth(SITES), 0.1)
    aligned, plain = (
        am.analyze(members, y, scheme=s).members for s in (am.Aligned(), am.Increment())
    )
    assert error(aligned, truth(X)) < error(plain, truth(X))


def discs(meshes, values, centers, on_cells=False):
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
    # The meshes themselves allow no less than members with the true center have.
    before, after, floor = (
        error(own, disc(points, truth), points)
        for own in (members, aligned, discs(meshes, disc, [truth] * 8, on_cells))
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
    y, members = (
        am.Observations(points[::10], cap(points[::10], truth), 0.2),
        discs([mesh] * 8, cap, centers),
    )
    aligned, plain = (
        error(
            am.analyze(members, y, scheme=s, domain=am.Sphere()).members,
            cap(points, truth),
            points,
            domain=am.Sphere(),
        )
        for s in (am.Aligned(), am.Increment())
    )
    assert aligned < 0.5 * plain


@pytest.mark.parametrize("name", KINDS)
def test_on_every_kind_of_mesh_it_gives_sound_members_or_is_refused(name):
    rng, kind = np.random.default_rng(0), KINDS[name]
    meshes = [kind.mesh(rng) for _ in range(3)]
    members = [
        mesh.replace(fields={"u": step(kind.cartesian(mesh.nodes)[:, 0], at, 0.02)})
        for mesh, at in zip(meshes, (0.35, 0.5, 0.65), strict=True)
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
    plain = am.analyze(members, y, domain=kind.domain).members
    for new, old in zip(am.analyze(members, y, **options).members, plain, strict=True):
        np.testing.assert_allclose(kind.cartesian(new.nodes), kind.cartesian(old.nodes), atol=1e-9)
        np.testing.assert_allclose(new.fields["u"], old.fields["u"], atol=1e-9)
