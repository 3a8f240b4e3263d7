"""One cell of a sweep: what a worker is sent, and what comes back."""

from __future__ import annotations

import functools
import json
import math
from collections.abc import Sequence
from typing import NamedTuple

from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.output import measure_even_output
from rald_analysis.analysis.sweep.grid import Setting
from rald_analysis.line.cost import cost_of
from rald_analysis.line.layout import Layout, Station, layout_faults
from rald_analysis.line.plan import Placement, PlannedLine
from rald_analysis.line.study import Study
from rald_analysis.runtime.clock import Clock, is_cancelled
from rald_analysis.solving import Outcome, Request, Status
from rald_analysis.wording import notes


class CellResult(NamedTuple):
    """`design` is a line as JSON, or empty. A failed cell has no `time_limit`, so it is retried."""

    status: Status
    cost: float = math.nan
    bound: float = 0.0
    seconds: float = 0.0
    time_limit: float = 0.0
    design: str = ""
    note: str = ""
    pace: float = math.nan
    """The time for each part of the study's mix, evenly mixed, on the cell's line."""

    @property
    def layout(self) -> Layout:
        return decode(self.design, plans=False).layout if self.design else ()


def encode(line: PlannedLine) -> str:
    layout = [station.model_dump(mode="json", exclude_defaults=True) for station in line.layout]
    return json.dumps(
        {"layout": layout, "plans": dict(line.plans)}, separators=(",", ":"), default=float
    )


def decode(text: str, *, plans: bool = True) -> PlannedLine:
    document = json.loads(text)
    return PlannedLine(
        tuple(Station.model_validate(station) for station in document["layout"]),
        {
            model: tuple(Placement(*e) for e in plan)
            for model, plan in document["plans"].items()
            if plans
        },
    )


def failed_cell(error: BaseException) -> CellResult:
    return CellResult("unknown", note=f"{notes.CELL_FAILED}: {type(error).__name__}: {error}"[:500])


@functools.lru_cache(maxsize=4)
def _study(text: str) -> Study:
    return Study.from_dict(json.loads(text))


def solve_cell(run: Run, base: str, setting: Setting, held: Layout) -> CellResult:
    """Answer one cell. The study comes as JSON, since a worker may share no files with us."""
    allowed, study = run.budget.for_a_solve, setting.study(_study(base))
    if study is None:
        return CellResult(
            "infeasible", bound=math.inf, time_limit=allowed, note=notes.NO_TIME_TO_WORK
        )
    if held:
        answer = check_held(run, study, setting.models, held)
    else:
        answer = as_cell(run.design(Request(study, setting.models)))
    answer = answer._replace(time_limit=answer.seconds if is_cancelled() else allowed)
    return add_pace(run, answer, study, held)


def add_pace(run: Run, answer: CellResult, study: Study, held: Layout) -> CellResult:
    """Measure the mix. A held layout has a pace even where it does not build every model."""
    layout = held or answer.layout
    if not study.mix or layout_faults(study, layout):
        return answer
    output = measure_even_output(run, study, layout)
    return answer._replace(pace=output.cycle_time if output and not output.hurried else math.nan)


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


def as_outcome(study: Study, answer: CellResult) -> Outcome:
    """Return the outcome that a stored cell stands for."""
    line = decode(answer.design) if answer.design else None
    cost = cost_of(study, line.layout) if line else None
    of_length = line or "line.max_stations" in answer.note
    reason, note = ("", answer.note) if of_length else (answer.note, "")
    return Outcome(answer.status, line, cost, answer.bound, answer.seconds, reason, note)


def check_held(run: Run, study: Study, models: Sequence[str], held: Layout) -> CellResult:
    """Tell whether the held layout builds a cell's models."""
    if faults := layout_faults(study, held):
        return CellResult("infeasible", bound=math.inf, note=faults[0].cause)
    clock, (verdict, plans) = Clock(), run.find_plans(study, models, held)
    if verdict != "feasible":
        bound = math.inf if verdict == "infeasible" else 0
        return CellResult(verdict, bound=bound, seconds=clock.elapsed)
    cost = float(cost_of(study, held))
    return CellResult(verdict, cost, cost, clock.elapsed, design=encode(PlannedLine(held, plans)))
