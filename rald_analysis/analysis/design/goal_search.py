"""Looks for the cheapest line that keeps a mix's pace, or that delivers.

This is a heuristic, but its bound is proven. The solver designs lines for other cycle times than
the models' own. The search then adds buffers, adds, moves and removes single robots, and tries
empty stations in place of buffers. Only `production.delivery` decides if a line meets the goal.

The *plain* line is the cheapest that builds each model. It is judged before any other, and again at
the end if a cheaper one was found. So if it meets the goal, the answer is never dearer.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.core.time_limits import LONG_SIDE_SOLVE, SIDE_SOLVE
from rald_analysis.analysis.design.lengthening import Lengthening
from rald_analysis.analysis.design.local_search import FINEST, Miss, bisect_ease, walk
from rald_analysis.analysis.design.offers import Offers, relaxation
from rald_analysis.analysis.design.screening import Screening
from rald_analysis.analysis.production.average import least_changeover
from rald_analysis.analysis.production.delivery import judge_line
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.production.plans import quickest_plans
from rald_analysis.line.anchors import anchors_of, equipped
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.cost import hardware_cost
from rald_analysis.line.demand import total_work
from rald_analysis.line.permissions import permissions_of
from rald_analysis.line.plan import Placement, Plan
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import Outcome, Request
from rald_analysis.wording import notes

_LEANINGS = (1, Fraction(1, 2), Fraction(3, 2), Fraction(3, 4), Fraction(1, 4), Fraction(5, 4))
"""How far each model's time follows its work: at 1, in proportion."""
_REFINEMENTS, _HALVINGS = 3, 8


def design_plainly(run: Run, request: Request, goal: Goal) -> tuple[Outcome | None, Run]:
    """Design the plain line in a solve of its own, exactly as `solve` does without a goal.

    Return its outcome, and the run for the search that follows. That run gets the rest of the time
    limit, but at least a quarter, or half if models may overrun their cycle times. The outcome is
    None if the total time cannot spare a whole solve, or if the installed line meets the goal.
    `GoalSearch` then designs the plain line in a part of its own time.
    """
    limit, clock = run.budget.time_limit, Clock()
    if goal.is_plain or _for_the_plain_line(run, goal).budget.left < limit:
        return None, run
    if request.installed and not goal.builds:
        # What this finds is not remembered, since it could lead the solve to another line.
        aside = replace(run.tentative(), memory=run.memory.copy()).as_one_solve()
        judged = judge_line(
            aside.first_of(standing_line=1, search=3), goal, request.installed, prove=False
        )
        if judged.status == "feasible":
            return None, run
    plain = run.design(request)
    seconds = max(limit - clock.elapsed, limit / (4 if goal.builds else 2))
    return plain, replace(run, budget=replace(run.budget, time_limit=seconds))


def _for_the_plain_line(run: Run, goal: Goal) -> Run:
    """Start the design of the line that builds each model.

    It gets most of the time if the goal requires that.
    """
    return run.first_of(plain=4, search=1) if goal.builds else run.first_of(plain=1, search=3)


