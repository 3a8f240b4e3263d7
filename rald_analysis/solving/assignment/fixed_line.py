"""One model's work on a given line: the one input of every fill and of the exact check."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from rald_analysis.line.anchors import Anchor, anchors_of
from rald_analysis.line.fields import EMPTY
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.plan import Plan
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving.assignment.reach import Reach, reach_on
from rald_analysis.solving.assignment.timeline import time_of, timed
from rald_analysis.solving.assignment.variables import Room
from rald_analysis.solving.compiled.windows import Setups
from rald_analysis.solving.problem.arrays import Ints
from rald_analysis.solving.problem.bins import Bin, BinWork, bin_work
from rald_analysis.solving.problem.fluid import fluid_of
from rald_analysis.solving.problem.workload import Mode, Workload, per_workload


@dataclass(frozen=True, eq=False)
class FixedLine:
    """The bins of a line, each with its time and with what it may do of a workload.

    `own_times` gives the robots of some bins another time than the study does.
    """

    workload: Workload
    standing: StandingLine
    own_times: Mapping[Bin, Fraction] = EMPTY

    @staticmethod
    def of(study: Study, model: str, standing: StandingLine) -> FixedLine:
        """Return a model's work on a line, whose fixtures and teaching it must keep to."""
        return FixedLine(Workload.of(study, model, anchors_of(study, standing)), standing)

    def anchored(self, anchors: Iterable[Anchor]) -> FixedLine:
        """Return the same line, where no operation may leave the stations of its anchors."""
        return replace(self, workload=self.workload.anchored(anchors))

    def with_times(self, times: Mapping[Bin, Fraction]) -> FixedLine:
        """Return the same line, where each robot of these bins has this time."""
        return replace(self, own_times={**self.own_times, **times})

    @cached_property
    def unlimited(self) -> FixedLine:
        """The same line, where no robot can run out of time."""
        return self.with_times(
            dict.fromkeys(self.bins, self.workload.total_ticks * self.workload.tick)
        )

    def mode(self, station: int) -> Mode:
        return Mode.of(self.standing.hardware[station - 1])

    @property
    def tracks_too_slow(self) -> bool:
        """Whether the line has a track, and travel takes more than all the time: no plan works."""
        has_a_track = any(station.track for station in self.standing.hardware)
        return has_a_track and self.workload.robot_time[Mode.TRACK] < 0

    @cached_property
    def bins(self) -> dict[Bin, BinWork]:
        """What each bin can do, in the order of the stations."""
        bins: dict[Bin, BinWork] = {}
        for station in self.standing.hardware:
            bins |= _bins_of(self.workload, station)
        for place, time in self.own_times.items():
            mode, robots = self.mode(place.station), bins[place].robots
            bins[place] = bin_work(self.workload, place, mode, robots, time)
        return bins

    @cached_property
    def first_bins(self) -> Ints:
        """The number of each station's first bin, and at the end the number of all bins."""
        stations = [place.station for place in self.bins]
        return np.searchsorted(stations, np.arange(1, len(self.standing) + 2)).astype(np.int64)

    @cached_property
    def setups(self) -> Setups:
        """The most copies of each operation, and weight of each group, that each station can do."""
        fluid, works = fluid_of(self.workload), self.bins.values()

        def by_station(rows: list[Ints] | list[list[int]], width: int) -> Ints:
            sums = np.array([np.zeros(width), *rows], dtype=np.int64).cumsum(axis=0)
            return np.diff(sums[self.first_bins], axis=0)

        return Setups(
            by_station([work.most for work in works], len(self.workload.operations)),
            by_station([fluid.bin_capacities(work) for work in works], len(fluid.groups)),
        )

    @cached_property
    def reach(self) -> Reach | None:
        """The stations within which each operation must run. None proves that there is no plan."""
        return reach_on(self.workload, self.setups, np.arange(len(self.standing), dtype=np.int64))

    @cached_property
    def room(self) -> Room:
        """For each operation, the bins within its reach, and the most copies that each can take."""
        most = {place: work.most for place, work in self.bins.items()}
        return self.reach.room(most) if self.reach else [{} for _ in self.workload.operations]

    def time_needed(self, plan: Plan) -> dict[Bin, Fraction]:
        """Return, for each bin that works, the least time with which its robots do a plan."""
        load = self.workload
        shared: dict[Bin, Fraction] = defaultdict(Fraction)
        needed: dict[Bin, Fraction] = defaultdict(Fraction)
        for entry in timed(load, plan) if load.scheduled else plan:
            place = Bin(entry.station, entry.equipment, entry.robot if load.per_robot else None)
            time = time_of(load, entry)
            shared[place] += time / self.bins[place].robots
            end = Fraction(entry.start or 0) + time if load.scheduled else 0
            needed[place] = max(needed[place], shared[place], time / entry.copies, Fraction(end))
        return needed


@per_workload
def _bins_of(load: Workload, station: StationHardware) -> dict[Bin, BinWork]:
    """Return a station's bins in the study's order of tools, however the layout lists them."""
    bins, mode = {}, Mode.of(station)
    for tool in (tool for tool in load.study.equipment if tool in station.robots):
        count = station.robots[tool]
        for robot in range(1, count + 1) if load.per_robot else [None]:
            place = Bin(station.station, tool, robot)
            bins[place] = bin_work(load, place, mode, 1 if load.per_robot else count)
    return bins
