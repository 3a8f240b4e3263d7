"""Shows how likely some lines are to work."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rald_analysis.analysis.chance.trials import Trials
from rald_analysis.analysis.core.layouts import installed_line
from rald_analysis.analysis.risk.result import Risk, RiskRow, from_letters
from rald_analysis.files.writing import Rows
from rald_analysis.line.cost import bill
from rald_analysis.line.errors import refuse
from rald_analysis.line.estimates import Uncertainty, without_margin
from rald_analysis.line.standing import StandingLine
from rald_analysis.reporting.content import chance_view, estimates_view, study_view
from rald_analysis.reporting.content.blocks import Block, Paragraph, Table
from rald_analysis.reporting.content.lines import NamedLine, from_design
from rald_analysis.reporting.views.view import Records, View, fields
from rald_analysis.wording import refusals
from rald_analysis.wording.names import the_line

if TYPE_CHECKING:
    import xarray as xr

_MOST_DRIVERS = 5


class RiskView(View[Risk]):
    def body(self, *, details: bool) -> Iterator[Block]:
        result, tables = self.result, self.sheets()
        if result.drivers and not details:
            tables["Drivers"] = chance_view.drivers_table(result, _MOST_DRIVERS)
        yield from (table for name, table in tables.items() if details or name != "Ranges")
        notes = *chance_view.method_notes(result, with_seed=True), *chance_view.cost_notes(result)
        yield Paragraph(" ".join([*notes, result.drivers_note]), "note")
        yield study_view.assumed(without_margin(self.study))
        if result.subject:
            row, name = result.row(result.subject), chance_view.subject_line(result)
            yield Paragraph(chance_view.chance_sentences(result, row, name), "strong")
        else:
            yield Paragraph("No line is known that builds all the models.", "strong")

    def sheets(self) -> dict[str, Table]:
        result = self.result
        found = {
            "Chances": chance_view.chances_table(result),
            "Final costs": chance_view.final_costs_table(result),
        }
        if result.confidence:
            found["Confidence"] = chance_view.steps_table(
                self.study, result.confidence, retrofit=bool(result.retrofit_of)
            )
        found["Drivers"] = chance_view.drivers_table(result)
        found["Ranges"] = estimates_view.ranges_table(self.study)
        return {name: table for name, table in found.items() if table.rows}

    def main_rows(self) -> Rows:
        names = "probability", "low", "high", "undecided", "draws"
        rows = (
            [row.name, title, row.cost, *fields(chance, *names).values()]
            for row in self.result.rows
            for title, chance in chance_view.chance_columns(self.result, row).items()
        )
        return [["Line", "Of", "Cost", *map(str.capitalize, names)], *rows]

    def whole_dataset(self) -> xr.Dataset:
        from rald_analysis.analysis.risk.store import as_numbers, digest_of, draws_dataset

        result = self.result
        uncertainty = replace(Uncertainty.read(self.study), follows_mix=bool(result.made))
        trials = Trials(uncertainty, result.draws, result.seed, sampling=result.sampling)
        models = [*self.study.mix] if result.made else result.models
        if digest_of(trials.values) != result.digest:
            raise refuse(
                "the installed SciPy makes other draws than those of this result.",
                refusals.RUN_AGAIN,
            )
        lines = {row.name: StandingLine.of(row.layout) for row in result.rows}
        for row in result.rows:
            for model, letters in row.verdicts.items():
                trials.known[lines[row.name].digest, model] = from_letters(letters)
        dataset = draws_dataset(trials, lines, models)
        if any(row.delivers for row in result.rows):
            table = np.array(
                [from_letters(r.deliveries.ljust(result.draws, "?")) for r in result.rows]
            )
            dataset["delivers"] = ("draw", "layout"), as_numbers(table.T), dataset["builds"].attrs
        return dataset

    def data(self) -> Iterator[Records]:
        rows = self.result.rows
        yield (
            ("layout",),
            [
                {"layout": r.name, "cost": r.cost, "expected_retrofit_cost": r.expected_retrofit}
                for r in rows
            ],
        )
        chances = (
            {
                "layout": row.name,
                "model": model,
                **fields(chance, "probability", "low", "high", "undecided"),
            }
            for row in rows
            for model, chance in row.builds.items()
        )
        yield ("layout", "model"), chances
        drivers = (
            {"driver": d.key, **d.model_dump(exclude={"key", "members"})}
            for d in self.result.drivers
        )
        yield ("driver",), drivers

    @property
    def lines(self) -> list[NamedLine]:
        def named(row: RiskRow) -> NamedLine:
            if (fix := self.result.retrofit) and row.name == self.result.subject:
                return from_design(row.name, fix, installed_line(self.study).layout)
            items = row.bill or bill(self.study, StandingLine.of(row.layout))
            return NamedLine(row.name, row.layout, items)

        return list(map(named, self.result.rows))

    def alternatives(self) -> list[NamedLine]:
        safer = self.result.confidence.chosen if self.result.confidence else None
        if not safer:
            return []
        items = bill(self.study, StandingLine.of(safer.layout))
        return [NamedLine("Safer line", safer.layout, items)]

    def unknowns(self) -> Iterator[str]:
        yield from ["which lines there are to judge"] * (not self.result.rows)
        for row in self.result.rows:
            if any(chance.is_open for chance in (*row.builds.values(), row.builds_all)):
                yield f"whether {the_line(row.name)} works in many of the draws"


VIEW = RiskView
