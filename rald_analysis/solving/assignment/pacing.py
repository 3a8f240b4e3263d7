"""Plans for several models: the quickest for a sequence, or a proof that all are too slow."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.line.numbers import common_unit
from rald_analysis.line.plan import Plan
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.exact import add_plan
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Program

_LARGEST = 2**40
_EFFORT = 0.2  # Small lines are solved to the end within this.


class Lag(NamedTuple):
    """`event` comes `time` after the event `after`, which lies `parts` parts back.

    With a `station`, the work of `model` there is added to the time.
    """

    event: int
    after: int
    parts: int
    time: Fraction
    model: str = ""
    station: int = 0


def paced_plans(
    lines: Sequence[FixedLine],
    lags: Sequence[Lag],
    slowest: Fraction,
    clock: Clock,
    *,
    within_cycles: bool = False,
) -> dict[str, Plan] | None:
    """Look for plans with a pace under `slowest`, by CP-SAT with bounded effort.

    `lines` holds the same line for each model. With `within_cycles`, each model also keeps its own
    cycle time.
    """
    unit = _unit_for(lines, [lag.time for lag in lags]) / 2
    horizon = math.ceil(slowest / unit) * sum(lag.parts for lag in lags)
    if horizon > _LARGEST or _too_fine(lines, unit):
        return None
    with contextlib.suppress(OutOfTimeError):
        program = Program(clock)
        models = {line.workload.model: _Work(program, line, unit) for line in lines}
        for line in lines if within_cycles else ():
            for station, busiest in models[line.workload.model].busiest.items():
                most = min(line.workload.robot_time[line.mode(station)] // unit, _LARGEST)
                program.at_most([(busiest, 1)], most)
        pace = program.variable(math.ceil(slowest / unit) - 1)
        program.objective[pace] = 1
        _keep_lags(program, lags, models, pace, unit, horizon)
        if values := run_cpsat(program, _EFFORT).values:
            return {model: work.timelines.plan(values) for model, work in models.items()}
    return None


def rules_out_means(
    lines: Sequence[FixedLine], counts: Mapping[str, int], most: Sequence[Fraction], clock: Clock
) -> bool:
    """Tell whether it is proven that no plans keep each station's mean work within `most`.

    The mean is that of the busiest robot's work, over `counts` parts of each model. Ticks are
    rounded down, so the program admits every real plan. False only means "not shown".
    """
    unit, parts = _unit_for(lines, ()), sum(counts.values())
    if min(most) < 0 or _too_fine(lines, unit):
        return min(most) < 0
    with contextlib.suppress(OutOfTimeError):
        program = Program(clock)
        models = {line.workload.model: _Work(program, line, unit) for line in lines}
        for station, time in enumerate(most, 1):
            work = [(own.busiest[station], counts[m]) for m, own in models.items()]
            program.at_most(work, min(time // (unit / parts), parts * _LARGEST))
        answer = run_cpsat(program, _EFFORT)
        return answer.finished and answer.values is None
    return False


def _unit_for(lines: Sequence[FixedLine], times: Iterable[Fraction]) -> Fraction:
    """Return a time of which `times`, and each robot's share of a pool's work, are multiples."""
    pools = [count for station in lines[0].standing.hardware for count in station.robots.values()]
    return common_unit([*(line.workload.tick for line in lines), *times]) / math.lcm(*pools)


def _too_fine(lines: Sequence[FixedLine], unit: Fraction) -> bool:
    return any(each.workload.total_ticks * each.workload.tick / unit > _LARGEST for each in lines)


class _Work:
    """One model's copies, and the work of the `busiest` robot at each station."""

    def __init__(self, program: Program, line: FixedLine, unit: Fraction) -> None:
        load, scale = line.workload, int(line.workload.tick / unit)
        self.timelines = add_plan(program, line.unlimited, in_time=False)
        stations = range(1, len(line.standing) + 1)
        self.busiest = {station: program.variable(load.total_ticks * scale) for station in stations}
        for place, count in ((place, own.robots) for place, own in line.bins.items()):
            work = ((variable, ticks * scale) for variable, ticks in self.timelines.span(place))
            program.at_most([*work, (self.busiest[place.station], -count)])
            # A pool takes as long as its longest copy, however many robots it has.
            for task, copies in self.timelines.copies.in_bin[place] if count > 1 else ():
                used, one = program.variable(), load.ticks_down[task][place.mount] * scale
                program.at_most([(copies, 1), (used, -load.operations[task].copies)])
                program.at_most([(used, one), (self.busiest[place.station], -1)])


def _keep_lags(
    program: Program,
    lags: Iterable[Lag],
    models: Mapping[str, _Work],
    pace: int,
    unit: Fraction,
    horizon: int,
) -> None:
    events: dict[int, int] = {}
    for lag in lags:
        for event in {lag.event, lag.after} - events.keys():
            events[event] = program.variable(horizon)
        work = [(models[lag.model].busiest[lag.station], 1)] if lag.station else []
        terms = [(events[lag.after], 1), *work, (pace, -lag.parts), (events[lag.event], -1)]
        program.at_most(terms, -int(lag.time / unit))
