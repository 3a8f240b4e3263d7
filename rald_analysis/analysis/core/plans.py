"""A plan as people read it: each station's load, and each robot's tasks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction

from pydantic import Field

from rald_analysis.analysis.core.result import Record
from rald_analysis.line.fields import EMPTY, Named
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.plan import Placement, Plan
from rald_analysis.line.plan_times import copy_time, robot_time
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.verify import Inspection, violations
from rald_analysis.line.violations import WHOLE_COPY
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import CellPlan, Finding, FixedLine, cell_plans, level_plan
from rald_analysis.wording import explanations


class Assignment(Record):
    """Some copies of a task at a station. A plan is a sequence of these.

    A task's copies are its repeats on one part, such as the spots of a weld.

    Attributes:
        task: The name of the task.
        station: The number of the station.
        equipment: The tool that does it.
        copies: How many of its copies run here.
        robot: Which of the cell's robots with that tool does them, from 1. Pooled loads have none.
        start: When that robot begins them. Only scheduled loads have one.

    Example:
        >>> import rald_analysis as rald
        >>> rald.Assignment(task="floor", station=2, equipment="weld", copies=10).copies
        10
    """

    task: str
    station: int
    equipment: str
    copies: int
    robot: int | None = Field(default=None, exclude_if=lambda robot: robot is None)
    start: float | None = Field(default=None, exclude_if=lambda start: start is None)


class TaskLoad(Record):
    """One task at one station.

    Attributes:
        task: Its name.
        copies: How many of its copies run here.
        time: How long they take together.
    """

    task: str
    copies: int
    time: float


class Go(Record):
    """One entry of a robot's timeline: copies of one task, done without a break.

    Attributes:
        task: The name of the task.
        copies: How many copies.
        start: When the robot begins, after the handling.
        end: When it is done.
    """

    task: str
    copies: int
    start: float
    end: float


class RobotLoad(Record):
    """The work of one robot.

    Attributes:
        robot: Its number among the robots of its cell that hold the same tool.
        load: How long its work takes.
        available: How much time it has.
        tasks: Its copies of each task.
        timeline: Its work in order.
    """

    robot: int
    load: float
    available: float
    tasks: Named[int] = EMPTY
    timeline: tuple[Go, ...] = ()


class StationLoad(Record):
    """The work of those robots of a cell that hold one tool.

    Attributes:
        station: The number of the station.
        equipment: The tool.
        load: How long their work takes, in sum.
        available: How much time they have, in sum.
        tasks: Their tasks.
        robots: Each robot's share.
        split: Whether each robot can do its share in time: `fits`, `overloaded` or `unknown`.
        order: Whether the whole cell's timeline fits. Results of release 0.1.0 have none.
    """

    station: int
    equipment: str
    load: float
    available: float
    tasks: tuple[TaskLoad, ...]
    robots: tuple[RobotLoad, ...]
    split: Finding
    order: Finding | None = None


class ShownPlan(Record):
    """How one model runs on one layout.

    Attributes:
        assignment: Where each copy of each task runs.
        loads: The work and the time of the robots at each station.
        utilisation: The share of the tools' time that is used.
        warnings: The cells whose work fits in sum, but not in any order that was found.
    """

    assignment: tuple[Assignment, ...] = ()
    loads: tuple[StationLoad, ...] = ()
    utilisation: float | None = None
    warnings: tuple[str, ...] = ()


def describe_plan(
    study: Study,
    model: str,
    line: StandingLine,
    plan: Plan,
    clock: Clock,
    *,
    level: bool = True,
    keep: bool = False,
) -> ShownPlan:
    """Share each cell's work among its robots, and verify the result.

    With `level`, copies may move between stations to even out the loads. Callers turn that off for
    plans that few will read, and for plans of release 0.1.0 that divide a copy. With `keep`, every
    station's time stays as it is.
    """
    fixed = FixedLine.of(study, model, line)
    levelled = level_plan(fixed, plan, clock) if level else plan
    cells = cell_plans(fixed, levelled, clock, keep=keep)
    if levelled is not plan and not _all_fit(cells):  # The unlevelled plan may happen to fit.
        own = cell_plans(fixed, plan, clock)
        cells = own if _all_fit(own) else cells
    assignment = _assignment(study, [entry for cell in cells for entry in cell.entries])
    in_order = [entry for cell in cells if cell.timeline == "fits" for entry in cell.entries]
    broken = violations(study, model, line, assignment)
    broken += Inspection(study, model, line, in_order).timelines()
    for each in (each for each in broken if level or each.rule != WHOLE_COPY):
        raise RuntimeError(f"the verifier rejected a plan, which is a bug: {each.message}")
    loads = tuple(
        _station_load(study, model, station, tool, cell)
        for station, cell in zip(line.hardware, cells, strict=True)
        for tool in station.robots
    )
    available = sum(load.available for load in loads)
    return ShownPlan(
        assignment=assignment,
        loads=loads,
        utilisation=sum(load.load for load in loads) / available if available else 0,
        warnings=tuple(explanations.plan_warnings(study, line.layout, loads)),
    )


def _all_fit(cells: Iterable[CellPlan]) -> bool:
    return all(cell.timeline == "fits" for cell in cells)


def _assignment(study: Study, entries: Sequence[Placement]) -> tuple[Assignment, ...]:
    """List a plan's copies. Robots and start times are named only if `line.robot_loads` asks."""
    level, position = study.line.robot_loads, {name: n for n, name in enumerate(study.tasks)}
    copies: Counter[tuple[int, str, str, int | None, float | None]] = Counter()
    for entry in sorted(entries, key=lambda entry: (entry.station, position[entry.task])):
        robot = None if level == "pooled" else entry.robot
        start = float(entry.start or 0) if level == "scheduled" else None
        copies[entry.station, entry.task, entry.equipment, robot, start] += entry.copies
    return tuple(
        Assignment(task=task, station=station, equipment=tool, copies=n, robot=robot, start=start)
        for (station, task, tool, robot, start), n in copies.items()
    )


def _station_load(
    study: Study, model: str, station: StationHardware, tool: str, cell: CellPlan
) -> StationLoad:
    def time(task: str, copies: int) -> Fraction:
        return copy_time(study, model, task, tool, station) * copies

    def go(entry: Placement) -> Go:
        start = Fraction(entry.start or 0)
        end = start + time(entry.task, entry.copies)
        return Go(task=entry.task, copies=entry.copies, start=float(start), end=float(end))

    def robot_load(robot: int) -> RobotLoad:
        own = [entry for entry in entries if entry.robot == robot]
        timeline = tuple(map(go, own))
        return RobotLoad(
            robot=robot,
            load=float(sum(time(entry.task, entry.copies) for entry in own)),
            available=float(available),
            tasks={entry.task: entry.copies for entry in own},
            timeline=timeline,
        )

    entries = [entry for entry in cell.entries if entry.equipment == tool]
    available, total = robot_time(study, model, station), Counter[str]()
    for entry in entries:
        total[entry.task] += entry.copies
    return StationLoad(
        station=station.station,
        equipment=tool,
        load=float(sum(time(*each) for each in total.items())),
        available=float(available * station.robots[tool]),
        tasks=tuple(TaskLoad(task=t, copies=n, time=float(time(t, n))) for t, n in total.items()),
        robots=tuple(map(robot_load, range(1, station.robots[tool] + 1))),
        split=cell.split[tool],
        order=cell.timeline,
    )
