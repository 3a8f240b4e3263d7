"""What the rest of a line costs at least, from prices and from passes that began at its end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rald_analysis.line.numbers import COST_TOLERANCE
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.bounds.dominance import Front
from rald_analysis.solving.bounds.lagrangian import PricedCompletion
from rald_analysis.solving.bounds.relaxation import Relaxation
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints, WorkRows


@dataclass(frozen=True)
class LabelPass:
    """The result of a pass: at each boundary, a label as good as any that a cheap line has.

    That holds for the lines of up to `length` stations that build the pass's models under its
    cutoff, and so for those that build more models under a lower one. None of them costs less than
    `bound`. It is `exact` if no labels were merged. A front's rows are a label's boundary,
    negated if from the far end, whether it is restrictive, and its totals.
    """

    relaxation: Relaxation
    length: int
    fronts: dict[int, Front]
    bound: float
    exact: bool
    clock: Clock

    @property
    def models(self) -> frozenset[str]:
        return frozenset(self.relaxation.owners)

    def rest(self, totals: WorkRows, restrictive: Flags, boundary: int, budgets: Floats) -> Floats:
        """Return the cheapest label that does what a pass from the other end leaves."""
        if boundary not in self.fronts:
            return np.full(len(totals), np.inf)
        asked = np.empty((len(totals), 2 + totals.shape[1]), dtype=np.float32)
        asked[:, 0] = -boundary if self.relaxation.backward else boundary
        asked[:, 1], asked[:, 2:] = ~restrictive, self._work - totals
        return self.fronts[boundary].cheapest(asked, budgets, self.clock)

    @cached_property
    def _work(self) -> WorkRows:
        return self.relaxation.start[self.relaxation.totals]


class Completion:
    """The highest of several bounds. Each pass is of some of the models that `owners` names."""

    def __init__(
        self, priced: PricedCompletion, passes: Sequence[LabelPass] = (), owners: Sequence[str] = ()
    ) -> None:
        self.priced, self.passes = priced, passes
        self._columns = [[name in each.models for name in owners] for each in passes]

    def under(
        self, cutoff: float, costs: Floats, totals: WorkRows, restrictive: Flags, boundary: int
    ) -> tuple[Ints, Floats]:
        """Return the partial lines that may end under `cutoff`, and a bound on each one's cost."""
        bounds = costs + self.priced.rest(totals, restrictive, boundary)
        rows = np.flatnonzero(bounds < cutoff)
        for each, columns in zip(self.passes, self._columns, strict=True):
            own = totals.take(rows, axis=0)
            own, budgets = own if all(columns) else own[:, columns], cutoff - costs[rows]
            rest = each.rest(own, restrictive[rows], boundary, budgets * (1 + COST_TOLERANCE))
            bounds[rows] = np.maximum(bounds[rows], costs[rows] + rest)
            rows = rows[bounds[rows] < cutoff]
        return rows, bounds[rows]
