"""One model's tasks in the form that the solvers use: numbered, ordered and in whole ticks."""

from __future__ import annotations

import functools
import graphlib
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, TypeVarTuple

from rald_analysis.line.anchors import Anchor
from rald_analysis.line.hardware import StationHardware, ToolMount
from rald_analysis.line.numbers import common_unit
from rald_analysis.line.permissions import Permission, permissions_of
from rald_analysis.line.sections import GEOMETRY, Work
from rald_analysis.line.study import Study

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

MOST_TICKS = 2**44  # Sums of ticks must stay exact in doubles, and far from overflow.


class Mode(IntEnum):
    SINGLE = 0
    TRACK = 1
    DOUBLED = 2

    @classmethod
    def of(cls, station: StationHardware) -> Mode:
        return cls.DOUBLED if station.doubled else cls.TRACK if station.track else cls.SINGLE

    @property
    def cells(self) -> int:
        return 2 if self is Mode.DOUBLED else 1


class Arc(NamedTuple):
    """A precedence link to operation `task`. If `strict`, the two may not share a station."""

    task: int
    strict: bool


Graph = Sequence[Sequence[Arc]]


@dataclass(frozen=True)
class Operation:
    """A task as one model has it. `times` holds one copy's time on each permitted tool mount."""

    name: str
    kind: str
    copies: int
    duration: Fraction
    times: Mapping[ToolMount, Fraction]
    permission: Permission

    @property
    def geometry(self) -> bool:
        return self.kind == GEOMETRY


