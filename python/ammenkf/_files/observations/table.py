"""A table of text cells, and the numbers in them, as spreadsheets and people write them."""

import contextlib
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._support.arguments import Floats
from ..errors import FileError

NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|inf(inity)?)", re.IGNORECASE)
TOTAL_LABEL = re.compile(
    r"((grand|sub) ?)?(totals?|sums?)|mean|average|avg|gesamt|summe|σ", re.IGNORECASE
)

_MISSING_WORDS = {"", "nan", "nat", "na", "n/a", "#n/a", "null", "none", "missing", "-", "--"}
# In 1,234 and 1.234, the separator may be decimal or may group thousands.
_AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# No label of a total is longer, so longer cells are skipped quickly.
_LONGEST_TOTAL_LABEL = 15


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING_WORDS


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either a decimal point or a decimal comma."""
    return NUMBER.fullmatch(_normalized_number(cell, ",")) is not None


def _normalized_number(cell: str, decimal: str) -> str:
    """Returns a number with a decimal point, and without any separators of thousands."""
    text = unicodedata.normalize("NFKC", cell).replace("−", "-")
    separator = "[' .]" if decimal == "," else "[' ,]"
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}({separator}\d{{3}})+({re.escape(decimal)}\d*)?", text):
        text = re.sub(separator, "", text)
    return text.replace(decimal, ".")


@dataclass
class Table:
    """Columns of text by their headers.

    Attributes:
        line_numbers: The line of the file that each row is on.
        decimal: "." or ",", once it is known.
        units: Each column's cell in the row of units, if there is such a row.
    """

    path: Path
    columns: dict[str, list[str]]
    line_numbers: list[int]
    decimal: str | None
    units: dict[str, str]

    def cell_error(self, name: str, row: int, problem: str) -> FileError:
        cell, line = self.columns[name][row], self.line_numbers[row]
        return FileError(
            f"{self.path}, line {line}: {cell!r} in column {name!r} {problem}", self.path
        )

    def is_numeric(self, name: str) -> bool:
        return all(is_missing(cell) or is_number(cell) for cell in self.columns[name])

    def numbers(self, name: str) -> Floats:
        cells = self.columns[name]
        # Most columns need no cleaning. Python's float would accept underscores, though.
        if self.decimal != "," and "_" not in "".join(cells):
            with contextlib.suppress(ValueError):
                return np.array([float(cell) for cell in cells])
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            if not is_missing(cell):
                text = _normalized_number(cell, self.decimal or ".")
                if not NUMBER.fullmatch(text):
                    raise self.cell_error(name, row, "is not a number")
                values[row] = float(text.lower().replace("d", "e"))  # Fortran writes 1.0D3
        return values

    def infer_decimal(self, numeric_columns: Collection[str]) -> None:
        """Decides between decimal points and commas, unless the user has."""
        if self.decimal is not None:
            return
        separated = [
            (name, row, cell)
            for name in numeric_columns
            for row, cell in enumerate(self.columns[name])
            if "," in cell or "." in cell
        ]
        first_comma = next(((name, row) for name, row, cell in separated if "," in cell), None)
        if first_comma is None:
            self.decimal = "."
            return
        # In any number that is not ambiguous, the last separator is the decimal one.
        decimals = {
            max(".,", key=cell.rfind)
            for _, _, cell in separated
            if not _AMBIGUOUS_NUMBER.fullmatch(cell)
        }
        if len(decimals) != 1:
            problem = 'may have a decimal comma or group thousands; set decimal to "," or "."'
            raise self.cell_error(*first_comma, problem)
        self.decimal = decimals.pop()

    def drop_totals(self, numeric_columns: Collection[str]) -> int:
        """Drops the rows labeled as totals, and a last row of sums. Returns how many there were."""
        row_count, first_column = len(self.line_numbers), next(iter(self.columns))
        totals = {
            row
            for name, cells in self.columns.items()
            if name == first_column or name in numeric_columns or not self.is_numeric(name)
            for row, cell in enumerate(cells)
            if len(cell) <= _LONGEST_TOTAL_LABEL
            and TOTAL_LABEL.fullmatch(cell.rstrip(":. ").lower())
        }
        if 2 * len(totals) > row_count:
            totals = set()  # A word such as "mean" in most rows describes the observations.
        if (
            row_count > 3
            and len(numeric_columns) > 1
            and all(map(self._ends_in_sum, numeric_columns))
        ):
            totals.add(row_count - 1)
        if totals:
            kept = [row for row in range(row_count) if row not in totals]
            self.line_numbers = [self.line_numbers[row] for row in kept]
            self.columns = {
                name: [cells[row] for row in kept] for name, cells in self.columns.items()
            }
        return len(totals)

    def _ends_in_sum(self, name: str) -> bool:
        """Whether a column's last number is the sum of the others, of which three are not zero."""
        try:
            *terms, last = (float(cell.replace(",", ".")) for cell in self.columns[name])
        except ValueError:
            return False
        return sum(term != 0 for term in terms) >= 3 and abs(sum(terms) - last) < 1e-6 * abs(last)
