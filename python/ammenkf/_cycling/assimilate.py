"""Cycles a model through forecasts and analyses."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Literal, Unpack

from .._mesh.member import Member
from .._method.keywords import Options, require_known_options
from .._observations.observations import Observations
from .._support.arguments import flag, integer, wrong_type
from .._support.engines import given_executor
from .._support.progress import progress_bar
from .._support.times import Moment
from .checkpoint import Checkpoint
from .forecast_segment import Model
from .health import warn_if_no_observation_used
from .results import Assimilation, Cycle
from .run import Run
from .run_setup import checked_setup
from .schedule import Schedule, schedule_of
from .windows import DEFAULT_STOPS


def assimilate(
    model: Model,
    members: Iterable[Member],
    observations: Observations | Mapping[Moment, Observations] | Any,
    *,
    start: Moment = 0.0,
    first_cycle: int = 0,
    callback: Callable[[Cycle], object] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    on_failure: Literal["raise", "drop"] = "raise",
    executor: Executor | str | Any = None,
    progress: bool | str | None = None,
    end: Moment = None,
    window: Moment = None,
    stops: int = DEFAULT_STOPS,
    lag: int = 0,
    validation: Any = None,
    baseline: bool = False,
    **options: Unpack[Options],
) -> Assimilation:
    """Advances an ensemble to each time that has observations, and analyzes it there.

    Args:
        model: `model(member, t0, t1, rng)` returns the member at `t1`. It may change the member it
            is given. A run is reproducible if the model draws random numbers from `rng` alone.
            Parameters that it leaves out keep their values.
        members: The ensemble at `start`.
        observations: `Observations` with times, a table that `Observations.from_table` reads, a
            mapping from each time to its `Observations`, which may be empty, or a list of such.
        start: The time of `members`: a number, a date or a duration. The model gets times of its
            type.
        first_cycle: The index of the first cycle. To continue a run by hand, pass its count of
            cycles, so that no random numbers are used twice.
        callback: Called with each `Cycle`, before the checkpoint is saved.
        checkpoint: A file that is saved after each cycle. If it exists, the run resumes from it.
        on_failure: If the model raises or returns a bad member, "raise" raises `ForecastError`,
            and "drop" goes on without that member.
        executor: Where forecasts run: an Executor, a Dask client or a scheduler's address. By
            default, in this process.
        progress: Whether to show a progress bar, or its label. By default, only on a terminal.
        end: A time to forecast to, after the last analysis.
        window: A length of time. Each such span from `start` that has observations gets one
            analysis, at its end. Each observation is compared with the members at its own time.
        stops: How often the model may be stopped in a window. If a window has more observation
            times, predictions are interpolated between the stops.
        lag: How many earlier ensembles each analysis also updates. See `Assimilation.smoothed`.
        validation: Observations in any of the forms above, to score the run by. They leave the
            run unchanged, so separate forecasts reach those that are between the run's stops.
        baseline: Also runs the members without assimilation, with the same random numbers.
        **options: The options of `analyze`, in either spelling. `domain` is by default
            `model.domain`, if that exists.
    """
    require_known_options(assimilate, options, Options)
    if callback is not None and not callable(callback):
        raise wrong_type("callback", callback, "a function of one Cycle")
    first_cycle, lag = integer("first_cycle", first_cycle), integer("lag", lag)
    baseline = flag("baseline", baseline)
    setup = checked_setup(
        model,
        members,
        observations,
        validation,
        options,
        start=start,
        window=window,
        stops=stops,
        on_failure=on_failure,
    )
    schedule = schedule_of(setup, first_cycle, end)
    checkpoint_file = None
    if checkpoint is not None:
        checkpoint_file = Checkpoint(
            Path(checkpoint), setup, schedule.cycles, {"lag": lag or None}, first_cycle
        )

    with given_executor(executor) as pool:
        run = Run(setup, pool, lag=lag, callback=callback)
        result = _run_cycles(run, schedule, checkpoint_file, progress)
        if baseline:
            free_run = Run(setup, pool, baseline_of=result)
            label = "baseline" if progress else progress
            result.baseline = _run_cycles(free_run, schedule, checkpoint_file, label)
    warn_if_no_observation_used(result.summaries)
    return result


def _run_cycles(
    run: Run, schedule: Schedule, checkpoint: Checkpoint | None, progress: bool | str | None
) -> Assimilation:
    """Runs the cycles that the checkpoint does not hold yet, and then the final forecast."""
    if checkpoint is not None:
        run.resume_from(checkpoint)
    cycles_done = len(run.result.times)
    with progress_bar(progress, len(schedule.cycles), "cycle", cycles_done) as tick:
        remaining = schedule.cycles[cycles_done:]
        for index, batches in enumerate(remaining, schedule.first_cycle + cycles_done):
            run.cycle(index, batches)
            if checkpoint is not None:
                run.save_to(checkpoint)
            tick()
        run.finish(schedule)
    return run.result
