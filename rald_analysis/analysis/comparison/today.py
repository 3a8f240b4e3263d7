"""The installed line as it is balanced today, beside what rebalancing would gain."""

from __future__ import annotations

from rald_analysis.analysis.core.design import show_plan
from rald_analysis.analysis.core.result import Record, unless_false
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.plans import RunningLine, quickest_plans
from rald_analysis.flow.stages import station_times
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.today import as_taught, stations_today
from rald_analysis.solving import FixedLine, structural_cause
from rald_analysis.wording import notes


class TodaysPlan(Record):
    """One model on the installed line, with each task where it runs today.

    Attributes:
        times: The time of one part at each station.
        cycle_time: The shortest cycle time that these allow.
        rebalanced_times: The same times if tasks may move. Joins stay with their fixtures.
        rebalanced_cycle_time: The shortest cycle time that was found then.
        hurried: Whether time ran out, so that both may be shorter.
        reason: Why there are no times, if there are none.
    """

    times: tuple[float, ...] = ()
    cycle_time: float | None = None
    rebalanced_times: tuple[float, ...] = ()
    rebalanced_cycle_time: float | None = None
    hurried: bool = unless_false()
    reason: str = ""


def measure_today(run: Run, study: Study, model: str, line: StandingLine) -> TodaysPlan:
    """Find a model's station times today, and after rebalancing."""
    today = stations_today(study)
    own = (
        name for name, task in study.tasks.items() if (work := task.work.get(model)) and work.copies
    )
    if new := [name for name in own if name not in today]:
        return TodaysPlan(reason=notes.not_running_yet(new))
    taught = as_taught(study, line)
    now = quickest_plans(run.first_of(today=1, rebalanced=1), study, taught, [model])
    if model not in now.plans:
        cause = structural_cause(FixedLine.of(study, model, taught))
        return TodaysPlan(
            reason=cause if now.cannot else notes.NO_PLAN_IN_TIME, hurried=not now.cannot
        )
    free = quickest_plans(run, study, line, [model])
    hurried = bool(now.hurried or free.hurried)
    if model not in free.plans or free.cycle_time(model) >= now.cycle_time(model):
        free = now
    return TodaysPlan(
        times=_tidy_times(run, now, model),
        cycle_time=float(now.cycle_time(model)),
        rebalanced_times=_tidy_times(run, free, model),
        rebalanced_cycle_time=float(free.cycle_time(model)),
        hurried=hurried,
    )


def _tidy_times(run: Run, line: RunningLine, model: str) -> tuple[float, ...]:
    """Return the station times when each cell's work is shared evenly among its robots."""
    study = at_cycle_times(line.study, {model: line.cycle_time(model)})
    shown = show_plan(run, study, model, line.standing, line.plans[model], level=False)
    even = station_times(study, model, line.standing.hardware, shown.assignment)
    return tuple(float(min(pair)) for pair in zip(even, line.flow.times[model], strict=True))
