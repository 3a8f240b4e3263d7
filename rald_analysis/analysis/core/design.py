"""A designed line with its plans, as every analysis shows it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from rald_analysis.analysis.core.figures import Figure
from rald_analysis.analysis.core.fixtures import with_fewest_fixtures
from rald_analysis.analysis.core.plans import Assignment, ShownPlan, StationLoad, describe_plan
from rald_analysis.analysis.core.result import Record, unless_none
from rald_analysis.analysis.core.run import Run
from rald_analysis.line.anchors import with_needed_fixtures
from rald_analysis.line.cost import Item, bill, unlisted_fixtures
from rald_analysis.line.fields import EMPTY, Named
from rald_analysis.line.layout import Counts, Layout
from rald_analysis.line.plan import Plan
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving import Outcome, Request, Status, fewest_moves


class WayOut(Record):
    """One of the rules that together allow no line, and what relaxing that rule would allow.

    Attributes:
        rule: The rule, in words.
        change: How it is relaxed, in words.
        key: The study's key that holds it.
        status: The status of the cheapest line or retrofit after the change. `infeasible` means
            that this change alone is not enough.
        cost: What that line or retrofit costs.
    """

    rule: str
    change: str
    key: str
    status: Status
    cost: float | None = None


class DeadEnd(Record):
    """A small part of the study that no line can build.

    Attributes:
        models: The models that it is about.
        tasks: Some tasks that no line can do, even without all the other tasks.
        ways_out: The rules that stand in their way.
    """

    models: tuple[str, ...]
    tasks: tuple[str, ...]
    ways_out: tuple[WayOut, ...]


class Design(Record):
    """A designed line with its plans, and how much cheaper another line could still be.

    Attributes:
        status: `optimal` or `infeasible` if that is proven; `feasible` if a cheaper line is not
            ruled out; `unknown` if none was found in time.
        cost: What the line costs, or None if there is none.
        bound: A proven lower bound on the cost.
        gap: The share of the cost that lies above the bound; 0 once it is proven.
        models: The models that the line builds.
        counts: The numbers of robots, stations, doubled stations and tracks.
        bill: What the whole line is made of, with prices.
        layout: The stations, in order.
        assignments: For each model, where each copy of each task runs.
        loads: For each model, the work and the time of the robots at each station.
        utilisation: For each model, the share of the tools' time that is used.
        warnings: For each model, the cells whose work fits in sum, but not in any order that was
            found.
        reason: Why there is no line, if there is none.
        dead_end: The rules that together allow no line, and what relaxing each would allow.
        length_note: A warning if the limit on stations may have cost money.
        seconds: How long the search took.
    """

    status: Status
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None
    models: tuple[str, ...]
    counts: Counts | None = None
    bill: tuple[Item, ...] = ()
    layout: Layout = ()
    assignments: Named[tuple[Assignment, ...]] = EMPTY
    loads: Named[tuple[StationLoad, ...]] = EMPTY
    utilisation: Named[float] = EMPTY
    warnings: Named[tuple[str, ...]] = EMPTY
    reason: str = ""
    length_note: str = ""
    seconds: float = 0
    dead_end: DeadEnd | None = unless_none()

    @property
    def least_cost(self) -> Figure:
        """What the cheapest line costs, with its certainty."""
        return Figure.cheapest(self.cost, self.bound)


def without_doubling(study: Study) -> Study:
    """Return the study in which no station may be doubled."""
    return study.with_changes({"line.parallel_stations": False})


def find_design(run: Run, request: Request, *, level: bool = True) -> Design:
    """Find the cheapest line or retrofit, and describe its plans, in the time of one solve."""
    run = run.as_one_solve()
    return describe_design(run, request, run.design(request), level=level)


def show_plan(
    run: Run, study: Study, model: str, line: StandingLine, plan: Plan, *, level: bool = True
) -> ShownPlan:
    """Describe a plan, or return the one that this run has shown for the same model and layout."""
    key, clock = ("plan", study, model, line, level), run.budget.clock()
    return run.cached(key, describe_plan, study, model, line, plan, clock, level=level)


def is_shown(run: Run, study: Study, model: str, line: StandingLine) -> bool:
    """Tell whether the run has described a plan for this model and layout already."""
    return ("plan", study, model, line, True) in run.logbook.cache


def describe_design(run: Run, request: Request, outcome: Outcome, *, level: bool = True) -> Design:
    """Turn a solver's outcome into a design, with its bill and each robot's tasks.

    With `level`, copies may move between stations to even out the loads, or to spare a fixture.
    """
    bare = without_plans(outcome, request.models)
    if outcome.line is None:
        return bare
    study, (line, plans), run = request.study, outcome.line, run.first_of(plans=2, later_steps=3)
    anchored = line
    if level and unlisted_fixtures(study, line):  # Levelling must not call for a further fixture.
        _, plans = with_fewest_fixtures(run, study, line, plans) or (line, plans)
        anchored = with_needed_fixtures(study, line, plans.values())
    if not study.costs.move_task and request.installed.is_todays:
        key, clock = ("fewest moves", study, tuple(request.models), line), run.budget.clock()
        taught = run.cached(key, fewest_moves, study, outcome.line, request.installed, clock)
        anchored, plans = taught
    each = {m: show_plan(run, study, m, anchored, plans[m], level=level) for m in request.models}
    return with_plans(bare, study, line, each)


def without_plans(outcome: Outcome, models: Sequence[str]) -> Design:
    """Return a design that has only the status and the cost of a solver's outcome."""
    return Design(
        status=outcome.status,
        cost=None if outcome.cost is None else float(outcome.cost),
        bound=None if outcome.status == "infeasible" else outcome.bound,
        gap=outcome.gap,
        models=tuple(models),
        reason=outcome.reason,
        length_note=outcome.length_note,
        seconds=outcome.seconds,
    )


def with_plans(
    bare: Design, study: Study, line: StandingLine, each: Mapping[str, ShownPlan]
) -> Design:
    """Add a layout and its described plans to a design that has only its status and cost."""
    found = {
        "counts": Counts.of(line.hardware),
        "bill": bill(study, line, (shown.assignment for shown in each.values())),
        "layout": line.layout,
        "assignments": {model: s.assignment for model, s in each.items()},
        "loads": {model: s.loads for model, s in each.items()},
        "utilisation": {model: s.utilisation for model, s in each.items()},
        "warnings": {model: s.warnings for model, s in each.items() if s.warnings},
    }
    return Design.model_validate({**dict(bare), **found})
