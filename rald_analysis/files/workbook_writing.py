"""Writes a whole study as one Excel workbook."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from rald_analysis.files.cells import as_list
from rald_analysis.files.layout_table import layout_rows
from rald_analysis.files.tasks.writing import task_rows
from rald_analysis.files.workbook import LIST_KEYS
from rald_analysis.files.writing import Rows, as_workbook, number_text, sheet_names
from rald_analysis.line.numbers import Span
from rald_analysis.line.ranges import range_text
from rald_analysis.line.sections import Equipment, Model
from rald_analysis.line.study import Study

_SETTINGS = {
    "format": "Leave as it is.",
    "name": "Shown on reports.",
    "installed": "The layout that stands today, if any.",
    "currency": "Such as kEUR. A label only.",
    "time_unit": "The unit of every time. With a demand: ms, s, cmin, min or h.",
    "line.cycle_time": "Time between two units. Or leave empty, and give a demand below.",
    "line.units_per_hour": "Demand, instead of a cycle time.",
    "line.units_per_shift": "Demand, instead of a cycle time; needs shift_hours.",
    "line.units_per_year": "Demand, instead of a cycle time; needs the working time of a year.",
    "line.shift_hours": "The length of a shift.",
    "line.shifts_per_day": "With days_per_year and shift_hours: the working time of a year.",
    "line.days_per_year": "The working days in a year.",
    "line.hours_per_year": "The working time of a year, instead of shifts and days.",
    "line.design_for": "What the line must achieve: each model; mix; output; or mix output.",
    "line.availability": "With a demand: the share of the time that the line runs.",
    "line.dead_time": "Loading and unloading in each cycle: a time, or a share such as 25%.",
    "line.track_time": "What a transporter loses on a track: a time or a share.",
    "line.max_stations": "Transporters and platforms together. Empty: no limit.",
    "line.max_robots_per_cell": "The most robots on one platform.",
    "line.transporter_time_factor": "How much longer a task takes at a transporter.",
    "line.task_time_factor": "Multiplies every task time.",
    "line.parallel_stations": "May stations be doubled? yes or no.",
    "line.robot_loads": "pooled; per-robot; or scheduled, with a timeline for each cell.",
    "line.margin": "The line must still work when all task times grow by this share.",
    "line.changeover_time": "The time that a cell loses when its last part was another model.",
    "line.mtbf": "Each robot's mean working time between failures.",
    "line.mttr": "The mean time to repair a robot.",
    "costs.platform": "The price of each platform cell.",
    "costs.track_motion": "The price of each track.",
    "costs.transporter": "The price of a transporter robot without a tool.",
    "costs.robot": "The bare robot's share of each price; only the cost ratio uses it.",
    "costs.move_robot": "In a retrofit: moving a robot to another platform. Empty: not allowed.",
    "costs.change_tool": "In a retrofit: giving a robot another tool. Empty: not allowed.",
    "costs.insert_stations": "In a retrofit: making room for two stations. Empty: not allowed.",
    "costs.remove_track": "In a retrofit: taking a transporter off its track to double it.",
    "costs.buffer": "The price of each buffer place. Empty: none are bought.",
    "costs.fixture": "The price of a join's fixture. Empty: a join that runs today cannot move.",
    "costs.move_task": "In a retrofit: teaching a task at another station. Empty: free.",
    "costs.robot_per_year": "In a roadmap: running one robot for a year.",
    "costs.cell_per_year": "In a roadmap: the floor of one cell for a year.",
}

_ROADMAP = {
    "hours_per_year": "The working time of a year. Empty: that of the line.",
    "availability": "The share of that time that the line runs. Empty: that of the line.",
    "discount_rate": "The share by which money counts less for each year that it is paid later.",
    "retrofit_premium": "The surcharge on what is bought for a line that is running.",
    "shutdown_cost": "Paid once in each year in which a running line is changed.",
    "overtime_hours": "The most hours of overtime in a year.",
    "overtime_cost": "The cost of each hour of overtime.",
}


def _cell(value: object) -> object:
    if isinstance(value, Span):
        return f"{number_text(value.amount * 100)}%" if value.relative else value.amount
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return as_list([str(item) for item in value])
    return "" if value is None else value


def _overrides(value: Any, path: tuple[str, ...]) -> Iterator[tuple[str, object]]:
    if isinstance(value, Mapping) and value:
        for name, inner in value.items():
            part = '"' + name.replace('"', '""') + '"' if re.search(r'[."]', name) else name
            yield from _overrides(inner, (*path, part))
    elif isinstance(value, list | str):
        bare = isinstance(value, str) and re.fullmatch(r"[0-9]+%|pooled|per-robot|scheduled", value)
        yield ".".join(path), value if bare else json.dumps(value, ensure_ascii=False)
    elif isinstance(value, float):
        yield ".".join(path), Fraction(repr(value))
    else:
        yield ".".join(path), "" if value == {} else _cell(value)


def study_workbook(study: Study, path: Path) -> bytes:
    settings: list[list[object]] = [["setting", "value", "meaning"]]
    for key, meaning in _SETTINGS.items():
        section, _, name = key.rpartition(".")
        settings.append([key, _cell(getattr(getattr(study, section, study), name)), meaning])
    for stations, most in study.line.max_robots_at.items():
        settings.append(
            [f"line.max_robots_at.{stations}", most, "The most robots at these stations."]
        )
    settings += [["notes", note, "Shown with every result."] for note in study.notes]
    settings += [["assumptions", text, "Shown with every result."] for text in study.assumptions]
    for key, value in study.placeholders.items():
        settings.append(
            [f"placeholders.{key}", value, "Results warn while the setting has this value."]
        )
    for key, figures in study.uncertain.items():
        settings.append([f"uncertain.{key}", range_text(figures), "The range of this estimate."])
    changes, volumes = study.to_dict().get("scenarios", {}), list[tuple[str, Rows]]()
    if forecast := study.roadmap:
        stated = forecast.model_dump(mode="json")
        for key, meaning in _ROADMAP.items():
            value = stated[key] if key == "retrofit_premium" else getattr(forecast, key)
            settings.append([f"roadmap.{key}", _cell(value), meaning])
        changes |= {f"year {year}": own for year, own in stated["years"].items()}
        years = ([y, *(own.get(m, 0) for m in study.models)] for y, own in forecast.volumes.items())
        volumes.append(("Volumes", [["year", *study.models], *years]))
    titles = sheet_names(f"Layout {name}" for name in study.layouts)
    titled = list(zip(study.layouts, titles, strict=True))
    if any(title != f"Layout {name}" or not name[0].isalnum() for name, title in titled):
        settings += [[f"layouts.{name}", title, "This layout's sheet."] for name, title in titled]

    def table(noun: str, entries: Mapping[str, Any], fields: Sequence[str]) -> Rows:
        rows = ([name, *(_cell(getattr(e, f)) for f in fields)] for name, e in entries.items())
        return [[noun, *fields], *rows]

    scenarios = [
        [name, key, value]
        for name, overrides in changes.items()
        for key, value in _overrides(overrides, ())
    ]
    sheets: list[tuple[str, Rows]] = [
        ("Study", settings),
        ("Equipment", table("equipment", study.equipment, list(Equipment.model_fields))),
        ("Tasks", task_rows(study)),
        ("Models", table("model", study.models, list(Model.model_fields))),
        *(
            (title, layout_rows(layout, study.equipment))
            for title, layout in zip(titles, study.layouts.values(), strict=True)
        ),
        ("Scenarios", [["scenario", "setting", "value"], *scenarios]),
        *volumes,
    ]
    return as_workbook(path, sheets, text_columns=("task", *LIST_KEYS))
