"""Gives columns their roles by name, where neither the settings nor the file do."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from ..._observations.columns import USUAL_NAMES, find_columns, plain
from ..._support.arguments import choice
from ..errors import FileError

ROLES = USUAL_NAMES | {
    "time": tuple(name for name in USUAL_NAMES["time"] if name != "date"),
    "lon": ("lon", "long", "longitude"),
    "lat": ("lat", "latitude"),
    "origin_x": ("originx", "x0"),
    "origin_y": ("originy", "y0"),
    "origin_lon": ("originlon", "lon0"),
    "origin_lat": ("originlat", "lat0"),
}
# A file may well have several columns of these names, so the first name that it has is taken.
RANKED = {
    "z": ("z", "depth", "altitude", "height", "elevation"),
    "date": ("date",),
    "id": ("buoyid", "drifterid", "trackid", "buoy", "drifter", "track", "trajectory", "id"),
    "flag": ("qc", "qcflag", "qualityflag", "statusflag", "qualitylevel", "quality", "flag"),
    "unit": ("unit", "units"),
    **{part: (part,) for part in ("year", "month", "day", "hour", "minute", "second")},
}


def checked(named: Mapping[str, str], names: Collection[str]) -> dict[str, str]:
    """The settings' columns as the file spells them. An empty name says that there is none."""
    for role in named:
        choice("each key of columns", role, ROLES | RANKED)
    given = {role: name for role, name in named.items() if name}
    return dict.fromkeys(named, "") | find_columns(
        dict.fromkeys(names), given, dict.fromkeys(given, ())
    )


def observed(
    names: Mapping[str, str], named: Mapping[str, str], fields: Sequence[str]
) -> dict[str, str | None]:
    """The columns of values, each with its field if its name says. `names` gives short names."""
    own = {
        name: field
        for name, short in names.items()
        for field in sorted(fields, key=lambda field: field == short)
        if plain(short) == plain(field)
        and (name not in named.values() or named.get("value") == name)
    }
    exact = {field for name, field in own.items() if names[name] == field}
    own = {name: field for name, field in own.items() if names[name] == field or field not in exact}
    if list(fields) == ["position"] or named.get("value") == "":
        return {}
    if "value" in named:
        return {named["value"]: own.get(named["value"])}
    # A column that is called after a field is that field, though T or sigma could be more.
    free = {name: short for name, short in names.items() if name not in {*own, *named.values()}}
    if found := _by_name(free, ["value"]):
        return {found["value"]: None}
    is_drifter = {"origin_x", "origin_lon"} & {*named, *_by_name(free, ["origin_x", "origin_lon"])}
    return {} if is_drifter else dict(own)


def other_roles(
    names: Mapping[str, str], settled: Mapping[str, str], value: str | None
) -> dict[str, str]:
    """Columns for the roles that are not settled, among `names`."""
    free = {name: short for name, short in names.items() if name not in settled.values()}
    found = {}
    # A column such as sic_error beside sic is about that one.
    for role, endings in (("std", ROLES["std"]), ("flag", (*RANKED["flag"], "qcagg"))):
        beside = {plain(value) + ending for ending in endings}
        own = [name for name, short in free.items() if plain(short) in beside]
        if value is not None and len(own) == 1 and role not in settled:
            found[role] = own[0]
    found |= _by_name(free, [role for role in ROLES if role not in {*settled, *found, "value"}])
    for role, spellings in RANKED.items():
        ranked = [
            name for word in spellings for name, short in free.items() if plain(short) == word
        ]
        if ranked and role not in {*settled, *found}:
            found[role] = ranked[0]
    return found


def _by_name(names: Mapping[str, str], roles: Sequence[str]) -> dict[str, str]:
    found = {}
    for role in roles:
        matches = [name for name, short in names.items() if plain(short) in ROLES[role]]
        if len(matches) > 1:
            raise ValueError(
                f"the columns {matches[0]!r} and {matches[1]!r} could both be the {role}; "
                f"choose one by naming the {role} column"
            )
        if matches:
            found[role] = matches[0]
    return found


class NoValuesError(FileError):
    """`candidates` are the columns of numbers that have no other role."""

    def __init__(
        self, message: str, path: Path | None = None, candidates: Sequence[str] = ()
    ) -> None:
        super().__init__(message, path)
        self.candidates = candidates


def no_values(path: Path, names: Collection[str], candidates: Sequence[str]) -> NoValuesError:
    return NoValuesError(
        f"{path}: no column holds the observed values (there are {', '.join(list(names)[:40])}); "
        "name it as the value column, or give the field 'position' for a drifter's track, or "
        "'front' for points on a front",
        path,
        candidates,
    )
