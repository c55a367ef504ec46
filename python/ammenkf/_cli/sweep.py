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
        studies.grid("--vary", arguments.vary),
        tune=studies.grid("--search", arguments.search) or arguments.tune,
        **studies.options_of(arguments, "sweep"),
    )
    studies.deliver(study, arguments)
