"""Chances in words and tables."""

from __future__ import annotations

import math
from collections.abc import Iterator

from rald_analysis.analysis.chance.trials import Chance
from rald_analysis.analysis.core.layouts import MIXED
from rald_analysis.analysis.design.confidence import Confidence
from rald_analysis.analysis.risk.result import Driver, Risk, RiskRow
from rald_analysis.line.errors import listed
from rald_analysis.line.layout import Counts, hardware
from rald_analysis.line.numbers import priced
from rald_analysis.line.ranges import range_text
from rald_analysis.line.study import Study, unused_name
from rald_analysis.reporting.content.blocks import (
    Block,
    Paragraph,
    Printed,
    Table,
    Value,
    amount,
    in_money,
)
from rald_analysis.reporting.content.tables import COUNT_COLUMNS, count_cells
from rald_analysis.wording.conclusions import all_of


def _interval(low: float, high: float) -> str:
    return f"{math.floor(100 * low + 1e-9)}-{math.ceil(100 * high - 1e-9)}"


def the_line(name: str) -> str:
    """Name a layout in a sentence."""
    return name if name.lower().endswith("line") else f"the {name} line"


def share_text(chance: Chance) -> str:
    """Write a chance in whole percent. Draws never show that something is certain or impossible."""
    if chance.is_open:
        return f"{_interval(chance.low, chance.high)}%"
    if chance.probability >= 0.995:
        return f"over {math.floor(100 * chance.low)}%"
    if chance.probability <= 0.005:
        return f"under {math.ceil(100 * chance.high)}%"
    return f"{chance.probability:.0%}"


def chance_cell(chance: Chance) -> Printed:
    """Show a chance with its interval."""
    text = share_text(chance)
    text += f" ({_interval(chance.low, chance.high)})" * text[:-1].isdigit()
    mark = f"{chance.undecided} of {chance.draws} draws undecided" * bool(chance.undecided)
    return Printed(round(100 * chance.probability, 9), text, mark)


def chance_columns(result: Risk, row: RiskRow) -> dict[str, Chance]:
    """Return a row's chances by the titles of their columns."""
    columns = dict(row.builds)
    further = {
        "All models": row.builds_all if result.models[1:] else None,
        "Delivers": row.delivers,
    }
    return columns | {unused_name(title, columns): own for title, own in further.items() if own}


def shown_rows(result: Risk) -> list[RiskRow]:
    """Return the rows, less that of the line for all models where it repeats a model's own."""
    own = {hardware(row.layout) for row in result.rows if row.name in result.models}
    return [
        r
        for r in result.rows
        if not (r.name == MIXED != result.subject and hardware(r.layout) in own)
    ]


def chances_table(result: Risk) -> Table:
    rows: list[list[Value]] = [
        [row.name, amount(row.cost), *map(chance_cell, chance_columns(result, row).values())]
        for row in shown_rows(result)
    ]
    titles = [title for row in result.rows[:1] for title in chance_columns(result, row)]
    columns = ["Line", in_money(result.study, "Cost"), *titles]
    return Table("The chance that a line builds a model, with its 95% interval", columns, rows)


def final_costs_table(result: Risk) -> Table:
    def money(cost: float | None, *, proven: bool) -> Printed:
        shown = amount(cost)
        return shown if proven else Printed(cost, f"at most {shown.text}", "at most")

    rows: list[list[Value]] = []
    for row in shown_rows(result):
        if final := row.final_cost:
            figures = row.expected_retrofit, final.expected, final.p10, final.p50, final.p90
            cells = (money(each, proven=final.proven or each == row.cost) for each in figures)
            rows.append([row.name, amount(row.cost), *cells])
    columns = ["Line", "Price", "Mean retrofit", "Mean total", "10%", "50%", "90%"]
    return Table(
        in_money(result.study, "What it costs in the end, with percentiles"), columns, rows
    )


def steps_table(study: Study, confidence: Confidence, *, retrofit: bool) -> Table:
    rows: list[list[Value]] = [
        [amount(step.cost), chance_cell(step.chance), *count_cells(Counts.of(step.layout))]
        for step in confidence.steps
    ]
    columns = [in_money(study, "Retrofit" if retrofit else "Cost"), "Chance", *COUNT_COLUMNS]
    return Table("What confidence costs", columns, rows)


