"""Runs an experiment many times, and remembers the runs that are finished."""

import itertools
import json
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from .. import _core
from .._files.atomic import replacing
from .._support.arguments import integer
from .._support.engines import cancel, given_executor, local_workers
from .._support.errors import PicklableError
from .._support.progress import progress_bar
from .experiments import Experiment, RunSettings, Scores, scores_of_run

# The settings and the seed.
Run = tuple[RunSettings, int]
FORMAT_VERSION = 1

# At most this many runs are submitted at a time. More keep a large cluster busy, but each costs
# memory, and time in every call of `wait`. The number is not critical.
_MAX_PENDING_RUNS = 2000


class Runner:
    """Computes scores, and keeps them by their runs' keys so that no run is repeated.

    Args:
        get_pool: Returns the executor, or None to run in this process.
        folder: If given, each finished run is also kept there as a small file.
        tick: Advances the progress bar by one run.
    """

    def __init__(
        self,
        get_pool: Callable[[], Executor | None],
        folder: Path | None,
        tick: Callable[[], object],
    ) -> None:
        self._get_pool = get_pool
        self._folder = folder
        self._tick = tick
        self._scores_by_key: dict[str, Scores] = {}

    def scores(
        self,
        experiment: Experiment,
        runs: Sequence[Run],
        check: Callable[[Scores], None] = lambda _: None,
    ) -> list[Scores]:
        """Returns each run's scores.

        `check` is called with the scores of the first run that did not diverge, as soon as they are
        known, so that it can stop a study early by raising.
        """
        keys = [experiment.key(*run) for run in runs]
        missing = {key: run for key, run in zip(keys, runs, strict=True) if not self._recall(key)}
        for _ in range(len(runs) - len(missing)):
            self._tick()
        known = [self._scores_by_key[key] for key in keys if key not in missing]
        if checked := next((scores for scores in known if not scores["diverged"]), None):
            check(checked)
        with closing(self._run_all(experiment, missing)) as finished:
            for key, scores in finished:
                if checked is None and not scores["diverged"]:
                    check(checked := scores)
                self._remember(key, scores)
                self._tick()
        return [self._scores_by_key[key] for key in keys]

    def _run_all(
        self, experiment: Experiment, missing: dict[str, Run]
    ) -> Generator[tuple[str, Scores], None, None]:
        """Yields the key and the scores of each run as it finishes."""
        pool = self._get_pool() if missing else None
        if pool is None:
            yield from ((key, scores_of_run(experiment, *run)) for key, run in missing.items())
            return
        queue = iter(missing.items())
        pending: dict[Future[Scores | PicklableError], str] = {}
        try:
            while True:
                for key, run in itertools.islice(queue, _MAX_PENDING_RUNS - len(pending)):
                    pending[pool.submit(_run_in_worker, experiment, *run)] = key
                if not pending:
                    return
                for future in wait(pending, return_when=FIRST_COMPLETED).done:
                    if isinstance(scores := future.result(), PicklableError):
                        raise scores.error
                    yield pending.pop(future), scores
        finally:
            cancel(pool, pending)

    def _recall(self, key: str) -> bool:
        """Whether a run's scores are known, after loading them from the folder if need be."""
        if key not in self._scores_by_key and self._folder is not None:
            try:
                stored = json.loads((self._folder / f"{key}.json").read_bytes())
                if stored["format_version"] <= FORMAT_VERSION:
                    self._scores_by_key[key] = stored["scores"]
            except (FileNotFoundError, ValueError, KeyError, TypeError):
                pass  # A run whose file is missing or damaged is run again.
        return key in self._scores_by_key

    def _remember(self, key: str, scores: Scores) -> None:
        self._scores_by_key[key] = scores
        if self._folder is not None:
            record = {"format": "ammenkf run", "format_version": FORMAT_VERSION, "scores": scores}
            with replacing(self._folder / f"{key}.json") as partial:
                partial.write_text(json.dumps(record))


def _run_in_worker(
    experiment: Experiment, settings: RunSettings, seed: int
) -> Scores | PicklableError:
    try:
        return scores_of_run(experiment, settings, seed)
    except Exception as error:
        return PicklableError(error)


@contextmanager
def open_runner(
    run_count: int,
    *,
    store: str | os.PathLike[str] | None,
    workers: int | None,
    executor: Any,
    progress: bool | None,
) -> Iterator[Runner]:
    """Provides a runner. Its local workers start only when a run is not in the store."""
    if executor is not None and workers is not None:
        raise ValueError("give workers or an executor, not both")
    max_workers = _core.usable_cores() if workers is None else integer("workers", workers, least=1)
    worker_count = min(max_workers, run_count)
    with ExitStack() as stack:
        pool = stack.enter_context(given_executor(executor))

        def get_pool() -> Executor | None:
            nonlocal pool
            if pool is None and worker_count > 1:
                pool = stack.enter_context(local_workers(worker_count))
            return pool

        tick = stack.enter_context(progress_bar(progress, run_count, "run"))
        yield Runner(get_pool, None if store is None else Path(store), tick)
