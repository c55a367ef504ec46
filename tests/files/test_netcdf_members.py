"""netCDF members: what they declare, and the layouts of several models."""

import ctypes

import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr

import ammenkf as am
from helpers import kinds
from helpers.common import assert_same
from helpers.netcdf_files import (
    EAST,
    NORTH,
    add_variable,
    write_dataset,
    write_triangle_dataset,
    write_ugrid_dataset,
)
from helpers.peers import (
    doubled,
    read_xugrid,
    rewritten,
    run_analyze_command,
    with_fields,
    write_xugrid,
)
from helpers.sample_members import LINE_NODES, MESHES, triangle_member
from helpers.tables import write_csv

pytestmark = pytest.mark.filterwarnings("ignore::ammenkf.DivergenceWarning", "ignore:numba is not")
PROJECTED_X, PROJECTED_Y = ({"standard_name": f"projection_{axis}_coordinate"} for axis in "xy")
FINER_SPACING = {"min_spacing": 0.04, "max_spacing": 0.1}


@pytest.mark.parametrize("name", ["triangles", "quadrilaterals", "polygons", "quadtree", "curve"])
def test_what_xugrid_writes_is_updated_and_read_back_by_it(tmp_path, name):
    rng = np.random.default_rng(1)
    member = with_fields(MESHES[name](rng), rng)
    path = write_xugrid(tmp_path / "m.nc", member)
    new, written = rewritten(path, lambda m: doubled(m).replace(nodes=m.nodes + 1))
    assert_same([new, read_xugrid(written)], [doubled(member).replace(nodes=member.nodes + 1)] * 2)
    assert rewritten(written, lambda m: m, "again")[1].read_bytes() == written.read_bytes()


