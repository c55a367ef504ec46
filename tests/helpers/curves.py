"""Ensembles of curves, and observations of their front."""

import numpy as np

import ammenkf as am


def curve(points, closed=True, **fields):
    """A member whose segments join each point to the next."""
    first = np.arange(len(points) - (not closed))
    return am.Member(points, fields, cells=np.c_[first, (first + 1) % len(points)])


def ring(angles, radius, center=(0, 0)):
    """Points at the given angles and radii around a center."""
    return center + np.c_[np.cos(angles), np.sin(angles)] * np.c_[radius * np.ones_like(angles)]


def blobs(rng, closed=True, size=10):
    """Wavy curves near the unit circle, or open ones near x = 1, with "heat" and "fuel" on them."""
    members = []
    for count in rng.integers(40, 90, size):
        t = (np.arange(count) + rng.uniform(-0.3, 0.3, count)) / count
        radii = rng.normal(1, 0.1) + rng.normal(0, 0.1) * np.cos(6 * np.pi * t + rng.normal())
        points = (
            ring(2 * np.pi * t, radii, rng.normal(0, 0.1, 2)) if closed else np.c_[radii, 2 * t - 1]
        )
        member = curve(points, closed, heat=radii)
        members.append(member.replace(cell_fields={"fuel": rng.normal(size=len(member.cells))}))
    return members


def perimeter(closed=True, std=0.02):
    """Observations of a front that lies 0.1 outside the mean of `blobs`."""
    t = np.arange(8) / 8 + 0.03
    return am.Observations.front(
        ring(2 * np.pi * t, 1.1) if closed else np.c_[1.1 + 0 * t, t - 0.5], std
    )
