"""One model's tasks in the form that the solvers use: numbered, ordered and in whole ticks."""

from __future__ import annotations

import copy
import graphlib
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from rald_analysis.line.layout import Layout, Station
from rald_analysis.line.numbers import common_unit
from rald_analysis.line.sections import GEOMETRY, Task, Work
from rald_analysis.line.study import Study
from rald_analysis.line.today import Tie, ties_of
from rald_analysis.solving.parameters import DEFAULTS, Parameters

_MOST_TICKS = 2**44  # Sums of ticks must stay exact in doubles, and far from overflow.


NOWHERE = frozenset({0})  # An empty set of stations would read as "any".


class Mode(IntEnum):
    SINGLE = 0
    TRACK = 1
    DOUBLED = 2

    @classmethod
    def of(cls, station: Station) -> Mode:
        return cls.DOUBLED if station.doubled else cls.TRACK if station.track else cls.SINGLE

    @property
    def cells(self) -> int:
        return 2 if self is Mode.DOUBLED else 1


class ToolMount(NamedTuple):
    """A tool, on a platform or on a transporter."""

    tool: str
    at_transporter: bool


class Arc(NamedTuple):
    """`task` ends before the arc's owner starts: at an earlier station, if `strict`."""

    task: int
    strict: bool


Graph = Sequence[Sequence[Arc]]


@dataclass(frozen=True)
class Operation:
    """A task that the model has."""

    name: str
    kind: str
    copies: int
    duration: Fraction
    times: dict[ToolMount, Fraction]
    single: bool
    stations: frozenset[int] | None
    tied_by: str = ""
    """`fixtures` or `taught`, where those narrow its stations."""

    @property
    def geometry(self) -> bool:
        return self.kind == GEOMETRY

    def can_run(self, tool: str, station: int, mode: Mode) -> bool:
        return (
            ToolMount(tool, station % 2 == 1) in self.times
            and not (self.single and mode is Mode.DOUBLED)
            and (self.stations is None or station in self.stations)
        )


