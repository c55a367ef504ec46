"""Members and inflations as the plain data of a checkpoint, and the reader of its older formats."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from .._mesh.member import Member
from .._method.inflation import AdaptiveInflation, Inflation

_FIELD_GROUPS = ("fields", "cell_fields")
_MESH_ARRAYS = ("nodes", "cells", "labels")
_LAST_NPZ_VERSION = 2


def encode_member(member: Member) -> dict[str, Any]:
    encoded = {name: getattr(member, name) for name in (*_MESH_ARRAYS, "cell_type", "parameters")}
    for group in _FIELD_GROUPS:
        fields = getattr(member, group)
        encoded[group] = {name: _encode_field(values) for name, values in fields.items()}
    return encoded


def decode_member(encoded: dict[str, Any]) -> Member:
    groups: Any = {
        group: {name: _decode_field(*field) for name, field in encoded[group].items()}
        for group in _FIELD_GROUPS
    }
    return Member(**encoded | groups)


def _encode_field(values: Any) -> list[Any]:
    """Returns [values], or for a masked array [values with NaN where masked, its fill value]."""
    return [values.filled(np.nan), values.fill_value] if np.ma.isMaskedArray(values) else [values]


def _decode_field(values: Any, fill_value: Any = None) -> Any:
    return np.ma.masked_array(values, np.isnan(values), fill_value=fill_value)


def encode_inflation(inflation: Inflation) -> Any:
    """A number stays a number, an adaptive inflation becomes a dict, and a mapping a list."""
    if isinstance(inflation, Mapping):
        return [[name, encode_inflation(value)] for name, value in inflation.items()]
    return asdict(inflation) if isinstance(inflation, AdaptiveInflation) else float(inflation)


def decode_inflation(encoded: Any) -> Any:
    if isinstance(encoded, list):
        return {name: decode_inflation(value) for name, value in encoded}
    return AdaptiveInflation(**encoded) if isinstance(encoded, dict) else encoded


def read_npz_checkpoint(path: Path) -> dict[str, Any]:
    """Reads a checkpoint of format 1 or 2 into the entries of the present format.

    Of an archive with a later version, only the header is read, for the caller to refuse.
    """
    with path.open("rb") as stream, np.lib.npyio.NpzFile(stream) as archive:
        header = json.loads(archive["header"].tobytes())
        entries: dict[str, Any] = {"header": {"format_version": header["format_version"]}}
        if header["format_version"] > _LAST_NPZ_VERSION:
            return entries
        cell_types = header.get("cell_types", [None] * len(header["members"]))
        for i, field_names in enumerate(header["members"]):
            member: dict[str, Any] = {name: archive.get(f"{i}/{name}") for name in _MESH_ARRAYS}
            member["cell_type"] = cell_types[i]
            for group in _FIELD_GROUPS:
                member[group] = {
                    name: [archive[f"{i}/{group}/{k}"], archive.get(f"{i}/{group}/{k}/fill")]
                    for k, name in enumerate(field_names[group])
                }
            entries[f"run/members/{i}"] = member
    for k, (time, summary) in enumerate(zip(header["times"], header["summaries"], strict=True)):
        entries[f"run/cycles/{k}"] = {"time": time, "summary": summary}
    overview = {key: header[key] for key in ("identity", "member_ids", "inflation", "failures")}
    return entries | {"run": overview | {"cycles": len(header["times"])}}
