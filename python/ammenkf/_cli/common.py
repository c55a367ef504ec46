"""Flags and output that several commands share."""

import argparse
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._files.text import strict_json
from .._files.toml import parse_assignment, parse_value
from .._method.keywords import DEFAULTS
from .._method.schemes import NO_ASSIMILATION, SCHEMES

if TYPE_CHECKING:
    import xarray as xr

_SHORTHANDS = (
    "scheme",
    "filter",
    "radius",
    "localization",
    "members",
    "inflation",
    "jitter",
    "iterations",
    "conserve",
    "seed",
)


def add_experiment(parser: argparse.ArgumentParser, or_else: str = "") -> None:
    parser.add_argument(
        "experiment",
        help="burgers, ks, burgers-accurate, ks-accurate, ice-edge, shock-tube "
        f"or a TOML file{or_else}",
    )
    parser.add_argument("--members", type=int, metavar="N", help="the size of the ensemble")
    add_settings(parser, schemes=[NO_ASSIMILATION, *SCHEMES])


def add_settings(parser: argparse.ArgumentParser, schemes: list[str]) -> None:
    names = f"{', '.join(schemes[:-1])} or {schemes[-1]}"
    parser.add_argument("--scheme", metavar="NAME", help=names)
    parser.add_argument("--filter", metavar="NAME", help="stochastic, etkf or denkf")
    parser.add_argument(
        "--radius", type=_radii, metavar="R[,R…]", help="localizes; in meters on the Earth"
    )
    parser.add_argument("--localization", type=_radii, metavar="R[,R…]", help="same as --radius")
    parser.add_argument("--inflation", type=parse_value, metavar="A", help="a factor, or adaptive")
    parser.add_argument("--jitter", type=float, metavar="J", help="noise, over a member's range")
    parser.add_argument("--iterations", type=parse_value, metavar="K", help="steps, or auto")
    parser.add_argument("--conserve", nargs="+", metavar="NAME", help="keep these integrals")
    parser.add_argument("--seed", type=int, metavar="S", help="selects the random numbers")
    add_set(parser)


def _radii(text: str) -> float | list[float]:
    try:
        radii = [float(part) for part in text.strip("[]").split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"must be a number, or one for each axis with commas between, got {text!r}"
        ) from None
    return radii if len(radii) > 1 else radii[0]


def add_set(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change any setting; may be repeated",
    )


def add_output(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"default: {default}")
    parser.add_argument("--json", action="store_true", help="print one JSON object, and no table")


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=int, metavar="T", help="default: one per core")


def settings_of(arguments: argparse.Namespace) -> dict[str, Any]:
    assignments = (parse_assignment("--set", text) for text in arguments.set)
    flags = {name: getattr(arguments, name, None) for name in _SHORTHANDS}
    given = {name: value for name, value in flags.items() if value is not None}
    settings: dict[str, Any] = {}
    for key, value in assignments:
        table, dot, entry = key.partition(".")
        if not dot:
            settings[key] = parse_value(value)
        elif isinstance(settings.setdefault(table, {}), dict):
            # Units and names of columns are text, also where they look like numbers.
            parsed = table in DEFAULTS or (value and value[0] in "[\"'")
            settings[table][entry] = parse_value(value) if parsed else value
    return settings | given


def writable_folder(folder: Path) -> Path:
    """Fails now, and not after the work, if results cannot go there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise OSError(f"cannot write to the folder {folder}: {reason}") from None
    return folder


def save_result(result: "xr.Dataset", folder: Path) -> dict[str, Path]:
    from .._files.results import write_result

    files = {"result": folder / "result.nc", "figure": folder / "summary.png"}
    write_result(result, files["result"])

    from ..plot import save, summary

    save(summary(result), files["figure"])
    return files


def print_json(data: dict[str, Any]) -> None:
    print(strict_json(data))
