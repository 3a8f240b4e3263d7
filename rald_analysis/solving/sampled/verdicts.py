"""The verdict of each draw: by bounds and fills for all at once, and by exact solves for the
rest."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable

import numpy as np

from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.layout import Layout
from rald_analysis.line.verify import verify
from rald_analysis.runtime.budget import Budget
from rald_analysis.runtime.clock import OutOfTimeError
from rald_analysis.solving.assignment.plans import find_plan
from rald_analysis.solving.assignment.timeline import timed_as_listed
from rald_analysis.solving.problem.arrays import Floats, Ints
from rald_analysis.solving.problem.workload import Workload, workload_on
from rald_analysis.solving.sampled.fill import Fill, Rule, rules_like, usual_rule
from rald_analysis.solving.sampled.sample import Sample, samples
from rald_analysis.solving.sampled.windows import may_fit

YES, NO, UNDECIDED = 1, 0, -1


def judge_draws(
    uncertainty: Uncertainty,
    values: Floats,
    model: str,
    layout: Layout,
    budget: Budget,
    *,
    solving: bool = True,
    among: int = 0,
) -> Ints:
    """Tell for each row of `values` whether the layout builds the model: `YES`, `NO` or
    `UNDECIDED`.

    Without `solving`, the draws that no bound and no fill settles stay undecided. With it, a
    small share may, of these draws or of the number that they are `among`.
    """
    verdicts = np.full(len(values), UNDECIDED)
    for draws, workload, sample in (
        samples(uncertainty, values, model, layout) if budget.left else ()
    ):
        judge = _Judge(uncertainty, values[draws], workload, layout, sample, budget)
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
        workload: Workload,
        layout: Layout,
        sample: Sample,
        budget: Budget,
    ) -> None:
        self._uncertainty, self._values, self._budget = uncertainty, values, budget
        self._load, self._layout, self._sample = workload, layout, sample
        self._tuning, self._random = workload.parameters.sampled, np.random.default_rng(0)
        self.verdicts = np.full(len(values), UNDECIDED)

    @property
    def _open(self) -> Ints:
        return np.flatnonzero(self.verdicts == UNDECIDED)

    def screen(self) -> None:
        self.verdicts[~may_fit(self._load, self._layout, self._sample)] = NO
        rules = (usual_rule(self._load, number) for number in itertools.count())
        self._fill(rules, self._tuning.idle_fills)

    def _fill(self, rules: Iterable[Rule], patience: int) -> None:
        """Try rules on the open draws, until several in a row have settled none."""
        idle = 0
        for rule in rules:
            if not len(draws := self._open) or idle >= patience:
                return
            self._budget.total.check()
            # A fill takes about as long for a few draws as for many, so each gets several tries.
            draws = np.tile(
                draws, min(max(self._tuning.width // len(draws), 1), self._tuning.tries)
            )
            fill = Fill(self._load, self._layout, self._sample.take(draws), rule, self._random)
            idle = 0 if fill.fits.any() else idle + 1
            if not idle:
                self._verify(fill, column := int(fill.fits.argmax()), draws[column])
                self.verdicts[draws[fill.fits]] = YES

    def _verify(self, fill: Fill, column: int, draw: int) -> None:
        """Pass one plan of each fill through the verifier. The tests pass all."""
        study, model = self._uncertainty.at(self._values[draw]), self._load.model
        plan = fill.plan(column)
        if self._load.scheduled:
            plan = timed_as_listed(workload_on(study, model, self._layout), plan)
        if broken := verify(study, model, self._layout, plan):
            raise RuntimeError(f"the verifier rejected a plan, which is a bug: {broken[0].message}")

    def solve_the_rest(self, among: float) -> None:
        """Solve each open draw, with more effort in each round while too many stay open."""
        for effort, share in self._tuning.efforts:
            for draw in self._open:
                if len(self._open) <= share * among:
                    break
                if self.verdicts[draw] == UNDECIDED:
                    self._solve(draw, effort)

    def _solve(self, draw: int, effort: float) -> None:
        self._budget.total.check()
        study = self._uncertainty.at(self._values[draw])
        workload = workload_on(study, self._load.model, self._layout)
        found = find_plan(study, workload, self._layout, self._budget.clock(), effort=effort)
        if found.verdict == "unknown":
            return
        # A plan works wherever no figure is harder, so there is none where no figure is easier.
        fails = found.verdict == "infeasible"
        self.verdicts[self._sample.against(draw, harder=fails)] = NO if fails else YES
        if not fails:
            self._fill(itertools.cycle(rules_like(workload, found.plan)), 2)
