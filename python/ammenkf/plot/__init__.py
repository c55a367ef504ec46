"""Figures of results. Functions that draw one panel take and return matplotlib axes."""

from ._analysis import before_and_after
from ._maps import field
from ._studies import curves, surface
from ._style import SCHEME_COLORS, save
from ._summary import summary
from ._twin import errors, members, node_paths, ranks

__all__ = [
    "SCHEME_COLORS",
    "before_and_after",
    "curves",
    "errors",
    "field",
    "members",
    "node_paths",
    "ranks",
    "save",
    "summary",
    "surface",
]
