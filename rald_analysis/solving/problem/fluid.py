"""Work as a fluid: how much of a set of operations a station could do at the very most."""

from __future__ import annotations

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from rald_analysis.line.hardware import ToolMount
from rald_analysis.line.numbers import common_unit
from rald_analysis.solving.problem.arrays import Floats, Ints
from rald_analysis.solving.problem.bins import Bin, BinWork, bin_work
from rald_analysis.solving.problem.options import StationOptions
from rald_analysis.solving.problem.subset_sums import WIDEST_SUMS, fullest, subset_sums
from rald_analysis.solving.problem.workload import Mode, Operation, Workload, members, per_workload

_MOST_WEIGHT = 2**23  # Whole numbers up to here are exact in single precision.
_MOST_GROUPS = 8  # Each group is a column of the relaxation, for every gate.


def _standard_times(operations: Sequence[Operation]) -> list[Fraction]:
    """Return each operation's duration, reduced if some tool does it unusually fast."""
    paces: dict[ToolMount, list[Fraction]] = defaultdict(list)
    for operation in operations:
        for mount, time in operation.times.items() if operation.duration else ():
            paces[mount].append(time / operation.duration)
    usual = {mount: statistics.median_high(each) for mount, each in paces.items()}
    return [
        min(
            [
                o.duration,
                *(time / usual[mount] for mount, time in o.times.items() if usual.get(mount)),
            ]
        )
        for o in operations
    ]


