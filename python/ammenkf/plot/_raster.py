"""A grid of points on which any mesh can be drawn: a plane, a section in 3-D, or the globe."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._mesh.domains import Box, Domain, Sphere
from .._mesh.member import Member, nodes_in_cells
from .._support.arguments import Floats, choice, real, wrong_type

Section = tuple[str, float]

_PIXELS = 420


class Raster:
    """Covers the members, and all of a periodic axis. A sphere is whole, unless they are small."""

    def __init__(
        self, members: Sequence[Member], domain: Domain | None, section: Section | None
    ) -> None:
        self.domain = domain
        self.on_globe, self._on_sphere = is_global(members, domain), isinstance(domain, Sphere)
        low, high = _extent(members, domain)
        self.axes, self.title = [0, 1], ""
        self._slab: tuple[int, float, float] | None = None
        if len(low) == 3:
            across, at = _section(section, low, high)
            self.axes, self.title = (
                [k for k in range(3) if k != across],
                f"{'xyz'[across]} = {at:.4g}",
            )
            self._slab = (across, at, 0.1 * (high[across] - low[across]))
            low[across] = high[across] = at
        elif section is not None:
            raise ValueError(f"section is for 3-D members, got {section!r}")
        counts = (_PIXELS, _PIXELS // 2 if self.on_globe else _PIXELS)
        self.edges = [
            np.linspace(low[k], high[k], n + 1) for k, n in zip(self.axes, counts, strict=True)
        ]
        self.points: Floats = np.tile(low, (counts[0] * counts[1], 1))
        centers = np.meshgrid(*[(edges[1:] + edges[:-1]) / 2 for edges in self.edges])
        self.points[:, self.axes] = np.stack(centers, axis=-1).reshape(-1, 2)

    @property
    def aspect(self) -> float:
        """Height over width."""
        return float(np.ptp(self.edges[1]) / np.ptp(self.edges[0]))

    def draw(self, ax: Axes, values: Floats, **style: Any) -> None:
        x, y = (in_units_of(ax, edges) for edges in self.edges)
        ax.pcolormesh(x, y, values.reshape(-1, _PIXELS), rasterized=True, **style)
        self.frame(ax)
        if ax.name == "rectilinear":
            ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]])

    def frame(self, ax: Axes) -> None:
        if ax.name != "rectilinear":
            ax.grid(linewidth=0.3, alpha=0.5)
            ax.tick_params(labelsize="x-small")
            ax.set_xticklabels([])
            return
        # A section of a thin layer would be a line at its true shape.
        ax.set(aspect=1 if 0.1 < self.aspect < 10 else "auto")
        ax.spines[:].set_visible(True)
        if self.title:
            ax.set(xlabel=f"{'xyz'[self.axes[0]]}, at {self.title}", ylabel="xyz"[self.axes[1]])

    def is_near(self, points: Floats | None) -> Any:
        """Picks the points that a section shows: those within a tenth of the members' depth."""
        if points is None or self._slab is None or len(points) == 0:
            return slice(None)
        across, at, reach = self._slab
        return np.abs(points[:, across] - at) <= reach

    def placed(self, ax: Axes, points: Floats) -> Floats:
        """Where points are in the picture."""
        flat = points[..., self.axes]
        if self._on_sphere:
            flat[..., 0] = _near(flat[..., 0], self.edges[0].mean())
        return in_units_of(ax, flat)


def in_units_of(ax: Axes, degrees: Floats) -> Floats:
    """Matplotlib's map projections take radians."""
    return degrees if ax.name == "rectilinear" else np.radians(degrees)


def is_global(members: Sequence[Member], domain: Domain | None) -> bool:
    """Whether they are on a sphere, and large enough to see on a map of all of it."""
    return isinstance(domain, Sphere) and bool(np.ptp(used_nodes(members)[:, 1]) > 30)


def used_nodes(members: Sequence[Member]) -> Floats:
    """Those that are in no cell may be anywhere."""
    return np.concatenate([nodes_in_cells(member) for member in members])


def _near(longitudes: Floats, middle: float) -> Floats:
    return (longitudes - middle + 180) % 360 + middle - 180


def _extent(members: Sequence[Member], domain: Domain | None) -> tuple[Floats, Floats]:
    if is_global(members, domain):
        return np.array([-180.0, -90.0]), np.array([180.0, 90.0])
    used = used_nodes(members)
    if isinstance(domain, Sphere):
        middle = np.angle(np.exp(1j * np.radians(used[:, 0])).sum(), deg=True)
        used[:, 0] = _near(used[:, 0], float(middle))
    low, high = used.min(axis=0), used.max(axis=0)
    if isinstance(domain, Box) and len(domain.start) == len(low):
        return np.where(domain.periodic, domain.start, low), np.where(
            domain.periodic, domain.end, high
        )
    return low, high


def _section(given: Section | None, low: Floats, high: Floats) -> tuple[int, float]:
    if given is None:
        return 2, float(low[2] + high[2]) / 2
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise wrong_type("section", given, "an axis and a place on it, such as ('z', 0.5)")
    axis = "xyz".index(choice("the axis of section", given[0], "xyz"))
    at = real("section", given[1])
    if not low[axis] <= at <= high[axis]:
        raise ValueError(
            f"section: {given[0]} goes from {low[axis]:g} to {high[axis]:g}, got {given[1]}"
        )
    return axis, at
