"""Dominance through an index of bits. Its numpy twin is `bounds/dominance.py`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rald_analysis.solving.compiled.types import (
    BitCube,
    BitList,
    FloatList,
    IntList,
    IntTable,
    WorkList,
    WorkTable,
)

# Levels of all columns together. More levels mean fewer false hits, but slower additions.
_LEVELS_TO_GROW = 1024
_LEVELS_TO_ASK = 4096


class Index(NamedTuple):
    """Each column's values are cut into levels, which keep their order.

    `at_most[column, level]` has a bit for each rival of that level or a lower one. So the bits that
    a row's own levels share hold all its dominators, and a few more.
    """

    rivals: WorkTable
    lowest: WorkList
    scale: WorkList
    at_most: BitCube


def empty_index(
    lowest: WorkList, highest: WorkList, room: int, cells: int = _LEVELS_TO_GROW
) -> Index:
    levels = min(max(cells // max(len(lowest), 1), 16), cells // 8)
    spread = highest - lowest
    scale = np.divide(levels - 0.5, spread, out=np.zeros_like(spread), where=spread > 0)
    at_most = np.zeros((len(lowest), levels, room // 64 + 1), dtype=np.uint64)
    return Index(np.empty((room, len(lowest)), dtype=np.float32), lowest, scale, at_most)


def _level(index: Index, row: WorkList, column: int) -> int:
    level = (row[column] - index.lowest[column]) * index.scale[column]
    return int(min(max(level, np.float32(0)), np.float32(index.at_most.shape[1] - 1)))


def _nowhere_larger(rival: WorkList, row: WorkList) -> bool:
    larger = 0
    for column in range(len(row)):
        larger += rival[column] > row[column]
    return larger == 0


def _first_of(index: Index, count: int, row: WorkList, word: int, bits: np.uint64) -> int:
    """Return the first true dominator among the bits of one word."""
    while bits:
        lowest_bit = bits & (~bits + np.uint64(1))
        rival = 64 * word + int(np.float64(lowest_bit).view(np.int64) >> 52) - 1023  # Its exponent.
        if rival < count and _nowhere_larger(index.rivals[rival], row):
            return rival
        bits ^= lowest_bit
    return -1


def _first_dominator(index: Index, count: int, row: WorkList, alive: BitList) -> int:
    first, last = 0, (count + 63) // 64
    for word in range(last):
        alive[word] = ~np.uint64(0)
    for column in range(len(row)):
        level = _level(index, row, column)
        if index.scale[column] > 0 and level < index.at_most.shape[1] - 1:
            own, others = alive[first:last], index.at_most[column, level, first:last]
            for word in range(len(own)):
                own[word] &= others[word]
            while first < last and not alive[first]:
                first += 1
            while first < last and not alive[last - 1]:
                last -= 1
            if first == last:
                return -1
    for word in range(first, last):
        rival = _first_of(index, count, row, word, alive[word])
        if rival >= 0:
            return rival
    return -1


def keep_undominated(
    index: Index, count: int, rows: WorkTable, order: IntList, kept: IntList, alive: BitList
) -> int:
    """Add each of `rows[order]` that no rival dominates, while there is room. Return the count."""
    latest = -1
    for number in order:
        row = rows[number]
        if count == len(kept) or (latest >= 0 and _nowhere_larger(index.rivals[latest], row)):
            continue
        latest = _first_dominator(index, count, row, alive)
        if latest < 0:
            bit = np.uint64(1) << np.uint64(count % 64)
            for column in range(len(row)):
                index.rivals[count, column] = row[column]
                if index.scale[column] > 0:
                    for level in range(_level(index, row, column), index.at_most.shape[1] - 1):
                        index.at_most[column, level, count // 64] |= bit
            kept[count], latest = number, count
            count += 1
    return count


def full_index(rivals: WorkTable) -> Index:
    index = empty_index(rivals.min(axis=0), rivals.max(axis=0), len(rivals), _LEVELS_TO_ASK)
    levels = ((rivals - index.lowest) * index.scale).astype(np.int64)
    numbers = np.arange(len(rivals))[:, None]
    place = np.arange(rivals.shape[1]), levels, numbers // 64
    np.bitwise_or.at(index.at_most, place, np.uint64(1) << (numbers % 64).astype(np.uint64))
    np.bitwise_or.accumulate(index.at_most, axis=1, out=index.at_most)
    return index._replace(rivals=rivals)


def first_dominators(
    index: Index,
    first_words: IntTable,
    costs: FloatList,
    rows: WorkTable,
    budgets: FloatList,
    found: IntList,
    levels: IntList,
) -> None:
    """Find for each row the first rival that dominates it.

    Rivals come cheapest first, and those past a row's budget may be missed.

    `first_words` holds the first word of `at_most` that has any bit.
    """
    for number in range(len(rows)):
        row, word, rival = rows[number], 0, -1
        for column in range(len(row)):
            levels[column] = _level(index, row, column)
            word = max(word, first_words[column, levels[column]])
        while rival < 0 and 64 * word < len(index.rivals) and costs[64 * word] <= budgets[number]:
            bits = ~np.uint64(0)
            for column in range(len(row)):
                bits &= index.at_most[column, levels[column], word]
            rival = _first_of(index, len(index.rivals), row, word, bits)
            word += 1
        found[number] = rival
