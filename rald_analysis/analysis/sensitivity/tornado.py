"""The optimal cost as each parameter moves down and up by the same share."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.core.result import Record
from rald_analysis.analysis.core.run import Run, job_for
from rald_analysis.analysis.design.cheapest import find_cheapest
from rald_analysis.line import limits
from rald_analysis.line.changes import changed_for, quicker_by, with_fixed_handling
from rald_analysis.line.keys import nested
from rald_analysis.line.parts import Part, price, priced_parts
from rald_analysis.line.study import Study
from rald_analysis.solving import Request, Status

_EXTRAS = ("fixture", "task move", "buffer place")
_FEES = ("robot move", "tool change", "insertion", "track removal")
"""The optional prices, by the category of their part. Only a retrofit pays the fees."""


class Swing(Record):
    """The cheapest line when one parameter has moved one way.

    Attributes:
        value: The parameter's new value.
        status: The status of the design, as in a `Solution`.
        cost: What the line costs.
        change: That cost less today's.
        gap: The share of the cost that is not proven to be needed.
    """

    value: float
    status: Status
    cost: float | None = None
    change: float | None = None
    gap: float | None = None

    @property
    def least_cost(self) -> Figure:
        """What the cheapest line costs at this value, with its certainty."""
        return Figure.cheapest(self.cost, (self.cost or 0) * (1 - (self.gap or 0)))


class TornadoBar(Record):
    """What one parameter does to the cost.

    Attributes:
        key: Its key in the study.
        parameter: Its name in words.
        value: Its value today.
        lower: The line at a lower value.
        higher: The line at a higher one.
    """

    key: str
    parameter: str
    value: float
    lower: Swing
    higher: Swing


class _Parameter(NamedTuple):
    path: tuple[str, ...]
    name: str
    value: Fraction


def _parameters(study: Study, *, retrofit: bool) -> list[_Parameter]:
    line = study.line
    times = [
        ("cycle_time", "cycle time", study.cycle_time()),
        ("dead_time", "dead time", study.dead_time),
        ("track_time", "track time", study.track_time),
        ("task_time_factor", "task times", line.task_time_factor),
        ("transporter_time_factor", "task times at transporters", line.transporter_time_factor),
    ]
    every = [_Parameter(("line", key), name, value) for key, name, value in times]
    for part in (*priced_parts(study), *map(Part, _EXTRAS + _FEES * retrofit)):
        article = "an" if part.category == "insertion" else "a"
        every.append(_Parameter(part.path, f"price of {article} {part.label}", price(study, part)))
    return [parameter for parameter in every if parameter.value]


def find_tornado(
    run: Run, request: Request, cost: float, share: Fraction
) -> tuple[TornadoBar, ...]:
    """Move each parameter by `share` each way, and compare with today's `cost`.

    Widest bar first.
    """
    request = replace(request, study=with_fixed_handling(request.study), judge_length=False)
    parameters = _parameters(request.study, retrofit=bool(request.installed))
    jobs = [
        job_for(_swing, request, parameter, factor, cost)
        for parameter in parameters
        for factor in (1 - share, 1 + share)
    ]
    swings = iter(run.each("Moving each parameter", jobs))
    bars = (
        TornadoBar(
            key=".".join(path),
            parameter=name,
            value=float(value),
            lower=next(swings),
            higher=next(swings),
        )
        for path, name, value in parameters
    )

    def width(bar: TornadoBar) -> float:
        return sum(cost if s.change is None else abs(s.change) for s in (bar.lower, bar.higher))

    return tuple(sorted(bars, key=width, reverse=True))


def _swing(
    run: Run, request: Request, parameter: _Parameter, factor: Fraction, today: float
) -> Swing:
    def scaled(value: Fraction) -> Fraction:
        return min(value * factor, Fraction(limits.NUMBER))

    moved, changes = float(scaled(parameter.value)), nested(parameter.path, scaled(parameter.value))
    if parameter.path == ("line", "cycle_time"):
        changes = quicker_by(request.study, 1 / factor)
    if (study := changed_for(request.study, changes, request.models)) is None:
        return Swing(value=moved, status="infeasible")
    outcome = find_cheapest(run, replace(request, study=study))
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
