"""Local worker processes, which start in a fraction of the time that a dask cluster takes.

Each has a pipe of its own. So a killed worker costs one job, and not a whole pool's.
"""

from __future__ import annotations

import contextlib
import contextvars
import logging
import multiprocessing
import os
import queue
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from multiprocessing import connection
from pathlib import Path
from typing import Any

from rald_analysis.runtime.clock import cancellable
from rald_analysis.runtime.jobs.job import (
    PACKAGE_LOG,
    Finished,
    Job,
    Listener,
    deliver,
    finish_remotely,
)

_log = logging.getLogger(__name__)

_MOST_RUNS = 3  # A job that outgrows the memory would be killed for ever.
_forking = threading.Event()


class WorkerLostError(RuntimeError):
    """A job's worker was killed each time that it ran."""


@contextlib.contextmanager
def deaf_children() -> Iterator[None]:
    """Keep Ctrl-C from child processes.

    Processes started inside never see Ctrl-C: the parent stops them, without a traceback.
    """
    if sys.platform == "win32":
        yield
        return
    from loky.backend import resource_tracker

    resource_tracker.ensure_running()  # Starting it later would let Ctrl-C through again.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Any) -> None:
    """Run the jobs that come down a worker's pipe.

    The pipe closes when the parent ends, on every system, and the worker then exits.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # A fork has its parent's handler.
    orders: queue.SimpleQueue[tuple[int, Job[Any], int]] = queue.SimpleQueue()
    hurried = threading.Event()

    def listen() -> None:
        try:
            while True:
                if (order := pipe.recv()) is None:
                    hurried.set()
                else:
                    orders.put(order)
        finally:
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    with contextlib.suppress(ConnectionError), cancellable(hurried):
        while True:
            number, job, log_level = orders.get()
            pipe.send(finish_remotely(number, job, pipe.send, log_level))


def _serve_forked(pipe: Any, parents_pipes: list[Any]) -> None:
    """Serve as a forked worker, after dropping the parent's pipes, log and signals."""
    for other in parents_pipes:
        other.close()
    PACKAGE_LOG.handlers.clear()
    contextvars.Context().run(_serve, pipe)


def allow_forking() -> None:
    """Allow forked workers. Only the command line does, since it runs no code of a user's."""
    _forking.set()


def _may_fork() -> bool:
    """Tell whether a worker may be forked.

    A fork spares a worker its imports. It is safe on Linux, while no other thread runs.
    """
    threads = Path("/proc/self/task")
    return _forking.is_set() and threads.is_dir() and len(list(threads.iterdir())) == 1


@dataclass
class _Order:
    number: int
    job: Job[Any]
    runs: int = 0


class _Worker:
    def __init__(self, others: Sequence[_Worker]) -> None:
        import loky.backend

        self.pipe, far_end = multiprocessing.Pipe()
        self.order: _Order | None = None
        if _may_fork():
            context: Any = multiprocessing.get_context("fork")
            life = partial(_serve_forked, parents_pipes=[w.pipe for w in (self, *others)])
        else:  # Unlike "spawn", loky does not run the user's script again.
            context, life = loky.backend.get_context("loky"), partial(_serve)
        self._process = context.Process(target=life, args=(far_end,), daemon=True)
        with deaf_children():
            self._process.start()
        far_end.close()

    def start(self, order: _Order) -> None:
        self.order = order
        order.runs += 1
        with contextlib.suppress(ConnectionError):  # It is dead, which the next read shows.
            self.pipe.send((order.number, order.job, PACKAGE_LOG.getEffectiveLevel()))

    def end(self) -> None:
        self._process.terminate()
        self.pipe.close()
        self._process.join()


class InLocalProcesses:
    def __init__(self, count: int, listener: Listener, first_jobs: int = 0) -> None:
        self.slots, self.at_once, self._listener = count, count, listener
        self._workers: list[_Worker] = []
        self._waiting: list[_Order] = []
        # Now, before the progress display has its thread.
        while _may_fork() and len(self._workers) < min(count, first_jobs):
            self._workers.append(_Worker(self._workers))

    def submit(self, number: int, job: Job[Any]) -> None:
        self._waiting.append(_Order(number, job))

    def _hand_out(self) -> None:
        """Send the waiting jobs to idle workers.

        All workers are started first: sending a large job waits until its worker is up.
        """
        while len(idle := [w for w in self._workers if not w.order]) < len(self._waiting):
            self._workers.append(_Worker(self._workers))
        for worker in idle[: len(self._waiting)]:
            worker.start(self._waiting.pop(0))

    def wait(self) -> Finished[Any] | None:
        self._hand_out()
        by_pipe: dict[Any, _Worker] = {worker.pipe: worker for worker in self._workers}
        for pipe in connection.wait(list(by_pipe), timeout=0.2):
            worker = by_pipe[pipe]
            try:
                message = worker.pipe.recv()
            except (EOFError, OSError):
                return self._lose(worker)
            if isinstance(message, Finished):
                worker.order = None
                return message
            deliver(message, self._listener)
        return None

    def hurry(self) -> None:
        self._hand_out()
        for worker in self._workers:
            with contextlib.suppress(ConnectionError):
                worker.pipe.send(None)

    def _lose(self, worker: _Worker) -> Finished[Any] | None:
        self._workers.remove(worker)
        worker.end()
        if (order := worker.order) is None:
            return None
        if order.runs < _MOST_RUNS:
            _log.warning("A worker process was killed, so its job runs again.")
            self._waiting.insert(0, order)
            return None
        cause = f"a job's worker was killed {_MOST_RUNS} times, perhaps for lack of memory"
        return Finished(order.number, error=WorkerLostError(f"{cause}. Try fewer --workers"))

    def close(self) -> None:
        while self._workers:
            self._workers.pop().end()
