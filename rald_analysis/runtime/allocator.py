"""Keeps glibc from handing freed memory back to the system after every array."""

import contextlib
import ctypes
import functools
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # From malloc.h.
_MEGABYTE = 2**20


@functools.cache
def keep_freed_memory() -> None:
    """Make the C library keep freed memory for reuse.

    dask starts its workers with a threshold of 64 kB, which doubles the time of a solve.
    """
    if sys.platform == "linux":
        with contextlib.suppress(OSError, AttributeError):  # Other C libraries lack the call.
            set_option = ctypes.CDLL(None).mallopt
            set_option(_TRIM_THRESHOLD, 128 * _MEGABYTE)
            set_option(_MMAP_THRESHOLD, 32 * _MEGABYTE)
