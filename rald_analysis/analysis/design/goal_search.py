"""Looks for the cheapest line that keeps a mix's pace, or that delivers.

A heuristic, with a true bound. The models get other cycle times than their own, and the usual
search finds a line for those. Then buffers are added, single robots come and go, and empty stations
take the place of buffers. Only `production.delivery` decides whether a line meets the goal.

The cheapest line that builds each model is judged before any other, and again at the end if a
cheaper one has turned up. So the answer is never dearer than that line, if that line passes.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.design import neighbours
from rald_analysis.analysis.design.lengthening import Lengthening
from rald_analysis.analysis.design.offers import Offers, relaxation
from rald_analysis.analysis.design.screening import Screening
from rald_analysis.analysis.production.average import least_changeover
from rald_analysis.analysis.production.delivery import judge_line
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.analysis.production.plans import quickest_plans
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.cost import robot_cost
from rald_analysis.line.demand import total_work
from rald_analysis.line.layout import Layout, robots_only
from rald_analysis.line.plan import Placement
from rald_analysis.line.sections import GEOMETRY
from rald_analysis.line.today import equipped, ties_of
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import Outcome, Request
from rald_analysis.wording import notes

_LEANINGS = (1, Fraction(1, 2), Fraction(3, 2), Fraction(3, 4), Fraction(1, 4), Fraction(5, 4))
"""How far each model's time follows its work: at 1, in proportion."""
_REFINEMENTS, _RUNGS = 3, 8
_WALKING_EFFORT = 800
"""A line takes longer to measure the more stations it has. The walk ends when the squares of the
lengths of its lines add up to this."""
_FINEST = Fraction(1, 500)  # The ladder ends when its rungs are this share apart.
_SHARES = {
    "each model": 0.8,
    "each model, for comparison": 0.25,
    "each model, again": 0.8,
    "standing line": 0.25,
    "bound": 0.2,
    "trial": 0.25,
}
_LEAST_SHARES = {True: 0.25, False: 0.5}
"""The share of a time limit that is kept for the search, by whether each model must be built."""
_SECONDS = {"bound": 18.0, "trial": 6.0}  # A trial needs a good line, and no proof.


def design_plainly(run: Run, request: Request, goal: Goal) -> tuple[Outcome | None, Run]:
    """Find the line that builds each model in a solve of its own, just as the plain command does.

    Returns its outcome, and the run for the search that follows, which gets the rest of the time
    limit and at least a share of it. There is no outcome where a total time cannot spare a whole
    solve, or where the line that stands will do. The search then designs that line in a share of
    its time.
    """
    limit, clock = run.budget.time_limit, Clock()
    if goal.is_plain or run.budget.left * _plain_share(goal) < limit:
        return None, run
    if request.installed and not goal.builds:
        # What this finds is not remembered, since it could lead the solve to another line.
        aside = replace(run.for_trials(), memory=run.memory.copy()).as_one_solve()
        standing = judge_line(
            aside.part(_SHARES["standing line"]), goal, request.installed, prove=False
        )
        if standing.status == "feasible":
            return None, run
    plain = run.design(request)
    seconds = max(limit - clock.elapsed, limit * _LEAST_SHARES[goal.builds])
    return plain, replace(run, budget=replace(run.budget, time_limit=seconds))


def _plain_share(goal: Goal) -> float:
    return _SHARES["each model" if goal.builds else "each model, for comparison"]


