"""What a run has found out: verified plans, proven bounds and paces.

A `Run` looks here before each search, and adds the search's findings afterwards.
`line/relations.py` says which facts carry over from one question to another.
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, get_args

from rald_analysis.analysis.core.facts import (
    Fact,
    FinishedSearch,
    GoalTimes,
    KnownBound,
    KnownGoalLine,
    KnownPace,
    KnownPlan,
    as_retrofit,
)
from rald_analysis.analysis.core.outcomes import outcome_of
from rald_analysis.line.cost import cost_of
from rald_analysis.line.numbers import COST_TOLERANCE, is_proven, just_below
from rald_analysis.line.plan import Plan, PlannedLine
from rald_analysis.line.relations import ModelWork, Question, rules_of
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.verify import violations
from rald_analysis.line.verify_hardware import verify_hardware
from rald_analysis.solving import Outcome, Request, Workload, timed
from rald_analysis.wording import notes

_MOST_FACTS = 2000
"""The most facts that are kept for one family. Beyond this the oldest is dropped, so that a cell of
a vast sweep takes no longer than one of a small sweep.
"""

_HINTS = 3  # Lines from each end of the price range that may beat the best known one.
_CLEARLY_BELOW = 1 - 1000 * COST_TOLERANCE
"""A cost under this share of a bound rules a layout out. A bound may rest on a chain of proofs,
each of which is good only to `COST_TOLERANCE`."""


_RETROFIT_COSTS: dict[Hashable, float | None] = {}  # A run asks for the same ones again and again.
_workload = functools.lru_cache(maxsize=16)(Workload.of)


class Memory:
    """The facts of a run, grouped by kind and family. A fact that another implies is dropped."""

    def __init__(self, facts: Iterable[Fact] = ()) -> None:
        self._shelves: dict[type, dict[Any, tuple[Any, ...]]] = {
            kind: {} for kind in get_args(Fact)
        }
        self._plans: dict[Any, tuple[KnownPlan, ...]] = self._shelves[KnownPlan]
        self._bounds: dict[Any, tuple[KnownBound, ...]] = self._shelves[KnownBound]
        self.learn(facts)

    def copy(self) -> Memory:
        twin = Memory()
        for kind, shelf in self._shelves.items():
            twin._shelves[kind].update(shelf)
        return twin

    def learn(self, facts: Iterable[Any]) -> None:
        for fact in facts:
            known = (shelf := self._shelves[type(fact)]).get(fact.family, ())
            if not any(old.implies(fact) for old in reversed(known)):
                kept = [old for old in known if not fact.implies(old)]
                shelf[fact.family] = (*kept[-_MOST_FACTS:], fact)

    def has_searched(self, key: Hashable) -> bool:
        return key in self._shelves[FinishedSearch]

    def lines_meeting(self, family: Hashable, times: GoalTimes) -> list[KnownGoalLine]:
        """Return the lines that are known to meet a goal with these times, or with harder ones."""
        known = self._shelves[KnownGoalLine].get(family, ())
        return [each for each in known if times.no_more_than(each.times)]

    def bound(self, question: Question) -> KnownBound:
        """Return the highest bound that holds for a question."""
        best = KnownBound(question, 0)
        for known in reversed(self._bounds.get(question.family, ())):
            best = known if known.cost > best.cost and known.holds_for(question) else best
        return best

    def pace(self, own: KnownPace) -> float:
        """Return the quickest known pace of `own`'s layout at these times, or at harder ones."""
        known = self._shelves[KnownPace].get(own.family, ())
        return min([own.pace, *(each.pace for each in known if each.implies(own))])

    def plans(
        self, study: Study, model: str, line: StandingLine, *, at_any_pace: bool = False
    ) -> list[Plan]:
        """Return the known plans of a model on a layout that keep its cycle time.

        With `at_any_pace`, also return those that need a longer cycle time.
        """
        work = ModelWork.of(study, model)
        work = work._replace(times=(math.inf,) * 5) if at_any_pace else work
        return [
            fit_plan(study, model, known.plan)
            for known in self._plans.get((rules_of(study), line.essentials), ())
            if known.model == model and work.no_harder_than(known.work)
        ]

    def rules_out(self, study: Study, models: Sequence[str], line: StandingLine) -> bool:
        """Tell whether a layout is known not to build all of `models`.

        That is known if a search has proven it, or if the layout costs less than the bound for a
        line that builds them. A bound on cost says nothing of a layout outside the study's limits.
        """
        if math.isinf(self.bound(Question.of(study, models, held=line)).cost):
            return True
        for installed in {installed for _, installed, held in self._bounds if not held}:
            own = as_retrofit(line) if installed else line.essentials
            if (bound := self.bound(Question.of(study, models, installed)).cost) and (
                not verify_hardware(study, own, installed)
                and cost_of(study, own, installed) < bound * _CLEARLY_BELOW
            ):
                return True
        return False

    def _candidates(self, request: Request, question: Question) -> list[tuple[float, StandingLine]]:
        """Return the known layouts that cost at least the bound, with their costs, cheapest first.

        At equal cost, the request's starts come first.
        """
        study, installed, found = request.study, question.installed, []
        floor = self.bound(question).cost * _CLEARLY_BELOW
        for (rules, line), (known, *_) in self._plans.items():
            if rules != question.rules or (not installed and line.old_numbers):
                continue
            if not installed:
                found.append((math.fsum(map(operator.mul, known.parts, question.prices)), line))
                continue
            key = line, question.rules, installed, question.room, question.prices
            if key not in _RETROFIT_COSTS:
                if len(_RETROFIT_COSTS) > _MOST_FACTS:
                    _RETROFIT_COSTS.clear()
                allowed = not verify_hardware(study, line, installed)
                _RETROFIT_COSTS[key] = float(cost_of(study, line, installed)) if allowed else None
            if (cost := _RETROFIT_COSTS.get(key)) is not None:
                found.append((cost, line))
        starts = [as_retrofit(start.standing) for start in request.starts]
        dear_enough = (each for each in found if each[0] >= floor)
        return sorted(
            dear_enough,
            key=lambda each: (float(f"{each[0]:.13g}"), [*starts, each[1]].index(each[1])),
        )

    def _builds(self, question: Question, line: StandingLine) -> bool:
        known = self._plans[question.rules, line]
        return all(
            any(each.model == model and work.no_harder_than(each.work) for each in known)
            for model, work in question.models.items()
        )

    def _cheapest_line(self, request: Request, question: Question) -> PlannedLine | None:
        """Return the cheapest known line that the verifier accepts for the request's own study."""
        study = request.study
        for _, line in self._candidates(request, question):
            if self._builds(question, line) and not verify_hardware(
                study, line, question.installed
            ):
                plans = {model: self.plans(study, model, line)[0] for model in request.models}
                if not any(violations(study, model, line, plan) for model, plan in plans.items()):
                    return PlannedLine(line.made_of(request.installed), plans)
        return None

    def _hints(self, request: Request, question: Question) -> list[StandingLine]:
        """Return a few layouts that are cheaper than any that is known to build the models."""
        lines = (line for _, line in self._candidates(request, question))
        cheaper = list(itertools.takewhile(lambda each: not self._builds(question, each), lines))
        return list(dict.fromkeys([*cheaper[:_HINTS], *cheaper[-_HINTS:]]))

    def advise(self, request: Request, known: Outcome) -> Request:
        """Add to a request the lines to start from, and the bounds that hold for it."""
        study, installed = request.study, request.installed
        hints = [
            PlannedLine(line, {m: p for m in request.models for p in self.plans(study, m, line)})
            for line in self._hints(request, Question.of(study, request.models, installed))
        ]
        floors = {m: self.bound(Question.of(study, [m], installed)).cost for m in request.models}
        starts = [*request.starts, *filter(None, [known.line]), *hints]
        return replace(request, starts=starts, floor=known.bound, floors=floors)

    def excerpt(self, request: Request, held: StandingLine = NO_LINE) -> Memory:
        """Return a memory of just the facts that matter to one request, or to checking `held`."""
        study, models, installed = request.study, request.models, request.installed
        question, lines = Question.of(study, models, installed, held), [held.essentials]
        if not held:
            lines, best = self._hints(request, question), self._cheapest_line(request, question)
            lines += [as_retrofit(best.standing)] if best else []
        related = [question, question.at_any_length() if not held else question]
        related += [Question.of(study, [model], installed, held) for model in models]
        plans = (k for each in lines for k in self._plans.get((question.rules, each), ()))
        return Memory([*(b for each in related if (b := self.bound(each)).cost), *plans])

    def improve(self, request: Request, own: Outcome | None = None) -> Outcome:
        """Return the best known line and bound for a request, counting a search's `own` outcome."""
        own = own or Outcome("unknown", None, None, 0.0, 0.0, notes.NO_LINE_IN_TIME)
        if own.proven:
            return own
        study = request.study
        question = Question.of(study, request.models, request.installed)
        known, top = self.bound(question), request.ceiling
        line, cost, bound = own.line, own.cost, max(own.bound, known.cost)
        # If no longer line beat the search's own, none beats a cheaper one.
        note = own.length_note
        if other := self._cheapest_line(request, question):
            price = cost_of(study, other.standing, request.installed)
            counts = top is None or price < top or (price == top and not request.below_ceiling)
            if counts and (cost is None or price < cost):
                note = "" if own.line and not note else self._length_note(request, float(price))
                line, cost = other, price
        if cost is not None:
            return outcome_of(line, cost, bound, own.seconds, length_note=note)
        # A line that costs just the ceiling may count, and then the bound must lie above that.
        at_top_counts = top is not None and not request.below_ceiling and top >= just_below(bound)
        if not (bound and is_proven(top, bound)) or at_top_counts:
            return replace(own, bound=bound)
        same_times = known.question.models.items() <= question.models.items()
        reason = known.reason if same_times and known.reason else notes.EASIER_HAS_NO_LINE
        note = self._length_note(request, bound)
        return Outcome("infeasible", None, None, bound, own.seconds, reason, note)

    def _length_note(self, request: Request, cost: float) -> str:
        if not (
            request.judge_length and request.ceiling is None and request.study.line.max_stations
        ):
            return ""
        longer = Question.of(request.study, request.models, request.installed).at_any_length()
        return "" if is_proven(cost, self.bound(longer).cost) else notes.LENGTH_MAY_MATTER


def fit_plan(study: Study, model: str, plan: Plan) -> Plan:
    """Adapt a plan from a study with more work: drop spare copies, and recompute start times."""
    left = Counter(
        {n: task.work[model].copies for n, task in study.tasks.items() if model in task.work}
    )
    kept = []
    for entry in plan:
        if copies := min(entry.copies, left[entry.task]):
            kept.append(entry._replace(copies=copies))
            left[entry.task] -= copies
    is_timed = study.line.robot_loads == "scheduled"
    return timed(_workload(study, model), Plan(kept)) if is_timed else Plan(kept)
