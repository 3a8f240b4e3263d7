"""On a fixed layout, the plans for all models that need the fewest fixtures and moves.

CP-SAT chooses the stations of the tied tasks, with each cell's robots pooled. That is a
relaxation, so its least price is a bound. Each model is then planned on those stations alone. If
one cannot be, any true plan of it uses some other station for some task, and the choice is made
again with that rule added.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.line.cost import cost_of, robot_cost
from rald_analysis.line.layout import Layout, old_stations, robots_only
from rald_analysis.line.numbers import common_unit
from rald_analysis.line.plan import Plan, PlannedLine
from rald_analysis.line.study import Study
from rald_analysis.line.today import Tie, as_taught, equipped, ties_of
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.exact import add_pooled, bin_times, room_in, ticks_of
from rald_analysis.solving.assignment.plans import find_plan, tracks_too_slow
from rald_analysis.solving.assignment.timeline import Timelines
from rald_analysis.solving.assignment.variables import CopyVariables
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Priority, Program, each
from rald_analysis.solving.parameters import DEFAULTS
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.problem.workload import Workload, workload_on

_FINEST = 2**40  # Prices are rounded down to this many steps, which keeps every bound true.


class Placing(NamedTuple):
    """The cheapest plans that were found. `decided` means that none are cheaper."""

    plans: dict[str, Plan] | None
    decided: bool


def add_uses(
    program: Program, assignments: Sequence[CopyVariables], task: str, skip: Collection[int] = ()
) -> dict[int, int]:
    """Return for each station a binary that is 1 where any model runs a task, but for `skip`."""
    uses: dict[int, int] = {}
    for assignment in assignments:
        load = assignment.workload
        if (number := load.index.get(task)) is None:
            continue
        own = []
        for station, copies in assignment.at(number).items():
            if station not in skip:
                if station not in uses:
                    uses[station] = program.variable(priority=Priority.WORK)
                most = sum(program.variables[variable].highest for variable in copies)
                most = min(most, load.operations[number].copies)
                program.at_most([*each(copies), (uses[station], -most)])
                own.append(uses[station])
        if not assignment.at(number).keys() & skip:
            program.at_least(each(own), 1)
    return uses


class Placer:
    """`ties` number their stations as `layout` does."""

    def __init__(
        self,
        study: Study,
        workloads: Sequence[Workload],
        layout: Layout,
        ties: Sequence[Tie],
        clock: Clock,
    ) -> None:
        self._study, self._layout, self._clock = study, layout, clock
        closed = [tie for tie in ties if tie.price is None]
        self._workloads = [load.tied(closed) for load in workloads]
        self._ties = [tie for tie in ties if tie.price]
        prices = [tie.price or Fraction(0) for tie in self._ties]
        self._unit = max(common_unit(prices), max(prices, default=Fraction(0)) / _FINEST)

    def cheapest(self, below: float, effort: float, rounds: int) -> Placing:
        """Look for the cheapest plans whose fixtures and moves cost less than `below`."""
        program, uses = self._program(below, exact=False)
        undecided = False
        for _ in range(rounds):
            answer = run_cpsat(program, effort)
            if answer.values is None:
                return Placing(None, answer.finished and not undecided)
            chosen = [{s for s, used in own.items() if answer.values[used]} for own in uses]
            plans, failed, proven = self._plans_at(chosen, effort)
            if failed is None:
                return Placing(plans, answer.finished and not undecided)
            undecided |= not proven
            others = (
                used
                for tie, own, stations in zip(self._ties, uses, chosen, strict=True)
                for station, used in own.items()
                if tie.task in failed.index and station not in stations
            )
            program.at_least(each(others), 1)
        return self._exactly(below, effort)

    def _plans_at(
        self, chosen: Sequence[set[int]], effort: float
    ) -> tuple[dict[str, Plan], Workload | None, bool]:
        """Return the plans, or the model that has none and whether that is proven."""
        pairs = zip(self._ties, chosen, strict=True)
        ties, plans = [tie._replace(stations=tie.stations | more) for tie, more in pairs], {}
        for load in self._workloads:
            found = find_plan(self._study, load.tied(ties), self._layout, self._clock, (), effort)
            if found.verdict != "feasible":
                return {}, load, found.verdict == "infeasible"
            plans[load.model] = found.plan
        return plans, None, True

    def _exactly(self, below: float, effort: float) -> Placing:
        """Put each robot and its timeline into the program, where pooling misleads too often."""
        program, uses = self._program(below, exact=True)
        answer = run_cpsat(program, effort)
        if (values := answer.values) is None:
            return Placing(None, answer.finished)
        chosen = [{s for s, used in own.items() if values[used]} for own in uses]
        plans, failed, _ = self._plans_at(chosen, 4 * effort)
        return Placing(None if failed else plans, answer.finished and not failed)

    def _program(self, below: float, *, exact: bool) -> tuple[Program, list[dict[int, int]]]:
        program, assignments = Program(self._clock), []
        for load in self._workloads:
            times = bin_times(load, self._layout)
            room, ticks = room_in(load, self._layout, times), ticks_of(load, times)
            if load.per_robot and not exact:
                assignments.append(add_pooled(program, load, room, ticks))
                continue
            assignments.append(CopyVariables(program, load, room))
            timelines = Timelines(program, assignments[-1], ticks)
            for place, most in ticks.items():
                program.at_most(timelines.span(place), most)
        uses = [add_uses(program, assignments, tie.task, tie.stations) for tie in self._ties]
        for tie, own in zip(self._ties, uses, strict=True):
            program.objective |= dict.fromkeys(own.values(), (tie.price or 0) // self._unit)
        if math.isfinite(below):
            program.at_most(program.objective.items(), math.ceil(Fraction(below) / self._unit) - 1)
        return program, uses


def settle_layout(incumbent: Incumbent, layout: Layout, effort: float) -> bool:
    """Offer a layout with its cheapest plans. Tell whether it is proven to have no cheaper ones."""
    problem, tuning = incumbent.problem, incumbent.problem.parameters.assignment
    layout = problem.without_needless_tracks(robots_only(layout))
    if any(tracks_too_slow(load, layout) for load in problem.workloads):
        return True
    olds = old_stations(layout, problem.installed)
    numbers = {old.station: new.station for new, old in zip(layout, olds, strict=True) if old}
    ties = [t._replace(stations=frozenset(numbers[s] for s in t.stations)) for t in problem.ties]
    placer = Placer(problem.study, problem.workloads, layout, ties, incumbent.clock)
    turn = min(tuning.placing_effort, effort)
    while (room := incumbent.cutoff - float(problem.cost(layout))) > 0:
        found = placer.cheapest(room + float(problem.first_fixtures), turn, tuning.placing_rounds)
        if found.plans:
            incumbent.take(PlannedLine(layout, found.plans))
        incumbent.clock.check()
        if found.decided or turn >= effort:
            return found.decided or problem.cost(layout) >= incumbent.cutoff
        turn = min(turn * tuning.effort_growth, effort)
    return True


def fewest_fixtures(study: Study, line: PlannedLine, clock: Clock) -> PlannedLine:
    """Look for the plans that need the cheapest fixtures, on a layout that lists none.

    The layout comes back with those fixtures, so that levelling adds no further one.
    """
    layout, plans = line
    ties, tuning = ties_of(study, ()), DEFAULTS.assignment
    placer = Placer(study, [workload_on(study, m, layout) for m in plans], layout, ties, clock)
    with contextlib.suppress(OutOfTimeError):
        for turn in range(tuning.placing_turns):
            fixtures = equipped(study, layout, plans.values(), ())
            if not (paid := cost_of(study, fixtures) - robot_cost(study, fixtures)):
                break
            effort = tuning.placing_effort * tuning.effort_growth**turn
            found, decided = placer.cheapest(float(paid), effort, tuning.placing_rounds)
            plans = found or plans
            if decided:
                break
    return PlannedLine(equipped(study, layout, plans.values(), ()), plans)


def fewest_moves(study: Study, line: PlannedLine, installed: Layout, clock: Clock) -> PlannedLine:
    """Look briefly for plans that move fewer of today's tasks, where moves cost nothing.

    The layout comes back with the tasks that it is taught, so that levelling adds no move.
    """
    priced = study.model_copy(
        update={"costs": study.costs.model_copy(update={"move_task": Fraction(1)})}
    )
    today = as_taught(study, installed)

    def taught(plans: Mapping[str, Plan]) -> Layout:
        pairs = zip(line.layout, equipped(priced, line.layout, plans.values(), today), strict=True)
        return tuple(own.model_copy(update={"taught": other.taught}) for own, other in pairs)

    def pairs_in(layout: Layout) -> int:
        return sum(len(station.taught or ()) for station in layout)

    plans, ties = line.plans, [t for t in ties_of(priced, taught({})) if t.field == "taught"]
    workloads = [workload_on(study, model, line.layout) for model in plans]
    with contextlib.suppress(OutOfTimeError):
        if moves := pairs_in(taught(plans)) - pairs_in(today):
            tuning, placer = DEFAULTS.assignment, Placer(study, workloads, line.layout, ties, clock)
            plans = (
                placer.cheapest(moves, tuning.placing_effort, tuning.placing_rounds).plans or plans
            )
    return PlannedLine(taught(plans), plans)
