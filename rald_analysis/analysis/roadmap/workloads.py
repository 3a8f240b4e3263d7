"""A quick test for many lines at once: do their robots have the time for a year's work at all?

It ignores precedence, whole copies, fixtures, changeovers and failures, which all only take time
away. So a line that fails it is proven not to serve the year, and one that passes may still fail.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rald_analysis.analysis.production.goal import Mix
from rald_analysis.analysis.roadmap.years import Year
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.permissions import Permission, permissions_of
from rald_analysis.line.plan_times import copy_time
from rald_analysis.line.relations import station_sort
from rald_analysis.line.study import Study
from rald_analysis.solving import Floats

_SORTS = (  # In the order of `station_sort`.
    StationHardware(station=2),
    StationHardware(station=2, cells=2),
    StationHardware(station=1),
    StationHardware(station=1, cells=2),
    StationHardware(station=1, track=True),
)
_LEVELS = 16  # The amounts of overtime that are tried, besides none.
_ROUNDING = 1e-9


def robot_counts(station: StationHardware, tools: Sequence[str]) -> Floats:
    """Count the robots in one cell of a station, by tool and sort of station, in one flat row."""
    counts = np.zeros((len(tools), len(_SORTS)))
    counts[:, station_sort(station)] = [station.robots.get(tool, 0) for tool in tools]
    return counts.ravel()


class WorkloadTest:
    """The test for one year. Each line is given as the sum of its stations' `robot_counts`."""

    def __init__(self, year: Year, tools: Sequence[str]) -> None:
        goal = year.goal(year.overtime)
        # A goal that lets single models overrun still holds each station to the mean of the mix.
        mixes = [{m: Fraction(1)} for m in year.models] if goal.builds else goal.mixes
        rates = [_rates(year.longest, mix, tools) for mix in mixes]
        self._levels: list[tuple[float, Floats]] = []
        for hours in dict.fromkeys(year.overtime * n / _LEVELS for n in range(_LEVELS + 1)):
            own, shares = year.goal(hours), []
            for mix, rate in zip(mixes, rates, strict=True):
                cycle = (
                    own.study.cycle_time(*mix)
                    if goal.builds
                    else own.demand(mix).allows(own.running())
                )
                shares.append(rate * np.tile(_robot_times(own.study, cycle), len(tools)))
            self._levels.append((float(hours), np.vstack(shares).T))

    def least_overtime(self, counts: Floats) -> Floats:
        """Return for each line a lower bound on its overtime, or infinity if none is enough."""
        least = np.zeros(len(counts))
        for number, (hours, shares) in reversed(list(enumerate(self._levels))):
            fails = (counts @ shares < 1 - _ROUNDING).any(axis=1)
            lacking = math.inf if number == len(self._levels) - 1 else hours
            least = np.maximum(least, np.where(fails, lacking, 0))
        return least

    def may_pass(self, counts: Floats) -> NDArray[np.bool_]:
        """Tell for each line whether it passes with all the overtime that is allowed."""
        return np.asarray((counts @ self._levels[-1][1] >= 1 - _ROUNDING).all(axis=1))


def _robot_times(study: Study, cycle: Fraction) -> list[float]:
    single, track = float(cycle - study.dead_time), float(study.track_time)
    return [max(single + float(cycle) * s.doubled - track * s.track, 0) for s in _SORTS]


def _rates(study: Study, mix: Mix, tools: Sequence[str]) -> Floats:
    """Return, for some sets of kinds, the most of their work that a robot does in a unit of time.

    Each copy counts as the work that it is for its quickest robot, and each robot as if it did
    only the task that it is best at.
    """
    work, speeds, table = dict[str, float](), dict[str, Floats](), permissions_of(study)
    for (model, share), (name, task) in itertools.product(mix.items(), study.tasks.items()):
        if model in task.work and task.work[model].copies:
            times = np.ravel([_times(study, model, name, tool, table[name]) for tool in tools])
            if 0 < (least := times.min()) < math.inf:
                own = float(share) * task.work[model].copies * least
                work[task.kind] = work.get(task.kind, 0) + own
                speeds[task.kind] = np.maximum(speeds.get(task.kind, 0), least / times)
    groups = [kinds for n in {1, 2, len(work)} - {0} for kinds in itertools.combinations(work, n)]
    rows = [np.max([speeds[k] for k in kinds], 0) / sum(work[k] for k in kinds) for kinds in groups]
    return np.reshape(rows, (len(rows), len(tools) * len(_SORTS)))


def _times(study: Study, model: str, task: str, tool: str, permission: Permission) -> list[float]:
    """Return what one copy takes with a tool at each sort of station, or infinity."""
    return [
        float(copy_time(study, model, task, tool, station))
        if (tool, station.is_transporter) in permission.mounts
        and (permission.in_doubled or not station.doubled)
        else math.inf
        for station in _SORTS
    ]
