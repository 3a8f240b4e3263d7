"""The paper's Table 8: each model's cheapest layout, and each given one, against every model."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal

from rald_analysis.analysis.choice import Choice, choose, conclusion
from rald_analysis.analysis.design import Design, as_start, designed
from rald_analysis.analysis.explain import explain as explain_failure
from rald_analysis.analysis.jobs import Workers
from rald_analysis.analysis.plans import as_plan
from rald_analysis.analysis.result import Result, unless_none
from rald_analysis.analysis.retrofit import upgrade, with_changes
from rald_analysis.analysis.roomiest import roomiest
from rald_analysis.analysis.rows import Checker, Entrant, MatrixRow, given_entrants
from rald_analysis.line.cost import cost_of
from rald_analysis.line.fields import EMPTY, Named
from rald_analysis.line.layout import Layout, hardware
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.numbers import money
from rald_analysis.line.plan import Plan, PlannedLine
from rald_analysis.line.study import Study, chosen_models, unused_name
from rald_analysis.solving import (
    Clock,
    Formulation,
    Request,
    Status,
    is_cancelled,
    part_of_the_total,
    total_left,
    total_of,
)

MIXED = "Mixed"
_LONG_RUN = 8  # Seconds after which the verdicts are shown ahead of their explanations.


class CrossFeasibility(Result):
    """`cheapest` names the cheapest row that builds every model.

    `flexibility` is what the mixed line costs over each model's own line. If the study names
    an `installed` line, `choice` says what to do about it, and so does the `conclusion`.
    """

    kind: Literal["crossfeasibility"] = "crossfeasibility"
    models: tuple[str, ...]
    rows: tuple[MatrixRow, ...]
    cheapest: str | None
    conclusion: str
    flexibility: Named[float] = EMPTY
    choice: Choice | None = unless_none()

    def row(self, name: str) -> MatrixRow:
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

    With `explain`, each infeasible cell also gets its cause, its retrofit and any tie.
    """
    with total_of(total_time), Workers(workers, progress=progress) as pool:
        request = Request(
            study, chosen_models(study, models), formulation=formulation, time_limit=time_limit
        )
        return matrix(request, pool, explain=explain)


def matrix(
    request: Request, pool: Workers, *, explain: bool, roomy: bool = False
) -> CrossFeasibility:
    """If `roomy`, the line and the retrofit for all models get the most headroom found."""
    study, models, waited = request.study, tuple(request.models), Clock()
    given = [Entrant(_own_name(e.name, study), e.origin, e.layout) for e in given_entrants(study)]
    checker = Checker(study, models, pool, request.time_limit)
    ask = partial(Request, study, formulation=request.formulation, time_limit=request.time_limit)
    starts = [PlannedLine(entrant.layout, {}) for entrant in given]
    # Under a total time, each step may use this part of what the steps before it have left.
    room = 0.7 if study.installed else 1  # Then the retrofit for all models matters most.
    with part_of_the_total((0.35 if len(models) > 1 else 0.8) * room):
        designs = _own_designs(ask(models, starts=starts), pool, checker, given)
        if roomy and len(models) == 1:
            designs = {
                model: _roomiest(ask(models), found, pool) for model, found in designs.items()
            }
    entrants = [Entrant(model, "model", found.layout, found) for model, found in designs.items()]
    with part_of_the_total(0.5):
        checker.check(entrants + given)
    floors = {model: found.bound or 0 for model, found in designs.items()}
    if len(models) > 1:
        if (mixed := _optimum_for_all(designs, checker)) is None:
            job = partial(designed, ask(models, starts=_starts(checker), floors=floors))
            with part_of_the_total((0.35 if explain else 0.9) * room):
                [mixed] = pool.run("Designing one line for all models", [job])
        with part_of_the_total(0.2):
            mixed = _roomiest(ask(models), mixed, pool) if roomy else mixed
        name = unused_name(MIXED, [*study.models, *study.layouts])
        entrants.append(Entrant(name, "mixed", mixed.layout, mixed))
        checker.check(entrants[-1:])
    with part_of_the_total(0.2 if explain else 1):
        checker.measure_outputs(entrants + given)
    optima = {m: d.cost for m, d in designs.items() if d.status == "optimal" and d.cost is not None}
    rows = [checker.row(entrant, optima) for entrant in entrants + given]
    with part_of_the_total(0.6 if explain else 1):
        choice = _choice(ask(models), rows, pool, roomy=roomy) if study.installed else None
    if explain and not is_cancelled():
        failures = any("infeasible" in row.verdicts.values() for row in rows if row.layout)
        if pool.progress and failures and waited.elapsed > _LONG_RUN:
            sys.stderr.write(f"\n{_concluded(study, models, rows, designs, choice)}\n\n")
        rows = _explained(rows, ask(models, starts=_starts(checker), floors=floors), pool)
    return _concluded(study, models, rows, designs, choice)


