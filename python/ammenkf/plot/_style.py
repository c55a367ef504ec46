"""What all figures share."""

from __future__ import annotations

import io
import os
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from .._files.atomic import replacing
from .._method.schemes import NO_ASSIMILATION, SCHEMES

# From the palette of Okabe and Ito, whose colors stay apart for color-blind readers.
BLUE, VERMILION, ORANGE, YELLOW = "#0072B2", "#D55E00", "#E69F00", "#F0E442"
GRAY = "#777777"

SCHEME_COLORS = {NO_ASSIMILATION: GRAY} | {name: kind.color for name, kind in SCHEMES.items()}
SCHEME_NAMES = {NO_ASSIMILATION: "no assimilation"} | {
    name: kind.title for name, kind in SCHEMES.items()
}
MODEL_NAMES = {
    "burgers": "Burgers",
    "ks": "Kuramoto–Sivashinsky",
    "ice-edge": "Ice edge",
    "shock-tube": "Shock tube",
}


def without_math(text: str) -> str:
    """Escapes a user's text, so that matplotlib does not take it for a formula."""
    return text.replace("$", r"\$")


class _NotebookFigure(Figure):
    """A figure that a notebook shows as a picture even before pyplot has set up its backend."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """Makes a figure that needs no display, and that pyplot does not keep alive."""
    return _NotebookFigure(figsize=(width, height), layout="constrained")


def styled_axes(ax: Axes | None, projection: str | None = None) -> Axes:
    """Returns `ax` in the common style. For None, it makes axes that `pyplot.show` shows."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot(projection=projection)
    if ax.name == "rectilinear":
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def set_title(ax: Axes, text: str) -> None:
    ax.set_title(text, loc="left", fontsize="medium", parse_math=False)


def label_log_axis(ax: Axes) -> None:
    """Labels a logarithmic y axis with plain numbers, as many as its present range has room for."""
    low, high = ax.get_ylim()
    digits: Sequence[int] = (1,)
    if high < 50 * low:
        digits = range(1, 10) if high < 5 * low else (1, 2, 5)
    ax.yaxis.set_major_locator(LogLocator(subs=digits))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())


def letter_panels(panels: list[Axes]) -> None:
    """Puts (a), (b), ... before the panels' titles."""
    for index, ax in enumerate(panels):
        set_title(ax, f"({chr(ord('a') + index)}) {ax.get_title(loc='left')}")


def save(figure: Figure, path: str | os.PathLike[str], *, dpi: int = 150) -> None:
    """Writes a figure in the format of the path's suffix. The file appears whole or not at all."""
    with replacing(Path(path)) as partial:
        figure.savefig(partial, format=Path(path).suffix[1:] or "png", dpi=dpi)
