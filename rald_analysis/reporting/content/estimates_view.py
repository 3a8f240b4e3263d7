"""The estimates of a study, their ranges and their weight, in a planner's words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rald_analysis.analysis.risk.result import Driver, Risk
from rald_analysis.line.errors import listed
from rald_analysis.line.estimates import Estimate, Uncertainty, figure_at
from rald_analysis.line.numbers import shown
from rald_analysis.line.ranges import range_text
from rald_analysis.line.study import Study
from rald_analysis.line.times import unit_of
from rald_analysis.reporting.content.blocks import Table
from rald_analysis.wording.names import as_name, capitalised, tool_name

_FIELDS = {
    "copies": "number of copies",
    "units_per_year": "yearly volume",
    "units_per_hour": "hourly demand",
    "units_per_shift": "demand for a shift",
    "platform_cost": "price on a platform",
    "transporter_cost": "price as a transporter",
    "task_time_factor": "factor on all task times",
    "mtbf": "time between failures",
    "mttr": "time to repair",
}
_OWNERS = {"tasks": "task", "models": "model", "equipment": "tool"}
_LEVEL = 0.005  # Shares that are this close are shown as the same whole percent.


def estimate_name(study: Study, key: str) -> str:
    """Name a key or a pattern: "duration of task 14" for `tasks.14.duration`."""
    section, _, rest = key.partition(".")
    owner, _, field = rest.rpartition(".")
    what = _FIELDS.get(field, field.replace("_", " "))
    if section == "line" and "*" not in rest:
        return what
    if section == "costs" and "*" not in rest:
        return f'price "{field.replace("_", " ")}"'
    if section in _OWNERS and owner == "*":
        return f"{what} of each {_OWNERS[section]}"
    if section == "tasks" and owner in study.tasks:
        return f"{what} of task {study.task_title(owner)}"
    task, _, model = owner.rpartition(".")
    if section == "tasks" and task in study.tasks and model in study.models:
        return f"{what} of task {study.task_title(task)} on {as_name(model)}"
    if section == "equipment" and owner in study.equipment:
        return f"{what} of the {tool_name(owner)}"
    return f"{what} of {as_name(owner)}" if owner in study.models else f"figure {key}"


def driver_name(study: Study, driver: Driver) -> str:
    """Name an estimate, or a group of small ones, at the start of a row."""
    return driver.key if driver.members else capitalised(estimate_name(study, driver.key))


def _as_typed(figure: Any) -> str:
    return figure if isinstance(figure, str) else shown(figure, 6)


def _range_words(given: Mapping[str, Any]) -> str:
    """Say a range as it was given, so that it can follow the name of its estimate."""
    if "values" in given:
        return f"at {listed(map(_as_typed, given['values']), 6, last='or')}"
    figures = {word: _as_typed(figure) for word, figure in given.items()}
    if "sd" in figures:
        mean = figures.get("mean", "the study's figure")
        return f"at {mean}, give or take {figures['sd']}"
    if (short := range_text(given)).startswith("±"):
        return f"within {short}"
    likely = f", most likely {figures['likely']}" if "likely" in figures else ""
    return f"between {figures['low']} and {figures['high']}{likely}"


def ranges_text(study: Study) -> str:
    """Say what is uncertain and by how much, to follow the word "With"."""
    ranges = [
        f"the {estimate_name(study, key)} {_range_words(given)}"
        for key, given in study.uncertain.items()
    ]
    return f"{ranges[0]}, and {len(ranges) - 1} further ranges" if ranges[2:] else listed(ranges)


def ranges_table(study: Study) -> Table:
    """List the ranges by their keys, as they can be typed."""
    rows = [[key, range_text(figures)] for key, figures in study.uncertain.items()]
    return Table("Figures that are only estimates", ["Key", "Range"], rows)


def ranges_in_words(study: Study) -> Table:
    """List the ranges for a reader who does not know the keys."""
    rows = [
        [capitalised(estimate_name(study, key)), _range_words(given)]
        for key, given in study.uncertain.items()
    ]
    return Table("", ["Estimate", "Range"], rows)


def _ends_text(study: Study, estimate: Estimate) -> str:
    """Give the least and the greatest value that an estimate can take, with their unit."""
    if estimate.of_the_cycle:
        low, high = (shown(100 * end) for end in estimate.ends)
        return f"{low} to {high}% of the cycle time"
    low, high = (shown(round(e) if estimate.path[-1] == "copies" else e) for e in estimate.ends)
    text = f"{low} to {high} {unit_of(estimate.path, study.time_unit) or ''}".strip()
    differ = {scale for path, scale in estimate.targets if path[-1] == estimate.path[-1]} != {1}
    if estimate.path[2:3] == ("work",) and estimate.path[-1] != "copies":
        text += " each time" * (figure_at(study, (*estimate.path[:4], "copies")) > 1)
    return text + (f" on {as_name(estimate.path[3])}" if differ else "")


def top_estimate_sentence(result: Risk) -> str:
    """Name the estimate that the line's cycle time depends on most, with its range."""
    if not (single := [each for each in result.drivers if each.total and not each.members]):
        return ""
    study, (top, *others) = result.study, single
    [estimate] = (each for each in Uncertainty.read(study).estimates if each.key == top.key)
    text = f"The shortest cycle time depends most on the {estimate_name(study, top.key)} "
    text += f"({_ends_text(study, estimate)})"
    level = [each for each in others if each.total_high + _LEVEL >= top.total_low]
    if level[1:]:
        return f"{text}, and about as much on {len(level)} other estimates."
    if level:
        return f"{text}, and about as much on the {estimate_name(study, level[0].key)}."
    return f"{text}."
