"""When a loop runs as machine code. A solve never waits for the compiler.

A process starts without numba, whose import takes longer than a small solve. Once the slow paths
have used about that long, it loads each loop from the cache. If the cache lacks one, a helper
process compiles it meanwhile. Both paths give the same numbers, so it does not matter when the
switch comes.
"""

from __future__ import annotations

import atexit
import contextlib
import functools
import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

Loop = TypeVar("Loop", bound=Callable[..., Any])

_log = logging.getLogger(__name__)

_WORTH_LOADING = 1.0  # Seconds on slow paths.
_SECONDS_TO_END = 0.3
INTERPRETED = 4
"""An interpreted loop is so slow that its seconds count this many times those of numpy."""
SETTING = "RALD_COMPILE"
"""For tests: `never`, or `always`, which waits for the compiler."""


class _Loader:
    def __init__(self) -> None:
        self.slow_seconds = 0.0
        self._loaded: dict[Callable[..., Any], Callable[..., Any] | None] = {}
        self._helper: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()

    def get(self, loop: Callable[..., Any]) -> Callable[..., Any] | None:
        setting = os.environ.get(SETTING)
        if setting == "never" or (setting != "always" and self.slow_seconds < _WORTH_LOADING):
            return None
        if loop not in self._loaded:
            with self._lock:
                self._load(loop, wait=setting == "always")
        return self._loaded.get(loop)

    def _load(self, loop: Callable[..., Any], *, wait: bool) -> None:
        try:
            from rald_analysis.solving.compiled import cache

            lasting = cache.lasting_folder()
            folder = lasting or self._temporary_folder
            if wait or cache.holds(loop, folder):
                code = self._loaded.get(loop) or cache.machine_code(
                    loop, lasting if wait else folder
                )
                self._loaded[loop] = code
            elif self._helper is None:
                folder.mkdir(mode=0o700, exist_ok=bool(lasting))
                life = "lasting" if lasting else "temporary"
                self._start_helper(cache.__name__, folder, cache.name_of(loop), life)
        except Exception as error:  # A broken cache or compiler only costs time.
            if wait:
                raise
            _log.warning("A loop could not be compiled, so solves are slower: %s", error)
            self._loaded[loop] = None

    @functools.cached_property
    def _temporary_folder(self) -> Path:
        """A name that nobody can guess, for use where no cache can be written."""
        return Path(tempfile.gettempdir(), f"rald-analysis-{uuid.uuid4().hex}")

    def _start_helper(self, module: str, folder: Path, first: str, life: str) -> None:
        _log.info("Compiling the loops into %s", folder)
        package_home = str(Path(__file__).parents[3])
        self._helper = subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(folder), first, life],
            start_new_session=True,  # A signal to the whole group must let it clean up.
            stdin=subprocess.PIPE,  # It ends when this closes, however this process ends.
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={
                **os.environ,
                "PYTHONPATH": os.pathsep.join([*filter(None, sys.path), package_home]),
            },
        )
        atexit.register(self._end_helper, self._helper)

    @staticmethod
    def _end_helper(helper: subprocess.Popen[bytes]) -> None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            helper.communicate(timeout=_SECONDS_TO_END)


_loader = _Loader()


def compiled(loop: Loop) -> Loop | None:
    """Return the loop as machine code, if that is worth loading and ready."""
    return cast("Loop | None", _loader.get(loop))


@contextlib.contextmanager
def slow_path(weight: float = 1) -> Iterator[None]:
    """Count the time of work that a compiled loop would do faster."""
    started = time.monotonic()
    try:
        yield
    finally:
        _loader.slow_seconds += weight * (time.monotonic() - started)


def run(loop: Loop, weight: float = INTERPRETED) -> Loop:
    """Return a loop that has no numpy twin: as machine code once that is loaded, else as it is.

    Each second that it is interpreted counts `weight` times toward loading.
    """
    return compiled(loop) or slow_path(weight)(loop)
