"""A heuristic: a beam search over layouts, each filled with whole copies as it grows."""

from __future__ import annotations

import numpy as np

from rald_analysis.line.plan import PlannedLine
from rald_analysis.solving.clock import Clock
from rald_analysis.solving.dominance import Rows, undominated
from rald_analysis.solving.filling import Filler, Setups
from rald_analysis.solving.fronts import Front, Guide, promising
from rald_analysis.solving.problem import Floats, Ints, Problem
from rald_analysis.solving.relaxation import Relaxation

_TRIED_PER_KEPT = 12


def beam_search(
    problem: Problem,
    totals: Relaxation,
    guide: Guide,
    cutoff: float,
    width: int,
    rule: int,
    clock: Clock,
) -> PlannedLine | None:
    """A line under `cutoff`, if the `width` best starts at each station lead to one."""
    length = problem.longest(cutoff)
    fillers = [Filler(load, problem.tools, rule) for load in problem.workloads]
    weights = [
        flow.job_weights / filler.start[:, None]
        for flow, filler in zip(totals.flows, fillers, strict=True)
    ]

    def work_in(copies: list[Ints]) -> Rows:
        parts = [left.T @ weight for left, weight in zip(copies, weights, strict=True)]
        return np.floor(np.hstack(parts) + 1e-6).astype(np.float32)

    left = [filler.start[:, None] for filler in fillers]
    costs, fussy, work = np.zeros(1), np.zeros(1, dtype=bool), work_in(left)
    choices, best = np.zeros((1, 0), dtype=np.int64), None
    for station in range(1, length + 1):
        clock.check()
        menu = problem.menu(station)
        pairs = promising(problem, totals, Front(costs, fussy, work), station, guide, cutoff, clock)
        lines, setups = map(np.concatenate, zip(*pairs, strict=True))
        if not len(lines):
            break
        left = [copies.take(lines, axis=1) for copies in left]
        for filler, copies in zip(fillers, left, strict=True):
            clock.check()
            filler.fill(copies, station, Setups(menu.modes[setups], menu.robots[setups]))
        costs, fussy, work = costs[lines] + menu.costs[setups], menu.fussy[setups], work_in(left)
        choices = np.column_stack([choices[lines], setups])
        copies_left = sum(copies.sum(axis=0) for copies in left) + np.zeros(len(costs))
        finished = np.flatnonzero((copies_left == 0) & (costs < cutoff))
        if station % 2 and station >= problem.shortest and len(finished):
            best = choices[finished[costs[finished].argmin()]]
            cutoff = problem.just_below(problem.cost(problem.layout(best)))
        bounds = costs + guide.rest(work, fussy, station)
        joins = sum(
            (np.array(f.workload.joins_ahead)[:, None] * (copies > 0)).max(axis=0, initial=0)
            for f, copies in zip(fillers, left, strict=True)
        ) + np.zeros(len(costs))
        rows = np.column_stack([work, joins, copies_left, fussy]).astype(np.float32)
        kept = _select(costs, bounds, rows, joins * 2 + fussy, cutoff, width, clock)
        left = [copies.take(kept, axis=1) for copies in left]
        costs, fussy, work, choices = costs[kept], fussy[kept], work[kept], choices[kept]
    if best is None:
        return None
    layout = problem.layout(best)
    plans = {filler.workload.model: filler.plan(layout) or () for filler in fillers}
    return PlannedLine(layout, plans)


def _select(
    costs: Floats,
    bounds: Floats,
    rows: Rows,
    groups: Floats,
    cutoff: float,
    width: int,
    clock: Clock,
) -> Ints:
    """The best undominated starts of each group in turn, so that no kind of start dies out."""
    alive = np.flatnonzero(bounds < cutoff)
    if not len(alive):
        return alive
    spread = (costs[alive].max() - costs[alive].min()) or 1
    groups = groups * 8 + np.floor(3.999 * (costs - costs[alive].min()) / spread)
    alive = _in_turns(alive, bounds, groups)[: _TRIED_PER_KEPT * width]
    alive = alive[np.lexsort((rows[alive].sum(axis=1), costs[alive]))]
    return _in_turns(alive[undominated(rows[alive], clock)], bounds, groups)[:width]


def _in_turns(starts: Ints, bounds: Floats, groups: Floats) -> Ints:
    starts = starts[np.lexsort((bounds[starts], groups[starts]))]
    turn = np.arange(len(starts)) - np.searchsorted(groups[starts], groups[starts])
    return starts[np.lexsort((bounds[starts], turn))]
