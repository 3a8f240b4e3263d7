"""Looks for the roadmap of least present cost.

The solver proposes lines: year by year, for several years at once, and as retrofits of the best
route's lines. Later lines are also stripped of what earlier years do not need. `paths.py` finds the
best way through all of them. `trials.py` adds the lines near those, or all where they are few.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.analysis.core.run import Run, job_for
from rald_analysis.analysis.core.time_limits import QUICK_TEST
from rald_analysis.analysis.design import neighbours
from rald_analysis.analysis.design.cheapest import find_cheapest
from rald_analysis.analysis.roadmap.bounds import Need, least_present_cost
from rald_analysis.analysis.roadmap.horizon import ends_with_overtime
from rald_analysis.analysis.roadmap.paths import Paths, Route
from rald_analysis.analysis.roadmap.terms import on_easiest_terms
from rald_analysis.analysis.roadmap.trials import every_line, lines_near, try_lines
from rald_analysis.analysis.roadmap.years import Year
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.cost import cost_of
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.numbers import is_proven
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.standing import NO_LINE, StandingLine, TaskPlaces
from rald_analysis.line.study import Study
from rald_analysis.line.years import has_running_costs, robot_per_year
from rald_analysis.solving import Outcome, Request

_ROUNDS, _STRIPPED = 3, 120


class RouteSearchResult(NamedTuple):
    """The best route and its bound, and the two simpler plans.

    `hopeless` is the index of a year that no line can serve, with the solver's reason.
    """

    best: Route | None
    bound: float
    year_by_year: Route | None = None
    at_once: Route | None = None
    hopeless: tuple[int, str] | None = None


class RoadmapSearch:
    def __init__(self, run: Run, paths: Paths) -> None:
        self._run, self._paths, self._years = run, paths, paths.years
        self._firsts = [
            n for n, year in enumerate(self._years) if not n or year != self._years[n - 1]
        ]

    def run(self) -> RouteSearchResult:
        run, paths = self._run, self._paths
        steps = run.steps(year_by_year=9, needs=3, at_once=3, closing_the_gap=5)
        stepwise = self._year_by_year(steps.start("year_by_year"))
        needs, hopeless = self._needs(steps.start("needs"))
        if hopeless:
            return RouteSearchResult(None, math.inf, hopeless=hopeless)
        self._propose(steps.start("at_once"), [(paths.start, 0), (NO_LINE, 0)])
        bound, best = least_present_cost(paths, needs), paths.cheapest(run)
        if best:
            best, bound = self._close_the_gap(best, needs, bound)
        if best and ends_with_overtime(run, paths, best):
            self._add_lines_without_overtime(_half_of(run), best)
            best = paths.cheapest(run) or best
        return RouteSearchResult(
            best, min(bound, best.cost) if best else bound, stepwise, self._at_once()
        )

    def _close_the_gap(
        self, best: Route, needs: Sequence[Need], bound: float
    ) -> tuple[Route, float]:
        """Look for a cheaper route, or a proof that there is none. Return the route and bound."""
        run, paths, listed_for = self._run, self._paths, math.inf
        for _ in range(_ROUNDS):
            if not run.budget.left or is_proven(best.cost, bound):
                break
            before = best
            if best.cost < listed_for:
                listed_for, listing = best.cost, every_line(paths, needs, best.cost)
                best, proven = try_lines(_half_of(run), paths, listing, best)
                if proven and listing.complete:
                    return best, best.cost
            if best == before:  # After a cheaper route, a shorter list may give the proof.
                routes = [best, *filter(None, [self._at_once()])]
                self._improve(_half_of(run), routes)
                best = paths.cheapest(run) or best
                best = try_lines(
                    _half_of(run), paths, lines_near(paths, [best, *routes]), best
                ).best
            if best.cost >= before.cost:
                break
        return best, bound

    def _add_lines_without_overtime(self, run: Run, best: Route) -> None:
        """Add the lines that the last year could buy in place of its overtime, or of a part."""
        paths, year = self._paths, self._years[-1]
        for old in dict.fromkeys((paths.start, *best.lines)[-2:]):
            list(self._purchases(_half_of(run), year, year.choices[0], old))
        for line in neighbours.larger(year.longest, best.lines[-1]):
            if run.budget.left:
                paths.try_line(run.capped(QUICK_TEST), year, line)

    def _year_by_year(self, run: Run) -> Route | None:
        """Take for each year the line with which that year pays least."""
        paths, lines = self._paths, [self._paths.start]
        for number, year in enumerate(self._years):
            # This year may take the time of two, since later years often keep its line.
            step = run.first_of(this=1, later=max(sum(n >= number for n in self._firsts) - 2, 0))
            offers = [old := lines[-1]]
            judging = step.first_of(old_line=3, purchases=7)
            if number in self._firsts and paths.service(judging, year, old).hours != 0:
                for own, hours in step.in_turn(year.choices):
                    offers += self._purchases(own, year, hours, old)
            money = {line: paths.money(self._run, year, old, line) for line in offers}
            if math.isinf(min(money.values())):
                return None
            lines.append(min(money, key=money.__getitem__))
        return paths.route(self._run, lines[1:])

    def _purchases(
        self, run: Run, year: Year, hours: Fraction, old: StandingLine
    ) -> Iterator[StandingLine]:
        """Add and yield a year's cheapest retrofit, and any new line that may cost less."""
        goal, paths, ceiling = year.goal(hours), self._paths, None
        if old and not layout_faults(goal.study, old):
            request = Request(
                goal.study, year.models, old, [PlannedLine(old, {})], judge_length=False
            )
            if made := find_cheapest(run.first_of(retrofit=7, new=3), request, goal).standing:
                yield (line := paths.add(made, old))
                ceiling = way.money if (way := paths.transition(year, old, line)) else None
        new = Request(goal.study, year.models, judge_length=False)
        testing, below = run.first_of(test=3, design=7), replace(new, ceiling=ceiling)
        if ceiling is None or not goal.builds or testing.design(below).line:
            yield paths.add(find_cheapest(run, new, goal).standing)

    def _needs(self, run: Run) -> tuple[list[Need], tuple[int, str] | None]:
        """Bound what each year's line costs, with all the overtime that is allowed.

        A later year's line may have been bought on the terms of any year, so its bound is for the
        easiest of those. Where there are none, it has no bound.
        """
        start, studies = self._paths.start, [year.longest for year in self._years]
        easiest = [studies[0], *(on_easiest_terms(study, studies) for study in studies[1:])]
        asked = list(zip(self._years, easiest, strict=True))
        jobs = {
            (year, study, kind): job
            for year, study in dict.fromkeys(asked)
            if study
            for kind, job in self._pricing_jobs(year, study)
        }
        found = run.each_by_key("Pricing each year", jobs)
        for (_, _, kind), outcome in found.items():
            self._paths.add(outcome.standing, start if kind == "retrofit" else NO_LINE)
        needs = []
        for number, (year, study) in enumerate(asked):
            own = {key[2]: outcome for key, outcome in found.items() if key[:2] == (year, study)}
            need = Need(**{kind: outcome.bound for kind, outcome in own.items()})
            if study and "retrofit" not in own and not (start and study.costs.allow_rearranging):
                # There is no line, or the year forbids something that no retrofit takes away.
                need = need._replace(retrofit=math.inf)
            needs.append(need)
            if math.isinf(min(need.new, need.retrofit)):
                return needs, (number, own["new"].reason)
        return needs, None

    def _pricing_jobs(
        self, year: Year, study: Study
    ) -> Iterator[tuple[str, Callable[[Run], Outcome]]]:
        """Yield the searches for each part of a year's `Need`, on the terms of `study`."""
        start, goal = self._paths.start, replace(year.goal(year.overtime), study=study)
        asked = {"new": (new := Request(study, year.models, judge_length=False))}
        if start and not layout_faults(study, start):
            asked["retrofit"] = replace(new, installed=start, starts=[PlannedLine(start, {})])
        fits = len(start) <= (study.line.max_stations or len(start))
        if has_running_costs(study) and goal.builds and fits:
            priced = _repriced(study, Fraction(0), Fraction(1))
            if any(station.doubled for station in start.hardware):
                priced = priced.with_changes({"line.parallel_stations": True})
            asked["running"] = replace(new, study=priced)
        for kind, request in asked.items():
            for_goal = job_for(find_cheapest, request, goal)
            yield kind, job_for(Run.design, request) if goal.builds else for_goal

    def _propose(self, run: Run, origins: Iterable[tuple[StandingLine, int]]) -> None:
        """Add lines that serve several years, one set for each starting line and first year."""
        jobs, ends = {}, [*self._firsts[1:], len(self._years)]
        for old, first in dict.fromkeys(origins):
            for end in reversed([end for end in ends if end > first]):
                for study, models in _merged(self._years[first:end], self._paths.weights[first:]):
                    if not (old and layout_faults(study, old)):
                        starts = [PlannedLine(old, {})] * bool(old)
                        jobs[study, models, old] = job_for(
                            Run.design, Request(study, models, old, starts, judge_length=False)
                        )
        for (_, _, old), found in run.each_by_key("Designing for several years", jobs).items():
            self._paths.add(found.standing, old)

    def _at_once(self) -> Route | None:
        """Return the cheapest way to have one line in all the years."""
        paths, first, best = self._paths, self._years[0], None
        ways = {line: paths.transition(first, paths.start, line) for line in paths.lines if line}
        for money, _, line in sorted(
            (way.money, n, line) for n, (line, way) in enumerate(ways.items()) if way
        ):
            if best and money >= best.cost:
                break
            route = paths.route(self._run, [line] * len(self._years))
            best = route if route and (not best or route.cost < best.cost) else best
        return best

    def _improve(self, run: Run, routes: Sequence[Route]) -> None:
        """Add smaller lines for the routes' earlier years, and retrofits of the best route."""
        for route in routes:
            line = route.lines[-1]
            for number in reversed(self._firsts):
                line = self._strip(_half_of(run), self._years[number], line) or route.lines[number]
        if best := self._paths.cheapest(self._run):
            self._propose(run, [(best.lines[number - 1], number) for number in self._firsts[1:]])

    def _strip(self, run: Run, year: Year, full: StandingLine) -> StandingLine:
        """Add the lines that serve a year and can grow into `full`, and return the cheapest."""
        paths, study, run = self._paths, year.longest, run.capped(QUICK_TEST)
        if layout_faults(study, full):
            return NO_LINE

        def can_grow(line: StandingLine) -> bool:
            way = None if layout_faults(study, line) else paths.transition(year, line, full)
            return bool(
                way and way.action == "retrofit" and paths.transition(year, paths.start, line)
            )

        open_, seen, good = [(cost_of(study, full), 0, full)], {full}, list[StandingLine]()
        for _ in range(_STRIPPED):
            if not (open_ and run.budget.left):
                break
            if run.find_plans(study, year.models, line := heapq.heappop(open_)[2])[0] == "feasible":
                good.append(paths.add(line))
                for other in itertools.chain(neighbours.smaller(line), _with_a_fixture_fewer(line)):
                    if other not in seen and can_grow(other):
                        heapq.heappush(open_, (cost_of(study, other), len(seen), other))
                    seen.add(other)
        return min(good, key=lambda line: cost_of(study, line), default=NO_LINE)


