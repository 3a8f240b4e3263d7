"""The layout search in front of SCIP: find good lines, bound the rest, and check what is between.

Every budget here counts work, not seconds, so that a run that ends in time is repeatable.
"""

from __future__ import annotations

import itertools
import math
from functools import cached_property

from rald_analysis.solving.beam import Attempt, Beam
from rald_analysis.solving.candidates import Candidates
from rald_analysis.solving.clock import Clock
from rald_analysis.solving.estimate import Estimate
from rald_analysis.solving.fronts import Best, Fronts, Guide, explore
from rald_analysis.solving.listing import list_layouts
from rald_analysis.solving.relaxation import Relaxation
from rald_analysis.solving.resources import Resources
from rald_analysis.solving.standings import Standings

_PASS_WIDTHS = (500, 1500, 4500, 9000)
_MOST_FIRST_ATTEMPTS = 8
_WIDEST_BEAM = 1000
_LISTING_WIDTHS = (40_000, 200_000)


class LayoutSearch:
    def __init__(self, standings: Standings) -> None:
        self._standings = standings
        self._problem = standings.problem
        self._resources = [Resources(load, self._problem.tools) for load in self._problem.workloads]
        self._totals = Relaxation(self._resources, most_gates=0)
        self._estimates: dict[int, Estimate] = {}

    @property
    def _clock(self) -> Clock:
        return self._standings.clock

    @property
    def _length(self) -> int:
        return self._problem.longest(self._standings.cutoff)

    @property
    def exact(self) -> bool:
        """Whether the menus hold every setup, so that the search can prove anything."""
        return all(self._problem.menu(s).complete for s in range(1, self._length + 1))

    @property
    def _estimate(self) -> Estimate:
        if self._length not in self._estimates:
            self._estimates[self._length] = Estimate(self._problem, self._totals, self._length)
        return self._estimates[self._length]

    @cached_property
    def _forward(self) -> Relaxation:
        return Relaxation(self._resources)

    @cached_property
    def _backward(self) -> Relaxation:
        return Relaxation(self._resources, backward=True)

    def _raise_bound(self, bound: float) -> None:
        """Before any line is known, the length tried need not hold the cheapest one."""
        whole = math.isfinite(self._standings.cutoff) or self._length == self._problem.limit
        if self.exact and (whole or math.isinf(bound)):
            self._standings.raise_bound(bound)

    def estimate(self) -> float:
        self._raise_bound(self._estimate.bound)
        return self._estimate.bound

    def find(self, attempt: Attempt, ends: Fronts | None = None) -> None:
        """Look for a better line with the beam heuristic."""
        if not self._standings.settled:
            self._clock.check()
            guide = self._guide(ends, backward=False)
            beam = Beam(self._problem, self._totals, guide, attempt, self._clock)
            self._standings.offer(beam.search(self._standings.cutoff))
            self.estimate()

    def find_first(self) -> None:
        """A few narrow searches differ more, and so find more, than one wide one."""
        for rule in range(min(max(self._problem.size // 4 - 3, 2), _MOST_FIRST_ATTEMPTS)):
            self.find(Attempt(self._beam_width, rule))

    def find_until_time_is_up(self) -> None:
        for rule in itertools.count(1):
            if self._standings.settled or self._clock.left <= 0:
                return
            self.find(Attempt(min(self._beam_width * (1 + rule), _WIDEST_BEAM), rule))

    @property
    def _beam_width(self) -> int:
        return min(max(50_000 // (self._problem.size + 1), 20), 250)

    def bound(self, *, finding: bool = True, passes: int = len(_PASS_WIDTHS)) -> Fronts | None:
        """Pass over the line from both ends, ever wider, until nothing has to be merged."""
        standings, starts = self._standings, None
        for rule, width in enumerate(_PASS_WIDTHS[:passes]):
            if standings.settled or not self.exact:
                return None
            length, ends = self._length, self._pass(self._backward, starts, width)
            if finding:
                self.find(Attempt(min(2 * self._beam_width * (1 + rule), _WIDEST_BEAM), rule), ends)
            if standings.settled:
                return None
            # The first line found may show that longer ones, which `ends` lacks, could be cheaper.
            starts = self._pass(self._forward, ends if self._length <= length else None, width)
            if starts.exact:
                break
        return starts

    def _guide(self, fronts: Fronts | None, *, backward: bool) -> Guide:
        priced = self._estimate.guide(backward=backward)
        return priced if fronts is None else Best(priced, fronts)

    def _pass(self, relaxation: Relaxation, earlier: Fronts | None, width: int) -> Fronts:
        guide, cutoff = self._guide(earlier, backward=relaxation.backward), self._standings.cutoff
        fronts = explore(self._problem, relaxation, guide, cutoff, width, self._clock)
        self._raise_bound(fronts.bound)
        return fronts

    def prove(self) -> None:
        """Settle the layouts that the relaxation admits, unless there are too many to list."""
        standings, starts = self._standings, self.bound()
        if (
            standings.line is None
            and self._length < self._problem.limit
            and math.isinf(standings.cutoff)
        ):
            return
        candidates = Candidates(standings)
        for width in _LISTING_WIDTHS:
            if starts is None or standings.settled:
                return
            cutoff = standings.cutoff
            listing = list_layouts(
                self._problem, self._forward, self._backward, starts, cutoff, width, self._clock
            )
            candidates.add(listing)
            if candidates.listed_below >= standings.cutoff:
                candidates.settle()
            elif standings.cutoff < cutoff:
                ends = self._pass(self._backward, starts, _PASS_WIDTHS[-1])
                starts = self._pass(self._forward, ends, _PASS_WIDTHS[-1])
