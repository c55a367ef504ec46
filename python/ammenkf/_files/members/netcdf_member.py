"""A member in netCDF, with its mesh in the same file or in another."""

import shutil
from pathlib import Path
from typing import Any

import numpy as np

from ..._mesh.cells import edges_of
from ..._support.arguments import Floats, suggestion
from ..cf import is_time_dimension, unit_of
from ..description import Guess, Location
from ..netcdf import is_integer, is_numeric, open_netcdf, text_attribute, variables_in
from ..netcdf_packing import read_unpacked, write_packed
from .member_file import Changes, MemberFile
from .netcdf_cells import write_connectivity
from .netcdf_copy import copy_resized
from .netcdf_layout import is_index_variable
from .netcdf_mesh import NetcdfMesh
from .netcdf_records import state_index, state_time
from .netcdf_variables import VariableClassifier

_UGRID_LOCATIONS: dict[str, Location] = {"node": "node", "face": "cell", "volume": "cell"}


class NetcdfMember(MemberFile):
    """Along a time dimension, the latest record is the state.

    A variable may be in the member's file, in the mesh's file or in both. The private methods take
    the `path` of whichever input file they work on, even while they write its copy.
    """

    def __init__(self, path: Path, mesh: NetcdfMesh) -> None:
        super().__init__(path)
        self._mesh = mesh
        self.format = mesh.convention
        if mesh.path != path:
            self.format += f", with the mesh of {mesh.path}"
        self.points, self.frame, self.plane = mesh.points, mesh.frame, mesh.plane
        self.cells, self.cell_type, self.needs_cells = mesh.cells, mesh.cell_type, mesh.needs_cells
        self.domain = mesh.domain
        self.has_unreferenced_xy = bool(mesh.unused_coordinates) and mesh.plane is None
        self.guesses = list(mesh.guesses)
        self.blocks_moving = list(mesh.blocks_moving)
        self.blocks_remeshing = mesh.blocks_remeshing + mesh.other_topology
        # The files that hold each variable, with the member's own file first.
        self._paths_by_variable: dict[str, list[Path]] = {}
        # For each file, the dimensions that run along the nodes or the cells.
        self._mesh_dimensions: dict[Path, dict[str, Location]] = {}
        self._index_variables: set[str] = set()
        with open_netcdf(mesh.path) as mesh_file:
            if path != mesh.path:
                with open_netcdf(path) as file:
                    self._describe_file(path, file, variables_in(mesh_file) | variables_in(file))
            self._describe_file(mesh.path, mesh_file, variables_in(mesh_file))
        for name, variable in self.variables.items():
            if path not in self._paths_by_variable[name] and variable.exclusion_reason is None:
                variable.exclusion_reason = "it is in the mesh file"

    def _find_mesh_dimensions(self, path: Path, file: Any) -> dict[str, Location]:
        locations = dict(self._mesh.dimensions)
        sizes = {"node": len(self.points), "cell": self._mesh.element_count}
        if path != self._mesh.path:
            # A file without the mesh may have other names for the mesh's dimensions.
            for variable in file.variables.values():
                location = _UGRID_LOCATIONS.get(text_attribute(variable, "location"))
                if location and not locations.keys() & set(variable.dimensions):
                    for name, size in zip(variable.dimensions, variable.shape, strict=True):
                        if size == sizes[location]:
                            locations[name] = location
        for name, location in locations.items():
            if name in file.dimensions and len(file.dimensions[name]) != sizes[location]:
                raise ValueError(
                    f"the dimension {name!r} has size {len(file.dimensions[name])}, "
                    f"but the mesh in {self._mesh.path} has {sizes[location]} {location}s"
                )
        return locations

    def _describe_file(self, path: Path, file: Any, all_variables: dict[str, Any]) -> None:
        """Sorts each of a file's variables into the mesh, the fields, and what is left out."""
        mesh, classifier = self._mesh, VariableClassifier(all_variables, self._mesh)
        mesh_dimensions = self._mesh_dimensions[path] = self._find_mesh_dimensions(path, file)
        mesh_variables = {*mesh.coordinates, *mesh.centers, mesh.connectivity, mesh.edges}
        time_dimension = None
        for name, variable in variables_in(file).items():
            dimensions = variable.get_dims()
            locations = [
                mesh_dimensions[dimension.name]
                for dimension in dimensions
                if dimension.name in mesh_dimensions and dimension.group() is file
            ]
            others = [
                dimension for dimension in dimensions if dimension.name not in mesh_dimensions
            ]
            times = [dimension for dimension in others if is_time_dimension(dimension)]
            if locations and any(len(dimension) > 1 for dimension in times):
                self.blocks_remeshing.append(f"the earlier records of {name}")
            if name in mesh_variables or name in mesh.other_topology:
                continue
            names_a_mesh_dimension = variable.name in (*mesh_dimensions, mesh.edge_dimension)
            if names_a_mesh_dimension and is_index_variable(variable):
                self._index_variables.add(name)
                continue
            # MPAS also keeps positions and sizes on edges, which are not among the mesh dimensions.
            if classifier.depends_on_positions(variable) and (
                locations or mesh.convention == "MPAS"
            ):
                self.blocks_moving.append(name)
            if not isinstance(variable.datatype, np.dtype) and variable.dtype is not str:
                self.blocks_remeshing.append(name)  # `copy_resized` copies no user-defined types
            if not locations:
                if classifier.depends_on_numbering(variable):
                    self.leave_out(name, "it is not on the nodes or the cells")
            elif reason := _why_not_a_field(variable, locations):
                self.leave_out(name, reason)
            else:
                layers = [dimension.name for dimension in others if dimension not in times]
                self.variables.setdefault(name, classifier.describe(variable, locations[0], layers))
                self._paths_by_variable.setdefault(name, []).append(path)
                time_dimension = times[0] if times else time_dimension
        if path == self.path:
            self._read_time(file, time_dimension)

    def _read_time(self, file: Any, dimension: Any) -> None:
        self.time = state_time(file, dimension)
        if self.time is None and dimension is not None and dimension.name.lower() != "time":
            guess = f"the unlimited dimension {dimension.name!r} is time"
            self.guesses.append(Guess(guess, "a coordinate variable for it"))

    def read(self, name: str) -> Floats:
        path = self._paths_by_variable[name][0]
        with open_netcdf(path) as file:
            return self._read_member_rows(path, file[name])

    def read_parameter(self, name: str) -> tuple[Floats, str | None]:
        with open_netcdf(self.path) as file:
            variables = variables_in(file)
            parameters = {
                key: variable
                for key, variable in variables.items()
                if is_numeric(variable) and not is_integer(variable) and variable.size
                if not self._mesh_dimensions[self.path].keys() & set(variable.dimensions)
            }
            if name not in parameters:
                hint = suggestion(name, parameters)
                if name in variables:
                    hint = "that one is on the mesh, or holds integers or text"
                raise ValueError(f"it has no real variable {name!r} that is off its mesh; {hint}")
            variable = parameters[name]
            return read_unpacked(variable, state_index(variable)), unit_of(variable)

    def _state_index_and_mesh_axis(self, path: Path, variable: Any) -> tuple[tuple[Any, ...], int]:
        """Returns the index of a variable's state, and which axis of the state is the mesh's."""
        mesh_dimensions = self._mesh_dimensions[path]
        index = state_index(variable, mesh_dimensions)
        dimensions = _remaining(variable.dimensions, index)
        return index, next(axis for axis, name in enumerate(dimensions) if name in mesh_dimensions)

    def _read_file_rows(self, path: Path, variable: Any) -> Floats:
        """Returns a variable's state, with a row for each of the file's nodes or elements."""
        index, mesh_axis = self._state_index_and_mesh_axis(path, variable)
        values = np.moveaxis(read_unpacked(variable, index), mesh_axis, 0)
        return values if values.ndim == 1 else values.reshape(len(values), -1)

    def _read_member_rows(self, path: Path, variable: Any) -> Floats:
        """Returns a variable's state, with a row for each of the member's nodes or cells."""
        values, row_map = self._read_file_rows(path, variable), self._mesh.row_map
        return (
            row_map.to_member(values) if row_map and self._is_on_cells(path, variable) else values
        )

    def _is_on_cells(self, path: Path, variable: Any) -> bool:
        return "cell" in map(self._mesh_dimensions[path].get, variable.dimensions)

    def outputs(self, target: Path) -> list[Path]:
        if self._mesh.path == self.path:
            return [target]
        # A suffix with a number, as in "restart.001", tells members apart and is not a file type.
        suffix_is_a_number = any(map(str.isdigit, target.suffix.replace("nc4", "")))
        stem = target.name if suffix_is_a_number else target.stem
        return [target, target.with_name(f"{stem}.mesh{self._mesh.path.suffix}")]

    def write(self, target: Path, changes: Changes) -> None:
        """A separate mesh file is only copied if something in it changes."""
        self._write_copy(self.path, target, changes)
        if changes.parameters:
            with open_netcdf(target, "r+") as file:
                for name, values in changes.parameters.items():
                    write_packed(file[name], state_index(file[name]), values, self.path)
        changes_mesh_file = changes.points is not None or any(
            self.path not in self._paths_by_variable[name] for name in changes.values
        )
        if self._mesh.path != self.path and changes_mesh_file:
            self._write_copy(self._mesh.path, self.outputs(target)[1], changes)

    def _write_copy(self, path: Path, target: Path, changes: Changes) -> None:
        if changes.remeshed:
            self._write_resized_copy(path, target, changes)
        else:
            shutil.copyfile(path, target)
        updates = {
            name: values
            for name, values in changes.values.items()
            if path in self._paths_by_variable[name]
        }
        updates |= self._coordinate_updates(changes)
        if not updates:
            return
        row_map = self._mesh.row_map
        with open_netcdf(target, "r+") as file:
            variables = variables_in(file)
            for name, values in updates.items():
                if (variable := variables.get(name)) is None:
                    continue
                if not changes.remeshed:
                    if name in self._mesh.centers:
                        values = self._read_member_rows(path, variable) + values
                    if row_map and self._is_on_cells(path, variable):
                        values = row_map.to_file(values, self._read_file_rows(path, variable))
                self._write_file_rows(path, variable, values, is_new=changes.remeshed)

    def _write_resized_copy(self, path: Path, target: Path, changes: Changes) -> None:
        """Writes a copy with the new mesh's cells and edges, and room for its variables."""
        assert changes.points is not None
        mesh = self._mesh
        cells = np.empty((0, 2), int) if changes.cells is None else changes.cells
        counts = {"node": len(changes.points), "cell": len(cells)}
        sizes = {name: counts[location] for name, location in self._mesh_dimensions[path].items()}
        tables = {mesh.connectivity: (cells, mesh.cell_dimension)}
        if mesh.edges:
            edges = edges_of(cells, self.cell_type)
            tables[mesh.edges] = (edges, mesh.edge_dimension)
            sizes[mesh.edge_dimension] = len(edges)
        with open_netcdf(path) as file, open_netcdf(target, "w", format=file.data_model) as copy:
            copy_resized(file, copy, sizes)
            for name in self._index_variables & file.variables.keys():
                copy[name][:] = file[name][0] + np.arange(sizes[name])
            for name in tables.keys() & file.variables.keys():
                write_connectivity(copy[name], *tables[name], mesh.start_index, mesh.path)

    def _coordinate_updates(self, changes: Changes) -> dict[str, Floats]:
        """Returns the nodes' coordinates, and for the cells' centers the mean of their corners.

        If the nodes only moved, the centers get the mean displacement instead, to be added to
        their stored values, since those may be circumcenters and not centroids.
        """
        if changes.points is None:
            return {}
        updates = dict(zip(self._mesh.coordinates, changes.points.T, strict=True))
        if self._mesh.centers:
            cells: Any = self.cells if changes.cells is None else changes.cells
            at_nodes = changes.points if changes.remeshed else changes.points - self.points
            at_centers = at_nodes[cells].mean(axis=1, where=cells[..., None] >= 0)
            updates |= zip(self._mesh.centers, at_centers.T, strict=True)
        return updates

    def _write_file_rows(self, path: Path, variable: Any, values: Floats, *, is_new: bool) -> None:
        """Inverts `_read_file_rows`."""
        index, mesh_axis = self._state_index_and_mesh_axis(path, variable)
        layer_shape = _remaining(variable.shape, index)
        del layer_shape[mesh_axis]
        values = np.moveaxis(values.reshape(len(values), *layer_shape), 0, mesh_axis)
        write_packed(variable, index, values, path, is_new=is_new)


def _remaining(per_axis: tuple[Any, ...], index: tuple[Any, ...]) -> list[Any]:
    """Returns the entries for the axes that an index keeps."""
    return [entry for entry, part in zip(per_axis, index, strict=True) if part == slice(None)]


def _why_not_a_field(variable: Any, locations: list[Location]) -> str | None:
    if len(locations) > 1:
        return "it runs along the mesh twice"
    if not is_numeric(variable):
        return "it does not hold numbers"
    return "it has no records" if variable.size == 0 else None
