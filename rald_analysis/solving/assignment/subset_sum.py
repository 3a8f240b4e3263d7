"""A heuristic for nearly full layouts: top each bin up with the copies that fit it best."""

from __future__ import annotations

import copy
import itertools
import random
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from rald_analysis.line.layout import Layout
from rald_analysis.line.plan import Placement, Plan
from rald_analysis.solving.assignment.greedy import priority_order
from rald_analysis.solving.assignment.variables import Bin, Room
from rald_analysis.solving.problem.subset_sums import WIDEST_SUMS
from rald_analysis.solving.problem.workload import Workload


@dataclass
class FillState:
    """By operation, but for `room` and `placed`."""

    left: list[int]
    last_at: list[int]
    waiting: list[int]
    earliest: list[int]
    room: dict[Bin, int]
    placed: Counter[tuple[int, Bin]]


class SubsetSumFill:
    """One seeded attempt. `allowed` holds the bins that each operation can use."""

    def __init__(self, workload: Workload, layout: Layout, allowed: Room, seed: int) -> None:
        self._load, self._layout, self._allowed = workload, layout, allowed
        self._draw = random.Random(seed)
        self._order = priority_order(workload, seed)
        self._postponed: set[int] = set()
        count = len(workload.operations)
        copies = [operation.copies for operation in workload.operations]
        waiting = [len(arcs) for arcs in workload.predecessors]
        self._state = FillState(copies, [0] * count, waiting, [0] * count, {}, Counter())

    def plan(self, ticks: Mapping[Bin, int]) -> Plan | None:
        """Look for a plan, given the time of each bin in `ticks`."""
        self._state.room = dict(ticks)
        for _, bins in itertools.groupby(ticks, key=lambda place: place.station):
            self._fill_with_whole_groups(list(bins))
            self._order = [task for task in self._order if self._state.left[task]]
        return None if self._order else self._placements()

    def _fill_with_whole_groups(self, bins: list[Bin]) -> None:
        """Fill the bins of one station.

        A group that does not fit whole waits for a later station.
        """
        self._postponed.clear()
        while True:
            before = copy.deepcopy(self._state) if self._load.groups else self._state
            self._fill(bins)
            left = self._state.left
            broken = (
                group
                for group in self._load.groups
                if any(left[t] for t in group) and any(left[t] < before.left[t] for t in group)
            )
            if (group := next(broken, None)) is None:
                return
            self._state = before
            self._postponed.update(group)

    def _fill(self, bins: list[Bin]) -> None:
        for place in bins:
            self._pour(place, self._reserve(place))
            self._top_up(place)
        for place in bins * 2:  # One bin's work can release another's.
            self._pour(place, reserve=0)

    def _reserve(self, place: Bin) -> int:
        """Return the room that is left for the subset sum to fill."""
        return int(self._load.longest_ticks.get(place.mount, 0) * self._draw.uniform(0.5, 5))

    def _placements(self) -> Plan:
        operations = self._load.operations
        return tuple(
            Placement(operations[task].name, place.station, place.tool, copies, place.robot)
            for (task, place), copies in self._state.placed.items()
        )

    def _may_start(self, task: int, station: int) -> bool:
        state = self._state
        return (
            not state.waiting[task]
            and state.left[task] > 0
            and state.earliest[task] <= station
            and task not in self._postponed
            and all(state.last_at[other] != station for other in self._load.apart[task])
        )

    def _ready(self, place: Bin) -> Iterator[tuple[int, int]]:
        """Return what may run in a bin, with its ticks.

        Placing one operation can release later ones.
        """
        waiting, mount = self._state.waiting, place.mount
        for task in self._order:
            if (
                not waiting[task]
                and place in self._allowed[task]
                and self._may_start(task, place.station)
            ):
                yield task, self._load.ticks_up[task][mount]

    def _place(self, task: int, place: Bin, copies: int, time: int) -> None:
        state = self._state
        state.left[task] -= copies
        state.last_at[task] = place.station
        state.placed[task, place] += copies
        state.room[place] -= copies * time
        for later, strict in () if state.left[task] else self._load.successors[task]:
            state.waiting[later] -= 1
            state.earliest[later] = max(state.earliest[later], place.station + strict)

    def _pour(self, place: Bin, reserve: int) -> None:
        for task, time in self._ready(place):
            left = self._state.left[task]
            if (
                copies := min(left, (self._state.room[place] - reserve) // time) if time else left
            ) > 0:
                self._place(task, place, copies, time)

    def _top_up(self, place: Bin) -> None:
        """Fill the rest of a bin by a subset sum that favours the most urgent operations."""
        if not 0 < (room := self._state.room[place]) <= WIDEST_SUMS:
            return
        window, sums, items = (2 << room) - 1, [1], []
        for task, time in self._ready(place):
            if not self._load.apart[task]:
                for _ in range(min(self._state.left[task], room // time) if time else 0):
                    items.append((task, time))
                    sums.append((sums[-1] | sums[-1] << time) & window)
                if sums[-1] >> room:
                    break
        target = sums[-1].bit_length() - 1
        for (task, time), without in zip(reversed(items), sums[-2::-1], strict=True):
            if not without >> target & 1:
                target -= time
                self._place(task, place, 1, time)
