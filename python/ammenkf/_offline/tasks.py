"""The workers' side of a job on disk. Any task may safely be run twice."""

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
from .._files.members.member_store import MemberEntry
from .._mesh.member import Member, member_from_core, view
from .job import Job
from .pickle_store import PickleStore
from .preview import PreviewSampler
from .scratch import OUTPUT_FOLDER, PICKLES_FOLDER, STAGES_FOLDER, STAMP_FILE

# A warning's message and category, which the client issues again.
RecordedWarning = tuple[str, type[Warning]]

# A Dask worker runs tasks on threads, and neither netCDF nor the filter of warnings is thread-safe.
_FILE_LOCK = threading.RLock()
# For each limit on concurrent tasks, the semaphore that enforces it in this process.
_TASK_SEMAPHORES: dict[int, threading.Semaphore] = {}


@dataclass(frozen=True)
class TaskContext:
    """Where a task keeps its files, and which resources it may use.

    Attributes:
        threads: The number of threads for each task.
        concurrent_tasks: How many tasks fit in one process's memory at once.
    """

    scratch: Path
    threads: int
    concurrent_tasks: int

    @contextlib.contextmanager
    def running_task(self) -> Iterator[None]:
        """Waits until the process has room for another task, and frees its memory afterwards."""
        if not (self.scratch / STAMP_FILE).exists():
            raise FileNotFoundError(
                f"a worker cannot see {self.scratch}; all must share a file system with the client"
            )
        limit = self.concurrent_tasks
        with _TASK_SEMAPHORES.setdefault(limit, threading.Semaphore(limit)):
            try:
                yield
            finally:
                _release_freed_memory()


def _release_freed_memory() -> None:
    """glibc keeps freed memory in its heap, where the next task's large arrays cannot use it."""
    with contextlib.suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


def with_file_lock(function: Callable[..., Any], *args: Any) -> Any:
    with _FILE_LOCK:
        return function(*args)


@contextlib.contextmanager
def _recording_warnings() -> Iterator[list[RecordedWarning]]:
    """Yields a list that receives the block's warnings when the block ends."""
    recorded: list[RecordedWarning] = []
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield recorded
    recorded.extend((str(warning.message), warning.category) for warning in caught)


@dataclass(frozen=True)
class Step:
    """One call of a function on the entries of a `DiskMemberStore`.

    Attributes:
        entries_step: The earlier step whose entries this one starts from, or None for new entries.
        saves_entries: Whether the function may change the entries, so that they are saved again.
    """

    number: int
    entries_step: int | None
    saves_entries: bool

    @property
    def call_name(self) -> str:
        """The name of the pickle that holds the function and its arguments."""
        return f"call-{self.number}"

    def result_name(self, index: int) -> str:
        """The name of the pickle that holds one entry's result and warnings."""
        return f"result-{self.number}-{index}"


def run_step(context: TaskContext, step: Step, index: int) -> None:
    """Calls a step's function on one entry, unless its result exists."""
    with context.running_task(), _FILE_LOCK:
        # The entry is local to another function, so that it is freed before the task ends.
        _run_step(PickleStore(context.scratch), step, index)


def _run_step(pickles: PickleStore, step: Step, index: int) -> None:
    if pickles.has(step.result_name(index)):
        return
    function, args, kwargs = pickles.load(step.call_name)
    entry = _load_entry(pickles, step.entries_step, index)
    with _recording_warnings() as recorded:
        result = function(entry, *args, **kwargs)
    if step.saves_entries:
        # The member comes first, so that the core's tasks can load it without the rest.
        pickles.save(f"entry-{step.number}-{index}", entry.analysis_input, entry)
    pickles.save(step.result_name(index), (result, recorded))


def _load_entry(pickles: PickleStore, entries_step: int | None, index: int) -> MemberEntry:
    if entries_step is None:
        return MemberEntry(index)
    entry: MemberEntry = pickles.load(f"entry-{entries_step}-{index}", position=1)
    return entry


def _load_analysis_input(scratch: Path, entries_step: int, index: int) -> Member:
    member: Member = PickleStore(scratch).load(f"entry-{entries_step}-{index}", position=0)
    return member


def check_inputs(entry: MemberEntry, job: Job) -> None:
    assert entry.analysis_input is not None
    warn_of_inputs(entry.analysis_input, job.observations, job.settings)


def save_job(scratch: Path, job: Job, sampler: PreviewSampler | None) -> None:
    """Stores what `advance_analysis` needs."""
    PickleStore(scratch).save("job", (job, sampler))


def advance_analysis(
    context: TaskContext, entries_step: int, stage: str | None = None, task_index: int = 0
) -> dict[str, Any]:
    """Does one task of one of the core's stages.

    Without a stage, returns the next stage and its missing tasks, or at last the analysis's result.
    """
    scratch = context.scratch
    with context.running_task():
        job, sampler = PickleStore(scratch).load("job")

        def load_member(index: int) -> Any:
            return view(_load_analysis_input(scratch, entries_step, index))

        def write_member(index: int, arrays: dict[str, Any], sources: Any) -> None:
            with _FILE_LOCK:
                entry = _load_entry(PickleStore(scratch), entries_step, index)
                assert entry.analysis_input is not None
                analyzed = member_from_core(arrays, entry.analysis_input, sources)
                _write_analyzed(scratch, job, sampler, entry, analyzed)

        return _core.advance(
            str(scratch / STAGES_FOLDER),
            job.member_count,
            load_member,
            write_member,
            job.observations._native(),
            replace(job.settings, threads=context.threads).native(job.cycle),
            None if stage is None else (stage, task_index),
        )


def _write_analyzed(
    scratch: Path, job: Job, sampler: PreviewSampler | None, entry: MemberEntry, analyzed: Member
) -> None:
    """Writes a member's files to the output folder, and stores its warnings and its preview."""
    # The files are written elsewhere and then moved, so that a retry never meets half of one.
    temporary = Path(tempfile.mkdtemp(dir=scratch / PICKLES_FOLDER))
    with _recording_warnings() as recorded:
        written = job.write(entry, analyzed, temporary)
    for path in sorted(temporary.rglob("*")):
        target = scratch / OUTPUT_FOLDER / path.relative_to(temporary)
        if path.is_dir():
            target.mkdir(exist_ok=True)
        else:
            sync(path)
            path.replace(target)
    shutil.rmtree(temporary)
    samples = None if sampler is None else (sampler.sample(entry.member), sampler.sample(written))
    PickleStore(scratch).save(f"written-{entry.index}", recorded, samples)


def load_writing_warnings(scratch: Path, index: int) -> list[RecordedWarning]:
    return list(PickleStore(scratch).load(f"written-{index}", position=0))


def load_preview_samples(scratch: Path, index: int) -> Any:
    """Returns a member's samples from before the analysis, and from after it."""
    return PickleStore(scratch).load(f"written-{index}", position=1)
