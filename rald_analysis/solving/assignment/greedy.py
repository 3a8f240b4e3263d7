"""A heuristic: fill the stations of many lines at once, the most urgent operation first."""

from __future__ import annotations

import functools
import heapq
import random
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rald_analysis.line.layout import Layout
from rald_analysis.line.plan import Placement, Plan
from rald_analysis.solving.assignment.timeline import timed_as_listed
from rald_analysis.solving.compiled import greedy as loops
from rald_analysis.solving.compiled.loading import compiled, slow_path
from rald_analysis.solving.compiled.types import as_lists
from rald_analysis.solving.problem.arrays import Flags, Ints
from rald_analysis.solving.problem.workload import Mode, ToolMount, Workload


class SetupBatch(NamedTuple):
    """One station of each of many lines: its mode, and its robots by tool."""

    modes: Ints
    robots: Ints


class GreedyFill:
    """Fills by one priority rule. Rule 0 is plain; the others are seeded variations of it."""

    def __init__(self, workload: Workload, tools: Sequence[str], rule: int = 0) -> None:
        self.workload, self._tools = workload, tools
        self._order = priority_order(workload, rule)
        self._tied = [(n, o.stations) for n, o in enumerate(workload.operations) if o.stations]
        self._rooms: dict[int, Ints] = {}
        self._shortest_robot = int(self._room(1)[:, 1].min())
        self.start: Ints = np.array(
            [operation.copies for operation in workload.operations], dtype=np.int64
        )

    def _room(self, most: int) -> Ints:
        """Return the ticks of a pool, by mode and number of robots; -1 where there is no robot."""
        if most not in self._rooms:
            load = self.workload
            self._rooms[most] = np.array(
                [
                    [-1, *(load.ticks_in(load.robot_time[mode] * n) for n in range(1, most + 1))]
                    for mode in Mode
                ]
            )
        return self._rooms[most]

    def _bins(self, station: int, setups: SetupBatch) -> list[tuple[ToolMount, int | None, Ints]]:
        bins: list[tuple[ToolMount, int | None, Ints]] = []
        for tool, counts in zip(self._tools, setups.robots.T, strict=True):
            mount, most = ToolMount(tool, station % 2 == 1), int(counts.max(initial=0))
            if self.workload.per_robot:
                bins += [
                    (mount, robot, self._room(1)[setups.modes, (counts >= robot) * 1])
                    for robot in range(1, most + 1)
                ]
            elif most:
                bins.append((mount, None, self._room(most)[setups.modes, counts]))
        return bins

    def filled(self, states: Ints, parents: Ints, station: int, setups: SetupBatch) -> Ints:
        """Fill one more station of each line from its parent, and return the copies left."""
        if not (fast := compiled(loops.fill_lines)):
            with slow_path():
                left = states.T.take(parents, axis=1)
                self._fill_whole_groups(left, station, setups)
                return left.T.copy()
        count, most = len(self.start), int(setups.robots.sum(axis=1).max(initial=1))
        results = np.empty((len(parents), count), dtype=np.int64)
        bins, room_after = np.empty((4, most), dtype=np.int64), np.empty(count, dtype=np.int64)
        work = self.work(station, most)
        wanted = np.array(states.any(axis=0))
        for task, stations in self._tied:
            wanted[task] &= station in stations
        work = work._replace(order=work.order[wanted[work.order]])
        scratch = loops.GreedyScratch(bins, room_after, np.empty(count, dtype=bool))
        fast(work, states, parents, setups.modes, setups.robots, results, scratch)
        return results

    def work(self, station: int, most_robots: int) -> loops.FillRules:
        return self._work[station % 2]._replace(rooms=self._room(most_robots))

    @cached_property
    def _work(self) -> list[loops.FillRules]:
        """For the compiled loop: at a platform, and at a transporter."""
        load = self.workload

        def ticks(*, at_transporter: bool) -> Ints:
            mounts = [ToolMount(tool, at_transporter) for tool in self._tools]
            table = [[own.get(mount, -1) for mount in mounts] for own in load.ticks_up]
            return np.array(table, dtype=np.int64).reshape(-1, len(mounts))

        platform = loops.FillRules(
            order=np.array(self._order, dtype=np.int64),
            ticks=ticks(at_transporter=False),
            rooms=self._room(1),
            single=np.array([operation.single for operation in load.operations], dtype=bool),
            strict=np.array([operation.geometry for operation in load.operations], dtype=bool),
            early=np.array([not all(a.strict for a in arcs) for arcs in load.successors], bool),
            predecessors=as_lists([arc.task for arc in arcs] for arcs in load.predecessors),
            apart=as_lists(load.apart),
            groups=as_lists(load.groups),
            per_robot=load.per_robot,
            scheduled=load.scheduled,
        )
        return [platform, platform._replace(ticks=ticks(at_transporter=True))]

    def _fill_whole_groups(
        self, left: Ints, station: int, setups: SetupBatch, record: list[Placement] | None = None
    ) -> None:
        """Take what the station can do from `left`, operations by lines.

        `record` gets the placements of the first line.
        """
        postponed: dict[int, Flags] = {}
        before, recorded = left.copy() if self.workload.groups else left, len(record or ())
        while True:
            self._fill(left, station, setups, postponed, record)
            for group in self.workload.groups:  # One that does not fit whole waits.
                begun = (left[group] < before[group]).any(axis=0)
                broken: Flags = np.asarray(begun & left[group].any(axis=0))
                if broken.any():
                    postponed |= {task: broken | postponed.get(task, False) for task in group}
                    left[:] = before
                    del (record or [])[recorded:]
                    break
            else:
                return

    def _fill(
        self,
        left: Ints,
        station: int,
        setups: SetupBatch,
        postponed: dict[int, Flags],
        record: list[Placement] | None,
    ) -> None:
        load = self.workload
        bins = self._bins(station, setups)
        single = setups.modes != Mode.DOUBLED
        one_robot = self._room(1)[setups.modes, 1]
        had_none = left == 0
        everywhere, somewhere = had_none.all(axis=1).tolist(), had_none.any(axis=1).tolist()
        here: dict[int, Flags] = {}
        room_after: dict[int, Ints] = {}  # In a timeline: the time that is left once it has ended.
        for task in self._order:
            operation, arcs = load.operations[task], load.predecessors[task]
            if everywhere[task] or not all(somewhere[arc.task] for arc in arcs):
                continue
            if operation.stations and station not in operation.stations:
                continue
            wanted = left[task] * single if operation.single else left[task].copy()
            for other, strict in arcs:
                if not everywhere[other]:
                    wanted *= had_none[other] if strict else left[other] == 0
            for other in load.apart[task] & here.keys():
                wanted *= ~here[other]
            if task in postponed:
                wanted *= ~postponed[task]
            if not wanted.any():
                continue
            able = [
                _Able(mount.tool, robot, room, load.ticks_up[task][mount])
                for mount, robot, room in bins
                if mount in operation.times
            ]
            if load.scheduled:
                awaited = (room_after[arc.task] for arc in arcs if arc.task in room_after)
                latest = functools.reduce(np.minimum, awaited, one_robot)
                early = any(not arc.strict for arc in load.successors[task])
                shares, room_after[task] = _in_a_timeline(wanted, able, latest, early=early)
            else:
                shares = _first_fit(wanted, able, one_robot, self._shortest_robot)
            taken = sum(shares)
            left[task] -= taken
            for each, share in zip(able, shares, strict=True):
                if record is not None and share[0]:
                    copies = int(share[0])
                    record.append(Placement(operation.name, station, each.tool, copies, each.robot))
            somewhere[task] = not left[task].all()
            if load.apart[task] and able:
                here[task] = np.asarray(taken) > 0

    def plan(self, layout: Layout) -> Plan | None:
        """Return the plan that this rule makes on one layout, if it places everything."""
        robots = ([[station.robots.get(tool, 0) for tool in self._tools]] for station in layout)
        line = [
            (station.station, SetupBatch(np.array([Mode.of(station)]), np.array(counts)))
            for station, counts in zip(layout, robots, strict=True)
        ]
        if compiled(loops.fill_lines):  # It records nothing, but is far quicker to fail.
            left = self.start[None]
            for number, setups in line:
                left = self.filled(left, np.zeros(1, dtype=np.int64), number, setups)
            if left.any():
                return None
        left = self.start[:, None].copy()
        record: list[Placement] = []
        for number, setups in line:
            self._fill_whole_groups(left, number, setups, record)
        if left.any():
            return None
        return timed_as_listed(self.workload, record) if self.workload.scheduled else tuple(record)


