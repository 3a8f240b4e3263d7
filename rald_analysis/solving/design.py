"""The cheapest line for some models: the one entry to the design solvers."""

from __future__ import annotations

import contextlib
import functools
import logging
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Literal

from threadpoolctl import ThreadpoolController

from rald_analysis.line.anchors import equipped
from rald_analysis.line.errors import refuse
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.numbers import gap_of
from rald_analysis.line.plan import Plan, PlannedLine
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.verify import violations
from rald_analysis.line.verify_hardware import verify_hardware
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.placing import PLACING_EFFORT, offer_cheapest_plans
from rald_analysis.solving.assignment.plans import quick_plan
from rald_analysis.solving.diagnosis.obstacles import obstacles
from rald_analysis.solving.formulations.paper import PaperModel
from rald_analysis.solving.formulations.rearranging import RearrangingModel
from rald_analysis.solving.formulations.tight import TightModel
from rald_analysis.solving.formulations.whole_model import (
    bound_by_capacity,
    refute_cheaper_lines,
    solve_model,
    try_any_line,
    try_pooled_model,
)
from rald_analysis.solving.parameters import DEFAULTS, Parameters
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.problem.problem import Problem
from rald_analysis.solving.search.driver import LayoutSearch
from rald_analysis.solving.search.length_note import length_note
from rald_analysis.solving.search.simple_line import SimpleLine

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Formulation = Literal["tight", "paper"]

RULES_CONFLICT = "No line keeps all the rules on where tasks and equipment may stand."
_ADDING_SHARE = 0.3  # The share of a retrofit's time for the search that only adds equipment.
_log = logging.getLogger(__name__)
_thread_pools = functools.cache(ThreadpoolController)  # Slow to make, so it is made only once.


@dataclass(frozen=True)
class Request:
    """What to design, and what is already known about it.

    `starts` are lines worth trying. `floors` maps models to lower bounds on their lines' cost,
    and `floor` is the same for all of them together. Lines dearer than `ceiling` do not count.
    With `judge_length`, the outcome also says whether the limit on stations has cost money.
    """

    study: Study
    models: Sequence[str]
    installed: StandingLine = NO_LINE
    starts: Sequence[PlannedLine] = ()
    floors: Mapping[str, float] = field(default_factory=dict)
    floor: float = 0.0
    ceiling: Fraction | None = None
    formulation: Formulation = "tight"
    time_limit: float | None = None
    judge_length: bool = True
    below_ceiling: bool = False
    """Whether a line that costs just the ceiling does not count either."""
    any_line: bool = False
    """Whether to stop at the first line, as if time had run out."""
    parameters: Parameters = DEFAULTS


@dataclass(frozen=True)
class Outcome:
    """What a design has found. `history` holds the second and the cost of each better line."""

    status: Status
    line: PlannedLine | None
    cost: Fraction | None
    bound: float
    seconds: float
    reason: str = ""
    length_note: str = ""
    history: Sequence[tuple[float, float]] = ()

    @property
    def gap(self) -> float | None:
        return None if self.cost is None else gap_of(float(self.cost), self.bound)

    @property
    def proven(self) -> bool:
        return self.status in ("optimal", "infeasible")

    @property
    def standing(self) -> StandingLine:
        return self.line.standing if self.line else NO_LINE


def design_line(request: Request) -> Outcome:
    """Find the cheapest line, or retrofit, that builds the models of the request."""
    study, clock = request.study, Clock(request.time_limit)
    if request.formulation not in ("tight", "paper"):
        raise refuse(f"unknown formulation {request.formulation!r}.", 'use "tight" or "paper".')
    if request.formulation == "paper" and study.line.robot_loads != "pooled":
        cause = "the paper's formulation supports only pooled robot loads."
        raise refuse(cause, "use the tight formulation, or pooled loads.", "line.robot_loads")
    problem = Problem(study, request.models, request.installed, request.parameters)
    if request.formulation == "paper" and problem.anchors:
        cause = "the paper's formulation does not support prices for fixtures or moves."
        raise refuse(cause, "use the tight formulation, or leave out their prices.")
    if reasons := obstacles(problem):
        more = f" {len(reasons) - 3} more tasks cannot run." if len(reasons) > 3 else ""
        return Outcome(
            "infeasible", None, None, math.inf, clock.elapsed, " ".join(reasons[:3]) + more
        )
    incumbent = Incumbent(problem, clock, shown=True)
    _log.info("%s: designing, with %d operations", incumbent.subject, problem.size)
    if request.ceiling is not None:
        edge = problem.just_below if request.below_ceiling else problem.just_above
        incumbent.cutoff = edge(request.ceiling - problem.first_fixtures)
    # The matrices are small: more threads only fight with the other workers.
    with _thread_pools().limit(limits=1, user_api="blas"):
        with contextlib.suppress(OutOfTimeError):
            _solve(request, incumbent)
        judged = request.judge_length and request.ceiling is None
        note = length_note(incumbent) if judged else ""
    outcome = _outcome_of(incumbent, note)
    _log.info("%s: %s after %.2f s", incumbent.subject, outcome.status, outcome.seconds)
    return outcome


