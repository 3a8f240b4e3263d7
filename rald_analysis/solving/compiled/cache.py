"""Machine code on disk, in the user's cache folder. Run as a program, this compiles every loop."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import inspect
import os
import platform
import shutil
import sys
import tempfile
import threading
import typing
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import filelock
import platformdirs

from rald_analysis.solving.compiled import (
    dominance,
    greedy,
    random_fill,
    relaxation,
    station_loads,
    windows,
)

Loop = Callable[..., Any]

LOOPS: tuple[Loop, ...] = (
    dominance.keep_undominated,
    relaxation.advance,
    dominance.first_dominators,
    greedy.fill_lines,
    windows.may_fit,
    random_fill.fill_line,
    station_loads.maximal_loads,
)


def name_of(loop: Loop) -> str:
    return loop.__name__


@functools.cache
def lasting_folder() -> Path | None:
    """Return the cache folder for this source, compiler and processor, if it can be written.

    Its name holds all that numba checks before it trusts its files, so numba never recompiles into
    a folder that counts as ready. Containers of one image share it.
    """
    from llvmlite import binding

    files = sorted(Path(__file__).parent.glob("*.py"))
    state = [(str(file), file.stat().st_mtime, file.stat().st_size) for file in files]
    with contextlib.suppress(OSError, RuntimeError):
        processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
        key = state, version("numba"), sys.version, platform.machine(), processor
        home = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir()
        folder = Path(home, "rald-analysis", hashlib.sha256(repr(key).encode()).hexdigest()[:16])
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    return None


def _files_of(loop: Loop, folder: Path) -> list[Path]:
    return sorted(folder.glob(f"*/*.{name_of(loop)}-*.nb?"))


def _checksum(loop: Loop, folder: Path) -> bytes:
    return hashlib.sha256(b"".join(file.read_bytes() for file in _files_of(loop, folder))).digest()


def holds(loop: Loop, folder: Path) -> bool:
    """Tell whether the folder has the loop's machine code, undamaged since it was written."""
    try:
        return (folder / f"{name_of(loop)}.ready").read_bytes() == _checksum(loop, folder)
    except OSError:
        return False


def machine_code(loop: Loop, folder: Path | None) -> Loop:
    """Load the loop from the folder, or else compile it and store it there.

    Of several processes, one compiles and the others then load. Damaged files are replaced.
    """
    if folder is None or holds(loop, folder):
        return _jit(loop, folder)
    with filelock.FileLock(folder / "lock"):
        if holds(loop, folder):
            return _jit(loop, folder)
        for damaged in _files_of(loop, folder):
            damaged.unlink()
        code = _jit(loop, folder)
        (folder / f"{name_of(loop)}.ready").write_bytes(_checksum(loop, folder))
    return code


def _jit(loop: Loop, folder: Path | None) -> Loop:
    import numba

    for helper in vars(sys.modules[loop.__module__]).values():
        if inspect.isfunction(helper) and helper.__module__.startswith(str(__package__)):
            _register(helper)
    hints = typing.get_type_hints(loop, include_extras=True)
    signature = tuple(_numba_type(hints[name]) for name in inspect.signature(loop).parameters)
    settings: Any = numba.config
    users_own, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
    try:
        code: Loop = numba.njit(signature, cache=folder is not None, **_OPTIONS)(loop)
    finally:
        settings.CACHE_DIR = users_own
    return code


# The loops allocate nothing. Without numba's runtime, their calls count no references either.
# They meet no NaN, which lets `min` and `max` take many numbers at once; no rounding changes.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"nnan", "nsz"},
    "error_model": "numpy",
    "_nrt": False,
}


@functools.cache
def _register(helper: Loop) -> None:
    """Let a compiled loop call this function, which stays plain Python for everyone else."""
    from numba.extending import register_jitable

    register_jitable(**_OPTIONS)(helper)


def _numba_type(hint: Any) -> Any:
    types: Any = __import__("numba").types
    if hint in (int, bool):
        return types.int64 if hint is int else types.boolean
    if hasattr(hint, "_fields"):
        fields = typing.get_type_hints(hint, include_extras=True).values()
        return types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    item, dimensions = hint.__metadata__
    return types.Array(types.boolean if item == "bool" else getattr(types, item), dimensions, "C")


def _compile_all(folder: Path, first: str) -> None:
    for loop in sorted(LOOPS, key=lambda loop: name_of(loop) != first):
        if not holds(loop, folder):
            machine_code(loop, folder)


def _help(folder: Path, first: str, *, temporary: bool) -> None:
    """Compile until the parent ends, which closes stdin however it ends.

    A killed worker cannot remove its temporary folder, so the helper does.
    """

    def end_with_the_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        for _ in range(3 * temporary):  # The compiler may be writing a file just now.
            shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    threading.Thread(target=end_with_the_parent, daemon=not temporary).start()
    _compile_all(folder, first)


if __name__ == "__main__":
    _help(Path(sys.argv[1]), sys.argv[2], temporary=sys.argv[3] == "temporary")
