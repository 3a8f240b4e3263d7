"""How long each robot takes for its part of a plan: the verifier's exact arithmetic."""

from __future__ import annotations

import graphlib
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from rald_analysis.line.hardware import Hardware, Robot, StationHardware, robots_of
from rald_analysis.line.plan import Placed, Placement, Plan
from rald_analysis.line.study import Study


def copy_time(study: Study, model: str, task: str, tool: str, station: StationHardware) -> Fraction:
    """Return how long one copy of a task takes a robot with this tool at this station."""
    work, line = study.tasks[task].work[model], study.line
    time = work.duration_on.get(tool, work.duration)
    if (factor := study.equipment[tool].time_factor) != 1 and tool not in work.duration_on:
        time *= factor
    if line.margin or line.task_time_factor != 1:
        time *= line.task_time_factor * (1 + line.margin)
    return time * line.transporter_time_factor if station.is_transporter else time


def robot_time(study: Study, model: str, station: StationHardware) -> Fraction:
    """Return the time that each robot of a cell has for tasks."""
    time = station.cells * study.cycle_time(model) - study.dead_time
    return time - study.track_time if station.track else time


class TimedEntry(NamedTuple):
    """An entry of a plan, with the units of time of one of its copies and of all."""

    entry: Placement
    copy: int
    time: int


class Timeline(NamedTuple):
    """A cell's entries in the order of work, and when each starts if nobody waits needlessly.

    An entry that a robot is to do before one that it must wait for is `stuck`. It is timed as if
    it waited for nothing but its robot.
    """

    entries: list[TimedEntry]
    starts: list[int]
    stuck: list[Placement]


class RobotTime(NamedTuple):
    """How long a robot works, and when it is done.

    `done` includes waiting in a timeline. Each robot of a pool gets an even share of the
    work, and is done no sooner than the pool's longest copy.
    """

    work: Fraction
    done: Fraction


