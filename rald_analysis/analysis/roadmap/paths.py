"""The cheapest way through the years that uses only some known lines.

This is a shortest path over (year, line). Each step first counts at the least that it could cost.
Only the steps of the best path are then judged and priced, until a path needs no correction.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.roadmap.years import Service, Year
from rald_analysis.line.cost import cost_of, robot_cost
from rald_analysis.line.layout import Layout, layout_faults, old_stations
from rald_analysis.line.sections import Forecast
from rald_analysis.line.verify import verify_hardware
from rald_analysis.line.years import running_cost
from rald_analysis.solving import Floats

Action = Literal["keep", "retrofit", "new"]
_SECONDS = 5.0  # For judging one line in one year.
_PREFERENCE = 1e-11  # Of equally cheap paths, the one with fewer changes wins.


class Transition(NamedTuple):
    """How one year's line comes of the last. `layout` knows its old station numbers."""

    action: Action
    money: Fraction
    layout: Layout


class Route(NamedTuple):
    """A line for each year, and the present cost of that."""

    lines: tuple[Layout, ...]
    cost: float


def plain_line(layout: Layout) -> Layout:
    """Strip a layout of its names and old numbers, which do not make it another line."""
    return tuple(station.model_copy(update={"name": "", "was": None}) for station in layout)


