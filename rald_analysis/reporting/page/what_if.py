"""The report's controls, and the answer at each of the points that were solved for them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from rald_analysis.analysis.comparison.choice import Action
from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.design.retrofit import list_changes
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.analysis.sensitivity.what_if import WhatIfPoint
from rald_analysis.line.cost import bill
from rald_analysis.line.layout import Layout
from rald_analysis.line.numbers import money, shown
from rald_analysis.line.standing import StandingLine
from rald_analysis.reporting.content.blocks import Table, isolated, money_text
from rald_analysis.reporting.content.lines import NamedLine, counts_of, picture_of, unlabelled
from rald_analysis.reporting.content.points_view import (
    extra_cost,
    lacks_a_retrofit,
    point_certainty,
    print_demand,
    print_margin,
    what_if_table,
)
from rald_analysis.reporting.content.tables import (
    bill_table,
    count_text,
    judged_line,
    shopping_table,
)
from rald_analysis.reporting.page.decision import standing_name, time_advice
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.wording.conclusions import achieves, advice
from rald_analysis.wording.names import capitalised, task_list
from rald_analysis.wording.shopping import Shopping


class Control(NamedTuple):
    title: str
    labels: list[str]
    planned: int


class Proposal(NamedTuple):
    """A line that some settings lead to, and what to buy for it, if anything."""

    line: NamedLine
    shopping: Table | None


@dataclass(frozen=True)
class WhatIf:
    """The controls, and an answer for each of their positions, under keys such as `1-0-2`.

    An answer's `line` is its position in `purchases`.
    """

    controls: list[Control]
    answers: dict[str, dict[str, Any]]
    purchases: list[Proposal]
    table: Table


def what_if(dossier: Dossier, main: NamedLine | None) -> WhatIf | None:
    """Give the decision for each setting, and say whether the page's line, `main`, would do."""
    if (
        result := next((each for each in dossier.every(Sensitivity) if each.what_if), None)
    ) is None:
        return None
    study, points = result.study, {(p.demand, p.dead_time, p.margin): p for p in result.what_if}
    planned = 1.0, float(study.dead_time), float(study.line.margin)
    axes = demands, dead_times, margins = [sorted(set(axis)) for axis in zip(*points, strict=True)]
    labels = {
        "Demand": [print_demand(each).text for each in demands],
        f"Dead time ({study.time_unit})": [shown(each, 1) for each in dead_times],
        "Margin on task times": [print_margin(each).text for each in margins],
    }
    drawn: dict[tuple[Layout, Action | None], int] = {}
    answers, purchases = {}, list[Proposal]()
    for place, point in points.items():
        if point.layout and not _is_open(point) and (point.layout, point.action) not in drawn:
            drawn[point.layout, point.action] = len(purchases)
            purchases.append(_purchase(result, point))
        key = "-".join(str(axis.index(value)) for axis, value in zip(axes, place, strict=True))
        against = _against_the_page(dossier, result, point, points[planned], main)
        answers[key] = _answer(result, point) | {
            "against": isolated(" ".join(against)),
            "line": None if _is_open(point) else drawn.get((point.layout, point.action)),
        }
    return WhatIf(
        [
            Control(*own, axis.index(now))
            for own, axis, now in zip(labels.items(), axes, planned, strict=True)
        ],
        answers,
        purchases,
        what_if_table(result),
    )


def _is_open(point: WhatIfPoint) -> bool:
    """Tell whether a setting has no advice, since its search found nothing and proved nothing.

    That is also so if only a new line was found: a retrofit may be far cheaper.
    """
    return point.status == "unknown" or lacks_a_retrofit(point)


def _purchase(result: Sensitivity, point: WhatIfPoint) -> Proposal:
    study, layout, standing = result.study, point.layout, standing_name(result)
    if point.action == "keep":
        return Proposal(NamedLine(standing, layout, ()), None)
    if point.action == "new":
        shopping = bill_table(study, bill(study, StandingLine.of(layout)), "Shopping list")
        return Proposal(NamedLine("The new line", layout, ()), shopping)
    # What a retrofit buys follows from its layout alone; the point has kept no plans.
    design = Design(status=point.status, cost=point.cost, models=result.models, layout=layout)
    shopping = shopping_table(study, list_changes(study, design, StandingLine.of(result.installed)))
    line = NamedLine(f"{standing}, retrofitted", layout, (), installed=result.installed)
    return Proposal(line, shopping)


