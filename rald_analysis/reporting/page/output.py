"""The report's section on a mix and on breakdowns: what the line makes, and what it loses."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from rald_analysis.analysis.comparison.crossfeasibility import CrossFeasibility
from rald_analysis.analysis.production.delivery import Delivery
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.production.throughput import Throughput
from rald_analysis.analysis.sensitivity.run import Sensitivity
from rald_analysis.line.numbers import shown
from rald_analysis.reporting.content import mix_view
from rald_analysis.reporting.content.blocks import Table, Value, percent
from rald_analysis.reporting.content.rates import rate, rate_name
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import Exhibit

_AMPLE = 1.05


@dataclass(frozen=True)
class OutputSection:
    """`findings` are pairs of a lead and its text."""

    losses: Table | None
    findings: list[tuple[str, str]]


def output(dossier: Dossier) -> OutputSection | None:
    result = dossier.first(Throughput)
    if not (result and result.stations and (delivery := result.judged)):
        return None
    said = [s for s in mix_view.throughput_sentences(result) if not s.startswith("Without stops")]
    findings = [("Against the demand.", " ".join([said[-1], *said[:-1]]))]
    if spare := _why_spare(dossier, delivery):
        findings.append(("Why it makes more than the demand.", spare))
    findings.append(("How to make more.", mix_view.bottleneck_sentence(result)))
    findings += [("If a robot fails.", mix_view.outage_sentence(result))] * bool(result.outages)
    return OutputSection(_losses(result, delivery), findings)


def _why_spare(dossier: Dossier, delivery: Delivery) -> str:
    """Explain an output well above the demand, which the headroom would seem to contradict."""
    study, cross = dossier.study, dossier.first(CrossFeasibility)
    ample = delivery.cycle_time and delivery.cycle_time * _AMPLE < delivery.demand
    if not (cross and ample and Goal.of(study, cross.models).builds):
        return ""
    if any(each.goal_growth is not None for each in dossier.every(Sensitivity)):
        return ""  # The headroom is then that of the output.
    text = (
        f"Each model must also fit the cycle time of {shown(study.cycle_time())} {study.time_unit}"
    )
    if study.line.availability and delivery.basis == "simulation":
        text += f", which allows for {shown(100 * (1 - study.line.availability))}% of stops"
    text += ". That cycle time is stricter than the demand"
    return f"{text}, so it sets the headroom and the what-ifs."


def _losses(result: Throughput, delivery: Delivery) -> Table:
    study, net = result.study, result.with_breakdowns
    paces = {
        "Ideal: the busiest station never waits": result.bound,
        "With waiting and changeovers": result.cycle_time,
    }
    if net:
        paces["With breakdowns"] = net.cycle_time
    elif delivery.basis == "availability" and not delivery.alone:
        paces["With the allowance for stops"] = delivery.cycle_time
    rows: list[list[Value]] = []
    before = None
    for name, pace in paces.items():
        lost = round(1 - before / pace, 4) if before and pace else None
        rows.append([name, rate(study, pace, hurried=result.hurried), percent(lost or None)])
        before = pace
    asked = "The cycle time, without stops" if delivery.basis == "pace" else "Demand"
    rows.append([asked, rate(study, delivery.demand), ""])
    return Table("", ["From ideal to net", rate_name(study).capitalize(), "Lost"], rows)


def exhibits(dossier: Dossier) -> Iterator[Exhibit]:
    """Yield the engineer's tables."""
    for result in dossier.every(Throughput):
        orders = mix_view.orders_table(result.study, result.orders, result.bound)
        shown = [mix_view.stations_table(result), mix_view.outages_table(result)]
        for table in [*[orders] * (len(result.orders) > 1), *shown]:
            if table.rows:
                yield Exhibit(table.title, table=replace(table, title=""))
