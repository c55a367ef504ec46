"""Errors that name the file whose contents are wrong."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class FileError(ValueError):
    """A file's contents cannot be used.

    Attributes:
        path: The file that the message begins with, or None if the message names no file yet.
    """

    def __init__(self, message: str, path: Path | None = None) -> None:
        super().__init__(message)
        self.path = path


@contextmanager
def errors_naming(path: Path) -> Iterator[None]:
    """Makes the message of any ValueError begin with the path. A FileError keeps its type."""
    try:
        yield
    except FileError as error:
        if error.path != path:
            error.args, error.path = (f"{path}: {error}",), path
        raise
    except ValueError as error:
        raise FileError(f"{path}: {error}", path) from None
