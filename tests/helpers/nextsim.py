"""Writes and reads neXtSIM restarts from the format's description, without the package."""

import struct

import numpy as np
import pytest

from helpers.sample_members import triangle_member

STRUCT_CODES = {"int": "i", "double": "d"}


def write_records(stem, records):
    """Writes named arrays to a ".bin" file, and their list to a ".dat" file."""
    lines, data = [], b""
    for name, values in records.items():
        type_name = "double" if values.dtype.kind == "f" else "int"
        low, high = (values.min(), values.max()) if len(values) else (0, 0)
        lines.append(f"{name} {type_name} {len(values)} {low:g} {high:g}\n")
        data += struct.pack(f"<i{len(values)}{STRUCT_CODES[type_name]}", len(values), *values)
    stem.with_suffix(".dat").write_text("".join(lines))
    stem.with_suffix(".bin").write_bytes(data)


def read_records(path):
    """Reads the arrays of a ".bin" file, and checks the ranges that its ".dat" file lists."""
    records = {}
    with path.open("rb") as file:
        for line in path.with_suffix(".dat").read_text().splitlines():
            name, type_name, count, low, high = line.split()
            layout = f"<i{count}{STRUCT_CODES[type_name]}"
            values = np.array(struct.unpack(layout, file.read(struct.calcsize(layout)))[1:])
            if len(values):
                listed_range = [float(low), float(high)]
                assert listed_range == pytest.approx([min(values), max(values)], rel=1e-5)
            records[name] = values
    return records


def write_restart(folder, concentration=0.5, name="20200125T000000Z"):
    """Writes the four files of a restart, and returns the path of its fields' ".bin" file."""
    folder.mkdir(exist_ok=True)
    (x, y), cells = 1e5 * triangle_member().nodes.T, triangle_member().cells
    node_ids = np.arange(1, len(x) + 1)
    mesh = {"Elements": cells.ravel() + 1, "id": node_ids, "Nodes_x": x, "Nodes_y": y}
    write_records(folder / f"mesh_{name}", mesh)
    fields = {
        "Misc_int": np.array([9, 10000, 0, 0]),
        "M_dirichlet_flags": node_ids[:0],
        "Time": np.array([43853.0]),
        "M_conc": np.full(len(cells), concentration),
        "M_VT": np.r_[x, -y] * 1e-6 * concentration,
        "M_UM": np.r_[0 * x + 300, 0 * y - 200],
        "M_UT": np.r_[x, y] * concentration,
        "PreviousNumbering": node_ids * 1.0,
    }
    write_records(folder / f"field_{name}", fields)
    return folder / f"field_{name}.bin"
