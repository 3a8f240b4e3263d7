"""The equations as Michels et al. (2018) print them: the reference for tests and benchmarks.

Numbers in the docstrings are the paper's. Several models share the hardware variables.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import ClassVar

from rald_analysis.line.errors import refuse
from rald_analysis.line.hardware import ToolMount
from rald_analysis.line.parts import Part
from rald_analysis.line.plan import Placement, Plan, PlannedLine
from rald_analysis.line.standing import StandingLine
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.backends.program import Program, each
from rald_analysis.solving.backends.scip import Settings
from rald_analysis.solving.formulations.objective import Objective
from rald_analysis.solving.problem.problem import Problem
from rald_analysis.solving.problem.workload import Mode, Workload

_NO_TOOL = ""
_MOST_TERMS = 3_000_000  # About half a gigabyte, and far past what SCIP can solve in this form.

Copies = list[dict[int, dict[str, int]]]
"""vTd, by operation, station and tool."""


def _require_small(problem: Problem, length: int) -> None:
    """Refuse a model that would be too large to build.

    Equations 4 and 5 sum over all earlier stations, so they grow with the length squared.
    """
    terms = sum(
        len({mount.tool for mount in operation.times}) * length * (length + 2 * len(arcs) + 10)
        for load in problem.workloads
        for operation, arcs in zip(load.operations, load.predecessors, strict=True)
    )
    if terms > _MOST_TERMS:
        raise refuse(
            f"for {length:,} stations the paper's equations have about {terms:,} terms, "
            f"past the limit of {_MOST_TERMS:,}.",
            "set a smaller line.max_stations, or use the tight formulation.",
            "formulation",
        )


class PaperModel:
    settings: ClassVar[Settings] = {}

    def __init__(
        self, problem: Problem, length: int, clock: Clock, cutoff: float = math.inf
    ) -> None:
        _require_small(problem, length)
        self.objective = Objective(problem, cutoff)
        self._problem, self._stations = problem, range(1, length + 1)
        self._most = problem.study.line.max_robots_per_cell
        self.program = program = Program(clock)
        self._open = {s: program.variable() for s in self._stations}
        doubling = int(problem.study.line.parallel_stations)
        self._doubled = {s: program.variable(doubling) for s in self._stations}
        self._track = {s: program.variable() for s in self._stations[::2]}
        self._per_cell = {
            s: {e: program.variable(math.inf) for e in problem.tools_at(s) + [_NO_TOOL] * (s % 2)}
            for s in self._stations
        }
        robots = [v for tools in self._per_cell.values() for v in tools.values()]
        for s, tools in self._per_cell.items():
            for variable in tools.values():
                program.variables[variable].highest = self._most
            program.at_most(each(v for tool, v in tools.items() if tool), problem.most_robots(s))
        self.hardware = [*self._open.values(), *self._doubled.values(), *robots]
        self._shape()
        self._cost()
        self._copies = {load.model: self._balance(load) for load in problem.workloads}

    def _shape(self) -> None:
        """Add the robots of a cell (12), the open stations (15 to 18) and tracks (19, 20)."""
        program = self.program
        for s in self._stations:
            robots = each(self._per_cell[s].values())
            if s % 2 == 0:
                program.at_most(robots, self._most)
            elif s == 1:
                program.equal(robots, 1)
            else:
                program.equal([*robots, (self._open[s - 1], -1)])
            if s > 1:
                program.at_most([(self._open[s], 1), (self._open[s - 1], -1)])
            program.at_most([(self._doubled[s], 1), (self._open[s], -1)])
        for s, track in self._track.items():
            for beside in (s + 1, s - 1):
                if beside in self._doubled:
                    program.at_least(
                        [(track, 1), (self._doubled[s], 1), (self._doubled[beside], -1)]
                    )

    def _cost(self) -> None:
        """Add the cost (1), over the robots of all cells (13, 14)."""
        program, objective = self.program, self.objective

        def price(category: str, tool: str = _NO_TOOL) -> float:
            return objective.in_units(objective.price(Part(category, tool)))

        for s in self._stations:
            for tool, per_cell in self._per_cell[s].items():
                total = program.variable(math.inf)
                program.at_least([(total, 1), (per_cell, -1)])
                twice = [(total, 1), (per_cell, -2), (self._doubled[s], -2 * self._most)]
                program.at_least(twice, -2 * self._most)
                program.objective[total] = price("transporter" if s % 2 else "platform robot", tool)
            if s % 2:
                program.objective[self._track[s]] = price("track")
            else:
                for cell in (self._open[s], self._doubled[s]):
                    program.objective[cell] = price("platform cell")

    def _balance(self, load: Workload) -> Copies:
        # The printed equations would let the robots of a cell share one copy.
        roomiest = load.robot_time[Mode.DOUBLED]
        copies: Copies = [
            {
                s: {
                    tool: self.program.variable(operation.copies)
                    for tool in self._per_cell[s]
                    if operation.permission.allows(s, tool, None, doubled=False)
                    and operation.times[ToolMount(tool, s % 2 == 1)] <= roomiest
                }
                for s in self._stations
            }
            for operation in load.operations
        ]
        self._precedence(load, copies)
        self._useful_time(load, copies)
        self._extra_restrictions(load, copies)
        self._whole_copies_and_groups(load, copies)
        return copies

    def _precedence(self, load: Workload, copies: Copies) -> None:
        """Require that every copy runs (2), and none before its predecessors end (3 to 5)."""
        program, ended = self.program, []
        for operation, at, arcs in zip(load.operations, copies, load.predecessors, strict=True):
            ended.append({s: program.variable() for s in self._stations})
            so_far: list[int] = []
            for s in self._stations:
                so_far += at[s].values()
                program.at_least([*each(so_far, 1 / operation.copies), (ended[-1][s], -1)])
                program.at_most([*each(so_far), (ended[-1][s], -1)], operation.copies - 1)
                for other, _ in arcs:
                    for variable in at[s].values():
                        program.at_least([(ended[other][s], operation.copies), (variable, -1)])
            program.equal(each(so_far), operation.copies)

    def _useful_time(self, load: Workload, copies: Copies) -> None:
        """Fit the time used (6) to the time that there is (8 to 11), in thousandths of a cycle."""
        program, most, cycle = self.program, self._most, 1000
        unit = self._problem.study.cycle_time(load.model) / cycle
        single, track, doubled = (float(load.robot_time[mode] / unit) for mode in Mode)
        for s in self._stations:
            whole_station = []
            for tool, robots in self._per_cell[s].items():
                used, work = program.variable(math.inf, whole=False), []
                for operation, at in zip(load.operations, copies, strict=True):
                    if tool in at[s]:
                        time = float(operation.times[ToolMount(tool, s % 2 == 1)] / unit)
                        work.append((at[s][tool], time))
                        if time < 0.1:  # The paper has no copy so short that it needs no robot.
                            program.at_most([(at[s][tool], 1), (robots, -operation.copies)])
                            program.at_most([(at[s][tool], 1), (self._open[s], -operation.copies)])
                program.equal([*work, (used, -1)])
                program.at_most([(used, 1), (self._open[s], -doubled * most)])
                program.at_most([(used, 1), (robots, -single), (self._doubled[s], -most * cycle)])
                program.at_most([(used, 1), (robots, -doubled)])
                whole_station += [(used, 1), (robots, -single)]
            if s % 2:
                slack = [(self._doubled[s], -most * cycle), (self._track[s], single - track)]
                program.at_most([*whole_station, *slack])

    def _extra_restrictions(self, load: Workload, copies: Copies) -> None:
        """Add where a task occurs (21, 22), single stations (23) and incompatible pairs (24)."""
        program = self.program
        occurs: list[dict[int, int]] = []
        for task, (operation, at) in enumerate(zip(load.operations, copies, strict=True)):
            occurs.append({s: program.variable() for s in self._stations if at[s]})
            apart = {other for other in load.apart[task] if other < task}
            apart |= {other for other, strict in load.predecessors[task] if strict}
            for s, here in occurs[task].items():
                program.at_least([(here, 1), *each(at[s].values(), -1 / operation.copies)])
                program.at_most([(here, 1), *each(at[s].values(), -1)])
                if not operation.permission.in_doubled:
                    program.at_most(each([here, self._doubled[s]]), 1)
                for other in sorted(apart):
                    if s in occurs[other]:
                        program.at_most(each([here, occurs[other][s]]), 1)

    def _whole_copies_and_groups(self, load: Workload, copies: Copies) -> None:
        """Add two rules beyond the paper: a long copy needs a doubled station, and `together`."""
        program, single = self.program, load.robot_time[Mode.SINGLE]
        for operation, at in zip(load.operations, copies, strict=True):
            for s in self._stations:
                for tool, variable in at[s].items():
                    if operation.times[ToolMount(tool, s % 2 == 1)] > single:
                        program.at_most([(variable, 1), (self._doubled[s], -operation.copies)])
        for group in load.groups:
            for s in self._stations:
                chosen = program.variable()
                for task in group:
                    here = each(copies[task][s].values())
                    program.equal([*here, (chosen, -load.operations[task].copies)])

    def line(self, values: Sequence[int]) -> PlannedLine:
        """Read the line from a solution.

        The length comes from the platforms: an idle last transporter may stay "closed".
        """
        problem, stations = self._problem, []
        for s in self._stations[: 1 + 2 * sum(values[self._open[s]] for s in self._stations[1::2])]:
            tracked = Mode.TRACK if s % 2 and values[self._track[s]] else Mode.SINGLE
            robots = defaultdict(int, {tool: values[v] for tool, v in self._per_cell[s].items()})
            mode = Mode.DOUBLED if values[self._doubled[s]] else tracked
            stations.append(problem.station(s, mode, [robots[tool] for tool in problem.tools]))
        plans = {
            load.model: Plan(
                Placement(operation.name, s, tool, values[variable])
                for s in self._stations
                for operation, at in zip(load.operations, self._copies[load.model], strict=True)
                for tool, variable in at[s].items()
                if values[variable]
            )
            for load in problem.workloads
        }
        return PlannedLine(StandingLine(tuple(stations)), plans)
