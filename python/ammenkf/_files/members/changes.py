"""Turns an updated Member into changes to the file that it was read from."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ... import _core
from ..._mesh.cells import consecutive_segments
from ..._mesh.domains import Box, Domain, Interval, native_domain
from ..._mesh.member import Member, all_fields, is_sequence, lineage_of, same_nodes, units_of
from ..._mesh.operations import resample
from ..._support.arguments import Floats
from ..._support.units import conversion
from ..errors import FileError
from .member_file import Changes
from .source import MemberSource

# A new node takes its elevation and its longitude's branch from the nearest of this many old nodes.
# More would cost time, and any old node in the same part of the mesh serves.
_NEARBY_SAMPLE_SIZE = 64
# A move by a whole number of periods, to within this rounding, is only a wrap into the domain.
_WRAP_TOLERANCE = 1e-13
_KEEP_THE_MESH = "a scheme that keeps the mesh, such as increment"


def require_movable(source: MemberSource) -> None:
    """Raises an error that names any contents that would be out of date if the nodes moved."""
    if names := _blockers_of_moving(source):
        raise _cannot_carry(source, names, "moved nodes", f"use {_KEEP_THE_MESH}")


def require_remeshable(source: MemberSource, updated: Sequence[str] = ()) -> None:
    """Raises an error that names any contents that could not be interpolated to a new mesh.

    The `updated` variables come with the new mesh, and need no interpolation.
    """
    if source.is_regional:
        names = ["the mesh outside the region"]
    else:
        names = _blockers_of_moving(source) + source.file.blocks_remeshing
        for name, variable in source.file.variables.items():
            if name in updated:
                continue
            values = source.read(name)
            if np.isnan(values).any() or (variable.is_integer and (values != values[0]).any()):
                names.append(name)
    if names:
        raise _cannot_carry(
            source, names, "a new mesh", f"set remesh = false, or use {_KEEP_THE_MESH}"
        )


def _blockers_of_moving(source: MemberSource) -> list[str]:
    # Labels may look like coordinates, but they rightly stay as they are when the nodes move.
    return [name for name in source.file.blocks_moving if name not in source.label_names]


def _cannot_carry(source: MemberSource, names: list[str], change: str, remedy: str) -> FileError:
    return FileError(
        f"{source.file.path}: cannot carry {', '.join(dict.fromkeys(names))} along to "
        f"{change}; {remedy}",
        source.file.path,
    )


def changes_between(source: MemberSource, member: Member, domain: Domain | None) -> Changes:
    """Returns what must change in the source's file for it to hold the member."""
    old_mesh = source.member_with({}, force_cells=member.cells is not None)
    if member.nodes.shape[1:] != old_mesh.nodes.shape[1:]:
        raise ValueError("the member has another number of coordinates than the file")
    node_order = _file_node_order(member, old_mesh, domain)
    if node_order is None:
        changes = _changes_for_new_mesh(source, member, old_mesh, domain)
    else:
        changes = Changes(
            values=_changed_values(source, member, node_order),
            points=_moved_points(source, member.nodes[node_order], old_mesh, domain),
        )
    changes.parameters = _changed_parameters(source, member)
    return changes


def _file_node_order(member: Member, old_mesh: Member, domain: Domain | None) -> Any:
    """Returns the index that puts the member's nodes in the file's order, or None if remeshed."""
    if not same_nodes(member, old_mesh):
        return None
    lineage = lineage_of(member)
    # For each of the member's nodes, this is the old node that it came from, or -1.
    origins = None if lineage is None else lineage.between(old_mesh.nodes, member.nodes)
    if origins is None:
        if not is_sequence(member) or np.array_equal(member.nodes, old_mesh.nodes):
            return slice(None)
        origins = _core.sources_by_order(member.nodes, old_mesh.nodes, native_domain(domain))
    if (origins < 0).any():
        return None
    order = np.empty_like(origins)
    order[origins] = np.arange(len(origins))
    return order


def _changed_values(source: MemberSource, member: Member, node_order: Any) -> dict[str, Floats]:
    """Returns each changed variable whole. Values that have not changed keep their bits."""
    changed = {}
    for name, values in all_fields(member).items():
        before = source.read(name)
        in_file_order = values if name in member.cell_fields else values[node_order]
        after = _in_file_shape(source, name, in_file_order, before)
        is_unchanged = (after == before) | (np.isnan(after) & np.isnan(before))
        if not is_unchanged.all():
            stored = source.file.read(name)
            rows = source.rows[source.file.variables[name].location]
            stored[rows] = np.where(is_unchanged, stored[rows], _in_file_unit(source, name, after))
            changed[name] = stored
    return changed


def _changed_parameters(source: MemberSource, member: Member) -> dict[str, Floats]:
    changed = {}
    for name, values in member.parameters.items():
        stored, unit = source.file.read_parameter(name)
        scale, offset = conversion(unit, units_of(member).get(name), repr(name))
        if np.size(values) != stored.size:
            raise ValueError(f"{name!r} has {stored.size} values, and the member {np.size(values)}")
        if (np.ravel(values) != scale * stored.ravel() + offset).any():
            changed[name] = (np.reshape(values, stored.shape) - offset) / scale
    return changed


def _in_file_shape(source: MemberSource, name: str, values: Any, old_values: Floats) -> Floats:
    """Returns a member's field with the components of the file's, and NaN where it is masked."""
    if source.needs_third_layer(old_values):
        values = values[:, :2]
    values = np.ma.filled(values, np.nan)
    if values[0].size != old_values[0].size:
        raise ValueError(
            f"{name!r} has {old_values[0].size} components, and the member {values[0].size}"
        )
    return np.asarray(values).reshape(-1, *old_values.shape[1:])


