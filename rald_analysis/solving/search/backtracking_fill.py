"""A heuristic for many nearly full layouts: random fills that keep within the time windows."""

from __future__ import annotations

from collections import Counter

import numpy as np

from rald_analysis.line.plan import Placement, Plan
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.assignment.greedy import GreedyFill
from rald_analysis.solving.assignment.timeline import timed_as_listed
from rald_analysis.solving.bounds.fluid import FluidWork
from rald_analysis.solving.bounds.windows import Windows
from rald_analysis.solving.compiled import backtracking as loops
from rald_analysis.solving.compiled.loading import compiled, run
from rald_analysis.solving.problem.arrays import Ints
from rald_analysis.solving.problem.problem import Problem

_WIDEST_SUMS = 4096
_MOST_ROWS = 5  # For an operation in a bin: hurried, poured twice, topped up, and during a wait.
_INTERPRETED_FILLS = 20  # Between looks at the clock.


class BacktrackingFill:
    """It knows no operations that must run together."""

    def __init__(self, problem: Problem, fluid: FluidWork, windows: Windows) -> None:
        self._problem, self._load, self._windows = problem, fluid.workload, windows
        self._greedy = GreedyFill(self._load, problem.tools)
        self._weights = fluid.copy_weights_by_group

    def plan(self, choices: Ints, fills: int, clock: Clock) -> Plan | None:
        """Look for a plan on one layout, given as setups without padding.

        `fills` counts single stations.
        """
        if (known := self._windows.of(choices)) is None:
            return None
        setups = [(self._problem.options(s), row) for s, row in enumerate(choices.tolist(), 1)]
        modes = np.array([options.modes[row] for options, row in setups])
        robots = np.array([options.robots[row] for options, row in setups])
        line = loops.FixedLine(
            modes, robots, known.allowed, known.capacity, known.due, self._weights
        )
        most, tasks = max(int(robots.sum(axis=1).max()), 1), len(known.due)
        works = [self._greedy.work(station, most) for station in (2, 1)]
        order = works[0].order[np.argsort(known.due[works[0].order], kind="stable")]
        platform, transporter = (work._replace(order=order) for work in works)
        trail = loops.Trail(
            np.tile(self._greedy.start, (len(choices) + 1, 1)),
            np.zeros(len(choices) + 1, dtype=np.int64),
            np.empty((_MOST_ROWS * tasks * int(robots.sum()) + 1, 4), dtype=np.int64),
        )
        bins, sums = (np.empty(size, dtype=np.int64) for size in ((4, most), (2, _WIDEST_SUMS)))
        progress = np.array([fills, 0, 0, 0], dtype=np.int64)
        scratch = loops.FillScratch(bins, sums, np.empty(tasks, dtype=np.int64), progress)
        while fills:
            clock.check()
            now = fills if compiled(loops.fill_line) else min(fills, _INTERPRETED_FILLS)
            if run(loops.fill_line, platform, transporter, line, now, trail, scratch):
                return self._placements(trail.placed[: trail.used[-1]], robots)
            fills -= now
        return None

    def _placements(self, placed: Ints, robots: Ints) -> Plan:
        load, copies = self._load, Counter[tuple[int, int, int]]()
        for station, place, task, count in placed.tolist():
            copies[station, place, task] += count
        bins = [
            [
                (tool, robot + 1 if load.per_robot else None)
                for tool, count in zip(self._problem.tools, counts, strict=True)
                for robot in range(count if load.per_robot else min(count, 1))
            ]
            for counts in robots.tolist()
        ]
        plan = tuple(
            Placement(load.operations[task].name, s + 1, bins[s][place][0], n, bins[s][place][1])
            for (s, place, task), n in copies.items()
        )
        return timed_as_listed(load, plan) if load.scheduled else plan
