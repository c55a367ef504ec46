"""Score every combination of some settings, with tuning at each if asked."""

import argparse

from . import studies


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vary", action="append", required=True, metavar="KEY=A,B,...", help="may be repeated"
    )
    parser.add_argument(
        "--tune", action="store_true", help="tune at each point; --search implies it"
    )
    studies.add_arguments(parser, "sweep")


def main(arguments: argparse.Namespace) -> None:
    from .._studies.functions import sweep

    study = sweep(
        studies.experiment_of(arguments),
        studies.parse_grid("--vary", arguments.vary),
        tune=studies.parse_grid("--search", arguments.search) or arguments.tune,
        **studies.options_of(arguments, "sweep"),
    )
    studies.save_and_report(study, arguments)
