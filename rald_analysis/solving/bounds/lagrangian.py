"""A lower bound on what the rest of a line costs, from prices on the work that is left."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp

from rald_analysis.solving.bounds.relaxation import Relaxation
from rald_analysis.solving.problem.arrays import Flags, Floats, WorkRows
from rald_analysis.solving.problem.options import StationOptions
from rald_analysis.solving.problem.problem import Problem

# The whole line's best prices are not the best for each part of it.
_PRICE_SCALES = (0.0, 0.5, 0.8, 1.0, 1.2, 1.6)
_ROUNDING = 1e-12  # Far above the relative error of a sum of doubles.


class LagrangianBound:
    """Each station earns a price for the work that it could do, and the work left is paid for.

    A line that does all the work earns at least what is paid, so any prices of zero or more give a
    valid bound. A linear program finds good ones.
    """

    def __init__(self, problem: Problem, relaxation: Relaxation, length: int) -> None:
        self._problem, self._length = problem, length
        self._options = dict.fromkeys(map(problem.options, range(1, length + 1)))
        self._capacities = {
            m: relaxation.capacities(m)[:, relaxation.totals] for m in self._options
        }
        self._work = work = relaxation.start[relaxation.totals]
        self._prices = np.outer(self._best_prices(work.astype(np.float64)), _PRICE_SCALES)
        whole_line = self.completion(backward=False).rest(work[None], np.zeros(1, dtype=bool), 0)
        self.bound = float(whole_line[0])

    def _best_prices(self, work: Floats) -> Floats:
        solver = pywraplp.Solver.CreateSolver("GLOP")
        dearest = max((options.costs.max(initial=0) for options in self._options), default=0) or 1
        scale, free = np.maximum(work, 1), solver.infinity()
        prices = [solver.NumVar(0, 4.0 * self._length, "") for _ in work]

        def at_most(limit: float, *terms: tuple[pywraplp.Variable, float]) -> None:
            row = solver.Constraint(-free, limit)
            for variable, coefficient in terms:
                row.SetCoefficient(variable, coefficient)

        def pair(highest: float) -> list[pywraplp.Variable]:
            return [solver.NumVar(-free, highest, "") for _ in range(2)]

        never = 4.0 * self._length
        net = {options: pair(never) for options in self._options}
        for options, capacity in self._capacities.items():
            for cost, restrictive, shares in zip(
                options.costs, options.restrictive, capacity / scale, strict=True
            ):
                earned = zip(prices, shares.tolist(), strict=True)
                at_most(cost / dearest, (net[options][int(restrictive)], 1), *earned)
        onward = pair(0 if self._problem.may_end(self._length) else never)
        for station in range(self._length, 0, -1):
            before = pair(0 if self._problem.may_end(station - 1) else free)
            for was, now in ((0, 0), (0, 1), (1, 0)):
                step = net[self._problem.options(station)][now]
                at_most(0, (before[was], 1), (step, -1), (onward[now], -1))
            onward = before
        solver.Maximize(onward[0] + sum(p for p, w in zip(prices, work, strict=True) if w))
        if solver.Solve() != solver.OPTIMAL:
            return np.zeros(len(work))
        best: Floats = np.maximum([p.solution_value() for p in prices], 0) * dearest / scale
        return best

    def _net_costs(self) -> dict[StationOptions, Floats]:
        """Return the least net cost of a station after its earnings: easy, and restrictive."""
        net = {}
        for options, capacity in self._capacities.items():
            reduced = options.costs[:, None] - capacity @ self._prices
            net[options] = np.array(
                [reduced[options.restrictive == f].min(0, initial=np.inf) for f in (0, 1)]
            )
        return net

    def completion(self, *, backward: bool) -> PricedCompletion:
        """Return the completion bound for a pass that runs in this direction."""
        net, problem = self._net_costs(), self._problem
        beyond = np.full((self._length + 1, 2, self._prices.shape[1]), np.inf)
        for boundary in range(self._length + 1) if backward else range(self._length, -1, -1):
            station = boundary if backward else boundary + 1
            if 1 <= station <= self._length:
                further = beyond[boundary - 1 if backward else boundary + 1]
                easy, restrictive = net[problem.options(station)] + further
                beyond[boundary] = np.minimum(easy, restrictive), easy
            if boundary == 0 if backward else problem.may_end(boundary):
                np.minimum(beyond[boundary], 0, out=beyond[boundary])
        for boundary in (
            range(problem.last_special_station + 2, self._length + 1) if backward else ()
        ):
            # Such a label also stands for those that have fewer stations before them.
            np.minimum(beyond[boundary], beyond[boundary - 2], out=beyond[boundary])
        # A bound is a difference of large sums. Their rounding errors must not raise it.
        return PricedCompletion(self._prices, beyond - self._work @ self._prices * _ROUNDING)


class PricedCompletion(NamedTuple):
    prices: Floats
    beyond: Floats

    def rest(self, totals: WorkRows, restrictive: Flags, boundary: int) -> Floats:
        bounds = self.prices.T @ totals.T + self.beyond[boundary].T[:, restrictive.astype(np.intp)]
        best: Floats = bounds.max(axis=0)
        return best
