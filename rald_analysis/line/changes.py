"""Deriving one study from another: single values, scenarios and the cost ratio."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from immutabledict import immutabledict
from pydantic import ValidationError

from rald_analysis.line import limits
from rald_analysis.line.errors import BadValueError, InputError, quoted, refuse, suggestion
from rald_analysis.line.keys import NAMED_SECTIONS, key_path, nested
from rald_analysis.line.numbers import Span, exact, plain
from rald_analysis.line.sections import LINE_PACES, Model, Pace, Task, Work
from rald_analysis.line.times import without_units

if TYPE_CHECKING:
    from rald_analysis.line.study import Study

BASE_SCENARIO = "base"
NO_TIME_LEFT = ("line", "dead_time")
_LARGEST = Fraction(limits.NUMBER)


def changed(study: Study, changes: Mapping[str, Any]) -> Study:
    return study.from_dict(_changed_document(study, changes))


def _changed_document(study: Study, changes: Mapping[str, Any]) -> dict[str, Any]:
    document = study.to_dict()
    for key, value in changes.items():
        path = key_path(document, key)
        if value is None and len(path) == 1 and path[0] in NAMED_SECTIONS:
            raise refuse(f"a study needs its {path[0]}.", "name the one to remove.", key)
        _merge_overrides(document, nested(path, value))
    _drop_idle_availability(document, study)
    return document


def changed_for(study: Study, changes: Mapping[str, Any], models: Sequence[str]) -> Study | None:
    """Return the changed study, as far as `models` go.

    None if dead time leaves one of them no time.

    A study is invalid if any of its cycles is too short. That says nothing about the chosen models,
    so the other cycles are then left out.
    """
    document = _changed_document(study, changes)
    try:
        return study.from_dict(document)
    except InputError as error:
        if not all(fault.key == NO_TIME_LEFT for fault in error.faults):
            raise
        try:
            whole = study.model_validate(without_units(document, []))
        except ValidationError:
            raise error from None
    cycles = {model: whole.cycle_time(model) for model in models}
    if whole.dead_time >= min(cycles.values()):
        return None
    others = dict.fromkeys(model for model in whole.models if model not in cycles)
    handling = {"dead_time": whole.dead_time, "track_time": whole.track_time}
    return changed(
        whole,
        {
            "line": {"cycle_time": max(cycles.values()), **handling},
            "roadmap": None,
            "tasks": {name: {"work": others} for name in whole.tasks},
            "models": {model: {"cycle_time": cycle} for model, cycle in cycles.items()} | others,
        },
    )


def overlap(study: Study, key: str, other_key: str) -> bool:
    """Tell whether setting one of two keys can undo the other: their order then matters."""
    if key == other_key:
        return True
    one, other = {key: "one"}, {other_key: "other"}
    return _changed_document(study, one | other) != _changed_document(study, other | one)


def in_scenario(study: Study, name: str) -> Study:
    if name not in study.scenarios:
        if name == BASE_SCENARIO:
            return study
        fix = suggestion(name, [BASE_SCENARIO, *study.scenarios])
        raise refuse(f"the study has no scenario {quoted(name)}.", fix)
    document = study.to_dict()
    try:
        _merge_overrides(document, document["scenarios"][name])
        _drop_idle_availability(document, study)
        return study.from_dict(document)
    except InputError as error:
        faults = (replace(f, key=("scenarios", name, *f.key)) for f in error.faults)
        raise InputError(*faults) from None


def with_overrides(study: Study, overrides: Mapping[str, Any]) -> Study:
    """Return the study with nested changes, such as a scenario has."""
    _merge_overrides(document := study.to_dict(), overrides)
    return study.from_dict(document)


def _merge_overrides(document: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    for section, value in copy.deepcopy(dict(overrides)).items():
        if section == "tasks" and isinstance(value, Mapping):
            tasks = document.setdefault("tasks", {})
            models = document.get("models", {})
            for name, task in value.items():
                _merge(tasks, (section, name), _spelled_out(task, tasks.get(name, {}), models))
        else:
            _merge(document, (section,), value)


def _merge(table: dict[str, Any], path: tuple[str, ...], value: Any) -> None:
    """Merge `value` in place onto the entry of `table` that `path` ends in."""
    key = path[-1]
    if value is None:
        table.pop(key, None)
    elif isinstance(value, Mapping):
        if not isinstance(table.get(key), dict):
            table[key] = {}
        paces = tuple(Pace.model_fields) if len(path) == 2 and path[0] == "models" else ()
        paces = LINE_PACES if path == ("line",) else paces
        if any(value.get(pace) is not None for pace in paces):
            for old in paces:  # A new way to state the pace replaces the old one.
                table[key].pop(old, None)
        for inner_key, inner in value.items():
            _merge(table[key], (*path, inner_key), inner)
    else:
        table[key] = value


def _drop_idle_availability(document: dict[str, Any], before: Study) -> None:
    """Remove the availability from a study that has lost its last demand.

    While a model has one, it stays.
    """
    line, models = document.get("line"), document.get("models")
    if not isinstance(line, dict) or before.line.availability is None:
        return
    paces = [line, *(models.values() if isinstance(models, dict) else ())]
    keys = {key for pace in paces if isinstance(pace, dict) for key in pace}
    inherited = line.get("availability") == plain(before.line.availability)
    if inherited and not keys & {"units_per_hour", "units_per_shift", "units_per_year", "volume"}:
        del line["availability"]


def _spelled_out(override: Any, task: Mapping[str, Any], models: Mapping[str, Any]) -> Any:
    """Expand the short forms of a change to a task.

    A task's `duration` means every model that has it, and `MODEL.duration` one model.
    """
    if not isinstance(override, Mapping):
        return override
    full: dict[str, Any] = {}
    for key, value in override.items():
        # A model may be called `duration` or `kind`: those keys never hold a table.
        is_a_key = key in Work.model_fields or key in Task.model_fields
        holds_work = isinstance(value, Mapping) and key not in ("work", "duration_on")
        if key in models and (holds_work or not is_a_key):
            work = {key: value}
        elif key in Work.model_fields:
            work = {model: {key: value} for model in task.get("work") or models}
        elif key == "work" and isinstance(value, Mapping):
            work = dict(value)
        else:
            full[key] = value
            continue
        full["work"] = _overlaid(full.get("work"), work)
    return full


def _overlaid(under: Any, over: Any) -> Any:
    """Merge two overrides into one.

    Unlike in `_merge`, a None stays, so that it can still remove.
    """
    if not (isinstance(under, Mapping) and isinstance(over, Mapping)):
        return over
    return {**under, **{key: _overlaid(under.get(key), value) for key, value in over.items()}}


def cost_ratio(study: Study) -> Fraction:
    """Return the bare robot's price over the tool part of the first equipment's platform price."""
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
    """Return the study with dead time and track time as times, which stay as the pace moves."""
    handling = {"dead_time": Span(study.dead_time), "track_time": Span(study.track_time)}
    return study.model_copy(update={"line": study.line.model_copy(update=handling)})


def quicker_by(study: Study, factor: Fraction, *, own_paces: bool = True) -> dict[str, Any]:
    """Return the changes that multiply every demand by `factor`, and divide every cycle time.

    A demand stays a demand. Without `own_paces`, a model's own pace is left as it is.
    """

    def scaled(owner: Pace, keys: Iterable[str]) -> dict[str, Fraction]:
        given = {key: value for key in keys if (value := getattr(owner, key))}
        return {
            key: min(value / factor if key == "cycle_time" else value * factor, _LARGEST)
            for key, value in given.items()
        }

    keys = ["volume", "units_per_year", *(Pace.model_fields if own_paces else ())]
    models = {name: scaled(model, keys) for name, model in study.models.items()}
    return {"line": scaled(study.line, LINE_PACES), "models": models}


def at_cycle_times(study: Study, cycle_times: Mapping[str, Fraction]) -> Study:
    """Return the same line and handling, with some models run at paces of their own.

    All paces become cycle times and volumes become shares, so the result has no demand.
    """
    mix, cleared = study.mix, dict.fromkeys([*LINE_PACES, "availability", "design_for"])
    models = {
        name: Model.model_construct(
            cycle_time=cycle_times.get(name)
            or (study.cycle_time(name) if own.has_own_pace else None),
            share=mix.get(name, Fraction(0)) if mix else None,
        )
        for name, own in study.models.items()
    }
    line = with_fixed_handling(study).line.model_copy(
        update=cleared | {"cycle_time": study.cycle_time()}
    )
    return study.model_copy(update={"line": line, "models": immutabledict(models)})
