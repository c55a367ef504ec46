"""Copies a netCDF file with other sizes for some dimensions."""

import ctypes
import sys
from collections.abc import Mapping
from typing import Any

import netCDF4

_GLOBAL = -1


def copy_resized(source: Any, target: Any, sizes: Mapping[str, int]) -> None:
    """Copies a group whole, but for the contents of variables along the resized dimensions."""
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
            **_storage(variable, sizes),
        )
        _copy_attributes(variable, copy)
        if not sizes.keys() & set(variable.dimensions):
            for one in (variable, copy):
                one.set_auto_maskandscale(False)
                one.set_auto_chartostring(False)
            copy[...] = variable[...]
    for name, group in source.groups.items():
        inherited = {key: size for key, size in sizes.items() if key not in group.dimensions}
        copy_resized(group, target.createGroup(name), inherited)


def _storage(variable: Any, sizes: Mapping[str, int]) -> dict[str, Any]:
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
        sized = zip(chunks, variable.dimensions, strict=True)
        options["chunksizes"] = [min(chunk, sizes.get(name, chunk)) for chunk, name in sized]
    return options


def _copy_attributes(source: Any, target: Any) -> None:
    for name in source.ncattrs():
        if (
            name == "_FillValue"
            or name.startswith("_Quantize")
            or _copy_as_is(source, target, name)
        ):
            continue
        value = source.getncattr(name, encoding="latin-1")
        target.setncattr(name, value.encode("latin-1") if isinstance(value, str) else value)


def _copy_as_is(source: Any, target: Any, name: str) -> bool:
    """netCDF4 does not tell characters from strings, so this asks the library beneath it."""
    group = source.group() if isinstance(source, netCDF4.Variable) else source
    if group.data_model != "NETCDF4":
        return False
    try:
        copy = ctypes.CDLL(sys.modules[netCDF4.Dataset.__module__].__file__).nc_copy_att
    except (OSError, AttributeError):
        return False
    old, new = (
        (one._grpid, _GLOBAL if source is group else one._varid) for one in (source, target)
    )
    return bool(copy(*old, name.encode(), *new) == 0)
