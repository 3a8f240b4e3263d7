"""The tables of results, shared by the terminal, the workbook and the report."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from rald_analysis.analysis.comparison.compare import Comparison
from rald_analysis.analysis.comparison.rows import MatrixRow
from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.core.plans import RobotLoad, StationLoad
from rald_analysis.analysis.design.retrofit import Upgrade
from rald_analysis.analysis.sensitivity.headroom import Headroom
from rald_analysis.analysis.sensitivity.prices import PriceLimit
from rald_analysis.analysis.sensitivity.run import OPTIMAL, Sensitivity
from rald_analysis.analysis.sensitivity.staircase import Staircase
from rald_analysis.analysis.sensitivity.tornado import Swing
from rald_analysis.line.cost import Item
from rald_analysis.line.errors import listed
from rald_analysis.line.layout import Counts, Layout, Station
from rald_analysis.line.numbers import counted, gap_of, shown, shown_down, shown_up
from rald_analysis.line.study import Study
from rald_analysis.reporting.content.blocks import (
    NONE,
    Printed,
    Table,
    Value,
    amount,
    change,
    in_money,
    in_time,
    number,
    percent,
    percent_down,
    printed,
)
from rald_analysis.reporting.content.rates import meets_title, rate_name, row_rate, verdict_text
from rald_analysis.wording.names import item_words, robots_of, task_list, the_line

_PRICE_MARKS = {"?": "not proven", "+": "at least", "": ""}
COUNT_COLUMNS = ("Robots", "Stations", "Doubled", "Tracks")


def count_cells(counts: Counts | None) -> list[Value]:
    return list(dict(counts).values()) if counts else [NONE] * len(COUNT_COLUMNS)


def count_text(counts: Counts) -> str:
    stations = counted(counts.stations, "station") + f" ({counts.doubled} doubled)" * bool(
        counts.doubled
    )
    tracks = [counted(counts.tracks, "track")] * bool(counts.tracks)
    return listed([counted(counts.robots, "robot"), stations, *tracks])


def station_type(station: Station) -> str:
    kind = "transporter" if station.is_transporter else "platform"
    parts = [station.name, kind, "doubled" * station.doubled, "track" * station.track]
    return ", ".join(filter(None, [*parts, f"buffer of {station.buffer}" * bool(station.buffer)]))


def robots_text(station: Station) -> str:
    tools = ", ".join(robots_of(count, tool) for tool, count in station.robots.items())
    text = tools or ("handling only" if station.is_transporter else "empty")
    if not (joins := station.fixtures):
        return text
    return f"{text}; {'fixtures' if joins[1:] else 'a fixture'} for {task_list(joins, len(joins))}"


def tasks_text(study: Study, tasks: Mapping[str, int]) -> str:
    titles = {task: f"{task} {study.tasks[task].description}".strip() for task in tasks}
    return ", ".join(f"{titles[task]} ({copies})" for task, copies in tasks.items())


def bill_table(study: Study, bill: Sequence[Item], title: str = "Cost breakdown") -> Table:
    rows: list[list[Value]] = [
        [item_words(i.item), i.quantity, amount(i.price), amount(i.cost)] for i in bill
    ]
    rows.append(["Total", "", "", amount(round(sum(item.cost for item in bill), 9))])
    return Table(title, ["Item", "Quantity", "Price", in_money(study, "Cost")], rows)


def station_table(study: Study, title: str, layout: Layout, loads: Sequence[StationLoad]) -> Table:
    """Return a row for each robot of a cell."""
    at: dict[int, list[tuple[str, RobotLoad]]] = defaultdict(list)
    for load in loads:
        at[load.station] += [(load.equipment, robot) for robot in load.robots]
    rows: list[list[Value]] = []
    for station in layout:
        head: list[Value] = [station.station, station_type(station)]
        if not station.robots:
            rows.append([*head, "-", "", "", robots_text(station)])
        for tool, robot in at[station.station]:
            times = number(robot.load, 1), number(robot.available, 1)
            rows.append([*head, tool, *times, tasks_text(study, robot.tasks) or "idle"])
            head = ["", ""]
    return Table(
        title, ["No.", "Station", "Robot", "Load", "Available", "Tasks (copies)"], rows, keys=6
    )


def row_cost(row: MatrixRow) -> Printed:
    """Show what a row's line costs, and mark it if a cheaper one of its sort may exist."""
    return amount(row.cost)._replace(mark=printed(row.least_cost).mark)


