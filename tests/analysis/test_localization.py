"""Where the points of the state are taken to be when an observation's reach is measured."""

import numpy as np
import pytest

import ammenkf as am
from helpers.triangles import square


@pytest.mark.parametrize("counts", [(21, 21, 21), (21, 24, 27)], ids=["one mesh", "own meshes"])
def test_labels_are_localized_where_their_material_is_now(counts):
    members = []
    for level, count in enumerate(counts):
        x = np.linspace(0, 1, count)
        members.append(am.Member(x + 10, {"u": np.full(count, float(level))}, labels=x))
    observations = am.Observations([10.2], [1.5], 0.5)
    result = am.analyze(members, observations, scheme=am.Lagrangian(), radius=0.33)
    for before, after in zip(members, result.members, strict=True):
        changed = np.abs(after.fields["u"] - before.fields["u"]) > 1e-12
        np.testing.assert_array_equal(changed, np.abs(before.nodes - 10.2) < 0.33)


@pytest.mark.parametrize("shared", [True, False], ids=["one mesh", "own meshes"])
def test_a_radius_for_each_axis_reaches_an_ellipse(shared):
    meshes = [square(np.random.default_rng(0 if shared else seed)) for seed in range(3)]
    members = [
        mesh.replace(fields={"u": np.full(len(mesh.nodes), float(level))})
        for level, mesh in enumerate(meshes)
    ]
    center, radii = np.array([0.5, 0.6]), np.array([0.2, 0.5])
    result = am.analyze(members, am.Observations([center], [1.5], 0.5), radius=list(radii))
    for before, after in zip(members, result.members, strict=True):
        in_reach = np.linalg.norm((before.nodes - center) / radii, axis=1) < 1
        np.testing.assert_array_equal(after.fields["u"] != before.fields["u"], in_reach)
