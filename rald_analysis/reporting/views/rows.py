"""What the views of the matrix and of the comparison share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeVar

from rald_analysis.analysis.comparison.compare import Comparison
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.reporting.content.lines import NamedLine, from_cells, row_line
from rald_analysis.reporting.views.view import (
    Records,
    View,
    delivery_record,
    fields,
    line_record,
    output_record,
)
from rald_analysis.wording.names import as_name

M = TypeVar("M", CrossFeasibility, Comparison)


class RowsView(View[M]):
    def data(self) -> Iterator[Records]:
        rows = self.result.rows
        yield ("layout",), [{"layout": row.name, **line_record(row)} for row in rows]
        cells = (
            {"layout": row.name, "model": model, **fields(cell, "verdict", "utilisation")}
            | {
                f"retrofit_{key}": getattr(cell.retrofit, key, None)
                for key in ("cost", "bound", "status")
            }
            for row in rows
            for model, cell in row.cells.items()
        )
        yield ("layout", "model"), cells
        yield ("layout",), [{"layout": r.name, **output_record(r.output)} for r in rows if r.output]
        yield (
            ("layout",),
            [{"layout": r.name, **delivery_record(r.delivery)} for r in rows if r.delivery],
        )

    @property
    def lines(self) -> list[NamedLine]:
        return [from_cells(row) for row in self.result.rows if row.layout]

    def unknowns(self) -> Iterator[str]:
        for row in self.result.rows:
            if row.status == "unknown":
                yield f"{row_line(row)}"
            if row.delivery and row.delivery.verdict == "unknown":
                yield f"whether {row_line(row)} meets the demand"
            for model, cell in row.cells.items() if row.layout else ():
                if cell.verdict == "unknown":
                    yield f"whether {row_line(row)} builds {as_name(model)}"
                if cell.retrofit and cell.retrofit.status == "unknown":
                    yield f"the retrofit of {row_line(row)} for {as_name(model)}"
                if cell.tie and cell.tie.status == "unknown":
                    yield f"whether a line as cheap as {row_line(row)} builds {as_name(model)}"
