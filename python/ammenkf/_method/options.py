"""The options of an analysis, shared by every function that makes one."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypedDict, get_args

from .. import _core
from .._mesh.operations import Interpolation, Interval, native_domain, native_interpolation
from .._support.arguments import instance, real, suggestion, thread_count, wrong_type
from .filters import ETKF, Filter, GaspariCohn, filter_options
from .inflation import AdaptiveInflation, Inflation
from .schemes import Increment, Scheme

Bounds = Mapping[str, tuple[float | None, float | None]]

DEFAULT_SCHEME = Increment()
DEFAULT_FILTER = ETKF()


class Options(TypedDict, total=False):
    """The keywords that other functions pass on to `analyze`."""

    domain: Interval | None
    scheme: Scheme
    filter: Filter
    localization: GaspariCohn | None
    interpolation: Interpolation
    inflation: Inflation
    relaxation: float
    jitter: float
    jitter_length: float
    bounds: Bounds | None
    fields: str | Sequence[str] | None
    gross_error: float | None
    seed: int
    threads: int | None


@dataclass(frozen=True, kw_only=True)
class Settings:
    domain: Interval | None = None
    scheme: Scheme = DEFAULT_SCHEME
    filter: Filter = DEFAULT_FILTER
    localization: GaspariCohn | None = None
    interpolation: Interpolation = "linear"
    inflation: Inflation = 1.0
    relaxation: float = 0.0
    jitter: float = 0.0
    jitter_length: float = 0.0
    bounds: Bounds | None = None
    fields: str | Sequence[str] | None = None
    gross_error: float | None = None
    seed: int = 0
    threads: int | None = None

    def native(self, cycle: int, *, keep_unjittered: bool = False) -> _core.AnalysisOptions:
        inflation = self.inflation
        adaptive = inflation._native() if isinstance(inflation, AdaptiveInflation) else None
        return _core.AnalysisOptions(
            filter_options(
                self.filter,
                self.localization,
                1.0 if isinstance(inflation, AdaptiveInflation) else inflation,
                self.relaxation,
                self.gross_error,
                self.seed,
                cycle,
            ),
            native_domain(self.domain),
            instance("scheme", self.scheme, *get_args(Scheme))._native(),
            _field_names(self.fields),
            _bounds(self.bounds),
            native_interpolation(self.interpolation),
            adaptive,
            real("jitter", self.jitter),
            real("jitter_length", self.jitter_length),
            keep_unjittered,
            thread_count(self.threads),
        )


def settings_from(options: Mapping[str, Any]) -> Settings:
    known = [field.name for field in fields(Settings)]
    for name in options:
        if name not in known:
            raise TypeError(f"unknown option {name!r}; {suggestion(name, known)}")
    return Settings(**options)


def _field_names(given: str | Sequence[str] | None) -> list[str]:
    if given is None:
        return []
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(name, str) for name in names):
        raise wrong_type("fields", given, "a list of field names")
    if not names:
        raise ValueError("fields must name at least one field, or be None for all")
    return names


def _bounds(given: Bounds | None) -> dict[str, tuple[float, float]]:
    try:
        pairs = [(name, lower, upper) for name, (lower, upper) in (given or {}).items()]
    except (AttributeError, TypeError, ValueError):
        raise wrong_type("bounds", given, "a mapping such as {'c': (0, 1)}") from None
    return {
        str(name): (
            -math.inf if lower is None else real(f"the lower bound of {name!r}", lower),
            math.inf if upper is None else real(f"the upper bound of {name!r}", upper),
        )
        for name, lower, upper in pairs
    }
