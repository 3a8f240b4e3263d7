"""Cells of equal robots with a timeline in each, as one scheduling problem for CP-SAT.

The cycles of all platforms are laid end to end on one axis of time, and no task crosses from one
into the next. Precedence within and between cells is then the same rule. Equal robots can run
some tasks if no more of them overlap than there are robots, so no robot needs a name.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Interval, Program, each
from rald_analysis.solving.problem.arrays import Flags


class EqualCells(NamedTuple):
    """`prices` are whole: of a platform with its transporter, and of a robot."""

    times: Sequence[int]
    cycle: int
    before: Flags
    most_robots: int
    prices: tuple[int, int]


class Timetable(NamedTuple):
    """When each task starts on the common axis, if that was found; and the least price."""

    starts: list[int] | None
    bound: float


def cheapest_cells(
    cells: EqualCells, platforms: int, dearest: int, effort: float, clock: Clock
) -> Timetable:
    """Look for the cheapest line of up to `platforms` whose price is at most `dearest`."""
    times, cycle, before, most, (platform_price, robot_price) = cells
    program = Program(clock)
    one, count = program.variable(lowest=1), program.variable(platforms)
    robots = [program.variable(most) for _ in range(platforms)]
    starts, jobs = [], []
    places: list[list[tuple[int, int]]] = [[] for _ in robots]
    for time in times:
        start, end = (program.variable(platforms * cycle) for _ in range(2))
        at = [program.variable() for _ in robots]
        program.equal([(start, 1), (one, time), (end, -1)])
        program.equal(each(at), 1)
        offset = [(here, -number * cycle) for number, here in enumerate(at)]
        program.between(0, [(start, 1), *offset], cycle - time)
        program.at_most([*((here, n) for n, here in enumerate(at, 1)), (count, -1)])
        for place, here in zip(places, at, strict=True):
            place.append((here, time))
        starts.append(start)
        jobs.append((Interval(start, one, time, end, one), one))
    direct = before & (before.astype(np.float32) @ before.astype(np.float32) == 0)
    for first, later in np.argwhere(direct).tolist():
        program.at_most([(starts[first], 1), (starts[later], -1)], -times[first])
    for number, (own, place) in enumerate(zip(robots, places, strict=True)):
        program.at_most([*place, (own, -cycle)])
        # A platform without robots can be cut out, so all that count have one.
        is_open, missing = program.variable(), program.variable(most)
        program.at_most([(count, 1), (is_open, -platforms)], number)
        program.at_least([(own, 1), (is_open, -1)])
        program.equal([(own, 1), (missing, 1)], most)
        start, end = (program.variable(n * cycle, lowest=n * cycle) for n in (number, number + 1))
        jobs.append((Interval(start, one, cycle, end, one), missing))
    program.shared.append((jobs, most))
    program.equal([*each(robots), (total := program.variable(most * platforms), -1)])
    program.at_least([(total, cycle)], sum(times))
    program.at_most([(total, 1), (count, -most)])
    program.objective = {count: platform_price, total: robot_price}
    program.at_most(program.objective.items(), dearest)
    answer = run_cpsat(program, effort)
    found = None if answer.values is None else [answer.values[start] for start in starts]
    return Timetable(found, answer.bound)
