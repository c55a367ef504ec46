"""Show how member and observation files are read, and what is guessed."""

import argparse

from . import common, files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="any of the files of an analysis")
    files.add_arguments(parser)
    common.add_set(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object, and no text")


def main(arguments: argparse.Namespace) -> None:
    from .._config.offline import AnalyzeConfig, job_settings
    from .._offline.inspect import inspect_files
    from .._offline.reports import as_text

    toml, flags = files.settings_of(arguments)
    settings = job_settings(toml, common.settings_of(arguments), flags)
    job = AnalyzeConfig._from({"members": [], "observations": [], "out": "none"} | settings)
    reports = inspect_files(job)
    if arguments.json:
        common.print_json({"files": reports})
    elif described := [report for report in reports if report["kind"]]:
        print("\n\n".join(map(as_text, described)))
    if unread := [report["refused"] for report in reports if not report["kind"]]:
        raise ValueError("\n".join(unread))
