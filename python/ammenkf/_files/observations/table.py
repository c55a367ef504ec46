"""Reads a delimited text table as spreadsheets and people write them."""

import contextlib
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._observations.columns import plain
from ..._support.arguments import Floats
from ..._support.units import is_unit
from ..errors import FileError
from ..text import read_text

_DELIMITERS = (",", ";", "\t", "|", " ")
_MISSING = {"", "nan", "nat", "na", "n/a", "#n/a", "null", "none", "missing", "-", "--"}
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|inf(inity)?)", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_TOTAL = re.compile(
    r"((grand|sub) ?)?(totals?|sums?)|mean|average|avg|gesamt|summe|σ", re.IGNORECASE
)


@dataclass
class Table:
    """Columns of text by their headers, the line that each row is on, and a row of units."""

    path: Path
    columns: dict[str, list[str]]
    lines: list[int]
    delimiter: str
    decimal: str | None
    units: dict[str, str]

    def fault(self, name: str, row: int, problem: str) -> FileError:
        cell = self.columns[name][row]
        return FileError(
            f"{self.path}, line {self.lines[row]}: {cell!r} in column {name!r} {problem}", self.path
        )

    def is_missing(self, cell: str) -> bool:
        return cell.lower() in _MISSING

    def is_numeric(self, name: str) -> bool:
        return all(
            self.is_missing(c) or _NUMBER.fullmatch(_cleaned(c, ",")) for c in self.columns[name]
        )

    def drop_totals(self, numeric: Collection[str]) -> int:
        """Drops the rows that are labeled as totals, and a last one that sums those above it."""
        first = next(iter(self.columns))
        totals = {
            row
            for name, cells in self.columns.items()
            if name == first or name in numeric or not self.is_numeric(name)
            for row, cell in enumerate(cells)
            if len(cell) < 16 and _TOTAL.fullmatch(cell.rstrip(":. ").lower())
        }
        # A word that most rows have says what they are.
        totals = totals if 2 * len(totals) <= len(self.lines) else set()
        if len(self.lines) > 3 and len(numeric) > 1 and all(map(self._ends_in_sum, numeric)):
            totals.add(len(self.lines) - 1)
        if totals:
            kept = [row for row in range(len(self.lines)) if row not in totals]
            self.lines = [self.lines[row] for row in kept]
            self.columns = {
                name: [cells[row] for row in kept] for name, cells in self.columns.items()
            }
        return len(totals)

    def _ends_in_sum(self, name: str) -> bool:
        try:
            *above, last = (float(cell.replace(",", ".")) for cell in self.columns[name])
        except ValueError:
            return False
        return last != 0 and sum(map(bool, above)) > 2 and abs(sum(above) - last) < 1e-6 * abs(last)

    def settle_decimal(self, names: Collection[str]) -> None:
        """Decides between decimal points and commas, from the numbers in these columns."""
        if self.decimal is not None:
            return
        marked = [
            (name, row, cell)
            for name in names
            for row, cell in enumerate(self.columns[name])
            if "," in cell or "." in cell
        ]
        # In 1,234 and 1.234 the mark may group thousands, so such a number proves nothing.
        proven = {
            max(".,", key=cell.rfind) for _, _, cell in marked if not _GROUPED.fullmatch(cell)
        }
        with_comma = [entry for entry in marked if "," in entry[2]]
        if with_comma and len(proven) != 1:
            problem = 'may have a decimal comma or group thousands; set decimal to "," or "."'
            raise self.fault(*with_comma[0][:2], problem)
        self.decimal = proven.pop() if with_comma else "."

    def numbers(self, name: str) -> Floats:
        if self.decimal != "," and "_" not in "".join(self.columns[name]):
            with contextlib.suppress(ValueError):
                return np.array([float(cell) for cell in self.columns[name]])
        values = np.full(len(self.lines), np.nan)
        for row, cell in enumerate(self.columns[name]):
            if not self.is_missing(cell):
                text = _cleaned(cell, self.decimal or ".")
                if not _NUMBER.fullmatch(text):
                    raise self.fault(name, row, "is not a number")
                values[row] = float(text.lower().replace("d", "e"))
        return values


