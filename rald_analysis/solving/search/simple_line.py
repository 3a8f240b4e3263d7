"""One model on a plain row of platforms: line balancing, as the textbooks have it."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from rald_analysis.line.hardware import StationHardware, ToolMount
from rald_analysis.line.plan import Placement, Plan, PlannedLine
from rald_analysis.line.standing import StandingLine
from rald_analysis.solving.assignment.timeline import timed
from rald_analysis.solving.problem.arrays import Flags, Ints
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.problem.workload import Mode, members
from rald_analysis.solving.search.branch_and_remember import GROWTH, OneEnd, best_weightings
from rald_analysis.solving.search.equal_cells import EqualCells, cheapest_cells
from rald_analysis.solving.search.tool_choice import Workstations, cheapest_row

_LONGEST_CYCLE = 2**36  # Ticks or price steps. Multiples of these must fit 64 bits.
_MOST_COPIES = 1500  # Each copy is a task here, and the dominance rule compares all pairs.
_CELL_EFFORT = 20.0  # What is still open after this much of CP-SAT goes to the layout search.


class SimpleLine:
    """A row of single platforms, between transporters that only handle parts.

    It has three exact methods: for equal workstations, for one robot with a choice of tools, and
    for equal robots that share a cell's timeline.
    """

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._problem = incumbent, incumbent.problem
        [self._load], self._mounts = self._problem.workloads, sorted(self._problem.mounts)
        self._tuning = self._problem.parameters
        self._operations = [n for n, o in enumerate(self._load.operations) for _ in range(o.copies)]
        self._cycle = self._load.ticks_in(self._load.robot_time[Mode.SINGLE])

    @classmethod
    def of(cls, incumbent: Incumbent) -> SimpleLine | None:
        """Return the problem as such a row, if it is one.

        A platform without a robot can be cut out, as no rule here names a station or a neighbour.
        """
        problem, (load, *others) = incumbent.problem, incumbent.problem.workloads
        simple = (
            not (others or problem.anchors or problem.named_stations or problem.shortest > 1)
            and {mount.at_transporter for mount in problem.mounts} == {False}
            and problem.modes(1) == problem.modes(2) == [Mode.SINGLE]
            and not (load.groups or any(load.apart))
            and not any(operation.geometry for operation in load.operations)
            and load.ticks_down == load.ticks_up
            and load.ticks_in(load.robot_time[Mode.SINGLE]) > 0
            and sum(o.copies for o in load.operations) <= _MOST_COPIES
        )
        return cls(incumbent) if simple else None

    def solve(self) -> None:
        """Find and prove the cheapest line, if a method suits and its effort is enough."""
        alone, one_tool = self._problem.most_robots(2) == 1, len(self._mounts) == 1
        few = len(self._operations) <= self._tuning.few_copies
        # A robot does its copies of a task without a break, which `_fill_cells` cannot ensure.
        singles = len(self._operations) == len(self._load.operations)
        if alone and one_tool:
            self._balance()
        elif alone and few and self._cycle < _LONGEST_CYCLE:
            self._choose_tools()
        elif one_tool and few and singles and self._load.scheduled and self._times().all():
            self._fill_cells()

    def _station(
        self, number: int, mount: ToolMount | None = None, robots: int = 1
    ) -> StationHardware:
        """Return a platform with some robots, or the cheapest transporter."""
        problem = self._problem
        if mount is None:
            cheapest = problem.options(1).robots[problem.options(1).costs.argmin()]
            return problem.station(number, Mode.SINGLE, cheapest.tolist())
        return problem.station(
            number, Mode.SINGLE, [robots * (t == mount.tool) for t in problem.tools]
        )

    def _price(self, mount: ToolMount | None, robots: int = 1) -> Fraction:
        """Return the price of a platform and its transporter; with no `mount`, of the latter."""
        platform = self._problem.purchase(self._station(2, mount, robots)) if mount else 0
        return platform + self._problem.purchase(self._station(1))

    def _times(self) -> Ints:
        ticks, never = self._load.ticks_up, self._cycle + 1
        table = [
            [ticks[task].get(mount, never) for mount in self._mounts] for task in self._operations
        ]
        return np.array(table, dtype=np.int64)

    def _before(self) -> Flags:
        load, operations = self._load, np.array(self._operations)
        precedes = np.zeros((len(load.operations),) * 2, dtype=bool)
        for task, ancestors in enumerate(load.ancestors):
            precedes[list(members(ancestors)), task] = True
        # Copies of one task are alike, so they may as well run in their order.
        in_order: Flags = np.triu(operations == operations[:, None], 1)
        return np.asarray(precedes[np.ix_(operations, operations)] | in_order)

    def _offer(
        self, cells: Sequence[tuple[ToolMount, Sequence[Sequence[int]]]], starts: Sequence[int] = ()
    ) -> None:
        """Offer a line, given each platform's tool and each of its robots' copies."""
        load, plan, layout = self._load, list[Placement](), [self._station(1)]
        for mount, robots in cells:
            number = len(layout) + 1
            layout += [self._station(number, mount, len(robots)), self._station(number + 1)]
            for robot, copies in enumerate(robots, 1):
                begins = {self._operations[copy]: starts[copy] for copy in copies if starts}
                for task, count in sorted(Counter(self._operations[c] for c in copies).items()):
                    start = begins.get(task, len(plan)) if load.scheduled else None
                    name, own = load.operations[task].name, robot if load.per_robot else None
                    plan.append(Placement(name, number, mount.tool, count, own, start))
        if len(layout) <= self._problem.limit:
            whole = timed(load, plan) if load.scheduled else Plan(plan)
            self._incumbent.offer(PlannedLine(StandingLine(tuple(layout)), {load.model: whole}))

    def _balance(self) -> None:
        """Find the fewest equal workstations, unless the memory for that runs out."""
        incumbent, [mount], nodes = self._incumbent, self._mounts, self._tuning.first_nodes
        times, before = self._times()[:, 0].copy(), self._before()
        weights, capacities = best_weightings(times, self._cycle)
        ends = [
            OneEnd(weights, capacities, each, self._tuning.first_steps)
            for each in (before, before.T)
        ]
        first, each = float(self._price(None)), float(self._price(mount))
        fewest = max(end.bound for end in ends)
        most = min(self._problem.limit // 2, len(self._operations))
        incumbent.raise_bound(first + each * fewest)
        while not all(end.full for end in ends):
            for end in ends:
                while True:
                    while most >= fewest and first + each * most >= incumbent.cutoff:
                        most -= 1
                    if most < fewest or end.exhausted:
                        incumbent.raise_bound(math.inf)
                        return
                    if loads := end.search(most, nodes, incumbent.clock):
                        self._offer(
                            [(mount, [own]) for own in loads[:: 1 if end is ends[0] else -1]]
                        )
                        end.restart()
                    elif not end.exhausted:
                        break
                end.widen()
            nodes *= GROWTH

    def _choose_tools(self) -> None:
        """Run the dynamic program ever wider, from each end in turn."""
        incumbent, first = self._incumbent, float(self._price(None))
        times, before = self._times(), self._before()
        prices = np.array([float(self._price(mount)) for mount in self._mounts])
        for turn, width in enumerate(self._tuning.tool_choice_widths):
            way, cutoff = -1 if turn % 2 else 1, incumbent.cutoff - first
            line = Workstations(times, self._cycle, before.T if way < 0 else before, prices)
            loads, bound = cheapest_row(line, cutoff, width, incumbent.clock)
            if loads:
                self._offer([(self._mounts[tool], [copies]) for tool, copies in loads[::way]])
                # The program knows no limit on stations, so its row may be only a bound.
                bound = min(bound, math.fsum(prices[tool] for tool, _ in loads))
            incumbent.raise_bound(first + bound)
            if incumbent.proven or 2 * len(loads) >= self._problem.limit:
                return

    def _fill_cells(self) -> None:
        incumbent, problem, [mount] = self._incumbent, self._problem, self._mounts
        step, first, times = problem.cost_step, self._price(None), self._times()[:, 0].tolist()
        platform, robot = self._price(mount, 0), self._price(mount) - self._price(mount, 0)
        # A row of single robots is a first line.
        line = Workstations(self._times(), self._cycle, self._before(), np.ones(1))
        loads = cheapest_row(
            line, math.inf, self._tuning.tool_choice_widths[0], incumbent.clock
        ).loads
        self._offer([(mount, [copies]) for _, copies in loads])
        prices = int(platform / step), int(robot / step)
        if math.isinf(incumbent.cutoff) or max(*prices, self._cycle) >= _LONGEST_CYCLE:
            return
        dearest = math.floor((Fraction(incumbent.cutoff) - first) / step)
        # Each platform has a robot, so this many hold every cheaper line.
        platforms = min(dearest // max(sum(prices), 1), problem.limit // 2, len(times))
        if dearest < 0 or platforms < 1:
            incumbent.raise_bound(math.inf)
            return
        cells = EqualCells(times, self._cycle, line.before, problem.most_robots(2), prices)
        starts, bound = cheapest_cells(cells, platforms, dearest, _CELL_EFFORT, incumbent.clock)
        if starts:
            self._offer([(mount, own) for own in self._name_robots(starts, times)], starts)
        incumbent.raise_bound(float(first) + bound * float(step))

    def _name_robots(
        self, starts: Sequence[int], times: Sequence[int]
    ) -> Iterator[list[list[int]]]:
        """Yield each platform's robots. A task goes to the first that is free at its start."""
        in_order = sorted(range(len(starts)), key=starts.__getitem__)
        for _, tasks in itertools.groupby(in_order, lambda task: starts[task] // self._cycle):
            robots: list[list[int]] = []
            for task in tasks:
                free = (r for r in robots if starts[r[-1]] + times[r[-1]] <= starts[task])
                if (robot := next(free, None)) is None:
                    robots.append(robot := [])
                robot.append(task)
            yield robots
