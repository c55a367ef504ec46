"""Describes observations in netCDF: lists, grids, and CF's series, profiles and trajectories."""

import contextlib
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..._observations.columns import plain
from ..._support.units import conversion, measures
from ..cf import calendar_of, crs_of, declared_axis, is_positive_down, unit_of
from ..dates import SECONDS_PER_DAY, is_date_unit
from ..netcdf import (
    is_integer,
    is_numeric,
    names_attribute,
    numeric_attribute,
    open_netcdf,
    text_attribute,
    variables_in,
)
from ..vectors import vector_component_of, vectors_among
from .netcdf_rows import RowReader, ragged_links_in, varying_dimensions
from .observation_file import Column, FlagMeaning, ObservationFile, Quantity, Rows, TimeWindow
from .options import POSITION, ObservationReadOptions
from .roles import (
    ALL_ROLES,
    UNIQUE_ROLES,
    find_value_columns,
    guess_other_roles,
    no_values_error,
    resolve_named_columns,
)

# For each variable of observed values, the members' field and its component, if they are known.
_ObservedFields = dict[str, tuple[str | None, int | None]]

# JEDI keeps values, errors and flags in separate groups, under the same variable names.
_JEDI_VALUE_GROUP = "ObsValue"
_JEDI_GROUPS_BY_ROLE = {"std": ("ObsError",), "flag": ("EffectiveQC", "PreQC")}
# A pixel's delay from its file's time is taken to be at most this, which covers monthly products.
# A greater limit would only read more rows before the window is applied.
_LONGEST_DELAY = 31 * SECONDS_PER_DAY


