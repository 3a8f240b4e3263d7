"""The heuristics that look for a cheaper line: beams, samples and small changes of the best."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection

import numpy as np

from rald_analysis.solving.bounds.enumeration import Enumeration, sample_layouts
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.search.beam import Attempt, Beam
from rald_analysis.solving.search.fills import Fills
from rald_analysis.solving.search.neighbours import neighbours
from rald_analysis.solving.search.passes import Passes

_NARROWEST, _WIDEST_FIRST, _WIDEST = 30, 250, 1000
"""Narrower beams lose all partial lines of some kind, and wider ones seldom find a better line."""
_WORK_PER_STATION = 50_000  # Width times operations. A first line then takes about a second.
_SMALL = 80  # Up to this many operations, a rough first line is enough to start the passes.
_SAMPLE_WIDTH = 500
_NEIGHBOURS_TRIED = 50


class Heuristics:
    """Each heuristic offers its line to the incumbent. `after_a_beam` is called after each beam."""

    def __init__(
        self, incumbent: Incumbent, passes: Passes, fills: Fills, after_a_beam: Callable[[], object]
    ) -> None:
        self._incumbent, self._passes, self._fills = incumbent, passes, fills
        self._problem, self._clock = incumbent.problem, incumbent.clock
        self._all, self._after_a_beam = list(passes.fluid), after_a_beam
        self._rules, self._seeds = itertools.count(), itertools.count()
        affordable = _WORK_PER_STATION // (self._problem.size + 1)
        self._width = min(max(affordable, _NARROWEST), _WIDEST_FIRST)

    @property
    def _wanted(self) -> bool:
        return self._problem.parameters.heuristics and not self._incumbent.proven

    def beam(self, width: int) -> None:
        """Run a beam search, each time by another priority rule."""
        if self._wanted:
            self._clock.check()
            passes, attempt = self._passes, Attempt(width, next(self._rules))
            totals = passes.relaxation(self._all, gated=False)
            completion = passes.completion(self._all, backward=False)
            beam = Beam(self._problem, totals, completion, attempt, self._clock)
            self._incumbent.offer(beam.search(self._incumbent.cutoff))
            self._after_a_beam()

    def first_beams(self) -> None:
        """Find a first line. A small problem gets a rough one, since its passes are quicker."""
        if self._problem.size <= _SMALL:
            self.beam(_NARROWEST)
        if self._problem.size > _SMALL or not self._incumbent.line:
            self.beam(self._width)
            self.beam(self._width)

    def beams_until_time_is_up(self) -> None:
        """Run ever wider beams, and try the neighbours of each better line."""
        turns = itertools.count(2)
        while self._wanted:
            before = self._incumbent.cutoff
            self.beam(min(self._width * next(turns), _WIDEST))
            if self._incumbent.cutoff < before:
                self._try_neighbours()

    def sample(self, models: Collection[str]) -> Enumeration:
        """Return some cheap layouts that the relaxation of these models admits."""
        relaxation = self._passes.relaxation(models)
        ends, cutoff = self._passes.completion(models, backward=False), self._incumbent.cutoff
        return sample_layouts(self._problem, relaxation, ends, cutoff, _SAMPLE_WIDTH, self._clock)

    def improve(self, *, guided: bool) -> None:
        """Look for a cheaper line, now that passes from the far end can rank partial lines.

        A huge problem gets no sample, and neighbours only if `guided`: after an exact pass.
        """
        incumbent, before, huge = self._incumbent, self._incumbent.cutoff, self._problem.is_huge
        if self._wanted and self._fills.are_random and not huge:
            self._fills.try_some(*self.sample(self._all)[:2])
        for _ in range(2 if huge else 1):
            if huge or incumbent.cutoff == before:
                self.beam(self._width * (1 + (self._problem.size > _SMALL)))
        if guided or not huge:
            self._try_neighbours()

    def _try_neighbours(self) -> None:
        """Try layouts near the best one, for as long as that saves money."""
        incumbent, before = self._incumbent, math.inf
        while (
            self._wanted and self._fills.are_random and incumbent.line and incumbent.cutoff < before
        ):
            before, best = incumbent.cutoff, incumbent.line.standing.hardware
            near = neighbours(self._problem, best, before, next(self._seeds))
            every = self._passes.relaxation(self._all)
            rows = np.flatnonzero(every.admits(self._problem, near.choices, self._clock))
            rows = rows[:_NEIGHBOURS_TRIED][::-1]
            self._fills.try_some(near.choices[rows], near.costs[rows])

    def try_more_rules(self) -> None:
        """Run beams by more priority rules. On a small problem, that often saves wider passes."""
        size = max(self._problem.size, 1)
        for _ in range(min(240 // size, size // 6, 6)):  # Tiny problems are proven sooner.
            self.beam(self._width)
