"""Tells the formats of member files apart, and has each file described."""

import re
from pathlib import Path

from ..errors import errors_naming
from ..netcdf import is_netcdf
from .gmsh import GmshMember
from .netcdf_member import NetcdfMember
from .netcdf_mesh import NetcdfMesh
from .nextsim import NextsimMember, is_nextsim, restart_of
from .stored import MemberFile, Opening
from .vtu import VtuMember

_BY_SUFFIX = {".vtu": VtuMember, ".pvtu": VtuMember, ".msh": GmshMember}


def is_mesh_format(path: Path) -> bool:
    """Whether its name says that it is a member. netCDF may also hold observations."""
    return path.suffix.lower() in _BY_SUFFIX or is_nextsim(path)


def paths_of(opening: Opening) -> list[tuple[Path, Path]]:
    """Each member's file, and the one that holds its mesh."""
    paths, meshes = list(map(Path, opening.paths)), list(map(Path, opening.mesh))
    if not paths:
        raise ValueError("there are no member files")
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("the same member file is given twice")
    for path in paths:
        path.stat()
    paths = list(dict.fromkeys(restart_of(path) if is_nextsim(path) else path for path in paths))
    homes = list(meshes or paths)
    if len(homes) not in (1, len(paths)):
        raise ValueError(f"mesh must be one file, or one for each of the {len(paths)} members")
    return list(zip(paths, homes * (len(paths) // len(homes)), strict=True))


def parts_of(path: Path, home: Path) -> list[Path]:
    """All the files that a member is read from."""
    parts = [path, home]
    if is_nextsim(path):
        tag = path.stem.removeprefix("field")
        parts += [
            path.with_name(f"{a}{tag}.{b}") for a in ("field", "mesh") for b in ("bin", "dat")
        ]
    elif path.suffix.lower() == ".pvtu":
        text = path.read_text(errors="replace")
        parts += [path.parent / name for _, name in re.findall(r"Source=([\"'])(.*?)\1", text)]
    return [part for part in dict.fromkeys(parts) if part.is_file()]


def describe(path: Path, home: Path, opening: Opening, known: dict[Path, NetcdfMesh]) -> MemberFile:
    """A mesh that all members share is kept in `known`."""
    if not is_nextsim(path) and is_netcdf(path):
        with errors_naming(home):
            mesh = known.get(home) or NetcdfMesh(home, opening)
        if len(set(opening.mesh)) == 1:
            known[home] = mesh
        with errors_naming(path):
            return NetcdfMember(path, mesh)
    if not is_mesh_format(path):
        raise ValueError(
            f"{path} is not netCDF, VTU (.vtu, .pvtu), Gmsh (.msh) or a neXtSIM restart"
        )
    with errors_naming(path):
        file: MemberFile = _BY_SUFFIX.get(path.suffix.lower(), NextsimMember)(path)
        return file
