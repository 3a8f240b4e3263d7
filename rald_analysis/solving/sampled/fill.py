"""The greedy fill of one layout, in many draws at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rald_analysis.line.plan import Plan
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.greedy import INSTANT, GreedyFill, OpenBin, priority_order
from rald_analysis.solving.problem.arrays import Flags
from rald_analysis.solving.problem.workload import Mode, Workload
from rald_analysis.solving.sampled.sample import SLACK, Sample


class Rule(NamedTuple):
    """The order in which the operations get their turn, and the end of the line to start from."""

    order: Sequence[int]
    backward: bool = False


def usual_rule(workload: Workload, number: int) -> Rule:
    """Return one of the seeded priority rules. Every other one fills the line from its end."""
    order = priority_order(workload, number // 2)
    return Rule(order[::-1], backward=True) if number % 2 else Rule(order)


def rules_like(workload: Workload, plan: Plan) -> list[Rule]:
    """Return the rules that take the operations in the order in which a plan does them."""
    places: dict[int, list[tuple[int, float]]] = {}
    for entry in plan:
        places.setdefault(workload.index[entry.task], []).append(
            (entry.station, float(entry.start or 0))
        )
    by_end = sorted(places, key=lambda task: (max(places[task])[0], min(places[task]), task))
    by_start = sorted(places, key=lambda task: (min(places[task]), max(places[task])[0], task))
    return [Rule(by_end), Rule(by_start[::-1], backward=True)]


def fill_draws(
    line: FixedLine, sample: Sample, rule: Rule, random: np.random.Generator | None = None
) -> tuple[Flags, GreedyFill]:
    """Fill all draws of a sample. Return in which of them every copy has a place, and the fill."""
    one_robot = {mode: sample.robot_time(mode, -SLACK) for mode in Mode}
    times = {mount: np.maximum(each, INSTANT) for mount, each in sample.times.items()}
    # A copy is never divided among the robots of a pool.
    short_enough = {
        (mount, mode): {task: fit for task, fit in enumerate(each <= time) if not fit.all()}
        for mount, mode in {
            (b.mount, line.mode(b.station)) for b, w in line.bins.items() if w.robots > 1
        }
        for each, time in [(times[mount], one_robot[mode])]
    }
    fill = GreedyFill(
        line.workload, rule.order, sample.copies.copy(), backward=rule.backward, random=random
    )
    fits = fill.fill_line(
        OpenBin(
            place,
            work.robots * one_robot[mode],
            times[place.mount],
            work.doable,
            short_enough.get((place.mount, mode), {}),
        )
        for place, work in line.unlimited.bins.items()
        for mode in [line.mode(place.station)]
    )
    for mode in {Mode.of(station) for station in line.standing.hardware}:
        fits &= one_robot[mode] >= 0
    return fits, fill
