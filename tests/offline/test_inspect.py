"""`ammenkf inspect`, and the command line's messages about a user's mistakes."""

import json

import pytest

import ammenkf as am
from ammenkf._cli import main
from helpers.netcdf_files import write_dataset, write_triangle_dataset
from helpers.peers import run_analyze_command, write_vtu
from helpers.sample_members import LINE_NODES, triangle_member
from helpers.tables import write_csv


def write_sea_ice_members(folder):
    time = ("time", [1.5], {"units": "days since 2000-01-01"})
    return [
        write_triangle_dataset(
            folder / f"m{k}.nc",
            attributes={"units": "km"},
            sic=(("time", "node"), [triangle_member().nodes[:, 0] * k], {"units": "1"}),
            owner=("cell", triangle_member().cells[:, 0]),
            time=time,
        )
        for k in range(3)
    ]


SEA_ICE_TABLE = (
    "Easting (m),y (m),SIC (%),error,qc,note\n500,500,40,10,good,a\n600,500,90,10,bad,b\n"
)


def test_inspect_prints_how_files_are_read_and_analyze_records_the_same(tmp_path, capsys):
    paths, table = write_sea_ice_members(tmp_path), write_csv(tmp_path, SEA_ICE_TABLE)
    assert main(["inspect", str(paths[0]), str(table)]) == 0
    text = " ".join(capsys.readouterr().out.split())
    for phrase in (
        f"{len(triangle_member().nodes)} nodes, {len(triangle_member().cells)} triangle cells",
        "x from 0 to 1 km",
        "Time 2000-01-02T12:00:00",
        "sic: on nodes, in 1",
        "owner: it holds integers",
        "value = SIC (%)",
        "sic from 0.4 to 0.4",
        "1 rows: 'qc' does not say that they are good",
        "Not read note",
        "'Easting (m)' is the x (to change: columns.x)",
    ):
        assert phrase in text
    assert main(["inspect", str(paths[0]), str(table), "--json"]) == 0
    inspected = json.loads(capsys.readouterr().out)["files"]
    recorded = run_analyze_command(paths, table, "--bounds", "sic=0,inf")[1]["files"]
    assert inspected == [recorded[k] | {"refused": None} for k in (0, 3)]


def test_observations_are_described_without_members_and_a_damaged_file_fails(tmp_path, capsys):
    grid = {"lon": [1.0, 2], "lat": [3.0, 4], "sst": (("lat", "lon"), [[1, 2], [3, 4]])}
    (tmp_path / "m.vtu").write_text("<VTKFile")
    paths = [
        write_dataset(tmp_path / "y.nc", grid),
        tmp_path / "m.vtu",
        write_csv(tmp_path, "x,a\x1b[2J\n1,2\n"),
    ]
    assert main(["inspect", *map(str, paths)]) == 1
    printed = capsys.readouterr()
    assert "4 observations" in printed.out
    assert "no column gives the errors" in printed.out
    assert "\x1b" not in printed.out
    assert "m.vtu: it is not XML" in printed.err


@pytest.mark.parametrize(
    ("flags", "name"),
    [
        ("--filter denkf --set rotate=true", "rotate"),
        ("--set sampled_errors=true", "sampled_errors"),
        ("--set max_spacing=1", "max_spacing"),
        ("--set remesh=false", "remesh"),
        ("--set inflation_maximum=9", "inflation_maximum"),
        ("--set jitter_length=1", "jitter_length"),
        ("--set good_flags=[0]", "good_flags"),
        ("--connectivity nv", "connectivity"),
        ("--set labels=w", "labels"),
    ],
)
def test_a_setting_that_has_no_effect_draws_a_warning(tmp_path, capsys, flags, name):
    paths = [write_vtu(tmp_path / f"m{k}.vtu", triangle_member(k)) for k in range(2)]
    run_analyze_command(paths, write_csv(tmp_path, "x,y,u,std\n0.5,0.5,0,1\n"), *flags.split())
    assert f"warning: {name} has no effect" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--plane", "EPSG:34133"], "not one that pyproj knows"),
        (["--plane", "EPSG:4326"], "must be a projection"),
        (["--set", "units.sick=1"], "did you mean 'sic'"),
        (["--set", "observation_units.x=K"], "cannot be converted"),
        (["--set", "seed=" + "[" * 99], "limit of 32 levels"),
        (["--window", "2000-02-30", "2000-03-01"], "needs a time column"),
        (["--fields", "x"], "no variable 'x'"),
        (["--superobs", "-1e3"], "superobs must be greater than 0"),
    ],
)
def test_a_mistake_is_one_message(tmp_path, capsys, flags, message):
    files = [
        *write_sea_ice_members(tmp_path),
        "--observations",
        write_csv(tmp_path, SEA_ICE_TABLE),
        "--out",
        tmp_path / "out",
    ]
    assert main(["analyze", *map(str, files), *flags]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("text", ["a = " + "[" * 5000 + "]" * 5000, "a" + ".a" * 50_000 + " = 1"])
def test_deep_toml_is_refused(tmp_path, capsys, text):
    (tmp_path / "job.toml").write_text(text)
    assert main(["run", str(tmp_path / "job.toml")]) == 1
    assert "limit of 32 levels" in capsys.readouterr().err


def test_a_periodic_box_is_a_setting(tmp_path):
    paths = [
        write_dataset(
            tmp_path / f"m{k}.nc",
            {
                "x": ("n", LINE_NODES.repeat(5) * 0.8 + 1),
                "y": ("n", list(LINE_NODES) * 5),
                "u": ("n", [k] * 25),
            },
        )
        for k in (0.0, 1.0, 2.0)
    ]
    flags = [
        "--connectivity",
        "none",
        "--set",
        "domain=[[0,0],[1,1]]",
        "--set",
        "periodic=[true,false]",
    ]
    _, summary = run_analyze_command(paths, write_csv(tmp_path, "x,y,u,std\n0.9,0.5,2,1\n"), *flags)
    assert summary["summary"]["fields"]["u"]["increment"] == pytest.approx(0.5)


def test_a_refusal_is_not_mistaken_for_another_by_its_words(tmp_path, capsys):
    """The name of this member's missing coordinate reads as the refusal of a file with no mesh."""
    path = write_dataset(tmp_path / "m.nc", {"x": LINE_NODES, "u": ("x", LINE_NODES)})
    flags = ["--set", 'coordinates=["no UGRID mesh"]', "--std", "1", "--field", "u"]
    assert main(["inspect", str(path), *flags]) == 1
    assert "it has no variable 'no UGRID mesh'" in capsys.readouterr().err


def test_a_file_is_named_once_even_if_a_message_starts_like_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_dataset(tmp_path / "it", {"u": ("k", LINE_NODES)})
    with pytest.raises(ValueError, match=r"^it: it has no UGRID mesh"):
        am.read_members(["it"])


def test_variables_without_any_values_are_reported_as_passed_over(tmp_path):
    blank = ("x", LINE_NODES * float("nan"))
    paths = [
        write_dataset(
            tmp_path / f"m{k}.nc", {"x": LINE_NODES, "u": ("x", LINE_NODES + k), "v": blank}
        )
        for k in range(2)
    ]
    _, summary = run_analyze_command(paths, write_csv(tmp_path, "x,u,std\n0.5,1,1\n"))
    assert summary["passed_over"] == ["v"]
