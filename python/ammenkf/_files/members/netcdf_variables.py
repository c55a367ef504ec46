"""Classifies the variables of a netCDF member: which are state, and which depend on the mesh."""

import re
from typing import Any

from ..._support.units import measures
from ..cf import (
    HORIZONTAL_AXES,
    axis_of,
    declared_axis,
    is_positive_down,
    is_time_dimension,
    unit_of,
)
from ..description import Levels, Location, Variable
from ..netcdf import is_integer, is_numeric, names_attribute, text_attribute
from ..netcdf_packing import read_unpacked
from .netcdf_mesh import NetcdfMesh

# The names that models give to areas, lengths and other measures of their meshes. Files of FESOM
# may or may not follow UGRID.
_FESOM_MEASURES = r"(elem|nod)_area|gradient_(sca|vec)_[xy]"
_MEASURES_BY_CONVENTION = {
    "MPAS": r"area(Cell|Triangle)|kiteAreasOnVertex|gridSpacing|\w*Quality|d[cv]Edge|angleEdge",
    "FVCOM": r"art[12]?|a[12]u|aw[0xy]",
    "FESOM": _FESOM_MEASURES,
    "UGRID": _FESOM_MEASURES,
}
# Matches names such as "xc", "mesh2d_face_x" and "latCell".
_POSITION_NAME = re.compile(
    r"(\w*(node|face|cell|edge|vertex|mesh\w*)_)?(x|y|lon|lat|longitude|latitude)c?"
    r"|(lon|lat|x|y|z)(Cell|Edge|Vertex)"
)


class VariableClassifier:
    """Classifies a variable by its attributes, its name, and what other variables say of it."""

    def __init__(self, variables: dict[str, Any], mesh: NetcdfMesh) -> None:
        def listed_in(attribute: str) -> set[str]:
            return {name for v in variables.values() for name in names_attribute(v, attribute)}

        self._mesh = mesh
        self._variables = variables
        self._listed_coordinates = listed_in("coordinates") | listed_in("bounds")
        self._listed_measures = listed_in("cell_measures")

    def depends_on_positions(self, variable: Any) -> bool:
        """Whether a variable is a position or a size, and so out of date if the nodes move."""
        if declared_axis(variable) in HORIZONTAL_AXES or self._is_mesh_measure(variable):
            return True
        if variable.name in self._listed_coordinates and axis_of(variable) in HORIZONTAL_AXES:
            return True
        # In 1-D, a name such as "y" is more likely that of a field.
        return (
            self._mesh.points.shape[1] > 1
            and _POSITION_NAME.fullmatch(variable.name) is not None
            and not text_attribute(variable, "standard_name")
        )

    def depends_on_numbering(self, variable: Any) -> bool:
        """Whether a variable off the nodes and cells would be out of date on a new mesh."""
        role = text_attribute(variable, "cf_role")
        if role == "mesh_topology" or not variable.dimensions:
            return False
        if (
            role.endswith(("_connectivity", "_index_set", "_contact"))
            or text_attribute(variable, "compress")
            or self._mesh.edge_dimension in variable.dimensions
        ):
            return True
        if text_attribute(variable, "location_index_set") or text_attribute(variable, "location"):
            return text_attribute(variable, "mesh") in ("", self._mesh.name)
        if is_numeric(variable) and is_integer(variable) and variable.size > 1:
            description = f"{variable.name} {text_attribute(variable, 'long_name')}".lower()
            if re.search("node|vert(ex|ices)|elem|cell|edge", description):
                return True
        # In 1-D, a dimension with one entry more or fewer than the nodes is staggered with them.
        node_count, axis_count = self._mesh.points.shape
        return axis_count == 1 and any(
            abs(len(dimension) - node_count) == 1 and not is_time_dimension(dimension)
            for dimension in variable.get_dims()
        )

    def describe(self, variable: Any, location: Location, layer_dimensions: list[str]) -> Variable:
        """Describes a numeric variable on the nodes or the cells."""
        description = Variable(
            location,
            unit_of(variable),
            text_attribute(variable, "standard_name"),
            is_integer=is_integer(variable),
        )
        if self._is_mesh_measure(variable):
            description.exclusion_reason = "it is a measure of the mesh"
        elif self._is_coordinate(variable):
            description.exclusion_reason = "it is a coordinate"
            description.is_coordinate = True
        elif location == "cell" and not self._mesh.needs_cells and not self._mesh.connectivity:
            description.exclusion_reason = "it lies between the nodes"
        if len(layer_dimensions) == 1:
            description.levels = self._levels_along(layer_dimensions[0])
        return description

    def _is_mesh_measure(self, variable: Any) -> bool:
        known_names = _MEASURES_BY_CONVENTION.get(self._mesh.convention, "")
        return bool(
            variable.name in self._listed_measures
            or text_attribute(variable, "standard_name") in ("cell_area", "cell_volume")
            or re.fullmatch(known_names, variable.name)
        )

    def _is_coordinate(self, variable: Any) -> bool:
        return bool(
            self.depends_on_positions(variable)
            or variable.name in self._listed_coordinates
            or variable.dimensions == (variable.name,)
            or text_attribute(variable, "formula_terms")
            or text_attribute(variable, "axis")
        )

    def _levels_along(self, dimension: str) -> Levels | None:
        """Returns a dimension's fixed depths, heights or pressures. Sigma levels have none."""
        coordinate = self._variables.get(dimension)
        if coordinate is None or coordinate.ndim != 1 or not is_numeric(coordinate):
            return None
        if declared_axis(coordinate) != "z" or text_attribute(coordinate, "formula_terms"):
            return None
        unit = unit_of(coordinate)
        if unit is None or measures(unit, "m") or measures(unit, "Pa"):
            return Levels(read_unpacked(coordinate), unit, is_positive_down(coordinate))
        return None
