"""A member in VTU or Gmsh, through meshio."""

import contextlib
import copy
import io
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from .._support.arguments import Floats
from .._support.extras import optional
from .gmsh import GmshFile
from .stored import Changes, Variable


class MeshioMember:
    """See `MemberFile`. Points and lines may stand beside the triangles."""

    geographic = False

    def __init__(self, path: Path) -> None:
        self.path = path
        self.static: set[str] = set()
        self._meshio = optional("meshio", f"reading {path.suffix} files")
        self._gmsh = path.suffix.lower() == ".msh"
        self._mesh = self._load(path)
        blocks = self._mesh.cells
        self._triangles = [k for k, block in enumerate(blocks) if block.type == "triangle"]
        others = sorted({block.type for block in blocks} - {"triangle", "line", "vertex"})
        if others or not self._triangles:
            raise ValueError(f"{path} must hold triangles, and has {', '.join(others) or 'none'}")
        self.points = np.asarray(self._mesh.points, dtype=np.float64)
        self.cells: Any = np.concatenate([blocks[k].data for k in self._triangles])
        self.variables = {
            name: Variable("node", values.dtype.kind != "f")
            for name, values in self._mesh.point_data.items()
        } | {
            name: Variable("cell", parts[0].dtype.kind != "f")
            for name, parts in self._mesh.cell_data.items()
        }
        if twice := self._mesh.point_data.keys() & self._mesh.cell_data.keys():
            raise ValueError(f"{path}: {min(twice)!r} names both node data and cell data")

    def _load(self, path: Path) -> Any:
        try:
            with contextlib.redirect_stderr(io.StringIO()):
                mesh = (self._meshio.gmsh if self._gmsh else self._meshio.vtu).read(str(path))
            return _by_tag(mesh, GmshFile(path.read_bytes())) if self._gmsh else mesh
        except OSError:
            raise
        # meshio lets through whatever its parsers happen to raise.
        except Exception as error:
            kind = "Gmsh" if self._gmsh else "VTU"
            raise ValueError(
                f"{path} cannot be read as {kind}: {error or type(error).__name__}"
            ) from error

    def read(self, name: str) -> Floats:
        if self.variables[name].location == "node":
            values = self._mesh.point_data[name]
        else:
            values = np.concatenate([self._mesh.cell_data[name][k] for k in self._triangles])
        return np.array(values if values.ndim == 1 else values.reshape(len(values), -1), np.float64)

    def obstacles(self, remeshed: bool) -> list[str]:
        kinds = {block.type for block in self._mesh.cells} - {"triangle"}
        return [f"the {kind} cells" for kind in sorted(kinds)] if remeshed else []

    def write(self, target: Path, changes: Changes) -> None:
        mesh = copy.deepcopy(self._mesh)
        if changes.points is not None:
            mesh.points = changes.points.astype(mesh.points.dtype)
        if changes.cells is not None:
            mesh.cells = [
                self._meshio.CellBlock("triangle", changes.cells.astype(self.cells.dtype))
            ]
            mesh.cell_data = {name: parts[:1] for name, parts in mesh.cell_data.items()}
            mesh.cell_sets = {
                name: parts[:1]
                for name, parts in mesh.cell_sets.items()
                if name.startswith("gmsh:")
            }
        blocks = self._triangles if changes.cells is None else [0]
        ends = np.cumsum([len(mesh.cells[k]) for k in blocks])[:-1]
        for name, values in changes.values.items():
            if self.variables[name].location == "node":
                mesh.point_data[name] = _like(mesh.point_data[name], values)
            else:
                for k, part in zip(blocks, np.split(values, ends), strict=True):
                    mesh.cell_data[name][k] = _like(mesh.cell_data[name][k], part)
        # meshio prints numbers by repr, which NumPy 2 decorates with their type.
        plain: Any = {"legacy": "1.25"} if np.__version__[0] != "1" else {}
        with np.printoptions(**plain), contextlib.redirect_stderr(io.StringIO()):
            if self._gmsh:
                self._write_gmsh(target, mesh, changes)
            else:
                self._write_vtu(target, mesh)

    def _write_gmsh(self, target: Path, mesh: Any, changes: Changes) -> None:
        file = GmshFile(self.path.read_bytes())
        if changes.remeshed:
            if file.version == "4.1":
                surface = [2, mesh.cell_data["gmsh:geometrical"][0][0]]
                mesh.point_data["gmsh:dim_tags"] = np.tile(surface, (len(mesh.points), 1))
                mesh.cell_data.setdefault("gmsh:physical", [np.ones(len(mesh.cells[0]), int)])
            version = "4.1" if file.version == "4.1" else "2.2"
            self._meshio.gmsh.write(
                str(target), mesh, version, binary=file.binary, float_fmt=".17g"
            )
            return
        values = {
            name: np.concatenate(mesh.cell_data[name])
            if name in mesh.cell_data
            else mesh.point_data[name][_places(file.tags_of(name), among=file.node_tags)]
            for name in changes.values
        }
        target.write_bytes(file.changed(changes.points, values))

    def _write_vtu(self, target: Path, mesh: Any) -> None:
        head = self.path.read_bytes().decode("latin-1")
        compressor = re.search(r"vtk(ZLib|LZMA)DataCompressor", head[:1000])
        header = re.search(r'header_type="(\w+)"', head[:1000])
        self._meshio.vtu.write(
            str(target),
            mesh,
            binary='format="ascii"' not in head.partition("<Points")[2][:300],
            compression=compressor and compressor[1].lower(),
            header_type=header and header[1],
        )
        tree = ElementTree.parse(target)
        grid = tree.find("UnstructuredGrid")
        assert grid is not None
        _restore_digits(grid, mesh)
        if mesh.field_data:
            grid.insert(0, _field_data(mesh.field_data))
        tree.write(target, xml_declaration=True, encoding="utf-8")


