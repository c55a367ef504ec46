"""Reads one described file as a Member."""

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
from ..description import Target
from ..fills import customary_fills
from ..places import SPHERE, Space
from .geometry import Geometry
from .stored import MemberFile, Opening


class MemberSource:
    """A file, the part of it that is read, and how its numbers become the member's.

    Attributes:
        rows: Picks the file's nodes, and its cells, that the member has.
        missing: How many values each loaded field lacks, and of how many.
        parameters: The values and the unit of those that were loaded.
    """

    def __init__(
        self,
        file: MemberFile,
        geometry: Geometry,
        space: Space,
        opening: Opening,
        units: Mapping[str, str | None],
    ) -> None:
        self.file, self.geometry, self.space, self._units = file, geometry, space, units
        self.cells, self.labels = file.cells, list[str]()
        self.rows: dict[str, Any] = {"node": slice(None), "cell": slice(None)}
        self.missing: dict[str, tuple[int, int]] = {}
        self.parameters: dict[str, Any] = {}
        self.opening, self.is_regional = opening, False
        if (region := opening.region) is not None:
            if self.cells is None or len(geometry.columns) < 2:
                raise ValueError(f"region is for a mesh with cells in 2-D or 3-D, got {region}")
            inside = np.append(geometry.inside(file.points, region), True)[self.cells].all(axis=1)
            if not inside.any():
                raise ValueError(f"no cell is wholly inside the region {region}")
            self.restrict(inside)

    def restrict(self, inside: Any) -> None:
        """To some of the cells."""
        cells = np.asarray(self.cells)[inside]
        nodes = np.unique(cells[cells >= 0])
        self.rows, self.is_regional = {"node": nodes, "cell": inside}, True
        self.cells = np.where(cells < 0, -1, np.searchsorted(nodes, cells))

    def state(self) -> list[str]:
        """The variables that are updated unless others are named."""
        variables = self.file.variables.items()
        return [name for name, one in variables if not one.is_integer and one.aside is None]

    def target(self) -> Target:
        variables = self.file.variables.items()
        return Target(
            self.space,
            {name: replace(one, unit=self._units.get(name)) for name, one in variables},
            None if self.file.time is None else self.file.time.calendar,
        )

    def placed(self, points: Floats) -> Floats:
        """Stored coordinates as the member's."""
        nodes = self.space.place(points[:, self.geometry.columns], self.geometry.frame)
        if self.space.plane == SPHERE:
            # Single precision, or radians, may put a pole a little past itself.
            nodes[:, 1] = nodes[:, 1].clip(-90, 90)
        # A node that is in no cell may have no position.
        nodes = np.where(np.isfinite(nodes), nodes, 1e30)
        return nodes[:, 0] if nodes.shape[1] == 1 else nodes

    def stored(self, nodes: Floats, nearest: Floats) -> Floats:
        """The inverse. What the member does not have is taken from a stored point for each."""
        columns, points = self.geometry.columns, nearest.copy()
        points[:, columns] = self.space.store(
            nodes.reshape(len(nodes), -1), self.geometry.frame, nearest[:, columns]
        )
        return points

    def conversion(self, name: str) -> Conversion:
        return conversion(self.file.variables[name].unit, self._units.get(name), repr(name))

    def read(self, name: str) -> Floats:
        """In the ensemble's unit, with NaN for what is missing."""
        variables = self.file.variables
        if name not in variables:
            reason = self.file.left_out.get(name)
            with contextlib.suppress(ValueError):
                self.file.parameter(name)
                reason = "it is off the mesh; name it among the parameters"
            raise ValueError(
                f"{name!r} cannot be read, since {reason}"
                if reason
                else f"it has no variable {name!r} on its mesh; {suggestion(name, variables)}"
            )
        values: Floats = self.file.read(name)
        values[customary_fills(values, of_places=variables[name].is_coordinate)] = np.nan
        scale, offset = self.conversion(name)
        values = values[self.rows[variables[name].location]]
        return values if (scale, offset) == (1, 0) else np.asarray(scale * values + offset)

    def is_padded(self, values: Floats) -> bool:
        """Two layers get a third, since on the sphere two components would be east and north."""
        return self.space.plane == SPHERE and values.shape[1:] == (2,)

    def member(self, values: Mapping[str, Floats], *, joined: bool = False) -> Member:
        """The stored mesh with these fields. 1-D nodes only get their cells if `joined`."""
        parts: dict[str, dict[str, Any]] = {"node": {}, "cell": {}}
        for name, rows in values.items():
            rows = rows[:, [0, 1, 1]] if self.is_padded(rows) else rows
            parts[self.file.variables[name].location][name] = np.ma.masked_array(
                rows, np.isnan(rows)
            )
        nodes = self.placed(self.file.points[self.rows["node"]])
        return Member(
            nodes,
            parts["node"],
            cells=self.cells if self.file.needs_cells or joined else None,
            cell_fields=parts["cell"],
            cell_type=self.file.cell_type,
        )

    def load(
        self,
        values: Mapping[str, Floats],
        labels: Sequence[str],
        domain: Domain | None,
        *,
        joined: bool,
    ) -> Member:
        for name, rows in values.items():
            if self.file.variables[name].is_coordinate:
                raise ValueError(f"{name!r} is a coordinate, and cannot be updated as a field")
            self.missing[name] = (int(np.isnan(rows).sum()), rows.size)
        member, self.labels = self.member(values, joined=joined), list(labels)
        if labels:
            stored = np.column_stack([self.read(name) for name in labels])
            columns = self.geometry.columns
            if stored.shape[1] < len(columns):
                raise ValueError("labels must have a value for each coordinate")
            points = self.file.points[self.rows["node"]].copy()
            whole = stored.shape[1] == points.shape[1]
            points[:, columns] = stored[:, columns] if whole else stored[:, : len(columns)]
            if np.isnan(stored).any():
                raise ValueError("some of its labels are missing")
            member.labels = self.placed(points)
        _core.check(view(member), native_domain(domain), "the member")
        member._lineage = Lineage.start(member.nodes)
        member._units = {name: unit for name in values if (unit := self._units.get(name))}
        member._units |= self.space.units()
        return member
