"""A roadmap in words and tables."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping

from rald_analysis.analysis.roadmap.result import (
    Course,
    Regret,
    Roadmap,
    RoadmapYear,
    study_of_year,
)
from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import priced, shown
from rald_analysis.line.year_ranges import unused_ranges_note
from rald_analysis.line.years import forecast_of
from rald_analysis.reporting.content.blocks import (
    NONE,
    Printed,
    Table,
    Value,
    amount,
    in_money,
    in_time,
    number,
)
from rald_analysis.reporting.content.chance_view import chance_cell, share_text
from rald_analysis.reporting.content.estimates_view import estimate_name
from rald_analysis.reporting.content.lines import NamedLine, counts_of
from rald_analysis.reporting.content.tables import certainty, count_text
from rald_analysis.wording.names import for_price, item_words, model_list, the_line

_ACTIONS = {"keep": "keep", "retrofit": "retrofit", "new": "new line"}


def year_lines(result: Roadmap) -> list[NamedLine]:
    """Return the first year's line, and that of each year that changes it."""
    return [
        NamedLine(
            f"Line of {y.year}",
            y.layout,
            y.bill,
            y.loads,
            result.before(y) if y.action == "retrofit" else (),
            study_of_year(result.study, y),
        )
        for y in result.years
        if y.action != "keep" or y is result.years[0]
    ]


def line_sentence(result: Roadmap, year: RoadmapYear) -> str:
    """Say what a year's line is, at which cycle time it runs, and how long it is kept."""
    later = (y for y in result.years if y.year > year.year)
    kept = list(itertools.takewhile(lambda y: y.action == "keep", later))
    cycle = f"{shown(year.cycle_time)} {result.study.time_unit}"
    return (
        f"The line of {year.year} has {count_text(counts_of(year.layout))}. In that year it makes "
        f"{model_list(year.models, 4)} at a cycle time of {cycle}"
        f"{', with its overtime' * bool(year.overtime_hours)}."
        + (f" It serves unchanged up to {kept[-1].year}." if kept else "")
    )


def years_table(result: Roadmap) -> Table:
    overtime, chances = (
        any(y.overtime_hours for y in result.years),
        any(y.chance for y in result.years),
    )
    rows: list[list[Value]] = [
        [
            str(y.year),
            listed(y.models, 3) if len(y.models) < 3 else f"{len(y.models)} models",
            number(y.cycle_time),
            number(y.demand, 0),
            number(y.capacity and int(y.capacity + 1e-6), 0),
            *[number(y.overtime_hours, 1)] * overtime,
            *[chance_cell(y.chance) if y.chance else NONE] * chances,
            _ACTIONS[y.action],
        ]
        for y in result.years
    ]
    columns = ["Year", "Models", in_time(result.study, "Cycle"), "Demand", "Capacity"]
    return Table(
        "The years", [*columns, *["Overtime (h)"] * overtime, *["Chance"] * chances, "Line"], rows
    )


def cash_flow_table(result: Roadmap) -> Table:
    """List each year's money, and how it adds up to the present cost."""
    fields = "investment", "shutdown_cost", "overtime_cost", "running_cost", "total"
    rows: list[list[Value]] = [
        [
            str(y.year),
            *(amount(getattr(y, f)) for f in fields),
            number(y.weight, 4),
            amount(y.weight * y.total),
        ]
        for y in result.years
    ]
    sums = (amount(round(sum(getattr(y, f) for y in result.years), 9)) for f in fields)
    rows += [["Total", *sums, "", amount(result.present_cost)]] * bool(rows)
    columns = ["Year", "Purchase", "Shutdown", "Overtime", "Running", "Paid", "Weight", "Present"]
    return Table(in_money(result.study, "Cash flow"), columns, rows)


def discounting_table(result: Roadmap) -> Table:
    """Show how each year's payment, times its weight, adds up to the present cost."""
    whole = cash_flow_table(result)
    rows = [[row[0], *row[-3:]] for row in whole.rows]
    title = in_money(result.study, "From what is paid to the present cost")
    return Table(title, ["Year", "Paid", "Weight", "Discounted"], rows)


