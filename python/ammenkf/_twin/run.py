"""Runs a twin experiment through the same cycle as a user's model."""

import time
from collections.abc import Callable

import numpy as np
import xarray as xr

from .. import _core
from .._arguments import thread_count, wrong_type
from .._cycling.assimilate import assimilate
from .._cycling.results import Cycle
from .._files.results import header
from .._observations import Observations
from .._settings import DEFAULT_SCHEME
from .case import Case
from .config import Config, IceConfig, LineConfig
from .ice_case import IceCase
from .line_case import LineCase
from .recorder import Recorder


def case_of(config: Config) -> Case:
    if isinstance(config, LineConfig):
        return LineCase(config)
    if isinstance(config, IceConfig):
        return IceCase(config)
    raise wrong_type("config", config, "the result of am.preset or am.read_config")


def run_twin(
    config: Config,
    *,
    seed: int | None = None,
    baseline: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Assimilates observations of a known truth, and scores the ensemble against it.

    Args:
        config: From `preset` or `read_config`.
        seed: Replaces the configuration's.
        baseline: Also run the ensemble without assimilation, and score that as "free".
        threads: By default, one per core. The result does not depend on it.
        progress: Whether to show a progress bar. By default, only on a terminal.

    Returns:
        The scores of each cycle as variables, and their time means as attributes of the same names.
    """
    started = time.perf_counter()
    thread_count(threads)
    if seed is not None and isinstance(config, Config):
        config = config.replace(seed=seed)
    case = case_of(config)
    recorder = Recorder(config, case)
    nothing = Observations([], [], 1.0)

    def cycle(observed: bool, callback: Callable[[Cycle], None], label: str) -> None:
        options = config._options() | case.options
        options["threads"] = threads
        if not observed:
            options["scheme"] = DEFAULT_SCHEME
        assimilate(
            case.model,
            case.initial_members(),
            {
                t: case.observations(i) if observed else nothing
                for i, t in enumerate(config._times())
            },
            callback=callback,
            progress=label if progress else progress,
            **options,
        )

    cycle(config.scheme != "none", recorder.record, config.scheme)
    if baseline:
        cycle(False, recorder.record_free, "no assimilation")

    scored = config._scored()
    attributes = header("twin") | {
        "config": config.model_dump_json(),
        "seed": config.seed,
        "kernels": _core.kernel_name(),
        **{
            name: float(np.array(values)[scored].mean()) for name, values in recorder.scores.items()
        },
        "seconds": time.perf_counter() - started,
    }
    return xr.Dataset(recorder.variables(), attrs=attributes)