def matrix_table(study: Study, rows: Sequence[MatrixRow], models: Sequence[str]) -> Table:
    columns = ["Layout", in_money(study, "Cost"), *models]
    cells: list[list[Value]] = [
        [row.name, row_cost(row), *(row.verdicts[model] for model in models)] for row in rows
    ]
    if any(row.output for row in rows):
        judged = any(row.delivery for row in rows)
        columns += [f"Output ({rate_name(study)})", *[meets_title(study)] * judged]
        for row, own in zip(rows, cells, strict=True):
            own += [row_rate(study, row), *[verdict_text(row.delivery)] * judged]
    return Table("", columns, cells, keys=2)


def comparison_table(result: Comparison) -> Table:
    study = result.study
    columns = [in_money(study, "Cost"), *COUNT_COLUMNS, "Utilisation"]
    columns += [in_money(study, "Optimal saves"), "Optimal saves (%)", "Builds"]
    rows = [
        [
            row.name,
            row_cost(row),
            *count_cells(row.counts),
            percent(row.utilisation),
            _unless_a_loss(saving_against(result, row), amount),
            _unless_a_loss(saving_against(result, row).over(row.cost or 0), percent),
            builds_text(row),
        ]
        for row in result.rows
    ]
    return Table("", ["Layout", *columns], rows)


def saving_against(result: Comparison, row: MatrixRow) -> Figure:
    """Return what the optimal line saves against the cheapest of a row's sort."""
    if row is result.rows[0]:
        return Figure.exact(row.saving)
    saving = row.least_cost - result.rows[0].least_cost
    return saving.not_negative() if row.origin == "serial" else saving


def _unless_a_loss(saving: Figure, form: Callable[[float | None], Printed]) -> Printed:
    if saving.value is None:
        return NONE
    return form(saving.value)._replace(text="nothing") if saving.high < 0 else printed(saving, form)


def builds_text(row: MatrixRow) -> str:
    unknown = [model for model, verdict in row.verdicts.items() if verdict == "unknown"]
    text = "all models" if len(row.builds) == len(row.verdicts) > 1 else ", ".join(row.builds)
    return (text or "none") + (f"; unknown: {listed(unknown)}" if unknown else "")


def shopping_table(study: Study, upgrade: Upgrade) -> Table:
    rows: list[list[Value]] = [
        [
            c.place.removeprefix("station ") or str(c.station),
            c.action,
            ", ".join(item_words(i.item, i.quantity) for i in c.items),
            amount(c.cost),
        ]
        for c in upgrade.changes
    ]
    rows.append(
        ["", "Total", "", amount(upgrade.cost)._replace(mark=printed(upgrade.least_cost).mark)]
    )
    return Table(
        "Shopping list", ["Station", "Change", "Buy", in_money(study, "Cost")], rows, keys=4
    )


def _limit(value: float | None, room: Headroom, *, least: bool) -> Printed:
    """Show the shortest or the longest time that works, rounded so that it still works."""
    if value is None:
        return NONE
    figure = (Figure.at_most if least else Figure.at_least)(value, proven=room.proven)
    return printed(figure, lambda end: Printed(end, (shown_up if least else shown_down)(end or 0)))


def print_room(room: Figure) -> Printed:
    """Show a share of spare time. Where it is proven that there is none, say "none"."""
    if room.value is None:
        return NONE
    figure = printed(room, percent_down)
    return figure._replace(text="none") if figure.text == percent(0).text else figure


def judged_line(result: Sensitivity) -> str:
    """Name the line that a sensitivity study judges, within a sentence."""
    if result.name != OPTIMAL or result.name in result.study.layouts:
        return the_line(result.name)
    # A retrofit may cost less, so the best new line is not called optimal beside one.
    is_new = result.retrofit and result.design and result.layout == result.design.layout
    return "the cheapest new line" if is_new else "the optimal line"