def shopping_table(result: Roadmap, years: tuple[RoadmapYear, ...] = ()) -> Table:
    """List what some years buy, or all. A premium has a row of its own, and so has the sum."""
    rows: list[list[Value]] = []
    for y in years or result.years:
        own = [(f"{c.place or f'Station {c.station}'}: {c.action}", c.cost) for c in y.changes]
        own += [
            (item_words(item.item, item.quantity), item.cost)
            for item in y.bill
            if y.action == "new"
        ]
        premium = round(y.investment - sum(cost for _, cost in own), 9)
        own += [("Premium for work on a running line", premium)] * (premium > 1e-6)
        rows += [[str(y.year), what, amount(cost)] for what, cost in own]
    total = round(sum(y.investment for y in years or result.years), 9)
    rows += [["Total", "", amount(total)]] * bool(rows)
    title = f"Shopping list for {years[0].year}" if len(years) == 1 else "Shopping list"
    return Table(title, ["Year", "What", in_money(result.study, "Cost")], rows)


def courses(result: Roadmap) -> dict[str, Course]:
    """Return the roadmap and the two simpler plans that it is compared with, by their names."""
    own = Course(present_cost=result.present_cost, split=result.split, years=result.years)
    return {"This roadmap": own, "Year by year": result.year_by_year, "At once": result.at_once}


def courses_table(result: Roadmap) -> Table:
    rows: list[list[Value]] = [
        [name, *(amount(part) for _, part in c.split), amount(c.present_cost)]
        if c.split
        else [name, *[NONE] * 4, Printed(None, "none found")]
        for name, c in courses(result).items()
    ]
    columns = ["Plan", "Purchase", "Shutdowns", "Overtime", "Running", "Present cost"]
    return Table(
        in_money(result.study, "The roadmap against two simpler plans, all discounted"),
        columns,
        rows,
    )


def regrets_table(result: Roadmap) -> Table:
    def cell(each: Regret) -> Printed:
        if each.present_cost is None or each.regret is None:
            return Printed(None, "impossible" if each.proven else "not known")
        text = f"{amount(each.present_cost).text} (+{amount(each.regret).text})"
        return Printed(
            each.present_cost, text + "*" * (not each.proven), "best found" * (not each.proven)
        )

    planned = dict.fromkeys(each.planned_for for each in result.regrets)
    rows: list[list[Value]] = [
        [name, *(cell(each) for each in result.regrets if each.planned_for == name)]
        for name in planned
    ]
    coming = dict.fromkeys(f'If "{each.comes_true}" comes true' for each in result.regrets)
    title = in_money(result.study, "If the forecast is wrong: present cost, and extra cost")
    title += "; * is the best found" * any(not each.proven for each in result.regrets)
    return Table(title, ["First line bought for", *coming], rows)


def headline(result: Roadmap) -> str:
    """Say what to buy now, and what later."""
    first, currency = result.years[0], result.study.currency
    cost, name = for_price(first.investment, currency), the_line(result.study.installed or "")
    now = {
        "new": f"Build a line {cost} in {first.year}",
        "retrofit": f"Retrofit {name} {cost} in {first.year}",
        "keep": f"Keep {name} as it is in {first.year}",
    }[first.action]
    later = [
        f"{'a new line' if y.action == 'new' else 'a retrofit'} "
        f"{for_price(y.investment, currency)} in {y.year}"
        for y in result.years[1:]
        if y.action != "keep"
    ]
    rest = (
        f"then buy {listed(later, 4)}"
        if later
        else f"nothing more must be bought up to {result.years[-1].year}"
    )
    return f"{now}; {rest}." if result.years[1:] else f"{now}."


def paid_in_all(result: Roadmap) -> float:
    """Return the sum of all payments, not discounted."""
    return round(sum(year.total for year in result.years), 9)


def payments(result: Roadmap) -> dict[str, float]:
    """Split the sum of all payments by what they are for. The two purchases come first."""
    first, *later = result.years
    parts = {
        "to buy now": first.investment,
        "to buy later": sum(y.investment for y in later),
        "for shutdowns": sum(y.shutdown_cost for y in result.years),
        "for overtime": sum(y.overtime_cost for y in result.years),
        "to run the line": sum(y.running_cost for y in result.years),
    }
    return {what: round(cost, 9) for what, cost in parts.items()}


