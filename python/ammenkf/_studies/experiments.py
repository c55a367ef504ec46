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
from .._twin.experiment import twin_scores
from .._twin.presets import config_named
from .identity import identity_of
from .values import as_fingerprint_input

RunSettings = Mapping[str, Any]
# The numbers that a run returns, by name. "diverged" is 1 or 0.
Scores = dict[str, float]

# netCDF's rule for a name, with a length that leaves room for prefixes such as "surface_".
_NETCDF_NAME = r"(\w|[^\0-\x7f])[^/\0-\x1f\x7f]{0,200}(?<! )"
# These attributes of a twin experiment's Dataset are numbers, but not scores.
_NOT_SCORES = ("seed", "format_version", "seconds")


class Experiment(Protocol):
    """Turns settings and a seed into scores. It must pickle, to be sent to workers."""

    @property
    def first_seed(self) -> int: ...

    def description(self) -> dict[str, Any]:
        """Returns the attributes for the study's result."""

    def key(self, settings: RunSettings, seed: int) -> str:
        """Digests all that a run's scores depend on. Raises if the settings are bad."""

    def run(self, settings: RunSettings, seed: int) -> Scores: ...


@dataclass(frozen=True)
class TwinExperiment:
    """A twin experiment, whose settings change its configuration."""

    config: Config

    @property
    def first_seed(self) -> int:
        return self.config.seed

    def description(self) -> dict[str, Any]:
        return {"experiment": self.config.model, "config": self.config.model_dump_json()}

    def key(self, settings: RunSettings, seed: int) -> str:
        return fingerprint((_core.version, self.config.replace(**settings, seed=seed).model_dump()))

    def run(self, settings: RunSettings, seed: int) -> Scores:
        return twin_scores(self.config.replace(**settings, seed=seed))


class FunctionExperiment:
    """A user's function, which takes `seed` and the settings as keywords.

    Args:
        written: Whether the study will be written to netCDF, which restricts the names of scores.
    """

    first_seed = 0

    def __init__(self, function: Callable[..., Any], *, written: bool = False) -> None:
        self._function, self._written = function, written
        self._identity = identity_of(function)

    def description(self) -> dict[str, Any]:
        return {
            "experiment": getattr(self._function, "__qualname__", type(self._function).__name__)
        }

    def key(self, settings: RunSettings, seed: int) -> str:
        inputs = {name: as_fingerprint_input(value) for name, value in settings.items()}
        return fingerprint((_core.version, self._identity, inputs, seed))

    def run(self, settings: RunSettings, seed: int) -> Scores:
        result = self._function(seed=seed, **settings)
        if _is_number(result):
            return {"score": float(result)}
        candidates = (
            {**result.attrs, **result.data_vars} if hasattr(result, "data_vars") else result
        )
        if not isinstance(candidates, Mapping):
            raise wrong_type("the experiment's result", result, "a number, or a mapping of numbers")
        scores = {
            str(name): float(value)
            for name, value in candidates.items()
            if _is_number(value) and name not in _NOT_SCORES
        }
        for name in scores if self._written else ():
            if not re.fullmatch(_NETCDF_NAME, name):
                raise ValueError(
                    f"netCDF cannot hold a score called {name!r}; start it with a letter, and "
                    "leave out slashes"
                )
        return scores


def _is_number(value: Any) -> bool:
    """Whether a value is a real number, or a NumPy or xarray array without dimensions."""
    is_scalar_array = getattr(value, "ndim", None) == 0 and value.dtype.kind in "fiub"
    return is_scalar_array or isinstance(value, numbers.Real)


def experiment_of(argument: Any) -> Experiment:
    if isinstance(argument, FunctionExperiment):
        return argument
    if isinstance(argument, str | os.PathLike):
        argument = config_named(os.fspath(argument), {})
    if isinstance(argument, Config):
        return TwinExperiment(argument)
    if not callable(argument):
        raise wrong_type("experiment", argument, "a preset, a TOML file, a Config or a function")
    return FunctionExperiment(argument)


def scores_of_run(experiment: Experiment, settings: RunSettings, seed: int) -> Scores:
    """Runs an experiment once. A run that blows up is marked as diverged, and has no scores."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DivergenceWarning)
            scores = experiment.run(settings, seed)
    except (ForecastError, FloatingPointError, OverflowError, np.linalg.LinAlgError):
        return {"diverged": 1.0}
    first_score = next((value for name, value in scores.items() if name != "diverged"), 0.0)
    is_finite = math.isfinite(scores.get("rmse_analysis", first_score))
    return scores | {"diverged": float(bool(scores.get("diverged")) or not is_finite)}
