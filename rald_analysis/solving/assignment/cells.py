"""Shares the work of one cell among its robots, evenly and with few tasks split."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Literal, NamedTuple

from rald_analysis.line.layout import Station
from rald_analysis.line.plan import Placement, Plan
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.timeline import Timelines, bin_of, spread, time_of, timed
from rald_analysis.solving.assignment.variables import Bin, CopyVariables, Room
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Program, each
from rald_analysis.solving.problem.workload import Arc, Mode, ToolMount, Workload

Finding = Literal["fits", "overloaded", "unknown"]
"""`overloaded` is proven, for the work that the plan gives the cell."""


class CellPlan(NamedTuple):
    """Each entry has its robot and its start, even where they do not fit.

    `split` says for each tool whether its robots' own work fits, and `timeline` whether it does
    in order.
    """

    entries: Plan
    split: dict[str, Finding]
    timeline: Finding


def length_of(workload: Workload, entries: Plan) -> Fraction:
    ends = (Fraction(entry.start or 0) + time_of(workload, entry) for entry in entries)
    return max(ends, default=Fraction(0))


class Cell:
    def __init__(self, workload: Workload, station: Station, given: Sequence[Placement]) -> None:
        self._load, self._station, self._given = workload, station, given
        self._time = workload.robot_time[Mode.of(station)]
        self._copies: Counter[tuple[int, str]] = Counter()
        for entry in given:
            self._copies[workload.index[entry.task], entry.equipment] += entry.copies
        self._tasks = sorted({task for task, _ in self._copies})

    def as_given(self) -> CellPlan:
        """Return the cell's plan with its robots as they are named, so that no station time
        changes.
        """
        entries = timed(self._load, self._given)
        timeline: Finding = "fits" if length_of(self._load, entries) <= self._time else "unknown"
        return CellPlan(entries, dict.fromkeys(self._station.robots, "fits"), timeline)

    def planned(self, clock: Clock) -> CellPlan:
        best = self._evenest(in_order=True)
        timeline: Finding = "fits"
        if length_of(self._load, best) > self._time and self._least_length() > self._time:
            timeline = "overloaded"
        elif length_of(self._load, best) > self._time:
            timeline, exact = self._exactly(clock, list(self._station.robots), in_order=True)
            best = exact or best
        split = dict.fromkeys(self._station.robots, timeline)
        if timeline == "fits":
            return CellPlan(best, split, timeline)
        # Without a timeline, it still matters that each robot's own work fits.
        entries: list[Placement] = []
        for tool in split:
            split[tool], own = self._split(tool, [best, self._evenest(in_order=False)], clock)
            entries += own
        if any(entry not in best for entry in entries):
            best = timed(self._load, [entry._replace(start=None) for entry in entries])
        return CellPlan(best, split, timeline)

    def _least_length(self) -> Fraction:
        """Return a length that no timeline is under.

        Before a task starts, the robots do all that it waits for.
        """
        load, robots, starts = self._load, self._station.robots, dict[int, Fraction]()
        time = {
            (task, tool): load.operations[task].times[ToolMount(tool, self._station.is_transporter)]
            for task, tool in self._copies
        }

        def all_done(tasks: Collection[int]) -> Fraction:
            keys = [key for key in self._copies if key[0] in tasks]
            alone = (
                starts[t] + -(-self._copies[t, tool] // robots[tool]) * time[t, tool]
                for t, tool in keys
            )
            together = (
                starts[task]
                + sum(
                    self._copies[key] * time[key]
                    for key in keys
                    if key[1] == tool and starts[key[0]] >= starts[task]
                )
                / Fraction(robots[tool])
                for task, tool in keys
            )
            return max([Fraction(0), *alone, *together])

        for task in self._tasks:
            starts[task] = all_done({t for t in starts if load.ancestors[task] >> t & 1})
        return all_done(starts)

    def _split(self, tool: str, plans: list[Plan], clock: Clock) -> tuple[Finding, Plan]:
        if all(entry.robot for entry in self._given):
            plans.append(tuple(self._given))
        owns = [tuple(entry for entry in plan if entry.equipment == tool) for plan in plans]
        for own in owns:
            if self._each_fits(own):
                return "fits", own
        finding, exact = self._exactly(clock, [tool], in_order=False)
        return finding, exact or owns[1]

    def _each_fits(self, entries: Plan) -> bool:
        loads: dict[Bin, Fraction] = {}
        for entry in entries:
            loads[bin_of(entry)] = loads.get(bin_of(entry), 0) + time_of(self._load, entry)
        return all(load <= self._time for load in loads.values())

    def _robots(self, tool: str) -> list[Bin]:
        count = self._station.robots[tool]
        return [Bin(self._station.station, tool, robot) for robot in range(1, count + 1)]

    def _ticks(self, task: int, tool: str) -> int:
        return self._load.ticks_up[task][ToolMount(tool, self._station.is_transporter)]

    def _evenest(self, *, in_order: bool) -> Plan:
        """Return the shortest of a few list schedules; among nearly equal ones, that with fewest
        goes.
        """
        order = self._order(in_order=in_order)
        even = self._list_schedule(order, self._load.total_ticks, "all", in_order=in_order)
        assert even is not None
        attempts = [even]
        for share in (0.9, 0.95, 1, 1.01) if sum(self._station.robots.values()) > 1 else ():
            for early in ("none", "awaited"):
                found = self._list_schedule(order, int(even[0] * share), early, in_order=in_order)
                attempts += [found] if found else []
        if in_order and self._given and all(entry.robot for entry in self._given):
            given = timed(self._load, self._given)
            attempts.append((-(-length_of(self._load, given) // self._load.tick), list(given)))
        shortest, available = min(length for length, _ in attempts), self._time // self._load.tick
        slack = self._load.parameters.assignment.level_enough * available
        longest = max(min(shortest + int(slack), available), shortest)
        near = [attempt for attempt in attempts if attempt[0] <= longest]
        _, entries = min(near, key=lambda attempt: (len(attempt[1]), attempt[0]))
        return timed(self._load, entries if in_order else [e._replace(start=None) for e in entries])

    def _order(self, *, in_order: bool) -> list[tuple[int, str]]:
        """Order the operations: the longest chain of work ahead first, then the longest copies."""
        ahead = dict.fromkeys(self._tasks, 0)
        for task in reversed(self._tasks) if in_order else ():
            later = [arc.task for arc in self._load.successors[task] if arc.task in ahead]
            work = (
                ahead[o] + 1 + n * self._ticks(o, tool)
                for (o, tool), n in self._copies.items()
                if o in later
            )
            ahead[task] = max(work, default=0)
        return sorted(self._copies, key=lambda key: (-ahead[key[0]], -self._ticks(*key), key))

    def _list_schedule(
        self, order: list[tuple[int, str]], limit: int, early: str, *, in_order: bool
    ) -> tuple[int, list[Placement]] | None:
        """Return its length in ticks and its entries, if it stays within `limit`."""
        free: Counter[Bin] = Counter()
        ends: Counter[int] = Counter()
        entries = []
        for task, tool in order:
            robots, time, copies = (
                self._robots(tool),
                self._ticks(task, tool),
                self._copies[task, tool],
            )
            arcs = self._load.predecessors[task] if in_order else ()
            ready = max((ends[arc.task] for arc in arcs), default=0)
            starts = [max(free[robot], ready) for robot in robots]
            room = [(limit - start) // time if time else copies for start in starts]
            if sum(room) < copies:
                return None
            awaited = any(arc.task in self._tasks for arc in self._load.successors[task])
            hurry = early == "all" or (early == "awaited" and awaited)
            shares = spread(copies, [time] * len(robots), starts, room, early=hurry)
            name = self._load.operations[task].name
            for robot, start, share in zip(robots, starts, shares, strict=True):
                if share:
                    free[robot] = start + share * time
                    ends[task] = max(ends[task], free[robot])
                    entries.append(Placement(name, robot.station, tool, share, robot.robot, start))
        return max(free.values(), default=0), entries

    def _exactly(self, clock: Clock, tools: list[str], *, in_order: bool) -> tuple[Finding, Plan]:
        copies = {key: count for key, count in self._copies.items() if key[1] in tools}
        load = self._alone(copies, in_order=in_order)
        room: Room = [{} for _ in load.operations]
        for (task, tool), count in copies.items():
            room[task] |= dict.fromkeys(self._robots(tool), count)
        ticks = {r: self._load.ticks_in(self._time) for tool in tools for r in self._robots(tool)}
        with contextlib.suppress(OutOfTimeError):
            variables = CopyVariables(program := Program(clock), load, room)
            for (task, tool), count in copies.items():
                program.equal(each(variables.copies[task][r] for r in self._robots(tool)), count)
            timelines = Timelines(program, variables, ticks)
            for robot, most in ticks.items():
                program.at_most(timelines.span(robot), most)
            answer = run_cpsat(program, load.parameters.assignment.split_effort)
            if answer.values is None:
                return "overloaded" if answer.finished else "unknown", ()
            entries = timelines.plan(answer.values)
            if length_of(load, entries) <= self._time if in_order else self._each_fits(entries):
                return "fits", entries
        return "unknown", ()

    def _alone(self, copies: dict[tuple[int, str], int], *, in_order: bool) -> Workload:
        """Return the workload with only these copies, and the rules that hold within a cell."""
        load, counts = self._load.with_robots(scheduled=in_order), Counter[int]()
        for (task, _), count in copies.items():
            counts[task] += count
        load.tick, load.ticks_down = self._load.tick, self._load.ticks_down
        load.operations = [replace(o, copies=counts[n]) for n, o in enumerate(load.operations)]
        load.predecessors = [
            [Arc(arc.task, False) for arc in arcs if counts[arc.task] and counts[task]]
            for task, arcs in enumerate(load.predecessors)
        ]
        load.apart, load.groups = [set() for _ in load.operations], []
        return load
