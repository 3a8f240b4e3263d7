"""Chances in words and tables."""

from __future__ import annotations

import math
from collections.abc import Iterator

from rald_analysis.analysis.chance.trials import Chance
from rald_analysis.analysis.core.layouts import MIXED
from rald_analysis.analysis.design.confidence import Confidence
from rald_analysis.analysis.risk.result import Risk, RiskRow
from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import priced
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study, unused_name
from rald_analysis.line.today import stations_today
from rald_analysis.reporting.content.blocks import (
    Block,
    Paragraph,
    Printed,
    Table,
    Value,
    amount,
    in_money,
)
from rald_analysis.reporting.content.estimates_view import (
    driver_name,
    ranges_text,
    top_estimate_sentence,
)
from rald_analysis.reporting.content.lines import counts_of, new_line_name, unlabelled
from rald_analysis.reporting.content.tables import COUNT_COLUMNS, count_cells
from rald_analysis.wording.conclusions import ROW_NAMES, all_of
from rald_analysis.wording.names import as_name, for_price, the_line

ALONE, WITH_OTHERS = "On its own", "With other estimates"
"""Sobol's first-order index and his total one, in plain words."""
CASES = "One draw in ten is as cheap as the good case, and one in ten as dear as the bad case."


def _interval(low: float, high: float) -> str:
    return f"{math.floor(100 * low + 1e-9)}-{math.ceil(100 * high - 1e-9)}"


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
    """Return the rows with the subject first. Leave out a mixed line that repeats a model's own."""
    own = {unlabelled(row.layout) for row in result.rows if row.name in result.models}
    rows = (
        r
        for r in result.rows
        if not (r.name == MIXED != result.subject and unlabelled(r.layout) in own)
    )
    return sorted(rows, key=lambda row: row.name != result.subject)


def line_name(result: Risk, row: RiskRow) -> str:
    """Name a row. Beside a line that stands, a design is called a new line, as in the matrix."""
    study = result.study
    if result.retrofit and row.name == result.subject:
        return f"{study.installed}, retrofitted"
    is_given = row.name in study.layouts and row.name not in result.models
    if not study.installed or is_given or not result.rows[1:]:
        return row.name
    if row.name in ROW_NAMES.values():
        return new_line_name(goal_row=row.name)
    if row.name == MIXED:
        return new_line_name()
    return new_line_name([row.name]) if row.name in result.models else row.name


def subject_line(result: Risk) -> str:
    """Name the line that a risk study is mainly about, within a sentence."""
    name = result.subject or ""
    is_designed = name in result.models and name not in result.study.layouts
    return f"the line for {as_name(name)}" if is_designed else the_line(name)


def price_of(row: RiskRow) -> float:
    """Return what is still to spend on a line, or its whole cost if an older result lacks that."""
    return row.cost if row.to_spend is None else row.to_spend


def price_title(result: Risk) -> str:
    """Name the figure that `price_of` gives."""
    if any(price_of(row) != row.cost for row in result.rows):
        return "To spend"
    return "Cost new" if result.study.installed else "Cost"


def chances_table(result: Risk) -> Table:
    rows: list[list[Value]] = [
        [
            line_name(result, row),
            amount(price_of(row)),
            *map(chance_cell, chance_columns(result, row).values()),
        ]
        for row in shown_rows(result)
    ]
    titles = [title for row in result.rows[:1] for title in chance_columns(result, row)]
    columns = ["Line", in_money(result.study, price_title(result)), *titles]
    return Table("The chance that a line builds a model, with its 95% interval", columns, rows)


def final_costs_table(result: Risk) -> Table:
    def money(cost: float | None, *, proven: bool) -> Printed:
        shown = amount(cost)
        return shown if proven else Printed(cost, f"at most {shown.text}", "at most")

    rows: list[list[Value]] = []
    for row in shown_rows(result):
        if final := row.final_spend or row.final_cost:
            figures = row.expected_retrofit, final.expected, final.p10, final.p50, final.p90
            price = price_of(row)
            cells = (money(each, proven=final.proven or each == price) for each in figures)
            rows.append([line_name(result, row), amount(price), *cells])
    means = "Mean retrofit", "Mean total"
    columns = ["Line", price_title(result), *means, "Good case", "Middle case", "Bad case"]
    return Table(in_money(result.study, "What it costs in the end"), columns, rows)


def steps_table(study: Study, confidence: Confidence, *, retrofit: bool) -> Table:
    rows: list[list[Value]] = [
        [amount(step.cost), chance_cell(step.chance), *count_cells(counts_of(step.layout))]
        for step in confidence.steps
    ]
    columns = [in_money(study, "Retrofit" if retrofit else "Cost"), "Chance", *COUNT_COLUMNS]
    return Table("What a higher chance costs", columns, rows)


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
    title = f"Share of the uncertainty in the shortest cycle time of {subject_line(result)}"
    return Table(title, ["Estimate", ALONE, WITH_OTHERS], rows)


