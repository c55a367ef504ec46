"""Finds the columns that locate observations, and converts them to the members' space."""

import numpy as np

from ..._support.arguments import Floats
from ..._support.units import conversion, measures
from ..coordinates import (
    GREATEST_LATITUDE,
    LONLAT,
    SPHERE,
    AnalysisSpace,
    CoordinateFrame,
    geocentric_frame,
)
from ..earth import crs_named
from ..fills import without_customary_fills
from .observation_file import Quantity, Rows

# The roles of the columns that give drifters' origins start with this.
ORIGIN_PREFIX = "origin_"

# A point that a projection cannot show is put this many meters away, so that the analysis counts
# it as outside the mesh and not as missing.
_FAR_AWAY = 1e15
# No depth or height is this large, in meters, so a greater z may be Earth-centered.
_GREATEST_HEIGHT = 1e5


def coordinate_roles(quantity: Quantity, space: AnalysisSpace, prefix: str = "") -> list[str]:
    """Returns the roles of the coordinates' columns, in the order of the space's axes."""
    present = {role.removeprefix(prefix) for role in quantity.columns if role.startswith(prefix)}
    axis_count = len(space.axes or "") or (2 if space.plane == SPHERE else 0)
    # The choices are in order of preference.
    choices = [] if space.plane is None else [["lon", "lat", "z"][: 3 if axis_count == 3 else 2]]
    if axis_count:
        choices += [list(space.axes or "xy"), list("xyz"[:axis_count])]
        if axis_count == 1:
            choices.append(["z"])
    else:
        # Without members, z is a third coordinate only if it is declared or the user names it.
        if "z" in present and not quantity.columns[prefix + "z"].is_guess and not space.plane:
            choices.append(["x", "y", "z"])
        choices += [["x", "y"], ["x"]]
        if "lon" not in present:
            choices.append(["z"])
    for axes in choices:
        if present.issuperset(axes):
            return [prefix + axis for axis in axes]

    if "lon" in present and space.plane is None:
        raise ValueError(
            "its places are in longitude and latitude, but the members' are not; "
            "give their projection as plane, or say that they are geographic"
        )
    expected = " and ".join(choices[0]) if axis_count else "x, x and y, or lon and lat"
    absent = [axis for axis in choices[0] if axis not in present]
    hint = f"; {absent[0]} is missing" if axis_count > 1 and len(absent) == 1 else ""
    raise ValueError(f"no columns give the places: {expected}{hint}")


def read_locations(
    rows: Rows, quantity: Quantity, space: AnalysisSpace, prefix: str = ""
) -> Floats:
    """Returns the locations, or with `ORIGIN_PREFIX` the origins, with NaN where missing."""
    roles = coordinate_roles(quantity, space, prefix)
    frame = _frame_of(quantity, roles, space)
    if not prefix:
        _require_unused_axes_constant(rows, roles)
    points = np.column_stack(
        [without_customary_fills(rows[role], are_coordinates=True) for role in roles]
    )
    if frame.system == "flat" and frame.crs is None and space.plane is not None and len(roles) == 2:
        frame, points = _interpret_unreferenced_xy(rows, frame, points, space)
    if frame.system == "geographic":
        degrees_per_unit = conversion(frame.unit(1), "degree", "the latitude").scale
        if (np.abs(points[:, 1] * degrees_per_unit) > GREATEST_LATITUDE).any():
            raise ValueError(
                "latitudes must be within 90 degrees; are they swapped with longitudes?"
            )
    locations = space.from_frame(points, frame)
    if len(roles) == 1 and space.flips_vertical(frame):
        locations = -locations
    if space.plane == SPHERE:
        locations[:, 1] = locations[:, 1].clip(-90, 90)
    elif space.plane is not None:
        locations = np.nan_to_num(locations, nan=_FAR_AWAY).clip(-_FAR_AWAY, _FAR_AWAY)
    locations[~np.isfinite(points).all(axis=1)] = np.nan
    return locations


