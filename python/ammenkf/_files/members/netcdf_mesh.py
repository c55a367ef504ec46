"""Reads the mesh of a netCDF file, and notes which other variables depend on it."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._mesh.cells import Cells, CellType, consecutive_segments
from ..._support.arguments import Floats
from ..._support.units import measures
from ..cf import axis_of, crs_of, declared_axis, is_positive_down, is_time_dimension, unit_of
from ..coordinates import CoordinateFrame
from ..description import Guess, Location
from ..earth import crs_named
from ..netcdf import is_integer, is_numeric, is_packed, names_attribute, open_netcdf, text_attribute
from ..netcdf_packing import read_unpacked
from .elements import ElementBlock, RowMap, linear_shape, select_cells
from .netcdf_cells import read_connectivity
from .netcdf_layout import UGRID_CELL_NAMES, MeshLayout, find_layout
from .netcdf_records import spatial_dimensions, state_index
from .options import MemberReadOptions


class NetcdfMesh:
    """A mesh, and the names of the variables and dimensions that hold it in its file.

    Attributes that `MemberFile` also has mean the same here. A name is empty if there is none.

    Attributes:
        name: UGRID's mesh variable.
        dimensions: For each dimension that runs along the mesh, whether by nodes or by cells.
        coordinates: The variables of the nodes' coordinates, in the order of the points' columns.
        unused_coordinates: The x and y, if the file has both those and longitude and latitude.
        centers: The variables of the cells' centers, which can be derived from the nodes.
        connectivity: The variable of the cells' nodes, which runs along `cell_dimension`.
        edges: The variable of the edges' nodes, which can be derived from the cells.
        other_topology: The other variables of the mesh's topology, which cannot be derived.
        element_count: The number of rows in the file's connectivity.
        row_map: Between the cells and those rows.
    """

    cells: Cells | None = None
    cell_type: CellType
    row_map: RowMap | None = None

    def __init__(self, path: Path, options: MemberReadOptions) -> None:
        self.path = path
        self.dimensions: dict[str, Location] = {}
        self.centers: list[str] = []
        self.blocks_remeshing: list[str] = []
        self.connectivity = self.cell_dimension = self.edges = self.edge_dimension = ""
        self.start_index = self.element_count = 0
        self.needs_cells = True
        with open_netcdf(path) as file:
            layout = find_layout(file, options)
            self.name = "" if layout.topology is None else layout.topology.name
            self.convention = layout.convention
            self.domain = layout.domain
            self.guesses = layout.guesses
            coordinates = self._read_nodes(file, layout, are_named=bool(options.coordinates))
            self.cell_type = "line" if layout.dimension == 1 else "vertex"
            if layout.connectivity is not None:
                self._read_cells(layout, options.cell_type)
            if self.cells is None and len(coordinates) == 1:
                self._find_staggered_cells(file)
            self._find_derived_coordinates(file, layout, coordinates)
            self._find_derived_topology(file, layout)

    def _read_nodes(self, file: Any, layout: MeshLayout, *, are_named: bool) -> list[Any]:
        """Sets the points and their frame, and returns the variables that they came from."""
        candidates = layout.coordinate_candidates
        self.dimensions[_node_dimension(candidates)] = "node"
        columns = {
            v.name: read_unpacked(v, state_index(v, self.dimensions)) if v.size else np.empty(0)
            for v in candidates
        }
        variables, is_geographic = self._choose_coordinates(layout, columns, are_named=are_named)
        self.coordinates = [variable.name for variable in variables]
        if not max(layout.dimension, 1) <= len(variables) <= 3 or 0 in variables[0].shape:
            raise ValueError(
                f"{self.coordinates} cannot be the coordinates of a {layout.dimension}-D mesh"
            )
        self.points: Floats = np.column_stack([columns[name] for name in self.coordinates])
        if len(variables) == 1 and variables[0].dtype == np.float32 and not is_packed(variables[0]):
            # Single precision is read as its shortest decimal. A node that was written as 0.1
            # would otherwise lie outside a domain that ends at 0.1.
            self.points = self.points.astype(np.float32).astype(str).astype(float)
        self._read_frame(file, layout, variables, is_geographic=is_geographic)
        return variables

    def _choose_coordinates(
        self, layout: MeshLayout, columns: dict[str, Floats], *, are_named: bool
    ) -> tuple[list[Any], bool]:
        """Returns the variables in the order (x, y, z), and whether they are geographic."""
        candidates = layout.coordinate_candidates
        pairs = _horizontal_pairs(candidates, columns)
        self.unused_coordinates = [variable.name for pair in pairs[1:] for variable in pair]
        is_declared = bool(pairs) and declared_axis(pairs[0][0]) is not None
        is_geographic = bool(pairs) and axis_of(pairs[0][0]) == "lon"
        # The order in which the user names an x and a y wins over their names, but not over
        # their attributes.
        if not pairs or (are_named and not is_geographic and not is_declared):
            ranks: dict[str | None, int] = {"x": -1, "z": 1}
            return sorted(candidates, key=lambda v: ranks.get(declared_axis(v), 0)), False
        if is_geographic and not is_declared and layout.angle_unit is None:
            names = " and ".join(variable.name for variable in pairs[0])
            self.guesses.append(Guess(f"{names} are longitude and latitude", "their units"))
        paired = {variable.name for pair in pairs for variable in pair}
        third = [variable for variable in candidates if variable.name not in paired][:1]
        if third and layout.dimension == 2 and (is_geographic or declared_axis(third[0]) == "z"):
            third = []  # It is the elevation of a surface, such as the sea floor.
        return [*pairs[0], *third], is_geographic

    def _read_frame(
        self, file: Any, layout: MeshLayout, variables: list[Any], *, is_geographic: bool
    ) -> None:
        """Sets `frame`, and `plane` to the projection of the file's x and y."""
        units = tuple(unit_of(variable) or layout.angle_unit for variable in variables)
        data = [v for v in file.variables.values() if v.dimensions or text_attribute(v, "cf_role")]
        crs = self.plane = None
        try:
            if len(variables) > 1:
                crs = crs_of(variables[0], data, file.variables)
            if self.unused_coordinates:
                self.plane = crs_of(file[self.unused_coordinates[0]], data, file.variables)
        except (ValueError, ImportError) as error:
            # The degrees of a rotated pole mean nothing without their grid mapping.
            if text_attribute(variables[0], "standard_name").startswith("grid_"):
                raise
            self.guesses.append(Guess(f"there is no projection, since {error}", "plane"))
        if crs is not None and not is_geographic and crs_named(crs).is_geographic:
            # An x and y in a geographic system are angles, unless their unit contradicts that.
            is_geographic = not measures(units[0], "m")
            crs = crs if is_geographic else None
        if not is_geographic:
            self.plane = crs
        if self.plane is not None and not crs_named(self.plane).is_projected:
            self.plane = None
        positive_down = is_positive_down(variables[-1]) if len(variables) != 2 else None
        self.frame = CoordinateFrame(
            "geographic" if is_geographic else "flat", units, crs, positive_down
        )

    def _read_cells(self, layout: MeshLayout, cell_type: CellType | None) -> None:
        corners, self.cell_dimension, self.start_index = read_connectivity(layout, len(self.points))
        corner_counts = (corners >= 0).sum(axis=1)
        blocks = []
        # A row without any nodes is padding.
        for count in np.unique(corner_counts[corner_counts > 0]).tolist():
            is_quadratic = count == 6 and cell_type == "triangle6"
            shape = "triangle6" if is_quadratic else linear_shape(layout.dimension, count)
            rows = np.flatnonzero(corner_counts == count)
            blocks.append(ElementBlock(shape, layout.dimension, rows, corners[rows, :count]))
        may_be_quadratic = layout.convention != "MPAS" and layout.dimension == 2
        if may_be_quadratic and cell_type is None and (corner_counts == 6).all():
            self.guesses.append(Guess("cells of six nodes are hexagons", "cell_type"))
        selected = select_cells(blocks, len(self.points))
        self.cells, self.cell_type = selected.cells, selected.cell_type
        self.row_map = selected.row_map
        self.blocks_remeshing += selected.blocks_remeshing()
        self.connectivity = layout.connectivity.name
        self.dimensions[self.cell_dimension] = "cell"
        self.element_count = len(corners)
        self.needs_cells = self.points.shape[1] > 1

    def _find_staggered_cells(self, file: Any) -> None:
        """Joins 1-D nodes by cells, if some coordinate has a value between each two of them."""
        x = self.points[:, 0]
        for variable in file.variables.values():
            dimensions = spatial_dimensions(variable)
            if len(dimensions) != 1 or not variable.size or not is_numeric(variable):
                continue
            dimension = file.dimensions[dimensions[0]]
            if len(dimension) != len(x) - 1 or is_time_dimension(dimension):
                continue
            centers = read_unpacked(variable, state_index(variable, dimensions))
            is_coordinate = (
                variable.name == dimension.name
                or axis_of(variable)
                or variable.name.startswith(self.coordinates[0])
            )
            if is_coordinate and ((centers - x[:-1]) * (x[1:] - centers) > 0).all():
                self.cells = consecutive_segments(len(x), len(centers))
                self.needs_cells = False
                self.dimensions[dimension.name] = "cell"
                self.centers = [variable.name]
                self.element_count = len(centers)
                return

    def _find_derived_coordinates(
        self, file: Any, layout: MeshLayout, coordinates: list[Any]
    ) -> None:
        """Sets `centers`, which can follow moving nodes, and `blocks_moving`, which cannot."""
        mesh = layout.topology
        cells = UGRID_CELL_NAMES.get(layout.dimension, "edge")
        center_names = names_attribute(mesh, f"{cells}_coordinates")
        centers = [file[name] for name in center_names if name in file.variables]
        centers.sort(key=lambda center: axis_of(center) in ("y", "lat"))
        has_flat_cells = self.cells is not None and self.frame.system == "flat"
        if has_flat_cells and len(centers) == len(coordinates):
            self.centers = [center.name for center in centers]
        positions = [
            name
            for name in _names_in_attributes(mesh, ("_coordinates",))
            if name in file.variables and declared_axis(file[name]) != "z"
        ]
        for variable in (*coordinates, *centers):
            positions += names_attribute(variable, "bounds")
        self.blocks_moving = [
            *(name for name in positions if name not in (*self.coordinates, *self.centers)),
            *(f"the integer {variable.name}" for variable in coordinates if is_integer(variable)),
        ]

    def _find_derived_topology(self, file: Any, layout: MeshLayout) -> None:
        """Sets `edges`, which can follow a new mesh, and `other_topology`, which cannot."""
        mesh = layout.topology
        edges = file.variables.get("".join(names_attribute(mesh, "edge_node_connectivity")))
        if layout.dimension == 2 and edges is not None and edges.ndim == 2:
            self.edges = edges.name
            self.edge_dimension = edges.dimensions[1 if edges.shape[0] == 2 else 0]
        self.other_topology = [
            name
            for name in _names_in_attributes(mesh, ("_connectivity", "_shape_type"))
            if name not in (self.connectivity, self.edges) and name in file.variables
        ]
        if layout.corner_counts is not None:
            self.other_topology.append(layout.corner_counts.name)


