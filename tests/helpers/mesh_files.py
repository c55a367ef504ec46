"""Writes VTU and Gmsh files in their several encodings, with VTK and meshio."""

import meshio
import numpy as np
from vtkmodules.vtkFiltersParallel import vtkExtractUnstructuredGridPiece
from vtkmodules.vtkIOParallelXML import vtkXMLPUnstructuredGridWriter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

from helpers.peers import vtk_grid

# Each encoding is a list of the methods to call on VTK's writer.
VTU_ENCODINGS = [
    ["SetDataModeToAscii"],
    ["SetDataModeToBinary"],
    ["SetDataModeToBinary", "SetCompressorTypeToNone", "SetHeaderTypeToUInt64"],
    ["SetDataModeToBinary", "SetCompressorTypeToLZ4", "SetByteOrderToBigEndian"],
    ["SetCompressorTypeToLZMA", "SetHeaderTypeToUInt64"],
    ["SetCompressorTypeToNone"],
    ["EncodeAppendedDataOff", "SetCompressorTypeToNone", "SetByteOrderToBigEndian"],
    ["EncodeAppendedDataOff", "SetCompressorTypeToLZ4", "SetIdTypeToInt32"],
    ["EncodeAppendedDataOff"],
]


def write_pieces(path, member, ghost_levels):
    """Writes a member in three pieces: in one file, or in one each if the suffix is ".pvtu"."""
    pieces = vtkExtractUnstructuredGridPiece()
    pieces.SetInputData(vtk_grid(member))
    parallel = path.suffix == ".pvtu"
    writer = vtkXMLPUnstructuredGridWriter() if parallel else vtkXMLUnstructuredGridWriter()
    writer.SetInputConnection(pieces.GetOutputPort())
    writer.SetNumberOfPieces(3)
    writer.SetGhostLevel(ghost_levels)
    if parallel:
        writer.SetEndPiece(2)
    path.parent.mkdir(exist_ok=True)
    writer.SetFileName(str(path))
    assert writer.Write()
    return path


def write_meshio(path, member, file_format, *, binary, lines=True):
    """Writes a member of triangles as "vtu", or as Gmsh of version "2.2" or "4.1".

    With `lines`, two line cells come before the triangles.
    """
    cells = [("line", [[0, 1], [1, 2]])] * lines + [("triangle", member.cells)]
    cell_data = {"c": [np.zeros(2)] * lines + [member.cell_fields["c"]]}
    if file_format != "vtu":
        for name in ("gmsh:physical", "gmsh:geometrical"):
            cell_data[name] = [np.full(len(rows), 1 + (shape == "line")) for shape, rows in cells]
    points = np.c_[member.nodes, 0 * member.nodes[:, 0]]
    mesh = meshio.Mesh(points, cells, point_data=dict(member.fields), cell_data=cell_data)
    # meshio writes the repr of numbers, which NumPy 2 has changed.
    with np.printoptions(legacy="1.21"):
        if file_format == "vtu":
            meshio.vtu.write(path, mesh, binary=binary)
        else:
            meshio.gmsh.write(path, mesh, file_format, binary=binary)
    return path
