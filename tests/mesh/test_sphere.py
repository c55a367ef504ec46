"""Behavior that is particular to a sphere: rotations, vectors, areas and poles."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ammenkf as am
from helpers.common import type_name
from helpers.kinds import GLOBE, SPHERICAL, degrees, directions, east_and_north, globe_of_triangles

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")

over_kinds = pytest.mark.parametrize("kind", SPHERICAL.values(), ids=list(SPHERICAL))


def solid_rotation(points, axis):
    """Returns the velocity of a solid rotation about an axis, as east and north."""
    return np.einsum("pcx,px->pc", east_and_north(points), np.cross(axis, directions(points)))


def to_cartesian(vectors, points):
    """Converts vectors from east and north to Cartesian components."""
    return np.einsum("pc,pcx->px", vectors, east_and_north(points))


@over_kinds
@pytest.mark.parametrize("scheme", [am.Increment(), am.Remap(), am.Lagrangian()], ids=type_name)
def test_rotating_the_globe_rotates_the_result(kind, scheme):
    rng = np.random.default_rng(0)
    # The last two places are at a pole and on the seam.
    places = np.r_[kind.points(rng, 8), [[20, 90], [180, 5]]]
    wind, scalar = solid_rotation(places, [0.2, 0.1, 0.5]), kind.wave(rng)(places)
    meshes = [kind.mesh(rng) for _ in range(6)]
    spins, flows, waves = (
        rng.normal(0, 0.4, (6, 3)),
        rng.normal(0, 0.03, (6, 3)),
        [kind.wave(rng) for _ in meshes],
    )

    def analysis(rotation):
        def rotated(points):
            return degrees(rotation.apply(directions(points)))

        members = []
        for mesh, spin, flow, wave in zip(meshes, spins, flows, waves, strict=True):
            nodes = rotated(degrees(Rotation.from_rotvec(flow).apply(directions(mesh.nodes))))
            fields = {"u": wave(mesh.nodes), "wind": solid_rotation(nodes, rotation.apply(spin))}
            members.append(mesh.replace(nodes=nodes, fields=fields, labels=rotated(mesh.nodes)))
        locations = rotated(places) if rotation.magnitude() else places
        observed_wind = np.einsum(
            "pcx,px->pc", east_and_north(locations), rotation.apply(to_cartesian(wind, places))
        )
        y = am.Observations(locations, scalar, 0.3) + am.Observations.drifters(
            locations[:2], locations[:2], 0.05
        )
        y += am.Observations(
            locations.repeat(2, axis=0),
            observed_wind.ravel(),
            0.1,
            "wind",
            component=[0, 1] * len(locations),
        )
        result = am.analyze(
            members, y, domain=GLOBE, scheme=scheme, localization=am.GaspariCohn(1.5)
        )
        assert result.summary.observations.used == len(y)
        return result.members

    rotation = Rotation.random(random_state=1)
    for a, b in zip(analysis(Rotation.identity()), analysis(rotation), strict=True):
        np.testing.assert_allclose(
            directions(b.nodes), rotation.apply(directions(a.nodes)), atol=1e-9
        )
        np.testing.assert_allclose(b.fields["u"], a.fields["u"], atol=1e-9)
        expected = rotation.apply(to_cartesian(a.fields["wind"], a.nodes))
        np.testing.assert_allclose(to_cartesian(b.fields["wind"], b.nodes), expected, atol=1e-9)


def test_a_wind_over_the_pole_is_interpolated_as_a_vector():
    mesh = globe_of_triangles(np.random.default_rng(1), 2000)
    centers = SPHERICAL["triangles on a sphere"].centers(mesh)
    member = mesh.replace(
        fields={"wind": solid_rotation(mesh.nodes, [1, 0, 0])},
        cell_fields={"drift": solid_rotation(centers, [1, 0, 0])},
    )
    places = np.array([[0, 90], [90, 90], [-170, 89], [180, 0], [540, -90], [33, -88]])
    expected = solid_rotation(places, [1, 0, 0])
    np.testing.assert_allclose(
        am.interpolate(member, places, field="wind", domain=GLOBE), expected, atol=2e-3
    )
    np.testing.assert_allclose(
        am.interpolate(member, places, field="drift", domain=GLOBE), expected, atol=0.06
    )
    other = globe_of_triangles(np.random.default_rng(2))
    resampled = am.resample(member, other, domain=GLOBE).fields["wind"]
    np.testing.assert_allclose(resampled, solid_rotation(other.nodes, [1, 0, 0]), atol=2e-3)


def test_vectors_on_one_mesh_are_updated_bounded_and_summarized_by_east_and_north():
    rng = np.random.default_rng(3)
    mesh = globe_of_triangles(rng)
    winds = np.array([solid_rotation(mesh.nodes, axis) for axis in rng.normal(size=(6, 3))])
    members = [mesh.replace(fields={"wind": wind, "kept": wind}) for wind in winds]
    y = am.Observations(mesh.nodes[[3, 9]], [0.5, -0.5], 0.2, "wind", component=[0, 1])
    result = am.analyze(members, y, domain=GLOBE, fields="wind", bounds={"wind": (None, 0.6)})
    expected = am.update(winds.reshape(6, -1), winds[:, [3, 9], [0, 1]], y).reshape(winds.shape)
    np.testing.assert_allclose(
        [m.fields["wind"] for m in result.members], np.minimum(expected, 0.6), atol=1e-12
    )
    np.testing.assert_array_equal([m.fields["kept"] for m in result.members], winds)
    np.testing.assert_array_equal(result.members[0].nodes, mesh.nodes)
    assert result.summary.fields["wind"].spread_before == pytest.approx(
        winds.var(axis=0, ddof=1).mean() ** 0.5
    )
    matched = am.match(members, domain=GLOBE)
    assert matched.fields["wind"].shape == winds.shape
    assert matched.locations["wind"].shape == mesh.nodes.shape


def areas(mesh):
    """Returns the area of each convex cell on the unit sphere, by its spherical excess."""
    total = np.zeros(len(mesh.cells))
    x = directions(mesh.nodes)
    for k in range(2, mesh.cells.shape[1]):
        a, b, c = x[mesh.cells[:, [0, k - 1, k]]].transpose(1, 0, 2)
        cosines = 1 + (a * b + b * c + c * a).sum(axis=1)
        total += (
            (mesh.cells[:, k] >= 0)
            * 2
            * np.arctan2(np.abs((a * np.cross(b, c)).sum(axis=1)), cosines)
        )
    return total


@pytest.mark.parametrize("name", [name for name in SPHERICAL if "particles" not in name])
def test_resampling_keeps_the_integral_over_the_sphere(name):
    rng = np.random.default_rng(4)
    mesh, other = SPHERICAL[name].mesh(rng), SPHERICAL["polygons on a sphere"].mesh(rng)
    member = mesh.replace(cell_fields={"c": rng.uniform(size=len(mesh.cells))})
    resampled = am.resample(member, other, domain=GLOBE)
    assert areas(other).sum() == pytest.approx(4 * np.pi)
    assert areas(other) @ resampled.cell_fields["c"] == pytest.approx(
        areas(mesh) @ member.cell_fields["c"], rel=1e-10
    )


def test_a_drifter_rotates_the_members_with_an_error_in_the_unit_of_the_radius():
    rng = np.random.default_rng(5)
    rotations = rng.normal(0, 0.2, 6)
    members = SPHERICAL["triangles on a sphere"].members(rng)
    members = [
        m.replace(nodes=m.nodes + np.array([t, 0]), labels=m.nodes)
        for m, t in zip(members, rotations, strict=True)
    ]
    y = am.Observations.drifters([[179.95, 0]], [[-179.9, 0]], 0.1 * np.radians(6.371e6))
    result = am.analyze(members, y, domain=am.Sphere(), scheme=am.Lagrangian())
    expected = am.update(
        rotations[:, None], rotations[:, None], am.Observations(None, [0.15], 0.1)
    )[:, 0]
    for member, rotation in zip(result.members, expected, strict=True):
        np.testing.assert_allclose(
            directions(member.nodes), directions(member.labels + np.array([rotation, 0])), atol=1e-4
        )


def test_what_is_not_on_the_sphere_is_named():
    rng = np.random.default_rng(6)
    kind = SPHERICAL["triangles on a sphere"]
    members, y = kind.members(rng), kind.observations(rng)
    with pytest.raises(ValueError, match="observations: a latitude must be from -90 to 90, got 95"):
        am.analyze(members, am.Observations([[0, 95]], [1], 1), domain=GLOBE)
    with pytest.raises(ValueError, match="on a Sphere there is one radius"):
        am.analyze(members, y, domain=GLOBE, localization=am.GaspariCohn((1, 2)))
    with pytest.raises(ValueError, match="on a Sphere, reference must be a mesh"):
        am.analyze(members, y, domain=GLOBE, scheme=am.Remap(0.1))
    members[2].nodes[members[2].cells[0, 1], 1] = 90.5
    with pytest.raises(
        ValueError, match=r"member 2: a latitude .* got 90.5 at node \d+, in cell 0"
    ):
        am.analyze(members, y, domain=GLOBE)
    with pytest.raises(ValueError, match="radius must be positive"):
        am.Sphere(0)
