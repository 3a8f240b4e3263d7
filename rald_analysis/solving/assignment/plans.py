"""Finds a plan for a fixed layout: greedily where that works, else exactly."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rald_analysis.line.layout import Layout
from rald_analysis.line.plan import Plan
from rald_analysis.line.study import Study
from rald_analysis.line.verify import verify
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.exact import (
    INFEASIBLE,
    UNKNOWN,
    Feasibility,
    assign_exactly,
    bin_times,
)
from rald_analysis.solving.assignment.greedy import GreedyFill
from rald_analysis.solving.problem.workload import Mode, Workload


def tracks_too_slow(workload: Workload, layout: Layout) -> bool:
    return workload.robot_time[Mode.TRACK] < 0 and any(station.track for station in layout)


def greedy_plan(study: Study, workload: Workload, layout: Layout) -> Plan | None:
    if tracks_too_slow(workload, layout):
        return None
    for rule in range(workload.parameters.assignment.greedy_rules):
        if (plan := GreedyFill(workload, tuple(study.equipment), rule).plan(layout)) is not None:
            return plan
    return None


def find_plan(
    study: Study,
    workload: Workload,
    layout: Layout,
    clock: Clock,
    known: Sequence[Plan] = (),
    effort: float = math.inf,
) -> Feasibility:
    """Find a verified plan or prove that there is none. Out of time or effort, say `unknown`."""
    for plan in known:
        if not verify(study, workload.model, layout, plan):
            return Feasibility("feasible", plan)
    if tracks_too_slow(workload, layout):
        return INFEASIBLE
    try:
        clock.check()
        if (greedy := greedy_plan(study, workload, layout)) is not None:
            found = Feasibility("feasible", greedy)
        else:
            found = assign_exactly(workload, layout, bin_times(workload, layout), clock, effort)
    except OutOfTimeError:
        return UNKNOWN
    if found.verdict == "feasible" and (bad := verify(study, workload.model, layout, found.plan)):
        raise RuntimeError(f"the verifier rejected a plan, which is a bug: {bad[0].message}")
    return found
