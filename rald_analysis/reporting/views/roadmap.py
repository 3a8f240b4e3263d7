"""Shows what to buy in which year."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from rald_analysis.analysis.roadmap.result import Roadmap
from rald_analysis.line.numbers import priced
from rald_analysis.reporting.content import sentences, years_view
from rald_analysis.reporting.content.blocks import Block, Paragraph, Table
from rald_analysis.reporting.content.lines import NamedLine, counts_of
from rald_analysis.reporting.views.view import Records, View, fields

if TYPE_CHECKING:
    import xarray as xr

_MONEY = "investment", "shutdown_cost", "overtime_cost", "running_cost"


class RoadmapView(View[Roadmap]):
    def body(self, *, details: bool) -> Iterator[Block]:
        result = self.result
        if result.present_cost is None:
            yield Paragraph(result.reason, "strong")
            return
        for line in self.lines if details else ():
            yield Paragraph(line.name, "heading")
            yield from sentences.plan_blocks(line.study or self.study, line, {}, details=True)
        shown = ("Years", "Shopping list", *["Cash flow"] * details, "Plans", "Regret")
        yield from (table for name in shown if (table := self.sheets().get(name)))
        yield Paragraph(years_view.terms(result), "note", "Assumed:")
        proof = years_view.proof(result)
        cost = f"Present cost: {priced(result.present_cost, self.study.currency)}, {proof}."
        said = " ".join([cost, *years_view.findings(result)])
        yield Paragraph(f"{years_view.headline(result)}\n{said}", "strong")

    def sheets(self) -> dict[str, Table]:
        found = {
            "Cash flow": years_view.cash_flow_table(self.result),
            "Years": years_view.years_table(self.result),
            "Shopping list": years_view.shopping_table(self.result),
            "Plans": years_view.courses_table(self.result),
            "Regret": years_view.regrets_table(self.result),
        }
        return {name: table for name, table in found.items() if table.rows and self.result.years}

    def whole_dataset(self) -> xr.Dataset:
        import xarray as xr

        years = [each.year for each in self.result.years]
        return xr.Dataset(
            coords={"year": years}, attrs={"kind": "roadmap", "version": self.result.version}
        )

    def data(self) -> Iterator[Records]:
        result = self.result
        yield (), [fields(result, "status", "present_cost", "bound", "gap")]
        names = "year", "action", "cycle_time", "demand", "capacity", "overtime_hours", "weight"
        yield (
            ("year",),
            [fields(y, *names, *_MONEY) | dict(counts_of(y.layout)) for y in result.years],
        )
        plans = years_view.courses(result).items()
        yield ("plan",), [{"plan": name, "plan_present_cost": c.present_cost} for name, c in plans]
        yield (
            ("plan", "year"),
            [{"plan": n, "year": y.year, "paid": y.total} for n, c in plans for y in c.years],
        )
        regrets = (
            fields(r, "planned_for", "comes_true", "regret", "proven")
            | {"held_present_cost": r.present_cost}
            for r in result.regrets
        )
        yield ("planned_for", "comes_true"), regrets

    @property
    def lines(self) -> list[NamedLine]:
        return years_view.year_lines(self.result)

    def unknowns(self) -> Iterator[str]:
        if self.result.status == "unknown":
            yield "whether any roadmap makes the volumes of all years"
        for each in self.result.regrets:
            if each.regret is None and not each.proven:
                yield f'the cost of the line for "{each.planned_for}" under "{each.comes_true}"'


VIEW = RoadmapView
