"""The cheapest line that keeps the pace of one sequence, where a model may overrun its cycle.

A heuristic, with a true bound. Each model gets a cycle time of its own, and the usual search finds
a line for those. Only the exact recurrence decides whether that line keeps the pace.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from immutabledict import immutabledict

from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.production.average import AVERAGE, average_study, least_changeover
from rald_analysis.analysis.production.plans import (
    ROUGH,
    RunningLine,
    find_quickest_plans,
    tune_plans,
)
from rald_analysis.flow.buffers import add_buffers
from rald_analysis.flow.pace import exact_pace
from rald_analysis.flow.sequences import Order, mix_of
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.cost import cost_of
from rald_analysis.line.layout import Layout, layout_faults
from rald_analysis.line.numbers import money
from rald_analysis.line.plan import Plan
from rald_analysis.line.study import Study
from rald_analysis.line.verify import verify_hardware
from rald_analysis.solving import Outcome, Request
from rald_analysis.wording import notes

_log = logging.getLogger(__name__)

_LEANINGS = (1, Fraction(1, 2), Fraction(3, 2), Fraction(3, 4), Fraction(1, 4), Fraction(5, 4))
"""How far each model's time follows its work: at 1, in proportion."""
_REFINEMENTS = 3
_TIGHTENINGS = (Fraction(98, 100), Fraction(95, 100))
_SHARES = {"any order": 0.25, "bound": 0.2, "trial": 0.25}
_SECONDS_A_TRIAL = 6.0  # A trial needs a good line, and no proof.


