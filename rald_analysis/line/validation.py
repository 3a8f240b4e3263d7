"""From a document to a study, with every fault found in one pass."""

from __future__ import annotations

import graphlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from rald_analysis.line import limits
from rald_analysis.line.demand import time_demanded
from rald_analysis.line.errors import (
    BadValueError,
    Fault,
    InputError,
    Key,
    listed,
    quoted,
    suggestion,
)
from rald_analysis.line.layout import Station
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.numbers import shown
from rald_analysis.line.sections import (
    FORMAT,
    GEOMETRY,
    LINE_PACES,
    SINGLE_MODEL,
    UNITS_IN_AN_HOUR,
    Costs,
    Equipment,
    Forecast,
    Line,
    Model,
    Pace,
    Task,
    Work,
)
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.times import without_units
from rald_analysis.line.today import stations_named
from rald_analysis.line.years import forecast_faults

if TYPE_CHECKING:
    from rald_analysis.line.study import Study

M = TypeVar("M", bound=BaseModel)

_SCHEMAS: dict[tuple[object, int], type[BaseModel]] = {
    ("line", 2): Line,
    ("costs", 2): Costs,
    ("roadmap", 2): Forecast,
    ("equipment", 3): Equipment,
    ("models", 3): Model,
    ("tasks", 3): Task,
    ("tasks", 5): Work,
    ("layouts", 4): Station,
}
_LINKS = {"predecessors": "predecessor", "incompatible": "incompatible task", "together": "task"}
_SIZES = {"tasks": limits.TASKS, "models": limits.MODELS, "equipment": limits.EQUIPMENT}


def parse_study(
    schema: type[Study], document: Mapping[str, Any], *, check_layouts: bool = False
) -> Study:
    """Make a study of a document, or raise `InputError` with all its faults.

    Layouts are checked only on request: a changed study may rule one out that is not then used.
    """
    document = {**document, "models": document.get("models") or _models_named_by_tasks(document)}
    if faults := list(_unreadable(document)):
        raise InputError(*faults)
    document = without_units(document, faults)
    try:
        study = schema.model_validate(document)
    except ValidationError as error:
        with_bad_units = {fault.key for fault in faults}
        faults += [
            fault for fault in schema_faults(error, top=schema) if fault.key not in with_bad_units
        ]
        study = _sound_part(schema, document, faults)
    mentioned = {fault.key[:2] for fault in faults}
    faults += [fault for fault in _time_faults(study) if fault.key not in mentioned]
    faults += [*_equipment_faults(study, faults), *_task_faults(study, faults)]
    if not faults:
        faults += _failure_faults(study)
    if study.installed and study.installed not in _table(document, "layouts"):
        fix = suggestion(study.installed, study.layouts)
        faults.append(
            Fault(f"there is no layout {quoted(study.installed)}.", fix, key=("installed",))
        )
    if check_layouts and not any(f.key[:1] == ("equipment",) for f in faults):
        for name, layout in study.layouts.items():
            faults += layout_faults(study, StandingLine.of(layout), name)
    if not faults:
        faults += [*_today_faults(study), *forecast_faults(study)]
    if faults:
        raise InputError(*faults)
    return study


def _table(document: Any, key: str) -> Mapping[str, Any]:
    value = document.get(key) if isinstance(document, Mapping) else None
    return value if isinstance(value, Mapping) else {}


def _models_named_by_tasks(document: Mapping[str, Any]) -> dict[str, Any]:
    tasks = _table(document, "tasks").values()
    return {model: {} for task in tasks for model in _table(task, "work")} or {SINGLE_MODEL: {}}


def _unreadable(document: Mapping[str, Any]) -> Iterator[Fault]:
    version = document.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        cause = f"format {version} is newer than this release reads ({FORMAT})."
        yield Fault(cause, "upgrade rald-analysis.", key=("format",))
    for section, most in _SIZES.items():
        if (size := len(_table(document, section))) > most:
            cause = f"{size:,} entries are past the limit of {most:,}."
            yield Fault(cause, "merge some, or split the study.", key=(section,))


def schema_faults(
    error: ValidationError, prefix: Key = (), top: type[BaseModel] = Station
) -> list[Fault]:
    """Put pydantic's errors in the user's terms. `top` is the class that was being read."""
    return [_fault(detail, (*prefix, *detail["loc"]), top) for detail in error.errors()]


