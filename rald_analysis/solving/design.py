"""The cheapest line for some models: the one entry to the design solvers."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from threadpoolctl import threadpool_limits

from rald_analysis.line.errors import refuse
from rald_analysis.line.layout import Layout, layout_faults
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.study import Study
from rald_analysis.line.verify import verify, verify_hardware
from rald_analysis.solving.clock import Clock, OutOfTimeError
from rald_analysis.solving.fitting import fit, fit_greedily
from rald_analysis.solving.formulations import solve_model
from rald_analysis.solving.length import length_note
from rald_analysis.solving.obstacles import obstacles
from rald_analysis.solving.paper import PaperModel
from rald_analysis.solving.problem import Problem
from rald_analysis.solving.search import LayoutSearch
from rald_analysis.solving.standings import Standings
from rald_analysis.solving.tight import TightModel

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Formulation = Literal["tight", "paper"]

_LARGE = 150  # Jobs in all models, past which a proof is unlikely.
_PROOF_SHARE = 0.5
_CHECK_EFFORT = 2.0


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
        if self.cost is None:
            return None
        return 1 - self.bound / float(self.cost) if self.cost else 0


def design(request: Request) -> Outcome:
    study, clock = request.study, Clock(request.time_limit)
    if request.formulation not in ("tight", "paper"):
        raise refuse(f"unknown formulation {request.formulation!r}.", 'use "tight" or "paper".')
    if request.formulation == "paper" and study.line.robot_loads != "pooled":
        cause = "the printed equations pool the robots of a cell."
        raise refuse(cause, "use the tight formulation, or pooled loads.", "line.robot_loads")
    problem = Problem(study, request.models, request.installed)
    if reasons := obstacles(problem):
        more = f" {len(reasons) - 3} more tasks cannot run." if len(reasons) > 3 else ""
        return Outcome(
            "infeasible", None, None, math.inf, clock.elapsed, " ".join(reasons[:3]) + more
        )
    standings = Standings(problem, clock)
    if request.ceiling is not None:
        standings.cutoff = problem.just_above(request.ceiling)
    # The matrices are small: more threads only fight with the other workers.
    with threadpool_limits(1, "blas"):
        with contextlib.suppress(OutOfTimeError):
            _solve(request, standings)
        judged = request.judge_length and request.ceiling is None
        note = length_note(standings) if judged else ""
    return _outcome_of(standings, note)


def _outcome_of(standings: Standings, note: str) -> Outcome:
    line, cost, seconds = standings.line, standings.cost, standings.clock.elapsed
    if cost is not None:
        status: Status = "optimal" if standings.settled else "feasible"
        bound = float(cost) if standings.settled else standings.bound
        return Outcome(status, line, cost, bound, seconds, "", note, standings.history)
    if not standings.settled:
        reason = "Time ran out before a line was found."
        return Outcome("unknown", None, None, standings.bound, seconds, reason, note)
    reason = (
        f"No line of up to {standings.problem.limit} stations can do the work."
        if note
        else "No line keeps all the rules on where tasks and equipment may stand."
    )
    return Outcome("infeasible", None, None, standings.cutoff, seconds, reason, note)


def _solve(request: Request, standings: Standings) -> None:
    if request.formulation == "paper":
        solve_model(standings, PaperModel)
        return
    standings.raise_bound(max([request.floor, *request.floors.values()]))
    for start in request.starts:
        _try_start(standings, start)
    search = LayoutSearch(standings)
    search.find_first()
    clock = standings.clock
    try:
        if standings.problem.size > _LARGE and standings.line:
            standings.clock = clock.share(_PROOF_SHARE)
        if len(request.models) > 1:
            _solve_hardest_first(request, standings)
        _settle(search, standings)
    except OutOfTimeError:  # If that was only a share of the time, better lines get the rest.
        standings.clock = clock
        search.find_until_time_is_up()
    finally:
        standings.clock = clock


def _settle(search: LayoutSearch, standings: Standings) -> None:
    search.prove()
    solve_model(standings, TightModel)


def _try_start(standings: Standings, start: PlannedLine) -> None:
    problem, study, layout = standings.problem, standings.problem.study, start.layout
    if layout_faults(study, layout) or verify_hardware(study, layout, problem.installed):
        return
    plans = {}
    for load in problem.workloads if problem.cost(layout) < standings.cutoff else ():
        plan = start.plans.get(load.model)
        if plan is None or verify(study, load.model, layout, plan):
            standings.clock.check()
            if (plan := fit_greedily(study, load, layout)) is None:
                return
        plans[load.model] = plan
    standings.offer(PlannedLine(layout, plans))


def _solve_hardest_first(request: Request, standings: Standings) -> None:
    """A line for some of the models bounds the cost, and is the answer if it builds the others."""
    problem, clock = standings.problem, standings.clock

    def difficulty(model: str) -> float:
        if model in request.floors:
            return request.floors[model]
        return LayoutSearch(Standings(problem.only([model]), clock, standings.cutoff)).estimate()

    waiting = [] if standings.settled else sorted(request.models, key=difficulty, reverse=True)
    chosen: list[str] = []
    while len(waiting) > 1 and not standings.settled:
        chosen.append(waiting.pop(0))
        part = Standings(problem.only(chosen), clock, standings.cutoff)
        try:
            search = LayoutSearch(part)
            search.find_first()
            _settle(search, part)
        finally:
            if part.settled:
                standings.raise_bound(math.inf if part.cost is None else float(part.cost))
            else:
                standings.raise_bound(part.bound)
        if part.line and (failed := _extend(standings, part.line, waiting)):
            waiting.insert(0, waiting.pop(waiting.index(failed)))


def _extend(standings: Standings, line: PlannedLine, models: Iterable[str]) -> str | None:
    """Offer `line` if it builds `models` too; else name one that it is not shown to build."""
    problem, plans = standings.problem, dict(line.plans)
    for load in problem.only(models).workloads:
        packing = fit(problem.study, load, line.layout, standings.clock, effort=_CHECK_EFFORT)
        if packing.verdict != "feasible":
            return load.model
        plans[load.model] = packing.plan
    standings.offer(PlannedLine(line.layout, plans))
    return None
