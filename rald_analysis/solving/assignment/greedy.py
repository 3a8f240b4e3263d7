"""A heuristic: fill station after station, the most urgent operation first.

It works on many cases at once, which are the columns of its arrays. They are the partial lines of
a beam, the draws of a risk study, or just one line.
"""

from __future__ import annotations

import functools
import heapq
import itertools
import random
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rald_analysis.line.fields import EMPTY
from rald_analysis.line.plan import Placement, Plan
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.timeline import timed_as_listed
from rald_analysis.solving.compiled.greedy import OrderRules
from rald_analysis.solving.compiled.types import as_lists
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints
from rald_analysis.solving.problem.bins import Bin
from rald_analysis.solving.problem.workload import Workload, per_workload

INSTANT = 1e-100  # Stands for a time of zero, since the fill divides by copy times.
SPARE_TICK = 0.5  # Added to whole ticks of room, so that a copy of no time fits a full bin.


class OpenBin(NamedTuple):
    """One bin in all cases.

    Attributes:
        place: The bin.
        limit: Its time in each case. It is negative where the bin does not exist.
        times: The time of one copy of each operation, for all cases or for each.
        doable: The operations that it can do in some case, as bits.
        only: For each operation that it can do in some cases only, those cases.
    """

    place: Bin
    limit: Floats
    times: Sequence[float] | Floats
    doable: int
    only: Mapping[int, Flags] = EMPTY


class GreedyFill:
    """Fills stations with the operations in one `order`. `left` holds copies by operation and case.

    It fills from the line's end if it is `backward`. With a random generator, an operation that
    does not fit whole first leaves a few copies out, so that others may fill the bins more closely.
    """

    def __init__(
        self,
        workload: Workload,
        order: Sequence[int],
        left: Floats,
        *,
        backward: bool = False,
        random: np.random.Generator | None = None,
    ) -> None:
        self._load, self._order, self.left, self._backward = workload, order, left, backward
        self._random = None if workload.scheduled else random
        self._waits = workload.graph(backward=backward)[1]
        self._awaited = workload.graph(backward=not backward)[1]
        self._placed: list[tuple[int, Bin, Floats]] = []

    def fill_line(self, bins: Iterable[OpenBin]) -> Flags:
        """Fill all these bins, which are in order. Return in which cases every copy has a place."""
        cells = [list(own) for _, own in itertools.groupby(bins, lambda each: each.place.station)]
        for cell in cells[:: -1 if self._backward else 1]:
            self.fill_station(cell)
        return np.asarray(~self.left.any(axis=0))

    def plan(self, case: int) -> Plan:
        """Return the placements of one case, in the order in which the robots do them."""
        return Plan(
            Placement(self._load.operations[task].name, *place[:2], int(copies[case]), place.robot)
            for task, place, copies in self._placed[:: -1 if self._backward else 1]
            if copies[case]
        )

    def fill_station(self, bins: Sequence[OpenBin]) -> None:
        """Fill one station. A `together` group that does not fit whole is left for a later one."""
        left, before, recorded = self.left, self.left.copy(), len(self._placed)
        postponed: dict[int, Flags] = {}
        while True:
            self._fill(bins, before, postponed)
            for group in self._load.groups:
                begun = (left[group] < before[group]).any(axis=0)
                broken: Flags = np.asarray(begun & left[group].any(axis=0))
                if broken.any():
                    postponed |= {task: broken | postponed.get(task, False) for task in group}
                    left[:] = before
                    del self._placed[recorded:]
                    break
            else:
                return

    def _fill(self, bins: Sequence[OpenBin], before: Floats, postponed: dict[int, Flags]) -> None:
        left, had_none = self.left, before == 0
        done_in_all, done_in_some = had_none.all(axis=1).tolist(), had_none.any(axis=1).tolist()
        self._free = {each.place: each.limit.copy() for each in bins}
        self._ends: dict[int, Floats] = {}
        for holding in (True, False) if self._random else (False,):
            for task in self._order:
                arcs = self._waits[task]
                if done_in_all[task] or not all(done_in_some[arc.task] for arc in arcs):
                    continue
                if not (able := [each for each in bins if each.doable >> task & 1]):
                    continue
                wanted = left[task] * ~postponed[task] if task in postponed else left[task].copy()
                for other, strict in arcs:
                    if not done_in_all[other]:
                        wanted *= had_none[other] if strict else left[other] == 0
                for other in self._load.apart[task]:
                    wanted *= left[other] == before[other]
                if wanted.any():
                    self._share_out(task, wanted, able, holding=holding)
                    done_in_some[task] = not left[task].all()

    def _share_out(self, task: int, wanted: Floats, able: list[OpenBin], *, holding: bool) -> None:
        """Give each bin in turn what it can take, but share an awaited operation evenly first."""
        rooms, scheduled = [self._free[each.place] for each in able], self._load.scheduled
        if awaited := [self._ends[arc.task] for arc in self._waits[task] if arc.task in self._ends]:
            release = functools.reduce(np.maximum, awaited)
            rooms = [
                np.minimum(r, each.limit - release) for r, each in zip(rooms, able, strict=True)
            ]
        fits = [
            np.floor(np.maximum(room, 0) / each.times[task]) * each.only.get(task, True)
            for room, each in zip(rooms, able, strict=True)
        ]
        if holding and self._random:
            spare = self._random.integers(0, 4, len(wanted)) * (sum(fits) < wanted)
            fits = [np.maximum(fit - spare, 0) for fit in fits]
        even: list[Floats] = []
        if scheduled and not all(arc.strict for arc in self._awaited[task]):
            sharing = np.count_nonzero(fits, axis=0)
            for fit in fits:
                even.append(np.minimum(np.ceil(wanted / np.maximum(sharing, 1)), fit))
                wanted -= even[-1]
                sharing -= fit > 0
        for number, (each, room, fit) in enumerate(zip(able, rooms, fits, strict=True)):
            wanted += even[number] if even else 0
            share = np.minimum(wanted, fit)
            wanted -= share
            self.left[task] -= share
            self._placed.append((task, each.place, share))
            free = room - share * each.times[task]
            self._free[each.place] = (
                np.where(share, free, self._free[each.place]) if awaited else free
            )
            if scheduled:
                end = (each.limit - free) * (share > 0)
                self._ends[task] = np.maximum(self._ends.get(task, 0), end)


