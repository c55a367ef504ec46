"""Maps of fields on triangles."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.tri import Triangulation

from .._mesh.member import Member, all_fields
from .._support.arguments import choice
from ._style import axes, title


def field(member: Member, name: str = "u", *, ax: Axes | None = None, **style: Any) -> Axes:
    """One field of a member, with its mesh. A vector is drawn by its length.

    `style` goes to matplotlib's `tripcolor`, or in 1-D to `plot`.
    """
    ax = axes(ax)
    values = all_fields(member)[choice("name", name, all_fields(member))]
    if values.ndim == 2:
        values = np.linalg.norm(values, axis=1)
    if member.cells is None:
        order = np.argsort(member.nodes)
        style = {"marker": ".", "markersize": 3, **style}
        ax.plot(member.nodes[order], values[order], **style)
        return ax
    # Nodes that are in no cell may be anywhere, and hold anything.
    used, cells = np.unique(member.cells, return_inverse=True)
    x, y = member.nodes[used].T
    mesh = Triangulation(x, y, cells.reshape(member.cells.shape))
    if name in member.cell_fields:
        ax.tripcolor(mesh, facecolors=values, rasterized=True, **style)
    else:
        ax.tripcolor(mesh, values[used], shading="gouraud", rasterized=True, **style)
    # More edges than this would only hide the field.
    if len(member.cells) < 50_000:
        width = min(0.5, 12 / len(member.cells) ** 0.5)
        ax.triplot(mesh, color="0.25", alpha=0.55, linewidth=width, rasterized=True)
    ax.set(aspect="equal", xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    ax.spines[:].set_visible(True)
    return ax


def ice_maps(result: xr.Dataset, panels: list[Axes]) -> None:
    """The truth, and the first member before and after the last analysis."""
    last = result.isel(snapshot=-1, member=0)
    now = result.sel(time=float(last["snapshot"]))
    titles = {"truth": "Truth", "forecast": "A member's forecast", "analysis": "Its analysis"}
    for ax, (stage, text) in zip(panels, titles.items(), strict=True):
        nodes, cells = last[f"nodes_{stage}"].values, last[f"cells_{stage}"].values
        real = cells[:, 0] >= 0
        ice = {"c": last[f"c_{stage}"].values[real]}
        member = Member(nodes[~np.isnan(nodes[:, 0])], cells=cells[real], cell_fields=ice)
        field(member, "c", ax=ax, cmap="Blues", vmin=0, vmax=1.25)
        if stage != "truth":
            ax.contour(now["x"], now["y"], now["truth"], [0.5], colors="#D55E00", linewidths=1.2)
        ax.set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1] if stage == "truth" else [])
        title(ax, f"{text} at t = {float(now['time']):g}")
    panels[0].plot(now["observation_x"], now["observation_y"], "k.", ms=2.5, label="observed")
    if now.sizes["drifter"]:
        panels[0].plot(*now["drifter_position"].values.T, "^", c="#F0E442", ms=4, label="drifters")
    panels[1].plot([], [], color="#D55E00", label="true edge")
    for ax in panels[:2]:
        ax.legend(fontsize="small", loc="lower right", framealpha=0.9)
    panels[0].figure.colorbar(
        panels[0].collections[0], ax=panels, label="ice", shrink=0.8, pad=0.015
    )
