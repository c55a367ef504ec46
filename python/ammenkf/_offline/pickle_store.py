"""Stores Python objects in the scratch folder, and writes each of their large arrays only once."""

import contextlib
import mmap
import pickle
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from .scratch import PICKLES_FOLDER

# Arrays and strings of this size or more are blobs. Below a few pages of memory, mapping a file
# costs more than copying from it. The size is not critical.
_LEAST_BLOB_BYTES = 1 << 14
# Blobs start at multiples of a cache line, which is aligned for every type of array.
_BLOB_ALIGNMENT = 64


class _ArrayReference(NamedTuple):
    """Where in a file of blobs an array is."""

    file_name: str
    offset: int
    dtype: Any
    shape: tuple[int, ...]
    strides: tuple[int, ...]


class _StringReference(NamedTuple):
    """Where in a file of blobs a str, or a bytes, is."""

    file_name: str
    offset: int
    size: int
    is_text: bool


_Reference = _ArrayReference | _StringReference


class PickleStore:
    """Named pickles in a folder.

    Large arrays and strings are *blobs*, which go to a separate file. Loading maps an array into
    memory instead of reading it. Saving a blob that this store has loaded or saved before writes
    only a reference to it. A store keeps its blobs alive, so each task makes its own.
    """

    def __init__(self, scratch: Path) -> None:
        self._folder = scratch / PICKLES_FOLDER
        self._mapped_files: dict[str, Any] = {}
        # The object is kept beside its reference, so that its id cannot be reused.
        self._blobs_by_id: dict[int, tuple[object, _Reference]] = {}

    def has(self, name: str) -> bool:
        return (self._folder / name).exists()

    def save(self, name: str, *values: object) -> None:
        """Pickles the values one after another. The file appears whole or not at all."""
        temporary = self._folder / f"{name}~{secrets.token_hex(4)}"
        with (
            temporary.open("xb") as file,
            contextlib.closing(
                _BlobWriter(temporary.with_name(f"{temporary.name}.blobs"))
            ) as blobs,
        ):
            for value in values:
                _Pickler(file, lambda item: self._reference_to(item, blobs)).dump(value)
        temporary.replace(self._folder / name)

    def load(self, name: str, position: int = 0) -> Any:
        """Returns the value at a position among those that were saved together."""
        with (self._folder / name).open("rb") as file:
            for _ in range(position + 1):
                value = _Unpickler(file, self._load_blob).load()
        return value

    def _reference_to(self, item: Any, blobs: "_BlobWriter") -> _Reference | None:
        """Returns the reference to a blob, which it writes if need be, and None for other items."""
        if not _is_blob(item):
            return None
        if type(item) is np.ndarray:
            # A view of a mapped array is already on disk too.
            for file_name, mapped in self._mapped_files.items():
                if 0 <= (offset := item.ctypes.data - mapped.ctypes.data) < len(mapped):
                    return _ArrayReference(file_name, offset, item.dtype, item.shape, item.strides)
        if id(item) not in self._blobs_by_id:
            self._blobs_by_id[id(item)] = item, blobs.write(item)
        return self._blobs_by_id[id(item)][1]

    def _load_blob(self, reference: _Reference) -> Any:
        path = self._folder / reference.file_name
        if isinstance(reference, _StringReference):
            with path.open("rb") as file:
                file.seek(reference.offset)
                data = file.read(reference.size)
            string = data.decode(errors="surrogatepass") if reference.is_text else data
            self._blobs_by_id[id(string)] = string, reference
            return string
        if reference.file_name not in self._mapped_files:
            with path.open("rb") as file:
                mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            self._mapped_files[reference.file_name] = np.frombuffer(mapping, np.uint8)
        mapped = self._mapped_files[reference.file_name]
        return np.ndarray(
            reference.shape, reference.dtype, mapped, reference.offset, reference.strides
        )


def _is_blob(item: Any) -> bool:
    if type(item) is np.ndarray:
        return item.nbytes >= _LEAST_BLOB_BYTES and not item.dtype.hasobject
    return type(item) in (bytes, str) and len(item) >= _LEAST_BLOB_BYTES


class _BlobWriter:
    """Appends blobs to a file, which is only created for the first of them."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: IO[bytes] | None = None

    def write(self, blob: Any) -> _Reference:
        if isinstance(blob, np.ndarray):
            array = blob if blob.flags.forc else blob.copy()  # contiguous, in Fortran or C order
            offset = self._append(array.ravel("K").view(np.uint8))
            return _ArrayReference(self._path.name, offset, array.dtype, array.shape, array.strides)
        is_text = isinstance(blob, str)
        data = blob.encode(errors="surrogatepass") if is_text else blob
        return _StringReference(self._path.name, self._append(data), len(data), is_text)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _append(self, data: Any) -> int:
        """Returns the offset at which the data start."""
        if self._file is None:
            self._file = self._path.open("xb")
        self._file.write(bytes(-self._file.tell() % _BLOB_ALIGNMENT))
        offset = self._file.tell()
        self._file.write(data)
        return offset


class _Pickler(pickle.Pickler):
    def __init__(self, file: IO[bytes], reference_to: Callable[[Any], _Reference | None]) -> None:
        super().__init__(file, protocol=5)
        self._reference_to = reference_to

    def persistent_id(self, obj: Any) -> Any:
        return self._reference_to(obj)

    def reducer_override(self, obj: Any) -> Any:
        """A masked array is split into plain arrays, since NumPy would copy it into bytes."""
        if type(obj) is np.ma.MaskedArray:
            return _masked_array, (obj.data, obj.mask, obj.fill_value)
        return NotImplemented


def _masked_array(data: Any, mask: Any, fill_value: Any) -> Any:
    return np.ma.masked_array(data, mask, fill_value=fill_value)


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: IO[bytes], load_blob: Callable[[_Reference], Any]) -> None:
        super().__init__(file)
        self._load_blob = load_blob

    def persistent_load(self, pid: Any) -> Any:
        return self._load_blob(pid)