def _roomiest(request: Request, found: Design, pool: Workers) -> Design:
    return pool.run("Looking for more headroom", [partial(roomiest, request, found)])[0]


def for_all(rows: Sequence[MatrixRow]) -> MatrixRow:
    """The new line that is designed for all the models."""
    return next((row for row in rows if row.origin == "mixed"), rows[0])


def keeps_up_with(row: MatrixRow, models: Sequence[str]) -> Status:
    if row.builds == tuple(models):
        return "feasible"
    return "infeasible" if "infeasible" in row.verdicts.values() else "unknown"


def _choice(request: Request, rows: Sequence[MatrixRow], pool: Workers, *, roomy: bool) -> Choice:
    study, name = request.study, _own_name(request.study.installed or "", request.study)
    [standing] = (row for row in rows if row.origin == "given" and row.name == name)
    if (keeps_up := keeps_up_with(standing, request.models)) == "feasible":
        return choose(name, keeps_up, None, for_all(rows))
    plans = {model: as_plan(standing.cells[model].assignment) for model in standing.builds}
    request = replace(
        request, installed=standing.layout, starts=[PlannedLine(standing.layout, plans)]
    )
    with part_of_the_total(0.85 if roomy else 1):
        [found] = pool.run("Pricing one retrofit for all models", [partial(designed, request)])
    found = _roomiest(request, found, pool) if roomy and found.cost else found
    return choose(name, keeps_up, with_changes(study, found, standing.layout), for_all(rows))


def _concluded(
    study: Study,
    models: tuple[str, ...],
    rows: Sequence[MatrixRow],
    designs: Mapping[str, Design],
    choice: Choice | None,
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
        conclusion=(choice and conclusion(study, choice, models))
        or _conclusion(study, mixed, models, cheapest),
        choice=choice,
        flexibility=_flexibility(rows, designs),
    )


def _own_designs(
    request: Request, pool: Workers, checker: Checker, given: Sequence[Entrant]
) -> dict[str, Design]:
    """The model with the most work starts first, so that no worker ends on it alone."""

    def work(model: str) -> Fraction:
        tasks = (task.work[model] for task in request.study.tasks.values() if model in task.work)
        return sum((each.copies * each.duration for each in tasks), Fraction(0))

    order = sorted(request.models, key=work, reverse=True)
    jobs = [partial(designed, replace(request, models=[model])) for model in order]
    # Under a total time, the checks would take shares of it from the designs.
    meanwhile = given if math.isinf(total_left()) else ()
    label = "Designing a line for each model" + ", and checking the given ones" * bool(meanwhile)
    found = dict(zip(order, checker.check_after(label, jobs, meanwhile), strict=True))
    # Starting again pays only with much more time than the first try had.
    unproven = [model for model in order if found[model].status in ("feasible", "unknown")]
    spent = sum(found[model].seconds for model in unproven)
    if unproven and spent < total_left() < math.inf:
        again = [partial(_again, replace(request, models=[m]), found[m]) for m in unproven]
        found |= zip(unproven, pool.run("Narrowing the gaps", again), strict=True)
    return {model: found[model] for model in request.models}


def _again(request: Request, first: Design) -> Design:
    starts = [as_start(first)] if first.layout else request.starts
    return designed(replace(request, starts=starts, floor=first.bound or 0))