def _half_of(run: Run) -> Run:
    """Start a step that an unknown number of others may follow."""
    return run.first_of(this=1, later=1)


def _with_a_fixture_fewer(line: StandingLine) -> Iterator[StandingLine]:
    places = line.fixtures.in_order
    for place in sorted(places, key=lambda pair: pair[1]):
        yield replace(line, fixtures=TaskPlaces(tuple(each for each in places if each != place)))


def _merged(
    years: Sequence[Year], weights: Sequence[float]
) -> Iterator[tuple[Study, tuple[str, ...]]]:
    """Yield studies in which each model has the shortest cycle time of any of some years.

    There is one without overtime and one with all, and each again with running costs in its prices.
    """
    for most in dict.fromkeys([False, bool(years[0].overtime)]):
        times: dict[str, Fraction] = {}
        for year in years:
            cycle = year.study(year.overtime if most else year.choices[0]).cycle_time()
            times |= {model: min(times.get(model, cycle), cycle) for model in year.models}
        study = at_cycle_times(years[-1].longest, times)
        yield study, tuple(times)
        if has_running_costs(study):
            lifetime = Fraction(round(sum(weights) / weights[0], 1)).limit_denominator(10)
            yield _repriced(study, Fraction(1), lifetime), tuple(times)


def _repriced(study: Study, purchase: Fraction, years: Fraction) -> Study:
    """Return the study in which each part costs its price times `purchase`, plus `years` of
    running."""
    costs, cell = study.costs, years * (study.costs.cell_per_year or 0)
    changes: dict[str, object] = {
        "platform": purchase * costs.platform + cell,
        "transporter": purchase * costs.transporter + cell + years * robot_per_year(study),
        "track_motion": purchase * costs.track_motion,
    }
    changes |= {"fixture": purchase * costs.fixture} if costs.fixture else {}
    tools = {
        name: {
            field: purchase * own + years * robot_per_year(study, name) + floor
            for field, floor in (("platform_cost", 0), ("transporter_cost", cell))
            if (own := getattr(tool, field)) is not None
        }
        for name, tool in study.equipment.items()
    }
    tasks = {
        n: {"fixture_cost": purchase * t.fixture_cost}
        for n, t in study.tasks.items()
        if t.fixture_cost
    }
    return study.with_changes({"costs": changes, "equipment": tools, "tasks": tasks})
