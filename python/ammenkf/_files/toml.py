"""Reads settings from TOML files and from KEY=VALUE flags."""

import contextlib
import itertools
import re
import tomllib
from pathlib import Path
from typing import Any

from .text import read_text

# No setting comes near this depth, and the parser handles it easily. The limit is not critical.
_DEEPEST_NESTING = 32


def read_toml(path: Path) -> dict[str, Any]:
    # Text pasted from a web page has no-break spaces. Outside strings they become plain spaces.
    text = re.sub(
        r"""("[^"\n]*"|'[^'\n]*')|\u00a0""", lambda match: match[1] or " ", read_text(path)
    )
    _require_shallow(text, str(path))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None


def _require_shallow(text: str, subject: str) -> None:
    """Refuses deep nesting: the parser recurses into brackets, and is quadratic in dotted keys."""
    # Brackets and dots inside strings and comments do not count.
    syntax = re.sub(r"""("(\\.|[^"\\\n])*+"|'[^'\n]*+')|#.*""", "", text)
    depth_changes = (1 if bracket in "[{" else -1 for bracket in re.findall(r"[\[\]{}]", syntax))
    key_depth = max(part.count(".") for part in re.split(r"[\n,=]", syntax))
    if (
        max(itertools.accumulate(depth_changes), default=0) > _DEEPEST_NESTING
        or key_depth > _DEEPEST_NESTING
    ):
        raise ValueError(
            f"{subject} is nested more deeply than the limit of {_DEEPEST_NESTING} levels"
        )


def parse_value(text: str) -> Any:
    """Parses a flag's value as TOML. "unset" gives None, and other text is taken as a string."""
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
