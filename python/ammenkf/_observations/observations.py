"""Observations: what was measured, where, when and how well. `kinds.py` lists their five kinds."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._mesh.member import Member
from .._support.arguments import Floats, floats, wrong_type
from .._support.times import kind_of, seconds_of
from .._support.units import warn_if_units_differ
from .arrays import (
    components_of,
    covariance_of,
    finite_times,
    ids_of,
    locations_of,
    names_of,
    one_or_each,
    values_of,
    without_fills,
)
from .columns import USUAL_NAMES, find_columns
from .kinds import POSITION, ObservationKind, classify

Operator = Callable[[Member, "Observations"], ArrayLike]


class _DefaultField(str):
    """Marks the default `field`, so that it can be told from a "u" that the user has given."""


_DEFAULT_FIELD = _DefaultField("u")


class Observations:
    """Measurements with Gaussian errors.

    Args:
        locations: Where each observation was made. May be None for observations of parameters or
            of an operator, unless the analysis is localized.
        values: What was measured. NaN, masked and fill values are left out, and counted.
        std: The standard deviation of the error: one number, or one each.
        field: The observed field or parameter: one name, or one each. With an operator, summaries
            use this name in place of the operator's own.
        component: The observed component of a vector field: one index, or one each.
        times: When each observation was made, for `assimilate`: one time, or one each. Dates and
            durations are converted to NumPy's, in UTC.
        covariance: A full error covariance, in place of `std`. It rules out localization.
        operator: `operator(member, observations)` gives what a member predicts, in place of
            interpolating `field`. Where it returns NaN, the observation is left out.
        fill_value: A value that stands for a missing one, besides those of netCDF and NumPy.
    """

    locations: Floats | None
    values: Floats
    std: Floats | None
    field: str | NDArray[np.str_]
    component: NDArray[np.int64] | None
    times: NDArray[Any] | None
    covariance: Floats | None
    operator: Operator | None
    # For drifters, where each started. Other kinds in the same set have NaN.
    origins: Floats | None
    # The attributes below have defaults here, since older pickles lack them.
    # For fronts, the value of `field` on the front. Other kinds in the same set have NaN.
    level: Floats | None = None
    # For tracks, the drifter that each fix belongs to. Other kinds in the same set have None.
    ids: NDArray[np.object_] | None = None
    # Whether `times` are seconds since 1970, as the dates of a file are.
    _in_seconds = False
    # The operator's name in summaries, if that is not `field`: one name, or one each. Sets that a
    # run has joined keep these names without the operators, and their other kinds have "".
    _operators: NDArray[np.str_] | None = None
    # The units that a file's observations were read in, by field and for "position".
    _units: Mapping[str, str] = MappingProxyType({})

    def __init__(
        self,
        locations: ArrayLike | None,
        values: ArrayLike,
        std: ArrayLike | None = None,
        field: str | Sequence[str] | NDArray[np.str_] = _DEFAULT_FIELD,
        *,
        component: ArrayLike | None = None,
        times: Any = None,
        covariance: ArrayLike | None = None,
        operator: Operator | None = None,
        fill_value: float | None = None,
    ) -> None:
        self.values = values_of(values, fill_value)
        count = len(self.values)
        self.locations = None if locations is None else locations_of(locations, count)
        self.std = None if std is None else one_or_each("std", floats("std", std), count)
        self.field = str(field) if isinstance(field, str) else names_of(field, count)
        self.component = None if component is None else components_of(component, count)
        self.times = None if times is None else finite_times(times, count)
        self.covariance = None if covariance is None else covariance_of(covariance, count)
        if operator is not None and not callable(operator):
            raise wrong_type("operator", operator, "a function of (member, observations)")
        self.operator = operator
        self.origins = None
        if operator is not None and field is _DEFAULT_FIELD:
            name = getattr(operator, "__name__", "")
            self._operators = np.array(name if name.isidentifier() else "operator")
        self._native()  # The core checks the values.

    @classmethod
    def from_table(
        cls, table: Any, *, columns: Mapping[str, str] | None = None, **options: Any
    ) -> Observations:
        """Observations from a DataFrame, a Dataset, a structured array or a dict of columns.

        The columns `x`, `y`, `value`, `std`, `field`, `component` and `time` are found under these
        and other usual names. `columns` names others, as in `{"value": "sic"}`, and the third
        coordinate, as in `{"z": "depth"}`. Other keywords go to the constructor, and override a
        column.
        """
        names = find_columns(table, columns or {}, USUAL_NAMES | {"z": ()})
        by_role = {role: table[name] for role, name in names.items()}
        if "value" not in by_role:
            raise ValueError("the table has no value column; name it with columns={'value': ...}")
        by_role = _without_blank_rows(by_role)
        axes = [without_fills(axis, by_role.pop(axis)) for axis in "xyz" if axis in by_role]
        locations = np.column_stack(axes) if axes else None
        if "time" in by_role:
            by_role["times"] = by_role.pop("time")
        return cls(locations, by_role.pop("value"), **(by_role | options))

    @classmethod
    def drifters(
        cls,
        origins: ArrayLike,
        positions: ArrayLike,
        std: ArrayLike,
        *,
        times: Any = None,
    ) -> Observations:
        """Observations of where material points have gone, one for each coordinate.

        Args:
            origins: Where each drifter started, as (drifters,) or (drifters, axes). `analyze` takes
                an origin as a label. `assimilate` takes it as the position at the previous time
                that has observations, or at the start, unless it equals an earlier position.
            positions: Where each drifter is observed.
            std: The error of each coordinate: one number, or one for each drifter. On a `Sphere`
                it is a distance, to the east and to the north.
            times: One time, or one for each drifter.
        """
        positions = without_fills("positions", positions)
        origins = without_fills("origins", origins)
        if positions.shape != origins.shape or positions.shape[1:] not in ((), (2,), (3,)):
            raise ValueError(
                "origins and positions must both have shape (drifters,) or (drifters, 2 or 3), "
                f"got {origins.shape} and {positions.shape}"
            )
        count = len(positions)
        axes = positions[0].size if count else positions.ndim
        errors = np.broadcast_to(one_or_each("std", floats("std", std), count), count)
        # Each coordinate is one observation, which is localized at the drifter's whole position.
        drifters = cls(
            positions.repeat(axes, axis=0),
            positions.ravel(),
            errors.repeat(axes),
            POSITION,
            component=np.arange(positions.size) % axes,
            times=None if times is None else finite_times(times, count).repeat(axes),
        )
        drifters.origins = origins.repeat(axes, axis=0)
        return drifters

    @classmethod
    def tracks(
        cls, ids: ArrayLike, times: Any, positions: ArrayLike, std: ArrayLike
    ) -> Observations:
        """The fixes of drifters that keep their identity, one row for each, in any order.

        A drifter's first fix says which material it is on, and its later fixes are observations of
        where that material has gone.

        Args:
            ids: Which drifter each fix is of, as numbers or names, or one for all.
            times: The time of each fix. Tracks may have gaps, start late and differ in their times.
            positions: As (fixes,) or (fixes, axes). NaN is a gap.
            std: The error of each coordinate, as in `drifters`.
        """
        positions = without_fills("positions", positions)
        if positions.shape[1:] not in ((), (2,), (3,)):
            raise ValueError(
                f"positions must have shape (fixes,) or (fixes, 2 or 3), got {positions.shape}"
            )
        count, axes = len(positions), positions[:1].size
        # Fixes have the rows of drifters, with an id in place of an origin.
        tracks = cls.drifters(positions, positions, std, times=finite_times(times, count))
        tracks.origins, tracks.ids = None, ids_of(ids, count).repeat(axes)
        return tracks

    @classmethod
    def front(
        cls,
        locations: ArrayLike,
        std: ArrayLike,
        field: str | None = None,
        level: ArrayLike | None = None,
        *,
        component: ArrayLike | None = None,
        times: Any = None,
    ) -> Observations:
        """Points on a front. A member predicts the signed distance from each point to its front.

        Args:
            locations: The points, as (points,) or (points, axes).
            std: The points' error across the front: one number, or one each.
            field: The front is this field's contour. Without a field, the front is the member's
                curve, or the free part of its boundary.
            level: The value of `field` on the front: one number, or one each.
            component: The component of a vector `field`.
            times: One time, or one each.
        """
        if (field is None) != (level is None):
            raise ValueError(
                f"a front needs both field and level, or neither, got {field=} and {level=}"
            )
        points = without_fills("locations", locations)
        name = POSITION if field is None else field
        # The observed value is the distance from each point to the true front, which is zero.
        front = cls(points, np.zeros(len(points)), std, name, component=component, times=times)
        # A curve or a boundary has no level of its own, but any finite level marks a front.
        levels = floats("level", 0.0 if level is None else level)
        front.level = one_or_each("level", levels, len(front))
        if not np.isfinite(front.level).all():
            raise ValueError(f"observations: level must be finite, got {front.level}")
        return front

    def __add__(self, other: Observations) -> Observations:
        """Joins two sets of observations, whose errors are independent of each other."""
        if not isinstance(other, Observations):
            return NotImplemented
        parts = [part for part in (self, other) if len(part)]
        if len(parts) < 2:
            return (parts or [self])[0][:]
        if any(part.operator is not None or part.covariance is not None for part in parts):
            raise ValueError("observations with an operator or a covariance cannot be added")

        both = joined(parts)
        if (self.locations is None) != (other.locations is None):
            raise ValueError("to add observations, both or neither must have locations")
        both.times, both._in_seconds = _joined_times(parts), self._in_seconds or other._in_seconds
        if self._units and other._units:
            warn_if_units_differ(self._units, other._units, "the observations added to them")
        return both

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, selection: Any) -> Observations:
        """Returns the observations that an index, a slice, indices or a mask picks."""
        index = np.atleast_1d(np.arange(len(self))[selection])

        def pick(array: Any) -> Any:
            """A single value stands for all observations, and so for any selection of them."""
            return array if array is None or np.ndim(array) == 0 else array[index]

        picked = Observations(
            pick(self.locations),
            self.values[index],
            pick(self.std),
            pick(self.field),
            component=pick(self.component),
            times=pick(self.times),
            covariance=None if self.covariance is None else self.covariance[np.ix_(index, index)],
            operator=self.operator,
        )
        for name in ("origins", "level", "ids", "_operators"):
            setattr(picked, name, pick(getattr(self, name)))
        picked._in_seconds = self._in_seconds
        if self._units:
            picked._units = self._units
        return picked

    def __repr__(self) -> str:
        is_front = self._is(ObservationKind.FRONT)
        names = np.where(is_front, "a front", self._names()) if len(self) else self.field
        return f"<{len(self)} Observations of {', '.join(np.unique(names))}>"

    def _kinds(self) -> NDArray[np.int8]:
        """Returns the `ObservationKind` of each observation."""
        return classify(
            len(self),
            field=self.field,
            ids=self.ids,
            level=self.level,
            operator_names=self._operator_names(),
        )

    def _is(self, *kinds: ObservationKind) -> NDArray[np.bool_]:
        """Marks the observations that are of one of the given kinds."""
        is_wanted = np.array([kind in kinds for kind in ObservationKind])
        return is_wanted[self._kinds()]

    def _names(self) -> NDArray[np.str_]:
        """Returns the name under which a summary counts each observation."""
        kinds = self._kinds()
        names = np.where(kinds == ObservationKind.FRONT, "front", self.field)
        return np.where(kinds == ObservationKind.OPERATOR, self._operator_names(), names)

    def _operator_names(self) -> str | NDArray[np.str_]:
        """Returns the name of the operator: one, or one each, with "" where there is none."""
        if self._operators is not None:
            return self._operators
        return "" if self.operator is None else self.field

    def _contents(self) -> list[Any]:
        """Returns the data by which a checkpoint recognizes these observations.

        A value that all observations share is repeated for each, so that equal sets have equal
        contents. Stored checkpoints hold a digest of this list, so its layout must not change.
        """
        count = len(self)
        std = None if self.std is None else np.broadcast_to(self.std, count).copy()
        component = np.broadcast_to(0 if self.component is None else self.component, count).copy()
        fields = np.broadcast_to(self.field, count).tolist()
        origins = None if self.origins is None or np.isnan(self.origins).all() else self.origins
        contents = [self.locations, self.values, std, component, fields, self.covariance, origins]
        if self.level is not None and self._is(ObservationKind.FRONT).any():
            contents.append(np.zeros(count) + self.level)
        if self.ids is not None and self._is(ObservationKind.TRACK).any():
            contents.append(np.asarray(self.ids).astype(str))
        return contents

    def _native(
        self, predicted: Floats | None = None, origins: Floats | None = None
    ) -> _core.Observations:
        """Returns the observations for the core.

        Args:
            predicted: The members' predictions, if the core is not to compute them.
            origins: Each member's own labels of the drifters, in place of `self.origins`.
        """
        names = [self.field] if isinstance(self.field, str) else self.field.tolist()
        return _core.Observations(
            self.locations,
            self.values,
            self.std,
            names,
            self.component,
            self.covariance,
            predicted,
            self.origins if origins is None else origins,
            self.level,
            np.atleast_1d(self._operator_names()).tolist(),
        )


def errors_of(observations: Observations) -> Floats:
    """Returns the standard deviation of each observation's error."""
    if observations.std is not None:
        return np.broadcast_to(observations.std, len(observations))
    return np.asarray(np.sqrt(np.diag(np.asarray(observations.covariance))))


