"""The paper's Table 8: each model's cheapest layout, and each given one, against every model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal

from rald_analysis.analysis.comparison.check import check_model
from rald_analysis.analysis.comparison.choice import Choice, choose
from rald_analysis.analysis.comparison.explain import explain_failure
from rald_analysis.analysis.comparison.rows import (
    Entrant,
    MatrixRow,
    check_layouts,
    given_entrants,
    make_row,
    row_faults,
)
from rald_analysis.analysis.core.claims import design_faults
from rald_analysis.analysis.core.design import Design, describe_design, find_design
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.core.layouts import MIXED
from rald_analysis.analysis.core.result import Result, unless_none
from rald_analysis.analysis.core.run import Run, answer, job_for
from rald_analysis.analysis.design.retrofit import find_upgrade, list_changes, retrofit_request
from rald_analysis.analysis.design.roomiest import find_roomiest
from rald_analysis.analysis.production.output import measure_even_output
from rald_analysis.line.cost import cost_of
from rald_analysis.line.fields import EMPTY, Named
from rald_analysis.line.layout import hardware
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.study import Study, chosen_models, unused_name
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import Formulation, Request, Status
from rald_analysis.wording import conclusions

_SHARES = {
    "each model's line": 0.35,
    "the only model's line": 0.8,
    "checks": 0.5,
    "line for all": 0.9,
    "line for all, before explanations": 0.35,
    "new lines, before a retrofit": 0.7,
    "more headroom": 0.2,
    "outputs, before explanations": 0.2,
    "retrofit, before explanations": 0.6,
    "retrofit, before more headroom": 0.85,
}
_LONG_RUN = 8  # Seconds after which the verdicts are shown ahead of their explanations.


class CrossFeasibility(Result):
    """Which line builds which model, as `crossfeasibility` returns it.

    Attributes:
        models: The models, which are the columns.
        rows: Each model's cheapest line, the cheapest for all, and the study's layouts.
        cheapest: The name of the cheapest row that builds every model.
        conclusion: What to do, in words.
        flexibility: What the line for all costs over each model's own, as the rows show them.
        choice: If a line is `installed`, whether to keep it, retrofit it or build a new one.
        kind: The name of the function that made the result.
        format: The version of the file format.
        version: The release that solved it.
        study: The whole input.
        stopped_by: If some answer is unknown, what stopped the search: `time_limit`, `total_time`,
            `ctrl_c`, or `short_limit` for a side question of a report.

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

    def row(self, name: str) -> MatrixRow:
        """Return the row that is called `name`."""
        return {row.name: row for row in self.rows}[name]

    @property
    def unanswered(self) -> bool:
        undecided = self.choice and self.choice.action is None and not self.choice.proven
        return bool(undecided) or any(
            "unknown"
            in (cell.verdict, *(part.status for part in (cell.retrofit, cell.tie) if part))
            for row in self.rows
            for cell in row.cells.values()
        )

    def _faults(self) -> Iterator[str]:
        yield from row_faults(self.study, self.rows)
        if self.cheapest and self.row(self.cheapest).builds != self.models:
            yield "its cheapest row does not build every model"
        if choice := self.choice:
            standing = self.row(choice.name)
            if choice.retrofit:
                yield from design_faults(self.study, choice.retrofit, standing.layout)
            keeps_up = keeps_up_with(standing, self.models)
            if choose(choice.name, keeps_up, choice.retrofit, for_all(self.rows)) != choice:
                yield "its choice does not follow from its lines"

    def flexibility_for(self, model: str) -> Figure:
        """Return what the line for all costs over the own line of `model`, with its certainty."""
        return (for_all(self.rows).least_cost - self.row(model).least_cost).not_negative()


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
    run: Run, request: Request, *, explain: bool, roomy: bool = False
) -> CrossFeasibility:
    """Fill the matrix.

    If `roomy`, the line and the retrofit for all models get the most headroom.
    """
    study, models, waited = request.study, tuple(request.models), Clock()
    given = [replace(each, name=_own_name(each.name, study)) for each in given_entrants(study)]
    request = replace(request, starts=[PlannedLine(entrant.layout, {}) for entrant in given])
    room = _SHARES["new lines, before a retrofit"] if study.installed else 1
    share = _SHARES["each model's line" if models[1:] else "the only model's line"]
    designs = _design_each_model(run.part(share * room), request, given)
    if roomy and not models[1:]:
        designs = {models[0]: _design(run.part(0), request, run.part(_SHARES["more headroom"]))}
    entrants = [Entrant(model, "model", found.layout, found) for model, found in designs.items()]
    fits = check_layouts(run.part(_SHARES["checks"]), study, models, entrants + given, {})
    if models[1:]:
        share = _SHARES["line for all, before explanations" if explain else "line for all"]
        widening = run.part(share * room + _SHARES["more headroom"]) if roomy else None
        # Of equally cheap lines, one that the matrix has already is the best known.
        own = [PlannedLine(entrant.layout, {}) for entrant in entrants if entrant.layout]
        mixed = _design(run.part(share * room), replace(request, starts=own), widening)
        name = unused_name(MIXED, [*study.models, *study.layouts])
        entrants.append(Entrant(name, "mixed", mixed.layout, mixed))
        fits = check_layouts(run, study, models, entrants, fits)
    optima = {m: d.cost for m, d in designs.items() if d.status == "optimal" and d.cost is not None}
    rows = [make_row(study, models, entrant, fits, optima) for entrant in entrants + given]
    rows = _add_outputs(
        run.part(_SHARES["outputs, before explanations"] if explain else 1), study, rows
    )
    share = _SHARES["retrofit, before explanations"] if explain else 1
    choice = _choose(run.part(share), request, rows, roomy=roomy) if study.installed else None
    if explain and run.may_begin("explanations"):
        failures = any("infeasible" in row.verdicts.values() for row in rows if row.layout)
        if failures and waited.elapsed > _LONG_RUN and not run.is_last_pass:
            run.workers.show(_conclude(study, models, rows, choice))
        rows = _explain_failures(run, study, rows)
    return _conclude(study, models, rows, choice)


