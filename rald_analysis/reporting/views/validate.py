"""Shows a study as it was understood."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

from rald_analysis.analysis.comparison.validate import Validation
from rald_analysis.files.tasks.writing import task_rows
from rald_analysis.line.numbers import counted
from rald_analysis.reporting.content.blocks import Block, Paragraph, Table, Value
from rald_analysis.reporting.content.study_view import study_blocks
from rald_analysis.reporting.views.view import Records, View

_MOST_WARNINGS = 50


class ValidationView(View[Validation]):
    def body(self, *, details: bool) -> Iterator[Block]:
        result = self.result
        *described, verdict = study_blocks(result.study)
        yield from described
        yield from (
            Paragraph(text, "warning", "Warning:") for text in result.warnings[:_MOST_WARNINGS]
        )
        if (more := len(result.warnings) - _MOST_WARNINGS) > 0:
            yield Paragraph(
                f"... and {counted(more, 'more warning')}; --json has them all.", "warning"
            )
        yield verdict

    def sheets(self) -> dict[str, Table]:
        header, *rows = task_rows(self.study)
        return {"Tasks": Table("", list(map(str, header)), cast("list[list[Value]]", rows))}

    def data(self) -> Iterator[Records]:
        work = (
            {
                "task": name,
                "model": model,
                "task_copies": own.copies,
                "task_duration": float(own.duration),
            }
            for name, task in self.study.tasks.items()
            for model, own in task.work.items()
        )
        yield ("task", "model"), work


VIEW = ValidationView
