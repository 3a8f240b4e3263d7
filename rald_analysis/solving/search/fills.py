"""Quick tries on many layouts: time windows to rule them out, and fills to show a plan."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rald_analysis.line.plan import NO_PLAN, PlannedLine
from rald_analysis.solving.assignment.exact import suits_random_fills
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.greedy import greedy_plan
from rald_analysis.solving.assignment.random_fill import RandomFill
from rald_analysis.solving.bounds.enumeration import Enumeration
from rald_analysis.solving.bounds.stretches import Stretches, StretchWork
from rald_analysis.solving.bounds.windows import Windows
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.search.greedy_setups import all_copies, fill_setups

_GREEDY_RULES = 6  # Tried on enumerated layouts before any solver sees them.
_GREEDY_LAYOUTS = 20_000  # Of more layouts than this, an even sample is filled.
_STRETCH_EFFORTS = 0.1, 0.5, 2.0  # The next is tried only if the last has ruled out some layout.


@dataclass
class Layouts:
    """Rows of chosen setups, cheapest first. A family shares a `pattern` of modes."""

    choices: Ints
    costs: Floats
    pattern: tuple[float, ...] = ()

    def keep(self, wanted: Flags) -> None:
        self.choices, self.costs = self.choices[wanted], self.costs[wanted]

    def join(self, other: Layouts) -> None:
        costs = np.append(self.costs, other.costs)
        order = np.argsort(costs, kind="stable")
        self.choices, self.costs = np.vstack([self.choices, other.choices])[order], costs[order]

    @property
    def cheapest(self) -> float:
        return float(self.costs.min(initial=math.inf))


class Fills:
    """Rules out listed layouts, or fills them. A line that is filled goes to the incumbent."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._problem, self._clock = incumbent, incumbent.problem, incumbent.clock
        self._workloads, self._tuning = self._problem.workloads, self._problem.parameters
        self._windows = [Windows(self._problem, load) for load in self._workloads]
        fewest = self._tuning.fewest_for_random_fills
        self.are_random = any(suits_random_fills(load, fewest) for load in self._workloads)
        """Whether the problem is large enough for random fills. If not, it gets greedy ones."""

    def within_windows(self, choices: Ints, costs: Floats) -> Layouts:
        """Return the layouts that are cheap enough, and that no model's time windows rule out."""
        layouts = Layouts(choices, costs)
        layouts.keep(costs < self._incumbent.cutoff)
        few = self._tuning.small_family if self.are_random else self._tuning.many_layouts
        for windows in self._windows if len(layouts.costs) > few else ():
            layouts.keep(windows.may_fit(layouts.choices, self._clock))
        return layouts

    def within_stretches(self, layouts: Layouts) -> Iterator[Flags]:
        """Narrow down the possible layouts by their stretches, while that rules any out."""
        tuning, possible = self._tuning, np.ones(len(layouts.costs), dtype=bool)
        for load, windows in zip(self._workloads, self._windows, strict=True):
            stretches = Stretches(self._problem, load, windows)
            alike = [rows for rows in stretches.alike(layouts.choices) if possible[rows].any()]
            lines: dict[int, Sequence[StretchWork]] = {}
            for effort in _STRETCH_EFFORTS:
                before = possible.sum()
                left = [number for number, rows in enumerate(alike) if possible[rows].any()]
                for start in range(0, len(left), tuning.stretch_batch):
                    batch = left[start : start + tuning.stretch_batch]
                    for number in (number for number in batch if number not in lines):
                        lines[number] = stretches.of(layouts.choices[alike[number]], self._clock)
                    fits = stretches.may_fit([lines[n] for n in batch], effort, self._clock)
                    for number, fit in zip(batch, fits, strict=True):
                        possible[alike[number]] &= fit
                    yield possible
                    if possible.sum() == before:
                        break
                if possible.sum() == before:
                    break

    def try_some(self, sample: Enumeration) -> Layouts:
        """Look for a better line among some layouts. Return those that fit their time windows."""
        layouts = self.within_windows(sample.choices, sample.costs)
        if self.are_random:
            self.at_random(layouts, 1)
        elif self._tuning.heuristics:
            self._greedily(layouts.choices[:: len(layouts.costs) // _GREEDY_LAYOUTS + 1])
        return layouts

    def at_random(self, layouts: Layouts, effort: int) -> None:
        """Give many layouts a short random fill, and a few a long one, if the problem is large.

        The cheapest are sampled most densely. Those that a new line undercuts leave `layouts`.
        """
        loads, many = list(self._workloads), self._tuning.random_layouts
        for count, length in ((many, 1), (many // 20, 20)) if self.are_random else ():
            layouts.keep(layouts.costs < self._incumbent.cutoff)
            rows = (np.linspace(0, 1, count, endpoint=False) ** 2 * len(layouts.costs)).astype(int)
            for choices in layouts.choices[np.unique(rows)[: len(layouts.costs)]]:
                self._clock.check()
                layout, rounds = self._problem.line(choices), self._tuning.random_rounds * length
                plans = {}
                for number, load in enumerate(loads):
                    plan = RandomFill(FixedLine(load, layout)).plan(rounds * effort, self._clock)
                    if plan is None:
                        loads.insert(0, loads.pop(number))  # It will likely fail the next too.
                        break
                    plans[load.model] = plan
                else:
                    self._incumbent.offer(PlannedLine(layout, plans))
                    break

    def _greedily(self, choices: Ints) -> None:
        """Offer the cheapest layout that, for each model, some priority rule can fill."""
        problem, rows, attempts = self._problem, np.arange(len(choices)), []
        for load in problem.workloads if len(rows) else ():
            works = np.zeros((_GREEDY_RULES, len(choices)), dtype=bool)
            for rule in range(_GREEDY_RULES):
                left = np.tile(all_copies(load), (len(rows), 1))
                for station, setups in enumerate(choices[rows].T, 1):
                    self._clock.check()
                    real, options = np.flatnonzero(setups >= 0), problem.options(station)
                    left[real] = fill_setups(load, rule, left, real, options, setups[real])
                works[rule, rows] = ~left.any(axis=1)
            rows = np.flatnonzero(works.any(axis=0))
            attempts.append(works)
        if len(rows):
            layout = problem.line(choices[rows[0]])
            plans = {
                load.model: greedy_plan(FixedLine(load, layout), int(works[:, rows[0]].argmax()))
                for load, works in zip(problem.workloads, attempts, strict=True)
            }
            self._incumbent.offer(PlannedLine(layout, {m: p or NO_PLAN for m, p in plans.items()}))
