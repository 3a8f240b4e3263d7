"""Evens out a plan before it is shown: with timelines if possible, and the most spare time."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from fractions import Fraction

from rald_analysis.line.plan import Plan
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.cells import EVEN_ENOUGH, Cell, CellPlan
from rald_analysis.solving.assignment.exact import add_plan
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.random_fill import RandomFill
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Program
from rald_analysis.solving.problem.workload import MOST_TICKS

# These efforts are small, since they are spent on every plan that is shown.
_FIRST_ROUNDS, _LATER_ROUNDS, _EFFORT = 10, 2, 0.02
_SMALL_PLAN = 60
"""Up to this many pairs of operation and robot, CP-SAT levels a plan better than the fills do."""


def cell_plans(line: FixedLine, plan: Plan, clock: Clock, *, keep: bool = False) -> list[CellPlan]:
    """Share the work of each station among its robots.

    No copy changes its station or its tool. With `keep`, none changes its robot either.
    """
    load, given = line.workload, plan.by_station()
    cells = (Cell(load, station, given[station.station]) for station in line.standing.hardware)
    return [cell.as_given() if keep and load.per_robot else cell.planned(clock) for cell in cells]


def level_plan(line: FixedLine, plan: Plan, clock: Clock) -> Plan:
    """Even out a plan's loads, with bounded effort. The result keeps every rule that it kept."""
    for scheduled in (True, False):
        is_own_level = line.workload.per_robot and line.workload.scheduled == scheduled
        stricter = replace(line.workload, per_robot=True, scheduled=scheduled)
        levelling = _Levelling(line if is_own_level else FixedLine(stricter, line.standing), clock)
        levelling.offer(plan if is_own_level else None)
        with contextlib.suppress(OutOfTimeError):
            levelling.improve()
        if levelling.best is not None:
            return levelling.best
    return plan


class _Levelling:
    """Looks for the plan whose busiest robot has the most time to spare."""

    def __init__(self, line: FixedLine, clock: Clock) -> None:
        self._line, self._clock, self._spare = line, clock, Fraction(0)
        self.best: Plan | None = None

    def offer(self, plan: Plan | None) -> None:
        """Keep a plan if it has the most time to spare so far, or as much and fewer entries."""
        if plan is not None:
            needed = self._line.time_needed(plan).items()
            spare = min((self._line.bins[b].time - time for b, time in needed), default=Fraction(0))
            if self.best is None or (spare, -len(plan)) > (self._spare, -len(self.best)):
                self.best, self._spare = (plan, spare) if spare >= 0 else (None, Fraction(0))

    def improve(self) -> None:
        self._clock.check()
        if self.best is None:
            self.offer(RandomFill(self._line).plan(_FIRST_ROUNDS, self._clock))
        if self.best is not None:
            self._bisect()
        pairs = sum(map(len, self._line.room))
        if self._line.reach and pairs <= _SMALL_PLAN * (3 if self.best is None else 1):
            self.offer(self._optimise())

    def _bisect(self) -> None:
        times = {place: work.time for place, work in self._line.bins.items()}
        high = longest = max(times.values(), default=Fraction(0))
        while high - self._spare > EVEN_ENOUGH * longest:
            middle = self._spare + (high - self._spare) / 3  # A cheapest line has little to spare.
            tighter = {place: max(time - middle, Fraction(0)) for place, time in times.items()}
            self.offer(RandomFill(self._line.with_times(tighter)).plan(_LATER_ROUNDS, self._clock))
            high = high if self._spare >= middle else middle

    def _optimise(self) -> Plan | None:
        """Level the plan with CP-SAT: for the most time to spare, then for the fewest entries."""
        program, tick = Program(self._clock), self._line.workload.tick
        timelines = add_plan(program, self._line)
        ticks = {
            place: min(work.time // tick, MOST_TICKS) for place, work in self._line.bins.items()
        }
        spare, entries = program.variable(max(ticks.values(), default=0)), []
        for place, placed in list(timelines.copies.in_bin.items()):
            busy = program.variable()
            program.at_most_if(busy, [*timelines.span(place), (spare, 1)], ticks[place])
            for _, copies in placed:
                entries.append(program.variable())
                program.at_most([(copies, 1), (entries[-1], -program.variables[copies].highest)])
                program.at_most([(entries[-1], 1), (busy, -1)])
        program.objective = {**dict.fromkeys(entries, 1), spare: -len(entries) - 1}
        values = run_cpsat(program, _EFFORT).values
        return None if values is None else timelines.plan(values)
