"""Money in the units that SCIP gets."""

from __future__ import annotations

import math
from fractions import Fraction

from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.parts import Part, all_prices, parts_of, price, priced_parts
from rald_analysis.solving.problem.problem import Problem

_SOLVER_TOLERANCE = 1e-6  # SCIP's default tolerance.
_LARGEST_COEFFICIENT = 100_000  # One unit then stays ten times that tolerance of any price.


class Objective:
    """The prices for a search among the lines that cost less than `cutoff`.

    One enormous price would shrink all others to within SCIP's tolerance, and end in a false
    optimum. So no price counts as more than twice the cutoff. That changes the cost of no line
    under the cutoff, and leaves all other lines over it.
    """

    def __init__(self, problem: Problem, cutoff: float) -> None:
        self._problem, step = problem, problem.cost_step
        dearest = max(price(problem.study, part) for part in priced_parts(problem.study))
        dearest = max([dearest, *(anchor.price or Fraction(0) for anchor in problem.anchors)])
        if problem.rearranging:  # A fee can come on top of a price.
            dearest += max(all_prices(problem.study))
        if math.isfinite(cutoff):
            dearest = min(dearest, max(math.ceil(2 * cutoff / step), 1) * step)
        self._dearest = dearest
        # Whole steps let SCIP round its bound; very fine ones would hurt its arithmetic.
        self.unit = max(step, dearest / _LARGEST_COEFFICIENT)

    def price(self, part: Part) -> Fraction:
        return self.cap(price(self._problem.study, part))

    def cap(self, amount: Fraction | int) -> Fraction:
        return min(Fraction(amount), self._dearest)

    def purchase(self, station: StationHardware) -> Fraction:
        parts = parts_of(station, self._problem.standing(station.station))
        return sum((self.price(part) * count for part, count in parts.items()), Fraction(0))

    def in_units(self, cost: Fraction) -> float:
        return float(cost / self.unit)

    def as_money(self, bound: float) -> float:
        """Return a solver's bound, less the solver's tolerance."""
        return (bound * (1 - _SOLVER_TOLERANCE) - _SOLVER_TOLERANCE) * float(self.unit)
