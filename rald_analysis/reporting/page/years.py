"""The report's section on a roadmap."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

from rald_analysis.analysis.roadmap.result import Roadmap, study_of_year
from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import priced
from rald_analysis.line.study import Study
from rald_analysis.line.years import forecast_of
from rald_analysis.reporting.charts import years
from rald_analysis.reporting.content import years_view
from rald_analysis.reporting.content.lines import NamedLine
from rald_analysis.reporting.page.dossier import Dossier
from rald_analysis.reporting.page.exhibit import Exhibit
from rald_analysis.reporting.page.figures import KeyFigure, cost_figure
from rald_analysis.reporting.page.lineup import PageLine
from rald_analysis.reporting.page.plans import plan_exhibits


def money_figures(dossier: Dossier, plan: Roadmap) -> list[KeyFigure]:
    """Return the key figures of a roadmap: what it pays, the sum of that, and its present cost."""
    first, paid = plan.years[0], years_view.paid_in_all(plan)
    (_, now), (_, later), *others = years_view.payments(plan).items()
    further = {what: cost for what, cost in others if cost}
    rate = forecast_of(plan.study).discount_rate
    worth = f"discounted to {first.year}" if rate else "at a discount rate of 0"
    figures = [
        ("cost", now, f"to buy now, in {first.year}"),
        ("later", later, "to buy later"),
        *[("further", round(sum(further.values()), 9), listed(further))] * bool(further),
        ("paid", paid, "paid in all, not discounted"),
        ("present", plan.present_cost or 0, f"present cost: that sum, {worth}"),
    ]
    return [cost_figure(dossier, cost, words)._replace(key=key) for key, cost, words in figures]


def described_study(dossier: Dossier) -> tuple[Study, str]:
    """Return the study whose cycle time the page's tables of inputs give, and a word for its year.

    A roadmap does not use the study's own cycle time, so it is described by its first year.
    """
    if (plan := dossier.first(Roadmap)) and plan.years:
        return study_of_year(dossier.study, plan.years[0]), f" in {plan.years[0].year}"
    return dossier.study, ""


def _fullest_loads(result: Roadmap, line: NamedLine, year: int) -> Iterator[Exhibit]:
    """Yield the loads and the timeline of the model that keeps a year's line busiest."""
    works = filter(None, (line.work(result.study, model) for model in line.loads))
    if fullest := max(works, key=lambda work: work.utilisation, default=None):
        yield from plan_exhibits(fullest, PageLine(line, f"the line of {year}"))


def year_exhibits(dossier: Dossier) -> Iterator[Exhibit]:
    if not ((result := dossier.first(Roadmap)) and result.years):
        return
    changing = [each for each in result.years[1:] if each.action != "keep"]
    for year, line in zip(changing, years_view.year_lines(result)[1:], strict=True):
        yield Exhibit(line.name, years_view.line_sentence(result, year), line=line)
        yield Exhibit("", table=replace(years_view.shopping_table(result, (year,)), title=""))
        yield from itertools.islice(_fullest_loads(result, line, year.year), 1)
    caption = (
        "The dark marks show what each year's line can make of that year's mix, with any overtime."
    )
    table = replace(years_view.years_table(result), title="")
    yield Exhibit("Demand against capacity", caption, years.capacity(result), table)
    table = replace(years_view.cash_flow_table(result), title="")
    paid = priced(years_view.paid_in_all(result), result.study.currency)
    caption = f"What is paid in each year, not discounted. The bars add up to {paid}."
    yield Exhibit("Cash flow", caption, years.cash_flow(result), table)
    table = years_view.discounting_table(result)
    caption = f"Each year's payment is multiplied by its weight. {years_view.terms(result)}"
    yield Exhibit(table.title, caption, table=replace(table, title=""))
    captions = (
        '"Year by year" makes the cheapest purchase as each year comes. "At once" buys one line '
        "for all the years.",
        "In brackets: the extra cost of having bought the first year's line for another forecast.",
    )
    for table, caption in zip(
        (years_view.courses_table(result), years_view.regrets_table(result)), captions, strict=True
    ):
        if table.rows:
            yield Exhibit(table.title, caption, table=replace(table, title=""))