class GoalSearch:
    def __init__(self, run: Run, request: Request, goal: Goal) -> None:
        self._run, self._trials = run, run.for_trials()
        self._request, self._goal, self._study = request, goal, request.study
        self._relaxation, self._offers = relaxation(request, goal), Offers(request, goal)
        self._lines = Screening(self._trials, request, goal, self._offers)
        self._step = self._study.cycle_time() / 2000  # Round times keep the solver's ticks coarse.

    def run(self, plain: Outcome | None, *, known_only: bool) -> Outcome:
        """Search, starting from the `plain` line that builds each model, if that was designed.

        With `known_only`, an earlier search of this very question is not repeated.
        """
        clock, offers, budget = Clock(), self._offers, self._run.budget
        earlier, has_time = plain.seconds if plain else 0, bool(plain) or budget.left > 0
        first_try = math.inf if plain else budget.left * _plain_share(self._goal)
        plain = plain or self._run.part(_plain_share(self._goal)).design(self._request)
        offers.length_note = plain.length_note
        offers.take_plain(plain)
        offers.recall(self._run.memory)
        if has_time and (self._goal.builds or not self._lines.judge(self._request.installed)):
            self._lines.judge(plain.layout)
        if not known_only:
            self._search(plain.layout)
        plain = self._run.memory.improve(self._request, plain)
        again = self._run.part(_SHARES["each model, again"])
        may_gain = not plain.proven and (offers.cost is None or plain.bound < offers.cost)
        if may_gain and self._lines.goes_on and again.budget.left > first_try:
            offers.take_plain(plain := again.design(self._request))
        if has_time:
            self._lines.judge(plain.layout)
        return offers.outcome(earlier + clock.elapsed)

    def _search(self, plain: Layout) -> None:
        given = [self._request.installed, plain, *(each.layout for each in self._request.starts)]
        for layout in given:
            if self._lines.goes_on:
                self._lines.judge(layout)
        if self._offers.line and self._offers.line.layout == plain and self._goal.builds:
            return  # Whatever is cheaper would be a cheaper line that builds each model.
        relaxed = self._bound()
        for layout in (*given[:2], relaxed):
            self._lines.screen(layout)
        own = {model: self._study.cycle_time(model) for model in self._goal.models}
        if not self._goal.builds and len(self._goal.mixes[0]) > 1:
            for leaning in _LEANINGS:
                self._follow(self._allowances(Fraction(leaning)))
            self._climb(self._allowances(Fraction(1)))
        self._climb(own if self._goal.builds else self._allowances(Fraction(0)))
        for layout in dict.fromkeys(map(robots_only, (plain, relaxed))):
            self._refit(layout)
        lengthening = Lengthening(self._request, self._lines, self._offers)
        lengthening.run()  # What it finds spares the walk all dearer lines.
        self._walk()
        lengthening.run()

    def _bound(self) -> Layout:
        if not (self._relaxation and self._lines.goes_on):
            return ()
        run = self._trials.part(_SHARES["bound"]).capped(_SECONDS["bound"])
        found = run.design(self._relaxation)
        self._offers.raise_bound(found, notes.NO_LINE_FOR_THE_AVERAGE)
        return found.layout

    def _refit(self, layout: Layout) -> None:
        """Try some robots with the fixtures and moves that make them quickest.

        The bound's line has none, and the plain line only those that building each model needs.
        """
        study, installed, cost = self._study, self._request.installed, self._offers.cost
        if not (layout and ties_of(study, installed) and self._lines.goes_on):
            return
        if cost is not None and robot_cost(study, layout, installed) >= cost:
            return
        anywhere = tuple(
            Placement(name, station.station, "", 1)
            for name, task in study.tasks.items()
            for station in layout
            if task.kind != GEOMETRY or not station.is_transporter
        )
        run, models = self._trial(), self._goal.models
        line = quickest_plans(run, study, equipped(study, layout, [anywhere], installed), models)
        if line.makes(models) and (line.builds(models) or not self._goal.builds):
            # Those plans pay no heed to prices, so the same times are also designed for.
            times = {model: line.cycle_time(model) + self._step for model in models}
            self._lines.screen(equipped(study, layout, line.plans.values(), installed))
            self._lines.screen(self._design(times))

    def _trial(self) -> Run:
        return self._trials.part(_SHARES["trial"]).capped(_SECONDS["trial"])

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

    def _design(self, allowances: Mapping[str, Fraction]) -> Layout:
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
        return self._trial().design(request).layout

    def _follow(self, allowances: Mapping[str, Fraction]) -> None:
        """Design for the allowances, and correct them by what the line's true output shows."""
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

    def _climb(self, allowances: Mapping[str, Fraction]) -> None:
        """Bisect the share of their working time that the models are given.

        Too large a share gives a line that falls short, and too small a one no cheaper line.
        """
        dead = self._study.dead_time
        working = {
            model: max(time - dead, dead / 1000, _FINEST) for model, time in allowances.items()
        }
        low, high, share = Fraction(0), Fraction(1), Fraction(1)
        for _ in range(_RUNGS):
            if not self._lines.goes_on or high - low < _FINEST:
                return
            layout = self._design({model: dead + share * time for model, time in working.items()})
            judged = self._lines.screen(layout)
            if not layout or (self._offers.line and self._offers.line.layout == layout):
                low, share = share, (share + high) / 2
                continue
            high, lacking = share, Fraction(0)
            if judged:  # The same line would come again for any share that its plans need.
                delivery, (line, _) = judged
                needed = {m: (line.cycle_time(m) - dead) / working[m] for m in line.plans}
                high = min(high, max(needed.values())) if line.makes(working) else high
                lacking = Fraction((delivery.high or 0) - delivery.demand) / max(working.values())
            share = max(high - max(lacking, 10 * _FINEST), (low + high) / 2)

    def _walk(self) -> None:
        """Take one thing off the best line, or add one to a line that falls short."""
        offers, expanded, before = self._offers, set[Layout](), len(self._lines.measured)

        def promise(layout: Layout) -> float:
            """With no line yet, the nearest miss comes first; otherwise the cheapest."""
            delivery = self._lines.measured[layout][0]
            return (
                float(self._lines.cost(layout))
                if offers.line
                else (delivery.high or 0) / delivery.demand
            )

        def has_effort_left() -> bool:
            walked = itertools.islice(self._lines.measured, before, None)
            return sum(len(each) ** 2 for each in walked) < _WALKING_EFFORT

        while self._lines.goes_on and has_effort_left():
            short = [each for each in self._lines.measured if each not in expanded]
            if (
                offers.line
                and (layout := self._lines.without_new_buffers(offers.line.layout))
                and (offers.line.layout not in expanded)
            ):
                expanded.add(offers.line.layout)
                nearby = neighbours.smaller(layout)
            elif short:
                expanded.add(layout := min(short, key=promise))
                nearby = neighbours.larger(self._study, layout)
            else:
                return
            for other in nearby:
                if has_effort_left() and self._lines.may_do(other):
                    self._lines.screen(other)
