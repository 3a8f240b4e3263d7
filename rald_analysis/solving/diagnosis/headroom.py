"""How far one time can be squeezed before a fixed layout no longer builds a model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from rald_analysis.line.plan import NO_PLAN, Plan
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.exact import FIRST_EFFORT, assign_exactly
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.problem.workload import Mode

Dial = Literal["cycle_time", "dead_time", "task_times"]

HAIR = Fraction(1, 10**40)  # Smaller than any difference between two loads of real inputs.


@dataclass(frozen=True)
class Limit:
    """`plan` works with the dial at `value`, and nothing works past `bound`.

    The value is a cycle time, a dead time or a factor on the task times. Without a plan, no
    setting works (`proven`) or none was found. `timed_out` says that the clock ended the search.
    """

    value: Fraction | None
    bound: Fraction | None
    proven: bool
    plan: Plan = NO_PLAN
    timed_out: bool = False


class _Squeeze:
    """Each robot's time is `base + rate * ease`, and the search is for the least ease.

    No rate is negative, so a plan that works at one ease works at every larger one.
    """

    def __init__(self, line: FixedLine, dial: Dial) -> None:
        self._line, workload, study = line, line.workload, line.workload.study
        self.now = {
            "cycle_time": study.cycle_time(workload.model),
            "dead_time": -study.dead_time,
            "task_times": Fraction(1),
        }[dial]
        times = workload.robot_time
        self._rate = {
            mode: time
            if dial == "task_times"
            else Fraction(mode.cells if dial == "cycle_time" else 1)
            for mode, time in times.items()
        }
        self._base = {mode: times[mode] - self._rate[mode] * self.now for mode in Mode}
        # Dead time must stay below the cycle time, and a track needs its travel time.
        modes = {Mode.SINGLE, *map(Mode.of, line.standing.hardware)}
        self.floor = max(self._ease_for(mode, Fraction(0)) for mode in modes)

    def _ease_for(self, mode: Mode, time: Fraction) -> Fraction:
        return (time - self._base[mode]) / self._rate[mode] if self._rate[mode] else Fraction(0)

    def at(self, ease: Fraction) -> FixedLine:
        """Return the line with the times of one setting."""
        line, time = self._line, {mode: self._base[mode] + self._rate[mode] * ease for mode in Mode}
        return line.with_times({place: time[line.mode(place.station)] for place in line.bins})

    def needed(self, plan: Plan) -> Fraction:
        """Return the least ease at which a plan works."""
        each = self._line.time_needed(plan).items()
        return max([self.floor, *(self._ease_for(self._line.mode(b.station), t) for b, t in each)])

    def close(self, low: Fraction, high: Fraction) -> bool:
        """Tell whether no bin gains more than a tick or two between two settings."""
        line = self._line
        rates = (work.robots * self._rate[line.mode(b.station)] for b, work in line.bins.items())
        return (high - low) * max(rates, default=0) <= max(
            2 * line.workload.tick, abs(high) / 10**6
        )


def limit(
    line: FixedLine,
    dial: Dial,
    clock: Clock,
    known: Sequence[Plan] = (),
    enough: Fraction | None = None,
    within: Fraction = Fraction(0),
) -> Limit:
    """Return the shortest cycle time, largest dead time or largest factor on task times that works.

    The search starts from the best of the `known` plans. For the cycle time, they may be any that
    keep the rules, or none. For the other dials, one of them must work at the study's own times.
    The search stops once the layout is known to work at `enough`, a cycle time or dead time.
    With `within`, only quick tries are made, until they find nothing better by that share.
    """
    squeeze = _Squeeze(line, dial)
    goal = (
        squeeze.floor
        if enough is None
        else max(squeeze.floor, -enough if dial == "dead_time" else enough)
    )
    failing, proven, timed_out = squeeze.floor, False, False
    plan = min(known, key=squeeze.needed, default=None)
    try:
        if plan is None:
            clock.check()
            unlimited = assign_exactly(line.unlimited, clock)
            if unlimited.verdict == "infeasible":
                return Limit(None, None, proven=True)
            plan = unlimited.plan
        doubtful = goal  # Quick tries have found nothing at or below this.
        while not (proven := (best := squeeze.needed(plan)) <= goal):
            if within and best - doubtful <= within * abs(best):
                break
            clock.check()
            # With round figures a tick is large, so the last ticks can hold a much better plan.
            last = squeeze.close(doubtful, best)
            ease = best - HAIR if last else _next_try(doubtful, best, squeeze.now)
            effort = math.inf if last and not within else FIRST_EFFORT
            found = assign_exactly(squeeze.at(ease), clock, effort)
            if found.verdict == "feasible":
                plan = found.plan
                if last:  # The final try found a plan, so bisect again below it.
                    better = squeeze.needed(plan)
                    stride = (best - better) + (best - doubtful)
                    doubtful = max(failing, goal, better - stride)
            elif last:
                proven = found.verdict == "infeasible"
                break
            else:
                doubtful = ease
                failing = ease if found.verdict == "infeasible" else failing
    except OutOfTimeError:
        timed_out = True
    if plan is None:
        return Limit(None, None, proven=False, timed_out=True)
    best = squeeze.needed(plan)
    value, bound = (_setting(dial, ease) for ease in (best, best if proven else failing))
    return Limit(value, bound, proven, plan, timed_out or (not proven and clock.left <= 0))


def _next_try(low: Fraction, high: Fraction, now: Fraction) -> Fraction:
    """Choose the next setting to try.

    The answer is usually near today's setting, so that is where the bisection starts.
    """
    for ease in (now * Fraction(6, 5), now * Fraction(4, 5)):
        if low < ease < high:
            return ease
    return (low + high) / 2


def _setting(dial: Dial, ease: Fraction) -> Fraction | None:
    if dial == "task_times":
        return 1 / ease if ease else None
    return -ease if dial == "dead_time" else ease
