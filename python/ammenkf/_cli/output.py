"""What the commands write: folders, result files and JSON."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._files.text import strict_json

if TYPE_CHECKING:
    import xarray as xr


def writable_folder(folder: Path) -> Path:
    """Creates a folder and tries to write in it, so that a bad path fails before the work does."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise OSError(f"cannot write to the folder {folder}: {reason}") from None
    return folder


def save_result(result: "xr.Dataset", folder: Path) -> dict[str, Path]:
    """Writes a result and its figure, and returns their paths as "result" and "figure"."""
    from .._files.results import write_result

    paths = {"result": folder / "result.nc", "figure": folder / "summary.png"}
    write_result(result, paths["result"])

    # matplotlib is loaded only once the result is safe on disk.
    from ..plot import save, summary

    save(summary(result), paths["figure"])
    return paths


def print_json(data: dict[str, Any]) -> None:
    print(strict_json(data))
