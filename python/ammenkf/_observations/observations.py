"""Observations: what was measured, where, when and how well."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._mesh.member import Member
from .._support.arguments import Floats, floats, wrong_type
from .._support.units import warn_if_units_differ
from .columns import USUAL_NAMES, find_columns

Operator = Callable[[Member, "Observations"], ArrayLike]

# What netCDF and NumPy write for a missing value unless told otherwise.
STANDARD_FILLS = (9.969209968386869e36, 1e20)


class Observations:
    """Measurements with Gaussian errors.

    Args:
        locations: Where each was made. May be None if nothing needs to know.
        values: What was measured. NaN, masked and fill values are left out, and counted.
        std: The standard deviation of the error: one number, or one each.
        field: The observed field: one name, or one each.
        component: The observed component of a vector field: one index, or one each.
        times: When each was made, for `assimilate`: one number, or one each.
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
    times: Floats | None
    covariance: Floats | None
    operator: Operator | None
    origins: Floats | None
    level: Floats | None = None
    # Those that they were read in, by field and for "position".
    _units: Mapping[str, str] = MappingProxyType({})

    def __init__(
        self,
        locations: ArrayLike | None,
        values: ArrayLike,
        std: ArrayLike | None = None,
        field: str | Sequence[str] | NDArray[np.str_] = "u",
        *,
        component: ArrayLike | None = None,
        times: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
        operator: Operator | None = None,
        fill_value: float | None = None,
    ) -> None:
        self.values = _values(values, fill_value)
        count = len(self.values)
        self.locations = None if locations is None else _locations(locations, count)
        self.std = None if std is None else _one_or_each("std", floats("std", std), count)
        self.field = field if isinstance(field, str) else _names(field, count)
        self.component = None if component is None else _components(component, count)
        self.times = None if times is None else _times(times, count)
        self.covariance = None if covariance is None else _covariance(covariance, count)
        if operator is not None and not callable(operator):
            raise wrong_type("operator", operator, "a function of (member, observations)")
        self.operator = operator
        self.origins = None
        self._native()

    @classmethod
    def from_table(
        cls, table: Any, *, columns: Mapping[str, str] | None = None, **options: Any
    ) -> Observations:
        """Observations from a DataFrame, a Dataset, a structured array or a dict of columns.

        The columns `x`, `y`, `value`, `std`, `field`, `component` and `time` are found under these
        and other usual names. `columns` names the rest, as in `{"value": "sic"}`, and the third
        coordinate, as in `{"z": "depth"}`. Other keywords go to the constructor, and win over a
        column.
        """
        names = find_columns(table, columns or {}, USUAL_NAMES | {"z": ()})
        found = {role: table[name] for role, name in names.items()}
        if "value" not in found:
            raise ValueError("the table has no value column; name it with columns={'value': ...}")
        if "time" in found and np.asarray(found["time"]).dtype.kind == "f":
            empty = np.isnan(floats("time", found["time"])) & np.isnan(
                floats("value", found["value"])
            )
            if empty.any():
                found["value"] = _unfilled("value", found["value"])
                found = {role: np.asanyarray(column)[~empty] for role, column in found.items()}
        axes = [_unfilled(role, found.pop(role)) for role in "xyz" if role in found]
        locations = np.column_stack(axes) if axes else None
        if "time" in found:
            found["times"] = found.pop("time")
        return cls(locations, found.pop("value"), **(found | options))

    @classmethod
    def drifters(
        cls,
        origins: ArrayLike,
        positions: ArrayLike,
        std: ArrayLike,
        *,
        times: ArrayLike | None = None,
    ) -> Observations:
        """Observations of where material points have gone, one for each coordinate.

        Args:
            origins: Where each set out, as (drifters,) or (drifters, axes). For `assimilate` that
                is its position at the previous cycle, or at the start. For `analyze` it is its
                label.
            positions: Where each is now.
            std: The error of each coordinate: one number, or one for each drifter. On a `Sphere`
                it is a distance, to the east and to the north.
            times: One number, or one for each drifter.
        """
        now, then = np.atleast_1d(_unfilled("positions", positions), _unfilled("origins", origins))
        if now.shape != then.shape or now.shape[1:] not in ((), (2,), (3,)):
            raise ValueError(
                "origins and positions must both have shape (drifters,) or (drifters, 2 or 3), "
                f"got {then.shape} and {now.shape}"
            )

        axes = now[0].size if len(now) else now.ndim

        def repeated(name: str, given: ArrayLike) -> Floats:
            each = np.broadcast_to(_one_or_each(name, floats(name, given), len(now)), len(now))
            return each.repeat(axes)

        drifters = cls(
            now.repeat(axes, axis=0),
            now.ravel(),
            repeated("std", std),
            "position",
            component=np.arange(now.size) % axes,
            times=None if times is None else repeated("times", times),
        )
        drifters.origins = then.repeat(axes, axis=0)
        return drifters

    @classmethod
    def front(
        cls,
        locations: ArrayLike,
        std: ArrayLike,
        field: str | None = None,
        level: ArrayLike | None = None,
        *,
        component: ArrayLike | None = None,
        times: ArrayLike | None = None,
    ) -> Observations:
        """Points that a front passes through. A member predicts their signed distance from its own.

        Args:
            locations: The points, as (points,) or (points, axes).
            std: Their error across the front: one number, or one each.
            field: The front is this field's contour. Without one, it is the member's curve, or the
                part of its boundary that is free.
            level: The value of `field` on the front: one number, or one each.
            component: Which component of `field`.
            times: One number, or one each.
        """
        if (field is None) != (level is None):
            raise ValueError(
                f"a front needs both field and level, or neither, got {field=} and {level=}"
            )
        points = _unfilled("locations", locations)
        name = "position" if field is None else field
        front = cls(points, np.zeros(len(points)), std, name, component=component, times=times)
        front.level = _one_or_each(
            "level", floats("level", 0.0 if level is None else level), len(front)
        )
        if not np.isfinite(front.level).all():
            raise ValueError(f"observations: level must be finite, got {front.level}")
        return front

    def __add__(self, other: Observations) -> Observations:
        """Both sets together. Their errors are independent of each other."""
        if not isinstance(other, Observations):
            return NotImplemented
        parts = [part for part in (self, other) if len(part)]
        if len(parts) < 2:
            return (parts or [self])[0][:]
        if any(part.operator is not None or part.covariance is not None for part in parts):
            raise ValueError("observations with an operator or a covariance cannot be added")

        def joined(name: str, absent: Any = None) -> Any:
            arrays = [getattr(part, name) for part in parts]
            if all(array is None for array in arrays):
                return None
            if absent is None and any(array is None for array in arrays):
                raise ValueError(f"to add observations, both or neither must have {name}")
            row, *others = {np.shape(array)[1:] for array in arrays if array is not None}
            if others:
                raise ValueError("observations in different dimensions cannot be added")
            return np.concatenate(
                [
                    np.broadcast_to(absent if array is None else array, (len(part), *row))
                    for part, array in zip(parts, arrays, strict=True)
                ]
            )

        both = Observations(
            *map(joined, ("locations", "values", "std", "field")),
            component=joined("component", absent=0),
            times=joined("times"),
        )
        both.origins = joined("origins", absent=np.nan)
        both.level = joined("level", absent=np.nan)
        if self._units or other._units:
            both._units = {**other._units, **self._units}
            warn_if_units_differ(self._units, other._units, "the observations added to them")
        return both

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, which: Any) -> Observations:
        """Those picked by an index, a slice, indices or a mask."""
        index = np.atleast_1d(np.arange(len(self))[which])

        def pick(array: Any) -> Any:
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
        picked.origins = pick(self.origins)
        picked.level = pick(self.level)
        if self._units:
            picked._units = self._units
        return picked

    def __repr__(self) -> str:
        names = np.where(self._fronts(), "a front", self.field) if len(self) else self.field
        return f"<{len(self)} Observations of {', '.join(np.unique(names))}>"

    def _fronts(self) -> NDArray[np.bool_]:
        """Which of them are of a front."""
        return np.broadcast_to(self.level is not None and ~np.isnan(self.level), len(self))

    def _contents(self) -> list[Any]:
        """The same for equal observations, whether they share a value or each have a copy."""
        shared = (self.std, self.component if self.component is not None else 0)
        each = [None if one is None else np.broadcast_to(one, len(self)).copy() for one in shared]
        fields = np.broadcast_to(self.field, len(self)).tolist()
        origins = None if self.origins is None or np.isnan(self.origins).all() else self.origins
        levels = (
            [np.zeros(len(self)) + self.level]
            if self.level is not None and self._fronts().any()
            else []
        )
        return [self.locations, self.values, *each, fields, self.covariance, origins, *levels]

    def _native(
        self, predicted: Floats | None = None, origins: Floats | None = None
    ) -> _core.Observations:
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
        )


