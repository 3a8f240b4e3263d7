"""The rows of the matrix and of the comparison: one layout each, checked for every model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from immutabledict import immutabledict

from rald_analysis.analysis.comparison.check import (
    Fit,
    check_model,
    plans_in,
    sharing_fixtures,
    verdict_faults,
)
from rald_analysis.analysis.core.claims import design_faults, status_faults
from rald_analysis.analysis.core.design import Design, is_shown
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.core.layouts import given_layout
from rald_analysis.analysis.core.result import Record, unless_none
from rald_analysis.analysis.core.run import Run, job_for
from rald_analysis.analysis.design.retrofit import Upgrade
from rald_analysis.analysis.production.delivery import (
    Delivery,
    is_measured,
    judge_at_least_price,
    measure_delivery,
    output_of,
)
from rald_analysis.analysis.production.goal import Goal, demand_goal, has_an_output
from rald_analysis.analysis.production.output import Output
from rald_analysis.line.cost import Item, bill, cost_of
from rald_analysis.line.fields import Named
from rald_analysis.line.layout import Counts, Layout
from rald_analysis.line.plan import Plan
from rald_analysis.line.sections import DesignFor
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.today import before_a_retrofit
from rald_analysis.solving import Status

Origin = Literal["model", "mixed", "serial", "given"]


class MatrixCell(Fit):
    """A `Fit` in the matrix. Where the layout fails, it also says what would build the model.

    Attributes:
        retrofit: The cheapest retrofit for this model.
        tie: An equally cheap line that builds this model too, if there is one.
    """

    retrofit: Upgrade | None = None
    tie: Design | None = None


class MatrixRow(Record):
    """One layout, and its verdict on each model.

    Attributes:
        name: The name of the row.
        origin: `model` for one model's cheapest line, `mixed` for that of all, `serial` for one
            without doubling, or `given`.
        cost: What the layout costs new.
        verdicts: For each model, `feasible`, `infeasible` or `unknown`.
        cells: For each model, its plan or the reason why there is none.
        status: The status of its design, as in a `Solution`. A given layout has none.
        bound: A proven lower bound on the cost.
        gap: The share of the cost that lies above the bound; 0 once it is proven.
        counts: The numbers of robots, stations, doubled stations and tracks.
        bill: What the whole line is made of, with prices.
        layout: The stations, in order.
        reason: Why there is no line, if there is none.
        length_note: A warning if the limit on stations may have cost money.
        seconds: How long the search took.
        output: What it makes of the study's mix without stops, in the best order found.
        delivery: Its net output against the demand.
        passes: Whether it meets `line.design_for`, if that asks for more than to build each model.
        design_for: That goal, in the row that was designed for it.
    """

    name: str
    origin: Origin
    cost: float | None
    verdicts: Named[Status]
    status: Status | None = None
    bound: float | None = None
    gap: float | None = None
    counts: Counts | None = None
    bill: tuple[Item, ...] = ()
    layout: Layout = ()
    cells: Named[MatrixCell]
    reason: str = ""
    length_note: str = ""
    seconds: float = 0
    output: Output | None = unless_none()
    delivery: Delivery | None = unless_none()
    passes: Status | None = unless_none()
    design_for: DesignFor | None = unless_none()

    @property
    def builds(self) -> tuple[str, ...]:
        return tuple(
            m for m, verdict in self.verdicts.items() if verdict in ("optimal", "feasible")
        )

    def meets(self, models: Sequence[str]) -> Status:
        """Tell whether the layout meets the study's goal for these `models`."""
        verdicts = {self.verdicts[model] for model in models}
        if self.passes or verdicts <= {"optimal", "feasible"}:
            return self.passes or "feasible"
        return "infeasible" if "infeasible" in verdicts else "unknown"

    @property
    def least_cost(self) -> Figure:
        """What the cheapest line of this sort costs. A given layout costs just what it costs."""
        return Figure.cheapest(self.cost, self.bound if self.status else self.cost)


@dataclass(frozen=True)
class Entrant:
    """A layout that is to get a row, with its name and any design that it came from."""

    name: str
    origin: Origin
    line: StandingLine
    design: Design | None = None
    design_for: DesignFor | None = None

    @staticmethod
    def of(name: str, origin: Origin, design: Design, goal: DesignFor | None = None) -> Entrant:
        """Make the entrant of a designed line."""
        return Entrant(name, origin, StandingLine.of(design.layout), design, goal)


def given_entrants(study: Study) -> list[Entrant]:
    """List the study's own layouts."""
    return [Entrant(name, "given", given_layout(study, name)[1]) for name in study.layouts]


Fits = dict[tuple[StandingLine, str], Fit]


