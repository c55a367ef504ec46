"""Fuzzes the parsers: a damaged file is read, or gives a ValueError that names it."""

import os
import re

import netCDF4
import numpy as np
import pytest

import ammenkf as am
from helpers import kinds
from helpers.mesh_files import VTU_ENCODINGS, write_pieces
from helpers.netcdf_files import (
    DAYS,
    SERIES,
    STATIONS,
    flagged_observations,
    write_dataset,
    write_triangle_dataset,
)
from helpers.nextsim import write_restart
from helpers.peers import with_fields, write_gmsh, write_vtu
from helpers.sample_members import LINE_NODES, triangle_member

ROUNDS = int(os.environ.get("AMMENKF_FUZZ_ROUNDS", "30"))
BAD_NUMBERS = [
    b"", b"-1", b"0", b"1", b"3", b"7", b"99999999999", b"1e999", b"nan", b"0.5", b"x", b"9" * 30,
]  # fmt: skip
# Replacing a number is the most frequent damage, since such a file gets furthest into a parser.
DAMAGES = ["number or quoted text", "number", "number", "truncate", "line", "overwrite", "insert"]


def damaged(data, rng):
    """The bytes of a file with one random damage."""
    position, damage = rng.integers(len(data)), DAMAGES[rng.integers(len(DAMAGES))]
    pattern = rb'[0-9.]+|"[^"]*"' if damage == "number or quoted text" else rb"[0-9.]+"
    matches = list(re.finditer(pattern, data))
    if damage in ("number", "number or quoted text") and matches:
        match = matches[rng.integers(len(matches))]
        replacement = BAD_NUMBERS[rng.integers(len(BAD_NUMBERS))]
        if match[0].startswith(b'"'):
            replacement = b'"' + replacement + b'"'
        return data[: match.start()] + replacement + data[match.end() :]
    if damage == "truncate":
        return data[:position]
    if damage == "line":
        # One line becomes a copy of another, or empty.
        lines = data.split(b"\n")
        lines[rng.integers(len(lines))] = lines[rng.integers(len(lines))] * rng.integers(2)
        return b"\n".join(lines)
    count = rng.integers(1, 5)
    resume_at = position + count if damage == "overwrite" else position
    return data[:position] + rng.bytes(count) + data[resume_at:]


def halved(member):
    return member.replace(
        fields={name: values / 2 for name, values in member.fields.items()},
        cell_fields={name: values / 2 for name, values in member.cell_fields.items()},
    )


def four_triangles():
    rng = np.random.default_rng(0)
    return with_fields(
        kinds.split_cells(kinds.grid(rng, 2, counts=[2, 1]), [[0, 1, 2], [0, 2, 3]]), rng
    )


# Each writes a member to a folder, and returns the file to damage.
MEMBER_WRITERS = {
    **{
        f"vtu {k}": lambda folder, encoding=encoding: write_vtu(
            folder / "m.vtu", four_triangles(), *encoding
        )
        for k, encoding in enumerate(VTU_ENCODINGS)
    },
    "pieces": lambda folder: write_pieces(folder / "m.vtu", four_triangles(), ghost_levels=1),
    "pvtu": lambda folder: write_pieces(folder / "m.pvtu", four_triangles(), ghost_levels=0),
    **{
        f"gmsh {version} {binary}": lambda folder, v=version, b=binary: write_gmsh(
            folder / "m.msh",
            four_triangles(),
            v,
            binary=b,
            corners={"d": np.ones((4, 3))} if v > 4 else None,
        )
        for version, binary in [(2.2, False), (2.2, True), (4.0, False), (4.1, False), (4.1, True)]
    },
    "nextsim list": lambda folder: write_restart(folder).with_suffix(".dat"),
    "nextsim records": write_restart,
    "nextsim mesh": lambda folder: write_restart(folder, name="a").with_name("mesh_a.bin"),
}


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")
@pytest.mark.parametrize("name", MEMBER_WRITERS)
def test_a_damaged_member_is_read_or_refused_by_name(tmp_path, name):
    path, rng, refusals = MEMBER_WRITERS[name](tmp_path), np.random.default_rng(0), []
    original = path.read_bytes()
    for k in range(ROUNDS):
        path.write_bytes(damaged(original, rng))
        try:
            files = am.read_members([path])
            am.write_members(files, map(halved, files.members), tmp_path / f"out{k}")
        except ValueError as error:
            refusals.append(str(error))
    assert refusals
    names_a_file = re.compile(rf"{re.escape(str(tmp_path))}\S+:? \S|two of the outputs")
    assert [message for message in refusals if not names_a_file.match(message)] == []


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")
@pytest.mark.parametrize(
    "text",
    [
        'id;date;time;lon;lat;"u (%)";std;qc\n;;;°E;°N;%;%;\n'
        "A;31.1.2024;6:00;1,5;70;30;1;good\nB;1.2.2024;7:00;2;71;-999;1;bad\nTotal;;;;;;;\n",
        "buoy,year,month,day,hour,lon,lat,std (km)\nA,2024,1,31,6,1,70,1\nA,2024,2,1,6,2,70,1\n",
        "time lon lat depth u std\n45322.5 1 70 5 3 1\n45323 2 70 5 4 1\n",
    ],
)
def test_a_damaged_table_is_read_or_refused_by_name(tmp_path, text):
    rng, refusals = np.random.default_rng(0), []
    for k in range(3 * ROUNDS):
        (tmp_path / "y.csv").write_bytes(damaged(text.encode(), rng))
        window = ("2024-01-01", "2025-01-01") if k % 2 else None
        try:
            am.read_observations(tmp_path / "y.csv", plane="sphere", window=window)
        except ValueError as error:
            refusals.append(str(error))
    assert 0 < len(refusals) < 3 * ROUNDS
    assert all("y.csv" in message for message in refusals)


