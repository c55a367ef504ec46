"""Runs a twin experiment, and returns the contents of its Dataset.

This module does not import xarray, so the command can print the scores before that has loaded.
"""

import time
from typing import Any

from .. import _core
from .._config.twin import Config, ShockConfig
from .._cycling.dataset import Variables
from .._cycling.results import Cycle
from .._files.header import header
from .._method.schemes import NO_ASSIMILATION, rival_of
from .._support.arguments import thread_count
from .experiment import assimilate_case, case_of
from .recorder import Recorder


def twin_contents(
    config: Config, baseline: bool, threads: int | None, progress: bool | None
) -> tuple[Variables, dict[str, Any]]:
    """Returns the variables and the attributes. The arguments are those of `run_twin`."""
    started = time.perf_counter()
    thread_count(threads)  # Checks the argument before the truth is computed.
    case = case_of(config)
    recorder = Recorder(config, case)
    is_own_baseline = baseline and config.scheme == NO_ASSIMILATION

    def record(cycle: Cycle) -> None:
        recorder.record(cycle)
        if is_own_baseline:
            recorder.record_free(cycle)

    assimilate_case(config, case, record, threads, progress)
    if baseline and not is_own_baseline:
        free_config = config.replace(scheme=NO_ASSIMILATION)
        assimilate_case(free_config, case, recorder.record_free, threads, progress)
    variables, means = recorder.variables(), recorder.time_means()
    if baseline and isinstance(config, ShockConfig):
        rival_variables, rival_means = _rival_contents(config, threads, progress)
        variables |= rival_variables
        means |= rival_means
    attributes = header("twin") | {
        "config": config.model_dump_json(),
        "seed": config.seed,
        "kernels": _core.kernel_name(),
        **means,
        "seconds": time.perf_counter() - started,
    }
    return variables, attributes


def _rival_contents(
    config: ShockConfig, threads: int | None, progress: bool | None
) -> tuple[Variables, dict[str, float]]:
    """Runs the scheme to compare with, and returns its analysis under the stage name "rival"."""
    rival_config = config.replace(scheme=rival_of(config.scheme))
    contents, attributes = twin_contents(
        rival_config, baseline=False, threads=threads, progress=progress
    )
    variables: Variables = {}
    for name in ("rmse", "variation", "nodes", "density"):
        dims, values, *_ = contents[f"{name}_analysis"]
        if not isinstance(dims, str):
            dims = [dim.replace("analysis", "rival") for dim in dims]
        variables[f"{name}_rival"] = dims, values
    means = {f"{name}_rival": attributes[f"{name}_analysis"] for name in ("rmse", "variation")}
    return variables, means
