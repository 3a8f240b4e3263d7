"""Looks for the cheapest line that builds the models with a given chance.

The solver designs lines for ever worse values of all the estimates, and `local_search` adds and
removes single robots. Lines are chosen on one set of draws and judged on another. A line counts if
the whole 95% interval of its chance reaches the level, and if it also works at the study's own
figures.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from rald_analysis.analysis.chance.draws import values_at
from rald_analysis.analysis.chance.trials import DRAWS, Chance, Trials, uncertainty_of, wilson_low
from rald_analysis.analysis.core.design import Design, describe_design
from rald_analysis.analysis.core.outcomes import outcome_of
from rald_analysis.analysis.core.result import Record
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.core.time_limits import LONG_SIDE_SOLVE, SIDE_SOLVE
from rald_analysis.analysis.design import neighbours
from rald_analysis.analysis.design.cheapest import find_cheapest
from rald_analysis.analysis.design.local_search import Miss, bisect_ease, walk
from rald_analysis.analysis.production.delivery import judge_line
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.line.cost import cost_of
from rald_analysis.line.errors import BadValueError, quoted, refuse
from rald_analysis.line.layout import Layout
from rald_analysis.line.numbers import Span
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.solving import Outcome, Request
from rald_analysis.wording import notes

_HALVINGS, _NEIGHBOURS, _MOST_STEPS, _FEW_DRAWS = 4, 16, 4, 128
_HIGHEST = 0.9995


class ConfidenceStep(Record):
    """A line on the way from the cheapest to the safest.

    Attributes:
        cost: What it costs, or what its retrofit does.
        chance: The chance that it builds all the models.
        layout: Its stations.
    """

    cost: float
    chance: Chance
    layout: Layout


class Confidence(Record):
    """The cheapest line found for a wanted chance, and what other chances cost.

    Attributes:
        level: The chance that was asked for.
        seed: The seed of the draws.
        chosen: The cheapest line found that has this chance, if there is one.
        steps: The lines that were judged, by rising cost. Each is safer than the one before.
    """

    level: float
    seed: int
    chosen: ConfidenceStep | None
    steps: tuple[ConfidenceStep, ...]


def read_level(given: str | float) -> float:
    """Read a confidence such as `95%` or 0.95."""
    try:
        level = float(Span.parse(given).amount)
    except BadValueError:
        level = math.nan
    if not 0 < level <= _HIGHEST:
        cause = f"{quoted(given)} is not a confidence that the draws can test."
        raise refuse(cause, f"write it like 95%, and give at most {_HIGHEST:.2%}.", "confidence")
    return level


def design_for_confidence(
    run: Run, request: Request, goal: Goal | None, level: float, seed: int
) -> tuple[Design, Confidence]:
    """Find the cheapest line or retrofit for a confidence, and describe its plans."""
    count = next(n for k in itertools.count() if wilson_low(n := DRAWS << k, n) > (1 + level) / 2)

    def search() -> tuple[Outcome, Confidence]:
        trials = Trials(uncertainty_of(request.study), count, seed)
        return ConfidenceSearch(run, request, goal, trials, level).run()

    outcome, confidence = run.cached("confidence", search)
    return describe_design(run, request, outcome), confidence


class ConfidenceSearch:
    """The `LineTest` for a confidence, and the search that uses it.

    The final chance is measured on the `fresh` draws.

    In a draw any task may move, so each line is judged as if it were taught nothing yet.
    """

    def __init__(
        self, run: Run, request: Request, goal: Goal | None, fresh: Trials, level: float
    ) -> None:
        study = request.study
        self._run, self._choosing = run, run.first_of(choosing=7, judging=3).tentative()
        self._request, self._models, self._level = request, tuple(request.models), level
        self._goal, self._fresh = goal or Goal.of(study, request.models), fresh
        self._few = Trials(fresh.uncertainty, _FEW_DRAWS, fresh.seed, "choosing")
        self._trials = Trials(fresh.uncertainty, fresh.count, fresh.seed, "choosing")
        self._tried: dict[StandingLine, float] = {}
        self._good: list[PlannedLine] = []

        # Lines are priced with the study's own figures, so they are designed with those too.
        self._uncertainty = fresh.uncertainty.with_prices_of(study)
        self._ways = [self._uncertainty.harder_way(each) for each in self._uncertainty.estimates]

    def run(self) -> tuple[Outcome, Confidence]:
        found = find_cheapest(
            self._run.first_of(own_figures=3, safer_lines=7), self._request, self._goal
        )
        bound = found.bound
        if found.line and not self._try(found.standing):
            bound = max(bound, self._bound())
            bisect_ease(self, self._attempt, Fraction(1, 2), _HALVINGS)
            walk(self._request.study, self, breadth=3)
        line = self._confirmed()
        if found.line and not line and math.isfinite(bound):
            self._choosing, self._good = self._run.tentative(), []
            self._try(self._design(1).standing)
            line = self._confirmed()
        confidence = Confidence(
            level=self._level,
            seed=self._fresh.seed,
            chosen=self._step(line.standing) if line else None,
            steps=self._steps(line.standing if line else NO_LINE),
        )
        return self._outcome(found, line, bound), confidence

    def _outcome(self, found: Outcome, line: PlannedLine | None, bound: float) -> Outcome:
        if found.line is None:
            return found
        if line is None:
            self._run.note_stop("search_ended" if self._run.budget.left else None)
            return outcome_of(None, None, bound, 0, notes.no_line_for_a_confidence(self._level))
        return outcome_of(line, self._cost(line.standing), bound, found.seconds)

    def _cost(self, line: StandingLine) -> Fraction:
        return cost_of(self._request.study, line, self._request.installed)

    @property
    def goes_on(self) -> bool:
        return self._choosing.budget.left > 0

    @property
    def best(self) -> StandingLine:
        return min((line.standing for line in self._good), key=self._cost, default=NO_LINE)

    def _design(
        self, quantile: float, *, free_moves: bool = False, limit: float = SIDE_SOLVE
    ) -> Outcome:
        """Design a line that beats the best, with each estimate at one pessimistic quantile."""
        estimates, ways = self._uncertainty.estimates, self._ways
        shares = np.array([[0.5 + (way or 0) * (quantile - 0.5) for way in ways]])
        [values] = values_at(estimates, shares)
        # What does not bear on building, such as a failure rate, stays as it is in the study.
        kept = [(e, v) for e, v, way in zip(estimates, values, ways, strict=True) if way != 0]
        worse = replace(self._uncertainty, estimates=tuple(e for e, _ in kept))
        study, request = worse.at(value for _, value in kept), self._request
        if free_moves:
            request = replace(request, installed=request.installed.untaught, starts=())
        request = replace(
            request,
            study=study,
            models=self._uncertainty.models_in(study, self._models),
            ceiling=self._cost(self.best) if self.best else None,
            below_ceiling=True,
            judge_length=False,
        )
        return self._choosing.first_of(this=1, later=6).capped(limit).design(request)

    def _bound(self) -> float:
        """Return a cost that no line with the wanted chance is under.

        With n estimates that each make building harder in one direction, all lie past their
        quantile q with a chance of at least (1 - q)^n. A line that fails at q fails in all those
        draws. So where that chance is more than the level allows, the line must work at q.
        In a draw any task may move, so the moves that a retrofit would need at q are not counted.
        """
        if None in self._ways or not (count := sum(way != 0 for way in self._ways)):
            return 0
        quantile = 0.999 * (1 - (1 - self._level) ** (1 / count))
        if quantile < 0.25:  # So easy a study says no more than the study's own figures.
            return 0
        pays_for_moves = self._request.installed.taught.is_binding
        found = self._design(quantile, free_moves=pays_for_moves, limit=LONG_SIDE_SOLVE)
        if not pays_for_moves:
            self._try(found.standing)
        return found.bound

    def _attempt(self, ease: Fraction) -> Miss | None:
        """Design and try a line. An ease of 1 stands for the medians, and 0 for the worst ends."""
        line = self._design(float(1 - ease / 2)).standing
        return Miss(ease) if line and not self._try(line) else None

    def smaller_than_best(self) -> Iterable[StandingLine]:
        return neighbours.smaller(self.best)

    def to_enlarge(self) -> list[StandingLine]:
        """Return the two lines with the highest chances among those that fell short."""
        short = self._tried.keys() - {line.standing for line in self._good}
        return sorted(short, key=lambda each: (-self._tried[each], self._cost(each)))[:2]

    def try_neighbours(self, lines: Iterable[StandingLine]) -> bool:
        """Try the cheapest few layouts until one passes.

        Always return False, since draws are too slow for a second round.
        """
        study, installed = self._request.study, self._request.installed
        floor = min(map(self._cost, self._tried), default=0)
        ceiling = self._cost(self.best) if self.best else math.inf
        costs = {e: self._cost(e) for e in lines if neighbours.is_allowed(study, e, installed)}
        wanted = sorted((e for e in costs if floor < costs[e] < ceiling), key=costs.__getitem__)
        for line in wanted[:_NEIGHBOURS]:
            if self._could_pass(line) and self._try(line):
                break
        return False

    def _could_pass(self, line: StandingLine) -> bool:
        """Tell whether a few draws, judged without a solver, leave the level within reach."""
        for model in self._models:
            self._few.judge(self._choosing, [line.untaught], [model], solving=False)
            if self._few.chance(line.untaught, self._models).high < self._level:
                return False
        return True

    def _try(self, line: StandingLine) -> bool:
        """Tell whether a line reaches the level on the draws for choosing, and store it if so."""
        run, study, models = self._choosing, self._request.study, self._models
        if line and line not in self._tried and run.budget.left:
            for solving in (False, True):
                self._trials.judge(run, [line.untaught], models, solving=solving)
                chance = self._trials.chance(line.untaught, models)
                if not chance.low < self._level <= chance.high:
                    break
            self._tried[line] = chance.probability
            if chance.low >= self._level:
                status, plans = run.find_plans(study, models, line)
                if status == judge_line(run, self._goal, line, prove=False).status == "feasible":
                    self._good.append(PlannedLine(line, plans))
        return any(good.standing == line for good in self._good)

    def _confirmed(self) -> PlannedLine | None:
        """Return the cheapest kept line that also reaches the level on the fresh draws."""
        by_cost = sorted(self._good, key=lambda line: self._cost(line.standing))
        return next((e for e in by_cost if self._step(e.standing).chance.low >= self._level), None)

    def _step(self, line: StandingLine) -> ConfidenceStep:
        self._fresh.judge(self._run, [line.untaught], self._models)
        chance = self._fresh.chance(line.untaught, self._models)
        return ConfidenceStep(cost=float(self._cost(line)), chance=chance, layout=line.layout)

    def _steps(self, chosen: StandingLine) -> tuple[ConfidenceStep, ...]:
        """Judge the chosen line, and a few others that seemed safer than all cheaper ones."""
        front: list[StandingLine] = []
        for line in sorted(self._tried, key=lambda each: (self._cost(each), -self._tried[each])):
            if not front or self._tried[line] > self._tried[front[-1]]:
                front.append(line)
        lines = dict.fromkeys([*front[:1], *filter(None, [chosen]), *front[1:][-_MOST_STEPS:]])
        steps: list[ConfidenceStep] = []
        for line in sorted(lines, key=self._cost):
            step = self._step(line)
            safer = not steps or step.chance.probability > steps[-1].chance.probability
            if safer or line == chosen:
                steps.append(step)
        return tuple(steps)
