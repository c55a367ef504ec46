"""Decides what one file's coordinates mean."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._support.arguments import Floats, choice
from ..description import Guess
from ..places import (
    SPHERE,
    Frame,
    Space,
    geocentric_frame,
    within,
)
from .stored import MemberFile

_DIMENSIONS = {"vertex": 0, "line": 1, "tetra": 3, "wedge": 3, "hexahedron": 3}


@dataclass(frozen=True)
class Geometry:
    """Which of a file's stored coordinates are used, and what they mean."""

    frame: Frame
    columns: list[int]

    def lonlat(self, points: Floats) -> Floats:
        return Space(SPHERE).place(points[:, self.columns], self.frame)[:, :2]

    def inside(self, points: Floats, region: Sequence[float]) -> NDArray[np.bool_]:
        geographic = self.frame.system != "flat"
        surface = self.lonlat(points) if geographic else points[:, self.columns]
        return np.asarray(within(surface, region, geographic=geographic))


def used_points(file: MemberFile) -> Floats:
    """Nodes that are in no cell may be anywhere."""
    if file.cells is None:
        return file.points
    used = np.zeros(len(file.points) + 1, bool)
    used[file.cells] = True
    return np.asarray(file.points[used[:-1]])


def geometry_of(
    file: MemberFile, extent: Floats | None, axes: Sequence[str], *, geographic: bool
) -> Geometry:
    """`axes` picks among the x, y and z of the formats that always store three."""
    points, dimension = used_points(file), _DIMENSIONS.get(file.cell_type, 2)
    frame, columns = file.frame or Frame(), list(range(points.shape[1]))
    if geographic and frame.system == "flat":
        if frame.crs or len(columns) < 2:
            raise ValueError("it cannot be geographic, since it is projected or 1-D")
        frame = replace(frame, system="geographic")
    if file.frame is None and axes:
        return Geometry(frame, ["xyz".index(choice("coordinates", a, "xyz")) for a in axes])
    if dimension == 3 or len(columns) < (3 if dimension == 2 else 2):
        return Geometry(frame, columns)
    if frame.system == "geographic":
        return Geometry(frame, columns if dimension == 0 and file.frame else columns[:2])
    if dimension == 0 and file.frame:
        return Geometry(frame, columns)

    # Cells in a plane may lie at any height, but a straight curve is not 1-D among bent ones.
    sizes = np.ptp(points, axis=0) if dimension == 2 or extent is None else extent
    varying = np.flatnonzero(sizes > 1e-9 * sizes.max()).tolist()
    if len(varying) == 3 and dimension != 1 and (round_frame := geocentric_frame(points)):
        shape = "a sphere" if round_frame.round else "WGS 84"
        file.guesses.append(Guess(f"the nodes are Earth-centered, on {shape}", "coordinates"))
        return Geometry(round_frame, varying)
    if len(varying) == 3 and dimension > 0:
        raise ValueError(
            "the nodes are neither in one plane of x, y and z, nor Earth-centered; to take them "
            "as seen from above, set coordinates to x and y"
        )
    varying = varying if len(varying) >= max(dimension, 1) else columns[: max(dimension, 1)]
    if file.frame is None:
        names = " and ".join("xyz"[k] for k in varying)
        file.guesses.append(
            Guess(
                f"the nodes' coordinates are {names}, in no known unit",
                "coordinates, geographic, plane, units",
            )
        )
    return Geometry(replace(frame, units=tuple(frame.unit(k) for k in varying)), varying)
