"""The verdict of each draw: by bounds and fills for all at once, and then by exact solves."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable

import numpy as np

from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.plan import Plan
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.verify import require_verified
from rald_analysis.runtime.budget import Budget
from rald_analysis.runtime.clock import OutOfTimeError
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.plans import find_plan
from rald_analysis.solving.assignment.timeline import timed_as_listed
from rald_analysis.solving.problem.arrays import Floats, Ints
from rald_analysis.solving.problem.workload import Workload
from rald_analysis.solving.sampled.fill import Rule, fill_draws, rules_like, usual_rule
from rald_analysis.solving.sampled.sample import Sample, samples
from rald_analysis.solving.sampled.windows import may_fit

YES, NO, UNDECIDED = 1, 0, -1

_IDLE_FILLS = 8  # Fills in a row that may decide no draw, before the open ones are solved.
_WIDTH = 2048  # A fill of this many cases is still quick.
_TRIES = 64  # The most cases in one fill that are copies of the same draw.
_EFFORTS = (0.06, 0.0), (0.3, 0.01), (2.0, 0.015)
"""For each round: CP-SAT's effort for a draw, and the share of draws that may stay open."""


def judge_draws(
    uncertainty: Uncertainty,
    values: Floats,
    model: str,
    standing: StandingLine,
    budget: Budget,
    *,
    solving: bool = True,
    among: int = 0,
) -> Ints:
    """Tell for each row of `values` whether a line builds the model: YES, NO or UNDECIDED.

    Without `solving`, the draws that no bound and no fill decides stay undecided. With it, only a
    small share may. That share is of these draws, or of the larger number that they are `among`.
    """
    verdicts = np.full(len(values), UNDECIDED)
    for draws, line, sample in samples(uncertainty, values, model, standing) if budget.left else ():
        judge = _Judge(uncertainty, values[draws], line, sample, budget)
        with contextlib.suppress(OutOfTimeError):
            judge.screen()
            if solving:
                judge.solve_the_rest(len(draws) * max(among / len(values), 1))
        verdicts[draws] = judge.verdicts
    return verdicts


class _Judge:
    def __init__(
        self,
        uncertainty: Uncertainty,
        values: Floats,
        line: FixedLine,
        sample: Sample,
        budget: Budget,
    ) -> None:
        self._uncertainty, self._values, self._budget = uncertainty, values, budget
        self._line, self._sample, self._random = line, sample, np.random.default_rng(0)
        self.verdicts = np.full(len(values), UNDECIDED)

    @property
    def _open(self) -> Ints:
        return np.flatnonzero(self.verdicts == UNDECIDED)

    def screen(self) -> None:
        self.verdicts[~may_fit(self._line, self._sample)] = NO
        rules = (usual_rule(self._line.workload, number) for number in itertools.count())
        self._fill(rules, _IDLE_FILLS)

    def _fill(self, rules: Iterable[Rule], patience: int) -> None:
        """Try rules on the open draws, until several in a row have decided none."""
        idle = 0
        for rule in rules:
            if not len(draws := self._open) or idle >= patience:
                return
            self._budget.total.check()
            # A fill takes about as long for a few draws as for many, so each gets several tries.
            draws = np.tile(draws, min(max(_WIDTH // len(draws), 1), _TRIES))
            fits, fill = fill_draws(self._line, self._sample.take(draws), rule, self._random)
            idle = 0 if fits.any() else idle + 1
            if not idle:
                self._verify(fill.plan(case := int(fits.argmax())), draws[case])
                self.verdicts[draws[fits]] = YES

    def _verify(self, plan: Plan, draw: int) -> None:
        """Verify the plan of one draw. Only one draw of each fill is verified; tests do all."""
        study, load = self._uncertainty.at(self._values[draw]), self._line.workload
        plan = timed_as_listed(Workload.of(study, load.model), plan) if load.scheduled else plan
        require_verified(study, load.model, self._line.standing, plan)

    def solve_the_rest(self, among: float) -> None:
        """Solve each open draw, with more effort in each round while too many stay open."""
        for effort, share in _EFFORTS:
            for draw in self._open:
                if len(self._open) <= share * among:
                    break
                if self.verdicts[draw] == UNDECIDED:
                    self._solve(draw, effort)

    def _solve(self, draw: int, effort: float) -> None:
        self._budget.total.check()
        study = self._uncertainty.at(self._values[draw])
        line = FixedLine.of(study, self._line.workload.model, self._line.standing)
        found = find_plan(line, self._budget.clock(), effort=effort)
        if found.verdict == "unknown":
            return
        # A plan also works in every easier draw, and a failure also holds in every harder one.
        fails = found.verdict == "infeasible"
        self.verdicts[self._sample.against(draw, harder=fails)] = NO if fails else YES
        if not fails:
            self._fill(itertools.cycle(rules_like(line.workload, found.plan)), 2)
