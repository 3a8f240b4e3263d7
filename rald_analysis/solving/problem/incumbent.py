"""The best line and the best bound of a solve so far. No line gets in unverified."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from fractions import Fraction

from rald_analysis.line.cost import cost_of
from rald_analysis.line.errors import listed
from rald_analysis.line.layout import Layout, robots_only
from rald_analysis.line.numbers import COST_TOLERANCE
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.today import equipped
from rald_analysis.line.verify import verify, verify_hardware
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.runtime.solve_status import SolveStatus, announce
from rald_analysis.solving.problem.problem import Problem

_log = logging.getLogger(__name__)


class Incumbent:
    """Only lines that cost less than `cutoff` are still of interest.

    `on_bound` gets each bound, for a problem that this one is a relaxation of. Only a `shown`
    incumbent is watched.
    """

    def __init__(
        self,
        problem: Problem,
        clock: Clock,
        cutoff: float = math.inf,
        *,
        shown: bool = False,
        on_bound: Callable[[float], object] | None = None,
    ) -> None:
        self.problem, self.clock = problem, clock
        self.cutoff, self.bound = cutoff, 0.0
        self.line: PlannedLine | None = None
        self.cost: Fraction | None = None
        self.history: list[tuple[float, float]] = []
        self._shown, self._on_bound = shown, on_bound
        self.wants_any = False
        self.on_working_layout: Callable[[Layout], object] | None = None
        """Gets each layout whose plans paid for more fixtures or moves than others might."""

    @property
    def subject(self) -> str:
        models = listed((load.model for load in self.problem.workloads), 3)
        return f"Retrofit for {models}" if self.problem.installed else models

    @property
    def least_cost(self) -> float:
        """No line at all costs less, under the cutoff or not."""
        if not self.settled:
            return self.bound
        return self.cutoff if self.cost is None else float(self.cost - self.problem.first_fixtures)

    @property
    def settled(self) -> bool:
        """Whether it is proven that no line costs less than the cutoff."""
        return self.bound >= self.cutoff

    def raise_bound(self, bound: float) -> None:
        """Record that no line under the cutoff costs less than `bound`."""
        if math.isfinite(bound):
            # Costs are whole steps, so a bound rises to the next one. The margin keeps a float
            # that is a rounding error past a step from rising by a whole one.
            step = self.problem.cost_step
            steps = bound * (1 - 10 * COST_TOLERANCE) / step - COST_TOLERANCE
            whole = float(math.ceil(steps) * step)
            bound = whole if step > 20 * COST_TOLERANCE * bound else bound
        if bound > self.bound:
            self.bound = bound
            self._announce()
            if self._on_bound:
                self._on_bound(self.least_cost)

    def faults(self, line: PlannedLine) -> list[str]:
        study = self.problem.study
        broken = verify_hardware(study, line.layout, self.problem.installed)
        for load in self.problem.workloads:
            broken += verify(study, load.model, line.layout, line.plans.get(load.model, ()))
        return [violation.message for violation in broken]

    def offer(self, line: PlannedLine | None) -> None:
        """Take a line that a solver vouches for if it is the best yet, and look for cheaper
        plans."""
        if line is None:
            return
        self.take(line)
        layout = self.problem.without_needless_tracks(robots_only(line.layout))
        if self.on_working_layout and self.problem.cost(layout) < self.cutoff:
            self.on_working_layout(layout)

    def take(self, line: PlannedLine) -> None:
        """Take a line with just these plans, if it is the best yet."""
        problem, layout = self.problem, self.problem.without_needless_tracks(line.layout)
        if problem.cost(layout) >= self.cutoff:
            return
        layout = equipped(problem.study, layout, line.plans.values(), problem.installed)
        cost, line = cost_of(problem.study, layout, problem.installed), line._replace(layout=layout)
        if (searched := cost - problem.first_fixtures) >= self.cutoff:
            return
        if faults := self.faults(line):
            raise RuntimeError(f"the verifier rejected a design, which is a bug: {faults[0]}")
        self.line, self.cost, self.cutoff = line, cost, problem.just_below(searched)
        self.history.append((self.clock.elapsed, float(cost)))
        self._announce()
        if self.wants_any:
            raise OutOfTimeError

    def _announce(self) -> None:
        if not self._shown or math.isinf(self.least_cost):
            return
        cost = None if self.cost is None else float(self.cost)
        standing = SolveStatus(
            self.subject, cost, self.least_cost + float(self.problem.first_fixtures)
        )
        _log.info("%s", standing)
        announce(standing)
