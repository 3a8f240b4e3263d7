"""The paper's Table 8: each model's cheapest layout, and each given one, against every model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from rald_analysis.analysis.comparison.check import check_model
from rald_analysis.analysis.comparison.choice import Choice, choose
from rald_analysis.analysis.comparison.explain import explain_failure
from rald_analysis.analysis.comparison.rows import (
    Entrant,
    MatrixRow,
    add_outputs,
    check_layouts,
    given_entrants,
    make_row,
    row_faults,
)
from rald_analysis.analysis.core.design import Design, find_design
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.core.layouts import MIXED, installed_line
from rald_analysis.analysis.core.result import Result, unless_none
from rald_analysis.analysis.core.run import Run, answer, job_for
from rald_analysis.analysis.design.cheapest import design_for_goal, goal_faults
from rald_analysis.analysis.design.dead_ends import explain_dead_end
from rald_analysis.analysis.design.retrofit import (
    Upgrade,
    find_upgrade,
    list_changes,
    retrofit_request,
)
from rald_analysis.analysis.production.goal import Goal, has_an_output
from rald_analysis.line.cost import cost_of
from rald_analysis.line.demand import total_work
from rald_analysis.line.fields import EMPTY, Named
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study, chosen_models, unused_name
from rald_analysis.line.today import before_a_retrofit, stations_today
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import Formulation, Request
from rald_analysis.wording import conclusions

_LONG_RUN = 8  # Seconds after which the verdicts are shown ahead of their explanations.


class CrossFeasibility(Result):
    """Which line builds which model, as `crossfeasibility` returns it.

    Attributes:
        models: The models, which are the columns.
        rows: Each model's cheapest line, the cheapest for all, and the study's layouts.
        cheapest: The name of the cheapest row that builds every model, or meets `line.design_for`.
        conclusion: What to do, in words.
        flexibility: What the line for all costs over each model's own, as the rows show them.
        choice: If a line is `installed`, whether to keep it, retrofit it or build a new one.
        design: The cheapest new line for `line.design_for`, if that asks for more than to build
            each model. It has a row too.
        kind: The name of the function that made the result.
        format: The version of the file format.
        version: The release that made the result.
        study: The study that was analysed.
        stopped_by: If some answer is unknown, what stopped the search: `time_limit`, `total_time`,
            `ctrl_c`, `short_limit` for a side question of a report, or `search_ended`.

    Example:
        >>> import rald_analysis as rald
        >>> matrix = rald.crossfeasibility(rald.load_study("starter"), explain=False)
        >>> matrix.choice.action, matrix.choice.proven
        ('retrofit', True)
    """

    kind: Literal["crossfeasibility"] = "crossfeasibility"
    models: tuple[str, ...]
    rows: tuple[MatrixRow, ...]
    cheapest: str | None
    conclusion: str
    flexibility: Named[float] = EMPTY
    choice: Choice | None = unless_none()
    design: Design | None = unless_none()

    def row(self, name: str) -> MatrixRow:
        """Return the row that is called `name`."""
        return {row.name: row for row in self.rows}[name]

    @property
    def unanswered(self) -> bool:
        undecided = self.choice and self.choice.action is None and not self.choice.proven
        unmeasured = any(row.delivery and row.delivery.verdict == "unknown" for row in self.rows)
        return bool(undecided or unmeasured) or any(
            "unknown"
            in (cell.verdict, *(part.status for part in (cell.retrofit, cell.tie) if part))
            for row in self.rows
            for cell in row.cells.values()
        )

    def _faults(self) -> Iterator[str]:
        yield from row_faults(self.study, self.rows)
        best = self.row(self.cheapest) if self.cheapest else None
        if best and not best.design_for and best.meets(self.models) != "feasible":
            yield "its cheapest row does not build every model"
        yield from goal_faults(self.study, self.design) if self.design else ()
        if choice := self.choice:
            standing = self.row(choice.name)
            if choice.retrofit:
                installed = before_a_retrofit(self.study, StandingLine.of(standing.layout))
                yield from goal_faults(self.study, choice.retrofit, installed)
            keeps_up = standing.meets(self.models)
            if choose(choice.name, keeps_up, choice.retrofit, for_all(self.rows)) != choice:
                yield "its choice does not follow from its lines"

    def flexibility_for(self, model: str) -> Figure:
        """Return what the line for all costs over the own line of `model`, with its certainty."""
        return (for_building(self.rows).least_cost - self.row(model).least_cost).not_negative()


def crossfeasibility(
    study: Study,
    models: str | Iterable[str] | None = None,
    *,
    explain: bool = True,
    formulation: Formulation = "tight",
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
    workers: int = 1,
    progress: bool = False,
) -> CrossFeasibility:
    """Design a line for each model and one for all, and check every layout against every model.

    This is the paper's Table 8. The study's own layouts are checked too.

    Args:
        study: The study, as `load_study` returns it.
        models: The name of a model, or several. By default, all the models of the study.
        explain: Whether each failure also gets its cause, its retrofit, and any equally cheap line
            that does not fail.
        formulation: `"tight"`, or `"paper"` for the equations as they were printed, which are far
            slower.
        time_limit: The most seconds for each solve, or None for no limit.
        total_time: The most seconds for the whole call, or None for no limit.
        workers: The number of processes that solve side by side.
        progress: Whether to show progress on stderr.

    Returns:
        A `CrossFeasibility`.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> matrix = rald.crossfeasibility(study, explain=False)
        >>> matrix.row("Current").builds
        ('Hatchback',)
    """
    request = Request(study, chosen_models(study, models), formulation=formulation)
    job = job_for(build_matrix, request, explain=explain)
    return answer(job, time_limit, total_time, workers, progress)


def build_matrix(
    run: Run, request: Request, *, explain: bool, decision_first: bool = False
) -> CrossFeasibility:
    """Fill the matrix, and decide about the line that stands.

    The retrofit is designed first, and with `decision_first` the new line too. The memory is still
    empty then, so of equally cheap lines they are the same that `retrofit` and `solve` give.
    """
    study, models, waited = request.study, tuple(request.models), Clock()
    goal = Goal.of(study, models)
    given = [replace(each, name=_own_name(each.name, study)) for each in given_entrants(study)]
    per_cell = 1 if models[1:] else 0.2  # With one model, the matrix has few cells.
    steps = run.steps(
        retrofit=(15 if decision_first else 10) * bool(study.installed),
        decision=14 * decision_first,
        each_model=7,
        checks=4 * per_cell,
        line_for_all=3 * (len(models) > 1),
        line_for_goal=5 * (not (goal.is_plain or decision_first)),
        outputs=2 * (not goal.is_plain or has_an_output(study, models)),
        second_retrofit=3 * bool(study.installed and goal.is_plain),
        explanations=5 * per_cell if explain else 0.3,
    )
    fix = _design_retrofit(steps.start("retrofit"), request) if study.installed else None
    new = _design(steps.start("decision"), request) if decision_first else None
    starts = [StandingLine.of(new.layout)] if new and new.layout else []
    starts += [entrant.line for entrant in given]
    request = replace(request, starts=[PlannedLine(line, {}) for line in starts])
    designs = _design_each_model(steps.start("each_model"), request, given)
    entrants = [Entrant.of(model, "model", found) for model, found in designs.items()]
    fits = check_layouts(steps.start("checks"), study, models, entrants + given, {})
    taken = [*study.models, *study.layouts]
    if models[1:]:
        # Of equally cheap lines, one that the matrix has already is the best known.
        own = [*starts[: bool(new)], *(entrant.line for entrant in entrants if entrant.line)]
        job = job_for(find_design, replace(request, starts=[PlannedLine(each, {}) for each in own]))
        mixed = steps.start("line_for_all").alone("Designing one line for all models", job)
        entrants.append(Entrant.of(unused_name(MIXED, taken), "mixed", mixed))
    if not goal.is_plain:
        new = new or _design(steps.start("line_for_goal"), request)
        name = unused_name(conclusions.ROW_NAMES[goal.name], taken)
        entrants.append(Entrant.of(name, "mixed", new, goal.name))
    fits = check_layouts(run, study, models, entrants, fits)
    optima = {m: d.cost for m, d in designs.items() if d.status == "optimal" and d.cost is not None}
    rows = [make_row(study, models, entrant, fits, optima) for entrant in entrants + given]
    rows = add_outputs(steps.start("outputs"), goal, rows)
    if fix and fix.status in ("feasible", "unknown") and goal.is_plain:
        fix = _design_retrofit(steps.start("second_retrofit"), request)
    if fix and explain and run.may_begin("explanations"):
        asked = retrofit_request(study, models, installed_line(study))
        fix = explain_dead_end(run.first_of(dead_end=1, failures=1), asked, fix)
    answers = (None if goal.is_plain else new), (_choose(goal, rows, fix) if fix else None)
    if explain and run.may_begin("explanations"):
        failures = any("infeasible" in row.verdicts.values() for row in rows if row.layout)
        if failures and waited.elapsed > _LONG_RUN and not run.is_replay:
            run.workers.show(_conclude(goal, rows, *answers))
        rows = _explain_failures(run, study, rows)
    return _conclude(goal, rows, *answers)


def _design(run: Run, request: Request) -> Design:
    what = "Pricing one retrofit" if request.installed else "Designing one line"
    return run.alone(f"{what} for all models", job_for(design_for_goal, request))


def _design_retrofit(run: Run, request: Request) -> Upgrade:
    study = request.study
    asked = retrofit_request(study, request.models, installed_line(study))
    found = _design(run, replace(asked, formulation=request.formulation))
    return list_changes(study, found, asked.installed)


def _choose(goal: Goal, rows: Sequence[MatrixRow], fix: Upgrade) -> Choice:
    name = _own_name(goal.study.installed or "", goal.study)
    [standing] = (row for row in rows if row.origin == "given" and row.name == name)
    keeps_up = standing.meets(goal.models)
    # A line that keeps up needs no retrofit, unless only the retrofit has the plans for a goal.
    needless = keeps_up == "feasible" and (goal.is_plain or fix.changes or not fix.layout)
    needless = needless and not stations_today(goal.study)  # Only the retrofit knows its moves.
    return choose(name, keeps_up, None if needless else fix, for_all(rows))


def for_all(rows: Sequence[MatrixRow]) -> MatrixRow:
    """Return the new line that is designed for all the models, and for the study's goal."""
    return next((row for row in rows if row.design_for), for_building(rows))