class _Able(NamedTuple):
    """A bin that could take an operation: its room in each line, and the ticks of a copy."""

    tool: str
    robot: int | None
    room: Ints
    time: int


def _first_fit(wanted: Ints, able: Sequence[_Able], one_robot: Ints, shortest: int) -> list[Ints]:
    shares = []
    for _, _, room, time in able:
        taken = np.minimum(wanted, np.maximum(room, 0) // time) if time else wanted * (room >= 0)
        if time > shortest:
            taken *= time <= one_robot
        room -= taken * time
        wanted -= taken
        shares.append(taken)
    return shares


def _in_a_timeline(
    wanted: Ints, able: Sequence[_Able], latest: Ints, *, early: bool
) -> tuple[list[Ints], Ints]:
    """Share copies among the robots of a cell that has a timeline.

    Robots wait until only `latest` is left. To end `early`, they first take even shares.
    """
    usable = [np.minimum(each.room, latest) for each in able]
    fits = [
        np.maximum(room, 0) // each.time if each.time else wanted * (room >= 0)
        for each, room in zip(able, usable, strict=True)
    ]
    shares = [np.zeros_like(wanted) for _ in able]
    sharing = sum((fit > 0 for fit in fits), np.zeros_like(wanted))
    for evenly in (True, False) if early else (False,):
        for share, fit in zip(shares, fits, strict=True):
            limit = -(-wanted // np.maximum(sharing, 1)) if evenly else wanted
            taken = np.minimum(limit, fit - share)
            share += taken
            wanted -= taken
            sharing -= fit > 0
    after = latest.copy()
    for each, room, share in zip(able, usable, shares, strict=True):
        np.copyto(each.room, room - share * each.time, where=share > 0)
        np.minimum(after, each.room, out=after, where=share > 0)
    return shares, after


def priority_order(workload: Workload, rule: int) -> list[int]:
    """Order the operations: those with a last station first, then by the joins and work ahead."""
    operations, shuffle = workload.operations, random.Random(rule)
    work_ahead, due = [0.0] * len(operations), [float("inf")] * len(operations)
    for task in reversed(range(len(operations))):
        operation, later = operations[task], [arc.task for arc in workload.successors[task]]
        own = float(operation.duration) * (operation.copies if later else 1)
        work_ahead[task] = own + max((work_ahead[other] for other in later), default=0)
        due[task] = min([max(operation.stations or [due[task]]), *(due[other] for other in later)])

    def urgency(task: int) -> tuple[float, ...]:
        joins = workload.joins_ahead[task] + 1.5 * operations[task].single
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
