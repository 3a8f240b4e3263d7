"""On a fixed layout, the plans for all models that need the fewest fixtures and moves.

CP-SAT chooses the stations of the anchored tasks, with each cell's robots pooled. That is a
relaxation, so its least price is a bound. Each model is then planned on those stations alone. If
one cannot be, any true plan of it uses some other station for some task, and the choice is made
again with that rule added.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.line.anchors import Anchor, anchors_of, equipped, with_needed_fixtures
from rald_analysis.line.cost import cost_of, hardware_cost
from rald_analysis.line.numbers import common_unit
from rald_analysis.line.plan import Plan, PlannedLine
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.today import as_taught
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.exact import EFFORT_GROWTH, add_plan, add_pooled
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.plans import find_plan
from rald_analysis.solving.assignment.variables import CopyVariables
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Priority, Program, each
from rald_analysis.solving.problem.incumbent import Incumbent

PLACING_EFFORT = 0.3
"""CP-SAT's effort in the first turn at choosing the fixtures and moves of one layout."""
_TURNS = 3  # The tries at a given layout's cheapest fixtures, which need no proof.
_ROUNDS = 8  # After so many pooled choices have failed, single robots are modelled.
_FINEST = 2**40  # Prices are rounded down to this many steps, which keeps every bound true.


class Placing(NamedTuple):
    """The cheapest plans that were found. `decided` means that none are cheaper."""

    plans: dict[str, Plan] | None
    decided: bool


def add_uses(
    program: Program, assignments: Sequence[CopyVariables], task: str, skip: Collection[int] = ()
) -> dict[int, int]:
    """Return for each station outside `skip` a binary that is 1 if any model runs a task there."""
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
    """`lines` holds one layout for each model. The `anchors` number their stations as it does."""

    def __init__(self, lines: Sequence[FixedLine], anchors: Sequence[Anchor], clock: Clock) -> None:
        fixed = [anchor for anchor in anchors if anchor.price is None]
        self._lines, self._clock = [line.anchored(fixed) for line in lines], clock
        self._anchors = [anchor for anchor in anchors if anchor.price]
        prices = [anchor.price or Fraction(0) for anchor in self._anchors]
        self._unit = max(common_unit(prices), max(prices, default=Fraction(0)) / _FINEST)

    def cheapest(self, below: float, effort: float) -> Placing:
        """Look for the cheapest plans whose fixtures and moves cost less than `below`."""
        program, uses = self._program(below, exact=False)
        undecided = False
        for _ in range(_ROUNDS):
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
                for anchor, own, stations in zip(self._anchors, uses, chosen, strict=True)
                for station, used in own.items()
                if anchor.task in failed.workload.index and station not in stations
            )
            program.at_least(each(others), 1)
        return self._exactly(below, effort)

    def _plans_at(
        self, chosen: Sequence[set[int]], effort: float
    ) -> tuple[dict[str, Plan], FixedLine | None, bool]:
        """Return the plans; or else a model's line that got none, and whether that is proven."""
        pairs = zip(self._anchors, chosen, strict=True)
        anchors, plans = (
            [anchor._replace(stations=anchor.stations | more) for anchor, more in pairs],
            {},
        )
        for line in self._lines:
            found = find_plan(line.anchored(anchors), self._clock, effort=effort)
            if found.verdict != "feasible":
                return {}, line, found.verdict == "infeasible"
            plans[line.workload.model] = found.plan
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
        program = Program(self._clock)
        assignments = [
            add_pooled(program, line)
            if line.workload.per_robot and not exact
            else add_plan(program, line).copies
            for line in self._lines
        ]
        uses = [
            add_uses(program, assignments, anchor.task, anchor.stations) for anchor in self._anchors
        ]
        for anchor, own in zip(self._anchors, uses, strict=True):
            program.objective |= dict.fromkeys(own.values(), (anchor.price or 0) // self._unit)
        if math.isfinite(below):
            program.at_most(program.objective.items(), math.ceil(Fraction(below) / self._unit) - 1)
        return program, uses


def offer_cheapest_plans(incumbent: Incumbent, layout: StandingLine, effort: float) -> bool:
    """Offer a layout with its cheapest plans. Return True if no cheaper plans can exist."""
    problem, layout = incumbent.problem, incumbent.problem.tidied(layout)
    lines = [FixedLine(load, layout) for load in problem.workloads]
    if any(line.tracks_too_slow for line in lines):
        return True
    numbers = layout.new_numbers(problem.installed)
    anchors = [
        a._replace(stations=frozenset(numbers[s] for s in a.stations)) for a in problem.anchors
    ]
    placer, turn = Placer(lines, anchors, incumbent.clock), min(PLACING_EFFORT, effort)
    while (room := incumbent.cutoff - float(problem.cost(layout))) > 0:
        found = placer.cheapest(room + float(problem.first_fixtures), turn)
        if found.plans:
            incumbent.take(PlannedLine(layout, found.plans))
        incumbent.clock.check()
        if found.decided or turn >= effort:
            return found.decided or problem.cost(layout) >= incumbent.cutoff
        turn = min(turn * EFFORT_GROWTH, effort)
    return True


def fewest_fixtures(study: Study, line: PlannedLine, clock: Clock) -> PlannedLine:
    """Look for the plans that need the cheapest fixtures, on a line that lists none.

    The line comes back with those fixtures, so that levelling adds no further one.
    """
    standing, plans = line
    lines = [FixedLine.of(study, model, standing) for model in plans]
    placer = Placer(lines, anchors_of(study, NO_LINE), clock)
    with contextlib.suppress(OutOfTimeError):
        for turn in range(_TURNS):
            fitted = with_needed_fixtures(study, standing, plans.values())
            if not (paid := cost_of(study, fitted) - hardware_cost(study, fitted)):
                break
            found, decided = placer.cheapest(float(paid), PLACING_EFFORT * EFFORT_GROWTH**turn)
            plans = found or plans
            if decided:
                break
    return PlannedLine(with_needed_fixtures(study, standing, plans.values()), plans)


def fewest_moves(
    study: Study, line: PlannedLine, installed: StandingLine, clock: Clock
) -> PlannedLine:
    """Look briefly for plans that move fewer of today's tasks, where moves cost nothing.

    The line comes back with the tasks that it is taught, so that levelling adds no move.
    """
    costs = study.costs.model_copy(update={"move_task": Fraction(1)})
    priced, today = study.model_copy(update={"costs": costs}), as_taught(study, installed)
    standing, plans = line

    def taught(plans: Mapping[str, Plan]) -> StandingLine:
        return replace(standing, taught=equipped(priced, standing, plans.values(), today).taught)

    anchors = [anchor for anchor in anchors_of(priced, taught({})) if anchor.kind == "taught"]
    with contextlib.suppress(OutOfTimeError):
        if moves := len(taught(plans).taught.pairs) - len(today.taught.pairs):
            lines = [FixedLine.of(study, model, standing) for model in plans]
            plans = Placer(lines, anchors, clock).cheapest(moves, PLACING_EFFORT).plans or plans
    return PlannedLine(taught(plans), plans)