def _cleaned(cell: str, decimal: str) -> str:
    """A number as Python spells it. Thousands may be grouped, in threes."""
    text = unicodedata.normalize("NFKC", cell).replace("−", "-")
    group = "[' " + (".]" if decimal == "," else ",]")
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}({group}\d{{3}})+({re.escape(decimal)}\d*)?", text):
        return re.sub(group, "", text).replace(decimal, ".")
    return text.replace(decimal, ".")


def _is_word(cell: str) -> bool:
    return cell.lower() not in _MISSING


def _gives_units(cells: list[str], below: list[str]) -> bool:
    """Words above numbers, among which 1 and 1e-3 are units too."""
    digits = [cell for cell in cells if re.match(r"[+-]?\.?\d", cell)]
    if not digits:
        return any(map(_is_word, cells))
    pairs = zip(cells, below, strict=False)
    words = [
        a
        for a, b in pairs
        if _is_word(a) and a not in digits and _NUMBER.fullmatch(_cleaned(b, ","))
    ]
    pure = all(re.match(r"(1|1e-\d|0\.001|1/[a-z].*)$", cell) for cell in digits)
    return pure and bool(words) and all(is_unit(word.strip("()[]")) for word in words)


def _is_comment(cells: list[str], header: list[str], is_known: Callable[[str], bool]) -> bool:
    """Rows such as `#N/A,1,2`, or `#7,1,2` under a column of stations, are data."""
    if not cells[0].startswith("#") or cells[0].lower() in _MISSING:
        return False
    names_a_row = not is_known(header[0]) and re.fullmatch(r"#\d+", cells[0])
    return not (names_a_row and len(cells) == len(header))


def _rows(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    if delimiter == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    return [(line, cells) for line, cells in rows if any(cells)]


def read_table(
    path: Path, is_known: Callable[[str], bool], encoding: str | None, decimal: str | None
) -> Table:
    """The header is the row near the top in which `is_known` holds of most cells."""
    text = read_text(path, encoding)
    top = "\n".join(text.split("\n", 200)[:200])
    try:
        candidates = [
            (len({plain(cell) for cell in cells if is_known(cell)}), -rank, line, delimiter)
            for rank, delimiter in enumerate(_DELIMITERS)
            for line, cells in _rows(top, delimiter)
        ]
        known, _, header_line, delimiter = max(
            candidates, key=lambda c: (c[0], c[1], -c[2]), default=(0, 0, 0, "")
        )
        if known == 0:
            raise FileError(
                f"{path} has no header row that names columns such as x, value and std", path
            )
        (_, header), *rows = [row for row in _rows(text, delimiter) if row[0] >= header_line]
    except csv.Error as error:
        raise FileError(f"{path} cannot be read as a table: {error}", path) from None
    if header[0] == "#" and delimiter == " ":
        del header[0]
    while len(header) > 1 and not header[-1]:
        header.pop()
    # Under a header that is a comment, the units may be one too.
    first = rows[0][1] if rows and header[0].startswith("#") else [""]
    is_alike = first[0].startswith("#") and len(first) == len(header)
    if (
        is_alike
        and 2 * sum(map(is_unit, first)) >= len(first)
        and not any(map(_NUMBER.fullmatch, first))
    ):
        first[0] = first[0].lstrip("#")
    rows = [
        (line, cells)
        for line, cells in rows
        if not _is_comment(cells, header, is_known) and cells[: len(header)] != header
    ]
    units = {}
    if len(rows) > 1 and _gives_units(rows[0][1], rows[1][1]):
        bare = (re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell) for cell in rows.pop(0)[1])
        units = dict(zip(header, bare, strict=False))
    # A row of totals often stops short.
    rows = [
        (
            line,
            cells
            + [""] * (len(header) - len(cells)) * bool(_TOTAL.fullmatch(cells[0].rstrip(":"))),
        )
        for line, cells in rows
    ]
    for line, cells in rows:
        if len(cells) < len(header) or any(cells[len(header) :]):
            counts = f"{len(cells)} cells under {len(header)} headers"
            raise FileError(f"{path}, line {line}: {counts}, in {delimiter.join(cells)!r}", path)
    for name in header:
        if name and header.count(name) > 1 and is_known(name):
            raise FileError(f"{path}, line {header_line}: two columns are called {name!r}", path)
    columns = {name: [cells[k] for _, cells in rows] for k, name in enumerate(header) if name}
    return Table(path, columns, [line for line, _ in rows], delimiter, decimal, units)
