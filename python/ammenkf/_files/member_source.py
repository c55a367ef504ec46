"""Turns one member file into a Member, and an updated Member into changes to that file."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._mesh.domains import Interval, native_domain
from .._mesh.lineage import Lineage
from .._mesh.member import Member, all_fields, lineage_of, same_nodes, view
from .._mesh.operations import resample
from .._support.arguments import Floats, suggestion
from .projection import project, stored_as, surface_of, system_of, unproject, within
from .stored import Changes, MemberFile


class MemberSource:
    def __init__(self, file: MemberFile, geographic: bool, region: Sequence[float] | None) -> None:
        self.file = file
        try:
            self.system = system_of(file.points, geographic or file.geographic)
            self.surface = surface_of(file.points, self.system)
        except ValueError as error:
            raise ValueError(f"{file.path}: {error}") from None
        self._cells = file.cells
        if self._cells is not None and not 0 <= self._cells.min() <= self._cells.max() < len(
            file.points
        ):
            raise ValueError(f"{file.path}: its triangles name nodes that it does not have")
        self._rows: dict[str, Any] = {"node": slice(None), "cell": slice(None)}
        self._regional = region is not None
        if region is not None:
            inside = within(self.surface, region, self.system)[self._cells].all(axis=1)
            if not inside.any():
                raise ValueError(f"{file.path}: no triangle is wholly inside the region {region}")
            assert self._cells is not None
            nodes, renamed = np.unique(self._cells[inside], return_inverse=True)
            self._rows = {"node": nodes, "cell": inside}
            self._cells, self.surface = renamed.reshape(-1, 3), self.surface[nodes]
        self._plane: str | None = None
        self._labels: Sequence[str] = ()

    def usable_fields(self) -> dict[str, bool]:
        """The member's own real variables, and whether each has all of its values."""
        variables = self.file.variables
        names = [
            name
            for name in variables
            if not variables[name].integer and name not in self.file.static
        ]
        return {name: bool(np.isfinite(self._read(name)).all()) for name in names}

    def load(self, fields: Sequence[str], labels: Sequence[str], plane: str | None) -> Member:
        self._plane, self._labels = None if self.system == "flat" else plane, labels
        member = self._with({name: self._read(name) for name in fields})
        if labels:
            stored = np.column_stack([self._read(name) for name in labels])
            if stored.shape[1] < self.surface.shape[1]:
                raise ValueError(f"{self.file.path}: labels must have a value for each coordinate")
            member.labels = self._in_plane(surface_of(stored, self.system))
        _core.check(view(member), None, str(self.file.path))
        member._lineage = Lineage.start(member.nodes)
        return member

    def _read(self, name: str) -> Floats:
        variables = self.file.variables
        if name not in variables:
            raise ValueError(
                f"{self.file.path} has no variable {name!r} on its mesh; "
                f"{suggestion(name, variables)}"
            )
        return np.asarray(self.file.read(name)[self._rows[variables[name].location]])

    def _in_plane(self, surface: Floats) -> Floats:
        if self._plane is not None:
            return project(surface, self._plane)
        return surface[:, 0] if self._cells is None else surface

    def _with(self, values: dict[str, Floats]) -> Member:
        """The stored mesh with these fields."""
        on_cells = {
            n: v
            for n, v in values.items()
            if n in self.file.variables and self.file.variables[n].location == "cell"
        }
        on_nodes = {name: v for name, v in values.items() if name not in on_cells}
        return Member(
            self._in_plane(self.surface), on_nodes, cells=self._cells, cell_fields=on_cells
        )

    def require_carriable(self, remeshed: bool, updated: Sequence[str] = ()) -> None:
        """Raises, naming what could not follow if the nodes moved, or were replaced."""
        names = self.file.obstacles(remeshed)
        if remeshed and self._regional:
            names = ["the mesh outside the region"]
        elif remeshed:
            for name, variable in self.file.variables.items():
                values = self._read(name) if name not in updated else np.zeros(1)
                if np.isnan(values).any() or (variable.integer and (values != values[0]).any()):
                    names.append(name)
        if names:
            change = "a new mesh" if remeshed else "moved nodes"
            instead = "set remesh = false, or " if remeshed else ""
            raise ValueError(
                f"{self.file.path}: cannot carry {', '.join(names)} along to {change}; "
                f"{instead}use a scheme that keeps the mesh, such as increment"
            )

    def changes(self, member: Member, domain: Interval | None) -> Changes:
        old = self._with({})
        rows = _rows_of(member, old, domain)
        if rows is None:
            return self._remeshed(member, old, domain)
        changes = Changes()
        for name, values in all_fields(member).items():
            before = self._read(name)
            after = values if name in member.cell_fields else values[rows]
            if not np.array_equal(after, before):
                changes.values[name] = self.file.read(name)
                changes.values[name][self._rows[self.file.variables[name].location]] = after
        nodes = member.nodes[rows]
        unmoved = _wrapped(old.nodes, domain) if member.cells is None else old.nodes
        moved = (nodes != unmoved).reshape(len(nodes), -1).any(axis=1)
        if moved.any():
            self.require_carriable(remeshed=False)
            changes.points = self.file.points.copy()
            which = np.arange(len(changes.points))[self._rows["node"]][moved]
            changes.points[which] = self._stored(nodes[moved], changes.points[which])
        return changes

    def _stored(self, nodes: Floats, nearest: Floats) -> Floats:
        surface = nodes.reshape(len(nodes), -1)
        if self._plane is not None:
            surface = unproject(surface, self._plane)
        return stored_as(surface, nearest, self.file.points, self.system)

    def _remeshed(self, member: Member, old: Member, domain: Interval | None) -> Changes:
        values = all_fields(member)
        self.require_carriable(remeshed=True, updated=list(values))
        others = {name: self._read(name) for name in self.file.variables if name not in values}
        carried = all_fields(resample(self._with(others), member, domain=domain))
        if lost := [name for name, new in carried.items() if np.isnan(new).any()]:
            raise ValueError(f"{self.file.path}: cannot carry {', '.join(lost)} past the old mesh")
        nearest = self.file.points[_nearest(member.nodes, old.nodes)]
        changes = Changes(
            carried | values, self._stored(member.nodes, nearest), member.cells, remeshed=True
        )
        if member.labels is not None and self._labels:
            stored = self._stored(member.labels, nearest)
            columns = (
                stored.T
                if len(self._labels) > 1
                else [stored[:, : self._read(self._labels[0])[0].size]]
            )
            changes.values |= zip(self._labels, columns, strict=False)
        if member.cells is None and (np.diff(old.nodes) < 0).all():
            assert changes.points is not None
            changes.points = changes.points[::-1]
            changes.values = {name: new[::-1] for name, new in changes.values.items()}
        return changes


def _wrapped(nodes: Floats, domain: Interval | None) -> Floats:
    """Bit for bit as the core wraps them."""
    return nodes if domain is None else np.asarray(_core.wrapped(nodes, domain._native()))


def _rows_of(member: Member, old: Member, domain: Interval | None) -> Any:
    """Which of the member's nodes each stored node has become, or None if they are other nodes."""
    if not same_nodes(member, old):
        return None
    lineage = lineage_of(member)
    sources = None if lineage is None else lineage.between(old.nodes, member.nodes)
    if sources is None:
        if member.cells is not None or np.array_equal(member.nodes, old.nodes):
            return slice(None)
        sources = _core.sources_by_order(member.nodes, old.nodes, native_domain(domain))
    if (sources < 0).any():
        return None
    rows = np.empty_like(sources)
    rows[sources] = np.arange(len(sources))
    return rows


def _nearest(points: Floats, nodes: Floats) -> Any:
    """For each point, a node that is not far from it."""
    if points.ndim == 1:
        return np.zeros(len(points), int)
    sample = np.arange(0, len(nodes), len(nodes) // 64 + 1)
    distances = [np.hypot(*(points - nodes[node]).T) for node in sample]
    return sample[np.argmin(distances, axis=0)]
