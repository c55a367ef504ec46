"""Runs tasks: on the caller's executor, on local worker processes, or in this process."""

from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import ExitStack
from typing import Any

from .._support.engines import cancel, local_workers
from .._support.progress import progress_bar

# Local workers are started at most this often while no task finishes. More attempts would outlast
# more chance failures, but take longer to report a task that always crashes. It is not critical.
_MOST_ATTEMPTS = 4


class WorkerPool:
    """Runs tasks on the executor if there is one, and otherwise on local workers.

    `resize` sets the number of local workers. With none, the tasks run in this process.
    """

    def __init__(self, executor: Executor | None, progress: bool | None) -> None:
        self._executor = executor
        self._progress = progress
        self._local_count = 0
        self._local_executor: Executor | None = None
        self._exit_stack = ExitStack()

    def resize(self, local_count: int) -> None:
        if local_count != self._local_count:
            self.close()
        self._local_count = local_count

    def close(self) -> None:
        """Stops any local workers. A later task starts new ones."""
        self._local_executor = None
        self._exit_stack.close()

    def call(self, function: Callable[..., Any], *args: Any) -> Any:
        """Runs one task, and returns its result."""
        return self._run_calls(function, [args], on_done=lambda: None)[0]

    def run_tasks(
        self,
        activity: str,
        total: int,
        pending: Sequence[int],
        function: Callable[..., Any],
        *args: Any,
    ) -> None:
        """Calls `function(*args, index)` for each pending index, and shows progress to `total`."""
        show = self._progress if total > 1 and pending else False
        done = total - len(pending)
        with progress_bar(show, total, "task", done, activity.capitalize()) as on_done:
            self._run_calls(function, [(*args, index) for index in pending], on_done)

    def _run_calls(
        self,
        function: Callable[..., Any],
        calls: list[tuple[Any, ...]],
        on_done: Callable[[], object],
    ) -> list[Any]:
        results: dict[int, Any] = {}

        def run_unfinished_on(executor: Executor) -> None:
            futures = {
                executor.submit(function, *args): index
                for index, args in enumerate(calls)
                if index not in results
            }
            try:
                for future in as_completed(futures):
                    results[futures[future]] = future.result()
                    on_done()
            finally:
                cancel(executor, futures)

        if self._executor is not None:
            run_unfinished_on(self._executor)  # Dask retries the task of a dead worker by itself.
        elif self._local_count > 0:
            self._retry_on_local_workers(run_unfinished_on, results)
        else:
            for index, args in enumerate(calls):
                results[index] = function(*args)
                on_done()
        return [results[index] for index in range(len(calls))]

    def _retry_on_local_workers(
        self, run_unfinished_on: Callable[[Executor], None], results: dict[int, Any]
    ) -> None:
        """The death of one local worker breaks them all, so all are then started again."""
        attempts = 0
        while attempts < _MOST_ATTEMPTS:
            if self._local_executor is None:
                workers = local_workers(self._local_count)
                self._local_executor = self._exit_stack.enter_context(workers)
            finished_before = len(results)
            try:
                return run_unfinished_on(self._local_executor)
            except BrokenExecutor:
                attempts = 1 if len(results) > finished_before else attempts + 1
                self.close()
        raise BrokenExecutor(
            f"a worker died {_MOST_ATTEMPTS} times at the same work, perhaps for lack of memory"
        )
