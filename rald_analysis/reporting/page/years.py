"""The report's section on a roadmap."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from rald_analysis.analysis.roadmap.result import Roadmap
from rald_analysis.line.layout import Counts
from rald_analysis.reporting.charts import years
from rald_analysis.reporting.content import years_view
from rald_analysis.reporting.content.tables import count_text
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import Exhibit


def year_exhibits(dossier: Dossier) -> Iterator[Exhibit]:
    if not ((result := dossier.first(Roadmap)) and result.years):
        return
    changing = [each for each in result.years[1:] if each.action != "keep"]
    for year, line in zip(changing, years_view.year_lines(result)[1:], strict=True):
        yield Exhibit(line.name, f"{count_text(Counts.of(line.layout))}.", line=line)
        yield Exhibit("", table=replace(years_view.shopping_table(result, (year,)), title=""))
    caption = (
        "The dark marks show what each year's line can make of that year's mix, with any overtime."
    )
    table = replace(years_view.years_table(result), title="")
    yield Exhibit("Demand against capacity", caption, years.capacity(result), table)
    table = replace(years_view.cash_flow_table(result), title="")
    yield Exhibit("Cash flow", years_view.terms(result), years.cash_flow(result), table)
    captions = (
        "Year by year takes the cheapest purchase as each year comes. At once has one line for "
        "all.",
        "Regret is what it costs extra to have bought the first year's line for another forecast.",
    )
    for table, caption in zip(
        (years_view.courses_table(result), years_view.regrets_table(result)), captions, strict=True
    ):
        if table.rows:
            yield Exhibit(table.title, caption, table=replace(table, title=""))