def _optimum_for_all(designs: Mapping[str, Design], checker: Checker) -> Design | None:
    """One model's optimum is the cheapest mixed line if it builds the others.

    Each mixed line builds that model too, so none is cheaper. An optimum with a note on length
    is not taken, since the note is about its own model only.
    """
    for found in designs.values():
        unbeaten = found.status == "optimal" and not found.length_note
        if unbeaten and all(checker.fits[found.layout, m].verdict == "feasible" for m in designs):
            return found.model_copy(update={"seconds": 0})
    return None


def _own_name(layout: str, study: Study) -> str:
    """A layout named like a model needs another name than that model's row."""
    return unused_name(layout, [*study.models, *(name for name in study.layouts if name != layout)])


def _starts(checker: Checker) -> list[PlannedLine]:
    plans: dict[Layout, dict[str, Plan]] = {}
    for (layout, model), fit in checker.fits.items():
        if fit.verdict == "feasible":
            plans.setdefault(layout, {})[model] = as_plan(fit.assignment)
    return [PlannedLine(layout, known) for layout, known in plans.items()]


def _explained(rows: Sequence[MatrixRow], known: Request, pool: Workers) -> list[MatrixRow]:
    study, limit = known.study, known.time_limit
    jobs: dict[tuple[str, str, str], Callable[[], Any]] = {}
    for row in rows:
        for model, verdict in row.verdicts.items():
            if verdict != "infeasible" or not row.layout:
                continue
            jobs[row.name, model, "explanation"] = partial(
                explain_failure, study, model, row.layout, limit
            )
            jobs[row.name, model, "retrofit"] = partial(
                upgrade, study, (model,), row.layout, limit, level=False
            )
            # A tie costs what the row does, so there is none if `model` alone needs more.
            own_optimum = row.origin == "model" and row.status == "optimal"
            if own_optimum and known.floors[model] <= known.floors[row.name]:
                jobs[row.name, model, "tie"] = partial(_tie, known, row, model)
    parts = ("tie", "retrofit", "explanation")  # The slowest first, so that no worker idles.
    if math.isfinite(total_left()):  # The quickest first, so that the others get what they leave.
        parts = parts[::-1]
    order = sorted(jobs, key=lambda key: parts.index(key[2]))
    answers = pool.run("Explaining the failures", [jobs[key] for key in order])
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


def _tie(known: Request, row: MatrixRow, model: str) -> Design | None:
    """Another optimum of the row's model that builds `model` too."""
    pair = (row.name, model)
    found = designed(
        Request(
            known.study,
            pair,
            starts=known.starts,
            floors={name: known.floors[name] for name in pair},
            ceiling=cost_of(known.study, row.layout),
            time_limit=known.time_limit,
        ),
        level=False,
    )
    return None if found.status == "infeasible" else found


def _flexibility(rows: Sequence[MatrixRow], designs: Mapping[str, Design]) -> dict[str, float]:
    mixed = next((row.cost for row in rows if row.origin == "mixed"), None)
    costs = {model: found.cost for model, found in designs.items() if found.cost is not None}
    return {} if mixed is None else {model: round(mixed - cost, 9) for model, cost in costs.items()}


def _conclusion(
    study: Study, for_all: MatrixRow, models: Sequence[str], best: MatrixRow | None
) -> str:
    everything = {1: "the model", 2: "both models"}.get(len(models), f"all {len(models)} models")
    if best is None or best.cost is None:
        if for_all.status == "infeasible":
            limited = " within the limit on stations" if for_all.length_note else ""
            return f"No layout{limited} builds {everything}."
        return f"No layout is known to build {everything}; time ran out."
    which = {"model": f"the one for {best.name}", "mixed": f"a new one, {best.name}"}
    price = f"{money(best.cost)} {study.currency}".strip()
    text = f"layout that builds {everything} is {which.get(best.origin, best.name)}, at {price}"
    if for_all.status == "optimal" and best.cost == for_all.cost:
        return f"The cheapest {text}."
    if for_all.status in ("optimal", "infeasible"):  # The proof covers new lines only.
        return f"The cheapest known {text}; it is outside the study's limits for new lines."
    return f"The cheapest known {text}; time ran out before a cheaper one was ruled out."
