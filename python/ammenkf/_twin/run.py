"""`run_twin`, which returns a twin experiment as a Dataset."""

from __future__ import annotations

import xarray as xr

from .._config.twin import Config
from .contents import twin_contents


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
        seed: Replaces the seed of the configuration.
        baseline: Also run the ensemble without assimilation, and score that as "free". The shock
            tube is then run with a second scheme too, to compare with.
        threads: By default, one per core. The result does not depend on it.
        progress: Whether to show a progress bar. By default, only on a terminal.

    Returns:
        The scores of each cycle as variables, and their time means as attributes of the same names.
    """
    if seed is not None and isinstance(config, Config):
        config = config.replace(seed=seed)
    variables, attributes = twin_contents(config, baseline, threads, progress)
    return xr.Dataset(variables, attrs=attributes)
