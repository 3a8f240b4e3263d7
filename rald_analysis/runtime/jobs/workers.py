"""`Workers` runs jobs in this process, in local processes or on dask."""

from __future__ import annotations

import contextlib
import itertools
import logging
import multiprocessing
import sys
from collections.abc import Generator, Iterable, Sequence
from functools import partial
from typing import Any, Self, TypeVar

from rald_analysis.line.errors import refuse
from rald_analysis.runtime.clock import is_cancelled
from rald_analysis.runtime.cores import with_cores
from rald_analysis.runtime.jobs.job import Finished, InThisProcess, Job, Runner
from rald_analysis.runtime.jobs.processes import InLocalProcesses
from rald_analysis.runtime.jobs.progress import Progress
from rald_analysis.runtime.solve_status import SolveStatus

T = TypeVar("T")

_log = logging.getLogger(__name__)


def all_cores() -> int:
    from loky import cpu_count

    return int(cpu_count())


def require_workers(count: int) -> int:
    if count < 1:
        raise refuse(f"{count} is too few.", "give 1 or more.", "workers")
    return count


def _has_semaphores() -> bool:
    """Tell whether processes can share a lock.

    They cannot where /dev/shm is missing or read-only.
    """
    try:
        multiprocessing.get_context("spawn" if sys.platform == "win32" else "fork").Lock()
    except (OSError, ImportError):
        return False
    return True


class Workers:
    """`count` local processes, or this process if that is 1. Nothing starts until it is needed.

    With `dask` (a client, an address, or True for `count` local workers), the jobs run there.
    """

    def __init__(self, count: int = 1, *, progress: bool = False, dask: Any = None) -> None:
        self._count, self.progress, self._dask = require_workers(count), progress, dask
        self._runner: Runner | None = None
        self._display: Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._runner:
            self._runner.close()

    def _hear(self, number: int, status: SolveStatus) -> None:
        if self._display:
            self._display.hear(number, status)

    def _runner_for(self, jobs: int) -> Runner:
        if self._dask is True and jobs and not _has_semaphores():
            _log.info("Local dask workers need shared memory, so plain processes take their place")
            self._dask = None
        if self._runner is None and self._dask is not None and jobs:
            from rald_analysis.runtime.jobs.cluster import OnDask

            cluster = min(self._count, jobs) if self._dask is True else self._dask
            self._runner = OnDask(cluster, self._hear)
        elif self._runner is None and self._count > 1 and jobs > 1:
            self._runner = InLocalProcesses(self._count, self._hear, jobs)
        return self._runner or InThisProcess(self._hear)

    @property
    def at_once(self) -> int:
        """How many jobs run at a time."""
        return self._runner.at_once if self._runner else 1

    def show(self, answer: object) -> None:
        """Print an answer so far on stderr, if progress is shown."""
        if self.progress:
            sys.stderr.write(f"{answer}\n")

    def stream(
        self, label: str, total: int, jobs: Iterable[Job[T]], *, timed: bool = False
    ) -> Generator[Finished[T], None, None]:
        """Run `total` jobs, and yield each as it ends, numbered from 0.

        A job is taken from `jobs` only when there is room for it, so it can use what earlier ones
        found. `timed` jobs have each been given a share of the time, so none waits in a queue.
        """
        runner, numbered, running, told = self._runner_for(total), enumerate(jobs), 0, False
        cores = max(self._count // max(total, 1), 1)
        if total:
            _log.info("%s: %d to do", label, total)
        with Progress(label, total, shown=self.progress) as self._display:
            while True:
                room = runner.at_once if timed else runner.slots
                for number, job in itertools.islice(numbered, max(room - running, 0)):
                    runner.submit(number, partial(with_cores, cores, job))
                    running += 1
                if not running:
                    return
                if is_cancelled() and not told:
                    runner.hurry()
                    told = True
                if finished := runner.wait():
                    running -= 1
                    self._display.count(finished.number)
                    yield finished

    def run(self, label: str, jobs: Sequence[Job[T]]) -> list[T]:
        """Return the results of the jobs, in their order. The first failure is raised."""
        with contextlib.closing(self.stream(label, len(jobs), jobs)) as stream:
            results = {finished.number: finished.result() for finished in stream}
        return [results[number] for number in range(len(jobs))]
