"""Scholl's instances of simple line balancing: the product beside didppy, on one core each."""

from __future__ import annotations

import csv
import math
import multiprocessing
import statistics
import time
from typing import NamedTuple

import didppy as dp

import rald_analysis as rald
from benchmarks.trees import SHARED
from rald_analysis.runtime.cores import with_cores
from rald_analysis.solving import Request, Workload, design_line

_SECONDS = 10


class Answer(NamedTuple):
    stations: float
    bound: float
    seconds: float


def _product(study: rald.Study) -> Answer:
    request = Request(study, tuple(study.models), time_limit=_SECONDS)
    found = with_cores(1, lambda: design_line(request))
    return Answer(float(found.cost or math.inf), found.bound, found.seconds)


def _didppy(study: rald.Study) -> Answer:
    """A task joins the open workstation if any fits; else a new one opens."""
    started, load = time.perf_counter(), Workload.of(study, next(iter(study.models)))
    times, cycle = [int(each.duration) for each in load.operations], int(study.cycle_time())
    model = dp.Model()
    task = model.add_object_type(number=len(times))
    left = model.add_set_var(object_type=task, target=list(range(len(times))))
    idle = model.add_int_resource_var(target=0, less_is_better=False)
    rest, fitting = dp.IntExpr.state_cost(), []
    for number, arcs in enumerate(load.predecessors):
        awaited = model.create_set_const(object_type=task, value=[arc.task for arc in arcs])
        fitting.append(
            left.contains(number) & (left & awaited).is_empty() & (idle >= times[number])
        )
        effects = [(left, left.remove(number)), (idle, idle - times[number])]
        model.add_transition(dp.Transition(str(number), rest, [fitting[-1]], effects))
    opening = dp.Transition("open", rest + 1, [~each for each in fitting], [(idle, cycle)])
    model.add_transition(opening, forced=True)
    model.add_base_case([left.is_empty()])
    model.add_dual_bound(math.ceil((model.add_int_table(times)[left] - idle) / cycle))
    long = model.add_int_table([int(2 * each > cycle) for each in times])
    model.add_dual_bound(long[left] - (2 * idle > cycle).if_then_else(1, 0))
    found = dp.CABS(model, time_limit=_SECONDS, quiet=True).search()
    return Answer(found.cost or math.inf, found.best_bound or 0, time.perf_counter() - started)


def _solve_stretch(job: tuple[str, str]) -> Answer:
    solver, file = job
    return (_didppy if solver == "didppy" else _product)(rald.load_study(SHARED / "scholl" / file))


def scholl(at_once: int, _cap: float) -> None:
    with (SHARED / "scholl" / "optima.csv").open() as file:
        optima = {row["file"]: int(row["stations"]) for row in csv.DictReader(file)}
    for solver in ("product", "didppy"):
        with multiprocessing.get_context("spawn").Pool(at_once) as pool:
            answers = pool.map(_solve_stretch, [(solver, file) for file in optima], chunksize=1)
        pairs = list(zip(answers, optima.values(), strict=True))
        if any(not answer.bound <= optimum <= answer.stations for answer, optimum in pairs):
            raise SystemExit(f"{solver} contradicts a known optimum")
        print(
            f"{solver}: {sum(a.bound == a.stations for a in answers)} of {len(answers)} proven, "
            f"{sum(a.stations == optimum for a, optimum in pairs)} at the optimum, "
            f"median {statistics.median(a.seconds for a in answers):.2f} s."
        )
