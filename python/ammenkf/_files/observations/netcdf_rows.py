"""Broadcasts netCDF variables over the dimensions of the values, so any layout becomes rows.

In CF's ragged arrays, each *sample*, such as a measurement, belongs to an *instance*, such as a
station. An instance may itself be a sample of another, as a profile is of its station.
"""

import math
import os
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..dates import decode_times, parse_date
from ..netcdf import is_numeric, read_strings, text_attribute, variables_in
from ..netcdf_packing import read_unpacked
from .observation_file import Quantity, Rows, TimeWindow

# A part of the values' array: a range along each of its dimensions.
_Block = dict[str, slice]

# With a window, about this many rows are read at once. The size trades memory against the number of
# reads, and is not critical.
_BLOCK_ROWS = 2**20
# A rough allowance for all of a row's arrays and their copies. It only serves to refuse a file that
# cannot possibly fit in memory.
_BYTES_PER_ROW = 200
_TEXT_ROLES = ("time", "field", "id", "flag")


class RaggedLink(NamedTuple):
    """Links a dimension of samples to their instances. A sample of padding has the instance -1."""

    instance_dimension: str
    instance_of_sample: Any


def ragged_links_in(file: Any) -> dict[str, RaggedLink]:
    """Returns the links of a file's indexed and contiguous ragged arrays, by sample dimension."""
    links = {}
    for variable in variables_in(file).values():
        sample_dimension = text_attribute(variable, "sample_dimension")
        instance_dimension = text_attribute(variable, "instance_dimension")
        if not (sample_dimension or instance_dimension):
            continue
        linked = file.dimensions.get(sample_dimension or instance_dimension)
        if linked is None or variable.ndim != 1 or not is_numeric(variable):
            raise ValueError(f"{variable.name!r} does not describe a ragged array as CF says")
        numbers = read_unpacked(variable)
        if instance_dimension:
            # The variable gives each sample's instance.
            is_valid = (numbers >= 0) & (numbers < len(linked))
            instances = np.where(is_valid, numbers, -1).astype(int)
            links[variable.dimensions[0]] = RaggedLink(instance_dimension, instances)
        else:
            # The variable gives each instance's number of consecutive samples.
            counts = np.nan_to_num(numbers)
            if counts.min(initial=0) < 0 or counts.sum() > len(linked):
                raise ValueError(f"the counts in {variable.name!r} do not fit {sample_dimension!r}")
            instances = np.full(len(linked), -1)
            instances[: int(counts.sum())] = np.arange(len(counts)).repeat(counts.astype(int))
            links[sample_dimension] = RaggedLink(variable.dimensions[0], instances)
    return links


def varying_dimensions(variable: Any) -> list[str]:
    """Returns a variable's dimensions, except those of size 1 and that of a text's characters."""
    sizes = list(zip(variable.dimensions, variable.shape, strict=True))
    if _last_axis_is_characters(variable):
        sizes.pop()
    return [name for name, size in sizes if size != 1]


def _last_axis_is_characters(variable: Any) -> bool:
    """Whether a character array's last axis runs along the characters of a text.

    If a numeric variable has that dimension too, each character is a value, as in Argo's flags.
    """
    if variable.dtype != "S1" or variable.ndim == 0:
        return False
    siblings = variable.group().variables.values()
    return not any(is_numeric(v) and variable.dimensions[-1] in v.dimensions for v in siblings)


