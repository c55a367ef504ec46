"""Turns an updated Member into changes to the file that it was read from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import _core
from ..._mesh.cells import in_order
from ..._mesh.domains import Box, Domain, Interval, native_domain
from ..._mesh.member import Member, all_fields, is_sequence, lineage_of, same_nodes, units_of
from ..._mesh.operations import resample
from ..._support.arguments import Floats
from ..._support.units import conversion
from ..errors import FileError
from .source import MemberSource
from .stored import Changes


def require_carriable(source: MemberSource, *, remeshed: bool, updated: Sequence[str] = ()) -> None:
    """Raises, naming what could not follow if the nodes moved, or were replaced."""
    file = source.file
    names = [name for name in file.immobile if name not in source.labels]
    if remeshed and source.is_regional:
        names = ["the mesh outside the region"]
    elif remeshed:
        names += file.tied
        for name, variable in file.variables.items():
            values = source.read(name) if name not in updated else np.zeros(1)
            if np.isnan(values).any() or (variable.is_integer and (values != values[0]).any()):
                names.append(name)
    if names:
        change = "a new mesh" if remeshed else "moved nodes"
        instead = "set remesh = false, or " if remeshed else ""
        raise FileError(
            f"{file.path}: cannot carry {', '.join(dict.fromkeys(names))} along to {change}; "
            f"{instead}use a scheme that keeps the mesh, such as increment",
            file.path,
        )


def changes_to(source: MemberSource, member: Member, domain: Domain | None) -> Changes:
    changes = _on_mesh(source, member, domain)
    for name, values in member.parameters.items():
        stored, unit = source.file.parameter(name)
        scale, offset = conversion(unit, units_of(member).get(name), repr(name))
        if np.size(values) != stored.size:
            raise ValueError(f"{name!r} has {stored.size} values, and the member {np.size(values)}")
        if (np.ravel(values) != scale * stored.ravel() + offset).any():
            changes.parameters[name] = (np.reshape(values, stored.shape) - offset) / scale
    return changes


def _on_mesh(source: MemberSource, member: Member, domain: Domain | None) -> Changes:
    old, file = source.member({}, joined=member.cells is not None), source.file
    if member.nodes.shape[1:] != old.nodes.shape[1:]:
        raise ValueError("the member has another number of coordinates than the file")
    rows = _rows_of(member, old, domain)
    if rows is None:
        return _remeshed(source, member, old, domain)
    changes = Changes()
    for name, values in all_fields(member).items():
        before = source.read(name)
        after = _plain(source, name, values if name in member.cell_fields else values[rows], before)
        same = (after == before) | (np.isnan(after) & np.isnan(before))
        if not same.all():
            stored, own = file.read(name), source.rows[file.variables[name].location]
            stored[own] = np.where(same, stored[own], _in_own_unit(source, name, after))
            changes.values[name] = stored
    nodes = member.nodes[rows]
    if (moved := _have_moved(nodes, old, domain)).any():
        require_carriable(source, remeshed=False)
        changes.points = file.points.copy()
        which = np.arange(len(file.points))[source.rows["node"]][moved]
        changes.points[which] = source.stored(nodes[moved], file.points[which])
    return changes


def _plain(source: MemberSource, name: str, values: Any, like: Floats) -> Floats:
    """A member's field with the components of the file's, and NaN where it is masked."""
    plain = np.ma.filled(values[:, :2] if source.is_padded(like) else values, np.nan)
    if plain[0].size != like[0].size:
        raise ValueError(f"{name!r} has {like[0].size} components, and the member {plain[0].size}")
    return np.asarray(plain).reshape(-1, *like.shape[1:])


def _in_own_unit(source: MemberSource, name: str, values: Floats) -> Floats:
    scale, offset = source.conversion(name)
    return values if (scale, offset) == (1, 0) else (values - offset) / scale


def _have_moved(nodes: Floats, old: Member, domain: Domain | None) -> Any:
    """A node that was only wrapped into a periodic domain has not."""
    unmoved = old.nodes
    if isinstance(domain, Interval) and old.cells is None:
        unmoved = _core.wrapped(old.nodes, domain._native())
    moved = nodes != unmoved
    if isinstance(domain, Box) and old.cells is None:
        turns = (nodes - unmoved) / np.subtract(domain.end, domain.start)
        moved &= ~(np.array(domain.periodic) & (np.abs(turns - np.round(turns)) < 1e-13))
    return moved.reshape(len(nodes), -1).any(axis=1)


def _remeshed(source: MemberSource, member: Member, old: Member, domain: Domain | None) -> Changes:
    file = source.file
    stored = {name: source.read(name) for name in (*all_fields(member), *file.variables)}
    require_carriable(source, remeshed=True, updated=list(all_fields(member)))
    if (member.cells is None) != (old.cells is None) or (
        member.cell_type != old.cell_type and old.cell_type != "polygon"
    ):
        raise ValueError(f"it holds {old.cell_type} cells, and cannot take {member.cell_type} ones")
    cells, mesh = member.cells, member
    if cells is None and file.cells is not None:
        # The file joins its 1-D nodes, and may have values between them.
        order = np.argsort(member.nodes)
        if np.ptp(np.diff(order)) > 0:
            raise ValueError("the new nodes must be in order, since there are cells between them")
        cells = in_order(len(order), len(order) - 1)
        mesh = Member(member.nodes, cells=cells)
    others = {name: rows for name, rows in stored.items() if name not in all_fields(member)}
    on_cells = any(file.variables[name].location == "cell" for name in others)
    mesh = mesh if on_cells else member
    carried = resample(source.member(others, joined=mesh.cells is not None), mesh, domain=domain)
    values = {
        name: _in_own_unit(source, name, _plain(source, name, new, stored[name]))
        for name, new in (all_fields(carried) | all_fields(member)).items()
    }
    if lost := [name for name in others if np.isnan(values[name]).any()]:
        raise ValueError(f"cannot carry {', '.join(lost)} past the old mesh")
    nearest = file.points[_nearest(member.nodes, old)]
    points = source.stored(member.nodes, nearest)
    if member.labels is not None and source.labels:
        labels = source.stored(member.labels, nearest)
        width = sum(stored[name][0].size for name in source.labels)
        labels = labels if width == labels.shape[1] else labels[:, source.geometry.columns]
        values |= zip(source.labels, labels.T if len(source.labels) > 1 else [labels], strict=False)
    if old.nodes.ndim == 1 and (np.diff(old.nodes) < 0).all() and (np.diff(member.nodes) > 0).all():
        points, values = points[::-1], {name: new[::-1] for name, new in values.items()}
        cells = None if cells is None else len(points) - 1 - cells[::-1, ::-1]
    return Changes(values, points, cells, remeshed=True)


def _rows_of(member: Member, old: Member, domain: Domain | None) -> Any:
    """Which of the member's nodes each stored node has become, or None if they are other nodes."""
    if not same_nodes(member, old):
        return None
    lineage = lineage_of(member)
    sources = None if lineage is None else lineage.between(old.nodes, member.nodes)
    if sources is None:
        if not is_sequence(member) or np.array_equal(member.nodes, old.nodes):
            return slice(None)
        sources = _core.sources_by_order(member.nodes, old.nodes, native_domain(domain))
    if (sources < 0).any():
        return None
    rows = np.empty_like(sources)
    rows[sources] = np.arange(len(sources))
    return rows


def _nearest(points: Floats, old: Member) -> Any:
    """For each point, a node of the old mesh that is not far from it."""
    used = np.arange(len(old.nodes)) if old.cells is None else np.unique(old.cells[old.cells >= 0])
    sample = used[:: len(used) // 64 + 1]
    ways = ((points - old.nodes[node]).reshape(len(points), -1) for node in sample)
    return sample[np.argmin([(way**2).sum(axis=1) for way in ways], axis=0)]