class FluidWork:
    """Weighs one model's operations, and groups those that compete for the same robots.

    Sets of operations are held as bits. `chain` is a longest run of geometry operations: each needs
    a single platform of its own. A copy weighs its standard time, rounded down. Any weights would
    give valid bounds, since the capacities are worked out from them.
    """

    def __init__(self, workload: Workload) -> None:
        self.workload, self._tools = workload, tuple(workload.study.equipment)
        operations = workload.operations
        standard = _standard_times(operations)
        total = sum(time * o.copies for time, o in zip(standard, operations, strict=True))
        unit = max(common_unit(standard), Fraction(total) / _MOST_WEIGHT)
        self._copy_weights = [time // unit for time in standard]
        self.weights = [
            w * operation.copies
            for w, operation in zip(self._copy_weights, operations, strict=True)
        ]
        self.needs = [self._needs(operation) for operation in operations]
        self.groups = self._groups()
        self.chain = self._chain()
        paces: dict[ToolMount, dict[Fraction, int]] = defaultdict(lambda: defaultdict(int))
        for task, weight in enumerate(self._copy_weights):
            for mount, time in operations[task].times.items() if weight else ():
                paces[mount][time / weight] |= 1 << task
        # For each mount, quickest first: a time for a unit of weight, and the operations with it.
        self._paces = {mount: sorted(own.items()) for mount, own in paces.items()}
        self._weighed = sum(1 << task for task, weight in enumerate(self.weights) if weight)
        self._capacities: dict[tuple[int, StationOptions], Floats] = {}
        self._bin_capacities: dict[BinWork, list[int]] = {}
        self._sums: dict[int, int] = {}
        self._weights: dict[int, int] = {}

    def _needs(self, operation: Operation) -> frozenset[tuple[ToolMount, bool]]:
        """Return the mounts that could do a copy, each with whether its station is doubled.

        This only steers how operations are grouped, and any groups give valid bounds.
        """
        return frozenset(
            (mount, mode is Mode.DOUBLED)
            for mount, time in operation.times.items()
            for mode in (Mode.SINGLE, Mode.DOUBLED)[: 1 + operation.permission.in_doubled]
            if time <= self.workload.robot_time[mode]
        )

    @cached_property
    def copy_weights_by_group(self) -> Ints:
        rows = [
            [w * (group >> t & 1) for t, w in enumerate(self._copy_weights)]
            for group in self.groups
        ]
        return np.array(rows, dtype=np.int64).reshape(len(rows), len(self.weights))

    def weight(self, operations: int) -> int:
        if operations not in self._weights:
            self._weights[operations] = sum(self.weights[task] for task in members(operations))
        return self._weights[operations]

    def _groups(self) -> list[int]:
        """Return sets of operations, as bits, that can only be done by the same tool mounts."""
        needs = list(dict.fromkeys(self.needs))
        families: list[frozenset[tuple[ToolMount, bool]]] = []
        for need in needs:
            touching = [family for family in families if family & need]
            families = [f for f in families if f not in touching] + [need.union(*touching)]
        groups = (
            sum(1 << t for t, own in enumerate(self.needs) if own <= need and self.weights[t])
            for need in (*families, *needs[: 4 * _MOST_GROUPS])
        )
        distinct = [group for group in dict.fromkeys(groups) if group]
        chosen = distinct[: max(_MOST_GROUPS, len(families))]
        # Operations that may run only at some stations compete for the robots there.
        permissions = [operation.permission for operation in self.workload.operations]
        confined = (
            group & sum(1 << t for t, own in enumerate(permissions) if own.stations <= stations)
            for stations in dict.fromkeys(p.stations for p in permissions if p.names_stations)
            for group in chosen[: len(families)]
        )
        return [*dict.fromkeys([*chosen, *filter(None, confined)])][: len(chosen) + _MOST_GROUPS]

    def _chain(self) -> list[int]:
        # For each operation: the length and the end of its longest chain.
        longest: list[tuple[int, int]] = []
        previous = {}
        for task, operation in enumerate(self.workload.operations):
            arcs = self.workload.predecessors[task]
            length, end = max((longest[arc.task] for arc in arcs), default=(0, -1))
            previous[task] = end
            longest.append((length + 1, task) if operation.geometry else (length, end))
        chain, (_, end) = [], max(longest, default=(0, -1))
        while end >= 0:
            chain.append(end)
            end = previous[end]
        return chain

    def capacity(self, operations: int, options: StationOptions) -> Floats:
        """Return the most weight of `operations` that each setup can take."""
        if (operations, options) not in self._capacities:
            total, doable = np.zeros(len(options.costs)), 0
            for work, counts in self._robots_of(options):
                if own := operations & work.doable:
                    total += np.take(self._most_weight(own, work, range(counts.max() + 1)), counts)
                    doable |= own
            self._capacities[operations, options] = np.minimum(total, self.weight(doable))
        return self._capacities[operations, options]

    def chain_capacity(self, options: StationOptions) -> Floats:
        """Return 1 for each setup that can do an operation of the chain, and otherwise 0."""
        chain, able = sum(1 << task for task in self.chain), np.zeros(len(options.costs))
        for work, counts in self._robots_of(options):
            able[counts > 0] += bool(work.doable & chain)
        return np.minimum(able, 1)

    def bin_capacities(self, work: BinWork) -> list[int]:
        """Return the most weight of each group that one bin can take."""
        if work not in self._bin_capacities:
            self._bin_capacities[work] = [
                self._most_weight(group & work.doable, work, [work.robots])[0]
                for group in self.groups
            ]
        return self._bin_capacities[work]

    def _robots_of(self, options: StationOptions) -> Iterator[tuple[BinWork, Ints]]:
        """Yield what one robot can do, for each tool and mode, and each setup's count of those."""
        for tool, mode, counts in options.robots_by_mode:
            yield bin_work(self.workload, Bin(options.station, self._tools[tool]), mode), counts

    def _most_weight(self, operations: int, work: BinWork, counts: Sequence[int]) -> list[int]:
        """Return the most weight of `operations` that each count of such robots can take.

        The robots get the pace of their quickest operation, so this is never too little.
        """
        if not (operations := operations & self._weighed):
            return [0] * len(counts)
        if not (pace := next(pace for pace, own in self._paces[work.mount] if own & operations)):
            return [self.weight(operations) * (count > 0) for count in counts]
        room = work.time / pace
        if self.workload.per_robot:
            one_robot = self._fullest(operations, int(room))
            return [count * one_robot for count in counts]
        return [self._fullest(operations, c * room.numerator // room.denominator) for c in counts]

    def _fullest(self, operations: int, room: int) -> int:
        """Return the heaviest load of whole copies that fits in `room`."""
        if room >= WIDEST_SUMS or room >= self.weight(operations):
            return min(room, self.weight(operations))
        if operations not in self._sums:
            self._sums[operations] = subset_sums(
                (self._copy_weights[task], self.workload.operations[task].copies)
                for task in members(operations)
            )
        return fullest(self._sums[operations], room)


@per_workload
def fluid_of(workload: Workload) -> FluidWork:
    """Return a model's work as a fluid."""
    return FluidWork(workload)
