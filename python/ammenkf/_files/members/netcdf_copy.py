"""Copies a netCDF file with other sizes for some dimensions."""

import ctypes
import sys
from collections.abc import Mapping
from typing import Any

import netCDF4

# The C library's variable id for the attributes of a file or a group.
_NC_GLOBAL = -1


def copy_resized(source: Any, target: Any, sizes: Mapping[str, int]) -> None:
    """Copies a group and its subgroups. Variables along a resized dimension are left empty."""
    _copy_attributes(source, target)
    for name, dimension in source.dimensions.items():
        size = None if dimension.isunlimited() else sizes.get(name, len(dimension))
        target.createDimension(name, size)
    for name, variable in source.variables.items():
        copy = target.createVariable(
            name,
            variable.dtype,
            variable.dimensions,
            fill_value=variable.__dict__.get("_FillValue"),
            endian=variable.endian(),
            **_storage_options(variable, sizes),
        )
        _copy_attributes(variable, copy)
        if not sizes.keys() & set(variable.dimensions):
            for owner in (variable, copy):
                owner.set_auto_maskandscale(False)
                owner.set_auto_chartostring(False)
            copy[...] = variable[...]
    for name, group in source.groups.items():
        inherited = {key: size for key, size in sizes.items() if key not in group.dimensions}
        copy_resized(group, target.createGroup(name), inherited)


def _storage_options(variable: Any, sizes: Mapping[str, int]) -> dict[str, Any]:
    """Returns the arguments of `createVariable` that keep a variable's compression and chunks."""
    filters = variable.filters() or {}
    options = {
        key: filters[key] for key in ("complevel", "shuffle", "fletcher32") if key in filters
    }
    for name in ("zlib", "zstd", "bzip2"):
        if filters.get(name):
            options["compression"] = name
    if blosc := filters.get("blosc"):
        options |= {"compression": blosc["compressor"], "blosc_shuffle": blosc["shuffle"]}
    if quantization := variable.quantization():
        options["significant_digits"], options["quantize_mode"] = quantization
    if isinstance(chunks := variable.chunking(), list):
        chunks_and_names = zip(chunks, variable.dimensions, strict=True)
        options["chunksizes"] = [
            min(chunk, sizes.get(name, chunk)) for chunk, name in chunks_and_names
        ]
    return options


def _copy_attributes(source: Any, target: Any) -> None:
    for name in source.ncattrs():
        is_set_on_creation = name == "_FillValue" or name.startswith("_Quantize")
        if is_set_on_creation or _copy_with_c_library(source, target, name):
            continue
        # Latin-1 maps bytes to characters one to one, so text in any encoding keeps its bytes.
        value = source.getncattr(name, encoding="latin-1")
        target.setncattr(name, value.encode("latin-1") if isinstance(value, str) else value)


def _copy_with_c_library(source: Any, target: Any, name: str) -> bool:
    """Copies an attribute with its exact type, and returns whether that was possible.

    The package netCDF4 does not tell character arrays from strings, but the C library does.
    """
    group = source.group() if isinstance(source, netCDF4.Variable) else source
    if group.data_model != "NETCDF4":
        return False
    try:
        nc_copy_att = ctypes.CDLL(sys.modules[netCDF4.Dataset.__module__].__file__).nc_copy_att
    except (OSError, AttributeError):
        return False
    source_ids, target_ids = (
        (owner._grpid, _NC_GLOBAL if source is group else owner._varid)
        for owner in (source, target)
    )
    return bool(nc_copy_att(*source_ids, name.encode(), *target_ids) == 0)
