"""A heuristic for nearly full layouts: top each bin up with the copies that fit it best."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Mapping

from rald_analysis.line.layout import Layout
from rald_analysis.line.plan import Placement, Plan
from rald_analysis.solving.assignment import Bin
from rald_analysis.solving.filling import priority_order
from rald_analysis.solving.sums import WIDEST_SUMS
from rald_analysis.solving.workload import Mode, Workload


class SnugFill:
    """One seeded attempt."""

    def __init__(self, workload: Workload, layout: Layout, seed: int) -> None:
        self._load, self._layout = workload, layout
        self._draw = random.Random(seed)
        self._order = priority_order(workload, seed)
        self._left = [job.copies for job in workload.jobs]
        self._last_at = [0] * len(self._left)
        self._placed: Counter[tuple[int, Bin]] = Counter()

    def plan(self, ticks: Mapping[Bin, int]) -> Plan | None:
        """`ticks` is the time of each bin."""
        room = dict(ticks)
        for station in self._layout:
            bins = [place for place in room if place.station == station.station]
            for place in bins:
                longest = max((t.get(place.post, 0) for t in self._load.ticks_up), default=0)
                self._pour(place, room, reserve=int(longest * self._draw.uniform(0.5, 5)))
                self._top_up(place, room)
            for place in bins * 2:  # One bin's work can release another's.
                self._pour(place, room, reserve=0)
            self._order = [task for task in self._order if self._left[task]]
        if any(self._left):
            return None
        jobs = self._load.jobs
        return tuple(
            Placement(jobs[task].name, place.station, place.tool, copies, place.robot)
            for (task, place), copies in self._placed.items()
        )

    def _ready(self, task: int, place: Bin) -> bool:
        load, station = self._load, place.station
        return (
            self._left[task] > 0
            and all(
                not self._left[other] and self._last_at[other] + strict <= station
                for other, strict in load.predecessors[task]
            )
            and load.jobs[task].can_run(place.tool, station, Mode.of(self._layout[station - 1]))
            and all(self._last_at[other] != station for other in load.apart[task])
        )

    def _place(self, task: int, place: Bin, copies: int, room: dict[Bin, int]) -> None:
        if copies > 0:
            self._left[task] -= copies
            self._last_at[task] = place.station
            self._placed[task, place] += copies
            room[place] -= copies * self._load.ticks_up[task][place.post]

    def _pour(self, place: Bin, room: dict[Bin, int], reserve: int) -> None:
        for task in self._order:
            if self._ready(task, place):
                time, left = self._load.ticks_up[task][place.post], self._left[task]
                copies = min(left, (room[place] - reserve) // time) if time else left
                self._place(task, place, copies, room)

    def _top_up(self, place: Bin, room: dict[Bin, int]) -> None:
        """Subset sum over the ready jobs, which favours the most urgent."""
        if not 0 < room[place] <= WIDEST_SUMS:
            return
        window, sums, items = (2 << room[place]) - 1, [1], []
        for task in self._order:
            if self._ready(task, place) and not self._load.apart[task]:
                time = self._load.ticks_up[task][place.post]
                for _ in range(min(self._left[task], room[place] // time) if time else 0):
                    items.append((task, time))
                    sums.append((sums[-1] | sums[-1] << time) & window)
                if sums[-1] >> room[place]:
                    break
        target = sums[-1].bit_length() - 1
        for (task, time), without in zip(reversed(items), sums[-2::-1], strict=True):
            if not without >> target & 1:
                target -= time
                self._place(task, place, 1, room)
