"""The cheapest line or retrofit for any goal: to build each model, a mix, or an output."""

from __future__ import annotations

from collections.abc import Iterator

from rald_analysis.analysis.core.claims import design_faults
from rald_analysis.analysis.core.design import (
    Design,
    describe_design,
    show_plan,
    with_plans,
    without_plans,
)
from rald_analysis.analysis.core.facts import FinishedSearch
from rald_analysis.analysis.core.memory import Memory
from rald_analysis.analysis.core.plans import ShownPlan
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.design.goal_search import GoalSearch, design_plainly
from rald_analysis.analysis.design.offers import Offers
from rald_analysis.analysis.production.delivery import is_sure, judge_as_check_does, run_mix
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.production.plans import RunningLine
from rald_analysis.line.cost import bill, unlisted_fixtures
from rald_analysis.line.relations import Question
from rald_analysis.line.sections import DesignFor
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving import Outcome, Request


def find_cheapest(
    run: Run, request: Request, goal: Goal | None = None, plain: Outcome | None = None
) -> Outcome:
    """Find the cheapest line or retrofit that meets a goal, within the time of one solve.

    `plain` is the outcome of `design_plainly`, if the caller has run that already.
    """
    goal = goal or Goal.of(request.study, request.models)
    if goal.is_plain:
        return run.design(request)
    study, run = request.study, run.as_one_solve().first_of(search=9, describing=1)
    question = Question.of(study, request.models, request.installed)
    key = goal.family, goal.times, question, request.installed, study.costs.buffer

    def search() -> Outcome:
        found = GoalSearch(run, request, goal).run(plain, known_only=run.memory.has_searched(key))
        if not found.proven:
            run.note_stop("search_ended" if run.budget.left else None)
            run.learn([FinishedSearch(key)] if run.budget.left else [])
        return found

    return improve_from_memory(run.memory, request, goal, run.cached(("cheapest", key), search))


def improve_from_memory(memory: Memory, request: Request, goal: Goal, own: Outcome) -> Outcome:
    """Return a search's `own` outcome, with any cheaper line or higher bound that is known."""
    if goal.is_plain or own.proven:
        return memory.improve(request, own)
    offers = Offers(request, goal)
    offers.length_note = own.length_note
    offers.raise_bound(own)
    if own.line:
        offers.offer(own.line)
    offers.recall(memory)
    return offers.outcome(own.seconds)


def design_for_goal(run: Run, request: Request) -> Design:
    """Find the cheapest line or retrofit for the study's goal, and describe its plans."""
    goal = Goal.of(request.study, request.models)
    plain, run = design_plainly(run, request, goal)
    found = find_cheapest(run := run.as_one_solve(), request, goal, plain)
    if goal.is_plain or not found.line or (goal.builds and is_sure(goal, found.standing.hardware)):
        return describe_design(run, request, found)
    return describe_running(run, request, goal, found)


def describe_running(run: Run, request: Request, goal: Goal, found: Outcome) -> Design:
    """Describe a line with the same plans that its output was measured with."""
    study, standing, shown = request.study, found.standing, dict[str, ShownPlan]()
    for mix in goal.mixes:
        running = run_mix(run, study, standing, mix, goal.order)
        if order := running.order:
            key = "running plans", study, standing, tuple(running.line.plans.items()), order
            shown |= run.cached(key, running.line.describe, run.budget.clock(), order)
    assert found.line is not None
    allowed = RunningLine(study, *found.line).allowed_study()
    for model, plan in found.line.plans.items():
        shown[model] = shown.get(model) or show_plan(run, allowed, model, standing, plan)
    models = [model for model in request.models if model in shown]
    bare = without_plans(found, models)
    design = with_plans(bare, study, standing, {model: shown[model] for model in models})
    if unlisted_fixtures(study, standing):  # The goal may need fewer than the quickest plans use.
        judged, built = judge_as_check_does(run, goal, standing)
        if judged.status == "feasible":
            items = bill(study, standing, [*built.values(), *judged.plans.values()])
            return design.model_copy(update={"bill": items})
    return design


def goal_faults(
    study: Study, design: Design, installed: StandingLine = NO_LINE, name: DesignFor | None = None
) -> Iterator[str]:
    """Check a saved design. A model may overrun its cycle time only if the goal allows that."""
    if design.layout and (name or study.line.design_for) in ("mix", "mix output"):
        study = RunningLine.of(study, design.layout, design.assignments).allowed_study()
    return design_faults(study, design, installed)
