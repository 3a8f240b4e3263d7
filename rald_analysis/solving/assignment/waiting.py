"""Linear rows for the time that robots wait for each other. Every timeline obeys them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from rald_analysis.line.plan import Plan
from rald_analysis.solving.assignment.timeline import time_of, timed
from rald_analysis.solving.assignment.variables import CopyVariables
from rald_analysis.solving.backends.program import Program
from rald_analysis.solving.problem.bins import Bin

Ticks = Sequence[tuple[int, int]]
"""A time, as a weighted sum of variables."""


class Waiting:
    """Variables for the moments when sets of operations, held as bits, are done in a cell.

    The rows cut off no timeline: take for a set's moment the last end of any of its copies in the
    cell, or 0 without one. The set's work then lies before that moment, and the work of whatever
    waits for the whole set lies after it. The rows do admit some plans that have no timeline, as
    they leave open the order of operations that do not wait for each other.

    `robots` has the most robots in each bin, and `time` the ticks of one robot at each station.
    With a `scale`, moments are fractions of that many ticks, which suits SCIP; else whole ticks.
    """

    def __init__(
        self,
        program: Program,
        copies: CopyVariables,
        robots: Mapping[Bin, int],
        time: Mapping[int, Ticks],
        scale: int | None = None,
    ) -> None:
        self._program, self._copies, self.workload = program, copies, copies.workload
        self._robots, self._time = robots, time
        self._whole, self._unit = scale is None, scale or 1
        self._moments: dict[tuple[int, int], int] = {}
        self._cells = copies.cells()
        for station, bins in self._cells.items():
            if sum(robots[place] for place in bins) > 1:  # One robot alone never waits.
                self._add_cell(station, bins)

    def _add_cell(self, station: int, bins: list[Bin]) -> None:
        awaits = self._copies.awaits(bins)
        awaited = {first for firsts in awaits.values() for first in firsts}
        for task in (task for task in awaits if awaits[task] or task in awaited):
            start = self._all_done(station, awaits[task]) if awaits[task] else []
            end = self._all_done(station, [task]) if task in awaited else self._time[station]
            for place in (place for place in bins if place in self._copies.copies[task]):
                self._no_longer([*start, self._longest_share(task, place)], end)

    def _all_done(self, station: int, tasks: Sequence[int]) -> Ticks:
        """Return the variable for when these operations and all their predecessors are done."""
        done = 0
        for task in tasks:
            done |= self.workload.ancestors[task] | 1 << task
        if (station, done) not in self._moments:
            latest = max(ticks for _, ticks in self._time[station]) / self._unit
            self._moments[station, done] = self._program.variable(latest, whole=self._whole)
            self._work_fits_on_either_side(station, done)
            for task in tasks if len(tasks) > 1 else ():
                self._no_longer(self._all_done(station, [task]), self._all_done(station, tasks))
        return [(self._moments[station, done], self._unit)]

    def _work_fits_on_either_side(self, station: int, done: int) -> None:
        ancestors = self.workload.ancestors
        for place in self._cells[station]:
            robots, tasks = self._robots[place], (task for task, _ in self._copies.in_bin[place])
            work = dict(zip(tasks, self._copies.load(place), strict=True))
            before = [term for task, term in work.items() if done >> task & 1]
            after = [term for task, term in work.items() if ancestors[task] & done == done]
            until_then = [(self._moments[station, done], self._unit * robots)]
            if before:
                self._no_longer(before, until_then)
            if after:
                in_all = [(variable, ticks * robots) for variable, ticks in self._time[station]]
                self._no_longer([*until_then, *after], in_all)

    def _longest_share(self, task: int, place: Bin) -> tuple[int, int]:
        """Return a lower bound on the time that the bin's busiest robot spends on an operation.

        Some robot of the bin takes at least an even share of its copies, rounded up.
        """
        share = copies = self._copies.copies[task][place]
        if (robots := self._robots[place]) > 1:
            most = self._program.variables[copies].highest
            share = self._program.variable(math.ceil(most / robots))
            self._program.at_most([(copies, 1), (share, -robots)])
        return share, self.workload.ticks_down[task][place.mount]

    def _no_longer(self, shorter: Ticks, longer: Ticks) -> None:
        terms = [*shorter, *((variable, -ticks) for variable, ticks in longer)]
        self._program.at_most((v, t if self._whole else t / self._unit) for v, t in terms)

    def values(self, plan: Plan) -> dict[int, float]:
        """Return the moments in a known plan."""
        load = self.workload
        ends: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for entry in timed(load, plan):
            end = ((entry.start or 0) + time_of(load, entry)) / load.tick / self._unit
            ends[entry.station].append((load.index[entry.task], float(end)))
        return {
            moment: max((end for task, end in ends[station] if done >> task & 1), default=0)
            for (station, done), moment in self._moments.items()
        }
