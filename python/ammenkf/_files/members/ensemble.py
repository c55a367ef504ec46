"""Reads an ensemble from files, one per member, and writes it back in the same form."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..._mesh.cells import CellType
from ..._mesh.domains import Domain
from ..._mesh.member import Member, member_list
from ..._support.arguments import instance
from ..atomic import new_folder
from .loading import load_members, load_parameters
from .member_store import MemberStore
from .opening import open_members
from .options import MemberReadOptions
from .reopening import recipe_of, recipe_of_first_release, reopen
from .source import MemberSource
from .writing import output_names, write_member

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class MemberFiles:
    """Members that were read from files, and the information needed to write them back.

    Attributes:
        members: The members, in the order of the paths.
        plane: The projection that their nodes are in, in meters, if they are on the Earth. It is
            "sphere" if they are in degrees on a `Sphere`.
        domain: The domain to give `analyze`: a `Sphere`, a periodic `Box`, or None.
    """

    members: list[Member]
    plane: str | None
    _sources: list[MemberSource] = field(repr=False)
    domain: Domain | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds only how the files were read. `__getattr__` reopens them when needed."""
        state = dict(vars(self))
        if sources := state.pop("_sources", None):
            state["_recipe"] = recipe_of(sources)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_sources" in state:
            state["_recipe"] = recipe_of_first_release(state.pop("_sources"), state["members"])
        vars(self).update(state)

    def __getattr__(self, name: str) -> list[MemberSource]:
        if name != "_sources" or "_recipe" not in vars(self):
            raise AttributeError(f"MemberFiles has no attribute {name!r}")
        vars(self)[name] = sources = reopen(vars(self)["_recipe"])
        return sources


def read_members(
    paths: Iterable[PathLike],
    *,
    fields: Sequence[str] | None = None,
    mesh: PathLike | Sequence[PathLike] | None = None,
    coordinates: Sequence[str] | None = None,
    labels: Sequence[str] | None = None,
    geographic: bool = False,
    plane: str | None = None,
    region: Sequence[float] | None = None,
    connectivity: str | None = None,
    cell_type: CellType | None = None,
    units: Mapping[str, str] | None = None,
    domain: Domain | None = None,
    parameters: Sequence[str] | None = None,
) -> MemberFiles:
    """Reads members from netCDF, VTU or Gmsh files, or from neXtSIM restarts.

    Args:
        paths: One file for each member.
        fields: The variables to read. A variable with missing values becomes a masked array. The
            default is every real variable on the nodes or the cells that is complete in all
            members. If none is complete, the incomplete variables are read.
        mesh: The netCDF file that holds the mesh, if that is not in the members' files: one for
            all members, or one for each.
        coordinates: The netCDF variables of the nodes' positions, if the file does not say. In VTU
            and Gmsh, which of "x", "y" and "z" to use.
        labels: The variables that hold the material labels, in the same system as the positions.
        geographic: Whether the coordinates are longitude and latitude, if the file does not say.
        plane: The projection to work in, as pyproj takes it, or "sphere". By default it is the
            file's projection, or else a plane is fitted to the mesh. For a flat mesh whose file
            names no projection, this says which projection the mesh is in.
        region: (west, east, south, north), or limits of x and y. Only cells wholly inside it are
            read, and only they can change.
        connectivity: The netCDF variable that lists each cell's nodes, or "none" for particles.
        cell_type: In netCDF, the type of those cells, where their number of nodes is ambiguous.
        units: Units by variable, and for "position", in place of what the files say.
        domain: The periodic `Interval` or `Box`, if cells cross its seam.
        parameters: The netCDF variables that are off the mesh, or the arrays of VTU's field data,
            to read as parameters.
    """
    options = MemberReadOptions(
        paths=_as_strings(paths),
        mesh=_as_strings(mesh),
        coordinates=_as_strings(coordinates),
        connectivity=connectivity,
        cell_type=cell_type,
        geographic=geographic,
        plane=plane,
        region=region,
        units=dict(units or {}),
    )
    ensemble = open_members(options)
    names = None if fields is None else _as_strings(fields)
    ensemble = replace(ensemble, domain=domain or ensemble.domain)
    load_members(ensemble, names, _as_strings(labels), include_incomplete=False)
    load_parameters(ensemble, _as_strings(parameters))
    entries = ensemble.store.entries
    members, sources = [entry.member for entry in entries], [entry.source for entry in entries]
    return MemberFiles(members, ensemble.target.space.plane, sources, ensemble.domain)


def write_members(
    files: MemberFiles,
    members: Iterable[Member],
    folder: PathLike,
    *,
    domain: Domain | None = None,
) -> list[Path]:
    """Writes members to a new folder, each as a copy of the file that it was read from.

    Formats, types, attributes and other variables are kept. If a mesh has changed, the other
    variables are carried along, or a ValueError names those that cannot be. The folder appears
    whole or not at all. `domain` is the one that `analyze` was given, if not `files.domain`.
    """
    sources, members = instance("files", files, MemberFiles)._sources, member_list(members)
    if len(members) != len(sources):
        raise ValueError(f"{len(sources)} members were read, but {len(members)} are to be written")
    store = MemberStore()
    store.create_entries(len(sources))
    for entry, source in zip(store.entries, sources, strict=True):
        entry.file = source.file
    names = output_names(store, [source.file.path for source in sources])
    with new_folder(Path(folder)) as partial:
        for source, member, name in zip(sources, members, names, strict=True):
            write_member(source, member, partial / name, domain or files.domain)
    return [Path(folder, name) for name in names]


def _as_strings(value: Iterable[PathLike] | PathLike | None) -> list[str]:
    """Makes a list of strings from one name or path, several, or None."""
    if isinstance(value, str | os.PathLike):
        return [os.fspath(value)]
    return [os.fspath(item) for item in (() if value is None else value)]
