"""Shows how far some work is: as a bar on a terminal, and elsewhere as a few plain lines."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Off a terminal, progress goes to a log. A line is printed only when both this time has passed and
# a further tenth of the work is done, which keeps a log short. Neither value is critical.
_SECONDS_BETWEEN_LINES = 30.0
_MOST_LINES = 10


@contextmanager
def progress_bar(
    show: bool | str | None, total: int, unit: str, done: int = 0, stage: str | None = None
) -> Iterator[Callable[[], object]]:
    """Yields a function to call after each step of some work.

    Args:
        show: Whether to show progress, or a label to show it with. None shows it on a terminal.
        total: The number of steps.
        unit: What one step is called, such as "cycle".
        done: The number of steps that an earlier run has done.
        stage: The label, if this work is one stage of many. A log gets no line at a stage's start.
    """
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    label = show if isinstance(show, str) else stage
    if sys.stderr is None or not (on_terminal if show is None else show):
        yield lambda: None
    elif on_terminal or "ipykernel" in sys.modules:
        from tqdm import tqdm

        # tqdm's monitor thread would outlive the bar, and make a later fork unsafe.
        unmonitored = type("Bar", (tqdm,), {"monitor_interval": 0})
        with unmonitored(desc=label, total=total, initial=done, unit=unit, file=sys.stderr) as bar:
            yield bar.update
    else:
        log = _ProgressLog(label, total, unit, done)
        if stage is None:
            log.print(f"{total - done} {unit}s to do")
        yield log.step


class _ProgressLog:
    """Prints progress as a few plain lines, the last of them when the work ends."""

    def __init__(self, label: str | None, total: int, unit: str, done: int) -> None:
        self._prefix = f"{label}: " if label else ""
        self._total, self._unit = total, unit
        self._done = self._done_at_last_line = done
        self._start_time = self._time_of_last_line = time.monotonic()
        self._resume_note = f" ({done} were done before)" if done else ""

    def step(self) -> None:
        self._done, now = self._done + 1, time.monotonic()
        is_due = (
            _MOST_LINES * (self._done - self._done_at_last_line) >= self._total
            and now - self._time_of_last_line >= _SECONDS_BETWEEN_LINES
        )
        if is_due or self._done == self._total:
            self._done_at_last_line, self._time_of_last_line = self._done, now
            counts = f"{self._done}/{self._total} {self._unit}s{self._resume_note}"
            self.print(f"{counts} in {now - self._start_time:.1f} s")

    def print(self, text: str) -> None:
        print(self._prefix + text, file=sys.stderr, flush=True)
