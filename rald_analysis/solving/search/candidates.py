"""Decides the enumerated layouts: SCIP takes each family at once, and CP-SAT single ones."""

from __future__ import annotations

import logging
import math
from collections import defaultdict

import numpy as np

from rald_analysis.line.numbers import COST_TOLERANCE
from rald_analysis.line.plan import PlannedLine
from rald_analysis.solving.assignment.exact import (
    EFFORT_GROWTH,
    FIRST_EFFORT,
    assign_exactly,
    waiting_rules_out,
)
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.placing import PLACING_EFFORT, offer_cheapest_plans
from rald_analysis.solving.backends.scip import run_scip
from rald_analysis.solving.bounds.enumeration import Enumeration
from rald_analysis.solving.formulations.tight import TightModel
from rald_analysis.solving.formulations.whole_model import offer_exactly
from rald_analysis.solving.problem.arrays import Ints
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.search.fills import Fills, Layouts

_log = logging.getLogger(__name__)

_FIRST_NODES = 1_500  # SCIP's node limit in the first round, so a hard family delays no other.
_SIEVE_EFFORT = 0.02  # Nearly all layouts that waiting can rule out are ruled out at once.
_SIEVE_BATCH = 50  # The layouts that are sieved before the first fills. Later batches are larger.
_SIEVE_YIELD = 0.8  # If more than this share of a batch is left, the sieve ends.
_MOST_SIEVED_WHEN_LARGE = 600  # A large problem takes ten times as long for each layout.