def _node_dimension(coordinates: list[Any]) -> str:
    """Returns the one dimension that all the coordinates run along, which must be numeric."""
    for variable in coordinates:
        if not is_numeric(variable):
            raise ValueError(f"{variable.name!r} does not hold numbers, so it is no coordinate")
    shapes = {spatial_dimensions(variable) for variable in coordinates}
    if len(shapes) != 1 or len(dimensions := shapes.pop()) != 1:
        names = [variable.name for variable in coordinates]
        raise ValueError(
            f"{names} cannot be the nodes' coordinates, which run along the nodes alone; "
            "name them with the coordinates option"
        )
    return dimensions[0]


def _horizontal_pairs(candidates: list[Any], columns: dict[str, Floats]) -> list[tuple[Any, Any]]:
    """Returns whichever of (longitude, latitude) and (x, y) are among the candidates."""
    by_axis: dict[str | None, Any] = {}
    # A variable that declares its axis wins over one whose name only suggests it.
    for variable in sorted(candidates, key=lambda v: declared_axis(v) is None):
        by_axis.setdefault(axis_of(variable), variable)
    pairs = [
        (by_axis[first], by_axis[second])
        for first, second in (("lon", "lat"), ("x", "y"))
        if first in by_axis and second in by_axis
    ]
    # Some models write zeros in the pair that they do not use.
    return [pair for pair in pairs if any(columns[v.name].any() for v in pair)] or pairs


def _names_in_attributes(mesh: Any, suffixes: tuple[str, ...]) -> list[str]:
    """Returns the names listed by those attributes of a mesh variable that have these suffixes."""
    attributes = [] if mesh is None else [key for key in mesh.ncattrs() if key.endswith(suffixes)]
    return [name for attribute in attributes for name in names_attribute(mesh, attribute)]
