"""The command line.

Each command is a module with `add_arguments(parser)` and `main(arguments)`, whose docstring is the
command's help. A command imports the slow libraries inside `main`, so that `--help` stays quick.
"""

import argparse
import logging
import re
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any, NoReturn

from .. import _core
from .._cycling.results import ForecastError
from .._method.keywords import DEFAULTS
from .._support.arguments import intended_name
from . import analyze, inspect, plot, reproduce, run, sweep, tune

# The errors that a user's input or machine can cause. They are shown in one line, and any other
# keeps its traceback.
_USER_ERRORS = (
    ValueError,
    TypeError,
    OSError,
    ImportError,
    MemoryError,
    ForecastError,
    BrokenExecutor,
)
# The shell's status for a program that Ctrl-C has ended: 128 plus the number of SIGINT.
_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    """A parser that reports a mistake in one line, and reads every negative number as a value."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # argparse would take -1e3 for a flag.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf$)")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"ammenkf: error: {message} (see '{self.prog} --help')\n")


class _PrintCMakeDir(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print((Path(_core.__file__).parent / "lib" / "cmake" / "ammenkf").resolve())
        parser.exit()


def parser() -> argparse.ArgumentParser:
    program = _Parser(
        prog="ammenkf",
        description="Ensemble data assimilation for models on adaptive moving meshes.",
        allow_abbrev=False,
    )
    program.add_argument("--version", action="version", version=f"ammenkf {_core.version}")
    program.add_argument(
        "--cmake-dir", action=_PrintCMakeDir, nargs=0, help="print where the CMake package is"
    )
    commands = program.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (run, analyze, inspect, tune, sweep, reproduce, plot):
        name = command.__name__.rpartition(".")[2]
        subparser = commands.add_parser(
            name, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        command.add_arguments(subparser)
        subparser.set_defaults(command=command.main, parser=subparser)
    return program


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Parses the command line, or exits with a message that suggests a mistyped flag's name."""
    arguments, unknown = parser().parse_known_args(argv)
    if unknown:
        hint = _hint_for(unknown[0], arguments.parser)
        arguments.parser.error(f"unrecognized arguments: {' '.join(unknown)}{hint}")
    return arguments


def _hint_for(word: str, command: argparse.ArgumentParser) -> str:
    """Returns advice on an unknown flag, if it resembles a flag or an option of the analysis."""
    if not word.startswith("--"):
        return ""
    flags = {flag[2:]: flag for flag in command._option_string_actions if flag.startswith("--")}
    settings = {key: f"--set {key}=VALUE" for key in DEFAULTS} if "set" in flags else {}
    spellings = settings | flags
    intended = intended_name(word[2:].partition("=")[0].replace("-", "_"), spellings)
    return "" if intended is None else f"; did you mean {spellings[intended]}?"


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"\nammenkf: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command, and returns the exit status."""
    arguments = _parse(argv)
    # Dask would log a traceback for each error that is reported below in one line.
    logging.disable(logging.ERROR if getattr(arguments, "scheduler", None) else logging.NOTSET)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            arguments.command(arguments)
    except KeyboardInterrupt:
        print("ammenkf: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except _USER_ERRORS as error:
        print(f"ammenkf: error: {_message(error)}", file=sys.stderr)
        return 1
    finally:
        logging.disable(logging.NOTSET)
    return 0


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return "out of memory"
    return str(error) or type(error).__name__
