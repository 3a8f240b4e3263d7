"""A heuristic: a beam search over layouts, each filled with whole copies as it grows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rald_analysis.line.plan import PlannedLine
from rald_analysis.solving.clock import Clock
from rald_analysis.solving.dominance import Rows, undominated
from rald_analysis.solving.filling import Filler, Setups
from rald_analysis.solving.fronts import Front, Guide, promising
from rald_analysis.solving.problem import Floats, Ints, Problem
from rald_analysis.solving.relaxation import Relaxation

_TRIED_PER_KEPT = 4
_COST_BANDS = 4
_LONGEST_STALL = 4
_PESSIMISM = (1.1, 1.2, 1.05, 1.3, 1.15, 1.5, 1.25, 1.0)


class Attempt(NamedTuple):
    """Each `rule` fills in another order, and weighs the work that is left differently."""

    width: int
    rule: int = 0

    @property
    def pessimism(self) -> float:
        """The bound on the rest of a line is always short of the truth."""
        return _PESSIMISM[self.rule % len(_PESSIMISM)]


class _Lines(NamedTuple):
    """Starts of lines. `copies` holds what each model has left, as jobs by lines."""

    front: Front
    copies: list[Ints]
    choices: Ints
    stalled: Ints

    def take(self, rows: Ints) -> _Lines:
        copies = [each.take(rows, axis=1) for each in self.copies]
        return _Lines(self.front.take(rows), copies, self.choices[rows], self.stalled[rows])

    @property
    def copies_left(self) -> Ints:
        total: Ints = np.sum([each.sum(axis=0) for each in self.copies], axis=0)
        return total


class Beam:
    def __init__(
        self,
        problem: Problem,
        totals: Relaxation,
        guide: Guide,
        attempt: Attempt,
        clock: Clock,
    ) -> None:
        self._problem, self._totals, self._attempt, self._clock = problem, totals, attempt, clock
        self._guide = guide
        self._fillers = [Filler(load, problem.tools, attempt.rule) for load in problem.workloads]
        self._weights = [
            flow.job_weights / filler.start[:, None]
            for flow, filler in zip(totals.flows, self._fillers, strict=True)
        ]

    def search(self, cutoff: float) -> PlannedLine | None:
        """A line under `cutoff`, if the best starts at each station lead to one."""
        problem, best = self._problem, None
        copies = [filler.start[:, None] for filler in self._fillers]
        nothing = np.zeros((1, 0), dtype=np.int64)
        lines = _Lines(Front.empty_line(self._totals), copies, nothing, np.zeros(1, dtype=np.int64))
        for station in range(1, problem.longest(cutoff) + 1):
            lines = self._extended(lines, station, cutoff)
            finished = np.flatnonzero(lines.copies_left == 0)
            if problem.may_end(station) and len(finished):
                best = problem.layout(lines.choices[finished[lines.front.costs[finished].argmin()]])
                cutoff = problem.just_below(problem.cost(best))
            lines = lines.take(self._chosen(lines, station, cutoff))
            if not len(lines.choices):
                break
        if best is None:
            return None
        return PlannedLine(best, {f.workload.model: f.plan(best) or () for f in self._fillers})

    def _work(self, copies: Sequence[Ints]) -> Rows:
        parts = [left.T @ weight for left, weight in zip(copies, self._weights, strict=True)]
        return np.floor(np.hstack(parts) + 1e-6).astype(np.float32)

    def _extended(self, lines: _Lines, station: int, cutoff: float) -> _Lines:
        problem, menu = self._problem, self._problem.menu(station)
        pairs = promising(
            problem, self._totals, lines.front, station, self._guide, cutoff, self._clock
        )
        rows, setups = map(np.concatenate, zip(*pairs, strict=True))
        before, longer = lines.copies_left[rows], lines.take(rows)
        for filler, copies in zip(self._fillers, longer.copies, strict=True):
            self._clock.check()
            filler.fill(copies, station, Setups(menu.modes[setups], menu.robots[setups]))
        idle = (longer.copies_left == before) & (station > problem.last_special_station)
        return _Lines(
            Front(
                longer.front.costs + menu.costs[setups],
                menu.fussy[setups],
                self._work(longer.copies),
            ),
            longer.copies,
            np.column_stack([longer.choices, setups]),
            (longer.stalled + 1) * idle,
        )

    def _chosen(self, lines: _Lines, station: int, cutoff: float) -> Ints:
        """The best undominated starts of each group in turn, so that no kind of start dies out."""
        costs, fussy, work = lines.front
        rest = self._guide.rest(work, fussy, station)
        alive = np.flatnonzero((costs + rest < cutoff) & (lines.stalled <= _LONGEST_STALL))
        if not len(alive):
            return alive
        joins = np.mean(
            [
                (np.array(filler.workload.joins_ahead)[:, None] * (left > 0)).max(axis=0, initial=0)
                for filler, left in zip(self._fillers, lines.copies, strict=True)
            ],
            axis=0,
        )
        if len(self._fillers) > 1:
            rest = self._rest_for_the_laggard(work)
        outlook = costs + self._attempt.pessimism * rest
        band = _COST_BANDS * (costs - costs[alive].min()) / (1.001 * np.ptp(costs[alive]) or 1)
        groups = (np.ceil(joins) * 2 + fussy) * _COST_BANDS + np.floor(band)
        alive = _in_turns(alive, outlook, groups)[: _TRIED_PER_KEPT * self._attempt.width]
        rows = np.column_stack([fussy, work, joins, lines.copies_left])[alive].astype(np.float32)
        order = np.lexsort((rows.sum(axis=1), costs[alive]))
        alive = alive[order[undominated(rows[order], self._clock)]]
        return _in_turns(alive, outlook, groups)[: self._attempt.width]

    def _rest_for_the_laggard(self, work: Rows) -> Floats:
        """The bound prices one model's work only, and would let the others fall behind."""
        start, spans = self._totals.start, self._totals.spans
        shares = [work[:, span].sum(axis=1) / max(start[span].sum(), 1) for span in spans]
        whole_line = self._guide.rest(start[None], np.zeros(1, dtype=bool), 0)
        rest: Floats = np.max(shares, axis=0) * whole_line
        return rest


def _in_turns(starts: Ints, outlook: Floats, groups: Floats) -> Ints:
    starts = starts[np.lexsort((outlook[starts], groups[starts]))]
    turn = np.arange(len(starts)) - np.searchsorted(groups[starts], groups[starts])
    return starts[np.lexsort((outlook[starts], turn))]
