"""The Gantt chart: which robot does what, from when to when."""

from __future__ import annotations

from collections.abc import Iterator

from rald_analysis.analysis.core.plans import RobotLoad, StationLoad
from rald_analysis.line.numbers import shown, shown_up
from rald_analysis.reporting.charts import bars
from rald_analysis.reporting.charts.bars import Bars, Piece
from rald_analysis.reporting.content.blocks import in_time, isolated
from rald_analysis.reporting.content.work import LoadedLine, RobotTime, runs_over


def gantt(work: LoadedLine) -> Bars:
    """Return a row for each robot of a cell. The rows begin where the dead time ends."""
    pieces = [
        piece
        for time in work.times
        if time.load
        for robot in time.load.robots
        for piece in _row(work, time, time.load, robot)
    ]
    axis = in_time(work.study, "Time into the cycle")
    return Bars(work.study, axis, [*pieces, *bars.limits(work)], step=20, may_stand=False)


def _row(work: LoadedLine, time: RobotTime, load: StationLoad, robot: RobotLoad) -> Iterator[Piece]:
    study, free = work.study, time.handling
    row = bars.row_name(time.station, load.equipment + f" {robot.robot}" * (len(load.robots) > 1))

    def block(kind: str, start: float, end: float, task: str = "", what: str = "") -> Piece:
        what = f"{what or kind}: {shown(start, 1)} to {shown(end, 1)} {study.time_unit}"
        return Piece("block", row, round(start, 6), round(end, 6), kind, task, isolated(what))

    if runs_over(free, float(study.dead_time)):
        yield block(bars.TRACK, float(study.dead_time), free)
    for go in robot.timeline:
        if runs_over(start := time.handling + go.start, free):
            yield block(bars.WAITING, free, start)
        free, what = time.handling + go.end, f"{study.task_title(go.task)}, {go.copies} x"
        yield block(bars.work_of(load.equipment), start, free, go.task, what)
    if runs_over(free, time.limit):
        yield block(bars.OVER, time.limit, free)
        yield Piece(
            "note", row, round(free, 6), round(free, 6), bars.OVER, shown_up(round(free, 9))
        )
    else:
        yield block(bars.SPARE, free, time.limit)
