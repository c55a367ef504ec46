"""Exact solutions and starting states of the 1-D models."""

import numpy as np

from ammenkf import _core

NO_DRIFTERS = np.empty(0)


def even_nodes(model, count):
    """Evenly spaced nodes over the model's period."""
    return np.linspace(0, model.length, count, endpoint=False)


def cole_hopf(z, t, viscosity):
    """Burgers' exact solution from sin(2πz), by the Cole–Hopf integral over the whole line."""
    y = np.linspace(-2, 3, 20001)[:, None]
    exponent = (np.cos(2 * np.pi * y) / (2 * np.pi) - (z - y) ** 2 / (2 * t)) / (2 * viscosity)
    weights = np.exp(exponent - exponent.max(0))
    return ((z - y) / t * weights).sum(0) / weights.sum(0)


def ks_start(z):
    return 4 * np.sin(z) + 3 * np.cos(3 * z + 1)


def nature(model, start, duration, nodes=128, step=1e-4, drifters=NO_DRIFTERS):
    """The spectral solver that makes the truth, advanced from the function `start`."""
    run = _core.Nature(model._flow(), step, start(even_nodes(model, nodes)), drifters)
    run.advance(duration)
    return run


def order_of(sizes, errors):
    """The order of convergence p, from a fit of error ∝ size^−p."""
    return -np.polyfit(np.log(sizes), np.log(errors), 1)[0]
