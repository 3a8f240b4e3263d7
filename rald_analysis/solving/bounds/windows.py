"""Rules out fixed layouts by time windows, which see what the relaxation's passes cannot.

A pass knows when work can start, or by when it must end. Here each operation gets both: it opens
after all that it waits for could be done, and likewise from the far end. The operations whose
windows lie within a stretch of stations must then fit that stretch. Where that leaves the order of
two operations open, the search tries both cases. Every rule holds for any plan, so a layout that
fails in every case has none. One that passes may still have none.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rald_analysis.runtime.clock import Clock
from rald_analysis.runtime.cores import side_by_side
from rald_analysis.solving.bounds.fluid import FluidWork
from rald_analysis.solving.compiled import windows as loops
from rald_analysis.solving.compiled.loading import compiled, run
from rald_analysis.solving.compiled.types import as_lists
from rald_analysis.solving.problem.arrays import Flags, Ints
from rald_analysis.solving.problem.options import StationOptions
from rald_analysis.solving.problem.problem import Problem
from rald_analysis.solving.problem.workload import Mode, ToolMount, members

_COMPILED_BATCH = 500  # Layouts between two looks at the clock.


class LastStations(NamedTuple):
    """Stations count from 0. `capacity` is the weight of each group that those before one do."""

    due: Ints
    allowed: Flags
    capacity: Ints


class Windows:
    def __init__(self, problem: Problem, fluid: FluidWork) -> None:
        self._problem, self._fluid, self._load = problem, fluid, fluid.workload
        self._graph = self._make_graph()
        self._tables: dict[StationOptions, tuple[Ints, Ints]] = {}
        self._by_length: dict[int, tuple[loops.Setups, Ints]] = {}

    def _make_graph(self) -> loops.Graph:
        load, needs, tasks = self._load, self._fluid.needs, range(len(self._load.operations))
        descendants = [0] * len(tasks)
        for task in reversed(tasks):
            for other, _ in load.successors[task]:
                descendants[task] |= descendants[other] | 1 << other
        # A fluid can take operations that share their robots in any order.
        gated = [
            any(strict or needs[other] != needs[task] for other, strict in load.predecessors[task])
            for task in tasks
        ]
        numbers: dict[object, int] = {}
        alike = [numbers.setdefault(tuple(arcs), len(numbers)) for arcs in load.predecessors]
        joins = [operation.geometry for operation in load.operations]
        return loops.Graph(
            as_lists(
                [2 * other + strict for other, strict in arcs]
                for arcs in (*load.predecessors, *load.successors)
            ),
            as_lists(
                members(ahead[task] * joins[task])
                for ahead in (load.ancestors, descendants)
                for task in tasks
            ),
            as_lists([n for n, g in enumerate(self._fluid.groups) if g >> t & 1] for t in tasks),
            np.array(joins, dtype=bool),
            np.where(gated, alike, -1).astype(np.int64),
            np.array([operation.copies for operation in load.operations], dtype=np.int64),
            np.array(self._fluid.weights, dtype=np.int64),
        )

    def _table(self, options: StationOptions) -> tuple[Ints, Ints]:
        if options not in self._tables:
            weights = [self._fluid.capacity(group, options) for group in self._fluid.groups]
            by_setup = np.reshape(weights, (len(weights), len(options.costs))).T.astype(np.int64)
            self._tables[options] = self._copies(options), by_setup
        return self._tables[options]

    def _copies(self, options: StationOptions) -> Ints:
        """Return the most copies of each operation that each setup could do, if it did nothing
        else.
        """
        load, copies = self._load, self._graph.copies
        most = np.zeros((len(options.costs), len(copies)), dtype=np.int64)
        single = np.array([operation.single for operation in load.operations], dtype=bool)
        for tool, counts in zip(self._problem.tools, options.robots.T, strict=True):
            mount = ToolMount(tool, options.at_transporter)
            ticks = np.array([each.get(mount, -1) for each in load.ticks_down], dtype=np.int64)
            for mode, count in {*zip(options.modes.tolist(), counts.tolist(), strict=True)}:
                time = load.robot_time[Mode(mode)]
                able = (ticks >= 0) & (ticks <= load.ticks_in(time)) & (count > 0)
                able &= ~(single & (mode == Mode.DOUBLED))
                pools, room = (count, time) if load.per_robot else (1, count * time)
                fits = np.where(
                    ticks, pools * (load.ticks_in(room) // np.maximum(ticks, 1)), copies
                )
                most[(options.modes == mode) & (counts == count)] += able * np.minimum(fits, copies)
        return most

    def _setups(self, length: int) -> tuple[loops.Setups, Ints]:
        """Return the tables of all sorts of station as one, and where each station's rows begin."""
        if length not in self._by_length:
            every = [self._problem.options(station) for station in range(1, length + 1)]
            sorts = list(dict.fromkeys(every))
            firsts = np.cumsum([0, *(len(options.costs) for options in sorts)])
            copies, weights = (
                np.vstack([*parts, np.zeros((1, parts[0].shape[1]), dtype=np.int64)]).copy()
                for parts in zip(*map(self._table, sorts), strict=True)
            )
            allowed = [
                [o.stations is None or station in o.stations for o in self._load.operations]
                for station in range(1, length + 1)
            ]
            setups = loops.Setups(copies, weights, np.array(allowed, dtype=bool))
            self._by_length[length] = setups, firsts[[*map(sorts.index, every)]]
        return self._by_length[length]

    def _search(self, choices: Ints, nodes: int) -> tuple[Flags, loops.WindowScratch]:
        length, groups, tasks = choices.shape[1], len(self._fluid.groups), len(self._graph.copies)
        setups, firsts = self._setups(length)
        lines = np.ascontiguousarray(np.where(choices >= 0, choices + firsts, -1))
        scratch = loops.WindowScratch(
            stack=np.empty((nodes + 1, 2, tasks), dtype=np.int64),
            ends=np.empty(tasks, dtype=np.int64),
            capacity=np.zeros((2, groups, length + 1), dtype=np.int64),
            released=np.empty((groups, length), dtype=np.int64),
            inside=np.empty((groups, length + 1, length), dtype=np.int64),
        )
        found = np.empty(len(choices), dtype=bool)
        run(loops.may_fit, self._graph, setups, lines, nodes, found, scratch)
        return found, scratch

    def of(self, choices: Ints) -> LastStations | None:
        """Return the windows of one layout, without trying any cases.

        None if it is ruled out even so.
        """
        [fits], scratch = self._search(choices[None], 1)
        due, allowed = len(choices) - 1 - scratch.stack[0, 1], self._setups(len(choices))[0].allowed
        return LastStations(due, allowed, scratch.capacity[0]) if fits else None

    def widest(self, lines: Ints, clock: Clock) -> Ints | None:
        """Return each operation's first and last station in any plan on these equally long lines.

        None if all are ruled out.
        """
        opens = []
        for line in lines:
            clock.check()
            [fits], scratch = self._search(line[None], 1)
            opens += [scratch.stack[0]] * int(fits)
        if not opens:
            return None
        near, far = np.min(opens, axis=0)
        return np.column_stack([near + 1, lines.shape[1] - far])

    def may_fit(self, choices: Ints, clock: Clock) -> Flags:
        """Tell whether the work may fit each layout, a row of setups that is padded with -1.

        False is a proof.
        """

        def judged(rows: slice) -> Flags:
            clock.check()
            return self._search(choices[rows], self._problem.parameters.search.window_nodes)[0]

        found: list[Flags] = []
        while len(found) < len(choices) and not compiled(loops.may_fit):
            found.append(judged(slice(len(found), len(found) + 1)))
        starts = range(len(found), len(choices), _COMPILED_BATCH)
        found += side_by_side(judged, (slice(start, start + _COMPILED_BATCH) for start in starts))
        return np.concatenate([np.zeros(0, dtype=bool), *found])