def _outcome_of(incumbent: Incumbent, note: str) -> Outcome:
    line, cost, seconds = incumbent.line, incumbent.cost, incumbent.clock.elapsed
    fixtures = float(incumbent.problem.first_fixtures)
    if line and cost is not None:
        line = line._replace(standing=line.standing.made_of(incumbent.problem.installed))
        status: Status = "optimal" if incumbent.proven else "feasible"
        bound = float(cost) if incumbent.proven else incumbent.bound + fixtures
        return Outcome(status, line, cost, bound, seconds, "", note, incumbent.history)
    if not incumbent.proven:
        reason = "Time ran out before a line was found."
        return Outcome("unknown", None, None, incumbent.bound + fixtures, seconds, reason, note)
    reason = (
        f"No line of up to {incumbent.problem.limit} stations can do the work."
        if note
        else RULES_CONFLICT
    )
    return Outcome("infeasible", None, None, incumbent.cutoff + fixtures, seconds, reason, note)


def _solve(request: Request, incumbent: Incumbent) -> None:
    if request.formulation == "paper":
        solve_model(incumbent, PaperModel)
        return
    # A line for all the models is a line for each of them.
    fixtures = float(incumbent.problem.first_fixtures)
    incumbent.raise_bound(max([request.floor, *request.floors.values()]) - fixtures)
    if incumbent.problem.anchors:  # Each layout gets one short search for fewer fixtures and moves.
        briefly = partial(offer_cheapest_plans, incumbent, effort=PLACING_EFFORT)
        incumbent.on_working_layout = functools.cache(briefly)
    incumbent.stops_at_first_line = request.any_line
    for start in request.starts:
        _try_start(incumbent, start)
    methods = _methods(request, incumbent)
    while not incumbent.proven and (method := next(methods, None)):
        method()


def _methods(request: Request, incumbent: Incumbent) -> Iterator[Callable[[], object]]:
    """Yield the search methods for a problem in turn, until one of them ends in a proof."""
    problem = incumbent.problem
    if problem.rearranging:  # Its costs do not add up station by station.
        yield partial(_only_add, request, incumbent)
        if problem.workloads[0].per_robot:
            yield partial(try_pooled_model, incumbent, RearrangingModel)
        yield partial(solve_model, incumbent, RearrangingModel)
        return
    if simple := SimpleLine.of(incumbent):
        yield simple.solve
    search = LayoutSearch(incumbent, request.floors)
    yield search.heuristics.first_beams
    if problem.anchors and problem.installed:  # Only SCIP sees the prices of fixtures and moves.
        yield partial(try_pooled_model, incumbent, TightModel)
    yield (
        search.bound_by_passes
        if search.knows_every_setup
        else partial(bound_by_capacity, incumbent)
    )
    is_small = problem.size <= problem.parameters.small
    if is_small and math.isinf(incumbent.cutoff) and problem.parameters.heuristics:
        yield partial(try_any_line, incumbent)
    if search.worth_listing:
        if incumbent.line and problem.cost(incumbent.line.standing) < incumbent.cutoff:
            yield partial(try_pooled_model, incumbent, TightModel)  # The line has priced anchors.
        yield search.list_layouts
        if is_small and search.has_many_layouts:
            yield partial(refute_cheaper_lines, incumbent)
        yield search.decide_layouts
    if problem.is_large and incumbent.line:
        yield search.heuristics.beams_until_time_is_up
    yield partial(solve_model, incumbent, TightModel)


def _only_add(request: Request, incumbent: Incumbent) -> None:
    """Offer the best retrofit that only adds. Its bounds do not hold for ones that rearrange."""
    clock = incumbent.clock.share(_ADDING_SHARE)
    plain = Incumbent(incumbent.problem.adding_only(), clock, incumbent.cutoff)
    if not obstacles(plain.problem):
        with contextlib.suppress(OutOfTimeError):
            _solve(request, plain)
    incumbent.offer(plain.line)


def _try_start(incumbent: Incumbent, start: PlannedLine) -> None:
    """Offer a known line, if it is allowed and its plans work here or are quick to replace."""
    problem, study = incumbent.problem, incumbent.problem.study
    old_numbers = start.standing.old_numbers if problem.rearranging else NO_LINE.old_numbers
    layout = StandingLine(start.standing.hardware, old_numbers=old_numbers)

    def fitted(*plans: Plan) -> StandingLine:
        return equipped(study, layout, plans, problem.installed)

    if layout_faults(study, layout) or verify_hardware(study, fitted(), problem.installed):
        return
    layout, plans = problem.tidied(layout), {}
    if problem.cost(layout) >= incumbent.cutoff:
        return
    for load in problem.workloads:
        plan = start.plans.get(load.model)
        if plan is None or violations(study, load.model, fitted(plan), plan):
            incumbent.clock.check()
            plan = quick_plan(FixedLine(load, layout))
            if plan is None or violations(study, load.model, fitted(plan), plan):
                return
        plans[load.model] = plan
    incumbent.offer(PlannedLine(layout, plans))
