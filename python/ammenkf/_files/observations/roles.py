"""Gives columns their roles by their names, where neither the options nor the file do.

`short_names` below maps each column's full name, which in netCDF may be a path, to its last part.
`named` maps roles to the columns that the user has named for them.
"""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from ..._observations.columns import USUAL_NAMES, find_columns, plain
from ..._support.arguments import choice
from ..errors import FileError
from .options import POSITION

# The usual names for each role. A file that has two names for one of these roles is ambiguous.
UNIQUE_ROLES = USUAL_NAMES | {
    "time": tuple(name for name in USUAL_NAMES["time"] if name != "date"),
    "lon": ("lon", "long", "longitude"),
    "lat": ("lat", "latitude"),
    "origin_x": ("originx", "x0"),
    "origin_y": ("originy", "y0"),
    "origin_lon": ("originlon", "lon0"),
    "origin_lat": ("originlat", "lat0"),
}
# A file may well have several names for one of these roles, and then the earliest name here wins.
RANKED_ROLES = {
    "z": ("z", "depth", "altitude", "height", "elevation"),
    "date": ("date",),
    "id": ("buoyid", "drifterid", "trackid", "buoy", "drifter", "track", "trajectory", "id"),
    "flag": ("qc", "qcflag", "qualityflag", "statusflag", "qualitylevel", "quality", "flag"),
    "unit": ("unit", "units"),
    **{part: (part,) for part in ("year", "month", "day", "hour", "minute", "second")},
}
ALL_ROLES = UNIQUE_ROLES | RANKED_ROLES


class NoValuesError(FileError):
    """No column is known to hold the observed values.

    Attributes:
        candidates: The numeric columns that have no other role.
    """

    def __init__(
        self, message: str, path: Path | None = None, candidates: Sequence[str] = ()
    ) -> None:
        super().__init__(message, path)
        self.candidates = candidates


def no_values_error(path: Path, names: Collection[str], candidates: Sequence[str]) -> NoValuesError:
    return NoValuesError(
        f"{path}: no column holds the observed values (there are {', '.join(list(names)[:40])}); "
        "name it as the value column, or give the field 'position' for a drifter's track, or "
        "'front' for points on a front",
        path,
        candidates,
    )


def resolve_named_columns(named: Mapping[str, str], names: Collection[str]) -> dict[str, str]:
    """Returns the user's columns as the file spells them. An empty name means "no such column"."""
    for role in named:
        choice("each key of columns", role, ALL_ROLES)
    nonempty = {role: name for role, name in named.items() if name}
    no_usual_names = dict.fromkeys(nonempty, ())
    return dict.fromkeys(named, "") | find_columns(dict.fromkeys(names), nonempty, no_usual_names)


def find_value_columns(
    short_names: Mapping[str, str], named: Mapping[str, str], fields: Sequence[str]
) -> dict[str, str | None]:
    """Returns the columns of observed values, each with its field if the column's name gives it."""
    if list(fields) == [POSITION] or named.get("value") == "":
        return {}
    field_columns = _columns_named_after_fields(short_names, named, fields)
    if "value" in named:
        return {named["value"]: field_columns.get(named["value"])}
    # A column that is named after a field is that field, even if the name, such as T or sigma, is
    # also usual for another role.
    taken = {*field_columns, *named.values()}
    free = {name: short for name, short in short_names.items() if name not in taken}
    if usual := _find_unique_roles(free, ["value"]):
        return {usual["value"]: None}
    origin_roles = ["origin_x", "origin_lon"]
    has_origins = _find_unique_roles(free, origin_roles) or named.keys() & origin_roles
    return {} if has_origins else dict(field_columns)


def _columns_named_after_fields(
    short_names: Mapping[str, str], named: Mapping[str, str], fields: Sequence[str]
) -> dict[str, str]:
    """Returns each such column's field. An exact name wins over one that differs in case."""
    matches = {}
    for name, short in short_names.items():
        has_other_role = name in named.values() and named.get("value") != name
        similar = [field for field in fields if plain(field) == plain(short)]
        if similar and not has_other_role:
            matches[name] = short if short in similar else similar[-1]
    exact = {field for name, field in matches.items() if short_names[name] == field}
    return {
        name: field
        for name, field in matches.items()
        if short_names[name] == field or field not in exact
    }


def guess_other_roles(
    short_names: Mapping[str, str], settled: Mapping[str, str], value_name: str | None
) -> dict[str, str]:
    """Returns columns for the roles that are not yet settled, beside one column of values."""
    free = {name: short for name, short in short_names.items() if name not in settled.values()}
    guessed = {}
    # A column such as sic_error or sic_qc belongs to the values in sic.
    for role, suffixes in (
        ("std", UNIQUE_ROLES["std"]),
        ("flag", (*RANKED_ROLES["flag"], "qcagg")),
    ):
        companion_names = {plain(value_name) + suffix for suffix in suffixes}
        companions = [name for name, short in free.items() if plain(short) in companion_names]
        if value_name is not None and len(companions) == 1 and role not in settled:
            guessed[role] = companions[0]
    open_roles = [role for role in UNIQUE_ROLES if role not in {*settled, *guessed, "value"}]
    guessed |= _find_unique_roles(free, open_roles)
    for role, usual_names in RANKED_ROLES.items():
        matches = [
            name for usual in usual_names for name, short in free.items() if plain(short) == usual
        ]
        if matches and role not in {*settled, *guessed}:
            guessed[role] = matches[0]
    return guessed


def _find_unique_roles(short_names: Mapping[str, str], roles: Sequence[str]) -> dict[str, str]:
    columns = {}
    for role in roles:
        matches = [
            name for name, short in short_names.items() if plain(short) in UNIQUE_ROLES[role]
        ]
        if len(matches) > 1:
            raise ValueError(
                f"the columns {matches[0]!r} and {matches[1]!r} could both be the {role}; "
                f"choose one by naming the {role} column"
            )
        if matches:
            columns[role] = matches[0]
    return columns
