"""The settings of `ammenkf analyze`. docs/files.md describes each."""

import dataclasses
import datetime
import glob
import json
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from .._files.toml import read_toml
from .._mesh.domains import Interval
from .._method.inflation import AdaptiveInflation, Inflation
from .._method.options import Options
from .._method.schemes import SCHEMES, Scheme
from .method import Count, MethodConfig, Positive

Names = Annotated[
    list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
]
Limit = Annotated[float, Field(allow_inf_nan=True)]
Two = Field(min_length=2, max_length=2)

_PATHS = ("members", "mesh", "observations", "out", "inflation_from")


class AnalyzeConfig(MethodConfig):
    members: Names
    observations: Names
    out: Annotated[str, Field(min_length=1)]
    mesh: Names | None = None
    coordinates: Names | None = None
    fields: Names | None = None
    labels: Names | None = None
    geographic: bool = False
    plane: str | None = None
    region: Annotated[list[float], Field(min_length=4, max_length=4)] | None = None
    domain: Annotated[list[float], Two] | None = None
    periodic: bool = False

    columns: dict[str, str] = {}  # noqa: RUF012
    field: str | None = None
    std: Positive | None = None
    window: Annotated[list[float | str | datetime.datetime | datetime.date], Two] | None = None
    fill_value: float | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    remesh: bool = True
    free_boundary: bool | None = None
    bounds: dict[str, Annotated[list[Limit], Two]] = {}  # noqa: RUF012
    cycle: Count = 0
    inflation_from: str | None = None

    def _domain(self) -> Interval | None:
        if self.periodic and self.domain is None:
            raise ValueError("periodic needs the setting domain, its start and end")
        return None if self.domain is None else Interval(*self.domain, periodic=self.periodic)

    def _scheme(self) -> Scheme:
        # The edge of a region is joined to the mesh beyond it.
        free_boundary = self.free_boundary if self.region is None else False
        return SCHEMES[self.scheme].build(dict(self, free_boundary=free_boundary))

    def _inflation(self) -> Inflation:
        inflation = super()._inflation()
        if self.inflation_from is None:
            return inflation
        if not isinstance(inflation, AdaptiveInflation):
            raise ValueError('inflation_from needs inflation = "adaptive"')
        try:
            stored = json.loads(Path(self.inflation_from, "summary.json").read_bytes())["inflation"]
            return dataclasses.replace(
                inflation, values=stored["values"], locations=stored["locations"]
            )
        except (json.JSONDecodeError, KeyError, TypeError):
            raise ValueError(
                f"{self.inflation_from} is not the output of an analysis with adaptive inflation"
            ) from None

    def _options(self) -> Options:
        bounds = {name: (lower, upper) for name, (lower, upper) in self.bounds.items()}
        return super()._options() | Options(
            domain=self._domain(), bounds=bounds, fields=self.fields
        )


def analyze_config(path: Path | None, flags: dict[str, Any]) -> AnalyzeConfig:
    """A file's settings, in which paths are from its own folder and may be patterns, then flags."""
    stored = {} if path is None else read_toml(path)
    for key in stored.keys() & _PATHS:
        assert path is not None
        if key in ("out", "inflation_from") and isinstance(stored[key], str):
            stored[key] = str(path.parent / stored[key])
        elif isinstance(stored[key], str | list):
            patterns = stored[key] if isinstance(stored[key], list) else [stored[key]]
            stored[key] = [
                found for pattern in patterns for found in _matches(path.parent, str(pattern))
            ]
    tables = {
        key: stored[key] | flags[key]
        for key in stored.keys() & flags.keys()
        if isinstance(stored[key], dict) and isinstance(flags[key], dict)
    }
    return AnalyzeConfig._from(stored | flags | tables)


def _matches(folder: Path, pattern: str) -> list[str]:
    found = sorted(glob.glob(pattern, root_dir=folder))  # noqa: PTH207
    return [str(folder / name) for name in found or [pattern]]
