"""One cell of a sweep: what a worker is sent, and what comes back."""

from __future__ import annotations

import functools
import json
import math
from collections.abc import Sequence
from typing import NamedTuple

from rald_analysis.analysis.mix.output import even_output
from rald_analysis.analysis.sweep.grid import Setting
from rald_analysis.line.cost import cost_of
from rald_analysis.line.layout import Layout, Station, layout_faults
from rald_analysis.line.plan import Placement, PlannedLine
from rald_analysis.line.study import Study
from rald_analysis.solving import (
    Clock,
    Request,
    Status,
    Workload,
    design_line,
    find_plan,
    is_cancelled,
    total_left,
)

FAILED_NOTE = "The cell failed"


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


class CellRequest(NamedTuple):
    """All that a worker needs, as it may share no files with the client."""

    study: str
    setting: Setting
    held: Layout
    starts: Sequence[str]
    floor: float
    time_limit: float | None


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


def inferred_note(study: Study, *, infeasible: bool) -> str:
    """For a verdict that comes from other cells, so that no longer line was tried."""
    note = "An easier cell is infeasible already." if infeasible else ""
    if study.line.max_stations:
        note += " The limit on stations (line.max_stations) may have had an effect."
    return note.strip()


def failed(error: BaseException) -> CellResult:
    return CellResult("unknown", note=f"{FAILED_NOTE}: {type(error).__name__}: {error}"[:500])


@functools.lru_cache(maxsize=4)
def _study(text: str) -> Study:
    return Study.from_dict(json.loads(text))


def solve_cell(cell: CellRequest) -> CellResult:
    allowed = min(math.inf if cell.time_limit is None else cell.time_limit, total_left())
    study = cell.setting.study(_study(cell.study))
    if study is None:
        note = "The dead time is not below the cycle time, so no time is left to work."
        return CellResult("infeasible", bound=math.inf, time_limit=allowed, note=note)
    if math.isinf(cell.floor):
        note = inferred_note(study, infeasible=True)
        answer = CellResult("infeasible", bound=math.inf, time_limit=allowed, note=note)
        return with_pace(answer, study, cell.held, cell.time_limit)
    starts = [decode(start) for start in cell.starts]
    answer = _held(study, cell, starts) if cell.held else _designed(study, cell, starts)
    answer = answer._replace(time_limit=answer.seconds if is_cancelled() else allowed)
    return with_pace(answer, study, cell.held, cell.time_limit)


def with_pace(
    answer: CellResult, study: Study, held: Layout, time_limit: float | None
) -> CellResult:
    """A held layout has a pace even where it does not build every model in the cycle time."""
    layout, plans = decode(answer.design) if answer.design else PlannedLine(held, {})
    if not study.mix or layout_faults(study, layout):
        return answer
    output = even_output(study, layout, time_limit, plans)
    return answer._replace(pace=output.cycle_time if output and not output.hurried else math.nan)


def _designed(study: Study, cell: CellRequest, starts: list[PlannedLine]) -> CellResult:
    found = design_line(
        Request(
            study, cell.setting.models, starts=starts, floor=cell.floor, time_limit=cell.time_limit
        )
    )
    return CellResult(
        found.status,
        math.nan if found.cost is None else float(found.cost),
        found.bound,
        found.seconds,
        design=encode(found.line) if found.line else "",
        note=f"{found.reason} {found.length_note}".strip(),
    )


def _held(study: Study, cell: CellRequest, starts: list[PlannedLine]) -> CellResult:
    clock, plans = Clock(cell.time_limit), {}
    if faults := layout_faults(study, cell.held):
        return CellResult("infeasible", bound=math.inf, note=faults[0].cause)
    for model in cell.setting.models:
        known = [start.plans[model] for start in starts if model in start.plans]
        feasibility = find_plan(study, Workload(study, model), cell.held, clock, known)
        if feasibility.verdict != "feasible":
            bound = math.inf if feasibility.verdict == "infeasible" else 0
            return CellResult(feasibility.verdict, bound=bound, seconds=clock.elapsed)
        plans[model] = feasibility.plan
    cost = float(cost_of(study, cell.held))
    return CellResult(
        "feasible", cost, cost, clock.elapsed, design=encode(PlannedLine(cell.held, plans))
    )
