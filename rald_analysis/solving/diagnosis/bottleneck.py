"""Narrows the failure of a layout down to the robots and tasks that fail on their own."""

from __future__ import annotations

import contextlib
import copy
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rald_analysis.line.layout import Layout
from rald_analysis.line.plan import Plan
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.exact import (
    Feasibility,
    assign_exactly,
    bin_times,
    robots_in,
    room_in,
)
from rald_analysis.solving.assignment.timeline import Timelines
from rald_analysis.solving.assignment.variables import Bin, CopyVariables
from rald_analysis.solving.backends.cpsat import LARGEST_SUM, run_cpsat
from rald_analysis.solving.backends.program import Program
from rald_analysis.solving.diagnosis.headroom import HAIR
from rald_analysis.solving.problem.workload import Workload


@dataclass(frozen=True)
class Shortage:
    """Even with unlimited time everywhere else, `tasks` overfill `bins` by `missing` or more."""

    bins: tuple[Bin, ...]
    tasks: tuple[str, ...]
    missing: Fraction
    exact: bool


class _Narrowing:
    """A step is taken only if CP-SAT proves that what is left still fails."""

    def __init__(self, workload: Workload, layout: Layout, clock: Clock) -> None:
        self._workload, self._layout, self._clock = workload, layout, clock
        self._times, self._tuning = bin_times(workload, layout), workload.parameters.assignment
        self.shortage = Shortage(
            tuple(self._times),
            tuple(operation.name for operation in workload.operations),
            Fraction(0),
            exact=False,
        )

    def _assign(self, workload: Workload, bins: Collection[Bin]) -> Feasibility:
        times = {place: time if place in bins else None for place, time in self._times.items()}
        return assign_exactly(
            workload, self._layout, times, self._clock, self._tuning.narrowing_effort
        )

    def _keep_only(self, wanted: Iterable[Bin]) -> bool:
        bins = tuple(wanted)
        fails = bool(bins) and self._assign(self._workload, bins).verdict == "infeasible"
        if fails:
            self.shortage = replace(self.shortage, bins=bins)
        return fails

    def tools_and_stations(self) -> None:
        for tool in dict.fromkeys(place.tool for place in self.shortage.bins):
            self._keep_only(place for place in self.shortage.bins if place.tool != tool)
        for sign in (1, -1):
            edges = sorted({sign * place.station for place in self.shortage.bins})
            fails, works = 0, len(edges)
            while works - fails > 1:
                middle = (fails + works) // 2
                if self._keep_only(
                    b for b in self.shortage.bins if sign * b.station >= edges[middle]
                ):
                    fails = middle
                else:
                    works = middle

    def missing_time(self) -> Plan:
        """Return the least overtime with which the bins would cope with the tasks, and its plan."""
        load, bins = _only_timing(self._workload, self.shortage.tasks), self.shortage.bins
        program = Program(self._clock)
        room = room_in(load, self._layout, dict.fromkeys(self._times))
        assignment = CopyVariables(program, load, room)
        timelines = Timelines(program, assignment, dict.fromkeys(self._times, load.total_ticks))
        robots = robots_in(load, self._layout)
        ticks = {
            place: min(self._times[place] / load.tick, Fraction(load.total_ticks * robots[place]))
            for place in bins
        }
        # Overtime is counted in slices of a tick: as fine as the bins' times, or as CP-SAT allows.
        wanted = math.lcm(*((time / robots[place]).denominator for place, time in ticks.items()))
        slices = max(
            min(wanted, LARGEST_SUM // (load.total_ticks * (sum(robots.values()) + 1) + 1)), 1
        )
        for place, time in ticks.items():
            overtime = program.variable(load.total_ticks * slices)
            program.objective[overtime] = 1
            work = ((variable, size * slices) for variable, size in timelines.span(place))
            program.at_most([*work, (overtime, -1)], math.ceil(time * slices))
            for copies, size in assignment.load(place) if robots[place] > 1 else ():
                # One robot of a pool has to do a whole copy.
                if (excess := size * slices - math.ceil(time / robots[place] * slices)) > 0:
                    runs = program.variable()
                    program.at_most([(copies, 1), (runs, -program.variables[copies].highest)])
                    program.at_most([(runs, excess), (overtime, -1)])
        answer = run_cpsat(program, self._tuning.overtime_effort)
        if answer.finished and answer.values:
            least = sum(answer.values[overtime] for overtime in program.objective)
        else:  # The bound is a float, and may have been rounded up.
            least = max(math.ceil(answer.bound * (1 - 1e-12) - 1e-6), 0)
        exact = answer.finished and slices == wanted and load.ticks_down == load.ticks_up
        self.shortage = replace(self.shortage, missing=least * load.tick / slices, exact=exact)
        return assignment.plan(answer.values) if answer.values else ()

    def _blame(self, tasks: Iterable[str]) -> None:
        """Set the tasks that are blamed.

        Fewer tasks may lack less time, so the figure goes when the list changes.
        """
        if (named := tuple(tasks)) != self.shortage.tasks:
            self.shortage = Shortage(self.shortage.bins, named, Fraction(0), exact=False)

    def tasks(self, plan: Plan) -> None:
        """Add the tasks that a plan puts in the bins until they alone are too much."""
        bins, named = set(self.shortage.bins), set[str]()
        while (
            more := {e.task for e in plan if Bin(e.station, e.equipment, e.robot) in bins} - named
        ):
            named |= more
            found = self._assign(_only_timing(self._workload, named), bins)
            if found.verdict == "infeasible":
                self._drop_needless(named)
                return
            plan = found.plan

    def _drop_needless(self, named: set[str]) -> None:
        """Keep a task only if it is needed for the failure, or cannot run anywhere else."""
        load, bins = self._workload, set(self.shortage.bins)
        room = room_in(load, self._layout, dict.fromkeys(self._times))
        operations = [
            (operation, places)
            for operation, places in zip(load.operations, room, strict=True)
            if operation.name in named
        ]
        self._blame(operation.name for operation, _ in operations)
        for operation, places in sorted(
            operations, key=lambda each: each[0].duration * each[0].copies
        ):
            others = tuple(name for name in self.shortage.tasks if name != operation.name)
            if (
                places.keys() - bins
                and self._assign(_only_timing(load, others), bins).verdict == "infeasible"
            ):
                self._blame(others)


def _only_timing(workload: Workload, tasks: Collection[str]) -> Workload:
    """Return the workload in which only `tasks` take any time."""
    lighter = copy.copy(workload)
    lighter.tick, lighter.total_ticks = workload.tick, workload.total_ticks
    lighter.operations = [
        operation
        if operation.name in tasks
        else replace(operation, times=dict.fromkeys(operation.times, Fraction(0)))
        for operation in workload.operations
    ]
    for cached in ("ticks_down", "ticks_up", "longest_ticks"):
        lighter.__dict__.pop(cached, None)
    return lighter


def first_to_fail(
    workload: Workload, layout: Layout, growth: Fraction, clock: Clock
) -> Sequence[Bin]:
    """Return the bins that give out when the task times pass their proven limit, `growth`."""
    hurried = copy.copy(workload)
    hurried.robot_time = {
        mode: time / (growth + HAIR) for mode, time in workload.robot_time.items()
    }
    narrowing = _Narrowing(hurried, layout, clock)
    with contextlib.suppress(OutOfTimeError):
        narrowing.tools_and_stations()
    return narrowing.shortage.bins


def shortage(workload: Workload, layout: Layout, clock: Clock) -> Shortage:
    """Find which robots lack how much time, on a layout that is proven to be short of it.

    When time runs out it is only less narrow.
    """
    narrowing = _Narrowing(workload, layout, clock)
    with contextlib.suppress(OutOfTimeError):
        narrowing.tools_and_stations()
        narrowing.tasks(narrowing.missing_time())
        if not narrowing.shortage.missing:
            narrowing.missing_time()
    return narrowing.shortage
