"""The relaxations of a problem's models, and what the passes over them have found so far."""

from __future__ import annotations

import logging
from collections.abc import Collection

from rald_analysis.solving.bounds.completion import Completion, LabelPass
from rald_analysis.solving.bounds.labels import explore
from rald_analysis.solving.bounds.lagrangian import LagrangianBound
from rald_analysis.solving.bounds.relaxation import ModelRelaxation, Relaxation
from rald_analysis.solving.problem.fluid import fluid_of
from rald_analysis.solving.problem.incumbent import Incumbent

_log = logging.getLogger(__name__)


class Passes:
    """Runs labelling passes, and keeps them as bounds for later ones.

    A line for all the models also builds some of them, so a pass for some bounds the whole.
    """

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._problem = incumbent, incumbent.problem
        self.fluid = {load.model: fluid_of(load) for load in self._problem.workloads}
        self._models: dict[tuple[str, bool, bool], ModelRelaxation] = {}
        self._prices: dict[tuple[frozenset[str], int], LagrangianBound] = {}
        self._done: list[LabelPass] = []
        self._fine = False

    def refine(self) -> None:
        """From now on, use the finer relaxation. What earlier passes found still holds."""
        self._fine, self._models = True, {}

    @property
    def length(self) -> int:
        """The most stations that a line under the cutoff needs."""
        return self._problem.longest(self._incumbent.cutoff)

    def relaxation(
        self, models: Collection[str], *, backward: bool = False, gated: bool = True
    ) -> Relaxation:
        keys = [(name, backward, gated) for name in self.fluid if name in models]
        for key in keys:
            if key not in self._models:
                self._incumbent.clock.check()
                gates, fine = self._problem.parameters.most_gates * gated, gated and self._fine
                self._models[key] = ModelRelaxation(
                    self.fluid[key[0]], gates, backward=backward, fine=fine
                )
        return Relaxation([self._models[key] for key in keys])

    def prices(self, models: Collection[str]) -> LagrangianBound:
        if (key := (frozenset(models), self.length)) not in self._prices:
            totals = self.relaxation(models, gated=False)
            self._prices[key] = LagrangianBound(self._problem, totals, self.length)
        return self._prices[key]

    def completion(self, models: Collection[str], *, backward: bool) -> Completion:
        """Return the completion bound for lines that grow in this direction.

        The passes with the highest bounds come first.
        """
        usable = [
            each
            for each in self._done
            if each.relaxation.backward != backward and each.models <= {*models}
            # A pass that covered fewer stations than are now searched is no bound.
            if each.length >= self.length
        ]
        usable.sort(key=lambda each: -each.bound)
        owners = self.relaxation(models, gated=False).owners
        return Completion(self.prices(models).completion(backward=backward), usable, owners)

    def run(self, models: Collection[str], width: int, *, backward: bool) -> LabelPass:
        """Run one labelling pass, and keep it in place of those that it makes needless."""
        incumbent, end = self._incumbent, "last" if backward else "first"
        names = ", ".join(models) if len(models) < len(self.fluid) else "all"
        _log.info(
            "%s: a pass for %s from the %s station, %d wide", incumbent.subject, names, end, width
        )
        relaxation = self.relaxation(models, backward=backward)
        completion = self.completion(models, backward=backward)
        found = explore(
            self._problem, relaxation, completion, incumbent.cutoff, width, incumbent.clock
        )

        def is_replaced(earlier: LabelPass) -> bool:
            covered = earlier.models <= found.models if found.exact else False
            same_end = earlier.relaxation.backward == backward
            return same_end and (covered or earlier.models == found.models)

        self._done = [*(each for each in self._done if not is_replaced(each)), found]
        return found
