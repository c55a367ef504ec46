"""Records how an ensemble was read, so that an unpickled `MemberFiles` can open its files again."""

import warnings
from dataclasses import asdict, replace
from typing import Any

from ..._mesh.member import Member, all_fields
from .opening import open_members
from .options import MemberReadOptions
from .source import MemberSource

# A recipe is plain data, so that pickles do not depend on the classes that describe files. Stored
# pickles hold its keys, so those must stay.
Recipe = dict[str, Any]


def recipe_of(sources: list[MemberSource]) -> Recipe:
    first = sources[0]
    return {
        "opening": asdict(first.options),
        "labels": first.label_names,
        "missing": first.missing_counts,
    }


def recipe_of_first_release(sources: list[Any], members: list[Member]) -> Recipe:
    """Builds a recipe from the objects that the first release pickled, by their attributes.

    That release read only netCDF. It stored the cells inside a region, and not the region.
    """
    first = sources[0]
    options = MemberReadOptions(
        paths=[str(source.file.path) for source in sources],
        mesh=[str(source.file._mesh.path) for source in sources],
        coordinates=first.file._mesh.coordinates,
        geographic=first.system == "geographic",
    )
    return {
        "opening": asdict(options),
        "labels": list(first._labels),
        "missing": dict.fromkeys(all_fields(members[0]), (0, 1)),
        "cells": [source._rows["cell"] for source in sources if source._regional],
        "plane": first._plane,
    }


def reopen(recipe: Recipe) -> list[MemberSource]:
    # The user has seen any warnings when the files were first read.
    with warnings.catch_warnings(action="ignore"):
        entries = open_members(MemberReadOptions(**recipe["opening"])).store.entries
    sources = [entry.source for entry in entries]
    for source, is_inside in zip(sources, recipe.get("cells", ()), strict=False):
        source.restrict_to_cells(is_inside)
    for source in sources:
        source.space = replace(source.space, plane=recipe.get("plane", source.space.plane))
        source.label_names, source.missing_counts = recipe["labels"], recipe["missing"]
    return sources
