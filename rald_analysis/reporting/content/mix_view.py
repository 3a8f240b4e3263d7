"""A line in motion, as paragraphs and tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rald_analysis.analysis.comparison.check import Volumes
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.design.for_mix import Paced
from rald_analysis.analysis.production.outages import Outage
from rald_analysis.analysis.production.output import OrderOutput, Output
from rald_analysis.analysis.production.shares import ShareRange
from rald_analysis.analysis.production.throughput import Throughput
from rald_analysis.flow.sequences import order_text
from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import counted, priced, shown, shown_down, shown_up
from rald_analysis.line.sections import UNITS_IN_AN_HOUR
from rald_analysis.line.study import Study
from rald_analysis.reporting.content.blocks import (
    NONE,
    Block,
    Paragraph,
    Printed,
    Table,
    Value,
    in_time,
    number,
    percent,
    printed,
)

_LONGEST_ORDER = 70
_KEEPS = {True: "yes", False: "no", None: "not known"}


def rate_name(study: Study) -> str:
    """Return the words for how many units a line makes, in the study's own terms."""
    if study.time_unit.casefold() not in UNITS_IN_AN_HOUR:
        return "% of the demand"
    return "units a shift" if study.line.shift_hours else "units an hour"


def rate(study: Study, pace: float | None) -> Printed:
    if not pace:
        return NONE
    if (in_an_hour := UNITS_IN_AN_HOUR.get(study.time_unit.casefold())) is None:
        return number(100 * demand_pace(study) / pace, 1)
    return number(in_an_hour * float(study.line.shift_hours or 1) / pace, 1)


def rate_text(study: Study, pace: float) -> str:
    name = rate_name(study)
    return f"{rate(study, pace).text}{'' if name[0] == '%' else ' '}{name}"


def demand_pace(study: Study) -> float:
    return float(study.cycle_time() / (study.line.availability or 1))


def sequence_text(sequence: Sequence[str]) -> str:
    text = order_text(tuple(sequence))
    return text if len(text) <= _LONGEST_ORDER else f"a sequence of {len(sequence):,} parts"


def _pace_cells(study: Study, output: Output | None) -> list[Value]:
    pace = output and printed(Figure.at_most(output.cycle_time, proven=not output.hurried), number)
    return [pace or NONE, output_rate(study, output)]


def output_rate(study: Study, output: Output | None) -> Printed:
    """Show how many units a line makes. If its search was hurried, that is a least."""
    if output is None:
        return NONE
    return printed(
        Figure.at_least(rate(study, output.cycle_time).value, proven=not output.hurried),
        lambda units: number(units, 1),
    )


def _pace_columns(study: Study) -> list[str]:
    return [in_time(study, "Each part"), rate_name(study).capitalize()]


def orders_table(study: Study, orders: Sequence[OrderOutput], bound: float | None = None) -> Table:
    rows = [[o.name, *_pace_cells(study, o), _KEEPS[o.meets_demand]] for o in orders]
    if bound is not None:
        rows.append(["no order beats", number(bound), rate(study, bound), ""])
    return Table(
        "By order, without stops", ["Order", *_pace_columns(study), "Keeps the cycle time"], rows
    )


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
    what = "transporter" if station.is_transporter else f"{outage.tool} robot"
    return f"{'a' if outage.robots > 1 else 'the'} {what} at station {station.title}"


def outages_table(result: Throughput) -> Table:
    def effect(outage: Outage) -> str:
        if outage.tasks:
            return f"stops: nothing else does {listed(outage.tasks, 5)}"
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
    return Table("With one robot out, and the work rebalanced", columns, rows, keys=4)


def throughput_sentences(result: Throughput) -> Iterator[str]:
    study, pace = result.study, result.cycle_time
    if pace is None:
        yield f"{result.name}: {result.status}. {result.reason}"
        return
    unit, target = study.time_unit, shown(study.cycle_time())
    at_least, undecided = (
        "at least " * result.hurried,
        "Time ran out before it was known whether it",
    )
    keeps = {True: "That keeps", False: "That misses", None: f"{undecided} keeps"}
    yield (
        f"Without stops, the {result.name} line makes {at_least}{rate_text(study, pace)}: a part "
        f"every {shown(pace)} {unit}{' or sooner' * result.hurried} in the order "
        f"{sequence_text(result.sequence)}. "
        f"{keeps[result.meets_demand]} the cycle time of {target}."
    )
    if net := result.with_breakdowns:
        verdict = "That meets" if net.meets_demand else "That falls short of"
        verdict = "That is too close to tell from" if net.low <= net.demand < net.high else verdict
        verdict = f"{undecided} meets" if net.meets_demand is None else verdict
        rare = (
            " The run saw too few failures to measure them, so their stops count in full, and the"
            " range covers all that they could cost."
        )
        demand = (
            "the demand"
            if rate_name(study)[0] == "%"
            else f"the demand of {rate(study, net.demand).text}"
        )
        yield (
            f"With breakdowns it makes {at_least}{rate_text(study, net.cycle_time)}: a part every "
            f"{shown(net.cycle_time)} {unit} ({shown_down(net.low)} to {shown_up(net.high)}). "
            f"{verdict} {demand}.{rare * net.too_few_failures}"
        )


