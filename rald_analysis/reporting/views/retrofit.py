"""Shows the cheapest retrofit."""

from __future__ import annotations

from collections.abc import Iterator

from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.design.retrofit import Retrofit
from rald_analysis.reporting.content import chance_view, mix_view, sentences, study_view, tables
from rald_analysis.reporting.content.blocks import Block, Paragraph, Table
from rald_analysis.reporting.content.lines import NamedLine, from_design
from rald_analysis.reporting.content.today_view import moves_sentence, moves_table
from rald_analysis.reporting.views.view import (
    Records,
    View,
    delivery_record,
    line_data,
    line_record,
)
from rald_analysis.wording.conclusions import achieves
from rald_analysis.wording.names import capitalised, model_list, the_line

_MOST_MOVES = 12


class RetrofitView(View[Retrofit]):
    def body(self, *, details: bool) -> Iterator[Block]:
        result, study = self.result, self.study
        purpose = sentences.goal_label(result) or f" for {model_list(result.models)}"
        subject = f"Retrofit of {the_line(result.name)}{purpose}"
        chances = chance_view.confidence_blocks(study, result.confidence, retrofit=True)
        if result.cost is None or result.counts is None:
            yield from chances
            yield from (study_view.assumed(study), sentences.failure(study, result, subject))
            return
        yield from sentences.plan_blocks(study, self.lines[0], result.warnings, details=details)
        does = achieves(study, result.goal, result.models)
        does = f"builds {model_list(result.models)}" if result.goal == "each model" else does
        verdict = f"{capitalised(the_line(result.name))} already {does}: nothing to buy."
        if result.changes:
            yield tables.shopping_table(study, result)
            verdict = (
                f"{subject}: {sentences.cost_and_proof(study, result)}.\n"
                f"The line then has {tables.count_text(result.counts)}."
            )
        every = len(result.moves or ()) if details else _MOST_MOVES
        yield Paragraph(moves_sentence(study, result, result.installed, every))
        yield from mix_view.for_mix_blocks(study, result)
        if result.idle and result.changes:
            yield Paragraph(sentences.idle_sentence(result), "warning", "Note:")
        yield from (*chances, *sentences.length_blocks(result))
        yield from (study_view.assumed(study), Paragraph(verdict, "strong"))

    def sheets(self) -> dict[str, Table]:
        shopping = tables.shopping_table(self.study, self.result)
        return {"Shopping list": shopping, "Moves": moves_table(self.study, self.result)}

    def data(self) -> Iterator[Records]:
        yield (), [line_record(self.result)]
        yield (), [delivery_record(self.result.delivery)] if self.result.delivery else []
        spent = {change.station: change.cost for change in self.result.changes}
        for line in self.lines:
            yield from line_data(line)
            yield (
                ("station",),
                [{"station": s.station, "spent": spent.get(s.station, 0)} for s in line.layout],
            )

    @property
    def lines(self) -> list[NamedLine]:
        result = self.result
        name = f"{result.name}, retrofitted" + sentences.goal_label(result)
        return [from_design(name, result, result.installed)] if result.layout else []

    def designs(self, *, beside_rows: bool) -> Iterator[tuple[str, Design]]:
        yield (
            f"Retrofit of {the_line(self.result.name)}" + sentences.goal_label(self.result),
            self.result,
        )

    def unknowns(self) -> Iterator[str]:
        if self.result.unanswered:
            yield (
                f"whether any retrofit of {the_line(self.result.name)} "
                f"{achieves(self.study, self.result.goal, self.result.models)}"
            )


VIEW = RetrofitView
