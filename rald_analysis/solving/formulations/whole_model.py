"""Solves a whole design model with SCIP, and makes its answer exact."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from fractions import Fraction

from rald_analysis.line.plan import PlannedLine
from rald_analysis.runtime.clock import OutOfTimeError
from rald_analysis.solving.assignment.exact import EFFORT_GROWTH
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.placing import PLACING_EFFORT, offer_cheapest_plans
from rald_analysis.solving.assignment.plans import find_plan
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Program, each
from rald_analysis.solving.backends.scip import run_scip
from rald_analysis.solving.formulations.capacity import CapacityModel
from rald_analysis.solving.formulations.objective import Objective
from rald_analysis.solving.formulations.paper import PaperModel
from rald_analysis.solving.formulations.tight import TightModel
from rald_analysis.solving.problem.incumbent import Incumbent

_log = logging.getLogger(__name__)

_COARSEST = 10  # A bound counts only if its prices were within this factor of the finest.
_POOLED_NODES = 3_000  # SCIP's node limit on the pooled model.
_POOLED_ROUNDS = 12  # The most layouts to try. Further ones seldom lead to a proof.
_LONGEST_FOR_ANY_LINE = 41  # Longer models take more time to build than such a try may save.
_CAPACITY_NODES = 1_500
_REFUTING_EFFORT = 1.0  # CP-SAT's effort. Per-robot loads get a quarter, as more seldom helps.


def solve_model(incumbent: Incumbent, formulation: type[TightModel | PaperModel]) -> None:
    """Find and prove the cheapest line with SCIP alone, or raise `OutOfTimeError`."""
    problem = incumbent.problem
    while not incumbent.proven:
        # Without a known line, a length that suffices to find one need not hold the cheapest.
        length = problem.longest(incumbent.cutoff)
        if length < problem.shortest:
            incumbent.raise_bound(float("inf"))
            return
        _log.info("%s: SCIP on the whole model, up to %d stations", incumbent.subject, length)
        model = formulation(problem, length, incumbent.clock, incumbent.cutoff)
        hint = (
            model.hint(incumbent.line) if isinstance(model, TightModel) and incumbent.line else {}
        )
        if (
            not hint
            and math.isfinite(incumbent.cutoff)
            and (problem.rearranging or problem.anchors)
        ):
            dearest = model.objective.in_units(Fraction(incumbent.cutoff))
            model.program.at_most(model.program.objective.items(), dearest * (1 + 1e-6))
        while True:
            answer = run_scip(model.program, model.settings, hint)
            holds = answer.values is None or offer_exactly(incumbent, model.line(answer.values))
            # A first line can show that the model was too short, or its prices too coarse.
            fine = model.objective.unit <= _COARSEST * Objective(problem, incumbent.cutoff).unit
            if fine and length >= problem.longest(incumbent.cutoff):
                incumbent.raise_bound(model.objective.as_money(answer.bound))
                if answer.finished and holds:
                    incumbent.raise_bound(float("inf"))
            if not answer.finished and not incumbent.proven:
                raise OutOfTimeError
            if holds or answer.values is None or incumbent.proven:
                break
            _exclude(model.program, model.hardware, answer.values)


def try_pooled_model(incumbent: Incumbent, formulation: type[TightModel]) -> None:
    """Try briefly to find and prove the cheapest line by the whole model with pooled robots.

    That is a relaxation, and a far smaller one than with a timeline for each robot. Each layout
    that it proposes is decided exactly and then cut off, so its bound holds for all the others.
    """
    problem = incumbent.problem
    length = problem.longest(incumbent.cutoff)
    if incumbent.proven or math.isinf(incumbent.cutoff) or length < problem.shortest:
        return
    _log.info("%s: SCIP on the pooled model, up to %d stations", incumbent.subject, length)
    model = formulation(problem.pooled(), length, incumbent.clock, incumbent.cutoff)
    settings = {**model.settings, "limits/totalnodes": _POOLED_NODES}
    effort = PLACING_EFFORT * EFFORT_GROWTH
    for _ in range(_POOLED_ROUNDS):
        dearest = model.objective.in_units(Fraction(incumbent.cutoff))
        model.program.at_most(model.program.objective.items(), dearest * (1 + 1e-6))
        answer = run_scip(model.program, settings)
        none_left = answer.finished and answer.values is None
        incumbent.raise_bound(math.inf if none_left else model.objective.as_money(answer.bound))
        if answer.values is None:
            return
        decided = offer_cheapest_plans(incumbent, model.line(answer.values).standing, effort)
        if incumbent.proven or not (decided and answer.finished):
            return
        _exclude(model.program, model.hardware, answer.values)


def bound_by_capacity(incumbent: Incumbent) -> None:
    """Bound the cost by the robots' capacity, where cells have too many mixes for the passes."""
    problem, cutoff = incumbent.problem, incumbent.cutoff
    if math.isinf(cutoff) or (length := problem.longest(cutoff)) < problem.shortest:
        return
    _log.info("%s: SCIP on the robots' capacity, up to %d stations", incumbent.subject, length)
    model = CapacityModel(problem, length, incumbent.clock, cutoff)
    answer = run_scip(model.program, {**model.settings, "limits/totalnodes": _CAPACITY_NODES})
    incumbent.raise_bound(model.objective.as_money(answer.bound))


