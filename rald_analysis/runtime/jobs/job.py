"""What all runners share: a job, its result, and the messages that it sends while it runs."""

from __future__ import annotations

import contextlib
import logging
import threading
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar, cast

from rald_analysis.runtime.allocator import keep_freed_memory
from rald_analysis.runtime.solve_status import SolveStatus, watched

T = TypeVar("T")

Job = Callable[[], T]
"""A job is pickled for a worker, so it must hold all its input. It may be run twice."""

Listener = Callable[[int, SolveStatus], object]
"""A callback that gets a job's number and the status of its solve."""

Message = dict[str, Any]
"""A log record or a status, in plain values."""

PACKAGE_LOG = logging.getLogger("rald_analysis")


@dataclass(frozen=True)
class Finished(Generic[T]):
    number: int
    value: T | None = None
    error: BaseException | None = None

    def result(self) -> T:
        if self.error is not None:
            raise self.error
        return cast("T", self.value)


class Runner(Protocol):
    @property
    def slots(self) -> int:
        """How many jobs it should hold at a time."""

    @property
    def at_once(self) -> int:
        """How many of them run at a time."""

    def submit(self, number: int, job: Job[Any]) -> None: ...

    def hurry(self) -> None:
        """Let the clocks of all jobs run out, so that they return what they have."""

    def wait(self) -> Finished[Any] | None:
        """Return the next job to end, or None after a moment."""

    def close(self) -> None:
        """Stop all jobs, and leave no process behind."""


def finish(number: int, job: Job[T]) -> Finished[T]:
    try:
        return Finished(number, job())
    except Exception as error:
        return Finished(number, error=error)


class InThisProcess:
    """Runs each job when its result is asked for."""

    slots = at_once = 1

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._waiting: list[tuple[int, Job[Any]]] = []

    def submit(self, number: int, job: Job[Any]) -> None:
        self._waiting.append((number, job))

    def wait(self) -> Finished[Any]:
        number, job = self._waiting.pop(0)
        with watched(lambda status: self._listener(number, status)):
            return finish(number, job)

    def hurry(self) -> None:
        """Do nothing, since Ctrl-C stops the clocks of this process directly."""

    def close(self) -> None:
        self._waiting.clear()


class _Forwarder(logging.Handler):
    def __init__(self, send: Callable[[Message], object], level: int) -> None:
        super().__init__(level)
        self._send, self._thread = send, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:  # Other threads run other jobs.
            fields = ("name", "levelno", "levelname", "created", "process", "pathname", "lineno")
            plain = {field: getattr(record, field) for field in fields}
            self._send({"record": {**plain, "msg": record.getMessage()}})


@contextlib.contextmanager
def _forwarding(send: Callable[[Message], object], level: int | None) -> Iterator[None]:
    if level is None:
        yield
        return
    PACKAGE_LOG.setLevel(min(level, PACKAGE_LOG.getEffectiveLevel()) or logging.DEBUG)
    PACKAGE_LOG.addHandler(handler := _Forwarder(send, level))
    try:
        yield
    finally:
        PACKAGE_LOG.removeHandler(handler)


def finish_remotely(
    number: int, job: Job[T], send: Callable[[Message], object], log_level: int | None
) -> Finished[T]:
    """Run a job in a worker.

    Its solves' statuses, and its log records from `log_level` up, go to `send` as they come.
    """

    def watcher(status: SolveStatus) -> None:
        send({"number": number, "status": list(status)})

    keep_freed_memory()
    with _forwarding(send, log_level), watched(watcher):
        finished = finish(number, job)
    if finished.error:  # A traceback does not survive pickling.
        where = "".join(traceback.format_tb(finished.error.__traceback__))
        finished.error.add_note(f"In the worker:\n{where}")
    return finished


def deliver(message: Message, listener: Listener) -> None:
    """Give a worker's status to the listener, or its log record to this process's logger."""
    if "status" in message:
        listener(message["number"], SolveStatus(*message["status"]))
    else:
        record = logging.makeLogRecord(message["record"])
        logging.getLogger(record.name).handle(record)
