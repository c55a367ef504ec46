"""Splits a text file into a table: finds its delimiter, header, units and comments."""

import csv
import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ..._observations.columns import plain
from ..._support.units import is_unit
from ..errors import FileError
from ..text import read_text
from .table import NUMBER, TOTAL_LABEL, Table, is_missing, is_number

# If several delimiters fit equally well, the earliest wins.
_DELIMITERS = (",", ";", "\t", "|", " ")
# The header is sought in this many lines, which allows for long preambles at little cost.
_HEADER_SEARCH_LINES = 200


class _Row(NamedTuple):
    line_number: int
    cells: list[str]


def read_table(
    path: Path, is_known_name: Callable[[str], bool], encoding: str | None, decimal: str | None
) -> Table:
    """Reads a table. `is_known_name` says whether a cell could be the name of a useful column."""
    text = read_text(path, encoding)
    try:
        header_line, delimiter = _find_header(path, text, is_known_name)
        (_, header), *rows = [
            row for row in _split(text, delimiter) if row.line_number >= header_line
        ]
    except csv.Error as error:
        raise FileError(f"{path} cannot be read as a table: {error}", path) from None
    if header[0] == "#" and delimiter == " ":
        del header[0]
    while len(header) > 1 and not header[-1]:
        header.pop()
    if rows and _is_commented_row_of_units(rows[0].cells, header):
        rows[0].cells[0] = rows[0].cells[0].lstrip("#")
    # Files that were concatenated repeat their header.
    rows = [
        row
        for row in rows
        if not _is_comment(row.cells, header, is_known_name) and row.cells[: len(header)] != header
    ]
    units = {}
    if len(rows) > 1 and _is_row_of_units(rows[0].cells, rows[1].cells):
        unbracketed = (re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell) for cell in rows.pop(0).cells)
        units = dict(zip(header, unbracketed, strict=False))

    for line_number, cells in rows:
        if len(cells) < len(header) and TOTAL_LABEL.fullmatch(cells[0].rstrip(":")):
            cells += [""] * (len(header) - len(cells))  # A row of totals often stops short.
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise FileError(
                f"{path}, line {line_number}: {len(cells)} cells under {len(header)} headers, "
                f"in {delimiter.join(cells)!r}",
                path,
            )
    for name in header:
        if name and header.count(name) > 1 and is_known_name(name):
            raise FileError(f"{path}, line {header_line}: two columns are called {name!r}", path)
    columns = {name: [row.cells[k] for row in rows] for k, name in enumerate(header) if name}
    return Table(path, columns, [row.line_number for row in rows], decimal, units)


def _split(text: str, delimiter: str) -> list[_Row]:
    """Returns the rows that are not blank, with their cells stripped."""
    if delimiter == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    rows = (_Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    return [row for row in rows if any(row.cells)]


def _find_header(path: Path, text: str, is_known_name: Callable[[str], bool]) -> tuple[int, str]:
    """Returns the first line number and delimiter that give the most known names of columns."""
    top = "\n".join(text.split("\n", _HEADER_SEARCH_LINES)[:_HEADER_SEARCH_LINES])
    best, best_count = None, 0
    for delimiter in _DELIMITERS:
        for line_number, cells in _split(top, delimiter):
            count = len({plain(cell) for cell in cells if is_known_name(cell)})
            if count > best_count:
                best, best_count = (line_number, delimiter), count
    if best is None:
        raise FileError(
            f"{path} has no header row that names columns such as x, value and std", path
        )
    return best


def _is_comment(cells: list[str], header: list[str], is_known_name: Callable[[str], bool]) -> bool:
    """A row that starts with # is one, unless it is like `#N/A,1,2`, or `#7,1,2` for station 7."""
    if not cells[0].startswith("#") or is_missing(cells[0]):
        return False
    starts_with_id = not is_known_name(header[0]) and re.fullmatch(r"#\d+", cells[0])
    return not (starts_with_id and len(cells) == len(header))


def _is_commented_row_of_units(cells: list[str], header: list[str]) -> bool:
    """Under a header that starts with #, the row of units may start with # too."""
    if not (header[0].startswith("#") and cells[0].startswith("#") and len(cells) == len(header)):
        return False
    are_mostly_units = 2 * sum(map(is_unit, cells)) >= len(cells)
    return are_mostly_units and not any(map(NUMBER.fullmatch, cells))


def _is_row_of_units(cells: list[str], cells_below: list[str]) -> bool:
    """Whether a row has only words, or units above numbers. A unit may be a number like 1e-3."""
    numeric = [cell for cell in cells if re.match(r"[+-]?\.?\d", cell)]
    if not numeric:
        return not all(map(is_missing, cells))
    if not all(re.match(r"(1|1e-\d|0\.001|1/[a-z].*)$", cell) for cell in numeric):
        return False
    words_above_numbers = [
        cell
        for cell, below in zip(cells, cells_below, strict=False)
        if not is_missing(cell) and cell not in numeric and is_number(below)
    ]
    return bool(words_above_numbers) and all(is_unit(w.strip("()[]")) for w in words_above_numbers)
