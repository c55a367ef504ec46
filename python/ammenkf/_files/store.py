"""Stores plain data and arrays by key, in one file whose changes happen whole or not at all.

The file is an SQLite database, so the cost of a change follows its own size and not the file's.
"""

import io
import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .atomic import replacing

# Values are cut into pieces, since an SQLite row holds at most 10**9 bytes. Any size well below
# that limit would do.
_PIECE_BYTES = 2**26

Entries = Iterable[tuple[str, Any]]


def is_store(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"


def create(path: Path, entries: Entries) -> None:
    with replacing(path) as partial:
        partial.touch()
        with _transaction(partial) as database:
            database.execute("CREATE TABLE entries (key TEXT, piece INTEGER, data BLOB)")
            database.execute("CREATE INDEX by_key ON entries (key)")
            _put(database, entries)
        # SQLite would apply the journal of a killed run to the new file.
        path.with_name(f"{path.name}-journal").unlink(missing_ok=True)


def put(path: Path, entries: Entries) -> None:
    with _transaction(path) as database:
        _put(database, entries)


def read(path: Path) -> dict[str, Any]:
    """Returns every entry. Raises ValueError if the file is damaged."""
    with _transaction(path) as database:
        keys = [key for (key,) in database.execute("SELECT DISTINCT key FROM entries")]
        query = "SELECT data FROM entries WHERE key = ? ORDER BY piece"
        return {
            key: _decoded(b"".join(row[0] for row in database.execute(query, [key])))
            for key in keys
        }


@contextmanager
def _transaction(path: Path) -> Iterator[sqlite3.Connection]:
    """Opens the file for one transaction, without locks, which a cluster's file system may lack."""
    try:
        uri = f"{path.absolute().as_uri()}?mode=rw&nolock=1"
        with closing(sqlite3.connect(uri, uri=True)) as database, database:
            yield database
    except sqlite3.OperationalError as error:
        if error.sqlite_errorname == "SQLITE_ERROR":
            raise ValueError(error) from error
        raise OSError(f"could not use {path}: {error}") from error
    except sqlite3.DatabaseError as error:
        raise ValueError(error) from error


def _put(database: sqlite3.Connection, entries: Entries) -> None:
    """Deletes the replaced rows last, since SQLite would copy any page it reused to the journal."""
    stale_rows = []
    for key, value in entries:
        stale_rows += database.execute("SELECT rowid FROM entries WHERE key = ?", [key]).fetchall()
        data = _encoded(value)
        pieces = (
            (key, start // _PIECE_BYTES, data[start : start + _PIECE_BYTES])
            for start in range(0, len(data), _PIECE_BYTES)
        )
        database.executemany("INSERT INTO entries VALUES (?, ?, ?)", pieces)
    # Some builds of SQLite overwrite deleted rows by default, which writes their bytes twice more.
    database.execute("PRAGMA secure_delete = OFF")
    database.executemany("DELETE FROM entries WHERE rowid = ?", stale_rows)


def _encoded(value: Any) -> memoryview:
    """Returns an .npz archive. In its array "json", {"": name} refers to another of its arrays."""
    arrays: dict[str, Any] = {}

    def array_reference(array: Any) -> dict[str, str]:
        arrays[name := str(len(arrays))] = np.asarray(array)
        return {"": name}

    text = json.dumps(value, default=array_reference).encode()
    np.savez(buffer := io.BytesIO(), json=np.frombuffer(text, np.uint8), **arrays)
    return buffer.getbuffer()


def _decoded(data: bytes) -> Any:
    with np.lib.npyio.NpzFile(io.BytesIO(data)) as file:

        def resolve_reference(entry: dict[str, Any]) -> Any:
            return file[entry[""]] if len(entry) == 1 and isinstance(entry.get(""), str) else entry

        return json.loads(file["json"].tobytes(), object_hook=resolve_reference)
