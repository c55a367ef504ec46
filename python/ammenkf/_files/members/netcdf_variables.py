"""Describes the variables of a netCDF member: which are state, and what the others are."""

import re
from typing import Any

import numpy as np

from ..._support.units import measures
from ..cf import axis_of, calendar_of, declared_axis, is_time, points_down, time_along, unit_of
from ..dates import seconds_from, seconds_of
from ..description import Levels, Location, Variable
from ..netcdf import is_integer, is_numeric, strings_of, text_of, unpacked
from .netcdf_layout import listed
from .netcdf_mesh import NetcdfMesh, last_record
from .stored import Time

_MEASURES = {
    "MPAS": r"area(Cell|Triangle)|kiteAreasOnVertex|gridSpacing|\w*Quality|d[cv]Edge|angleEdge",
    "FVCOM": r"art[12]?|a[12]u|aw[0xy]",
    "UGRID": r"(elem|nod)_area|gradient_(sca|vec)_[xy]",
}
_PLACES = re.compile(
    r"(\w*(node|face|cell|edge|vertex|mesh\w*)_)?(x|y|lon|lat|longitude|latitude)c?"
    r"|(lon|lat|x|y|z)(Cell|Edge|Vertex)"
)


class Roles:
    """What the variables of a file say of each other."""

    def __init__(self, variables: dict[str, Any], mesh: NetcdfMesh) -> None:
        self._mesh, self._variables = mesh, variables
        self._coordinates, self._measures = (
            {name for v in variables.values() for key in keys for name in listed(v, key)}
            for keys in (("coordinates", "bounds"), ("cell_measures",))
        )

    def moves_with_nodes(self, variable: Any) -> bool:
        """Whether it is a place or a size, which would be out of date if the nodes moved."""
        name = variable.name
        if declared_axis(variable) in ("x", "y", "lon", "lat") or self._is_measure(variable):
            return True
        if name in self._coordinates and axis_of(variable) in ("x", "y", "lon", "lat"):
            return True
        by_name = _PLACES.fullmatch(name) and not text_of(variable, "standard_name")
        return bool(by_name) and self._mesh.points.shape[1] > 1

    def _is_measure(self, variable: Any) -> bool:
        known = _MEASURES.get(self._mesh.convention.replace("FESOM", "UGRID"), "")
        return bool(
            variable.name in self._measures
            or text_of(variable, "standard_name") in ("cell_area", "cell_volume")
            or re.fullmatch(known, variable.name)
        )

    def describe(self, variable: Any, location: Location, layers: list[str]) -> Variable:
        name, standard_name = variable.name, text_of(variable, "standard_name")
        found = Variable(
            location, unit_of(variable), standard_name, is_integer=is_integer(variable)
        )
        if self._is_measure(variable):
            found.aside = "it is a measure of the mesh"
        elif (
            self.moves_with_nodes(variable)
            or name in self._coordinates
            or variable.dimensions == (name,)
            or text_of(variable, "formula_terms")
            or text_of(variable, "axis")
        ):
            found.aside, found.is_coordinate = "it is a coordinate", True
        elif location == "cell" and not self._mesh.needs_cells and not self._mesh.connectivity:
            found.aside = "it lies between the nodes"
        vertical = self._variables.get(layers[0]) if len(layers) == 1 else None
        if vertical is not None and vertical.ndim == 1 and is_numeric(vertical):
            unit = unit_of(vertical)
            is_length = unit is None or measures(unit, "m") or measures(unit, "Pa")
            if (
                declared_axis(vertical) == "z"
                and is_length
                and not text_of(vertical, "formula_terms")
            ):
                found.levels = Levels(unpacked(vertical), unit, points_down(vertical))
        return found

    def names_nodes(self, variable: Any, node_count: int) -> bool:
        """Whether a variable that does not run along the mesh depends on how that is numbered."""
        role = text_of(variable, "cf_role")
        if role == "mesh_topology" or not variable.dimensions:
            return False
        if role.endswith(("_connectivity", "_index_set", "_contact")) or text_of(
            variable, "compress"
        ):
            return True
        if self._mesh.edge_dimension in variable.dimensions:
            return True
        if text_of(variable, "location_index_set") or text_of(variable, "location"):
            return text_of(variable, "mesh") in ("", self._mesh.name)
        if is_numeric(variable) and is_integer(variable):
            words = f"{variable.name} {text_of(variable, 'long_name')}".lower()
            if re.search("node|vert(ex|ices)|elem|cell|edge", words) and variable.size > 1:
                return True
        staggered = [d for d in variable.get_dims() if abs(len(d) - node_count) == 1]
        return self._mesh.points.shape[1] == 1 and not all(map(is_time, staggered))


def time_of(file: Any, records: Any) -> Time | None:
    """When the state is: that of the last record, or a lone time."""
    variable = None if records is None else time_along(records)
    index: Any = ... if variable is None else last_record(records)
    if variable is None:
        lone = [v for v in file.variables.values() if v.size == 1 and is_numeric(v)]
        variable = next((v for v in lone if v.name.lower() == "time" or calendar_of(v)), None)
    if variable is not None and is_numeric(variable) and variable.size:
        value, calendar = unpacked(variable, index).reshape(1), calendar_of(variable)
        try:
            value = seconds_from(value, variable.units, calendar) if calendar else value
        except ValueError:
            calendar = None
        return Time(float(value[0]), calendar) if np.isfinite(value[0]) else None
    for name in {"xtime", "Times"} & file.variables.keys():
        try:
            return Time(seconds_of(str(strings_of(file[name]).ravel()[-1])), "standard")
        except (ValueError, IndexError):
            continue
    return None
