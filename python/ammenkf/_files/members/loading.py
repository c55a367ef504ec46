"""Gives the entries of an opened ensemble their members."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np

from ..._mesh.domains import Domain
from ..._support.arguments import Floats
from ..._support.units import conversion
from ..errors import errors_naming
from ..fills import customary_fills
from .opening import Opened
from .roster import Entry


def load_members(
    opened: Opened,
    fields: Sequence[str] | None,
    labels: Sequence[str],
    *,
    masked: bool,
    also: Iterable[str] = (),
) -> None:
    """Without `fields`, reads the state, which holds what lacks values if `masked`, and `also`."""
    wanted = [*(fields or ()), *also]
    state = [name for name in opened.state if name not in labels]
    names = list(dict.fromkeys([*(state if fields is None else ()), *wanted]))
    found = opened.roster.each("reading fields", _survey, names)
    blank = [n for n in names if n not in wanted and all(own[n][0] == 1 for own in found)]
    names = [name for name in names if name not in blank]
    whole = [n for n in names if n in wanted or all(own[n][1] for own in found)]
    names = names if masked or not whole else whole
    joined = any(opened.target.variables[name].location == "cell" for name in names)
    opened.roster.each("loading members", _load, names, blank, labels, opened.domain, joined)

    # A run that failed often leaves NaN, where the others have values.
    for name in names:
        shares = [own[name][0] for own in found]
        worst = opened.paths[int(np.argmax(shares))]
        if max(shares) == 1:
            raise ValueError(f"{worst}: {name!r} has no values; all are NaN or fill values")
        if max(shares) > 0 and np.median(shares) == 0:
            message = f"{worst}: {name!r} lacks values, which most members have; they stay missing"
            warnings.warn(message, stacklevel=3)


def _values(entry: Entry, name: str) -> Floats:
    if name not in entry.values:
        with errors_naming(entry.file.path):
            entry.values[name] = entry.source.read(name)
    return entry.values[name]


def _survey(entry: Entry, names: list[str]) -> dict[str, tuple[float, bool]]:
    """The share of each variable that is missing, and whether all of it is finite."""
    each = {name: _values(entry, name) for name in names}
    return {n: (float(np.isnan(v).mean()), bool(np.isfinite(v).all())) for n, v in each.items()}


def _load(
    entry: Entry,
    names: list[str],
    blank: list[str],
    labels: Sequence[str],
    domain: Domain | None,
    joined: bool,
) -> None:
    for name in blank if entry.index == 0 else ():
        entry.file.variables[name].aside = "all of its values are missing"
        entry.file.variables[name].is_all_missing = True
    values, entry.values = {name: _values(entry, name) for name in names}, {}
    with errors_naming(entry.file.path):
        entry.member = entry.source.load(values, labels, domain, joined=joined)


def load_parameters(opened: Opened, names: Sequence[str]) -> None:
    """In the first unit that a file declares."""
    if names:
        found = opened.roster.each("reading parameters", _read_parameters, names)
        units = {name: next(filter(None, (own[name] for own in found)), None) for name in names}
        opened.roster.each("converting parameters", _set_parameters, units)


def _read_parameters(entry: Entry, names: Sequence[str]) -> dict[str, str | None]:
    for name in names:
        with errors_naming(entry.file.path):
            values, unit = entry.file.parameter(name)
            if not np.isfinite(values).all() or customary_fills(values.ravel()).any():
                raise ValueError(f"the parameter {name!r} lacks values")
        entry.source.parameters[name] = {"values": values.tolist(), "units": unit}
    return {name: own["units"] for name, own in entry.source.parameters.items()}


def _set_parameters(entry: Entry, units: dict[str, str | None]) -> None:
    for name, wanted in units.items():
        own = entry.source.parameters[name]
        with errors_naming(entry.file.path):
            scale, offset = conversion(own["units"], wanted, repr(name))
        values = scale * np.array(own["values"]) + offset
        entry.member.parameters[name] = values if values.ndim else float(values)
        entry.member._units |= {name: wanted} if wanted else {}
