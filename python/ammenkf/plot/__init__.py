"""Figures of results. Functions that draw one panel take and return matplotlib axes."""

from ._analysis import before_and_after
from ._maps import field
from ._style import SCHEME_COLORS, save
from ._twin import errors, members, node_paths, summary

__all__ = [
    "SCHEME_COLORS",
    "before_and_after",
    "errors",
    "field",
    "members",
    "node_paths",
    "save",
    "summary",
]