class RowReader:
    """Reads a quantity block by block, so that only the rows inside the window take memory.

    There is a row for each entry of the leading variable: the values, or else the first coordinate.
    """

    def __init__(
        self, file: Any, quantity: Quantity, roles: Sequence[str], links: dict[str, RaggedLink]
    ) -> None:
        self._quantity = quantity
        self._links = links
        self._needs_track_numbers = quantity.is_track and "id" not in roles
        self._variables = {role: file[quantity.columns[role].name] for role in roles}
        preferred = ("value", "origin_x", "origin_lon", "lon", "x", *roles)
        self._leading = self._variables[next(role for role in preferred if role in roles)]
        self._sizes = dict(zip(self._leading.dimensions, self._leading.shape, strict=True))
        self.row_count = math.prod(self._sizes.values())
        self._check_dimensions()

    def _check_dimensions(self) -> None:
        """Requires that along each dimension, the rows differ in some coordinate or label."""
        leading_name = self._leading.name
        if len(self._sizes) < self._leading.ndim:
            raise ValueError(f"{leading_name!r} has one dimension twice")
        labeled: set[str] = set()
        for role, variable in self._variables.items():
            dimensions = self._row_dimensions(variable)
            if len(set(dimensions)) < len(dimensions):
                raise ValueError(f"{variable.name!r} runs twice along {leading_name!r}")
            if role not in ("value", "std", "flag"):
                labeled |= set(dimensions)
        for name, size in self._sizes.items():
            if labeled and size > 1 and name not in labeled:
                raise ValueError(
                    f"{leading_name!r} has {size} values along {name!r} at each place and time; "
                    "select one of them, or name that dimension's variable as the component"
                )

    def _row_dimensions(self, variable: Any) -> list[str]:
        """Returns the leading variable's dimensions along which another variable varies."""
        return [self._path_to(name, variable)[0] for name in varying_dimensions(variable)]

    def _path_to(self, dimension: str, variable: Any) -> tuple[str, list[RaggedLink]]:
        """Returns the leading variable's dimension that leads to this one, and the links."""
        for start in self._sizes:
            current, path = start, list[RaggedLink]()
            # The limit on the length ends the walk if the file's links form a loop.
            while current != dimension and current in self._links and len(path) < len(self._links):
                path.append(self._links[current])
                current = path[-1].instance_dimension
            if current == dimension:
                return start, path
        raise ValueError(
            f"{variable.name!r} does not run along the dimensions of {self._leading.name!r}"
        )

    def read(self, window: TimeWindow | None) -> Rows:
        everything = {name: slice(0, size) for name, size in self._sizes.items()}
        if window is None or self.row_count == 0:
            return self._read_block(everything)
        time_dimensions = self._row_dimensions(self._variables["time"])
        if not time_dimensions:
            (time,) = self._read_role("time", everything).ravel()
            return self._read_block(everything) if window.contains(time) else self._no_rows()
        parts, kept_count = [self._no_rows()], 0
        for block in self._blocks_that_meet(window, everything, time_dimensions):
            parts.append(window.select(self._read_block(block, kept_count)))
            kept_count += len(parts[-1]["time"])
        return {role: np.concatenate([part[role] for part in parts]) for role in parts[0]}

    def _blocks_that_meet(
        self, window: TimeWindow, everything: _Block, time_dimensions: list[str]
    ) -> Iterator[_Block]:
        """Scans the times along their first dimension, and yields the blocks with some inside."""
        axis, dimension = next(
            (axis, name) for axis, name in enumerate(self._sizes) if name in time_dimensions
        )
        size = self._sizes[dimension]
        time_count = math.prod(self._sizes[name] for name in time_dimensions)
        scan_length = max(_BLOCK_ROWS * size // time_count, 1)
        block_length = max(_BLOCK_ROWS * size // self.row_count, 1)
        for start in range(0, size, scan_length):
            scanned = everything | {dimension: slice(start, min(start + scan_length, size))}
            is_inside = np.moveaxis(window.contains(self._read_role("time", scanned)), axis, 0)
            hits = start + np.flatnonzero(is_inside.reshape(len(is_inside), -1).any(axis=1))
            if len(hits):
                for run in np.split(hits, np.flatnonzero(np.diff(hits // block_length)) + 1):
                    yield everything | {dimension: slice(run[0], run[-1] + 1)}

    def _no_rows(self) -> Rows:
        rows = {
            role: np.empty(0, float if is_numeric(variable) or role == "time" else str)
            for role, variable in self._variables.items()
        }
        return rows | {"id": np.empty(0)} if self._needs_track_numbers else rows

    def _read_block(self, block: _Block, rows_in_memory: int = 0) -> Rows:
        shape = [extent.stop - extent.start for extent in block.values()]
        most_rows = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // _BYTES_PER_ROW
        if rows_in_memory + math.prod(shape) > most_rows:
            raise ValueError(
                f"it has {self.row_count:,} values, and this machine's memory takes {most_rows:,}; "
                "choose fewer with a window"
            )
        if 0 in shape:
            return self._no_rows()
        rows = {role: self._read_role(role, block) for role in self._variables}
        if self._needs_track_numbers:
            rows["id"] = self._track_numbers(block)
        return {role: np.broadcast_to(values, shape).flatten() for role, values in rows.items()}

    def _track_numbers(self, block: _Block) -> Any:
        """Numbers the tracks of a file without ids, in a shape that broadcasts to the block.

        A track is an instance of a ragged array, or an index along the dimension that is not time.
        """
        dimensions = list(block)
        if len(dimensions) == 1 and dimensions[0] in self._links:
            return self._links[dimensions[0]].instance_of_sample[block[dimensions[0]]]
        time = self._variables.get("time")
        time_dimensions = [] if time is None else varying_dimensions(time)
        others = [name for name in dimensions if name not in time_dimensions]
        if not others and len(dimensions) <= 1:
            return 0
        track_dimension = (others or dimensions)[0]
        numbers = np.arange(block[track_dimension].start, block[track_dimension].stop)
        return numbers.reshape([-1 if name == track_dimension else 1 for name in dimensions])

    def _read_role(self, role: str, block: _Block) -> Any:
        """Reads a variable with the block's axes, which have size 1 where it does not vary."""
        variable = self._variables[role]
        dimensions = varying_dimensions(variable)
        index = tuple(
            block.get(name, slice(None)) if name in dimensions else slice(None)
            for name in variable.dimensions
        )
        values = self._read_decoded(role, index)
        sizes = dict(zip(variable.dimensions, values.shape, strict=False))
        values = values.reshape([sizes[name] for name in dimensions])
        row_dimensions = []
        for axis, name in enumerate(dimensions):
            row_dimension, path = self._path_to(name, variable)
            row_dimensions.append(row_dimension)
            if path:
                values = _take_for_samples(values, axis, path, block[row_dimension])
        order = np.argsort([list(block).index(name) for name in row_dimensions])
        shape = [
            extent.stop - extent.start if name in row_dimensions else 1
            for name, extent in block.items()
        ]
        return values.transpose(order).reshape(shape)

    def _read_decoded(self, role: str, index: tuple[slice, ...]) -> Any:
        """Reads numbers or text, and converts dates to seconds."""
        variable = self._variables[role]
        calendar = self._quantity.calendar if role == "time" else None
        if is_numeric(variable):
            values = read_unpacked(variable, index, mask_flags=role != "flag")
            if calendar is None:
                return values
            return decode_times(values, str(self._quantity.columns[role].unit), calendar)
        texts = read_strings(variable, index, join_characters=_last_axis_is_characters(variable))
        if role not in _TEXT_ROLES:
            raise ValueError(f"{variable.name!r} does not hold numbers")
        if calendar is None:
            return texts
        dates, inverse = np.unique(texts, return_inverse=True)
        seconds = [parse_date(str(date), calendar) if date else np.nan for date in dates]
        return np.array(seconds)[inverse].reshape(texts.shape)


def _take_for_samples(values: Any, axis: int, path: list[RaggedLink], samples: slice) -> Any:
    """Replaces an axis of instances by an axis of samples, each with the value of its instance."""
    # Each array gets a last entry, which the index -1 of a sample without an instance selects.
    instances = path[0].instance_of_sample[samples]
    for link in path[1:]:
        instances = np.append(link.instance_of_sample, -1)[instances]
    missing = np.full_like(values.take([0], axis), np.nan if values.dtype.kind == "f" else "")
    return np.concatenate([values, missing], axis).take(instances, axis)
