"""Stops a command from overwriting a file that it reads."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from rald_analysis.line.errors import InputError, refuse


@dataclass
class _Files:
    inputs: set[Path] = field(default_factory=set)
    outputs: set[Path] = field(default_factory=set)


_files: ContextVar[_Files | None] = ContextVar("files", default=None)


@contextlib.contextmanager
def protecting_inputs() -> Iterator[None]:
    """Refuse any file that is both read and written inside, whichever comes first."""
    token = _files.set(_files.get() or _Files())
    try:
        yield
    finally:
        _files.reset(token)


def same_file(one: Path, other: Path) -> bool:
    """Tell whether two paths name one file, also through links, `..` or another letter case."""
    with contextlib.suppress(OSError, ValueError):
        return os.path.samefile(one, other)
    with contextlib.suppress(OSError, ValueError):
        return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))
    return False


def note_input(path: Path) -> None:
    if files := _files.get():
        for output in files.outputs:
            if os.path.exists(path) and same_file(path, output):
                raise _clash(path, output)
        files.inputs.add(path)


def note_output(path: Path) -> None:
    if files := _files.get():
        for source in files.inputs:
            if same_file(source, path):
                raise _clash(source, path)
        files.outputs.add(path)


def _clash(source: Path, output: Path) -> InputError:
    also = "" if source == output else f" as {source}"
    cause = f"this file is read{also}, and writing the output would replace it."
    return refuse(cause, "choose another name for the output.", file=str(output))
