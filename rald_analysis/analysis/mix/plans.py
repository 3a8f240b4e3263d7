"""Plans that make a layout quick, whether or not they fit the cycle time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from rald_analysis.analysis.plans import ShownPlan, shown_plan
from rald_analysis.flow.pace import exact_pace, waits
from rald_analysis.flow.sequences import Order
from rald_analysis.flow.stages import FlowLine
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.layout import Layout
from rald_analysis.line.plan import Plan
from rald_analysis.line.study import Study
from rald_analysis.line.verify import verify
from rald_analysis.solving import Clock, Lag, Workload, find_plan, limit, paced_plans

CLOSE, ROUGH = Fraction(1, 5000), Fraction(1, 200)
"""How near to a model's shortest cycle time its plan is taken."""

_MOST_EVENTS = 400  # Past this many parts times stages, batches decide the pace, and not the order.


@dataclass(frozen=True)
class RunningLine:
    """A layout with a plan for each model that it can build at some pace."""

    study: Study
    layout: Layout
    plans: Mapping[str, Plan]
    cannot: tuple[str, ...] = ()
    """The models that it is proven to build at no pace."""
    hurried: tuple[str, ...] = ()
    """The models for which time ran out, so that they may have quicker plans, or first ones."""

    @cached_property
    def flow(self) -> FlowLine:
        return FlowLine.of(self.study, self.layout, self.plans)

    def pace(self, order: Order) -> Fraction | None:
        return exact_pace(self.flow, order) if set(order) <= self.plans.keys() else None

    def is_hurried(self, models: Iterable[str]) -> bool:
        """Whether time ran out in the search for the plans of any of these models."""
        return not set(self.hurried).isdisjoint(models)

    def cycle_time(self, model: str) -> Fraction:
        """The shortest at which the model's plan keeps every rule."""
        times = zip(self.flow.times[model], self.layout, strict=True)
        return max(time / station.cells for time, station in times)

    def allowed_times(self) -> dict[str, Fraction]:
        """The cycle time that each model's plan is shown against."""
        return {m: max(self.cycle_time(m), self.study.cycle_time(m)) for m in self.plans}

    def verified(self) -> RunningLine:
        study = at_cycle_times(self.study, self.allowed_times())
        for model, plan in self.plans.items():
            for violation in verify(study, model, self.layout, plan):
                raise RuntimeError(
                    f"the verifier rejected a plan, which is a bug: {violation.message}"
                )
        return self

    def shown(self, clock: Clock) -> dict[str, ShownPlan]:
        study = at_cycle_times(self.study, self.allowed_times())
        return {
            model: shown_plan(study, model, self.layout, plan, clock, level=False, keep=True)
            for model, plan in self.plans.items()
        }


def quickest(
    study: Study,
    layout: Layout,
    models: Iterable[str],
    clock: Clock,
    known: Mapping[str, Plan] | None = None,
    within: Fraction = CLOSE,
    *,
    settle: bool = True,
) -> RunningLine:
    """Give each model its quickest plan that a short search finds.

    `known` plans keep all rules, at some pace. The search stops `within` a share of the best
    pace. With `settle`, a model that the layout builds always gets a plan that keeps its cycle
    time, however long that search takes; only the clock can stop it.
    """
    plans, cannot, hurried, waiting = {}, [], [], list(dict.fromkeys(models))
    for number, model in enumerate(waiting):
        share, workload = clock.share(1 / (len(waiting) - number)), Workload(study, model)
        start, undecided = (known or {}).get(model), False
        if settle:
            fit = find_plan(study, workload, layout, share, [start] if start is not None else [])
            start = fit.plan if fit.verdict == "feasible" else start
            undecided = fit.verdict == "unknown"
        found = limit(study, workload, layout, "cycle_time", share, start, within=within)
        if found.value is not None:
            plans[model] = found.plan
        elif found.proven:
            cannot.append(model)
        if undecided or found.timed_out:
            hurried.append(model)
    return RunningLine(study, layout, plans, tuple(cannot), tuple(hurried))


def tuned(line: RunningLine, order: Order, clock: Clock) -> RunningLine:
    """In a short sequence, one model's slack can lie where another needs it."""
    study, flow, pace = line.study, line.flow, line.pace(order)
    if not pace or len(set(order)) < 2 or len(order) * len(flow.stages) > _MOST_EVENTS:
        return line
    lags = []
    for event, after, parts, part, row in waits(flow, len(order)):
        if row is None:
            lags.append(Lag(event, after, parts, Fraction(0)))
        else:
            time = study.dead_time + study.track_time * line.layout[row].track
            time += flow.changeover * flow.changes(order, part, row)
            lags.append(Lag(event, after, parts, time, order[part], row + 1))
    workloads = [Workload(study, model) for model in dict.fromkeys(order)]
    if plans := paced_plans(workloads, line.layout, lags, pace, clock):
        better = replace(line, plans={**line.plans, **plans})
        if exact_pace(better.flow, order) < exact_pace(line.flow, order):
            return better
    return line