def joined(parts: Sequence[Observations]) -> Observations:
    """Returns several sets as one, which has no times and only the names of their operators."""

    def concatenated(arrays: list[Any], absent: Any = None) -> Any:
        """Joins one attribute of all parts, with `absent` in the rows of parts that lack it."""
        if all(array is None for array in arrays):
            return None
        row_shape, *other_shapes = {np.shape(array)[1:] for array in arrays if array is not None}
        if other_shapes:
            raise ValueError("observations in different dimensions cannot be added")
        return np.concatenate(
            [
                np.broadcast_to(absent if array is None else array, (len(part), *row_shape))
                for part, array in zip(parts, arrays, strict=True)
            ]
        )

    def attribute(name: str, absent: Any = None) -> Any:
        return concatenated([getattr(part, name) for part in parts], absent)

    covariance = _joined_covariance(parts)
    combined = Observations(
        attribute("locations") if all(part.locations is not None for part in parts) else None,
        attribute("values"),
        attribute("std") if covariance is None else None,
        attribute("field"),
        component=attribute("component", absent=0),
        covariance=covariance,
    )
    combined.origins = attribute("origins", absent=np.nan)
    combined.level = attribute("level", absent=np.nan)
    combined.ids = attribute("ids", absent=None)
    operator_names = [part._operator_names() for part in parts]
    if any(np.any(names != "") for names in operator_names):
        combined._operators = concatenated(operator_names)
    # Where parts differ in a unit, the first part's is kept.
    if units := {name: unit for part in reversed(parts) for name, unit in part._units.items()}:
        combined._units = units
    return combined


