"""The key figures of the recommended line, and its risks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.production.delivery import is_sure
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.line.numbers import money, priced, shown
from rald_analysis.line.standing import StandingLine
from rald_analysis.reporting.content.blocks import money_text
from rald_analysis.reporting.content.lines import NamedLine
from rald_analysis.reporting.content.points_view import extra_cost, lacks_a_retrofit, print_margin
from rald_analysis.reporting.content.rates import (
    basis_text,
    delivery_sentence,
    demand_text,
    rate,
    rate_name,
)
from rald_analysis.reporting.content.tables import print_room
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import plain
from rald_analysis.wording.names import as_name, model_list

_THIN = 0.05  # Of the task times. Estimates before a line is built are seldom closer than this.


class KeyFigure(NamedTuple):
    key: str
    value: float
    text: str
    unit: str
    caption: str


def cost_figure(dossier: Dossier, cost: float, caption: str) -> KeyFigure:
    return KeyFigure("cost", cost, money(cost) if cost else "0", dossier.study.currency, caption)


def models_figure(dossier: Dossier, line: NamedLine) -> KeyFigure:
    study, built = dossier.study, len(line.builds(dossier.study))
    every = len({*line.loads, *(study.mix or study.models)})
    caption = "models built" + " within the cycle time" * (built < every)
    return KeyFigure("models", built, str(built), f"of {every}", caption)


def line_figures(dossier: Dossier, line: NamedLine) -> Iterator[KeyFigure]:
    yield _output_figure(dossier, line)
    if room := _headroom(dossier, line):
        own = dossier.study.line.margin
        caption = f"headroom past the margin of {shown(100 * own)}%" if own else "headroom"
        tasks = f"the tasks of {as_name(room.model)}" if room.model else "all tasks"
        caption += f": how much longer {tasks} may take"
        text = print_room(room.growth).text.replace("none", "No")
        text = "Under 0.5%" if not (room.model or room.growth.value) else text
        yield KeyFigure("headroom", room.growth.value or 0, text, "", caption)


def _output_figure(dossier: Dossier, line: NamedLine) -> KeyFigure:
    study, name = dossier.study, rate_name(dossier.study)
    if (delivery := dossier.delivery_of(line.layout)) and delivery.cycle_time:
        units = rate(study, delivery.cycle_time, hurried=delivery.hurried)
        how = f"{basis_text(delivery)}, against {demand_text(study, delivery)}"
    else:
        slowest = max(study.cycle_time(model) for model in line.loads or study.models)
        pace = float(slowest / (study.line.availability or 1))
        if name[0] == "%":  # The time unit is not one that an hour can be told in.
            return KeyFigure("output", pace, shown(pace), "", f"{study.time_unit} for each unit")
        units = rate(study, pace)
        how = f"at the cycle time, {'after' if study.line.availability else 'before'} stops"
    unit, name = ("%", name.removeprefix("% ")) if name[0] == "%" else ("", name)
    return KeyFigure("output", units.value or 0, units.text, unit, f"{name}, {how}")


class _Room(NamedTuple):
    """How much longer the tasks may take until `model` overruns, or else the output falls short."""

    growth: Figure
    model: str = ""


def _headroom(dossier: Dossier, line: NamedLine) -> _Room | None:
    """Return the headroom for the same goal that the line was chosen for."""
    for result in dossier.sensitivities_of(line.layout):
        goal = Goal.of(result.study, result.models)
        known = (_Room(h.growth, h.model) for h in result.headroom if h.growth.value is not None)
        room = min(known, key=lambda each: each.growth.value or 0, default=None)
        hardware = StandingLine.of(line.layout).hardware
        if not (goal.is_plain or (goal.builds and is_sure(goal, hardware))):
            if (growth := result.goal_growth) is None:
                return None
            # The output holds for as long as the fullest model fits, so that model is the limit.
            is_the_limit = goal.builds and room and (room.growth.value or 0) <= growth
            return room if is_the_limit else _Room(Figure.at_least(growth))
        if room:
            return room
    return None


def risks(dossier: Dossier, line: NamedLine, length_note: str) -> Iterator[str]:
    if (delivery := dossier.delivery_of(line.layout)) and delivery.answer is not True:
        yield delivery_sentence(dossier.study, "The line", delivery)
    if room := _headroom(dossier, line):
        yield from _headroom_risks(dossier, room)
    doubtful = [
        model
        for model, loads in line.loads.items()
        if any(load.split != "fits" or load.order not in ("fits", None) for load in loads)
    ]
    if doubtful:
        yield (
            f"For {model_list(doubtful, 3)}, some cell has enough time in total, but no order of "
            "its tasks was found that keeps the cycle time: have that checked before ordering."
        )
    if length_note:
        yield plain(length_note)


def _headroom_risks(dossier: Dossier, room: _Room) -> Iterator[str]:
    study, text = dossier.study, print_room(room.growth).text
    model = as_name(room.model)
    absorbed = (1 + float(study.line.margin)) * (1 + (room.growth.value or 0)) - 1
    if absorbed >= _THIN:
        return
    if not room.model:
        yield "The line has little time to spare if the tasks take longer."
    elif room.growth.certainty != "exact":
        yield f"{model} has {text} of headroom; time ran out before the exact figure."
    elif text == "none":
        yield f"{model} has no time to spare."
    else:
        yield f"If the tasks of {model} take over {text} longer, the line overruns its cycle time."
    points = (point for each in dossier.every(Sensitivity) for point in each.margins)
    priced_points = {p.margin: p for p in points if p.cost is not None and not lacks_a_retrofit(p)}
    base = priced_points.get(float(study.line.margin))
    safer = [point for margin, point in priced_points.items() if margin > absorbed + 1e-9]
    if base and safer:
        # The largest margin that costs no more than the next margin up.
        best = max(
            (p for p in safer if (p.cost or 0) <= (safer[0].cost or 0)), key=lambda p: p.margin
        )
        extra = extra_cost(best, base)
        more = f"{money_text(study, extra)} more" if extra.high > 0 else "no more"
        costs = "costs" if best.status == "optimal" else "costs at most"
        yield (
            f"A {'retrofit' if best.action == 'retrofit' else 'line'} that copes with "
            f"{print_margin(best.margin).text} longer tasks {costs} "
            f"{priced(best.cost or 0, study.currency)}, which is {more}."
        )
