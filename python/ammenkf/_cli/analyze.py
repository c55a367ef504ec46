"""Update member files with observations, into a new folder."""

import argparse
from pathlib import Path
from typing import Any

from .._files.toml import parse_assignment, parse_value
from .._method.schemes import SCHEMES
from . import common

_PASSED_ON = (
    "observations",
    "mesh",
    "fields",
    "field",
    "std",
    "radius",
    "plane",
    "region",
    "domain",
    "periodic",
    "window",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a file for each member, a TOML file, or both")
    add("--observations", action="append", metavar="FILE", help="CSV or netCDF; may be repeated")
    add("--mesh", action="append", metavar="FILE", help="the UGRID mesh, if it is apart")
    add("--fields", nargs="+", metavar="NAME", help="the variables to update; default: all")
    add("--field", metavar="NAME", help="the observed variable, if the file does not say")
    add("--std", type=float, metavar="E", help="the error of every observation")
    add("--column", action="append", default=[], metavar="ROLE=NAME", help="such as value=sic")
    add("--window", nargs=2, type=parse_value, metavar=("FROM", "TO"), help="dates or numbers")
    add("--radius", type=float, metavar="R", help="localizes; in meters on the Earth")
    add("--bounds", action="append", default=[], metavar="NAME=LOW,HIGH", help="such as c=0,1")
    add("--domain", nargs=2, type=float, metavar=("START", "END"), help="of 1-D members")
    add("--periodic", action="store_true", default=None, help="the domain is periodic")
    add("--plane", metavar="CRS", help="the projection to work in; default: one is chosen")
    add("--region", nargs=4, type=float, metavar=("W", "E", "S", "N"), help="update only this box")
    common.add_settings(parser, schemes=list(SCHEMES))
    common.add_threads(parser)
    common.add_output(parser, "none; it must be a new folder")


def main(arguments: argparse.Namespace) -> None:
    from .._config.offline import analyze_config
    from .._offline.run import analyze_files

    tomls = [name for name in arguments.files if name.lower().endswith(".toml")]
    if len(tomls) > 1:
        raise ValueError(f"give one TOML file at most, got {', '.join(tomls)}")
    flags: dict[str, Any] = {name: getattr(arguments, name) for name in _PASSED_ON} | {
        "members": [name for name in arguments.files if name not in tomls] or None,
        "out": arguments.out and str(arguments.out),
        "columns": dict(parse_assignment("--column", text) for text in arguments.column) or None,
        "bounds": dict(map(_bounds, arguments.bounds)) or None,
    }
    given = {key: value for key, value in flags.items() if value is not None}
    config = analyze_config(
        Path(tomls[0]) if tomls else None, common.settings_of(arguments) | given
    )
    summary, report = analyze_files(config, arguments.threads)
    if arguments.json:
        common.print_json(report)
        return
    if report["plane"]:
        print(f"Plane: {report['plane']}")
    if report["passed_over"]:
        print(f"Not updated, because values are missing: {', '.join(report['passed_over'])}")
    print(summary)
    print(f"Wrote {len(report['members'])} members, summary.json and summary.png to {config.out}")


def _bounds(text: str) -> tuple[str, list[float]]:
    name, limits = parse_assignment("--bounds", text)
    try:
        lower, upper = limits.split(",")
        return name, [float(lower or "-inf"), float(upper or "inf")]
    except ValueError:
        raise ValueError(f"--bounds takes NAME=LOW,HIGH, got {text!r}") from None
