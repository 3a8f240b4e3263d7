"""Measures the lines that a search proposes, and adds buffer places to those that fall short."""

from __future__ import annotations

import logging
import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from fractions import Fraction

from immutabledict import immutabledict

from rald_analysis.analysis.core.facts import as_retrofit
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.core.time_limits import QUICK_TEST, SIDE_SOLVE
from rald_analysis.analysis.design import neighbours
from rald_analysis.analysis.design.offers import Offers, relaxation
from rald_analysis.analysis.production.delivery import (
    Delivery,
    MixRun,
    judge_line,
    measure_delivery,
)
from rald_analysis.analysis.production.goal import Goal
from rald_analysis.flow.buffers import add_buffers, add_buffers_against_stops
from rald_analysis.flow.sequences import mix_of
from rald_analysis.flow.simulation import Failures, pace_limits
from rald_analysis.flow.stages import FlowLine
from rald_analysis.line import limits
from rald_analysis.line.cost import cost_of
from rald_analysis.line.numbers import money
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.solving import Request

_log = logging.getLogger(__name__)
ROUNDS = 6
"""How often places are added to one line, and it is measured again."""
_WALKING_EFFORT = 800
"""The walk ends when the squares of its lines' lengths add up to this. Long lines take longer."""
_SEARCH_SEED = 1  # Answers are judged with seed 0, so a lucky run here cannot become a verdict.