def _one_or_each(name: str, array: NDArray[Any], count: int) -> NDArray[Any]:
    if array.shape == (count,):
        return array
    if array.size == 1:
        return array.reshape(())
    raise ValueError(
        f"observations: {name} must have one entry, or one for each of the {count} values, "
        f"got shape {array.shape}"
    )


def _unfilled(name: str, given: ArrayLike, fill_value: float | None = None) -> Floats:
    """NaN in place of fill values, at either precision."""
    values = np.atleast_1d(floats(name, given))
    attributes = getattr(given, "attrs", {})
    declared = [fill_value, attributes.get("_FillValue"), attributes.get("missing_value")]
    fills = np.hstack([*STANDARD_FILLS, *(fill for fill in declared if fill is not None)])
    with np.errstate(over="ignore"):
        values[np.isin(values, np.hstack([fills, fills.astype(np.float32)]))] = np.nan
    return values


def _values(given: ArrayLike, fill_value: float | None) -> Floats:
    values = _unfilled("values", given, fill_value)
    if values.ndim != 1:
        raise ValueError(f"observations: values must be one-dimensional, got shape {values.shape}")
    return values


def _locations(given: ArrayLike, count: int) -> Floats:
    locations = _unfilled("locations", given)
    if locations.shape == (count, 1):
        return locations[:, 0]
    if count == 1 and locations.shape in ((2,), (3,)):
        return locations[None]
    if locations.shape not in ((count,), (count, 2), (count, 3)):
        raise ValueError(
            f"observations: locations must have shape ({count},), ({count}, 2) or ({count}, 3) to "
            f"match the values, got {locations.shape}"
        )
    return locations


