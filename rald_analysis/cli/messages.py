"""Notes and errors on stderr."""

import logging
import re
import shutil
import sys
import textwrap
import time


def printable(text: str) -> str:
    """Escape the control characters of a user's text, so that a terminal shows them."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: ascii(found[0])[1:-1], text)


def say(text: str) -> None:
    safe = printable(text)
    if sys.stderr.isatty():
        wrapper = textwrap.TextWrapper(
            shutil.get_terminal_size().columns,
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        safe = "\n".join(wrapper.fill(line) for line in safe.split("\n"))
    sys.stderr.write(safe + "\n")


class _OnStderr(logging.Handler):
    """Warnings as they are, and steps after the seconds since the start."""

    def __init__(self) -> None:
        super().__init__()
        self._started = time.time()

    def emit(self, record: logging.LogRecord) -> None:
        when = f"{record.created - self._started:7.2f} s  " * (record.levelno < logging.WARNING)
        say(when + self.format(record))


def log_to_stderr() -> None:
    logging.getLogger("rald_analysis").addHandler(_OnStderr())


def show_steps(wanted: bool) -> None:
    if wanted:
        logging.getLogger("rald_analysis").setLevel(logging.INFO)
