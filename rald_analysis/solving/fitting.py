"""Finds a plan for a fixed layout: greedily where that works, else exactly."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rald_analysis.line.layout import Layout
from rald_analysis.line.plan import Plan
from rald_analysis.line.study import Study
from rald_analysis.line.verify import verify
from rald_analysis.solving.clock import Clock, OutOfTimeError
from rald_analysis.solving.filling import Filler
from rald_analysis.solving.packing import INFEASIBLE, UNKNOWN, Packing, bin_times, pack
from rald_analysis.solving.workload import Mode, Workload

_GREEDY_RULES = 3


def tracks_too_slow(workload: Workload, layout: Layout) -> bool:
    return workload.robot_time[Mode.TRACK] < 0 and any(station.track for station in layout)


def fit_greedily(study: Study, workload: Workload, layout: Layout) -> Plan | None:
    if tracks_too_slow(workload, layout):
        return None
    fillers = (Filler(workload, tuple(study.equipment), rule) for rule in range(_GREEDY_RULES))
    return next((plan for f in fillers if (plan := f.plan(layout)) is not None), None)


def fit(
    study: Study,
    workload: Workload,
    layout: Layout,
    clock: Clock,
    known: Sequence[Plan] = (),
    effort: float = math.inf,
) -> Packing:
    """A verified plan, a proof that there is none, or `unknown` when time or effort runs out."""
    for plan in known:
        if not verify(study, workload.model, layout, plan):
            return Packing("feasible", plan)
    if tracks_too_slow(workload, layout):
        return INFEASIBLE
    try:
        clock.check()
        if (greedy := fit_greedily(study, workload, layout)) is not None:
            packing = Packing("feasible", greedy)
        else:
            packing = pack(workload, layout, bin_times(workload, layout), clock, effort)
    except OutOfTimeError:
        return UNKNOWN
    if packing.verdict == "feasible" and (
        bad := verify(study, workload.model, layout, packing.plan)
    ):
        raise RuntimeError(f"the verifier rejected a plan, which is a bug: {bad[0].message}")
    return packing
