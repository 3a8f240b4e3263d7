"""Plans that make a layout quick, whether or not they fit the cycle time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from rald_analysis.analysis.core.claims import DividedPace, agree
from rald_analysis.analysis.core.facts import plan_facts
from rald_analysis.analysis.core.plans import Assignment, ShownPlan, describe_plan
from rald_analysis.analysis.core.run import Run
from rald_analysis.flow.pace import exact_pace, waits
from rald_analysis.flow.sequences import Order
from rald_analysis.flow.stages import FlowLine
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.demand import has_failures
from rald_analysis.line.fields import EMPTY
from rald_analysis.line.layout import Layout
from rald_analysis.line.plan import Plan
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.verify import require_verified
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import FixedLine, Lag, find_plan, limit, paced_plans

CLOSE, ROUGH = Fraction(1, 5000), Fraction(1, 200)
"""The search for a quick plan stops within this share of the shortest cycle time."""

_FEW_TASKS = 15
_MOST_EVENTS = 400  # Past this many parts times stages, batches decide the pace, and not the order.


@dataclass(frozen=True)
class RunningLine:
    """A layout with a plan for each model that it can build at some cycle time."""

    study: Study
    standing: StandingLine
    plans: Mapping[str, Plan]
    cannot: tuple[str, ...] = ()
    """The models that it is proven not to build at any cycle time."""
    hurried: tuple[str, ...] = ()
    """The models whose search ran out of time, so that a plan or a quicker one may be missing."""

    @staticmethod
    def of(
        study: Study, layout: Layout, assignments: Mapping[str, Iterable[Assignment]]
    ) -> RunningLine:
        """Return the line and the plans that a result lists."""
        plans = {model: Plan.of(own) for model, own in assignments.items()}
        return RunningLine(study, StandingLine.of(layout), plans)

    @cached_property
    def flow(self) -> FlowLine:
        return FlowLine.of(self.study, self.standing, self.plans)

    @cached_property
    def _paces(self) -> dict[Order, Fraction]:
        return {}

    def pace(self, order: Order) -> Fraction:
        """Return the exact time for each part of a sequence whose models all have a plan."""
        if order not in self._paces:
            self._paces[order] = exact_pace(self.flow, order)
        return self._paces[order]

    def makes(self, models: Iterable[str]) -> bool:
        """Tell whether each of these models has a plan."""
        return self.plans.keys() >= set(models)

    def is_hurried(self, models: Iterable[str]) -> bool:
        """Tell whether time ran out in the search for the plans of any of these models."""
        return not set(self.hurried).isdisjoint(models)

    def cycle_time(self, model: str) -> Fraction:
        """Return the shortest cycle time at which the model's plan keeps every rule."""
        times = zip(self.flow.times[model], self.standing.hardware, strict=True)
        return max(time / station.cells for time, station in times)

    def builds(self, models: Iterable[str]) -> bool:
        """Tell whether the plans of these models keep their cycle times."""
        return all(self.cycle_time(model) <= self.study.cycle_time(model) for model in set(models))

    def allowed_times(self) -> dict[str, Fraction]:
        """Return the cycle time that each model's plan is shown against."""
        return {m: max(self.cycle_time(m), self.study.cycle_time(m)) for m in self.plans}

    def allowed_study(self) -> Study:
        """Return the study with each model's cycle time raised to what its plan needs."""
        return at_cycle_times(self.study, self.allowed_times())

    def verify(self) -> RunningLine:
        """Verify every plan, and return the line. A rejected plan is a bug, and raises an error."""
        study = self.allowed_study()
        for model, plan in self.plans.items():
            require_verified(study, model, self.standing, plan)
        return self

    def describe(self, clock: Clock, order: Order) -> dict[str, ShownPlan]:
        """Give each robot its tasks and its timeline, without changing the pace of `order`.

        Pooled work that has no timeline may move between stations, where that leaves the pace as it
        is. With failure rates, every station time counts, so nothing moves.
        """
        study, line, shown = self.allowed_study(), self, {}
        for model, plan in self.plans.items():
            shown[model] = describe_plan(
                study, model, self.standing, plan, clock, level=False, keep=True
            )
            if shown[model].warnings and not has_failures(study):
                levelled = describe_plan(study, model, self.standing, plan, clock)
                other = replace(line, plans={**line.plans, model: Plan.of(levelled.assignment)})
                same = other.pace(order) == self.pace(order)
                if same and other.allowed_times() == self.allowed_times() and not levelled.warnings:
                    line, shown[model] = other, levelled
        return shown