def _fault(detail: ErrorDetails, key: Key, top: type[BaseModel]) -> Fault:
    reason = detail.get("ctx", {}).get("error")
    if isinstance(reason, BadValueError):
        return reason.at(key=tuple(part for part in key if part != "[key]"))
    if isinstance(reason, InputError):  # The study inside a result.
        return replace(reason.faults[0], key=(*key, *reason.faults[0].key))
    if detail["type"] == "extra_forbidden":
        known = _SCHEMAS.get((key[0], len(key)), top).model_fields
        return Fault(f"unknown key {quoted(key[-1])}.", suggestion(str(key[-1]), known), key=key)
    if detail["type"] == "missing":
        return Fault(f"{key[-1]} is missing.", f"give a value for {key[-1]}.", key=key)
    if detail["type"] == "literal_error":
        fix = f"use {detail.get('ctx', {})['expected']}."
    else:
        fix = "give a list." if detail["type"] == "tuple_type" else "give a table of keys."
    return Fault(f"{quoted(detail['input'])} does not fit here.", fix, key=key)


def _sound_part(whole: type[Study], document: Mapping[str, Any], faults: list[Fault]) -> Study:
    """Return the study with its bad values left out, so that the rules can still be checked."""
    bad = {fault.key[:depth] for fault in faults for depth in (2, 3)}

    def salvage(schema: type[M], value: Any, key: Key, **stand_ins: Any) -> M:
        given = value.items() if isinstance(value, Mapping) else ()
        sound = {k: v for k, v in given if k in schema.model_fields and (*key, k) not in bad}
        return schema.model_validate({**stand_ins, **sound})

    def each(section: str, schema: type[M], **stand_ins: Any) -> dict[str, M]:
        entries = _table(document, section).items()
        return {name: salvage(schema, v, (section, name), **stand_ins) for name, v in entries}

    layouts = {
        name: tuple(Station.model_validate(station) for station in layout)
        for name, layout in _table(document, "layouts").items()
        if ("layouts", name) not in bad
    }
    roomy = {"max_robots_per_cell": limits.ROBOTS_PER_CELL}
    return whole.model_construct(
        time_unit=str(document.get("time_unit", "")),
        line=salvage(Line, document.get("line"), ("line",), **roomy),
        costs=Costs.model_construct(),
        equipment=each("equipment", Equipment, kinds=()),
        models=each("models", Model),
        tasks=each("tasks", Task, kind="unknown"),
        layouts=layouts,
    )


def _pace_faults(study: Study, pace: Pace, key: Key) -> Iterator[Fault]:
    names = LINE_PACES if pace is study.line else Pace.model_fields
    given = [name for name in names if getattr(pace, name) is not None]
    if len(given) > 1:
        yield Fault(f"{listed(given)} each set the pace.", "keep one.", key=(*key, given[0]))
    elif not given and pace is study.line and not _has_volumes(study):
        fix = f"give {listed(LINE_PACES, last='or')}; or a volume for each model."
        yield Fault("the cycle time is missing.", fix, key=(*key, "cycle_time"))
    elif given and pace.cycle_time is None:
        yield from _working_time_faults(study, given[0])


def _has_volumes(study: Study) -> bool:
    return any(model.volume or model.units_per_year for model in study.models.values())


def _working_time_faults(study: Study, demand: str) -> Iterator[Fault]:
    """Check that the study has all that it takes to turn the key `demand` into a time."""
    if study.time_unit.casefold() not in UNITS_IN_AN_HOUR:
        fix = 'set time_unit to "s", "min", "cmin", "ms" or "h".'
        yield Fault("a demand needs the unit of the task times.", fix, key=("time_unit",))
    if demand in ("units_per_shift", "volume") and study.line.shift_hours is None:
        cause = f"{demand} needs the length of a shift."
        yield Fault(cause, "give line.shift_hours.", key=("line", "shift_hours"))
    if demand == "units_per_year" and study.line.yearly_hours is None:
        fix = "give line.hours_per_year; or line.shift_hours, shifts_per_day and days_per_year."
        cause = "units_per_year needs the working time of a year."
        yield Fault(cause, fix, key=("line", "hours_per_year"))


