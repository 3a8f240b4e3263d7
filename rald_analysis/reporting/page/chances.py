"""What the report says of the figures that are only estimates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from rald_analysis.analysis.design.retrofit import Retrofit
from rald_analysis.analysis.design.solve import Solution
from rald_analysis.analysis.risk.result import Risk
from rald_analysis.line.layout import hardware
from rald_analysis.reporting.charts import chances
from rald_analysis.reporting.content import chance_view
from rald_analysis.reporting.content.lines import NamedLine
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import Exhibit

_STEPS = "Each point is a line, with the 95% interval of its chance. The dashes mark the aim."


def _designs(dossier: Dossier) -> list[Solution | Retrofit]:
    return [*dossier.every(Solution), *dossier.every(Retrofit)]


def first_page_sentence(dossier: Dossier, line: NamedLine | None) -> str:
    """Give the chance of the recommended line, from whichever result has judged it."""
    if line is None:
        return ""
    for result in dossier.every(Risk):
        for row in result.rows:
            if hardware(row.layout) == hardware(line.layout):
                return chance_view.chance_sentence(result, row, "this line")
    for design in _designs(dossier):
        if (found := design.confidence) and found.chosen and design.layout == line.layout:
            return chance_view.confidence_sentence(found.chosen.chance, found.level)
    return ""


def chance_exhibits(dossier: Dossier) -> Iterator[Exhibit]:
    study = dossier.study
    for result in (each for each in dossier.every(Risk) if each.rows):
        caption, table = (
            " ".join(chance_view.method_notes(result)),
            chance_view.chances_table(result),
        )
        yield Exhibit("The chance that a line works", caption, chances.matrix(result), table)
        if (table := chance_view.final_costs_table(result)).rows:
            caption = "The price, and the retrofit in the draws where the line fails."
            yield Exhibit(table.title, caption, table=replace(table, title=""))
    holders = [(each.confidence, bool(each.retrofit_of)) for each in dossier.every(Risk)]
    holders += [(each.confidence, each.kind == "retrofit") for each in _designs(dossier)]
    for found, retrofit in holders:
        if found and found.steps:
            table = chance_view.steps_table(study, found, retrofit=retrofit)
            chart = chances.confidence(study, found, retrofit=retrofit)
            yield Exhibit(table.title, _STEPS, chart, replace(table, title=""))
    for result in dossier.every(Risk):
        title, table = "Which estimates are worth measuring", chance_view.drivers_table(result)
        caption = (
            "How much of the doubt about the shortest cycle time of "
            f"{chance_view.the_line(result.subject or '')} comes "
            "from "
            f"each estimate. {result.drivers_note}"
        )
        if result.drivers:
            yield Exhibit(title, caption, chances.drivers(result), replace(table, title=""))
        elif result.drivers_note:
            yield Exhibit(title, result.drivers_note, table=chance_view.ranges_table(study))
