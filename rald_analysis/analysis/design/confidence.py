"""Looks for the cheapest line that builds the models with a given chance.

Lines are designed for ever worse values of all the estimates, and single robots come and go. They
are chosen on one set of draws and judged on another. A line counts if the whole 95% interval of its
chance reaches the level, and if it also works at the study's own figures.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from rald_analysis.analysis.chance.draws import values_at
from rald_analysis.analysis.chance.trials import DRAWS, Chance, Trials, uncertainty_of, wilson_low
from rald_analysis.analysis.core.design import Design, describe_design
from rald_analysis.analysis.core.result import Record
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.design import neighbours
from rald_analysis.analysis.design.cheapest import find_cheapest
from rald_analysis.analysis.production.delivery import judge_line
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.line.cost import cost_of
from rald_analysis.line.errors import BadValueError, quoted, refuse
from rald_analysis.line.layout import Layout, is_taught, layout_faults, untaught
from rald_analysis.line.numbers import Span
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.verify import verify_hardware
from rald_analysis.solving import Outcome, Request, Status
from rald_analysis.wording import notes

_SHARES = {"own figures": 0.3, "trial": 0.15, "choosing": 0.7}
_TRIAL_SECONDS = 10.0
_RUNGS, _NEIGHBOURS, _MOST_STEPS, _FEW_DRAWS = 4, 16, 4, 128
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
    """What a confidence costs.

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
        cause = f"{quoted(given)} is no chance that draws can show."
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

    outcome, confidence = run.once("confidence", search)
    return describe_design(run, request, outcome), confidence