def _calendar_faults(line: Line) -> Iterator[Fault]:
    in_a_day = (line.shift_hours or 0) * (line.shifts_per_day or 0)
    for key, value, most, unit in (
        ("shifts_per_day", in_a_day, 24, "hours in a day"),
        ("days_per_year", line.days_per_year, 366, "days in a year"),
        ("hours_per_year", line.hours_per_year, 366 * 24, "hours in a year"),
    ):
        if value and value > most:
            cause = f"that makes {shown(value)} {unit}, and there are only {most:,}."
            yield Fault(cause, "check the working time.", key=("line", key))
    if line.hours_per_year and line.hours_per_year != line.yearly_hours:
        cause = f"the shifts and days make {shown(line.yearly_hours or 0)} hours in a year."
        yield Fault(cause, "keep one of the two.", key=("line", "hours_per_year"))


def _mix_faults(study: Study) -> Iterator[Fault]:
    given = {
        key: [name for name, model in study.models.items() if getattr(model, key) is not None]
        for key in ("share", "volume", "units_per_year")
    }
    if len(used := [key for key, names in given.items() if names]) > 1:
        key = ("models", given[used[0]][0], used[0])
        yield Fault(f"{listed(used)} each set the mix.", "keep one of them.", key=key)
        return
    for what, names in given.items():
        for name in study.models.keys() - names if names else ():
            fix = "give it one; 0 if none are made."
            yield Fault(f"other models have a {what}, but not this.", fix, key=("models", name))
        if names and not study.mix:
            yield Fault(f"every {what} is 0.", "give some model more.", key=("models",))
    if used and used != ["share"]:
        yield from _working_time_faults(study, used[0])


def _failure_faults(study: Study) -> Iterator[Fault]:
    """Check that each time between failures comes with a time to repair.

    A tool may take either figure from the line.
    """
    line = study.line
    owners: dict[Key, tuple[object, object]] = (
        {("line",): (line.mtbf, line.mttr)} if line.mtbf else {}
    )
    for name, tool in study.equipment.items():
        owners["equipment", name] = tool.mtbf or line.mtbf, tool.mttr or line.mttr
    if line.mttr and not any(mtbf for mtbf, _ in owners.values()):
        yield Fault("mttr needs an mtbf.", "give one, or remove it.", key=("line", "mttr"))
    for key, (mtbf, mttr) in owners.items():
        if (mtbf and not mttr) or (mttr and not mtbf and not line.mttr):
            yield Fault("mtbf and mttr go together.", "give both.", key=(*key, "mtbf"))
            return


def _time_faults(study: Study) -> list[Fault]:
    faults = list(_pace_faults(study, study.line, ("line",)))
    for model, pace in study.models.items():
        faults += _pace_faults(study, pace, ("models", model))
    faults += [*_mix_faults(study), *_calendar_faults(study.line)]
    if faults:
        return list(dict.fromkeys(faults))
    paces = [study.line, *study.models.values()]
    has_a_demand = _has_volumes(study) or any(time_demanded(study, pace) for pace in paces)
    if study.line.availability and not has_a_demand:
        fix = "remove it, or give a demand instead of cycle_time."
        faults.append(Fault("it applies to a demand only.", fix, key=("line", "availability")))
    for name in (None, *(model for model, pace in study.models.items() if pace.has_own_pace)):
        if study.dead_time >= (cycle_time := study.cycle_time(name)):
            cause = (
                f"the dead time ({shown(study.dead_time)}) is not below the cycle time "
                f"({shown(cycle_time)}){f' of {name}' if name else ''}, so no time is left to work."
            )
            fix = "lower the dead time or raise the cycle time."
            faults.append(Fault(cause, fix, key=("line", "dead_time")))
    return faults


def _equipment_faults(study: Study, known: list[Fault]) -> Iterator[Fault]:
    mentioned = {fault.key[:2] for fault in known}
    for name, equipment in study.equipment.items():
        key = ("equipment", name)
        if name.casefold() in ("station", "cells", "track"):
            yield Fault("a layout table uses this name for a column.", "rename it.", key=key)
        unpriced = equipment.platform_cost is None and equipment.transporter_cost is None
        if unpriced and key not in mentioned:
            fix = "give platform_cost, transporter_cost or both."
            yield Fault("it has no price, so it can stand nowhere.", fix, key=key)


