"""A heuristic: a beam search over layouts, each filled with whole copies as it grows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rald_analysis.line.plan import NO_PLAN, PlannedLine
from rald_analysis.runtime.clock import Clock
from rald_analysis.runtime.cores import side_by_side
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.greedy import greedy_plan
from rald_analysis.solving.bounds.completion import Completion
from rald_analysis.solving.bounds.dominance import undominated
from rald_analysis.solving.bounds.enumeration import TRIED_PER_KEPT
from rald_analysis.solving.bounds.labels import Labels, in_batches, promising
from rald_analysis.solving.bounds.relaxation import Relaxation
from rald_analysis.solving.problem.arrays import Floats, Ints, WorkRows
from rald_analysis.solving.problem.fluid import fluid_of
from rald_analysis.solving.problem.problem import Problem
from rald_analysis.solving.problem.workload import Workload
from rald_analysis.solving.search.greedy_setups import all_copies, fill_setups

_COST_BANDS = 4  # Cheap, slow starts and dear, quick ones are ranked apart, so that both survive.
_LONGEST_STALL = 4  # Idle stations in a row after which a partial line is given up.
_PESSIMISM = (1.1, 1.2, 1.05, 1.3, 1.15, 1.5, 1.25, 1.0)
"""Factors on the completion bound, which is always short of the truth; one for each rule."""
_GUIDED_PESSIMISM = 0.3  # The share of that surcharge that is kept after an exact pass.


class Attempt(NamedTuple):
    """Each `rule` fills in another order, and weighs the work that is left differently."""

    width: int
    rule: int = 0


class _Steps(NamedTuple):
    """Partial lines, each a parent plus one setup, with the work, joins and copies left."""

    parents: Ints
    setups: Ints
    work: WorkRows
    joins: Ints
    copies: Ints


class _Model:
    """Measures what is left of one model's copies."""

    def __init__(self, workload: Workload) -> None:
        fluid = fluid_of(workload)
        self._chain, joins = fluid.chain, np.array(fluid.workload.joins_ahead, dtype=np.int64)
        self._weights = np.vstack([fluid.copy_weights_by_group, np.ones(len(joins))]).T
        self._most_joins_first = np.argsort(-joins, kind="stable")
        self._joins = np.append(joins[self._most_joins_first], 0)

    def measures(self, left: Ints) -> tuple[WorkRows, Ints, Ints]:
        """Return the totals of the relaxation, the longest run of joins ahead, and the copies."""
        sums, unfinished = left @ self._weights, left > 0
        marks = np.column_stack(
            [unfinished.take(self._most_joins_first, 1), np.ones(len(left), bool)]
        )
        copies = sums[:, -1].astype(np.int64)
        sums[:, -1] = unfinished[:, self._chain].sum(axis=1)
        return sums.astype(np.float32), self._joins[marks.argmax(axis=1)], copies


