"""The tasks of a study as a table."""

from __future__ import annotations

import re

from rald_analysis.files.cells import as_list, whole_form
from rald_analysis.files.sheets import Verbatim, folded
from rald_analysis.files.tasks.vocabulary import NOT_RUNNING
from rald_analysis.line.sections import SINGLE_MODEL, Task
from rald_analysis.line.study import Study

_OPTIONAL = ("description", "incompatible", "together", "single_station", "stations")


def task_rows(study: Study) -> list[list[object]]:
    """Return the wide table that reads back as the study's tasks."""
    tasks = study.tasks.values()
    optional = [field for field in _OPTIONAL if any(getattr(task, field) for task in tasks)]
    columns: dict[str, list[object]] = {
        "task": [Verbatim(name) for name in study.tasks],
        "kind": [task.kind for task in tasks],
        **{field: [_rule(study, t, field) for t in tasks] for field in ("predecessors", *optional)},
    }
    if any(task.current_station for task in tasks):
        columns["current station"] = ["; ".join(map(_station, t.current_station)) for t in tasks]
    if any(task.fixture_cost is not None for task in tasks):
        columns["fixture cost"] = ["" if t.fixture_cost is None else t.fixture_cost for t in tasks]
    for model in study.models:
        prefix = "" if list(study.models) == [SINGLE_MODEL] else f"{model} "
        work = [task.work.get(model) for task in tasks]
        columns[f"{prefix}copies"] = [each.copies if each else 0 for each in work]
        columns[f"{prefix}duration"] = [each.duration if each else "" for each in work]
        for tool in dict.fromkeys(tool for each in work if each for tool in each.duration_on):
            times = (each.duration_on.get(tool, "") if each else "" for each in work)
            columns[f"{prefix}duration on {tool}"] = list(times)
        if any(each and each.also_after for each in work):
            lists = (as_list(each.also_after if each else (), study.tasks) for each in work)
            columns[f"{model} predecessors"] = list(lists)
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _station(name: str) -> str:
    plain = re.fullmatch(r"[^\W_][\w ]*", name) and folded(name) not in NOT_RUNNING
    return name if plain and whole_form(name) == name else '"' + name.replace('"', '""') + '"'


def _rule(study: Study, task: Task, field: str) -> str:
    if field == "description":
        return task.description
    if field == "single_station":
        return "yes" if task.single_station else ""
    if field == "stations":
        return " ".join(map(str, task.stations or ()))
    return as_list(getattr(task, field), study.tasks)