def _task_faults(study: Study, known: list[Fault]) -> Iterator[Fault]:
    bad = {fault.key[:3] for fault in known}
    if not study.tasks and ("tasks",) not in bad:
        yield Fault("the study has no tasks.", "add at least one.", key=("tasks",))
    kinds = dict.fromkeys(kind for tool in study.equipment.values() for kind in tool.kinds)
    kinds_known = ("equipment",) not in bad and not any(
        ("equipment", name, "kinds") in bad for name in study.equipment
    )
    for name, task in study.tasks.items():
        key = ("tasks", name)
        if kinds_known and task.kind not in kinds and (*key, "kind") not in bad:
            fix = f"add it to the kinds of some equipment; or {suggestion(task.kind, kinds)}"
            yield Fault(f"no equipment does kind {quoted(task.kind)}.", fix, key=(*key, "kind"))
        for field, noun in _LINKS.items():
            for other in getattr(task, field):
                if other not in study.tasks:
                    fix = "name a task of the table, or remove it."
                    yield Fault(f"unknown {noun} {quoted(other)}.", fix, key=(*key, field))
        if name in task.incompatible:
            cause = "a task cannot be incompatible with itself."
            yield Fault(cause, "remove it from its own list.", key=(*key, "incompatible"))
        for other in sorted(set(task.together) & study.tasks.keys()):
            if other in task.incompatible or name in study.tasks[other].incompatible:
                cause = f"{quoted(other)} is both incompatible with this task and together with it."
                yield Fault(cause, "remove one of the two rules.", key=(*key, "together"))
        yield from _work_faults(study, task, key)
    cycles = list(_cycles(study, ""))
    for model in {
        m: None for task in study.tasks.values() for m, w in task.work.items() if w.also_after
    }:
        cycles = cycles or list(_cycles(study, model))
    yield from cycles


def _work_faults(study: Study, task: Task, key: Key) -> Iterator[Fault]:
    for model, work in task.work.items():
        where = (*key, "work", model)
        if model not in study.models:
            yield Fault(
                f"unknown model {quoted(model)}.", suggestion(model, study.models), key=where
            )
        for other in work.also_after:
            if other not in study.tasks:
                fix = "name a task of the table, or remove it."
                yield Fault(
                    f"unknown predecessor {quoted(other)}.", fix, key=(*key, "predecessors")
                )
        for tool in work.duration_on:
            if tool not in study.equipment:
                cause, fix = f"unknown equipment {quoted(tool)}.", suggestion(tool, study.equipment)
            elif task.kind not in study.equipment[tool].kinds:
                cause = f"{quoted(tool)} does not do kind {quoted(task.kind)}."
                fix = "add the kind to that equipment, or remove this duration."
            else:
                continue
            yield Fault(cause, fix, key=(*where, "duration_on", tool))


def _today_faults(study: Study) -> Iterator[Fault]:
    """Check that each task's current stations are on the installed line, and can hold it."""
    layout = study.layouts.get(study.installed or "", ())
    for name, task in study.tasks.items():
        if task.fixture_cost is not None and task.kind != GEOMETRY:
            cause = f"only a join has a fixture, and this task is of kind {quoted(task.kind)}."
            fix = f'leave the price out, or make its kind "{GEOMETRY}".'
            yield Fault(cause, fix, key=("tasks", name, "fixture_cost"))
        for word in task.current_station if layout else ():
            key, numbers = ("tasks", name, "current_station"), stations_named(layout, word)
            if not numbers:
                cause = f"the installed line has no station {quoted(word)}."
                names = [station.name or str(station.station) for station in layout]
                yield Fault(cause, suggestion(word, names), key=key)
            elif task.kind == GEOMETRY and any(n % 2 or layout[n - 1].doubled for n in numbers):
                cause = f"a join needs a single platform, and station {quoted(word)} is none."
                yield Fault(cause, "check the station, or the task's kind.", key=key)


def _cycles(study: Study, model: str, most: int = 10) -> Iterator[Fault]:
    graph = {name: list(task.after(model)) for name, task in study.tasks.items()}
    for _ in range(most):
        try:
            graphlib.TopologicalSorter(graph).prepare()
        except graphlib.CycleError as error:
            cycle = error.args[1]
            path = cycle if len(cycle) <= 40 else [*cycle[:20], "...", *cycle[-20:]]
            yield Fault(
                f"the predecessors form a cycle: {' -> '.join(path)}.",
                "remove one of these links.",
                key=("tasks", cycle[0], "predecessors"),
            )
            for name in cycle:
                graph[name] = []
        else:
            return
