"""The order of work in a cell: the times that follow from it, and variables that choose it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from rald_analysis.line.plan import Placement, Plan
from rald_analysis.solving.assignment.variables import CopyVariables
from rald_analysis.solving.backends.program import Interval, Program
from rald_analysis.solving.problem.bins import Bin
from rald_analysis.solving.problem.workload import Workload, members


def bin_of(entry: Placement) -> Bin:
    return Bin(entry.station, entry.equipment, entry.robot)


def time_of(workload: Workload, entry: Placement) -> Fraction:
    return entry.copies * workload.operations[workload.index[entry.task]].times[bin_of(entry).mount]


def timed(workload: Workload, plan: Sequence[Placement]) -> Plan:
    """Return each entry as early as it can start, in the order of the given starts.

    Without starts, the order is that of the operations, which keeps precedence.
    """

    def place_in_order(entry: Placement) -> tuple[object, ...]:
        takes_time = entry.start is not None and time_of(workload, entry) > 0
        return entry.station, entry.start or 0, takes_time, workload.index[entry.task]

    free: dict[Bin, Fraction] = defaultdict(Fraction)
    ends: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
    entries = []
    for entry in sorted(plan, key=place_in_order):
        task, robot = workload.index[entry.task], bin_of(entry)
        awaited = (ends[arc.task, entry.station] for arc in workload.predecessors[task])
        start = max([free[robot], *awaited])
        free[robot] = start + time_of(workload, entry)
        ends[task, entry.station] = max(ends[task, entry.station], free[robot])
        entries.append(entry._replace(start=start))
    return Plan(entries)


def timed_as_listed(workload: Workload, plan: Sequence[Placement]) -> Plan:
    """Return each entry as early as it can start, in the order of the list."""
    return timed(workload, [entry._replace(start=n) for n, entry in enumerate(plan)])


class Timelines:
    """For CP-SAT: an interval for each robot's copies of an operation.

    A cell gets none if it has one robot, or no two operations that could wait for each other: any
    order that keeps precedence then leaves no robot waiting.
    """

    def __init__(self, program: Program, copies: CopyVariables, horizon: Mapping[Bin, int]) -> None:
        self._program, self.copies, self._workload = program, copies, copies.workload
        self._finish: dict[Bin, int] = {}
        self.blocks: dict[tuple[int, Bin], Interval] = {}
        for robots in copies.cells().values() if self._workload.scheduled else ():
            awaits = copies.awaits(robots)
            arcs = [(first, task) for task, firsts in awaits.items() for first in firsts]
            if arcs and len(robots) > 1:
                self._add_cell(robots, arcs, max(horizon[robot] for robot in robots))

    def span(self, place: Bin) -> list[tuple[int, int]]:
        """Return the ticks until a bin is done."""
        return [(self._finish[place], 1)] if place in self._finish else self.copies.load(place)

    def _add_cell(self, robots: list[Bin], arcs: list[tuple[int, int]], horizon: int) -> None:
        program, blocks = self._program, defaultdict(list)
        for robot in robots:
            finish = self._finish[robot] = program.variable(horizon)
            program.at_most([*self.copies.load(robot), (finish, -1)])
            own = [
                self._block(task, robot, count, horizon)
                for task, count in self.copies.in_bin[robot]
            ]
            program.disjoint.append(own)
            for (task, _), block in zip(self.copies.in_bin[robot], own, strict=True):
                program.at_most([(block.end, 1), (finish, -1)])
                blocks[task].append(block)
        for awaited in dict.fromkeys(first for first, _ in arcs):
            done = program.variable(horizon)
            for block in blocks[awaited]:
                program.at_most([(block.end, 1), (done, -1)])
            for block in (b for first, later in arcs if first == awaited for b in blocks[later]):
                program.at_most_if(block.present, [(done, 1), (block.start, -1)])
            # Redundant, but quicker: the predecessors of `awaited` also end by `done`.
            before = {awaited, *members(self._workload.ancestors[awaited])}
            for robot in robots:
                work = [
                    (block.copies, block.length)
                    for task, _ in self.copies.in_bin[robot]
                    if task in before and (block := self.blocks[task, robot])
                ]
                if work and (own_block := self.blocks.get((awaited, robot))):
                    program.at_most_if(own_block.present, [*work, (done, -1)])

    def _block(self, task: int, robot: Bin, count: int, horizon: int) -> Interval:
        program, length = self._program, self._workload.ticks_down[task][robot.mount]
        start, end, present = (
            program.variable(horizon),
            program.variable(horizon),
            program.variable(),
        )
        program.at_most([(count, 1), (present, -program.variables[count].highest)])
        program.at_most([(present, 1), (count, -1)])
        program.at_most([(start, 1), (present, -horizon)])
        program.equal([(start, 1), (count, length), (end, -1)])
        block = self.blocks[task, robot] = Interval(start, count, length, end, present)
        return block

    def plan(self, values: Sequence[int]) -> Plan:
        plan, index = self.copies.plan(values), self._workload.index
        if not self._workload.scheduled:
            return plan
        ordered = (
            entry._replace(start=values[block.start])
            if (block := self.blocks.get((index[entry.task], bin_of(entry))))
            else entry
            for entry in plan
        )
        return timed(self._workload, list(ordered))
