"""Shows the feasibility matrix."""

from __future__ import annotations

from collections.abc import Iterator

from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.core.design import Design
from rald_analysis.line.numbers import counted
from rald_analysis.reporting.content import sentences, study_view, tables
from rald_analysis.reporting.content.blocks import Block, Paragraph, Table
from rald_analysis.reporting.content.lines import NamedLine, from_design, retrofitted, unlabelled
from rald_analysis.reporting.content.today_view import moves_sentence, moves_table
from rald_analysis.reporting.views.rows import RowsView
from rald_analysis.wording.names import the_line

_MOST_FAILURES = 4


class CrossFeasibilityView(RowsView[CrossFeasibility]):
    def body(self, *, details: bool) -> Iterator[Block]:
        result, study = self.result, self.study
        own = [
            unlabelled(row.layout) for row in result.rows if row.origin == "model" and row.layout
        ]
        rows = [
            r
            for r in result.rows
            if r.origin != "mixed" or r.design_for or unlabelled(r.layout) not in own
        ]
        yield tables.matrix_table(study, rows, result.models)
        if delivery := next((row.delivery for row in rows if row.delivery), None):
            yield Paragraph(sentences.outputs_note(study, delivery), "note")
        # The failures of the layouts that the user gave matter most.
        failures = [
            block
            for row in sorted(rows, key=lambda row: row.origin != "given" and not details)
            for model, cell in row.cells.items()
            for block in sentences.why_not(study, row, model, cell)
        ]
        yield from failures if details else failures[:_MOST_FAILURES]
        if not details and (more := len(failures) - _MOST_FAILURES) > 0:
            yield Paragraph(f"--details explains {counted(more, 'more failure')}.", "note")
        yield from sentences.row_notes(study, result.rows)
        if result.flexibility:
            yield Paragraph(sentences.flexibility_sentence(result))
        if result.choice and result.choice.action == "retrofit" and result.choice.retrofit:
            yield tables.shopping_table(study, result.choice.retrofit)
        if (choice := result.choice) and (fix := choice.retrofit):
            if fix.dead_end:
                yield Paragraph(fix.reason, "warning")
            elif fix.layout and choice.action != "new":
                yield Paragraph(moves_sentence(study, fix, result.row(choice.name).layout))
        yield from (study_view.assumed(study), Paragraph(result.conclusion, "strong"))

    def sheets(self) -> dict[str, Table]:
        result = self.result
        found = {"Matrix": tables.matrix_table(self.study, result.rows, result.models)}
        if result.choice and (fix := result.choice.retrofit) and fix.changes:
            found["Shopping list"] = tables.shopping_table(self.study, fix)
        if result.choice and result.choice.retrofit:
            found["Moves"] = moves_table(self.study, result.choice.retrofit)
        return found

    @property
    def lines(self) -> list[NamedLine]:
        return [*super().lines, *filter(None, [retrofitted(self.result)])]

    def alternatives(self) -> list[NamedLine]:
        return [
            from_design(f"{row.name} with {model}", cell.tie)
            for row in self.result.rows
            for model, cell in row.cells.items()
            if cell.tie and cell.tie.layout
        ]

    def designs(self, *, beside_rows: bool) -> Iterator[tuple[str, Design]]:
        if (choice := self.result.choice) and choice.retrofit:
            yield f"Retrofit of {the_line(choice.name)}", choice.retrofit

    def unknowns(self) -> Iterator[str]:
        if (choice := self.result.choice) and choice.action is None and not choice.proven:
            yield f"what to do about {the_line(choice.name)}"
        yield from super().unknowns()


VIEW = CrossFeasibilityView
