"""Bytes in and out: bounded reads, decoding, and atomic writes."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path

from rald_analysis.files.protection import note_input, note_output
from rald_analysis.line import limits
from rald_analysis.line.errors import Fault, StorageError, refuse

_DISK_TROUBLE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


def read_bytes(path: Path, most: int = limits.FILE_BYTES) -> bytes:
    note_input(path)
    if os.path.exists(path) and not path.is_file():
        raise refuse("this is not a file.", "name a file.", file=str(path))
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except (OSError, ValueError) as error:
        cause = f"cannot read it: {getattr(error, 'strerror', None) or error}."
        raise refuse(cause, "check the path and its permissions.", file=str(path)) from None
    if len(data) > most:
        cause = f"the file is past the limit of {most / 1e6:g} MB."
        raise refuse(cause, "remove what the study does not need.", file=str(path))
    return data


def machine_failure(cause: str, path: Path) -> StorageError:
    fault = Fault(
        f"cannot write it: {cause}.", "free some space, and run it again.", file=str(path)
    )
    return StorageError(fault)


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write several files, and replace none until all are whole on the disk."""
    scratches: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            note_output(path)
            target = Path(os.path.realpath(path))
            target.parent.mkdir(parents=True, exist_ok=True)
            scratches[path] = target.with_name(f".{uuid.uuid4().hex[:12]}{target.suffix}")
            with scratches[path].open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, scratches[path])
        for path, scratch in scratches.items():
            scratch.replace(os.path.realpath(path))
    except OSError as error:
        if error.errno in _DISK_TROUBLE:
            raise machine_failure(error.strerror or str(error), path) from None
        fix = "close it in other programs, or choose another path."
        raise refuse(f"cannot write it: {error.strerror or error}.", fix, file=str(path)) from None
    finally:
        for scratch in scratches.values():
            with contextlib.suppress(OSError):
                scratch.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    write_files({path: data})


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def require_writable(path: Path, suffixes: tuple[str, ...]) -> None:
    """Refuse a bad destination before the work is done, not after."""
    if path.suffix.lower() not in suffixes:
        fix = f"end the name in {' or '.join(suffixes)}."
        raise refuse(
            "the extension names no format that this can be saved in.", fix, file=str(path)
        )
    folder = next(parent for parent in path.absolute().parents if os.path.exists(parent))
    if os.path.isdir(path) or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise refuse("no file can be written there.", "choose another path.", file=str(path))
    note_output(path)
