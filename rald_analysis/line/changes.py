"""Deriving one study from another: single values, scenarios and the cost ratio."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from rald_analysis.line.errors import BadValueError, InputError, quoted, refuse, suggestion
from rald_analysis.line.numbers import exact
from rald_analysis.line.study import Pace, Study, Work

BASE_SCENARIO = "base"


def changed(study: Study, changes: Mapping[str, Any]) -> Study:
    document = study.to_dict()
    for key, value in changes.items():
        merge(document, _nested(_path(document, key, value), value))
    return Study.from_dict(document)


def in_scenario(study: Study, name: str) -> Study:
    if name not in study.scenarios:
        if name == BASE_SCENARIO:
            return study
        fix = suggestion(name, [BASE_SCENARIO, *study.scenarios])
        raise refuse(f"the study has no scenario {quoted(name)}.", fix)
    document = study.to_dict()
    try:
        merge(document, document["scenarios"][name])
        return Study.from_dict(document)
    except InputError as error:
        faults = (replace(f, key=("scenarios", name, *f.key)) for f in error.faults)
        raise InputError(*faults) from None


def merge(document: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    """Merge `overrides` onto a study's document, in place."""
    for section, value in copy.deepcopy(dict(overrides)).items():
        if section == "tasks" and isinstance(value, Mapping):
            tasks = document.setdefault("tasks", {})
            models = document.get("models", {})
            for name, task in value.items():
                _merge(tasks, name, _spelled_out(task, tasks.get(name, {}), models))
        else:
            _merge(document, section, value)


def _merge(table: dict[str, Any], key: str, value: Any) -> None:
    if value is None:
        table.pop(key, None)
    elif isinstance(value, Mapping):
        if not isinstance(table.get(key), dict):
            table[key] = {}
        if any(value.get(pace) is not None for pace in Pace.model_fields):
            # A new way to state the pace replaces the old one.
            for old in (*Pace.model_fields, *(["availability"] if "cycle_time" in value else [])):
                table[key].pop(old, None)
        for inner_key, inner in value.items():
            _merge(table[key], inner_key, inner)
    else:
        table[key] = value


def _spelled_out(override: Any, task: Mapping[str, Any], models: Mapping[str, Any]) -> Any:
    """A task's `duration` means every model that has it, and `MODEL.duration` one model."""
    if not isinstance(override, Mapping):
        return override
    full: dict[str, Any] = {}
    for key, value in override.items():
        if key in Work.model_fields:
            _merge(full, "work", {model: {key: value} for model in task.get("work") or models})
        elif key in models:
            _merge(full, "work", {key: value})
        else:
            full[key] = value
    return full


def _path(document: Mapping[str, Any], key: str, value: Any) -> list[str]:
    """The parts of a dotted key. A name that the study has may itself hold dots."""
    names = [name for part in ("tasks", "models", "equipment") for name in document[part]]
    dotted = sorted((name for name in names if "." in name), key=len, reverse=True)
    path: list[str] = []
    rest = key.strip()
    while rest:
        if rest[0] == '"' and '"' in rest[1:]:
            part, _, rest = rest[1:].partition('"')
        else:
            whole = (name for name in dotted if f"{rest}.".startswith(f"{name}."))
            part = next(whole, rest.partition(".")[0])
            rest = rest[len(part) :]
        path.append(part)
        rest = rest.removeprefix(".")
    if not path:
        raise refuse("the key is empty.", "write it like line.dead_time.")
    named = len(path) > 2 and path[0] in ("tasks", "models", "equipment")
    if named and path[1] not in document[path[0]]:
        cause = f"the study has no {quoted(path[1])} among its {path[0]}."
        raise refuse(cause, suggestion(path[1], document[path[0]]), key)
    if value is None and len(path) == 1 and path[0] in ("tasks", "models", "equipment"):
        raise refuse(f"a study needs its {path[0]}.", "name the one to remove.", key)
    return path


def _nested(path: list[str], value: Any) -> dict[str, Any]:
    return {path[0]: _nested(path[1:], value) if path[1:] else value}


def cost_ratio(study: Study) -> Fraction:
    """R/E: the bare robot's price over the tool part of the first equipment's platform price."""
    robot, tool = _ratio_parts(study)
    return robot / tool


def _ratio_parts(study: Study) -> tuple[Fraction, Fraction]:
    if not (robot := study.costs.robot):
        cause = "a cost ratio needs the price of a bare robot."
        raise refuse(cause, "give costs.robot, above zero.", "costs.robot")
    name, first = next(iter(study.equipment.items()))
    tool = (first.platform_cost or 0) - (robot if first.robot is None else first.robot)
    if tool <= 0:
        cause = "a cost ratio needs the first equipment to cost more on a platform than its robot."
        raise refuse(cause, "check its platform_cost and costs.robot.", f"equipment.{name}")
    return robot, tool


def at_cost_ratio(study: Study, wanted: float | str | Fraction) -> Study:
    try:
        ratio = exact(wanted)
    except BadValueError as error:
        raise InputError(error.at("cost ratio")) from None
    if ratio <= 0:
        raise refuse(f"{wanted} is not above zero.", "give a ratio like 2 or 1/30.", "cost ratio")
    robot, tool = _ratio_parts(study)
    tool_factor = (robot + tool) / (1 + ratio) / tool
    robot_factor = ratio * tool * tool_factor / robot

    def repriced(price: Fraction | None, robot_part: Fraction, key: str) -> Fraction | None:
        if price is None:
            return None
        if price < robot_part:
            cause = "the price is below that of its bare robot, so it has no tool part to scale."
            raise refuse(cause, "lower the robot's price, or raise this one.", key)
        return robot_part * robot_factor + (price - robot_part) * tool_factor

    equipment = {}
    for name, item in study.equipment.items():
        part = robot if item.robot is None else item.robot
        equipment[name] = {
            "robot": None if item.robot is None else part * robot_factor,
            **{
                field: repriced(getattr(item, field), part, f"equipment.{name}.{field}")
                for field in ("platform_cost", "transporter_cost")
            },
        }
    transporter = repriced(study.costs.transporter, robot, "costs.transporter")
    costs = {"robot": robot * robot_factor, "transporter": transporter}
    return changed(study, {"costs": costs, "equipment": equipment})


def with_fixed_handling(study: Study) -> Study:
    """The study with dead time and track time as times, so that they stay when the pace moves."""
    return changed(study, {"line.dead_time": study.dead_time, "line.track_time": study.track_time})
