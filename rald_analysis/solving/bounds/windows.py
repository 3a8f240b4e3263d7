"""Rules out many layouts by their time windows, which `assignment/reach.py` explains.

A labelling pass knows when work can start, or by when it must end. The windows know both.
"""

from __future__ import annotations

import numpy as np

from rald_analysis.runtime.clock import Clock
from rald_analysis.runtime.cores import side_by_side
from rald_analysis.solving.assignment.reach import reach_on, search_windows
from rald_analysis.solving.compiled import windows as loops
from rald_analysis.solving.compiled.loading import compiled
from rald_analysis.solving.problem.arrays import Flags, Ints
from rald_analysis.solving.problem.bins import Bin, bin_work
from rald_analysis.solving.problem.fluid import fluid_of
from rald_analysis.solving.problem.options import StationOptions
from rald_analysis.solving.problem.problem import Problem
from rald_analysis.solving.problem.workload import Workload

_COMPILED_BATCH = 500  # Layouts between two looks at the clock.
_MOST_CASES = 200  # Branches for one layout. Further ones seldom rule it out.


class Windows:
    """Judges layouts for one model. A layout is a row of chosen setups, padded with -1."""

    def __init__(self, problem: Problem, workload: Workload) -> None:
        self._problem, self._load = problem, workload
        self._tables: dict[StationOptions, loops.Setups] = {}
        self._by_length: dict[int, tuple[loops.Setups, Ints]] = {}

    def _table(self, options: StationOptions) -> loops.Setups:
        if options not in self._tables:
            load, fluid = self._load, fluid_of(self._load)
            copies = np.zeros((len(options.costs), len(load.operations)), dtype=np.int64)
            for tool, mode, counts in options.robots_by_mode:
                place = Bin(options.station, self._problem.tools[tool])
                for count in set(counts.tolist()) - {0}:
                    bins, robots = (count, 1) if load.per_robot else (1, count)
                    copies[counts == count] += bins * bin_work(load, place, mode, robots).most
            weights = [fluid.capacity(group, options) for group in fluid.groups]
            by_setup = np.reshape(weights, (len(weights), len(copies))).T.astype(np.int64)
            self._tables[options] = loops.Setups(copies, by_setup)
        return self._tables[options]

    def _lines(self, choices: Ints) -> tuple[loops.Setups, Ints]:
        """Return one table of the setups of all stations, and the layouts as rows of that table."""
        if (length := choices.shape[1]) not in self._by_length:
            every = [self._problem.options(station) for station in range(1, length + 1)]
            sorts = list(dict.fromkeys(every))
            firsts = np.cumsum([0, *(len(options.costs) for options in sorts)])
            setups = loops.Setups._make(
                np.vstack([*parts, np.zeros((1, parts[0].shape[1]), dtype=np.int64)]).copy()
                for parts in zip(*map(self._table, sorts), strict=True)
            )
            self._by_length[length] = setups, firsts[[*map(sorts.index, every)]]
        setups, firsts = self._by_length[length]
        return setups, np.ascontiguousarray(np.where(choices >= 0, choices + firsts, -1))

    def widest(self, choices: Ints, clock: Clock) -> Ints | None:
        """Return each operation's first and last station in any plan on these equally long layouts.

        Return None if all are ruled out.
        """
        setups, lines = self._lines(choices)
        found = []
        for line in lines:
            clock.check()
            if reach := reach_on(self._load, setups, line):
                found.append(reach)
        if not found:
            return None
        first, last = np.min([r.first for r in found], 0), np.max([r.last for r in found], 0)
        return np.column_stack([first + 1, last + 1])

    def may_fit(self, choices: Ints, clock: Clock) -> Flags:
        """Tell for each layout whether the work may fit. False is a proof."""

        def judged(rows: slice) -> Flags:
            clock.check()
            return search_windows(self._load, *self._lines(choices[rows]), _MOST_CASES)[0]

        found: list[Flags] = []
        while len(found) < len(choices) and not compiled(loops.may_fit):
            found.append(judged(slice(len(found), len(found) + 1)))
        starts = range(len(found), len(choices), _COMPILED_BATCH)
        found += side_by_side(judged, (slice(start, start + _COMPILED_BATCH) for start in starts))
        return np.concatenate([np.zeros(0, dtype=bool), *found])
