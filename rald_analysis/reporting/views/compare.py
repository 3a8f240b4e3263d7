"""Shows layouts side by side."""

from __future__ import annotations

from collections.abc import Iterator

from rald_analysis.analysis.comparison.compare import Comparison
from rald_analysis.reporting.content import sentences, study_view, tables
from rald_analysis.reporting.content.blocks import Block, Paragraph, Table
from rald_analysis.reporting.content.rates import delivery_sentence
from rald_analysis.reporting.views.rows import RowsView
from rald_analysis.wording.names import capitalised, model_list, the_line


class ComparisonView(RowsView[Comparison]):
    def body(self, *, details: bool) -> Iterator[Block]:
        result = self.result
        for line in self.lines[:1] if details else ():
            yield from sentences.plan_blocks(self.study, line, {}, details=True)
        wide = tables.comparison_table(result)
        names, *lines = zip(wide.columns, *wide.rows, strict=True)
        yield Table(f"Lines for {model_list(result.models)}", ["", *map(str, names[1:])], lines)
        yield from sentences.row_notes(self.study, result.rows)
        for row in result.rows[1:]:
            if lacks := [
                model
                for model in result.models
                if row.layout and model not in row.builds and row.passes != "feasible"
            ]:
                text = (
                    f"{capitalised(the_line(row.name))} is not shown to build {model_list(lacks)}, "
                    "so its cost is not comparable."
                )
                yield Paragraph(text, "warning")
            elif row.delivery and row.passes != "feasible":
                text = delivery_sentence(self.study, capitalised(the_line(row.name)), row.delivery)
                yield Paragraph(f"{text} So its cost is not comparable.", "warning")
        yield study_view.assumed(self.study)

    def sheets(self) -> dict[str, Table]:
        matrix = tables.matrix_table(self.study, self.result.rows, list(self.study.models))
        return {"Comparison": tables.comparison_table(self.result), "Matrix": matrix}


VIEW = ComparisonView
