"""Reads and replaces the arrays of one VTK XML file, in every encoding.

No library serves here: meshio drops pieces and cells, and VTK is a 500 MB install that rewrites a
file in its own way. This module replaces the arrays that change, and keeps the bytes of the others.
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
from .member_file import checked_cast

_DTYPES = {f"Float{8 * size}": f"f{size}" for size in (4, 8)} | {
    f"{name}{8 * size}": f"{letter}{size}"
    for name, letter in (("Int", "i"), ("UInt", "u"))
    for size in (1, 2, 4, 8)
}
# Arrays are compressed in blocks of VTK's own default size.
_BLOCK_BYTES = 32768


def count_attribute(element: Element, attribute: str, default: str = "") -> int:
    text = element.get(attribute, default).strip() or default
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise ValueError(f"{attribute} of a {element.tag} must be a count, got {text!r}")
    return int(text)


def dtype_of(array: Element) -> Any:
    """Returns an array's NumPy type, or None if it does not hold numbers."""
    code = _DTYPES.get(array.get("type", ""))
    return code and np.dtype(code)


class VtkXml:
    """A parsed file. Arrays are given as the elements of `root` that describe them."""

    def __init__(self, path: Path) -> None:
        self.path, data = path, path.read_bytes()
        self._appended_by_offset: dict[int, bytes] = {}
        # Appended data may be raw bytes, which are not XML, so they are cut out before parsing.
        appended_data = b""
        if match := re.search(rb"<AppendedData\b[^>]*>\s*_", data):
            appended_data, closed, _ = data[match.end() :].rpartition(b"</AppendedData>")
            if not closed:
                raise ValueError("it is cut short, in its appended data")
            data = data[: match.end()] + b"</AppendedData></VTKFile>"
        # Entities could expand to fill the memory.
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
        self._byte_order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self._header_dtype = np.dtype(
            self._byte_order + ("u8" if "64" in self.root.get("header_type", "") else "u4")
        )
        self._compressor = self.root.get("compressor", "")
        self._appended_is_raw = self.root.find("AppendedData[@encoding='raw']") is not None
        starts = sorted({count_attribute(array, "offset") for array in self._appended_arrays()})
        for start, end in zip(starts, [*starts[1:], None], strict=False):
            self._appended_by_offset[start] = appended_data[start:end]

    def _appended_arrays(self) -> list[Element]:
        return self.root.findall(".//*[@format='appended']")

    def read(self, array: Element, row_count: int) -> Any:
        """Returns an array's values, of shape (rows, components)."""
        dtype, component_count = dtype_of(array), count_attribute(array, "NumberOfComponents", "1")
        name = array.get("Name", "an array")
        if dtype is None or component_count == 0:
            raise ValueError(f"{name!r} does not hold numbers")
        try:
            if row_count == 0:
                values = np.empty(0, dtype)
            elif array.get("format", "ascii") == "ascii":
                with np.errstate(over="ignore"):
                    values = np.array(_text_of(array).split(), dtype)
            else:
                data = self._decode(array, row_count * component_count * dtype.itemsize)
                values = np.frombuffer(data, dtype.newbyteorder(self._byte_order))
        except (ValueError, OverflowError, zlib.error, lzma.LZMAError, binascii.Error) as error:
            raise ValueError(f"{name!r} is damaged: {error}") from None
        if len(values) != row_count * component_count:
            raise ValueError(
                f"{name!r} has {len(values)} values in place of {row_count * component_count}"
            )
        return values.reshape(row_count, component_count)

    def _decode(self, array: Element, size: int) -> bytes:
        """Returns the bytes of a binary or appended array, which should number `size`."""
        is_appended = array.get("format") == "appended"
        data = (
            self._appended_by_offset[count_attribute(array, "offset")]
            if is_appended
            else _text_of(array).encode()
        )
        if not (is_appended and self._appended_is_raw):
            # The header and the data may be encoded apart, each with its own padding.
            parts = b"".join(data.split()).split(b"=")
            data = b"".join(base64.b64decode(part + b"==") for part in parts if part)
        if self._compressor:
            return self._decompress_blocks(data, size)
        declared_size = int(np.frombuffer(data, self._header_dtype, 1)[0])
        start = self._header_dtype.itemsize
        # Some writers declare too much, since they count the header or the encoded bytes.
        return data[start : start + min(declared_size, size)]

    def _decompress_blocks(self, data: bytes, size: int) -> bytes:
        """Decompresses a whole array, which should give `size` bytes."""
        # The header is: block count, block size, size of a partial last block, compressed sizes.
        dtype = self._header_dtype
        block_count, block_size, partial_size = np.frombuffer(data, dtype, 3).tolist()
        last_block_size = partial_size or block_size
        if (block_count - 1) * block_size + last_block_size != size or block_count > len(data):
            raise ValueError(f"its blocks do not add up to {size} bytes")
        compressed_sizes = np.frombuffer(data, dtype, block_count, 3 * dtype.itemsize).tolist()
        offset, blocks = (3 + block_count) * dtype.itemsize, []
        for k, compressed_size in enumerate(compressed_sizes):
            expected_size = last_block_size if k == block_count - 1 else block_size
            blocks.append(self._decompress(data[offset : offset + compressed_size], expected_size))
            offset += compressed_size
        return b"".join(blocks)

    def _decompress(self, block: bytes, size: int) -> bytes:
        """Decompresses one block, and stops if it would grow past `size` bytes."""
        if size == 0:
            raise ValueError("a block is empty")
        if self._compressor == "vtkZLibDataCompressor":
            stream: Any = zlib.decompressobj()
        elif self._compressor == "vtkLZMADataCompressor":
            stream = lzma.LZMADecompressor(memlimit=2**30)
        elif self._compressor == "vtkLZ4DataCompressor":
            try:
                # LZ4 expands by less than 256 times, so a damaged size cannot exhaust the memory.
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
        """Replaces an array's values, and keeps its type and encoding."""
        dtype = dtype_of(array).newbyteorder(self._byte_order)
        stored = checked_cast(np.asarray(values), dtype, array.get("Name", ""))
        _update_ranges(array, stored)
        # Old values may also follow the array's child elements.
        for child in array:
            child.tail = None
        if array.get("format", "ascii") == "ascii":
            rows = stored.reshape(len(stored), -1).astype(dtype.newbyteorder("=")).astype(str)
            array.text = "\n" + "".join(" ".join(row) + "\n" for row in rows.tolist())
        elif array.get("format") == "appended":
            # Any unused offset serves as a key, since `save` assigns the true offsets.
            key = max(self._appended_by_offset) + 1
            self._appended_by_offset[key] = self._encode(
                stored.tobytes(), as_base64=not self._appended_is_raw
            )
            array.set("offset", str(key))
        else:
            array.text = f"\n{self._encode(stored.tobytes(), as_base64=True).decode()}\n"

    def _encode(self, data: bytes, *, as_base64: bool) -> bytes:
        if not self._compressor:
            parts = [np.array([len(data)], self._header_dtype).tobytes() + data]
        else:
            starts = range(0, len(data), _BLOCK_BYTES)
            blocks = [self._compress(data[start : start + _BLOCK_BYTES]) for start in starts]
            header = [len(blocks), _BLOCK_BYTES, len(data) % _BLOCK_BYTES, *map(len, blocks)]
            parts = [np.array(header, self._header_dtype).tobytes(), b"".join(blocks)]
        return b"".join(map(base64.b64encode, parts) if as_base64 else parts)

    def _compress(self, block: bytes) -> bytes:
        if self._compressor == "vtkZLibDataCompressor":
            return zlib.compress(block)
        if self._compressor == "vtkLZMADataCompressor":
            return lzma.compress(block)
        return bytes(_lz4().compress(block, store_size=False))

    def save(self, path: Path) -> None:
        appended_data, offset = [], 0
        for array in self._appended_arrays():
            data = self._appended_by_offset[count_attribute(array, "offset")]
            appended_data.append(data if self._appended_is_raw else data.strip())
            array.set("offset", str(offset))
            offset += len(appended_data[-1])
        text = ElementTree.tostring(self.root, encoding="unicode").encode()
        before, closing, after = text.rpartition(b"</AppendedData>")
        if closing:
            closing = b"\n" + closing
        declaration = b'<?xml version="1.0"?>\n'
        path.write_bytes(b"".join([declaration, before, *appended_data, closing, after, b"\n"]))


def _lz4() -> Any:
    return optional("lz4.block", "a VTU file with LZ4 compression")


def _text_of(array: Element) -> str:
    return " ".join([array.text or "", *(child.tail or "" for child in array)])


def _update_ranges(array: Element, values: Any) -> None:
    """Updates RangeMin and RangeMax, and removes the other ranges that VTK has cached."""
    for key in array.findall("InformationKey[@location='vtkDataArray']"):
        if "RANGE" in key.get("name", ""):
            array.remove(key)
    rows = values.reshape(len(values), -1).astype(float)
    with np.errstate(over="ignore"):
        magnitudes = rows[:, 0] if rows.shape[1] == 1 else np.linalg.norm(rows, axis=1)
    magnitudes = magnitudes[np.isfinite(magnitudes)]
    if "RangeMin" in array.attrib and len(magnitudes):
        array.attrib |= {
            "RangeMin": repr(float(magnitudes.min())),
            "RangeMax": repr(float(magnitudes.max())),
        }
