"""Runs a twin experiment through the same cycle as a user's model."""

from collections.abc import Callable

from .._config.twin import Config, IceConfig, LineConfig, ShockConfig
from .._cycling.assimilate import assimilate
from .._cycling.batches import NO_OBSERVATIONS
from .._cycling.results import Cycle
from .._method.keywords import Options
from .._method.schemes import NO_ASSIMILATION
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


def assimilate_case(
    config: Config,
    case: Case,
    callback: Callable[[Cycle], None],
    threads: int | None,
    progress: bool | None,
) -> None:
    """Cycles the case's members. Under the scheme "none", every cycle is without observations."""
    assimilates = config.scheme != NO_ASSIMILATION
    observations = {
        time: case.observations(cycle) if assimilates else NO_OBSERVATIONS
        for cycle, time in enumerate(config._times())
    }
    label = config.scheme if assimilates else "no assimilation"
    assimilate(
        case.model,
        case.initial_members(),
        observations,
        callback=callback,
        progress=label if progress else progress,
        **(config._options() | case.options | Options(threads=threads)),
    )


def twin_scores(config: Config) -> dict[str, float]:
    """Returns only the time means of the scores. It uses one thread, as a study's runs do."""
    if isinstance(config, LineConfig):
        config = config.replace(path_duration=0)
    case = case_of(config)
    recorder = Recorder(config.replace(save_members=False), case)
    assimilate_case(config, case, recorder.record, threads=1, progress=False)
    return recorder.time_means()
