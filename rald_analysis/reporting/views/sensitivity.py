"""Shows how the answer moves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from rald_analysis.analysis.core.design import Design
from rald_analysis.analysis.sensitivity.run import OPTIMAL, Sensitivity
from rald_analysis.analysis.sensitivity.staircase import Step
from rald_analysis.analysis.sensitivity.tornado import Swing
from rald_analysis.analysis.sensitivity.what_if import WhatIfPoint
from rald_analysis.files.writing import Rows
from rald_analysis.line.errors import listed
from rald_analysis.reporting.content import mix_view, points_view, sentences, study_view, tables
from rald_analysis.reporting.content.blocks import Block, Paragraph, Table
from rald_analysis.reporting.content.lines import NamedLine, from_design
from rald_analysis.reporting.views.view import Records, View, fields, line_record
from rald_analysis.wording.names import model_list

_HEADROOM_KEY = (
    "Headroom is how far one figure can worsen before the line no longer builds a model: the "
    "shortest cycle time, the largest dead time, and how much longer all tasks may take."
)


def _named(prefix: str, part: WhatIfPoint | Step | Swing, *more: str) -> dict[str, Any]:
    """Return the cost, the bound and the status of one solve, under names of their own."""
    bound = part.bound if isinstance(part, Step) else max(part.least_cost.low, 0)
    own = fields(part, "cost", "status", *more) | {"bound": bound}
    return {f"{prefix}_{name}": value for name, value in own.items()}


class SensitivityView(View[Sensitivity]):
    def body(self, *, details: bool) -> Iterator[Block]:
        result = self.result
        for own in self.lines if details else ():
            yield from sentences.plan_blocks(self.study, own, {}, details=True)
        yield study_view.assumed(self.study)
        subject = f"{'New line' if result.retrofit else 'Line'} for {model_list(result.models)}"
        if (line := result.design) and line.cost is not None and line.counts:
            text = f"{subject}: {sentences.cost_and_proof(self.study, line)}."
            yield Paragraph(f"{text}\n{tables.count_text(line.counts)}.", "strong")
            yield from sentences.length_blocks(line)
        elif line:
            yield sentences.failure(self.study, line, subject)
        if (fix := result.retrofit) and fix.cost is not None:
            what = f"Retrofit: {sentences.cost_and_proof(self.study, fix)}."
            what = what if fix.changes else "The installed line needs no retrofit."
            yield Paragraph(f"{what} The changes in cost below are those of a retrofit.", "strong")
        if result.headroom:
            yield tables.headroom_table(result)
            yield Paragraph(_HEADROOM_KEY + sentences.growth_sentence(result), "note")
        if result.margins:
            yield points_view.margins_table(result)
        if result.what_if:
            yield points_view.what_if_table(result)
        if result.share_ranges:
            yield mix_view.shares_table(
                result.study, tables.judged_line(result), result.share_ranges
            )
        yield from (tables.staircase_table(result, stairs) for stairs in result.staircases)
        if result.price_ranges:
            yield tables.price_table(result)
            yield Paragraph(tables.PRICE_KEY, "note")
        elif line and line.status == "feasible":
            yield Paragraph("Price ranges need a proven optimum, and time ran out.", "note")
        if result.tornado:
            yield tables.tornado_table(result)

    def sheets(self) -> dict[str, Table]:
        result = self.result
        found = {
            "Headroom": tables.headroom_table(result),
            **{
                f"Staircase {s.parameter}": tables.staircase_table(result, s)
                for s in result.staircases
            },
            "Margins": points_view.margins_table(result),
            "What if": points_view.what_if_table(result),
            "Price ranges": tables.price_table(result),
            "Shares": mix_view.shares_table(
                result.study, tables.judged_line(result), result.share_ranges
            ),
            "Tornado": tables.tornado_table(result),
        }
        return {name: table for name, table in found.items() if table.rows}

    def main_rows(self) -> Rows:
        """Put several tables into one, with a row for each of their cells."""
        if len(sheets := self.sheets()) < 2:
            return super().main_rows()
        cells = (
            [name, row[0], column, value]
            for name, table in sheets.items()
            for header, *rows in [table.values()]
            for row in rows
            for column, value in zip(header[1:], row[1:], strict=True)
        )
        return [["Table", "Row", "Column", "Value"], *cells]

    def data(self) -> Iterator[Records]:
        result = self.result
        yield (), [line_record(result.design)] if result.design else []
        if result.retrofit:
            own = fields(result.retrofit, "cost", "bound", "status")
            yield (), [{f"retrofit_{name}": value for name, value in own.items()}]
        limits_of = (
            "model",
            "verdict",
            "shortest_cycle_time",
            "largest_dead_time",
            "task_time_growth",
        )
        yield (
            ("model",),
            [fields(h, *limits_of) | {"headroom_proven": h.proven} for h in result.headroom],
        )
        yield ("margin",), [{"margin": p.margin, **_named("margin", p)} for p in result.margins]
        axes = "demand", "dead_time", "margin"
        yield axes, [fields(p, *axes, "keeps_up") | _named("what_if", p) for p in result.what_if]
        steps = (
            {"time": stairs.parameter, "step": n, **_named("step", step, "start", "end", "exact")}
            for stairs in result.staircases
            for n, step in enumerate(stairs.steps)
        )
        yield ("time", "step"), steps
        swings = (
            {
                "parameter": bar.key,
                "way": way,
                **_named("swing", getattr(bar, way), "value", "change"),
            }
            for bar in result.tornado
            for way in ("lower", "higher")
        )
        yield ("parameter", "way"), swings
        prices = (
            {
                "price_key": each.key,
                "way": way,
                "price_limit": end.price,
                "price_limit_proven": end.proven,
            }
            for each in result.price_ranges
            for way, end in (("lower", each.lowest), ("higher", each.highest))
        )
        yield ("price_key", "way"), prices
        shares = (
            {
                "model": r.model,
                "lowest_share": r.lowest,
                "highest_share": r.highest,
                "shares_proven": not r.hurried,
            }
            for r in result.share_ranges
        )
        yield ("model",), shares

    @property
    def lines(self) -> list[NamedLine]:
        design, name = self.result.design, "New line" if self.result.retrofit else OPTIMAL
        return [from_design(name, design)] if design and design.layout else []

    def alternatives(self) -> list[NamedLine]:
        return [
            NamedLine(f"{word} {each.item}", limit.layout, ())
            for each in self.result.price_ranges
            for word, limit in (("cheap", each.lowest), ("dear", each.highest))
            if limit.layout
        ]

    def designs(self, *, beside_rows: bool) -> Iterator[tuple[str, Design]]:
        if self.result.design and not beside_rows:
            yield listed(self.result.models, 4), self.result.design

    def unknowns(self) -> Iterator[str]:
        result = self.result
        statuses: dict[str, Sequence[str]] = {
            "the cheapest line": [result.design.status] if result.design else [],
            "the headroom of some model": [each.verdict for each in result.headroom],
            "the cost of some margin": [point.status for point in result.margins],
            "the answer at some what-if setting": [point.status for point in result.what_if],
            "some step of a staircase": [
                s.status for each in result.staircases for s in each.steps
            ],
            "the effect of some parameter on the cost": [
                s.status for b in result.tornado for s in (b.lower, b.higher)
            ],
            "the range of some model's share": [
                "unknown" for each in result.share_ranges if each.hurried
            ],
        }
        return (what for what, own in statuses.items() if "unknown" in own)


VIEW = SensitivityView
