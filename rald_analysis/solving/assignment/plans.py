"""Finds a plan for a given line: greedily where that works, and otherwise exactly."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rald_analysis.line.plan import Plan
from rald_analysis.line.verify import require_verified, violations
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.exact import INFEASIBLE, UNKNOWN, Feasibility, assign_exactly
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.greedy import greedy_plan

_GREEDY_RULES = 3  # They find a plan on most layouts that have room.


def quick_plan(line: FixedLine) -> Plan | None:
    """Return the first plan that a few priority rules find."""
    for rule in range(_GREEDY_RULES):
        if (plan := greedy_plan(line, rule)) is not None or line.reach is None:
            return plan
    return None


def find_plan(
    line: FixedLine, clock: Clock, known: Sequence[Plan] = (), effort: float = math.inf
) -> Feasibility:
    """Find a verified plan or prove that there is none. Out of time or effort, say `unknown`."""
    study, model = line.workload.study, line.workload.model
    for plan in known:
        if not violations(study, model, line.standing, plan):
            return Feasibility("feasible", plan)
    if line.tracks_too_slow:
        return INFEASIBLE
    try:
        clock.check()
        quick = quick_plan(line)
        found = (
            assign_exactly(line, clock, effort) if quick is None else Feasibility("feasible", quick)
        )
    except OutOfTimeError:
        return UNKNOWN
    if found.verdict == "feasible":
        require_verified(study, model, line.standing, found.plan)
    return found
