"""A random mesh of every kind, and their geometry in plain NumPy."""

import dataclasses
import itertools
from collections.abc import Callable

import numpy as np
from scipy.spatial import ConvexHull, SphericalVoronoi

import ammenkf as am

GLOBE = am.Sphere(1.0)
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
CORNERS = {1: [(0,), (1,)], 2: SQUARE, 3: [(*corner, z) for z in (0, 1) for corner in SQUARE]}
# The six tetrahedra that fill a hexahedron around its diagonal from corner 0 to corner 6.
TETRAHEDRA = [[0, a, b, 6] for a, b in itertools.pairwise([1, 2, 3, 7, 4, 5, 1])]


def grid(rng, dimension, periodic=(), counts=None):
    """Segments, quadrilaterals or hexahedra that fill the unit box unevenly."""
    if counts is None:
        counts = rng.integers(*{1: (20, 40), 2: (6, 10), 3: (3, 5)}[dimension], dimension)
    shape = [n + (axis not in periodic) for axis, n in enumerate(counts)]
    indices = np.indices(shape).reshape(dimension, -1).T
    movable = ((indices > 0) & (indices < counts)) | np.isin(range(dimension), periodic)
    nodes = (indices + movable * rng.uniform(-0.15, 0.15, indices.shape)) / counts
    corners = np.indices(counts).reshape(dimension, -1).T[:, None] + CORNERS[dimension]
    return am.Member(nodes, cells=np.ravel_multi_index(corners.T, shape, mode="wrap").T)


def split_cells(mesh, parts):
    """Splits every cell into `parts`, each of which lists some of the cell's corners."""
    return am.Member(mesh.nodes, cells=mesh.cells[:, parts].reshape(-1, len(parts[0])))


def padded(rows):
    """The rows of node indices, padded with -1 to the length of the longest."""
    width = max(map(len, rows))
    return [[*row, *[-1] * (width - len(row))] for row in rows]


def triangles(rng, periodic=()):
    return split_cells(grid(rng, 2, periodic), [[0, 1, 2], [0, 3, 2]])


def strip(rng):
    """Triangles whose nodes at x = 1 are periodic images of their nodes at x = 0."""
    mesh = triangles(rng)
    mesh.nodes[mesh.nodes[:, 0] == 1, 1] = mesh.nodes[mesh.nodes[:, 0] == 0, 1]
    return mesh


def tetrahedra(rng, periodic=()):
    return split_cells(grid(rng, 3, periodic), TETRAHEDRA)


def wedges(rng):
    return split_cells(grid(rng, 3), [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]])


def layered(rng):
    """Columns of wedges beside columns of hexahedra."""
    mesh = grid(rng, 3)
    rows = []
    for row in mesh.cells:
        at_left_wall = mesh.nodes[row, 0].min() == 0
        rows += [row[[0, 1, 2, 4, 5, 6]], row[[0, 2, 3, 4, 6, 7]]] if at_left_wall else [row]
    return am.Member(mesh.nodes, cells=padded(rows))


def polygons(rng):
    """Triangles, quadrilaterals, and hexagons that may be concave."""
    mesh = grid(rng, 2)
    rows, remaining = [], list(mesh.cells)
    while remaining:
        a, b, c, d = remaining.pop(0)
        if remaining and remaining[0][0] == d and rng.random() < 0.4:
            rows.append([a, b, c, *remaining.pop(0)[2:], d])
        else:
            rows += [[a, b, c, d]] if rng.random() < 0.5 else [[a, b, c], [a, d, c]]
    return am.Member(mesh.nodes, cells=padded(rows), cell_type="polygon")


def blocks(rng, dimension=2):
    """A quadtree or an octree, with hanging nodes."""
    corners, leaves = np.array(CORNERS[dimension]), []
    boxes = [(np.zeros(dimension), 1.0)]
    while boxes:
        low, size = boxes.pop()
        if size > 0.3 or (size > 0.1 * (dimension - 1) and rng.random() < 0.8 / dimension**2):
            boxes += [(low + corner * size / 2, size / 2) for corner in corners]
        else:
            leaves.append(low + corners * size)
    nodes, cells = np.unique(np.concatenate(leaves), axis=0, return_inverse=True)
    return am.Member(nodes, cells=cells.reshape(-1, len(corners)))


def six_node_triangles(rng):
    mesh = triangles(rng)
    pairs = np.sort(np.stack([mesh.cells, np.roll(mesh.cells, -1, axis=1)], -1).reshape(-1, 2))
    edges, middle = np.unique(pairs, axis=0, return_inverse=True)
    return am.Member(
        np.r_[mesh.nodes, mesh.nodes[edges].mean(axis=1)],
        cells=np.c_[mesh.cells, len(mesh.nodes) + middle.reshape(-1, 3)],
        cell_type="triangle6",
    )


