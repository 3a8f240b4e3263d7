"""A plan for people: one with timelines if it can be found, and with time to spare everywhere."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from fractions import Fraction

from rald_analysis.line.layout import Layout
from rald_analysis.line.plan import Placement, Plan
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.cells import Cell, CellPlan
from rald_analysis.solving.assignment.exact import bin_times, fill, room_in, ticks_of, time_needed
from rald_analysis.solving.assignment.timeline import Timelines
from rald_analysis.solving.assignment.variables import Bin, CopyVariables, Room
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Program
from rald_analysis.solving.problem.workload import Workload


def cell_plans(
    workload: Workload, layout: Layout, plan: Plan, clock: Clock, *, keep: bool = False
) -> list[CellPlan]:
    """Share the work of each station among its robots.

    No copy changes its station or its tool; with `keep`, nor its robot.
    """
    given: dict[int, list[Placement]] = defaultdict(list)
    for entry in plan:
        given[entry.station].append(entry)
    cells = (Cell(workload, station, given[station.station]) for station in layout)
    return [
        cell.as_given() if keep and workload.per_robot else cell.planned(clock) for cell in cells
    ]


def level_plan(workload: Workload, layout: Layout, plan: Plan, clock: Clock) -> Plan:
    """Even out a plan's loads, with bounded effort. The result keeps every rule that it kept."""
    for scheduled in (True, False):
        known = plan if workload.per_robot and workload.scheduled == scheduled else None
        levelling = _Levelling(workload.with_robots(scheduled=scheduled), layout, known, clock)
        with contextlib.suppress(OutOfTimeError):
            levelling.improve()
        if levelling.best is not None:
            return levelling.best
    return plan


class _Levelling:
    """Looks for the plan whose busiest robot has the most time to spare."""

    def __init__(
        self, workload: Workload, layout: Layout, known: Plan | None, clock: Clock
    ) -> None:
        self._load, self._layout, self._clock = workload, layout, clock
        self._tuning, self._times = workload.parameters.assignment, bin_times(workload, layout)
        self.best = known

    def _spare(self, plan: Plan) -> Fraction:
        needed = time_needed(self._load, self._layout, plan).items()
        return min((self._times[place] - time for place, time in needed), default=Fraction(0))

    def _offer(self, plan: Plan | None) -> None:
        if plan is None or (spare := self._spare(plan)) < 0:
            return
        if self.best is None or (spare, -len(plan)) > (self._spare(self.best), -len(self.best)):
            self.best = plan

    def improve(self) -> None:
        room = room_in(self._load, self._layout, self._times)
        self._offer(self._fill_line(room, Fraction(0), self._tuning.levelling_attempts))
        if self.best is not None:
            self._bisect(room, self._spare(self.best))
        if sum(map(len, room)) <= self._tuning.small_plan * (3 if self.best is None else 1):
            self._offer(self._optimise(room))

    def _fill_line(self, room: Room, spare: Fraction, attempts: int) -> Plan | None:
        ticks = ticks_of(
            self._load, {b: max(t - spare, Fraction(0)) for b, t in self._times.items()}
        )
        return fill(self._load, self._layout, room, ticks, range(attempts), self._clock)

    def _bisect(self, room: Room, low: Fraction) -> None:
        high = longest = max(self._times.values(), default=Fraction(0))
        while high - low > self._tuning.level_enough * longest:
            middle = low + (high - low) / 3  # A cheapest line seldom has much to spare.
            if plan := self._fill_line(room, middle, self._tuning.levelling_attempts // 10):
                self._offer(plan)
                low = max(middle, self._spare(plan))
            else:
                high = middle

    def _optimise(self, room: Room) -> Plan | None:
        """Level the plan with CP-SAT: for the most time to spare, then for the fewest goes."""
        load, program = self._load, Program(self._clock)
        variables = CopyVariables(program, load, room)
        timelines = Timelines(program, variables, ticks_of(load, self._times))
        ticks: dict[Bin, int] = {b: min(t // load.tick, 2**44) for b, t in self._times.items()}
        spare = program.variable(max(ticks.values(), default=0))
        goes = []
        for place, placed in list(variables.in_bin.items()):
            program.at_most(timelines.span(place), ticks[place])
            busy = program.variable()
            program.at_most_if(busy, [*timelines.span(place), (spare, 1)], ticks[place])
            for _, copies in placed:
                goes.append(program.variable())
                program.at_most([(copies, 1), (goes[-1], -program.variables[copies].highest)])
                program.at_most([(goes[-1], 1), (busy, -1)])
        program.objective = {**dict.fromkeys(goes, 1), spare: -len(goes) - 1}
        values = run_cpsat(program, self._tuning.levelling_effort).values
        return None if values is None else timelines.plan(values)
