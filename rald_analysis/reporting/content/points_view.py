"""The decision at other margins, demands and dead times, as tables."""

from __future__ import annotations

from collections.abc import Sequence

from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.analysis.sensitivity.what_if import Conditions, Quote, WhatIfPoint
from rald_analysis.line.numbers import shown
from rald_analysis.reporting.content.blocks import (
    NONE,
    Printed,
    Table,
    Value,
    change,
    in_money,
    in_time,
    number,
    printed,
)
from rald_analysis.reporting.content.tables import certainty

_LABELS = {"Change in cost": "Against today"}
_ACTIONS = {"keep": "keep the line", "retrofit": "retrofit", "new": "new line", None: "-"}


def print_margin(share: float) -> Printed:
    return Printed(round(100 * share, 9), f"{shown(100 * share)}%" if share else "none")


def print_demand(factor: float) -> Printed:
    more = round(100 * (factor - 1), 9)
    return Printed(more, f"{'+' * (more > 0)}{shown(more)}%" if more else "as planned")


def lacks_a_retrofit(point: WhatIfPoint) -> bool:
    """Tell whether no retrofit was found or ruled out, so a new line's price says little."""
    return point.retrofit is not None and point.retrofit.status == "unknown"


def point_certainty(point: WhatIfPoint) -> str:
    if lacks_a_retrofit(point):
        return "no retrofit was found"
    return certainty(point.status, point.cost, max(point.least_cost.low, 0))


def extra_cost(point: WhatIfPoint, base: WhatIfPoint | None) -> Figure:
    """Return what a point costs over `base`. If no setting is easier, that is not negative."""
    if base is None or point is base or lacks_a_retrofit(point):
        return Figure()
    extra = point.least_cost - base.least_cost
    harder = all(getattr(point, key) >= getattr(base, key) for key in Conditions._fields)
    return extra.not_negative() if harder else extra


def _cost(quote: Quote | None) -> Printed:
    if quote is None or quote.cost is not None:
        return (
            printed(Figure.at_most(quote.cost, proven=quote.status == "optimal")) if quote else NONE
        )
    return Printed(None, "impossible" if quote.status == "infeasible" else "not known")


def _outcomes(
    result: Sensitivity, points: Sequence[WhatIfPoint]
) -> tuple[list[str], list[list[Value]]]:
    study, own = result.study, (1, float(result.study.dead_time), float(result.study.line.margin))
    base = next((p for p in points if (p.demand, p.dead_time, p.margin) == own), None)
    quotes = ["Retrofit", "New line"] if result.installed else ["Cheapest line"]
    columns = [*(in_money(study, name) for name in quotes), *["Best"] * bool(result.installed)]

    def row(point: WhatIfPoint) -> list[Value]:
        costs: list[Value] = [_cost(point.new)]
        if result.installed:
            costs = [
                _cost(point.retrofit),
                *costs,
                "-" if lacks_a_retrofit(point) else _ACTIONS[point.action],
            ]
        extra = extra_cost(point, base)
        against = (
            NONE if extra.value is None or extra == Figure.exact(0) else printed(extra, change)
        )
        return [*costs, against, point_certainty(point)]

    return [*columns, "Change in cost", "Certainty"], list(map(row, points))


def margins_table(result: Sensitivity) -> Table:
    columns, rows = _outcomes(result, result.margins)
    rows = [[print_margin(p.margin), *row] for p, row in zip(result.margins, rows, strict=True)]
    return Table(
        "What a margin on all task times costs", ["Margin", *columns], rows, column_labels=_LABELS
    )


def what_if_table(result: Sensitivity) -> Table:
    columns, rows = _outcomes(result, result.what_if)
    rows = [
        [print_demand(p.demand), number(p.dead_time), print_margin(p.margin), *row]
        for p, row in zip(result.what_if, rows, strict=True)
    ]
    keys = ["Demand", in_time(result.study, "Dead time"), "Margin"]
    return Table("What if", [*keys, *columns], rows, keys=3, column_labels=_LABELS)