def _in_file_unit(source: MemberSource, name: str, values: Floats) -> Floats:
    scale, offset = source.unit_conversion(name)
    return values if (scale, offset) == (1, 0) else (values - offset) / scale


def _moved_points(
    source: MemberSource, nodes: Floats, old_mesh: Member, domain: Domain | None
) -> Floats | None:
    """Returns all of the file's points with the moves applied, or None if no node has moved."""
    has_moved = _has_moved(nodes, old_mesh, domain)
    if not has_moved.any():
        return None
    require_movable(source)
    points = source.file.points.copy()
    rows = np.arange(len(points))[source.rows["node"]][has_moved]
    points[rows] = source.to_points(nodes[has_moved], points[rows])
    return points


def _has_moved(nodes: Floats, old_mesh: Member, domain: Domain | None) -> Any:
    """Marks the nodes that have moved. Wrapping a node into a periodic domain is not a move."""
    old_nodes = old_mesh.nodes
    if isinstance(domain, Interval) and old_mesh.cells is None:
        old_nodes = _core.wrapped(old_nodes, domain._native())
    differs = nodes != old_nodes
    if isinstance(domain, Box) and old_mesh.cells is None:
        periods = (nodes - old_nodes) / np.subtract(domain.end, domain.start)
        is_whole_periods = np.abs(periods - np.round(periods)) < _WRAP_TOLERANCE
        differs &= ~(np.array(domain.periodic) & is_whole_periods)
    return differs.reshape(len(nodes), -1).any(axis=1)


def _changes_for_new_mesh(
    source: MemberSource, member: Member, old_mesh: Member, domain: Domain | None
) -> Changes:
    file, updated = source.file, all_fields(member)
    old_values = {name: source.read(name) for name in (*updated, *file.variables)}
    require_remeshable(source, list(updated))
    cells = _new_cells(source, member, old_mesh)

    # The variables that the member does not have are interpolated from the old mesh.
    carried = {name: values for name, values in old_values.items() if name not in updated}
    new_mesh = member
    if member.cells is None and any(file.variables[name].location == "cell" for name in carried):
        new_mesh = Member(member.nodes, cells=cells)
    old_member = source.member_with(carried, force_cells=new_mesh.cells is not None)
    new_fields = all_fields(resample(old_member, new_mesh, domain=domain)) | updated
    values = {
        name: _in_file_unit(source, name, _in_file_shape(source, name, field, old_values[name]))
        for name, field in new_fields.items()
    }
    if lost := [name for name in carried if np.isnan(values[name]).any()]:
        raise ValueError(f"cannot carry {', '.join(lost)} past the old mesh")

    nearby = file.points[_nearby_old_nodes(member.nodes, old_mesh)]
    points = source.to_points(member.nodes, nearby)
    if member.labels is not None and source.label_names:
        values |= _label_variables(source, source.to_points(member.labels, nearby), old_values)

    # A file whose 1-D nodes descend keeps that direction.
    was_descending = old_mesh.nodes.ndim == 1 and (np.diff(old_mesh.nodes) < 0).all()
    if was_descending and (np.diff(member.nodes) > 0).all():
        points = points[::-1]
        values = {name: rows[::-1] for name, rows in values.items()}
        cells = None if cells is None else len(points) - 1 - cells[::-1, ::-1]
    return Changes(values, points, cells, remeshed=True)


def _new_cells(source: MemberSource, member: Member, old_mesh: Member) -> Any:
    """Returns the cells to store for a remeshed member, which must be of a type the file holds."""
    is_other_type = member.cell_type != old_mesh.cell_type and old_mesh.cell_type != "polygon"
    if is_other_type or (member.cells is None) != (old_mesh.cells is None):
        raise ValueError(
            f"it holds {old_mesh.cell_type} cells, and cannot take {member.cell_type} ones"
        )
    if member.cells is not None or source.file.cells is None:
        return member.cells
    # The member is a sequence of 1-D nodes, which the file joins by cells.
    order = np.argsort(member.nodes)
    if np.ptp(np.diff(order)) > 0:
        raise ValueError("the new nodes must be in order, since there are cells between them")
    return consecutive_segments(len(order), len(order) - 1)


def _label_variables(
    source: MemberSource, labels: Floats, old_values: Mapping[str, Floats]
) -> dict[str, Floats]:
    """Splits labels, in the file's coordinates, among the variables that held them."""
    names = source.label_names
    if sum(old_values[name][0].size for name in names) != labels.shape[1]:
        labels = labels[:, source.geometry.columns]
    return {names[0]: labels} if len(names) == 1 else dict(zip(names, labels.T, strict=False))


def _nearby_old_nodes(nodes: Floats, old_mesh: Member) -> Any:
    """Returns, for each node, the index of the nearest in a sample of the old mesh's nodes."""
    cells = old_mesh.cells
    used = np.arange(len(old_mesh.nodes)) if cells is None else np.unique(cells[cells >= 0])
    sample = used[:: len(used) // _NEARBY_SAMPLE_SIZE + 1]
    offsets = ((nodes - old_mesh.nodes[index]).reshape(len(nodes), -1) for index in sample)
    return sample[np.argmin([(offset**2).sum(axis=1) for offset in offsets], axis=0)]