def _joined_covariance(parts: Sequence[Observations]) -> Floats | None:
    """Returns the block-diagonal error covariance of the parts, or None if no part has a matrix."""
    if all(part.covariance is None for part in parts):
        return None
    covariance = np.diag(np.concatenate([errors_of(part) for part in parts]) ** 2)
    start = 0
    for part in parts:
        end = start + len(part)
        if part.covariance is not None:
            covariance[start:end, start:end] = part.covariance
        start = end
    return covariance


def _joined_times(parts: Sequence[Observations]) -> NDArray[Any] | None:
    """Returns the times of two sets, as seconds since 1970 if either set has them so."""
    times = [part.times for part in parts if part.times is not None]
    if not times:
        return None
    if len(times) < len(parts):
        raise ValueError("to add observations, both or neither must have times")
    kinds = {"date" if part._in_seconds else kind_of(part.times) for part in parts}
    if len(kinds) > 1 and any(kind_of(part_times) != "number" for part_times in times):
        raise ValueError("to add observations, their times must be of one kind, such as dates")
    if any(part._in_seconds for part in parts):
        times = [seconds_of(part_times) for part_times in times]
    return np.concatenate(times)


def _without_blank_rows(by_role: dict[str, Any]) -> dict[str, Any]:
    """Drops the rows of a table that have neither a time nor a value, such as padding."""
    if "time" not in by_role or np.asarray(by_role["time"]).dtype.kind != "f":
        return by_role
    is_blank = np.isnan(floats("time", by_role["time"])) & np.isnan(
        floats("value", by_role["value"])
    )
    if not is_blank.any():
        return by_role
    # Indexing loses the attributes that declare a column's fill value, so apply that first.
    by_role = by_role | {"value": without_fills("value", by_role["value"])}
    return {role: np.asanyarray(column)[~is_blank] for role, column in by_role.items()}
