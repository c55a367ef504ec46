"""The nature runs of the 1-D experiments."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._config.twin import LineConfig
from .._models.line import Burgers, LineModel
from .._support.arguments import Floats

# Drifters gather in shocks. Of two that come closer than this, one is dropped.
_MIN_DRIFTER_GAP = 1e-3

# A spin-up only has to reach the attractor, so it takes longer steps than the run that is scored.
_SPIN_UP_STEP = 1e-3


@dataclass(frozen=True)
class LineTruth:
    """The truth of one experiment. It does not depend on the seed.

    Attributes:
        initial: Values on the members' initial nodes, at time zero.
        grid: Even points, `min_spacing` apart, on which scores are taken.
        values: The truth on the grid, as (cycles, grid).
        locations: Where it is observed, as (cycles, observations). A dropped drifter has NaN.
        observed: The true values at those locations, without noise.
    """

    initial: Floats
    grid: Floats
    values: Floats
    locations: Floats
    observed: Floats


def even_points(length: float, count: int) -> Floats:
    return np.linspace(0.0, length, count, endpoint=False)


def line_truth(config: LineConfig) -> LineTruth:
    return _nature_run(
        # The truth does not depend on the members' solver, so all solvers share one cached run.
        replace(
            config._model(),
            time_step=None,
            integrator="chebyshev",
            stencil=3,
            interpolation="linear",
        ),
        tuple(config._times()),
        config.spin_up,
        config.nature_nodes,
        config.nature_time_step,
        config.initial_nodes,
        config.observations,
        config.drifting,
    )


@functools.lru_cache(maxsize=16)
def _nature_run(
    model: LineModel,
    times: tuple[float, ...],
    spin_up: float,
    nodes: int,
    time_step: float,
    initial_nodes: int,
    observation_count: int,
    drifting: bool,
) -> LineTruth:
    x = even_points(model.length, nodes)
    if isinstance(model, Burgers):
        start = np.sin(2 * np.pi * x) + 0.5 * np.sin(np.pi * x)
    else:
        start = -np.sin(2 * np.pi * x)
    no_drifters = np.empty(0)
    nature = _core.Nature(model._flow(), min(_SPIN_UP_STEP, 10 * time_step), start, no_drifters)
    nature.advance(spin_up)

    sites = even_points(model.length, observation_count)
    nature = _core.Nature(
        model._flow(), time_step, nature.values(x), sites if drifting else no_drifters
    )
    initial = nature.values(even_points(model.length, initial_nodes))
    grid = even_points(model.length, math.ceil(model.length / model.min_spacing * (1 - 1e-9)))
    values, locations, observed = [], [], []
    for duration in np.diff(times, prepend=0.0):
        nature.advance(duration)
        if drifting:
            sites = _without_merged(
                np.where(np.isnan(sites), np.nan, nature.drifters()), model.length
            )
        values.append(nature.values(grid))
        locations.append(sites)
        observed.append(nature.values(sites))
    return LineTruth(initial, grid, np.array(values), np.array(locations), np.array(observed))


def _without_merged(drifters: Floats, length: float) -> Floats:
    """Sets a drifter to NaN, in place, if it has come too close to one that is kept."""
    kept: list[int] = []
    for i in np.flatnonzero(~np.isnan(drifters)):
        # Drifters cannot pass each other, so only the last one kept and the first can be near.
        gaps = np.abs(drifters[kept[:1] + kept[-1:]] - drifters[i])
        if (np.minimum(gaps, length - gaps) < _MIN_DRIFTER_GAP).any():
            drifters[i] = np.nan
        else:
            kept.append(int(i))
    return drifters
