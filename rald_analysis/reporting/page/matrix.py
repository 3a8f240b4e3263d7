"""The report's matrix, and what choosing one of its cells shows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from rald_analysis.analysis.comparison.check import Check
from rald_analysis.analysis.comparison.compare import Comparison
from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.comparison.rows import MatrixCell, MatrixRow
from rald_analysis.line.errors import listed
from rald_analysis.line.layout import hardware
from rald_analysis.line.study import Study
from rald_analysis.reporting.content import tables
from rald_analysis.reporting.content.blocks import in_time, percent
from rald_analysis.reporting.content.lines import NamedLine, from_design
from rald_analysis.reporting.content.rates import rate_name, row_rate
from rald_analysis.reporting.content.sentences import (
    flexibility_sentence,
    outputs_note,
    retrofit_sentence,
)
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import Exhibit, plain
from rald_analysis.wording.conclusions import ROW_NAMES

_MARKS = {"meets": "✓ ", "misses": "✕ ", "too close": "? ", "unknown": "? "}
_ORIGINS = {"mixed": "for all models", "serial": "nothing doubled", "given": "as given"}


@dataclass(frozen=True)
class Panel:
    """What choosing a cell of the matrix shows."""

    verdict: str
    title: str
    sentences: list[str] = field(default_factory=list)
    exhibits: list[Exhibit] = field(default_factory=list)


@dataclass(frozen=True)
class Row:
    line: MatrixRow
    remark: str
    recommended: bool
    output: str
    panels: list[Panel]


@dataclass(frozen=True)
class Matrix:
    """`rate` heads the column of outputs, if there is one."""

    models: Sequence[str]
    rows: Sequence[Row]
    rate: str
    footnote: str


def matrix(dossier: Dossier, main: NamedLine | None) -> Matrix | None:
    """Lay out the matrix for the page. Rows with the same layout are shown as one."""
    cross, compared = dossier.first(CrossFeasibility), dossier.first(Comparison)
    rows: list[MatrixRow] = [*cross.rows] if cross else [*compared.rows] if compared else []
    for check in dossier.every(Check):
        same_models = not rows or list(check.verdicts) == list(rows[0].verdicts)
        if same_models and all(row.layout != check.layout for row in rows):
            cells = {model: MatrixCell(**dict(cell)) for model, cell in check.cells.items()}
            known: dict[str, Any] = {
                k: getattr(check, k) for k in ("name", "cost", "verdicts", "layout")
            }
            rows.append(MatrixRow(origin="given", cells=cells, **known))
    if not rows:
        return None
    study, alike = dossier.study, dict[object, list[MatrixRow]]()
    standing = cross.choice.name if cross and cross.choice else None
    for row in rows:
        alike.setdefault(hardware(row.layout) or row.name, []).append(row)
    shown = []
    for key, same in alike.items():
        row = next((each for each in same if each.name == standing), same[0])
        remarks = (
            "stands today"
            if each.name == standing
            else ROW_NAMES[each.design_for].lower()
            if each.design_for
            else _ORIGINS.get(each.origin)
            if each.origin != "given" or each is row
            else f"the same as {each.name}"
            for each in same
        )
        own = [each.name for each in same if each.origin == "model"]
        designed = ["for this model" if own == [row.name] else f"for {listed(own, 3)}"] * bool(own)
        shown.append(
            Row(
                row,
                "; ".join([*designed, *filter(None, remarks)]),
                main is not None and key == hardware(main.layout),
                (_MARKS[row.delivery.verdict] if row.delivery else "") + row_rate(study, row).text,
                [_panel(study, row, model) for model in row.verdicts],
            )
        )
    return Matrix(
        list(rows[0].verdicts),
        shown,
        rate_name(study).capitalize() if any(row.output for row in rows) else "",
        " ".join(_footnotes(study, cross, rows)),
    )


def _footnotes(
    study: Study, cross: CrossFeasibility | None, rows: Sequence[MatrixRow]
) -> Iterator[str]:
    if delivery := next((row.delivery for row in rows if row.delivery), None):
        yield outputs_note(study, delivery)
    if any(
        row.delivery and row.delivery.answer and "infeasible" in row.verdicts.values()
        for row in rows
    ):
        yield "A line can make enough although some model overruns its cycle time."
    if cross and cross.design:
        yield "The stars, and the retrofits behind the cells, ask only that a model is built."
    if cross and cross.flexibility:
        yield flexibility_sentence(cross)


def _panel(study: Study, row: MatrixRow, model: str) -> Panel:
    cell, line = row.cells[model], f"The {row.name} line"
    if not row.layout:
        return Panel(
            cell.verdict, f"There is no {row.name} line", [plain(f"{row.reason} {row.length_note}")]
        )
    if cell.verdict == "unknown":
        return Panel(cell.verdict, f"{line} and {model}", ["Time ran out before this was decided."])
    if cell.verdict != "infeasible":
        used = f"Its tools are busy for {percent(cell.utilisation).text} of their time."
        table = tables.station_table(study, "", row.layout, cell.loads)
        exhibit = Exhibit(in_time(study, "Each robot's tasks"), table=table)
        return Panel(
            cell.verdict, f"{line} builds {model}", [used, *map(plain, cell.warnings)], [exhibit]
        )
    panel = Panel(
        cell.verdict,
        f"{line} cannot build {model}",
        [cell.explanation.text] if cell.explanation else [],
    )
    if fix := cell.retrofit:
        panel.sentences.append(plain(retrofit_sentence(study, fix)))
        if fix.layout:
            drawn = from_design(f"{row.name}, retrofitted", fix, row.layout)
            panel.exhibits.append(Exhibit("", line=drawn, table=tables.shopping_table(study, fix)))
    if cell.tie and cell.tie.layout:
        panel.sentences.append(f"Another line for {row.name}, just as cheap, does build {model}.")
        panel.exhibits.append(Exhibit("", line=from_design("The equally cheap line", cell.tie)))
    return panel
