"""Regenerate the paper's numerical studies, and check its claims."""

import argparse
import dataclasses
from pathlib import Path

from . import flags, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--quick", action="store_true", help="short runs and few points, as a preview"
    )
    flags.add_workers(parser)
    flags.add_output(parser, "results/reproduce")


def main(arguments: argparse.Namespace) -> None:
    from .._reproduce.run import reproduce

    folder = output.writable_folder(arguments.out or Path("results", "reproduce"))
    claims = reproduce(
        folder,
        quick=arguments.quick,
        workers=arguments.workers,
        executor=arguments.scheduler,
        progress=True,
    )
    report = folder / "report.html"
    if arguments.json:
        output.print_json({"report": report, "claims": list(map(dataclasses.asdict, claims))})
        return
    for claim in claims:
        print(
            f"{claim.verdict:<15}{claim.model:<9}{claim.value:>7.3g} ± {claim.error:<9.2g}"
            + claim.statement
        )
    print(f"\nWrote {report}, with its figures and data beside it")
