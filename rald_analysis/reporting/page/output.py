"""The report's section on a mix and on breakdowns: what the line makes, and what it loses."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from rald_analysis.analysis.design.retrofit import Retrofit
from rald_analysis.analysis.design.solve import Solution
from rald_analysis.analysis.production.output import Output
from rald_analysis.analysis.production.throughput import Throughput
from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import priced
from rald_analysis.reporting.content import mix_view
from rald_analysis.reporting.content.blocks import Printed, Table, Value, percent
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import Exhibit


@dataclass(frozen=True)
class OutputSection:
    """`findings` are pairs of a lead and its text."""

    losses: Table | None
    findings: list[tuple[str, str]]


def output(dossier: Dossier) -> OutputSection | None:
    result, findings = dossier.first(Throughput), []
    if result and result.stations:
        findings.append(("Against the demand.", list(mix_view.throughput_sentences(result))[-1]))
        findings.append(("Where to gain.", mix_view.bottleneck_sentence(result)))
        findings += [("If a robot fails.", mix_view.outage_sentence(result))] * bool(result.outages)
    findings += [("Designing for the mix.", mix_saving(each)) for each in mix_designs(dossier)]
    if not findings:
        return None
    return OutputSection(_losses(result) if result and result.stations else None, findings)


def _losses(result: Throughput) -> Table:
    study, net = result.study, result.with_breakdowns
    paces = {
        "Ideal: the busiest station never waits": result.bound,
        "With waiting and changeovers": result.cycle_time,
        **({"With breakdowns": net.cycle_time} if net else {}),
    }

    def printed_rate(pace: float | None) -> Printed:
        return mix_view.output_rate(
            study, Output(cycle_time=pace or 0, meets_demand=None, hurried=result.hurried)
        )

    rows: list[list[Value]] = []
    before = None
    for name, pace in paces.items():
        lost = round(1 - before / pace, 4) if before and pace else None
        rows.append([name, printed_rate(pace), percent(lost or None)])
        before = pace
    needed = net.demand if net else float(study.cycle_time())
    allowance = study.line.availability and not net
    name = "Needed, with the allowance for stops" if allowance else "Demand"
    rows.append([name, mix_view.rate(study, needed), ""])
    return Table("", ["From ideal to net", mix_view.rate_name(study).capitalize(), "Lost"], rows)


def mix_designs(dossier: Dossier) -> list[Solution | Retrofit]:
    designs: list[Solution | Retrofit] = [*dossier.every(Solution), *dossier.every(Retrofit)]
    return [each for each in designs if each.for_mix]


def mix_saving(design: Solution | Retrofit) -> str:
    study, details, noun = design.study, design.for_mix, design.kind.replace("solve", "line")
    if not (details and details.saving and design.cost is not None):
        return f"No cheaper {noun} was found than the one that takes any order."
    saves = f"which saves {priced(details.saving, study.currency)}"
    text = f"A {noun} for just this mix costs {priced(design.cost, study.currency)}, {saves}."
    if design.kind == "retrofit" and not design.changes:
        text = f"For just this mix, {design.name} needs no retrofit, {saves}."
    short = [order.name for order in details.orders if not order.meets_demand]
    return text + f" It then falls short in {listed(short, 3, 'or')}." * bool(short)


def exhibits(dossier: Dossier) -> Iterator[Exhibit]:
    """Yield the engineer's tables."""
    for result in dossier.every(Throughput):
        orders = mix_view.orders_table(result.study, result.orders, result.bound)
        shown = [mix_view.stations_table(result), mix_view.outages_table(result)]
        for table in [*[orders] * (len(result.orders) > 1), *shown]:
            if table.rows:
                yield Exhibit(table.title, table=replace(table, title=""))
