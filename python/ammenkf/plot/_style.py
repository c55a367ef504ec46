"""What all figures share."""

from __future__ import annotations

import io
import os
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from .._files.atomic import replacing
from .._method.schemes import NO_ASSIMILATION, SCHEMES

SCHEME_COLORS = {NO_ASSIMILATION: "#777777"} | {name: kind.color for name, kind in SCHEMES.items()}
SCHEME_NAMES = {NO_ASSIMILATION: "no assimilation"} | {
    name: kind.title for name, kind in SCHEMES.items()
}
MODEL_NAMES = {
    "burgers": "Burgers",
    "ks": "Kuramoto–Sivashinsky",
    "ice-edge": "Ice edge",
    "shock-tube": "Shock tube",
}


def literal(text: str) -> str:
    """Text that matplotlib will not take for a formula."""
    return text.replace("$", r"\$")


class _NotebookFigure(Figure):
    """A figure that a notebook shows as a picture even before pyplot has set up its backend."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """A figure that needs no display, and that pyplot does not keep alive."""
    return _NotebookFigure(figsize=(width, height), layout="constrained")


def axes(ax: Axes | None, projection: str | None = None) -> Axes:
    """The given axes, or new ones that `pyplot.show` shows."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot(projection=projection)
    if ax.name == "rectilinear":
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def title(ax: Axes, text: str) -> None:
    ax.set_title(text, loc="left", fontsize="medium", parse_math=False)


def plain_log_scale(ax: Axes) -> None:
    """Labels a logarithmic y axis with plain numbers, as many as its present range has room for."""
    low, high = ax.get_ylim()
    subs = range(1, 10) if high < 5 * low else (1, 2, 5) if high < 50 * low else (1,)
    ax.yaxis.set_major_locator(LogLocator(subs=subs))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())


def letter(panels: list[Axes]) -> None:
    for index, ax in enumerate(panels):
        title(ax, f"({chr(ord('a') + index)}) {ax.get_title(loc='left')}")


def save(figure: Figure, path: str | os.PathLike[str], *, dpi: int = 150) -> None:
    """Writes a figure in the format of the path's suffix. The file appears whole or not at all."""
    with replacing(Path(path)) as partial:
        figure.savefig(partial, format=Path(path).suffix[1:] or "png", dpi=dpi)
