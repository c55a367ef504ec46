"""How much memory a job needs, and so where it runs and on how many workers."""

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .._files.errors import errors_naming
from .._files.members.formats import describe
from .._files.members.gmsh import GmshMember
from .._files.members.stored import Opening
from .._files.members.vtu import VtuMember
from .._files.netcdf import is_netcdf, opened, variables_in
from .._support.arguments import real

# The factors below are upper bounds of what `benchmarks/large.py --needs` measures.
CLIENT = 170e6
WORKER = 120e6
THREAD = 40e6
# Compressed files, and the analysis of what they hold, stay under this many times their size.
MOST_PER_FILE_BYTE = 150


def bytes_in(memory: str | float) -> float:
    if not isinstance(memory, str):
        amount = real("memory", memory)
    elif found := re.fullmatch(
        r"(\d+\.?\d*(?:e\d+)?|\.\d+) *(?:([kmgt])(i?))?b?", memory.strip().lower()
    ):
        number, prefix, binary = found.groups()
        amount = float(number) * (1024 if binary else 1000) ** " kmgt".index(prefix or " ")
    else:
        amount = math.nan
    if not 0 < amount < math.inf:
        raise ValueError(
            f"memory must be a positive size such as '2GB' or '512MiB', got {memory!r}"
        )
    return amount


def in_words(amount: float) -> str:
    """Rounded up to three digits, as `bytes_in` reads it."""
    unit, size = ("GB", 1e9) if amount >= 1e9 else ("MB", 1e6) if amount >= 1e6 else ("kB", 1e3)
    step = 10.0 ** (math.floor(math.log10(amount / size)) - 2)
    return f"{math.ceil(amount / size / step - 1e-9) * step:g}{unit}"


@dataclass(frozen=True)
class Size:
    """One member, in bytes.

    Attributes:
        parsed: What it takes to parse its files, for the formats that are read whole.
    """

    mesh: float
    values: float
    parsed: float

    def in_memory(self, members: int, *, is_plain: bool) -> float:
        """What the whole job needs in one process. Increment without a reference is plain."""
        each = (4.5 if is_plain else 6.5) * self.mesh + 3.3 * self.values + self.parsed / 2
        return CLIENT + self.for_a_task(is_plain=is_plain) + members * each

    def for_a_task(self, *, is_plain: bool) -> float:
        """Besides the process that it runs in. Either its mesh is the most work, or its values."""
        most = max(6.5 * self.mesh + self.values, 4 * self.mesh + 3.3 * self.values)
        return 60e6 + most + self.parsed + (0 if is_plain else 3 * self.mesh + self.values / 2)


def size_of(
    path: Path, home: Path, opening: Opening, fields: Sequence[str] | None, on_disk: int
) -> Size:
    with warnings.catch_warnings(action="ignore"):
        file = describe(path, home, opening, {})
    with errors_naming(path):
        values = sum(
            file.read(name).nbytes
            for name, own in file.variables.items()
            if name in (fields or ()) or (fields is None and not own.is_integer and not own.aside)
        )
    parsed = on_disk * {GmshMember: 8, VtuMember: 5}.get(type(file), 0)
    return Size(
        file.points.nbytes + (0 if file.cells is None else 4 * file.cells.size), values, parsed
    )


def for_observations(count: int, members: int) -> float:
    """The predictions, and what the filter makes of them."""
    return count * (40.0 * members + 400)


def most_observations(path: Path) -> int:
    """That a file could hold, without reading it."""
    if is_netcdf(path):
        with opened(path) as file:
            return max((int(variable.size) for variable in variables_in(file).values()), default=0)
    with path.open("rb") as table:
        return sum(max(len(re.split(rb"[,;\s]+", line.strip())) - 1, 1) for line in table)