class Beam:
    def __init__(
        self,
        problem: Problem,
        totals: Relaxation,
        completion: Completion,
        attempt: Attempt,
        clock: Clock,
    ) -> None:
        self._problem, self._totals, self._attempt, self._clock = problem, totals, attempt, clock
        self._completion, several = completion, len(problem.workloads) > 1
        # Many models spread their lines over more groups than a beam has room for. So all but
        # every third rule ranks them as one, with a charge for each join that is still ahead.
        # A retrofit's bound is too near zero to rank lines of different costs.
        self._ranks_as_one = several and attempt.rule % 3 < 2 and not problem.installed
        self._priority = 0 if self._ranks_as_one else attempt.rule
        self._models = [_Model(load) for load in problem.workloads]
        pair = (problem.options(problem.last_special_station + n).costs for n in (1, 2))
        self._join_charge = sum(costs.min() for costs in pair) * (1 + attempt.rule % 3)

    @property
    def _trusts_passes(self) -> bool:
        """Whether to rank by an exact labelling pass. For variety, every third rule does not."""
        return any(each.exact for each in self._completion.passes) and self._attempt.rule % 3 != 1

    def search(self, cutoff: float) -> PlannedLine | None:
        """Return a line under `cutoff`, if the best partial lines at each station lead to one."""
        problem, best, labels = self._problem, None, Labels.empty_line(self._totals)
        left = [all_copies(load) for load in problem.workloads]
        choices, stalled = np.zeros((1, 0), dtype=np.int64), np.zeros(1, dtype=np.int64)
        for station in range(1, problem.longest(cutoff) + 1):
            options, steps = problem.options(station), self._steps(labels, left, station, cutoff)
            costs = labels.costs[steps.parents] + options.costs[steps.setups]
            if problem.may_end(station) and len(finished := np.flatnonzero(steps.copies == 0)):
                row = finished[costs[finished].argmin()]
                best = problem.line([*choices[steps.parents[row]], steps.setups[row]])
                cutoff = problem.just_below(problem.cost(best))
            before = np.sum([each.sum(axis=1) for each in left], axis=0)[steps.parents]
            idle = (steps.copies == before) & (station > problem.last_special_station)
            stalled = (stalled[steps.parents] + 1) * idle
            labels = Labels(costs, options.restrictive[steps.setups], steps.work)
            if not len(rows := self._chosen(labels, steps, stalled, station, cutoff)):
                break
            parents, setups = steps.parents[rows], steps.setups[rows]
            labels, stalled = labels.take(rows), stalled[rows]
            choices = np.column_stack([choices[parents], setups])
            left = self._fill_line(left, parents, setups, station)
        if best is None:
            return None
        plans = {
            w.model: greedy_plan(FixedLine(w, best), self._priority) for w in problem.workloads
        }
        return PlannedLine(best, {model: plan or NO_PLAN for model, plan in plans.items()})

    def _fill_line(self, left: list[Ints], parents: Ints, setups: Ints, station: int) -> list[Ints]:
        options = self._problem.options(station)
        return [
            fill_setups(load, self._priority, own, parents, options, setups)
            for load, own in zip(self._problem.workloads, left, strict=True)
        ]

    def _steps(self, labels: Labels, left: list[Ints], station: int, cutoff: float) -> _Steps:
        problem, batches = self._problem, in_batches(self._problem, labels, station)

        def steps(start: int) -> _Steps:
            self._clock.check()
            batch = labels.take(slice(start, start + batches.step))
            pairs = promising(problem, self._totals, batch, station, self._completion, cutoff)
            parents, setups = pairs[0] + start, pairs[1]
            filled = self._fill_line(left, parents, setups, station)
            work, joins, copies = zip(*map(_Model.measures, self._models, filled), strict=True)
            return _Steps(parents, setups, np.hstack(work), np.sum(joins, 0), np.sum(copies, 0))

        return _Steps(*map(np.concatenate, zip(*side_by_side(steps, batches), strict=True)))

    def _chosen(
        self, labels: Labels, steps: _Steps, stalled: Ints, station: int, cutoff: float
    ) -> Ints:
        """Take the best undominated lines of each group in turn, so that no kind dies out."""
        attempt, (costs, restrictive, work) = self._attempt, labels
        alive, bounds = self._completion.under(cutoff, costs, work, restrictive, station)
        outlook = np.zeros(len(costs))
        outlook[alive] = costs[alive] + self._rest(bounds - costs[alive], work[alive])
        if not len(alive := alive[stalled[alive] <= _LONGEST_STALL]):
            return alive
        spread = 1.001 * np.ptp(costs[alive]) or 1
        band = np.floor(_COST_BANDS * (costs - costs[alive].min()) / spread)
        joins = steps.joins / len(self._models)
        groups = (np.ceil(joins) * 2 + restrictive) * _COST_BANDS + band
        if self._ranks_as_one or (self._trusts_passes and not attempt.rule % 3):
            groups = restrictive * 1.0
        if self._ranks_as_one and not self._trusts_passes:
            outlook += self._join_charge * joins
        alive = _in_turns(alive, outlook, groups)[: TRIED_PER_KEPT * attempt.width]
        rows = np.column_stack(
            [restrictive[alive], work[alive], steps.joins[alive], steps.copies[alive]]
        )
        rows = np.ascontiguousarray(rows, dtype=np.float32)
        order = np.lexsort((rows.sum(axis=1), costs[alive]))
        alive = alive[undominated(rows, order, self._clock)]
        return _in_turns(alive, outlook, groups)[: attempt.width]

    def _rest(self, bound: Floats, work: WorkRows) -> Floats:
        """Guess what the rest of a line will cost. A bound sees only the hardest model."""
        start, spans = self._totals.start, self._totals.spans
        pessimism = _PESSIMISM[self._attempt.rule % len(_PESSIMISM)] - 1
        shares = [work[:, span].sum(axis=1) / max(start[span].sum(), 1) for span in spans]
        whole_line = self._completion.priced.rest(start[None], np.zeros(1, dtype=bool), 0)
        rest: Floats
        if self._trusts_passes:
            rest = bound + pessimism * _GUIDED_PESSIMISM * np.mean(shares, 0) * whole_line
        else:
            rest = (1 + pessimism) * (np.max(shares, 0) * whole_line if len(spans) > 1 else bound)
        return rest


def _in_turns(starts: Ints, outlook: Floats, groups: Floats) -> Ints:
    starts = starts[np.lexsort((outlook[starts], groups[starts]))]
    turn = np.arange(len(starts)) - np.searchsorted(groups[starts], groups[starts])
    return starts[np.lexsort((outlook[starts], turn))]
