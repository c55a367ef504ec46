"""Where work runs: on an executor, a Dask cluster, or this machine's cores."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from .arguments import wrong_type
from .extras import optional

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def given_executor(executor: Any) -> Iterator[Executor | None]:
    """The executor that an Executor, a Dask client or a scheduler's address stands for."""
    if executor is None or isinstance(executor, Executor):
        yield executor
    elif isinstance(executor, str):
        distributed = optional("distributed", "a Dask scheduler")
        with distributed.Client(executor, set_as_default=False) as client:
            yield client.get_executor(pure=False)
    elif hasattr(executor, "get_executor"):
        yield executor.get_executor(pure=False)
    else:
        raise wrong_type(
            "executor", executor, "an Executor, a Dask client or a scheduler's address"
        )


@contextmanager
def local_workers(count: int) -> Iterator[Executor]:
    """Fresh processes of one thread each. They take any function, and need no main guard."""
    import loky

    # Workers whose parent was killed end by themselves, once they have been idle this long.
    pool = loky.ProcessPoolExecutor(
        count, env=_ONE_THREAD, timeout=60, initializer=_ignore_interrupts
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _ignore_interrupts() -> None:
    """Ctrl-C reaches every process of the terminal's job. The parent alone acts on it."""
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)
