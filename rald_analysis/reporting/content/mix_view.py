"""A line in motion, as paragraphs and tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from rald_analysis.analysis.comparison.check import Volumes
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.design.paced import Paced
from rald_analysis.analysis.production.delivery import Delivery
from rald_analysis.analysis.production.outages import Outage
from rald_analysis.analysis.production.output import BEST, EVEN, OrderOutput, Output, WithBreakdowns
from rald_analysis.analysis.production.shares import ShareRange
from rald_analysis.analysis.production.throughput import Throughput
from rald_analysis.flow.sequences import order_text
from rald_analysis.line.demand import has_failures
from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import counted, priced, shown
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.reporting.content.blocks import (
    NONE,
    Block,
    Paragraph,
    Table,
    Value,
    in_time,
    number,
    percent,
    printed,
)
from rald_analysis.reporting.content.rates import (
    delivery_sentence,
    meets_title,
    rate,
    rate_name,
    rate_text,
)
from rald_analysis.wording.names import capitalised, task_list, the_line, with_tool

_LONGEST_ORDER = 70


def sequence_text(sequence: Sequence[str]) -> str:
    text = order_text(tuple(sequence))
    return text if len(text) <= _LONGEST_ORDER else f"a sequence of {len(sequence):,} parts"


def _order_words(sequence: Sequence[str], orders: Iterable[OrderOutput]) -> str:
    name = next((each.name for each in orders if each.sequence == sequence), BEST)
    if name == BEST:
        return f"in the order {sequence_text(sequence)}".replace("in the order a ", "in a ")
    return name if name == EVEN else f"in {name}"


def _pace_cells(study: Study, output: Output | None) -> list[Value]:
    if output is None:
        return [NONE, NONE]
    pace = printed(Figure.at_most(output.cycle_time, proven=not output.hurried), number)
    return [pace, rate(study, output.cycle_time, hurried=output.hurried)]


def _keeps(output: Output) -> str:
    undecided = "not known" if output.hurried else "too close to call"
    return {True: "yes", False: "no", None: undecided}[output.meets_demand]


def _pace_columns(study: Study) -> list[str]:
    return [in_time(study, "Each part"), rate_name(study).capitalize()]


def orders_table(study: Study, orders: Sequence[OrderOutput], bound: float | None = None) -> Table:
    rows = [[o.name, *_pace_cells(study, o), _keeps(o)] for o in orders]
    if bound is not None:
        rows.append(["limit for any order", number(bound), rate(study, bound), ""])
    verdict = meets_title(study)
    stops = has_failures(study) or study.line.availability
    verdict += ", after stops" * bool(stops and "demand" in verdict)
    return Table("By order, without stops", ["Order", *_pace_columns(study), verdict], rows)


def stations_table(result: Throughput) -> Table:
    states = ["working", "blocked", "starved", *["down"] * bool(result.with_breakdowns)]
    rows: list[list[Value]] = [
        [
            result.layout[each.station - 1].title,
            *(percent(round(getattr(each, state), 3)) for state in states),
            percent(None if each.buffer_gain is None else round(each.buffer_gain, 3)),
        ]
        for each in result.stations
    ]
    columns = ["Station", *map(str.capitalize, states), "A buffer place after it gains"]
    return Table("Where the time goes", columns, rows)


def robot_text(result: Throughput, outage: Outage) -> str:
    station = result.layout[outage.station - 1]
    what = "transporter" if station.is_transporter else with_tool("robot", outage.tool)
    return f"{'a' if outage.robots > 1 else 'the'} {what} at station {station.title}"


def outages_table(result: Throughput) -> Table:
    def effect(outage: Outage) -> str:
        if outage.tasks:
            tasks = task_list(map(result.study.task_title, outage.tasks), 5)
            return f"stops: no other robot can do {tasks}"
        if outage.stops:
            moving = result.layout[outage.station - 1].is_transporter
            return "stops: nothing moves the parts" if moving else f"stops. {outage.reason}"
        return outage.reason or (f"loses {percent(outage.loss).text}" if outage.loss else "no loss")

    rows = [
        [
            robot_text(result, each).partition(" ")[2],
            *_pace_cells(result.study, each.output),
            effect(each),
        ]
        for each in result.outages
    ]
    columns = ["Robot", *_pace_columns(result.study), "The line"]
    return Table(
        "With one robot out for hours, and the work rebalanced; without other stops",
        columns,
        rows,
        keys=4,
    )


def throughput_sentences(result: Throughput) -> Iterator[str]:
    """Say what a line makes. The last sentence has the verdict."""
    study, pace, delivery = result.study, result.cycle_time, result.judged
    if pace is None or delivery is None:
        yield f"{result.name}: {result.status}. {result.reason}"
        return
    if result.sequence[1:]:
        yield f"The models run {_order_words(result.sequence, result.orders)}."
    if delivery.alone or delivery.basis in ("availability", "simulation"):
        yield f"Without stops, the line makes {rate_text(study, pace, hurried=result.hurried)}."
    yield from breakdown_sentences(study, delivery, result.with_breakdowns)
    yield delivery_sentence(study, capitalised(the_line(result.name)), delivery)


def breakdown_sentences(
    study: Study, delivery: Delivery, net: WithBreakdowns | None
) -> Iterator[str]:
    """Add what the verdict's own sentence does not say about breakdowns."""
    if net and delivery.basis == "pace":
        yield (
            "With breakdowns, the line makes "
            f"{rate_text(study, net.cycle_time, hurried=net.hurried)}. "
            "The study states no demand to compare that with."
        )
    if net and net.too_few_failures:
        yield (
            "Some failures are too rare to simulate. Each is taken to stop the whole line, and the "
            "range covers all that they could cost."
        )


