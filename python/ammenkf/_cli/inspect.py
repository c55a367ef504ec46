"""Show how member and observation files are read, and what is guessed."""

import argparse

from . import file_flags, flags, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="any of the files of an analysis")
    file_flags.add_arguments(parser)
    flags.add_set(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object, and no text")


def main(arguments: argparse.Namespace) -> None:
    from .._config.offline import AnalyzeConfig, job_settings
    from .._offline.inspect import inspect_files
    from .._offline.reports import as_text

    toml, file_settings = file_flags.settings_of(arguments)
    settings = job_settings(toml, flags.settings_of(arguments), file_settings)
    # An analysis needs all three of these settings, and an inspection none.
    placeholders = {"members": [], "observations": [], "out": "none"}
    reports = inspect_files(AnalyzeConfig._from(placeholders, settings))
    if arguments.json:
        output.print_json({"files": reports})
    elif described := [report for report in reports if report["kind"]]:
        print("\n\n".join(map(as_text, described)))
    if refusals := [report["refused"] for report in reports if not report["kind"]]:
        raise ValueError("\n".join(refusals))
