"""The figure that goes with each kind of result."""

import xarray as xr
from matplotlib.figure import Figure

from ._studies import study_summary
from ._twin import twin_summary


def summary(result: xr.Dataset) -> Figure:
    """The figure of a run, a tuning or a sweep, as its command saves it."""
    return study_summary(result) if "tuned" in result.attrs else twin_summary(result)
