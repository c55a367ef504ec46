"""Update member files with observations, into a new folder."""

import argparse
from typing import Any

from .._files.toml import parse_assignment
from .._method.schemes import SCHEMES
from . import file_flags, flags, output

# The report names at most this many variables that were not updated, which fits on one line.
_MOST_NAMES_SHOWN = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a file for each member, a TOML file, or both")
    file_flags.add_arguments(parser)
    add("--bounds", action="append", default=[], metavar="NAME=LOW,HIGH", help="such as c=0,1")
    flags.add_analysis_settings(parser, schemes=list(SCHEMES))
    add("--memory", metavar="SIZE", help="such as 2GB; default: what this process may use")
    flags.add_workers(parser, "one per core, if the ensemble does not fit in memory")
    flags.add_threads(parser)
    flags.add_output(parser, "none; it must be a new folder")


def main(arguments: argparse.Namespace) -> None:
    from .._config.offline import AnalyzeConfig, job_settings
    from .._offline.run import run_job

    toml, settings = file_flags.settings_of(arguments)
    if arguments.out:
        settings["out"] = str(arguments.out)
    if arguments.bounds:
        settings["bounds"] = dict(map(_parse_bounds, arguments.bounds))
    config = AnalyzeConfig._from(job_settings(toml, flags.settings_of(arguments), settings))
    summary, report = run_job(
        config,
        arguments.memory,
        arguments.workers,
        arguments.scheduler,
        arguments.threads,
        progress=True,
    )
    if arguments.json:
        output.print_json(report)
        return
    _print_how_files_were_read(report)
    print(summary)
    print(f"Wrote {len(report['members'])} members, summary.json and summary.png to {config.out}")


def _print_how_files_were_read(report: dict[str, Any]) -> None:
    """Prints the projection, and the variables and observations that were left out."""
    from .._offline.reports import plane_name

    if report["plane"]:
        print(f"Plane: {plane_name(report['plane'])}")
    # The report lists the members' files first, and then the observations' files.
    first_member, observation_files = report["files"][0], report["files"][len(report["members"]) :]
    if variables := list(first_member["left_out"]):
        shown, hidden = variables[:_MOST_NAMES_SHOWN], variables[_MOST_NAMES_SHOWN:]
        more = f" and {len(hidden)} more" if hidden else ""
        print(f"Not updated: {', '.join(shown)}{more} ('ammenkf inspect' says why)")
    for file in observation_files:
        for reason, rows in file["left_out"].items():
            print(f"{file['path']}: {rows} rows left out, since {reason}")


def _parse_bounds(text: str) -> tuple[str, list[float]]:
    """Parses NAME=LOW,HIGH. A bound that is left empty is infinite."""
    name, limits = parse_assignment("--bounds", text)
    try:
        lower, upper = limits.split(",")
        return name, [float(lower or "-inf"), float(upper or "inf")]
    except ValueError:
        raise ValueError(f"--bounds takes NAME=LOW,HIGH, got {text!r}") from None
