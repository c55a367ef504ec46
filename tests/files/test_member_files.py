"""Member files of every format go through an analysis, from Python and from `ammenkf analyze`."""

import json
import resource
import signal
import subprocess
import sys

import meshio
import netCDF4
import numpy as np
import pytest

import ammenkf as am
from ammenkf._cli import main
from helpers.common import CIRCLE, assert_same, wave_observations, waves
from helpers.mesh_files import write_meshio
from helpers.netcdf_files import add_variable, write_line, write_ugrid
from helpers.sample_members import SQUARE_OBSERVATIONS, on_earth, triangle_ensemble
from helpers.tables import write_table
from helpers.triangles import centroids

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning")


def analyze_into_folder(paths, table, out, *flags):
    """Runs the command without rendering its figure, and returns the members' new files."""
    arguments = ["analyze", *paths, "--observations", table, "--out", out, *flags]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **__: path.touch())
        assert main(list(map(str, arguments))) == 0
    return [out / path.name for path in paths]


def netcdf_structure(path):
    """Everything about a netCDF file except its values and the sizes of its dimensions."""
    with netCDF4.Dataset(path) as file:
        variables = {
            name: (v.dtype, v.dimensions, v.__dict__) for name, v in file.variables.items()
        }
        return (
            file.data_model,
            file.__dict__,
            variables,
            [d.isunlimited() for d in file.dimensions.values()],
        )


