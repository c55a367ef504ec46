"""Reads an ensemble from files, one per member, and writes it back in the same form."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .._mesh.domains import Interval
from .._mesh.member import Member, member_list
from .._support.arguments import instance
from .atomic import new_folder
from .member_source import MemberSource
from .meshio_member import MeshioMember
from .netcdf import is_netcdf
from .netcdf_member import NetcdfMember
from .netcdf_mesh import NetcdfMesh, read_mesh
from .projection import plane_for
from .stored import MemberFile

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class MemberFiles:
    """Members that were read from files, and what it takes to write them back.

    Attributes:
        members: In the order of the paths.
        plane: The projection that their nodes are in, if they are on the Earth.
    """

    members: list[Member]
    plane: str | None
    _sources: list[MemberSource] = field(repr=False)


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
) -> MemberFiles:
    """Reads members from netCDF (1-D or UGRID), VTU or Gmsh files.

    Args:
        paths: One file for each member.
        fields: The variables to read. By default, all real ones on the nodes or the triangles that
            have no missing values in any member.
        mesh: The netCDF file that holds the mesh, if it is apart: one for all members, or one each.
        coordinates: The netCDF variables of the nodes' positions, if the file does not say.
        labels: The variables that hold the material labels, in the same system as the positions.
        geographic: The coordinates are longitude and latitude, though the file does not say so.
        plane: The projection to work in, as pyproj takes it. By default one is chosen. For a mesh
            that is already flat, the projection that it is in.
        region: (west, east, south, north), or limits of x and y. Only triangles wholly inside it
            are read, and only they can change.
    """
    files = _open([Path(path) for path in _listed(paths)], mesh, _listed(coordinates))
    sources = [MemberSource(file, geographic, region) for file in files]
    if len({source.system == "flat" for source in sources}) > 1:
        raise ValueError("some members are on the Earth and others in a plane")
    if sources[0].system != "flat":
        plane = plane_for(np.concatenate([source.surface for source in sources]), plane)
    label_names = _listed(labels)
    names = _listed(fields)
    if fields is None:
        usable = [source.usable_fields() for source in sources]
        spoiled = {name for one in usable for name, whole in one.items() if not whole}
        names = [
            name
            for name in dict.fromkeys(n for one in usable for n in one)
            if name not in {*spoiled, *label_names}
        ]
    return MemberFiles(
        [source.load(names, label_names, plane) for source in sources], plane, sources
    )


def write_members(
    files: MemberFiles,
    members: Iterable[Member],
    folder: PathLike,
    *,
    domain: Interval | None = None,
) -> list[Path]:
    """Writes members to a new folder, each as a copy of the file that it was read from.

    Formats, types, attributes and other variables are kept. If a mesh has changed, the other
    variables are carried along, or a ValueError names those that cannot be. The folder appears
    whole or not at all. `domain` is that of 1-D members, as `analyze` was given it.
    """
    with new_folder(Path(folder)) as partial:
        return [Path(folder, name) for name in write_into(files, members, partial, domain)]


def write_into(
    files: MemberFiles, members: Iterable[Member], folder: Path, domain: Interval | None
) -> list[Path]:
    """Returns the files' names, which keep as much of their paths as tells them apart."""
    sources, members = instance("files", files, MemberFiles)._sources, member_list(members)
    if len(members) != len(sources):
        raise ValueError(f"{len(sources)} members were read, but {len(members)} are to be written")
    paths = [Path(os.path.abspath(source.file.path)) for source in sources]  # noqa: PTH100
    names = [Path(path.name) for path in paths]
    if len(set(names)) < len(names):
        names = [path.relative_to(os.path.commonpath(paths)) for path in paths]
    for source, member, name in zip(sources, members, names, strict=True):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        source.file.write(folder / name, source.changes(member, domain))
    return names


def _listed(given: Iterable[PathLike] | PathLike | None) -> list[str]:
    if isinstance(given, str | os.PathLike):
        return [os.fspath(given)]
    return [os.fspath(one) for one in given or ()]


def _open(
    paths: list[Path], mesh: PathLike | Sequence[PathLike] | None, coordinates: list[str]
) -> list[MemberFile]:
    if not paths:
        raise ValueError("there are no member files")
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("the same member file is given twice")
    homes = [Path(path) for path in _listed(mesh)] or paths
    if len(homes) not in (1, len(paths)):
        raise ValueError(f"mesh must be one file, or one for each of the {len(paths)} members")
    meshes: dict[Path, NetcdfMesh] = {}
    files: list[MemberFile] = []
    for path, home in zip(paths, homes * (len(paths) // len(homes)), strict=True):
        if is_netcdf(path):
            if home not in meshes:
                meshes[home] = read_mesh(home, coordinates)
            files.append(NetcdfMember(path, meshes[home]))
        elif path.suffix.lower() in (".vtu", ".msh"):
            files.append(MeshioMember(path))
        else:
            raise ValueError(f"{path} is not netCDF, VTU (.vtu) or Gmsh (.msh)")
    return files
