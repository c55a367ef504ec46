"""VTU members, with VTK itself as the independent writer and reader."""

from xml.sax.saxutils import quoteattr

import numpy as np
import pytest
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkStringArray

import ammenkf as am
from helpers import kinds
from helpers.common import assert_same
from helpers.mesh_files import VTU_ENCODINGS, write_pieces
from helpers.peers import (
    doubled,
    padded_to_3d,
    read_vtu,
    rewritten,
    vtk_grid,
    with_fields,
    write_vtu,
)
from helpers.sample_members import MESHES, triangle_member


def assert_read_by_vtk(path, member, rtol=0):
    _, arrays = read_vtu(path)
    cell_fields = {f"cell:{name}": values for name, values in member.cell_fields.items()}
    for name, values in (
        member.fields | cell_fields | {"points": padded_to_3d(member.nodes)}
    ).items():
        np.testing.assert_allclose(arrays[name], values, rtol=rtol)


@pytest.mark.parametrize("name", MESHES)
def test_every_kind_is_read_and_moved_and_updated(tmp_path, name):
    seed = list(MESHES).index(name)
    rng = np.random.default_rng(seed)
    member = with_fields(MESHES[name](rng), rng)
    path = write_vtu(tmp_path / "m.vtu", member, *VTU_ENCODINGS[seed % len(VTU_ENCODINGS)])
    new, written = rewritten(path, lambda m: doubled(m).replace(nodes=m.nodes + 1))
    assert new.cell_type == member.cell_type
    assert_same([new], [doubled(member).replace(nodes=member.nodes + 1)])
    assert_read_by_vtk(written, new)
    assert rewritten(written, lambda m: m, "again")[1].read_bytes() == written.read_bytes()


@pytest.mark.parametrize("encoding", VTU_ENCODINGS, ids="-".join)
def test_every_encoding_is_kept_through_a_remesh(tmp_path, encoding):
    path = write_vtu(tmp_path / "m.vtu", vtk_grid(triangle_member(), kind="f4"), *encoding)
    new, written = rewritten(path, lambda m: am.remesh(m, min_spacing=0.01, max_spacing=0.025))
    assert new.fields["w"].size * 4 > 32768, "the array must span several compressed blocks"
    assert_read_by_vtk(written, new, rtol=1e-7)
    assert_same(am.read_members([written]).members, [new], atol=1e-6)
    for word in (b'"ascii"', b'"binary"', b'"raw"', b"LZ4", b"LZMA", b"Big", b"UInt64", b"Float64"):
        assert (word in written.read_bytes()[:2000]) == (word in path.read_bytes()[:2000])


def test_other_cells_texts_and_unusual_names_are_kept(tmp_path):
    unusual_name = 'ice & "snow" <°C>'
    member = triangle_member().replace(
        fields={"c": triangle_member().nodes[:, 0], "odd": triangle_member().nodes[:, 1]}
    )
    grid = vtk_grid(member, more=[(4, [0, 1, 2]), (1, [3]), (21, [0, 2, 1])])
    text, time = vtkStringArray(), numpy_to_vtk(np.array([2.5]), deep=True)
    text.SetName("case")
    text.InsertNextValue("a <run>")
    time.SetName("TimeValue")
    grid.GetFieldData().AddArray(text)
    grid.GetFieldData().AddArray(time)
    grid.GetPointData().SetActiveScalars("u")
    # VTK's writer does not escape names, though its reader needs that.
    path = write_vtu(tmp_path / "m.vtu", grid)
    path.write_bytes(path.read_bytes().replace(b'"odd"', quoteattr(unusual_name).encode()))
    new, written = rewritten(path, doubled)
    assert (list(new.fields), list(new.cell_fields)) == (["u", "w", "c", unusual_name], ["cell:c"])
    grid_after, arrays = read_vtu(written)
    assert [grid_after.GetCellType(k) for k in range(4)] == [4, 1, 21, 5]
    assert grid_after.GetFieldData().GetAbstractArray("case").GetValue(0) == "a <run>"
    assert grid_after.GetPointData().GetScalars().GetName() == "u"
    np.testing.assert_array_equal(arrays["cell:c"], np.r_[-7, -7, -7, 2 * member.cell_fields["c"]])
    np.testing.assert_array_equal(arrays[unusual_name], 2 * member.fields["odd"])
    assert grid_after.GetPointData().GetArray(unusual_name).GetRange() == (0, 2)


@pytest.mark.parametrize(
    ("vtk_type", "nodes", "corner_count"),
    [
        (6, [[0, 0], [0, 1], [1, 0], [1, 1], [2, 0], [2, 1]], 3),
        (8, [[0, 0], [1, 0], [0, 1], [1, 1]], 4),
        (69, [[0, 0], [2, 0], [0, 2]], 3),
        (11, np.indices((2, 2, 2)).reshape(3, -1).T[:, ::-1], 8),
        (14, [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0.5, 0.5, 1]], 4),
    ],
    ids=["strip", "pixel", "Lagrange triangle", "voxel", "pyramid"],
)
def test_other_shapes_are_read_as_cells_that_the_core_has(tmp_path, vtk_type, nodes, corner_count):
    nodes = np.array(nodes, float)
    grid = vtk_grid(am.Member(nodes, {"u": nodes.sum(axis=1)}, cell_type="vertex"))
    grid.Allocate()
    grid.InsertNextCell(vtk_type, len(nodes), range(len(nodes)))
    grid.GetCellData().SetScalars(numpy_to_vtk(np.array([3.0]), deep=True))
    grid.GetCellData().GetScalars().SetName("c")
    new, written = rewritten(write_vtu(tmp_path / "m.vtu", grid), doubled)
    assert new.cells.shape[1] == corner_count
    point = [0.3, 0.6, 0.2][: nodes.shape[1]]
    assert am.interpolate(new, point) == pytest.approx(2 * sum(point))
    assert read_vtu(written)[1]["cell:c"].tolist() == [6]


