"""The exact cycle times or dead times at which the cheapest line changes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal

from rald_analysis.analysis.core.result import Record
from rald_analysis.analysis.core.run import Run, job_for
from rald_analysis.analysis.design.cheapest import find_cheapest
from rald_analysis.analysis.production.delivery import judge_line
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.sensitivity.what_if import quote_of
from rald_analysis.line.changes import changed_for, quicker_by, with_fixed_handling
from rald_analysis.line.demand import time_for_volumes
from rald_analysis.line.layout import Counts, Layout
from rald_analysis.line.numbers import common_unit
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving import Request, Status, Workload

Parameter = Literal["cycle_time", "dead_time"]

_HARDER = {"cycle_time": -1, "dead_time": 1}  # The way in which each leaves robots less time.
_HALVINGS = 4
_STRETCHES = 4  # Fixed, so that the answer does not depend on the number of workers.


class Step(Record):
    """A range of a time over which the cheapest line costs the same.

    It includes its harder end: the shorter cycle time, or the larger dead time.

    Attributes:
        start: The low end.
        end: The high end.
        status: The status of its design, as in a `Solution`.
        cost: What the line costs.
        bound: A proven lower bound on the cost.
        counts: The numbers of robots, stations, doubled stations and tracks.
        layout: The line.
        exact: Whether the harder end is proven. If not, it may lie a little further.
    """

    start: float
    end: float
    status: Status
    cost: float | None
    bound: float | None
    counts: Counts | None = None
    layout: Layout = ()
    exact: bool = True


class Staircase(Record):
    """The cheapest line's cost while one time moves, and the others stay.

    Attributes:
        parameter: `cycle_time` or `dead_time`.
        current: Its value today.
        steps: The steps, from low to high.
    """

    parameter: Parameter
    current: float
    steps: tuple[Step, ...]


def find_staircase(
    run: Run, request: Request, parameter: Parameter, low: Fraction, high: Fraction
) -> Staircase:
    """Follow the cheapest line's cost while one time moves from `low` to `high`."""
    request = replace(request, study=with_fixed_handling(request.study), judge_length=False)
    current = request.study.cycle_time() if parameter == "cycle_time" else request.study.dead_time
    even = (low + (high - low) * n / _STRETCHES for n in range(_STRETCHES + 1))
    # A stretch starts today, so that the staircase has the decision's own line and proof there.
    edges = sorted({*even, min(max(current, low), high)}, reverse=parameter == "cycle_time")
    jobs = [job_for(_climb, request, parameter, *pair) for pair in itertools.pairwise(edges)]
    steps: list[Step] = []
    label = f"Following the cost over the {parameter.replace('_', ' ')}"
    for step in itertools.chain.from_iterable(run.each(label, jobs)):
        if steps and (steps[-1].cost, steps[-1].status) == (step.cost, step.status):
            # The later layout copes with the harder end, and so with the whole step.
            easier = steps.pop()
            span = {"start": min(easier.start, step.start), "end": max(easier.end, step.end)}
            steps.append(step.model_copy(update={**span, "bound": easier.bound}))
        else:
            steps.append(step)
    ordered = steps[::-1] if parameter == "cycle_time" else steps
    return Staircase(parameter=parameter, current=float(current), steps=tuple(ordered))


def _climb(
    run: Run, request: Request, parameter: Parameter, easy: Fraction, hard: Fraction
) -> list[Step]:
    """Design a line, find the hardest setting that it takes, and design again just beyond that.

    Dead time and track time are fixed times here, so no robot gains time on the way from `easy`
    to `hard`. A bound therefore holds from there on, and so does "no line works".
    """
    harder, hair, steps = _HARDER[parameter], _finest_change(request), []
    edge = point = easy
    while True:
        study = study_with(request, parameter, point)
        assert study is not None, "both ends of the range leave time to work"
        outcome = find_cheapest(run, replace(request, study=study))
        reach, beyond, exact = hard, hard, outcome.status != "unknown"
        if outcome.line:
            here, goal = replace(request, study=study), Goal.of(study, request.models)
            if goal.builds or goal.is_plain:
                reach, beyond = _reach(run, here, parameter, outcome.standing, hard)
            if not goal.is_plain:
                reach = _hardest_setting_for_goal(
                    run, here, parameter, outcome.standing, point, reach
                )
            exact = reach == beyond
        start, end = sorted([float(edge), float(reach)])
        steps.append(Step(**dict(quote_of(outcome)), start=start, end=end, exact=exact))
        if reach == hard:
            return steps
        # An unproven limit is left by a visible stride, or the climb would crawl.
        stride = hair if exact else max(hair, abs(hard - easy) / 50)
        edge, point = reach, harder * min(harder * reach + stride, harder * hard)


def _reach(
    run: Run, request: Request, parameter: Parameter, line: StandingLine, hard: Fraction
) -> tuple[Fraction, Fraction]:
    """Return the hardest setting up to `hard` that a layout is known to take, and a bound on it."""
    study, harder = request.study, _HARDER[parameter]
    reach = beyond = harder * hard
    for model in request.models:
        pace = Fraction(1)  # The model's time, for each unit of the line's.
        if parameter == "cycle_time" and study.models[model].has_own_pace:
            # Its own pace stays, until the volumes ask for a quicker one.
            pace = (
                (time_for_volumes(study) or 0) * (study.line.availability or 1) / study.cycle_time()
            )
        if pace:
            found = run.find_limit(study, model, line, parameter, enough=harder * reach * pace)
            if found.value is not None and found.bound is not None:
                reach = min(reach, harder * found.value / pace)
                beyond = min(beyond, harder * found.bound / pace)
    return harder * reach, harder * beyond


def _hardest_setting_for_goal(
    run: Run,
    request: Request,
    parameter: Parameter,
    line: StandingLine,
    works: Fraction,
    far: Fraction,
) -> Fraction:
    """Return a setting between `works` and `far` at which a layout still meets the goal."""
    setting = far
    for _ in range(_HALVINGS + 1):
        study = study_with(request, parameter, setting)
        goal = study and Goal.of(study, request.models)
        if goal and judge_line(run.tentative(), goal, line, prove=False).status == "feasible":
            works = setting
        else:
            far = setting
        if (setting := (works + far) / 2) == far:
            break
    return works


def study_with(request: Request, parameter: Parameter, time: Fraction) -> Study | None:
    """Return the study at another time. A demand follows the line's cycle time."""
    study, changes = request.study, dict[str, Any]({"line.dead_time": time})
    if parameter == "cycle_time":
        if time <= 0:
            return None
        changes = quicker_by(study, study.cycle_time() / time, own_paces=False)
    return changed_for(study, changes, request.models)


def _finest_change(request: Request) -> Fraction:
    """Return the least distance between two settings at which some line just fits.

    A line just fits where some load, shared by 1 to `max_robots_per_cell` robots, equals one or two
    cycles less the handling. All such settings are multiples of this number. Steps that are
    narrower than one part in 10^12 of the cycle time are not told apart.
    """
    study = request.study
    times: Sequence[Fraction] = [
        *(Workload.of(study, model).tick for model in request.models),
        *(study.cycle_time(model) for model in request.models),
        study.dead_time,
        study.track_time,
    ]
    shares = 2 * math.lcm(*range(1, study.line.max_robots_per_cell + 1))
    return max(common_unit(times) / shares, study.cycle_time() / 10**12)
