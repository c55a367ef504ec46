"""Reads files as `ammenkf analyze` would, and reports how, without analyzing anything."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._config.offline import AnalyzeConfig
from .._files.coordinates import SPHERE, AnalysisSpace, checked_plane
from .._files.description import ConversionTarget
from .._files.members.formats import has_member_name
from .._files.members.loading import load_members, load_parameters
from .._files.members.netcdf_layout import NoMeshError
from .._files.members.opening import OpenEnsemble
from .._files.netcdf import is_netcdf, open_netcdf, text_attribute, variables_in
from .._files.observations.options import ObservationReadOptions
from .._files.observations.quantity_reader import NO_STD_MESSAGE
from .._files.observations.read import describe_observation_file, read_described_file
from .._files.observations.roles import ALL_ROLES, NoValuesError
from .._observations.columns import plain
from .inputs import observable_fields, observation_options, open_ensemble
from .reports import Report, member_report, observation_report


def inspect_files(config: AnalyzeConfig) -> list[Report]:
    """Returns a report for each file, whose "refused" says why it could not be used, if so.

    `config.members` may list files of either kind. Observations are converted to the first member.
    """
    no_members = ConversionTarget(AnalysisSpace(checked_plane(config.plane)))
    options = observation_options(config, no_members, fields=[])
    observation_paths = [path for path in config.members if _holds_observations(Path(path), config)]
    observation_paths += config.observations
    member_paths = [path for path in config.members if path not in observation_paths]
    has_mesh_per_member = len(config.mesh or ()) == len(member_paths)

    reports: dict[str, Report] = {}
    for index, path in enumerate(member_paths):
        member_config = config.replace(mesh=config.mesh[index]) if has_mesh_per_member else config
        try:
            ensemble = open_ensemble(member_config, [path])
        except ValueError as error:
            reports[path] = _report_of_unreadable(path, error)
            if isinstance(error, NoMeshError):
                observation_paths.append(path)  # It may hold observations after all.
            continue
        reports[path] = _inspect_member(ensemble, config)
        if not options.target.variables:
            fields = observable_fields(config, ensemble)
            options = observation_options(config, ensemble.target, fields)
    for path in observation_paths:
        try:
            reports[path] = _inspect_observations(Path(path), options)
        except ValueError as error:
            reports.setdefault(path, _report_of_unreadable(path, error))
    return [reports[path] for path in dict.fromkeys([*config.members, *observation_paths])]


def _report_of_unreadable(path: str, error: Exception) -> Report:
    return {"path": path, "kind": None, "refused": str(error)}


def _holds_observations(path: Path, config: AnalyzeConfig) -> bool:
    """Guesses a file's kind. A netCDF file is a member unless it has signs of observations."""
    if has_member_name(path):
        return False
    if not is_netcdf(path):
        return True
    if config.mesh or config.coordinates or config.connectivity:
        return False
    try:
        with open_netcdf(path) as file:
            variables = variables_in(file).values()
            if any(map(_suggests_a_mesh, variables)):
                return False
            if text_attribute(file, "featureType") or "ObsValue" in file.groups:
                return True
            return any(map(_suggests_observations, variables))
    except ValueError:
        return False


def _suggests_a_mesh(variable: Any) -> bool:
    is_topology = text_attribute(variable, "cf_role") == "mesh_topology"
    return is_topology or bool(text_attribute(variable, "mesh"))


def _suggests_observations(variable: Any) -> bool:
    """Whether a variable looks like observation errors, or has a usual name for observed values."""
    name = plain(variable.name)
    return bool(
        text_attribute(variable, "standard_name").endswith(" standard_error")
        or re.search("(error|uncertainty|std)$", name)
        or (name in ALL_ROLES["value"] and variable.name not in variable.dimensions)
    )


def _inspect_member(ensemble: OpenEnsemble, config: AnalyzeConfig) -> Report:
    """Reports on an ensemble of one member."""
    refusal = None
    try:
        load_members(ensemble, config.fields, config.labels or (), include_incomplete=True)
        load_parameters(ensemble, config.parameters)
    except ValueError as error:
        refusal = str(error)
    return member_report(ensemble.store.entries[0].source) | {"refused": refusal}


def _inspect_observations(path: Path, options: ObservationReadOptions) -> Report:
    """Reads as much as it can, by supplying what only members or settings could say."""
    has_members = bool(options.target.variables)
    try:
        file = describe_observation_file(path, options)
    except NoValuesError as error:
        if has_members or not error.candidates:
            raise
        # Without members, any column that has no other role could be an observed field.
        options = replace(options, fields=error.candidates)
        file = describe_observation_file(path, options)
    has_longitude = "lon" in file.quantities[0].columns
    if has_longitude and not has_members and options.target.space.plane is None:
        options = replace(options, target=ConversionTarget(AnalysisSpace(SPHERE)))
    refusal, count = None, None
    if options.std is None and any("std" not in quantity.columns for quantity in file.quantities):
        refusal = NO_STD_MESSAGE
        options = replace(options, std=1.0)
    options = replace(options, fields=options.fields or ["value"], single_analysis=False)
    try:
        count = len(read_described_file(file, options))
    except ValueError as error:
        refusal = str(error)
    return observation_report(file, count) | {"refused": refusal}