def for_building(rows: Sequence[MatrixRow]) -> MatrixRow:
    """Return the new line that is designed just to build all the models."""
    return next((row for row in rows if row.origin == "mixed" and not row.design_for), rows[0])


def recommended(cross: CrossFeasibility) -> tuple[tuple[str, StandingLine], StandingLine]:
    """Return the recommended line with its name, and any installed line that it builds on."""
    if (choice := cross.choice) and choice.action in ("keep", "retrofit"):
        standing = StandingLine.of(cross.row(choice.name).layout)
        start = before_a_retrofit(cross.study, standing)
        if choice.retrofit and choice.action == "retrofit":
            return (f"retrofitted {choice.name}", StandingLine.of(choice.retrofit.layout)), start
        return (choice.name, standing), start
    best = cross.row(cross.cheapest or "")
    return (best.name, StandingLine.of(best.layout)), NO_LINE


def _conclude(
    goal: Goal, rows: Sequence[MatrixRow], design: Design | None, choice: Choice | None
) -> CrossFeasibility:
    study, models, best, mixed = goal.study, goal.models, for_all(rows), for_building(rows)
    designed = StandingLine.of(best.layout).unlabelled
    # At equal cost, the designed line wins, under the name of any other row that holds it too.
    cheapest = min(
        (r for r in rows if r.layout and (r.design_for or r.meets(models) == "feasible")),
        key=lambda r: (r.cost, StandingLine.of(r.layout).unlabelled != designed, r is best),
        default=None,
    )
    name = "each model" if goal.is_plain else goal.name
    does = conclusions.achieves(study, name, models)
    return CrossFeasibility(
        study=study,
        models=models,
        rows=tuple(rows),
        cheapest=cheapest.name if cheapest else None,
        conclusion=(choice and conclusions.what_to_do(study, choice, does))
        or conclusions.cheapest_layout(study, best, does, cheapest),
        choice=choice,
        design=design,
        flexibility={
            row.name: round(mixed.cost - row.cost, 9)
            for row in rows
            if row.origin == "model" and models[1:]
            if row.cost is not None and mixed.cost is not None
        },
    )


