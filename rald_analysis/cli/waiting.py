"""The user's wait: a total time for the command, and Ctrl-C that keeps the best answer so far."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from typing import NoReturn

from rald_analysis.cli.exits import INTERRUPTED
from rald_analysis.line.errors import listed
from rald_analysis.runtime.clock import cancellable

_ADVICE = {
    "ctrl_c": "Ctrl-C stopped the search. Run the command again, and let it finish.",
    "total_time": "Raise --total-time, or leave it out.",
    "time_limit": "Raise --time-limit.",
    "short_limit": (
        "These questions get only a short search. In a report, --full gives them the whole time "
        "limit."
    ),
    "search_ended": "More time would not help: the search has tried all that it can.",
}
_STARTED = time.monotonic()
_interrupted = threading.Event()


def _stop_searching(*_: object) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    _interrupted.set()
    with contextlib.suppress(OSError):  # Not through `sys.stderr`, which may be in mid-write.
        os.write(2, b"Stopping, with the best answer so far. Press Ctrl-C again to end at once.\n")


def _exit_cleanly(number: int, _frame: object) -> NoReturn:
    """Unwind on SIGTERM, so that finished cells are saved and the workers are closed."""
    signal.signal(number, signal.SIG_DFL)
    raise SystemExit(128 + number)


@contextlib.contextmanager
def searching(total_time: float | None) -> Iterator[float | None]:
    """Listen for Ctrl-C, and yield what is left of a total time since the process started."""
    listens = threading.current_thread() is threading.main_thread()
    if listens and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
        signal.signal(signal.SIGTERM, _exit_cleanly)
    listens = listens and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if listens:
        signal.signal(signal.SIGINT, _stop_searching)
    try:
        spent = time.monotonic() - _STARTED
        with cancellable(_interrupted):  # A time that is not above zero is refused further on.
            yield max(total_time - spent, 1e-9) if total_time and total_time > 0 else total_time
    finally:
        if listens:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def was_interrupted() -> bool:
    return _interrupted.is_set()


def exit_code(otherwise: int) -> int:
    return INTERRUPTED if was_interrupted() else otherwise


def unknowns_and_advice(unknowns: Iterable[str], stopped_by: str | None) -> str:
    """Say what is unknown, and give the advice that fits what stopped the search."""
    return (
        f"Not known: {listed(dict.fromkeys(unknowns), 5)}. {_ADVICE[stopped_by or 'search_ended']}"
    )