def bottleneck_sentence(result: Throughput) -> str:
    assert result.bottleneck is not None
    text = f"The bottleneck is station {result.layout[result.bottleneck - 1].title}."
    if any(each.buffer_gain is None for each in result.stations[:-1]):
        text += " Time ran out before every place for a buffer was tried."
        if result.best_buffer is None:
            return text
    if result.best_buffer is None:
        return f"{text} No single buffer place raises the output."
    gain = percent(result.stations[result.best_buffer - 1].buffer_gain).text
    after = result.layout[result.best_buffer - 1].title
    return f"{text} One more buffer place helps most after station {after}: {gain} more output."


def for_mix_sentences(study: Study, design: Paced) -> Iterator[str]:
    if not (details := design.for_mix) or design.cycle_time is None:
        return
    if (order := design.sequence or ())[1:]:
        yield f"The models run {_order_words(order, details.orders)}."
    if delivery := design.delivery:
        yield from breakdown_sentences(study, delivery, design.with_breakdowns)
        yield delivery_sentence(study, "The line", delivery)
    else:
        pace = f"{shown(design.cycle_time)} {study.time_unit}"
        yield f"The line makes a part every {pace}, without stops."
    if details.saving is not None and details.any_order_cost is not None:
        plain = priced(details.any_order_cost, study.currency)
        way = "less" if details.saving > 0 else "more"
        more = (
            f"{priced(abs(details.saving), study.currency)} {way}" if details.saving else "the same"
        )
        yield f"Building each model within its cycle time costs {plain}; this costs {more}."
    yield from short_orders(design)


def short_orders(design: Paced) -> Iterator[str]:
    """Name the other orders in which a line that meets the demand would not."""
    orders = design.for_mix.orders if design.for_mix else ()
    short = [order.name for order in orders if order.meets_demand is False]
    if short and (design.delivery is None or design.delivery.answer):
        yield f"It falls short if the models run in these orders: {listed(short)}."


def for_mix_blocks(study: Study, design: Paced) -> Iterator[Block]:
    if design.for_mix:
        if design.for_mix.orders[1:]:
            yield orders_table(study, design.for_mix.orders)
        yield Paragraph(" ".join(for_mix_sentences(study, design)))


def volumes_sentence(study: Study, volumes: Volumes) -> str:
    models, line = study.models.values(), study.line
    units = counted(round(sum(m.volume or m.units_per_year or 0 for m in models)), "unit")
    verbs = {"feasible": "makes", "infeasible": "cannot make"}
    verb, time = verbs.get(volumes.verdict, "was not found to make"), ("a shift", line.shift_hours)
    if any(model.units_per_year for model in models):
        time = "a year", line.yearly_hours
    text = f"It {verb} all {units} in {time[0]} of {shown(time[1] or 0)} hours."
    if volumes.hours is None or volumes.best is None:
        return text
    text += f" They take {shown(volumes.hours, 1)} hours"
    order = volumes.best.sequence
    return text + (f" in the best order found: {sequence_text(order)}." if order[1:] else ".")


def shares_table(study: Study, line: str, ranges: Sequence[ShareRange]) -> Table:
    def further(own: ShareRange) -> str:
        spans = (" to ".join(dict.fromkeys(f"{end:.0%}" for end in ends)) for ends in own.others)
        return ", ".join([*spans, *["not known: time ran out"] * own.hurried]) or "none"

    rows: list[list[Value]] = [
        [r.model, *map(percent, (r.share, r.lowest, r.highest)), further(r)] for r in ranges
    ]
    title = f"Shares at which {line} {meets_title(study).lower()}, evenly mixed"
    columns = ["Model", "Planned", "From", "To", "Other shares that work"]
    return Table(title, columns, rows, column_labels={"Planned": "Today"})


def outage_sentence(result: Throughput) -> str:
    """Say whose failure stops the line, and how much output any other failure costs."""
    stops = [each for each in result.outages if each.stops]
    working = [each for each in stops if not result.layout[each.station - 1].is_transporter]
    others = sorted(each.station for each in stops if each not in working)
    moving = [result.layout[number - 1].title for number in others]
    culprits = [listed((robot_text(result, each) for each in working), 4, "or")] * bool(working)
    if len(moving) > 3:
        culprits.append(f"any of its {len(moving)} single transporters")
    elif moving:
        culprits.append(f"the transporter at station {listed(moving, last='or')}")
    text = (
        f"The line stops if {', or '.join(culprits)} fails."
        if stops
        else "No single robot's failure stops the line."
    )
    if worst := max((each.loss or 0 for each in result.outages), default=0):
        text += (
            f" If {'another' if stops else 'a'} robot fails and the rest take over its work, up to "
        )
        text += f"{percent(worst).text} of the output is lost."
    if working and StandingLine.of(result.layout).taught.is_binding:
        text += " Moves have a price here, so no station takes over a task that it is not taught."
    return text
