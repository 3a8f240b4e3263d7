"""The weighted-average model: a bound on the cost of any line that keeps a mix's pace."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from rald_analysis.flow.sequences import Order
from rald_analysis.line import limits
from rald_analysis.line.sections import LINE_PACES
from rald_analysis.line.study import Study

AVERAGE = "Average"


def least_changeover(study: Study, order: Order) -> Fraction:
    """Return the least changeover time for each part, at a single or at a doubled station."""
    changes = min(
        sum(m != order[(n - cells) % len(order)] for n, m in enumerate(order)) for cells in (1, 2)
    )
    return study.line.changeover_time * Fraction(changes, len(order))


def average_study(
    study: Study,
    mix: Mapping[str, Fraction],
    cycle_time: Fraction,
    changeover: Fraction = Fraction(0),
) -> Study | None:
    """Return a study of one model that has the tasks of all, each scaled by its model's share.

    Return None if that study would be too large, or if handling takes the whole cycle.

    At a pace of `cycle_time`, each station's average time is at most its cycles, and so is the
    average load of each of its pools. So a line that keeps the pace builds this model with pooled
    loads, as long as no pool is credited with sharing one copy. The reverse does not hold.
    """
    numbers = {name: number for number, name in enumerate(study.tasks)}
    dead_time = study.dead_time + changeover
    if len(mix) * len(numbers) > limits.TASKS or dead_time >= cycle_time:
        return None
    tasks: dict[str, Any] = {}
    for copy, (model, share) in enumerate(mix.items()):
        for name, task in study.tasks.items():
            links = {
                "predecessors": task.after(model),
                "incompatible": task.incompatible,
                "together": task.together,
            }
            own: dict[str, Any] = {
                k: [f"{copy} {numbers[n]}" for n in names] for k, names in links.items()
            }
            if work := task.work.get(model):
                times = {tool: time * share for tool, time in work.duration_on.items()}
                scaled = {
                    "copies": work.copies,
                    "duration": work.duration * share,
                    "duration_on": times,
                }
                own["work"] = {AVERAGE: scaled}
            rules = task.model_dump(
                exclude={"work", "description", "current_station", "fixture_cost"}
            )
            tasks[f"{copy} {numbers[name]}"] = rules | own
    document = study.to_dict()
    paces = (*LINE_PACES, "availability", "design_for")
    line = {key: value for key, value in document["line"].items() if key not in paces}
    line |= {"cycle_time": cycle_time, "dead_time": dead_time, "track_time": study.track_time}
    costs = {k: v for k, v in document["costs"].items() if k not in ("fixture", "move_task")}
    parts = {"costs": costs, "equipment": document["equipment"]}
    return Study.from_dict(
        {**parts, "line": line | {"robot_loads": "pooled"}, "models": {AVERAGE: {}}, "tasks": tasks}
    )
