"""Redraw the figures of a stored result."""

import argparse
from pathlib import Path

from . import flags, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "result", type=Path, help="a result file, or the folder that a command wrote"
    )
    parser.add_argument(
        "--format", default="png", choices=["png", "pdf", "svg"], help="default: png"
    )
    flags.add_output(parser, "the result's folder")


def main(arguments: argparse.Namespace) -> None:
    from .._files.results import read_result
    from .._reproduce.report import DATA_FOLDER, redraw
    from ..plot import save, summary

    source: Path = arguments.result
    folder = arguments.out or (source if source.is_dir() else source.parent)
    is_from_reproduce = (source / DATA_FOLDER).is_dir()
    if is_from_reproduce:
        figures = redraw(source / DATA_FOLDER, folder, arguments.format)
    else:
        path = source / "result.nc" if source.is_dir() else source
        stem = "summary" if path.stem == "result" else path.stem
        figures = [folder / f"{stem}.{arguments.format}"]
        save(summary(read_result(path)), figures[0])
    if arguments.json:
        output.print_json({"figures": figures})
    else:
        print(f"Wrote {', '.join(map(str, figures))}")
