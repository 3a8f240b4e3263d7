"""The key figures of the recommended line, and its risks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from rald_analysis.analysis.production.throughput import Throughput
from rald_analysis.analysis.sensitivity.headroom import Headroom
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.line.errors import listed
from rald_analysis.line.layout import hardware
from rald_analysis.line.numbers import money, priced, shown
from rald_analysis.reporting.content import mix_view
from rald_analysis.reporting.content.blocks import money_text
from rald_analysis.reporting.content.lines import NamedLine
from rald_analysis.reporting.content.points_view import extra_cost, lacks_a_retrofit, print_margin
from rald_analysis.reporting.content.tables import print_room
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import plain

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
    built, every = len(line.loads), len(dossier.study.models)
    return KeyFigure("models", built, str(built), f"of {every}", "models built")


def line_figures(dossier: Dossier, line: NamedLine) -> Iterator[KeyFigure]:
    yield _output_figure(dossier, line)
    if room := _thinnest(dossier, line):
        growth, own = room.task_time_growth or 0, dossier.study.line.margin
        caption = f"headroom past the margin of {shown(100 * own)}%" if own else "headroom"
        text = print_room(room.growth).text.replace("none", "No")
        yield KeyFigure(
            "headroom",
            growth,
            text,
            "",
            f"{caption}: how much longer the tasks of {room.model} may take",
        )


def _find_throughput(dossier: Dossier, line: NamedLine) -> Throughput | None:
    same = (t for t in dossier.every(Throughput) if hardware(t.layout) == hardware(line.layout))
    return next((each for each in same if each.cycle_time), None)


def _output_figure(dossier: Dossier, line: NamedLine) -> KeyFigure:
    study, name = dossier.study, mix_view.rate_name(dossier.study)
    if (result := _find_throughput(dossier, line)) and result.cycle_time:
        net, least = result.with_breakdowns, "at least " * result.hurried
        pace, how = (
            (net.cycle_time, "with breakdowns") if net else (result.cycle_time, "before stops")
        )
    else:
        least = ""
        slowest = max(study.cycle_time(model) for model in line.loads or study.models)
        pace = float(slowest / (study.line.availability or 1))
        how = "after stops" if study.line.availability else "before stops"
        if name[0] == "%":  # The time unit is not one that an hour can be told in.
            return KeyFigure("output", pace, shown(pace), "", f"{study.time_unit} for each unit")
    rate = mix_view.rate(study, pace)
    unit, name = ("%", name.removeprefix("% ")) if name[0] == "%" else ("", name)
    return KeyFigure("output", rate.value or 0, least + rate.text, unit, f"{name}, {how}")


def _thinnest(dossier: Dossier, line: NamedLine) -> Headroom | None:
    rooms = (each for each in dossier.headroom_of(line.layout) if each.task_time_growth is not None)
    return min(rooms, key=lambda each: each.task_time_growth or 0, default=None)


def risks(dossier: Dossier, line: NamedLine, length_note: str) -> Iterator[str]:
    if (result := _find_throughput(dossier, line)) and (
        result.with_breakdowns or result
    ).meets_demand is False:
        when = "With breakdowns" if result.with_breakdowns else "In this mix"
        yield f"{when}, it falls short of the demand."
    if room := _thinnest(dossier, line):
        yield from _headroom_risks(dossier, room)
    doubtful = [
        model
        for model, loads in line.loads.items()
        if any(load.split != "fits" or load.order not in ("fits", None) for load in loads)
    ]
    if doubtful:
        yield (
            f"For {listed(doubtful, 3)}, some cell's work fits in sum, but no order was found "
            "that keeps the cycle time: have that checked before ordering."
        )
    if length_note:
        yield plain(length_note)


def _headroom_risks(dossier: Dossier, room: Headroom) -> Iterator[str]:
    study, growth = dossier.study, room.task_time_growth or 0
    absorbed = (1 + float(study.line.margin)) * (1 + growth) - 1
    if absorbed >= _THIN:
        return
    if not room.proven:
        yield f"Time ran out with {room.model}'s headroom at {print_room(room.growth).text}."
    elif (text := print_room(room.growth).text) == "none":
        yield f"{room.model} has no time to spare."
    else:
        yield (
            f"If the tasks of {room.model} grow by more than {text}, this line no longer keeps up."
        )
    points = (point for each in dossier.every(Sensitivity) for point in each.margins)
    priced_points = {p.margin: p for p in points if p.cost is not None and not lacks_a_retrofit(p)}
    today = priced_points.get(float(study.line.margin))
    safer = [point for margin, point in priced_points.items() if margin > absorbed + 1e-9]
    if today and safer:
        # Of those that cost as little as the next one, the safest.
        best = max(
            (p for p in safer if (p.cost or 0) <= (safer[0].cost or 0)), key=lambda p: p.margin
        )
        extra = extra_cost(best, today)
        more = f"{money_text(study, extra)} more" if extra.high > 0 else "no more"
        costs = "costs" if best.status == "optimal" else "costs at most"
        yield (
            f"A {'retrofit' if best.action == 'retrofit' else 'line'} that takes "
            f"{print_margin(best.margin).text} longer tasks {costs} "
            f"{priced(best.cost or 0, study.currency)}, which is {more}."
        )
