"""The Yamazumi chart: the tasks of each station's busiest robot, against the time that it has."""

from __future__ import annotations

from collections.abc import Iterator

from rald_analysis.line.numbers import shown, shown_up
from rald_analysis.reporting.charts import bars
from rald_analysis.reporting.charts.bars import Bars, Piece
from rald_analysis.reporting.content.blocks import in_time, isolated
from rald_analysis.reporting.content.work import LoadedLine, RobotTime


def yamazumi(work: LoadedLine) -> Bars:
    """Return a bar for each tool of each station."""
    fullest = work.bottleneck
    pieces = [piece for time in work.times for piece in _bar(work, time, marked=time is fullest)]
    whose = "each robot, on average" if work.is_pooled else "the busiest robot"
    axis = in_time(work.study, f"Time of {whose}")
    return Bars(work.study, axis, [*pieces, *bars.limits(work)], step=28, may_stand=True)


def _bar(work: LoadedLine, time: RobotTime, *, marked: bool) -> Iterator[Piece]:
    study, load, total = work.study, time.load, round(time.total, 9)
    row = bars.row_name(time.station, load.equipment if load else "no tool")

    def block(kind: str, start: float, length: float, task: str = "", what: str = "") -> Piece:
        what = isolated(f"{what or kind}: {shown(length)} {study.time_unit}")
        return Piece("block", row, round(start, 6), round(start + length, 6), kind, task, what)

    parts = [(bars.DEAD, float(study.dead_time), "", "")]
    parts += [(bars.TRACK, float(study.track_time) * time.station.track, "", "")]
    parts += [
        (bars.work_of(load.equipment), t.time, t.task, f"{study.task_title(t.task)}, {t.copies} x")
        for t in time.tasks
        if load
    ]
    parts += [(bars.WAITING, time.waiting, "", ""), (bars.SPARE, time.limit - total, "", "")]
    start = 0.0
    for kind, length, task, what in parts:
        if length > 0:
            yield block(kind, start, length, task, what)
            start += length
    top = max(total, time.limit)
    if time.is_over:
        yield block(bars.OVER, time.limit, total - time.limit)
    if work.is_pooled and load and load.load and len(load.robots) > 1:
        busiest = round(time.handling + max(robot.load for robot in load.robots), 6)
        what = f"{bars.BUSIEST}: {shown(busiest)} {study.time_unit}"
        yield Piece("block", row, busiest, busiest, bars.BUSIEST, what=what)
        top = max(top, busiest)
    kind = bars.OVER if time.is_over else "Bottleneck" * marked
    note = f"Over\n{shown_up(total)}" if time.is_over else f"{kind}\n{shown(total, 1)}".strip()
    yield Piece("note", row, round(top, 6), round(top, 6), kind, note)
