"""The part of a program that places one model's copies: shared by design and by checks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from rald_analysis.line.plan import Placement, Plan
from rald_analysis.solving.backends.program import Priority, Program, each
from rald_analysis.solving.problem.bins import Bin
from rald_analysis.solving.problem.workload import Workload

Room = list[dict[Bin, int]]
"""For each operation, the bins that could take a copy, and the most that each could take."""


class CopyVariables:
    """Variables for the copies in each bin, and every rule on them but the bins' time."""

    def __init__(self, program: Program, workload: Workload, room: Room) -> None:
        self.workload, self._program = workload, program
        self.copies = [
            {place: program.variable(most) for place, most in bins.items()} for bins in room
        ]
        self.in_bin: dict[Bin, list[tuple[int, int]]] = defaultdict(list)
        self._at: list[dict[int, list[int]]] = [defaultdict(list) for _ in room]
        for task, bins in enumerate(self.copies):
            for place, variable in sorted(bins.items(), key=lambda item: item[0].station):
                self.in_bin[place].append((task, variable))
                self._at[task][place.station].append(variable)
        # Each binary is 1 where one of these operations runs at one of these stations.
        self._flags: dict[int, tuple[Sequence[int], range]] = {}
        self._every_copy_runs()
        self._precedence()
        self._incompatible_operations_stay_apart()
        self._groups_share_a_station()

    def load(self, place: Bin) -> list[tuple[int, int]]:
        """Return the ticks of work in a bin."""
        ticks = self.workload.ticks_down
        return [(variable, ticks[task][place.mount]) for task, variable in self.in_bin[place]]

    def at(self, task: int) -> Mapping[int, list[int]]:
        """Return the variables of an operation's copies, by station."""
        return {station: copies for station, copies in self._at[task].items() if copies}

    def cells(self) -> dict[int, list[Bin]]:
        """Return the bins of each station."""
        cells: dict[int, list[Bin]] = defaultdict(list)
        for place in self.in_bin:
            cells[place.station].append(place)
        return cells

    def awaits(self, cell: Sequence[Bin]) -> dict[int, list[int]]:
        """Return for each operation that could run in a cell those that it could wait for there."""
        tasks = {task for place in cell for task, _ in self.in_bin[place]}
        arcs = self.workload.predecessors
        return {
            task: [arc.task for arc in arcs[task] if arc.task in tasks and not arc.strict]
            for task in sorted(tasks)
        }

    def _every_copy_runs(self) -> None:
        """Require that every copy runs somewhere (equation 2)."""
        for operation, bins in zip(self.workload.operations, self.copies, strict=True):
            self._program.equal(each(bins.values()), operation.copies)

    def _up_to(self, task: int, last: int) -> list[int]:
        return [v for station, here in self._at[task].items() if station <= last for v in here]

    def _precedence(self) -> None:
        """Require that no operation starts before its predecessors end.

        Operations with the same predecessors share binaries for "they may start by here".
        """
        program, operations = self._program, self.workload.operations
        waiting = defaultdict(list)
        for task, arcs in enumerate(self.workload.predecessors):
            if arcs and self._at[task]:
                waiting[tuple(arcs)].append(task)
        for awaited, tasks in waiting.items():
            all_done = max(max(self._at[other], default=0) + strict for other, strict in awaited)
            earlier = None
            for station in sorted({s for task in tasks for s in self._at[task] if s < all_done}):
                started = program.variable(priority=Priority.WORK)
                self._flags[started] = tasks, range(station + 1)
                if earlier is not None:
                    program.at_most([(earlier, 1), (started, -1)])
                earlier = started
                for task in tasks:
                    if station in self._at[task]:
                        so_far = self._up_to(task, station)
                        program.at_most([*each(so_far), (started, -operations[task].copies)])
                for other, strict in awaited:
                    done = self._up_to(other, station - strict)
                    if len(done) < len(self.copies[other]):
                        program.at_least([*each(done), (started, -operations[other].copies)])

    def _incompatible_operations_stay_apart(self) -> None:
        """Keep incompatible operations at different stations (equations 21 and 24)."""
        present: dict[tuple[int, int], int] = {}

        def occurs(task: int, station: int) -> int:
            if (task, station) not in present:
                flag = present[task, station] = self._program.variable(priority=Priority.WORK)
                self._flags[flag] = [task], range(station, station + 1)
                copies = self.workload.operations[task].copies
                self._program.at_most([*each(self._at[task][station]), (flag, -copies)])
            return present[task, station]

        for task, others in enumerate(self.workload.apart):
            for other in sorted(other for other in others if other < task):
                for station in sorted(self._at[task].keys() & self._at[other].keys()):
                    self._program.at_most(each([occurs(task, station), occurs(other, station)]), 1)

    def _groups_share_a_station(self) -> None:
        for group in self.workload.groups:
            for station in sorted({station for task in group for station in self._at[task]}):
                chosen = self._program.variable(priority=Priority.WORK)
                self._flags[chosen] = group, range(station, station + 1)
                for task in group:
                    copies = self.workload.operations[task].copies
                    self._program.equal([*each(self._at[task].get(station, ())), (chosen, -copies)])

    def plan(self, values: Sequence[int]) -> Plan:
        placed = (
            Placement(operation.name, place.station, place.tool, values[variable], place.robot)
            for operation, bins in zip(self.workload.operations, self.copies, strict=True)
            for place, variable in bins.items()
            if values[variable]
        )
        return Plan(sorted(placed, key=lambda entry: entry.station))

    def values(self, plan: Plan) -> Mapping[int, int]:
        """Return the value of every variable in a known plan."""
        index = self.workload.index
        values = {variable: 0 for bins in self.copies for variable in bins.values()}
        used: list[set[int]] = [set() for _ in index]
        for entry in plan:
            task = index[entry.task]
            robot = entry.robot if self.workload.per_robot else None
            place = Bin(entry.station, entry.equipment, robot)
            used[task].add(entry.station)
            if place in self.copies[task]:
                values[self.copies[task][place]] += entry.copies
        for flag, (tasks, stations) in self._flags.items():
            values[flag] = int(any(station in stations for task in tasks for station in used[task]))
        return values
