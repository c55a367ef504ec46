"""Lets eastward and northward components be analyzed near a pole.

There, east turns from node to node, so the components cannot be interpolated one by one. For the
analysis, a declared pair of them becomes one vector field on the sphere, or x and y in a plane.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._files.coordinates import SPHERE, AnalysisSpace
from .._files.description import ConversionTarget
from .._files.vectors import rotate_errors, rotate_values, vectors_among
from .._mesh.member import Member, all_fields
from .._observations.kinds import ObservationKind
from .._observations.observations import Observations

# In a plane, pairs are only rotated if the mesh reaches past this latitude. It is a judgment:
# further from the pole, east turns slowly, and leaving the fields alone avoids rounding and a copy.
_POLAR_LATITUDE = 80.0


class _JoinedPair(NamedTuple):
    """An eastward and a northward field that are analyzed as one vector field for each layer.

    Attributes:
        layer_shape: The shape of either field's values at one node or cell.
    """

    pair: list[str]
    vector_names: list[str]
    layer_shape: tuple[int, ...]


@dataclass(frozen=True)
class VectorTransform:
    """Converts members from their files' fields to those that are analyzed, and back.

    Attributes:
        joined: On the sphere, the pairs that become vector fields.
        rotated: In a plane, the pairs that are rotated to x and y, under the same names.
    """

    space: AnalysisSpace
    joined: list[_JoinedPair] = field(default_factory=list)
    rotated: list[list[str]] = field(default_factory=list)

    def names_for(self, name: str) -> list[str]:
        """Returns a field's names in the analysis. A pair's first field stands for both."""
        for pair, vector_names, _ in self.joined:
            if name in pair:
                return vector_names if name == pair[0] else []
        return [name]

    def forward(self, member: Member) -> Member:
        for joined in self.joined:
            member = _join(member, joined)
        for pair in self.rotated:
            member = _rotate(member, pair, self.space, old_crs=None, new_crs=self.space.plane)
        return member

    def backward(self, member: Member) -> Member:
        for joined in self.joined:
            member = _split(member, joined)
        for pair in self.rotated:
            member = _rotate(member, pair, self.space, old_crs=self.space.plane, new_crs=None)
        return member


def find_vector_transform(
    member: Member,
    target: ConversionTarget,
    observations: Observations,
    transformable: Mapping[str, object],
) -> tuple[VectorTransform, Observations]:
    """Returns the transform for members like this one, and a transformed copy of the observations.

    `transformable` has the fields that may be transformed, each with its options. A pair is only
    transformed if its two fields have the same options.
    """
    space, observations = target.space, observations[:]
    transform = VectorTransform(space)
    if not space.plane or observations._is(ObservationKind.FRONT).any():
        return transform, observations
    for vector in vectors_among(target.variables):
        pair = [name for name, _ in vector.components]
        if vector.along_grid or not all(name in transformable for name in pair):
            continue
        east, north = (all_fields(member)[name] for name in pair)
        if east.shape != north.shape or transformable[pair[0]] != transformable[pair[1]]:
            continue
        if space.plane == SPHERE:
            joined = _JoinedPair(pair, _vector_names(pair, east[0].size), east.shape[1:])
            _join_observations(observations, joined)
            transform.joined.append(joined)
        elif np.abs(space.lonlat(member.nodes)[:, 1]).max() > _POLAR_LATITUDE:
            rows = _paired_rows(observations, pair)
            if rows is not None:
                _rotate_observations(observations, rows, space)
                transform.rotated.append(pair)
    return transform, observations


def _vector_names(pair: list[str], layer_count: int) -> list[str]:
    name = ", ".join(pair)
    return [name] if layer_count == 1 else [f"{name} in layer {k}" for k in range(layer_count)]


def _stacked(member: Member, names: list[str]) -> Any:
    """Returns some fields as one array of (points, fields, ...), with NaN where they are masked."""
    return np.stack([np.ma.filled(all_fields(member)[name], np.nan) for name in names], axis=1)


def _with_fields_replaced(
    member: Member, old_names: list[str], new_names: list[str], new_fields: Any
) -> Member:
    """Returns a copy with new fields in place of old ones, on the same nodes or cells."""
    copy = member.replace()
    fields = copy.fields if old_names[0] in member.fields else copy.cell_fields
    for name in old_names:
        del fields[name]
    fields.update(zip(new_names, np.ma.masked_invalid(new_fields), strict=True))
    return copy.replace()  # which checks and converts the new arrays


def _join(member: Member, joined: _JoinedPair) -> Member:
    components = _stacked(member, joined.pair)
    by_layer = np.moveaxis(components.reshape(len(components), 2, -1), 2, 0)
    return _with_fields_replaced(member, joined.pair, joined.vector_names, by_layer)


def _split(member: Member, joined: _JoinedPair) -> Member:
    by_component = np.moveaxis(_stacked(member, joined.vector_names), 2, 0)
    by_component = by_component.reshape(2, -1, *joined.layer_shape)
    return _with_fields_replaced(member, joined.vector_names, joined.pair, by_component)


def _rotate(
    member: Member,
    pair: list[str],
    space: AnalysisSpace,
    *,
    old_crs: str | None,
    new_crs: str | None,
) -> Member:
    """Rotates a pair between the axes of two projections, where None means east and north."""
    points = member.nodes
    if pair[0] in member.cell_fields:
        cells: Any = member.cells
        points = member.nodes[cells].mean(axis=1, where=cells[..., None] >= 0)
    old_axes, new_axes = (space.axis_directions(points, crs) for crs in (old_crs, new_crs))
    rotated = rotate_values(_stacked(member, pair), old_axes, new_axes)
    return _with_fields_replaced(member, pair, pair, np.moveaxis(rotated, 1, 0))


def components_of(observations: Observations) -> Any:
    """Returns the component of each observation, which is 0 if none is given."""
    components = 0 if observations.component is None else observations.component
    return np.broadcast_to(components, len(observations))


def _join_observations(observations: Observations, joined: _JoinedPair) -> None:
    """Turns observations of (field of the pair, layer) into those of (layer's vector, axis)."""
    if len(observations) == 0:
        return
    fields = np.broadcast_to(observations.field, len(observations)).astype(object)
    components = components_of(observations).copy()
    vector_names = np.array(joined.vector_names, object)
    for axis, name in enumerate(joined.pair):
        rows = (fields == name) & (components < len(vector_names))
        fields[rows] = vector_names[components[rows]]
        components[rows] = axis
    observations.field, observations.component = fields.astype(str), components


def _paired_rows(observations: Observations, pair: list[str]) -> Any:
    """Returns the rows that observe a pair as (places, 2), or None if one lacks its partner."""
    fields = np.broadcast_to(observations.field, len(observations))
    has_value = ~np.isnan(observations.values)
    east_rows, north_rows = (np.flatnonzero((fields == name) & has_value) for name in pair)
    places = np.c_[observations.locations, components_of(observations)]
    if not np.array_equal(places[east_rows], places[north_rows], equal_nan=True):
        return None
    return np.column_stack([east_rows, north_rows])


def _rotate_observations(observations: Observations, rows: Any, space: AnalysisSpace) -> None:
    """Rotates paired observations from east and north to the plane's x and y."""
    if len(rows) == 0 or observations.locations is None or observations.std is None:
        return
    locations = observations.locations[rows[:, 0]]
    # A missing location gets axes of zero, and so an error of zero, which must become a valid one.
    axes = [
        np.nan_to_num(space.axis_directions(locations, crs), nan=0) for crs in (None, space.plane)
    ]
    observations.values[rows] = rotate_values(observations.values[rows], *axes)
    observations.std = np.broadcast_to(observations.std, len(observations)).copy()
    std = rotate_errors(observations.std[rows], *axes)
    observations.std[rows] = np.where(std > 0, std, 1)