def method_notes(result: Risk, *, with_seed: bool) -> Iterator[str]:
    """Say what the chances rest on."""
    margin = " and without the margin" * bool(result.study.line.margin)
    seed = f" with seed {result.seed}" * with_seed
    yield f"{result.draws:,} draws{seed}, each with the work rebalanced{margin}."
    if held := [
        r.name
        for r in result.rows
        if r.to_spend is not None and StandingLine.of(r.layout).taught.is_binding
    ]:
        lines = listed(map(the_line, held))
        yield f"On {lines}, the tasks that run today stay where the robots are taught them."
    study = result.study
    if (
        study.costs.move_task
        and stations_today(study)
        and any(r.to_spend == 0 for r in result.rows)
    ):
        line = the_line(study.installed or "")
        yield f"The chances of {line} assume that its tasks can move, though each move has a price."
    for model, letters in result.made.items():
        if "n" in letters:
            share = f"{letters.count('y'):,} of the draws"
            yield f"{as_name(model)} is made in {share}, and only in those must a line build it."
    if most := max((c.undecided for row in result.rows for c in row.builds.values()), default=0):
        yield f"Up to {most:,} draws are undecided for a line, which makes its chance less exact."
    if (
        fewest := min((r.delivers.draws for r in result.rows if r.delivers), default=result.draws)
    ) < result.draws:
        yield f"The chance to meet the demand rests on fewer draws: at least {fewest:,}."


def cost_notes(result: Risk) -> Iterator[str]:
    """Say what the final costs mean and rest on, or why there are none."""
    if finals := [row.final_cost for row in result.rows if row.final_cost]:
        yield CASES
    if count := max((final.priced for final in finals), default=0):
        yield f"Each line's retrofit was priced in a sample of up to {count} draws."
    for note in dict.fromkeys(row.cost_note for row in result.rows if row.cost_note):
        yield f"{listed(line_name(result, r) for r in result.rows if r.cost_note == note)}: {note}"


def _chance_to_build(result: Risk, row: RiskRow, name: str) -> str:
    varies = any("n" in letters for letters in result.made.values())
    models = "every model that is made" if varies else all_of(result.models)
    return f"chance that {name} builds {models} is {share_text(row.builds_all)}"


def headline(result: Risk) -> str:
    """Give the subject's chance in a few words, with the price of the retrofit that it takes."""
    row = result.row(result.subject or "")
    name, price = subject_line(result), price_of(row)
    name += f", {for_price(price, result.study.currency)}," * (0 < price != row.cost)
    return f"The {_chance_to_build(result, row, name)}."


def chance_sentences(result: Risk, row: RiskRow, name: str) -> str:
    """Give the ranges and a line's chance, the price of a safer line, and the top estimate."""
    top = top_estimate_sentence(result) if row.name == result.subject else ""
    return f"{_chance_and_safer_line(result, row, name)} {top}".strip()


def _chance_and_safer_line(result: Risk, row: RiskRow, name: str) -> str:
    text = f"With {ranges_text(result.study)}, the {_chance_to_build(result, row, name)}"
    text += (
        f", and the chance that it meets the demand is {share_text(row.delivers)}"
        if row.delivers
        else ""
    )
    if not (found := result.confidence) or row.builds_all.low >= found.level:
        return f"{text}."
    if not (safer := found.chosen):
        return (
            f"{text}. A short search found no line that reaches {found.level:.0%}; one may exist."
        )
    what, currency = "retrofit" if result.retrofit_of else "line", result.study.currency
    own = row.to_spend if result.retrofit_of else row.cost
    text += f"; a {what} {for_price(safer.cost, currency)}"
    if own is not None and own != safer.cost:
        more = round(safer.cost - own, 9)
        text += f" ({priced(abs(more), currency)} {'more' if more > 0 else 'less'})"
    return f"{text} builds the models with a chance of {share_text(safer.chance)}."


def confidence_blocks(study: Study, found: Confidence | None, *, retrofit: bool) -> Iterator[Block]:
    """Yield what a design for a confidence adds to its answer."""
    if found and found.steps:
        yield steps_table(study, found, retrofit=retrofit)
    if found and found.chosen:
        yield Paragraph(confidence_sentence(found.chosen.chance, found.level))


def confidence_sentence(chance: Chance, level: float) -> str:
    return (
        f"The chance that it builds the models is {chance_cell(chance).text}, in {chance.draws:,} "
        f"draws that played no part in choosing it; {100 * level:g}% was asked for."
    )
