"""Imports the libraries that only some users install."""

import importlib
from typing import Any

# For each optional package, the extra of ammenkf that installs it.
_EXTRAS = {"lz4": "files", "pyproj": "files", "distributed": "dask"}


def optional(module: str, purpose: str) -> Any:
    """Imports a module. If it is missing, the error says that `purpose` needs it."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {package}: install it, or ammenkf with the extra [{_EXTRAS[package]}]"
        ) from error
