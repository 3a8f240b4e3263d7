"""What the report's appendix holds. A section without data is left out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import xarray as xr

from rald_analysis.analysis.comparison.compare import ComparedRow, Comparison
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.design.retrofit import Retrofit, Upgrade
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.line.errors import listed
from rald_analysis.line.layout import Counts, hardware
from rald_analysis.line.numbers import priced, shown
from rald_analysis.reporting.charts import loads, money, sensitivity
from rald_analysis.reporting.charts.sweep import SweepCharts
from rald_analysis.reporting.charts.timeline import gantt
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
from rald_analysis.reporting.content.lines import NamedLine
from rald_analysis.reporting.content.sentences import (
    growth_sentence,
    idle_sentence,
    retrofit_sentence,
)
from rald_analysis.reporting.content.today_view import moves_table
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import Exhibit, plain
from rald_analysis.reporting.views import view_of


def distinct_lines(dossier: Dossier, main: NamedLine | None) -> dict[object, NamedLine]:
    """Return the report's lines by their hardware, with the recommended one first.

    Each has one name in the whole report.
    """
    lines: dict[object, NamedLine] = {hardware(main.layout): main} if main else {}
    for line in (line for result in dossier.results for line in view_of(result).lines):
        taken = [other.name for other in lines.values()]
        name = line.name + f" ({len(taken) + 1})" * (line.name in taken)
        lines.setdefault(hardware(line.layout), replace(line, name=name))
    return lines


def drawings(dossier: Dossier, main: NamedLine | None) -> Iterator[Exhibit]:
    study, upgrades = dossier.study, list[Upgrade](dossier.every(Retrofit))
    choices = (each.choice for each in dossier.every(CrossFeasibility))
    upgrades += [choice.retrofit for choice in choices if choice and choice.retrofit]
    fixes: dict[object, Upgrade] = {hardware(fix.layout): fix for fix in upgrades if fix.changes}
    for key, line in distinct_lines(dossier, main).items():
        table = tables.layout_table(line.layout)
        caption = (
            f"{tables.count_text(Counts.of(line.layout))}, for {priced(line.cost, study.currency)}."
        )
        if line.installed and (fix := fixes.get(key)):
            caption = (
                f"{plain(retrofit_sentence(study, fix))} {idle_sentence(fix) * bool(fix.idle)}"
            )
            yield Exhibit(line.name, caption, line=line)
            yield Exhibit("", table=tables.shopping_table(study, fix))
            yield from [Exhibit("", table=moves_table(study, fix))] * bool(fix.moves)
        else:
            yield Exhibit(line.name, caption, line=line, table=table)


def station_loads(dossier: Dossier, line: NamedLine | None) -> Iterator[Exhibit]:
    if line is None or not line.loads:
        return
    study, rooms = dossier.study, dossier.headroom_of(line.layout)
    stretches = {each.model: each.bottleneck for each in rooms}
    plans = [
        tables.station_table(study, in_time(study, model), line.layout, pools)
        for model, pools in line.loads.items()
    ]
    caption = "The robots that give out first are marked. Point at a block to see its task."
    chart = loads.yamazumi(study, line.layout, line.loads, stretches)
    yield Exhibit("Loads", caption, chart, sweep="model", choices=list(line.loads), tables=plans)
    if any(pool.order for pools in line.loads.values() for pool in pools):
        caption = "Which robot does what for that model, and when. Red runs past its time."
        yield Exhibit("Timelines", caption, gantt(study, line.layout, line.loads), sweep="model")


def costs(dossier: Dossier, main: NamedLine | None) -> Iterator[Exhibit]:
    study, lines = dossier.study, list(distinct_lines(dossier, main).values())
    if main:
        title = f"Where the money goes: {priced(main.cost, study.currency)} in all"
        if study.installed or main.installed:
            title = f"What the recommended line would cost new: {priced(main.cost, study.currency)}"
        yield Exhibit(
            title, "", money.breakdown(study, main.bill), tables.bill_table(study, main.bill, "")
        )
    if len(lines) > 1:
        lines.sort(key=lambda line: line.cost)
        rows = [
            [
                line.name,
                amount(line.cost),
                *tables.count_cells(Counts.of(line.layout)),
                listed(line.loads, 4) or "none",
            ]
            for line in lines
        ]
        table = Table(
            "", ["Line", in_money(study, "Cost"), *tables.COUNT_COLUMNS, "Shown to build"], rows
        )
        lacking = [
            line.name for line in lines if main and not line.loads.keys() >= main.loads.keys()
        ]
        caption = (
            f"Not every line builds every model: mind {listed(lacking, 6)}." if lacking else ""
        )
        caption += " Each is priced as if it were bought new." * bool(study.installed)
        yield Exhibit("The lines side by side", caption, money.comparison(study, lines), table)
    for compared in dossier.every(Comparison):
        yield Exhibit(
            "The cheapest line against the others", table=_against(dossier, compared, main)
        )


def _against(dossier: Dossier, compared: Comparison, main: NamedLine | None) -> Table:
    def difference(row: ComparedRow) -> str:
        saving = tables.saving_against(compared, row)
        if saving.value is None or saving == Figure.exact(0):
            return "-" if saving.value is None else "the same"
        return printed(saving, change).text

    names, alike = distinct_lines(dossier, main), dict[object, ComparedRow]()
    for row in compared.rows:
        alike.setdefault(hardware(row.layout) or row.name, row)
    rows = [
        [
            names[key].name if key in names else row.name,
            amount(row.cost),
            "" if row is compared.rows[0] else difference(row),
            *tables.count_cells(row.counts),
            percent(row.utilisation),
            tables.builds_text(row),
        ]
        for key, row in alike.items()
    ]
    costs = in_money(dossier.study, "Cost"), "Against the first"
    return Table("", ["Line", *costs, *tables.COUNT_COLUMNS, "Utilisation", "Builds"], rows)


def _sweep_exhibits(dataset: xr.Dataset, key: str) -> Iterator[Exhibit]:
    charts = SweepCharts(dataset)
    slices = charts.slices
    axis = slices.title(slices.down).partition(" (")[0].lower()
    unproven = bool((dataset["status"] == "feasible").any()) and not charts.held
    doubt = (
        "Hollow points and dashed cells are not proven; they show how much cheaper a line might be."
        * unproven
    )
    selector: dict[str, Any] = {"sweep": key, "choices": slices.names, "chosen": slices.usual}
    if charts.held or not charts.has_lines:
        title = (
            "Where the line keeps working"
            if charts.held
            else "No line works anywhere in this range"
        )
        yield Exhibit(title, "", charts.heatmap("cost"), slices.table(), **selector)
        return
    yield Exhibit(f"Cost against {axis}", doubt, charts.cost(), slices.table(), **selector)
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
                f"Headroom is how much of each change the {result.name} line absorbs, once its "
                f"work is rebalanced, and still builds the model.{growth_sentence(result)}"
            )
            table = replace(tables.headroom_table(result), title=in_time(study, "Limits"))
            yield Exhibit("Headroom", caption, sensitivity.headroom(result), table)
        if result.share_ranges:
            table = mix_view.shares_table(result.study, result.name, result.share_ranges)
            yield Exhibit(table.title, table=replace(table, title=""))
        if result.price_ranges:
            table = tables.price_table(result)
            yield Exhibit(table.title, tables.PRICE_KEY, table=replace(table, title=""))
