"""Moves the margin of an ice sheet, from observations of where that margin is.

The sheet spreads under its own weight, on nodes that keep the same ice between them. Every member
has as many nodes, so the Lagrangian scheme pairs them by index, and the last node is the margin.
"""

import numpy as np

import ammenkf as am


def model(member, t0, t1, rng):
    """Ice of thickness h flows down its slope, away from a divide at x = 0."""
    x, h = member.nodes, member.fields["h"]
    steps = int(np.ceil((t1 - t0) / 4e-4))
    for _ in range(steps):
        speed = -np.gradient(h, x, edge_order=2)
        speed[0] = 0.0
        widths = np.gradient(x)
        x = x + (t1 - t0) / steps * speed
        # The ice between nodes is conserved, so it thins as they part.
        h = h * widths / np.gradient(x)
    return member.replace(nodes=x, fields={"h": h})


def dome(margin, summit):
    fractions = np.linspace(0.0, 1.0, 21)
    return am.Member(margin * fractions, {"h": summit * (1 - fractions**2)})


rng = np.random.default_rng(0)
members = [dome(rng.normal(0.8, 0.1), rng.normal(0.4, 0.05)) for _ in range(15)]

truth, observations = dome(1.0, 0.5), {}
for time in 0.05 * np.arange(1, 7):
    truth = model(truth, time - 0.05, time, rng)
    margin = truth.nodes[-1] + rng.normal(0.0, 0.005)
    observations[time] = am.Observations.front([margin], std=0.005)

result = am.assimilate(model, members, observations, scheme=am.Lagrangian())
free = [model(member, 0.0, result.time, rng) for member in members]
for name, ensemble in (("without", free), ("with", result.members)):
    error = np.mean([member.nodes[-1] for member in ensemble]) - truth.nodes[-1]
    print(f"error of the margin {name} assimilation: {abs(error):.4f}")
