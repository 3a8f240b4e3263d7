"""Reads a saved result, and verifies it again: a file can be edited."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from pydantic import ValidationError

from rald_analysis.analysis.check import Check, Fit
from rald_analysis.analysis.choice import cheaper, choose
from rald_analysis.analysis.claims import (
    RUN_AGAIN,
    DividedPace,
    agree,
    first_fault,
    has_doubtful_proofs,
    line_faults,
    status_faults,
    with_notice,
)
from rald_analysis.analysis.compare import Comparison
from rald_analysis.analysis.crossfeasibility import CrossFeasibility, for_all, keeps_up_with
from rald_analysis.analysis.design import Design, without_doubling
from rald_analysis.analysis.mix.plans import RunningLine
from rald_analysis.analysis.mix.throughput import Throughput
from rald_analysis.analysis.plans import StationLoad, as_plan
from rald_analysis.analysis.result import Result
from rald_analysis.analysis.retrofit import Retrofit
from rald_analysis.analysis.rows import MatrixRow
from rald_analysis.analysis.sensitivity import Sensitivity
from rald_analysis.analysis.solve import Solution
from rald_analysis.analysis.validate import Validation
from rald_analysis.analysis.what_if import WhatIfPoint
from rald_analysis.files.studies import InputNote, read_json
from rald_analysis.flow.pace import exact_pace
from rald_analysis.flow.stages import FlowLine
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.cost import bill, cost_of
from rald_analysis.line.errors import refuse
from rald_analysis.line.layout import Layout
from rald_analysis.line.relations import fingerprint
from rald_analysis.line.study import FORMAT, Study
from rald_analysis.line.validation import schema_faults
from rald_analysis.line.verify import copy_time, robot_time

_KINDS: dict[object, type[Result]] = {
    kind.model_fields["kind"].default: kind
    for kind in (
        Solution,
        Check,
        CrossFeasibility,
        Comparison,
        Retrofit,
        Sensitivity,
        Throughput,
        Validation,
    )
}


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that was saved as JSON. Its lines pass the verifier again."""
    document, file = read_json(Path(path)), str(path)
    if isinstance(written := document.get("format"), int) and written > FORMAT:
        raise refuse("a newer release wrote this result.", "upgrade rald-analysis.", file=file)
    fix = "name a file that --out wrote, or run the command again."
    if (kind := _KINDS.get(str(document.get("kind")))) is None:
        raise refuse("this is not a saved result.", fix, file=file)
    try:
        result = kind.model_validate(document)
    except ValidationError as error:
        first = schema_faults(error)[0]
        place = ".".join(map(str, first.key))
        raise refuse(f"the result is damaged: {first.cause}", fix, place, file) from None
    try:
        fault, notice = first_fault(_faults(result), result.version)
    except (LookupError, ValueError) as error:
        fault, notice = f"its parts do not fit together ({error!r})", ""
    # No check shows that nothing is cheaper, so the study must be the very one that was solved.
    if not fault and document.get("fingerprint") not in (None, fingerprint(result.study)):
        fault = "its study was changed after it was solved"
    if fault:
        raise refuse(f"the result does not hold: {fault}.", RUN_AGAIN, file=file)
    if has_doubtful_proofs(result.study, result.version) and not isinstance(result, Check):
        warnings.warn(
            f"{file} is from release {result.version}, which could overlook a cheaper line where "
            "two tools do the same work. Solve it again before you rely on its proofs.",
            InputNote,
            stacklevel=2,
        )
    return (
        result.model_copy(update={"study": with_notice(result.study, notice)}) if notice else result
    )


def _faults(result: Result) -> Iterator[str]:
    study = result.study
    if isinstance(result, Solution | Retrofit) and result.for_mix:
        study = _as_planned(study, result)
        yield from _pace_faults(result)
    if isinstance(result, Throughput) and result.sequence:
        planned = _as_planned(study, result)
        yield from line_faults(
            planned, result.layout, result.assignments, result.cost, designed=False
        )
        yield from _pace_faults(result)
    elif isinstance(result, Solution):
        yield from _design_faults(without_doubling(study) if result.serial else study, result)
    elif isinstance(result, Retrofit):
        yield from _design_faults(study, result, result.installed)
    elif isinstance(result, Check):
        yield from _verdict_faults(study, result, designed=False)
    elif isinstance(result, CrossFeasibility | Comparison):
        for row in result.rows:
            for fault in _row_faults(study, row):
                yield type(fault)(f"in the row {row.name}, {fault}")
        if isinstance(result, CrossFeasibility):
            yield from _choice_faults(result)
    elif isinstance(result, Sensitivity):
        yield from _sensitivity_faults(study, result)


def _running(result: Solution | Retrofit | Throughput) -> RunningLine:
    plans = {model: as_plan(own) for model, own in result.assignments.items()}
    return RunningLine(result.study, result.layout, plans)


