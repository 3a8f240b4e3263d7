"""How much a layout absorbs before it no longer builds a model."""

from __future__ import annotations

from rald_analysis.analysis.explain import Stretch
from rald_analysis.analysis.result import Record
from rald_analysis.line.layout import Layout
from rald_analysis.line.plan import Plan
from rald_analysis.line.study import Study
from rald_analysis.solving import Clock, Dial, Status, Workload, find_plan, first_to_fail, limit


class Headroom(Record):
    """Each limit holds with the other times as they are. If not `proven`, there may be more room.

    `bottleneck` is what gives out first as the tasks grow.
    A layout that does not build the model has only a shortest cycle time, if that.
    """

    model: str
    verdict: Status
    cycle_time: float
    dead_time: float
    shortest_cycle_time: float | None = None
    largest_dead_time: float | None = None
    task_time_growth: float | None = None
    bottleneck: Stretch | None = None
    proven: bool = False


def headroom(
    study: Study, model: str, layout: Layout, known: Plan | None, time_limit: float | None
) -> Headroom:
    workload = Workload(study, model)
    feasibility = find_plan(study, workload, layout, Clock(time_limit), [known] if known else [])
    builds = feasibility.verdict == "feasible"
    dials: tuple[Dial, ...] = (
        ("cycle_time", "dead_time", "task_times") if builds else ("cycle_time",)
    )
    plan = feasibility.plan if builds else None
    found = {}
    for dial in dials:
        found[dial] = limit(study, workload, layout, dial, Clock(time_limit), plan)
        plan = found[dial].plan  # The best for one dial is nearly the best for the next.
    values = {dial: each.value for dial, each in found.items() if each.value is not None}
    bottleneck = None
    if "task_times" in values and found["task_times"].proven:
        growth = values["task_times"]
        bottleneck = Stretch.of(first_to_fail(workload, layout, growth, Clock(time_limit)))
    return Headroom(
        bottleneck=bottleneck,
        model=model,
        verdict=feasibility.verdict,
        cycle_time=float(study.cycle_time(model)),
        dead_time=float(study.dead_time),
        shortest_cycle_time=float(values["cycle_time"]) if "cycle_time" in values else None,
        largest_dead_time=float(values["dead_time"]) if "dead_time" in values else None,
        task_time_growth=float(values["task_times"] - 1) if "task_times" in values else None,
        proven=all(each.proven for each in found.values()),
    )
