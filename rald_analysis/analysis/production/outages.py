"""One robot is out for hours, and the line is rebalanced without it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from rald_analysis.analysis.core.result import Record
from rald_analysis.analysis.core.run import Run, job_for
from rald_analysis.analysis.production.delivery import output_of
from rald_analysis.analysis.production.output import Output
from rald_analysis.analysis.production.plans import ROUGH, RunningLine, find_quickest_plans
from rald_analysis.flow.sequences import Order
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.plan import Plan
from rald_analysis.line.standing import StandingLine
from rald_analysis.solving import FixedLine, structural_cause
from rald_analysis.wording import notes


class Outage(Record):
    """What happens while one robot is out for hours, and the work is rebalanced.

    Attributes:
        station: Its station.
        tool: Its tool; empty for a transporter that only handles parts.
        robots: How many equal robots this stands for.
        stops: Whether the line stops.
        reason: Why it stops, or why that is not known.
        tasks: The tasks that nothing else can do.
        output: The best that a short search found without the robot.
        loss: The share of the units that is lost.
    """

    station: int
    tool: str
    robots: int
    stops: bool
    reason: str = ""
    tasks: tuple[str, ...] = ()
    output: Output | None = None
    loss: float | None = None


def find_outages(run: Run, line: RunningLine, order: Order) -> list[Outage]:
    """Take each robot out in turn. List the stoppages first, and then the largest losses."""
    jobs = [
        job_for(_outage, line, order, station, tool)
        for station in line.standing.hardware
        for tool in station.robots or [""] * station.is_transporter
    ]
    found = run.each("Taking each robot out", jobs)
    return sorted(
        found, key=lambda o: (not o.stops, not o.tasks, -(1 if o.loss is None else o.loss))
    )


def _without(line: StandingLine, station: StationHardware, tool: str) -> Iterator[StandingLine]:
    """Yield the layouts that can run without a robot: with its cell shut, or with a robot fewer."""
    row, hardware = station.station - 1, line.hardware
    if station.doubled:
        # The other transporter has no track, so it reaches one cell of each neighbour.
        beside = hardware[max(row - 1, 0) : row + 2] if station.is_transporter else [station]
        yield line.with_hardware(s._replace(cells=1) if s in beside else s for s in hardware)
    if not station.is_transporter:
        yield line.with_robots(station.station, tool, -1)


def _outage(
    run: Run, line: RunningLine, order: Order, station: StationHardware, tool: str
) -> Outage:
    study, run = line.study, run.as_one_solve()
    robots = station.cells * station.robots.get(tool, 1)
    outage = partial(Outage, station=station.station, tool=tool, robots=robots)

    def unharmed(standing: StandingLine) -> dict[str, Plan]:
        left = standing.hardware[station.station - 1].robots.get(tool, 0)
        return {
            model: plan
            for model, plan in line.plans.items()
            if all(
                (entry.robot or 1) <= left
                for entry in plan
                if (entry.station, entry.equipment) == (station.station, tool)
            )
        }

    options = [
        find_quickest_plans(
            run, study, standing, order, unharmed(standing), ROUGH, check_first=False
        ).verify()
        for standing in _without(line.standing, station, tool)
    ]
    if working := [option for option in options if option.makes(order)]:
        best = min(working, key=lambda option: option.pace(order))
        # Whatever works without the robot also works with it.
        best = max(line, best, key=lambda option: option.pace(order))
        loss = float(1 - line.pace(order) / best.pace(order)) if best.pace(order) else 0
        hurried = bool(line.hurried) or any(option.hurried for option in options)
        best = replace(best, hurried=order if hurried else ())
        return outage(stops=False, output=output_of(run, best, order), loss=loss)
    if not all(option.cannot for option in options):
        return outage(stops=False, reason=notes.NO_WAY_ROUND_IN_TIME)
    rest = line.standing.with_robots(station.station, tool, -1)
    reason = notes.NOTHING_MOVES_THE_PARTS
    if options:
        reason = structural_cause(FixedLine.of(study, options[-1].cannot[0], options[-1].standing))
    return outage(stops=True, reason=reason, tasks=_find_stranded_tasks(line, order, rest))


def _find_stranded_tasks(line: RunningLine, order: Order, rest: StandingLine) -> tuple[str, ...]:
    """Return the tasks for which no robot is left between their predecessors and successors."""
    stranded: dict[str, None] = {}
    for model in dict.fromkeys(order):
        whole = FixedLine.of(line.study, model, line.standing)
        reach, bins = whole.unlimited.reach, replace(whole, standing=rest).unlimited.bins
        room = reach.room({place: work.most for place, work in bins.items()}) if reach else []
        for operation, places in zip(whole.workload.operations, room, strict=False):
            if not places:
                stranded[operation.name] = None
    return tuple(stranded)
