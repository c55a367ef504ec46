"""Finds which variables of a netCDF file are its mesh: by UGRID, by a known model, or by name."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._mesh.domains import Box, Domain, Sphere
from ..._support.arguments import suggestion
from ..cf import HORIZONTAL_AXES, axis_of, declared_axis, unit_of
from ..description import Guess
from ..errors import FileError
from ..netcdf import is_integer, is_numeric, names_attribute, numeric_attribute, text_attribute
from ..netcdf_packing import read_unpacked
from .netcdf_records import spatial_dimensions
from .options import MemberReadOptions

# The value of the option `connectivity` for members without cells.
_NO_CONNECTIVITY = "none"
_USUAL_1D_COORDINATES = ("x", "z", "nodes", "node", "position", "positions", "node_x")
_MODEL_BY_CONNECTIVITY = {
    "nv": "FVCOM",
    "verticesOnCell": "MPAS",
    "face_nodes": "FESOM",
    "elements": "FESOM",
}
# UGRID's names for the cells of each dimension.
UGRID_CELL_NAMES = {3: "volume", 2: "face", 1: "edge"}


class NoMeshError(FileError):
    """Nothing in a netCDF file identifies a mesh, so the file may not be a member at all."""


@dataclass
class MeshLayout:
    """The netCDF variables that make up a mesh.

    Attributes:
        convention: "UGRID", a model's name, or "netCDF".
        coordinate_candidates: The variables of the nodes' coordinates. They may include both an x
            and y and a longitude and latitude.
        dimension: The dimension of the cells. It is 1 for 1-D nodes, and 0 for particles.
        connectivity: The variable that lists each cell's nodes.
        cell_dimension: The netCDF dimension that runs along the cells, if the file declares it.
        start_index: The number of the first node, if it is known.
        corner_counts: The variable that gives the number of nodes in each cell.
        angle_unit: The model's unit of longitude and latitude, for files that declare none.
        topology: UGRID's mesh variable.
    """

    convention: str
    coordinate_candidates: list[Any]
    dimension: int
    connectivity: Any = None
    cell_dimension: str = ""
    start_index: int | None = None
    corner_counts: Any = None
    angle_unit: str | None = None
    domain: Domain | None = None
    topology: Any = None
    guesses: list[Guess] = field(default_factory=list)


def find_layout(file: Any, options: MemberReadOptions) -> MeshLayout:
    """Tries UGRID, then a named or well-known connectivity, and then nodes without cells."""
    named_coordinates = [_variable(file, name) for name in options.coordinates]
    if options.connectivity == _NO_CONNECTIVITY:
        return _layout_of_points(named_coordinates or _horizontal_coordinates(file))
    layout = None if options.connectivity else _ugrid_layout(file, options)
    layout = layout or _layout_by_connectivity(file, options)
    if layout is None:
        return _layout_without_cells(file, named_coordinates)
    layout.coordinate_candidates = named_coordinates or layout.coordinate_candidates
    if layout.connectivity is not None:
        start_index = numeric_attribute(layout.connectivity, "start_index")
        if len(start_index):
            layout.start_index = int(start_index[0])
    return layout


def _variable(file: Any, name: str) -> Any:
    if name not in file.variables:
        raise ValueError(f"it has no variable {name!r}; {suggestion(name, file.variables)}")
    return file.variables[name]


def _layout_of_points(coordinates: list[Any]) -> MeshLayout:
    """One coordinate makes 1-D nodes, and several make particles."""
    return MeshLayout("netCDF", coordinates, dimension=1 if len(coordinates) == 1 else 0)


def _horizontal_coordinates(file: Any) -> list[Any]:
    return [
        variable
        for variable in file.variables.values()
        if is_numeric(variable)
        and axis_of(variable) in HORIZONTAL_AXES
        and len(spatial_dimensions(variable)) == 1
    ]


def _ugrid_layout(file: Any, options: MemberReadOptions) -> MeshLayout | None:
    mesh = _choose_ugrid_mesh(file, set(options.coordinates))
    if mesh is None:
        return None
    names = options.coordinates or names_attribute(mesh, "node_coordinates")
    coordinates = [_variable(file, name) for name in names]
    if text_attribute(mesh, "coordinate_space") and not options.coordinates:
        raise ValueError(f"{mesh.name!r} is a network of branches; name its x and y as coordinates")
    dimension = _ugrid_dimension(mesh)
    layout = MeshLayout("UGRID", coordinates, dimension, topology=mesh)
    if dimension == 0:
        layout.dimension = 1 if len(coordinates) == 1 else 0
        return layout
    cells = UGRID_CELL_NAMES[dimension]
    connectivity = text_attribute(mesh, f"{cells}_node_connectivity")
    # 1-D nodes can do without the edges that their mesh variable names.
    if dimension > 1 or connectivity in file.variables:
        layout.connectivity = _variable(file, connectivity)
        layout.cell_dimension = text_attribute(mesh, f"{cells}_dimension")
    return layout


def _choose_ugrid_mesh(file: Any, named_coordinates: set[str]) -> Any:
    """Returns the mesh variable that has the named coordinates, or else the highest dimension."""
    meshes = [v for v in file.variables.values() if text_attribute(v, "cf_role") == "mesh_topology"]
    meshes = [
        mesh for mesh in meshes if named_coordinates & {*names_attribute(mesh, "node_coordinates")}
    ] or meshes
    if not meshes:
        return None
    dimension = max(map(_ugrid_dimension, meshes))
    meshes = [mesh for mesh in meshes if _ugrid_dimension(mesh) == dimension]
    if len(meshes) > 1:
        names = ", ".join(mesh.name for mesh in meshes)
        raise ValueError(f"it holds several meshes ({names}); choose one by its coordinates")
    return meshes[0]


def _ugrid_dimension(mesh: Any) -> int:
    """Returns the highest dimension of cell for which a mesh variable names a connectivity."""
    for dimension, cells in UGRID_CELL_NAMES.items():
        if text_attribute(mesh, f"{cells}_node_connectivity"):
            return dimension
    return 0


def _layout_by_connectivity(file: Any, options: MemberReadOptions) -> MeshLayout | None:
    """Starts from the connectivity that the user names, or that has a known name or role."""
    if options.connectivity:
        connectivity = _variable(file, options.connectivity)
    else:
        connectivity = next(filter(_is_known_connectivity, file.variables.values()), None)
    if connectivity is None:
        return None
    model = _MODEL_BY_CONNECTIVITY.get(connectivity.name)
    if model == "MPAS":
        return _mpas_layout(file, connectivity)
    if not is_numeric(connectivity) or connectivity.ndim != 2:
        raise ValueError(
            f"{connectivity.name!r} must be numbers in two dimensions, to be the connectivity"
        )
    coordinates = _node_coordinates_for(file, connectivity)
    dimension = _dimension_of_cells(connectivity, options)
    layout = MeshLayout(model or "netCDF", coordinates, dimension, connectivity)
    if model == "FVCOM":
        if text_attribute(file, "CoordinateSystem").lower() == "cartesian":
            cartesian = [variable for variable in coordinates if axis_of(variable) in ("x", "y")]
            layout.coordinate_candidates = cartesian or coordinates
        if np.nanmin(read_unpacked(connectivity), initial=1) > 0:
            layout.start_index = 1
    if not options.connectivity:
        guess = f"{connectivity.name!r} lists each cell's nodes"
        layout.guesses.append(Guess(guess, "connectivity"))
    if not options.coordinates:
        names = ", ".join(variable.name for variable in layout.coordinate_candidates)
        layout.guesses.append(Guess(f"the nodes' coordinates are among {names}", "coordinates"))
    return layout


def _is_known_connectivity(variable: Any) -> bool:
    if variable.name in _MODEL_BY_CONNECTIVITY and variable.ndim == 2 and is_numeric(variable):
        return True
    return text_attribute(variable, "cf_role") == "face_node_connectivity"


def _node_coordinates_for(file: Any, connectivity: Any) -> list[Any]:
    """Returns the coordinates along the shortest dimension that can hold every node number."""
    greatest_number = np.nanmax(read_unpacked(connectivity), initial=0)
    sizes = {
        name: len(dimension)
        for name, dimension in file.dimensions.items()
        if name not in connectivity.dimensions
    }
    by_dimension: dict[str, list[Any]] = {}
    for variable in _horizontal_coordinates(file):
        (dimension,) = spatial_dimensions(variable)
        if sizes.get(dimension, -1) >= greatest_number:
            by_dimension.setdefault(dimension, []).append(variable)
    return by_dimension[min(by_dimension, key=sizes.__getitem__)] if by_dimension else []


def _dimension_of_cells(connectivity: Any, options: MemberReadOptions) -> int:
    if options.cell_type in ("tetra", "wedge", "hexahedron"):
        return 3
    if options.cell_type is None and len(options.coordinates) == 3 and min(connectivity.shape) > 3:
        return 3
    # A table of 2 by 3 is taken for two triangles, and not for three segments.
    return 1 if min(connectivity.shape) == 2 and 3 not in connectivity.shape else 2


def _mpas_layout(file: Any, connectivity: Any) -> MeshLayout:
    is_on_sphere = text_attribute(file, "on_a_sphere").upper() != "NO"
    names = ("lonVertex", "latVertex") if is_on_sphere else ("xVertex", "yVertex")
    coordinates = [_variable(file, name) for name in names]
    layout = MeshLayout(
        "MPAS",
        coordinates,
        dimension=2,
        connectivity=connectivity,
        cell_dimension=connectivity.dimensions[0],
        start_index=1,
        corner_counts=_variable(file, "nEdgesOnCell"),
    )
    if is_on_sphere:
        layout.angle_unit = "radian"
        # MPAS scales a mesh on the unit sphere to the Earth when a run starts.
        radius = float(numeric_attribute(file, "sphere_radius").sum())
        layout.domain = Sphere(radius) if radius > 1 else None
    elif text_attribute(file, "is_periodic").upper() == "YES":
        periods = np.array([numeric_attribute(file, f"{axis}_period").sum() for axis in "xy"])
        columns = [read_unpacked(variable) for variable in coordinates]
        start = np.array([column.min() for column in columns])
        end = np.where(periods > 0, start + periods, [column.max() for column in columns])
        layout.domain = Box(start.tolist(), end.tolist(), periodic=(periods > 0).tolist())
    return layout


def _layout_without_cells(file: Any, named_coordinates: list[Any]) -> MeshLayout:
    """Returns particles or 1-D nodes, unless the file seems to have cells that were not found."""
    if not named_coordinates:
        _require_no_mesh_elsewhere(file)
    integer_tables = [
        name
        for name, variable in file.variables.items()
        if is_numeric(variable) and is_integer(variable) and len(spatial_dimensions(variable)) == 2
    ]
    hint = f"name its cells with the connectivity option (it has {', '.join(integer_tables)})"
    if len(named_coordinates) > 1 and integer_tables:
        raise NoMeshError(f"it has no UGRID mesh; {hint}, or set that to 'none' for particles")
    if named_coordinates:
        return _layout_of_points(named_coordinates)
    candidates = [
        variable
        for variable in file.variables.values()
        if is_numeric(variable)
        and len(spatial_dimensions(variable)) == 1
        and variable.size > 1
        and declared_axis(variable) != "time"
        and variable.name.lower() != "time"
    ]
    coordinate = _choose_1d_coordinate(candidates)
    if coordinate is None:
        names = ", ".join(variable.name for variable in candidates) or "no candidates"
        raise NoMeshError(
            "it has no UGRID mesh, and no one variable that is plainly the 1-D nodes; "
            f"name them with the coordinates option (it has {names})"
            + (f", and {hint}" if integer_tables else "")
            + ", or the file that holds the mesh with the mesh option"
        )
    layout = _layout_of_points([coordinate])
    if text_attribute(coordinate, "axis") != "X":
        guess = f"{coordinate.name!r} holds the positions of 1-D nodes"
        layout.guesses.append(Guess(guess, "coordinates"))
    return layout


def _require_no_mesh_elsewhere(file: Any) -> None:
    for variable in file.variables.values():
        if mesh := text_attribute(variable, "mesh"):
            raise ValueError(
                f"{variable.name!r} is on the mesh {mesh!r}, which is not in this file; "
                "name the file that holds it with the mesh option"
            )


def _choose_1d_coordinate(candidates: list[Any]) -> Any:
    """Returns the variable that the strongest criterion singles out, or None."""
    axes = {declared_axis(variable) or variable.name.lower() for variable in candidates}
    if {"x", "y"} <= axes or {"lon", "lat"} <= axes:
        return None
    without_indices = [variable for variable in candidates if not is_index_variable(variable)]
    for variables in (without_indices, candidates):
        for matches in (
            [v for v in variables if text_attribute(v, "axis") == "X"],
            [v for v in variables if declared_axis(v) == "x"],
            [
                v
                for v in variables
                if v.name.lower() in _USUAL_1D_COORDINATES and v.dtype.kind == "f"
            ],
            [v for v in variables if v.dimensions == (v.name,)],
        ):
            if len(matches) == 1:
                return matches[0]
    return None


def is_index_variable(variable: Any) -> bool:
    """Whether a variable only counts the entries of its own dimension, from 0 or from 1."""
    if variable.dimensions != (variable.name,) or unit_of(variable) or declared_axis(variable):
        return False
    if variable.name.lower() in ("x", "z") or not is_numeric(variable) or variable.size == 0:
        return False
    values = read_unpacked(variable)
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())
