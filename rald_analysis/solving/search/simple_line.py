"""Simple line balancing: one model, on equal workstations that each cost the same."""

from __future__ import annotations

import itertools
import math
from collections import Counter

import numpy as np

from rald_analysis.line.plan import Placement, PlannedLine
from rald_analysis.solving.assignment.timeline import timed
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.problem.workload import Mode, members
from rald_analysis.solving.search.branch_and_remember import Loads, OneEnd, best_weightings


class SimpleLine:
    """Its cost rises with the number of workstations, so the shortest line is the cheapest."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._problem = incumbent, incumbent.problem
        [self._load], [self._post] = self._problem.workloads, self._problem.posts
        self._tuning = self._problem.parameters.simple_line
        self._operations = [n for n, o in enumerate(self._load.operations) for _ in range(o.copies)]

    @classmethod
    def of(cls, incumbent: Incumbent) -> SimpleLine | None:
        """Return the problem as simple line balancing, if it is that.

        Only if transporters cannot work, and each platform is single, with at most one robot.

        A platform without its robot can be cut out, as no rule here names a station or a neighbour.
        """
        problem, (load, *others) = incumbent.problem, incumbent.problem.workloads
        simple = (
            not (
                others
                or problem.ties
                or problem.named_stations
                or problem.shortest > 1
                or load.groups
            )
            and [post.at_transporter for post in problem.posts] == [False]
            and problem.modes(1) == problem.modes(2) == [Mode.SINGLE]
            and problem.most_robots(2) == 1
            and not any(load.apart)
            and not any(operation.geometry for operation in load.operations)
            and load.ticks_down == load.ticks_up
            and load.ticks_in(load.robot_time[Mode.SINGLE]) > 0
            and sum(o.copies for o in load.operations) <= problem.parameters.simple_line.most_copies
        )
        return cls(incumbent) if simple else None

    def _choices(self, workstations: int) -> list[int]:
        transporter, platform = self._problem.options(1), self._problem.options(2)
        bare, manned = int(transporter.costs.argmin()), int(platform.robots.sum(axis=1).argmax())
        return [bare, *[manned, bare] * workstations]

    def _cost(self, workstations: int) -> float:
        rows = zip(itertools.cycle((1, 2)), self._choices(workstations))
        return math.fsum(self._problem.options(station).costs[row] for station, row in rows)

    def _offer(self, loads: Loads) -> None:
        load, plan = self._load, list[Placement]()
        for number, copies in enumerate(loads, 1):
            for task, count in sorted(Counter(self._operations[c] for c in copies).items()):
                name, robot = load.operations[task].name, 1 if load.per_robot else None
                start = len(plan) if load.scheduled else None
                plan.append(Placement(name, 2 * number, self._post.tool, count, robot, start))
        layout = self._problem.layout(self._choices(len(loads)))
        whole = timed(load, plan) if load.scheduled else tuple(plan)
        self._incumbent.offer(PlannedLine(layout, {load.model: whole}))

    def _ends(self) -> list[OneEnd]:
        load, operations = self._load, np.array(self._operations)
        times = np.array([load.ticks_up[task][self._post] for task in operations], dtype=np.int64)
        precedes = np.zeros((len(load.operations),) * 2, dtype=bool)
        for task, ancestors in enumerate(load.ancestors):
            precedes[list(members(ancestors)), task] = True
        # Copies of one task are alike, so they may as well run in their order.
        in_order = np.triu(operations == operations[:, None], 1)
        before = precedes[np.ix_(operations, operations)] | in_order
        cycle = load.ticks_in(load.robot_time[Mode.SINGLE])
        weights, capacities = best_weightings(times, cycle, self._tuning.weightings)
        return [OneEnd(weights, capacities, each, self._tuning) for each in (before, before.T)]

    def solve(self) -> None:
        """Settle the incumbent, unless the memory for it runs out."""
        incumbent, ends, nodes = self._incumbent, self._ends(), self._tuning.first_nodes
        fewest = max(end.bound for end in ends)
        most = min(self._problem.limit // 2, len(self._operations))
        incumbent.raise_bound(self._cost(fewest))
        while not all(end.full for end in ends):
            for end in ends:
                while True:
                    while most >= fewest and self._cost(most) >= incumbent.cutoff:
                        most -= 1
                    if most < fewest or end.exhausted:
                        incumbent.raise_bound(math.inf)
                        return
                    if loads := end.search(most, nodes, incumbent.clock):
                        self._offer(loads if end is ends[0] else loads[::-1])
                        end.restart()
                    elif not end.exhausted:
                        break
                end.widen()
            nodes *= self._tuning.growth
