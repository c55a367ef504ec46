"""What workers do for a job on disk. A task may be run twice, and one that is done does nothing."""

import contextlib
import ctypes
import shutil
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .. import _core
from .._analysis.analysis import warn_of_inputs
from .._files.atomic import sync
from .._files.members.roster import Entry
from .._mesh.member import adopt, view
from .glimpses import Glimpser
from .job import Job
from .reports import member_report
from .store import Store

# A Dask worker runs tasks on threads, and neither netCDF nor the filter of warnings is safe there.
_FILES = threading.RLock()
_SEATS: dict[int, threading.Semaphore] = {}


@dataclass(frozen=True)
class Workplace:
    """What a task needs to know of where it runs.

    Attributes:
        threads: For each task.
        seats: How many tasks fit in one process's memory at once.
    """

    scratch: Path
    threads: int
    seats: int

    @contextlib.contextmanager
    def seated(self) -> Iterator[None]:
        if not (self.scratch / "job.json").exists():
            raise FileNotFoundError(
                f"a worker cannot see {self.scratch}; all must share a file system with the client"
            )
        with _SEATS.setdefault(self.seats, threading.Semaphore(self.seats)):
            try:
                yield
            finally:
                _return_free_memory()


def _return_free_memory() -> None:
    """GNU's allocator would keep it, and the next task may need memory of another shape."""
    with contextlib.suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


def exclusively(work: Callable[..., Any], *args: Any) -> Any:
    with _FILES:
        return work(*args)


def _entry(store: Store, version: int | None, index: int) -> Entry:
    return Entry(index) if version is None else store.load(f"entry-{version}-{index}", 1)


def on_entry(place: Workplace, stage: int, version: int | None, keeps: bool, index: int) -> None:
    """Does a stage's work on an entry as an earlier stage left it."""
    with place.seated(), _FILES:
        _on_entry(Store(place.scratch), stage, version, keeps, index)


def _on_entry(store: Store, stage: int, version: int | None, keeps: bool, index: int) -> None:
    if store.has(f"result-{stage}-{index}"):
        return
    (work, args, kwargs), entry = store.load(f"work-{stage}"), _entry(store, version, index)
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = work(entry, *args, **kwargs)
    if keeps:
        # The core's tasks load only the first of these.
        store.save(f"entry-{stage}-{index}", entry.analyzed, entry)
    store.save(f"result-{stage}-{index}", (result, [(str(w.message), w.category) for w in caught]))


def check_inputs(entry: Entry, job: Job) -> None:
    assert entry.analyzed is not None
    warn_of_inputs(entry.analyzed, job.observations, job.settings)


def report_of(entry: Entry) -> tuple[dict[str, Any], list[str]]:
    """Also returns the variables that are passed over for lack of values."""
    variables = entry.file.variables.items()
    return member_report(entry.source), [n for n, v in variables if v.is_all_missing]


def advance(
    place: Workplace, version: int, stage: str | None = None, index: int = 0
) -> dict[str, Any]:
    """Does a task of the analysis. Without one, returns the next stage, or else the analysis."""
    with place.seated():
        job, glimpser = Store(place.scratch).load("job")
        return _core.advance(
            str(place.scratch / "stages"),
            len(job.names),
            lambda i: view(Store(place.scratch).load(f"entry-{version}-{i}")),
            lambda *member: exclusively(_deliver, place.scratch, version, job, glimpser, *member),
            job.observations._native(),
            replace(job.settings, threads=place.threads).native(job.cycle),
            None if stage is None else (stage, index),
        )


def _deliver(
    scratch: Path,
    version: int,
    job: Job,
    glimpser: Glimpser | None,
    index: int,
    arrays: dict[str, Any],
    sources: Any,
) -> None:
    store = Store(scratch)
    entry = _entry(store, version, index)
    assert entry.analyzed is not None
    # A retry must not meet half of a file, so each is written apart and then moved.
    folder = Path(tempfile.mkdtemp(dir=scratch / "work"))
    with warnings.catch_warnings(record=True, action="always") as caught:
        after = job.write(entry, adopt(arrays, entry.analyzed, sources), folder)
    for path in sorted(folder.rglob("*")):
        target = scratch / "out" / path.relative_to(folder)
        if path.is_dir():
            target.mkdir(exist_ok=True)
        else:
            sync(path)
            path.replace(target)
    shutil.rmtree(folder)
    glimpse = glimpser and (glimpser.of(entry.member), glimpser.of(after))
    store.save(f"written-{index}", [(str(w.message), w.category) for w in caught], glimpse)
