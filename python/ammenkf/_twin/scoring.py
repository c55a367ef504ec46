"""Runs a twin experiment through the same cycle as a user's model."""

from collections.abc import Callable

from .._config.twin import Config, IceConfig, LineConfig, ShockConfig
from .._cycling.assimilate import assimilate
from .._cycling.results import Cycle
from .._method.keywords import Options
from .._method.schemes import NO_ASSIMILATION
from .._observations.observations import Observations
from .._support.arguments import wrong_type
from .case import Case
from .ice_case import IceCase
from .line_case import LineCase
from .recorder import Recorder
from .shock_case import ShockCase


def case_of(config: Config) -> Case:
    if isinstance(config, LineConfig):
        return LineCase(config)
    if isinstance(config, IceConfig):
        return IceCase(config)
    if isinstance(config, ShockConfig):
        return ShockCase(config)
    raise wrong_type("config", config, "the result of am.preset or am.read_config")


def cycle_case(
    config: Config,
    case: Case,
    callback: Callable[[Cycle], None],
    threads: int | None,
    progress: bool | None,
) -> None:
    """Under the scheme "none", nothing is observed."""
    observed = config.scheme != NO_ASSIMILATION
    nothing = Observations([], [], 1.0)
    assimilate(
        case.model,
        case.initial_members(),
        {t: case.observations(i) if observed else nothing for i, t in enumerate(config._times())},
        callback=callback,
        progress=(config.scheme if observed else "no assimilation") if progress else progress,
        **(config._options() | case.options | Options(threads=threads)),
    )


def twin_scores(config: Config) -> dict[str, float]:
    """The time means alone, on one thread."""
    if isinstance(config, LineConfig):
        config = config.replace(path_duration=0)
    case = case_of(config)
    recorder = Recorder(config.replace(save_members=False), case)
    cycle_case(config, case, recorder.record, threads=1, progress=False)
    return recorder.means()
