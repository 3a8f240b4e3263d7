"""Narrows the failure of a layout down to the robots and tasks that fail on their own."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rald_analysis.line.plan import NO_PLAN, Plan
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.exact import Feasibility, add_plan, assign_exactly
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.backends.cpsat import LARGEST_SUM, run_cpsat
from rald_analysis.solving.backends.program import Program
from rald_analysis.solving.diagnosis.headroom import HAIR
from rald_analysis.solving.problem.bins import Bin

_NARROWING_EFFORT = 0.2  # For each step. An undecided step only leaves the bottleneck wider.
_OVERTIME_EFFORT = 1.0  # The missing time is a minimum, and is shown to the user.


@dataclass(frozen=True)
class Shortage:
    """Even with unlimited time everywhere else, `tasks` overfill `bins` by `missing` or more."""

    bins: tuple[Bin, ...]
    tasks: tuple[str, ...]
    missing: Fraction
    exact: bool


class _Narrowing:
    """Narrows a `shortage` step by step, each time with a proof that what is left still fails."""

    def __init__(self, line: FixedLine, clock: Clock) -> None:
        self._line, self._clock = line, clock
        self.shortage = Shortage(tuple(line.bins), tuple(line.workload.index), Fraction(0), False)

    def _assign(self, line: FixedLine, bins: Collection[Bin]) -> Feasibility:
        """Look for a plan where only `bins` can run out of time."""
        limited = line.unlimited.with_times({place: line.bins[place].time for place in bins})
        return assign_exactly(limited, self._clock, _NARROWING_EFFORT)

    def _keep_only(self, wanted: Iterable[Bin]) -> bool:
        bins = tuple(wanted)
        fails = bool(bins) and self._assign(self._line, bins).verdict == "infeasible"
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
        """Record the least overtime with which the bins could do the tasks, and return its plan."""
        line, program = _only_timing(self._line, self.shortage.tasks), Program(self._clock)
        load, timelines = line.workload, add_plan(program, line.unlimited, in_time=False)
        robots = {place: work.robots for place, work in line.bins.items()}
        ticks = {
            place: robots[place]
            * min(line.bins[place].time / load.tick, Fraction(load.total_ticks))
            for place in self.shortage.bins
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
            for copies, size in timelines.copies.load(place) if robots[place] > 1 else ():
                # One robot of a pool has to do a whole copy.
                if (excess := size * slices - math.ceil(time / robots[place] * slices)) > 0:
                    runs = program.variable()
                    program.at_most([(copies, 1), (runs, -program.variables[copies].highest)])
                    program.at_most([(runs, excess), (overtime, -1)])
        answer = run_cpsat(program, _OVERTIME_EFFORT)
        if answer.finished and answer.values:
            least = sum(answer.values[overtime] for overtime in program.objective)
        else:  # The bound is a float, and may have been rounded up.
            least = max(math.ceil(answer.bound * (1 - 1e-12) - 1e-6), 0)
        exact = answer.finished and slices == wanted and load.ticks_down == load.ticks_up
        self.shortage = replace(self.shortage, missing=least * load.tick / slices, exact=exact)
        return timelines.copies.plan(answer.values) if answer.values else NO_PLAN

    def _blame(self, tasks: Iterable[str]) -> None:
        """Set the tasks that are blamed.

        If the list changes, `missing` is reset to zero, since fewer tasks may lack less time.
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
            found = self._assign(_only_timing(self._line, named), bins)
            if found.verdict == "infeasible":
                self._drop_needless(named)
                return
            plan = found.plan

    def _drop_needless(self, named: set[str]) -> None:
        """Keep a task only if it is needed for the failure, or cannot run anywhere else."""
        line, bins = self._line, set(self.shortage.bins)
        operations = [
            (operation, places)
            for operation, places in zip(line.workload.operations, line.unlimited.room, strict=True)
            if operation.name in named
        ]
        self._blame(operation.name for operation, _ in operations)
        for operation, places in sorted(
            operations, key=lambda each: each[0].duration * each[0].copies
        ):
            others = tuple(name for name in self.shortage.tasks if name != operation.name)
            if (
                places.keys() - bins
                and self._assign(_only_timing(line, others), bins).verdict == "infeasible"
            ):
                self._blame(others)


def _only_timing(line: FixedLine, tasks: Collection[str]) -> FixedLine:
    """Return the line with a workload in which only `tasks` take any time."""
    operations = [
        each if each.name in tasks else replace(each, times=dict.fromkeys(each.times, Fraction(0)))
        for each in line.workload.operations
    ]
    return replace(line, workload=replace(line.workload, operations=operations))


def first_to_fail(line: FixedLine, growth: Fraction, clock: Clock) -> Sequence[Bin]:
    """Return the bins that lack time once the task times exceed their proven limit, `growth`."""
    shorter = {place: work.time / (growth + HAIR) for place, work in line.bins.items()}
    narrowing = _Narrowing(line.with_times(shorter), clock)
    with contextlib.suppress(OutOfTimeError):
        narrowing.tools_and_stations()
    return narrowing.shortage.bins


def shortage(line: FixedLine, clock: Clock) -> Shortage:
    """Find which robots lack how much time, on a layout that is proven to be short of it.

    If time runs out, the answer still holds, but may name more robots and tasks than it need.
    """
    narrowing = _Narrowing(line, clock)
    with contextlib.suppress(OutOfTimeError):
        narrowing.tools_and_stations()
        narrowing.tasks(narrowing.missing_time())
        if not narrowing.shortage.missing:
            narrowing.missing_time()
    return narrowing.shortage
