"""The decision at other margins, demands and dead times."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.analysis.comparison.choice import Action, cheaper
from rald_analysis.analysis.core.claims import agree, status_faults
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.core.outcomes import status_of
from rald_analysis.analysis.core.result import Record, unless_none
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.design.cheapest import find_cheapest
from rald_analysis.analysis.production.delivery import Failing, Judgement, judge_line
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.line.changes import changed_for, quicker_by, with_fixed_handling
from rald_analysis.line.cost import cost_of, purchases
from rald_analysis.line.layout import Counts, Layout
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving import Outcome, Request, Status

MARGINS = tuple(Fraction(percent, 100) for percent in (0, 2, 5, 10))
_DEMANDS = tuple(Fraction(percent, 100) for percent in (90, 100, 110, 120))
_DEAD_TIMES = tuple(Fraction(percent, 100) for percent in (80, 100, 120))


class Quote(Record):
    """The cheapest new line or retrofit at one point.

    Attributes:
        status: The status of the design, as in a `Solution`.
        cost: What it costs.
        bound: A proven lower bound on the cost.
        counts: The numbers of robots, stations, doubled stations and tracks.
        layout: The line.
    """

    status: Status
    cost: float | None = None
    bound: float | None = None
    counts: Counts | None = None
    layout: Layout = ()


class WhatIfPoint(Record):
    """The decision at one demand, dead time and margin.

    Attributes:
        demand: The factor on today's demand.
        dead_time: The dead time.
        margin: The share by which all tasks are longer.
        keeps_up: Whether today's chosen line still works here.
        fails: If it does not: `to build`, `to deliver`, or `too close` to call. Where `keeps_up` is
            `unknown`, that holds for the best plans found.
        action: The cheaper way: `keep`, `retrofit` or `new`.
        status: `optimal` if it is proven that no way is cheaper.
        cost: What that way costs.
        new: The cheapest new line.
        retrofit: The cheapest retrofit, if a line stands.
    """

    demand: float
    dead_time: float
    margin: float
    keeps_up: Status
    fails: Failing | None = unless_none()
    action: Action | None
    status: Status
    cost: float | None
    new: Quote
    retrofit: Quote | None = None

    @property
    def layout(self) -> Layout:
        return (self.retrofit if self.retrofit and self.action != "new" else self.new).layout

    @property
    def least_cost(self) -> Figure:
        """What the cheaper of the two ways costs, with its certainty."""
        quotes = (q for q in (self.new, self.retrofit) if q and q.status != "infeasible")
        return Figure.cheapest(self.cost, min((quote.bound or 0 for quote in quotes), default=0))


class Conditions(NamedTuple):
    demand: Fraction
    dead_time: Fraction
    margin: Fraction


def margin_settings(study: Study) -> list[Conditions]:
    margins = sorted({*MARGINS, study.line.margin})
    return [Conditions(Fraction(1), study.dead_time, margin) for margin in margins]


def what_if_settings(study: Study, *, few: bool) -> list[Conditions]:
    """Return the combinations of demand, dead time and margin. `few` gives a smaller grid."""
    today, own = study.dead_time, study.line.margin
    dead_times = [today * f if today else study.cycle_time() * (f - 1) / 2 for f in _DEAD_TIMES]
    axes: list[Sequence[Fraction]] = [_DEMANDS, dead_times[not today :], sorted({*MARGINS, own})]
    if few:
        axes = [_DEMANDS[1:3], dead_times[1:], [own, own + MARGINS[2]]]
    return list(itertools.starmap(Conditions, itertools.product(*axes)))


def study_at(study: Study, setting: Conditions, models: Sequence[str]) -> Study | None:
    """Return the study under some conditions, or None if they leave no time to work.

    Handling takes as long at any demand.
    """
    fixed = with_fixed_handling(study)
    changes = quicker_by(fixed, setting.demand)
    changes["line"] |= {"dead_time": setting.dead_time, "margin": setting.margin}
    return changed_for(fixed, changes, models)


def solve_point(
    run: Run, request: Request, installed: StandingLine, chosen: StandingLine, setting: Conditions
) -> WhatIfPoint:
    """Judge the `chosen` line at one point, and price a new line and a retrofit there."""
    judged = Judgement("infeasible", "to build")
    new = Quote(status="infeasible")
    retrofit = new if installed else None
    if study := study_at(request.study, setting, request.models):
        steps = run.steps(verdict=2, retrofit=6, new=2)
        judging, goal = steps.start("verdict"), Goal.of(study, request.models)
        judged = judge_line(judging, goal, chosen) if chosen else Judgement("unknown")
        request = replace(request, study=study, judge_length=False)
        if installed:
            starts = [PlannedLine(line, {}) for line in (chosen, installed) if line]
            fix = replace(request, installed=installed, starts=starts)
            retrofit = quote_of(find_cheapest(steps.start("retrofit"), fix))
        new = quote_of(find_cheapest(run, request))
    action, cost, proven = cheaper(retrofit, new)
    retrofitted = StandingLine.of(retrofit.layout) if retrofit else NO_LINE
    if retrofitted and not purchases(request.study, retrofitted, installed):
        action = "keep"
    return WhatIfPoint(
        demand=float(setting.demand),
        dead_time=float(setting.dead_time),
        margin=float(setting.margin),
        keeps_up=judged.status,
        fails=judged.fails,
        action=action,
        status=status_of(found=cost is not None, proven=proven),
        cost=cost,
        new=new,
        retrofit=retrofit,
    )


def quote_of(found: Outcome) -> Quote:
    """Return the status, cost and layout of an outcome, without its plans."""
    line = found.standing
    return Quote(
        status=found.status,
        cost=None if found.cost is None else float(found.cost),
        bound=found.bound if math.isfinite(found.bound) else None,
        counts=Counts.of(line.hardware) if line else None,
        layout=line.layout,
    )


def point_faults(study: Study, point: WhatIfPoint, installed: StandingLine) -> Iterator[str]:
    """Check the costs of a saved point against its lines."""
    for quote, standing in ((point.new, NO_LINE), (point.retrofit, installed)):
        if quote:
            yield from status_faults(quote.status, quote.cost, quote.bound)
            line = StandingLine.of(quote.layout)
            if line and not agree(quote.cost, float(cost_of(study, line, standing))):
                yield "a line at another margin or demand has another cost"
    if cheaper(point.retrofit, point.new)[1] != point.cost:
        yield "a cost at another margin or demand is not that of its line"
