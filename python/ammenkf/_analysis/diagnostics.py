"""Scores that tell whether an ensemble's spread matches its error."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._support.arguments import Floats, floats


def crps(ensemble: ArrayLike, truth: ArrayLike) -> float:
    """The continuous ranked probability score of (members, ...) values, as a mean over points."""
    return float(crps_at_points(_errors(ensemble, truth)).mean())


def crps_at_points(errors: Floats) -> Floats:
    """Returns the CRPS at each point, from the members minus the truth as (members, points).

        CRPS = Σ_i |e_i| / N − Σ_i Σ_j |e_i − e_j| / 2N²

    With the errors sorted and counted from k = 0, the second term is Σ_k (2k + 1 − N) e_k / N².
    """
    size = len(errors)
    weights = (2 * np.arange(size)[:, None] + 1 - size) / size**2
    half_mean_distance = (weights * np.sort(errors, axis=0)).sum(axis=0)
    return np.asarray(np.abs(errors).mean(axis=0) - half_mean_distance)


def rank_histogram(ensemble: ArrayLike, truth: ArrayLike) -> Floats:
    """At how many points 0, 1, ... or all members are under the truth. Ties are shared out evenly.

    The histogram is flat if the truth is like one more member, and U-shaped if the spread is too
    small.
    """
    errors = _errors(ensemble, truth)
    below, tied = (errors < 0).sum(axis=0), (errors == 0).sum(axis=0)
    # A point adds 1 / (tied + 1) to each rank from `below` to `below + tied`. That is a step up at
    # the first of those ranks and a step down after the last, and the histogram sums the steps.
    weight, bins = 1 / (tied + 1), len(errors) + 2
    steps = np.bincount(below, weight, bins) - np.bincount(below + tied + 1, weight, bins)
    return np.maximum(np.cumsum(steps)[:-1], 0.0, dtype=np.float64)


def _errors(ensemble: ArrayLike, truth: ArrayLike) -> Floats:
    """Returns the members minus the truth, as (members, points), without points that have a NaN."""
    ensemble, truth = floats("ensemble", ensemble, copy=False), floats("truth", truth, copy=False)
    if ensemble.ndim == 0 or len(ensemble) == 0 or ensemble.shape[1:] != truth.shape:
        raise ValueError(
            f"ensemble must have shape (members, *truth.shape), "
            f"got {ensemble.shape} and {truth.shape}"
        )
    errors = (ensemble - truth).reshape(len(ensemble), -1)
    return np.asarray(errors[:, ~np.isnan(errors).any(axis=0)])
