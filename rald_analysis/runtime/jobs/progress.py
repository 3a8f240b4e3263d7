"""Progress on stderr: a live display in a terminal, and occasional plain lines in a pipe."""

from __future__ import annotations

import datetime
import threading
import time
from typing import Self

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from rald_analysis.runtime.solve_status import SolveStatus

_SECONDS_BETWEEN_LINES = 5
_MOST_STATUSES = 8


def _duration(seconds: float) -> str:
    return str(datetime.timedelta(seconds=round(seconds)))


class Progress:
    """How many jobs are done, and how each running solve stands."""

    def __init__(self, label: str, total: int, *, shown: bool) -> None:
        self._label, self._total, self._done = label, total, 0
        self._shown, self._started = shown and total > 0, time.monotonic()
        self._statuses: dict[int, SolveStatus] = {}
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._ended = threading.Event()
        self._live: Live | None = None

    def __enter__(self) -> Self:
        if self._shown and self._console.is_interactive:
            self._live = Live(
                console=self._console,
                get_renderable=self._display,
                transient=True,
                redirect_stdout=False,
            )
            self._live.start(refresh=True)
        elif self._shown:
            count = f" ({self._total:,} to do)" if self._total > 1 else ""
            self._console.print(f"{self._label}{count}...", soft_wrap=True)
            threading.Thread(target=self._print_lines, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        if self._live:
            self._live.stop()

    def hear(self, number: int, status: SolveStatus) -> None:
        self._statuses[number] = status

    def count(self, number: int) -> None:
        self._done += 1
        self._statuses.pop(number, None)

    def _state(self) -> str:
        elapsed = time.monotonic() - self._started
        parts = [f"{self._done:,} of {self._total:,}"] if self._total > 1 else []
        parts.append(f"{_duration(elapsed)} so far")
        if 0 < self._done < self._total:
            left = elapsed / self._done * (self._total - self._done)
            parts.append(f"about {_duration(left)} left")
        return ", ".join(parts)

    def _running(self) -> list[str]:
        statuses = list(self._statuses.values())[:_MOST_STATUSES]
        return [f"  {status}" for status in statuses]

    def _display(self) -> Group:
        head = Table.grid(padding=(0, 1))
        bar = ProgressBar(self._total, self._done, width=16, pulse=self._total == 1)
        head.add_row(Text(self._label), bar, Text(self._state()))
        lines = (Text(line, "dim", no_wrap=True, overflow="ellipsis") for line in self._running())
        return Group(head, *lines)

    def _print_lines(self) -> None:
        last: object = None
        while not self._ended.wait(_SECONDS_BETWEEN_LINES):
            running = self._running()
            if (self._done, running) != last:
                last = self._done, running
                lines = [f"{self._label}: {self._state()}", *running]
                self._console.print("\n".join(lines), soft_wrap=True)
