"""Small members and observations for the tests of files to write and read."""

import numpy as np

import ammenkf as am
from helpers import kinds
from helpers.curves import blobs
from helpers.peers import with_fields
from helpers.triangles import square, with_function_fields

LINE_NODES = np.linspace(0, 1, 5)
SQUARE_OBSERVATIONS = am.Observations([[0.2, 0.3], [0.7, 0.6]], [0.5, 1.5], 0.1)

# For each kind of mesh that has cells or particles, a function that makes one from a generator.
MESHES = {name: kind.mesh for name, kind in kinds.FLAT.items() if "1-D" not in name}
MESHES["curve"] = lambda rng: am.Member(blobs(rng)[0].nodes, cell_type="line")


def triangle_member(seed=0):
    """Triangles on the unit square, with random fields "u" and "w" and a cell field "c"."""
    rng = np.random.default_rng(seed)
    return with_fields(kinds.triangles(rng), rng)


def triangle_ensemble(count=4, *, same_cells=False):
    """Members on the unit square, with a linear field "u" and a linear cell field "c".

    With `same_cells`, the members' meshes are displaced copies of one mesh.
    """
    rng, members = np.random.default_rng(0), []
    for i in range(count):
        a, b = rng.normal(size=2)
        if same_cells:
            mesh = square(np.random.default_rng(0), 8)
            mesh.nodes += 0.03 * a * np.sin(np.pi * mesh.nodes).round(14)
        else:
            mesh = square(np.random.default_rng(i), 7 + i)
        fields = {"u": lambda p, a=a, b=b: a + b * p[:, 0]}
        members.append(with_function_fields(mesh, fields, {"c": lambda p, a=a: a * p[:, 1]}))
    return members


def on_earth(points):
    """Maps the unit square to 170°E to 170°W and 60°N to 70°N, astride the date line."""
    return np.c_[(points[:, 0] * 20 + 350) % 360 - 180, 60 + 10 * points[:, 1]]
