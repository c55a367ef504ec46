"""Reads one quantity of a described file: its locations, units and missing values."""

from typing import Any

import numpy as np

from ..._observations.arrays import without_fills
from ..._support.arguments import Floats
from ..._support.units import conversion, declared
from ..dates import TimeLike, format_time, parse_date
from ..description import Guess, Levels
from ..fills import doubtful_fill, without_customary_fills
from .arrays import ObservationArrays
from .layers import has_profiles, nearest_layers
from .locations import ORIGIN_PREFIX, coordinate_roles, read_locations
from .observation_file import ObservationFile, Quantity, Rows, TimeWindow
from .options import ObservationReadOptions
from .quality import rejected_rows

NO_STD_MESSAGE = "no column gives the errors; name it as the std column, or give one std"


class QuantityReader:
    """Reads a quantity of any format, and records in the file's description what it finds."""

    def __init__(
        self, file: ObservationFile, quantity: Quantity, options: ObservationReadOptions
    ) -> None:
        self._file = file
        self._quantity = quantity
        self._columns = quantity.columns
        self._options = options
        self._space = options.target.space

    def read(self) -> ObservationArrays:
        quantity, options = self._quantity, self._options
        rows = self._file.read_rows(quantity, self._roles_to_read(), self._window())
        locations = read_locations(rows, quantity, self._space)
        if options.std is None:
            std = without_customary_fills(rows["std"])
        else:
            std = np.full(len(locations), float(options.std))
        arrays = ObservationArrays(locations, std, times=rows.get("time"), ids=rows.get("id"))
        if quantity.has_origins:
            arrays.origins = read_locations(rows, quantity, self._space, ORIGIN_PREFIX)
        if quantity.has_origins or "value" not in self._columns:
            arrays.std = std * conversion(self._std_unit(), self._length_unit(), "the error").scale
            is_present = ~arrays.lacks_location()
        else:
            self._add_values(arrays, rows)
            is_present = ~np.isnan(arrays.values)
        arrays = self._screen(arrays, rows, is_present)
        self._record_ranges(arrays, rows)
        return arrays

    def _coordinate_roles(self, prefix: str = "") -> list[str]:
        return coordinate_roles(self._quantity, self._space, prefix)

    def _roles_to_read(self) -> list[str]:
        roles = self._coordinate_roles()
        if self._quantity.has_origins:
            roles += self._coordinate_roles(ORIGIN_PREFIX)
        optional = {"value", "field", "component", "unit", "flag", "z", "time", "delay"}
        if self._options.std is None:
            if "std" not in self._columns:
                raise ValueError(NO_STD_MESSAGE)
            optional.add("std")
        if "lon" not in roles:
            # An axis that the members lack is read too, to check that it is constant.
            optional |= {"x", "y"}
        if self._quantity.is_track:
            optional.add("id")
        return roles + [role for role in self._columns if role in optional and role not in roles]

    def _window(self) -> TimeWindow | None:
        if self._options.window is None:
            return None
        if "time" not in self._columns:
            raise ValueError("a window needs a time column, and there is none")
        start, end = self._options.window
        calendar = self._quantity.calendar
        window = TimeWindow(_window_time(start, calendar), _window_time(end, calendar))
        if not window.start <= window.end:
            raise ValueError(f"window must run forward, got {start} to {end}")
        return window

    def _std_unit(self) -> str | None:
        if self._options.std is None:
            return self._columns["std"].unit
        return self._options.units.get("std")

    def _length_unit(self) -> str | None:
        """Returns the unit that the errors of drifters and fronts must have."""
        if self._space.plane is not None:
            return "m"
        return self._space.unit(0) or self._columns[self._coordinate_roles()[0]].unit

    def _add_values(self, arrays: ObservationArrays, rows: Rows) -> None:
        """Sets the fields, components and values, and converts the values and their errors."""
        count, options = len(arrays.locations), self._options
        arrays.field = self._field_of_each_row(rows, count)
        arrays.values = without_fills("values", rows["value"], options.fill_value)
        if "component" in rows:
            arrays.component = np.nan_to_num(rows["component"])
        elif self._quantity.component is not None:
            arrays.component = np.full(count, self._quantity.component)
        row_units = None if "value" in options.units else rows.get("unit")
        z_is_a_depth = (
            "z" in rows and "component" not in rows and "z" not in self._coordinate_roles()
        )
        for field in np.unique(arrays.field).tolist():
            is_field = arrays.field == field
            arrays.values[is_field] = without_customary_fills(arrays.values[is_field])
            if (doubtful := doubtful_fill(arrays.values[is_field])) is not None:
                self._file.warn(
                    f"{doubtful:g} is read as a value of {field!r}; "
                    "if it is none, give it as fill_value"
                )
            for unit in [None] if row_units is None else np.unique(row_units[is_field]).tolist():
                selected = is_field if unit is None else is_field & (row_units == unit)
                self._convert(
                    arrays, selected, field, declared(unit) or self._columns["value"].unit
                )
            if z_is_a_depth:
                field_rows = {role: values[is_field] for role, values in rows.items()}
                variable = options.target.variables.get(field)
                if variable is not None and variable.levels is not None:
                    self._assign_layers(arrays, is_field, field_rows["z"], variable.levels)
                else:
                    self._check_depths_can_be_ignored(arrays.locations[is_field], field_rows)

    def _field_of_each_row(self, rows: Rows, count: int) -> Any:
        fields = self._options.fields
        if "field" in rows:
            # A name that differs from a member's field only by case means that field.
            spellings = {name.lower(): name for name in fields} | {name: name for name in fields}
            names, inverse = np.unique(rows["field"].astype(str), return_inverse=True)
            matched = [spellings.get(n) or spellings.get(n.lower(), n) for n in names.tolist()]
            return np.array(matched, str)[inverse]
        if self._quantity.field is not None or len(fields) == 1:
            return np.full(count, self._quantity.field or fields[0])
        if not fields:
            raise ValueError("the members have no fields that it could observe")
        raise ValueError(
            f"nothing says which field is observed; give one of {list(fields)} as field"
        )

    def _convert(
        self, arrays: ObservationArrays, selected: Any, field: str, unit: str | None
    ) -> None:
        """Converts some rows from a unit to the members' unit, or else to the field's first."""
        column, variable = self._columns["value"], self._options.target.variables.get(field)
        member_unit = None if variable is None else variable.unit
        if variable is not None and member_unit is None and unit not in (None, "1", "-"):
            self._file.warn(
                f"{column.name!r} is in {unit!r}, and the members do not say what {field!r} is in, "
                "so nothing is converted; the setting units can say"
            )
        target_unit, std_unit = member_unit or self._file.units.get(field) or unit, self._std_unit()
        try:
            scale, offset = conversion(unit, target_unit, repr(column.name))
            # Errors without a unit are in the unit of their values.
            std_scale = scale
            if std_unit not in (None, "-"):
                std_scale = conversion(std_unit, target_unit, "the error").scale
        except ValueError as error:
            raise ValueError(
                f"{error}; observation_units and units can say what is meant"
            ) from None
        if (scale, offset) != (1, 0):
            arrays.values[selected] = scale * arrays.values[selected] + offset
        arrays.std[selected] *= abs(std_scale)
        if target_unit is not None and (unit or std_unit):
            self._file.units[field] = target_unit

    def _assign_layers(
        self, arrays: ObservationArrays, is_field: Any, z: Floats, levels: Levels
    ) -> None:
        """Makes the nearest layer each row's component. A row in no layer loses its location."""
        column = self._columns["z"]
        layers = nearest_layers(z, column, levels)
        guess = f"each row is of the layer nearest to its {column.name!r}"
        self._file.guesses.append(Guess(guess, "columns.component"))
        arrays.locations[np.flatnonzero(is_field)[np.isnan(layers)]] = np.nan
        if arrays.component is None:
            arrays.component = np.zeros(len(is_field))
        arrays.component[is_field] = np.nan_to_num(layers)

    def _check_depths_can_be_ignored(self, locations: Floats, rows: Rows) -> None:
        """Checks the rows of a field whose members have no layers at known depths."""
        value, z = self._columns["value"], self._columns["z"]
        if has_profiles(locations, rows):
            raise ValueError(
                f"{value.name!r} has values at several {z.name!r} in one place, and the members "
                "have no layers at known depths; select one depth, or name a component column"
            )
        self._file.guesses.append(Guess(f"{z.name!r} does not matter", "columns.component"))
        if z.positive_down and len(np.unique(rows["z"][~np.isnan(rows["z"])])) > 1:
            self._file.warn(f"its {z.name!r} varies, but is not used, since the members have none")

    def _screen(self, arrays: ObservationArrays, rows: Rows, is_present: Any) -> ObservationArrays:
        """Makes rows missing if they are flagged or have no time, and drops the padding.

        `is_present` marks the rows that have a value, or for drifters and fronts a location.
        """
        file, options = self._file, self._options
        has_no_times = arrays.times is not None and len(is_present) and np.isnan(arrays.times).all()
        if has_no_times or (options.single_analysis and not self._quantity.is_track):
            arrays.times = None
        lacks_time = np.zeros_like(is_present) if arrays.times is None else np.isnan(arrays.times)
        is_padding, is_rejected = lacks_time & ~is_present, lacks_time & is_present
        file.count_left_out("they are padding", is_padding)
        file.count_left_out("their value is missing", ~lacks_time & ~is_present)
        file.count_left_out("they have no time", is_rejected)
        if is_rejected.any():
            file.warn(f"{is_rejected.sum()} rows have no time, and are left out")
            # These rows stay, so that the analysis counts them as missing. Each needs some time.
            arrays.times[is_rejected] = np.nanmin(arrays.times)
        if "flag" in rows:
            is_flagged = rejected_rows(rows["flag"], is_present, self._quantity, options.good_flags)
            is_flagged &= is_present & ~is_rejected
            reason = f"{self._columns['flag'].name!r} does not say that they are good"
            file.count_left_out(reason, is_flagged)
            is_rejected |= is_flagged
        if arrays.values is None:
            arrays.locations[is_rejected] = np.nan
        else:
            arrays.values[is_rejected] = np.nan
            is_unlocated = is_present & ~is_rejected & arrays.lacks_location()
            file.count_left_out("their place is missing, or in no layer", is_unlocated)
        return arrays[~is_padding] if lacks_time.any() else arrays

    def _record_ranges(self, arrays: ObservationArrays, rows: Rows) -> None:
        by_name = {
            self._columns[role].name: without_customary_fills(rows[role], are_coordinates=True)
            for role in self._coordinate_roles()
        }
        by_name["time"] = rows.get("time", np.empty(0))
        if arrays.field is not None:
            for field in np.unique(arrays.field).tolist():
                by_name[field] = arrays.values[arrays.field == field]
        for name, values in by_name.items():
            if len(known := values[~np.isnan(values)]):
                calendar = self._quantity.calendar if name == "time" else None
                low, high = format_time(known.min(), calendar), format_time(known.max(), calendar)
                self._file.ranges[name] = (low, high)


def _window_time(time: TimeLike, calendar: str | None) -> float:
    """Converts one end of the window to the unit of the file's times."""
    if isinstance(time, np.generic):
        time = str(time) if isinstance(time, np.datetime64) else time.item()
    if isinstance(time, int | float) != (calendar is None):
        form = "numbers" if calendar is None else "dates"
        raise ValueError(f"its times are {form}, so window must be too, got {time!r}")
    if isinstance(time, int | float):
        return time
    try:
        return parse_date(time, calendar or "")
    except (ValueError, AttributeError):
        raise ValueError(
            f"window must hold dates of the {calendar} calendar, such as 2024-01-30T12:00, "
            f"got {time!r}"
        ) from None