def test_xugrid_reads_a_new_mesh(tmp_path):
    new, written = rewritten(
        write_xugrid(tmp_path / "m.nc", triangle_member()), lambda m: am.remesh(m, **FINER_SPACING)
    )
    assert_same([read_xugrid(written)], [new])
    after = xr.load_dataset(written)
    sides = np.sort(new.cells[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
    np.testing.assert_array_equal(after.mesh2d_edge_nodes, np.unique(sides, axis=0))
    np.testing.assert_array_equal(after.mesh2d_nNodes, np.arange(len(new.nodes)))


@pytest.mark.parametrize("name", ["tetrahedra", "wedges and hexahedra", "six-node triangles"])
def test_volumes_and_six_node_triangles(tmp_path, name):
    rng = np.random.default_rng(2)
    member = with_fields(MESHES[name](rng), rng)
    coordinates = {axis: (column, {}) for axis, column in zip("xyz", member.nodes.T, strict=False)}
    location = "volume" if "z" in coordinates else "face"
    variables = {"u": ("node", member.fields["u"]), "w": (("node", "k"), member.fields["w"])}
    path = write_ugrid_dataset(
        tmp_path / "m.nc",
        member.cells,
        coordinates,
        location,
        c=("cell", member.cell_fields["c"]),
        **variables,
    )
    assert_same(am.read_members([path], cell_type=member.cell_type).members, [member])


def test_fvcom_with_its_unused_set_of_coordinates(tmp_path):
    (x, y), cells = triangle_member().nodes.T, triangle_member().cells
    variables = {
        "nv": (("three", "nele"), cells.T + 1),
        "x": ("node", 1e4 * x, {"units": "meters"}),
        "y": ("node", 1e4 * y, {"units": "meters"}),
        "lon": ("node", 0 * x, EAST),
        "lat": ("node", 0 * x, NORTH),
        "xc": ("nele", x[cells].mean(axis=1)),
        "art1": ("node", x),
        "siglay": (("siglay_", "node"), [0 * x - 0.5], {"formula_terms": "sigma: siglay"}),
        "zeta": (("time", "node"), [x, y], {"mesh": "fvcom_mesh", "location": "node"}),
    }
    (member,) = am.read_members([write_dataset(tmp_path / "m.nc", variables)]).members
    assert_same([member], [am.Member(1e4 * triangle_member().nodes, {"zeta": y}, cells=cells)])


def test_the_connectivity_of_an_unknown_model_must_be_named(tmp_path):
    (x, y), cells = triangle_member().nodes.T, triangle_member().cells
    variables = {"x": ("node", x), "y": ("node", y), "element": (("nele", "nvertex"), cells + 1)}
    path = write_dataset(tmp_path / "m.nc", variables | {"u": ("node", x)})
    for options in ({}, {"coordinates": ["x", "y"]}):
        with pytest.raises(ValueError, match=r"connectivity option \(it has element\)"):
            am.read_members([path], **options)
    np.testing.assert_array_equal(
        am.read_members([path], connectivity="element").members[0].cells, cells
    )
    assert am.read_members([path], connectivity="none").members[0].cell_type == "vertex"


def test_mpas_is_analyzed_on_the_sphere_and_two_layers_are_not_a_vector(tmp_path):
    rng = np.random.default_rng(0)
    mesh, paths, members = kinds.globe_of_polygons(rng), [], []
    counts = (mesh.cells >= 0).sum(axis=1)
    for k in range(4):
        layers = rng.normal(size=(len(counts), 2))
        members.append(mesh.replace(cell_fields={"top": layers[:, 0], "bottom": layers[:, 1]}))
        variables = {
            "lonVertex": ("nVertices", np.radians(mesh.nodes[:, 0] % 360)),
            "latVertex": ("nVertices", np.radians(mesh.nodes[:, 1])),
            "latCell": ("nCells", rng.normal(size=len(counts))),
            "verticesOnCell": (("nCells", "maxEdges"), np.where(mesh.cells < 0, 5, mesh.cells + 1)),
            "nEdgesOnCell": ("nCells", counts),
            "h": (("Time", "nCells", "nVertLevels"), layers[None]),
        }
        paths.append(write_dataset(tmp_path / f"m{k}.nc", variables, unlimited_dims=["Time"]))
    observation_file = write_csv(tmp_path, "lon,lat,h,component,std\n-179,20,1,1,0.5\n")
    outputs, summary = run_analyze_command(paths, observation_file, "--radius", 6e6)
    observations = am.Observations([[-179, 20]], [1], 0.5, "bottom")
    expected = am.analyze(
        members, observations, domain=am.Sphere(), localization=am.GaspariCohn(6e6)
    )
    after = xr.load_dataset(outputs[0])
    np.testing.assert_allclose(
        after.h[0].T, list(expected.members[0].cell_fields.values()), atol=1e-9
    )
    assert after.latCell.equals(xr.load_dataset(paths[0]).latCell)
    assert summary["plane"] == "sphere"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("b", PROJECTED_Y), ("a", PROJECTED_X)),
        (("b", {"axis": "Y"}), ("a", {"axis": "X"})),
        (("node_y", {}), ("node_x", {})),
        (("node_lat", {"units": "m"}), ("node_lon", {"units": "m"})),
    ],
)
def test_coordinates_are_ordered_by_their_axes_and_not_as_listed(tmp_path, first, second):
    x, y = triangle_member().nodes.T
    coordinates = {first[0]: (y, first[1]), second[0]: (x, second[1])}
    files = am.read_members(
        [write_ugrid_dataset(tmp_path / "m.nc", triangle_member().cells, coordinates)]
    )
    assert files.plane is None
    np.testing.assert_array_equal(files.members[0].nodes, triangle_member().nodes)


ROTATED_POLE = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 40.0,
    "grid_north_pole_longitude": -170.0,
}
PARIS_MERIDIAN = {
    "grid_mapping_name": "latitude_longitude",
    "longitude_of_prime_meridian": 2.337229,
}


