"""Shares the work of one cell among its robots, evenly and with few tasks split."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Literal, NamedTuple

from rald_analysis.line.hardware import StationHardware, ToolMount
from rald_analysis.line.plan import NO_PLAN, Placement, Plan
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.timeline import Timelines, bin_of, time_of, timed
from rald_analysis.solving.assignment.variables import CopyVariables, Room
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Program, each
from rald_analysis.solving.problem.bins import Bin
from rald_analysis.solving.problem.workload import Arc, Mode, Workload

EVEN_ENOUGH = Fraction(1, 100)
"""Loads that differ by less than this share of a robot's time count as even."""
_SHARING_EFFORT = 0.015  # CP-SAT's deterministic seconds for one cell.

Finding = Literal["fits", "overloaded", "unknown"]
"""`overloaded` is proven, for the work that the plan gives the cell."""


class CellPlan(NamedTuple):
    """The work of one cell. Each entry has its robot and its start, even where they do not fit.

    `split` says for each tool whether each robot has the time for its own work. `timeline` says
    whether the robots also have the time to wait for each other.
    """

    entries: Plan
    split: dict[str, Finding]
    timeline: Finding


def length_of(workload: Workload, entries: Plan) -> Fraction:
    ends = (Fraction(entry.start or 0) + time_of(workload, entry) for entry in entries)
    return max(ends, default=Fraction(0))


class Cell:
    """One station's part of a plan, which is `given` with or without its robots."""

    def __init__(self, workload: Workload, station: StationHardware, given: Plan) -> None:
        self._load, self._station, self._given = workload, station, given
        self._time = workload.robot_time[Mode.of(station)]
        self._copies: Counter[tuple[int, str]] = Counter()
        for entry in given:
            self._copies[workload.index[entry.task], entry.equipment] += entry.copies
        self._tasks = sorted({task for task, _ in self._copies})
        self._robots = {key: self._permitted(*key) for key in self._copies}

    def as_given(self) -> CellPlan:
        """Return the cell's plan with the given robots, so that its time stays as it is."""
        entries = timed(self._load, self._given)
        timeline: Finding = "fits" if length_of(self._load, entries) <= self._time else "unknown"
        return CellPlan(entries, dict.fromkeys(self._station.robots, "fits"), timeline)

    def planned(self, clock: Clock) -> CellPlan:
        """Share the work anew. No copy changes its tool."""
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
        """Return a lower bound on the length of the cell's timeline.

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
            plans.append(self._given)
        owns = [Plan(entry for entry in plan if entry.equipment == tool) for plan in plans]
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

    def _permitted(self, task: int, tool: str) -> list[Bin]:
        """Return the robots with a tool that may do an operation."""
        station, permission = self._station, self._load.operations[task].permission
        robots = (Bin(station.station, tool, n) for n in range(1, station.robots[tool] + 1))
        return [robot for robot in robots if permission.allows(*robot, doubled=station.doubled)]

    def _ticks(self, task: int, tool: str) -> int:
        return self._load.ticks_up[task][ToolMount(tool, self._station.is_transporter)]

    def _evenest(self, *, in_order: bool) -> Plan:
        """Return the list schedule with the fewest entries, among the nearly shortest of a few."""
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
        slack = EVEN_ENOUGH * available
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
        """Return a schedule's length in ticks and its entries, if it stays within `limit`.

        `early` says which operations are shared so that they end early: all, awaited or none.
        """
        free: Counter[Bin] = Counter()
        ends: Counter[int] = Counter()
        entries = []
        for task, tool in order:
            robots, time = self._robots[task, tool], self._ticks(task, tool)
            copies = self._copies[task, tool]
            arcs = self._load.predecessors[task] if in_order else ()
            ready = max((ends[arc.task] for arc in arcs), default=0)
            starts = [max(free[robot], ready) for robot in robots]
            room = [(limit - start) // time if time else copies for start in starts]
            if sum(room) < copies:
                return None
            awaited = any(arc.task in self._tasks for arc in self._load.successors[task])
            hurry = early == "all" or (early == "awaited" and awaited)
            shares = _spread(copies, time, starts, room, early=hurry)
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
            room[task] |= dict.fromkeys(self._robots[task, tool], count)
        ticks = {r: self._load.ticks_in(self._time) for bins in room for r in bins}
        with contextlib.suppress(OutOfTimeError):
            variables = CopyVariables(program := Program(clock), load, room)
            for (task, tool), count in copies.items():
                program.equal(
                    each(variables.copies[task][r] for r in self._robots[task, tool]), count
                )
            timelines = Timelines(program, variables, ticks)
            for robot, most in ticks.items():
                program.at_most(timelines.span(robot), most)
            answer = run_cpsat(program, _SHARING_EFFORT)
            if answer.values is None:
                return "overloaded" if answer.finished else "unknown", NO_PLAN
            entries = timelines.plan(answer.values)
            if length_of(load, entries) <= self._time if in_order else self._each_fits(entries):
                return "fits", entries
        return "unknown", NO_PLAN

    def _alone(self, copies: dict[tuple[int, str], int], *, in_order: bool) -> Workload:
        """Return the workload with only these copies, and the rules that hold within a cell."""
        load, counts = self._load, Counter[int]()
        for (task, _), count in copies.items():
            counts[task] += count
        return replace(
            load,
            per_robot=True,
            scheduled=in_order,
            operations=[replace(o, copies=counts[n]) for n, o in enumerate(load.operations)],
            predecessors=[
                [Arc(arc.task, False) for arc in arcs if counts[arc.task] and counts[task]]
                for task, arcs in enumerate(load.predecessors)
            ],
            apart=[set() for _ in load.operations],
            groups=[],
        )


def _spread(
    copies: int, time: int, starts: Sequence[int], room: Sequence[int], *, early: bool
) -> list[int]:
    """Share copies among robots, each within its `room`: to end `early`, or on few robots."""
    if sum(room) <= copies:
        return list(room)
    robots, taken = range(len(room)), [0] * len(room)
    if early:
        while copies:
            able = [robot for robot in robots if taken[robot] < room[robot]]
            robot = min(able, key=lambda r: starts[r] + taken[r] * time)
            batch = min(max(copies // (4 * len(able)), 1), room[robot] - taken[robot])
            taken[robot], copies = taken[robot] + batch, copies - batch
        return taken
    for robot in sorted(robots, key=lambda robot: (-min(room[robot], copies), starts[robot])):
        taken[robot] = min(room[robot], copies)
        copies -= taken[robot]
    return taken
