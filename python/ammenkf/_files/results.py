"""Stores results as netCDF. The format is in docs/formats.md."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Protocol

import xarray as xr

from .._support.arguments import wrong_type
from .atomic import replacing
from .header import FORMAT_VERSION


class Convertible(Protocol):
    """A result that can be turned into a Dataset."""

    def to_dataset(self) -> xr.Dataset: ...


def as_dataset(result: xr.Dataset | Convertible) -> xr.Dataset:
    if isinstance(result, xr.Dataset):
        return result
    if not hasattr(result, "to_dataset"):
        raise wrong_type("result", result, "a Dataset, or what assimilate or calibrate returns")
    return result.to_dataset()


def write_result(result: xr.Dataset | Convertible, path: str | os.PathLike[str]) -> None:
    """Writes a result as netCDF. The file appears whole or not at all."""
    result = as_dataset(result)
    with replacing(Path(path)) as partial:
        try:
            result.to_netcdf(partial, engine="netcdf4")
        except RuntimeError as error:
            raise OSError(f"could not write {path}: {error}; is the disk full?") from error


def read_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Reads a result that this release or an earlier one wrote."""
    try:
        result = xr.load_dataset(Path(path), engine="netcdf4")
    except (FileNotFoundError, PermissionError):
        raise
    except OSError as error:
        raise ValueError(f"{path} is not a netCDF file, or is damaged") from error
    if not str(result.attrs.get("format")).startswith("ammenkf "):
        raise ValueError(f"{path} is not a result of ammenkf")
    if result.attrs["format_version"] > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {result.attrs['format_version']}, and this ammenkf "
            f"reads up to {FORMAT_VERSION}; upgrade ammenkf"
        )
    return result