@pytest.mark.parametrize(
    ("mapping", "attributes", "scale", "offset"),
    [
        (pyproj.CRS(3413).to_cf(), [{"units": "km"}] * 2, 1e-3, 0),
        ({"epsg": 27572}, [{}] * 2, 1, 0),
        (pyproj.CRS(2263).to_cf(), [{"units": "US_survey_foot"}] * 2, 1, 0),
        (
            ROTATED_POLE,
            [{"standard_name": f"grid_{a}itude", "units": "degrees"} for a in ("long", "lat")],
            1,
            0,
        ),
        (PARIS_MERIDIAN, [EAST, NORTH], 1, -2.337229),
        (
            None,
            [{"standard_name": f"{a}itude", "units": "radians"} for a in ("long", "lat")],
            np.pi / 180,
            0,
        ),
    ],
    ids=["kilometers", "grads from Paris", "feet", "rotated pole", "prime meridian", "radians"],
)
def test_nodes_are_at_their_declared_locations_and_move_in_meters(
    tmp_path, mapping, attributes, scale, offset
):
    lonlat = triangle_member().nodes + ([-74, 40.5] if "foot" in str(attributes) else [2, 48])
    stored = lonlat + np.array([offset, 0])
    if mapping not in (None, PARIS_MERIDIAN):
        crs = pyproj.CRS(mapping["epsg"]) if "epsg" in mapping else pyproj.CRS.from_cf(mapping)
        stored = np.column_stack(
            pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*lonlat.T)
        )
    coordinates = dict(zip("ab", zip(scale * stored.T, attributes, strict=True), strict=True))
    variables = {"u": ("node", lonlat[:, 1], {"grid_mapping": "crs"}), "crs": ((), 0, mapping)}
    path = write_ugrid_dataset(
        tmp_path / "m.nc", triangle_member().cells, coordinates, **(variables if mapping else {})
    )
    files = am.read_members([path])
    rows = "".join(f"{lon},{lat},1,1\n" for lon, lat in lonlat)
    observations = am.read_observations(
        write_csv(tmp_path, "lon,lat,u,std\n" + rows), plane=files.plane
    )
    nodes = files.members[0].nodes
    np.testing.assert_allclose(nodes, observations.locations, atol=0.1, rtol=0)
    length = pyproj.Geod(ellps="WGS84").inv(*lonlat[0], *lonlat[-1])[2]
    assert np.linalg.norm(nodes[-1] - nodes[0]) == pytest.approx(length, rel=0.12)
    _, written = rewritten(path, lambda m: m.replace(nodes=m.nodes + 500))
    moved = am.read_members([written], plane=files.plane).members[0].nodes
    np.testing.assert_allclose(moved, nodes + 500, atol=0.01, rtol=0)


def test_a_second_set_of_coordinates_is_not_state_and_cannot_follow_a_move(tmp_path):
    x, y = triangle_member().nodes.T
    coordinates = {
        "x": (1e5 * x, PROJECTED_X),
        "y": (1e5 * y, PROJECTED_Y),
        "lon": (x, EAST),
        "lat": (y, NORTH),
    }
    path = write_ugrid_dataset(
        tmp_path / "m.nc", triangle_member().cells, coordinates, u=("node", x)
    )
    files = am.read_members([path])
    assert list(files.members[0].fields) == ["u"]
    with pytest.raises(ValueError, match="'x' is a coordinate"):
        am.read_members([path], fields=["x"])
    with pytest.raises(ValueError, match="cannot carry x, y along"):
        rewritten(path, lambda m: m.replace(nodes=m.nodes + 1))
    with pytest.raises(ValueError, match="its places are x and y"):
        am.read_observations(write_csv(tmp_path, "x,y,u,std\n5e4,5e4,1,1\n"), members=files)


def test_unitless_locations_are_in_the_unit_of_the_members_files(tmp_path):
    path = write_triangle_dataset(
        tmp_path / "m.nc", 2000, {"units": "km"}, u=("node", triangle_member().fields["u"])
    )
    for plane, expected in ((None, 1000), ("EPSG:3413", 1e6)):
        files = am.read_members([path], plane=plane)
        for text in ("x,y,u,std\n1000,1000,1,1\n", "x [m],y [m],u,std\n1e6,1e6,1,1\n"):
            observations = am.read_observations(write_csv(tmp_path, text), members=files)
            assert observations.locations.tolist() == [[expected] * 2]
    unitless = am.read_observations(
        write_csv(tmp_path, "x,y,u,std\n1000,1000,1,1\n"), plane=files.plane
    )
    with pytest.warns(UserWarning, match="'x and y without a unit' were read in '1 m'"):
        am.analyze(files.members * 2, unitless)


