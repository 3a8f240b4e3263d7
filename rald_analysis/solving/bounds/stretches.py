"""Rules out long, nearly full layouts by the idle time that whole copies force on them.

Take the group of operations with the most work, each within its time window. On its own, a stretch
of stations can do only so much of that work in whole copies. If the stretches of a line do not add
up to all of it, the layout has no plan. Each stretch is a small integer program, and many layouts
share it: all those that differ only elsewhere, or only in robots of other tools.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from rald_analysis.runtime.clock import Clock
from rald_analysis.runtime.cores import side_by_side
from rald_analysis.solving.backends.cpsat import run_cpsat
from rald_analysis.solving.backends.program import Program, each
from rald_analysis.solving.bounds.windows import Windows
from rald_analysis.solving.problem.arrays import Flags, Ints
from rald_analysis.solving.problem.bins import Bin, bin_work
from rald_analysis.solving.problem.fluid import fluid_of
from rald_analysis.solving.problem.problem import Problem
from rald_analysis.solving.problem.workload import Mode, Workload, members


class _Pool(NamedTuple):
    """A cell's robots with one tool. Pooling them admits every plan of the stricter levels."""

    station: int
    tool: str
    mode: Mode
    robots: int


class _Visit(NamedTuple):
    """The part of an operation's window that lies in a stretch; `whole` if that is all of it."""

    task: int
    first: int
    last: int
    whole: bool


class StretchWork(NamedTuple):
    pools: tuple[_Pool, ...]
    visits: tuple[_Visit, ...]


class _Output(NamedTuple):
    """The most work that a stretch can do lies between these, by a solve with this effort."""

    least: float
    most: float
    effort: float


class Stretches:
    def __init__(self, problem: Problem, workload: Workload, windows: Windows) -> None:
        self._problem, self._load, self._windows = problem, workload, windows
        fluid = fluid_of(workload)
        self._tasks = list(members(max(fluid.groups, key=fluid.weight, default=0)))
        operations = {task: self._load.operations[task] for task in self._tasks}
        self._weights = {task: fluid.weights[task] // o.copies for task, o in operations.items()}
        self._work = sum(fluid.weights[task] for task in self._tasks)
        used = {mount.tool for operation in operations.values() for mount in operation.times}
        self._tools = np.array([tool in used for tool in problem.tools])
        self._known: dict[StretchWork, _Output] = defaultdict(lambda: _Output(0, self._work, 0))

    def alike(self, choices: Ints) -> list[Ints]:
        """Group the rows of layouts that differ only in other tools."""
        columns = []
        for station, setups in enumerate(choices.T, 1):
            options = self._problem.options(station)
            robots = options.robots[:, self._tools]
            seen = np.column_stack([robots, options.modes * robots.any(axis=1)])
            columns.append(np.append(np.unique(seen, axis=0, return_inverse=True)[1], -1)[setups])
        rows = defaultdict(list)
        for row, key in enumerate(np.column_stack(columns)):
            rows[key.tobytes()].append(row)
        return [np.array(same) for same in rows.values()]

    def of(self, alike: Ints, clock: Clock) -> Sequence[StretchWork]:
        """Return the stretches that `alike` layouts share; none if their windows rule all out."""
        lines = alike[:, alike[0] >= 0]
        if (windows := self._windows.widest(lines, clock)) is None:
            return ()
        count = max(round(lines.shape[1] / self._problem.parameters.stretch), 1)
        cuts = (lines.shape[1] * number // count for number in range(count + 1))
        return [
            StretchWork(self._pools(lines[0], start, end), self._visits(windows, start, end))
            for start, end in itertools.pairwise(cuts)
        ]

    def may_fit(self, lines: Sequence[Sequence[StretchWork]], effort: float, clock: Clock) -> Flags:
        """Tell whether the work may fit some lines. False is a proof.

        `effort` is CP-SAT's limit for each stretch whose result could still change the answer.
        """
        undecided = (
            stretch
            for line in lines
            if self._total(line, "least") < self._work <= self._total(line, "most")
            for stretch in line
            if self._known[stretch].effort < effort
        )
        stretches = list(dict.fromkeys(undecided))
        found = side_by_side(partial(self._solve_stretch, effort, clock), stretches)
        self._known.update(zip(stretches, found, strict=True))
        return np.array([self._total(line, "most") >= self._work for line in lines], dtype=bool)

    def _total(self, line: Sequence[StretchWork], end: Literal["least", "most"]) -> float:
        return float(sum(getattr(self._known[stretch], end) for stretch in line))

    def _pools(self, line: Ints, start: int, end: int) -> tuple[_Pool, ...]:
        pools = []
        for station in range(start + 1, end + 1):
            options, row = self._problem.options(station), line[station - 1]
            robots = zip(self._problem.tools, options.robots[row] * self._tools, strict=True)
            pools += [_Pool(station, t, Mode(options.modes[row]), int(n)) for t, n in robots if n]
        return tuple(pools)

    def _visits(self, windows: Ints, start: int, end: int) -> tuple[_Visit, ...]:
        return tuple(
            _Visit(task, max(first, start + 1), min(last, end), start < first and last <= end)
            for task, (first, last) in zip(self._tasks, windows[self._tasks].tolist(), strict=True)
            if start < last and first <= end
        )

    def _solve_stretch(self, effort: float, clock: Clock, stretch: StretchWork) -> _Output:
        """Bound the work that one stretch can do.

        The objective is the work that is left undone, so a solve cut short errs upwards.
        """
        program, offered = self._program(stretch, clock)
        answer, known = run_cpsat(program, effort), self._known[stretch]
        if answer.finished and answer.values is None:
            return _Output(0, -math.inf, math.inf)
        undone = offered
        if answer.values is not None:
            undone = sum(int(w) * answer.values[v] for v, w in program.objective.items())
        return _Output(
            max(offered - undone, known.least),
            min(offered - math.floor(answer.bound), known.most),
            math.inf if answer.finished else effort,
        )

    def _program(self, stretch: StretchWork, clock: Clock) -> tuple[Program, int]:
        """Build a stretch's program, with the weight of all the operations that could run in it."""
        load, program, offered = self._load, Program(clock), 0
        loads: dict[_Pool, list[tuple[int, int]]] = defaultdict(list)
        for task, first, last, whole in stretch.visits:
            operation = load.operations[task]
            undone = program.variable(0 if whole else operation.copies)
            program.objective[undone], shares = self._weights[task], [undone]
            offered += self._weights[task] * operation.copies
            for pool in (pool for pool in stretch.pools if first <= pool.station <= last):
                work = bin_work(load, Bin(pool.station, pool.tool), pool.mode)
                if work.doable >> task & 1:
                    shares.append(program.variable(operation.copies))
                    loads[pool].append((shares[-1], load.ticks_down[task][work.mount]))
            program.equal(each(shares), operation.copies)
        for pool, terms in loads.items():
            program.at_most(terms, load.ticks_in(pool.robots * load.robot_time[pool.mode]))
        return program, offered
