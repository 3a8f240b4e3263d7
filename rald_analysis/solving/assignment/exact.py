"""Does a given line build a model? An exact answer, by CP-SAT in turns with random fills."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from typing import Literal, NamedTuple

from rald_analysis.line.plan import NO_PLAN, Plan
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.random_fill import RandomFill
from rald_analysis.solving.assignment.timeline import Timelines
from rald_analysis.solving.assignment.variables import CopyVariables, Room
from rald_analysis.solving.assignment.waiting import Waiting
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Program, each
from rald_analysis.solving.parameters import DEFAULTS
from rald_analysis.solving.problem.bins import Bin
from rald_analysis.solving.problem.subset_sums import WIDEST_SUMS, fullest, subset_sums
from rald_analysis.solving.problem.workload import Workload

FIRST_EFFORT = 0.05
"""Most layouts are decided within this many of CP-SAT's deterministic seconds."""
EFFORT_GROWTH = 4
"""CP-SAT starts afresh in each turn, so each gets this many times the effort of the last."""
_SHORT_FILL = 10  # Rounds of the first random fill, which is tried before any proof.
_ROUNDS_PER_EFFORT = 600  # Rounds of fills for each unit of CP-SAT's effort, on a small model.
_FILLS_PER_EFFORT = 300_000  # On a large model: station fills for each unit of that effort.


class Feasibility(NamedTuple):
    verdict: Literal["feasible", "infeasible", "unknown"]
    plan: Plan = NO_PLAN


INFEASIBLE, UNKNOWN = Feasibility("infeasible"), Feasibility("unknown")


def suits_random_fills(workload: Workload, fewest: int = DEFAULTS.fewest_for_random_fills) -> bool:
    """Tell whether a model is so large that random fills are worth loading their machine code.

    Equal robots make CP-SAT slow, so fewer operations will do where each has its own time.
    """
    return len(workload.operations) >= (min(fewest, 14) if workload.per_robot else fewest)


def assign_exactly(
    line: FixedLine, clock: Clock, effort: float = math.inf, *, filling: bool = True
) -> Feasibility:
    """Place every copy so that no bin exceeds its time, or prove that this cannot be done.

    CP-SAT is good at proofs, and random fills at nearly full layouts, so they take turns. A caller
    that has tried its own random fills turns `filling` off.
    """
    if line.reach is None:
        return INFEASIBLE
    load, fill, turn = line.workload, RandomFill(line), min(FIRST_EFFORT, effort)
    rounds_per_effort: float = _ROUNDS_PER_EFFORT
    if suits_random_fills(load):  # A quick try, one of many, gets only the short fill.
        rounds_per_effort = _FILLS_PER_EFFORT / len(line.standing) * (effort > FIRST_EFFORT)
    if suits_random_fills(load) and filling and (plan := fill.plan(_SHORT_FILL, clock)) is not None:
        return Feasibility("feasible", plan)
    # Pooled robots are quicker to refute, and a layout that fails with them fails without them.
    pooled_may_fail, exact = load.per_robot, None
    while True:
        rounds = int(turn * rounds_per_effort) * filling
        if pooled_may_fail:
            add_pooled(program := Program(clock), line)
            answer = run_cpsat(program, turn)
            if answer.finished and answer.values is None:
                return INFEASIBLE
            pooled_may_fail = not answer.finished
        if load.per_robot and (plan := fill.plan(rounds, clock)) is not None:
            return Feasibility("feasible", plan)
        exact = exact or _ExactModel(line, clock)
        if (found := exact.solve(turn, seed=int(turn / FIRST_EFFORT) - 1)).verdict != "unknown":
            return found
        if (plan := fill.plan(rounds, clock)) is not None:
            return Feasibility("feasible", plan)
        if turn >= effort:
            return UNKNOWN
        turn = min(EFFORT_GROWTH * turn, effort)


def waiting_rules_out(line: FixedLine, effort: float, clock: Clock) -> bool:
    """Tell whether a layout is proven to fail even with pooled robots, once they have to wait."""
    if line.reach is None:
        return True
    add_pooled(program := Program(clock), line)
    answer = run_cpsat(program, effort)
    return answer.finished and answer.values is None


def add_plan(program: Program, line: FixedLine, *, in_time: bool = True) -> Timelines:
    """Add the variables of a plan and its rules. With `in_time`, each bin keeps to its time."""
    rooms = {place: work.room for place, work in line.bins.items()}
    timelines = Timelines(program, CopyVariables(program, line.workload, line.room), rooms)
    for place, room in rooms.items() if in_time else ():
        program.at_most(timelines.span(place), room)
    return timelines


class _ExactModel:
    def __init__(self, line: FixedLine, clock: Clock) -> None:
        self._line, self._program = line, Program(clock)
        self._timelines = add_plan(self._program, line)

    def solve(self, effort: float, seed: int) -> Feasibility:
        while True:
            answer = run_cpsat(self._program, effort, seed=max(seed, 0))
            if answer.values is None:
                return INFEASIBLE if answer.finished else UNKNOWN
            plan = self._timelines.plan(answer.values)
            needed = self._line.time_needed(plan).items()
            if not (overfull := [b for b, time in needed if time > self._line.bins[b].time]):
                return Feasibility("feasible", plan)
            if self._timelines.blocks:  # Another order of the same copies might fit.
                return UNKNOWN
            for place in overfull:
                self._give_up_a_copy(place, answer.values)

    def _give_up_a_copy(self, place: Bin, values: list[int]) -> None:
        """Cut off a solution by making one bin do a copy less.

        Times too fine for whole ticks were rounded down, and overfilled this bin by a hair.
        """
        program, fewer = self._program, []
        for _, variable in self._timelines.copies.in_bin[place]:
            if taken := values[variable]:
                fewer.append(program.variable())
                most = program.variables[variable].highest
                program.at_most([(variable, 1), (fewer[-1], most - taken + 1)], most)
        program.at_least(each(fewer), 1)


def add_pooled(program: Program, line: FixedLine) -> CopyVariables:
    """Add a relaxation that pools each cell's robots of one tool, so it has no symmetry."""
    workload, rooms = line.workload, {place: work.room for place, work in line.bins.items()}
    pooled_room: Room = [defaultdict(int) for _ in line.room]
    pooled_ticks: dict[Bin, int] = defaultdict(int)
    for place, most in rooms.items():
        pool, items = place._replace(robot=None), []
        for task, bins in enumerate(line.room):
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
        time = {b.station: [(one, rooms[b])] for b in sorted(rooms, key=rooms.__getitem__)}
        Waiting(program, copies, Counter(place._replace(robot=None) for place in rooms), time)
    return copies