def discontinuous(mesh):
    """The mesh with separate nodes for each cell, as in a discontinuous Galerkin model."""
    cells = np.arange(mesh.cells.size).reshape(mesh.cells.shape)
    return am.Member(mesh.nodes[mesh.cells.ravel()], cells=cells, cell_type=mesh.cell_type)


def particles(rng, dimension, periodic=()):
    return am.Member(grid(rng, dimension, periodic).nodes, cell_type="vertex")


def directions(degrees):
    """The unit vectors of (longitude, latitude) pairs in degrees."""
    longitude, latitude = np.radians(np.moveaxis(degrees, -1, 0))
    axis_distance = np.cos(latitude)
    return np.stack(
        [axis_distance * np.cos(longitude), axis_distance * np.sin(longitude), np.sin(latitude)], -1
    )


def degrees(vectors):
    """The (longitude, latitude) pairs of vectors, in degrees."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], -1))


def east_and_north(points):
    """The unit vectors to the east and to the north at each point, as (points, 2, 3)."""
    east = directions(np.c_[points[:, 0] + 90, 0 * points[:, 0]])
    return np.stack([east, np.cross(directions(points), east)], axis=1)


def spiral(rng, count=None):
    """Nearly even unit vectors on a Fibonacci spiral, rotated at random."""
    count = count or rng.integers(90, 130)
    k = np.arange(count) + 0.5
    points = directions(np.c_[137.50776 * k, np.degrees(np.arcsin(1 - 2 * k / count))])
    return points @ np.linalg.qr(rng.normal(size=(3, 3)))[0]


def globe_of_triangles(rng, count=None):
    points = spiral(rng, count)
    return am.Member(degrees(points), cells=ConvexHull(points).simplices)


def globe_of_polygons(rng):
    diagram = SphericalVoronoi(spiral(rng, rng.integers(50, 70)))
    diagram.sort_vertices_of_regions()
    return am.Member(degrees(diagram.vertices), cells=padded(diagram.regions), cell_type="polygon")


def globe_of_quadrilaterals(rng):
    """A longitude-latitude grid, which repeats its nodes at each pole and on the seam."""
    columns, rows = rng.integers(12, 16), rng.integers(7, 10)
    indices = np.indices((columns + 1, rows + 1)).reshape(2, -1).T
    corners = np.indices((columns, rows)).reshape(2, -1).T[:, None] + SQUARE
    cells = np.ravel_multi_index(corners.T, (columns + 1, rows + 1)).T
    return am.Member(indices / [columns, rows] * [360, 180] - [0, 90], cells=cells)


def box(dimension, periodic):
    """The unit box, periodic along the axes that `periodic` lists."""
    return am.Box([0] * dimension, [1] * dimension, periodic=np.isin(range(dimension), periodic))


@dataclasses.dataclass(frozen=True)
class Kind:
    """A kind of mesh: a function that draws one from a generator, its dimension and its domain."""

    mesh: Callable
    dimension: int
    domain: object = None

    def points(self, rng, count):
        """Random points in the domain."""
        if self.domain is GLOBE:
            return degrees(rng.normal(size=(count, 3)))
        return rng.uniform(0, 1, (count, self.dimension)).squeeze()

    def cartesian(self, points):
        """The points as (points, axes), and on the sphere as unit vectors."""
        return directions(points) if self.domain is GLOBE else points.reshape(len(points), -1)

    def offsets(self, a, b):
        """The shortest vector from each point of `a` to each point of `b`, across any seam."""
        differences = self.cartesian(b) - self.cartesian(a)[:, None]
        return differences - getattr(self.domain, "periodic", 0) * np.round(differences)

    def distances(self, a, b):
        chords = np.linalg.norm(self.offsets(a, b), axis=2)
        return 2 * np.arcsin(np.minimum(chords / 2, 1)) if self.domain is GLOBE else chords

    def centers(self, mesh):
        """The mean of each cell's nodes, taken across any seam."""
        nodes = self.cartesian(mesh.nodes)
        offsets = nodes[mesh.cells] - nodes[mesh.cells[:, :1]]
        is_node = (mesh.cells >= 0)[..., None]
        offsets = (offsets - getattr(self.domain, "periodic", 0) * np.round(offsets)) * is_node
        means = nodes[mesh.cells[:, 0]] + offsets.sum(axis=1) / is_node.sum(axis=1)
        return degrees(means) if self.domain is GLOBE else means.squeeze()

    def wave(self, rng):
        """A random smooth function of points, which is periodic along every axis."""
        phases, amplitude = rng.normal(0, 0.5, 3), rng.normal(1, 0.2)
        wavenumber = 2.0 if self.domain is GLOBE else 2 * np.pi

        def evaluate(points):
            x = self.cartesian(points)
            return amplitude * np.sin(wavenumber * x + phases[: x.shape[1]]).sum(axis=1)

        return evaluate

    def members(self, rng, size=6):
        """Members on meshes of their own, with a node field "u" and, on cells, a field "c"."""
        members = []
        for _ in range(size):
            mesh, wave = self.mesh(rng), self.wave(rng)
            on_cells = {} if mesh.cells is None else {"c": wave(self.centers(mesh))}
            members.append(mesh.replace(fields={"u": wave(mesh.nodes)}, cell_fields=on_cells))
        return members

    def observations(self, rng, count=12, std=0.3):
        locations = self.points(rng, count)
        return am.Observations(locations, self.wave(rng)(locations), std)


