"""Which models a given layout builds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from rald_analysis.analysis.comparison.explain import Explanation, explain_failure
from rald_analysis.analysis.comparison.today import TodaysPlan, measure_today
from rald_analysis.analysis.core.claims import agree, line_faults, shown_faults
from rald_analysis.analysis.core.design import show_plan
from rald_analysis.analysis.core.fixtures import with_fewest_fixtures
from rald_analysis.analysis.core.layouts import GivenLayout, given_layout
from rald_analysis.analysis.core.plans import ShownPlan
from rald_analysis.analysis.core.result import Record, Result, unless_none
from rald_analysis.analysis.core.run import Run, answer, job_for
from rald_analysis.analysis.production.delivery import (
    Delivery,
    judge_at_least_price,
    measure_delivery,
    note_if_open,
    order_outputs,
)
from rald_analysis.analysis.production.goal import Goal, demand_goal, has_an_output
from rald_analysis.analysis.production.output import OrderOutput
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.cost import Item, bill, cost_of
from rald_analysis.line.demand import time_for_volumes
from rald_analysis.line.fields import Named
from rald_analysis.line.layout import Counts, Layout
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.plan import Plan
from rald_analysis.line.sections import UNITS_IN_AN_HOUR
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study, chosen_models
from rald_analysis.line.verify import violations
from rald_analysis.solving import Status

if TYPE_CHECKING:
    from rald_analysis.analysis.comparison.rows import MatrixRow


class Fit(ShownPlan):
    """One model on one layout: the plan that shows that it works, or why it does not.

    Attributes:
        verdict: `feasible`, `infeasible` or `unknown`. In a matrix, `optimal` means that no line
            for the model is cheaper.
        explanation: Why the layout does not build the model.
    """

    verdict: Status
    explanation: Explanation | None = None


class Volumes(Record):
    """Whether the line makes all the volumes in their shift, or their year.

    Attributes:
        verdict: `feasible`, `unknown`, or `infeasible` if no plan and no order could.
        hours: How long the volumes take, with stops.
        best: The best order that was found.
    """

    verdict: Status
    hours: float | None = None
    best: OrderOutput | None = None


class Check(Result):
    """Which models a line builds, as `check` returns it.

    Attributes:
        name: The name of the line.
        cost: What it would cost new. If it lists no fixtures, it has those that its plans need.
        counts: The numbers of robots, stations, doubled stations and tracks.
        bill: What the whole line is made of, with prices.
        layout: The stations, in order.
        verdicts: For each model, `feasible`, `infeasible` or `unknown`.
        cells: For each model, its plan or the reason why there is none.
        volumes: Whether it makes the models' volumes, if the study has any.
        delivery: Its net output against the demand, if the study has a mix, or a demand and failure
            rates.
        passes: Whether it meets `line.design_for`, if that asks for more than to build each model.
        today: For the installed line, each model's station times with its tasks where they are.
        kind: The name of the function that made the result.
        format: The version of the file format.
        version: The release that made the result.
        study: The study that was analysed.
        stopped_by: If some answer is unknown, what stopped the search: `time_limit`, `total_time`,
            `ctrl_c`, `short_limit` for a side question of a report, or `search_ended`.

    Example:
        >>> import rald_analysis as rald
        >>> found = rald.check(rald.load_study("starter"))
        >>> found.cells["Estate"].explanation.cause
        'time'
    """

    kind: Literal["check"] = "check"
    name: str
    cost: float
    counts: Counts
    bill: tuple[Item, ...]
    layout: Layout
    verdicts: Named[Status]
    cells: Named[Fit]
    volumes: Volumes | None = unless_none()
    delivery: Delivery | None = unless_none()
    passes: Status | None = unless_none()
    today: Named[TodaysPlan] | None = unless_none()

    @property
    def unanswered(self) -> bool:
        judged = (each and each.verdict for each in (self.volumes, self.delivery))
        # With volumes, the exit code follows the delivery, so an unproven miss is open.
        delivers = self.volumes and self.delivery and self.delivery.status
        return "unknown" in (*self.verdicts.values(), *judged, delivers, self.passes)

    def _faults(self) -> Iterator[str]:
        return verdict_faults(self.study, self, designed=False)


def check(
    study: Study,
    layout: GivenLayout | None = None,
    models: str | Iterable[str] | None = None,
    *,
    explain: bool = True,
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Check:
    """Find out which models a line builds, with a plan for each, or the reason why not.

    Args:
        study: The study, as `load_study` returns it.
        layout: The name of a layout of the study, a layout file, or a sequence of `Station`. By
            default, the `installed` one, or the only one.
        models: The name of a model, or several. By default, all the models of the study.
        explain: Whether to find the cause of each failure, which takes longer than the verdict.
        time_limit: The most seconds for each solve, or None for no limit.
        total_time: The most seconds for the whole call, or None for no limit.
        workers: The number of processes that solve side by side.
        progress: Whether to show progress on stderr.

    Returns:
        A `Check`.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> dict(rald.check(study, "Current").verdicts)
        {'Hatchback': 'feasible', 'Estate': 'infeasible'}
    """
    name, line = given_layout(study, layout)
    names = chosen_models(study, models)
    job = job_for(_check, study, name, line, names, explain=explain)
    return answer(job, time_limit, total_time, workers, progress)


def _check(
    run: Run, study: Study, name: str, line: StandingLine, models: Sequence[str], *, explain: bool
) -> Check:
    goal, measured = Goal.of(study, models), has_an_output(study, models)
    jobs = [job_for(check_model, study, model, line, why=explain) for model in models]
    fits = run.first_of(models=3, output=2 * measured).each("Checking the models", jobs)
    cells = sharing_fixtures(run, study, line, dict(zip(models, fits, strict=True)))
    plans, volumes, delivery, passes = [*plans_in(cells).values()], None, None, None
    if measured:
        delivery, _ = measure_delivery(run, demand_goal(study, models), line)
        if time_for_volumes(study):
            volumes = _volumes(run, demand_goal(study, models), line)
            note_if_open(run, delivery)
    today = None
    if line.is_todays:
        today = {m: measure_today(step, study, m, line) for step, m in run.in_turn(models)}
    if not goal.is_plain:
        passes, _, running = judge_at_least_price(run, goal, line, plans)
        plans += running.values()
    return Check(
        study=study,
        name=name,
        cost=float(cost_of(study, line, plans=plans)),
        counts=Counts.of(line.hardware),
        bill=bill(study, line, plans),
        layout=line.layout,
        verdicts={model: cell.verdict for model, cell in cells.items()},
        cells=cells,
        volumes=volumes,
        delivery=delivery,
        today=today,
        passes=passes,
    )


def _volumes(run: Run, goal: Goal, line: StandingLine) -> Volumes:
    """Judge a layout by the models' volumes alone, which may be lower than the line's demand."""
    study = goal.study
    delivery, running = measure_delivery(run, replace(goal, volumes_only=True), line)
    note_if_open(run, delivery)
    if delivery.cycle_time is None:
        return Volumes(verdict=delivery.status)
    units = sum(model.volume or model.units_per_year or 0 for model in study.models.values())
    hours = float(units) * delivery.cycle_time / UNITS_IN_AN_HOUR[study.time_unit.casefold()]
    [best] = order_outputs(run, running.line, dict([*running.orders.items()][-1:]))
    return Volumes(verdict=delivery.status, hours=hours, best=best)


def check_model(
    run: Run, study: Study, model: str, line: StandingLine, *, why: bool = False
) -> Fit:
    """Find the plan that shows that a layout builds a model; with `why`, explain a failure."""
    solve = run.as_one_solve()
    found = solve.find_plan(study, model, line)
    if found.verdict == "feasible":
        return Fit(verdict="feasible", **dict(show_plan(solve, study, model, line, found.plan)))
    asked = why and found.verdict == "infeasible"
    explanation = explain_failure(run, study, model, line) if asked else None
    return Fit(verdict=found.verdict, explanation=explanation)


def plans_in(cells: Mapping[str, Fit]) -> dict[str, Plan]:
    """Return the plan of each model that a layout builds."""
    built = (model for model, cell in cells.items() if cell.verdict in ("optimal", "feasible"))
    return {model: Plan.of(cells[model].assignment) for model in built}


def sharing_fixtures(
    run: Run, study: Study, line: StandingLine, cells: Mapping[str, Fit]
) -> dict[str, Fit]:
    """Return the same verdicts with plans that together need the cheapest fixtures."""
    solve, shared = run.as_one_solve(), dict(cells)
    if fitted := with_fewest_fixtures(solve, study, line, plans_in(cells)):
        for model, plan in fitted.plans.items():
            shown = show_plan(solve, study, model, fitted.standing, plan)
            shared[model] = cells[model].model_copy(update=dict(shown))
    return shared


def verdict_faults(study: Study, saved: Check | MatrixRow, *, designed: bool) -> Iterator[str]:
    """Check the saved verdicts on a layout against their plans."""
    cells: Mapping[str, Fit] = saved.cells
    line = StandingLine.of(saved.layout)
    if saved.verdicts != {model: cell.verdict for model, cell in cells.items()}:
        yield "its verdicts are not those of its cells"
    built = {m: cell for m, cell in cells.items() if cell.verdict in ("optimal", "feasible")}
    if line or built:
        plans = {model: cell.assignment for model, cell in built.items()}
        yield from line_faults(study, line, plans, saved.cost, designed=designed)
        if not agree(saved.cost, sum(item.cost for item in saved.bill)):
            yield "its bill does not add up to its cost"
        yield from shown_faults(study, line, saved.bill, {m: built[m].loads for m in built})
    for model, cell in cells.items():
        if cell.explanation and not agree(
            cell.explanation.cycle_time, float(study.cycle_time(model))
        ):
            yield f"the explanation for {model} is for another cycle time"
        elif cell.explanation and cell.explanation.assignment:
            yield from _nearest_plan_faults(study, model, line, saved.bill, cell.explanation)


def _nearest_plan_faults(
    study: Study, model: str, line: StandingLine, items: Iterable[Item], why: Explanation
) -> Iterator[str]:
    """Verify the saved plan with which a model would run at its shortest cycle time."""
    # The saved time is a float, which may lie a hair under the exact one.
    time = Fraction(why.shortest_cycle_time or why.cycle_time) * (1 + Fraction(1, 10**12))
    slower = at_cycle_times(study, {model: time})
    for violation in violations(slower, model, line, why.assignment):
        yield f"for {model} at its shortest cycle time, {violation.message}"
    yield from shown_faults(slower, line, items, {model: why.loads})
