"""Search inflation and jitter, or any settings, for the least score."""

import argparse

from . import studies


def add_arguments(parser: argparse.ArgumentParser) -> None:
    studies.add_arguments(parser, "tune")


def main(arguments: argparse.Namespace) -> None:
    from .._studies.functions import tune

    search = studies.parse_grid("--search", arguments.search) or None
    study = tune(studies.experiment_of(arguments), search, **studies.options_of(arguments, "tune"))
    studies.save_and_report(study, arguments)