class GoalSearch:
    def __init__(self, run: Run, request: Request, goal: Goal) -> None:
        self._run, self._trials = run, run.tentative()
        self._request, self._goal, self._study = request, goal, request.study
        self._relaxation, self._offers = relaxation(request, goal), Offers(request, goal)
        self._lines = Screening(self._trials, request, goal, self._offers)
        self._step = self._study.cycle_time() / 2000  # Round times keep the solver's ticks coarse.

    def run(self, plain: Outcome | None, *, known_only: bool) -> Outcome:
        """Search, starting from the `plain` line that builds each model, if that was designed.

        With `known_only`, only known lines are judged, since the same search has run before.
        """
        clock, offers, budget = Clock(), self._offers, self._run.budget
        earlier, has_time = plain.seconds if plain else 0, bool(plain) or budget.left > 0
        first = _for_the_plain_line(self._run, self._goal)
        first_try = math.inf if plain else first.budget.left
        plain = plain or first.design(self._request)
        offers.length_note = plain.length_note
        offers.take_plain(plain)
        offers.recall(self._run.memory)
        if has_time and (self._goal.builds or not self._lines.judge(self._request.installed)):
            self._lines.judge(plain.standing)
        if not known_only:
            self._search(plain.standing)
        plain = self._run.memory.improve(self._request, plain)
        again = self._run.first_of(second_try=4, judging=1)
        may_gain = not plain.proven and (offers.cost is None or plain.bound < offers.cost)
        if may_gain and self._lines.goes_on and again.budget.left > first_try:
            offers.take_plain(plain := again.design(self._request))
        if has_time:
            self._lines.judge(plain.standing)
        return offers.outcome(earlier + clock.elapsed)

    def _search(self, plain: StandingLine) -> None:
        given = [self._request.installed, plain, *(each.standing for each in self._request.starts)]
        for line in given:
            if self._lines.goes_on:
                self._lines.judge(line)
        if plain and self._lines.best == plain and self._goal.builds:
            return  # Whatever is cheaper would be a cheaper line that builds each model.
        relaxed = self._bound()
        for line in (*given[:2], relaxed):
            self._lines.screen(line)
        own = {model: self._study.cycle_time(model) for model in self._goal.models}
        if not self._goal.builds and len(self._goal.mixes[0]) > 1:
            for leaning in _LEANINGS:
                self._follow(self._allowances(Fraction(leaning)))
            self._bisect(self._allowances(Fraction(1)))
        self._bisect(own if self._goal.builds else self._allowances(Fraction(0)))
        for line in dict.fromkeys([plain.unanchored, relaxed.unanchored]):
            self._refit(line)
        lengthening = Lengthening(self._request, self._lines, self._offers)
        lengthening.run()  # A line found here lets the walk skip all dearer ones.
        walk(self._study, self._lines)
        lengthening.run()

    def _bound(self) -> StandingLine:
        """Raise the bound by solving the relaxation, and return the relaxation's line."""
        if not (self._relaxation and self._lines.goes_on):
            return NO_LINE
        run = self._trials.first_of(bound=1, trials=4).capped(LONG_SIDE_SOLVE)
        found = run.design(self._relaxation)
        self._offers.raise_bound(found, notes.NO_LINE_FOR_THE_AVERAGE)
        return found.standing

    def _refit(self, standing: StandingLine) -> None:
        """Try a layout's robots with the fixtures and task moves that make them quickest.

        The bound's line has none, and the plain line only those that building each model needs.
        """
        study, installed, cost = self._study, self._request.installed, self._offers.cost
        if not (standing and anchors_of(study, installed) and self._lines.goes_on):
            return
        if cost is not None and hardware_cost(study, standing, installed) >= cost:
            return
        anywhere = Plan(
            Placement(name, station.station, "", 1)
            for name, permission in permissions_of(study).items()
            for station in standing.hardware
            if any(mount.at_transporter == station.is_transporter for mount in permission.mounts)
        )
        run, models = self._trial(), self._goal.models
        line = quickest_plans(run, study, equipped(study, standing, [anywhere], installed), models)
        if line.makes(models) and (line.builds(models) or not self._goal.builds):
            # Those plans pay no heed to prices, so the same times are also designed for.
            times = {model: line.cycle_time(model) + self._step for model in models}
            self._lines.screen(equipped(study, standing, line.plans.values(), installed))
            self._lines.screen(self._design(times))

    def _trial(self) -> Run:
        return self._trials.first_of(this=1, later=3).capped(SIDE_SOLVE)

    def _allowances(self, leaning: Fraction) -> dict[str, Fraction]:
        """Return cycle times that average to the demand, longer for the models with more work."""
        study, goal, times = self._study, self._goal, dict[str, Fraction]()
        for mix in goal.mixes:
            work = {model: total_work(study, model) for model in mix}
            mean = sum(share * work[model] for model, share in mix.items()) or 1
            useful = goal.demand(mix).allows(goal.running()) - study.dead_time
            useful -= least_changeover(study, goal.order) if goal.order else 0
            times |= {
                m: study.dead_time + useful * (1 + leaning * (work[m] / mean - 1)) for m in mix
            }
        return times

    def _design(self, allowances: Mapping[str, Fraction]) -> StandingLine:
        """Find a line for other cycle times that is cheaper than the best so far."""
        study, step = self._study, self._step
        times = {
            m: max(step * (time // step), study.dead_time + step) for m, time in allowances.items()
        }
        request = Request(
            at_cycle_times(study, times),
            tuple(times),
            self._request.installed,
            ceiling=self._offers.cost,
            below_ceiling=True,
            judge_length=False,
        )
        return self._trial().design(request).standing

    def _follow(self, allowances: Mapping[str, Fraction]) -> None:
        """Design for some cycle times, and correct those by each line's measured output."""
        for _ in range(_REFINEMENTS):
            if not self._lines.goes_on or not (
                judged := self._lines.screen(self._design(allowances))
            ):
                return
            delivery, (line, _) = judged
            spare = Fraction(delivery.demand - (delivery.high or 0))
            next_ones = {model: line.cycle_time(model) + spare for model in allowances}
            if spare >= 0:  # The next line must be cheaper, so give it all the room.
                more = self._study.cycle_time() / 1000
                next_ones = {m: max(next_ones[m], allowances[m]) + more for m in allowances}
            allowances = next_ones

    def _bisect(self, allowances: Mapping[str, Fraction]) -> None:
        """Bisect the share of their allowed working time that the models are designed with."""
        dead = self._study.dead_time
        working = {
            model: max(time - dead, dead / 1000, FINEST) for model, time in allowances.items()
        }

        def attempt(share: Fraction) -> Miss | None:
            standing = self._design({model: dead + share * time for model, time in working.items()})
            judged = self._lines.screen(standing)
            if not standing or standing == self._lines.best:
                return None
            if not judged:
                return Miss(share, Fraction(0))
            delivery, (line, _) = judged
            needed = [(line.cycle_time(model) - dead) / working[model] for model in line.plans]
            lacking = Fraction((delivery.high or 0) - delivery.demand) / max(working.values())
            return Miss(max(needed) if line.makes(working) else share, lacking)

        bisect_ease(self._lines, attempt, Fraction(1), _HALVINGS)
