"""Reads observations from tables and netCDF files."""

from __future__ import annotations

import functools
import operator
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ..._observations.observations import Observations
from ..._support.arguments import choice, instance, real, wrong_type
from ..._support.warn import warn
from ..coordinates import SPHERE, UNITLESS_XY, AnalysisSpace, checked_plane
from ..dates import TimeLike
from ..description import ConversionTarget
from ..errors import errors_naming
from ..members.ensemble import MemberFiles
from ..netcdf import is_netcdf
from .arrays import ObservationArrays
from .drifters import first_to_last_fix, sorted_fixes
from .locations import coordinate_roles
from .netcdf_file import NetcdfObservations
from .observation_file import ObservationFile, Quantity
from .options import FRONT, ObservationReadOptions
from .quantity_reader import QuantityReader
from .roles import ALL_ROLES
from .rotation import rotate_vectors
from .superobs import superobservations
from .table_file import TableObservations


def read_observations(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    field: str | Sequence[str] = "u",
    std: float | None = None,
    window: tuple[TimeLike, TimeLike] | None = None,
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
            the usual names. An empty name says that there is no such column.
        field: The observed field, if the file does not say. Given several fields, each that has a
            column of its name is read. "position" reads the rows as fixes of drifters, and
            "front" as points that a curve or a free boundary passes through.
        std: The error of every observation, in the file's unit and in place of its errors.
        window: A start and an end. Only the rows from the start to the end, inclusive, are read.
        plane: The projection to convert locations to, in meters, or "sphere" for degrees.
        fill_value: A value that stands for a missing one, besides those that the file declares.
        encoding: The encoding of a text file that is not Unicode, such as "cp1252".
        decimal: "." or ",", if a text file's numbers could have either.
        members: The result of `read_members`. Locations, units, layers and the axes of vectors are
            then converted to the members', and `plane` is not needed.
        units: Units by role, in place of what the file says, such as {"value": "%"}.
        good_flags: The values of the quality flag to keep, if the file does not say.
        superobs: The size of the boxes within which observations are averaged. Without a window,
            only observations of the same time are averaged.
    """
    fields = [field] if isinstance(field, str) else list(field)
    if members is None:
        target = ConversionTarget(AnalysisSpace(checked_plane(plane)))
    elif plane not in (None, instance("members", members, MemberFiles).plane):
        raise ValueError(f"plane must be the members', or be left out, got {plane!r}")
    else:
        target = members._sources[0].conversion_target()
        if field == "u" and field not in target.variables:
            # The default names no variable, so any field that was loaded may be observed.
            fields = list(members._sources[0].missing_counts)
    options = ObservationReadOptions(
        target,
        columns=columns or {},
        fields=fields,
        std=std,
        window=window,
        fill_value=fill_value,
        encoding=encoding,
        decimal=decimal,
        units=units or {},
        good_flags=good_flags,
        superobs=superobs,
    )
    file = describe_observation_file(Path(path), options)
    warn_of_unused_options([file], options)
    return read_described_file(file, options)


def describe_observation_file(path: Path, options: ObservationReadOptions) -> ObservationFile:
    """Checks the options, and finds the file's quantities and the roles of its columns."""
    if options.decimal is not None:
        choice("decimal", options.decimal, [".", ","])
    for role in options.units:
        choice("each key of the observations' units", role, ALL_ROLES)
    if options.window is not None and len(options.window) != 2:
        raise wrong_type("window", options.window, "a start and an end")
    if options.superobs is not None and not 0 < real("superobs", options.superobs) < np.inf:
        raise ValueError(f"superobs must be a positive size, got {options.superobs}")
    with errors_naming(path):
        file = (NetcdfObservations if is_netcdf(path) else TableObservations)(path, options)
    if file.quantities[0].is_track and list(options.fields) == [FRONT]:
        file.quantities[0].field = FRONT
    return file


def warn_of_unused_options(files: list[ObservationFile], options: ObservationReadOptions) -> None:
    roles = {role for file in files for quantity in file.quantities for role in quantity.columns}
    has_tables = any(isinstance(file, TableObservations) for file in files)
    for name, has_effect, reason in (
        ("encoding", has_tables, "it is for tables"),
        ("decimal", has_tables, "it is for tables"),
        ("good_flags", "flag" in roles, "no column is a quality flag"),
        ("superobs", "value" in roles, "drifters are not averaged"),
    ):
        if getattr(options, name) is not None and not has_effect:
            warn(f"{name} has no effect, since {reason}", UserWarning)


def read_described_file(file: ObservationFile, options: ObservationReadOptions) -> Observations:
    with errors_naming(file.path):
        all_arrays = [
            QuantityReader(file, quantity, options).read() for quantity in file.quantities
        ]
        rotate_vectors(all_arrays, file, options.target)
        parts = [
            _combine_rows(arrays, file, quantity, options).to_observations()
            for quantity, arrays in zip(file.quantities, all_arrays, strict=True)
        ]
        observations = functools.reduce(operator.add, parts)
    has_dates = file.quantities[0].calendar is not None
    observations._units = _units_read_in(file, options.target.space)
    observations._in_seconds = has_dates and observations.times is not None
    return observations


def _combine_rows(
    arrays: ObservationArrays,
    file: ObservationFile,
    quantity: Quantity,
    options: ObservationReadOptions,
) -> ObservationArrays:
    """Joins fixes into drifters, or averages values into superobservations if that is asked for."""
    if quantity.is_track:
        fixes = sorted_fixes(arrays, file, has_id_column="id" in quantity.columns)
        return first_to_last_fix(fixes, file) if options.single_analysis else fixes
    if options.superobs is None or arrays.values is None or len(arrays.values) == 0:
        return arrays
    return superobservations(
        arrays,
        options.superobs,
        on_sphere=options.target.space.plane == SPHERE,
        across_times=options.window is not None,
    )


def _units_read_in(file: ObservationFile, space: AnalysisSpace) -> dict[str, str]:
    """Returns the units that the analysis later compares with the members'."""
    quantity = file.quantities[0]
    first_axis = coordinate_roles(quantity, space)[0]
    unit = quantity.columns[first_axis].unit
    units = file.units | ({"position": unit} if unit else {}) | space.position_units()
    is_unitless_xy = first_axis == "x" and not unit and not quantity.crs.get("x")
    if not is_unitless_xy:
        units.pop(UNITLESS_XY, None)
    return units
