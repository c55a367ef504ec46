"""Imports the libraries that only some users install."""

import importlib
from typing import Any

_EXTRAS = {"meshio": "files", "pyproj": "files", "distributed": "dask"}


def optional(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module}: install it, or ammenkf with the extra [{_EXTRAS[module]}]"
        ) from error
