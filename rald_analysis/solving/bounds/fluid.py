"""Work as a fluid: how much of a set of operations a station could do at the very most."""

from __future__ import annotations

import statistics
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from rald_analysis.line.numbers import common_unit
from rald_analysis.solving.problem.arrays import Floats, Ints
from rald_analysis.solving.problem.options import StationOptions
from rald_analysis.solving.problem.subset_sums import WIDEST_SUMS, fullest, subset_sums
from rald_analysis.solving.problem.workload import Mode, Operation, ToolMount, Workload, members

_MOST_WEIGHT = 2**23  # Whole numbers up to here are exact in single precision.


def _standard_times(operations: Sequence[Operation]) -> list[Fraction]:
    """Return each duration; or less, where some tool is quicker at it than that tool usually is."""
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

    def __init__(self, workload: Workload, tools: tuple[str, ...]) -> None:
        self.workload, self._tools = workload, tools
        operations = workload.operations
        standard = _standard_times(operations)
        total = sum(time * o.copies for time, o in zip(standard, operations, strict=True))
        unit = max(common_unit(standard), Fraction(total) / _MOST_WEIGHT)
        self._copy_weights = [time // unit for time in standard]
        self.shortest_copy = min(filter(None, self._copy_weights), default=0)
        self.weights = [
            w * operation.copies
            for w, operation in zip(self._copy_weights, operations, strict=True)
        ]
        self.needs = [
            frozenset((mount, mode is Mode.DOUBLED) for mount, mode in self._places(operation))
            for operation in operations
        ]
        self._tied = [(task, o.stations) for task, o in enumerate(operations) if o.stations]
        self.groups = self._groups()
        self.chain = self._chain()
        self._paces: dict[tuple[ToolMount, Mode], dict[Fraction, int]] = defaultdict(dict)
        for task, operation in enumerate(operations):
            if weight := self._copy_weights[task]:
                for mount, mode in self._places(operation):
                    paces, pace = self._paces[mount, mode], operation.times[mount] / weight
                    paces[pace] = paces.get(pace, 0) | 1 << task
        self._capacities: dict[tuple[int, StationOptions], Floats] = {}
        self._sums: dict[int, int] = {}
        self._weights: dict[int, int] = {}

    def _places(self, operation: Operation) -> list[tuple[ToolMount, Mode]]:
        """Return the setups in which a whole copy fits one robot."""
        return [
            (mount, mode)
            for mount, time in operation.times.items()
            for mode, available in self.workload.robot_time.items()
            if time <= available and not (operation.single and mode is Mode.DOUBLED)
        ]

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
        """Return for each set of robots the operations that can use no other."""
        needs = list(dict.fromkeys(self.needs))
        families: list[frozenset[tuple[ToolMount, bool]]] = []
        for need in needs:
            touching = [family for family in families if family & need]
            families = [f for f in families if f not in touching] + [need.union(*touching)]
        most = self.workload.parameters.bounds.most_groups
        groups = (
            sum(1 << t for t, own in enumerate(self.needs) if own <= need and self.weights[t])
            for need in (*families, *needs[: 4 * most])
        )
        distinct = [group for group in dict.fromkeys(groups) if group]
        chosen = distinct[: max(most, len(families))]
        # Those that are tied to some stations compete for the robots there.
        named = [operation.stations for operation in self.workload.operations]
        tied = (
            group & sum(1 << task for task, own in enumerate(named) if own and own <= stations)
            for stations in dict.fromkeys(filter(None, named))
            for group in chosen[: len(families)]
        )
        return [*dict.fromkeys([*chosen, *filter(None, tied)])][: len(chosen) + most]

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
        """Return the most weight of `operations` that each setup can take.

        Each tool is given the pace of its quickest operation, so this is never too little.
        """
        for task, stations in self._tied:
            operations &= ~((options.station not in stations) << task)
        if (operations, options) not in self._capacities:
            self._capacities[operations, options] = self._capacity(operations, options)
        return self._capacities[operations, options]

    def _capacity(self, operations: int, options: StationOptions) -> Floats:
        total = np.zeros(len(options.costs))
        for column, tool in enumerate(self._tools):
            counts = options.robots[:, column]
            if not (most := int(counts.max(initial=0))):
                continue
            table = np.zeros((len(Mode), most + 1))
            for mode in map(Mode, set(options.modes.tolist())):
                paces = self._paces[ToolMount(tool, options.at_transporter), mode]
                if able := {
                    pace: bits & operations for pace, bits in paces.items() if bits & operations
                }:
                    time = self.workload.robot_time[mode]
                    table[mode, 1:] = self._pools(sum(able.values()), time, min(able), most)
            total += table[options.modes, counts]
        return np.minimum(total, self.weight(operations))

    def chain_capacity(self, options: StationOptions) -> Floats:
        tools = {
            mount.tool for task in self.chain for mount in self.workload.operations[task].times
        }
        joins = options.robots[:, [tool in tools for tool in self._tools]].any(axis=1)
        able: Floats = 1.0 * (joins & (options.modes == Mode.SINGLE) & (not options.at_transporter))
        return able

    def _pools(self, operations: int, time: Fraction, pace: Fraction, most: int) -> list[int]:
        counts = range(1, most + 1)
        if not pace:
            return [self.weight(operations)] * most
        room = time / pace
        if self.workload.per_robot:
            return [count * self._fullest(operations, int(room)) for count in counts]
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