class Workload:
    """The operations of one model, each after all its predecessors."""

    def __init__(self, study: Study, model: str, parameters: Parameters = DEFAULTS) -> None:
        self.model, self.parameters = model, parameters
        self.per_robot = study.line.robot_loads != "pooled"
        self.scheduled = study.line.robot_loads == "scheduled"
        single = study.cycle_time(model) - study.dead_time
        self.robot_time = {
            Mode.SINGLE: single,
            Mode.TRACK: single - study.track_time,
            Mode.DOUBLED: single + study.cycle_time(model),
        }
        self.operations: list[Operation] = []
        self.predecessors: list[list[Arc]] = []
        self.ancestors: list[int] = []
        self._add_operations(study)
        self.index = index = {
            operation.name: number for number, operation in enumerate(self.operations)
        }
        self.apart: list[set[int]] = [set() for _ in self.operations]
        for name, number in index.items():
            for other in study.tasks[name].incompatible:
                if other in index:
                    self.apart[number].add(index[other])
                    self.apart[index[other]].add(number)
        self.groups = self._together(study)

    def _together(self, study: Study) -> list[list[int]]:
        """Return the sets of operations whose copies all run at one station."""
        groups: list[set[int]] = []
        for name, number in self.index.items():
            if own := {self.index[o] for o in study.tasks[name].together if o in self.index}:
                touching = [group for group in groups if group & {number, *own}]
                groups = [g for g in groups if g not in touching] + [own.union({number}, *touching)]
        return [sorted(group) for group in groups]

    def tied(self, ties: Iterable[Tie]) -> Workload:
        """Return the same work, with each tied operation held to the stations of its ties."""
        if not (own := [tie for tie in ties if tie.task in self.index]):
            return self
        held = copy.copy(self)
        held.operations = list(self.operations)
        for tie in own:
            operation = held.operations[self.index[tie.task]]
            stations = tie.stations & (operation.stations or tie.stations) or NOWHERE
            narrowed = replace(operation, stations=stations, tied_by=operation.tied_by or tie.field)
            held.operations[self.index[tie.task]] = narrowed
        return held

    def with_robots(self, *, scheduled: bool) -> Workload:
        """Return the same work, with each robot's own time, and maybe a timeline."""
        stricter = copy.copy(self)
        stricter.per_robot, stricter.scheduled = True, scheduled
        return stricter

    def fits_a_robot(self, operation: Operation, tool: str, station: int, mode: Mode) -> bool:
        """Tell whether it may run there, and one robot has the time for a copy."""
        return (
            operation.can_run(tool, station, mode)
            and operation.times[ToolMount(tool, station % 2 == 1)] <= self.robot_time[mode]
        )

    @cached_property
    def _most_work(self) -> Fraction:
        return Fraction(sum(max(o.times.values(), default=0) * o.copies for o in self.operations))

    @cached_property
    def tick(self) -> Fraction:
        """The largest unit that divides all copy times, unless that is too fine."""
        unit = common_unit(time for o in self.operations for time in o.times.values())
        return max(unit, self._most_work / _MOST_TICKS)

    @cached_property
    def total_ticks(self) -> int:
        """More than any bin can be asked to hold."""
        return math.ceil(self._most_work / self.tick) + sum(o.copies for o in self.operations)

    def _add_operations(self, study: Study) -> None:
        graph = {name: task.after(self.model) for name, task in study.tasks.items()}
        # For each task, the operations that its successors wait for, as bits.
        through: dict[str, int] = {}
        times: dict[object, dict[ToolMount, Fraction]] = {}  # Many tasks are alike.
        for name in graphlib.TopologicalSorter(graph).static_order():
            waits = 0
            for other in graph[name]:
                waits |= through[other]
            task = study.tasks[name]
            work = task.work.get(self.model)
            if work is None or not work.copies:
                through[name] = waits
                continue
            alike = task.kind, work.duration.as_integer_ratio(), *work.duration_on.items()
            if alike not in times:
                times[alike] = _copy_times(study, task.kind, work)
            operation = _operation(name, task, work, times[alike])
            through[name] = waits | 1 << len(self.operations)
            arcs, unexplained = [], waits
            while unexplained:  # The transitive reduction: the latest operation is always direct.
                latest = unexplained.bit_length() - 1
                arcs.append(Arc(latest, operation.geometry))
                unexplained &= ~(self.ancestors[latest] | 1 << latest)
            self.operations.append(operation)
            self.predecessors.append(arcs)
            self.ancestors.append(waits)

    @cached_property
    def successors(self) -> list[list[Arc]]:
        arcs: list[list[Arc]] = [[] for _ in self.operations]
        for task, predecessors in enumerate(self.predecessors):
            for other, strict in predecessors:
                arcs[other].append(Arc(task, strict))
        return arcs

    def graph(self, *, backward: bool) -> tuple[Sequence[int], Graph]:
        """Return an order of the operations and what each waits for, seen from either end."""
        order = range(len(self.operations))
        return (order[::-1], self.successors) if backward else (order, self.predecessors)

    @cached_property
    def joins_ahead(self) -> list[int]:
        """For each operation, the longest run of strict arcs that follows it."""
        ahead = [0] * len(self.operations)
        for task in reversed(range(len(ahead))):
            ahead[task] = max((ahead[t] + strict for t, strict in self.successors[task]), default=0)
        return ahead

    @cached_property
    def ticks_down(self) -> list[dict[ToolMount, int]]:
        """Copy times that never rule out a valid plan. Exact unless the input is very fine."""
        return [
            {mount: t // self.tick for mount, t in operation.times.items()}
            for operation in self.operations
        ]

    @cached_property
    def ticks_up(self) -> list[dict[ToolMount, int]]:
        """Copy times that never admit an invalid plan."""
        return [
            {mount: -(-t // self.tick) for mount, t in operation.times.items()}
            for operation in self.operations
        ]

    @cached_property
    def longest_ticks(self) -> dict[ToolMount, int]:
        mounts = {mount for ticks in self.ticks_up for mount in ticks}
        return {mount: max(ticks.get(mount, 0) for ticks in self.ticks_up) for mount in mounts}

    def ticks_in(self, time: Fraction) -> int:
        return min(time // self.tick, self.total_ticks)


def _copy_times(study: Study, kind: str, work: Work) -> dict[ToolMount, Fraction]:
    line, times = study.line, {}
    for tool, equipment in study.equipment.items():
        if kind in equipment.kinds:
            time = work.duration_on.get(tool, work.duration * equipment.time_factor)
            time *= line.task_factor
            if equipment.platform_cost is not None:
                times[ToolMount(tool, False)] = time
            if equipment.transporter_cost is not None and kind != GEOMETRY:
                times[ToolMount(tool, True)] = time * line.transporter_time_factor
    return times


def _operation(name: str, task: Task, work: Work, times: dict[ToolMount, Fraction]) -> Operation:
    single = task.single_station or task.kind == GEOMETRY
    stations = frozenset(task.stations) if task.stations else None
    return Operation(name, task.kind, work.copies, work.duration, times, single, stations)


def members(bits: int) -> Iterator[int]:
    """Yield the operations of a set that is held as bits."""
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def workload_on(study: Study, model: str, layout: Layout) -> Workload:
    """Return a model's work on one layout, whose fixtures and taught tasks it must keep to."""
    return Workload(study, model).tied(ties_of(study, layout) if layout else ())
