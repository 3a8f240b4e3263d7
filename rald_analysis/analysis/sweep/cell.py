"""One cell of a sweep: what a worker is sent, and what comes back."""

from __future__ import annotations

import functools
import json
import math
from dataclasses import replace
from typing import NamedTuple

from rald_analysis.analysis.core.layouts import could_be_todays
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.design.cheapest import find_cheapest
from rald_analysis.analysis.design.retrofit import retrofit_request
from rald_analysis.analysis.production.delivery import judge_as_check_does, measure_delivery
from rald_analysis.analysis.production.goal import Goal, demand_goal, has_an_output
from rald_analysis.analysis.sweep.grid import Setting
from rald_analysis.line.cost import cost_of
from rald_analysis.line.layout import Station
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.plan import Placement, Plan, PlannedLine
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.runtime.clock import Clock, is_cancelled
from rald_analysis.solving import Outcome, Request, Status
from rald_analysis.wording import notes


class CellResult(NamedTuple):
    """The answer of one cell.

    `design` is a line as JSON, or empty. A failed cell has a `time_limit` of 0, so it is retried.
    """

    status: Status
    cost: float = math.nan
    bound: float = 0.0
    seconds: float = 0.0
    time_limit: float = 0.0
    design: str = ""
    note: str = ""
    pace: float = math.nan
    """The time for each part of the study's mix on the cell's line, without stops."""
    net_pace: float = math.nan
    """The time for each part that is compared with the demand, with stops where those count."""

    @property
    def line(self) -> StandingLine:
        return decode(self.design, plans=False).standing if self.design else NO_LINE


class Subject(NamedTuple):
    """What a sweep is of: new lines, or a layout that is `held`, or retrofits of `installed`."""

    held: StandingLine = NO_LINE
    installed: StandingLine = NO_LINE
    with_output: bool = True

    def request(self, study: Study, setting: Setting) -> Request:
        """Return the request of one cell, without the models that the study's mix leaves out."""
        made = [model for model in setting.models if model in study.mix]
        models = made or setting.models
        if self.installed:
            # A scenario may install another line, and its tasks then say nothing of this one.
            is_todays = self.installed.is_todays and could_be_todays(study, self.installed)
            return retrofit_request(study, models, replace(self.installed, is_todays=is_todays))
        return Request(study, models)


def encode(line: PlannedLine) -> str:
    layout = [s.model_dump(mode="json", exclude_defaults=True) for s in line.standing.layout]
    return json.dumps(
        {"layout": layout, "plans": dict(line.plans)}, separators=(",", ":"), default=float
    )


def decode(text: str, *, plans: bool = True) -> PlannedLine:
    document = json.loads(text)
    line = StandingLine.of([Station.model_validate(station) for station in document["layout"]])
    saved = document["plans"] if plans else {}
    return PlannedLine(line, {m: Plan(Placement(*e) for e in plan) for m, plan in saved.items()})


def failed_cell(error: BaseException) -> CellResult:
    return CellResult("unknown", note=f"{notes.CELL_FAILED}: {type(error).__name__}: {error}"[:500])


@functools.lru_cache(maxsize=4)
def _study(text: str) -> Study:
    return Study.from_dict(json.loads(text))


def solve_cell(run: Run, base: str, setting: Setting, subject: Subject) -> CellResult:
    """Answer one cell. The study comes as JSON, since a worker may not see the study's files."""
    allowed, study = run.budget.for_a_solve, setting.study(_study(base))
    if study is None:
        return CellResult(
            "infeasible", bound=math.inf, time_limit=allowed, note=notes.NO_TIME_TO_WORK
        )
    request = subject.request(study, setting)
    if subject.held:
        answer = check_held(run, request, subject.held)
    else:
        answer = as_cell(find_cheapest(run, request))
    answer = answer._replace(time_limit=answer.seconds if is_cancelled() else allowed)
    return add_pace(run, answer, request, subject)


def add_pace(run: Run, answer: CellResult, request: Request, subject: Subject) -> CellResult:
    """Return the answer with its pace. A held layout has one even if a model overruns its cycle."""
    study, line = request.study, subject.held or answer.line
    if not (subject.with_output and has_an_output(study, request.models)) or layout_faults(
        study, line
    ):
        return answer
    delivery, found = measure_delivery(run, demand_goal(study, request.models), line, prove=False)
    if delivery.cycle_time is None or delivery.hurried:
        return answer._replace(pace=math.nan, net_pace=math.nan)
    return answer._replace(pace=float(found.line.pace(found.order)), net_pace=delivery.cycle_time)


def as_cell(found: Outcome) -> CellResult:
    """Put a solver's outcome in the form that is stored."""
    return CellResult(
        found.status,
        math.nan if found.cost is None else float(found.cost),
        found.bound,
        found.seconds,
        design=encode(found.line) if found.line else "",
        note=f"{found.reason} {found.length_note}".strip(),
    )


def as_outcome(request: Request, answer: CellResult) -> Outcome:
    """Return the outcome that a stored cell stands for."""
    line = decode(answer.design) if answer.design else None
    study, installed = request.study, request.installed
    cost = cost_of(study, line.standing, installed, line.plans.values()) if line else None
    of_length = line or "line.max_stations" in answer.note
    reason, note = ("", answer.note) if of_length else (answer.note, "")
    return Outcome(answer.status, line, cost, answer.bound, answer.seconds, reason, note)


def check_held(run: Run, request: Request, held: StandingLine) -> CellResult:
    """Tell whether the held layout builds a cell's models, or meets the study's goal."""
    study = request.study
    if faults := layout_faults(study, held):
        return CellResult("infeasible", bound=math.inf, note=faults[0].cause)
    clock, goal = Clock(), Goal.of(study, request.models)
    (verdict, fails, plans), _ = judge_as_check_does(run, goal, held)
    if verdict != "feasible":
        bound = math.inf if verdict == "infeasible" else 0
        note = "" if goal.is_plain else notes.FAILURES.get(fails or "", "")
        return CellResult(verdict, bound=bound, seconds=clock.elapsed, note=note)
    cost = float(cost_of(study, held, plans=plans.values()))
    return CellResult(verdict, cost, cost, clock.elapsed, design=encode(PlannedLine(held, plans)))
