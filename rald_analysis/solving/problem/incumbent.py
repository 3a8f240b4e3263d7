"""The best line and the best bound of a solve so far. No line gets in unverified."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from fractions import Fraction

from rald_analysis.line.anchors import equipped
from rald_analysis.line.cost import cost_of
from rald_analysis.line.errors import listed
from rald_analysis.line.numbers import COST_TOLERANCE
from rald_analysis.line.plan import NO_PLAN, PlannedLine
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.verify import require_verified
from rald_analysis.line.verify_hardware import verify_hardware
from rald_analysis.runtime.clock import Clock, OutOfTimeError
from rald_analysis.runtime.solve_status import SolveStatus, announce
from rald_analysis.solving.problem.problem import Problem

_log = logging.getLogger(__name__)


class Incumbent:
    """The state of one solve. Only lines that cost less than `cutoff` are still of interest.

    The user sees the progress of an incumbent that is `shown`.
    """

    def __init__(
        self, problem: Problem, clock: Clock, cutoff: float = math.inf, *, shown: bool = False
    ) -> None:
        self.problem, self.clock, self._shown = problem, clock, shown
        self.cutoff, self.bound = cutoff, 0.0
        self.line: PlannedLine | None = None
        self.cost: Fraction | None = None
        self.history: list[tuple[float, float]] = []
        self.stops_at_first_line = False
        self.on_working_layout: Callable[[StandingLine], object] | None = None
        """Called with each working layout whose fixtures or moves might be made cheaper."""

    @property
    def subject(self) -> str:
        models = listed((load.model for load in self.problem.workloads), 3)
        return f"Retrofit for {models}" if self.problem.installed else models

    @property
    def least_cost(self) -> float:
        """A lower bound on the cost of every line, also of those over the cutoff."""
        if not self.proven:
            return self.bound
        return self.cutoff if self.cost is None else float(self.cost - self.problem.first_fixtures)

    @property
    def proven(self) -> bool:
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

    def offer(self, line: PlannedLine | None) -> None:
        """Take a line if it is the best yet, and then look for cheaper plans on its layout."""
        if line is None:
            return
        self.take(line)
        layout = self.problem.tidied(line.standing)
        if self.on_working_layout and self.problem.cost(layout) < self.cutoff:
            self.on_working_layout(layout)

    def take(self, line: PlannedLine) -> None:
        """Verify and keep a line if it is the best yet. With `stops_at_first_line`, then raise."""
        problem, study = self.problem, self.problem.study
        if problem.cost(layout := problem.tidied(line.standing)) >= self.cutoff:
            return
        whole = equipped(study, layout, line.plans.values(), problem.installed)
        cost = cost_of(study, whole, problem.installed)
        if (searched := cost - problem.first_fixtures) >= self.cutoff:
            return
        if bad := verify_hardware(study, whole, problem.installed):
            raise RuntimeError(f"the verifier rejected a design, which is a bug: {bad[0].message}")
        for load in problem.workloads:
            require_verified(study, load.model, whole, line.plans.get(load.model, NO_PLAN))
        self.line, self.cost = PlannedLine(whole, line.plans), cost
        self.cutoff = problem.just_below(searched)
        self.history.append((self.clock.elapsed, float(cost)))
        self._announce()
        if self.stops_at_first_line:
            raise OutOfTimeError

    def _announce(self) -> None:
        if not self._shown or math.isinf(self.least_cost):
            return
        cost = None if self.cost is None else float(self.cost)
        status = SolveStatus(
            self.subject, cost, self.least_cost + float(self.problem.first_fixtures)
        )
        _log.info("%s", status)
        announce(status)