def _as_planned(study: Study, result: Solution | Retrofit | Throughput) -> Study:
    """In a mix, a model may take longer than the cycle time."""
    return at_cycle_times(study, _running(result).allowed_times())


def _pace_faults(result: Solution | Retrofit | Throughput) -> Iterator[str]:
    line = _running(result)
    pace = line.pace(order := result.sequence or ())
    if pace is None or not agree(result.cycle_time, float(pace)):
        shared = FlowLine.of(line.study, line.layout, line.plans, whole_copies=False)
        divided = pace is not None and agree(result.cycle_time, float(exact_pace(shared, order)))
        yield (DividedPace if divided else str)("its pace is not that of its plans")
    elif not isinstance(result, Throughput) and pace > result.study.cycle_time():
        yield "its line does not keep the cycle time"


def _design_faults(study: Study, design: Design, installed: Layout = ()) -> Iterator[str]:
    yield from status_faults(design.status, design.cost, design.bound)
    if design.cost is not None:
        plans = {model: design.assignments[model] for model in design.models}
        yield from line_faults(
            study, design.layout, plans, design.cost, designed=True, installed=installed
        )
        yield from _shown_faults(study, design, design.loads)


def _verdict_faults(study: Study, line: Check | MatrixRow, *, designed: bool) -> Iterator[str]:
    cells: Mapping[str, Fit] = line.cells
    if line.verdicts != {model: cell.verdict for model, cell in cells.items()}:
        yield "its verdicts are not those of its cells"
    built = {m: cell for m, cell in cells.items() if cell.verdict in ("optimal", "feasible")}
    if line.layout or built:
        plans = {model: cell.assignment for model, cell in built.items()}
        yield from line_faults(study, line.layout, plans, line.cost, designed=designed)
        yield from _shown_faults(study, line, {m: cell.loads for m, cell in built.items()})
    for model, cell in cells.items():
        if cell.explanation and not agree(
            cell.explanation.cycle_time, float(study.cycle_time(model))
        ):
            yield f"the explanation for {model} is for another cycle time"


def _row_faults(study: Study, row: MatrixRow) -> Iterator[str]:
    if row.status:
        yield from status_faults(row.status, row.cost, row.bound)
    yield from _verdict_faults(study, row, designed=row.origin != "given")
    for cell in row.cells.values():
        if cell.retrofit:
            yield from _design_faults(study, cell.retrofit, row.layout)
        if cell.tie:
            yield from _design_faults(study, cell.tie)


def _choice_faults(result: CrossFeasibility) -> Iterator[str]:
    if result.cheapest and result.row(result.cheapest).builds != result.models:
        yield "its cheapest row does not build every model"
    if (choice := result.choice) is None:
        return
    standing = result.row(choice.name)
    if choice.retrofit:
        yield from _design_faults(result.study, choice.retrofit, standing.layout)
    keeps_up = keeps_up_with(standing, result.models)
    if choose(choice.name, keeps_up, choice.retrofit, for_all(result.rows)) != choice:
        yield "its choice does not follow from its lines"


def _point_faults(study: Study, point: WhatIfPoint, installed: Layout) -> Iterator[str]:
    for quote, standing in ((point.new, ()), (point.retrofit, installed)):
        if quote:
            yield from status_faults(quote.status, quote.cost, quote.bound)
            if quote.layout and not agree(
                quote.cost, float(cost_of(study, quote.layout, standing))
            ):
                yield "a line at another margin or demand has another cost"
    if cheaper(point.retrofit, point.new)[1] != point.cost:
        yield "a cost at another margin or demand is not that of its line"


def _sensitivity_faults(study: Study, result: Sensitivity) -> Iterator[str]:
    for point in (*result.margins, *result.what_if):
        yield from _point_faults(study, point, result.installed)
    if result.design:
        yield from _design_faults(study, result.design)
    for room in result.headroom:
        cycle_time, dead_time = float(study.cycle_time(room.model)), float(study.dead_time)
        if not (agree(room.cycle_time, cycle_time) and agree(room.dead_time, dead_time)):
            yield f"the headroom of {room.model} is for other times"
    for step in (step for stairs in result.staircases for step in stairs.steps):
        if step.layout and not agree(step.cost, float(cost_of(study, step.layout))):
            yield "a step of its staircase has another cost"


def _shown_faults(
    study: Study, line: Design | Check | MatrixRow, loads: Mapping[str, Iterable[StationLoad]]
) -> Iterator[str]:
    """The figures that a report shows. They also give away a study that was made easier."""
    if set(line.bill) != set(bill(study, line.layout)):
        yield "its bill is not that of its line"
    for model, pools in loads.items():
        for pool in pools:
            station = line.layout[pool.station - 1]
            work = sum(
                copy_time(study, model, each.task, pool.equipment, station) * each.copies
                for each in pool.tasks
            )
            time = robot_time(study, model, station) * station.robots[pool.equipment]
            if not (agree(pool.load, float(work)) and agree(pool.available, float(time))):
                yield f"the times of {model} at station {pool.station} are not those of its study"