def driver_name(study: Study, driver: Driver) -> str:
    """Name an estimate as a planner would: "Duration of task 14" for `tasks.14.duration`."""
    task = driver.key.removeprefix("tasks.").removesuffix(".duration")
    if task in study.tasks and driver.key == f"tasks.{task}.duration":
        return f"Duration of task {study.task_title(task)}"
    own = driver.key.removeprefix("line.")
    return own.replace("_", " ").capitalize() if own != driver.key else driver.key


def drivers_table(result: Risk, most: int | None = None) -> Table:
    def cell(index: float, low: float, high: float) -> Printed:
        return Printed(round(100 * index, 9), f"{index:.0%} ({_interval(low, high)})")

    rows: list[list[Value]] = [
        [
            driver_name(result.study, each),
            cell(each.first, each.first_low, each.first_high),
            cell(each.total, each.total_low, each.total_high),
        ]
        for each in result.drivers[:most]
    ]
    title = f"Share of the doubt about the shortest cycle time of {result.subject}"
    return Table(title, ["Estimate", "Alone (first order)", "With others (total)"], rows)


def ranges_table(study: Study) -> Table:
    rows = [[key, range_text(figures)] for key, figures in study.uncertain.items()]
    return Table("Figures that are only estimates", ["Key", "Range"], rows)


def method_notes(result: Risk) -> Iterator[str]:
    """Say what the figures rest on."""
    margin = " and without the margin" * bool(result.study.line.margin)
    yield f"{result.draws:,} draws with seed {result.seed}, each with the work rebalanced{margin}."
    if most := max((c.undecided for row in result.rows for c in row.builds.values()), default=0):
        yield f"Up to {most:,} of them are undecided for a line, which widens its intervals."
    if (
        fewest := min((r.delivers.draws for r in result.rows if r.delivers), default=result.draws)
    ) < result.draws:
        yield f"The chance to deliver rests on fewer draws: {fewest:,} at the least."
    if count := max((row.final_cost.priced for row in result.rows if row.final_cost), default=0):
        yield f"A line's retrofit was priced in up to {count} failing draws, which stand for all."
    for note in dict.fromkeys(row.cost_note for row in result.rows if row.cost_note):
        yield f"{listed(row.name for row in result.rows if row.cost_note == note)}: {note}"


def chance_sentence(result: Risk, row: RiskRow, name: str) -> str:
    """Give a line's chance in one sentence, with the price of a safer line."""
    text = f"With the estimates as uncertain as given, the chance that {name} builds "
    text += f"{all_of(result.models)} is {share_text(row.builds_all)}"
    text += f", and that it meets the demand {share_text(row.delivers)}" if row.delivers else ""
    if not (found := result.confidence) or row.builds_all.low >= found.level:
        return f"{text}."
    if not (safer := found.chosen):
        return f"{text}; no line was found that reaches {found.level:.0%}."
    what, currency = "retrofit" if result.retrofit_of else "line", result.study.currency
    own = next((s.cost for s in found.steps if hardware(s.layout) == hardware(row.layout)), None)
    own = own if result.retrofit_of else row.cost
    text += f"; a {what} for {priced(safer.cost, currency)}"
    if own is not None and own != safer.cost:
        more = round(safer.cost - own, 9)
        text += f" ({priced(abs(more), currency)} {'more' if more > 0 else 'less'})"
    return f"{text} builds with a chance of {share_text(safer.chance)}."


def confidence_blocks(study: Study, found: Confidence | None, *, retrofit: bool) -> Iterator[Block]:
    """Yield what a design for a confidence adds to its answer."""
    if found and found.steps:
        yield steps_table(study, found, retrofit=retrofit)
    if found and found.chosen:
        yield Paragraph(confidence_sentence(found.chosen.chance, found.level))


def confidence_sentence(chance: Chance, level: float) -> str:
    return (
        f"Its chance to build is {chance_cell(chance).text}, in {chance.draws:,} draws that it was "
        f"not chosen on; {100 * level:g}% was asked for."
    )
