"""The definition of the analysis in plain NumPy, and members with sharp fronts to test it on.

Member i's increment at x is the sum over j of w_ji(x) (u_j(x) - mean(x)).
"""

import numpy as np
from matplotlib.tri import TrapezoidMapTriFinder, Triangulation

import ammenkf as am
from helpers.triangles import centroids


def values_at(member, name, points):
    """A field of 1-D nodes or of triangles at some points, found without the library."""
    if member.cells is None:
        return np.interp(points, member.nodes, member.fields[name])
    finder = TrapezoidMapTriFinder(Triangulation(*member.nodes.T, member.cells))
    # The points are pulled slightly inward, so that rounding loses none on the boundary.
    cell = finder(*(points + 1e-12 * (member.nodes.mean(axis=0) - points)).T)
    assert (cell >= 0).all()
    if name in member.cell_fields:
        return member.cell_fields[name][cell]
    corners = member.nodes[member.cells[cell]]
    edges = (corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1)
    weights = np.linalg.solve(edges, (points - corners[:, 0])[..., None])[..., 0]
    values = member.fields[name][member.cells[cell]]
    return values[:, 0] + (weights * (values[:, 1:] - values[:, :1])).sum(axis=1)


def taper(distance, radius):
    """The Gaspari-Cohn taper, in a factored form that does not cancel near `radius`."""
    r = np.minimum(2 * distance / radius, 2)
    near = 1 - 5 * r**2 / 3 + 5 * r**3 / 8 + r**4 / 2 - r**5 / 4
    return np.where(r <= 1, near, (2 - r) ** 4 * (2 * r**2 + 4 * r - 1) / (24 * np.maximum(r, 1)))


def flat_distances(a, b):
    return np.linalg.norm((a[:, None] - b).reshape(len(a), len(b), -1), axis=2)


def etkf_weights(predicted, y, locations, radius, distances=flat_distances):
    """The LETKF's weights w_ji at each location, as (locations, j, i).

    With the scaled anomalies S, innovations d and tapers T, let P = inv(I + S T S'). Then w =
    sqrt(P) - I + P S T d.
    """
    size = len(predicted)
    anomalies = (predicted - predicted.mean(axis=0)) / y.std / np.sqrt(size - 1)
    innovations = (y.values - predicted.mean(axis=0)) / y.std / np.sqrt(size - 1)
    tapers = np.ones((1, len(y)))
    if radius is not None:
        tapers = taper(distances(locations, y.locations), radius)
    tapered = anomalies * tapers[:, None]
    values, vectors = np.linalg.eigh(np.eye(size) + tapered @ anomalies.T)
    root = vectors / np.sqrt(values)[:, None] @ vectors.transpose(0, 2, 1)
    return root - np.eye(size) + root @ root @ (tapered @ innovations)[..., None]


def pointwise(members, name, y, predicted, radius=None, locate=None, step=1):
    """Each member's increments, by the definition, at every `step`-th of its nodes or cells.

    `locate` maps the points to the locations of their weights, which by default are the points.
    """
    member_points = [(centroids(m) if name in m.cell_fields else m.nodes)[::step] for m in members]
    points = np.concatenate(member_points)
    values = np.array([values_at(member, name, points) for member in members])
    weights = etkf_weights(predicted, y, points if locate is None else locate(points), radius)
    increments = ((values - values.mean(axis=0)).T[:, None] @ weights)[:, 0]
    parts = np.split(increments, np.cumsum([len(part) for part in member_points])[:-1])
    return [part[:, i] for i, part in enumerate(parts)]


def increments(result, members, name):
    """The change of a field in each member, from the forecast to the analysis in `result`."""
    return [
        (new.fields | new.cell_fields)[name] - (old.fields | old.cell_fields)[name]
        for new, old in zip(result.members, members, strict=True)
    ]


def worst_error(found, expected, step=1):
    """The largest relative root-mean-square error of any member's increments."""
    pairs = zip(found, expected, strict=True)
    return max(np.linalg.norm(a[::step] - b) / np.linalg.norm(b) for a, b in pairs)


def ring(rng):
    """A random circular front, as its center, its radius and a function of points."""
    center, radius = rng.normal(0.5, 0.05, 2), rng.normal(0.25, 0.03)
    return center, radius, lambda p: np.tanh((np.hypot(*(p - center).T) - radius) / 0.01)


def ring_fronts(rng, size=12, nodes=600):
    """Members on triangles, each with a circular front and a mesh that is refined around it."""
    members = []
    for _ in range(size):
        center, radius, front = ring(rng)
        coarse = np.stack(np.meshgrid(*[np.linspace(0, 1, 11)] * 2), axis=-1).reshape(-1, 2)
        coarse += (coarse % 1 > 0) * rng.uniform(-0.02, 0.02, coarse.shape)
        radii = radius + rng.uniform(-0.04, 0.04, nodes)
        offsets = radii * np.exp(2j * np.pi * rng.uniform(size=nodes))
        fine = center + np.c_[offsets.real, offsets.imag]
        points = np.r_[coarse, fine[(np.abs(fine - 0.5) < 0.49).all(axis=1)]]
        mesh = am.Member(points, {"u": front(points)}, cells=Triangulation(*points.T).triangles)
        members.append(mesh.replace(cell_fields={"c": front(centroids(mesh))}))
    return members


def step_fronts(rng, size=12, nodes=60):
    """1-D members, each with a sharp step and a mesh that is refined around it."""
    members = []
    for center in rng.normal(0.5, 0.05, size):
        x = np.sort(np.r_[np.linspace(0, 1, 11), center + rng.uniform(-0.04, 0.04, nodes)])
        members.append(am.Member(x, {"u": np.tanh((x - center) / 0.01)}))
    return members