def test_classic_netcdf_that_is_cut_short_is_not_read_as_zeros(tmp_path):
    x = np.linspace(0, 1, 50)
    path = write_dataset(
        tmp_path / "m.nc", {"x": x, "u": ("x", x), "v": ("k", LINE_NODES)}, format="NETCDF3_CLASSIC"
    )
    path.write_bytes(path.read_bytes()[:-80])
    with pytest.raises(ValueError, match="cut short"):
        am.read_members([path])


ATTRIBUTE_NAMES = (
    "units standard_name axis positive calendar coordinates bounds grid_mapping cf_role location "
    "start_index face_dimension node_coordinates face_coordinates edge_node_connectivity "
    "face_node_connectivity sample_dimension instance_dimension ancillary_variables flag_values "
    "flag_masks flag_meanings scale_factor add_offset valid_range missing_value actual_range"
)
ATTRIBUTE_WORDS = (
    "degrees_east,km,days since 1-1-1,time,latitude,depth,X,Z,T,down,mesh_topology,face,360_day"
)
DATASET_WRITERS = {
    "mesh": lambda folder: write_triangle_dataset(
        folder / "m.nc",
        u=(("time", "node"), [triangle_member().fields["u"]]),
        time=("time", [1], DAYS),
        c=("cell", triangle_member().cell_fields["c"]),
    ),
    "line": lambda folder: write_dataset(
        folder / "m.nc",
        {
            "x": LINE_NODES,
            "xc": LINE_NODES[1:] - 0.1,
            "u": (("k", "x"), [LINE_NODES] * 2),
            "s": "a",
        },
    ),
    "series": lambda folder: write_dataset(
        folder / "y.nc",
        STATIONS
        | SERIES
        | {"n": ("station", [2, 1], {"sample_dimension": "obs"}), "name": ("station", ["a", "b"])},
    ),
    "flags": lambda folder: write_dataset(
        folder / "y.nc", flagged_observations([0, 1, 0], flag_masks=[1], flag_meanings="land")
    ),
}


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")
@pytest.mark.parametrize("name", DATASET_WRITERS)
def test_netcdf_with_senseless_attributes_is_read_or_refused_by_name(tmp_path, name):
    path, rng, refusals = DATASET_WRITERS[name](tmp_path), np.random.default_rng(0), []
    original = path.read_bytes()
    for k in range(ROUNDS):
        path.write_bytes(original)
        with netCDF4.Dataset(path, "r+") as file:
            names = [*file.variables, *file.dimensions]
            values = [
                *names,
                " ".join(rng.choice(names, 2)),
                *ATTRIBUTE_WORDS.split(","),
                "",
                0,
                1,
                -2.5,
                np.nan,
                [1, 2, 3],
            ]
            for _ in range(3):
                variable = file[rng.choice(list(file.variables))]
                variable.setncattr(
                    rng.choice(ATTRIBUTE_NAMES.split()), values[rng.integers(len(values))]
                )
        try:
            if path.name == "y.nc":
                am.read_observations(
                    path, std=1, window=("1970-01-01", "1971-01-01") if k % 2 else None
                )
            else:
                files = am.read_members([path])
                member = halved(files.members[0])
                size = np.ptp(member.nodes)
                member = (
                    am.remesh(member, min_spacing=size / 15, max_spacing=size / 5)
                    if k % 2
                    else member
                )
                am.write_members(files, [member], tmp_path / f"out{k}")
        except ValueError as error:
            refusals.append(str(error))
    assert len(refusals) < ROUNDS
    assert [message for message in refusals if path.name not in message] == []
