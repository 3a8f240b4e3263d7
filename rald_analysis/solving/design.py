"""The cheapest line for some models: the one entry to the design solvers."""

from __future__ import annotations

import contextlib
import functools
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from threadpoolctl import ThreadpoolController

from rald_analysis.line.errors import refuse
from rald_analysis.line.layout import Layout, bare, layout_faults, robots_only, with_old_names
from rald_analysis.line.numbers import gap_of
from rald_analysis.line.plan import Plan, PlannedLine
from rald_analysis.line.study import Study
from rald_analysis.line.today import equipped
from rald_analysis.line.verify import verify, verify_hardware
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.placing import settle_layout
from rald_analysis.solving.assignment.plans import greedy_plan
from rald_analysis.solving.diagnosis.obstacles import obstacles
from rald_analysis.solving.formulations.paper import PaperModel
from rald_analysis.solving.formulations.rearranging import RearrangingModel
from rald_analysis.solving.formulations.tight import TightModel
from rald_analysis.solving.formulations.whole_model import solve_model, try_pooled_model
from rald_analysis.solving.parameters import DEFAULTS, Parameters
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.problem.problem import Problem
from rald_analysis.solving.search.driver import LayoutSearch
from rald_analysis.solving.search.length_note import length_note
from rald_analysis.solving.search.simple_line import SimpleLine

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Formulation = Literal["tight", "paper"]

RULES_CONFLICT = "No line keeps all the rules on where tasks and equipment may stand."
_log = logging.getLogger(__name__)
_thread_pools = functools.cache(ThreadpoolController)  # Finding them takes longer than some solves.


@dataclass(frozen=True)
class Request:
    """What to design, and what is already known about it.

    `starts` are lines worth trying. `floors` maps models to costs that no line for them is under,
    and `floor` is the same for all of them together. Lines dearer than `ceiling` do not count.
    """

    study: Study
    models: Sequence[str]
    installed: Layout = ()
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
    """`history` holds the seconds at which each better line was verified, with its cost."""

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
    def layout(self) -> Layout:
        return self.line.layout if self.line else ()


def design_line(request: Request) -> Outcome:
    """Find the cheapest line, or retrofit, that builds the models of the request."""
    study, clock = request.study, Clock(request.time_limit)
    if request.formulation not in ("tight", "paper"):
        raise refuse(f"unknown formulation {request.formulation!r}.", 'use "tight" or "paper".')
    if request.formulation == "paper" and study.line.robot_loads != "pooled":
        cause = "the printed equations pool the robots of a cell."
        raise refuse(cause, "use the tight formulation, or pooled loads.", "line.robot_loads")
    problem = Problem(study, request.models, request.installed, request.parameters)
    if request.formulation == "paper" and problem.ties:
        cause = "the printed equations know no fixtures and no moves."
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
        line = line._replace(layout=with_old_names(line.layout, incumbent.problem.installed))
        status: Status = "optimal" if incumbent.settled else "feasible"
        bound = float(cost) if incumbent.settled else incumbent.bound + fixtures
        return Outcome(status, line, cost, bound, seconds, "", note, incumbent.history)
    if not incumbent.settled:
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
    if incumbent.problem.ties:
        incumbent.on_working_layout = _once_for_each_layout(incumbent)
    incumbent.wants_any = request.any_line
    for start in request.starts:
        _try_start(incumbent, start)
    if incumbent.problem.rearranging:
        _rearrange(request, incumbent)
        return
    if simple := SimpleLine.of(incumbent):
        simple.solve()
    if incumbent.settled:
        return
    search = LayoutSearch(incumbent, request.floors)
    search.heuristics.find_first()
    if incumbent.problem.ties and incumbent.problem.installed:
        try_pooled_model(incumbent, TightModel)
    search.prove()
    if incumbent.problem.size > request.parameters.search.large and incumbent.line:
        search.heuristics.find_until_time_is_up()
    solve_model(incumbent, TightModel)


def _once_for_each_layout(incumbent: Incumbent) -> Callable[[Layout], object]:
    """Return a short search for a layout's cheapest fixtures and moves, which is not repeated."""
    effort = incumbent.problem.parameters.assignment.placing_effort
    return functools.cache(lambda layout: settle_layout(incumbent, layout, effort))


def _rearrange(request: Request, incumbent: Incumbent) -> None:
    """Find the cheapest retrofit that may also rearrange the line.

    The best plain purchase is a line to beat. Its bounds say nothing of the other lines.
    """
    share = incumbent.clock.share(request.parameters.search.adding_share)
    plain = Incumbent(incumbent.problem.adding_only(), share, incumbent.cutoff)
    if not incumbent.settled and not obstacles(plain.problem):
        with contextlib.suppress(OutOfTimeError):
            _solve(request, plain)
    incumbent.offer(plain.line)
    if incumbent.problem.workloads[0].per_robot:
        try_pooled_model(incumbent, RearrangingModel)
    solve_model(incumbent, RearrangingModel)


def _try_start(incumbent: Incumbent, start: PlannedLine) -> None:
    problem, study = incumbent.problem, incumbent.problem.study
    layout = robots_only(bare(start.layout, with_history=problem.rearranging))

    def with_fixtures(*plans: Plan) -> Layout:
        return equipped(study, layout, plans, problem.installed)

    if layout_faults(study, layout) or verify_hardware(study, with_fixtures(), problem.installed):
        return
    layout, plans = problem.without_needless_tracks(layout), {}
    if problem.cost(layout) >= incumbent.cutoff:
        return
    for load in problem.workloads:
        plan = start.plans.get(load.model)
        if plan is None or verify(study, load.model, with_fixtures(plan), plan):
            incumbent.clock.check()
            plan = greedy_plan(study, load, layout)
            if plan is None or verify(study, load.model, with_fixtures(plan), plan):
                return
        plans[load.model] = plan
    incumbent.offer(PlannedLine(layout, plans))
