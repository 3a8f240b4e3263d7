"""The fewest equal workstations for tasks with precedence, by Sewell and Jacobson's method (2012).

A node is the set of tasks that some first workstations do. The search looks for a line that is one
workstation shorter than the best so far, and takes the best open node of each depth in turn. Some
shortest line has only maximal loads that Jackson's rule does not dominate, and reaches each of its
nodes with as few workstations as any line does. So nothing else is tried.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Sequence

import numpy as np

from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.bounds.bin_packing import true_capacity, weightings
from rald_analysis.solving.compiled import station_loads as loops
from rald_analysis.solving.compiled.loading import run
from rald_analysis.solving.compiled.types import as_lists
from rald_analysis.solving.problem.arrays import Flags, Ints

GROWTH = 3
"""From round to round, the search gets this many times the nodes and the steps."""
_MOST_STEPS = 3_000_000  # For listing one workstation's loads, which never checks the clock.
_MOST_LOADS = 20_000  # For one workstation.
_TASK_CHARGE = 0.5  # Idle ticks that a node's rank pays for each task that it has used up.
_MOST_REMEMBERED = 3_000_000  # Sets of tasks, at about 250 bytes each.
_WEIGHTINGS = 6  # The bin-packing bounds that are checked at each node. The root tries more.

Loads = list[list[int]]
"""The tasks of each workstation."""


def best_weightings(times: Ints, cycle: int) -> tuple[Ints, Ints]:
    """Return the times and the weightings that bound the highest, with their capacities."""
    distinct = {(w.tobytes(), capacity): (w, capacity) for w, capacity in weightings(times, cycle)}
    ranked = sorted(distinct.values(), key=lambda each: -int(each[0].sum()) / each[1])
    exact = [
        (w, true_capacity(w, capacity, times, cycle)) for w, capacity in ranked[: 8 * _WEIGHTINGS]
    ]
    exact.sort(key=lambda each: -int(each[0].sum()) / each[1])
    weights, capacities = zip((times, cycle), *exact[:_WEIGHTINGS], strict=True)
    return np.array(weights), np.array(capacities)


class OneEnd:
    """The search from one end of the line. `before[a, b]`: a precedes b, directly or not."""

    def __init__(self, weights: Ints, capacities: Ints, before: Flags, steps: int) -> None:
        self._steps, self._order = steps, _priority_order(weights[0], before)
        weights, before = weights[:, self._order].copy(), before[np.ix_(self._order, self._order)]
        counts = before.astype(np.float32)
        tails = (-(-(weights + weights @ before.T) // capacities[:, None])).max(axis=0)
        # Jackson: a rival is as long, and precedes all that the task does. Ties go by number.
        covers = (counts @ (1 - counts).T == 0) & (weights[0] >= weights[0][:, None])
        rivals = covers & (~covers.T | np.tri(len(before), k=-1, dtype=bool))
        direct = before & (counts @ counts == 0)
        lists = (
            as_lists(np.flatnonzero(row).tolist() for row in each) for each in (direct, rivals)
        )
        self._tasks = loops.Tasks(weights, capacities, np.maximum(tails, 1), *lists)
        self.bound = int(max(tails.max(), (-(-weights.sum(axis=1) // capacities)).max(), 1))
        rows = np.zeros((5, len(before) + 1), dtype=np.int64)
        self._scratch = loops.LoadScratch(rows, np.zeros(len(capacities), dtype=np.int64))
        self.restart()

    def restart(self) -> None:
        root = np.packbits(np.zeros(len(self._order), dtype=bool)).tobytes()
        self._seen: dict[bytes, tuple[int, bytes]] = {root: (0, root)}
        self._open: list[list[tuple[float, bytes]]] = [[(0, root)]]
        self._cut_short = False
        sizes = np.zeros((2, min(self._steps // 4 + 1, _MOST_LOADS)), dtype=np.int64)
        self._found = loops.Found(np.zeros((sizes.shape[1], len(self._order)), dtype=bool), *sizes)

    @property
    def exhausted(self) -> bool:
        """Whether it is proven that no line is as short as was last asked for."""
        return not self._cut_short and not any(self._open)

    @property
    def full(self) -> bool:
        return len(self._seen) > _MOST_REMEMBERED

    def widen(self) -> None:
        """Start again with more steps, unless every node so far got all its loads."""
        if self._cut_short:
            self._steps = min(self._steps * GROWTH, _MOST_STEPS)
            self.restart()

    def search(self, most: int, nodes: int, clock: Clock) -> Loads | None:
        """Return a line of at most `most` workstations, if these many nodes lead to one."""
        del self._open[most:]
        while nodes and any(self._open) and not self.full:
            clock.check()
            for depth, waiting in enumerate(self._open):
                while waiting and self._seen[waiting[0][1]][0] < depth:
                    heapq.heappop(waiting)
                if waiting:
                    nodes = max(nodes - 1, 0)
                    if line := self._branch(heapq.heappop(waiting)[1], depth, most):
                        return line
        return None

    def _done(self, node: bytes) -> Flags:
        return np.unpackbits(np.frombuffer(node, np.uint8), count=len(self._order)).view(bool)

    def _branch(self, node: bytes, depth: int, most: int) -> Loads | None:
        found, after = self._found, most - depth - 1
        arguments = self._tasks, self._done(node), after, self._steps, found, self._scratch
        count, whole = run(loops.maximal_loads)(*arguments)
        self._cut_short |= not whole
        if count and depth + 1 == len(self._open):
            self._open.append([])
        children = np.packbits(found.done[:count], axis=1)
        # The least idle time first; then the fewest tasks, which keeps the short ones for later.
        ranks = found.time_left[:count] + found.counts[:count] * _TASK_CHARGE
        for bits, rank, tasks in zip(children, ranks.tolist(), found.counts.tolist(), strict=False):
            child = bits.tobytes()
            if child not in self._seen or self._seen[child][0] > depth + 1:
                self._seen[child] = depth + 1, node
                if tasks == len(self._order):
                    return self._loads(child)
                heapq.heappush(self._open[depth + 1], (rank, child))
        return None

    def _loads(self, node: bytes) -> Loads:
        path = [node]
        while self._seen[path[-1]][0]:
            path.append(self._seen[path[-1]][1])
        steps = itertools.pairwise(map(self._done, reversed(path)))
        return [
            [self._order[task] for task in np.flatnonzero(new & ~old).tolist()]
            for old, new in steps
        ]


def _priority_order(times: Ints, before: Flags) -> Sequence[int]:
    """Order the tasks: each after its predecessors, and otherwise the longest first."""
    waiting, order = before.sum(axis=0), []
    for _ in times:
        ready = np.flatnonzero(waiting == 0)
        order.append(int(ready[times[ready].argmax()]))
        waiting -= before[order[-1]]
        waiting[order[-1]] = -1
    return order
