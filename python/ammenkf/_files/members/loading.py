"""Loads the fields and parameters of an open ensemble, which gives each entry its `member`."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..._mesh.domains import Domain
from ..._support.arguments import Floats
from ..._support.units import conversion
from ..._support.warn import warn
from ..errors import FileError, errors_naming
from ..fills import customary_fills
from .member_store import MemberEntry
from .opening import OpenEnsemble


class _Completeness(NamedTuple):
    """How complete one variable of one member is."""

    missing_fraction: float
    is_finite: bool


def load_members(
    ensemble: OpenEnsemble,
    fields: Sequence[str] | None,
    labels: Sequence[str],
    *,
    include_incomplete: bool,
    extra_fields: Iterable[str] = (),
) -> None:
    """Sets each entry's `member`.

    Args:
        fields: The variables to load. None loads the state, except for any variable that has no
            value in any member.
        labels: The variables that hold the material labels.
        include_incomplete: Whether that state includes the variables that lack some values.
            Otherwise they are only loaded if there is nothing else.
        extra_fields: Variables to load in any case.
    """
    requested = [*(fields or ()), *extra_fields]
    state = [name for name in ensemble.state_names if name not in labels] if fields is None else []
    names = list(dict.fromkeys([*state, *requested]))
    surveys = ensemble.store.map("reading fields", _survey, names)
    all_missing = [
        name
        for name in names
        if name not in requested and all(survey[name].missing_fraction == 1 for survey in surveys)
    ]
    names = [name for name in names if name not in all_missing]
    if not include_incomplete:
        complete = [
            name
            for name in names
            if name in requested or all(survey[name].is_finite for survey in surveys)
        ]
        names = complete or names
    has_cell_fields = any(ensemble.target.variables[name].location == "cell" for name in names)
    ensemble.store.map(
        "loading members",
        _set_member,
        names,
        all_missing,
        labels,
        ensemble.domain,
        force_cells=has_cell_fields,
    )
    for name in names:
        _check_missing_values(ensemble, name, [survey[name].missing_fraction for survey in surveys])


def _check_missing_values(ensemble: OpenEnsemble, name: str, fractions: list[float]) -> None:
    """Names a member that lacks values which the others have, as a failed model run often does."""
    path = ensemble.paths[int(np.argmax(fractions))]
    if max(fractions) == 1:
        raise FileError(f"{path}: {name!r} has no values; all are NaN or fill values", path)
    if max(fractions) > 0 and np.median(fractions) == 0:
        message = f"{path}: {name!r} lacks values, which most members have; they stay missing"
        warn(message, UserWarning)


def _read_cached(entry: MemberEntry, name: str) -> Floats:
    if name not in entry.cached_values:
        with errors_naming(entry.file.path):
            entry.cached_values[name] = entry.source.read(name)
    return entry.cached_values[name]


def _survey(entry: MemberEntry, names: list[str]) -> dict[str, _Completeness]:
    survey = {}
    for name in names:
        values = _read_cached(entry, name)
        survey[name] = _Completeness(
            float(np.isnan(values).mean()), bool(np.isfinite(values).all())
        )
    return survey


def _set_member(
    entry: MemberEntry,
    names: list[str],
    all_missing: list[str],
    labels: Sequence[str],
    domain: Domain | None,
    *,
    force_cells: bool,
) -> None:
    if entry.index == 0:
        # Findings about the whole ensemble are reported once, with the first member.
        for name in all_missing:
            variable = entry.file.variables[name]
            variable.is_all_missing = True
            variable.exclusion_reason = "all of its values are missing"
    values = {name: _read_cached(entry, name) for name in names}
    entry.cached_values = {}
    with errors_naming(entry.file.path):
        entry.member = entry.source.load(values, labels, domain, force_cells=force_cells)


def load_parameters(ensemble: OpenEnsemble, names: Sequence[str]) -> None:
    """Adds parameters to the loaded members, each in the first unit that any file declares."""
    if not names:
        return
    file_units = ensemble.store.map("reading parameters", _read_parameters, names)
    common_units = {
        name: next((units[name] for units in file_units if units[name]), None) for name in names
    }
    ensemble.store.map("converting parameters", _set_parameters, common_units)


def _read_parameters(entry: MemberEntry, names: Sequence[str]) -> dict[str, str | None]:
    """Keeps the parameters in the entry's source, and returns their units."""
    for name in names:
        with errors_naming(entry.file.path):
            values, unit = entry.file.read_parameter(name)
            if not np.isfinite(values).all() or customary_fills(values.ravel()).any():
                raise ValueError(f"the parameter {name!r} lacks values")
        entry.source.parameters[name] = {"values": values.tolist(), "units": unit}
    return {name: parameter["units"] for name, parameter in entry.source.parameters.items()}


def _set_parameters(entry: MemberEntry, common_units: dict[str, str | None]) -> None:
    for name, unit in common_units.items():
        parameter = entry.source.parameters[name]
        with errors_naming(entry.file.path):
            scale, offset = conversion(parameter["units"], unit, repr(name))
        values = scale * np.array(parameter["values"]) + offset
        entry.member.parameters[name] = values if values.ndim else float(values)
        if unit:
            entry.member._units |= {name: unit}
