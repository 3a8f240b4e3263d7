"""Subset sums as the bits of one integer: bit n is set if whole copies can add up to n."""

from __future__ import annotations

from collections.abc import Iterable

WIDEST_SUMS = 2**16


def subset_sums(items: Iterable[tuple[int, int]]) -> int:
    """Return the sums below `WIDEST_SUMS` of items given as (size, copies)."""
    sums, window = 1, (1 << WIDEST_SUMS) - 1
    for size, copies in items:
        left, batch = min(copies, WIDEST_SUMS // max(size, 1)), 1
        while left:
            batch = min(batch, left)
            sums |= (sums << size * batch) & window
            left, batch = left - batch, batch * 2
    return sums


def fullest(sums: int, room: int) -> int:
    return (sums & (2 << room) - 1).bit_length() - 1
