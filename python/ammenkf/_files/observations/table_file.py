"""Describes observations in a text table."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._observations.columns import plain
from ..._support.arguments import Floats
from ..._support.units import declared
from ..description import Guess
from .observation_file import Column, ObservationFile, Quantity, Rows, TimeWindow
from .options import ObservationReadOptions
from .roles import (
    UNIQUE_ROLES,
    find_value_columns,
    guess_other_roles,
    no_values_error,
    resolve_named_columns,
)
from .table_parsing import read_table
from .table_times import TIME_PARTS, TableTimeReader

_TEXT_ROLES = ("field", "id", "unit", "flag")
_TIME_ROLES = ("time", "date", *TIME_PARTS)
_POSITIVE_DOWN_BY_NAME = {"depth": True, "altitude": False, "height": False, "elevation": False}


class TableObservations(ObservationFile):
    """The user's options give a column its role, or else its header does."""

    format = "a table"

    def __init__(self, path: Path, options: ObservationReadOptions) -> None:
        super().__init__(path)
        self._options = options
        usual_names = [name for names in UNIQUE_ROLES.values() for name in names]
        names = [*usual_names, "z", "date", *options.columns.values(), *options.fields]
        known_names = {plain(name) for name in names} - {""}
        self._table = read_table(
            path, lambda cell: plain(cell) in known_names, options.encoding, options.decimal
        )
        self.column_names = list(self._table.columns)
        self._describe_quantities()
        numeric_columns = {
            column.name
            for quantity in self.quantities
            for role, column in quantity.columns.items()
            if role not in (*_TEXT_ROLES, *_TIME_ROLES)
        }
        self.left_out["they are totals"] += self._table.drop_totals(numeric_columns)
        self._table.infer_decimal(numeric_columns)
        self._times = self._read_times()

    def _describe_quantities(self) -> None:
        table, names = self._table, self._names_that_may_have_a_role()
        named = resolve_named_columns(self._options.columns, table.columns)
        fields = find_value_columns({name: name for name in names}, named, self._options.fields)
        others = {name: name for name in names if name not in fields}
        # Drifters and fronts are one quantity without values.
        for value_name in list[str | None](fields) or [None]:
            settled = named | ({} if value_name is None else {"value": value_name})
            columns = {
                role: self._column(role, name, is_guess=role not in named)
                for role, name in (settled | guess_other_roles(others, settled, value_name)).items()
                if name and (role != "z" or role in named or table.is_numeric(name))
            }
            self.quantities.append(Quantity(fields.get(value_name or ""), columns))
        first = self.quantities[0]
        are_fixes = "id" in first.columns and bool(first.columns.keys() & {"time", "date", "day"})
        if first.is_track and not are_fixes and not self._options.wants_only_locations:
            taken = {column.name for column in first.columns.values()}
            candidates = [name for name in names if name not in taken and table.is_numeric(name)]
            raise no_values_error(self.path, names, candidates)

    def _names_that_may_have_a_role(self) -> list[str]:
        """Beside a longitude, a text column called location or position only names a station."""
        has_longitude = any(plain(name) in UNIQUE_ROLES["lon"] for name in self.column_names)
        return [
            name
            for name in self.column_names
            if not (has_longitude and plain(name) in ("location", "position"))
            or self._table.is_numeric(name)
        ]

    def _column(self, role: str, name: str, *, is_guess: bool) -> Column:
        """The unit comes from the options, the row of units, or the header's brackets, in turn."""
        bracketed = re.search(r"[(\[](.*)[)\]]", unicodedata.normalize("NFKC", name))
        unit = declared(self._table.units.get(name)) or declared(bracketed and bracketed[1])
        unit = self._options.units.get("time" if role == "date" else role, unit)
        positive_down = _POSITIVE_DOWN_BY_NAME.get(plain(name))
        return Column(name, unit, is_guess=is_guess, positive_down=positive_down)

    def _read_times(self) -> Floats | None:
        """Returns each row's time, and merges each quantity's columns of time into one role."""
        first, options = self.quantities[0], self._options
        try:
            times = TableTimeReader(self._table, options, self.guesses).read(first.columns)
        except ValueError:
            # Times that cannot be read are only an error if something needs them.
            if not options.single_analysis or options.window is not None or first.is_track:
                raise
            times = None
        if times is not None and "id" in first.columns and not first.is_track:
            self.guesses.append(Guess("the rows are values, and not drifters", "field = position"))
        for quantity in self.quantities:
            columns = quantity.columns
            by_role = {role: columns.pop(role) for role in _TIME_ROLES if role in columns}
            if times is not None:
                quantity.calendar = times.calendar
                sources = [by_role[role] for role in ("time", "date") if role in by_role]
                sources = sources or list(by_role.values())
                name = ", ".join(column.name for column in sources)
                columns["time"] = Column(name, sources[0].unit, is_guess=sources[0].is_guess)
        return None if times is None else times.values

    def read_rows(
        self, quantity: Quantity, roles: Sequence[str], window: TimeWindow | None
    ) -> Rows:
        rows: Rows = {}
        for role in roles:
            name = quantity.columns[role].name
            if role == "time":
                rows[role] = np.array(self._times)
            elif role in _TEXT_ROLES and not (role == "flag" and self._table.is_numeric(name)):
                rows[role] = np.array(self._table.columns[name], dtype=str)
            else:
                rows[role] = self._table.numbers(name)
        if window is None:
            return rows
        lacks_time = np.isnan(rows["time"])
        self.count_left_out("they have no time", lacks_time)
        self.count_left_out(
            "they are outside the window", ~window.contains(rows["time"]) & ~lacks_time
        )
        return window.select(rows)
