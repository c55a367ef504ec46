"""Reads observations from tables and netCDF files."""

from __future__ import annotations

import functools
import operator
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ..._observations.observations import Observations
from ..._support.arguments import choice, instance, real, wrong_type
from ..dates import Moment
from ..description import Target
from ..errors import errors_naming
from ..members.ensemble import MemberFiles
from ..netcdf import is_netcdf
from ..places import BARE, SPHERE, Space, checked_plane
from .batch import Batch, read_batch
from .combining import fixes_of, legs, superobserved, turn_vectors
from .netcdf_file import NetcdfFile
from .placing import place_roles
from .roles import RANKED, ROLES
from .stored import FRONT, ObservationFile, Reading
from .table_file import TableFile


def read_observations(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    field: str | Sequence[str] = "u",
    std: float | None = None,
    window: tuple[Moment, Moment] | None = None,
    plane: str | None = None,
    fill_value: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    members: MemberFiles | None = None,
    units: Mapping[str, str] | None = None,
    good_flags: Sequence[float | str] | None = None,
    superobs: float | None = None,
) -> Observations:
    """Reads a table or a netCDF file. Dates become `times` in seconds since 1970, UTC.

    Args:
        columns: The file's names by role, such as value, std, lon or time, where they are not
            usual ones. An empty name says that there is no such column.
        field: The observed field, if the file does not say. Given several, those that have a
            column of their own name are read. "position" reads the rows as fixes of drifters, and
            "front" as points that a curve or a free boundary passes through.
        std: The error of every observation, in the file's unit and in place of its errors.
        window: Keeps what is from the first time up to and including the second.
        plane: The projection to place them in, in meters, or "sphere" for degrees.
        fill_value: A value that stands for a missing one, besides those that the file declares.
        encoding: Of a text file that is not Unicode, such as "cp1252".
        decimal: "." or ",", if a text file's numbers leave it open.
        members: What `read_members` gave. Places, units, layers and the directions of vectors are
            then converted to theirs, and `plane` is not needed.
        units: Units by role, in place of what the file says, such as {"value": "%"}.
        good_flags: The values of the quality flag to keep, if the file does not say.
        superobs: Averages what is in one box of this size, and at one time or in the window.
    """
    fields = [field] if isinstance(field, str) else list(field)
    if members is None:
        target = Target(Space(checked_plane(plane)))
    elif plane not in (None, instance("members", members, MemberFiles).plane):
        raise ValueError(f"plane must be the members', or be left out, got {plane!r}")
    else:
        target = members._sources[0].target()
        if field == "u" and field not in target.variables:
            fields = list(members._sources[0].missing)
    reading = Reading(
        target,
        columns or {},
        fields,
        std,
        window,
        fill_value,
        encoding,
        decimal,
        units or {},
        good_flags,
        superobs,
    )
    file = describe(Path(path), reading)
    warn_of_idle_settings([file], reading)
    return read(file, reading)


def describe(path: Path, reading: Reading) -> ObservationFile:
    if reading.decimal is not None:
        choice("decimal", reading.decimal, [".", ","])
    for role in reading.units:
        choice("each key of the observations' units", role, ROLES | RANKED)
    if reading.window is not None and len(reading.window) != 2:
        raise wrong_type("window", reading.window, "a start and an end")
    if reading.superobs is not None and not 0 < real("superobs", reading.superobs) < np.inf:
        raise ValueError(f"superobs must be a positive size, got {reading.superobs}")
    with errors_naming(path):
        file = (NetcdfFile if is_netcdf(path) else TableFile)(path, reading)
    if file.quantities[0].is_track and list(reading.fields) == [FRONT]:
        file.quantities[0].field = FRONT
    return file


def warn_of_idle_settings(files: list[ObservationFile], reading: Reading) -> None:
    roles = {role for file in files for quantity in file.quantities for role in quantity.columns}
    tables = any(isinstance(file, TableFile) for file in files)
    idle = {
        "encoding": (reading.encoding, tables, "it is for tables"),
        "decimal": (reading.decimal, tables, "it is for tables"),
        "good_flags": (reading.good_flags, "flag" in roles, "no column is a quality flag"),
        "superobs": (reading.superobs, "value" in roles, "drifters are not averaged"),
    }
    for name, (value, acts, reason) in idle.items():
        if value is not None and not acts:
            warnings.warn(f"{name} has no effect, since {reason}", stacklevel=3)


def read(file: ObservationFile, reading: Reading) -> Observations:
    space = reading.target.space
    with errors_naming(file.path):
        batches = [read_batch(file, quantity, reading) for quantity in file.quantities]
        turn_vectors(batches, file, reading)
        parts = []
        for quantity, batch in zip(file.quantities, batches, strict=True):
            if quantity.is_track:
                batch = fixes_of(batch, file, has_ids="id" in quantity.columns)
                batch = legs(batch, file) if reading.at_once else batch
            elif reading.superobs is not None and batch.values is not None and len(batch.values):
                batch = superobserved(
                    batch,
                    reading.superobs,
                    on_sphere=space.plane == SPHERE,
                    across_times=reading.window is not None,
                )
            parts.append(_observations(batch))
        whole = functools.reduce(operator.add, parts)
    role = place_roles(file.quantities[0], space)[0]
    unit = file.quantities[0].columns[role].unit
    units = file.units | ({"position": unit} if unit else {}) | space.units()
    if unit or role != "x" or file.quantities[0].crs.get("x"):
        units.pop(BARE, None)
    whole._units = units
    whole._in_seconds = whole.times is not None and file.quantities[0].calendar is not None
    return whole


def _observations(batch: Batch) -> Observations:
    places = batch.places[:, 0] if batch.places.shape[1] == 1 else batch.places
    if batch.values is None and batch.origins is None and batch.ids is not None:
        return Observations.tracks(batch.ids, batch.times, places, batch.std)
    if batch.values is None and batch.origins is None:
        return Observations.front(places, batch.std, times=batch.times)
    if batch.values is None:
        origins = batch.origins.reshape(places.shape)
        return Observations.drifters(origins, places, batch.std, times=batch.times)
    names = batch.field if len(batch.field) else "u"
    return Observations(
        places, batch.values, batch.std, names, component=batch.component, times=batch.times
    )