def headroom_table(result: Sensitivity) -> Table:
    rows: list[list[Value]] = [
        [
            each.model,
            number(each.cycle_time),
            _limit(each.shortest_cycle_time, each, least=True),
            number(each.dead_time),
            _limit(each.largest_dead_time, each, least=False),
            print_room(each.growth),
            {"infeasible": "not built", "unknown": "not known"}.get(each.verdict)
            or ("exact" if each.proven else "at least"),
        ]
        for each in result.headroom
    ]
    columns = [
        "Model",
        "Cycle time",
        "Shortest",
        "Dead time",
        "Largest",
        "Room for tasks",
        "Limits",
    ]
    return Table(in_time(result.study, f"Headroom of {judged_line(result)}"), columns, rows)


def certainty(status: str, cost: float | None, bound: float | None) -> str:
    """Say how sure it is that a line is the cheapest, without the solver's words."""
    if status == "feasible" and cost and not bound:
        return "no lower bound was found in time"
    if status == "feasible" and cost:
        return f"one that is up to {percent(gap_of(cost, bound or 0)).text} cheaper may exist"
    return {"infeasible": "no line", "unknown": "not known"}.get(status, "proven")


def priced_subject(result: Sensitivity) -> str:
    """Name what the staircases and the tornado are the cost of."""
    return "retrofit" if result.retrofit else "line"


def staircase_table(result: Sensitivity, stairs: Staircase) -> Table:
    rows = [
        [
            number(step.start, 3),
            number(step.end, 3),
            amount(step.cost),
            *count_cells(step.counts),
            certainty(step.status, step.cost, step.bound)
            + ("" if step.exact else "; the limit of this step is not exact"),
        ]
        for step in stairs.steps
    ]
    study = result.study
    title = in_time(
        study, f"Cheapest {priced_subject(result)} by {stairs.parameter.replace('_', ' ')}"
    )
    return Table(
        title, ["From", "To", in_money(study, "Cost"), *COUNT_COLUMNS, "Certainty"], rows, 2
    )


def price_table(result: Sensitivity) -> Table:
    def edge(limit: PriceLimit, *, high: bool) -> Printed:
        if limit.price is None:
            return Printed(None, "any")
        mark = "?" if not limit.proven else "+" if high and not limit.layout else ""
        return Printed(limit.price, shown(limit.price) + mark, _PRICE_MARKS[mark])

    def successor(limit: PriceLimit) -> str:
        return "/".join(map(str, count_cells(limit.counts))) if limit.counts else "-"

    rows: list[list[Value]] = [
        [
            item_words(each.item),
            amount(each.price),
            edge(each.lowest, high=False),
            edge(each.highest, high=True),
            successor(each.lowest),
            successor(each.highest),
        ]
        for each in result.price_ranges
    ]
    title = in_money(result.study, "Prices at which the new line stays the cheapest")
    columns = ["Item", "Price", "From", "To", "Line below", "Line above"]
    labels = {item_words(each.item): each.item for each in result.price_ranges}
    return Table(title, columns, rows, row_labels=labels)


PRICE_KEY = (
    "Below and above each range, another line is cheapest; it is given as "
    "robots/stations/doubled/tracks. A + means that the range goes at least that far, and a ? "
    "that time ran out."
)


def print_swing(result: Sensitivity, swing: Swing) -> Printed:
    """Show how far the cheapest line's cost moves from that at the study's own figures."""
    if swing.change is None or (base := result.retrofit or result.design) is None:
        words = certainty(swing.status, None, None)
        return Printed(None, words, words)
    return printed(swing.least_cost - base.least_cost, change)


def tornado_table(result: Sensitivity) -> Table:
    share = shown(100 * result.swing)
    rows: list[list[Value]] = [
        [
            bar.parameter,
            number(bar.value),
            print_swing(result, bar.lower),
            print_swing(result, bar.higher),
        ]
        for bar in result.tornado
    ]
    columns = ["Parameter", "Value", f"{share}% lower", f"{share}% higher"]
    return Table(
        in_money(result.study, f"Change in the cheapest {priced_subject(result)}'s cost"),
        columns,
        rows,
    )


def layout_table(layout: Layout, title: str = "") -> Table:
    """Show a layout, with a row for each station."""
    rows: list[list[Value]] = [[s.station, station_type(s), robots_text(s)] for s in layout]
    return Table(title, ["No.", "Station", "In each cell"], rows)
