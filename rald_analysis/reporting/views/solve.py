"""Shows the cheapest line."""

from __future__ import annotations

from collections.abc import Iterator

from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.design.solve import Solution
from rald_analysis.files.layout_table import layout_rows
from rald_analysis.files.writing import Rows
from rald_analysis.line.errors import listed
from rald_analysis.reporting.content import chance_view, mix_view, sentences, study_view, tables
from rald_analysis.reporting.content.blocks import Block, Paragraph
from rald_analysis.reporting.content.lines import NamedLine, from_design
from rald_analysis.reporting.views.view import (
    Records,
    View,
    delivery_record,
    line_data,
    line_record,
)
from rald_analysis.wording.conclusions import ROW_NAMES, achieves
from rald_analysis.wording.names import model_list


class SolutionView(View[Solution]):
    def body(self, *, details: bool) -> Iterator[Block]:
        result, study = self.result, self.study
        subject = "Serial line" if result.serial else "Line"
        subject += sentences.goal_label(result) or f" for {model_list(result.models)}"
        chances = chance_view.confidence_blocks(study, result.confidence, retrofit=False)
        if result.cost is None or result.counts is None:
            yield from chances
            yield from (study_view.assumed(study), sentences.failure(study, result, subject))
            return
        if not details:
            yield tables.layout_table(result.layout)
        yield from sentences.plan_blocks(study, self.lines[0], result.warnings, details=details)
        yield tables.bill_table(study, result.bill)
        yield from mix_view.for_mix_blocks(study, result)
        yield from (*chances, *sentences.length_blocks(result))
        yield study_view.assumed(study)
        verdict = f"{subject}: {sentences.cost_and_proof(study, result)}."
        yield Paragraph(f"{verdict}\n{tables.count_text(result.counts)}.", "strong")

    def main_rows(self) -> Rows:
        return layout_rows(self.result.layout, self.study.equipment)

    def data(self) -> Iterator[Records]:
        yield (), [line_record(self.result)]
        yield (), [delivery_record(self.result.delivery)] if self.result.delivery else []
        for line in self.lines:
            yield from line_data(line)

    @property
    def lines(self) -> list[NamedLine]:
        name = "Serial line" if self.result.serial else "Line"
        line = from_design(name + sentences.goal_label(self.result), self.result)
        return [line] if line.layout else []

    def designs(self, *, beside_rows: bool) -> Iterator[tuple[str, Design]]:
        yield ROW_NAMES.get(self.result.goal) or listed(self.result.models, 4), self.result

    def unknowns(self) -> Iterator[str]:
        if self.result.unanswered:
            yield f"whether any line {achieves(self.study, self.result.goal, self.result.models)}"


VIEW = SolutionView
