"""Reads members and observations, analyzes, and writes a new folder."""

import dataclasses
import functools
import json
import operator
from pathlib import Path
from typing import Any

import numpy as np

from .._analysis.analysis import analyze
from .._analysis.summary import Summary
from .._config.offline import AnalyzeConfig
from .._files.atomic import new_folder, require_vacant
from .._files.members import MemberFiles, read_members, write_into
from .._files.observations import read_observations
from .._files.results import header
from .._mesh.member import all_fields
from .._method.schemes import SCHEMES
from .._observations.observations import Observations
from ..plot import before_and_after, save


def analyze_files(config: AnalyzeConfig, threads: int | None) -> tuple[Summary, dict[str, Any]]:
    """Returns the summary, and all that summary.json holds."""
    folder, options = Path(config.out), config._options()
    require_vacant(folder)
    files = _members(config)
    names = list(all_fields(files.members[0]))
    passed_over = [
        name
        for name in files._sources[0].usable_fields()
        if name not in {*names, *(config.labels or ())}
    ]
    observations = functools.reduce(
        operator.add,
        (
            _observations(path, config, names + passed_over, files.plane)
            for path in config.observations
        ),
    )
    # Reading again by name says what is wrong with a variable that was passed over.
    wanted = {*(config.fields or ()), *config.bounds, *np.atleast_1d(observations.field).tolist()}
    if absent := sorted(wanted - {*names, "position"}):
        files = _members(config, names + absent)
    kind = SCHEMES[config.scheme]
    if kind.moves_nodes or kind.may_remesh:
        for source in files._sources:
            source.require_carriable(remeshed=kind.may_remesh and config.remesh)

    options["threads"] = threads
    result = analyze(files.members, observations, cycle=config.cycle, **options)
    with new_folder(folder) as partial:
        written = write_into(files, result.members, partial, config._domain())
        figure = before_and_after(
            files.members,
            result.members,
            observations,
            field=_shown(observations, result.summary),
            domain=config._domain(),
        )
        save(figure, partial / "summary.png")
        report = header("analysis") | {
            "config": config.model_dump(mode="json"),
            "plane": files.plane,
            "passed_over": passed_over,
            **dataclasses.asdict(dataclasses.replace(result, members=[])),
            "members": [str(name) for name in written],
        }
        (partial / "summary.json").write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")
    return result.summary, report


def _members(config: AnalyzeConfig, fields: list[str] | None = None) -> MemberFiles:
    return read_members(
        config.members,
        fields=fields,
        mesh=config.mesh,
        coordinates=config.coordinates,
        labels=config.labels,
        geographic=config.geographic,
        plane=config.plane,
        region=config.region,
    )


def _observations(
    path: str, config: AnalyzeConfig, fields: list[str], plane: str | None
) -> Observations:
    observations = read_observations(
        path,
        columns=config.columns,
        field=config.field or fields,
        std=config.std,
        window=None if config.window is None else (config.window[0], config.window[1]),
        plane=plane,
        fill_value=config.fill_value,
        encoding=config.encoding,
        decimal=config.decimal,
    )
    observations.times = None
    return observations


def _shown(observations: Observations, summary: Summary) -> str | None:
    """The field to draw: one that was both observed and updated, if there is one."""
    updated = [name for name in summary.fields if name != "position"]
    return next(
        (name for name in updated if name in np.atleast_1d(observations.field)),
        next(iter(updated), None),
    )