def _names(given: Sequence[str] | NDArray[np.str_], count: int) -> str | NDArray[np.str_]:
    names = np.asarray(given, dtype=object)
    if not all(isinstance(name, str) for name in names.flat):
        raise wrong_type("field", given, "a name, or one name for each observation")
    names = _one_or_each("field", names.astype(str), count)
    return str(names) if names.ndim == 0 else names


def _components(given: ArrayLike, count: int) -> NDArray[np.int64]:
    numbers = _one_or_each("component", floats("component", given), count)
    bad = ~((numbers >= 0) & (numbers < 2**31) & (numbers == np.floor(numbers)))
    if bad.any():
        raise ValueError(
            f"observations: component must be a whole number from 0, got {numbers[bad].flat[0]}"
        )
    return numbers.astype(np.int64)


def _times(given: ArrayLike, count: int) -> Floats:
    if np.asarray(given).dtype.kind in "Mm":
        raise wrong_type("times", given, "numbers in the model's unit of time, not dates")
    times = _one_or_each("times", floats("times", given), count)
    if not np.isfinite(times).all():
        raise ValueError(f"observations: times must be finite, got {times[~np.isfinite(times)][0]}")
    return np.broadcast_to(times, count).copy()


def _covariance(given: ArrayLike, count: int) -> Floats:
    covariance = floats("covariance", given)
    if covariance.shape != (count, count):
        raise ValueError(
            f"observations: covariance must have shape ({count}, {count}), got {covariance.shape}"
        )
    return covariance