def refute_cheaper_lines(incumbent: Incumbent) -> None:
    """Try briefly to rule out all cheaper lines with CP-SAT, which suits many equal ones."""
    problem, cutoff = incumbent.problem, incumbent.cutoff
    if math.isinf(cutoff) or Objective(problem, cutoff).unit != problem.cost_step:
        return  # CP-SAT takes whole prices only.
    if incumbent.proven or (length := problem.longest(cutoff)) < problem.shortest:
        return
    _log.info("%s: CP-SAT on all cheaper lines, up to %d stations", incumbent.subject, length)
    model = TightModel(problem, length, incumbent.clock, cutoff, whole=True)
    dearest = math.floor(model.objective.in_units(Fraction(cutoff)))
    model.program.at_most(model.program.objective.items(), dearest)
    effort = _REFUTING_EFFORT / (4 if problem.workloads[0].per_robot else 1)
    answer = run_cpsat(model.program, effort)
    if answer.values is not None:
        offer_exactly(incumbent, model.line(answer.values), effort)
    incumbent.raise_bound(
        model.objective.as_money(answer.bound) if math.isfinite(answer.bound) else math.inf
    )


def try_any_line(incumbent: Incumbent) -> None:
    """Try briefly with CP-SAT to find any line at all, or to prove that there is none.

    Where there is none, that spares checking every layout. The length suffices for some line, if
    any exists, so a model without a solution proves that none does.
    """
    problem, length = incumbent.problem, incumbent.problem.longest()
    if not problem.shortest <= length <= _LONGEST_FOR_ANY_LINE:
        return
    _log.info("%s: CP-SAT on any line, up to %d stations", incumbent.subject, length)
    model = TightModel(problem, length, incumbent.clock, whole=True)
    model.program.objective.clear()
    answer = run_cpsat(model.program, _REFUTING_EFFORT / 4)
    if answer.values is not None:
        offer_exactly(incumbent, model.line(answer.values), _REFUTING_EFFORT / 4)
    elif answer.finished:
        incumbent.raise_bound(math.inf)


def offer_exactly(incumbent: Incumbent, line: PlannedLine, effort: float = math.inf) -> bool:
    """Check a layout that a model proposes exactly, and offer it. Return whether it works.

    SCIP only bounds the waiting, and lets a load be a hair over. So its layout may fail here.

    With a limit on `effort`, False can also mean that the check was not decided. Where tasks are
    anchored, its plans may cost more than SCIP thought, so the answer is always False.
    """
    problem, plans = incumbent.problem, {}
    if problem.anchors:
        offer_cheapest_plans(incumbent, line.standing, effort)
        return False
    layout = problem.tidied(line.standing)
    for load in problem.workloads:
        found = find_plan(
            FixedLine(load, layout), incumbent.clock, [line.plans[load.model]], effort
        )
        if found.verdict == "unknown" and math.isinf(effort):
            raise OutOfTimeError
        if found.verdict != "feasible":
            return False
        plans[load.model] = found.plan
    incumbent.offer(PlannedLine(layout, plans))
    return True


def _exclude(program: Program, hardware: Sequence[int], values: Sequence[int]) -> None:
    """Cut off one layout: at least one of its hardware variables must take another value."""
    changes = []
    for variable in hardware:
        value, highest = values[variable], program.variables[variable].highest
        if value < highest:
            changes.append(program.variable())
            program.at_least([(variable, 1), (changes[-1], -value - 1)])
        if value > 0:
            changes.append(program.variable())
            program.at_most([(variable, 1), (changes[-1], highest - value + 1)], highest)
    program.at_least(each(changes), 1)
