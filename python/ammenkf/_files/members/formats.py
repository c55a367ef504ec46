"""Finds each member's files, and describes them with the reader for their format."""

import re
from pathlib import Path
from typing import NamedTuple

from ..errors import FileError, errors_naming
from ..netcdf import is_netcdf
from .gmsh import GmshMember
from .member_file import MemberFile
from .netcdf_member import NetcdfMember
from .netcdf_mesh import NetcdfMesh
from .nextsim import NextsimMember, is_nextsim, main_file_of, restart_files
from .options import MemberReadOptions
from .vtu import VtuMember

_READER_BY_SUFFIX = {".vtu": VtuMember, ".pvtu": VtuMember, ".msh": GmshMember}


class MemberPaths(NamedTuple):
    """A member's file, and the file that holds its mesh, which is often the same."""

    member: Path
    mesh: Path

    def all_files(self) -> list[Path]:
        """Returns every existing file that the member is read from."""
        files = [self.member, self.mesh]
        if is_nextsim(self.member):
            files += restart_files(self.member)
        elif self.member.suffix.lower() == ".pvtu":
            sources = re.findall(r"Source=([\"'])(.*?)\1", self.member.read_text(errors="replace"))
            files += [self.member.parent / name for _, name in sources]
        return [file for file in dict.fromkeys(files) if file.is_file()]


def has_member_name(path: Path) -> bool:
    """Whether a file's name shows that it is a member. A netCDF file may also hold observations."""
    return path.suffix.lower() in _READER_BY_SUFFIX or is_nextsim(path)


def member_paths(options: MemberReadOptions) -> list[MemberPaths]:
    paths = [Path(path) for path in options.paths]
    if not paths:
        raise ValueError("there are no member files")
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("the same member file is given twice")
    for path in paths:
        path.stat()  # raises if the file is missing
    paths = list(dict.fromkeys(main_file_of(path) if is_nextsim(path) else path for path in paths))
    mesh_paths = [Path(path) for path in options.mesh] or paths
    if len(mesh_paths) == 1:
        mesh_paths = mesh_paths * len(paths)
    if len(mesh_paths) != len(paths):
        raise ValueError(f"mesh must be one file, or one for each of the {len(paths)} members")
    return [MemberPaths(*pair) for pair in zip(paths, mesh_paths, strict=True)]


def describe_member_file(
    paths: MemberPaths, options: MemberReadOptions, mesh_cache: dict[Path, NetcdfMesh]
) -> MemberFile:
    """Describes one member. A netCDF mesh that all members share is kept in `mesh_cache`."""
    path = paths.member
    if not is_nextsim(path) and is_netcdf(path):
        with errors_naming(paths.mesh):
            mesh = mesh_cache.get(paths.mesh) or NetcdfMesh(paths.mesh, options)
        if len(set(options.mesh)) == 1:
            mesh_cache[paths.mesh] = mesh
        with errors_naming(path):
            return NetcdfMember(path, mesh)
    if not has_member_name(path):
        raise FileError(
            f"{path} is not netCDF, VTU (.vtu, .pvtu), Gmsh (.msh) or a neXtSIM restart", path
        )
    with errors_naming(path):
        file: MemberFile = _READER_BY_SUFFIX.get(path.suffix.lower(), NextsimMember)(path)
        return file