def _design_each_model(run: Run, request: Request, given: Sequence[Entrant]) -> dict[str, Design]:
    """Design the cheapest line for each model alone.

    The model with the most work starts first, so that the workers end at about the same time.
    """
    study = request.study

    order = sorted(request.models, key=partial(total_work, study), reverse=True)
    jobs = {model: job_for(find_design, replace(request, models=[model])) for model in order}
    # Idle workers check the given layouts, unless that would take time from the designs.
    checks: list[Callable[[Run], Any]] = [
        job_for(check_model, study, model, entrant.line)
        for entrant in given
        for model in order
        if math.isinf(run.budget.left)
    ]
    designs = run.each("Designing a line for each model", [*jobs.values(), *checks])
    found = dict(zip(order, designs, strict=False))
    # Starting again pays only with much more time than the first try had.
    unproven = [model for model in order if found[model].status in ("feasible", "unknown")]
    if sum(found[model].seconds for model in unproven) < run.budget.left < math.inf:
        found |= run.each_by_key("Narrowing the gaps", {model: jobs[model] for model in unproven})
    return {model: found[model] for model in request.models}


def _own_name(given: str, study: Study) -> str:
    """Return the name of a given layout's row.

    A layout named like a model needs another name than that model's row.
    """
    return unused_name(given, [*study.models, *(name for name in study.layouts if name != given)])


