"""Opens an ensemble: describes its files, and settles what the members have in common."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, get_args

from ..._mesh.cells import CellType
from ..._mesh.domains import Domain
from ..._support.arguments import choice, suggestion
from ..._support.warn import warn
from ..dates import format_time
from ..description import ConversionTarget
from ..errors import errors_naming
from .common_space import CommonSpace, Georeference, choose_common_space
from .formats import MemberPaths, describe_member_file, member_paths
from .member_file import StateTime
from .member_store import MemberEntry, MemberStore
from .netcdf_member import NetcdfMember
from .netcdf_mesh import NetcdfMesh
from .options import MemberReadOptions
from .source import MemberSource

# Members' times may differ by this much without a warning, which allows for a date that was stored
# in single precision, and for a model time that was summed from steps. Neither is critical.
_DATE_TOLERANCE_SECONDS = 30.0
_MODEL_TIME_RELATIVE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class OpenEnsemble:
    """An ensemble whose entries have their `source`, so that fields can be loaded.

    Attributes:
        state_names: The variables that are part of the state in at least one member.
        target: What the first member converts observations to.
        cell_type: The first member's type of cell.
    """

    store: MemberStore
    paths: list[Path]
    domain: Domain | None
    state_names: list[str]
    target: ConversionTarget
    cell_type: CellType


class _FileSummary(NamedTuple):
    """The small part of a file's description that is compared between members."""

    is_netcdf: bool
    units: dict[str, str | None]
    time: StateTime | None
    georeference: Georeference
    cell_type: CellType


def open_members(options: MemberReadOptions, store: MemberStore | None = None) -> OpenEnsemble:
    """Opens an ensemble in the store, which by default is a new one in memory."""
    if options.cell_type is not None:
        choice("cell_type", options.cell_type, get_args(CellType))
    store, all_paths = store or MemberStore(), member_paths(options)
    paths = [pair.member for pair in all_paths]
    store.create_entries(len(paths))
    files = store.map("reading meshes", _set_file, all_paths, options, {})
    _check_options(options, files)
    _warn_if_times_differ(
        {path: file.time for path, file in zip(paths, files, strict=True) if file.time}
    )
    common = choose_common_space(store, [file.georeference for file in files], options)
    states = store.map("choosing variables", _set_source, common, options, _common_units(files))
    return OpenEnsemble(
        store,
        paths,
        common.domain,
        state_names=list(dict.fromkeys(name for state in states for name in state)),
        target=store.query_first(_conversion_target),
        cell_type=files[0].cell_type,
    )


def _set_file(
    entry: MemberEntry,
    all_paths: list[MemberPaths],
    options: MemberReadOptions,
    mesh_cache: dict[Path, NetcdfMesh],
) -> _FileSummary:
    file = entry.file = describe_member_file(all_paths[entry.index], options, mesh_cache)
    for name, variable in file.variables.items():
        variable.unit = options.units.get(name, variable.unit)
    units = {name: variable.unit for name, variable in file.variables.items()}
    is_netcdf = isinstance(file, NetcdfMember)
    return _FileSummary(is_netcdf, units, file.time, Georeference.of(file), file.cell_type)


def _check_options(options: MemberReadOptions, files: list[_FileSummary]) -> None:
    for name in ("mesh", "connectivity", "cell_type"):
        if getattr(options, name) and not any(file.is_netcdf for file in files):
            warn(f"{name} has no effect, since it is for netCDF members", UserWarning)
    for name in options.units:
        if name != "position" and name not in files[0].units:
            hint = suggestion(name, files[0].units)
            raise ValueError(f"units: there is no variable {name!r}; {hint}")


def _warn_if_times_differ(times: dict[Path, StateTime]) -> None:
    if not times:
        return
    usual, _ = Counter(times.values()).most_common()[0]
    if usual.calendar:
        tolerance = _DATE_TOLERANCE_SECONDS
    else:
        tolerance = _MODEL_TIME_RELATIVE_TOLERANCE * abs(usual.value)
    outliers = [path for path, time in times.items() if abs(time.value - usual.value) > tolerance]
    if outliers:
        examples = ", ".join(f"{path} at {format_time(*times[path])}" for path in outliers[:5])
        warn(
            f"the members are not of one time: most are at {format_time(*usual)}, but {examples}",
            UserWarning,
        )


def _common_units(files: list[_FileSummary]) -> dict[str, str | None]:
    """Returns, for each variable, the first unit that any file declares."""
    units: dict[str, str | None] = {}
    for file in files:
        units |= {name: units.get(name) or unit for name, unit in file.units.items()}
    return units


def _set_source(
    entry: MemberEntry,
    common: CommonSpace,
    options: MemberReadOptions,
    units: dict[str, str | None],
) -> list[str]:
    """Returns the names of the member's state."""
    if entry.index == 0:
        # Guesses about the whole ensemble are reported once, with the first member.
        entry.file.guesses += common.guesses
    with errors_naming(entry.file.path):
        entry.source = MemberSource(entry.file, entry.geometry, common.space, options, units)
    return [name for name, variable in entry.file.variables.items() if variable.is_state]


def _conversion_target(entry: MemberEntry) -> ConversionTarget:
    return entry.source.conversion_target()
