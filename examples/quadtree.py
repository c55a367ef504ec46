"""Finds a blob and its speed in finite volumes on quadtrees, whose nodes must not move."""

import numpy as np

import ammenkf as am

SIDE = 64  # cells along a side, on the finest level
box = am.Box([0, 0], [1, 1], periodic=(True, True))
pixels = (np.indices((SIDE, SIDE)).reshape(2, -1).T + 0.5) / SIDE


def leaves(q, i=0, j=0, size=SIDE):
    """Yields the corners and the mean of each leaf: a square over which q varies little."""
    block = q[i : i + size, j : j + size]
    if size <= 8 and np.ptp(block) < 0.05:
        yield [(i, j), (i + size, j), (i + size, j + size), (i, j + size)], block.mean()
    else:
        for di, dj in np.ndindex(2, 2):
            yield from leaves(q, i + di * size // 2, j + dj * size // 2, size // 2)


def refined(q, speed):
    """Returns a member on the quadtree of q. Its hanging nodes need no marking."""
    corners, means = zip(*leaves(q), strict=True)
    nodes, cells = np.unique(np.reshape(corners, (-1, 2)), axis=0, return_inverse=True)
    return am.Member(
        nodes / SIDE,
        cells=cells.reshape(-1, 4),
        cell_fields={"q": means},
        parameters={"speed": speed},
    )


def q_at(member, points=pixels):
    return am.interpolate(member, points, field="q", domain=box)


def model(member, t0, t1, rng):
    """Upwind transport along x. For brevity it steps on the finest level, and then coarsens."""
    q, speed = q_at(member).reshape(SIDE, SIDE), member.parameters["speed"]
    steps = int(speed * (t1 - t0) * SIDE) + 1
    for _ in range(steps):
        q = q + speed * (t1 - t0) / steps * SIDE * (np.roll(q, 1, axis=0) - q)
    return refined(q, speed)


def blob(rng):
    inside = np.linalg.norm(pixels - rng.normal(0.4, 0.06, 2), axis=1) < 0.15
    return refined(1.0 * inside.reshape(SIDE, SIDE), rng.uniform(0.4, 1.2))


rng = np.random.default_rng(0)
members = [blob(rng) for _ in range(16)]
truth, observations = blob(rng), {}
for time in (0.1, 0.2, 0.3):
    truth, sites = model(truth, time - 0.1, time, rng), rng.uniform(0, 1, (200, 2))
    observations[time] = am.Observations(sites, rng.normal(q_at(truth, sites), 0.1), 0.1, "q")

options = {
    "domain": box,
    "scheme": am.Aligned(move_nodes=False),
    "bounds": {"q": (0, 1), "speed": (0, None)},
    "conserve": "q",
}
assert not am.check_model(model, members[0], 0, 0.1, **options)
run = am.assimilate(model, members, observations, **options)
speeds = [member.parameters["speed"] for member in run.members]
print(f"Speed {np.mean(speeds):.2f} ± {np.std(speeds):.2f}, truly {truth.parameters['speed']:.2f}")
free = [model(member, 0, 0.3, rng) for member in members]
for name, ensemble in (("without", free), ("with", run.members)):
    error = np.mean([q_at(member) for member in ensemble], axis=0) - q_at(truth)
    print(f"RMSE {name} assimilation: {np.sqrt(np.mean(error**2)):.4f}")
am.plot.field(run.members[0], "q", domain=box).figure.savefig("quadtree.png")