def test_members_in_different_units_are_analyzed_in_one_and_keep_their_own(tmp_path):
    values_and_units = [(9, "degC"), (283.15, "K"), (11, "°C")]
    paths = [
        write_dataset(
            tmp_path / f"m{k}.nc",
            {"x": LINE_NODES, "T": ("x", value + 0 * LINE_NODES, {"units": unit})},
        )
        for k, (value, unit) in enumerate(values_and_units)
    ]
    observation_file = write_csv(tmp_path, "x,T (°F),error (°F)\n0.5,53.6,1.8\n")
    after = [
        xr.load_dataset(path)["T"][0] for path in run_analyze_command(paths, observation_file)[0]
    ]
    np.testing.assert_allclose(after, [11 - 0.5**0.5, 284.15, 11 + 0.5**0.5])
    with pytest.warns(UserWarning, match="'T' were read in '°F', and the members in 'degC'"):
        am.analyze(
            am.read_members(paths).members, am.read_observations(observation_file, field="T")
        )


@pytest.mark.parametrize(
    ("stored", "attributes"),
    [
        (-9999.0, {}),
        (1e30, {}),
        (9.969209968386869e36, {}),
        (np.nan, {}),
        (-1.5, {"missing_value": -1.5, "_FillValue": -2.5}),
        (7.0, {"flag_values": [7.0], "flag_meanings": "land"}),
        (7.0, {"valid_min": 900.0}),
    ],
)
def test_a_missing_value_is_masked_and_keeps_its_bits(tmp_path, stored, attributes):
    paths = [tmp_path / f"m{k}.nc" for k in range(3)]
    for k, path in enumerate(paths):
        with netCDF4.Dataset(path, "w") as file:
            add_variable(file, "x", ("x",), LINE_NODES)
            others = {key: value for key, value in attributes.items() if key != "_FillValue"}
            add_variable(
                file,
                "p",
                ("x",),
                [stored] + [1009.0 + k] * 4,
                "f4",
                attributes.get("_FillValue"),
                **others,
            )
    outputs, summary = run_analyze_command(
        paths, write_csv(tmp_path, "x,p,std\n0.6,1012,1\n0.1,1012,1\n")
    )
    with netCDF4.Dataset(outputs[1]) as file:
        file.set_auto_mask(False)
        np.testing.assert_array_equal(file["p"][:], np.float32([stored] + [1011] * 4))
    assert summary["files"][0]["fields"]["p"]["missing"] == 1
    assert summary["summary"]["observations"]["outside"] == 1


def test_a_member_that_has_lost_its_values_is_named(tmp_path):
    def read(last):
        values = [LINE_NODES, LINE_NODES, last]
        paths = [
            write_dataset(tmp_path / f"m{k}.nc", {"x": LINE_NODES, "u": ("x", u)})
            for k, u in enumerate(values)
        ]
        return am.read_members(paths)

    with pytest.raises(ValueError, match=r"m2.nc: 'u' has no values"):
        read(np.nan * LINE_NODES)
    with pytest.warns(UserWarning, match="m2.nc: 'u' lacks values"):
        read(np.where(LINE_NODES > 0.5, np.nan, LINE_NODES))


@pytest.mark.parametrize(
    ("name", "coordinate", "is_time"),
    [
        ("k", {"axis": "Z"}, False),
        ("k", {"positive": "down"}, False),
        ("k", {"units": "hPa"}, False),
        ("layer", None, False),
        ("record", None, True),
        ("layer", {"units": "days since 2000-01-01"}, True),
    ],
)
def test_which_unlimited_dimension_is_time(tmp_path, name, coordinate, is_time):
    variables = {"x": LINE_NODES, "u": ((name, "x"), [LINE_NODES, 2 * LINE_NODES])}
    variables |= {name: (name, [1.0, 2.0], coordinate)} if coordinate else {}
    (member,) = am.read_members(
        [write_dataset(tmp_path / "m.nc", variables, unlimited_dims=[name])]
    ).members
    np.testing.assert_array_equal(
        member.fields["u"], 2 * LINE_NODES if is_time else np.c_[LINE_NODES, 2 * LINE_NODES]
    )


