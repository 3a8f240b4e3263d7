"""What the report's appendix holds. A section without data is left out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import xarray as xr

from rald_analysis.analysis.comparison.compare import ComparedRow, Comparison
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import priced, shown
from rald_analysis.reporting.charts import money, sensitivity
from rald_analysis.reporting.charts.sweep import SweepCharts
from rald_analysis.reporting.content import mix_view, tables
from rald_analysis.reporting.content.blocks import (
    Table,
    amount,
    change,
    in_money,
    in_time,
    percent,
    printed,
)
from rald_analysis.reporting.content.lines import counts_of
from rald_analysis.reporting.content.sentences import (
    growth_sentence,
    idle_sentence,
    retrofit_sentence,
)
from rald_analysis.reporting.content.today_view import moves_table
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import Exhibit, plain
from rald_analysis.reporting.page.lineup import PageLine, name_of
from rald_analysis.wording.names import for_price, model_list


def drawings(dossier: Dossier, lines: Sequence[PageLine]) -> Iterator[Exhibit]:
    study = dossier.study
    for each in sorted(lines, key=lambda each: not each.is_main):
        line, fix = each.line, each.fix
        if fix and fix.changes:
            caption = (
                f"{plain(retrofit_sentence(study, fix))} {idle_sentence(fix) * bool(fix.idle)}"
            )
            yield Exhibit(line.name, caption, line=line)
            yield Exhibit("", table=tables.shopping_table(study, fix))
            yield from [Exhibit("", table=moves_table(study, fix))] * bool(fix.moves)
        elif line.layout:
            price = priced(line.cost, study.currency)
            if each.role == "new":
                price = for_price(line.cost, study.currency)
            else:
                price = f"worth {price} new" if line.installed and not fix else "as it stands"
            caption = f"{tables.count_text(counts_of(line.layout))}, {price}."
            yield Exhibit(line.name, caption, line=line, table=tables.layout_table(line.layout))


def costs(dossier: Dossier, lines: Sequence[PageLine]) -> Iterator[Exhibit]:
    study, drawn = dossier.study, [each for each in lines if each.line.layout]
    for each in (each for each in drawn if each.is_main):
        line, price = each.line, priced(each.line.cost, study.currency)
        title, caption = f"Where the money goes: {price} in all", ""
        if line.study and each.role == "new":  # The line of one year, and not all that is paid.
            title = f"What {each.phrase} is made of: {price}"
        elif each.role != "new":
            title = f"What the parts of {each.phrase} would cost new"
            caption = f"That is {price} in all. What is installed is already paid for"
            spend = each.to_spend if each.role == "retrofit" else None
            caption += (
                f", so only {priced(spend, study.currency)} is still to spend." if spend else "."
            )
        table = tables.bill_table(study, line.bill, "")
        yield Exhibit(title, caption, money.breakdown(study, line.bill), table)
    if len(drawn) > 1:
        yield _side_by_side(dossier, sorted(drawn, key=lambda each: each.line.cost))
    for compared in dossier.every(Comparison):
        caption = "Each is priced as if it were bought new." * bool(study.installed)
        title = f"The cheapest {'new ' * bool(study.installed)}line against the others"
        yield Exhibit(title, caption, table=_against(dossier, compared, lines))


def _side_by_side(dossier: Dossier, lines: Sequence[PageLine]) -> Exhibit:
    study, as_new = dossier.study, any(each.role != "new" for each in lines)
    paid = as_new and all(each.to_spend is not None for each in lines)
    # A line of a risk study has chances, and no plans that could show what it builds.
    builds = {e.line.name: e.line.builds(study) for e in lines if e.rows or e.line.loads}
    words = {name: listed(models, 4) or "none" for name, models in builds.items()}
    rows = [
        [
            each.line.name,
            amount(each.line.cost),
            *[amount(each.to_spend)] * paid,
            *tables.count_cells(counts_of(each.line.layout)),
            *[words.get(each.line.name, "-")] * bool(builds),
        ]
        for each in lines
    ]
    prices = [in_money(study, name) for name in (["Cost new", "To spend"] if paid else ["Cost"])]
    columns = ["Line", *prices, *tables.COUNT_COLUMNS, *["Shown to build"] * bool(builds)]
    table = Table("", columns, rows)
    wanted = {model for each in lines if each.is_main for model in builds.get(each.line.name, ())}
    lacking = [name for name, models in builds.items() if not wanted <= {*models}]
    caption = f"Not shown to build every model: {'; '.join(lacking[:6])}" * bool(lacking)
    caption += f"; and {len(lacking) - 6} more" * (len(lacking) > 6) + "." * bool(lacking)
    title = "What each line would cost new" if as_new else "The lines side by side"
    return Exhibit(title, caption, money.comparison(study, [each.line for each in lines]), table)


def _against(dossier: Dossier, compared: Comparison, lines: Sequence[PageLine]) -> Table:
    def difference(row: ComparedRow) -> str:
        saving = tables.saving_against(compared, row)
        if saving.value is None or saving == Figure.exact(0):
            return "-" if saving.value is None else "the same"
        return printed(saving, change).text

    def builds(row: ComparedRow) -> str:
        doubtful = model_list((model for model, cell in row.cells.items() if cell.warnings), 3)
        text = tables.builds_text(row) + f"; no timeline is known for {doubtful}" * bool(doubtful)
        return text if row.layout else "-"

    alike = dict[str, ComparedRow]()
    for row in compared.rows:
        alike.setdefault(name_of(row, lines), row)
    rows = [
        [
            name,
            amount(row.cost),
            "" if row is compared.rows[0] else difference(row),
            *tables.count_cells(row.counts),
            percent(row.utilisation),
            builds(row),
        ]
        for name, row in alike.items()
    ]
    costs = in_money(dossier.study, "Cost"), "Extra cost"
    return Table("", ["Line", *costs, *tables.COUNT_COLUMNS, "Utilisation", "Builds"], rows)


def _sweep_exhibits(dataset: xr.Dataset, key: str) -> Iterator[Exhibit]:
    charts = SweepCharts(dataset)
    slices = charts.slices
    axis = slices.title(slices.down).partition(" (")[0].lower()
    selector: dict[str, Any] = {"sweep": key, "choices": slices.names, "chosen": slices.usual}
    if charts.held or not charts.has_lines:
        title = (
            "Where the line keeps working"
            if charts.held
            else "No line works anywhere in this range"
        )
        yield Exhibit(title, "", charts.heatmap("cost"), slices.table(), **selector)
        return
    yield Exhibit(f"Cost against {axis}", charts.caption, charts.cost(), slices.table(), **selector)
    titles = {"cost": "Cost", "robots": "Robots", "doubled": "Doubled stations", "tracks": "Tracks"}
    small = dataset["cost"].size <= 200  # A large table stands once, under the first chart.
    for measure, title in titles.items():
        yield Exhibit(
            title,
            "",
            charts.heatmap(measure),
            slices.table() if small else None,
            half=True,
            sweep=key,
        )


def sensitivities(dossier: Dossier) -> Iterator[Exhibit]:
    study = dossier.study
    for number, dataset in enumerate(dossier.sweeps):
        yield from _sweep_exhibits(dataset, f"sweep-{number}")
    for result in dossier.every(Sensitivity):
        for stairs in result.staircases:
            what = stairs.parameter.replace("_", " ")
            caption = (
                f"Each step is a different {tables.priced_subject(result)}. The other times stay "
                "as they are."
            )
            if any(step.status == "feasible" for step in stairs.steps):
                caption += (
                    " Dashed steps are not proven; the band shows how much cheaper a line might be."
                )
            table = replace(tables.staircase_table(result, stairs), title="")
            yield Exhibit(
                f"What each {what} costs", caption, sensitivity.staircase(result, stairs), table
            )
        if result.tornado:
            share = shown(100 * result.swing)
            caption = (
                f"The change in the cheapest {tables.priced_subject(result)}'s cost when one "
                f"figure moves by {share}%."
            )
            yield Exhibit(
                "What moves the cost most",
                caption,
                sensitivity.tornado(result),
                tables.tornado_table(result),
            )
        if result.headroom:
            caption = (
                f"Headroom is how far each figure can worsen before {tables.judged_line(result)} "
                "no longer builds a model, even with its work rebalanced."
                f"{growth_sentence(result)}"
            )
            table = replace(tables.headroom_table(result), title=in_time(study, "Limits"))
            yield Exhibit("Headroom", caption, sensitivity.headroom(result), table)
        if result.share_ranges:
            table = mix_view.shares_table(
                result.study, tables.judged_line(result), result.share_ranges
            )
            yield Exhibit(table.title, table=replace(table, title=""))
        if result.price_ranges:
            table = tables.price_table(result)
            yield Exhibit(table.title, tables.PRICE_KEY, table=replace(table, title=""))
