"""Reads the members and observations that a job's settings name."""

import functools
import operator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .._config.offline import AnalyzeConfig
from .._files.description import ConversionTarget
from .._files.members.loading import load_members, load_parameters
from .._files.members.member_store import MemberStore
from .._files.members.opening import OpenEnsemble, open_members
from .._files.members.options import MemberReadOptions
from .._files.observations.observation_file import ObservationFile
from .._files.observations.options import FRONT, POSITION, ObservationReadOptions
from .._files.observations.read import (
    describe_observation_file,
    read_described_file,
    warn_of_unused_options,
)
from .._method.schemes import SCHEMES
from .._observations.observations import Observations
from .._support.warn import warn


@dataclass(frozen=True)
class Inputs:
    """The loaded members, all observations, and how many of those came from each file."""

    ensemble: OpenEnsemble
    observations: Observations
    observation_files: list[ObservationFile]
    observation_counts: list[int]


def read_inputs(config: AnalyzeConfig, store: MemberStore) -> Inputs:
    """Reads the observations before the members' fields, since they say which fields are needed."""
    ensemble = open_ensemble(config, config.members, store)
    options = observation_options(config, ensemble.target, observable_fields(config, ensemble))
    files = [describe_observation_file(Path(path), options) for path in config.observations]
    warn_of_unused_options(files, options)
    if config.field and all("field" in file.quantities[0].columns for file in files):
        warn("field has no effect, since a column names the field", UserWarning)
    by_file = [read_described_file(file, options) for file in files]
    for file_observations in by_file:
        file_observations.times = None  # All of them go into one analysis.
    observations = functools.reduce(operator.add, by_file)
    if config.labels and not SCHEMES[config.scheme].moves_nodes and observations.origins is None:
        warn("labels has no effect, since no node moves and nothing drifts", UserWarning)
    load_members(
        ensemble,
        config.fields,
        config.labels or (),
        include_incomplete=True,
        extra_fields=_fields_referred_to(config, observations),
    )
    load_parameters(ensemble, config.parameters)
    return Inputs(ensemble, observations, files, [len(part) for part in by_file])


def _fields_referred_to(config: AnalyzeConfig, observations: Observations) -> list[str]:
    """Returns the fields that are bounded, observed or aligned by, whether updated or not."""
    observed = np.unique(observations.field).tolist() if len(observations) else []
    names = [*config.bounds, *observed, *filter(None, [config.align_field])]
    # Drifters and fronts have the field "position", which is not a variable of the files.
    return [name for name in names if name not in (POSITION, *config.parameters)]


def open_ensemble(
    config: AnalyzeConfig, paths: list[str], store: MemberStore | None = None
) -> OpenEnsemble:
    """Opens member files. A domain in the settings replaces that of the files."""
    ensemble = open_members(member_options(config, paths), store)
    return replace(ensemble, domain=config._domain() or ensemble.domain)


def member_options(config: AnalyzeConfig, paths: list[str]) -> MemberReadOptions:
    return MemberReadOptions(
        paths,
        mesh=config.mesh or (),
        coordinates=config.coordinates or (),
        connectivity=config.connectivity,
        cell_type=config.cell_type,
        geographic=config.geographic,
        plane=config.plane,
        region=config.region,
        units=config.units,
    )


def observation_options(
    config: AnalyzeConfig, target: ConversionTarget, fields: list[str]
) -> ObservationReadOptions:
    return ObservationReadOptions(
        target,
        columns=config.columns,
        fields=[config.field] if config.field else fields,
        std=config.std,
        window=None if config.window is None else (config.window[0], config.window[1]),
        fill_value=config.fill_value,
        encoding=config.encoding,
        decimal=config.decimal,
        units=config.observation_units,
        good_flags=config.good_flags,
        superobs=config.superobs,
        single_analysis=True,
    )


def observable_fields(config: AnalyzeConfig, ensemble: OpenEnsemble) -> list[str]:
    """Returns the fields that a file may observe. Curves without fields have only their front."""
    names = dict.fromkeys([*ensemble.state_names, *(config.fields or ())])
    fields = [name for name in names if name not in (config.labels or ())]
    return [FRONT] if not fields and ensemble.cell_type == "line" else fields