def _does(result: Sensitivity) -> str:
    goal = Goal.of(result.study, result.models)
    return achieves(result.study, "each model" if goal.is_plain else goal.name, result.models)


def _moves(result: Sensitivity, point: WhatIfPoint) -> str:
    """Name the tasks that a setting's retrofit moves, in a sentence that can follow another."""
    words = Shopping(StandingLine.of(point.layout), StandingLine.of(result.installed))
    title = result.study.task_title
    moves = [
        f"{task_list(map(title, tasks), 4)} to {words.place(station.station)}"
        for station in point.layout
        if (tasks := words.moved_to(station.station))
    ]
    return f" The retrofit moves {'; '.join(moves)}." if moves else ""


def _answer(result: Sensitivity, point: WhatIfPoint) -> dict[str, Any]:
    """Give the decision at one setting. All of it is about the one line that is drawn."""
    study, does, proven = result.study, _does(result), point.status in ("optimal", "infeasible")
    heading, cost, text, state = f"No line {does}.", "", "", "infeasible"
    certainty = "✓ Proven" if proven else f"? Not proven: {point_certainty(point)}"
    if _is_open(point):
        heading, state, certainty = "This setting has no answer.", "unknown", "? Not known"
        sought = "retrofit" if lacks_a_retrofit(point) else "line"
        text = f"No {sought} was found, and none is ruled out.{time_advice(result)}"
    elif point.cost is not None:
        state, certainty = "feasible", certainty + " cheapest" * proven
        heading = advice(study, point.action, standing_name(result), point.cost, does)
        then = "then " * (point.action == "retrofit")
        cost = "at most " * (not proven) + (money(point.cost) if point.cost else "0")
        text = f"The line {then}has {count_text(counts_of(point.layout))}."
        text += _moves(result, point) if point.action == "retrofit" else ""
    if not any(study.models[model].has_own_pace for model in result.models):
        cycle = shown(float(study.cycle_time()) / point.demand)
        text = f"The cycle time is {cycle} {study.time_unit}. {text}".strip()
    return {
        "heading": isolated(heading),
        "state": state,
        "cost": cost,
        "text": isolated(text),
        "proven": proven,
        "certainty": certainty,
    }


def _against_the_page(
    dossier: Dossier,
    result: Sensitivity,
    point: WhatIfPoint,
    planned: WhatIfPoint,
    main: NamedLine | None,
) -> Iterator[str]:
    """Say how a setting's decision differs from the page's, and if the page's line would do."""
    usual = "the decision above"
    if not main or picture_of(planned.layout) != picture_of(main.layout):
        usual = "the answer for the study's own figures"
    comparable = not (_is_open(point) or _is_open(planned))
    if comparable and (point.layout, point.action) == (planned.layout, planned.action):
        yield f"This is {usual}{'' if point is planned else ', unchanged'}."
        return
    if (extra := extra_cost(point, planned) if comparable else Figure()).value:
        way, size = ("more", extra) if extra.value > 0 else ("less", Figure.exact(0) - extra)
        yield f"This costs {money_text(result.study, size)} {way} than {usual}."
    is_main = main and unlabelled(result.layout) == unlabelled(main.layout)
    line = "The line that is recommended above" if is_main else capitalised(judged_line(result))
    if point.keeps_up == "feasible":
        # This verdict may treat moves as free, so a dearer answer may pay only for moves.
        moves = result.study.costs.move_task and (extra.value or 0) > 0
        condition = ", if its tasks could move at no cost" * bool(moves)
        yield f"{line} would be enough here too{condition}."
    elif point.fails == "to deliver":
        doubt = ", with the best plans found" * (point.keeps_up == "unknown")
        yield f"{line} would make too few units here{doubt}."
    elif point.keeps_up == "infeasible":
        yield f"{line} would not build every model within the cycle time here."
        made = dossier.delivery_of(result.layout)
        same_times = (point.dead_time, point.margin) == (planned.dead_time, planned.margin)
        if made and made.high and same_times and made.high * point.demand <= made.demand:
            yield "Its output would still be enough while the mix holds."
    elif point.fails:
        yield f"{line} would be too close to this demand to call."
    else:
        yield f"{line} could not be judged in time for this setting."
