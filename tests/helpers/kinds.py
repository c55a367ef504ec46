"""A random mesh of every kind, and plain NumPy for what the tests ask of them."""

import dataclasses
import itertools
from collections.abc import Callable

import numpy as np
from scipy.spatial import ConvexHull, SphericalVoronoi

import ammenkf as am

GLOBE = am.Sphere(1.0)
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
CORNERS = {1: [(0,), (1,)], 2: SQUARE, 3: [(*corner, z) for z in (0, 1) for corner in SQUARE]}
TETRAHEDRA = [[0, a, b, 6] for a, b in itertools.pairwise([1, 2, 3, 7, 4, 5, 1])]


def grid(rng, dimension, periodic=(), counts=None):
    """Segments, quadrilaterals or hexahedra that fill the unit box unevenly."""
    if counts is None:
        counts = rng.integers(*{1: (20, 40), 2: (6, 10), 3: (3, 5)}[dimension], dimension)
    shape = [n + (axis not in periodic) for axis, n in enumerate(counts)]
    at = np.indices(shape).reshape(dimension, -1).T
    loose = ((at > 0) & (at < counts)) | np.isin(range(dimension), periodic)
    nodes = (at + loose * rng.uniform(-0.15, 0.15, at.shape)) / counts
    corners = np.indices(counts).reshape(dimension, -1).T[:, None] + CORNERS[dimension]
    return am.Member(nodes, cells=np.ravel_multi_index(corners.T, shape, mode="wrap").T)


def cut(mesh, parts):
    return am.Member(mesh.nodes, cells=mesh.cells[:, parts].reshape(-1, len(parts[0])))


def padded(rows):
    width = max(map(len, rows))
    return [[*row, *[-1] * (width - len(row))] for row in rows]


def triangles(rng, periodic=()):
    return cut(grid(rng, 2, periodic), [[0, 1, 2], [0, 3, 2]])


def strip(rng):
    """Triangles whose nodes at x = 1 repeat those at x = 0."""
    mesh = triangles(rng)
    mesh.nodes[mesh.nodes[:, 0] == 1, 1] = mesh.nodes[mesh.nodes[:, 0] == 0, 1]
    return mesh


def tetrahedra(rng, periodic=()):
    return cut(grid(rng, 3, periodic), TETRAHEDRA)


def wedges(rng):
    return cut(grid(rng, 3), [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]])


def layered(rng):
    """Columns of wedges beside columns of hexahedra."""
    mesh = grid(rng, 3)
    rows = []
    for row in mesh.cells:
        left = mesh.nodes[row, 0].min() == 0
        rows += [row[[0, 1, 2, 4, 5, 6]], row[[0, 2, 3, 4, 6, 7]]] if left else [row]
    return am.Member(mesh.nodes, cells=padded(rows))


def polygons(rng):
    """Triangles, quadrilaterals, and hexagons that bend inward."""
    mesh = grid(rng, 2)
    rows, left = [], list(mesh.cells)
    while left:
        a, b, c, d = left.pop(0)
        if left and left[0][0] == d and rng.random() < 0.4:
            rows.append([a, b, c, *left.pop(0)[2:], d])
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


def broken(mesh):
    """With nodes of its own for each cell."""
    own = np.arange(mesh.cells.size).reshape(mesh.cells.shape)
    return am.Member(mesh.nodes[mesh.cells.ravel()], cells=own, cell_type=mesh.cell_type)


def particles(rng, dimension, periodic=()):
    return am.Member(grid(rng, dimension, periodic).nodes, cell_type="vertex")


def directions(degrees):
    longitude, latitude = np.radians(np.moveaxis(degrees, -1, 0))
    across = np.cos(latitude)
    return np.stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)], -1)


def degrees(vectors):
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], -1))


def compass(points):
    """(points, 2, 3): east and north."""
    east = directions(np.c_[points[:, 0] + 90, 0 * points[:, 0]])
    return np.stack([east, np.cross(directions(points), east)], axis=1)


