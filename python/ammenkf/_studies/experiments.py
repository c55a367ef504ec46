"""What a study can run: a twin experiment, or the user's own function."""

import contextlib
import hashlib
import inspect
import math
import numbers
import os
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
    first_seed = 0

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._identity = _identity_of(function)

    def description(self) -> dict[str, Any]:
        return {
            "experiment": getattr(self._function, "__qualname__", type(self._function).__name__)
        }

    def key(self, settings: Settings, seed: int) -> str:
        return fingerprint((_core.version, self._identity, dict(settings), seed))

    def run(self, settings: Settings, seed: int) -> Scores:
        result = self._function(seed=seed, **settings)
        if _is_number(result):
            return {"score": float(result)}
        named = {**result.attrs, **result.data_vars} if hasattr(result, "data_vars") else result
        if not isinstance(named, Mapping):
            raise wrong_type("the experiment's result", result, "a number, or a mapping of numbers")
        return {
            str(name): float(value)
            for name, value in named.items()
            if _is_number(value) and name not in ("seed", "format_version", "seconds")
        }


def _is_number(value: Any) -> bool:
    """Arrays without dimensions count, whether NumPy's or xarray's."""
    scalar = getattr(value, "ndim", None) == 0 and value.dtype.kind in "fiub"
    return scalar or isinstance(value, numbers.Real)


def _identity_of(function: Callable[..., Any]) -> str:
    """The source of the function's file, and whatever travels with the function to a worker."""
    import cloudpickle

    digest = hashlib.sha256()
    with contextlib.suppress(OSError, TypeError):
        module = inspect.getmodule(getattr(function, "func", function))
        digest.update(inspect.getsource(module or function).encode())
    # What cannot be pickled still runs in this process, but can never be recognized again.
    try:
        digest.update(cloudpickle.dumps(function))
    except Exception:
        digest.update(os.urandom(16))
    return digest.hexdigest()


def experiment_of(given: Any) -> Experiment:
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
