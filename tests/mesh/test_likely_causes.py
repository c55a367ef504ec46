"""An error about a bad cell names a likely cause only if correcting that would help."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

import ammenkf as am
from helpers import kinds
from helpers.kinds import FLAT, GLOBE, PERIODIC, SPHERICAL

CELL_KINDS = [
    "segments",
    "triangles",
    "quadrilaterals",
    "polygons",
    "six-node triangles",
    "tetrahedra",
    "hexahedra",
]


def error_for(mesh, domain=None):
    member = mesh.replace(fields={"u": np.zeros(len(mesh.nodes))})
    with pytest.raises(ValueError, match=r"member 0: .*(inverted|degenerate)") as caught:
        am.match([member, member], domain=domain)
    return str(caught.value)


def tangled(mesh, distance):
    """Returns the mesh with its most central node moved along the first axis."""
    nodes = mesh.nodes.reshape(len(mesh.nodes), -1).copy()
    nodes[np.linalg.norm(nodes - nodes.mean(axis=0), axis=1).argmin(), 0] += distance
    return mesh.replace(nodes=nodes)


@pytest.mark.parametrize("distance", [0.5, 0.9, 40])
@pytest.mark.parametrize("name", CELL_KINDS)
def test_a_tangled_mesh_is_not_blamed_on_a_seam(name, distance):
    assert "seam" not in error_for(tangled(FLAT[name].mesh(np.random.default_rng(0)), distance))


@pytest.mark.parametrize("cells", [2, 3, 4])
@pytest.mark.parametrize("overshoot", [1.2, 1.9, 3])
def test_a_flipped_triangle_that_spans_a_small_mesh_is_not_blamed_on_a_seam(cells, overshoot):
    grid = kinds.grid(np.random.default_rng(1), 2, counts=[cells, cells])
    mesh = kinds.split_cells(
        grid.replace(nodes=np.round(cells * grid.nodes)), [[0, 1, 2], [0, 2, 3]]
    )
    assert "seam" not in error_for(tangled(mesh, overshoot + cells % 2))


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("periodic segments", "Interval"),
        ("periodic quadrilaterals", "Box or Sphere"),
        ("triangles in a channel", "Box or Sphere"),
        ("periodic tetrahedra", "Box"),
        ("triangles on a sphere", "Box or Sphere"),
        ("polygons on a sphere", "Box or Sphere"),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_mesh_without_its_domain_is_told_of_the_seam(name, advice, seed):
    mesh = (PERIODIC | SPHERICAL)[name].mesh(np.random.default_rng(seed))
    assert error_for(mesh).endswith(f"cross a seam need their {advice} as the domain")


@pytest.mark.parametrize("period", [360, 5000])
def test_an_unstructured_patch_across_a_seam_is_told_of_it(period):
    nodes = np.random.default_rng(2).uniform(-20, 20, (300, 2))
    mesh = am.Member(np.c_[nodes[:, 0] % period, nodes[:, 1]], cells=Delaunay(nodes).simplices)
    assert "cross a seam" in error_for(mesh)


@pytest.mark.parametrize("periodic", [[], [0]])
def test_a_box_that_lacks_a_periodic_axis_is_told_of_the_seam(periodic):
    mesh = PERIODIC["periodic quadrilaterals"].mesh(np.random.default_rng(3))
    mesh = mesh.replace(nodes=mesh.nodes % 1)
    assert "must be periodic across that seam" in error_for(mesh, kinds.box(2, periodic))


@pytest.mark.parametrize("name", ["triangles on a sphere", "polygons on a sphere"])
def test_a_globe_in_radians_is_told_to_use_degrees(name):
    mesh = SPHERICAL[name].mesh(np.random.default_rng(4))
    assert "must be in degrees" in error_for(mesh.replace(nodes=np.radians(mesh.nodes)), GLOBE)


@pytest.mark.parametrize("name", ["triangles", "quadrilaterals"])
def test_a_tangled_mesh_near_the_equator_is_not_blamed_on_radians(name):
    mesh = tangled(FLAT[name].mesh(np.random.default_rng(5)), 0.4)
    assert "degrees" not in error_for(mesh, GLOBE)
