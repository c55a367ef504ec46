"""Recognizes the columns of an observation table by their names."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from .._support.arguments import choice, suggestion, wrong_type

# For each role that a column can have, the names that it usually goes by, in their plain form.
USUAL_NAMES = {
    "x": ("x", "location", "locations", "position", "easting"),
    "y": ("y", "northing"),
    "value": ("value", "values", "obs", "observation", "observed", "measurement"),
    "std": ("std", "sd", "stdev", "stddev", "sigma", "error", "err", "uncertainty"),
    "field": ("field", "variable", "var", "quantity"),
    "component": ("component",),
    "time": ("time", "times", "t", "date", "datetime", "timestamp"),
}


def plain(name: object) -> str:
    """Returns a name in lower case, without its punctuation or a unit in brackets."""
    return re.sub(r"[(\[].*[)\]]|[\W_]", "", unicodedata.normalize("NFKC", str(name))).lower()


def _column_names(table: Any) -> list[str]:
    """Returns the columns of a Dataset, a DataFrame, a mapping or a structured array."""
    if hasattr(table, "variables"):
        return list(table.variables)
    if hasattr(table, "keys"):
        return list(table.keys())
    names = getattr(getattr(table, "dtype", None), "names", None)
    if names is None:
        raise wrong_type("observations", table, "am.Observations or a table with named columns")
    return list(names)


def find_columns(
    table: Any, chosen: Mapping[str, str], usual: Mapping[str, tuple[str, ...]] = USUAL_NAMES
) -> dict[str, str]:
    """Returns the name of the table's column for each role that it has a column for.

    Args:
        chosen: The columns that the user has named, by role.
        usual: For every role, the names by which its column is recognized otherwise.
    """
    names = _column_names(table)
    by_role = {}
    for role, wanted in chosen.items():
        choice("each key of columns", role, usual)
        matches = [wanted] if wanted in names else [n for n in names if plain(n) == plain(wanted)]
        if len(matches) != 1:
            raise ValueError(
                f"the table has no column {wanted!r}; {suggestion(wanted, map(str, names))}"
            )
        by_role[role] = matches[0]
    unassigned = [name for name in names if name not in by_role.values()]
    for role, spellings in usual.items():
        matches = [name for name in unassigned if plain(name) in spellings]
        if role in by_role or not matches:
            continue
        if len(matches) > 1:
            raise ValueError(
                f"the columns {matches[0]!r} and {matches[1]!r} could both be the {role}; "
                f"choose one by naming the {role} column"
            )
        by_role[role] = matches[0]
    return by_role
