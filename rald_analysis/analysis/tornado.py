"""The optimal cost as each parameter moves down and up by the same share."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial

from rald_analysis.analysis.result import Record
from rald_analysis.analysis.workers import Workers
from rald_analysis.line.changes import with_fixed_handling
from rald_analysis.line.cost import price, priced_parts
from rald_analysis.line.errors import InputError
from rald_analysis.line.study import Pace, Study
from rald_analysis.solving.design import Request, Status, design


class Swing(Record):
    value: float
    status: Status
    cost: float | None = None
    change: float | None = None
    gap: float | None = None


class TornadoBar(Record):
    key: str
    parameter: str
    value: float
    lower: Swing
    higher: Swing


def _parameters(study: Study) -> list[tuple[str, str, Fraction]]:
    line = study.line
    every = [
        ("line.cycle_time", "cycle time", study.cycle_time()),
        ("line.dead_time", "dead time", study.dead_time),
        ("line.track_time", "track time", study.track_time),
        ("line.task_time_factor", "task times", line.task_time_factor),
        (
            "line.transporter_time_factor",
            "task times at transporters",
            line.transporter_time_factor,
        ),
        *(
            (part.key, f"price of a {part.label}", price(study, part))
            for part in priced_parts(study)
        ),
    ]
    return [parameter for parameter in every if parameter[2]]


def tornado(
    request: Request, cost: float, share: Fraction, pool: Workers
) -> tuple[TornadoBar, ...]:
    """The bars, widest first. `cost` is today's."""
    request = replace(request, study=with_fixed_handling(request.study), judge_length=False)
    parameters = _parameters(request.study)
    jobs = [
        partial(_swing, request, key, value, factor, cost)
        for key, _, value in parameters
        for factor in (1 - share, 1 + share)
    ]
    swings = iter(pool.run("Moving each parameter", jobs))
    bars = (
        TornadoBar(
            key=key, parameter=name, value=float(value), lower=next(swings), higher=next(swings)
        )
        for key, name, value in parameters
    )

    def width(bar: TornadoBar) -> float:
        return sum(cost if s.change is None else abs(s.change) for s in (bar.lower, bar.higher))

    return tuple(sorted(bars, key=width, reverse=True))


def _swing(request: Request, key: str, value: Fraction, factor: Fraction, today: float) -> Swing:
    study, moved = request.study, float(value * factor)
    changes: dict[str, object] = {key: value * factor}
    if key == "line.cycle_time":
        own = (model for model, pace in study.models.items() if pace != Pace())
        changes["models"] = {
            model: {"cycle_time": study.cycle_time(model) * factor} for model in own
        }
    try:
        study = study.with_changes(changes)
    except InputError:  # The dead time has swallowed the cycle.
        return Swing(value=moved, status="infeasible")
    outcome = design(replace(request, study=study))
    if outcome.cost is None:
        return Swing(value=moved, status=outcome.status)
    cost = float(outcome.cost)
    return Swing(
        value=moved,
        status=outcome.status,
        cost=cost,
        change=round(cost - today, 9),
        gap=outcome.gap,
    )
