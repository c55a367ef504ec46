"""A member in netCDF, with its mesh in the same file or in another."""

import shutil
from pathlib import Path
from typing import Any

import numpy as np

from .._support.arguments import Floats
from .netcdf import (
    copy_resized,
    holds_dates,
    is_numeric,
    is_packed,
    opened,
    store,
    unpacked,
    variables_in,
)
from .netcdf_mesh import NetcdfMesh
from .stored import Changes, Location, Variable

_UGRID_LOCATIONS: dict[str, Location] = {"node": "node", "face": "cell"}


class NetcdfMember:
    """See `MemberFile`. Along a time dimension, the last record is the state."""

    def __init__(self, path: Path, mesh: NetcdfMesh) -> None:
        self.path, self._mesh = path, mesh
        self.points, self.cells, self.geographic = mesh.points, mesh.cells, mesh.geographic
        self.variables: dict[str, Variable] = {}
        self._sizes = {
            "node": len(mesh.points),
            "cell": 0 if mesh.cells is None else len(mesh.cells),
        }
        self._homes: dict[str, list[Path]] = {}
        self._dimensions: dict[Path, dict[str, Location]] = {}
        self._uncarried: list[str] = []
        for home in dict.fromkeys([path, mesh.path]):
            with opened(home) as file:
                self._scan(home, file)
        self.static = {name for name, homes in self._homes.items() if path not in homes}

    def _scan(self, home: Path, file: Any) -> None:
        locations: Any = {name: location for location, name in self._mesh.dimensions.items()}
        # A file of its own may call the mesh's dimensions something else.
        for variable in file.variables.values():
            location = _UGRID_LOCATIONS.get(getattr(variable, "location", ""))
            if (
                location
                and home != self._mesh.path
                and not locations.keys() & set(variable.dimensions)
            ):
                sized = zip(variable.dimensions, variable.shape, strict=True)
                locations |= {
                    name: location for name, size in sized if size == self._sizes[location]
                }
        for name, location in locations.items():
            if name in file.dimensions and len(file.dimensions[name]) != self._sizes[location]:
                raise ValueError(
                    f"{home}: the dimension {name!r} has size {len(file.dimensions[name])}, "
                    f"but the mesh in {self._mesh.path} has {self._sizes[location]} {location}s"
                )
        self._dimensions[home] = locations
        for variable in variables_in(file):
            along = [locations[name] for name in variable.dimensions if name in locations]
            name = variable.name
            if not isinstance(variable.datatype, np.dtype) and variable.dtype is not str:
                self._uncarried.append(name)
            elif not along or name in self._mesh.own_names():
                continue
            elif (
                len(along) > 1
                or not is_numeric(variable)
                or variable.group() is not file
                or variable.size == 0
            ):
                self._uncarried.append(name)
            else:
                integer = variable.dtype.kind != "f" and not is_packed(variable)
                self.variables[name] = Variable(along[0], integer)
                self._homes.setdefault(name, []).append(home)
                if any(
                    _is_time(d) and len(d) > 1 and d.name not in locations
                    for d in variable.get_dims()
                ):
                    self._uncarried.append(f"the earlier records of {name}")

    def _layout(self, home: Path, variable: Any) -> tuple[tuple[Any, ...], int]:
        """The index of a variable's state, and the axis of that which runs along the mesh."""
        on_mesh = self._dimensions[home]
        kept = [d.name for d in variable.get_dims() if d.name in on_mesh or not _is_time(d)]
        index = tuple(
            slice(None) if d.name in kept else max(len(d) - 1, 0) for d in variable.get_dims()
        )
        return index, next(axis for axis, name in enumerate(kept) if name in on_mesh)

    def read(self, name: str) -> Floats:
        home = self._homes[name][0]
        with opened(home) as file:
            index, axis = self._layout(home, file[name])
            values = np.moveaxis(unpacked(file[name], index), axis, 0)
        return values if values.ndim == 1 else values.reshape(len(values), -1)

    def obstacles(self, remeshed: bool) -> list[str]:
        return self._mesh.derived + (self._mesh.topology + self._uncarried if remeshed else [])

    def write(self, target: Path, changes: Changes) -> None:
        self._write(self.path, target, changes)
        mesh_changes = changes.points is not None or self.static & changes.values.keys()
        if self._mesh.path != self.path and mesh_changes:
            self._write(
                self._mesh.path, target.with_suffix(".mesh" + self._mesh.path.suffix), changes
            )

    def _write(self, home: Path, target: Path, changes: Changes) -> None:
        if changes.remeshed:
            assert changes.points is not None
            counts = {
                "node": len(changes.points),
                "cell": 0 if changes.cells is None else len(changes.cells),
            }
            sizes = {name: counts[location] for name, location in self._dimensions[home].items()}
            with opened(home) as source, opened(target, "w", format=source.data_model) as copy:
                copy_resized(source, copy, sizes)
        else:
            shutil.copyfile(home, target)
        values = {name: new for name, new in changes.values.items() if home in self._homes[name]}
        with opened(target, "r+") as file:
            for name, new in (values | self._mesh_values(changes)).items():
                if name in file.variables:
                    self._store(home, file[name], new)
            if changes.cells is not None and self._mesh.connectivity in file.variables:
                self._store_cells(file[self._mesh.connectivity], changes.cells)

    def _mesh_values(self, changes: Changes) -> dict[str, Floats]:
        if changes.points is None:
            return {}
        values = dict(zip(self._mesh.coordinates, changes.points.T, strict=True))
        if self._mesh.centers:
            corners = changes.points[self.cells if changes.cells is None else changes.cells]
            values |= zip(self._mesh.centers, corners.mean(axis=1).T, strict=True)
        return values

    def _store(self, home: Path, variable: Any, values: Floats) -> None:
        index, axis = self._layout(home, variable)
        shape = [size for size, at in zip(variable.shape, index, strict=True) if at == slice(None)]
        del shape[axis]
        store(variable, index, np.moveaxis(values.reshape(len(values), *shape), 0, axis), home)

    def _store_cells(self, variable: Any, cells: Any) -> None:
        numbers = cells + self._mesh.start_index
        if variable.dimensions[0] == self._mesh.dimensions["cell"]:
            store(variable, np.s_[:, :3], numbers, self._mesh.path)
        else:
            store(variable, np.s_[:3, :], numbers.T, self._mesh.path)


def _is_time(dimension: Any) -> bool:
    variable = dimension.group().variables.get(dimension.name)
    marked = holds_dates(variable) or getattr(variable, "axis", "") == "T"
    return marked or bool(dimension.isunlimited()) or dimension.name.lower() == "time"
