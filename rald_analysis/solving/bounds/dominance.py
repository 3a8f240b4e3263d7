"""Dominance among rows of numbers, where smaller is better, tested 64 rivals at a time."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.compiled import dominance as loops
from rald_analysis.solving.compiled.loading import compiled, slow_path
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints, WorkRows

Bits = NDArray[np.uint64]

_BLOCK = 512  # Eight words of bits: one cache line.
_BETWEEN_CHECKS = 20_000


class Rivals:
    """A few hundred rows, indexed so that those nowhere larger than a given row are found fast."""

    def __init__(self, rivals: WorkRows) -> None:
        self._rivals, self._highest = rivals, rivals.max(axis=0)
        index = np.arange(len(rivals))
        self._own_bit = np.zeros((len(rivals), (len(rivals) + 63) // 64), dtype=np.uint64)
        self._own_bit[index, index // 64] = np.uint64(1) << (index % 64).astype(np.uint64)
        self._everyone = np.bitwise_or.reduce(self._own_bit)
        self._tables: dict[int, tuple[WorkRows, Bits]] = {}

    def _table(self, column: int) -> tuple[WorkRows, Bits]:
        """Return a column's distinct values, and the rivals that have at most each of them."""
        if column not in self._tables:
            order = np.argsort(self._rivals[:, column])
            values = self._rivals[order, column]
            last = np.append(values[1:] != values[:-1], True)
            at_most = np.bitwise_or.accumulate(self._own_bit[order], axis=0)[last]
            self._tables[column] = values[last], np.vstack([at_most[:1] * 0, at_most])
        return self._tables[column]

    def dominators(self, rows: WorkRows) -> Bits:
        return self._narrow(np.tile(self._everyone, (len(rows), 1)), rows, 0)

    def _narrow(self, alive: Bits, rows: WorkRows, first_column: int) -> Bits:
        columns = np.ascontiguousarray(rows.T)
        binding = self._highest[first_column:][: len(columns)] > columns.min(axis=1, initial=np.inf)
        for column in np.flatnonzero(binding).tolist():
            values, at_most = self._table(first_column + column)
            alive &= at_most.take(values.searchsorted(columns[column], side="right"), axis=0)
        return alive

    def dominate(self, rows: WorkRows, which: Ints) -> Flags:
        """Tell whether each of `rows[which]` has a dominator. A few columns clear most rows."""
        suspects, alive = np.arange(len(which)), np.tile(self._everyone, (len(which), 1))
        for first, last in ((0, 2), (2, 5), (5, rows.shape[1])):
            alive = self._narrow(alive, rows[which[suspects], first:last], first)
            still = np.flatnonzero(np.bitwise_or.reduce(alive.T))
            suspects, alive = suspects[still], alive.take(still, axis=0)
        dominated = np.zeros(len(which), dtype=bool)
        dominated[suspects] = True
        return dominated

    def first(self, rows: WorkRows) -> Ints:
        alive = self.dominators(rows)
        word = (alive != 0).argmax(axis=1)
        bits = alive[np.arange(len(rows)), word]
        lowest = np.frexp((bits & (~bits + np.uint64(1))).astype(np.float64))[1] - 1
        return np.where(bits != 0, word * 64 + lowest, -1)


class Front:
    """Rows with their costs, cheapest first, to be asked for the cheapest that dominates."""

    def __init__(self, rivals: WorkRows, costs: Floats) -> None:
        self._rivals, self._costs = rivals, np.append(costs, np.inf)

    @cached_property
    def _blocks(self) -> list[Rivals]:
        starts = range(0, len(self._rivals), _BLOCK)
        return [Rivals(self._rivals[start : start + _BLOCK]) for start in starts]

    @cached_property
    def _index(self) -> tuple[loops.Index, Ints]:
        index = loops.full_index(self._rivals)
        return index, (index.at_most != 0).argmax(axis=2)

    def cheapest(self, rows: WorkRows, budgets: Floats, clock: Clock) -> Floats:
        """Return for each row the cost of the first rival that is nowhere larger.

        It is infinite if there is none, and may be if the cost is over the row's budget.
        """
        found = np.full(len(rows), -1, dtype=np.int64)
        if fast := compiled(loops.first_dominators):
            levels = np.empty(rows.shape[1], dtype=np.int64)
            fast(*self._index, self._costs, rows, budgets, found, levels)
            return self._costs[found]
        open_rows = np.arange(len(rows))
        with slow_path():
            for number, block in enumerate(self._blocks):
                clock.check()
                first = block.first(rows.take(open_rows, axis=0))
                found[open_rows[first >= 0]] = number * _BLOCK + first[first >= 0]
                open_rows = open_rows[first < 0]
        return self._costs[found]


def _words(index: loops.Index) -> Bits:
    return np.empty(index.at_most.shape[2], dtype=np.uint64)


def undominated(rows: WorkRows, order: Ints, clock: Clock, most: int | None = None) -> Ints:
    """Return those of `rows[order]` that no earlier one dominates: all, or the first `most`."""
    most = len(order) if most is None else min(most, len(order))
    if not most:
        return order[:0]
    lowest, highest = _extremes(rows)
    if fast := compiled(loops.keep_undominated):
        index, count = loops.empty_index(lowest, highest, most), 0
        kept = np.empty(most, dtype=np.int64)
        for start in range(0, len(order), _BETWEEN_CHECKS):
            clock.check()
            part = np.ascontiguousarray(order[start : start + _BETWEEN_CHECKS])
            count = fast(index, count, rows, part, kept, _words(index))
        return kept[:count]
    with slow_path():
        varying = np.append(True, highest[1:] > lowest[1:])
        return order[_undominated(rows[:, varying].take(order, axis=0), clock, most)[:most]]


def _extremes(rows: WorkRows) -> tuple[WorkRows, WorkRows]:
    """Return the extremes of each column.

    numpy is slow along short rows, so it gets many of them as one.
    """
    whole = len(rows) // 64 * 64
    wide, rest = rows[:whole].reshape(-1, 64 * rows.shape[1]), rows[whole:]
    if whole:
        ends = np.stack([wide.min(axis=0), wide.max(axis=0)]).reshape(-1, rows.shape[1])
        rest = np.vstack([rest, ends])
    return rest.min(axis=0), rest.max(axis=0)


def _undominated(rows: WorkRows, clock: Clock, enough: int) -> Ints:
    kept = np.zeros(0, dtype=np.int64)
    waiting = np.arange(len(rows))
    while len(waiting):
        clock.check()
        block, waiting = waiting[:_BLOCK], waiting[_BLOCK:]
        rivals = Rivals(rows[block])
        kept = np.append(kept, block[rivals.first(rows[block]) == np.arange(len(block))])
        if len(kept) >= enough:
            break
        waiting = waiting[~rivals.dominate(rows, waiting)]
    return kept


def row_keys(rows: Floats) -> Bits:
    """Return a hash of each row of small whole numbers.

    Only for uses that a collision cannot harm.
    """
    odd = np.random.default_rng(0).integers(2**63, size=rows.shape[1], dtype=np.uint64) * 2 + 1
    keys: Bits = rows.astype(np.uint64) @ odd
    return keys
