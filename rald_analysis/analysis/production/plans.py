"""Plans that make a layout quick, whether or not they fit the cycle time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial

from rald_analysis.analysis.core.claims import DividedPace, agree
from rald_analysis.analysis.core.facts import plan_facts
from rald_analysis.analysis.core.plans import Assignment, ShownPlan, as_plan, describe_plan
from rald_analysis.analysis.core.run import Run
from rald_analysis.flow.pace import exact_pace, waits
from rald_analysis.flow.sequences import Order
from rald_analysis.flow.stages import FlowLine
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.demand import has_failures
from rald_analysis.line.fields import EMPTY
from rald_analysis.line.layout import Layout, bare
from rald_analysis.line.plan import Plan
from rald_analysis.line.study import Study
from rald_analysis.line.verify import verify
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import Lag, find_plan, limit, paced_plans, workload_on

CLOSE, ROUGH = Fraction(1, 5000), Fraction(1, 200)
"""How near to a model's shortest cycle time its plan is taken."""

_FEW_TASKS = 15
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

    @staticmethod
    def of(
        study: Study, layout: Layout, assignments: Mapping[str, Iterable[Assignment]]
    ) -> RunningLine:
        return RunningLine(study, layout, {m: as_plan(own) for m, own in assignments.items()})

    @cached_property
    def flow(self) -> FlowLine:
        return FlowLine.of(self.study, self.layout, self.plans)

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
        times = zip(self.flow.times[model], self.layout, strict=True)
        return max(time / station.cells for time, station in times)

    def builds(self, models: Iterable[str]) -> bool:
        """Tell whether the plans of these models keep their cycle times."""
        return all(self.cycle_time(model) <= self.study.cycle_time(model) for model in set(models))

    def allowed_times(self) -> dict[str, Fraction]:
        """Return the cycle time that each model's plan is shown against."""
        return {m: max(self.cycle_time(m), self.study.cycle_time(m)) for m in self.plans}

    def verify(self) -> RunningLine:
        """Pass every plan through the verifier, and return the line."""
        study = at_cycle_times(self.study, self.allowed_times())
        for model, plan in self.plans.items():
            for violation in verify(study, model, self.layout, plan):
                raise RuntimeError(
                    f"the verifier rejected a plan, which is a bug: {violation.message}"
                )
        return self

    def describe(self, clock: Clock, order: Order) -> dict[str, ShownPlan]:
        """Give each robot its tasks and its timeline, and change no figure of `order`.

        Pooled work that has no timeline may move between stations, where that leaves the pace as it
        is. With failure rates, every station time counts, so nothing moves.
        """
        study, line, shown = at_cycle_times(self.study, self.allowed_times()), self, {}
        for model, plan in self.plans.items():
            shown[model] = describe_plan(
                study, model, self.layout, plan, clock, level=False, keep=True
            )
            if shown[model].warnings and not has_failures(study):
                levelled = describe_plan(study, model, self.layout, plan, clock)
                other = replace(line, plans={**line.plans, model: as_plan(levelled.assignment)})
                same = other.pace(order) == self.pace(order)
                if same and other.allowed_times() == self.allowed_times() and not levelled.warnings:
                    line, shown[model] = other, levelled
        return shown


def find_quickest_plans(
    run: Run,
    study: Study,
    layout: Layout,
    models: Iterable[str],
    known: Mapping[str, Plan] = EMPTY,
    within: Fraction = CLOSE,
    *,
    settle: bool = True,
) -> RunningLine:
    """Give each model the quickest plan that a short search finds.

    `known` plans keep all rules, at some pace. The search stops `within` a share of the best
    pace. With `settle`, a model that the layout builds always gets a plan that keeps its cycle
    time, however long that search takes. The run's remembered plans are used only if time runs
    out, so that a line's output does not depend on what was asked before.
    """
    plans, cannot, hurried, waiting = {}, [], [], list(dict.fromkeys(models))
    run = run.as_one_solve()
    for number, model in enumerate(waiting):
        clock, workload = (
            run.part(1 / (len(waiting) - number)).budget.clock(),
            workload_on(study, model, layout),
        )
        starts, undecided = [known[model]] if model in known else [], False
        if settle and not run.memory.rules_out(study, [model], layout):
            fit = find_plan(study, workload, layout, clock, starts)
            starts = [fit.plan] if fit.verdict == "feasible" else starts
            undecided = fit.verdict == "unknown"
        found = limit(study, workload, layout, "cycle_time", clock, starts, within=within)
        if undecided or found.timed_out:
            hurried.append(model)
            run.note_stop()
            starts = [found.plan] * (found.value is not None)
            starts += run.memory.plans(study, model, layout, at_any_pace=True)
            found = limit(study, workload, layout, "cycle_time", Clock(0), starts)
        if found.value is not None:
            plans[model] = found.plan
        elif found.proven:
            cannot.append(model)
    run.learn(plan_facts(study, layout, plans))
    return RunningLine(study, layout, plans, tuple(cannot), tuple(hurried))


def quickest_plans(run: Run, study: Study, layout: Layout, models: Sequence[str]) -> RunningLine:
    """Return the plans that a line's output is counted with. A run finds each only once."""
    run, lines = run.as_one_solve(), []
    for done, model in enumerate(models):
        # Each last step to a timeline's limit takes seconds, and gains less than a simulation sees.
        slow = study.line.robot_loads == "scheduled" and len(study.tasks) > _FEW_TASKS
        own = run.part(1 / (len(models) - done))
        step = partial(
            find_quickest_plans, own, study, bare(layout), [model], within=ROUGH if slow else CLOSE
        )
        lines.append(run.once(("quickest", study, bare(layout), model), step))
    return RunningLine(
        study,
        layout,
        {model: plan for line in lines for model, plan in line.plans.items()},
        tuple(model for line in lines for model in line.cannot),
        tuple(model for line in lines for model in line.hurried),
    )


def tune_plans(line: RunningLine, order: Order, clock: Clock) -> RunningLine:
    """Look for plans for one short sequence, with each model's slack where another needs it.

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
            time = study.dead_time + study.track_time * line.layout[row].track
            time += flow.changeover * flow.changes(order, part, row)
            lags.append(Lag(event, after, parts, time, order[part], row + 1))
    workloads = [workload_on(study, model, line.layout) for model in dict.fromkeys(order)]
    built = line.builds(order)
    if plans := paced_plans(workloads, line.layout, lags, pace, clock, within_cycles=built):
        better = replace(line, plans={**line.plans, **plans})
        if better.pace(order) < pace and better.builds(order) >= built:
            return better
    return line


def pace_faults(line: RunningLine, order: Order, saved: float | None) -> Iterator[str]:
    """Check a saved pace against the plans that it was computed from."""
    if not line.makes(order) or not agree(saved, float(line.pace(order))):
        shared = FlowLine.of(line.study, line.layout, line.plans, whole_copies=False)
        divided = line.makes(order) and agree(saved, float(exact_pace(shared, order)))
        yield (DividedPace if divided else str)("its pace is not that of its plans")
