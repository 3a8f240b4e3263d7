"""A study as the product understood it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

from rald_analysis.line.assumptions import input_warnings
from rald_analysis.line.cost import cost_of
from rald_analysis.line.demand import has_failures, time_demanded, time_for_volumes
from rald_analysis.line.errors import listed
from rald_analysis.line.layout import Counts
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.numbers import counted, priced, shown
from rald_analysis.line.ranges import range_text
from rald_analysis.line.sections import GEOMETRY, LINE_PACES
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.years import has_running_costs
from rald_analysis.reporting.content.blocks import (
    NONE,
    Block,
    Paragraph,
    Printed,
    Table,
    Value,
    amount,
    in_money,
    in_time,
    number,
)
from rald_analysis.reporting.content.tables import COUNT_COLUMNS, count_cells
from rald_analysis.wording.names import as_name, robots_of

_MOST_TASKS, _MOST_MODELS = 300, 12
_LOADS = {
    "pooled": "robots with one tool pool their time",
    "per-robot": "each robot's own tasks must fit",
    "scheduled": "each cell needs a timeline that fits",
}

_OPTIONAL_PRICES = {
    "move_robot": "Moving a robot",
    "change_tool": "Changing a tool",
    "insert_stations": "Inserting two stations",
    "remove_track": "Removing a track",
    "buffer": "Buffer place",
    "fixture": "Fixture for a join",
    "move_task": "Teaching a moved task",
    "robot_per_year": "Running a robot for a year",
    "cell_per_year": "The floor of a cell for a year",
}


def _price(value: Fraction | None) -> Printed:
    return amount(None if value is None else float(value))


def preamble(study: Study) -> list[Block]:
    """Return what stands above every result."""
    blocks: list[Block] = [Paragraph(study.name, "heading")]
    if study.notes:
        blocks.append(Paragraph(" ".join(study.notes), "note"))
    if study.assumptions:
        blocks.append(Paragraph("\n".join(study.assumptions), "note", "Assumptions:"))
    return [*blocks, *(Paragraph(text, "warning", "Warning:") for text in input_warnings(study))]


def _demand_text(study: Study, units: Fraction, key: str) -> str:
    """Say what one demand is, and in how many hours it must be made."""
    line, hours = study.line, f"{shown(study.line.shift_hours or 0)} hours"
    if key == "units_per_hour":
        return f"{shown(units)} units an hour"
    if key != "units_per_year":
        return f"{shown(units)} units in a shift of {hours}"
    text = f"{shown(units)} units in a year of {shown(line.yearly_hours or 0)} hours"
    if line.shift_hours and line.shifts_per_day and line.days_per_year:
        text += f" ({shown(line.days_per_year)} days x {shown(line.shifts_per_day)} x {hours})"
    return text


def _way_to_the_cycle_time(study: Study) -> Iterator[list[str]]:
    """Yield each demand with the time that it leaves for a unit, the availability and the cycle."""
    line, unit, times = study.line, study.time_unit, []
    for owner, pace in [(None, line), *study.models.items()]:
        for key in LINE_PACES[1 : 3 if owner else None]:
            if (units := getattr(pace, key)) and (time := time_demanded(study, pace)):
                text = f"{_demand_text(study, units, key)}: one every {shown(time)} {unit}"
                times += [] if owner else [time]
                yield [f"Demand while {as_name(owner)} runs" if owner else "Demand", text]
    for key in ("volume", "units_per_year"):
        units = sum(getattr(model, key) or 0 for model in study.models.values())
        if units and (time := time_for_volumes(study)):
            times.append(time)
            yield ["Volumes", f"{_demand_text(study, units, key)}: one every {shown(time)} {unit}"]
    cycle, share = (
        f"{shown(study.cycle_time())} {unit}",
        f"{shown(100 * (line.availability or 1))}%",
    )
    if line.availability:
        simulated = "; the output itself is simulated from the failure rates" * has_failures(study)
        yield ["Availability", f"{share}: an allowance for stops in the cycle time{simulated}"]
    if times and line.cycle_time == study.cycle_time():
        cycle += ", as stated"
    elif times and line.availability:
        cycle += f", which is {share} of {shown(min(times))} {unit}"
    yield ["Cycle time", cycle]


def settings_table(study: Study) -> Table:
    line, cycle = study.line, study.cycle_time()

    def span(time: Fraction) -> str:
        return f"{shown(time)} {study.time_unit} ({shown(100 * time / cycle, 1)}% of the cycle)"

    factor = f"{shown(line.transporter_time_factor)} times " * (line.transporter_time_factor != 1)
    rows = [
        *_way_to_the_cycle_time(study),
        ["Dead time", f"{span(study.dead_time)}: handling, in which no robot works"],
        ["Track time", span(study.track_time)],
        ["Stations", f"up to {line.max_stations}" if line.max_stations else "as many as it takes"],
        ["Robots in a cell", f"up to {line.max_robots_per_cell}"],
        ["Robot loads", f"{line.robot_loads}: {_LOADS[line.robot_loads]}"],
        ["Doubled stations", "allowed" if line.parallel_stations else "not allowed"],
        ["Tasks at a transporter", f"take {factor}as long as on a platform"],
    ]
    rows += [[f"Robots at station {at}", f"up to {n}"] for at, n in line.max_robots_at.items()]
    if line.design_for:
        rows.append(["Designed for", line.design_for])
    if line.margin:
        rows.append(["Margin", f"all task times count {shown(100 * line.margin)}% longer"])
    for name, time in (
        ("Changeover", line.changeover_time),
        ("Time between a robot's failures", line.mtbf),
        ("Time to repair", line.mttr),
    ):
        rows += [[name, f"{shown(time)} {study.time_unit}"]] if time else []
    if mix := study.mix:
        rows.append(["Mix", ", ".join(f"{name} {shown(100 * s, 1)}%" for name, s in mix.items())])
    if line.task_time_factor != 1:
        rows.append(["All task times", f"{shown(line.task_time_factor)} times the table's"])
    for name, price in (
        ("Platform cell", study.costs.platform),
        ("Track", study.costs.track_motion),
        ("Handling-only transporter", study.costs.transporter),
    ):
        rows.append([name, priced(price, study.currency)])
    for key, name in _OPTIONAL_PRICES.items():
        if (own := getattr(study.costs, key)) is not None:
            rows.append([name, priced(own, study.currency)])
    for name, tool in study.equipment.items():
        if tool.robot_per_year is not None:
            rows.append(
                [
                    f"Running {robots_of(1, name)} for a year",
                    priced(tool.robot_per_year, study.currency),
                ]
            )
    for year, volumes in study.roadmap.volumes.items() if study.roadmap else ():
        rows.append(
            [f"Volumes in {year}", ", ".join(f"{m} {shown(n)}" for m, n in volumes.items() if n)]
        )
    ranges = itertools.islice(study.uncertain.items(), _MOST_TASKS)
    rows += [[f"Range of {key}", range_text(figures)] for key, figures in ranges]
    return Table("Line", ["Setting", "Value"], rows)


def equipment_table(study: Study) -> Table:
    rows: list[list[Value]] = [
        [
            name,
            ", ".join(item.kinds)
            + (f"; stations {_numbers(item.stations)}" if item.stations else ""),
            number(float(item.time_factor)),
            _price(item.platform_cost),
            _price(item.transporter_cost),
        ]
        for name, item in study.equipment.items()
    ]
    columns = ["Tool", "Does", "Time factor", "On a platform", "On a transporter"]
    return Table(in_money(study, "Equipment"), columns, rows)


def _numbers(stations: tuple[int, ...]) -> str:
    return " ".join(map(str, stations))


def models_table(study: Study) -> Table:
    rows: list[list[Value]] = []
    for model in study.models:
        work = [w for task in study.tasks.values() if (w := task.work.get(model)) and w.copies]
        time = (
            math.fsum(each.copies * float(each.duration) for each in work)
            * study.line.task_time_factor
        )
        times = number(float(time)), number(float(study.cycle_time(model)))
        rows.append([model, len(work), sum(each.copies for each in work), *times])
    return Table(in_time(study, "Models"), ["Model", "Tasks", "Copies", "Work", "Cycle time"], rows)


def tasks_table(study: Study) -> Table:
    """List the tasks; of a very large study, only the first tasks and models."""
    rows: list[list[Value]] = []
    models = list(study.models)[:_MOST_MODELS]
    for name, task in itertools.islice(study.tasks.items(), _MOST_TASKS):
        rules = [task.kind, *["single station"] * task.single_station]
        rules += [f"apart from {', '.join(task.incompatible)}"] * bool(task.incompatible)
        rules += [f"with {', '.join(task.together)}"] * bool(task.together)
        rules += [f"stations {_numbers(task.stations)}"] if task.stations else []
        rules += [f"today at {', '.join(task.current_station)}"] * bool(task.current_station)
        rules += (
            []
            if task.fixture_cost is None
            else [f"fixture {priced(task.fixture_cost, study.currency)}"]
        )
        work = [
            f"{w.copies} x {shown(w.duration, 6)}"
            + "".join(f", {shown(time, 6)} on {tool}" for tool, time in w.duration_on.items())
            + (f", after {' '.join(w.also_after)}" if w.also_after else "")
            if (w := task.work.get(model)) and w.copies
            else "-"
            for model in models
        ]
        rows.append(
            [study.task_title(name), "; ".join(rules), ", ".join(task.predecessors) or "-", *work]
        )
    title = "Tasks, as copies x duration (copies are repeats on one part)"
    if len(rows) < len(study.tasks) or len(models) < len(study.models):
        title += f": the first {len(rows):,}, for {counted(len(models), 'model')}; --out saves all"
    return Table(title, ["Task", "Kind", "After", *models], rows)


def study_blocks(study: Study) -> list[Block]:
    size = f"{counted(len(study.tasks), 'task')} and {counted(len(study.models), 'model')}"
    blocks: list[Block] = [
        settings_table(study),
        equipment_table(study),
        models_table(study),
        tasks_table(study),
    ]
    if study.layouts:
        rows: list[list[Value]] = [
            [
                name,
                NONE if layout_faults(study, line) else _price(cost_of(study, line)),
                *count_cells(Counts.of(line.hardware)),
            ]
            for name, layout in study.layouts.items()
            for line in [StandingLine.of(layout)]
        ]
        blocks.append(Table("Layouts", ["Layout", in_money(study, "Cost"), *COUNT_COLUMNS], rows))
    if study.scenarios:
        blocks.append(Paragraph(", ".join(study.scenarios), lead="Scenarios:"))
    joins = sum(task.kind == GEOMETRY for task in study.tasks.values())
    found = f"The study has {counted(joins, 'join')}: {GEOMETRY} tasks, which fix parts together."
    return [*blocks, Paragraph(found), Paragraph(f"The study is valid: {size}.", "strong")]


def assumed(study: Study) -> Paragraph:
    """Say in one sentence which of the study's settings an answer rests on most."""
    line, unit = study.line, study.time_unit
    margin = f"a margin of {shown(100 * line.margin)}%" if line.margin else "no margin"
    own = [f"{m}: {shown(study.cycle_time(m))}" for m, e in study.models.items() if e.has_own_pace]
    others = f" ({listed(own, 3)})" if own else ""
    text = (
        f"a cycle time of {shown(study.cycle_time())} {unit}{others}, including "
        f"{shown(study.dead_time)} {unit} of dead time (handling); {margin} on task times; "
        f"{line.robot_loads} loads ({_LOADS[line.robot_loads]})."
    )
    text += " Running costs count only in a roadmap." * has_running_costs(study)
    return Paragraph(text, "note", "Assumed:")