def find_quickest_plans(
    run: Run,
    study: Study,
    line: StandingLine,
    models: Iterable[str],
    known: Mapping[str, Plan] = EMPTY,
    within: Fraction = CLOSE,
    *,
    check_first: bool = True,
) -> RunningLine:
    """Give each model the quickest plan that a short search finds.

    The `known` plans keep all rules at some cycle time. The search stops `within` a share of the
    shortest cycle time. With `check_first`, it first looks for a plan that keeps the model's own
    cycle time, however long that takes. The run's remembered plans are used only if time runs out,
    so that a line's output does not depend on what was asked before.
    """
    plans, cannot, hurried = {}, [], []
    for step, model in run.as_one_solve().in_turn(dict.fromkeys(models)):
        clock, fixed = step.budget.clock(), FixedLine.of(study, model, line)
        starts, undecided = [known[model]] if model in known else [], False
        if check_first and not run.memory.rules_out(study, [model], line):
            fit = find_plan(fixed, clock, starts)
            starts = [fit.plan] if fit.verdict == "feasible" else starts
            undecided = fit.verdict == "unknown"
        found = limit(fixed, "cycle_time", clock, starts, within=within)
        if undecided or found.timed_out:
            hurried.append(model)
            step.note_stop()
            starts = [found.plan] * (found.value is not None)
            starts += run.memory.plans(study, model, line, at_any_pace=True)
            found = limit(fixed, "cycle_time", Clock(0), starts)
        if found.value is not None:
            plans[model] = found.plan
        elif found.proven:
            cannot.append(model)
    run.learn(plan_facts(study, line, plans))
    return RunningLine(study, line, plans, tuple(cannot), tuple(hurried))


def quickest_plans(
    run: Run, study: Study, line: StandingLine, models: Sequence[str]
) -> RunningLine:
    """Return the plans that a line's output is counted with. A run finds each only once."""
    # The last steps to a timeline's limit take seconds each, and gain less than a simulation sees.
    slow = study.line.robot_loads == "scheduled" and len(study.tasks) > _FEW_TASKS
    within, own = ROUGH if slow else CLOSE, line.essentials
    lines = [
        run.cached(
            ("quickest", study, own, m), find_quickest_plans, step, study, own, [m], within=within
        )
        for step, m in run.as_one_solve().in_turn(models)
    ]
    return RunningLine(
        study,
        line,
        {model: plan for each in lines for model, plan in each.plans.items()},
        tuple(model for each in lines for model in each.cannot),
        tuple(model for each in lines for model in each.hurried),
    )


def tune_plans(line: RunningLine, order: Order, clock: Clock) -> RunningLine:
    """Look for quicker plans for one short sequence, in which one model's slack offsets another.

    If all the models keep their cycle times, they still do afterwards.
    """
    study, flow, pace = line.study, line.flow, line.pace(order)
    if not pace or len(set(order)) < 2 or len(order) * len(flow.stages) > _MOST_EVENTS:
        return line
    lags = []
    for event, after, parts, part, row in waits(flow, len(order)):
        if row is None:
            lags.append(Lag(event, after, parts, Fraction(0)))
        else:
            time = study.dead_time + study.track_time * line.standing.hardware[row].track
            time += flow.changeover * flow.changes(order, part, row)
            lags.append(Lag(event, after, parts, time, order[part], row + 1))
    fixed = [FixedLine.of(study, model, line.standing) for model in dict.fromkeys(order)]
    built = line.builds(order)
    if plans := paced_plans(fixed, lags, pace, clock, within_cycles=built):
        better = replace(line, plans={**line.plans, **plans})
        if better.pace(order) < pace and better.builds(order) >= built:
            return better
    return line


def pace_faults(line: RunningLine, order: Order, saved: float | None) -> Iterator[str]:
    """Check a saved pace against the plans that it was computed from."""
    if not line.makes(order) or not agree(saved, float(line.pace(order))):
        shared = FlowLine.of(line.study, line.standing, line.plans, whole_copies=False)
        divided = line.makes(order) and agree(saved, float(exact_pace(shared, order)))
        yield (DividedPace if divided else str)("its pace is not that of its plans")
