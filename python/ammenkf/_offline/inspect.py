"""Reads files as `ammenkf analyze` would, and only reports."""

import re
from dataclasses import replace
from pathlib import Path

from .._config.offline import AnalyzeConfig
from .._files.description import Target
from .._files.members.formats import is_mesh_format
from .._files.members.loading import load_members, load_parameters
from .._files.members.netcdf_layout import NoMeshError
from .._files.netcdf import is_netcdf, opened, text_of, variables_in
from .._files.observations.read import describe, read
from .._files.observations.roles import ROLES, NoValuesError
from .._files.observations.stored import ObservationFile, Reading
from .._files.places import SPHERE, Space, checked_plane
from .._observations.columns import plain
from .inputs import observable, open_sources, reading_for
from .reports import Report, member_report, observation_report


def inspect_files(config: AnalyzeConfig) -> list[Report]:
    """A report for each file. Observations are read for the first member, if there is one."""
    reports: dict[str, Report] = {}
    reading = reading_for(config, Target(Space(checked_plane(config.plane))), [])
    paths = config.members
    observed = [path for path in paths if _holds_observations(Path(path), config)]
    observed += config.observations
    members = [path for path in paths if path not in observed]
    for k, path in enumerate(members):
        own = (
            config.replace(mesh=config.mesh[k])
            if len(config.mesh or ()) == len(members) and config.mesh
            else config
        )
        try:
            alone = open_sources(own, [path])
        except ValueError as error:
            reports[path] = _refusal(path, error)
            # netCDF without a mesh may be observations.
            if isinstance(error, NoMeshError):
                observed.append(path)
            continue
        refused = None
        try:
            load_members(alone, config.fields, config.labels or (), masked=True)
            load_parameters(alone, config.parameters)
        except ValueError as error:
            refused = str(error)
        reports[path] = member_report(alone.roster.entries[0].source) | {"refused": refused}
        if not reading.target.variables:
            reading = reading_for(config, alone.target, observable(config, alone))
    for path in observed:
        try:
            reports[path] = _observations(Path(path), reading)
        except ValueError as error:
            reports.setdefault(path, _refusal(path, error))
    return [reports[path] for path in dict.fromkeys([*paths, *observed])]


def _refusal(path: str, error: Exception) -> Report:
    return {"path": path, "kind": None, "refused": str(error)}


def _holds_observations(path: Path, config: AnalyzeConfig) -> bool:
    if is_mesh_format(path) or not is_netcdf(path):
        return not is_mesh_format(path)
    if config.mesh or config.coordinates or config.connectivity:
        return False
    try:
        with opened(path) as file:
            variables = variables_in(file).values()
            if any(
                text_of(v, "cf_role") == "mesh_topology" or text_of(v, "mesh") for v in variables
            ):
                return False
            return bool(text_of(file, "featureType") or "ObsValue" in file.groups) or any(
                text_of(v, "standard_name").endswith(" standard_error")
                or re.search("(error|uncertainty|std)$", plain(v.name))
                or (plain(v.name) in ROLES["value"] and v.name not in v.dimensions)
                for v in variables
            )
    except ValueError:
        return False


def _observations(path: Path, reading: Reading) -> Report:
    """Without members, whatever is left over may be observed, and an error need not be known."""
    alone = not reading.target.variables
    try:
        file: ObservationFile = describe(path, reading)
    except NoValuesError as error:
        if not alone or not error.candidates:
            raise
        reading = replace(reading, fields=error.candidates)
        file = describe(path, reading)
    columns, refused, count = file.quantities[0].columns, None, None
    if alone and reading.target.space.plane is None and "lon" in columns:
        reading = replace(reading, target=Target(Space(SPHERE)))
    if reading.std is None and any("std" not in one.columns for one in file.quantities):
        refused = "no column gives the errors; name it as the std column, or give one std"
        reading = replace(reading, std=1.0)
    try:
        count = len(read(file, replace(reading, fields=reading.fields or ["value"], at_once=False)))
    except ValueError as error:
        refused = str(error)
    return observation_report(file, count) | {"refused": refused}
