"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(
    show: bool | str | None, total: int, unit: str, done: int = 0
) -> Iterator[Callable[[], object]]:
    """Yields a function to call after each step. A string is a label; None asks the terminal."""
    terminal = sys.stderr is not None and sys.stderr.isatty()
    if not (terminal if show is None else show):
        yield lambda: None
        return
    from tqdm import tqdm

    # Its monitor is a thread that outlives the bar, which a later fork must not meet.
    unmonitored = type("Bar", (tqdm,), {"monitor_interval": 0})
    with unmonitored(
        desc=show if isinstance(show, str) else None,
        total=total,
        initial=done,
        unit=unit,
        file=sys.stderr,
        mininterval=0.1 if terminal else 10.0,
    ) as bar:
        yield bar.update
