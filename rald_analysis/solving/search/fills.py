"""Quick tries on many layouts: time windows to rule them out, and fills to show a plan."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rald_analysis.line.plan import PlannedLine
from rald_analysis.solving.assignment.exact import (
    bin_times,
    fill,
    room_in,
    ticks_of,
)
from rald_analysis.solving.assignment.greedy import GreedyFill, SetupBatch
from rald_analysis.solving.bounds.enumeration import Enumeration
from rald_analysis.solving.bounds.fluid import FluidWork
from rald_analysis.solving.bounds.stretches import Stretches, StretchWork
from rald_analysis.solving.bounds.windows import Windows
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints
from rald_analysis.solving.problem.incumbent import Incumbent
from rald_analysis.solving.search.backtracking_fill import BacktrackingFill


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
    def __init__(self, incumbent: Incumbent, fluid: Sequence[FluidWork]) -> None:
        self._incumbent, self._fluid = incumbent, fluid
        self._problem, self._clock = incumbent.problem, incumbent.clock
        self._workloads, self._tuning = self._problem.workloads, self._problem.parameters.search

    @cached_property
    def _windows(self) -> list[Windows]:
        return [Windows(self._problem, fluid) for fluid in self._fluid]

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
        for fluid, windows in zip(self._fluid, self._windows, strict=True):
            stretches = Stretches(self._problem, fluid, windows)
            alike = [rows for rows in stretches.alike(layouts.choices) if possible[rows].any()]
            lines: dict[int, Sequence[StretchWork]] = {}
            for effort in tuning.stretch_efforts:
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

    def try_some(self, sample: Enumeration) -> None:
        """Look for a better line among layouts that need not be ruled out."""
        layouts = self.within_windows(sample.choices, sample.costs)
        if not self.at_random(layouts, 1):
            self.greedily(layouts.choices)

    @cached_property
    def _random_fills(self) -> list[BacktrackingFill]:
        pairs = zip(self._fluid, self._windows, strict=True)
        return [BacktrackingFill(self._problem, *pair) for pair in pairs]

    @property
    def are_random(self) -> bool:
        loads, tuning = self._problem.workloads, self._tuning
        fewest = tuning.fewest_for_random_fills
        if loads[0].per_robot:
            fewest = min(fewest, tuning.fewest_for_robot_fills)
        large = max(len(load.operations) for load in loads) >= fewest
        return large and not any(load.groups for load in loads)

    def at_random(self, layouts: Layouts, effort: int) -> bool:
        """Tell whether that is the heuristic for this problem. Cheaper layouts get more fills."""
        loads, tuning = self._problem.workloads, self._tuning
        if not self.are_random:
            return False
        fillers = list(zip(loads, self._random_fills, strict=True))
        for count, fills in ((tuning.random_layouts, 1), (tuning.random_layouts // 20, 20)):
            layouts.keep(layouts.costs < self._incumbent.cutoff)
            # The cheapest are sampled most densely.
            rows = np.unique(
                (np.linspace(0, 1, count, endpoint=False) ** 2 * len(layouts.costs)).astype(int)
            )
            for row in layouts.choices[rows[: len(layouts.costs)]]:
                self._clock.check()
                choices, plans = row[row >= 0], {}
                for number, (load, filler) in enumerate(fillers):
                    budget = tuning.random_fills * fills * effort * len(choices)
                    if (plan := filler.plan(choices, budget, self._clock)) is None:
                        fillers.insert(0, fillers.pop(number))  # It will likely fail the next too.
                        break
                    plans[load.model] = plan
                else:
                    self._incumbent.offer(PlannedLine(self._problem.layout(choices), plans))
                    break
        return True

    def with_timelines(self, families: list[Layouts], effort: int) -> None:
        """Look for plans with timelines, where `at_random` cannot serve.

        Dearer layouts have more room, so they go first.
        """
        layouts = [
            (cost, row) for f in families for cost, row in zip(f.costs, f.choices, strict=True)
        ]
        layouts.sort(key=lambda layout: -layout[0])
        seeds = range(self._tuning.timeline_fills * effort)
        for cost, choices in layouts[:: len(layouts) // self._tuning.timeline_layouts + 1]:
            layout, plans = self._problem.layout(choices), {}
            for load in self._workloads if cost < self._incumbent.cutoff else ():
                times = bin_times(load, layout)
                room, ticks = room_in(load, layout, times), ticks_of(load, times)
                if (plan := fill(load, layout, room, ticks, seeds, self._clock)) is None:
                    break
                plans[load.model] = plan
            if len(plans) == len(self._workloads):
                self._incumbent.offer(PlannedLine(layout, plans))

    def greedily(self, choices: Ints) -> None:
        """Offer the cheapest layout that, for each model, some priority rule can fill."""
        problem, rows, attempts = self._problem, np.arange(len(choices)), []
        rules = range(self._tuning.greedy_rules)
        for load in problem.workloads if len(rows) else ():
            fillers = [GreedyFill(load, problem.tools, rule) for rule in rules]
            works = np.zeros((len(fillers), len(choices)), dtype=bool)
            for rule, filler in enumerate(fillers):
                left, every = np.tile(filler.start, (len(rows), 1)), np.arange(len(rows))
                for station, setups in enumerate(choices[rows].T, 1):
                    self._clock.check()
                    options = problem.options(station)
                    robots = options.robots[setups] * (setups >= 0)[:, None]
                    left = filler.filled(
                        left, every, station, SetupBatch(options.modes[setups], robots)
                    )
                works[rule, rows] = ~left.any(axis=1)
            rows = np.flatnonzero(works.any(axis=0))
            attempts.append((fillers, works))
        if len(rows):
            layout = problem.layout(choices[rows[0]])
            chosen = (fillers[works[:, rows[0]].argmax()] for fillers, works in attempts)
            plans = {filler.workload.model: filler.plan(layout) or () for filler in chosen}
            self._incumbent.offer(PlannedLine(layout, plans))
