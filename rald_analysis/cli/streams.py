"""Guards stdout and stderr against a closed pipe or a full disk."""

import contextlib
import io
import os
import sys
from typing import Any, TextIO


class PrintError(Exception):
    """The answer could not be printed. It is no `OSError`: typer and rich exit with 1 on those."""


class _Guarded:
    """A stream that discards output after a failure. If it carries the answer, it raises too."""

    def __init__(self, stream: TextIO, *, carries_the_answer: bool) -> None:
        self._stream, self._carries_the_answer = stream, carries_the_answer

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as error:
            self._discard_output(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._discard_output(error)

    def _discard_output(self, error: OSError) -> None:
        with contextlib.suppress(OSError):  # Python flushes what is left once more, as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        if self._carries_the_answer:
            raise PrintError(error.strerror or str(error)) from None


def guard_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # It was closed from the start. Writing to this one fails as well.
            stream = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
        if isinstance(stream, io.TextIOWrapper):  # A legacy code page lacks most letters.
            stream.reconfigure(errors="backslashreplace")
        setattr(sys, name, _Guarded(stream, carries_the_answer=name == "stdout"))