def test_cells_that_cannot_be_interpolated_are_refused_by_name(tmp_path):
    path = write_vtu(tmp_path / "m.vtu", vtk_grid(triangle_member(), more=[(23, list(range(8)))]))
    with pytest.raises(ValueError, match=r"m.vtu: it has quad8 cells"):
        am.read_members([path])


@pytest.mark.parametrize("ghosts", [0, 1])
@pytest.mark.parametrize("suffix", [".vtu", ".pvtu"])
def test_pieces_get_the_analysis_of_the_whole_mesh_in_every_copy(tmp_path, suffix, ghosts):
    # VTK cuts pieces in single precision.
    members = [
        triangle_member(seed).replace(nodes=np.float32(triangle_member(seed).nodes))
        for seed in range(3)
    ]
    paths = [write_pieces(tmp_path / f"run{k}/m{suffix}", m, ghosts) for k, m in enumerate(members)]
    files, observations = am.read_members(paths), am.Observations([[0.4, 0.5]], [0.3], 0.5)
    assert len(files.members[0].cells) == len(members[0].cells)
    written = am.write_members(
        files, am.analyze(files.members, observations).members, tmp_path / "out"
    )
    expected = am.analyze(members, observations).members[0]
    grid, arrays = read_vtu(written[0])
    assert grid.GetNumberOfCells() == read_vtu(paths[0])[0].GetNumberOfCells()
    points = arrays["points"][:, :2]
    np.testing.assert_allclose(arrays["u"], am.interpolate(expected, points), atol=1e-9)
    corners = [
        [grid.GetCell(k).GetPointId(j) for j in range(3)] for k in range(len(arrays["cell:c"]))
    ]
    in_cells = am.interpolate(expected, points[corners].mean(axis=1), field="c")
    np.testing.assert_allclose(arrays["cell:c"], in_cells, atol=1e-9)


def test_pieces_outside_the_folder_are_written_inside_it(tmp_path):
    path = write_pieces(tmp_path / "data/m.pvtu", triangle_member(), ghost_levels=0)
    (tmp_path / "index").mkdir()
    index = tmp_path / "index/m.pvtu"
    index.write_text(path.read_text().replace('Source="', 'Source="../data/'))
    before = [piece.read_bytes() for piece in sorted(path.parent.iterdir())]
    new, written = rewritten(index, doubled, "../out")
    np.testing.assert_array_equal(read_vtu(written)[1]["u"], new.fields["u"])
    assert [piece.read_bytes() for piece in sorted(path.parent.iterdir())] == before


@pytest.mark.parametrize("radius", [6371229, 1])
def test_single_precision_points_on_a_sphere_give_their_longitude_and_latitude(tmp_path, radius):
    degrees = triangle_member().nodes * 30 + [-30, 30]
    grid = vtk_grid(triangle_member().replace(fields={"u": degrees[:, 1]}), kind="f4")
    grid.GetPoints().SetData(
        numpy_to_vtk(np.float32(radius * kinds.directions(degrees)), deep=True)
    )
    files = am.read_members([write_vtu(tmp_path / "m.vtu", grid)], plane="sphere")
    np.testing.assert_allclose(files.members[0].nodes, degrees, atol=1e-4)


def test_a_vertical_slice_takes_observations_at_x_and_z(tmp_path):
    grid = vtk_grid(triangle_member())
    grid.GetPoints().SetData(
        numpy_to_vtk(padded_to_3d(triangle_member().nodes)[:, [0, 2, 1]].copy(), deep=True)
    )
    files = am.read_members([write_vtu(tmp_path / "m.vtu", grid)])
    (tmp_path / "y.csv").write_text("x,y,z,u,std\n0.2,0,0.7,1,1\n")
    assert_same(files.members, [triangle_member()])
    assert am.read_observations(tmp_path / "y.csv", members=files).locations.tolist() == [
        [0.2, 0.7]
    ]


def test_terrain_is_only_seen_from_above_if_that_is_asked_for(tmp_path):
    grid, points = (
        vtk_grid(triangle_member()),
        np.c_[triangle_member().nodes, triangle_member().fields["u"]],
    )
    grid.GetPoints().SetData(numpy_to_vtk(points, deep=True))
    path = write_vtu(tmp_path / "m.vtu", grid)
    with pytest.raises(ValueError, match="set coordinates to x and y"):
        am.read_members([path])
    _, written = rewritten(path, lambda m: m.replace(nodes=m.nodes + 1), coordinates=["x", "y"])
    np.testing.assert_array_equal(read_vtu(written)[1]["points"], points + np.array([1, 1, 0]))


def test_a_value_that_an_array_cannot_hold_is_refused(tmp_path):
    path = write_vtu(tmp_path / "m.vtu", vtk_grid(triangle_member(), kind="f4"))
    with pytest.raises(ValueError, match="'u' cannot hold"):
        rewritten(path, lambda m: m.replace(fields={"u": 1e60 * m.fields["u"]}))
