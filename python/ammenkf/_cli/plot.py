"""Redraw the figures of a stored result."""

import argparse
from pathlib import Path

from . import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "result", type=Path, help="a result file, or the folder that a command wrote"
    )
    parser.add_argument(
        "--format", default="png", choices=["png", "pdf", "svg"], help="default: png"
    )
    common.add_output(parser, "the result's folder")


def main(arguments: argparse.Namespace) -> None:
    from .._files.results import read_result
    from .._reproduce.report import DATA, redraw
    from ..plot import save, summary

    given: Path = arguments.result
    folder = arguments.out or (given if given.is_dir() else given.parent)
    if (given / DATA).is_dir():
        figures = redraw(given / DATA, folder, arguments.format)
    else:
        path = given / "result.nc" if given.is_dir() else given
        figures = [
            folder / f"{'summary' if path.stem == 'result' else path.stem}.{arguments.format}"
        ]
        save(summary(read_result(path)), figures[0])
    if arguments.json:
        common.print_json({"figures": figures})
    else:
        print(f"Wrote {', '.join(map(str, figures))}")