@pytest.mark.parametrize("data_model", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(
    ("name", "scheme"),
    [("increment", am.Increment()), ("hra", am.HRA(0.01, 0.02))],
    ids=["increment", "hra"],
)
def test_line_files_get_the_numbers_of_analyze_and_keep_their_structure(
    tmp_path, name, scheme, data_model
):
    paths = [
        write_line(tmp_path / f"m{i}.nc", member, data_model) for i, member in enumerate(waves(6))
    ]
    table = write_table(tmp_path / "y.csv", wave_observations(), "x,u,std")
    flags = f"--scheme {name} --set min_spacing=0.01 --set max_spacing=0.02"
    flags += " --domain 0 1 --periodic --radius 0.4"
    inputs = [path.read_bytes() for path in paths]
    outputs = analyze_into_folder(paths, table, tmp_path / "out", *flags.split())
    expected = am.analyze(
        am.read_members(paths).members,
        wave_observations(),
        domain=CIRCLE,
        scheme=scheme,
        localization=am.GaspariCohn(0.4),
    )
    rounded = [m.replace(fields={"h": np.float32(m.fields["h"])}) for m in expected.members]
    assert_same(am.read_members(outputs).members, rounded)
    assert netcdf_structure(outputs[1]) == netcdf_structure(paths[1])
    assert [path.read_bytes() for path in paths] == inputs
    report = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (report["format_version"], report["summary"]["observations"]["used"]) == (1, 7)
    assert (tmp_path / "out" / "summary.png").exists()


@pytest.mark.parametrize("change", ["analyze", "remesh", "rebuild"])
def test_unread_variables_follow_the_nodes_by_where_they_came_from(tmp_path, change):
    x = np.array([1, 0.9, 0.8, 0.5, 0.4, 0.3, 0.2, 0.11, 0.1, 0])
    originals = [am.Member(x, {"u": x + 0.1 * k, "h": 100 * x}) for k in range(4)]
    paths = [write_line(tmp_path / f"m{i}.nc", member) for i, member in enumerate(originals)]
    files = am.read_members(paths, fields=["u"])
    y, limits = am.Observations([0.5], [0.65], 0.1), {"min_spacing": 0.08, "max_spacing": 0.2}
    members = am.analyze(files.members, y).members
    if change == "analyze":
        # One node goes and another comes, so the count does not show that the mesh is new.
        members = am.analyze(members, y, scheme=am.HRA(**limits)).members
    elif change == "remesh":
        members = [am.remesh(member, **limits).replace() for member in members]
    else:
        order = np.roll(np.arange(10), 3)
        members = [
            m.replace(nodes=m.nodes[order], fields={"u": m.fields["u"][order]}) for m in members
        ]
    written = am.read_members(am.write_members(files, members, tmp_path / "out")).members
    for new, member in zip(written, members, strict=True):
        assert len(new.nodes) == 10
        np.testing.assert_allclose(new.fields["h"], 100 * new.nodes, atol=1e-4)
        np.testing.assert_allclose(new.fields["u"], am.interpolate(member, new.nodes), atol=1e-12)


def test_unsorted_and_unwrapped_nodes_keep_their_order_and_positions(tmp_path):
    members = [
        am.Member(m.nodes[::-1] + 0.4, {k: v[::-1] for k, v in m.fields.items()}) for m in waves(3)
    ]
    files = am.read_members([write_line(tmp_path / f"m{i}.nc", m) for i, m in enumerate(members)])
    result = am.analyze(files.members, wave_observations(), domain=CIRCLE)
    written = am.read_members(
        am.write_members(files, result.members, tmp_path / "out", domain=CIRCLE)
    )
    for new, old, expected in zip(written.members, members, result.members, strict=True):
        np.testing.assert_array_equal(new.nodes, old.nodes)
        np.testing.assert_allclose(
            new.fields["u"], am.interpolate(expected, old.nodes, domain=CIRCLE), atol=1e-12
        )


FORMATS = [
    "ugrid", "unusual ugrid", "binary vtu", "text vtu",
    "text gmsh 2.2", "binary gmsh 2.2", "text gmsh 4.1", "binary gmsh 4.1",
]  # fmt: skip


def write_in_format(stem, member, file_format, *, lines):
    """Writes a member in one of FORMATS. With `lines`, a VTU file also has line cells."""
    words, binary = file_format.split(), "binary" in file_format
    if "ugrid" in words:
        return write_ugrid(stem.with_suffix(".nc"), member, unusual="unusual" in words)
    if "vtu" in words:
        return write_meshio(stem.with_suffix(".vtu"), member, "vtu", binary=binary, lines=lines)
    return write_meshio(stem.with_suffix(".msh"), member, words[-1], binary=binary, lines=False)


@pytest.mark.parametrize("scheme", [am.Increment(), am.Lagrangian(), am.HRA(0.05, 0.12)], ids=repr)
@pytest.mark.parametrize("file_format", FORMATS)
def test_triangles_come_back_in_every_format(tmp_path, file_format, scheme):
    members = triangle_ensemble(same_cells=isinstance(scheme, am.Lagrangian))
    remeshes = isinstance(scheme, am.HRA)
    paths = [
        write_in_format(tmp_path / f"m{i}", member, file_format, lines=not remeshes)
        for i, member in enumerate(members)
    ]
    files = am.read_members(paths)
    expected = am.analyze(files.members, SQUARE_OBSERVATIONS, scheme=scheme).members
    outputs = am.write_members(files, expected, tmp_path / "out")
    assert_same(am.read_members(outputs).members, expected)
    in_memory = am.analyze(members, SQUARE_OBSERVATIONS, scheme=scheme).members
    for field in ("u", "c") if not remeshes else ():
        from_files, from_memory = (
            am.interpolate(m[0], SQUARE_OBSERVATIONS.locations, field=field)
            for m in (expected, in_memory)
        )
        np.testing.assert_allclose(from_files, from_memory, atol=1e-9)
    if "ugrid" in file_format:
        assert netcdf_structure(outputs[0]) == netcdf_structure(paths[0])
    else:
        before, after = (
            meshio.read(path, "gmsh" if "gmsh" in file_format else "vtu")
            for path in (paths[0], outputs[0])
        )
        assert [block.type for block in after.cells] == [block.type for block in before.cells]
        assert after.cell_data.keys() >= before.cell_data.keys()
        assert (b'format="ascii"' in outputs[0].read_bytes()) == (file_format == "text vtu")


def test_gmsh_keeps_its_tags_and_lines_and_data_follow_their_tags(tmp_path):
    text = (
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n7 0 0 0\n3 1 0 0\n5 0 1 0\n$EndNodes\n"
        "$Elements\n2\n10 1 2 8 1 7 3\n11 2 2 9 1 7 3 5\n$EndElements\n"
        '$NodeData\n1\n"u"\n1\n0.0\n3\n0\n1\n3\n3 {}\n5 {}\n7 {}\n$EndNodeData\n'
    )
    (tmp_path / "m.msh").write_text(text.format(30.0, 50.0, 70.0))
    files = am.read_members([tmp_path / "m.msh"])
    assert files.members[0].fields["u"].tolist() == [70, 30, 50]
    (path,) = am.write_members(
        files, [files.members[0].replace(fields={"u": [7, 3, 5]})], tmp_path / "out"
    )
    assert path.read_text() == text.format(3.0, 5.0, 7.0)


def test_a_mesh_in_a_file_of_its_own(tmp_path, capsys):
    members = [
        m.replace(nodes=triangle_ensemble(same_cells=True)[0].nodes)
        for m in triangle_ensemble(same_cells=True)
    ]
    mesh = write_ugrid(tmp_path / "mesh.nc", members[0], unusual=True, parts=["mesh"])
    paths = [write_ugrid(tmp_path / f"m{i}.nc", m, parts=["data"]) for i, m in enumerate(members)]
    table = write_table(tmp_path / "y.csv", SQUARE_OBSERVATIONS)
    without_mesh = ["analyze", *paths, "--observations", table, "--out", tmp_path / "refused"]
    assert main(list(map(str, without_mesh))) == 1
    assert "mesh option" in capsys.readouterr().err
    outputs = analyze_into_folder(
        paths, table, tmp_path / "out", "--mesh", mesh, "--field", "u", "--fields", "c"
    )
    expected = am.analyze(members, SQUARE_OBSERVATIONS, fields="c").members
    for new, expected_member in zip(
        am.read_members(outputs, mesh=mesh).members, expected, strict=True
    ):
        np.testing.assert_array_equal(new.fields["u"], expected_member.fields["u"])
        np.testing.assert_allclose(
            new.cell_fields["c"], expected_member.cell_fields["c"], atol=1e-12
        )

    files = am.read_members(paths, mesh=mesh, fields=["u"])
    finer = [am.remesh(m, min_spacing=0.03, max_spacing=0.08) for m in files.members]
    outputs = am.write_members(files, finer, tmp_path / "finer")
    again = am.read_members(
        outputs, mesh=[path.with_suffix(".mesh.nc") for path in outputs]
    ).members[0]
    np.testing.assert_allclose(
        again.cell_fields["c"], am.resample(members[0], finer[0]).cell_fields["c"], atol=1e-12
    )


def test_what_cannot_be_carried_to_a_new_mesh_is_named(tmp_path):
    paths = [write_ugrid(tmp_path / f"m{i}.nc", m) for i, m in enumerate(triangle_ensemble(2))]
    with netCDF4.Dataset(paths[1], "r+") as file:
        add_variable(file, "owner", ("node",), np.arange(64), "i4")
    paths_with_lines = [
        write_meshio(tmp_path / f"m{i}.vtu", m, "vtu", binary=True)
        for i, m in enumerate(triangle_ensemble(2))
    ]
    for member_paths, name in ((paths, "owner"), (paths_with_lines, "the line cells")):
        files = am.read_members(member_paths)
        remeshed = am.analyze(files.members, SQUARE_OBSERVATIONS, scheme=am.HRA(0.05, 0.12)).members
        with pytest.raises(ValueError, match=f"cannot carry {name} along"):
            am.write_members(files, remeshed, tmp_path / "out")
    assert not list(tmp_path.glob("*out*"))


def test_packed_layers_and_earlier_records_keep_their_form(tmp_path):
    paths = [write_line(tmp_path / f"m{i}.nc", m) for i, m in enumerate(waves(3))]
    for path, member in zip(paths, waves(3), strict=True):
        with netCDF4.Dataset(path, "r+") as file:
            layers = np.stack([0 * member.nodes, member.fields["u"]])
            add_variable(
                file,
                "t",
                ("time", "layer", "node"),
                [layers + 9, layers],
                "i2",
                scale_factor=1e-3,
                add_offset=1.0,
            )
            add_variable(
                file, "land", ("node",), np.ma.masked_greater(member.nodes, 0.5), fill=-1.0
            )
            file["u"][1] = member.fields["u"]
    files = am.read_members(paths)
    assert list(files.members[0].fields) == ["u", "h", "t"]
    result = am.analyze(files.members, wave_observations(), domain=CIRCLE).members
    with (
        netCDF4.Dataset(am.write_members(files, result, tmp_path / "out")[0]) as new,
        netCDF4.Dataset(paths[0]) as old,
    ):
        np.testing.assert_array_equal(new["t"][0], old["t"][0])
        np.testing.assert_allclose(new["t"][1], result[0].fields["t"].T, atol=5.1e-4)
    result[2].fields["t"] += 100
    with pytest.raises(ValueError, match="'t' cannot hold the updated value"):
        am.write_members(files, result, tmp_path / "overflow")


@pytest.mark.parametrize("frame", ["degrees", "sphere", "ellipsoid"])
@pytest.mark.parametrize("plane", [None, "EPSG:3413"])
def test_a_mesh_on_the_earth_is_projected_and_comes_back(tmp_path, frame, plane):
    pyproj = pytest.importorskip("pyproj")
    figure_of_earth = "+R=6371000" if frame == "sphere" else "+ellps=WGS84"
    to_space = pyproj.Transformer.from_pipeline(f"+proj=cart {figure_of_earth}")
    members = [m.replace(nodes=on_earth(m.nodes)) for m in triangle_ensemble(same_cells=True)]
    paths = [tmp_path / f"m{i}.{'nc' if frame == 'degrees' else 'vtu'}" for i in range(4)]
    for path, m in zip(paths, members, strict=True):
        if frame == "degrees":
            write_ugrid(path, m, units=("degrees_east", "degrees_north"))
        else:
            points = np.column_stack(to_space.transform(*m.nodes.T, 0 * m.nodes[:, 0]))
            meshio.vtu.write(path, meshio.Mesh(points, [("triangle", m.cells)], m.fields))
    table = write_table(
        tmp_path / "y.csv",
        am.Observations(on_earth(SQUARE_OBSERVATIONS.locations), SQUARE_OBSERVATIONS.values, 0.1),
        "Lon,Lat,u,std",
    )

    files = am.read_members(paths, plane=plane)
    project = pyproj.Proj(files.plane)
    np.testing.assert_allclose(files.members[0].nodes.T, project(*members[0].nodes.T), atol=1e-3)
    y = am.read_observations(table, plane=files.plane)
    result = am.analyze(files.members, y, scheme=am.Lagrangian(), localization=am.GaspariCohn(9e5))
    assert result.summary.observations.used == 2
    assert np.abs(result.members[0].nodes - files.members[0].nodes).max() > 1e3
    outputs = am.write_members(files, result.members, tmp_path / "out")
    assert_same(am.read_members(outputs, plane=files.plane).members, result.members, atol=1e-3)


def test_a_plane_for_a_global_mesh_needs_a_region_and_only_that_changes(tmp_path):
    members = [m.replace(nodes=m.nodes * [340, 160] - [170, 80]) for m in triangle_ensemble()]
    paths = [
        write_ugrid(tmp_path / f"m{i}.nc", m, units=("degree_E", "degree_N"))
        for i, m in enumerate(members)
    ]
    with pytest.raises(ValueError, match=r"no plane can hold this mesh.*region"):
        am.read_members(paths, plane="EPSG:3413")
    table = write_table(
        tmp_path / "y.csv", am.Observations([[0, 0], [0, 70]], [3, 3], 0.1), "lon,lat,u,std"
    )
    outputs = analyze_into_folder(paths, table, tmp_path / "out", "--region", -70, 70, -45, 45)
    with netCDF4.Dataset(outputs[3]) as file:
        changed = file["c"][:] != members[3].cell_fields["c"]
    assert changed.any()
    assert (np.abs(centroids(members[3])[changed]) < [70, 45]).all()


def test_toml_paths_are_relative_to_the_file_and_equal_names_stay_apart(tmp_path, capsys):
    for i, member in enumerate(triangle_ensemble()):
        (tmp_path / f"run{i}").mkdir()
        write_ugrid(tmp_path / f"run{i}" / "restart.nc", member)
    write_table(tmp_path / "y.csv", SQUARE_OBSERVATIONS, "east,north,speed,err")
    (tmp_path / "job.toml").write_text(
        'members = "run*/restart.nc"\nobservations = "y.csv"\nout = "out"\n'
        'field = "u"\nfilter = "denkf"\n'
        '[columns]\nx = "east"\ny = "north"\n[bounds]\nc = [0, inf]\n'
    )
    command = ["analyze", str(tmp_path / "job.toml"), "--column", "value=speed", "--json"]
    assert main(command) == 0
    outputs = [tmp_path / "out" / name for name in json.loads(capsys.readouterr().out)["members"]]
    expected = am.analyze(
        triangle_ensemble(), SQUARE_OBSERVATIONS, filter=am.DEnKF(), bounds={"c": (0, None)}
    )
    assert_same(am.read_members(outputs).members, expected.members)
    assert main(command) == 1
    assert "not an empty folder" in capsys.readouterr().err


def test_an_adaptive_inflation_passes_from_one_output_to_the_next(tmp_path):
    paths = [write_ugrid(tmp_path / f"m{i}.nc", m) for i, m in enumerate(triangle_ensemble())]
    table = write_table(tmp_path / "y.csv", SQUARE_OBSERVATIONS, "x,y,u,std")
    flags = ["--inflation", "adaptive", "--radius", 0.5]
    once = analyze_into_folder(paths, table, tmp_path / "1", *flags)
    twice = analyze_into_folder(
        once, table, tmp_path / "2", *flags, "--set", f"inflation_from={tmp_path / '1'}"
    )
    first = am.analyze(
        triangle_ensemble(),
        SQUARE_OBSERVATIONS,
        inflation=am.AdaptiveInflation(),
        localization=am.GaspariCohn(0.5),
    )
    second = am.analyze(
        first.members,
        SQUARE_OBSERVATIONS,
        inflation=first.inflation,
        localization=am.GaspariCohn(0.5),
    )
    assert_same(am.read_members(twice).members, second.members)


def test_bad_member_files_are_named(tmp_path):
    good = write_ugrid(tmp_path / "good.nc", triangle_ensemble()[0])
    degenerate = triangle_ensemble()[0]
    degenerate.nodes[degenerate.cells[5, 0]] = degenerate.nodes[degenerate.cells[5, 1:]].mean(
        axis=0
    )
    contents = {
        "cut.nc": good.read_bytes()[:999],
        "text.vtu": b"<no>",
        "text.msh": b"",
        "notes.txt": b"hello",
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    for path in [write_ugrid(tmp_path / "flat.nc", degenerate), *map(tmp_path.joinpath, contents)]:
        with pytest.raises(ValueError, match=path.name):
            am.read_members([good, path])


@pytest.mark.parametrize("killed", [False, True], ids=["full disk", "killed"])
def test_a_write_that_stops_midway_leaves_nothing_that_looks_complete(tmp_path, killed):
    paths = [write_ugrid(tmp_path / f"m{i}.nc", m) for i, m in enumerate(triangle_ensemble())]
    inputs = [path.read_bytes() for path in paths]
    table = write_table(tmp_path / "y.csv", SQUARE_OBSERVATIONS, "x,y,u,std")
    # Writing a file past this size kills the process, or fails if the signal is ignored.
    code = (
        "import resource, signal, ammenkf.plot, ammenkf._cli as cli;"
        f"signal.signal(signal.SIGXFSZ, signal.{'SIG_DFL' if killed else 'SIG_IGN'});"
        f"resource.setrlimit({resource.RLIMIT_CORE}, (0, 0));"
        f"resource.setrlimit({resource.RLIMIT_FSIZE}, ({len(inputs[1])},) * 2);"
        "exit(cli.main())"
    )
    command = [
        sys.executable,
        "-B",
        "-c",
        code,
        "analyze",
        *paths,
        "--observations",
        table,
        "--out",
        tmp_path / "out",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == (-signal.SIGXFSZ if killed else 1)
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()
    assert len(list(tmp_path.glob(".out*"))) == killed
    assert [path.read_bytes() for path in paths] == inputs


def test_single_precision_nodes_are_read_as_their_shortest_decimals(tmp_path):
    with netCDF4.Dataset(tmp_path / "m.nc", "w") as file:
        file.createDimension("x", 3)
        for name in "xu":
            file.createVariable(name, "f4", "x")[:] = [0, 0.05, 0.1]
    assert am.read_members([tmp_path / "m.nc"]).members[0].nodes.tolist() == [0, 0.05, 0.1]