@dataclass(frozen=True, eq=False)
class Workload:
    """The operations of one model, each after all its predecessors.

    Attributes:
        per_robot: Whether each robot has its own time, and does not pool it with its cell's.
        scheduled: Whether robots also wait for each other, in a timeline.
        robot_time: The time that a robot has for tasks, in each mode of its station.
        ancestors: For each operation, all that it waits for, as bits.
        apart: For each operation, those that may not share a station with it.
        groups: The sets of operations whose copies all run at one station.
        tick: The largest unit that divides all copy times, unless that is too fine.
        total_ticks: An upper bound on all the work together. It stands for unlimited time.
    """

    study: Study
    model: str
    per_robot: bool
    scheduled: bool
    robot_time: Mapping[Mode, Fraction]
    operations: Sequence[Operation]
    predecessors: Graph
    ancestors: Sequence[int]
    apart: Sequence[set[int]]
    groups: Sequence[list[int]]
    tick: Fraction
    total_ticks: int
    tables: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @staticmethod
    def of(study: Study, model: str, anchors: Iterable[Anchor] = ()) -> Workload:
        """Return a model's work, where no task may leave the stations of its `anchors`."""
        operations, predecessors, ancestors = _operations(study, model, anchors)
        index = {operation.name: number for number, operation in enumerate(operations)}
        apart: list[set[int]] = [set() for _ in operations]
        groups: list[set[int]] = []
        for name, number in index.items():
            for other in (index[o] for o in study.tasks[name].incompatible if o in index):
                apart[number].add(other)
                apart[other].add(number)
            if own := {index[o] for o in study.tasks[name].together if o in index}:
                touching = [group for group in groups if group & {number, *own}]
                groups = [g for g in groups if g not in touching] + [own.union({number}, *touching)]
        most_work = Fraction(sum(max(o.times.values(), default=0) * o.copies for o in operations))
        unit = common_unit(time for o in operations for time in o.times.values())
        tick, cycle = max(unit, most_work / MOST_TICKS), study.cycle_time(model)
        single = cycle - study.dead_time
        return Workload(
            study,
            model,
            study.line.robot_loads != "pooled",
            study.line.robot_loads == "scheduled",
            dict(zip(Mode, (single, single - study.track_time, single + cycle), strict=True)),
            operations,
            predecessors,
            ancestors,
            apart,
            [sorted(group) for group in groups],
            tick,
            math.ceil(most_work / tick) + sum(operation.copies for operation in operations),
        )

    def anchored(self, anchors: Iterable[Anchor]) -> Workload:
        """Return the same work, where no operation may leave the stations of its anchors."""
        operations = list(self.operations)
        for anchor in anchors:
            if (task := self.index.get(anchor.task)) is not None:
                narrower = operations[task].permission.anchored(anchor)
                operations[task] = replace(operations[task], permission=narrower)
        return self if operations == self.operations else replace(self, operations=operations)

    @cached_property
    def index(self) -> dict[str, int]:
        """The number of each operation, by the name of its task."""
        return {operation.name: number for number, operation in enumerate(self.operations)}

    @cached_property
    def placed_permissions(self) -> list[Permission]:
        """The distinct permissions that name stations or robots."""
        every = dict.fromkeys(operation.permission for operation in self.operations)
        return [each for each in every if each.names_stations or each.robots]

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
        """Copy times in ticks, rounded down, for proofs. Exact unless the input is very fine."""
        return [{m: t // self.tick for m, t in o.times.items()} for o in self.operations]

    @cached_property
    def ticks_up(self) -> list[dict[ToolMount, int]]:
        """Copy times in ticks, rounded up, so that a plan that fits them is valid."""
        return [{m: -(-t // self.tick) for m, t in o.times.items()} for o in self.operations]

    def ticks_in(self, time: Fraction) -> int:
        return min(time // self.tick, self.total_ticks)


def per_workload(make: Callable[[Workload, *Arguments], T]) -> Callable[[Workload, *Arguments], T]:
    """Cache a function's results in the workload that is its first argument."""

    @functools.wraps(make)
    def cached(workload: Workload, *arguments: *Arguments) -> T:
        found: T | None = workload.tables.get(key := (make, arguments))
        if found is None:
            found = workload.tables[key] = make(workload, *arguments)
        return found

    return cached


def _operations(
    study: Study, model: str, anchors: Iterable[Anchor]
) -> tuple[list[Operation], Graph, list[int]]:
    """Return the operations in order, with their direct predecessors and all their ancestors."""
    operations, predecessors, ancestors = list[Operation](), list[list[Arc]](), list[int]()
    graph = {name: task.after(model) for name, task in study.tasks.items()}
    permissions = permissions_of(study, anchors)
    through: dict[str, int] = {}  # For each task, the operations that its successors wait for.
    times: dict[object, dict[ToolMount, Fraction]] = {}  # Many tasks are alike.
    for name in graphlib.TopologicalSorter(graph).static_order():
        waits = through[name] = functools.reduce(
            int.__or__, map(through.__getitem__, graph[name]), 0
        )
        task, permission = study.tasks[name], permissions[name]
        if (work := task.work.get(model)) is None or not work.copies:
            continue
        alike = permission.mounts, work.duration.as_integer_ratio(), *work.duration_on.items()
        if alike not in times:
            times[alike] = {mount: _copy_time(study, work, mount) for mount in permission.mounts}
        through[name] |= 1 << len(operations)
        operations.append(
            Operation(name, task.kind, work.copies, work.duration, times[alike], permission)
        )
        arcs, unexplained = [], waits
        while unexplained:  # The transitive reduction: the latest operation is always direct.
            latest = unexplained.bit_length() - 1
            arcs.append(Arc(latest, operations[-1].geometry))
            unexplained &= ~(ancestors[latest] | 1 << latest)
        predecessors.append(arcs)
        ancestors.append(waits)
    return operations, predecessors, ancestors


def _copy_time(study: Study, work: Work, mount: ToolMount) -> Fraction:
    usual = work.duration * study.equipment[mount.tool].time_factor
    time = work.duration_on.get(mount.tool, usual) * study.line.task_factor
    return time * study.line.transporter_time_factor if mount.at_transporter else time


def members(bits: int) -> Iterator[int]:
    """Yield the operations of a set that is held as bits."""
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest
