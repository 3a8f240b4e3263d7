"""Does a fixed layout build a model? An exact answer, by CP-SAT where greedy filling fails."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Literal, NamedTuple

from rald_analysis.line.layout import Layout
from rald_analysis.line.plan import Plan
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.assignment.subset_sum import SubsetSumFill
from rald_analysis.solving.assignment.timeline import Timelines, time_of, timed
from rald_analysis.solving.assignment.timeline_fill import TimelineFill
from rald_analysis.solving.assignment.variables import Bin, CopyVariables, Room, within_reach
from rald_analysis.solving.assignment.waiting import Waiting
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Program, each
from rald_analysis.solving.problem.subset_sums import WIDEST_SUMS, fullest, subset_sums
from rald_analysis.solving.problem.workload import Mode, Workload

Times = Mapping[Bin, Fraction | None]
"""The time of each bin; None is unlimited."""


class Feasibility(NamedTuple):
    verdict: Literal["feasible", "infeasible", "unknown"]
    plan: Plan = ()


INFEASIBLE, UNKNOWN = Feasibility("infeasible"), Feasibility("unknown")


def robots_in(workload: Workload, layout: Layout) -> dict[Bin, int]:
    """Return the bins of a layout, with the number of robots in each."""
    pools = [(s.station, tool, count) for s in layout for tool, count in s.robots.items()]
    if workload.per_robot:
        return {Bin(n, tool, robot + 1): 1 for n, tool, count in pools for robot in range(count)}
    return {Bin(n, tool, None): count for n, tool, count in pools}


def bin_times(workload: Workload, layout: Layout) -> dict[Bin, Fraction]:
    return {
        place: count * workload.robot_time[Mode.of(layout[place.station - 1])]
        for place, count in robots_in(workload, layout).items()
    }


def time_needed(workload: Workload, layout: Layout, plan: Plan) -> dict[Bin, Fraction]:
    """Return the least time with which each robot of a bin copes with a plan."""
    robots = robots_in(workload, layout)
    shared: dict[Bin, Fraction] = defaultdict(Fraction)
    needed: dict[Bin, Fraction] = defaultdict(Fraction)
    for entry in timed(workload, plan) if workload.scheduled else plan:
        place = Bin(entry.station, entry.equipment, entry.robot if workload.per_robot else None)
        time = time_of(workload, entry)
        shared[place] += time / robots[place]
        end = Fraction(entry.start or 0) + time if workload.scheduled else 0
        needed[place] = max(needed[place], shared[place], time / entry.copies, Fraction(end))
    return needed


def room_in(workload: Workload, layout: Layout, times: Times) -> Room:
    room: Room = [{} for _ in workload.operations]
    robots = robots_in(workload, layout)
    for place, time in times.items():
        mode, mount = Mode.of(layout[place.station - 1]), place.mount
        ticks = 0 if time is None else workload.ticks_in(time)
        one_robot = None if time is None else time / robots[place]
        for task, operation in enumerate(workload.operations):
            if not operation.can_run(place.tool, place.station, mode):
                continue
            if one_robot is None or not operation.times[mount]:
                room[task][place] = operation.copies
            elif operation.times[mount] <= one_robot:  # A copy is never divided.
                size = workload.ticks_down[task][mount]
                room[task][place] = (
                    min(ticks // size, operation.copies) if size else operation.copies
                )
    return within_reach(workload, room)


def ticks_of(workload: Workload, times: Times) -> dict[Bin, int]:
    return {
        place: workload.total_ticks if time is None else workload.ticks_in(time)
        for place, time in times.items()
    }


def assign_exactly(
    workload: Workload,
    layout: Layout,
    times: Times,
    clock: Clock,
    effort: float = math.inf,
    *,
    filling: bool = True,
) -> Feasibility:
    """Place every copy so that no bin exceeds its time, or prove that this cannot be done.

    CP-SAT is good at proofs and subset-sum filling at nearly full layouts, so they take turns,
    unless the caller has done its own `filling`.
    """
    room = room_in(workload, layout, times)
    if _lacks_room(workload, room):
        return INFEASIBLE
    ticks, tuning = ticks_of(workload, times), workload.parameters.assignment
    exact: _FixedLayoutModel | None = None
    # A looser level is quicker to refute, and all that it refutes is refuted.
    looser = Program(clock) if workload.per_robot else None
    if looser:
        add_pooled(looser, workload, room, ticks)
    turn, tried = min(tuning.first_effort, effort), 0
    while True:
        if looser:
            answer = run_cpsat(looser, turn)
            if answer.finished and answer.values is None:
                return INFEASIBLE
            looser = None if answer.finished else looser
        seeds = range(tried, tried + int(turn * tuning.fills_per_effort))
        tried = seeds.stop
        seeds = seeds if filling else seeds[:0]
        # CP-SAT is slow to find a timeline, so there the heuristic goes first.
        if workload.scheduled and (plan := fill(workload, layout, room, ticks, seeds, clock)):
            return Feasibility("feasible", plan)
        exact = exact or _FixedLayoutModel(workload, room, ticks, clock)
        if (found := exact.solve(layout, times, turn, seeds.start)).verdict != "unknown":
            return found
        if not workload.scheduled and (plan := fill(workload, layout, room, ticks, seeds, clock)):
            return Feasibility("feasible", plan)
        if turn >= effort:
            return UNKNOWN
        turn = min(tuning.effort_growth * turn, effort)


def waiting_rules_out(workload: Workload, layout: Layout, effort: float, clock: Clock) -> bool:
    """Tell whether a layout is proven to fail even with pooled robots, once they have to wait."""
    times, program = bin_times(workload, layout), Program(clock)
    room = room_in(workload, layout, times)
    if _lacks_room(workload, room):
        return True
    add_pooled(program, workload, room, ticks_of(workload, times))
    answer = run_cpsat(program, effort)
    return answer.finished and answer.values is None


def _lacks_room(workload: Workload, room: Room) -> bool:
    pairs = zip(workload.operations, room, strict=True)
    return any(sum(bins.values()) < operation.copies for operation, bins in pairs)


def fill(
    workload: Workload,
    layout: Layout,
    room: Room,
    ticks: Mapping[Bin, int],
    seeds: Iterable[int],
    clock: Clock,
) -> Plan | None:
    """Return the first plan that a seeded heuristic finds."""
    heuristic = TimelineFill if workload.scheduled else SubsetSumFill
    for seed in seeds:
        clock.check()
        if (plan := heuristic(workload, layout, room, seed).plan(ticks)) is not None:
            return plan
    return None


class _FixedLayoutModel:
    def __init__(
        self, workload: Workload, room: Room, ticks: Mapping[Bin, int], clock: Clock
    ) -> None:
        self.program = Program(clock)
        self._assignment = CopyVariables(self.program, workload, room)
        self._timelines = Timelines(self.program, self._assignment, ticks)
        for place, most in ticks.items():
            self.program.at_most(self._timelines.span(place), most)

    def solve(self, layout: Layout, times: Times, effort: float, seed: int) -> Feasibility:
        workload = self._assignment.workload
        robots = robots_in(workload, layout)
        while True:
            answer = run_cpsat(self.program, effort, seed=seed)
            if answer.values is None:
                return INFEASIBLE if answer.finished else UNKNOWN
            plan = self._timelines.plan(answer.values)
            overfull = [
                place
                for place, needed in time_needed(workload, layout, plan).items()
                if (time := times[place]) is not None and needed * robots[place] > time
            ]
            if not overfull:
                return Feasibility("feasible", plan)
            if self._timelines.blocks:  # Another order of the same copies might fit.
                return UNKNOWN
            for place in overfull:
                self._give_up_a_copy(place, answer.values)

    def _give_up_a_copy(self, place: Bin, values: list[int]) -> None:
        """Cut off a solution by making one bin do a copy less.

        Times too fine for whole ticks were rounded down, and overfilled this bin by a hair.
        """
        program, fewer = self.program, []
        for _, variable in self._assignment.in_bin[place]:
            if taken := values[variable]:
                fewer.append(program.variable())
                most = program.variables[variable].highest
                program.at_most([(variable, 1), (fewer[-1], most - taken + 1)], most)
        program.at_least(each(fewer), 1)


def add_pooled(
    program: Program, workload: Workload, room: Room, ticks: Mapping[Bin, int]
) -> CopyVariables:
    """Add a relaxation that adds up each cell's fullest loads, and so has no equal robots."""
    pooled_room: Room = [defaultdict(int) for _ in room]
    pooled_ticks: dict[Bin, int] = defaultdict(int)
    for place, most in ticks.items():
        pool, items = place._replace(robot=None), []
        for task, bins in enumerate(room):
            if place in bins:
                pooled_room[task][pool] += bins[place]
                items.append((workload.ticks_down[task][place.mount], bins[place]))
        pooled_ticks[pool] += fullest(subset_sums(items), most) if most < WIDEST_SUMS else most
    copies = CopyVariables(program, workload, pooled_room)
    for pool, most in pooled_ticks.items():
        program.at_most(copies.load(pool), most)
    if workload.scheduled:
        one = program.variable(lowest=1)
        # A cell's robots can have different times here. No timeline outlasts the longest.
        time = {
            place.station: [(one, ticks[place])] for place in sorted(ticks, key=ticks.__getitem__)
        }
        Waiting(program, copies, Counter(place._replace(robot=None) for place in ticks), time)
    return copies