def spiral(rng, count=None):
    """Even directions, turned at random."""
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
    """A longitude-latitude grid, with a row of nodes at each pole, and on the seam twice."""
    across, up = rng.integers(12, 16), rng.integers(7, 10)
    at = np.indices((across + 1, up + 1)).reshape(2, -1).T
    corners = np.indices((across, up)).reshape(2, -1).T[:, None] + SQUARE
    cells = np.ravel_multi_index(corners.T, (across + 1, up + 1)).T
    return am.Member(at / [across, up] * [360, 180] - [0, 90], cells=cells)


def box(dimension, periodic):
    return am.Box([0] * dimension, [1] * dimension, periodic=np.isin(range(dimension), periodic))


@dataclasses.dataclass(frozen=True)
class Kind:
    mesh: Callable
    dimension: int
    domain: object = None

    def points(self, rng, count):
        if self.domain is GLOBE:
            return degrees(rng.normal(size=(count, 3)))
        return rng.uniform(0, 1, (count, self.dimension)).squeeze()

    def cartesian(self, points):
        return directions(points) if self.domain is GLOBE else points.reshape(len(points), -1)

    def offsets(self, a, b):
        """From each of a to each of b, the short way."""
        ways = self.cartesian(b) - self.cartesian(a)[:, None]
        return ways - getattr(self.domain, "periodic", 0) * np.round(ways)

    def distances(self, a, b):
        chords = np.linalg.norm(self.offsets(a, b), axis=2)
        return 2 * np.arcsin(np.minimum(chords / 2, 1)) if self.domain is GLOBE else chords

    def centers(self, mesh):
        nodes = self.cartesian(mesh.nodes)
        ways = nodes[mesh.cells] - nodes[mesh.cells[:, :1]]
        ways = (ways - getattr(self.domain, "periodic", 0) * np.round(ways)) * (mesh.cells >= 0)[
            ..., None
        ]
        means = nodes[mesh.cells[:, 0]] + ways.sum(axis=1) / (mesh.cells >= 0).sum(axis=1)[:, None]
        return degrees(means) if self.domain is GLOBE else means.squeeze()

    def wave(self, rng):
        """A smooth function that suits any period."""
        phases, size = rng.normal(0, 0.5, 3), rng.normal(1, 0.2)
        turns = 2.0 if self.domain is GLOBE else 2 * np.pi

        def at(points):
            x = self.cartesian(points)
            return size * np.sin(turns * x + phases[: x.shape[1]]).sum(axis=1)

        return at

    def members(self, rng, size=6):
        """With a node field "u", and if they have cells a cell field "c"."""
        members = []
        for _ in range(size):
            mesh, wave = self.mesh(rng), self.wave(rng)
            on_cells = {} if mesh.cells is None else {"c": wave(self.centers(mesh))}
            members.append(mesh.replace(fields={"u": wave(mesh.nodes)}, cell_fields=on_cells))
        return members

    def observations(self, rng, count=12, std=0.3):
        places = self.points(rng, count)
        return am.Observations(places, self.wave(rng)(places), std)


FLAT = {
    "segments": Kind(lambda rng: grid(rng, 1), 1),
    "broken segments": Kind(lambda rng: broken(grid(rng, 1)), 1),
    "triangles": Kind(triangles, 2),
    "quadrilaterals": Kind(lambda rng: grid(rng, 2), 2),
    "polygons": Kind(polygons, 2),
    "quadtree": Kind(blocks, 2),
    "six-node triangles": Kind(six_node_triangles, 2),
    "broken triangles": Kind(lambda rng: broken(triangles(rng)), 2),
    "tetrahedra": Kind(tetrahedra, 3),
    "broken tetrahedra": Kind(lambda rng: broken(tetrahedra(rng)), 3),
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
    """In flat space: each cell's signed area or length, or the Jacobians at its corners."""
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
