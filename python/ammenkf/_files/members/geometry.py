"""Decides which of one file's stored coordinates are used, and what they mean."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._support.arguments import Floats, choice, wrong_type
from ..coordinates import (
    GREATEST_LATITUDE,
    SPHERE,
    AnalysisSpace,
    CoordinateFrame,
    geocentric_frame,
)
from ..description import Guess
from .member_file import MemberFile
from .options import MemberReadOptions

# All the other cell types are 2-D.
_CELL_DIMENSIONS = {"vertex": 0, "line": 1, "tetra": 3, "wedge": 3, "hexahedron": 3}
# An axis counts as constant if its extent is below this fraction of the largest. The fraction is
# well above the rounding of double precision, and far below the aspect ratio of any real mesh.
_CONSTANT_AXIS_FRACTION = 1e-9


@dataclass(frozen=True)
class Geometry:
    """The columns of a file's points that are used, and the frame that they are in."""

    frame: CoordinateFrame
    columns: list[int]

    @property
    def is_on_earth(self) -> bool:
        return self.frame.system != "flat"

    def lonlat(self, points: Floats) -> Floats:
        return AnalysisSpace(SPHERE).from_frame(points[:, self.columns], self.frame)[:, :2]

    def is_inside(self, points: Floats, region: Sequence[float]) -> NDArray[np.bool_]:
        """Marks the stored points in (west, east, south, north), or within limits of x and y."""
        if np.shape(region) != (4,):
            raise wrong_type("region", region, "(west, east, south, north)")
        west, east, south, north = region
        if self.is_on_earth:
            x, y = self.lonlat(points).T
            # A region may cross the date line, so longitudes are measured eastward from `west`.
            width = 360 if east - west >= 360 else (east - west) % 360
            is_between = (x - west) % 360 <= width
        else:
            x, y = points[:, self.columns].T[:2]
            is_between = (west <= x) & (x <= east)
        return np.asarray(is_between & (south <= y) & (y <= north))


def used_points(file: MemberFile) -> Floats:
    """Returns the points that are in some cell. The positions of the others may be nonsense."""
    if file.cells is None:
        return file.points
    is_used = np.zeros(len(file.points) + 1, bool)  # the last entry takes the cells' padding of -1
    is_used[file.cells] = True
    return np.asarray(file.points[is_used[:-1]])


def geometry_of(
    file: MemberFile, ensemble_extent: Floats | None, options: MemberReadOptions
) -> Geometry:
    """Returns a file's geometry, and adds whatever had to be assumed to the file's guesses.

    `ensemble_extent` is the size of all members together along each stored axis, if it is known.
    """
    frame = file.frame or CoordinateFrame()
    if options.geographic and frame.system == "flat":
        if frame.crs or file.points.shape[1] < 2:
            raise ValueError("it cannot be geographic, since it is projected or 1-D")
        frame = replace(frame, system="geographic")
    geometry = _choose_columns(file, frame, ensemble_extent, options.coordinates)
    if (unit := options.units.get("position")) is not None:
        vertical_unit = geometry.frame.unit(2) or (None if geometry.is_on_earth else unit)
        frame = replace(geometry.frame, units=(unit, unit, vertical_unit))
        geometry = Geometry(frame, geometry.columns)
    if geometry.frame.system == "geographic":
        latitude = np.abs(geometry.lonlat(used_points(file))[:, 1]).max()
        if latitude > GREATEST_LATITUDE:
            raise ValueError(f"latitudes must be within 90 degrees, got {latitude}")
    return geometry


def _choose_columns(
    file: MemberFile,
    frame: CoordinateFrame,
    ensemble_extent: Floats | None,
    named_axes: Sequence[str],
) -> Geometry:
    declares_frame = file.frame is not None
    if named_axes and not declares_frame:
        columns = ["xyz".index(choice("coordinates", axis, "xyz")) for axis in named_axes]
        return Geometry(frame, columns)
    columns = list(range(file.points.shape[1]))
    cell_dimension = _CELL_DIMENSIONS.get(file.cell_type, 2)
    has_no_spare_column = len(columns) <= max(cell_dimension, 1)
    if has_no_spare_column or (cell_dimension == 0 and declares_frame):
        return Geometry(frame, columns)
    if frame.system == "geographic":
        return Geometry(frame, columns[:2])
    return _from_varying_columns(file, frame, cell_dimension, ensemble_extent)


def _from_varying_columns(
    file: MemberFile, frame: CoordinateFrame, cell_dimension: int, ensemble_extent: Floats | None
) -> Geometry:
    """Drops the axes along which the nodes do not vary, or finds that they are Earth-centered."""
    points = used_points(file)
    # Each member's 2-D cells may lie at another height, so those use the member's own extent.
    # Curves use the ensemble's, or a straight curve would become 1-D among bent ones.
    if cell_dimension == 2 or ensemble_extent is None:
        extent = np.ptp(points, axis=0)
    else:
        extent = ensemble_extent
    columns = np.flatnonzero(extent > _CONSTANT_AXIS_FRACTION * extent.max()).tolist()
    if len(columns) == 3 and cell_dimension != 1 and (geocentric := geocentric_frame(points)):
        surface = "a sphere" if geocentric.is_spherical else "WGS 84"
        file.guesses.append(Guess(f"the nodes are Earth-centered, on {surface}", "coordinates"))
        return Geometry(geocentric, columns)
    if len(columns) == 3 and cell_dimension > 0:
        raise ValueError(
            "the nodes are neither in one plane of x, y and z, nor Earth-centered; to take them "
            "as seen from above, set coordinates to x and y"
        )
    if len(columns) < (fewest := max(cell_dimension, 1)):
        columns = list(range(fewest))
    if file.frame is None:
        names = " and ".join("xyz"[column] for column in columns)
        guess = f"the nodes' coordinates are {names}, in no known unit"
        file.guesses.append(Guess(guess, "coordinates, geographic, plane, units"))
    return Geometry(replace(frame, units=tuple(map(frame.unit, columns))), columns)
