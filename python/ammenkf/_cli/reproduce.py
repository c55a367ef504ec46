"""Regenerate the paper's numerical studies, and check its claims."""

import argparse
import dataclasses
from pathlib import Path

from . import common, studies


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--quick", action="store_true", help="short runs and few points, as a preview"
    )
    studies.add_engine(parser)
    common.add_output(parser, "results/reproduce")


def main(arguments: argparse.Namespace) -> None:
    from .._reproduce.run import reproduce

    folder = common.writable_folder(arguments.out or Path("results", "reproduce"))
    claims = reproduce(
        folder,
        quick=arguments.quick,
        workers=arguments.workers,
        executor=arguments.scheduler,
        progress=True,
    )
    if arguments.json:
        common.print_json(
            {"report": folder / "report.html", "claims": [dataclasses.asdict(c) for c in claims]}
        )
        return
    for claim in claims:
        print(
            f"{claim.verdict:<15}{claim.model:<9}{claim.value:>7.3g} ± {claim.error:<9.2g}"
            + claim.statement
        )
    print(f"\nWrote {folder / 'report.html'}, with its figures and data beside it")
