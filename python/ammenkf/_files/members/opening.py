"""Opens the files of an ensemble, at first and again after it has been pickled."""

import warnings
from collections import Counter
from dataclasses import asdict, replace
from typing import Any, get_args

from ..._mesh.cells import CellType
from ..._mesh.domains import Domain
from ..._mesh.member import Member, all_fields
from ..._support.arguments import choice, suggestion
from ..dates import in_words
from .formats import blaming, describe
from .geometry import geometries, space_of
from .source import MemberSource
from .stored import MemberFile, Opening

# Plain data, so that pickles do not depend on how files are described.
Recipe = dict[str, Any]


def open_members(opening: Opening) -> tuple[list[MemberSource], Domain | None]:
    """Describes the files, and settles what they have in common."""
    if opening.cell_type is not None:
        choice("cell_type", opening.cell_type, get_args(CellType))
    files, units = describe(opening), opening.units
    for name in units.keys() - {"position", *files[0].variables}:
        raise ValueError(
            f"units: there is no variable {name!r}; {suggestion(name, files[0].variables)}"
        )
    common: dict[str, str | None] = {}
    for file in files:
        for name, variable in file.variables.items():
            variable.unit = units.get(name, variable.unit)
            common[name] = common.get(name) or variable.unit
    _compare_times(files)
    found = geometries(
        files, opening.coordinates, units.get("position"), geographic=opening.geographic
    )
    space, domain = space_of(files, found, opening.plane, opening.region)
    sources = []
    for file, geometry in zip(files, found, strict=True):
        with blaming(file.path):
            sources.append(MemberSource(file, geometry, space, opening, common))
    return sources, domain


def _compare_times(files: list[MemberFile]) -> None:
    times = {file.path: file.time for file in files if file.time is not None}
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
        sources, _ = open_members(Opening(**recipe["opening"]))
    for source, inside in zip(sources, recipe.get("cells", ()), strict=False):
        source.restrict(inside)
    for source in sources:
        source.space = replace(source.space, plane=recipe.get("plane", source.space.plane))
        source.labels, source.missing = recipe["labels"], recipe["missing"]
    return sources
