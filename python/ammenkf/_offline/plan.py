"""Decides whether a job runs in memory or on disk, and with how many workers and threads."""

import resource
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from .. import _core
from .._config.offline import AnalyzeConfig
from .._files.members.formats import member_paths
from .._support.engines import worker_memory
from .._support.warn import warn
from . import budget
from .inputs import member_options
from .tasks import TaskContext, with_file_lock
from .worker_pool import WorkerPool

# Unless the user gives a budget, a job plans for this fraction of the available memory. It is a
# judgment, which balances leaving room for other programs against using fewer workers.
_FRACTION_OF_AVAILABLE = 0.8
_SCHEMES_WITHOUT_TILES = ("hr", "lr", "hra")


@dataclass(frozen=True)
class Resources:
    """The arguments of `analyze_files` that say where a job runs. None leaves a choice open."""

    memory: float | None
    workers: int | None
    executor: Executor | None
    threads: int | None

    def planned_share(self, memory_limit: float) -> float:
        """Returns how much of a limit a job plans to use: all of it, if it is the user's budget."""
        return memory_limit if self.memory else memory_limit * _FRACTION_OF_AVAILABLE


@dataclass(frozen=True)
class DiskPlan:
    """The memory of a job on disk, in bytes.

    Attributes:
        memory_limit: The limit for all local processes together, or for each of an executor's.
        member_memory: What one task needs for its member.
    """

    resources: Resources
    memory_limit: float
    member_memory: float

    def least_memory(self, observation_memory: float = 0.0) -> float:
        """Returns what one process needs to run one task at a time."""
        is_local = self.resources.executor is None
        overhead = budget.CLIENT_OVERHEAD if is_local else budget.WORKER_OVERHEAD
        return overhead + self.member_memory + observation_memory

    def too_little_memory(self, needed: float) -> ValueError:
        limit_name = "memory" if self.resources.memory else "the memory that may be used"
        return ValueError(
            f"{limit_name} is {budget.format_memory(self.memory_limit)}, which is too little for "
            "one worker with one member and one tile; the least that would do is "
            f"{budget.format_memory(needed)}"
        )

    def allocate(
        self, pool: WorkerPool, scratch: Path, observation_memory: float = 0.0
    ) -> TaskContext:
        """Sizes the pool for tasks that hold a member and the observations."""
        if self.memory_limit < (needed := self.least_memory(observation_memory)):
            raise self.too_little_memory(needed)
        requested, task_memory = self.resources, self.member_memory + observation_memory
        memory = requested.planned_share(self.memory_limit)
        if requested.executor is not None:
            concurrent_tasks = max(int((memory - budget.WORKER_OVERHEAD) // task_memory), 1)
            return TaskContext(scratch, requested.threads or 1, concurrent_tasks)

        cores = requested.threads or _core.usable_cores()
        memory -= budget.CLIENT_OVERHEAD
        workers_that_fit = max(int(memory // (budget.WORKER_OVERHEAD + task_memory)), 0)
        workers = min(workers_that_fit, requested.workers or cores)
        # With no worker, the client runs the tasks itself.
        processes = max(workers, 1)
        # The pool is sized again once the observations are known, but warns only the first time.
        if requested.workers and requested.workers > processes and not observation_memory:
            warn(
                f"the memory has room for {processes} of the {requested.workers} workers",
                UserWarning,
            )
        pool.resize(workers if workers > 1 or requested.workers else 0)

        spare_per_task = max(memory - workers * budget.WORKER_OVERHEAD, 0) / processes - task_memory
        threads_that_fit = 1 + int(spare_per_task // budget.THREAD_OVERHEAD)
        threads = (requested.threads or 1) if requested.workers else cores // processes
        return TaskContext(scratch, max(min(threads, threads_that_fit), 1), concurrent_tasks=1)


def plan_job(config: AnalyzeConfig, resources: Resources, pool: WorkerPool) -> DiskPlan | None:
    """Returns the plan for a job on disk, or None if the job runs in memory."""
    options = member_options(config, config.members)
    all_paths = member_paths(options)
    file_bytes = [sum(file.stat().st_size for file in paths.all_files()) for paths in all_paths]
    memory_limit = resources.memory or (
        pool.call(worker_memory) if resources.executor else _available_memory()
    )
    planned_memory = resources.planned_share(memory_limit)
    may_run_in_memory = resources.workers is None and resources.executor is None
    if may_run_in_memory and budget.most_for_job_in_memory(sum(file_bytes)) < planned_memory:
        return None

    largest = all_paths[file_bytes.index(max(file_bytes))]
    size: budget.MemberSize = pool.call(
        with_file_lock, budget.measure_member, largest, options, config.fields, max(file_bytes)
    )
    is_plain_increment = config.scheme == "increment" and config.reference is None
    needed_in_memory = size.for_job_in_memory(len(all_paths), is_plain_increment=is_plain_increment)
    if may_run_in_memory and needed_in_memory <= planned_memory:
        return None
    if config.scheme in _SCHEMES_WITHOUT_TILES:
        # The estimate is generous, so without a budget such a job is tried anyway.
        if may_run_in_memory and not resources.memory:
            return None
        raise ValueError(
            f"the scheme {config.scheme} cannot be cut into tiles, so it needs one process with "
            f"{budget.format_memory(needed_in_memory)}; "
            "or use increment, remap, lagrangian or aligned"
        )

    plan = DiskPlan(resources, memory_limit, size.for_task(is_plain_increment=is_plain_increment))
    if memory_limit < plan.least_memory():
        # The advice allows for the observations too, so that a job with that budget will not be
        # refused again once it has read them.
        count = sum(budget.most_observations_in(Path(path)) for path in config.observations)
        raise plan.too_little_memory(
            plan.least_memory(budget.for_observations(count, len(all_paths)))
        )
    return plan


def _available_memory() -> float:
    """Returns the memory that this process may use.

    A limit by `ulimit -v` also counts the addresses that libraries have reserved and do not use, so
    those are subtracted from it.
    """
    limit: float = _core.usable_memory()
    address_limit, statm = resource.getrlimit(resource.RLIMIT_AS)[0], Path("/proc/self/statm")
    if address_limit != resource.RLIM_INFINITY and statm.exists():
        reserved, resident = (
            int(n) * resource.getpagesize() for n in statm.read_text().split()[:2]
        )
        limit = min(limit, max(address_limit - (reserved - resident), resident))
    return limit
