"""The cheapest way through the years that uses only some known lines.

This is a shortest path over (year, line). Each step first counts at the least that it could cost.
Only the steps of the best path are then judged and priced, until a path needs no correction.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from rald_analysis.analysis.comparison.choice import Action
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.core.time_limits import SIDE_SOLVE
from rald_analysis.analysis.roadmap.line_set import LineSet, has_prices
from rald_analysis.analysis.roadmap.workloads import WorkloadTest, robot_counts
from rald_analysis.analysis.roadmap.years import Service, Year
from rald_analysis.line.cost import cost_of
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.numbers import just_below
from rald_analysis.line.sections import Forecast
from rald_analysis.line.standing import NO_LINE, FittedStation, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.verify_hardware import verify_hardware
from rald_analysis.line.years import running_cost
from rald_analysis.solving import Floats

Money = TypeVar("Money", float, Floats)

_PREFERENCE, _ROUNDING = 1e-11, 1e-13


class Transition(NamedTuple):
    """How a year's line is made from the year before's. `line` has the old station numbers."""

    action: Action
    money: Fraction
    line: StandingLine


class Route(NamedTuple):
    """A line for each year, and the present cost of that."""

    lines: tuple[StandingLine, ...]
    cost: float


class Paths:
    """The known lines, their verdicts in each year, and the routes through them from `start`."""

    def __init__(self, years: Sequence[Year], forecast: Forecast, start: StandingLine) -> None:
        self.years, self.forecast, self.start = years, forecast, start.unlabelled
        self.weights = [float((1 + forecast.discount_rate) ** -k) for k in range(len(years))]
        self.lines: dict[StandingLine, None] = {self.start: None}
        self.services: dict[tuple[Year, StandingLine], Service] = {}
        self._inserting: dict[tuple[StandingLine, StandingLine], StandingLine] = {}
        self._transitions: dict[tuple[str, StandingLine, StandingLine], Transition | None] = {}
        self.tools = list(dict.fromkeys(tool for year in years for tool in year.longest.equipment))
        self.tests = {year: WorkloadTest(year, self.tools) for year in dict.fromkeys(years)}

    def add(self, line: StandingLine, made_of: StandingLine = NO_LINE) -> StandingLine:
        """Add a line. If a retrofit inserted stations to make it, that way is kept too."""
        if line.old_numbers:
            self._inserting[made_of, line.unlabelled] = line
            for year in self.years:
                self._transitions.pop((year.terms, made_of, line.unlabelled), None)
        self.lines.setdefault(line := line.unlabelled)
        return line

    def service(self, run: Run, year: Year, line: StandingLine) -> Service:
        """Return the overtime with which a line serves a year, and store that verdict."""
        if (year, line) not in self.services:
            found = year.served_by(run.capped(SIDE_SOLVE), line) if line else Service(None, True)
            self.services[year, line] = found
        return self.services[year, line]

    def try_line(self, run: Run, year: Year, line: StandingLine) -> None:
        """Judge a line that is only a guess, and add it if it serves the year.

        An unproven failure is not stored, so the solver can still propose the line with its plans.
        """
        found = self.services.get((year, line)) or year.served_by(run.capped(SIDE_SOLVE), line)
        if found.proven or found.hours is not None:
            self.services[year, line] = found
        if found.hours is not None:
            self.add(line)

    def transition(self, year: Year, old: StandingLine, new: StandingLine) -> Transition | None:
        """Return the cheapest way from one line to another, or None if the rules allow none."""
        if old == new:
            return Transition("keep", Fraction(0), new)
        if (key := (year.terms, old, new)) not in self._transitions:
            ways = self._ways(year, old, new) if not layout_faults(year.longest, new) else ()
            self._transitions[key] = min(ways, key=lambda way: way.money, default=None)
        return self._transitions[key]

    def _ways(self, year: Year, old: StandingLine, new: StandingLine) -> Iterable[Transition]:
        study, forecast = year.longest, self.forecast
        may_change = old and all(has_prices(study, station) for station in old.hardware)
        for made in (
            dict.fromkeys([new, self._inserting.get((old, new), new)]) if may_change else ()
        ):
            places = {was: made.buffers.get(n, 0) for n, was in made.origins(old).items()}
            keeps_buffers = all(places.get(was, 0) >= count for was, count in old.buffers.items())
            if keeps_buffers and not verify_hardware(study, made, old):
                price = cost_of(study, made, old) * (1 + forecast.retrofit_premium)
                yield Transition("retrofit", price + forecast.shutdown_cost, made)
        if not new.taught.is_binding and not verify_hardware(study, new):
            yield Transition("new", cost_of(study, new), new)

    def money(self, run: Run, year: Year, old: StandingLine, new: StandingLine) -> float:
        """Return all that a year pays for one step, or infinity if the step cannot be taken."""
        way = self.transition(year, old, new)
        return float(way.money) + self.yearly_money(run, year, new) if way else math.inf

    def yearly_money(self, run: Run, year: Year, line: StandingLine) -> float:
        """Return a year's overtime and running cost, or infinity if the line does not serve it."""
        if (hours := self.service(run, year, line).hours) is None:
            return math.inf
        running = running_cost(year.longest, line.hardware)
        return float(hours * self.forecast.overtime_cost + running)

    def route(self, run: Run, lines: Sequence[StandingLine]) -> Route | None:
        """Price one line for each year, or return None if they do not do what is asked."""
        steps, cost = zip(self.years, self.weights, (self.start, *lines), lines, strict=False), 0.0
        for year, weight, old, new in reversed(list(steps)):  # Later years fail more often.
            if math.isinf(cost := cost + weight * self.money(run, year, old, new)):
                return None
        return Route(tuple(lines), cost)

    def cheapest(self, run: Run, afterwards: float = 0) -> Route | None:
        """Return the route of least present cost over all the known lines.

        With `afterwards`, the last year's overtime and running cost count that many more times.
        """
        lines = list(self.lines)
        steps, yearly = self._estimates(lines, hopeful=False)
        while (path := self._shortest(steps, yearly, afterwards)) is not None:
            corrected = False
            for year, old, new in reversed(list(zip(self.years, (0, *path), path, strict=False))):
                way = self.transition(year, lines[old], lines[new])
                money = _with_preference(float(way.money)) * (old != new) if way else math.inf
                corrected |= _correct_estimate(steps[year], (old, new), money)
                if way:
                    money = self.yearly_money(run, year, lines[new])
                    corrected |= _correct_estimate(yearly[year], (new,), money)
                if math.isinf(money):
                    break
            if not corrected:
                return self.route(run, [lines[number] for number in path])
        return None

    def promising(
        self, lines: Iterable[StandingLine], cost: float
    ) -> list[tuple[Year, StandingLine]]:
        """Return each year and line that a route under `cost` might use, the lowest bound first.

        Such a route may use `lines` and the known ones. Only proven verdicts count against it.
        """
        lines = list(dict.fromkeys([*self.lines, *lines]))
        steps, yearly = self._estimates(lines, hopeful=True)
        limit, weighted = just_below(cost), list(zip(self.years, self.weights, strict=True))
        alive, paid, reached = np.array([0]), np.zeros(1), []
        for year, weight in weighted:
            totals = (paid[:, None] + weight * steps[year][alive]).min(axis=0, initial=math.inf)
            totals += weight * yearly[year]
            alive = np.flatnonzero(totals < limit)
            reached.append((alive, paid := totals[alive]))
        found: list[tuple[float, int, int]] = []
        to_come = np.zeros(len(alive))
        for number, (year, weight) in reversed(list(enumerate(weighted))):
            alive, paid = reached[number]
            good = paid + to_come < limit
            alive, totals, to_come = alive[good], (paid + to_come)[good], to_come[good]
            found += [(total, -number, line) for total, line in zip(totals, alive, strict=True)]
            own = steps[year][np.ix_(reached[number - 1][0], alive)] + yearly[year][alive]
            to_come = (weight * own + to_come).min(axis=1, initial=math.inf)
        return list(dict.fromkeys((self.years[-n], lines[line]) for _, n, line in sorted(found)))

    def _shortest(
        self, steps: Mapping[Year, Floats], yearly: Mapping[Year, Floats], afterwards: float
    ) -> list[int] | None:
        alive, costs, choices = np.array([0]), np.zeros(1), []
        for number, (year, weight) in enumerate(zip(self.years, self.weights, strict=True), 1):
            ways = costs[:, None] + weight * steps[year][alive]
            choices.append(alive[ways.argmin(axis=0)])
            times = 1 + afterwards * (number == len(self.years))
            costs = ways.min(axis=0) + weight * times * yearly[year]
            if not len(alive := np.flatnonzero(np.isfinite(costs))):
                return None
            costs = costs[alive]
        path = [int(alive[costs.argmin()])]
        for earlier in choices[:0:-1]:
            path.insert(0, int(earlier[path[0]]))
        return path

    def _estimates(
        self, lines: Sequence[StandingLine], *, hopeful: bool
    ) -> tuple[dict[Year, Floats], dict[Year, Floats]]:
        """Return for each year the least that each step, and running each line, can cost.

        Years with the same terms share one table of steps. If `hopeful`, a verdict that is not
        proven counts for nothing.
        """
        line_set, numbers = LineSet(lines), {line: number for number, line in enumerate(lines)}
        inserting = [(numbers[old], numbers[new]) for old, new in self._inserting if old in numbers]
        tables, valid = {}, {}
        for terms, year in {year.terms: year for year in self.years}.items():
            table = _with_preference(line_set.least_steps(year.longest, self.forecast, inserting))
            np.fill_diagonal(table, 0)
            tables[terms], valid[terms] = table, line_set.valid(year.longest)
        nothing = robot_counts(StationHardware(1), self.tools)
        counts = line_set.total(lambda station: robot_counts(station.hardware, self.tools), nothing)
        hours = {year: test.least_overtime(counts) for year, test in self.tests.items()}
        for (year, line), known in self.services.items():
            if line in numbers and (known.proven or not hopeful):
                hours[year][numbers[line]] = math.inf if known.hours is None else known.hours
        yearly = {}
        for year, own in hours.items():
            serves = valid[year.terms] & np.isfinite(own)
            overtime = np.where(serves, own, 0) * float(self.forecast.overtime_cost)
            running = line_set.total(partial(_running_cost, year.longest))
            yearly[year] = np.where(serves, running + overtime, math.inf)
        return {year: tables[year.terms] for year in self.years}, yearly


def _running_cost(study: Study, station: FittedStation) -> float:
    known = station.hardware.robots.keys() <= study.equipment.keys()
    return float(running_cost(study, (station.hardware,))) if known else math.inf


def _with_preference(money: Money) -> Money:
    """Make a change slightly dearer, so that at equal cost the path with fewest changes wins."""
    return money * (1 + _PREFERENCE) + _PREFERENCE


def _correct_estimate(table: Floats, place: tuple[int, ...], exact: float) -> bool:
    """Put an exact amount in the place of its estimate, and tell whether that was too low."""
    if too_low := exact > table[place] * (1 + _ROUNDING):
        table[place] = exact
    return bool(too_low)
