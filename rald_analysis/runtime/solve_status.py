"""The progress of a running solve, and the callback that receives it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import NamedTuple

from rald_analysis.line.numbers import gap_of, money


class SolveStatus(NamedTuple):
    """The best cost and the bound of a running solve."""

    subject: str
    cost: float | None
    bound: float

    def __str__(self) -> str:
        if self.cost is None:
            return f"{self.subject}: no line yet, bound {money(self.bound)}"
        gap = gap_of(self.cost, self.bound)
        return f"{self.subject}: best {money(self.cost)}, bound {money(self.bound)}, gap {gap:.1%}"


_watcher: ContextVar[Callable[[SolveStatus], object] | None] = ContextVar("watcher", default=None)


@contextlib.contextmanager
def watched(watcher: Callable[[SolveStatus], object]) -> Iterator[None]:
    """Make the solves inside tell `watcher` of each better line and bound."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def announce(status: SolveStatus) -> None:
    """Tell the watcher of this solve, if it has one."""
    if watcher := _watcher.get():
        watcher(status)
