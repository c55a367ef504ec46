"""Where work runs: on an executor, a Dask cluster, or this machine's cores."""

import contextlib
import os
import pickle
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import Any
from weakref import WeakSet

from .. import _core
from .arguments import wrong_type
from .extras import optional

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
# The pools that `local_workers` has started, as opposed to executors that a user has passed.
_LOCAL_POOLS: WeakSet[Executor] = WeakSet()
# How often a worker checks that its parent is alive. It bounds how long an orphan keeps running,
# and each check is one system call, so the value is not critical.
_SECONDS_BETWEEN_PARENT_CHECKS = 0.2


def worker_memory() -> float:
    """Returns the bytes that the calling process may use, within its limit as a Dask worker."""
    limit: float = _core.usable_memory()
    try:
        worker = sys.modules["distributed"].get_worker()
    except (KeyError, ValueError):  # Dask is not loaded, or this process is not one of its workers.
        return limit
    return min(limit, worker.memory_manager.memory_limit or limit)


@contextlib.contextmanager
def given_executor(executor: Any) -> Iterator[Executor | None]:
    """Yields an Executor for the argument `executor`, which may be a Dask client or an address."""
    if executor is None or isinstance(executor, Executor):
        yield executor
    elif isinstance(executor, str):
        distributed = optional("distributed", "a Dask scheduler")
        try:
            client = distributed.Client(executor, set_as_default=False)
        except OSError as error:
            raise ConnectionError(f"there is no Dask scheduler at {executor}: {error}") from None
        with client:
            yield _DaskExecutor(client)
    elif hasattr(executor, "get_executor"):
        yield _DaskExecutor(executor)
    else:
        raise wrong_type(
            "executor", executor, "an Executor, a Dask client or a scheduler's address"
        )


class _DaskExecutor(Executor):
    """Wraps a Dask client in Python's own futures and errors, which callers already handle."""

    def __init__(self, client: Any) -> None:
        self._client, self._address = client, getattr(client.scheduler, "address", "")

    def submit(self, fn: Any, /, *args: Any, **kwargs: Any) -> Future[Any]:
        import cloudpickle

        if self._client.status != "running":
            raise self._connection_error()
        # Dask would send a function from the user's script by its name, which a worker cannot
        # import. cloudpickle sends its code.
        remote = self._client.submit(
            _call_pickled, cloudpickle.dumps((fn, args, kwargs)), pure=False
        )
        local: Future[Any] = Future()
        local.add_done_callback(lambda _: self._release_if_canceled(remote, local))
        remote.add_done_callback(lambda _: self._copy_outcome(remote, local))
        return local

    def _release_if_canceled(self, remote: Any, local: Future[Any]) -> None:
        if local.cancelled() and self._client.status == "running":
            remote.release()

    def _copy_outcome(self, remote: Any, local: Future[Any]) -> None:
        if not local.set_running_or_notify_cancel():
            return
        try:
            local.set_result(pickle.loads(remote.result()))
        except CancelledError:
            local.set_exception(self._connection_error())
        except BaseException as error:
            if type(error).__name__ == "KilledWorker":
                error = BrokenExecutor(
                    "Dask gave up on a task, since each worker that tried it died; "
                    "it may crash, or need more memory"
                )
            local.set_exception(
                error if self._client.status == "running" else self._connection_error()
            )

    def _connection_error(self) -> ConnectionError:
        return ConnectionError(
            f"the Dask scheduler at {self._address} was lost, or canceled the work"
        )


def _call_pickled(payload: bytes) -> bytes:
    """Runs on a Dask worker: makes a pickled call, and returns its pickled result."""
    import cloudpickle

    function, args, kwargs = pickle.loads(payload)
    return bytes(cloudpickle.dumps(function(*args, **kwargs)))


@contextlib.contextmanager
def local_workers(count: int) -> Iterator[Executor]:
    """Yields a pool of fresh processes, of one thread each.

    Unlike Python's own pools, it takes any function, and needs no `__main__` guard in the script.
    """
    import loky

    pool = loky.ProcessPoolExecutor(
        count, env=_ONE_THREAD, initializer=_start_worker, initargs=(os.getpid(),)
    )
    _LOCAL_POOLS.add(pool)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def cancel(pool: Executor, futures: Iterable[Future[Any]]) -> None:
    """Cancels the tasks that were given to a user's executor.

    A pool from `local_workers` is left alone. Its workers are killed when it closes, and loky
    cannot do that once a task has been canceled.
    """
    if pool in _LOCAL_POOLS:
        return
    for future in futures:
        future.cancel()


def _start_worker(parent: int) -> None:
    """Makes a local worker ignore Ctrl-C, and exit when its parent has ended.

    Ctrl-C reaches every process of the terminal's job, and only the parent should act on it.
    """
    import signal

    def exit_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(_SECONDS_BETWEEN_PARENT_CHECKS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()
