"""What a study can run: a twin experiment, or the user's own function."""

import math
import numbers
import os
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .. import _core
from .._analysis.summary import DivergenceWarning
from .._config.twin import Config
from .._cycling.results import ForecastError
from .._files.fingerprint import fingerprint
from .._support.arguments import wrong_type
from .._twin.presets import config_named
from .._twin.scoring import twin_scores
from .identity import identity_of
from .values import as_fingerprint_input

Settings = Mapping[str, Any]
Scores = dict[str, float]
"""A run's numbers. "diverged" is 1 or 0."""


class Experiment(Protocol):
    """It can be sent to a worker."""

    @property
    def first_seed(self) -> int: ...

    def description(self) -> dict[str, Any]:
        """Attributes for the study's result."""

    def key(self, settings: Settings, seed: int) -> str:
        """Names a run by all that its scores depend on. Raises if the settings are bad."""

    def run(self, settings: Settings, seed: int) -> Scores: ...


@dataclass(frozen=True)
class Twin:
    config: Config

    @property
    def first_seed(self) -> int:
        return self.config.seed

    def description(self) -> dict[str, Any]:
        return {"experiment": self.config.model, "config": self.config.model_dump_json()}

    def key(self, settings: Settings, seed: int) -> str:
        return fingerprint((_core.version, self.config.replace(**settings, seed=seed).model_dump()))

    def run(self, settings: Settings, seed: int) -> Scores:
        return twin_scores(self.config.replace(**settings, seed=seed))


class Function:
    """If its study is `written` to netCDF, its scores must have names that this allows."""

    first_seed = 0

    def __init__(self, function: Callable[..., Any], *, written: bool = False) -> None:
        self._function, self._written = function, written
        self._identity = identity_of(function)

    def description(self) -> dict[str, Any]:
        return {
            "experiment": getattr(self._function, "__qualname__", type(self._function).__name__)
        }

    def key(self, settings: Settings, seed: int) -> str:
        inputs = {name: as_fingerprint_input(value) for name, value in settings.items()}
        return fingerprint((_core.version, self._identity, inputs, seed))

    def run(self, settings: Settings, seed: int) -> Scores:
        result = self._function(seed=seed, **settings)
        if _is_number(result):
            return {"score": float(result)}
        named = {**result.attrs, **result.data_vars} if hasattr(result, "data_vars") else result
        if not isinstance(named, Mapping):
            raise wrong_type("the experiment's result", result, "a number, or a mapping of numbers")
        scores = {
            str(name): float(value)
            for name, value in named.items()
            if _is_number(value) and name not in ("seed", "format_version", "seconds")
        }
        for name in scores if self._written else ():
            if not re.fullmatch(r"(\w|[^\0-\x7f])[^/\0-\x1f\x7f]{0,200}(?<! )", name):
                raise ValueError(
                    f"netCDF cannot hold a score called {name!r}; start it with a letter, and "
                    "leave out slashes"
                )
        return scores


def _is_number(value: Any) -> bool:
    """Arrays without dimensions count, whether NumPy's or xarray's."""
    scalar = getattr(value, "ndim", None) == 0 and value.dtype.kind in "fiub"
    return scalar or isinstance(value, numbers.Real)


def experiment_of(given: Any) -> Experiment:
    if isinstance(given, Function):
        return given
    if isinstance(given, str | os.PathLike):
        given = config_named(os.fspath(given), {})
    if isinstance(given, Config):
        return Twin(given)
    if not callable(given):
        raise wrong_type("experiment", given, "a preset, a TOML file, a Config or a function")
    return Function(given)


def attempt(experiment: Experiment, settings: Settings, seed: int) -> Scores:
    """A run's scores. One that blows up has none, and is marked as diverged."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DivergenceWarning)
            scores = experiment.run(settings, seed)
    except (ForecastError, FloatingPointError, OverflowError, np.linalg.LinAlgError):
        return {"diverged": 1.0}
    first = next((value for name, value in scores.items() if name != "diverged"), 0.0)
    finite = math.isfinite(scores.get("rmse_analysis", first))
    return scores | {"diverged": float(bool(scores.get("diverged")) or not finite)}
