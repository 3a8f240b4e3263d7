"""Looks for the cheapest line that keeps a mix's pace, or that delivers.

A heuristic, with a true bound. The models get other cycle times than their own, and the usual
search finds a line for those. Then buffers are added, and single robots come and go. Only
`production.delivery` decides whether a line meets the goal.
"""

from __future__ import annotations

import itertools
import logging
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.design import neighbours
from rald_analysis.analysis.design.offers import Offers, relaxation
from rald_analysis.analysis.production.average import least_changeover
from rald_analysis.analysis.production.delivery import (
    Delivery,
    MixRun,
    judge_line,
    measure_delivery,
)
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.flow.buffers import add_buffers, add_buffers_against_stops
from rald_analysis.flow.sequences import mix_of
from rald_analysis.flow.simulation import Failures
from rald_analysis.flow.stages import FlowLine
from rald_analysis.line import limits
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.cost import cost_of
from rald_analysis.line.demand import total_work
from rald_analysis.line.layout import Layout, bare, robots_only, with_old_names
from rald_analysis.line.numbers import money
from rald_analysis.line.plan import PlannedLine
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving import Outcome, Request
from rald_analysis.wording import notes

_log = logging.getLogger(__name__)
_LEANINGS = (1, Fraction(1, 2), Fraction(3, 2), Fraction(3, 4), Fraction(1, 4), Fraction(5, 4))
"""How far each model's time follows its work: at 1, in proportion."""
_REFINEMENTS, _RUNGS, _BUFFER_ROUNDS = 3, 8, 6
_WALKING_EFFORT = 800
"""A line takes longer to measure the more stations it has. The walk ends when the squares of the
lengths of its lines add up to this."""
_FINEST = Fraction(1, 500)  # The ladder ends when its rungs are this share apart.
_SHARES = {"each model": 0.8, "each model, for comparison": 0.25, "bound": 0.2, "trial": 0.25}
_SECONDS = {"bound": 18.0, "trial": 6.0, "screen": 1.0}  # A trial needs a good line, and no proof.
_SEARCH_SEED = 1  # Answers are judged with seed 0, so a lucky run here cannot become a verdict.


