"""What each search method is worth: a study that needs it, solved with it and without it."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any
from unittest import mock

import rald_analysis as rald
from benchmarks.generator import plant
from benchmarks.trees import SHARED
from rald_analysis.analysis.core.layouts import given_layout
from rald_analysis.line.today import before_a_retrofit
from rald_analysis.runtime.cores import with_cores
from rald_analysis.solving import Outcome, Request, design_line
from rald_analysis.solving.backends import cpsat


def _shared(path: str, level: str = "", model: str = "") -> Request:
    study = rald.load_study(SHARED / path)
    study = study.with_changes({"line.robot_loads": level}) if level else study
    return Request(study, [model] if model else list(study.models))


def _forty(pool: str, dead_time: str, ratio: str) -> Request:
    study = rald.load_study("forty-tasks").with_scenario(pool).with_cost_ratio(ratio)
    return Request(study.with_changes({"line.dead_time": dead_time}), list(study.models))


def _plant(size: int, level: str) -> Request:
    study = plant(size, 101, 3).with_changes({"line.robot_loads": level})
    return Request(study, list(study.models))


def _rear_floor() -> Request:
    study = _shared("studies/rear-floor").study
    study = study.with_changes({"costs.fixture": 150, "costs.move_task": 5})
    return Request(study, list(study.models), before_a_retrofit(study, given_layout(study, None)[1]))


def _nothing(*_: object, **__: object) -> None:
    return None


def _unchanged(_: object, layouts: Any, *__: object) -> Any:
    return layouts


_Study = tuple[Callable[..., Request], *tuple[Any, ...]]
_METHODS: list[tuple[str, object, list[_Study]]] = [
    ("search.heuristics.Heuristics.try_more_rules", _nothing, [(_shared, "studies/case-study", "", "Model 3"),(_shared, "studies/case-study", "", "Model 1"),(_shared, "studies/case-study"), (_forty, "base", "40%", "1"), (_forty, "enlarged", "20%", "30"),(_shared, "studies/rear-floor")]),
    ("search.fills.Fills._greedily", _nothing, [(_shared, "studies/case-study", "", "Model 3"),(_shared, "studies/case-study", "", "Model 1"),(_shared, "studies/case-study", "", "Model 2"),(_shared, "studies/case-study")]),
    ("search.heuristics.Heuristics.polish", _nothing, [(_shared, "studies/plant-67"), (_plant, 70, "pooled"),(_shared, "studies/plant-121")]),
    ("search.heuristics.Heuristics._try_neighbours", _nothing, [(_shared, "studies/plant-67"), (_plant, 70, "pooled"),(_forty, "base", "40%", "1"),(_shared, "studies/plant-121")]),
    ("search.heuristics._SAMPLE_MARGINS", (), [(_forty, "base", "40%", "1"),(_shared, "studies/plant-121", "", "Hatchback")]),
    ("search.fills.Fills.at_random", _nothing, [(_forty, "base", "40%", "1")]),
    ("design.refute_cheaper_lines", _nothing, [(_shared, "cases/slow/2-tasks"),(_shared, "cases/slow/14-tasks")]),
    ("design.try_pooled_model", _nothing, [(_rear_floor,)]),
    ("search.candidates.Candidates._sieve", _unchanged, [(_shared, "studies/case-study", "scheduled", "Model 3"),(_shared, "studies/rear-floor")]),
    ("search.candidates.Candidates._rule_out_by_stretches", _nothing, [(_shared, "studies/plant-121", "", "Hatchback"),(_shared, "studies/plant-121", "", "Saloon")]),
    ("search.driver.LayoutSearch._count_copies_too", _nothing, [(_shared, "studies/plant-121", "", "Hatchback"),(_shared, "studies/plant-121", "", "Saloon")]),
]


def _solve(study: _Study, cap: float) -> tuple[Outcome, float]:
    request = replace(study[0](*study[1:]), time_limit=cap, judge_length=False)
    cpsat._answers.clear()
    started = time.process_time()
    return with_cores(1, lambda: design_line(request)), time.process_time() - started


def methods(_at_once: int, cap: float) -> None:
    usual = functools.cache(_solve)
    for target, stand_in, studies in _METHODS:
        for study in studies:
            a, s = usual(study, cap)
            with mock.patch(f"rald_analysis.solving.{target}", stand_in):
                b, t = _solve(study, cap)
            print(target.rpartition(".")[2], study[1:], f"{a.cost and float(a.cost)} {a.bound:.1f} {s:.2f} | {b.cost and float(b.cost)} {b.bound:.1f} {t:.2f}", flush=True)
