"""The maps of the ice-edge experiment."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .._mesh.member import Member
from ._maps import field
from ._style import VERMILION, YELLOW, set_title


def draw_ice_maps(result: xr.Dataset, panels: list[Axes]) -> None:
    """Maps the truth, and the first member before and after the last analysis."""
    snapshot = result.isel(snapshot=-1, member=0)
    cycle = result.sel(time=float(snapshot["snapshot"]))
    titles = {"truth": "Truth", "forecast": "A member's forecast", "analysis": "Its analysis"}
    for ax, (stage, text) in zip(panels, titles.items(), strict=True):
        nodes, cells = snapshot[f"nodes_{stage}"].values, snapshot[f"cells_{stage}"].values
        # Stored meshes are padded, with −1 in the cells and NaN in the nodes.
        is_cell = cells[:, 0] >= 0
        ice = {"c": snapshot[f"c_{stage}"].values[is_cell]}
        member = Member(nodes[~np.isnan(nodes[:, 0])], cells=cells[is_cell], cell_fields=ice)
        field(member, "c", ax=ax, cmap="Blues", vmin=0, vmax=1.25)
        if stage != "truth":
            ax.contour(
                cycle["x"], cycle["y"], cycle["truth"], [0.5], colors=VERMILION, linewidths=1.2
            )
        ax.set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1] if stage == "truth" else [])
        set_title(ax, f"{text} at t = {float(cycle['time']):g}")
    panels[0].plot(cycle["observation_x"], cycle["observation_y"], "k.", ms=2.5, label="observed")
    if cycle.sizes["drifter"]:
        panels[0].plot(*cycle["drifter_position"].values.T, "^", c=YELLOW, ms=4, label="drifters")
    panels[1].plot([], [], color=VERMILION, label="true edge")
    for ax in panels[:2]:
        ax.legend(fontsize="small", loc="lower right", framealpha=0.9)
    panels[0].figure.colorbar(
        panels[0].collections[0], ax=panels, label="ice", shrink=0.8, pad=0.015
    )