class ConfidenceSearch:
    def __init__(
        self, run: Run, request: Request, goal: Goal | None, fresh: Trials, level: float
    ) -> None:
        study = request.study
        self._run, self._choosing = run, run.part(_SHARES["choosing"]).for_trials()
        self._request, self._models, self._level = request, tuple(request.models), level
        self._goal, self._fresh = goal or Goal.of(study, request.models), fresh
        self._few = Trials(fresh.uncertainty, _FEW_DRAWS, fresh.seed, "choosing")
        self._trials = Trials(fresh.uncertainty, fresh.count, fresh.seed, "choosing")
        self._tried: dict[Layout, float] = {}
        self._good: list[PlannedLine] = []
        # Lines are priced with the study's own figures, so they are designed with those too.
        self._uncertainty = fresh.uncertainty.with_prices_of(study)
        self._ways = [self._uncertainty.harder_way(each) for each in self._uncertainty.estimates]

    def run(self) -> tuple[Outcome, Confidence]:
        found = find_cheapest(self._run.part(_SHARES["own figures"]), self._request, self._goal)
        bound = found.bound
        if found.line and not self._try(found.layout):
            bound = max(bound, self._bound())
            self._climb()
            self._walk()
        line = self._confirmed()
        if found.line and not line and math.isfinite(bound):
            self._choosing, self._good = self._run.for_trials(), []
            self._try(self._design(1).layout)
            line = self._confirmed()
        confidence = Confidence(
            level=self._level,
            seed=self._fresh.seed,
            chosen=self._step(line.layout) if line else None,
            steps=self._steps(line.layout if line else ()),
        )
        return self._outcome(found, line, bound), confidence

    def _outcome(self, found: Outcome, line: PlannedLine | None, bound: float) -> Outcome:
        if found.line is None:
            return found
        if line is None:
            self._run.note_stop("search_ended" if self._run.budget.left else None)
            status: Status = "unknown" if math.isfinite(bound) else "infeasible"
            return Outcome(
                status, None, None, bound, 0, notes.no_line_for_a_confidence(self._level)
            )
        cost = self._cost(line.layout)
        status = "optimal" if bound >= cost * (1 - 1e-9) else "feasible"
        return Outcome(status, line, cost, min(bound, float(cost)), found.seconds)

    def _cost(self, layout: Layout) -> Fraction:
        return cost_of(self._request.study, layout, self._request.installed)

    @property
    def _best(self) -> Fraction | None:
        return min((self._cost(line.layout) for line in self._good), default=None)

    def _design(self, quantile: float, *, free_moves: bool = False) -> Outcome:
        """Find a line for the study in which each estimate is at one quantile of its bad side."""
        estimates, ways = self._uncertainty.estimates, self._ways
        shares = np.array([[0.5 + (way or 0) * (quantile - 0.5) for way in ways]])
        [values] = values_at(estimates, shares)
        # What does not bear on building, such as a failure rate, stays as it is in the study.
        kept = [(e, v) for e, v, way in zip(estimates, values, ways, strict=True) if way != 0]
        worse = replace(self._uncertainty, estimates=tuple(e for e, _ in kept))
        study, request = worse.at(value for _, value in kept), self._request
        if free_moves:
            request = replace(request, installed=untaught(request.installed), starts=())
        request = replace(
            request,
            study=study,
            models=self._uncertainty.models_in(study, self._models),
            ceiling=self._best,
            below_ceiling=True,
            judge_length=False,
        )
        return self._choosing.part(_SHARES["trial"]).capped(_TRIAL_SECONDS).design(request)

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
        pays_for_moves = is_taught(self._request.installed)
        found = self._design(quantile, free_moves=pays_for_moves)
        if not pays_for_moves:
            self._try(found.layout)
        return found.bound

    def _climb(self) -> None:
        """Bisect the quantile: too low a one gives a line that fails, too high a one no cheaper."""
        low, high = 0.5, 1.0
        for _ in range(_RUNGS):
            layout = self._design(middle := (low + high) / 2).layout
            low, high = (middle, high) if layout and not self._try(layout) else (low, middle)

    def _walk(self) -> None:
        """Take one thing off the best line, or add one to a line that falls short."""
        study, installed = self._request.study, self._request.installed
        good = sorted((line.layout for line in self._good), key=self._cost)
        short = sorted(
            self._tried.keys() - {*good}, key=lambda each: (-self._tried[each], self._cost(each))
        )
        nearby = [other for layout in good[:1] for other in neighbours.smaller(layout)]
        nearby += [other for layout in short[:2] for other in neighbours.larger(study, layout)]
        allowed = [
            layout
            for layout in dict.fromkeys(nearby)
            if not (layout_faults(study, layout) or verify_hardware(study, layout, installed))
            and self._cost(layout) < (self._best or math.inf)
        ]
        floor = min(map(self._cost, self._tried))
        wanted = sorted((each for each in allowed if self._cost(each) > floor), key=self._cost)
        for layout in wanted[:_NEIGHBOURS]:
            if self._could_pass(layout) and self._try(layout):
                return

    def _could_pass(self, layout: Layout) -> bool:
        for model in self._models:
            self._few.judge(self._choosing, [layout], [model], solving=False)
            if self._few.chance(layout, self._models).high < self._level:
                return False
        return True

    def _try(self, layout: Layout) -> bool:
        """Tell whether a line reaches the level on the draws for choosing, and keep it if so."""
        run, study, models = self._choosing, self._request.study, self._models
        if layout and layout not in self._tried and run.budget.left:
            for solving in (False, True):
                self._trials.judge(run, [layout], models, solving=solving)
                chance = self._trials.chance(layout, models)
                if not chance.low < self._level <= chance.high:
                    break
            self._tried[layout] = chance.probability
            if chance.low >= self._level:
                status, plans = run.find_plans(study, models, layout)
                if status == judge_line(run, self._goal, layout, prove=False).status == "feasible":
                    self._good.append(PlannedLine(layout, plans))
        return any(line.layout == layout for line in self._good)

    def _confirmed(self) -> PlannedLine | None:
        by_cost = sorted(self._good, key=lambda line: self._cost(line.layout))
        return next((e for e in by_cost if self._step(e.layout).chance.low >= self._level), None)

    def _step(self, layout: Layout) -> ConfidenceStep:
        self._fresh.judge(self._run, [layout], self._models)
        chance = self._fresh.chance(layout, self._models)
        return ConfidenceStep(cost=float(self._cost(layout)), chance=chance, layout=layout)

    def _steps(self, chosen: Layout) -> tuple[ConfidenceStep, ...]:
        """Judge the chosen line and a few others, of which no cheaper one seemed as safe."""
        front: list[Layout] = []
        for layout in sorted(self._tried, key=lambda each: (self._cost(each), -self._tried[each])):
            if not front or self._tried[layout] > self._tried[front[-1]]:
                front.append(layout)
        layouts = dict.fromkeys([*front[:1], *filter(None, [chosen]), *front[1:][-_MOST_STEPS:]])
        steps: list[ConfidenceStep] = []
        for step in map(self._step, sorted(layouts, key=self._cost)):
            safer = not steps or step.chance.probability > steps[-1].chance.probability
            if safer or step.layout == chosen:
                steps.append(step)
        return tuple(steps)
