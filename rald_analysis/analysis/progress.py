"""Progress on stderr: a bar in a terminal, and occasional plain lines in a pipe."""

from __future__ import annotations

import datetime
import time
from typing import Self, TypeVar

from rich import progress
from rich.console import Console

T = TypeVar("T")

_SECONDS_BETWEEN_LINES = 5


class Progress:
    def __init__(self, label: str, total: int, *, shown: bool) -> None:
        self._label, self._total, self._done = label, total, 0
        self._console = Console(stderr=True, markup=False, highlight=False)
        self._in_lines = shown and total > 0 and not self._console.is_interactive
        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(bar_width=24),
            progress.TextColumn("{task.fields[state]}", markup=False),
            progress.TimeElapsedColumn(),
            console=self._console,
            transient=True,
            redirect_stdout=False,
            disable=not (shown and total and self._console.is_interactive),
        )
        self._started = self._last_line = time.monotonic()
        self._task = self._bar.add_task(label, total=total, state=self._state())

    def __enter__(self) -> Self:
        if self._in_lines:
            self._console.print(
                f"{self._label}{f' ({self._total:,} to do)' * (self._total > 1)}..."
            )
        elif not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def _state(self) -> str:
        state = f"{self._done:,} of {self._total:,}" if self._total > 1 else ""
        if not 0 < self._done < self._total:
            return state
        left = (time.monotonic() - self._started) / self._done * (self._total - self._done)
        return f"{state}, about {datetime.timedelta(seconds=round(left))} left"

    def counted(self, result: T) -> T:
        """Count one finished step, and hand its result on."""
        self._done += 1
        self._bar.update(self._task, completed=self._done, state=self._state())
        if (
            self._in_lines
            and self._total > 1
            and time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES
        ):
            self._last_line = time.monotonic()
            self._console.print(f"{self._label}: {self._state()}")
        return result
