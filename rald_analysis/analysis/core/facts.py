"""The facts that a run remembers, and when one of them implies another."""

from __future__ import annotations

import math
import operator
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.flow.stages import station_times
from rald_analysis.line.cost import quantities
from rald_analysis.line.plan import Plan, PlannedLine
from rald_analysis.line.relations import (
    ModelWork,
    Question,
    Time,
    counted_parts,
    no_more_work,
    rules_of,
    station_sort,
)
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.solving import Outcome, Request


class KnownPlan(NamedTuple):
    """A verified plan. It also works wherever this model's work is no harder than `work`.

    `parts` counts the layout's parts, in the order of `Question.prices`.
    """

    rules: str
    line: StandingLine
    model: str
    work: ModelWork
    plan: Plan
    parts: tuple[int, ...]

    @property
    def family(self) -> Hashable:
        return self.rules, self.line

    def implies(self, other: KnownPlan) -> bool:
        return self.model == other.model and other.work.no_harder_than(self.work)


class KnownBound(NamedTuple):
    """No line that answers the question costs less than `cost`. Infinity means that none exists."""

    question: Question
    cost: float
    reason: str = ""

    @property
    def family(self) -> Hashable:
        return self.question.family

    def holds_for(self, question: Question) -> bool:
        """Tell whether this bound holds for another question.

        It does if each line that works for `question` also works for the bound's own question, and
        costs no more at the bound's prices.
        """
        prices_allow = math.isinf(self.cost) or self.question.no_dearer_than(question)
        return prices_allow and self.question.no_harder_than(question)

    def implies(self, other: KnownBound) -> bool:
        return self.cost >= other.cost and self.holds_for(other.question)


class GoalTimes(NamedTuple):
    """The work of some models, and the times that make a goal harder as they grow."""

    work: tuple[str, ...]
    figures: tuple[Fraction, ...]

    @staticmethod
    def of(study: Study, models: Iterable[str], *more: Fraction) -> GoalTimes:
        line, work = study.line, tuple(ModelWork.of(study, m).work for m in dict.fromkeys(models))
        factors = line.task_factor, line.task_factor * line.transporter_time_factor
        times = study.dead_time, study.track_time, line.changeover_time
        return GoalTimes(work, (*times, *factors, *more))

    def no_more_than(self, other: GoalTimes) -> bool:
        """Tell whether no task time and no other figure is larger than in `other`.

        With the same plans and the same stops, no part then leaves any station later.
        """
        return all(map(operator.le, self.figures, other.figures)) and all(
            map(no_more_work, self.work, other.work)
        )


class KnownPace(NamedTuple):
    """A layout makes a mix at `pace` or quicker. `family` names the layout, mix and stops."""

    family: Hashable
    times: GoalTimes
    pace: float

    def implies(self, other: KnownPace) -> bool:
        return self.pace <= other.pace and other.times.no_more_than(self.times)


class KnownGoalLine(NamedTuple):
    """A line that meets a goal, such as a net output. `family` names the goal and its mix."""

    family: Hashable
    times: GoalTimes
    line: PlannedLine

    def implies(self, other: KnownGoalLine) -> bool:
        return self.line.standing == other.line.standing and other.times.no_more_than(self.times)


class FinishedSearch(NamedTuple):
    """A heuristic has run to its end for one question, so a repeat would find nothing new."""

    family: Hashable

    def implies(self, other: FinishedSearch) -> bool:
        return True


Fact = KnownPlan | KnownBound | KnownPace | KnownGoalLine | FinishedSearch


def as_retrofit(line: StandingLine) -> StandingLine:
    """Return a line's essentials with its old numbers, on which its price as a retrofit depends."""
    essentials = line.essentials
    return replace(essentials, old_numbers=line.old_numbers) if line.old_numbers else essentials


def plan_facts(study: Study, line: StandingLine, plans: Mapping[str, Plan]) -> Iterator[KnownPlan]:
    """Yield a fact for each plan, with the time that the plan needs at each sort of station."""
    factors, counts = study.line, quantities(line)
    parts = tuple(counts[part] for part in counted_parts(study))
    for model, plan in plans.items():
        needs: list[Time] = [-math.inf] * 5
        times = station_times(study, model, line.hardware, plan)
        for station, time in zip(line.hardware, times, strict=True):
            work = time - study.dead_time - study.track_time * station.track
            work /= factors.task_factor * factors.transporter_time_factor**station.is_transporter
            needs[station_sort(station)] = max(needs[station_sort(station)], work)
        most = ModelWork.of(study, model)._replace(times=tuple(needs))
        for each in dict.fromkeys([line.essentials, as_retrofit(line)]):
            yield KnownPlan(rules_of(study), each, model, most, plan, parts)


def outcome_facts(request: Request, outcome: Outcome) -> Iterator[Fact]:
    """Yield the bound and the plans that a search for the cheapest line has found."""
    question = Question.of(request.study, request.models, request.installed)
    judged = request.judge_length and request.ceiling is None
    if judged and outcome.proven and not outcome.length_note:  # No longer line does better.
        question = question.at_any_length()
    if outcome.bound:
        yield KnownBound(question, outcome.bound, outcome.reason)
    if outcome.line:
        yield from plan_facts(request.study, *outcome.line)
