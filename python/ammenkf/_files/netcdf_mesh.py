"""Finds the mesh in a netCDF file: UGRID triangles, or one coordinate in 1-D."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.arguments import Floats, suggestion
from .netcdf import axis_of, is_numeric, is_packed, opened, unpacked

_USUAL_COORDINATES = ("x", "z", "nodes", "node", "position", "positions", "node_x")


@dataclass
class NetcdfMesh:
    """A mesh, and where in its file each part of it is.

    Attributes:
        dimensions: The names of the node dimension and, in 2-D, of the face dimension.
        centers: The face coordinates, which follow from the nodes.
        derived: Other variables that follow from the nodes' positions.
        topology: Variables that describe edges or neighbors.
    """

    path: Path
    coordinates: list[str]
    points: Floats
    geographic: bool
    dimensions: dict[str, str]
    cells: NDArray[Any] | None = None
    connectivity: str = ""
    start_index: int = 0
    centers: list[str] = field(default_factory=list)
    derived: list[str] = field(default_factory=list)
    topology: list[str] = field(default_factory=list)

    def own_names(self) -> set[str]:
        return {*self.coordinates, self.connectivity, *self.centers, *self.derived, *self.topology}


def read_mesh(path: Path, coordinates: Sequence[str] | None) -> NetcdfMesh:
    with opened(path) as file:
        meshes = file.get_variables_by_attributes(cf_role="mesh_topology")
        planar = [mesh for mesh in meshes if hasattr(mesh, "face_node_connectivity")]
        if coordinates and len(planar) > 1:
            planar = [
                mesh for mesh in planar if coordinates[0] in _listed(mesh, "node_coordinates")
            ]
        if len(planar) > 1:
            names = ", ".join(mesh.name for mesh in planar)
            raise ValueError(
                f"{path} holds several meshes ({names}); choose one by its coordinates"
            )
        if planar:
            mesh = _nodes(path, file, coordinates or _listed(planar[0], "node_coordinates"), 2)
            _add_triangles(mesh, file, planar[0])
            return mesh
        if meshes and not coordinates:
            coordinates = _listed(meshes[0], "node_coordinates")
        return _nodes(path, file, coordinates or _line_coordinate(path, file), 1)


def _listed(variable: Any, attribute: str) -> list[str]:
    return str(getattr(variable, attribute, "")).split()


def _variable(path: Path, file: Any, name: str) -> Any:
    if name not in file.variables:
        raise ValueError(f"{path} has no variable {name!r}; {suggestion(name, file.variables)}")
    return file.variables[name]


def _line_coordinate(path: Path, file: Any) -> list[str]:
    for variable in file.variables.values():
        if hasattr(variable, "mesh"):
            raise ValueError(
                f"{path}: {variable.name!r} is on the mesh {variable.mesh!r}, which is not in this "
                "file; name the file that holds it with the mesh option"
            )
    rows = {
        name: v
        for name, v in file.variables.items()
        if v.ndim == 1 and v.size > 1 and is_numeric(v)
    }
    for candidates in (
        [name for name, variable in rows.items() if getattr(variable, "axis", "") == "X"],
        [
            name
            for name, v in rows.items()
            if name.lower() in _USUAL_COORDINATES and v.dtype.kind == "f"
        ],
        [name for name, v in rows.items() if v.dimensions == (name,) and name.lower() != "time"],
    ):
        if len(candidates) == 1 and not {"x", "y"} <= {name.lower() for name in rows}:
            return candidates
    raise ValueError(
        f"{path} has no UGRID mesh, and no one variable that is plainly the 1-D nodes; "
        f"name it with the coordinates option (it has {', '.join(rows) or 'no candidates'})"
    )


def _nodes(path: Path, file: Any, names: Sequence[str], dimension: int) -> NetcdfMesh:
    variables = [_variable(path, file, name) for name in names]
    if text := [variable.name for variable in variables if not is_numeric(variable)]:
        raise ValueError(f"{path}: {text[0]!r} does not hold numbers, so it is no coordinate")
    by_axis = {axis_of(v) or _axis_by_name(v): v for v in variables}
    geographic = {"longitude", "latitude"} <= by_axis.keys()
    if geographic:
        variables = [by_axis["longitude"], by_axis["latitude"]]
    shapes = {variable.dimensions for variable in variables}
    if (
        len(variables) not in {1: (1,), 2: (2, 3)}[dimension]
        or len(shapes) > 1
        or variables[0].ndim != 1
    ):
        raise ValueError(
            f"{path}: {list(names)} cannot be the coordinates of a {dimension}-D mesh; "
            "triangles need a UGRID mesh variable, and coordinates along its nodes alone"
        )
    points = np.column_stack([unpacked(variable) for variable in variables])
    if dimension == 1 and variables[0].dtype == np.float32 and not is_packed(variables[0]):
        # The shortest decimal is what was meant: an end at 0.1 is inside a domain up to 0.1.
        points = points.astype(np.float32).astype(str).astype(float)
    if geographic and "rad" in str(getattr(variables[0], "units", "")):
        raise ValueError(f"{path}: longitude and latitude must be in degrees, not radians")
    mesh = NetcdfMesh(
        path, [v.name for v in variables], points, geographic, {"node": variables[0].dimensions[0]}
    )
    mesh.derived = [name for variable in variables for name in _listed(variable, "bounds")]
    mesh.derived += [
        f"the integer {v.name}" for v in variables if v.dtype.kind != "f" and not is_packed(v)
    ]
    return mesh


def _axis_by_name(variable: Any) -> str | None:
    word = variable.name.lower().rpartition("_")[2]
    return next((axis for axis in ("longitude", "latitude") if word in (axis, axis[:3])), None)


def _add_triangles(mesh: NetcdfMesh, file: Any, topology: Any) -> None:
    variable = _variable(mesh.path, file, topology.face_node_connectivity)
    if variable.ndim != 2:
        raise ValueError(f"{mesh.path}: {variable.name!r} must have two dimensions")
    # Files that are transposed, or count from 1, do not always say so as they should.
    unsaid = variable.dimensions[int(variable.shape[0] == 3 and variable.shape[1] > 4)]
    faces = mesh.dimensions["cell"] = getattr(topology, "face_dimension", unsaid)
    corners = unpacked(variable) if variable.dimensions[0] == faces else unpacked(variable).T
    given = corners >= 0
    if corners.shape[1] < 3 or not given[:, :3].all() or given[:, 3:].any():
        raise ValueError(f"{mesh.path}: {variable.name!r} has faces that are not triangles")
    cells = corners[:, :3].astype(np.int64)
    mesh.start_index = int(getattr(variable, "start_index", cells.max() == len(mesh.points)))
    if "start_index" not in variable.ncattrs() and cells.min() > mesh.start_index:
        raise ValueError(
            f"{mesh.path}: {variable.name!r} could count from 0 or from 1; give it a start_index"
        )
    mesh.cells, mesh.connectivity = cells - mesh.start_index, variable.name

    centers = [_variable(mesh.path, file, name) for name in _listed(topology, "face_coordinates")]
    centers.sort(key=lambda center: axis_of(center) == "latitude")
    mesh.derived += [name for center in centers for name in _listed(center, "bounds")]
    mesh.derived += _listed(topology, "edge_coordinates")
    follow = len(centers) == len(mesh.coordinates) and not mesh.geographic
    (mesh.centers if follow else mesh.derived).extend(center.name for center in centers)
    others = [key for key in topology.ncattrs() if key.endswith("_connectivity")]
    mesh.topology = [n for key in others for n in _listed(topology, key) if n != variable.name]
