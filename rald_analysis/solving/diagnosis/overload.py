"""A plan for a layout that is too slow, in which few stations run over the cycle time."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable

from rald_analysis.line.layout import Layout
from rald_analysis.line.plan import Plan
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.exact import assign_exactly, bin_times, time_needed
from rald_analysis.solving.problem.workload import Mode, Workload


def confine_overload(
    wanted: Workload,
    slower: Workload,
    layout: Layout,
    plan: Plan,
    spare: Iterable[int],
    clock: Clock,
) -> Plan:
    """Rebalance a plan that works at a `slower` pace, so that fewer stations miss the `wanted` one.

    The stations to `spare` are brought within the wanted time one after the other, where a short
    search finds a way. The result still works at the slower pace.
    """
    short, times = bin_times(wanted, layout), bin_times(slower, layout)
    effort = wanted.parameters.assignment.first_effort
    with contextlib.suppress(OutOfTimeError):
        for number in spare:
            if (time := wanted.robot_time[Mode.of(layout[number - 1])]) < 0:
                continue  # Its track alone takes too long.
            tighter = times | {place: short[place] for place in short if place.station == number}
            needed = time_needed(slower, layout, plan)
            if any(own > time for place, own in needed.items() if place.station == number):
                clock.check()
                found = assign_exactly(slower, layout, tighter, clock, effort)
                if found.verdict == "unknown":  # Further stations would only be harder.
                    break
                if found.verdict == "infeasible":
                    continue
                plan = found.plan
            times = tighter
    return plan
