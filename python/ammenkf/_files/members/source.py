"""Reads a described file of any format as a Member: selects, masks and converts its numbers."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ... import _core
from ..._mesh.domains import Domain, native_domain
from ..._mesh.lineage import Lineage
from ..._mesh.member import Member, view
from ..._support.arguments import Floats, suggestion
from ..._support.units import Conversion, conversion
from ..coordinates import SPHERE, AnalysisSpace
from ..description import ConversionTarget, Location
from ..fills import customary_fills
from .geometry import Geometry
from .member_file import MemberFile
from .options import MemberReadOptions

# A node that is in no cell may have no position. A Member needs a finite one, so it gets this.
_FAR_AWAY = 1e30


class MemberSource:
    """The link between a file and its member: which part is read, and how it is converted.

    Attributes:
        rows: For "node" and "cell", the index that selects the member's rows from the file's.
        cells: The selected cells, in the member's numbering of the nodes.
        is_regional: Whether only a region of the file's mesh is selected.
        label_names: The variables that were loaded as labels.
        missing_counts: For each loaded field, the numbers of its missing values and of all values.
        parameters: For each loaded parameter, its "values" and "units" as the file has them.
    """

    def __init__(
        self,
        file: MemberFile,
        geometry: Geometry,
        space: AnalysisSpace,
        options: MemberReadOptions,
        ensemble_units: Mapping[str, str | None],
    ) -> None:
        self.file = file
        self.geometry = geometry
        self.space = space
        self.options = options
        self._ensemble_units = ensemble_units
        self.rows: dict[Location, Any] = {"node": slice(None), "cell": slice(None)}
        self.cells = file.cells
        self.is_regional = False
        self.label_names: list[str] = []
        self.missing_counts: dict[str, tuple[int, int]] = {}
        self.parameters: dict[str, Any] = {}
        if options.region is not None:
            self.restrict_to_cells(self._cells_inside(options.region))

    def _cells_inside(self, region: Sequence[float]) -> Any:
        if self.cells is None or len(self.geometry.columns) < 2:
            raise ValueError(f"region is for a mesh with cells in 2-D or 3-D, got {region}")
        # The appended entry is for the cells' padding of -1.
        node_is_inside = np.append(self.geometry.is_inside(self.file.points, region), True)
        is_inside = node_is_inside[self.cells].all(axis=1)
        if not is_inside.any():
            raise ValueError(f"no cell is wholly inside the region {region}")
        return is_inside

    def restrict_to_cells(self, is_inside: Any) -> None:
        """Selects the marked cells and their nodes."""
        cells = np.asarray(self.cells)[is_inside]
        nodes = np.unique(cells[cells >= 0])
        self.rows = {"node": nodes, "cell": is_inside}
        self.cells = np.where(cells < 0, -1, np.searchsorted(nodes, cells))
        self.is_regional = True

    def conversion_target(self) -> ConversionTarget:
        variables = {
            name: replace(variable, unit=self._ensemble_units.get(name))
            for name, variable in self.file.variables.items()
        }
        calendar = None if self.file.time is None else self.file.time.calendar
        return ConversionTarget(self.space, variables, calendar)

    def to_nodes(self, points: Floats) -> Floats:
        """Converts the file's points to a member's nodes."""
        nodes = self.space.from_frame(points[:, self.geometry.columns], self.geometry.frame)
        if self.space.plane == SPHERE:
            # Single precision, or radians, may put a pole a little past 90 degrees.
            nodes[:, 1] = nodes[:, 1].clip(-90, 90)
        nodes = np.where(np.isfinite(nodes), nodes, _FAR_AWAY)
        return nodes[:, 0] if nodes.shape[1] == 1 else nodes

    def to_points(self, nodes: Floats, nearby: Floats) -> Floats:
        """Inverts `to_nodes`. A `nearby` point of the file supplies what each node lacks."""
        columns, points = self.geometry.columns, nearby.copy()
        points[:, columns] = self.space.to_frame(
            nodes.reshape(len(nodes), -1), self.geometry.frame, nearby[:, columns]
        )
        return points

    def unit_conversion(self, name: str) -> Conversion:
        """Returns the conversion of a variable from the file's unit to the ensemble's."""
        file_unit = self.file.variables[name].unit
        return conversion(file_unit, self._ensemble_units.get(name), repr(name))

    def read(self, name: str) -> Floats:
        """Returns a variable's selected rows in the ensemble's unit, with NaN where missing."""
        variable = self.file.variables.get(name)
        if variable is None:
            raise ValueError(self._why_unreadable(name))
        values: Floats = self.file.read(name)
        values[customary_fills(values, are_coordinates=variable.is_coordinate)] = np.nan
        scale, offset = self.unit_conversion(name)
        values = values[self.rows[variable.location]]
        return values if (scale, offset) == (1, 0) else np.asarray(scale * values + offset)

    def _why_unreadable(self, name: str) -> str:
        reason = self.file.left_out.get(name)
        with contextlib.suppress(ValueError):
            self.file.read_parameter(name)
            reason = "it is off the mesh; name it among the parameters"
        if reason:
            return f"{name!r} cannot be read, since {reason}"
        return f"it has no variable {name!r} on its mesh; {suggestion(name, self.file.variables)}"

    def needs_third_layer(self, values: Floats) -> bool:
        """Whether a variable's second layer is repeated as a third in the member.

        On the sphere, the analysis would take exactly two components for east and north.
        """
        return self.space.plane == SPHERE and values.shape[1:] == (2,)

    def member_with(self, values: Mapping[str, Floats], *, force_cells: bool) -> Member:
        """Returns the file's mesh with these fields. 1-D nodes get cells only if `force_cells`."""
        fields: dict[Location, dict[str, Any]] = {"node": {}, "cell": {}}
        for name, rows in values.items():
            if self.needs_third_layer(rows):
                rows = rows[:, [0, 1, 1]]
            location = self.file.variables[name].location
            fields[location][name] = np.ma.masked_array(rows, np.isnan(rows))
        return Member(
            self.to_nodes(self.file.points[self.rows["node"]]),
            fields["node"],
            cells=self.cells if self.file.needs_cells or force_cells else None,
            cell_fields=fields["cell"],
            cell_type=self.file.cell_type,
        )

    def load(
        self,
        values: Mapping[str, Floats],
        label_names: Sequence[str],
        domain: Domain | None,
        *,
        force_cells: bool,
    ) -> Member:
        """Returns a checked member with these fields, and records what was loaded."""
        for name, rows in values.items():
            if self.file.variables[name].is_coordinate:
                raise ValueError(f"{name!r} is a coordinate, and cannot be updated as a field")
            self.missing_counts[name] = (int(np.isnan(rows).sum()), rows.size)
        member = self.member_with(values, force_cells=force_cells)
        self.label_names = list(label_names)
        if label_names:
            member.labels = self._read_labels()
        _core.check(view(member), native_domain(domain), "the member")
        member._lineage = Lineage.start(member.nodes)
        member._units = {name: unit for name in values if (unit := self._ensemble_units.get(name))}
        member._units |= self.space.position_units()
        return member

    def _read_labels(self) -> Floats:
        """A file gives labels for all of its stored coordinates, or only for those in use."""
        labels = np.column_stack([self.read(name) for name in self.label_names])
        columns = self.geometry.columns
        if labels.shape[1] < len(columns):
            raise ValueError("labels must have a value for each coordinate")
        if np.isnan(labels).any():
            raise ValueError("some of its labels are missing")
        points = self.file.points[self.rows["node"]].copy()
        has_all_columns = labels.shape[1] == points.shape[1]
        points[:, columns] = labels[:, columns] if has_all_columns else labels[:, : len(columns)]
        return self.to_nodes(points)
