"""The members of a shock tube."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ._style import set_title, styled_axes


def draw_densities(
    result: xr.Dataset, stage: str, time: float, color: str, text: str, ax: Axes
) -> None:
    """Draws each member's density on its own cells, at the stored time nearest to `time`."""
    snapshot = result.sel(snapshot=time, method="nearest")
    nodes, values = snapshot[f"nodes_{stage}"].values, snapshot[f"density_{stage}"].values
    cell_centers = (nodes[:, 1:] + nodes[:, :-1]) / 2
    lines = styled_axes(ax).plot(cell_centers.T, values.T, color=color, alpha=0.35, linewidth=0.7)
    lines[0].set_label("members")
    truth = result["truth"].sel(time=float(snapshot["snapshot"]))
    ax.plot(result["x"], truth, "k--", linewidth=1.1, label="truth")
    sensors = result["observation_x"].values[0]
    ax.plot(sensors, np.zeros(len(sensors)), "k^", ms=3, clip_on=False, label="pressure sensors")
    ax.set(xlabel="position", ylabel="density", xlim=(0, 1), ylim=(0, 1.2))
    set_title(ax, f"{text} at t = {float(snapshot['snapshot']):g}")
