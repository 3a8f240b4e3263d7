"""Plans for several models at once: the quickest for a sequence, or a proof that none will do."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.line.layout import Layout
from rald_analysis.line.numbers import common_unit
from rald_analysis.line.plan import Plan
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.solving.assignment.exact import robots_in, room_in
from rald_analysis.solving.assignment.timeline import Timelines
from rald_analysis.solving.assignment.variables import CopyVariables
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Program
from rald_analysis.solving.problem.workload import Mode, Workload

_LARGEST = 2**40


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
    workloads: Sequence[Workload],
    layout: Layout,
    lags: Sequence[Lag],
    slowest: Fraction,
    clock: Clock,
    *,
    within_cycles: bool = False,
) -> dict[str, Plan] | None:
    """Look for plans with a pace under `slowest`, by CP-SAT with bounded effort.

    With `within_cycles`, each model also keeps its own cycle time.
    """
    unit = _unit_for(workloads, layout, [lag.time for lag in lags]) / 2
    horizon = math.ceil(slowest / unit) * sum(lag.parts for lag in lags)
    if horizon > _LARGEST or _too_fine(workloads, unit):
        return None
    with contextlib.suppress(OutOfTimeError):
        program = Program(clock)
        models = {load.model: _Work(program, load, layout, unit) for load in workloads}
        for load, station in itertools.product(workloads if within_cycles else (), layout):
            busiest = models[load.model].busiest[station.station]
            most = min(load.robot_time[Mode.of(station)] // unit, _LARGEST)
            program.at_most([(busiest, 1)], most)
        pace = program.variable(math.ceil(slowest / unit) - 1)
        program.objective[pace] = 1
        _keep_lags(program, lags, models, pace, unit, horizon)
        effort = workloads[0].parameters.assignment.pacing_effort
        if values := run_cpsat(program, effort).values:
            return {model: work.timelines.plan(values) for model, work in models.items()}
    return None


def rules_out_means(
    workloads: Sequence[Workload],
    counts: Mapping[str, int],
    layout: Layout,
    most: Sequence[Fraction],
    clock: Clock,
) -> bool:
    """Tell whether it is proven that no plans keep each station's mean work within `most`.

    The mean is that of the busiest robot's work, over `counts` parts of each model. Ticks are
    rounded down, so the program admits every real plan. False only means "not shown".
    """
    unit, parts = _unit_for(workloads, layout, ()), sum(counts.values())
    if min(most) < 0 or _too_fine(workloads, unit):
        return min(most) < 0
    with contextlib.suppress(OutOfTimeError):
        program = Program(clock)
        models = {load.model: _Work(program, load, layout, unit) for load in workloads}
        for station, time in zip(layout, most, strict=True):
            work = [(own.busiest[station.station], counts[m]) for m, own in models.items()]
            program.at_most(work, min(time // (unit / parts), parts * _LARGEST))
        answer = run_cpsat(program, workloads[0].parameters.assignment.pacing_effort)
        return answer.finished and answer.values is None
    return False


def _unit_for(workloads: Sequence[Workload], layout: Layout, times: Iterable[Fraction]) -> Fraction:
    """Return a time of which `times`, and each robot's share of a pool's work, are multiples."""
    pools = [count for station in layout for count in station.robots.values()]
    return common_unit([*(load.tick for load in workloads), *times]) / math.lcm(*pools)


def _too_fine(workloads: Sequence[Workload], unit: Fraction) -> bool:
    return any(load.total_ticks * load.tick / unit > _LARGEST for load in workloads)


class _Work:
    """One model's copies, and the work of the `busiest` robot at each station."""

    def __init__(self, program: Program, load: Workload, layout: Layout, unit: Fraction) -> None:
        robots, scale = robots_in(load, layout), int(load.tick / unit)
        variables = CopyVariables(program, load, room_in(load, layout, dict.fromkeys(robots)))
        self.timelines = Timelines(program, variables, dict.fromkeys(robots, load.total_ticks))
        self.busiest = {s.station: program.variable(load.total_ticks * scale) for s in layout}
        for place, count in robots.items():
            work = ((variable, ticks * scale) for variable, ticks in self.timelines.span(place))
            program.at_most([*work, (self.busiest[place.station], -count)])
            # A pool takes as long as its longest copy, however many robots it has.
            for task, copies in variables.in_bin[place] if count > 1 else ():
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
