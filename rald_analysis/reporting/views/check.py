"""Shows which models a layout builds."""

from __future__ import annotations

from collections.abc import Iterator

from rald_analysis.analysis.comparison.check import Check
from rald_analysis.line.numbers import priced
from rald_analysis.reporting.content import sentences, study_view, tables
from rald_analysis.reporting.content.blocks import Block, Paragraph, Table
from rald_analysis.reporting.content.lines import NamedLine, from_cells
from rald_analysis.reporting.content.today_view import today_sentence, today_table
from rald_analysis.reporting.views.view import Records, View, delivery_record, fields, line_data
from rald_analysis.wording.names import model_list, the_line


class CheckView(View[Check]):
    def body(self, *, details: bool) -> Iterator[Block]:
        result, study = self.result, self.study
        warnings = {model: cell.warnings for model, cell in result.cells.items()}
        yield from sentences.plan_blocks(study, self.lines[0], warnings, details=details)
        for model, cell in result.cells.items():
            if cell.explanation:
                yield Paragraph(cell.explanation.text, lead=f"{model}:")
        if result.today:
            yield from [table] if (table := today_table(result)).rows else []
            yield Paragraph(today_sentence(result))
        yield from (self.sheets()["Verdicts"], study_view.assumed(study))
        if said := list(sentences.check_output(result)):
            yield Paragraph("\n".join(said), "strong")
        cost = (
            f"It costs {priced(result.cost, study.currency)}: {tables.count_text(result.counts)}."
        )
        yield Paragraph(f"{sentences.check_sentence(result)}\n{cost}", "strong")

    def sheets(self) -> dict[str, Table]:
        verdicts = Table("", ["Model", "Verdict"], list(self.result.verdicts.items()))
        return {"Verdicts": verdicts, "Today": today_table(self.result)}

    def data(self) -> Iterator[Records]:
        yield (), [{"cost": self.result.cost, **dict(self.result.counts)}]
        yield (), [delivery_record(self.result.delivery)] if self.result.delivery else []
        cells = self.result.cells.items()
        yield (
            ("model",),
            [{"model": m, **fields(cell, "verdict", "utilisation")} for m, cell in cells],
        )
        yield from line_data(self.lines[0])
        times = (
            {
                "model": model,
                "station": row,
                "todays_station_time": now,
                "rebalanced_station_time": then,
            }
            for model, plan in (self.result.today or {}).items()
            for row, (now, then) in enumerate(
                zip(plan.times, plan.rebalanced_times, strict=True), 1
            )
        )
        yield ("model", "station"), times

    @property
    def lines(self) -> list[NamedLine]:
        return [from_cells(self.result)]

    def unknowns(self) -> Iterator[str]:
        result = self.result
        if models := [model for model, verdict in result.verdicts.items() if verdict == "unknown"]:
            yield f"whether {the_line(result.name)} builds {model_list(models, 4)}"
        judged = (each and each.verdict for each in (result.volumes, result.delivery))
        delivers = result.volumes and result.delivery and result.delivery.status
        if "unknown" in (*judged, delivers, result.passes):
            yield f"whether {the_line(result.name)} can meet the demand"


VIEW = CheckView
