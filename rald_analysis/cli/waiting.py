"""The user's wait: a total time for the command, and Ctrl-C that keeps the best answer so far."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator
from typing import NoReturn

from rald_analysis.cli.exits import INTERRUPTED

_STARTED = time.monotonic()
_interrupted = threading.Event()
_limits: dict[str, float | None] = {}


def _stop_searching(*_: object) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    _interrupted.set()
    with contextlib.suppress(OSError):  # Not through `sys.stderr`, which may be in mid-write.
        os.write(2, b"Stopping, with the best answer so far. Press Ctrl-C again to end at once.\n")


def _end_in_order(number: int, _frame: object) -> NoReturn:
    """Unwind on SIGTERM, so that finished cells are saved and the workers are closed."""
    signal.signal(number, signal.SIG_DFL)
    raise SystemExit(128 + number)


@contextlib.contextmanager
def searching(total_time: float | None) -> Iterator[None]:
    """Around a command's analysis. The total time counts from the start of the process."""
    from rald_analysis.solving import cancellable, total_left, total_of, within

    listens = threading.current_thread() is threading.main_thread()
    _limits["total"] = total_time
    if listens and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
        signal.signal(signal.SIGTERM, _end_in_order)
    listens = listens and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if listens:
        signal.signal(signal.SIGINT, _stop_searching)
    try:
        spent = time.monotonic() - _STARTED
        with cancellable(_interrupted), total_of(total_time), within(total_left() - spent):
            yield
    finally:
        if listens:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def was_interrupted() -> bool:
    return _interrupted.is_set()


def exit_code(otherwise: int) -> int:
    return INTERRUPTED if was_interrupted() else otherwise


def how_to_settle() -> str:
    """The advice for answers that are still open, which depends on what stopped the search."""
    if was_interrupted():
        return "Ctrl-C stopped the search. Run the command again, and let it finish."
    if _limits.get("total") is not None:
        return "Raise --total-time, or leave it out."
    return "Raise --time-limit."