def test_nodes_move_by_record_and_the_latest_record_is_the_state(tmp_path):
    dimensions, time = ("t", "node"), ("t", [5.0, 4.0], {"units": "hours since 2000-01-01"})
    variables = {
        "t": time,
        "node": np.arange(5.0),
        "x": (dimensions, [LINE_NODES**2, LINE_NODES]),
        "u": (dimensions, [LINE_NODES, -LINE_NODES]),
    }
    _, written = rewritten(
        write_dataset(tmp_path / "m.nc", variables),
        lambda m: doubled(m).replace(nodes=m.nodes + 0.01),
    )
    after = xr.load_dataset(written)
    np.testing.assert_array_equal(
        [after.x, after.u], [[LINE_NODES**2 + 0.01, LINE_NODES], [2 * LINE_NODES, -LINE_NODES]]
    )


def test_members_of_different_dates_draw_a_warning(tmp_path):
    times = [
        (48, "hours since 2000-01-01"),
        (1, "days since 2000-01-02"),
        (1, "days since 2000-01-01"),
    ]
    paths = [
        write_dataset(
            tmp_path / f"m{k}.nc",
            {
                "x": LINE_NODES,
                "u": (("time", "x"), [LINE_NODES]),
                "time": ("time", [t], {"units": unit}),
            },
        )
        for k, (t, unit) in enumerate(times)
    ]
    with pytest.warns(
        UserWarning, match=r"most are at 2000-01-03T00:00:00, but \S*m2.nc at 2000-01-02"
    ):
        am.read_members(paths)


@pytest.mark.parametrize("direction", [1, -1])
def test_values_between_nodes_are_carried_to_a_new_mesh(tmp_path, direction):
    x = LINE_NODES[::direction]
    centers = (x[1:] + x[:-1]) / 2
    path = write_dataset(
        tmp_path / "m.nc", {"x": x, "xc": centers, "u": ("x", x), "h": ("xc", 8 * centers)}
    )
    after = xr.load_dataset(
        rewritten(path, lambda m: am.remesh(m, min_spacing=0.05, max_spacing=0.15))[1]
    )
    np.testing.assert_allclose(after.xc, np.arange(1, 16, 2)[::direction] / 16)
    np.testing.assert_allclose(after.h, np.repeat(8 * centers, 2))
    assert (
        am.read_members([path], fields=["h"]).members[0].cell_fields["h"].tolist()
        == (8 * centers).tolist()
    )


@pytest.mark.parametrize(
    "variable",
    [
        ("few", [1, 2], {"cf_role": "location_index_set", "location": "node", "mesh": "mesh"}),
        ("edge", [1.0, 2.0], {"location": "edge", "mesh": "mesh"}),
        ("few", [1, 2], {"long_name": "node numbers on the open boundary"}),
        ("few", [1, 2], {"compress": "node"}),
        ("cell", triangle_member().cell_fields["c"], {"standard_name": "cell_area"}),
    ],
)
def test_what_depends_on_the_old_mesh_is_refused_by_name(tmp_path, variable):
    with pytest.raises(ValueError, match="cannot carry gauges along"):
        rewritten(
            write_triangle_dataset(tmp_path / "m.nc", gauges=variable),
            lambda m: am.remesh(m, **FINER_SPACING),
        )
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("remeshes", [False, True])
@pytest.mark.parametrize(
    ("storage", "precision"),
    [
        ({"least_significant_digit": 2}, 0.01),
        ({"significant_digits": 3}, 0.01),
        ({"significant_digits": 9, "quantize_mode": "BitRound"}, 0.01),
        ({"chunksizes": [3], "fletcher32": True}, 1e-6),
    ],
)
def test_storage_and_attributes_are_kept(tmp_path, storage, precision, remeshes):
    with netCDF4.Dataset(tmp_path / "m.nc", "w") as file:
        add_variable(file, "x", ("x",), LINE_NODES)
        u = file.createVariable("ocean/u", "f4", "x", zlib=True, **storage)
        u[:], u.actual_range, u.latin, u.units = (
            LINE_NODES,
            np.float32([0, 1]),
            b"\xb0C",
            "°C".encode(),
        )
        u.setncattr_string("note", "plain")

    def change(member):
        member = am.remesh(member, **FINER_SPACING) if remeshes else member
        return member.replace(fields={"ocean/u": np.pi * member.nodes})

    def storage_of(path):
        """The filters, chunks and attributes of "u", with each attribute's C type."""
        library, attribute_type = ctypes.CDLL(netCDF4._netCDF4.__file__), ctypes.c_int()
        with netCDF4.Dataset(path) as file:
            u = file["ocean/u"]
            properties = [
                u.filters(),
                u.quantization(),
                u.chunking() if "chunksizes" in storage else 0,
            ]
            for name in sorted(set(u.ncattrs()) - {"actual_range"}):
                library.nc_inq_atttype(
                    u._grpid, u._varid, name.encode(), ctypes.byref(attribute_type)
                )
                properties += [name, attribute_type.value, u.getncattr(name, encoding="latin-1")]
            return properties

    new, written = rewritten(tmp_path / "m.nc", change)
    assert storage_of(written) == storage_of(tmp_path / "m.nc")
    with netCDF4.Dataset(written) as file:
        u = file["ocean/u"]
        np.testing.assert_allclose(u[:], np.pi * new.nodes, atol=precision)
        assert (u.actual_range.tolist(), u.actual_range.dtype) == ([u[:].min(), u[:].max()], "f4")


