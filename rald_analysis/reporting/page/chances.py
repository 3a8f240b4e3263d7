"""What the report says of the figures that are only estimates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from rald_analysis.analysis.design.confidence import Confidence
from rald_analysis.analysis.design.retrofit import Retrofit
from rald_analysis.analysis.design.solve import Solution
from rald_analysis.analysis.risk.result import Risk
from rald_analysis.reporting.charts import chances
from rald_analysis.reporting.content import chance_view, estimates_view
from rald_analysis.reporting.content.lines import NamedLine, picture_of, unlabelled
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import Exhibit

_BRACKETS = "In the chart's table, brackets show how far a chance may be off."
_STEPS = (
    "Each point is a {}, and its bar shows how far its chance may be off. The dashes mark {:g}%."
)


def _designs(dossier: Dossier) -> list[Solution | Retrofit]:
    return [*dossier.every(Solution), *dossier.every(Retrofit)]


def first_page_sentence(dossier: Dossier, line: NamedLine | None) -> str:
    """Give the chance of the recommended line, from whichever result has judged it."""
    if line is None:
        return ""
    own = unlabelled(line.layout)
    for result in dossier.every(Risk):
        retrofitted = result.subject if result.retrofit else None
        for row in sorted(result.rows, key=lambda each: each.name != result.subject):
            # The line that stands and its retrofit are judged with their tasks free to move.
            is_free = row.name in (result.study.installed, retrofitted)
            if unlabelled(row.layout) in (own, own.untaught if is_free else own):
                return chance_view.chance_sentences(result, row, "this line")
    for design in _designs(dossier):
        if (found := design.confidence) and found.chosen and design.layout == line.layout:
            return chance_view.confidence_sentence(found.chosen.chance, found.level)
    return ""


def chance_exhibits(dossier: Dossier) -> Iterator[Exhibit]:
    for result in (each for each in dossier.every(Risk) if each.rows):
        caption = " ".join([*chance_view.method_notes(result, with_seed=False), _BRACKETS])
        if any(row.delivers for row in result.rows):
            caption += ' "Delivers" is the chance that a line meets the demand.'
        table = replace(chance_view.chances_table(result), title="")
        yield Exhibit("The chance that a line works", caption, chances.matrix(result), table)
        yield from _final_costs(result)
        if result.confidence and _offers_another_line(result, result.confidence):
            yield _safer_lines(dossier, result.confidence, retrofit=bool(result.retrofit_of))
        yield from _estimates(result)
    for design in _designs(dossier):
        if design.confidence and design.confidence.steps:
            yield _safer_lines(dossier, design.confidence, retrofit=design.kind == "retrofit")


def _final_costs(result: Risk) -> Iterator[Exhibit]:
    table, notes = chance_view.final_costs_table(result), " ".join(chance_view.cost_notes(result))
    if notes:
        caption = f"The total adds the retrofit that a line then needs, if any. {notes}"
        yield Exhibit(table.title, caption if table.rows else notes, table=replace(table, title=""))


def _offers_another_line(result: Risk, found: Confidence) -> bool:
    own = picture_of(result.row(result.subject or "").layout)
    return any(picture_of(step.layout) != own for step in found.steps)


def _safer_lines(dossier: Dossier, found: Confidence, *, retrofit: bool) -> Exhibit:
    """Show what each chance costs. A single line needs no chart."""
    table = chance_view.steps_table(dossier.study, found, retrofit=retrofit)
    if not found.steps[1:]:
        return Exhibit(table.title, table=replace(table, title=""))
    caption = _STEPS.format("retrofit" if retrofit else "line", 100 * found.level)
    chart = chances.confidence(dossier.study, found, retrofit=retrofit)
    return Exhibit(table.title, caption, chart, replace(table, title=""))


def _estimates(result: Risk) -> Iterator[Exhibit]:
    """Show which estimates weigh most, if there are several, and list all ranges."""
    note = "" if result.drivers else result.drivers_note
    if sum(each.total > 0 for each in result.drivers) > 1:
        caption = (
            f"The shortest cycle time of {chance_view.subject_line(result)} is uncertain. Each bar "
            "is the share of that uncertainty in which one estimate has a part. Where estimates "
            "act together, the bars add up to more than 100%."
        )
        if not all(each.total for each in result.drivers):
            caption += " The other estimates do not change the shortest cycle time."
        table = replace(chance_view.drivers_table(result), title="")
        yield Exhibit(
            "Which estimates are worth measuring", caption, chances.drivers(result), table
        )
    if cause := note.partition(": ")[2]:
        note = f"They are not ranked by their weight, since {cause}"
    yield Exhibit("The estimates", note, table=estimates_view.ranges_in_words(result.study))