def _like(old: Any, values: Floats) -> Any:
    return values.astype(old.dtype).reshape(len(values), *old.shape[1:])


def _places(tags: Any, among: Any) -> Any:
    order = np.argsort(among)
    return order[np.searchsorted(among, tags, sorter=order)]


def _by_tag(mesh: Any, file: GmshFile) -> Any:
    """meshio takes rows of data in the order that they come, whatever their tags say."""
    for name, values in mesh.point_data.items():
        if file.tags_of(name) is not None:
            mesh.point_data[name] = values[_places(file.node_tags, among=file.tags_of(name))]
    for name in mesh.cell_data:
        if file.tags_of(name) is not None and (np.diff(file.tags_of(name)) < 0).any():
            raise ValueError(f"the rows of {name!r} are not in the order of their elements")
    # Which curve or surface each node is on is part of the mesh, and not a variable.
    mesh.point_data.pop("gmsh:dim_tags", None)
    return mesh


def _text(values: Any) -> str:
    return " ".join(map(repr, np.ravel(values).tolist()))


def _restore_digits(grid: ElementTree.Element, mesh: Any) -> None:
    """meshio writes text with 12 digits, which would change even what was not updated."""
    cell_data = {name: np.concatenate(parts) for name, parts in mesh.cell_data.items()}
    sections = {
        "Points": {"Points": mesh.points},
        "PointData": mesh.point_data,
        "CellData": cell_data,
    }
    for section, arrays in sections.items():
        for element in grid.iterfind(f"Piece/{section}/DataArray[@format='ascii']"):
            element.text = _text(arrays[element.attrib["Name"]])


def _field_data(arrays: dict[str, Any]) -> ElementTree.Element:
    """What meshio reads but does not write, such as the time."""
    section = ElementTree.Element("FieldData")
    for name, values in arrays.items():
        kind = {"f": "Float", "i": "Int", "u": "UInt"}[values.dtype.kind] + str(8 * values.itemsize)
        element = ElementTree.SubElement(section, "DataArray", type=kind, Name=name, format="ascii")
        element.set("NumberOfTuples", str(len(values)))
        if values.ndim > 1:
            element.set("NumberOfComponents", str(values.shape[1]))
        element.text = _text(values)
    return section