def check_layouts(
    run: Run, study: Study, models: Sequence[str], entrants: Iterable[Entrant], known: Fits
) -> Fits:
    """Return the `known` verdicts, and one for each further pair of a layout and a model."""
    wanted = dict.fromkeys((e.line, model) for e in entrants for model in models if e.line)
    jobs = {pair: job_for(check_model, study, *pair[::-1]) for pair in wanted if pair not in known}
    ready = {pair: job(run) for pair, job in jobs.items() if is_shown(run, study, *pair[::-1])}
    others = {pair: job for pair, job in jobs.items() if pair not in ready}
    fits = known | ready | run.each_by_key("Checking the layouts", others)
    for line in dict.fromkeys(line for line, _ in jobs):
        cells = sharing_fixtures(run, study, line, {m: fits[line, m] for m in models})
        fits |= {(line, model): cell for model, cell in cells.items()}
    return fits


def make_row(
    study: Study, models: Sequence[str], entrant: Entrant, fits: Fits, optima: Mapping[str, float]
) -> MatrixRow:
    """Make the row of a layout from its verdicts.

    A verdict is `optimal` where the layout costs the model's proven least.
    """
    line, design = entrant.line, entrant.design
    plans = plans_in({model: fits[line, model] for model in models if line}).values()
    cost = float(cost_of(study, line, plans=plans)) if line else None
    cells = {}
    for model in models:
        fit = fits[line, model] if line else Fit(verdict=design.status if design else "unknown")
        cheapest = fit.verdict == "feasible" and optima.get(model) == cost
        cells[model] = MatrixCell(
            **dict(fit.model_copy(update={"verdict": "optimal"}) if cheapest else fit)
        )
    fields = ("status", "bound", "gap", "reason", "length_note", "seconds")
    return MatrixRow(
        name=entrant.name,
        origin=entrant.origin,
        cost=cost,
        verdicts={model: cell.verdict for model, cell in cells.items()},
        counts=Counts.of(line.hardware) if line else None,
        bill=bill(study, line, plans),
        layout=line.layout,
        cells=cells,
        design_for=entrant.design_for,
        **{field: getattr(design, field) for field in fields if design},
    )


def add_outputs(run: Run, goal: Goal, rows: Sequence[MatrixRow]) -> list[MatrixRow]:
    """Measure what each row's layout makes, and whether it meets the goal."""
    if goal.is_plain and not has_an_output(goal.study, goal.models):
        return list(rows)
    pairs = [(StandingLine.of(row.layout).unlabelled, row) for row in rows]
    distinct = {line: row for line, row in pairs if line}
    jobs = {line: job_for(_outputs, goal, line, row) for line, row in distinct.items()}
    # What the run has measured already is not sent to a worker, which would measure it again.
    found = {line: jobs.pop(line)(run) for line in distinct if is_measured(run, goal, line)}
    found |= run.each_by_key("Measuring the output", jobs)
    return [row.model_copy(update=found.get(line, {})) for line, row in pairs]


def _outputs(run: Run, goal: Goal, line: StandingLine, row: MatrixRow) -> dict[str, object]:
    study, run = goal.study, run.as_one_solve()
    delivery, running = measure_delivery(run, demand_goal(study, goal.models), line)
    found: dict[str, object] = {
        "output": output_of(run, running.line, running.order) if running.order else None,
        "delivery": delivery,
    }
    if goal.is_plain:
        return found
    plans = [*plans_in(row.cells).values()]
    found["passes"], _, its_plans = judge_at_least_price(run, goal, line, plans)
    return found | _repriced(study, line, row, [*plans, *its_plans.values()])


def _repriced(
    study: Study, line: StandingLine, row: MatrixRow, plans: Sequence[Plan]
) -> dict[str, object]:
    """Return the fields of a row that change if these `plans` need further fixtures."""
    if (cost := float(cost_of(study, line, plans=plans))) == row.cost:
        return {}
    cells = {  # At a higher price, the line is no model's cheapest.
        model: cell.model_copy(update={"verdict": "feasible"}) if model in row.builds else cell
        for model, cell in row.cells.items()
    }
    return {
        "cost": cost,
        "bill": bill(study, line, plans),
        "cells": immutabledict(cells),
        "verdicts": immutabledict({model: cell.verdict for model, cell in cells.items()}),
    }


def row_faults(study: Study, rows: Iterable[MatrixRow]) -> Iterator[str]:
    """Check saved rows, with the retrofits and the equally cheap lines in their cells."""
    for row in rows:
        faults = [*status_faults(row.status, row.cost, row.bound)] if row.status else []
        faults += verdict_faults(study, row, designed=row.origin != "given")
        installed = before_a_retrofit(study, StandingLine.of(row.layout))
        for cell in row.cells.values():
            faults += design_faults(study, cell.retrofit, installed) if cell.retrofit else ()
            faults += design_faults(study, cell.tie) if cell.tie else ()
        yield from (type(fault)(f"in the row {row.name}, {fault}") for fault in faults)
