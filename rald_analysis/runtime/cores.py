"""The cores that one solve may use. Their number changes no result, only the wait for it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MOST = 4  # Much of a solve is serial.

_cores: ContextVar[int] = ContextVar("cores", default=os.cpu_count() or 1)


def with_cores(count: int, job: Callable[[], R]) -> R:
    token = _cores.set(count)
    try:
        return job()
    finally:
        _cores.reset(token)


def side_by_side(step: Callable[[T], R], parts: Iterable[T]) -> list[R]:
    """Run a step on each part, in threads.

    For steps that share nothing that they change, and that mostly run outside Python.
    """
    parts = list(parts)
    if (threads := min(_cores.get(), _MOST, len(parts))) < 2:
        return [step(part) for part in parts]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(step, parts))
    finally:
        pool.shutdown(cancel_futures=True)