FLAT = {
    "segments": Kind(lambda rng: grid(rng, 1), 1),
    "broken segments": Kind(lambda rng: discontinuous(grid(rng, 1)), 1),
    "triangles": Kind(triangles, 2),
    "quadrilaterals": Kind(lambda rng: grid(rng, 2), 2),
    "polygons": Kind(polygons, 2),
    "quadtree": Kind(blocks, 2),
    "six-node triangles": Kind(six_node_triangles, 2),
    "broken triangles": Kind(lambda rng: discontinuous(triangles(rng)), 2),
    "tetrahedra": Kind(tetrahedra, 3),
    "broken tetrahedra": Kind(lambda rng: discontinuous(tetrahedra(rng)), 3),
    "wedges": Kind(wedges, 3),
    "hexahedra": Kind(lambda rng: grid(rng, 3), 3),
    "wedges and hexahedra": Kind(layered, 3),
    "octree": Kind(lambda rng: blocks(rng, 3), 3),
    **{f"particles in {d}-D": Kind(lambda rng, d=d: particles(rng, d), d) for d in (1, 2, 3)},
}
PERIODIC = {
    "periodic segments": Kind(lambda rng: grid(rng, 1, [0]), 1, box(1, [0])),
    "periodic quadrilaterals": Kind(lambda rng: grid(rng, 2, [0, 1]), 2, box(2, [0, 1])),
    "triangles in a channel": Kind(lambda rng: triangles(rng, [1]), 2, box(2, [1])),
    "triangles on both sides of a seam": Kind(strip, 2, box(2, [0])),
    "periodic tetrahedra": Kind(lambda rng: tetrahedra(rng, [0, 2]), 3, box(3, [0, 2])),
    "periodic particles": Kind(lambda rng: particles(rng, 2, [0, 1]), 2, box(2, [0, 1])),
}
SPHERICAL = {
    "triangles on a sphere": Kind(globe_of_triangles, 2, GLOBE),
    "polygons on a sphere": Kind(globe_of_polygons, 2, GLOBE),
    "longitudes and latitudes": Kind(globe_of_quadrilaterals, 2, GLOBE),
    "particles on a sphere": Kind(lambda rng: am.Member(degrees(spiral(rng))), 2, GLOBE),
}
KINDS = FLAT | PERIODIC | SPHERICAL


def corner_sizes(mesh):
    """Each cell's signed length or area, or in 3-D the Jacobians at its corners.

    The mesh must be in flat space. A size changes its sign if the cell is inverted.
    """
    x = mesh.nodes.reshape(len(mesh.nodes), -1)
    sizes = []
    for row in mesh.cells:
        p = x[row[row >= 0]]
        if x.shape[1] == 1:
            sizes.append(p[1] - p[0])
        elif x.shape[1] == 2:
            p = p[[0, 3, 1, 4, 2, 5]] if mesh.cell_type == "triangle6" else p
            sizes.append([np.linalg.det(np.stack([p, np.roll(p, -1, axis=0)], 1)).sum() / 2])
        elif len(p) == 4:
            sizes.append([np.linalg.det(p[1:] - p[0]) / 6])
        else:
            rings = p.reshape(2, -1, 3)
            edges = [
                np.roll(rings, -1, 1) - rings,
                np.roll(rings, 1, 1) - rings,
                rings[::-1] - rings,
            ]
            sizes.append(np.linalg.det(np.stack(edges, 2)).ravel())
    return np.concatenate(sizes)