@pytest.mark.parametrize(
    ("names", "meshes"),
    [
        (["r.001", "r.002"], ["r.001.mesh.nc", "r.002.mesh.nc"]),
        (["a/r.nc", "b/r.cdf"], ["a/r.mesh.nc", "b/r.mesh.nc"]),
        (["r.nc", "r.mesh.nc"], None),
    ],
)
def test_outputs_never_share_a_name(tmp_path, names, meshes):
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        write_dataset(tmp_path / name, {"u": ("node", triangle_member().fields["u"])})
    files = am.read_members(
        [tmp_path / name for name in names], mesh=write_triangle_dataset(tmp_path / "grid.nc")
    )
    moved = [m.replace(nodes=m.nodes + k + 1) for k, m in enumerate(files.members)]
    if meshes is None:
        with pytest.raises(ValueError, match=r"two of the outputs would be called r.mesh.nc"):
            am.write_members(files, moved, tmp_path / "out")
        return
    outputs = am.write_members(files, moved, tmp_path / "out")
    assert_same(
        am.read_members(outputs, mesh=[tmp_path / "out" / m for m in meshes]).members, moved
    )


@pytest.mark.parametrize("is_global", [False, True], ids=["plane", "sphere"])
def test_east_and_north_are_one_vector_around_the_pole(tmp_path, is_global):
    def wind(lonlat, speed):
        """The east and north wind of a solid rotation about the axis through (0°, 0°)."""
        velocity = speed * np.cross([1, 0, 0], kinds.directions(lonlat))
        return np.einsum("pij,pj->ip", kinds.east_and_north(lonlat), velocity)

    def wind_variables(values, dimension):
        attributes = [
            {"standard_name": f"{direction}_wind"} for direction in ("eastward", "northward")
        ]
        return {
            name: (dimension, *variable)
            for name, *variable in zip("uv", values, attributes, strict=True)
        }

    paths = []
    for k, speed in enumerate([1, 2, 3]):
        mesh = (
            kinds.globe_of_triangles(np.random.default_rng(k), 600)
            if is_global
            else triangle_member(k)
        )
        lonlat = (
            mesh.nodes
            if is_global
            else kinds.degrees(np.c_[mesh.nodes - 0.47, 0 * mesh.nodes[:, 0] + 9])
        )
        coordinates = {"lon": (lonlat[:, 0], EAST), "lat": (lonlat[:, 1], NORTH)}
        paths.append(
            write_ugrid_dataset(
                tmp_path / f"m{k}.nc",
                mesh.cells,
                coordinates,
                **wind_variables(wind(lonlat, speed), "node"),
            )
        )
    location = np.array([[100.0, 89.9]])
    coordinates = {"lon": ("n", location[:, 0], EAST), "lat": ("n", location[:, 1], NORTH)}
    observation_file = write_dataset(
        tmp_path / "y.nc", coordinates | wind_variables(wind(location, 2.7), "n")
    )
    after = xr.load_dataset(run_analyze_command(paths, observation_file, "--std", 1e-3)[0][0])
    np.testing.assert_allclose(
        [after.u, after.v], wind(np.c_[after.lon, after.lat], 2.7), atol=0.06
    )