class Screening:
    """The `LineTest` for a goal. Lines that meet it go to `offers`. `run` must be tentative."""

    def __init__(self, run: Run, request: Request, goal: Goal, offers: Offers) -> None:
        self._trials, self._request, self._goal, self._offers = run, request, goal, offers
        self._study, self._relaxation = request.study, relaxation(request, goal)
        self.measured: dict[StandingLine, tuple[Delivery, MixRun]] = {}
        self._seen: set[StandingLine] = set()
        self._before_the_walk: int | None = None

    @property
    def goes_on(self) -> bool:
        """Whether there is time left, and a cheaper line is not ruled out."""
        return self._trials.budget.left > 0 and not self._offers.proven

    @property
    def best(self) -> StandingLine:
        return self._offers.line.standing if self._offers.line else NO_LINE

    def smaller_than_best(self) -> Iterable[StandingLine]:
        return neighbours.smaller(self.without_new_buffers(self.best))

    def to_enlarge(self) -> list[StandingLine]:
        """Return the measured lines: the cheapest first, or with no line yet, the nearest miss."""
        misses = {each: (own.high or 0) / own.demand for each, (own, _) in self.measured.items()}
        return (
            sorted(misses, key=self.cost) if self.best else sorted(misses, key=misses.__getitem__)
        )

    def try_neighbours(self, lines: Iterable[StandingLine]) -> bool:
        if self._before_the_walk is None:
            self._before_the_walk = len(self.measured)
        for line in lines:
            walked = list(self.measured)[self._before_the_walk :]
            if sum(len(each) ** 2 for each in walked) >= _WALKING_EFFORT:
                return False
            if self._may_meet_the_goal(line):
                self.screen(line)
        return True

    def judge(self, line: StandingLine) -> bool:
        """Tell whether a line meets the goal, and offer it if so, even after time is up."""
        return self._offers.would_gain(line) and self._confirm(line)

    def _may_meet_the_goal(self, line: StandingLine) -> bool:
        """Tell whether a new layout is worth measuring, by a quick test of the relaxation."""
        if not self.goes_on or line in self._seen or not self._offers.would_gain(line):
            return False
        run, easier = self._trials.capped(QUICK_TEST), self._relaxation
        if easier and self._offers.line:
            status, _ = run.find_plans(easier.study, easier.models, line.unanchored)
            if status != "feasible":
                self._seen.add(line)
        return line not in self._seen

    def screen(self, line: StandingLine) -> tuple[Delivery, MixRun] | None:
        """Measure a line, and offer it if it meets the goal, if need be with buffers."""
        if line in self._seen or not (self.goes_on and self._offers.would_gain(line)):
            return self.measured.get(line)
        self._seen.add(line)
        run, goal = self._trials.capped(SIDE_SOLVE), self._goal
        if goal.builds and run.find_plans(self._study, goal.models, line)[0] != "feasible":
            return None
        delivery, found = self._measure(line)
        if not found.order:
            return None
        self.measured[line] = delivery, found
        if not (delivery.answer and self._confirm(line)):
            self._add_buffers(delivery, found)
        return self.measured[line]

    def _measure(self, line: StandingLine) -> tuple[Delivery, MixRun]:
        return measure_delivery(self._trials, self._goal, line, _SEARCH_SEED, prove=False)

    def _confirm(self, line: StandingLine) -> bool:
        """Judge a line with the seed that answers use. If it meets the goal, offer it as well."""
        judged = judge_line(self._trials, self._goal, line, prove=False)
        if judged.status == "feasible":
            self._offers.offer(PlannedLine(line, judged.plans))
            _log.info("A line of %s meets the goal", money(self._offers.cost or 0))
        return judged.status == "feasible"

    def _add_buffers(self, delivery: Delivery, found: MixRun) -> None:
        """Add places, measure the line again with them, and go on until it meets the goal."""
        if (price := self._study.costs.buffer) is None:
            return
        for _ in range(ROUNDS):
            line = found.line.standing
            most = self.affordable(line, price)
            if not (flow := self.with_places(delivery, found, most)):
                return
            buffers = {number: places for number, places in enumerate(flow.buffers, 1) if places}
            line = replace(line, buffers=immutabledict(buffers), is_todays=False)
            delivery, found = self._measure(line)
            if not found.order or (delivery.answer and self._confirm(line)):
                return

    def with_places(
        self, delivery: Delivery, found: MixRun, most: int, gaps: Collection[int] = (), lot: int = 1
    ) -> FlowLine | None:
        """Return the line's flow with the fewest added places that should meet the goal, or None.

        At most `most` places are added, in lots of `lot`, and only in `gaps` if any are given.
        """
        flow, goal, order = found.line.flow, self._goal, found.order

        if delivery.basis == "simulation":
            failures = Failures.of(self._study, found.line.standing.hardware)
            now, target = delivery.high or 0, delivery.demand
            return add_buffers_against_stops(
                flow,
                order,
                failures,
                now,
                target,
                most,
                _SEARCH_SEED,
                lambda: self.goes_on,
                gaps,
                lot,
            )
        pace = goal.demand(mix_of(order)).allows(goal.running())
        orders = dict.fromkeys([next(iter(found.orders.values())), order])
        ways = (
            add_buffers(flow, each, pace, most, lambda: self.goes_on, gaps, lot) for each in orders
        )
        return min(filter(None, ways), key=lambda way: sum(way.buffers), default=None)

    def has_slack(self, line: StandingLine) -> bool:
        """Tell whether more places could help a measured line: no station alone is too slow."""
        delivery, found = self.measured[line]
        flow, mix = found.line.flow, mix_of(found.order)
        if delivery.basis == "simulation":
            failures = Failures.of(self._study, line.hardware)
            return pace_limits(flow, found.order, failures, 0)[0] < delivery.demand
        return max(flow.average_loads(mix)) <= self._goal.demand(mix).allows(self._goal.running())

    def cost(self, line: StandingLine) -> Fraction:
        return cost_of(self._study, line, self._request.installed)

    def affordable(self, line: StandingLine, price: Fraction) -> int:
        """Return how many items at one price can be added before a line is as dear as the best."""
        if price <= 0 or self._offers.cost is None:
            return limits.BUFFER
        return min(math.ceil((self._offers.cost - self.cost(line)) / price) - 1, limits.BUFFER)

    def without_new_buffers(self, line: StandingLine) -> StandingLine:
        return as_retrofit(line).made_of(self._request.installed)
