"""The clock that limits a search, and Ctrl-C for searches and native solvers."""

from __future__ import annotations

import contextlib
import copy
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")


_cancelled: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)


@contextlib.contextmanager
def cancellable(event: threading.Event) -> Iterator[None]:
    """Make all clocks that start inside run out as soon as another thread sets `event`."""
    token = _cancelled.set(event)
    try:
        yield
    finally:
        _cancelled.reset(token)


def is_cancelled() -> bool:
    """Tell whether the user has asked to stop."""
    return (event := _cancelled.get()) is not None and event.is_set()


class OutOfTimeError(Exception):
    """A clock has run out. Whoever set the limit catches this, and returns its best so far."""


class Clock:
    """Counts down from `limit` seconds, or never runs out. Ctrl-C makes it run out at once."""

    def __init__(self, limit: float | None = None) -> None:
        self._start, self._limit = time.monotonic(), math.inf if limit is None else limit
        self._cancelled = _cancelled.get()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        cancelled = self._cancelled is not None and self._cancelled.is_set()
        return 0 if cancelled else self._limit - self.elapsed

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfTimeError

    def share(self, part: float) -> Clock:
        """Return a clock that runs out after `part` of the time that is left on this one."""
        shorter = copy.copy(self)
        shorter._limit = self.elapsed + (self.left * part if part else 0)  # It may be infinite.
        return shorter


def interruptible(solve: Callable[[], T], stop: Callable[[], object], clock: Clock) -> T:
    """Run a native solve in a thread: Python delivers Ctrl-C only between its own steps."""
    answer: Future[T] = Future()

    def run() -> None:
        try:
            answer.set_result(solve())
        except Exception as error:
            answer.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        while thread.is_alive():
            thread.join(0.1)
            if clock.left <= 0:
                stop()
    finally:
        give_up = time.monotonic() + 0.5
        while not answer.done() and time.monotonic() < give_up:
            stop()
            time.sleep(0.02)
    return answer.result()
