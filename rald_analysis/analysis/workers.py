"""Runs independent solves side by side, shows progress, and leaves no process behind."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from types import TracebackType
from typing import Any, Self, TypeVar

from rald_analysis.analysis.progress import Progress
from rald_analysis.line.errors import refuse

T = TypeVar("T")


def all_cores() -> int:
    from loky import cpu_count

    return int(cpu_count())


def require_workers(count: int) -> int:
    if count < 1:
        raise refuse(f"{count} is too few.", "give 1 or more.", "workers")
    return count


@contextlib.contextmanager
def deaf_children() -> Iterator[None]:
    """Processes started inside never see Ctrl-C: the parent stops them, without a traceback."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(parent: int) -> None:
    """A worker ignores Ctrl-C, and ends when its parent has been killed."""

    def watch() -> None:
        import psutil

        while os.getppid() == parent and psutil.pid_exists(parent):
            time.sleep(0.3)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch if sys.platform != "win32" else None, daemon=True).start()


class Workers:
    """With one worker, everything runs in this process."""

    def __init__(self, count: int = 1, *, progress: bool = False) -> None:
        self._count, self.progress = require_workers(count), progress
        self._pool: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)

    def run(self, label: str, jobs: Sequence[Callable[[], T]]) -> list[T]:
        """The results of the jobs, in their order."""
        with Progress(label, len(jobs), shown=self.progress) as progress:
            if self._count == 1 or (len(jobs) < 2 and self._pool is None):
                return [progress.counted(job()) for job in jobs]
            if self._pool is None:
                from loky import ProcessPoolExecutor

                self._pool = ProcessPoolExecutor(
                    self._count, initializer=_serve, initargs=(os.getpid(),)
                )
            with deaf_children():
                futures = [self._pool.submit(job) for job in jobs]
            running = set(futures)
            while running:
                done, running = wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
                for future in done:
                    progress.counted(future.result())
            return [future.result() for future in futures]
