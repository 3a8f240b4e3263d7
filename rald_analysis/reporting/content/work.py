"""One model's work on one line, compared with the cycle time of the study."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rald_analysis.analysis.comparison.explain import Stretch
from rald_analysis.analysis.core.plans import StationLoad, TaskLoad
from rald_analysis.line.errors import listed
from rald_analysis.line.layout import Layout, Station
from rald_analysis.line.numbers import shown, shown_up
from rald_analysis.line.plan_times import robot_time
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.wording.explanations import CURE, plan_warnings


def runs_over(time: float, limit: float) -> bool:
    """Tell whether a time is past its limit by more than rounding."""
    return time > limit + 1e-9 * abs(limit)


class RobotTime(NamedTuple):
    """How long a part holds the busiest of a cell's robots with one tool.

    Pooled loads name no robot, so `tasks` is then an even share of the work. `waiting` lasts until
    the last of those robots is done. A transporter without a tool has no `load`.
    """

    station: Station
    load: StationLoad | None
    handling: float
    tasks: Sequence[TaskLoad]
    waiting: float
    limit: float

    @property
    def total(self) -> float:
        return self.handling + sum(task.time for task in self.tasks) + self.waiting

    @property
    def is_over(self) -> bool:
        return runs_over(self.total, self.limit)


@dataclass(frozen=True)
class LoadedLine:
    """A model's plan on a layout. The plan may be one for a longer cycle time.

    `weakest` names the robots that are the first to run out of time as the tasks get longer.
    """

    study: Study
    layout: Layout
    model: str
    plan: Sequence[StationLoad]
    weakest: Stretch | None = None

    @property
    def cycle_time(self) -> float:
        return float(self.study.cycle_time(self.model))

    @property
    def is_pooled(self) -> bool:
        return self.study.line.robot_loads == "pooled"

    @cached_property
    def loads(self) -> list[StationLoad]:
        """The plan's loads, with the time that each robot has within the study's cycle."""
        hardware = StandingLine.of(self.layout).hardware

        def in_the_cycle(load: StationLoad) -> StationLoad:
            time = float(robot_time(self.study, self.model, hardware[load.station - 1]))
            robots = tuple(robot.model_copy(update={"available": time}) for robot in load.robots)
            return load.model_copy(update={"available": time * len(robots), "robots": robots})

        return list(map(in_the_cycle, self.plan))

    @cached_property
    def times(self) -> list[RobotTime]:
        """The time of each tool of each station, and of each transporter that has no tool."""
        return [time for station in self.layout for time in self._times_at(station)]

    def _times_at(self, station: Station) -> Iterator[RobotTime]:
        limit = station.cells * self.cycle_time
        handling = float(self.study.dead_time + self.study.track_time * station.track)
        if station.is_transporter and not station.robots:
            yield RobotTime(station, None, handling, (), 0, limit)
        for load in (load for load in self.loads if load.station == station.station):
            tasks, done = self._busiest(load)
            waiting = max(done - sum(task.time for task in tasks), 0)
            yield RobotTime(station, load, handling, tasks, round(waiting, 9), limit)

    def _busiest(self, load: StationLoad) -> tuple[list[TaskLoad], float]:
        """Return the busiest robot's tasks, and the least time until all its pool is done."""
        copy = {task.task: task.time / task.copies for task in load.tasks if task.copies}
        if self.is_pooled:
            shares = [t.model_copy(update={"time": t.time / len(load.robots)}) for t in load.tasks]
            return shares, max(copy.values(), default=0)  # No copy is divided.
        robot = max(load.robots, key=lambda robot: robot.load)
        tasks = [
            TaskLoad(task=t, copies=n, time=n * copy.get(t, 0)) for t, n in robot.tasks.items()
        ]
        ends = (go.end for each in load.robots for go in each.timeline)
        return tasks, max(ends, default=0) if self.study.line.robot_loads == "scheduled" else 0

    @property
    def bottleneck(self) -> RobotTime | None:
        """The fullest robots; among the `weakest`, where those are known."""
        busy = [time for time in self.times if time.load and time.load.load]
        if within := self.weakest:
            stations = range(within.first_station, within.last_station + 1)
            busy = [
                time
                for time in busy
                if time.load and time.load.equipment in within.tools
                if time.station.station in stations
            ] or busy
        return max(
            busy, key=lambda t: (t.total - t.handling) / (t.limit - t.handling or 1), default=None
        )

    @property
    def keeps_the_cycle(self) -> bool:
        return not any(time.is_over for time in self.times)

    @property
    def utilisation(self) -> float:
        available = sum(load.available for load in self.loads)
        return sum(load.load for load in self.loads) / available if available else 0

    @property
    def doubts(self) -> list[str]:
        """A sentence on each cell whose work fits in sum, but in no order that was found."""
        # Release 0.1.0 saved no timelines, so it has no doubts about them.
        loads = [load.model_copy(update={"order": load.order or "fits"}) for load in self.loads]
        warnings = plan_warnings(self.study, self.layout, loads)
        return [warning.removesuffix(f" {CURE}") for warning in warnings]

    @property
    def overrun_sentence(self) -> str:
        """A sentence on the stations that run over the cycle time, if any do."""
        over = sorted((time for time in self.times if time.is_over), key=lambda time: time.total)
        slowest = {time.station.station: time for time in over}
        unit = self.study.time_unit
        each = [
            f"station {time.station.title} takes {shown_up(round(time.total, 9))} {unit}"
            + " for two cycles" * time.station.doubled
            for _, time in sorted(slowest.items())
        ]
        cycle = f"{shown(self.cycle_time)} {unit}"
        return f"Over the cycle time of {cycle}: {listed(each, 4)}." if each else ""
