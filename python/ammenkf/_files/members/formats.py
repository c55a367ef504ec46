"""Tells the formats of member files apart, and has each file described."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..netcdf import is_netcdf
from .gmsh import GmshMember
from .netcdf_member import NetcdfMember
from .netcdf_mesh import NetcdfMesh
from .nextsim import NextsimMember, is_nextsim, restart_of
from .stored import MemberFile, Opening
from .vtu import VtuMember

_BY_SUFFIX = {".vtu": VtuMember, ".pvtu": VtuMember, ".msh": GmshMember}


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Puts a file's name before the message of what is wrong with it."""
    try:
        yield
    except ValueError as error:
        if str(error).startswith(str(path)):
            raise
        raise ValueError(f"{path}: {error}") from None


def is_mesh_format(path: Path) -> bool:
    """Whether its name says that it is a member. netCDF may also hold observations."""
    return path.suffix.lower() in _BY_SUFFIX or is_nextsim(path)


def describe(opening: Opening) -> list[MemberFile]:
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
    known: dict[Path, NetcdfMesh] = {}
    files: list[MemberFile] = []
    for path, home in zip(paths, homes * (len(paths) // len(homes)), strict=True):
        if not is_nextsim(path) and is_netcdf(path):
            with blaming(home):
                known[home] = known.get(home) or NetcdfMesh(home, opening)
            with blaming(path):
                files.append(NetcdfMember(path, known[home]))
        elif is_mesh_format(path):
            with blaming(path):
                files.append(_BY_SUFFIX.get(path.suffix.lower(), NextsimMember)(path))
        else:
            raise ValueError(
                f"{path} is not netCDF, VTU (.vtu, .pvtu), Gmsh (.msh) or a neXtSIM restart"
            )
    given = {"mesh": meshes, "connectivity": opening.connectivity, "cell_type": opening.cell_type}
    for name, value in given.items():
        if value and not known:
            warnings.warn(f"{name} has no effect, since it is for netCDF members", stacklevel=4)
    return files
