"""A twin experiment as a Dataset."""

import time

import xarray as xr

from .. import _core
from .._config.twin import Config
from .._files.results import header
from .._support.arguments import thread_count
from .recorder import Recorder
from .scoring import case_of, cycle_case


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
    cycle_case(config, case, recorder.record, threads, progress)
    if baseline:
        cycle_case(config.replace(scheme="none"), case, recorder.record_free, threads, progress)
    attributes = header("twin") | {
        "config": config.model_dump_json(),
        "seed": config.seed,
        "kernels": _core.kernel_name(),
        **recorder.means(),
        "seconds": time.perf_counter() - started,
    }
    return xr.Dataset(recorder.variables(), attrs=attributes)
