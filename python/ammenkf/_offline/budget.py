"""Estimates how much memory a job needs. All amounts are in bytes.

The constants and factors here are upper bounds of what `benchmarks/large.py --needs` measures.
Raising one makes a job use fewer workers than it could, and lowering one risks exceeding a limit.
"""

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .._files.errors import errors_naming
from .._files.members.formats import MemberPaths, describe_member_file
from .._files.members.gmsh import GmshMember
from .._files.members.options import MemberReadOptions
from .._files.members.vtu import VtuMember
from .._files.netcdf import is_netcdf, open_netcdf, variables_in
from .._support.arguments import real

# What a process or a thread needs before it holds any member.
CLIENT_OVERHEAD = 170e6
WORKER_OVERHEAD = 120e6
THREAD_OVERHEAD = 40e6
_TASK_OVERHEAD = 60e6
# Even for compressed files, an analysis in memory needs less than this per byte of the files.
_MOST_PER_FILE_BYTE = 150
# These formats are parsed whole, which takes so much per byte of the files.
_PARSING_PER_FILE_BYTE = {GmshMember: 8, VtuMember: 5}

_MEMORY_TEXT = re.compile(r"(\d+\.?\d*(?:e\d+)?|\.\d+) *(?:([kmgt])(i?))?b?")


def parse_memory(memory: str | float) -> float:
    """Returns the bytes that a number, or a text such as "2GB" or "512MiB", stands for."""
    if not isinstance(memory, str):
        amount = real("memory", memory)
    elif match := _MEMORY_TEXT.fullmatch(memory.strip().lower()):
        number, prefix, is_binary = match.groups()
        power = "kmgt".index(prefix) + 1 if prefix else 0
        amount = float(number) * (1024 if is_binary else 1000) ** power
    else:
        amount = math.nan
    if not 0 < amount < math.inf:
        raise ValueError(
            f"memory must be a positive size such as '2GB' or '512MiB', got {memory!r}"
        )
    return amount


def format_memory(amount: float) -> str:
    """Returns text for `parse_memory`, rounded up to three significant digits."""
    unit, unit_size = (
        ("GB", 1e9) if amount >= 1e9 else ("MB", 1e6) if amount >= 1e6 else ("kB", 1e3)
    )
    last_digit = 10.0 ** (math.floor(math.log10(amount / unit_size)) - 2)
    return f"{math.ceil(amount / unit_size / last_digit - 1e-9) * last_digit:g}{unit}"


@dataclass(frozen=True)
class MemberSize:
    """The size of one member, from which a job's needs follow.

    In the methods, `is_plain_increment` means the scheme Increment without a reference, which needs
    no second mesh or index for a member.

    Attributes:
        mesh: The size of its nodes and cells.
        values: The size of its fields.
        parsing: What it takes to parse its files, for the formats that are parsed whole.
    """

    mesh: float
    values: float
    parsing: float

    def for_job_in_memory(self, member_count: int, *, is_plain_increment: bool) -> float:
        mesh_copies = 4.5 if is_plain_increment else 6.5
        per_member = mesh_copies * self.mesh + 3.3 * self.values + self.parsing / 2
        task = self.for_task(is_plain_increment=is_plain_increment)
        return CLIENT_OVERHEAD + task + member_count * per_member

    def for_task(self, *, is_plain_increment: bool) -> float:
        """Returns what a task on this member needs, besides the overhead of its process."""
        # The peak comes either while the task works on the mesh, or while it works on the values.
        peak = max(6.5 * self.mesh + self.values, 4 * self.mesh + 3.3 * self.values)
        for_scheme = 0 if is_plain_increment else 3 * self.mesh + self.values / 2
        return _TASK_OVERHEAD + peak + self.parsing + for_scheme


def measure_member(
    paths: MemberPaths, options: MemberReadOptions, fields: Sequence[str] | None, file_bytes: int
) -> MemberSize:
    """Reads a member, one variable at a time, to find its size."""
    # The job reads the file again, and warns then.
    with warnings.catch_warnings(action="ignore"):
        file = describe_member_file(paths, options, mesh_cache={})
    with errors_naming(paths.member):
        values = sum(
            file.read(name).nbytes
            for name, variable in file.variables.items()
            if (variable.is_state if fields is None else name in fields)
        )
    mesh = file.points.nbytes + (0 if file.cells is None else 4 * file.cells.size)
    return MemberSize(mesh, values, parsing=file_bytes * _PARSING_PER_FILE_BYTE.get(type(file), 0))


def most_for_job_in_memory(file_bytes: int) -> float:
    """Returns a generous bound from the size of the members' files, without opening them."""
    return CLIENT_OVERHEAD + 2 * THREAD_OVERHEAD + _MOST_PER_FILE_BYTE * file_bytes


def for_observations(observation_count: int, member_count: int) -> float:
    """Returns what the members' predictions, and the filter's work on them, need."""
    return observation_count * (40.0 * member_count + 400)


def most_observations_in(path: Path) -> int:
    """Returns how many observations a file could hold, without interpreting it."""
    if is_netcdf(path):
        with open_netcdf(path) as file:
            return max((int(variable.size) for variable in variables_in(file).values()), default=0)
    with path.open("rb") as table:
        # Every cell of a row but one could be an observed value.
        return sum(max(len(re.split(rb"[,;\s]+", line.strip())) - 1, 1) for line in table)
