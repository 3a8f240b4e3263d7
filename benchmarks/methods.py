"""What each search method is worth: a study that needs it, solved with it and without it."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from unittest import mock

import rald_analysis as rald
from benchmarks.generator import plant
from benchmarks.trees import SHARED
from rald_analysis.analysis.core.layouts import given_layout
from rald_analysis.analysis.design.retrofit import retrofit_request
from rald_analysis.line.fields import EMPTY
from rald_analysis.runtime.cores import with_cores
from rald_analysis.solving import Request, design_line
from rald_analysis.solving.backends import cpsat
from rald_analysis.solving.compiled.loading import SETTING


def _shared(path: str, level: str = "", model: str = "") -> Request:
    study = rald.load_study(SHARED / path)
    study = study.with_changes({"line.robot_loads": level}) if level else study
    return Request(study, [model] if model else list(study.models))


def _forty(pool: str, dead_time: str, ratio: str) -> Request:
    study = rald.load_study("forty-tasks").with_scenario(pool).with_cost_ratio(ratio)
    return Request(study.with_changes({"line.dead_time": dead_time}), list(study.models))


def _scheduled_plant() -> Request:
    study = plant(30, 102, 3).with_changes({"line.robot_loads": "scheduled"})
    return Request(study, list(study.models))


def _retrofit(path: str, changes: Mapping[str, int] = EMPTY) -> Request:
    study = rald.load_study(SHARED / path).with_changes(changes)
    return retrofit_request(study, list(study.models), given_layout(study, None)[1])


def _without_any_line() -> Request:
    """Return a study whose tasks fit their stations, but not once robots wait for each other."""

    def task(kind: str, duration: int, after: list[str]) -> dict[str, object]:
        return {
            "kind": kind,
            "stations": [2],
            "predecessors": after,
            "work": {"A": {"duration": duration}},
        }

    tool = {"kinds": ["geometry", "stud"], "transporter_cost": 30}
    document = {
        "line": {
            "cycle_time": 60,
            "max_stations": 5,
            "max_robots_per_cell": 4,
            "robot_loads": "scheduled",
        },
        "costs": {"platform": 8, "track_motion": 12, "transporter": 9},
        "equipment": {f"tool {n}": tool | {"platform_cost": 17 + n} for n in range(3)},
        "tasks": {"a": task("geometry", 40, []), "b": task("stud", 21, ["a"])},
    }
    return Request(rald.Study.from_dict(document), ["A"])


def _nothing(*_: object, **__: object) -> None:
    return None


def _unchanged(_: object, layouts: Any, *__: object) -> Any:
    return layouts


_SEARCH = "rald_analysis.solving.search"
_DESIGN = "rald_analysis.solving.design"
_METHODS: dict[str, tuple[str, object, Callable[[], Request]]] = {
    "beams by further rules": (
        f"{_SEARCH}.heuristics.Heuristics.try_more_rules",
        _nothing,
        partial(_forty, "enlarged", "20%", "30"),
    ),
    "neighbours of the best layout": (
        f"{_SEARCH}.heuristics.Heuristics._try_neighbours",
        _nothing,
        _scheduled_plant,
    ),
    "random fills": (
        f"{_SEARCH}.fills.Fills.at_random",
        _nothing,
        partial(_shared, "studies/forty-tasks", "per-robot"),
    ),
    "the sieve by waiting": (
        f"{_SEARCH}.candidates.Candidates._sieve",
        _unchanged,
        _scheduled_plant,
    ),
    "the sieve by waiting, in 20 s": (
        f"{_SEARCH}.candidates.Candidates._sieve",
        _unchanged,
        lambda: replace(_scheduled_plant(), time_limit=20),
    ),
    "the relaxation that counts copies": (
        f"{_SEARCH}.driver.LayoutSearch._count_copies_too",
        _nothing,
        partial(_shared, "studies/plant-121", model="Van"),
    ),
    "stretches": (
        f"{_SEARCH}.candidates.Candidates._rule_out_by_stretches",
        _nothing,
        partial(_shared, "studies/plant-121", model="Estate"),
    ),
    "CP-SAT on all cheaper lines": (
        f"{_DESIGN}.refute_cheaper_lines",
        _nothing,
        partial(_retrofit, "cases/slow/retrofit-9-tasks"),
    ),
    "CP-SAT on any line": (f"{_DESIGN}.try_any_line", _nothing, _without_any_line),
    "SCIP on the pooled model": (
        f"{_DESIGN}.try_pooled_model",
        _nothing,
        partial(_retrofit, "studies/rear-floor", {"costs.fixture": 150, "costs.move_task": 5}),
    ),
}
"""For each method: where it is, what stands in for it, and a study that needs it.

The parts `scholl` and `robotic` show the methods for simple lines.
"""


def _solve(request: Request) -> str:
    cpsat._answers.clear()  # The second solve must not profit from the first.
    started = time.process_time()
    found = with_cores(1, lambda: design_line(request))
    seconds = time.process_time() - started
    if found.cost is None:
        return f"{found.status}, {seconds:.1f} s"
    return f"{float(found.cost):.1f}, gap {found.gap:.1%}, {seconds:.1f} s"


@mock.patch.dict(os.environ, {SETTING: "always"})  # Neither solve then waits for machine code.
def methods(_at_once: int, cap: float) -> None:
    for name, (target, stand_in, study) in _METHODS.items():
        request = study()
        request = replace(request, time_limit=request.time_limit or cap, judge_length=False)
        usual = _solve(request)
        with mock.patch(target, stand_in):
            print(f"{name}: {usual}; without: {_solve(request)}.", flush=True)