def _explain_failures(run: Run, study: Study, rows: Sequence[MatrixRow]) -> list[MatrixRow]:
    jobs: dict[tuple[str, str, str], Callable[[Run], Any]] = {}
    for row in rows:
        line = StandingLine.of(row.layout)
        for model, verdict in row.verdicts.items():
            if verdict != "infeasible" or not line:
                continue
            fix = retrofit_request(study, [model], line)
            jobs[row.name, model, "explanation"] = job_for(explain_failure, study, model, line)
            jobs[row.name, model, "retrofit"] = job_for(find_upgrade, fix, level=False)
            if row.origin == "model" and row.status == "optimal":
                tie = Request(study, (row.name, model), ceiling=cost_of(study, line))
                jobs[row.name, model, "tie"] = job_for(_find_equally_cheap, tie)
    parts = ("tie", "retrofit", "explanation")  # The slowest first, so that no worker idles.
    if math.isfinite(run.budget.left):  # The quickest first, so the others get the time left over.
        parts = parts[::-1]
    order = sorted(jobs, key=lambda key: parts.index(key[2]))
    found, explained = run.each_by_key("Explaining the failures", {k: jobs[k] for k in order}), []
    for row in rows:
        cells = {
            model: cell.model_copy(update={p: found.get((row.name, model, p)) for p in parts})
            for model, cell in row.cells.items()
        }
        explained.append(MatrixRow.model_validate({**dict(row), "cells": cells}))
    return explained


def _find_equally_cheap(run: Run, request: Request) -> Design | None:
    """Find a line for two models that costs no more than the first one's own."""
    found = find_design(run, request, level=False)
    return None if found.status == "infeasible" else found