def bottleneck_sentence(result: Throughput) -> str:
    assert result.bottleneck is not None
    text = f"The bottleneck is station {result.layout[result.bottleneck - 1].title}."
    if any(each.buffer_gain is None for each in result.stations[:-1]):
        text += " Time ran out before every place for a buffer was tried."
        if result.best_buffer is None:
            return text
    if result.best_buffer is None:
        return f"{text} No single buffer place gains anything."
    gain = percent(result.stations[result.best_buffer - 1].buffer_gain).text
    after = result.layout[result.best_buffer - 1].title
    return f"{text} One more buffer place gains most after station {after}: {gain}."


def for_mix_sentences(study: Study, design: Paced) -> Iterator[str]:
    if not (details := design.for_mix) or design.cycle_time is None:
        return
    yield (
        f"In the order {sequence_text(design.sequence or ())}, it makes a part every "
        f"{shown(design.cycle_time)} {study.time_unit}, against a cycle time of "
        f"{shown(study.cycle_time())}."
    )
    if details.saving and details.any_order_cost:
        share = percent(details.saving / details.any_order_cost).text
        saving, against = (
            priced(details.saving, study.currency),
            priced(details.any_order_cost, study.currency),
        )
        yield f"That saves {saving} ({share}) on the {against} of a line for any order."
    elif details.saving is not None:
        yield "Nothing cheaper was found than the line for any order."
    if short := [order.name for order in details.orders if not order.meets_demand]:
        yield f"It falls short in these orders: {listed(short)}."


def for_mix_blocks(study: Study, design: Paced) -> Iterator[Block]:
    if design.for_mix:
        yield orders_table(study, design.for_mix.orders)
        yield Paragraph(" ".join(for_mix_sentences(study, design)))


def volumes_sentence(study: Study, volumes: Volumes) -> str:
    units = counted(round(sum(model.volume or 0 for model in study.models.values())), "unit")
    verbs = {"feasible": "makes", "infeasible": "cannot make"}
    verb, hours = verbs.get(volumes.verdict, "was not found to make"), study.line.shift_hours
    text = f"It {verb} all {units} in a shift of {shown(hours or 0)} hours."
    if volumes.hours is None or volumes.best is None:
        return text
    order = sequence_text(volumes.best.sequence)
    return f"{text} They take {shown(volumes.hours, 1)} hours in the best order found: {order}."


def shares_table(name: str, ranges: Sequence[ShareRange]) -> Table:
    def further(own: ShareRange) -> str:
        spans = (" to ".join(dict.fromkeys(f"{end:.0%}" for end in ends)) for ends in own.others)
        return ", ".join([*spans, *["not known: time ran out"] * own.hurried]) or "none"

    rows: list[list[Value]] = [
        [r.model, *map(percent, (r.share, r.lowest, r.highest)), further(r)] for r in ranges
    ]
    title = f"Shares at which the {name} line keeps the cycle time, evenly mixed"
    return Table(title, ["Model", "Today", "From", "To", "Other shares that work"], rows)


def outage_sentence(result: Throughput) -> str:
    """Say which robots stop the line when they are out, and what the loss of another costs."""
    stops = [each for each in result.outages if each.stops]
    working = [each for each in stops if not result.layout[each.station - 1].is_transporter]
    moving = [result.layout[each.station - 1].title for each in stops if each not in working]
    culprits = [listed((robot_text(result, each) for each in working), 4, "or")] * bool(working)
    if len(moving) > 3:
        culprits.append(f"any of its {len(moving)} single transporters")
    elif moving:
        culprits.append(f"the transporter at station {listed(moving, last='or')}")
    text = (
        f"The line stops if {', or '.join(culprits)} is out."
        if stops
        else "No single robot stops the line."
    )
    if worst := max((each.loss or 0 for each in result.outages), default=0):
        text += f" After rebalancing, any other costs up to {percent(worst).text} of the output."
    return text
