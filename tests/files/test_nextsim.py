"""neXtSIM restarts, checked by a writer and a reader that follow the format's description."""

import numpy as np
import pytest
import xarray as xr

import ammenkf as am
from helpers.nextsim import read_records, write_records, write_restart
from helpers.peers import rewritten, run_analyze_command
from helpers.sample_members import triangle_member


def test_a_restart_is_read_by_any_of_its_files_and_comes_back_byte_for_byte(tmp_path):
    write_restart(tmp_path / "run")
    paths = sorted((tmp_path / "run").iterdir())
    files = am.read_members(paths)
    (member,) = files.members
    np.testing.assert_array_equal(member.nodes, 1e5 * triangle_member().nodes + [300, -200])
    np.testing.assert_array_equal(member.cells, triangle_member().cells)
    np.testing.assert_allclose(member.fields["M_VT"], triangle_member().nodes * [0.05, -0.05])
    assert (list(member.fields), list(member.cell_fields)) == (["M_VT"], ["M_conc"])
    am.write_members(files, [member], tmp_path / "out")
    assert [p.read_bytes() for p in sorted((tmp_path / "out").iterdir())] == [
        p.read_bytes() for p in paths
    ]


def test_moves_go_to_the_displacement_and_a_new_mesh_is_refused(tmp_path):
    path = write_restart(tmp_path)
    new, written = rewritten(
        path, lambda m: m.replace(nodes=m.nodes + np.array([7, 0]), fields={"M_VT": m.nodes})
    )
    records, count = read_records(written), len(new.nodes)
    np.testing.assert_allclose(records["M_UM"], [307] * count + [-200] * count)
    np.testing.assert_array_equal(records["M_VT"], new.fields["M_VT"].T.ravel())
    mesh_name = path.name.replace("field", "mesh")
    assert (written.parent / mesh_name).read_bytes() == (tmp_path / mesh_name).read_bytes()
    with pytest.raises(ValueError, match="cannot carry the nodes' ids"):
        rewritten(path, lambda m: am.remesh(m, min_spacing=3e3, max_spacing=8e3), "new")


def test_percent_of_ice_is_assimilated_as_a_fraction(tmp_path):
    paths = [write_restart(tmp_path / f"run{k}", c) for k, c in enumerate([0.4, 0.5, 0.6])]
    attributes = {"units": "%", "standard_name": "sea_ice_area_fraction"}
    data = {"ice_conc": ("n", [30.0], attributes), "x": ("n", [50], {"units": "km"})}
    xr.Dataset(data | {"y": ("n", [50], {"units": "km"})}).to_netcdf(tmp_path / "y.nc")
    outputs, _ = run_analyze_command(paths, tmp_path / "y.nc", "--std", 10)
    assert np.mean([read_records(path)["M_conc"] for path in outputs]) == pytest.approx(0.4)
    np.testing.assert_array_equal(read_records(outputs[0])["M_UT"], read_records(paths[0])["M_UT"])


def test_files_of_different_restarts_are_refused(tmp_path):
    path = write_restart(tmp_path)
    write_records(path.with_suffix(""), {"M_conc": np.ones(5)})
    with pytest.raises(ValueError, match="'M_conc' has 5 values, but the mesh has"):
        am.read_members([path])
