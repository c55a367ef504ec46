"""The arrays of one VTK XML file, in every encoding.

meshio drops pieces and cells, and VTK is 500 MB that rewrites a file in its own way. This replaces
the arrays that change, and keeps all the others as they are encoded.
"""

import base64
import binascii
import lzma
import re
import zlib
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from ..._support.extras import optional
from .stored import in_type

_TYPES = {f"Float{8 * size}": f"f{size}" for size in (4, 8)} | {
    f"{name}{8 * size}": f"{letter}{size}"
    for name, letter in (("Int", "i"), ("UInt", "u"))
    for size in (1, 2, 4, 8)
}
_BLOCK = 32768


def count_in(element: Element, attribute: str, default: str = "") -> int:
    text = element.get(attribute, default).strip() or default
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise ValueError(f"{attribute} of a {element.tag} must be a count, got {text!r}")
    return int(text)


def type_of(array: Element) -> Any:
    """None unless it holds numbers."""
    code = _TYPES.get(array.get("type", ""))
    return code and np.dtype(code)


class VtkXml:
    def __init__(self, path: Path) -> None:
        self.path, data = path, path.read_bytes()
        self._appended: dict[int, bytes] = {}
        tail = b""
        if found := re.search(rb"<AppendedData\b[^>]*>\s*_", data):
            tail, closed, _ = data[found.end() :].rpartition(b"</AppendedData>")
            if not closed:
                raise ValueError("it is cut short, in its appended data")
            data = data[: found.end()] + b"</AppendedData></VTKFile>"
        if b"<!ENTITY" in data:
            raise ValueError("it declares XML entities, which VTK does not")
        builder = ElementTree.TreeBuilder(insert_comments=True)
        try:
            parser = ElementTree.XMLParser(target=builder)
            self.root = ElementTree.fromstring(data.removeprefix(b"\xef\xbb\xbf").lstrip(), parser)
        except (ElementTree.ParseError, LookupError) as error:
            raise ValueError(f"it is not XML: {error}") from None
        if self.root.tag != "VTKFile":
            raise ValueError(f"it starts with {self.root.tag!r}, and not with VTKFile")
        self._order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self._size = np.dtype(
            self._order + ("u8" if "64" in self.root.get("header_type", "") else "u4")
        )
        self._compressor = self.root.get("compressor", "")
        self._is_raw = self.root.find("AppendedData[@encoding='raw']") is not None
        starts = sorted({count_in(array, "offset") for array in self._appended_arrays()})
        for start, end in zip(starts, [*starts[1:], None], strict=False):
            self._appended[start] = tail[start:end]

    def _appended_arrays(self) -> list[Element]:
        return self.root.findall(".//*[@format='appended']")

    def read(self, array: Element, rows: int) -> Any:
        """Of shape (rows, components)."""
        kind, width = type_of(array), count_in(array, "NumberOfComponents", "1")
        name = array.get("Name", "an array")
        if kind is None or width == 0:
            raise ValueError(f"{name!r} does not hold numbers")
        try:
            if rows == 0:
                values = np.empty(0, kind)
            elif array.get("format", "ascii") == "ascii":
                with np.errstate(over="ignore"):
                    values = np.array(_text_of(array).split(), kind)
            else:
                data = self._decoded(array, rows * width * kind.itemsize)
                values = np.frombuffer(data, kind.newbyteorder(self._order))
        except (ValueError, OverflowError, zlib.error, lzma.LZMAError, binascii.Error) as error:
            raise ValueError(f"{name!r} is damaged: {error}") from None
        if len(values) != rows * width:
            raise ValueError(f"{name!r} has {len(values)} values in place of {rows * width}")
        return values.reshape(rows, width)

    def _decoded(self, array: Element, size: int) -> bytes:
        appended = array.get("format") == "appended"
        data = self._appended[count_in(array, "offset")] if appended else _text_of(array).encode()
        if not (appended and self._is_raw):
            # The header and the data may be encoded apart, each with its own padding.
            parts = b"".join(data.split()).split(b"=")
            data = b"".join(base64.b64decode(part + b"==") for part in parts if part)
        step = self._size.itemsize
        if not self._compressor:
            declared = int(np.frombuffer(data, self._size, 1)[0])
            # Some writers count the header in, or count the encoded bytes.
            return data[step : step + min(declared, size)]
        count, whole, last = np.frombuffer(data, self._size, 3).tolist()
        if (count - 1) * whole + (last or whole) != size or count > len(data):
            raise ValueError(f"its blocks do not add up to {size} bytes")
        at, blocks = (3 + count) * step, []
        for k, length in enumerate(np.frombuffer(data, self._size, count, 3 * step).tolist()):
            wanted = last if last and k == count - 1 else whole
            blocks.append(self._expanded(data[at : at + length], wanted))
            at += length
        return b"".join(blocks)

    def _expanded(self, block: bytes, size: int) -> bytes:
        """Never more than `size` bytes."""
        if size == 0:
            raise ValueError("a block is empty")
        if self._compressor == "vtkZLibDataCompressor":
            stream: Any = zlib.decompressobj()
        elif self._compressor == "vtkLZMADataCompressor":
            stream = lzma.LZMADecompressor(memlimit=2**30)
        elif self._compressor == "vtkLZ4DataCompressor":
            try:
                return bytes(_lz4().decompress(block, min(size, 256 * len(block))))
            except _lz4().LZ4BlockError as error:
                raise ValueError(error) from None
        else:
            raise ValueError(f"the compressor {self._compressor!r} is not known")
        data = bytes(stream.decompress(block, size + 1))
        if not stream.eof:
            raise ValueError("a compressed block does not end where it should")
        return data

    def replace(self, array: Element, values: Any) -> None:
        """Gives an array other values, in its own type and encoding."""
        kind = type_of(array).newbyteorder(self._order)
        stored = in_type(np.asarray(values), kind, array.get("Name", ""))
        _update_ranges(array, stored)
        for child in array:
            child.tail = None
        if array.get("format", "ascii") == "ascii":
            rows = stored.reshape(len(stored), -1).astype(kind.newbyteorder("=")).astype(str)
            array.text = "\n" + "".join(" ".join(row) + "\n" for row in rows.tolist())
        elif array.get("format") == "appended":
            key = max(self._appended) + 1
            self._appended[key] = self._encoded(stored.tobytes(), as_text=not self._is_raw)
            array.set("offset", str(key))
        else:
            array.text = f"\n{self._encoded(stored.tobytes(), as_text=True).decode()}\n"

    def _encoded(self, data: bytes, *, as_text: bool) -> bytes:
        if not self._compressor:
            parts = [np.array([len(data)], self._size).tobytes() + data]
        else:
            compress: Any = {"vtkZLibDataCompressor": zlib, "vtkLZMADataCompressor": lzma}.get(
                self._compressor
            )
            blocks = [
                compress.compress(block) if compress else _lz4().compress(block, store_size=False)
                for block in (data[at : at + _BLOCK] for at in range(0, len(data), _BLOCK))
            ]
            header = [len(blocks), _BLOCK, len(data) % _BLOCK, *map(len, blocks)]
            parts = [np.array(header, self._size).tobytes(), b"".join(blocks)]
        return b"".join(map(base64.b64encode, parts) if as_text else parts)

    def save(self, path: Path) -> None:
        tail, at = [], 0
        for array in self._appended_arrays():
            tail.append(self._appended[count_in(array, "offset")])
            tail[-1] = tail[-1] if self._is_raw else tail[-1].strip()
            array.set("offset", str(at))
            at += len(tail[-1])
        text = ElementTree.tostring(self.root, encoding="unicode").encode()
        head, closing, end = text.rpartition(b"</AppendedData>")
        path.write_bytes(
            b"".join([b'<?xml version="1.0"?>\n', head, *tail, b"\n" * bool(closing), closing, end])
            + b"\n"
        )


def _lz4() -> Any:
    return optional("lz4.block", "a VTU file with LZ4 compression")


def _text_of(array: Element) -> str:
    return " ".join([array.text or "", *(child.tail or "" for child in array)])


def _update_ranges(array: Element, values: Any) -> None:
    for key in array.findall("InformationKey[@location='vtkDataArray']"):
        if "RANGE" in key.get("name", ""):
            array.remove(key)
    rows = values.reshape(len(values), -1).astype(float)
    with np.errstate(over="ignore"):
        sizes = rows[:, 0] if rows.shape[1] == 1 else np.linalg.norm(rows, axis=1)
    sizes = sizes[np.isfinite(sizes)]
    if "RangeMin" in array.attrib and len(sizes):
        array.attrib |= {"RangeMin": repr(float(sizes.min())), "RangeMax": repr(float(sizes.max()))}
