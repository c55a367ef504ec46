"""Triangular meshes for the tests, and their properties in plain NumPy."""

import numpy as np
from matplotlib.tri import Triangulation

import ammenkf as am


def square(rng, count=14, grading=1.0):
    """An uneven mesh of the unit square, finer toward the origin if `grading` is over 1."""
    x, y = np.meshgrid(*[np.linspace(0, 1, count)] * 2)
    nodes = np.column_stack([x.ravel(), y.ravel()])
    inner = (nodes > 0) & (nodes < 1)
    nodes = (nodes + inner * rng.uniform(-0.35, 0.35, nodes.shape) / (count - 1)) ** grading
    return am.Member(nodes, cells=Triangulation(*nodes.T).triangles)


def without_cells(mesh, unwanted):
    """The mesh without the triangles whose centroids are `unwanted`. Their nodes stay, unused."""
    return am.Member(mesh.nodes, cells=mesh.cells[~unwanted(centroids(mesh))])


def bay(rng, count=16):
    """A square with a ragged island and a ragged corner cut off."""
    return without_cells(
        square(rng, count),
        lambda c: (np.hypot(*(c - 0.35).T) < 0.13) | ((c[:, 0] > 0.7) & (c[:, 1] > 0.7)),
    )


def with_function_fields(mesh, on_nodes=None, on_cells=None):
    """The mesh with fields that are given as functions of the nodes, or of the centroids."""
    return mesh.replace(
        fields={name: f(mesh.nodes) for name, f in (on_nodes or {}).items()},
        cell_fields={name: f(centroids(mesh)) for name, f in (on_cells or {}).items()},
    )


def plane(points):
    """A linear field, which interpolation must reproduce exactly."""
    return 1 + 2 * points[..., 0] - 3 * points[..., 1]


def centroids(mesh):
    return mesh.nodes[mesh.cells].mean(axis=1)


def signed_areas(mesh):
    a, b, c = mesh.nodes[mesh.cells].transpose(1, 2, 0)
    return ((b - a)[0] * (c - a)[1] - (b - a)[1] * (c - a)[0]) / 2


def integral(member, name="c"):
    return np.abs(signed_areas(member)) @ member.cell_fields[name]


def edge_lengths(mesh):
    corners = mesh.nodes[mesh.cells]
    return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)


def smallest_angle(mesh):
    _, middle, longest = np.sort(edge_lengths(mesh), axis=1).T
    return np.degrees(np.arcsin(2 * np.abs(signed_areas(mesh)) / middle / longest)).min()


def boundary(mesh):
    """The edges that belong to one triangle only, as pairs of node indices."""
    edges = np.sort(np.stack([mesh.cells, np.roll(mesh.cells, 1, axis=1)], -1).reshape(-1, 2))
    _, first, counts = np.unique(
        edges @ [len(mesh.nodes), 1], return_index=True, return_counts=True
    )
    return edges[first[counts == 1]]


def distance_from_outline(points, mesh):
    """The greatest distance of the points from the mesh's boundary."""
    start, end = mesh.nodes[boundary(mesh)].transpose(1, 0, 2)
    offsets, along = points[:, None] - start, end - start
    t = np.clip((offsets * along).sum(-1) / (along**2).sum(-1), 0, 1)
    return np.linalg.norm(offsets - t[..., None] * along, axis=2).min(axis=1).max()


def assert_sound(member, like):
    """Asserts that no triangle is flipped or flat, and that the outline is that of `like`."""
    assert signed_areas(member).min() > 0
    assert smallest_angle(member) > 1e-3
    np.testing.assert_allclose(signed_areas(member).sum(), signed_areas(like).sum(), rtol=1e-12)
    assert distance_from_outline(member.nodes[boundary(member).ravel()], like) < 1e-12
    assert distance_from_outline(like.nodes[boundary(like).ravel()], member) < 1e-12
