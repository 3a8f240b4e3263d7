"""The report's controls, and the answer at each of the points that were solved for them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.production.delivery import Delivery
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.analysis.sensitivity.what_if import WhatIfPoint
from rald_analysis.line.layout import Counts, Layout
from rald_analysis.line.numbers import money, shown
from rald_analysis.reporting.content.blocks import Table, isolated, money_text
from rald_analysis.reporting.content.lines import NamedLine
from rald_analysis.reporting.content.points_view import (
    extra_cost,
    lacks_a_retrofit,
    point_certainty,
    print_demand,
    print_margin,
    what_if_table,
)
from rald_analysis.reporting.content.tables import count_text
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.wording.conclusions import achieves

Place = tuple[float, float, float]


class Control(NamedTuple):
    title: str
    labels: list[str]
    today: int


@dataclass(frozen=True)
class WhatIf:
    """`answers` are by the controls' positions, as in `1-0-2`. Each numbers one of `lines`."""

    controls: list[Control]
    answers: dict[str, dict[str, Any]]
    lines: list[NamedLine]
    table: Table


def what_if(dossier: Dossier) -> WhatIf | None:
    if (
        result := next((each for each in dossier.every(Sensitivity) if each.what_if), None)
    ) is None:
        return None
    study, points = result.study, {(p.demand, p.dead_time, p.margin): p for p in result.what_if}
    today = 1.0, float(study.dead_time), float(study.line.margin)
    if len(points := _answered(points, today)) < 2:
        return None
    axes = demands, dead_times, margins = [sorted(set(axis)) for axis in zip(*points, strict=True)]
    labels = {
        "Demand": [print_demand(each).text for each in demands],
        f"Dead time ({study.time_unit})": [shown(each, 1) for each in dead_times],
        "Margin on task times": [print_margin(each).text for each in margins],
    }
    drawn: dict[tuple[Layout, Layout], int] = {}
    answers = {}
    for place, point in points.items():
        line = point.layout, result.installed if point.action == "retrofit" else ()
        key = "-".join(str(axis.index(value)) for axis, value in zip(axes, place, strict=True))
        answers[key] = _answer(result, point, points[today], dossier.delivery_of(result.layout))
        answers[key]["line"] = drawn.setdefault(line, len(drawn)) if point.layout else None
    return WhatIf(
        [
            Control(*own, axis.index(now))
            for own, axis, now in zip(labels.items(), axes, today, strict=True)
        ],
        answers,
        [NamedLine("The line", layout, (), installed=standing) for layout, standing in drawn],
        what_if_table(result),
    )


def _answered(points: dict[Place, WhatIfPoint], today: Place) -> dict[Place, WhatIfPoint]:
    """Drop settings of the controls until every combination that is left has an answer."""
    while unknown := [
        at for at, p in points.items() if p.status == "unknown" or lacks_a_retrofit(p)
    ]:
        if today in unknown:
            return {}
        blamed = Counter(
            (n, value) for at in unknown for n, value in enumerate(at) if value != today[n]
        )
        [((axis, value), _)] = blamed.most_common(1)
        points = {at: point for at, point in points.items() if at[axis] != value}
    return points


def _verdict(result: Sensitivity, point: WhatIfPoint) -> str:
    """Say whether the recommended line passes the page's test, and if not, which part it fails."""
    line, goal = f"The {result.name} line", Goal.of(result.study, result.models)
    does = achieves(result.study, "each model" if goal.is_plain else goal.name, result.models)
    cycle = shown(float(result.study.cycle_time()) / point.demand)
    within = f"a cycle time of {cycle} {result.study.time_unit}"
    if any(result.study.models[model].has_own_pace for model in result.models):
        within = "its cycle time"
    if point.keeps_up == "feasible":
        return f"✓ {line} {does}."
    if point.fails == "to deliver":
        return (
            f"✕ {line} makes too few"
            + ", with the best plans found" * (point.keeps_up == "unknown")
            + "."
        )
    if point.keeps_up == "infeasible":
        return f"✕ {line} cannot build every model within {within}."
    if point.fails:
        return f"? {line} is too close to the demand to call."
    return f"? It is not known whether the {result.name} line {does}."


def _answer(
    result: Sensitivity, point: WhatIfPoint, today: WhatIfPoint, made: Delivery | None
) -> dict[str, Any]:
    study, proven = result.study, point.status in ("optimal", "infeasible")
    text = "No line can do this." if proven else "No line was found."
    if point.cost is not None:
        text = {
            "keep": "The line that stands needs nothing. It has",
            "retrofit": "The cheapest way is a retrofit. The line then has",
            "new": "The cheapest way is a new line, with"
            if result.installed
            else "The cheapest line has",
        }[point.action or "new"]
        text += f" {count_text(Counts.of(point.layout))}."
        if (extra := extra_cost(point, today)).value:
            way, size = ("more", extra) if extra.value > 0 else ("less", Figure.exact(0) - extra)
            text += f" That is {money_text(study, size)} {way} than today."
    same_times = (point.dead_time, point.margin) == (today.dead_time, today.margin)
    if (
        made
        and made.high
        and same_times
        and point.fails == "to build"
        and made.high * point.demand <= made.demand
    ):
        text = f"Its output would still be enough while the mix holds. {text}"
    return {
        "verdict": isolated(_verdict(result, point)),
        "state": "infeasible" if point.fails == "to deliver" else point.keeps_up,
        "cost": "-" if point.cost is None else "at most " * (not proven) + money(point.cost),
        "text": isolated(text),
        "proven": proven,
        "certainty": "✓ Proven" if proven else f"? Not proven: {point_certainty(point)}",
    }
