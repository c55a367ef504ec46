"""Finds which variables of a netCDF file are its mesh: by UGRID, by a known model, or by name."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._mesh.domains import Box, Domain, Sphere
from ..._support.arguments import suggestion
from ..cf import axis_of, declared_axis, is_time, unit_of
from ..description import Guess
from ..errors import FileError
from ..netcdf import is_integer, is_numeric, numbers_of, text_of, unpacked
from .stored import Opening

NO_CONNECTIVITY = "none"

_USUAL_COORDINATES = ("x", "z", "nodes", "node", "position", "positions", "node_x")
_CONNECTIVITIES = {
    "nv": "FVCOM",
    "verticesOnCell": "MPAS",
    "face_nodes": "FESOM",
    "elements": "FESOM",
}
_UGRID_CELLS = {"volume": 3, "face": 2, "edge": 1}


class NoMeshError(FileError):
    """Nothing in a netCDF file identifies a mesh, so it may not be a member at all."""


@dataclass
class Layout:
    """Which variables the mesh is.

    Attributes:
        candidates: The nodes' coordinates, of which there may be several sets.
        dimension: That of the cells. It is 1 for 1-D nodes, and 0 for particles.
        counts: The variable that says how many nodes each cell has.
        unit: That of longitude and latitude, where the model has one and its files do not say.
        topology: UGRID's mesh variable.
    """

    convention: str
    candidates: list[Any]
    dimension: int
    connectivity: Any = None
    cell_dimension: str = ""
    start_index: int | None = None
    counts: Any = None
    unit: str | None = None
    domain: Domain | None = None
    topology: Any = None
    guesses: list[Guess] = field(default_factory=list)


def listed(variable: Any, attribute: str) -> list[str]:
    return [] if variable is None else text_of(variable, attribute).split()


def named(file: Any, name: str) -> Any:
    if name not in file.variables:
        raise ValueError(f"it has no variable {name!r}; {suggestion(name, file.variables)}")
    return file.variables[name]


def along(variable: Any) -> tuple[str, ...]:
    """Its dimensions but for that of time."""
    if variable.ndim == 1:
        return tuple(variable.dimensions)
    return tuple(dimension.name for dimension in variable.get_dims() if not is_time(dimension))


def find_layout(file: Any, opening: Opening) -> Layout:
    given = [named(file, name) for name in opening.coordinates]
    if opening.connectivity == NO_CONNECTIVITY:
        candidates = given or _horizontal(file)
        return Layout("netCDF", candidates, int(len(candidates) == 1))
    layout = None if opening.connectivity else _ugrid(file, opening)
    layout = layout or _without_ugrid(file, opening)
    if layout is None:
        return _without_cells(file, given)
    layout.candidates = given or layout.candidates
    if layout.connectivity is not None:
        start = numbers_of(layout.connectivity, "start_index")
        layout.start_index = int(start[0]) if len(start) else layout.start_index
    return layout


def _ugrid(file: Any, opening: Opening) -> Layout | None:
    def cells_of(mesh: Any) -> str | None:
        return next((k for k in _UGRID_CELLS if text_of(mesh, f"{k}_node_connectivity")), None)

    meshes = [v for v in file.variables.values() if text_of(v, "cf_role") == "mesh_topology"]
    chosen = [m for m in meshes if set(opening.coordinates) & set(listed(m, "node_coordinates"))]
    meshes = chosen or meshes
    if not meshes:
        return None
    dimension = max(_UGRID_CELLS.get(cells_of(mesh) or "", 0) for mesh in meshes)
    meshes = [mesh for mesh in meshes if _UGRID_CELLS.get(cells_of(mesh) or "", 0) == dimension]
    if len(meshes) > 1:
        names = ", ".join(mesh.name for mesh in meshes)
        raise ValueError(f"it holds several meshes ({names}); choose one by its coordinates")
    (mesh,) = meshes
    candidates = [named(file, n) for n in opening.coordinates or listed(mesh, "node_coordinates")]
    if text_of(mesh, "coordinate_space") and not opening.coordinates:
        raise ValueError(f"{mesh.name!r} is a network of branches; name its x and y as coordinates")
    layout = Layout("UGRID", candidates, max(dimension, len(candidates) == 1), topology=mesh)
    if (cells := cells_of(mesh)) and (
        dimension > 1 or text_of(mesh, "edge_node_connectivity") in file.variables
    ):
        layout.connectivity = named(file, text_of(mesh, f"{cells}_node_connectivity"))
        layout.cell_dimension = text_of(mesh, f"{cells}_dimension")
    return layout


def _without_ugrid(file: Any, opening: Opening) -> Layout | None:
    def fits(variable: Any) -> bool:
        known = variable.name in _CONNECTIVITIES and variable.ndim == 2 and is_numeric(variable)
        return known or text_of(variable, "cf_role") == "face_node_connectivity"

    found = [variable for variable in file.variables.values() if fits(variable)]
    if not (opening.connectivity or found):
        return None
    cells = named(file, opening.connectivity) if opening.connectivity else found[0]
    model = _CONNECTIVITIES.get(cells.name)
    if model == "MPAS":
        return _mpas(file, cells)
    if not is_numeric(cells) or cells.ndim != 2:
        raise ValueError(
            f"{cells.name!r} must be numbers in two dimensions, to be the connectivity"
        )
    layout = Layout(model or "netCDF", [], 2, cells)
    last = np.nanmax(unpacked(cells), initial=0)
    sizes = {name: len(d) for name, d in file.dimensions.items() if name not in cells.dimensions}
    candidates = [v for v in _horizontal(file) if sizes.get(along(v)[0], -1) >= last]
    fewest = min((along(v) for v in candidates), key=lambda own: sizes[own[0]], default=None)
    layout.candidates = [v for v in candidates if along(v) == fewest]
    if model == "FVCOM" and text_of(file, "CoordinateSystem").lower() == "cartesian":
        layout.candidates = [
            v for v in layout.candidates if axis_of(v) in ("x", "y")
        ] or layout.candidates
    if model == "FVCOM" and np.nanmin(unpacked(cells), initial=1) > 0:
        layout.start_index = 1
    if opening.cell_type in ("tetra", "wedge", "hexahedron") or (
        len(opening.coordinates) == 3 and opening.cell_type is None and min(cells.shape) > 3
    ):
        layout.dimension = 3
    elif min(cells.shape) == 2 and 3 not in cells.shape:
        layout.dimension = 1
    if not opening.connectivity:
        layout.guesses.append(Guess(f"{cells.name!r} lists each cell's nodes", "connectivity"))
    if not opening.coordinates:
        names = ", ".join(variable.name for variable in layout.candidates)
        layout.guesses.append(Guess(f"the nodes' coordinates are among {names}", "coordinates"))
    return layout


def _mpas(file: Any, cells: Any) -> Layout:
    on_sphere = text_of(file, "on_a_sphere").upper() != "NO"
    names = ("lonVertex", "latVertex") if on_sphere else ("xVertex", "yVertex")
    layout = Layout("MPAS", [named(file, name) for name in names], 2, cells, cells.dimensions[0], 1)
    layout.counts = named(file, "nEdgesOnCell")
    if on_sphere:
        layout.unit = "radian"
        # A mesh on the unit sphere is scaled to the Earth when a run starts.
        radius = float(numbers_of(file, "sphere_radius").sum())
        layout.domain = Sphere(radius) if radius > 1 else None
    elif text_of(file, "is_periodic").upper() == "YES":
        periods = np.array([numbers_of(file, f"{axis}_period").sum() for axis in "xy"])
        low, high = (
            np.array([f(unpacked(v)) for v in layout.candidates]) for f in (np.min, np.max)
        )
        end = np.where(periods > 0, low + periods, high)
        layout.domain = Box(low.tolist(), end.tolist(), periodic=(periods > 0).tolist())
    return layout


def _horizontal(file: Any) -> list[Any]:
    return [
        variable
        for variable in file.variables.values()
        if is_numeric(variable)
        and axis_of(variable) in ("x", "y", "lon", "lat")
        and len(along(variable)) == 1
    ]


def _without_cells(file: Any, given: list[Any]) -> Layout:
    for variable in file.variables.values() if not given else ():
        if mesh := text_of(variable, "mesh"):
            raise ValueError(
                f"{variable.name!r} is on the mesh {mesh!r}, which is not in this file; "
                "name the file that holds it with the mesh option"
            )
    tables = [
        name
        for name, variable in file.variables.items()
        if is_numeric(variable) and is_integer(variable) and len(along(variable)) == 2
    ]
    hint = f"name its cells with the connectivity option (it has {', '.join(tables)})"
    if len(given) > 1 and tables:
        raise NoMeshError(f"it has no UGRID mesh; {hint}, or set that to 'none' for particles")
    if given:
        return Layout("netCDF", given, int(len(given) == 1))
    rows = {
        name: variable
        for name, variable in file.variables.items()
        if is_numeric(variable)
        and len(along(variable)) == 1
        and variable.size > 1
        and declared_axis(variable) != "time"
        and name.lower() != "time"
    }
    line = _line_coordinate(rows)
    if line is None:
        raise NoMeshError(
            "it has no UGRID mesh, and no one variable that is plainly the 1-D nodes; "
            f"name them with the coordinates option (it has {', '.join(rows) or 'no candidates'})"
            + (f", and {hint}" if tables else "")
            + ", or the file that holds the mesh with the mesh option"
        )
    guesses = [Guess(f"{line.name!r} holds the positions of 1-D nodes", "coordinates")]
    return Layout("netCDF", [line], 1, guesses=guesses * (text_of(line, "axis") != "X"))


def _line_coordinate(rows: dict[str, Any]) -> Any:
    axes = {declared_axis(v) or name.lower() for name, v in rows.items()}
    if {"x", "y"} <= axes or {"lon", "lat"} <= axes:
        return None
    real = {name: variable for name, variable in rows.items() if not is_index(variable)}
    for among in (real, rows):
        for candidates in (
            [v for v in among.values() if text_of(v, "axis") == "X"],
            [v for v in among.values() if declared_axis(v) == "x"],
            [
                v
                for n, v in among.items()
                if n.lower() in _USUAL_COORDINATES and v.dtype.kind == "f"
            ],
            [v for name, v in among.items() if v.dimensions == (name,)],
        ):
            if len(candidates) == 1:
                return candidates[0]
    return None


def is_index(variable: Any) -> bool:
    """Whether it only numbers the entries of its own dimension."""
    if variable.dimensions != (variable.name,) or unit_of(variable) or declared_axis(variable):
        return False
    if re.fullmatch("[xz]", variable.name.lower()):
        return False
    values = unpacked(variable) if is_numeric(variable) and variable.size else np.full(1, np.nan)
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())