class Candidates:
    """Every layout under `complete_below` is either ruled out or still held here."""

    def __init__(self, incumbent: Incumbent, fills: Fills) -> None:
        self._incumbent, self._fills = incumbent, fills
        self._problem, self._clock = incumbent.problem, incumbent.clock
        self._workloads = list(self._problem.workloads)
        self._families: list[Layouts] = []
        self._tuning = self._problem.parameters
        self.complete_below = 0.0

    @property
    def count(self) -> int:
        return sum(int((f.costs < self._incumbent.cutoff).sum()) for f in self._families)

    def start_again(self) -> None:
        """Forget the held layouts, since a tighter relaxation rules many of them out."""
        self._families, self.complete_below = [], 0.0

    def add(self, enumeration: Enumeration) -> None:
        """Add the new layouts of an enumeration, after the time windows and random fills."""
        new = enumeration.costs >= self.complete_below * (1 - COST_TOLERANCE)
        layouts = self._fills.try_some(enumeration.choices[new], enumeration.costs[new])
        _log.info("%s: %d of them are still open", self._incumbent.subject, len(layouts.costs))
        if self._workloads[0].scheduled:
            layouts = self._sieve(layouts, enumeration.complete_below)
        self.complete_below = max(self.complete_below, enumeration.complete_below)
        self._hold(layouts)

    def _sieve(self, layouts: Layouts, complete_below: float) -> Layouts:
        """Drop the layouts that fail once robots wait for each other, the cheapest first.

        The relaxation ignores waiting, which rules most layouts out. Those that are left are
        far likelier to work, and get further fills. The sieve ends once it drops few.
        """
        incumbent, start = self._incumbent, 0
        layouts.keep(layouts.costs < incumbent.cutoff)
        possible, size = np.ones(len(layouts.costs), dtype=bool), _SIEVE_BATCH
        if self._problem.is_large and len(possible) > _MOST_SIEVED_WHEN_LARGE:
            return layouts
        held = min((family.cheapest for family in self._families), default=math.inf)
        while start < len(possible) and layouts.costs[start] < incumbent.cutoff:
            rows = np.arange(start, min(start + size, len(possible)))
            possible[rows] = [not self._fails_by_waiting(layouts.choices[row]) for row in rows]
            cheapest = layouts.costs[possible].min(initial=max(complete_below, self.complete_below))
            incumbent.raise_bound(min(float(cheapest), held))
            left = rows[possible[rows]]
            self._fills.at_random(Layouts(layouts.choices[left], layouts.costs[left]), 1)
            if len(left) > len(rows) * _SIEVE_YIELD:
                break
            start, size = start + size, min(2 * size, 8 * _SIEVE_BATCH)
        layouts.keep(possible)
        return layouts

    def _fails_by_waiting(self, choices: Ints) -> bool:
        layout = self._problem.line(choices)
        for number, load in enumerate(self._workloads):
            if waiting_rules_out(FixedLine(load, layout), _SIEVE_EFFORT, self._clock):
                self._workloads.insert(0, self._workloads.pop(number))  # Try this model first.
                return True
        return False

    def _hold(self, layouts: Layouts) -> None:
        choices, costs = layouts.choices, layouts.costs
        modes = [
            np.append(self._problem.options(station).modes, -1)[choices[:, station - 1]]
            for station in range(2, choices.shape[1], 2)
        ]
        rows = defaultdict(list)
        for row, pattern in enumerate(np.column_stack([costs * 0, *modes]).tolist()):
            rows[tuple(mode for mode in pattern if mode >= 0)].append(row)
        held = {family.pattern: family for family in self._families}
        for modes_of_platforms, same in rows.items():
            family = Layouts(
                choices[same][:, choices[same[0]] >= 0], costs[same], modes_of_platforms
            )
            if modes_of_platforms in held:
                held[modes_of_platforms].join(family)
            else:
                self._families.append(family)
        self._raise_bound()

    def decide_all(self) -> None:
        """Decide all that is held. Each round gets more effort."""
        self._rule_out_by_stretches()
        effort = 1
        while self._families and not self._incumbent.proven:
            self.try_once(effort)
            effort *= EFFORT_GROWTH

    def _rule_out_by_stretches(self) -> None:
        held, tuning = self._all_held(), self._tuning
        held.keep(held.costs < self._incumbent.cutoff)
        if len(held.costs) > tuning.many_layouts and held.choices.shape[1] >= 2 * tuning.stretch:
            possible = np.ones(len(held.costs), dtype=bool)
            for possible in self._fills.within_stretches(held):
                cheapest = held.costs[possible].min(initial=self.complete_below)
                self._incumbent.raise_bound(float(cheapest))
            _log.info("%s: %d of them fit in whole copies", self._incumbent.subject, possible.sum())
            held.keep(possible)
            self._families = []
            self._hold(held)

    def try_once(self, effort: int = 1) -> None:
        """Give each family one round, the cheapest first."""
        self._raise_bound()
        if effort > 1:
            self._fills.at_random(self._all_held(), effort)
        for family in sorted(self._families, key=lambda family: family.cheapest):
            family.keep(family.costs < self._incumbent.cutoff)
            if len(family.costs) > self._tuning.small_family and not self._incumbent.proven:
                self._solve_together(family, effort)
            self._check_cheapest(family, effort)
            self._raise_bound()

    def _all_held(self) -> Layouts:
        longest = max((family.choices.shape[1] for family in self._families), default=1)
        every = Layouts(np.zeros((0, longest), dtype=np.int64), np.zeros(0))
        for family in self._families:
            padding = (0, 0), (0, longest - family.choices.shape[1])
            every.join(Layouts(np.pad(family.choices, padding, constant_values=-1), family.costs))
        return every

    def _raise_bound(self) -> None:
        self._families = [family for family in self._families if len(family.costs)]
        undecided = (family.cheapest for family in self._families)
        self._incumbent.raise_bound(min([self.complete_below, *undecided]))

    def _solve_together(self, family: Layouts, effort: int) -> None:
        """Solve the design model, narrowed to what a family's layouts have at each station.

        It admits every layout of the family, so none that is cheaper than its bound works.
        """
        problem = self._problem
        model = TightModel(problem, family.choices.shape[1], self._clock, self._incumbent.cutoff)
        model.narrow(family.choices, family.cheapest, float(family.costs[-1]))
        settings = {**model.settings, "limits/totalnodes": _FIRST_NODES * effort}
        answer = run_scip(model.program, settings)
        checking = (PLACING_EFFORT if problem.anchors else FIRST_EFFORT) * effort
        holds = answer.values is None or offer_exactly(
            self._incumbent, model.line(answer.values), checking
        )
        proven = math.inf if answer.finished and holds else model.objective.as_money(answer.bound)
        if problem.anchors and proven < self._incumbent.cutoff:
            proven = 0  # A layout with cheaper robots may work, with more fixtures or moves.
        family.keep((family.costs >= proven) & (family.costs < self._incumbent.cutoff))

    def _check_cheapest(self, family: Layouts, effort: int) -> None:
        count = self._tuning.small_family * effort
        if len(family.costs) > self._tuning.many_layouts * count:  # One by one is hopeless.
            count = 1
        undecided = np.ones(len(family.costs), dtype=bool)
        for row, cost in enumerate(family.costs[:count]):
            if cost < self._incumbent.cutoff and not self._incumbent.proven:
                undecided[row] = not self._decide(family.choices[row], effort)
        family.keep(undecided & (family.costs < self._incumbent.cutoff))

    def _decide(self, choices: Ints, effort: int) -> bool:
        """Check one layout, and offer it if it works. Return whether it is now decided."""
        layout, plans = self._problem.line(choices), {}
        for number, load in enumerate(self._workloads):
            line, filling = FixedLine(load, layout), not self._fills.are_random
            found = assign_exactly(line, self._clock, FIRST_EFFORT * effort, filling=filling)
            if found.verdict == "infeasible":  # This model will likely fail the next one too.
                self._workloads.insert(0, self._workloads.pop(number))
                return True
            if found.verdict == "feasible":
                plans[load.model] = found.plan
        if len(plans) == len(self._workloads):
            self._incumbent.take(PlannedLine(layout, plans))
        if self._problem.anchors:
            return offer_cheapest_plans(self._incumbent, layout, PLACING_EFFORT * effort)
        return len(plans) == len(self._workloads)
