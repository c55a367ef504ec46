"""Reads settings from TOML files and from KEY=VALUE flags."""

import contextlib
import itertools
import re
import tomllib
from pathlib import Path
from typing import Any

from .text import read_text

_DEEPEST = 32


def read_toml(path: Path) -> dict[str, Any]:
    # No-break spaces come with text that is pasted from a page. Inside a string they stay.
    text = re.sub(
        r"""("[^"\n]*"|'[^'\n]*')|\u00a0""", lambda found: found[1] or " ", read_text(path)
    )
    _require_shallow(text, str(path))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None


def _require_shallow(text: str, what: str) -> None:
    """The parser recurses into brackets, and is quadratic in the parts of a dotted key."""
    bare = re.sub(r"""("(\\.|[^"\\\n])*+"|'[^'\n]*+')|#.*""", "", text)
    steps = (1 if mark in "[{" else -1 for mark in re.findall(r"[\[\]{}]", bare))
    dots = max(part.count(".") for part in re.split(r"[\n,=]", bare))
    if max(itertools.accumulate(steps), default=0) > _DEEPEST or dots > _DEEPEST:
        raise ValueError(f"{what} is nested more deeply than the limit of {_DEEPEST} levels")


def parse_value(text: str) -> Any:
    """A value as TOML reads it. "unset" is None, and any other text stands for itself."""
    _require_shallow(text, "a value")
    with contextlib.suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(f"value = {text}")["value"]
    with contextlib.suppress(ValueError):
        return float(text)
    return None if text.strip() == "unset" else text.strip()


def parse_assignment(flag: str, text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise ValueError(f"{flag} takes KEY=VALUE, got {text!r}")
    return key.strip(), value.strip()