def _require_unused_axes_constant(rows: Rows, used_roles: list[str]) -> None:
    for role in ("x", "y"):
        if role in rows and role not in used_roles:
            values = rows[role]
            if len(np.unique(values[~np.isnan(values)])) > 1:
                raise ValueError(f"its {role} varies, and the members have no such coordinate")


def _frame_of(quantity: Quantity, roles: list[str], space: AnalysisSpace) -> CoordinateFrame:
    """Returns what the columns in these roles mean."""
    columns = [quantity.columns[role] for role in roles]
    first_axis = roles[0].removeprefix(ORIGIN_PREFIX)
    units = tuple(_coordinate_unit(quantity, role) for role in roles)
    crs, positive_down = quantity.crs.get(first_axis), columns[-1].positive_down
    if first_axis == "lon":
        if any((c.unit or "").strip("°").upper() in ("W", "S", "DEGREES_WEST") for c in columns):
            raise ValueError(
                "its degrees are to the west or the south; give them to the east and north"
            )
        # The brackets in a header such as "lat (WGS84)" or "lon (E)" do not hold a unit.
        angle_units = (unit if measures(unit, "radian") else None for unit in units[:2])
        datum = crs if isinstance(crs, str) else None
        return CoordinateFrame("geographic", (*angle_units, *units[2:]), datum, positive_down)

    if space.plane is None:
        crs = None  # The members are in no known system, so there is nothing to transform to.
    if isinstance(crs, Exception):
        raise ValueError(f"{crs}; its x and y cannot be placed without that")
    if len(roles) > 1 and space.plane is not None:
        # An x and y may really be angles, by their reference system or by their unit.
        if crs is not None and crs_named(crs).is_geographic and not measures(units[0], "m"):
            return CoordinateFrame("geographic", units, crs, positive_down)
        if measures(units[0], "radian") and not columns[0].standard_name.startswith("grid_"):
            return CoordinateFrame("geographic", units, None, positive_down)
    member_frame = space.member_frame
    if crs is None and member_frame is not None:
        if member_frame.system == "flat":
            # Whatever the file does not declare is taken to be as in the members' files.
            units = tuple(unit or member_frame.unit(axis) for axis, unit in enumerate(units))
            crs = member_frame.crs
        elif space.has_unreferenced_xy:
            raise ValueError(
                "its places are x and y, and the members are read by longitude and latitude; name "
                "the members' x and y as coordinates, or give their projection as plane"
            )
    return CoordinateFrame("flat", units, crs, positive_down)


def _coordinate_unit(quantity: Quantity, role: str) -> str | None:
    """An origin that declares no unit has the unit of the corresponding location."""
    location = quantity.columns.get(role.removeprefix(ORIGIN_PREFIX))
    return quantity.columns[role].unit or (None if location is None else location.unit)


def _interpret_unreferenced_xy(
    rows: Rows, frame: CoordinateFrame, points: Floats, space: AnalysisSpace
) -> tuple[CoordinateFrame, Floats]:
    """Returns the frame and points of an x and y without a projection, for members on the Earth.

    With a large z they are Earth-centered. Otherwise they are in the analysis's plane.
    """
    member_frame = space.member_frame or LONLAT
    # The members' sphere may have any radius, so then any z other than 0 counts as large.
    least_geocentric_z = 0 if member_frame.is_spherical else _GREATEST_HEIGHT
    if "z" in rows and np.nanmax(np.abs(rows["z"]), initial=0) > least_geocentric_z:
        xyz = np.column_stack([points, rows["z"]])
        if member_frame.system == "geocentric":
            return member_frame, xyz
        finite = xyz[np.isfinite(xyz).all(axis=1)]
        if len(finite) and (geocentric := geocentric_frame(finite)):
            return geocentric, xyz
    if member_frame.system != "flat":
        could_be_degrees = np.isfinite(points).any() and not (np.abs(points) > 360).any()
        if space.plane == SPHERE or (could_be_degrees and frame.unit(0) is None):
            raise ValueError(
                "x and y look like degrees; if they are, name them as lon and lat, and if not, "
                "give their unit, or their projection as plane"
            )
    return frame, points
