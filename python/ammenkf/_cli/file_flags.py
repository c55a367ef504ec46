"""The flags that say how files are read, which `analyze` and `inspect` share."""

import argparse
from pathlib import Path
from typing import Any

from .._files.toml import parse_assignment, parse_value

# The flags whose value is the setting of the same name.
_SETTINGS_WITH_FLAGS = (
    "observations",
    "mesh",
    "connectivity",
    "fields",
    "parameters",
    "field",
    "std",
    "superobs",
    "plane",
    "region",
    "domain",
    "periodic",
    "window",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--observations", action="append", metavar="FILE", help="CSV or netCDF; may be repeated")
    add("--mesh", action="append", metavar="FILE", help="the netCDF mesh, if it is in another file")
    add("--connectivity", metavar="NAME", help="the variable of cells, if the file does not say")
    add("--fields", nargs="+", metavar="NAME", help="the variables to update; default: all")
    add("--parameters", nargs="+", metavar="NAME", help="variables off the mesh to update too")
    add("--field", metavar="NAME", help="the observed variable, if the file does not say")
    add("--std", type=float, metavar="E", help="the error of every observation")
    add("--column", action="append", default=[], metavar="ROLE=NAME", help="such as value=sic")
    add("--window", nargs=2, type=parse_value, metavar=("FROM", "TO"), help="dates or numbers")
    add("--superobs", type=float, metavar="SIZE", help="average observations in boxes this wide")
    add("--domain", nargs=2, type=float, metavar=("START", "END"), help="of 1-D members")
    add("--periodic", action="store_true", default=None, help="the domain is periodic")
    add("--plane", metavar="CRS", help="the projection to work in; default: one is chosen")
    add("--region", nargs=4, type=float, metavar=("W", "E", "S", "N"), help="update only this box")


def settings_of(arguments: argparse.Namespace) -> tuple[Path | None, dict[str, Any]]:
    """Returns the TOML file among the positional files, and the settings that the flags give."""
    tomls = [name for name in arguments.files if name.lower().endswith(".toml")]
    if len(tomls) > 1:
        raise ValueError(f"give one TOML file at most, got {', '.join(tomls)}")
    settings = {name: getattr(arguments, name) for name in _SETTINGS_WITH_FLAGS}
    settings = {name: value for name, value in settings.items() if value is not None}
    if members := [name for name in arguments.files if name not in tomls]:
        settings["members"] = members
    if arguments.column:
        settings["columns"] = dict(parse_assignment("--column", text) for text in arguments.column)
    return Path(tomls[0]) if tomls else None, settings
