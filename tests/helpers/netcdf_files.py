"""Writes netCDF files of members and observations, with netCDF4 and xarray."""

import netCDF4
import numpy as np
import xarray as xr

from helpers.sample_members import triangle_member

# Attributes of coordinates.
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}
DAYS = {"units": "days since 1970-01-01"}

# The variables of a ragged file of time series, without the one that links the two parts.
STATIONS = {"x": ("station", [10.0, 20.0])}
SERIES = {"u": ("obs", [1.0, 2, 3, np.nan]), "time": ("obs", [0, 1, 1, np.nan], DAYS)}

# The value of the field "u" in each member that `write_members_with_parameters` writes.
LEVELS = (1.0, 3.0)


def add_variable(file, name, dimensions, values, dtype="f8", fill=None, **attributes):
    """Adds a variable to an open file, and any dimensions that it needs. "time" is unlimited."""
    for dimension, size in zip(dimensions, np.shape(values), strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, None if dimension == "time" else size)
    variable = file.createVariable(name, dtype, dimensions, fill_value=fill)
    variable.setncatts(attributes)
    variable[...] = values


def write_dataset(path, variables, **options):
    xr.Dataset(variables).to_netcdf(path, engine="netcdf4", **options)
    return path


def write_line(path, member, data_model="NETCDF4"):
    """Writes a 1-D member, with "u" in a time record and "h" in single precision."""
    with netCDF4.Dataset(path, "w", format=data_model) as file:
        file.title = "restart"
        add_variable(file, "u", ("time", "node"), member.fields["u"][None], units="m s-1")
        add_variable(file, "x", ("node",), member.nodes)
        add_variable(file, "h", ("node",), member.fields["h"], "f4")
        add_variable(file, "step", (), 17, "i4")
    return path


def write_ugrid(path, member, *, unusual=False, parts=("mesh", "data"), units=("m", "m")):
    """Writes a member of triangles, or only its mesh or its data.

    An `unusual` connectivity is transposed, 1-based, clockwise, and padded to four corners.
    """
    with netCDF4.Dataset(path, "w") as file:
        if "mesh" in parts:
            topology = {
                "cf_role": "mesh_topology",
                "topology_dimension": 2,
                "node_coordinates": "x y",
                "face_node_connectivity": "faces",
                "face_dimension": "face",
            }
            add_variable(file, "mesh", (), 0, "i4", **topology)
            for name, values, unit in zip("xy", member.nodes.T, units, strict=True):
                add_variable(file, name, ("node",), values, units=unit)
            if unusual:
                faces = np.r_[member.cells.T[::-1] + 1, np.full((1, len(member.cells)), -9)]
                add_variable(file, "faces", ("corner", "face"), faces, "i4", fill=-9, start_index=1)
            else:
                add_variable(file, "faces", ("face", "corner"), member.cells, "i4")
        if "data" in parts:
            u, c = member.fields["u"], member.cell_fields["c"]
            add_variable(file, "u", ("time", "node"), u[None], mesh="mesh", location="node")
            add_variable(file, "c", ("face",), c, mesh="mesh", location="face")
    return path


def write_ugrid_dataset(path, cells, coordinates, location="face", **variables):
    """Writes any UGRID mesh. `coordinates` maps each name to its values and its attributes."""
    topology = {
        "cf_role": "mesh_topology",
        "node_coordinates": " ".join(coordinates),
        f"{location}_node_connectivity": "cells",
    }
    mesh = {
        "mesh": ((), 0, topology),
        "cells": (("cell", "corner"), cells, {"start_index": 0, "_FillValue": -1}),
    }
    nodes = {name: ("node", *coordinate) for name, coordinate in coordinates.items()}
    return write_dataset(path, mesh | nodes | variables)


def write_triangle_dataset(path, scale=1, attributes=None, **variables):
    """Writes variables on the scaled mesh of `triangle_member`, whose x and y get `attributes`."""
    mesh = triangle_member()
    x, y = scale * mesh.nodes.T
    coordinates = {"x": (x, attributes or {}), "y": (y, attributes or {})}
    return write_ugrid_dataset(path, mesh.cells, coordinates, **variables)


def write_members_with_parameters():
    """Writes two 1-D members to the current folder, and returns their names.

    The field "u" is the logarithm of the parameter "speed" in m/s. The second file stores cm/s.
    """
    for k, (level, unit, scale) in enumerate(zip(LEVELS, ("m/s", "cm/s"), (1, 100), strict=True)):
        variables = {
            "u": ("x", [level] * 3),
            "speed": ("time", [0.5, scale * np.exp(level)], {"units": unit}),
            "pair": ("two", [level, 5]),
            "step": 7,
        }
        xr.Dataset(variables, {"x": [0, level / 4, 1], "time": [0.0, 1.0]}).to_netcdf(f"m{k}.nc")
    return ["m0.nc", "m1.nc"]


def flagged_observations(flags, **flag_attributes):
    """The variables of three observations that have a quality flag."""
    values = ("n", [1.0, 2, 3], {"ancillary_variables": "state"})
    return {"x": ("n", [0, 1, 2]), "u": values, "state": ("n", flags, flag_attributes)}