def _design(run: Run, request: Request, widening: Run | None) -> Design:
    """Design one line for all models. In the time of `widening`, look for a roomier one."""
    what = "Pricing one retrofit" if request.installed else "Designing one line"
    found = run.alone(f"{what} for all models", job_for(Run.design, request))
    if widening:
        found = widening.alone("Looking for more headroom", job_for(find_roomiest, request, found))
    return describe_design(widening or run, request, found)


def for_all(rows: Sequence[MatrixRow]) -> MatrixRow:
    """Return the new line that is designed for all the models."""
    return next((row for row in rows if row.origin == "mixed"), rows[0])


def keeps_up_with(row: MatrixRow, models: Sequence[str]) -> Status:
    """Tell whether a row's layout builds all of `models`."""
    if row.builds == tuple(models):
        return "feasible"
    return "infeasible" if "infeasible" in row.verdicts.values() else "unknown"


def _choose(run: Run, request: Request, rows: Sequence[MatrixRow], *, roomy: bool) -> Choice:
    study, name = request.study, _own_name(request.study.installed or "", request.study)
    [standing] = (row for row in rows if row.origin == "given" and row.name == name)
    if (keeps_up := keeps_up_with(standing, request.models)) == "feasible":
        return choose(name, keeps_up, None, for_all(rows))
    request = replace(
        retrofit_request(study, request.models, standing.layout), formulation=request.formulation
    )
    share = _SHARES["retrofit, before more headroom"] if roomy else 1
    found = _design(run.part(share), request, run if roomy else None)
    return choose(name, keeps_up, list_changes(study, found, standing.layout), for_all(rows))


def _add_outputs(run: Run, study: Study, rows: Sequence[MatrixRow]) -> list[MatrixRow]:
    layouts = list(dict.fromkeys(row.layout for row in rows if row.layout and study.mix))
    jobs = [job_for(measure_even_output, study, layout) for layout in layouts]
    outputs = dict(zip(layouts, run.each("Running the mix", jobs), strict=True))
    return [row.model_copy(update={"output": outputs.get(row.layout)}) for row in rows]