class NetcdfObservations(ObservationFile):
    """A variable in a group is named by its path.

    The user's options give a variable its role first, then its attributes, and last its name.
    """

    format = "netCDF"

    def __init__(self, path: Path, options: ObservationReadOptions) -> None:
        super().__init__(path)
        self._options = options
        with open_netcdf(path) as file:
            self._variables = variables_in(file)
            self._ragged_links = ragged_links_in(file)
            self.column_names = list(self._variables)
            if feature_type := text_attribute(file, "featureType"):
                self.format += f" ({feature_type})"
            self._named = resolve_named_columns(options.columns, self._variables)
            observed = self._find_observed_fields()
            for name, (field, component) in observed.items():
                quantity = self._describe_quantity(name, observed)
                quantity.field, quantity.component = field, component
                self.quantities.append(quantity)
            if not observed:
                self.quantities.append(self._describe_locations_only(feature_type))
            del self._variables  # They cannot be used once the file is closed.

    def _find_observed_fields(self) -> _ObservedFields:
        jedi_values = [name for name in self._variables if name.startswith(f"{_JEDI_VALUE_GROUP}/")]
        short_names = {
            name: variable.name
            for name, variable in self._variables.items()
            if name == self._named.get("value")
            or ((name in jedi_values or not jedi_values) and _may_hold_values(variable))
        }
        by_name = find_value_columns(short_names, self._named, self._options.fields)
        by_standard_name = self._match_standard_names(list(by_name or short_names))
        if by_name:
            return {
                name: (field, None) if field else by_standard_name.get(name, (None, None))
                for name, field in by_name.items()
            }
        if list(self._options.fields) == [POSITION]:
            return {}
        return by_standard_name or ({jedi_values[0]: (None, None)} if len(jedi_values) == 1 else {})

    def _match_standard_names(self, names: list[str]) -> _ObservedFields:
        """Returns the variables whose standard name matches exactly one of the members' fields."""
        member_variables = self._options.target.variables
        observed: _ObservedFields = {}
        for name in names:
            standard_name = text_attribute(self._variables[name], "standard_name")
            matches: list[tuple[str, int | None]] = [
                (field, None)
                for field, variable in member_variables.items()
                if standard_name and variable.standard_name == standard_name
            ]
            if component := vector_component_of(standard_name):
                vectors = [v for v in vectors_among(member_variables) if v.name == component.vector]
                matches = [vector.components[component.axis] for vector in vectors] or matches
            matches = [
                (field, column) for field, column in matches if field in self._options.fields
            ]
            if len(matches) == 1:
                if matches[0] in observed.values():
                    raise ValueError(
                        f"several variables are {standard_name}; name the value column"
                    )
                observed[name] = matches[0]
        return observed

    def _describe_locations_only(self, feature_type: str) -> Quantity:
        """Describes a file without values, which must then hold drifters or a front."""
        quantity = self._describe_quantity(None, ())
        are_fixes = (
            feature_type.lower() == "trajectory" or {"id", "time"} <= quantity.columns.keys()
        )
        if are_fixes or self._options.wants_only_locations or not quantity.is_track:
            return quantity
        taken = {column.name for column in quantity.columns.values()}
        for variable in self._variables.values():
            taken |= {*names_attribute(variable, "ancillary_variables"), *variable.dimensions}
        free = [v for name, v in self._variables.items() if name not in taken and is_numeric(v)]
        most_dimensions = max([1, *(variable.ndim for variable in free)])
        candidates = [variable.name for variable in free if variable.ndim == most_dimensions]
        raise no_values_error(self.path, self.column_names, candidates)

    def _describe_quantity(self, value_name: str | None, all_values: Collection[str]) -> Quantity:
        """Finds the variables that go with one variable of values, or with none."""
        settled = self._named | ({} if value_name is None else {"value": value_name})
        values = None if value_name is None else self._variables[value_name]
        candidates = {
            name: variable
            for name, variable in self._variables.items()
            if name not in {*all_values, *settled.values()}
            and (values is None or self._broadcasts_to(variable, values))
        }
        declared = _declared_roles(candidates, values) | _jedi_roles(candidates, value_name or "")
        declared = {role: name for role, name in declared.items() if role not in settled}
        guessed = self._guessed_roles(candidates, settled | declared, value_name)
        quantity = Quantity(None, {})
        for role, name in (guessed | declared | settled).items():
            if name and (role in UNIQUE_ROLES or role in ("z", "id", "flag")):
                is_guess = role not in declared and role not in self._named
                quantity.columns[role] = self._column(role, name, is_guess=is_guess)
        self._describe_reference_systems(quantity, values)
        if "time" in quantity.columns:
            self._describe_times(quantity, values)
        if "flag" in quantity.columns:
            quantity.flag_meanings = self._flag_meanings(quantity.columns["flag"].name)
        return quantity

    def _broadcasts_to(self, variable: Any, values: Any) -> bool:
        """Whether a variable has one entry for each of the values, directly or by ragged links."""
        links, reachable = self._ragged_links, set(values.dimensions)
        for _ in range(len(links)):
            reachable |= {links[name].instance_dimension for name in reachable & links.keys()}
        return set(varying_dimensions(variable)) <= reachable

    def _guessed_roles(
        self, candidates: dict[str, Any], settled: dict[str, str], value_name: str | None
    ) -> dict[str, str]:
        groups = ("", "MetaData", (value_name or "").rpartition("/")[0])
        short_names = {
            name: variable.name
            for name, variable in candidates.items()
            if name.rpartition("/")[0] in groups and _name_can_be_trusted(variable)
        }
        short_value_name = None if value_name is None else self._variables[value_name].name
        guessed = guess_other_roles(short_names, settled, short_value_name)
        guessed.setdefault("time", guessed.get("date", ""))
        # A longitude or latitude whose unit is a length is really an x or a y.
        for angle, length in (("lon", "x"), ("lat", "y")):
            if angle in guessed and measures(unit_of(self._variables[guessed[angle]]), "m"):
                guessed.setdefault(length, guessed.pop(angle))
        return guessed

    def _column(self, role: str, name: str, *, is_guess: bool) -> Column:
        variable = self._variables[name]
        positive_down = is_positive_down(variable)
        if positive_down is None and variable.name.lower() == "depth":
            positive_down = True
        unit = self._options.units.get(role, unit_of(variable))
        return Column(
            name, unit, text_attribute(variable, "standard_name"), is_guess, positive_down
        )

    def _describe_reference_systems(self, quantity: Quantity, values: Any) -> None:
        columns, variables = quantity.columns, self._variables
        data = variables.values() if values is None else [values]
        mapped = [variable for variable in data if text_attribute(variable, "grid_mapping")]
        for role in columns.keys() & {"x", "lon"}:
            coordinate = variables[columns[role].name]
            try:
                quantity.crs[role] = crs_of(coordinate, mapped or [coordinate], variables)
            except (ValueError, ImportError) as error:
                quantity.crs[role] = error
        # A vector may be along a projection's axes, even if the file has no x and y.
        is_vector = values is not None and vector_component_of(columns["value"].standard_name)
        if is_vector and "x" not in columns:
            with contextlib.suppress(ValueError, ImportError):
                quantity.crs["x"] = crs_of(values, [values], variables)

    def _describe_times(self, quantity: Quantity, values: Any) -> None:
        column = quantity.columns["time"]
        time = self._variables[column.name]
        if is_numeric(time) and not is_date_unit(column.unit):
            return
        quantity.calendar = text_attribute(time, "calendar").lower() or "standard"
        if values is None:
            return
        # GHRSST gives each pixel's time as the file's time plus a delay, such as sst_dtime.
        for name, variable in self._variables.items():
            is_delay = plain(variable.name).endswith("dtime") and measures(unit_of(variable), "s")
            if is_delay and variable.dimensions == values.dimensions:
                quantity.columns["delay"] = Column(name, unit_of(variable), is_guess=False)

    def _flag_meanings(self, name: str) -> list[FlagMeaning]:
        flag = self._variables[name]
        texts = text_attribute(flag, "flag_meanings").replace(",", " ").split()
        values = numeric_attribute(flag, "flag_values").tolist()
        masks = numeric_attribute(flag, "flag_masks").tolist()
        triples = zip(texts, values or masks, masks or [None] * len(values), strict=False)
        meanings = [FlagMeaning(*triple) for triple in triples]
        if not meanings and name.startswith(_JEDI_GROUPS_BY_ROLE["flag"]):
            return [FlagMeaning("pass", 0)]
        return meanings

    def read_rows(
        self, quantity: Quantity, roles: Sequence[str], window: TimeWindow | None
    ) -> Rows:
        window_to_read = window
        if window is not None and "delay" in roles:
            window_to_read = TimeWindow(window.start - _LONGEST_DELAY, window.end + _LONGEST_DELAY)
        with open_netcdf(self.path) as file:
            reader = RowReader(file, quantity, roles, self._ragged_links)
            rows = reader.read(window_to_read)
        if "delay" in rows:
            seconds_per_unit = conversion(quantity.columns["delay"].unit, "s", "the delay").scale
            rows["time"] = rows["time"] + seconds_per_unit * rows.pop("delay")
            if window is not None:
                rows = window.select(rows)
        outside_count = reader.row_count - len(rows[roles[0]])
        self.left_out["they are outside the window, or have no time"] += outside_count
        if "std" in rows and "value" in rows:
            # A value without an error counts as missing.
            rows["value"][np.isnan(rows["std"]) & ~np.isnan(rows["value"])] = np.nan
        return rows


