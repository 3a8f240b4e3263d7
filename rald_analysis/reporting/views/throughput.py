"""Shows what a line makes, and where it loses units."""

from __future__ import annotations

from collections.abc import Iterator

from rald_analysis.analysis.production.output import Output
from rald_analysis.analysis.production.throughput import Throughput
from rald_analysis.line.cost import bill
from rald_analysis.line.standing import StandingLine
from rald_analysis.reporting.content import mix_view, study_view
from rald_analysis.reporting.content.blocks import Block, Paragraph, Table
from rald_analysis.reporting.content.lines import NamedLine
from rald_analysis.reporting.views.view import Records, View, delivery_record, fields, output_record
from rald_analysis.wording.names import the_line


class ThroughputView(View[Throughput]):
    def body(self, *, details: bool) -> Iterator[Block]:
        result, own = self.result, self.sheets()
        if len(result.orders) > 1:
            yield mix_view.orders_table(self.study, result.orders, result.bound)
        yield from (own[name] for name in ("Stations", "Outages") if details and name in own)
        if result.stations:
            yield Paragraph(mix_view.bottleneck_sentence(result))
        if result.outages:
            yield Paragraph(mix_view.outage_sentence(result))
        yield from (Paragraph(note, "warning", "Note:") for note in result.notes)
        yield study_view.assumed(self.study)
        yield Paragraph("\n".join(mix_view.throughput_sentences(result)), "strong")

    def sheets(self) -> dict[str, Table]:
        found = {
            "Stations": mix_view.stations_table(self.result),
            "Orders": mix_view.orders_table(self.study, self.result.orders),
            "Outages": mix_view.outages_table(self.result),
        }
        return {name: table for name, table in found.items() if table.rows}

    def data(self) -> Iterator[Records]:
        result = self.result
        yield (), [fields(result, "status", "cost")]
        if result.cycle_time is not None:
            yield (), [output_record(Output.model_validate(dict(result)))]
        yield (), [delivery_record(result.judged)] if result.judged else []
        if net := result.with_breakdowns:
            yield (), [{"simulated_pace": net.cycle_time}]
        shares = "station", "working", "blocked", "starved", "down", "buffer_gain"
        yield ("station",), [fields(state, *shares) for state in result.stations]
        times = (
            {"model": model, "station": state.station, "station_time": time}
            for state in result.stations
            for model, time in state.times.items()
        )
        yield ("model", "station"), times
        yield ("order",), [{"order": o.name, "order_pace": o.cycle_time} for o in result.orders]

    @property
    def lines(self) -> list[NamedLine]:
        name, layout = self.result.name, self.result.layout
        items = bill(self.study, StandingLine.of(layout), self.result.assignments.values())
        return [NamedLine(name, layout, items, self.result.loads)] if layout else []

    def unknowns(self) -> Iterator[str]:
        result = self.result
        if result.status == "unknown":
            yield f"what {the_line(result.name)} makes"
        elif result.hurried and result.meets_demand is None:
            yield f"whether {the_line(result.name)} meets the demand"
        for outage in result.outages:
            if not (outage.stops or outage.output):
                yield f"what the line makes without {mix_view.robot_text(result, outage)}"


VIEW = ThroughputView