def sum_sentence(result: Roadmap) -> str:
    """Add up the payments, and say how that sum becomes the present cost."""
    currency = result.study.currency
    said = [f"{priced(cost, currency)} {what}" for what, cost in payments(result).items() if cost]
    paid, rate = priced(paid_in_all(result), currency), forecast_of(result.study).discount_rate
    if not said:
        return "Nothing is paid in any year."
    if not rate:
        return f"The payments add up to {paid}: {listed(said)}. Nothing is discounted."
    return (
        f"The payments add up to {paid}, not discounted: {listed(said)}. Discounted to "
        f"{result.years[0].year} at {shown(100 * rate)}% a year, that is the present cost of "
        f"{priced(result.present_cost or 0, currency)}."
    )


def findings(result: Roadmap) -> Iterator[str]:
    """Yield the roadmap's sum, what it saves, its first line, its overtime and its chances."""
    currency, savings = result.study.currency, []
    yield sum_sentence(result)
    for course, words in (
        (result.year_by_year, "purchases year by year"),
        (result.at_once, "one line bought at once"),
    ):
        if course.present_cost is not None:
            saved = round(course.present_cost - (result.present_cost or 0), 6)
            savings.append(
                f"{priced(saved, currency)} less than with {words}"
                if saved
                else f"the same as with {words}"
            )
    yield from [f"The present cost is {listed(savings)}."] * bool(savings)
    yield line_sentence(result, result.years[0])
    if extra := [
        f"{shown(y.overtime_hours, 1)} hours in {y.year}" for y in result.years if y.overtime_hours
    ]:
        yield f"The roadmap runs overtime: {listed(extra, 5)}."
    if result.horizon_note:
        yield result.horizon_note
    yield from _own_changes(result)
    if open_ := [str(y.year) for y in result.years if y.chance and y.chance.is_open]:
        yield f"Time ran out before the chance that the line works in {listed(open_, 5)} was known."
    if chances := [(y.chance, y.year) for y in result.years if y.chance and not y.chance.is_open]:
        least, year = min(chances, key=lambda each: each[0].probability)
        yield (
            "With the estimates as uncertain as given, the chance that the line builds its models "
            f"is lowest in {year}{' of the other years' * bool(open_)}: {share_text(least)}."
        )
    if note := unused_ranges_note(result.study):
        yield note


def _own_changes(result: Roadmap) -> Iterator[str]:
    """Say in which figures each year differs from the study, apart from its volumes."""

    def changes(key: str, value: object) -> Iterator[str]:
        if isinstance(value, Mapping):
            for part, inner in value.items():
                yield from changes(f"{key}.{part}".removeprefix("."), inner)
        else:
            figure = "not set" if value is None else value
            yield f"the {estimate_name(result.study, key)} is {figure}"

    for year, own in result.study.to_dict()["roadmap"].get("years", {}).items():
        if said := list(changes("", own)):
            yield f"Only in {year}, {listed(said, 8)}."


def terms(result: Roadmap) -> str:
    """Say what a present cost is, and on what terms this one rests."""
    forecast, currency = forecast_of(result.study), result.study.currency
    said = [
        f"later money is discounted at {shown(100 * forecast.discount_rate)}% a year"
        if forecast.discount_rate
        else "later money counts in full"
    ]
    if forecast.retrofit_premium:
        said.append(f"a retrofit costs a premium of {shown(100 * forecast.retrofit_premium)}%")
    if forecast.shutdown_cost:
        said.append(f"a shutdown costs {priced(forecast.shutdown_cost, currency)}")
    if forecast.overtime_hours:
        each = priced(forecast.overtime_cost, currency)
        said.append(
            f"a year may run {shown(forecast.overtime_hours)} hours of overtime at {each} each"
        )
    return f"In the present cost, {listed(said)}. Nothing has a resale value."


def proof(result: Roadmap) -> str:
    """Say how sure it is that no roadmap is cheaper."""
    doubt = certainty(result.status, result.present_cost, result.bound)
    return (
        "proven to be the least" if result.status == "optimal" else f"the least found, but {doubt}"
    )