class PlanTimes:
    """The times of any plan for one model.

    `countable` holds the entries with whole copies of one of the model's tasks, and `entries` those
    of them whose station and tool exist. Fractions are slow to add, so the entries and timelines
    count in whole units, of which `scale` make one of the study's.
    """

    def __init__(
        self, study: Study, model: str, hardware: Hardware, plan: Iterable[Placed]
    ) -> None:
        self.study, self.model, self.hardware = study, model, hardware
        self.pooled = study.line.robot_loads == "pooled"
        self.countable = Plan(filter(self.has_such_copies, Plan.of(plan)))
        entries = list(filter(self.has_such_tool, self.countable))
        times = [
            copy_time(study, model, e.task, e.equipment, hardware[e.station - 1]) for e in entries
        ]
        self.scale = math.lcm(*{time.denominator for time in times})
        units = (time.numerator * self.scale // time.denominator for time in times)
        self.entries = [
            TimedEntry(e, n, n * int(e.copies)) for e, n in zip(entries, units, strict=True)
        ]
        self._available: dict[tuple[int, bool], Fraction] = {}

    def has_such_copies(self, entry: Placed) -> bool:
        """Tell whether an entry names a task of the model, and a whole number of copies."""
        task = self.study.tasks.get(entry.task)
        is_whole = entry.copies >= 1 and not entry.copies % 1
        return is_whole and task is not None and self.model in task.work

    def has_such_tool(self, entry: Placed) -> bool:
        """Tell whether an entry names a station of the line, and a known tool that stands there."""
        return (
            1 <= entry.station <= len(self.hardware)
            and entry.equipment in self.hardware[entry.station - 1].robots
            and entry.equipment in self.study.equipment
        )

    def has_such_robot(self, entry: Placed) -> bool:
        """Tell whether an entry, whose tool stands at its station, names one of those robots."""
        return entry.robot in range(1, self.hardware[entry.station - 1].robots[entry.equipment] + 1)

    def exact(self, units: int) -> Fraction:
        """Return whole units as a time of the study."""
        return Fraction(units, self.scale)

    def available(self, number: int) -> Fraction:
        """Return the time that each robot of a station has for tasks."""
        station = self.hardware[number - 1]
        if (sort := (station.cells, station.track)) not in self._available:
            self._available[sort] = robot_time(self.study, self.model, station)
        return self._available[sort]

    @cached_property
    def predecessors(self) -> Mapping[str, Collection[str]]:
        """Each task's direct predecessors in this model. Every task comes after all of its own."""
        graph = {name: task.after(self.model) for name, task in self.study.tasks.items()}
        return {name: graph[name] for name in graphlib.TopologicalSorter(graph).static_order()}

    @cached_property
    def loads(self) -> Mapping[tuple[int, str, int | None], list[TimedEntry]]:
        """The entries by station, tool and robot. The robot is None if it is pooled or unknown."""
        loads = defaultdict(list)
        for each in self.entries:
            entry = each.entry
            is_named = not self.pooled and self.has_such_robot(entry)
            loads[entry.station, entry.equipment, entry.robot if is_named else None].append(each)
        return loads

    @cached_property
    def robots(self) -> Mapping[Robot, RobotTime]:
        """Every robot's time. Unless loads are pooled, entries without a robot are ignored."""
        ends: dict[tuple[int, str, int | None], int] = defaultdict(int)
        for line in self.timelines.values() if self.study.line.robot_loads == "scheduled" else ():
            for (entry, _, time), start in zip(line.entries, line.starts, strict=True):
                key = entry.station, entry.equipment, entry.robot
                ends[key] = max(ends[key], start + time)
        times = {}
        for station in self.hardware:
            for robot in robots_of(station):
                own = self.loads.get((*robot[:2], None if self.pooled else robot.number), [])
                sharing = station.robots[robot.tool] if self.pooled else 1
                total = sum(each.time for each in own)
                least = max([ends.get(robot, 0), *(each.copy for each in own)])
                work = Fraction(total, self.scale * sharing)
                times[robot] = RobotTime(
                    work, self.exact(least) if least * sharing > total else work
                )
        return times

    @cached_property
    def timelines(self) -> Mapping[int, Timeline]:
        """The timeline of each station that works. An entry without a robot waits for none.

        Each robot keeps the order of its stated starts, or else of the plan. The times are worked
        out again from that order, so starts that were saved as floats do no harm.
        """
        earlier: dict[str, set[str]] = {}
        for name, awaited in self.predecessors.items():
            earlier[name] = set(awaited).union(*(earlier[other] for other in awaited))
        cells = defaultdict(list)
        for each in self.entries:
            cells[each.entry.station].append(each)
        return {number: _timeline(entries, earlier) for number, entries in cells.items()}


def _timeline(entries: list[TimedEntry], earlier: Mapping[str, set[str]]) -> Timeline:
    """Time the entries of one cell. `earlier` holds all the tasks that each task waits for."""
    if all(each.entry.start is not None for each in entries):
        entries = sorted(
            entries, key=lambda e: (e.entry.start, e.time > 0, len(earlier[e.entry.task]))
        )
    tasks = [each.entry.task for each in entries]
    awaited = [{m for m, other in enumerate(tasks) if other in earlier[task]} for task in tasks]
    robots = [
        (entry.equipment, entry.robot, number if entry.robot is None else 0)
        for number, (entry, _, _) in enumerate(entries)
    ]
    queues: dict[object, list[int]] = defaultdict(list)
    for number, own in enumerate(robots):
        queues[own].append(number)
    free, ends = dict.fromkeys(queues, 0), dict[int, int]()
    timeline = Timeline([], [], [])
    while next_up := {robot: queue[0] for robot, queue in queues.items() if queue}:
        ready = [robot for robot, number in next_up.items() if awaited[number] <= ends.keys()]
        if not ready:  # Some robots wait for each other in a ring. Follow the waits into it.
            robot, seen = next(iter(next_up)), set()
            while robot not in seen:
                seen.add(robot)
                robot = robots[min(awaited[next_up[robot]] - ends.keys())]
            ready, awaited[next_up[robot]] = [robot], set()
            timeline.stuck.append(entries[next_up[ready[0]]].entry)
        for robot in ready:
            number = queues[robot].pop(0)
            start = max([free[robot], *(ends[m] for m in awaited[number])])
            free[robot] = ends[number] = start + entries[number].time
            timeline.entries.append(entries[number])
            timeline.starts.append(start)
    return timeline
