"""The attributes that identify every stored result: its format and the versions that wrote it."""

from .. import _core

FORMAT_VERSION = 1


def header(kind: str) -> dict[str, str | int]:
    return {
        "format": f"ammenkf {kind}",
        "format_version": FORMAT_VERSION,
        "ammenkf_version": _core.version,
    }