def copy_times(ticks: Ints) -> list[float]:
    """Return whole ticks as the times of an `OpenBin`. Floats hold them exactly."""
    times: list[float] = np.maximum(ticks, INSTANT).tolist()
    return times


def greedy_plan(line: FixedLine, rule: int) -> Plan | None:
    """Return the plan that one priority rule makes on a line, if it places every copy."""
    load = line.workload
    left = np.array([operation.copies for operation in load.operations], dtype=float)[:, None]
    fill = GreedyFill(load, priority_order(load, rule), left)
    [fits] = fill.fill_line(
        OpenBin(place, np.array([work.room + SPARE_TICK]), copy_times(work.ticks), work.doable)
        for place, work in line.bins.items()
    )
    if not fits or line.tracks_too_slow:
        return None
    return timed_as_listed(load, fill.plan(0)) if load.scheduled else fill.plan(0)


@per_workload
def order_rules(load: Workload) -> OrderRules:
    """Return the rules between operations as arrays, for the compiled fills."""
    return OrderRules(
        strict=np.array([operation.geometry for operation in load.operations], dtype=bool),
        awaited=np.array([not all(a.strict for a in arcs) for arcs in load.successors], dtype=bool),
        predecessors=as_lists([arc.task for arc in arcs] for arcs in load.predecessors),
        apart=as_lists(load.apart),
        groups=as_lists(load.groups),
        per_robot=load.per_robot,
        scheduled=load.scheduled,
    )


@per_workload
def priority_order(workload: Workload, rule: int) -> list[int]:
    """Order the operations: those with a last station first, then by the joins and work ahead.

    Rule 0 is plain, and the others are seeded variations of it.
    """
    operations, shuffle = workload.operations, random.Random(rule)
    work_ahead, due = [0.0] * len(operations), [float("inf")] * len(operations)
    for task in reversed(range(len(operations))):
        operation, later = operations[task], [arc.task for arc in workload.successors[task]]
        own = float(operation.duration) * (operation.copies if later else 1)
        work_ahead[task] = own + max((work_ahead[other] for other in later), default=0)
        permission = operation.permission
        last = max(permission.stations, default=0) if permission.names_stations else due[task]
        due[task] = min([last, *(due[other] for other in later)])

    def urgency(task: int) -> tuple[float, ...]:
        joins = workload.joins_ahead[task] + 1.5 * (not operations[task].permission.in_doubled)
        if rule:
            joins += shuffle.random() * (rule % 3) * 0.8
        noise = shuffle.uniform(0.3, 1) if rule else 1
        return due[task], -joins, -work_ahead[task] * noise, task

    waiting = [len(arcs) for arcs in workload.predecessors]
    ready = sorted(urgency(task) for task, count in enumerate(waiting) if not count)
    order = []
    while ready:
        order.append(int(heapq.heappop(ready)[-1]))
        for later_task, _ in workload.successors[order[-1]]:
            waiting[later_task] -= 1
            if not waiting[later_task]:
                heapq.heappush(ready, urgency(later_task))
    return order