class MixSearch:
    def __init__(self, run: Run, study: Study, order: Order, installed: Layout) -> None:
        self._run, self._study, self._order, self._installed = run, study, order, installed
        self._mix, self._target, self._clock = mix_of(order), study.cycle_time(), run.budget.total
        self._paces: dict[Layout, tuple[RunningLine, Fraction] | None] = {}
        self.best: RunningLine | None = None
        self.cost: Fraction | None = None
        self.bound, self.reason = 0.0, ""

    @property
    def proven(self) -> bool:
        return self.bound >= (math.inf if self.cost is None else float(self.cost) * (1 - 1e-9))

    @property
    def _goes_on(self) -> bool:
        return self._clock.left > 0 and not self.proven

    def run(self) -> Outcome:
        """Search, and return the line that builds any order, for comparison."""
        changeover = self._study.line.changeover_time * (len(self._mix) > 1)
        safe = dict.fromkeys(self._mix, max(self._target - changeover, self._shortest))
        any_order = self._design(
            at_cycle_times(self._study, safe), tuple(safe), share=_SHARES["any order"]
        )
        self._judge(any_order)
        self._judge(None, self._installed)
        self._bound_by_the_average()
        for leaning in _LEANINGS:
            self._follow(self._allowances(Fraction(leaning)))
        for tightening in _TIGHTENINGS:
            if self._goes_on and (study := self._average(self._target * tightening)):
                found = self._design(study, (AVERAGE,))
                self._judge(None, found.line.layout if found.line else ())
        self._descend()
        return any_order

    @property
    def _shortest(self) -> Fraction:
        return self._study.dead_time + self._target / 1000

    def _design(self, study: Study, models: tuple[str, ...], share: float | None = None) -> Outcome:
        """Design a line for some stand-in of the mix.

        With a `share` of the time, its bound counts. Otherwise only a cheaper line does.
        """
        run = (
            self._run.part(share)
            if share
            else self._run.part(_SHARES["trial"]).capped(_SECONDS_A_TRIAL)
        )
        ceiling = None if share or self.cost is None else self.cost
        request = Request(study, models, self._installed, ceiling=ceiling, judge_length=False)
        return run.design(replace(request, below_ceiling=True))

    def _average(self, cycle_time: Fraction) -> Study | None:
        changeover = least_changeover(self._study, self._order)
        return average_study(self._study, self._mix, cycle_time, changeover)

    def _bound_by_the_average(self) -> None:
        study = self._average(self._target)
        if study and self._goes_on:
            found = self._design(
                study,
                (AVERAGE,),
                share=min(_SHARES["bound"], 3 * _SECONDS_A_TRIAL / self._clock.left)
                or _SHARES["bound"],
            )
            self.bound = math.inf if found.status == "infeasible" else found.bound
            if found.status == "infeasible":
                self.reason = notes.NO_LINE_FOR_THE_AVERAGE
            self._judge(None, found.line.layout if found.line else ())

    def _allowances(self, leaning: Fraction) -> dict[str, Fraction]:
        """Return cycle times that average to the target, longer for the models with more work."""
        tasks = self._study.tasks.values()
        work = {
            model: sum(
                (w.copies * w.duration for t in tasks if (w := t.work.get(model))), Fraction(0)
            )
            for model in self._mix
        }
        mean = sum(share * work[model] for model, share in self._mix.items()) or 1
        useful = self._target - self._study.dead_time - least_changeover(self._study, self._order)
        return {
            m: self._study.dead_time + useful * (1 + leaning * (work[m] / mean - 1)) for m in work
        }

    def _follow(self, allowances: Mapping[str, Fraction]) -> None:
        """Design for the allowances, and correct them by what the line's true pace shows."""
        for _ in range(_REFINEMENTS):
            if not self._goes_on:
                return
            step = self._target / 2000  # Round figures keep the solver's ticks coarse.
            times = {
                m: max(step * (time // step), self._shortest) for m, time in allowances.items()
            }
            found = self._design(at_cycle_times(self._study, times), tuple(times))
            if (judged := self._judge(found)) is None:
                return
            line, pace = judged
            allowances = {m: line.cycle_time(m) + self._target - pace for m in self._mix}
            if pace <= self._target:  # The next line must be cheaper, so give it all the room.
                allowances = {m: max(allowances[m], times[m]) + step for m in self._mix}

    def _descend(self) -> None:
        """Take one thing at a time off the best line, while it keeps the pace."""
        improved = True
        while improved and self.best:
            cost = self.cost
            for layout in _smaller(self.best.layout):
                if self._goes_on and self.cost == cost:
                    self._judge(None, layout)
            improved = self.cost != cost

    def _judge(
        self, found: Outcome | None, layout: Layout = ()
    ) -> tuple[RunningLine, Fraction] | None:
        """Return a line's true pace. It is the new best if it keeps up, if need be with buffers."""
        known: Mapping[str, Plan] = {}
        if found and found.line:
            layout, known = found.line
        study = self._study
        if (
            not layout
            or layout_faults(study, layout)
            or verify_hardware(study, layout, self._installed)
        ):
            return None
        if layout not in self._paces and not self._is_beaten(layout):
            self._paces[layout] = self._measure(layout, known)
        return self._paces.get(layout)

    def _is_beaten(self, layout: Layout) -> bool:
        cost = cost_of(self._study, layout, self._installed)
        return (self.cost is not None and cost >= self.cost) or cost < self.bound * (1 - 1e-9)

    def _measure(
        self, layout: Layout, known: Mapping[str, Plan]
    ) -> tuple[RunningLine, Fraction] | None:
        line = find_quickest_plans(
            self._run, self._study, layout, self._mix, known, ROUGH, settle=False
        )
        if line.plans.keys() != self._mix.keys():
            return None
        pace = exact_pace(line.flow, self._order)
        if self._target < pace <= self._target * (1 + ROUGH):
            line = find_quickest_plans(
                self._run, self._study, layout, self._mix, line.plans, settle=False
            )
        if pace > self._target and min(map(line.cycle_time, self._mix)) <= self._target:
            line = tune_plans(line, self._order, self._clock)
        pace = exact_pace(line.flow, self._order)
        if keeping := line if pace <= self._target else self._with_buffers(line):
            self.best, self.cost = keeping, cost_of(self._study, keeping.layout, self._installed)
            _log.info("For the mix: a line of %s keeps the pace", money(self.cost))
        return line, pace

    def _with_buffers(self, line: RunningLine) -> RunningLine | None:
        if (price := self._study.costs.buffer) is None:
            return None
        most = 10**6
        if price and self.cost is not None:
            most = (
                math.ceil((self.cost - cost_of(self._study, line.layout, self._installed)) / price)
                - 1
            )
        flow = add_buffers(line.flow, self._order, self._target, most, lambda: self._goes_on)
        if flow is None:
            return None
        pairs = zip(line.layout, flow.buffers, strict=True)
        return replace(line, layout=tuple(s.model_copy(update={"buffer": n}) for s, n in pairs))


def _smaller(layout: Layout) -> Iterator[Layout]:
    for row, station in enumerate(layout):
        changes: list[dict[str, object]] = [{"cells": 1}] if station.doubled else []
        for tool in station.robots:
            counts = {name: count - (name == tool) for name, count in station.robots.items()}
            changes.append({"robots": immutabledict({n: c for n, c in counts.items() if c})})
        for change in changes:
            yield _with_tracks(
                (*layout[:row], station.model_copy(update=change), *layout[row + 1 :])
            )
    if len(layout) > 1:
        yield _with_tracks(layout[:-2])


def _with_tracks(layout: Layout) -> Layout:
    """Give a track to just those transporters that need one."""

    def needs_one(row: int) -> bool:
        beside = any(station.doubled for station in layout[max(row - 1, 0) : row + 2])
        return row % 2 == 0 and not layout[row].doubled and beside

    return tuple(s.model_copy(update={"track": needs_one(row)}) for row, s in enumerate(layout))
