"""The steps of the layout search: bound the cost, list the layouts under it, and decide them."""

from __future__ import annotations

import logging
import math
from collections.abc import Collection, Mapping, Sequence

from rald_analysis.line.fields import EMPTY
from rald_analysis.solving.bounds.enumeration import enumerate_layouts
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.search.candidates import Candidates
from rald_analysis.solving.search.fills import Fills
from rald_analysis.solving.search.heuristics import Heuristics
from rald_analysis.solving.search.passes import Passes

_log = logging.getLogger(__name__)

_BRIEF_WIDTHS = 500, 1500
_WORTH_WIDENING = 0.025  # A huge problem gets a wider pass only if its bound rose by this share.
_SAMPLED = 50  # The cheapest layouts for some models, on which the other models are tried.


class LayoutSearch:
    """The state that the steps share. `floors` holds what is known of each model's own cost."""

    def __init__(self, incumbent: Incumbent, floors: Mapping[str, float] = EMPTY) -> None:
        self._incumbent, self._problem, self._floors = incumbent, incumbent.problem, floors
        self._clock, self._tuning = incumbent.clock, self._problem.parameters
        self._passes, fills = Passes(incumbent), Fills(incumbent)
        self._all = list(self._passes.fluid)
        self._candidates = Candidates(incumbent, fills)
        self.heuristics = Heuristics(incumbent, self._passes, fills, self.bound_by_prices)
        self._chosen: list[str] = []
        self._listed = 0
        self.worth_listing = True
        """False if a huge problem's passes could not become exact."""

    @property
    def knows_every_setup(self) -> bool:
        """Whether the stations' options are complete. If not, the passes prove nothing."""
        return all(self._problem.options(s).complete for s in range(1, self._passes.length + 1))

    @property
    def _covers_the_cheapest(self) -> bool:
        """Whether the length searched suffices for a cheapest line. Without a cutoff it may not."""
        return math.isfinite(self._incumbent.cutoff) or self._passes.length == self._problem.limit

    def _raise_bound(self, bound: float) -> None:
        if self.knows_every_setup and (self._covers_the_cheapest or math.isinf(bound)):
            self._incumbent.raise_bound(bound)

    def bound_by_prices(self) -> None:
        """Raise the bound to the Lagrangian one."""
        self._raise_bound(self._passes.prices(self._all).bound)

    def _run_pass(self, models: Collection[str], width: int, *, backward: bool) -> bool:
        """Run one labelling pass, and return whether it was exact."""
        if self._incumbent.proven:
            return True
        found = self._passes.run(models, width, backward=backward)
        self._raise_bound(found.bound)
        return found.exact

    def _widen_passes(self, models: Collection[str], widths: Sequence[int]) -> bool:
        """Run ever wider passes from both ends until one is exact. Return whether one was."""
        for width in widths:
            before = self._incumbent.bound
            exact = [self._run_pass(models, width, backward=end) for end in (False, True)]
            if any(exact):
                return True
            if self._problem.is_huge:
                if self._incumbent.bound < before * (1 + _WORTH_WIDENING):
                    break
                self.heuristics.improve(guided=False)
            elif widths == self._tuning.pass_widths and width == widths[0]:
                self.heuristics.try_more_rules()
        return False

    def bound_briefly(self) -> None:
        """Bound the cost by narrow passes for the hardest model alone."""
        if self.knows_every_setup and not self._incumbent.proven:
            self._widen_passes([self._hardest()], _BRIEF_WIDTHS)

    def bound_by_passes(self) -> None:
        """Bound the cost by the hardest model, and add others while they rule out its best lines.

        The heuristics run in between, since each pass guides them better.
        """
        widths, huge = self._tuning.pass_widths, self._problem.is_huge
        self._chosen = chosen = [self._hardest()]
        bounded, exact = set(chosen), self._widen_passes(chosen, widths)
        while not self._incumbent.proven:
            demanding = self._demanding(chosen) if exact or not huge else []
            for model in [model for model in demanding if model not in bounded]:
                self._run_pass([model], widths[0], backward=True)
                bounded.add(model)
            self.heuristics.improve(guided=exact)
            if not (demanding and exact):
                break
            chosen.append(demanding[0])
            exact = self._widen_passes(chosen, widths)
        self.worth_listing = exact or not huge
        if self.worth_listing:
            self._run_pass(chosen, widths[-1], backward=False)

    def _hardest(self) -> str:
        if len(self._all) == 1:
            return self._all[0]
        return max(self._all, key=lambda m: self._floors.get(m) or self._passes.prices([m]).bound)

    def _demanding(self, chosen: Collection[str]) -> list[str]:
        """Return the models that rule out cheapest layouts of the chosen ones, strictest first."""
        if not (others := [model for model in self._all if model not in chosen]):
            return []
        choices = self.heuristics.sample(chosen).choices[:_SAMPLED]
        admitted = {
            model: self._passes.relaxation([model])
            .admits(self._problem, choices, self._clock)
            .sum()
            for model in others
        }
        return sorted((m for m in others if admitted[m] < len(choices)), key=admitted.__getitem__)

    def list_layouts(self) -> None:
        """List the cheapest layouts that the relaxation admits, and try to fill them."""
        self._enumerate(self._tuning.enumeration_widths[0])
        if math.isinf(self._incumbent.cutoff):  # Any line at all shortens the next steps.
            self._candidates.try_once()

    @property
    def has_many_layouts(self) -> bool:
        """Whether many layouts under the cutoff are undecided, or are not even listed."""
        return not self._all_listed or self._candidates.count > self._tuning.many_layouts

    def decide_layouts(self) -> None:
        """List further layouts as far as memory allows, and decide all that are listed."""
        first, *wider = self._tuning.enumeration_widths
        # Where the time windows rule out little, it is whole copies that do not fit.
        if not self._all_listed and self._candidates.count > self._listed / 2:
            self._count_copies_too()
            wider.insert(0, first)
        for width in wider:
            if self._candidates.count <= self._listed / 2:  # So few are quick to decide.
                self._candidates.try_once()
            self._enumerate(width)
        self._candidates.decide_all()

    @property
    def _all_listed(self) -> bool:
        return self._incumbent.proven or self._candidates.complete_below >= self._incumbent.cutoff

    def _count_copies_too(self) -> None:
        """Start again with the finer relaxation, which sees how whole copies fill a station."""
        widest = self._tuning.pass_widths[-1]
        self._passes.refine()
        self._candidates.start_again()
        self._widen_passes(self._chosen, [widest])
        self.heuristics.improve(guided=True)
        self._run_pass(self._chosen, widest, backward=False)

    def _enumerate(self, width: int) -> None:
        """List up to `width` layouts, and give those that are new to the candidates."""
        incumbent, passes, self._listed = self._incumbent, self._passes, 0
        if self._all_listed or not (self.knows_every_setup and self._covers_the_cheapest):
            return
        ends = passes.relaxation(self._all), passes.relaxation(self._all, backward=True)
        starts = passes.completion(self._all, backward=True)
        found = enumerate_layouts(
            self._problem, *ends, starts, incumbent.cutoff, width, self._clock
        )
        _log.info("%s: %d layouts to check", incumbent.subject, len(found.costs))
        self._candidates.add(found)
        self._listed = len(found.costs)
