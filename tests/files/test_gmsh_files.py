"""Gmsh members, with Gmsh itself as the independent writer and reader."""

import numpy as np
import pytest

import ammenkf as am
from helpers.peers import (
    doubled,
    gmsh_session,
    places_and_values,
    read_gmsh,
    rewritten,
    with_fields,
    write_gmsh,
)
from helpers.sample_members import MESHES, triangle_member

# Each is a version and whether it is binary. The last cannot take a new mesh.
VERSIONS_AND_ENCODINGS = [(4.1, False), (4.1, True), (2.2, False), (2.2, True), (4.0, False)]


def assert_same_views(views, expected):
    assert views.keys() == expected.keys()
    for name, table in views.items():
        np.testing.assert_allclose(table, expected[name], rtol=1e-13, atol=1e-13)


@pytest.mark.parametrize("name", [name for name in MESHES if name != "polygons"])
def test_every_kind_is_read_and_moved_and_updated(tmp_path, name):
    seed = list(MESHES).index(name)
    rng, (version, binary) = (
        np.random.default_rng(seed),
        VERSIONS_AND_ENCODINGS[seed % len(VERSIONS_AND_ENCODINGS)],
    )
    member = with_fields(MESHES[name](rng), rng)
    path = write_gmsh(tmp_path / "m.msh", member, version, binary=binary)
    new, written = rewritten(path, lambda m: doubled(m).replace(nodes=m.nodes + 1))
    assert new.cell_type == member.cell_type
    expected = places_and_values(doubled(member).replace(nodes=member.nodes + 1))
    assert_same_views(places_and_values(new), expected)
    assert_same_views(read_gmsh(written), expected)
    assert rewritten(written, lambda m: m, "again")[1].read_bytes() == written.read_bytes()


@pytest.mark.parametrize(("version", "binary"), VERSIONS_AND_ENCODINGS[:4])
def test_a_new_mesh_keeps_its_group_and_time_and_carries_other_views(tmp_path, version, binary):
    path = write_gmsh(tmp_path / "m.msh", triangle_member(), version, binary=binary)
    limits = {"min_spacing": 0.04, "max_spacing": 0.1}
    new, written = rewritten(path, lambda m: am.remesh(m, **limits), fields=["u"])
    carried = am.resample(triangle_member(), new)
    assert_same_views(read_gmsh(written), places_and_values(carried.replace(fields=new.fields)))
    with gmsh_session() as gmsh:
        gmsh.open(str(written))
        assert gmsh.model.getPhysicalName(2, 7) == "all of it"
        assert len(gmsh.model.mesh.getNodesForPhysicalGroup(2, 7)[0]) == len(new.nodes)
        assert gmsh.view.getModelData(gmsh.view.getTags()[0], 0)[3] == 0.5


@pytest.mark.parametrize("binary", [False, True])
def test_the_last_step_is_the_state_and_the_others_stay(tmp_path, binary):
    path = write_gmsh(tmp_path / "m.msh", triangle_member(), binary=binary, steps=3)
    _, written = rewritten(path, doubled)
    assert_same_views(read_gmsh(written), places_and_values(doubled(triangle_member())))
    assert_same_views(read_gmsh(written, step=1), read_gmsh(path, step=1))
    with pytest.raises(ValueError, match="cannot carry the earlier records of u"):
        rewritten(path, lambda m: am.remesh(m, min_spacing=0.04, max_spacing=0.1), "new")


@pytest.mark.parametrize("binary", [False, True])
def test_data_on_the_nodes_of_each_element_are_discontinuous(tmp_path, binary):
    corners = np.random.default_rng(0).normal(size=triangle_member().cells.shape)
    path = write_gmsh(tmp_path / "m.msh", triangle_member(), binary=binary, corners={"d": corners})
    new, written = rewritten(path, doubled)
    centers = triangle_member().nodes[triangle_member().cells].mean(axis=1)
    np.testing.assert_allclose(am.interpolate(new, centers, field="d"), 2 * corners.mean(axis=1))
    for name, table in read_gmsh(path).items():
        np.testing.assert_allclose(read_gmsh(written)[name][:, 3:], 2 * table[:, 3:])


@pytest.mark.parametrize(
    ("version", "options"),
    [(1, {}), (2.2, {}), (2.2, {"Binary": 1}), (4.1, {"SaveParametric": 1}), (4.1, {"Binary": 1})],
)
def test_a_generated_mesh_with_lines_and_a_surface_in_two_groups(tmp_path, version, options):
    with gmsh_session() as gmsh:
        gmsh.model.occ.addDisk(0, 0, 0, 1, 1)
        gmsh.model.occ.synchronize()
        for dimension, tag in ((1, 1), (2, 2), (2, 3)):
            gmsh.model.addPhysicalGroup(dimension, [1], tag)
        gmsh.model.mesh.generate(2)
        for name, value in ({"MshFileVersion": version} | options).items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.write(str(tmp_path / "m.msh"))
        count = len(gmsh.model.mesh.getElementsByType(2)[0])
    new, written = rewritten(tmp_path / "m.msh", lambda m: m)
    assert (new.cell_type, len(new.cells)) == ("triangle", count)
    assert written.read_bytes() == (tmp_path / "m.msh").read_bytes()


def test_data_on_some_elements_in_partitions_are_masked_elsewhere(tmp_path):
    text = (
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n"
        "5 2 0 0\n$EndNodes\n$Elements\n4\n1 1 2 1 1 1 2\n9 2 2 1 1 1 2 3\n3 2 0 1 3 4\n"
        "4 2 2 1 1 2 5 3\n$EndElements\n"
        '$ElementData\n1\n"c"\n1\n0\n4\n0\n1\n1\n1\n4 {}\n$EndElementData\n'
        '$ElementData\n1\n"c"\n1\n0\n4\n0\n1\n2\n2\n1 5\n9 {}\n$EndElementData\n'
    )
    (tmp_path / "m.msh").write_text(text.format(40, 90))
    new, written = rewritten(tmp_path / "m.msh", doubled)
    assert new.cell_fields["c"].tolist() == [180, None, 80]
    assert written.read_text() == text.format(80.0, 180.0)