def _may_hold_values(variable: Any) -> bool:
    """Dates and coordinate variables are never observed values, even under a name such as obs."""
    is_coordinate = variable.dimensions == (variable.name,)
    return is_numeric(variable) and not is_coordinate and not calendar_of(variable)


def _name_can_be_trusted(variable: Any) -> bool:
    """False if the variable's attributes or type contradict the role that its name suggests."""
    name, standard_name = plain(variable.name), text_attribute(variable, "standard_name")
    if name in ALL_ROLES["std"]:
        return not standard_name or any(
            word in standard_name for word in ("error", "uncert", "deviation")
        )
    if name in ALL_ROLES["time"] and is_numeric(variable):
        unit = unit_of(variable)
        return name == "time" or unit is None or bool(calendar_of(variable)) or measures(unit, "s")
    if name in ("location", "position") and variable.dimensions == (variable.name,):
        return is_numeric(variable) and not is_integer(variable)
    if name in (*ALL_ROLES["z"], *ALL_ROLES["x"]):
        return is_numeric(variable) and not standard_name.startswith("sea_floor")
    return True


def _declared_roles(candidates: Mapping[str, Any], values: Any) -> dict[str, str]:
    """Returns the roles that CF attributes give, for the variable of values, which may be None."""
    coordinates = names_attribute(values, "coordinates")
    coordinates += () if values is None else values.dimensions
    ancillaries = names_attribute(values, "ancillary_variables")
    names_by_role: dict[str, list[str]] = {}
    for name, variable in candidates.items():
        if role := _declared_role(variable, coordinates, ancillaries):
            names_by_role.setdefault(role, []).append(name)
    roles = {}
    for role, names in names_by_role.items():
        # Among rivals, prefer a coordinate of the values, then an axis, and then a usual name.
        names = [name for name in names if candidates[name].name in coordinates] or names
        names = [name for name in names if text_attribute(candidates[name], "axis")] or names
        usual = [name for name in names if plain(candidates[name].name) in ALL_ROLES[role]]
        if len(names) == 1 or usual or role == "flag":
            roles[role] = (usual or names)[0]
    return roles


def _declared_role(variable: Any, coordinates: list[str], ancillaries: list[str]) -> str | None:
    standard_name = text_attribute(variable, "standard_name")
    if variable.name in ancillaries:
        if standard_name.endswith(" standard_error"):
            return "std"
        if text_attribute(variable, "flag_meanings") or standard_name.endswith("_flag"):
            return "flag"
    if text_attribute(variable, "cf_role") == "trajectory_id":
        return "id"
    axis = declared_axis(variable)
    # Many measured quantities are heights, or say which way is up, without being coordinates.
    if axis == "z" and variable.name not in coordinates and text_attribute(variable, "axis") != "Z":
        return None
    # A date with another standard name, such as forecast_reference_time, is not the rows' time.
    if axis == "time" and standard_name not in ("", "time"):
        return None
    return axis


def _jedi_roles(candidates: Collection[str], value_name: str) -> dict[str, str]:
    """Returns the errors and flags that have the values' name in JEDI's other groups."""
    roles: dict[str, str] = {}
    for role, groups in _JEDI_GROUPS_BY_ROLE.items():
        for group in groups:
            if (name := value_name.replace(_JEDI_VALUE_GROUP, group, 1)) in candidates:
                roles.setdefault(role, name)
    return roles
