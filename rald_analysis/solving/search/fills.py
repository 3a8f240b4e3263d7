"""Quick tries on many layouts: time windows to rule them out, and random fills to find a plan."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rald_analysis.line.plan import PlannedLine
from rald_analysis.solving.assignment.exact import suits_random_fills
from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.random_fill import RandomFill
from rald_analysis.solving.bounds.stretches import Stretches, StretchWork
from rald_analysis.solving.bounds.windows import Windows
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints
from rald_analysis.solving.problem.incumbent import Incumbent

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
        """Whether the problem is large enough for random fills."""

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

    def try_some(self, choices: Ints, costs: Floats) -> Layouts:
        """Look for a better line among some layouts. Return those that are still open."""
        self.at_random(layouts := self.within_windows(choices, costs), 1)
        return layouts

    def at_random(self, layouts: Layouts, effort: int) -> None:
        """Give many layouts a short random fill, and a few a long one, if the problem is large.

        The cheapest are sampled most densely. Layouts over the cutoff are removed in place.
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
