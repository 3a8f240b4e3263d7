"""A heuristic for scheduled loads: list scheduling in each cell, topped up by subset sums."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from rald_analysis.line.plan import Plan
from rald_analysis.solving.assignment.subset_sum import SubsetSumFill
from rald_analysis.solving.assignment.timeline import bin_of, spread, timed
from rald_analysis.solving.assignment.variables import Bin


class TimelineFill(SubsetSumFill):
    def plan(self, ticks: Mapping[Bin, int]) -> Plan | None:
        self._ticks = ticks
        self._starts: dict[tuple[int, Bin], int] = {}
        return super().plan(ticks)

    def _fill(self, bins: list[Bin]) -> None:
        self._ends: dict[int, int] = {}
        self._last: dict[Bin, int] = {}
        haste, reserve = self._draw.random(), self._reserve(bins[0]) // 2
        for task in self._order:
            if self._may_start(task, bins[0].station):
                awaited = any(not arc.strict for arc in self._load.successors[task])
                early = awaited and self._draw.random() < 0.5 + haste
                self._share_out(task, bins, 0 if awaited else reserve, early=early, whole=True)
        for place in bins:
            self._top_up(place)
        for task in self._order:
            if self._may_start(task, bins[0].station):
                self._share_out(task, bins, 0, early=False, whole=False)

    def _start(self, task: int, place: Bin) -> int:
        free = self._ticks[place] - self._state.room[place]
        return max([free, *(self._ends.get(arc.task, 0) for arc in self._load.predecessors[task])])

    def _is_open(self, task: int, place: Bin) -> bool:
        """Tell whether a robot may still take copies of a task.

        A robot does its copies of a task in one go.
        """
        return (task, place) not in self._state.placed or self._last[place] == task

    def _share_out(
        self, task: int, bins: list[Bin], reserve: int, *, early: bool, whole: bool
    ) -> None:
        left = self._state.left[task]
        robots = [b for b in bins if b in self._allowed[task] and self._is_open(task, b)]
        times = [self._load.ticks_up[task][robot.mount] for robot in robots]
        starts = [self._start(task, robot) for robot in robots]
        spare = [self._ticks[r] - reserve - start for r, start in zip(robots, starts, strict=True)]
        room = [0 if s < 0 else s // t if t else left for s, t in zip(spare, times, strict=True)]
        if whole and sum(room) < left:
            return
        shares = spread(left, times, starts, room, early=early)
        for robot, copies, time in zip(robots, shares, times, strict=True):
            if copies:
                self._place(task, robot, copies, time)

    def _ready(self, place: Bin) -> Iterator[tuple[int, int]]:
        """Return the operations that a robot has not begun, and need not wait for."""
        free = self._ticks[place] - self._state.room[place]
        for task, time in super()._ready(place):
            if (task, place) not in self._state.placed and self._start(task, place) == free:
                yield task, time

    def _place(self, task: int, place: Bin, copies: int, time: int) -> None:
        start = self._start(task, place)
        if (task, place) not in self._state.placed:
            self._starts[task, place] = start
        self._state.room[place] = self._ticks[place] - start
        self._ends[task] = max(self._ends.get(task, 0), start + copies * time)
        self._last[place] = task
        super()._place(task, place, copies, time)

    def _placements(self) -> Plan:
        index = self._load.index
        entries = super()._placements()
        ordered = [e._replace(start=self._starts[index[e.task], bin_of(e)]) for e in entries]
        return timed(self._load, ordered)