def _conclude(
    study: Study, models: tuple[str, ...], rows: Sequence[MatrixRow], choice: Choice | None
) -> CrossFeasibility:
    mixed = for_all(rows)
    cheapest = min(
        (row for row in rows if row.builds == models),
        key=lambda row: (row.cost, hardware(row.layout) != hardware(mixed.layout), row is mixed),
        default=None,
    )
    return CrossFeasibility(
        study=study,
        models=models,
        rows=tuple(rows),
        cheapest=cheapest.name if cheapest else None,
        conclusion=(choice and conclusions.what_to_do(study, choice, models))
        or conclusions.cheapest_layout(study, mixed, models, cheapest),
        choice=choice,
        flexibility={
            row.name: round(mixed.cost - row.cost, 9)
            for row in rows
            if row.origin == "model"
            and models[1:]
            and row.cost is not None
            and mixed.cost is not None
        },
    )


def _design_each_model(run: Run, request: Request, given: Sequence[Entrant]) -> dict[str, Design]:
    """Design the cheapest line for each model alone.

    The model with the most work starts first, so that no worker ends on it alone.
    """
    study = request.study

    def work(model: str) -> Fraction:
        tasks = (task.work[model] for task in study.tasks.values() if model in task.work)
        return sum((each.copies * each.duration for each in tasks), Fraction(0))

    order = sorted(request.models, key=work, reverse=True)
    jobs = {model: job_for(find_design, replace(request, models=[model])) for model in order}
    # Idle workers check the given layouts, unless that would take time from the designs.
    checks: list[Callable[[Run], Any]] = [
        job_for(check_model, study, model, entrant.layout)
        for entrant in given
        for model in order
        if math.isinf(run.budget.left)
    ]
    found = dict(
        zip(
            order,
            run.each("Designing a line for each model", [*jobs.values(), *checks]),
            strict=False,
        )
    )
    # Starting again pays only with much more time than the first try had.
    unproven = [model for model in order if found[model].status in ("feasible", "unknown")]
    if sum(found[model].seconds for model in unproven) < run.budget.left < math.inf:
        again = run.each("Narrowing the gaps", [jobs[model] for model in unproven])
        found |= zip(unproven, again, strict=True)
    return {model: found[model] for model in request.models}


def _own_name(layout: str, study: Study) -> str:
    """Return the name of a given layout's row.

    A layout named like a model needs another name than that model's row.
    """
    return unused_name(layout, [*study.models, *(name for name in study.layouts if name != layout)])


def _explain_failures(run: Run, study: Study, rows: Sequence[MatrixRow]) -> list[MatrixRow]:
    jobs: dict[tuple[str, str, str], Callable[[Run], Any]] = {}
    for row in rows:
        for model, verdict in row.verdicts.items():
            if verdict != "infeasible" or not row.layout:
                continue
            fix = retrofit_request(study, [model], row.layout)
            jobs[row.name, model, "explanation"] = job_for(
                explain_failure, study, model, row.layout
            )
            jobs[row.name, model, "retrofit"] = job_for(find_upgrade, fix, level=False)
            if row.origin == "model" and row.status == "optimal":
                tie = Request(study, (row.name, model), ceiling=cost_of(study, row.layout))
                jobs[row.name, model, "tie"] = job_for(_find_tie, tie)
    parts = ("tie", "retrofit", "explanation")  # The slowest first, so that no worker idles.
    if math.isfinite(
        run.budget.left
    ):  # The quickest first, so that the others get what they leave.
        parts = parts[::-1]
    order = sorted(jobs, key=lambda key: parts.index(key[2]))
    answers = run.each("Explaining the failures", [jobs[key] for key in order])
    found, explained = dict(zip(order, answers, strict=True)), []
    for row in rows:
        cells = {
            model: cell.model_copy(
                update={part: found.get((row.name, model, part)) for part in parts}
            )
            for model, cell in row.cells.items()
        }
        explained.append(MatrixRow.model_validate({**dict(row), "cells": cells}))
    return explained


def _find_tie(run: Run, request: Request) -> Design | None:
    """Find a line for two models that costs no more than the first one's own."""
    found = find_design(run, request, level=False)
    return None if found.status == "infeasible" else found
