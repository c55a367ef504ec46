"""Parameters, transforms and options by name, in member files and on the command line."""

import json

import numpy as np
import pytest
import xarray as xr
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import ammenkf as am
from ammenkf._cli import main
from helpers.netcdf_files import LEVELS, write_members_with_parameters
from helpers.peers import vtk_grid, write_vtu


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ammenkf._offline.figure._save", lambda *_: None)


def test_the_command_updates_parameters_with_options_by_name(tmp_path):
    (tmp_path / "y.csv").write_text(f"x,value,std\n0.5,4,{2**0.5}\n")
    (tmp_path / "job.toml").write_text(
        'transforms = { speed = "log" }\nfields = "u"\nout = "out"\n'
    )
    flags = [
        "--observations",
        "y.csv",
        "--parameters",
        "speed",
        "pair",
        "--set",
        "relaxation.pair=1",
    ]
    assert not main(
        ["analyze", "job.toml", *write_members_with_parameters(), *flags, "--bounds", "pair=0,4.5"]
    )
    second = xr.load_dataset("out/m1.nc")
    np.testing.assert_allclose(second["speed"], [0.5, 100 * np.exp(3 + 0.5**0.5)])
    np.testing.assert_allclose(second["pair"], [4, 4.5])
    summary = json.loads((tmp_path / "out/summary.json").read_text())["summary"]
    assert summary["parameters"]["speed"]["mean_before"] == pytest.approx(np.exp(LEVELS).mean())


def test_an_adaptive_inflation_by_name_passes_to_the_next_analysis(tmp_path):
    (tmp_path / "y.csv").write_text("x,value,std\n0.5,6,1\n")
    flags = [
        *write_members_with_parameters(),
        "--observations",
        "y.csv",
        "--set",
        "inflation.u=adaptive",
    ]
    assert not main(["analyze", *flags, "--out", "a"])
    assert not main(["analyze", *flags, "--out", "b", "--set", "inflation_from=a"])
    first, second = (json.loads((tmp_path / name / "summary.json").read_text()) for name in "ab")
    assert 1.05 < first["summary"]["inflation"] < second["summary"]["inflation"]


@pytest.mark.parametrize("name", ["u", "step", "sped"])
def test_a_field_an_integer_or_an_unknown_name_is_refused_as_a_parameter(name):
    with pytest.raises(
        ValueError, match=f"m0.nc: it has no real variable '{name}' that is off its mesh"
    ):
        am.read_members(write_members_with_parameters(), parameters=[name])


def test_the_field_data_of_vtu_files_are_parameters():
    for k, level in enumerate(LEVELS):
        grid = vtk_grid(am.Member([[0, 0], [1, 0], [0, 1]], {"u": [level] * 3}, cells=[[0, 1, 2]]))
        array = numpy_to_vtk(np.array([level]), deep=True)
        array.SetName("friction")
        grid.GetFieldData().AddArray(array)
        write_vtu(f"m{k}.vtu", grid)
    files = am.read_members(["m0.vtu", "m1.vtu"], parameters="friction")
    result = am.analyze(files.members, am.Observations([[0.2, 0.2]], [4], 2**0.5))
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(am.write_members(files, result.members, "out")[1]))
    reader.Update()
    stored = vtk_to_numpy(reader.GetOutput().GetFieldData().GetArray("friction"))
    np.testing.assert_allclose(stored, [3 + 0.5**0.5])


def test_the_radius_flag_takes_a_value_for_each_axis(tmp_path):
    (tmp_path / "y.csv").write_text("x,y,u,std\n0.5,0.5,2,0.1\n")
    paths = [f"m{k}.vtu" for k in range(3)]
    for k, path in enumerate(paths):
        write_vtu(path, am.Member([[0, 0], [2, 0], [0, 2]], {"u": [k] * 3}, cells=[[0, 1, 2]]))
    flags = ["--observations", "y.csv", "--radius", ".5,2", "--out", "out"]
    assert main(["analyze", *paths, *flags]) == 0
    stored = tmp_path / "out" / "summary.json"
    assert json.loads(stored.read_text())["config"]["radius"] == [0.5, 2]