class GoalSearch:
    def __init__(self, run: Run, request: Request, goal: Goal) -> None:
        self._run, self._trials = run, run.for_trials()
        self._request, self._goal, self._study = request, goal, request.study
        self._relaxation, self._offers = relaxation(request, goal), Offers(request, goal)
        self._measured: dict[Layout, tuple[Delivery, MixRun]] = {}
        self._seen: set[Layout] = set()

    @property
    def _goes_on(self) -> bool:
        return self._run.budget.left > 0 and not self._offers.proven

    def run(self, *, known_only: bool) -> Outcome:
        """Search. With `known_only`, an earlier search of this very question is not repeated."""
        clock, offers, goal = Clock(), self._offers, self._goal
        share = _SHARES["each model" if goal.builds else "each model, for comparison"]
        plain = self._run.part(share).design(self._request)
        offers.length_note = plain.length_note
        offers.take_plain(plain)
        offers.recall(self._run.memory)
        if not known_only:
            self._search(plain.layout)
        return offers.outcome(clock.elapsed)

    def _search(self, plain: Layout) -> None:
        given = [self._request.installed, plain, *(each.layout for each in self._request.starts)]
        for layout in given:  # No simulation has picked these, so they are judged at once.
            if self._goes_on and self._offers.would_gain(layout):
                self._confirm(layout)
        if self._offers.line and self._offers.line.layout == plain and self._goal.builds:
            return  # Whatever is cheaper would be a cheaper line that builds each model.
        for layout in (*given[:2], self._bound()):
            self._try(layout)
        own = {model: self._study.cycle_time(model) for model in self._goal.models}
        if not self._goal.builds and len(self._goal.mixes[0]) > 1:
            for leaning in _LEANINGS:
                self._follow(self._allowances(Fraction(leaning)))
            self._climb(self._allowances(Fraction(1)))
        self._climb(own if self._goal.builds else self._allowances(Fraction(0)))
        self._walk()

    def _bound(self) -> Layout:
        if not (self._relaxation and self._goes_on):
            return ()
        run = self._trials.part(_SHARES["bound"]).capped(_SECONDS["bound"])
        found = run.design(self._relaxation)
        self._offers.raise_bound(found, notes.NO_LINE_FOR_THE_AVERAGE)
        return found.layout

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
        study, step = self._study, self._study.cycle_time() / 2000
        # Round figures keep the solver's ticks coarse.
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
        return self._trials.part(_SHARES["trial"]).capped(_SECONDS["trial"]).design(request).layout

    def _follow(self, allowances: Mapping[str, Fraction]) -> None:
        """Design for the allowances, and correct them by what the line's true output shows."""
        for _ in range(_REFINEMENTS):
            if not self._goes_on or not (judged := self._try(self._design(allowances))):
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
            if not self._goes_on or high - low < _FINEST:
                return
            layout = self._design({model: dead + share * time for model, time in working.items()})
            judged = self._try(layout)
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
        offers, expanded, before = self._offers, set[Layout](), len(self._measured)

        def promise(layout: Layout) -> float:
            """With no line yet, the nearest miss comes first; otherwise the cheapest."""
            delivery = self._measured[layout][0]
            cost = cost_of(self._study, layout, self._request.installed)
            return float(cost) if offers.line else (delivery.high or 0) / delivery.demand

        def has_effort_left() -> bool:
            walked = itertools.islice(self._measured, before, None)
            return sum(len(each) ** 2 for each in walked) < _WALKING_EFFORT

        while self._goes_on and has_effort_left():
            short = [each for each in self._measured if each not in expanded]
            if (
                offers.line
                and (layout := self._without_new_buffers(offers.line.layout))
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
                if has_effort_left() and self._may_do(other):
                    self._try(other)

    def _without_new_buffers(self, layout: Layout) -> Layout:
        return with_old_names(bare(layout, with_history=True), self._request.installed)

    def _may_do(self, layout: Layout) -> bool:
        """Screen a layout by the relaxation, which is far quicker than a measurement."""
        if not self._goes_on or layout in self._seen or not self._offers.would_gain(layout):
            return False
        run, easier = self._trials.capped(_SECONDS["screen"]), self._relaxation
        if (
            easier
            and self._offers.line
            and run.find_plans(easier.study, easier.models, robots_only(layout))[0] != "feasible"
        ):
            self._seen.add(layout)
        return layout not in self._seen

    def _try(self, layout: Layout) -> tuple[Delivery, MixRun] | None:
        """Measure a line, and offer it if it meets the goal, if need be with buffers."""
        if layout in self._seen or not (self._goes_on and self._offers.would_gain(layout)):
            return self._measured.get(layout)
        self._seen.add(layout)
        run, goal = self._trials.capped(_SECONDS["trial"]), self._goal
        if goal.builds and run.find_plans(self._study, goal.models, layout)[0] != "feasible":
            return None
        delivery, found = self._measure(layout)
        if not found.order:
            return None
        self._measured[layout] = delivery, found
        if not (delivery.answer and self._confirm(layout)):
            self._add_buffers(delivery, found)
        return self._measured[layout]

    def _measure(self, layout: Layout) -> tuple[Delivery, MixRun]:
        return measure_delivery(self._trials, self._goal, layout, _SEARCH_SEED, prove=False)

    def _confirm(self, layout: Layout) -> bool:
        judged = judge_line(self._trials, self._goal, layout, prove=False)
        if judged.status == "feasible":
            self._offers.offer(PlannedLine(layout, judged.plans))
            _log.info("A line of %s meets the goal", money(self._offers.cost or 0))
        return judged.status == "feasible"

    def _add_buffers(self, delivery: Delivery, found: MixRun) -> None:
        """Add places, measure the line again with them, and go on until it meets the goal."""
        if (price := self._study.costs.buffer) is None:
            return
        for _ in range(_BUFFER_ROUNDS):
            layout, most = found.line.layout, limits.BUFFER
            if price and self._offers.cost is not None:
                room = self._offers.cost - cost_of(self._study, layout, self._request.installed)
                most = min(math.ceil(room / price) - 1, most)
            if not (flow := min(self._buffered(delivery, found, most), key=_places, default=None)):
                return
            pairs = zip(layout, flow.buffers, strict=True)
            layout = tuple(station.model_copy(update={"buffer": n}) for station, n in pairs)
            delivery, found = self._measure(layout)
            if not found.order or (delivery.answer and self._confirm(layout)):
                return

    def _buffered(self, delivery: Delivery, found: MixRun, most: int) -> Iterator[FlowLine]:
        """Yield ways to place up to `most` more buffers that promise to close the gap."""
        flow, goal = found.line.flow, self._goal
        if delivery.basis == "simulation":
            failures = Failures.of(self._study, found.line.layout)
            now, target = delivery.high or 0, delivery.demand
            ways = [
                add_buffers_against_stops(
                    flow,
                    found.order,
                    failures,
                    now,
                    target,
                    most,
                    _SEARCH_SEED,
                    lambda: self._goes_on,
                )
            ]
        else:
            pace = goal.demand(mix_of(found.order)).allows(goal.running())
            orders = dict.fromkeys([next(iter(found.orders.values())), found.order])
            ways = [add_buffers(flow, order, pace, most, lambda: self._goes_on) for order in orders]
        return filter(None, ways)


def _places(flow: FlowLine) -> int:
    return sum(flow.buffers)
