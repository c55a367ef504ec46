"""Writes and reads meshes with VTK, Gmsh and xugrid, as independent answers."""

import contextlib
import json

import numpy as np
import pytest
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid
from vtkmodules.vtkIOXML import (
    vtkXMLPUnstructuredGridReader,
    vtkXMLUnstructuredGridReader,
    vtkXMLUnstructuredGridWriter,
)

import ammenkf as am
from ammenkf._cli import main

# Each format's number for a type of cell, by the cell's dimension and its count of nodes.
VTK_TYPES = {(0, 1): 1, (1, 2): 3, (2, 3): 5, (2, 4): 9, (3, 4): 10, (3, 6): 13, (3, 8): 12}
GMSH_TYPES = {(0, 1): 15, (1, 2): 1, (2, 3): 2, (2, 4): 3, (3, 4): 4, (3, 6): 6, (3, 8): 5}


def padded_to_3d(nodes):
    """The nodes with three coordinates each, padded with zeros."""
    nodes = nodes.reshape(len(nodes), -1)
    return np.pad(nodes, ((0, 0), (0, 3 - nodes.shape[1])))


def rows_of(member):
    """The dimension of a member's cells, and the node indices of each cell."""
    if member.cells is None:
        return 0, [[k] for k in range(len(member.nodes))]
    dimension = 1 if member.cell_type == "line" else member.nodes.shape[1]
    return dimension, [row[row >= 0].tolist() for row in member.cells]


def with_fields(mesh, rng):
    """The mesh with a random scalar "u" and vector "w" on its nodes, and "c" on any cells."""
    cell_fields = {} if mesh.cells is None else {"c": rng.normal(size=len(mesh.cells))}
    count = len(mesh.nodes)
    fields = {"u": rng.normal(size=count), "w": rng.normal(size=(count, 3))}
    return mesh.replace(fields=fields, cell_fields=cell_fields)


def vtk_grid(member, more=(), kind=float):
    """The member as a VTK grid whose arrays have the type `kind`.

    `more` lists extra cells that come first, as pairs of a VTK type and nodes. Their data are -7.
    """
    grid, points = vtkUnstructuredGrid(), vtkPoints()
    points.SetData(numpy_to_vtk(padded_to_3d(member.nodes).astype(kind), deep=True))
    grid.SetPoints(points)
    dimension, rows = rows_of(member)
    for number, row in more:
        grid.InsertNextCell(number, len(row), row)
    for row in rows:
        number = 22 if member.cell_type == "triangle6" else VTK_TYPES.get((dimension, len(row)), 7)
        grid.InsertNextCell(number, len(row), row)
    cell_fields = {name: np.r_[[-7.0] * len(more), v] for name, v in member.cell_fields.items()}
    for data, fields in ((grid.GetPointData(), member.fields), (grid.GetCellData(), cell_fields)):
        for name, values in fields.items():
            array = numpy_to_vtk(np.ma.filled(values, np.nan).astype(kind), deep=True)
            array.SetName(name)
            data.AddArray(array)
    return grid


def write_vtu(path, grid, *settings):
    """Writes a grid or a member with VTK. `settings` name methods to call on the writer."""
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(grid if isinstance(grid, vtkUnstructuredGrid) else vtk_grid(grid))
    writer.SetFileName(str(path))
    for setting in settings:
        getattr(writer, setting)()
    assert writer.Write()
    return path


def read_vtu(path):
    """The VTK grid, and its points and arrays by name. Names of cell arrays begin with "cell:"."""
    parallel = path.suffix == ".pvtu"
    reader = vtkXMLPUnstructuredGridReader() if parallel else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    arrays = {"points": vtk_to_numpy(grid.GetPoints().GetData())}
    for prefix, data in (("", grid.GetPointData()), ("cell:", grid.GetCellData())):
        for k in range(data.GetNumberOfArrays()):
            if data.GetArray(k) is not None:
                arrays[prefix + data.GetArrayName(k)] = vtk_to_numpy(data.GetArray(k))
    return grid, arrays


@contextlib.contextmanager
def gmsh_session():
    try:
        import gmsh
    except OSError as error:
        pytest.skip(f"Gmsh needs a system library: {error}")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    try:
        yield gmsh
    finally:
        gmsh.finalize()


