"""Update member files with observations, into a new folder."""

import argparse

from .._files.toml import parse_assignment
from .._method.schemes import SCHEMES
from . import common, files, studies


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a file for each member, a TOML file, or both")
    files.add_arguments(parser)
    add("--bounds", action="append", default=[], metavar="NAME=LOW,HIGH", help="such as c=0,1")
    common.add_settings(parser, schemes=list(SCHEMES))
    add("--memory", metavar="SIZE", help="such as 2GB; default: what this process may use")
    studies.add_engine(parser, "one per core, if the ensemble does not fit in memory")
    common.add_threads(parser)
    common.add_output(parser, "none; it must be a new folder")


def main(arguments: argparse.Namespace) -> None:
    from .._config.offline import AnalyzeConfig, job_settings
    from .._offline.reports import plane_name
    from .._offline.run import run_job

    toml, flags = files.settings_of(arguments)
    own = {
        "out": arguments.out and str(arguments.out),
        "bounds": dict(map(_bounds, arguments.bounds)) or None,
    }
    flags |= {key: value for key, value in own.items() if value is not None}
    config = AnalyzeConfig._from(job_settings(toml, common.settings_of(arguments), flags))
    summary, report = run_job(
        config, arguments.memory, arguments.workers, arguments.scheduler, arguments.threads, True
    )
    if arguments.json:
        common.print_json(report)
        return
    if report["plane"]:
        print(f"Plane: {plane_name(report['plane'])}")
    if left_out := list(report["files"][0]["left_out"]):
        more = f" and {len(left_out) - 8} more" if len(left_out) > 8 else ""
        print(f"Not updated: {', '.join(left_out[:8])}{more} ('ammenkf inspect' says why)")
    for file in report["files"][len(report["members"]) :]:
        for reason, rows in file["left_out"].items():
            print(f"{file['path']}: {rows} rows left out, since {reason}")
    print(summary)
    print(f"Wrote {len(report['members'])} members, summary.json and summary.png to {config.out}")


def _bounds(text: str) -> tuple[str, list[float]]:
    name, limits = parse_assignment("--bounds", text)
    try:
        lower, upper = limits.split(",")
        return name, [float(lower or "-inf"), float(upper or "inf")]
    except ValueError:
        raise ValueError(f"--bounds takes NAME=LOW,HIGH, got {text!r}") from None
