"""A grid of points on which any mesh can be drawn: a plane, a section in 3-D, or the globe."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .._mesh.domains import Box, Domain, Sphere
from .._mesh.member import Member, nodes_in_cells
from .._support.arguments import Floats, choice, real, wrong_type

# A plane through 3-D members: an axis and a coordinate on it, such as ("z", 0.5).
Section = tuple[str, float]

# Points along each side. A panel is about this many pixels wide, and each point costs an
# interpolation in every member.
_PIXELS = 420
# A section shows the points that are within this fraction of the members' depth from it.
_SLAB_FRACTION = 0.1
# Members that span more degrees of latitude than this are large enough for a map of the globe.
_GLOBAL_LATITUDE_SPAN = 30


class _Slab(NamedTuple):
    """The layer around a section."""

    normal_axis: int
    coordinate: float
    half_thickness: float


class Raster:
    """A grid that covers the members, all of a periodic axis, or for large members the globe.

    Attributes:
        is_global: Whether it covers the globe, and needs a map projection.
        points: The centers of its pixels, row by row, in the members' coordinates.
    """

    def __init__(
        self, members: Sequence[Member], domain: Domain | None, section: Section | None
    ) -> None:
        self.domain, self.is_global = domain, needs_global_map(members, domain)
        low, high = _extent(members, domain, is_global=self.is_global)
        self._drawn_axes = [0, 1]
        self._slab: _Slab | None = None
        if len(low) == 3:
            normal, coordinate = _checked_section(section, low, high)
            self._drawn_axes = [axis for axis in range(3) if axis != normal]
            self._slab = _Slab(normal, coordinate, _SLAB_FRACTION * (high[normal] - low[normal]))
            low[normal] = high[normal] = coordinate
        elif section is not None:
            raise ValueError(f"section is for 3-D members, got {section!r}")
        counts = (_PIXELS, _PIXELS // 2 if self.is_global else _PIXELS)
        self._edges = [
            np.linspace(low[axis], high[axis], count + 1)
            for axis, count in zip(self._drawn_axes, counts, strict=True)
        ]
        self.points: Floats = np.tile(low, (counts[0] * counts[1], 1))
        centers = np.meshgrid(*[(edges[1:] + edges[:-1]) / 2 for edges in self._edges])
        self.points[:, self._drawn_axes] = np.stack(centers, axis=-1).reshape(-1, 2)

    @property
    def aspect(self) -> float:
        """The ratio of height to width."""
        return float(np.ptp(self._edges[1]) / np.ptp(self._edges[0]))

    def draw(self, ax: Axes, values: Floats, **style: Any) -> None:
        x, y = (_in_units_of(ax, edges) for edges in self._edges)
        ax.pcolormesh(x, y, values.reshape(-1, _PIXELS), rasterized=True, **style)
        self.frame(ax)
        if ax.name == "rectilinear":
            ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]])

    def frame(self, ax: Axes) -> None:
        """Sets the grid lines of a globe, or the shape and the labels of a flat map."""
        if ax.name != "rectilinear":
            ax.grid(linewidth=0.3, alpha=0.5)
            ax.tick_params(labelsize="x-small")
            ax.set_xticklabels([])
            return
        # A section of a thin layer would be a line at its true shape.
        ax.set(aspect=1 if 0.1 < self.aspect < 10 else "auto")
        ax.spines[:].set_visible(True)
        if self._slab is not None:
            horizontal, vertical = ("xyz"[axis] for axis in self._drawn_axes)
            plane = f"{'xyz'[self._slab.normal_axis]} = {self._slab.coordinate:.4g}"
            ax.set(xlabel=f"{horizontal}, at {plane}", ylabel=vertical)

    def near_section(self, points: Floats | None) -> Any:
        """Returns an index that picks the points which a section shows. In 2-D it picks all."""
        if points is None or self._slab is None or len(points) == 0:
            return slice(None)
        slab = self._slab
        return np.abs(points[:, slab.normal_axis] - slab.coordinate) <= slab.half_thickness

    def project(self, ax: Axes, points: Floats) -> Floats:
        """Converts points from the members' coordinates to the panel's."""
        projected = points[..., self._drawn_axes]
        if isinstance(self.domain, Sphere):
            projected[..., 0] = _longitudes_around(projected[..., 0], self._edges[0].mean())
        return _in_units_of(ax, projected)


def _in_units_of(ax: Axes, degrees: Floats) -> Floats:
    """Matplotlib's map projections take radians."""
    return degrees if ax.name == "rectilinear" else np.radians(degrees)


def needs_global_map(members: Sequence[Member], domain: Domain | None) -> bool:
    """Whether the members are on a sphere, and large enough to see on a map of all of it."""
    if not isinstance(domain, Sphere):
        return False
    return bool(np.ptp(_used_nodes(members)[:, 1]) > _GLOBAL_LATITUDE_SPAN)


def _used_nodes(members: Sequence[Member]) -> Floats:
    """Returns the nodes that are in a cell. The others may lie anywhere, and are not drawn."""
    return np.concatenate([nodes_in_cells(member) for member in members])


def _longitudes_around(longitudes: Floats, middle: float) -> Floats:
    """Wraps longitudes to within 180° of `middle`."""
    return (longitudes - middle + 180) % 360 + middle - 180


def _extent(
    members: Sequence[Member], domain: Domain | None, *, is_global: bool
) -> tuple[Floats, Floats]:
    """Returns the lower and the upper corner of the box to draw."""
    if is_global:
        return np.array([-180.0, -90.0]), np.array([180.0, 90.0])
    nodes = _used_nodes(members)
    if isinstance(domain, Sphere):
        middle = np.angle(np.exp(1j * np.radians(nodes[:, 0])).sum(), deg=True)
        nodes[:, 0] = _longitudes_around(nodes[:, 0], float(middle))
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    if isinstance(domain, Box) and len(domain.start) == len(low):
        low = np.where(domain.periodic, domain.start, low)
        high = np.where(domain.periodic, domain.end, high)
    return low, high


def _checked_section(section: Section | None, low: Floats, high: Floats) -> tuple[int, float]:
    """Returns the normal axis and the coordinate on it. The default is the middle along z."""
    if section is None:
        return 2, float(low[2] + high[2]) / 2
    if not isinstance(section, tuple | list) or len(section) != 2:
        raise wrong_type("section", section, "an axis and a place on it, such as ('z', 0.5)")
    axis = "xyz".index(choice("the axis of section", section[0], "xyz"))
    coordinate = real("section", section[1])
    if not low[axis] <= coordinate <= high[axis]:
        raise ValueError(
            f"section: {section[0]} goes from {low[axis]:g} to {high[axis]:g}, got {section[1]}"
        )
    return axis, coordinate
