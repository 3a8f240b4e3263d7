"""The layout search in front of SCIP: find good lines, bound the rest, check what is between."""

from __future__ import annotations

import logging
import math
from collections.abc import Collection, Mapping, Sequence

from rald_analysis.line.fields import EMPTY
from rald_analysis.solving.bounds.enumeration import (
    enumerate_layouts,
)
from rald_analysis.solving.formulations.tight import TightModel
from rald_analysis.solving.formulations.whole_model import (
    bound_by_capacity,
    refute_cheaper_lines,
    try_pooled_model,
)
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.search.candidates import Candidates
from rald_analysis.solving.search.fills import Fills
from rald_analysis.solving.search.heuristics import Heuristics
from rald_analysis.solving.search.passes import Passes

_log = logging.getLogger(__name__)


class LayoutSearch:
    """`floors` holds what is known of each model's own cost. It tells which is the hardest."""

    def __init__(self, incumbent: Incumbent, floors: Mapping[str, float] = EMPTY) -> None:
        self._incumbent, self._problem, self._floors = incumbent, incumbent.problem, floors
        self._clock, self._tuning = incumbent.clock, self._problem.parameters.search
        self._pass_widths = self._problem.parameters.bounds.pass_widths
        self._passes = Passes(incumbent)
        self._all = list(self._passes.fluid)
        fills = Fills(incumbent, list(self._passes.fluid.values()))
        self._candidates = Candidates(incumbent, fills)
        self.heuristics = Heuristics(incumbent, self._passes, fills, self.estimate)
        self._chosen: list[str] = []

    @property
    def exact(self) -> bool:
        """Whether the options hold every setup, so that the search can prove anything."""
        return all(self._problem.options(s).complete for s in range(1, self._passes.length + 1))

    @property
    def _covers_the_cheapest(self) -> bool:
        """Before any line is known, the length tried need not hold the cheapest one."""
        return math.isfinite(self._incumbent.cutoff) or self._passes.length == self._problem.limit

    def _raise_bound(self, bound: float) -> None:
        if self.exact and (self._covers_the_cheapest or math.isinf(bound)):
            self._incumbent.raise_bound(bound)

    def estimate(self) -> None:
        self._raise_bound(self._passes.prices(self._all).bound)

    def _pass(self, models: Collection[str], width: int, *, backward: bool) -> bool:
        """Tell whether it merged nothing."""
        if self._incumbent.settled:
            return True
        found = self._passes.run(models, width, backward=backward)
        self._raise_bound(found.bound)
        return found.exact

    def _pass_both_ways(self, models: Collection[str], widths: Sequence[int]) -> bool:
        """Run ever wider passes until nothing has to be merged, and tell if that came about."""
        for width in widths:
            before = self._incumbent.bound
            exact = [self._pass(models, width, backward=backward) for backward in (False, True)]
            if any(exact):
                return True
            if self.heuristics.is_huge:
                if self._incumbent.bound < before * (1 + self._tuning.worth_widening):
                    break
                self.heuristics.improve(guided=False)
            elif widths == self._pass_widths and width == widths[0]:
                self.heuristics.try_more_rules()
        return False

    def bound_briefly(self) -> None:
        """Bound the cost by the hardest model alone, without looking for lines."""
        if self.exact and not self._incumbent.settled:
            self._pass_both_ways([self._hardest()], self._tuning.length_pass_widths)

    def _bound(self) -> bool:
        """Start with the hardest model, and take in others while they rule out its best lines.

        Returns whether enumerating can be of any use.
        """
        widths, huge = self._pass_widths, self.heuristics.is_huge
        self._chosen = chosen = [self._hardest()]
        passed, exact = set(chosen), self._pass_both_ways(chosen, widths)
        while not self._incumbent.settled:
            demanding = self._demanding(chosen) if exact or not huge else []
            for model in [model for model in demanding if model not in passed]:
                self._pass([model], widths[0], backward=True)
                passed.add(model)
            self.heuristics.improve(guided=exact)
            if not (demanding and exact):
                break
            chosen.append(demanding[0])
            exact = self._pass_both_ways(chosen, widths)
        if len(chosen) > 1 and self._problem.size > self._tuning.large:
            self.heuristics.polish()
        if huge and not exact:
            return False
        self._pass(chosen, widths[-1], backward=False)
        return True

    def _hardest(self) -> str:
        if len(self._all) == 1:
            return self._all[0]
        return max(self._all, key=lambda m: self._floors.get(m) or self._passes.prices([m]).bound)

    def _demanding(self, chosen: Collection[str]) -> list[str]:
        """Return the models that rule out cheapest layouts of the chosen ones, strictest first."""
        if not (others := [model for model in self._all if model not in chosen]):
            return []
        choices = self.heuristics.sample(chosen).choices[: self._tuning.sampled]
        admitted = {
            model: self._passes.relaxation([model])
            .admits(self._problem, choices, self._clock)
            .sum()
            for model in others
        }
        return sorted((m for m in others if admitted[m] < len(choices)), key=admitted.__getitem__)

    def prove(self) -> None:
        """Settle the layouts that the relaxation admits, unless there are too many of them."""
        if not (self.exact or self._incumbent.settled):
            bound_by_capacity(self._incumbent, self._tuning.first_nodes)
        if self._incumbent.settled or (self.exact and not self._bound()):
            return
        incumbent, problem = self._incumbent, self._problem
        # Each fixture or move that the bound does not see lets in many more layouts.
        if (
            problem.ties
            and incumbent.line
            and problem.cost(incumbent.line.layout) < incumbent.cutoff
        ):
            try_pooled_model(incumbent, TightModel)
        first, *wider = self._tuning.enumeration_widths
        listed = self._enumerate(first)
        if math.isinf(self._incumbent.cutoff):  # Any line at all shortens the next steps.
            self._candidates.try_once()
        few = self._all_listed and self._candidates.count <= self._tuning.many_layouts
        if self._problem.size <= self._tuning.small and not few:
            per_robot, tuning = self._problem.workloads[0].per_robot, self._tuning
            effort = tuning.refuting_effort_per_robot if per_robot else tuning.refuting_effort
            refute_cheaper_lines(self._incumbent, effort)
        # Where the time windows rule out little, it is whole copies that do not fit.
        if not self._all_listed and self._candidates.count > listed / 2:
            self._refine()
            wider.insert(0, first)
        for width in wider:
            if self._candidates.count <= listed / 2:  # So few are quick to decide.
                self._candidates.try_once()
            listed = self._enumerate(width)
        self._candidates.settle()

    @property
    def _all_listed(self) -> bool:
        return self._incumbent.settled or self._candidates.complete_below >= self._incumbent.cutoff

    def _refine(self) -> None:
        self._passes.refine()
        self._candidates.start_again()
        self._pass_both_ways(self._chosen, self._pass_widths[-1:])
        self.heuristics.improve(guided=True)
        self._pass(self._chosen, self._pass_widths[-1], backward=False)

    def _enumerate(self, width: int) -> int:
        """Hand on the layouts that are not held yet, and say how many there are."""
        incumbent, passes = self._incumbent, self._passes
        if self._all_listed or not (self.exact and self._covers_the_cheapest):
            return 0
        ends = passes.relaxation(self._all), passes.relaxation(self._all, backward=True)
        starts = passes.completion(self._all, backward=True)
        found = enumerate_layouts(
            self._problem, *ends, starts, incumbent.cutoff, width, self._clock
        )
        _log.info("%s: %d layouts to check", incumbent.subject, len(found.costs))
        self._candidates.add(found)
        return len(found.costs)