class Paths:
    def __init__(self, years: Sequence[Year], forecast: Forecast, start: Layout) -> None:
        self.years, self.forecast, self.start = years, forecast, plain_line(start)
        self.weights = [float((1 + forecast.discount_rate) ** -k) for k in range(len(years))]
        self.lines: dict[Layout, None] = {self.start: None}
        self.services: dict[tuple[Year, Layout], Service] = {}
        self._inserting: dict[tuple[Layout, Layout], Layout] = {}
        self._transitions: dict[tuple[Year, Layout, Layout], Transition | None] = {}

    def add(self, layout: Layout, made_of: Layout = ()) -> Layout:
        """Add a line. If a retrofit inserted stations to make it, that way is kept too."""
        if any(station.was for station in layout):
            self._inserting[made_of, plain_line(layout)] = layout
        self.lines.setdefault(layout := plain_line(layout))
        return layout

    def service(self, run: Run, year: Year, layout: Layout) -> Service:
        if (year, layout) not in self.services:
            found = year.served_by(run.capped(_SECONDS), layout) if layout else Service(None, True)
            self.services[year, layout] = found
        return self.services[year, layout]

    def transition(self, year: Year, old: Layout, new: Layout) -> Transition | None:
        """Return the cheapest way from one line to another, or None if the rules allow none."""
        if old == new:
            return Transition("keep", Fraction(0), new)
        if (year, old, new) not in self._transitions:
            ways = self._ways(year, old, new) if not layout_faults(year.longest, new) else ()
            self._transitions[year, old, new] = min(ways, key=lambda way: way.money, default=None)
        return self._transitions[year, old, new]

    def _ways(self, year: Year, old: Layout, new: Layout) -> Iterable[Transition]:
        study, forecast = year.longest, self.forecast
        for made in {new, self._inserting.get((old, new), new)} if old else ():
            pairs = zip(made, old_stations(made, old), strict=True)
            keeps_buffers = all(now.buffer >= before.buffer for now, before in pairs if before)
            if keeps_buffers and not verify_hardware(study, made, old):
                price = cost_of(study, made, old) * (1 + forecast.retrofit_premium)
                yield Transition("retrofit", price + forecast.shutdown_cost, made)
        if all(station.taught is None for station in new) and not verify_hardware(study, new):
            yield Transition("new", cost_of(study, new), new)

    def money(self, run: Run, year: Year, old: Layout, new: Layout) -> float:
        """Return all that a year pays for one step, or infinity if the step cannot be taken."""
        way = self.transition(year, old, new)
        if way is None or (hours := self.service(run, year, new).hours) is None:
            return math.inf
        return float(
            way.money + hours * self.forecast.overtime_cost + running_cost(year.longest, new)
        )

    def route(self, run: Run, lines: Sequence[Layout]) -> Route | None:
        """Price one line for each year, or return None if they do not do what is asked."""
        steps, cost = zip(self.years, self.weights, (self.start, *lines), lines, strict=False), 0.0
        for year, weight, old, new in reversed(list(steps)):  # Later years fail more often.
            if math.isinf(cost := cost + weight * self.money(run, year, old, new)):
                return None
        return Route(tuple(lines), cost)

    def cheapest(self, run: Run) -> Route | None:
        """Return the route of least present cost over all the known lines."""
        lines = list(self.lines)
        tables = {year: self._least_money(year, lines) for year in set(self.years)}
        corrected = set[tuple[Year, int, int]]()
        while (path := self._shortest([tables[year] for year in self.years])) is not None:
            steps = zip(self.years, (0, *path), path, strict=False)
            if not (fresh := [step for step in steps if step not in corrected]):
                return self.route(run, [lines[number] for number in path])
            for year, old, new in reversed(fresh):
                corrected.add((year, old, new))
                money = self.money(run, year, lines[old], lines[new])
                tables[year][old, new] = money + _PREFERENCE * money * (old != new)
                if (known := self.services.get((year, lines[new]))) and known.hours is None:
                    tables[year][:, new] = math.inf
                if math.isinf(money):
                    break
        return None

    def _shortest(self, tables: Sequence[Floats]) -> list[int] | None:
        costs, choices = np.where(np.arange(len(tables[0])), math.inf, 0), []
        for weight, table in zip(self.weights, tables, strict=True):
            ways = costs[:, None] + weight * table
            choices.append(ways.argmin(axis=0))
            costs = ways.min(axis=0)
        path = [int(costs.argmin())]
        for earlier in choices[:0:-1]:
            path.insert(0, int(earlier[path[0]]))
        return path if math.isfinite(costs.min()) else None

    def _least_money(self, year: Year, lines: Sequence[Layout]) -> Floats:
        """Return for each step from one line to another an amount that its money is not under.

        A retrofit pays at least the difference of the two prices, since nothing is refunded.
        """
        study, forecast = year.longest, self.forecast
        known = [self.services.get((year, line), Service(Fraction(0), False)) for line in lines]
        valid = [bool(line) and not layout_faults(study, line) for line in lines]
        prices = np.array(
            [
                float(robot_cost(study, line)) if ok else 0
                for line, ok in zip(lines, valid, strict=True)
            ]
        )
        differences = np.maximum(prices - prices[:, None], 0) * np.array(valid)[:, None]
        retrofits = differences * float(1 + forecast.retrofit_premium) + float(
            forecast.shutdown_cost
        )
        table = np.minimum(np.where(self._may_grow(year, lines), retrofits, math.inf), prices)
        np.fill_diagonal(table, 0)
        yearly = [
            float(running_cost(study, line) + own.hours * forecast.overtime_cost)
            if ok and own.hours is not None
            else math.inf
            for line, own, ok in zip(lines, known, valid, strict=True)
        ]
        return np.asarray(table + yearly)

    def _may_grow(self, year: Year, lines: Sequence[Layout]) -> Floats:
        """Tell for each pair of lines whether the second has all that a retrofit must keep."""
        study, longest = year.longest, max(map(len, lines))
        tools = [] if study.costs.allow_rearranging else list(study.equipment)
        allowed = np.array([bool(line) for line in lines])[:, None].repeat(len(lines), axis=1)
        for row in range(longest):
            stations = [line[row] if row < len(line) else None for line in lines]
            counts = [
                [s.cells, *(s.robots.get(t, 0) for t in tools)] if s else [0] * (len(tools) + 1)
                for s in stations
            ]
            for column in np.transpose(counts):
                allowed &= column >= column[:, None]
        for old, new in self._inserting:
            if old in self.lines:
                allowed[lines.index(old), lines.index(new)] = True
        return allowed.astype(float)
