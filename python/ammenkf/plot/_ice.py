"""The maps of the ice-edge experiment."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .._mesh.member import Member
from ._maps import field
from ._style import title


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
