"""Opens the files of an ensemble, at first and again after it has been pickled."""

import warnings
from collections import Counter
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, get_args

from ..._mesh.cells import CellType
from ..._mesh.domains import Domain
from ..._mesh.member import Member, all_fields
from ..._support.arguments import choice, suggestion
from ..dates import in_words
from ..description import Guess, Target
from ..errors import errors_naming
from ..places import Space
from .common_space import Placing, settle_space
from .formats import describe, paths_of
from .netcdf_member import NetcdfMember
from .roster import Entry, Roster
from .source import MemberSource
from .stored import Opening, Time

# Plain data, so that pickles do not depend on how files are described.
Recipe = dict[str, Any]


@dataclass(frozen=True)
class Opened:
    """An ensemble whose entries have their sources.

    Attributes:
        state: The variables that some member would update by default.
        target, cell_type: The first member's.
    """

    roster: Roster
    paths: list[Path]
    domain: Domain | None
    state: list[str]
    target: Target
    cell_type: CellType


class _Described(NamedTuple):
    is_netcdf: bool
    units: dict[str, str | None]
    time: Time | None
    placing: Placing
    cell_type: CellType


def open_members(opening: Opening, roster: Roster | None = None) -> Opened:
    """Describes the files, and settles what they have in common."""
    if opening.cell_type is not None:
        choice("cell_type", opening.cell_type, get_args(CellType))
    roster, pairs = roster or Roster(), paths_of(opening)
    paths = [path for path, _ in pairs]
    roster.enroll(len(pairs))
    files = roster.each("reading meshes", _describe, pairs, opening, {})
    for name in ("mesh", "connectivity", "cell_type"):
        if getattr(opening, name) and not any(file.is_netcdf for file in files):
            warnings.warn(f"{name} has no effect, since it is for netCDF members", stacklevel=3)
    for name in opening.units.keys() - {"position", *files[0].units}:
        raise ValueError(
            f"units: there is no variable {name!r}; {suggestion(name, files[0].units)}"
        )
    common: dict[str, str | None] = {}
    for file in files:
        common |= {name: common.get(name) or unit for name, unit in file.units.items()}
    _compare_times({path: file.time for path, file in zip(paths, files, strict=True) if file.time})
    space, domain, guesses = settle_space(roster, [file.placing for file in files], opening)
    states = roster.each("choosing variables", _open, space, opening, common, guesses)
    state = list(dict.fromkeys(name for own in states for name in own))
    return Opened(roster, paths, domain, state, roster.first(_target), files[0].cell_type)


def _describe(
    entry: Entry, pairs: list[tuple[Path, Path]], opening: Opening, known: dict[Path, Any]
) -> _Described:
    file = entry.file = describe(*pairs[entry.index], opening, known)
    for name, variable in file.variables.items():
        variable.unit = opening.units.get(name, variable.unit)
    units = {name: variable.unit for name, variable in file.variables.items()}
    is_netcdf = isinstance(file, NetcdfMember)
    return _Described(is_netcdf, units, file.time, Placing.of(file), file.cell_type)


def _open(
    entry: Entry, space: Space, opening: Opening, units: dict[str, str | None], guesses: list[Guess]
) -> list[str]:
    entry.file.guesses += guesses if entry.index == 0 else []
    with errors_naming(entry.file.path):
        entry.source = MemberSource(entry.file, entry.geometry, space, opening, units)
    return entry.source.state()


def _target(entry: Entry) -> Target:
    return entry.source.target()


def _compare_times(times: dict[Path, Time]) -> None:
    if not times:
        return
    (usual, _), *_ = Counter(times.values()).most_common()
    # Single precision keeps a date only to some seconds, and a step's time has its rounding.
    slack = 30.0 if usual.calendar else 1e-6 * abs(usual.value)
    if odd := [path for path, time in times.items() if abs(time.value - usual.value) > slack]:
        listed = ", ".join(f"{path} at {in_words(*times[path])}" for path in odd[:5])
        message = f"the members are not of one time: most are at {in_words(*usual)}, but {listed}"
        warnings.warn(message, stacklevel=4)


def recipe_of(sources: list[MemberSource]) -> Recipe:
    first = sources[0]
    return {"opening": asdict(first.opening), "labels": first.labels, "missing": first.missing}


def recipe_of_first_release(sources: list[Any], members: list[Member]) -> Recipe:
    """It pickled its descriptions of netCDF files, and of a region, the cells inside it."""
    first = sources[0]
    opening = Opening(
        [str(source.file.path) for source in sources],
        [str(source.file._mesh.path) for source in sources],
        first.file._mesh.coordinates,
        geographic=first.system == "geographic",
    )
    return {
        "opening": asdict(opening),
        "labels": list(first._labels),
        "missing": dict.fromkeys(all_fields(members[0]), (0, 1)),
        "cells": [source._rows["cell"] for source in sources if source._regional],
        "plane": first._plane,
    }


def reopened(recipe: Recipe) -> list[MemberSource]:
    with warnings.catch_warnings(action="ignore"):
        entries = open_members(Opening(**recipe["opening"])).roster.entries
    sources = [entry.source for entry in entries]
    for source, inside in zip(sources, recipe.get("cells", ()), strict=False):
        source.restrict(inside)
    for source in sources:
        source.space = replace(source.space, plane=recipe.get("plane", source.space.plane))
        source.labels, source.missing = recipe["labels"], recipe["missing"]
    return sources
