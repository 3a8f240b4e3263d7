"""Which heuristic looks for a better line, when, and how widely."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection

import numpy as np

from rald_analysis.solving.bounds.enumeration import (
    Enumeration,
    sample_layouts,
)
from rald_analysis.solving.bounds.relaxation import Relaxation
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.search.beam import Attempt, Beam
from rald_analysis.solving.search.fills import Fills
from rald_analysis.solving.search.neighbours import neighbours
from rald_analysis.solving.search.passes import Passes


class Heuristics:
    def __init__(
        self, incumbent: Incumbent, passes: Passes, fills: Fills, on_progress: Callable[[], object]
    ) -> None:
        self._incumbent, self._passes, self._fills = incumbent, passes, fills
        self._problem, self._clock = incumbent.problem, incumbent.clock
        self._beam, self._tuning = self._problem.parameters.beam, self._problem.parameters.search
        self._all, self._on_progress = list(passes.fluid), on_progress
        self._rules, self._seeds = itertools.count(), itertools.count()

    def find(self, width: int) -> None:
        """Look for a better line with the beam heuristic, each time by another rule."""
        if self._beam.enabled and not self._incumbent.settled:
            self._clock.check()
            passes, attempt = self._passes, Attempt(width, next(self._rules))
            totals = passes.relaxation(self._all, gated=False)
            completion = passes.completion(self._all, backward=False)
            fluid = list(passes.fluid.values())
            beam = Beam(self._problem, fluid, totals, completion, attempt, self._clock)
            self._incumbent.offer(beam.search(self._incumbent.cutoff))
            self._on_progress()

    def find_first(self) -> None:
        """Find a first line.

        A small problem's passes are quicker than a good line, so it gets a rough one.
        """
        if self._problem.size <= self._beam.small:
            self.find(self._beam.narrowest)
        if self._problem.size > self._beam.small or not self._incumbent.line:
            self.find(self._beam_width)
            self.find(self._beam_width)

    def find_until_time_is_up(self) -> None:
        for turn in itertools.count(2) if self._beam.enabled else ():
            if self._incumbent.settled:
                return
            before = self._incumbent.cutoff
            self.find(min(self._beam_width * turn, self._beam.widest))
            if self._incumbent.cutoff < before:
                self._descend()

    @property
    def _beam_width(self) -> int:
        affordable = self._beam.work_per_station // (self._problem.size + 1)
        return min(max(affordable, self._beam.narrowest), self._beam.widest_first)

    def sample(self, models: Collection[str], margin: float = 0) -> Enumeration:
        each = self._passes.relaxation(models).models
        return sample_layouts(
            self._problem,
            Relaxation([model.with_margin(margin) for model in each] if margin else each),
            self._passes.completion(models, backward=False),
            self._incumbent.cutoff,
            self._beam.sample_width,
            self._clock,
        )

    def improve(self, *, guided: bool) -> None:
        """Look for a cheaper line.

        Passes from the far end show the heuristics which partial lines are any good.

        A huge problem has time for small changes of its line only once it is well `guided`.
        """
        incumbent, before = self._incumbent, self._incumbent.cutoff
        cautious = self._fills.are_random and len(self._all) == 1
        margins = (0, *self._beam.sample_margins) if cautious else (0,)
        for margin in margins if self._beam.enabled and not self.is_huge else ():
            if incumbent.cutoff == before and not incumbent.settled:
                self._fills.try_some(self.sample(self._all, margin))
        for _ in range(2 if self.is_huge else 1):
            if self.is_huge or incumbent.cutoff == before:
                self.find(self._beam_width * (1 + (self._problem.size > self._beam.small)))
        if guided or not self.is_huge:
            self._descend()

    def polish(self) -> None:
        """Improve the line before the layouts under it are listed.

        With several large models, a dearer line than need be multiplies the layouts to list.
        """
        for margin in self._beam.sample_margins if self._beam.enabled else ():
            if not self._incumbent.settled and not self.is_huge:
                self._fills.try_some(self.sample(self._all, margin))
            self.find(self._beam.widest // 2)
            self._descend()

    def _descend(self) -> None:
        """Try layouts near the best one, for as long as that saves money."""
        incumbent = self._incumbent
        before, wanted = math.inf, self._beam.enabled and self._fills.are_random
        while wanted and incumbent.line and incumbent.cutoff < before and not incumbent.settled:
            before = incumbent.cutoff
            near = neighbours(self._problem, incumbent.line.layout, before, next(self._seeds))
            every = self._passes.relaxation(self._all)
            rows = np.flatnonzero(every.admits(self._problem, near.choices, self._clock))
            rows = rows[: self._tuning.sampled][::-1]
            self._fills.try_some(Enumeration(near.choices[rows], near.costs[rows], 0))

    def try_more_rules(self) -> None:
        """Look for a cheaper line with further priority rules.

        On a small problem they are cheaper than the wider passes that a better line spares.
        """
        beam, size = self._beam, max(self._problem.size, 1)
        earned = min(beam.operations_in_attempts // size, size // beam.operations_per_attempt)
        for _ in range(min(earned, beam.most_attempts)):
            self.find(self._beam_width)

    @property
    def is_huge(self) -> bool:
        return self._problem.size > self._tuning.huge