def write_gmsh(path, member, version=4.1, *, binary=False, steps=1, corners=None):
    """Writes a member with Gmsh, under shuffled tags that have gaps.

    The member's fields are the last of the time steps. `corners` holds fields with a value at each
    corner of each cell.
    """
    dimension, rows = rows_of(member)
    permutation = np.random.default_rng(0).permutation
    node_tags, cell_tags = 3 * permutation(len(member.nodes)) + 5, 2 * permutation(len(rows)) + 1
    with gmsh_session() as gmsh:
        gmsh.model.add("mesh")
        entity = gmsh.model.addDiscreteEntity(dimension)
        gmsh.model.mesh.addNodes(dimension, entity, node_tags, padded_to_3d(member.nodes).ravel())
        for size in {len(row) for row in rows}:
            selected = [k for k, row in enumerate(rows) if len(row) == size]
            number = 9 if member.cell_type == "triangle6" else GMSH_TYPES[dimension, size]
            connectivity = node_tags[[rows[k] for k in selected]].ravel()
            gmsh.model.mesh.addElementsByType(entity, number, cell_tags[selected], connectivity)
        gmsh.model.addPhysicalGroup(dimension, [entity], 7, "all of it")
        for name, value in {"MshFileVersion": version, "Binary": binary}.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.option.setNumber("PostProcessing.SaveMesh", 0)
        gmsh.write(str(path))
        views = {"NodeData": member.fields, "ElementData": member.cell_fields}
        for data_type, fields in (views | {"ElementNodeData": corners or {}}).items():
            for name, values in fields.items():
                view, tags = (
                    gmsh.view.add(name),
                    node_tags if data_type == "NodeData" else cell_tags,
                )
                width = values[0].size if data_type != "ElementNodeData" else 1
                for step in range(steps):
                    data = (values + steps - 1 - step).reshape(len(tags), -1)
                    gmsh.view.addModelData(
                        view, step, "mesh", data_type, tags, data, step + 0.5, width
                    )
                gmsh.view.write(view, str(path), append=True)
    return path


def read_gmsh(path, step=None):
    """Each view of a Gmsh file, by name, as the table that `sorted_by_location` makes."""
    with gmsh_session() as gmsh:
        gmsh.open(str(path))
        mesh, tables = gmsh.model.mesh, {}
        for view in gmsh.view.getTags():
            last = int(gmsh.view.option.getNumber(view, "NbTimeStep")) - 1
            data_type, tags, data, _, _ = gmsh.view.getModelData(
                view, last if step is None else step
            )
            nodes = [[tag] if data_type == "NodeData" else mesh.getElement(tag)[1] for tag in tags]
            places = [np.mean([mesh.getNode(node)[0] for node in row], axis=0) for row in nodes]
            tables[gmsh.view.option.getString(view, "Name")] = sorted_by_location(
                np.array(places), data
            )
        return tables


def sorted_by_location(places, values):
    """A table of coordinates and values, sorted so that the order of points does not matter."""
    table = np.c_[padded_to_3d(places), np.array(values)]
    return table[np.lexsort(table.round(9).T)]


def places_and_values(member):
    """A member's fields in the form that `read_gmsh` returns."""
    centers = np.array([member.nodes[row].mean(axis=0) for row in rows_of(member)[1]])
    return {
        name: sorted_by_location(member.nodes, values) for name, values in member.fields.items()
    } | {name: sorted_by_location(centers, values) for name, values in member.cell_fields.items()}


def write_xugrid(path, member):
    import xarray as xr
    import xugrid

    if member.cell_type == "line":
        grid = xugrid.Ugrid1d(*member.nodes.T, -1, member.cells)
    else:
        grid = xugrid.Ugrid2d(*member.nodes.T, -1, member.cells)
    variables = {
        name: ((dimension, "layer")[: values.ndim], values)
        for dimension, fields in (
            (grid.node_dimension, member.fields),
            (grid.core_dimension, member.cell_fields),
        )
        for name, values in fields.items()
    }
    xugrid.UgridDataset(xr.Dataset(variables), [grid]).ugrid.to_netcdf(path)
    return path


def read_xugrid(path):
    import xugrid

    with xugrid.open_dataset(path) as data:
        grid = data.ugrid.grid
        cells = getattr(grid, "face_node_connectivity", grid.edge_node_connectivity)
        fields = {name: data[name].values for name in ("u", "w")}
        options = {"cells": cells, "cell_fields": {"c": data["c"].values}}
        cell_type = "polygon" if cells.shape[1] > 4 else None
        return am.Member(grid.node_coordinates, fields, cell_type=cell_type, **options)


def rewritten(path, change, folder="out", **options):
    """Reads a member, changes it and writes it back. Returns the changed member and its file."""
    files = am.read_members([path], **options)
    member = change(files.members[0])
    return member, am.write_members(files, [member], path.parent / folder)[0]


def doubled(member):
    return member.replace(
        fields={name: 2 * values for name, values in member.fields.items()},
        cell_fields={name: 2 * values for name, values in member.cell_fields.items()},
    )


def run_analyze_command(paths, observations, *flags):
    """Runs `ammenkf analyze` without its figure. Returns the members' files and the summary."""
    out = paths[0].parent / "out"
    arguments = ["analyze", *paths, "--observations", observations, "--out", out, *flags]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ammenkf._offline.figure._save", lambda *_: None)
        assert main(list(map(str, arguments))) == 0
    summary = json.loads((out / "summary.json").read_text(), parse_constant=pytest.fail)
    return [out / name for name in summary["members"]], summary
