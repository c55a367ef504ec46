"""The cycle: forecast, analyze, save."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Unpack

from .. import _core
from .._analysis.analysis import run_analysis
from .._analysis.summary import DivergenceWarning, divergence_message
from .._mesh.domains import Domain
from .._mesh.member import Member, all_fields, member_list, view
from .._method.options import Options, settings_from
from .._observations.observations import Observations
from .._support.arguments import choice, integer, real, wrong_type
from .._support.engines import given_executor
from .._support.progress import progress_bar
from .checkpoint import Checkpoint
from .forecast import Leg, Model, forecast
from .labels import Labels
from .results import Assimilation, Cycle, Failure, ForecastError
from .schedule import require_fields, schedule_of

_CYCLES_BEFORE_WARNING = 3


def assimilate(
    model: Model,
    members: Iterable[Member],
    observations: Observations | Mapping[float, Observations] | Any,
    *,
    start: float = 0.0,
    first_cycle: int = 0,
    callback: Callable[[Cycle], object] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    on_failure: Literal["raise", "drop"] = "raise",
    executor: Executor | str | Any = None,
    progress: bool | str | None = None,
    **options: Unpack[Options],
) -> Assimilation:
    """Advances an ensemble to each time that has observations, and analyzes it there.

    Args:
        model: `model(member, t0, t1, rng)` returns the member at `t1`. It may change the member it
            is given. A run is reproducible if the model draws random numbers from `rng` alone.
        members: The ensemble at `start`.
        observations: `Observations` with times, a table that `Observations.from_table` reads, or a
            mapping from each time to its `Observations`, which may be empty.
        start: The time of `members`.
        first_cycle: The index of the first cycle. To continue a run by hand, pass its count of
            cycles, so that no random numbers are used twice.
        callback: Called with each `Cycle`, before the checkpoint is saved.
        checkpoint: A file that is saved after each cycle. If it exists, the run resumes from it.
        on_failure: If the model raises or returns a bad member, "raise" raises `ForecastError`,
            and "drop" goes on without that member.
        executor: Where forecasts run: an Executor, a Dask client or a scheduler's address. By
            default, in this process.
        progress: Whether to show a progress bar, or its label. By default, only on a terminal.
        **options: Those of `analyze`. `domain` is by default `model.domain`, if there is one.
    """
    if not callable(model):
        raise wrong_type("model", model, "a function of (member, t0, t1, rng)")
    if callback is not None and not callable(callback):
        raise wrong_type("callback", callback, "a function of one Cycle")
    choice("on_failure", on_failure, ["raise", "drop"])
    if isinstance(domain := getattr(model, "domain", None), Domain):
        options.setdefault("domain", domain)
    settings = settings_from(options)
    members = member_list(members)
    first_cycle = integer("first_cycle", first_cycle)
    _core.validate([view(member) for member in members], settings.native(first_cycle))

    run = Assimilation(members, list(range(len(members))), real("start", start), settings.inflation)
    schedule = schedule_of(observations, run.time)
    require_fields(schedule, all_fields(members[0]))
    store = None
    if checkpoint is not None:
        store = Checkpoint(Path(checkpoint), run, settings, first_cycle, schedule)
        run = store.resume()

    labels = Labels(settings, schedule, members[0])
    warned = False
    with (
        given_executor(executor) as pool,
        progress_bar(progress, len(schedule), "cycle", done=len(run.times)) as tick,
    ):
        for time, batch in schedule[len(run.times) :]:
            index = first_cycle + len(run.times)
            leg = Leg(model, run.time, time, index, settings)
            starts = dict(
                zip(run.member_ids, labels.before_forecast(run.members, index), strict=True)
            )
            survivors, failures = _survivors(leg, starts, run, pool, on_failure)
            before = [starts[member_id] for member_id in survivors]
            advanced, origins = labels.after_forecast(before, list(survivors.values()), batch)
            now = replace(settings, inflation=run.inflation)
            analysis, unjittered = run_analysis(
                advanced, batch, now, index, keep_unjittered=callback is not None, origins=origins
            )

            run.members, run.member_ids, run.time = analysis.members, list(survivors), time
            run.inflation = analysis.inflation
            run.times.append(time)
            run.summaries.append(analysis.summary)
            run.failures += failures
            warned = warned or _warn_if_diverging(run)
            if callback is not None:
                callback(
                    Cycle(index, time, batch, advanced, unjittered, run.members, analysis.summary)
                )
            if store is not None:
                store.save(run)
            tick()
    return run


def _survivors(
    leg: Leg,
    starts: dict[int, Member],
    run: Assimilation,
    executor: Executor | None,
    on_failure: str,
) -> tuple[dict[int, Member], list[Failure]]:
    survivors, failures = {}, []
    outcomes = forecast(leg, list(starts.values()), run.member_ids, executor)
    for member_id, outcome in zip(run.member_ids, outcomes, strict=True):
        if isinstance(outcome, Member):
            survivors[member_id] = outcome
            continue
        failure = Failure(member_id, leg.t1, f"{type(outcome).__name__}: {outcome}")
        failures.append(failure)
        message = (
            f"the forecast of member {member_id} from time {leg.t0:.10g} to {leg.t1:.10g} "
            f"failed with {failure.reason}"
        )
        if on_failure == "raise":
            raise ForecastError(message, failure, run) from outcome
        if len(run.members) - len(failures) < 2:
            raise ForecastError(f"{message}; too few members are left", failure, run) from outcome
        warnings.warn(f"{message}; going on without it", RuntimeWarning, stacklevel=3)
    return survivors, failures


def _warn_if_diverging(run: Assimilation) -> bool:
    recent = []
    for summary in reversed(run.summaries):
        seen = summary.observations
        if seen.used + seen.gross_error == 0:
            continue
        if not seen.diverging:
            break
        recent.append(seen)
        if len(recent) == _CYCLES_BEFORE_WARNING:
            message = f"At time {run.time:.10g}: {divergence_message(recent[0])}"
            warnings.warn(message, DivergenceWarning, stacklevel=3)
            return True
    return False
