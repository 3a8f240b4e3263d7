"""A plan for a layout that is too slow, in which few stations run over the cycle time."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable

from rald_analysis.line.plan import Plan
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.exact import FIRST_EFFORT, assign_exactly
from rald_analysis.solving.assignment.fixed_line import FixedLine


def confine_overload(
    wanted: FixedLine, slower: FixedLine, plan: Plan, spare: Iterable[int], clock: Clock
) -> Plan:
    """Rebalance a plan that works at a `slower` pace, so that fewer stations miss the `wanted` one.

    The stations to `spare` are brought within the wanted time one after the other, where a short
    search finds a way. The result still works at the slower pace.
    """
    with contextlib.suppress(OutOfTimeError):
        for number in spare:
            if (time := wanted.workload.robot_time[wanted.mode(number)]) < 0:
                continue  # Its track alone takes too long.
            tighter = slower.with_times({b: time for b in slower.bins if b.station == number})
            needed = slower.time_needed(plan)
            if any(own > time for place, own in needed.items() if place.station == number):
                clock.check()
                found = assign_exactly(tighter, clock, FIRST_EFFORT)
                if found.verdict == "unknown":  # Further stations would only be harder.
                    break
                if found.verdict == "infeasible":
                    continue
                plan = found.plan
            slower = tighter
    return plan
