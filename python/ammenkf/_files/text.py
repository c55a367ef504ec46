"""Decodes text files as editors and spreadsheets save them, and encodes JSON."""

import codecs
import json
import math
import re
from pathlib import Path
from typing import Any

from .errors import FileError

# A longer line means that the file is not a table or settings, and it is refused before it is all
# in memory. The limit is not critical.
_LONGEST_LINE = 1_000_000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Text has no zero bytes, unless it is UTF-16 without its mark.
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def read_text(path: Path, encoding: str | None = None) -> str:
    """Returns the file's text, with plain newlines and no byte-order mark or Markdown fence."""
    with path.open("rb") as file:
        blocks = list[bytes]()
        while block := file.read(_LONGEST_LINE):
            if len(block) == _LONGEST_LINE and b"\n" not in block and b"\r" not in block:
                raise FileError(
                    f"{path} has a line over the limit of {_LONGEST_LINE:,} bytes", path
                )
            blocks.append(block)
    data = b"".join(blocks)
    encoding = encoding or _encoding_of(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is not known") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise FileError(
            f"{path}, line {line}: the byte 0x{data[error.start]:02x} is not {encoding}; "
            "save the file as UTF-8",
            path,
        ) from None
    # Old DOS programs end a file with Ctrl-Z.
    text = re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    return re.sub(r"^```\w*$", "", text, flags=re.MULTILINE)


def strict_json(data: Any) -> str:
    """Returns valid JSON. JSON has no NaN or infinity, so those become null."""

    def with_nulls(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: with_nulls(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [with_nulls(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(with_nulls(data), indent=2, default=str, allow_nan=False)
