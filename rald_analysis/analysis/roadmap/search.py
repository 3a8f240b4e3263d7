"""Looks for the roadmap of least present cost.

The solver proposes lines: year by year, for several years at once, and as retrofits of the best
route's lines. Later lines are also stripped of what earlier years do not need. `paths.py` finds the
best way through all of them. Where few lines could be part of a cheaper roadmap, all are tried.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.analysis.core.run import Run, job_for
from rald_analysis.analysis.design import neighbours
from rald_analysis.analysis.design.cheapest import find_cheapest
from rald_analysis.analysis.roadmap.bounds import Need, all_lines, least_present_cost, most_spent
from rald_analysis.analysis.roadmap.paths import Paths, Route
from rald_analysis.analysis.roadmap.years import Year
from rald_analysis.line.changes import at_cycle_times
from rald_analysis.line.cost import cost_of, robot_cost
from rald_analysis.line.layout import Layout, layout_faults
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.study import Study
from rald_analysis.line.today import ties_of
from rald_analysis.line.years import has_running_costs, robot_per_year
from rald_analysis.solving import Outcome, Request

_SHARES = {"year by year": 0.45, "needs": 0.3, "at once": 0.35, "a round": 0.5}
_ROUNDS, _STRIPPED, _TOLERANCE = 3, 120, 1e-9
_SECONDS = {"stripping": 1.0}


class RouteSearchResult(NamedTuple):
    """`hopeless` is the number of a year that no line can serve, with the solver's reason."""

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
        stepwise = self._year_by_year(run.part(_SHARES["year by year"]))
        needs, hopeless = self._needs(run.part(_SHARES["needs"]))
        if hopeless:
            return RouteSearchResult(None, math.inf, hopeless=hopeless)
        self._propose(run.part(_SHARES["at once"]), [(paths.start, 0), ((), 0)])
        at_once = self._at_once()
        bound, best = least_present_cost(paths, needs), paths.cheapest(run)
        for _ in range(_ROUNDS):
            if not (best and run.budget.left) or best.cost <= bound * (1 + _TOLERANCE):
                break
            if self._add_all_lines(run, needs, best.cost):
                best = paths.cheapest(run) or best
                return RouteSearchResult(best, best.cost, stepwise, self._at_once())
            self._improve(run.part(_SHARES["a round"]), [best, *filter(None, [at_once])])
            before, best = best, paths.cheapest(run)
            if best == before:
                break
        return RouteSearchResult(
            best, min(bound, best.cost) if best else bound, stepwise, self._at_once()
        )

    def _year_by_year(self, run: Run) -> Route | None:
        """Take for each year the line with which that year pays least."""
        paths, lines = self._paths, [self._paths.start]
        for number, year in enumerate(self._years):
            step, old = run.part(1 / max(sum(n >= number for n in self._firsts) - 1, 1)), lines[-1]
            offers = [old]
            if number in self._firsts and paths.service(step.part(0.3), year, old).hours != 0:
                for hours in year.choices:
                    offers += self._purchases(
                        step.part(0.6 if hours != year.overtime else 1), year, hours, old
                    )
            money = {line: paths.money(self._run, year, old, line) for line in offers}
            if math.isinf(min(money.values())):
                return None
            lines.append(min(money, key=money.__getitem__))
        return paths.route(self._run, lines[1:])

    def _purchases(self, run: Run, year: Year, hours: Fraction, old: Layout) -> Iterator[Layout]:
        """Yield the cheapest retrofit for a year, and the cheapest new line if that may cost
        less."""
        goal, paths, ceiling = year.goal(hours), self._paths, None
        if old and not layout_faults(goal.study, old):
            request = Request(
                goal.study, year.models, old, [PlannedLine(old, {})], judge_length=False
            )
            if made := find_cheapest(run.part(0.7), request, goal).layout:
                yield (line := paths.add(made, old))
                ceiling = way.money if (way := paths.transition(year, old, line)) else None
        new = Request(goal.study, year.models, judge_length=False)
        if (
            ceiling is None
            or not goal.builds
            or run.part(0.3).design(replace(new, ceiling=ceiling)).line
        ):
            yield paths.add(find_cheapest(run, new, goal).layout)

    def _needs(self, run: Run) -> tuple[list[Need], tuple[int, str] | None]:
        """Bound what each year's line costs, with all the overtime that is allowed."""
        start, jobs = self._paths.start, {}
        for year in dict.fromkeys(self._years):
            study, goal = year.longest, year.goal(year.overtime)
            asked = {"new": Request(study, year.models, judge_length=False)}
            if start and not layout_faults(study, start):
                asked["retrofit"] = replace(
                    asked["new"], installed=start, starts=[PlannedLine(start, {})]
                )
            if (
                has_running_costs(study)
                and goal.builds
                and len(start) <= (study.line.max_stations or len(start))
            ):
                priced = _repriced(study, Fraction(0), Fraction(1))
                asked["running"] = Request(
                    priced.with_changes({"line.parallel_stations": True})
                    if any(s.doubled for s in start)
                    else priced,
                    year.models,
                    judge_length=False,
                )
            for kind, request in asked.items():
                jobs[year, kind] = (
                    job_for(Run.design, request)
                    if goal.builds
                    else job_for(find_cheapest, request, goal)
                )
        found: dict[tuple[Year, str], Outcome] = dict(
            zip(jobs, run.each("Pricing each year", list(jobs.values())), strict=True)
        )
        for (_, kind), outcome in found.items():
            self._paths.add(outcome.layout, start if kind == "retrofit" else ())
        needs = [
            Need(
                *(found[year, kind].bound if (year, kind) in found else 0 for kind in Need._fields)
            )
            for year in self._years
        ]
        for number, (year, need) in enumerate(zip(self._years, needs, strict=True)):
            if (
                math.isinf(need.new)
                and (not start or math.isinf(need.retrofit))
                and (not number or self._same_terms)
            ):
                return needs, (number, found[year, "new"].reason)
        if not self._same_terms:  # A line of one year may then be worth more in another.
            needs[1:] = [Need()] * (len(needs) - 1)
        return needs, None

    @property
    def _same_terms(self) -> bool:
        """Whether all years have the same prices, and the same limits on what a line may have."""

        def terms(study: Study) -> object:
            tools = [
                (n, t.platform_cost, t.transporter_cost, t.stations)
                for n, t in study.equipment.items()
            ]
            line, fixtures = study.line, [task.fixture_cost for task in study.tasks.values()]
            return (
                study.costs,
                tools,
                fixtures,
                line.max_stations,
                line.max_robots_per_cell,
                line.max_robots_at,
                line.parallel_stations,
            )

        return all(terms(year.longest) == terms(self._years[0].longest) for year in self._years)

    def _propose(self, run: Run, origins: Iterable[tuple[Layout, int]]) -> None:
        """Design lines that serve several years: each from a line that stands, and a first year."""
        jobs, ends = {}, [*self._firsts[1:], len(self._years)]
        for old, first in dict.fromkeys(origins):
            for end in reversed([end for end in ends if end > first]):
                for study, models in _merged(self._years[first:end], self._paths.weights[first:]):
                    if not (old and layout_faults(study, old)):
                        starts = [PlannedLine(old, {})] * bool(old)
                        jobs[study, models, old] = job_for(
                            Run.design, Request(study, models, old, starts, judge_length=False)
                        )
        for (_, _, old), found in zip(
            jobs, run.each("Designing for several years", list(jobs.values())), strict=True
        ):
            self._paths.add(found.layout, old)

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
        """Strip each route's lines for the years before them, and grow the best route anew."""
        for route in routes:
            line = route.lines[-1]
            for number in reversed(self._firsts):
                line = self._strip(run.part(0.5), self._years[number], line) or route.lines[number]
        if best := self._paths.cheapest(self._run):
            self._propose(run, [(best.lines[number - 1], number) for number in self._firsts[1:]])

    def _strip(self, run: Run, year: Year, full: Layout) -> Layout:
        """Add the lines that serve a year and can grow into `full`, and return the cheapest."""
        paths, study, run = self._paths, year.longest, run.capped(_SECONDS["stripping"])
        if layout_faults(study, full):
            return ()
        open_, seen, good = [(cost_of(study, full), 0, full)], {full}, list[Layout]()
        for _ in range(_STRIPPED):
            if not (open_ and run.budget.left):
                break
            if run.find_plans(study, year.models, line := heapq.heappop(open_)[2])[0] == "feasible":
                good.append(paths.add(line))
                for other in itertools.chain(neighbours.smaller(line), _with_a_fixture_fewer(line)):
                    way = (
                        None
                        if other in seen or layout_faults(study, other)
                        else paths.transition(year, other, full)
                    )
                    if (
                        way
                        and way.action == "retrofit"
                        and paths.transition(year, paths.start, other)
                    ):
                        heapq.heappush(open_, (cost_of(study, other), len(seen), other))
                    seen.add(other)
        return min(good, key=lambda line: cost_of(study, line), default=())

    def _add_all_lines(self, run: Run, needs: Sequence[Need], cost: float) -> bool:
        """Add every line that a roadmap under `cost` could use, and tell whether that succeeded.

        Only robots, cells and tracks are listed. So there is no proof with fixtures, priced moves,
        inserted stations or buffers to buy, or where a verdict stays open.
        """
        paths, study, start = self._paths, self._years[0].longest, self._paths.start
        needs_buffers = study.costs.buffer is not None and not all(
            y.goal().is_plain for y in self._years
        )
        tied = any(ties_of(year.longest, line) for year in self._years for line in ((), start))
        if tied or needs_buffers or study.costs.insert_stations is not None or not self._same_terms:
            return False
        wanted = set[tuple[Year, Layout]]()
        for number, (year, need) in enumerate(zip(self._years, needs, strict=True)):
            most, paid = most_spent(paths, needs, number, cost), float(robot_cost(study, start))
            ranges = [((), need.new, most), *[(start, 0.0, paid + most)] * bool(start)]
            for base, least, top in ranges:
                if (
                    lines := all_lines(year.longest, base, least * (1 - 1e-6), top * (1 + 1e-6))
                ) is None:
                    return False
                wanted |= {(year, line) for line in lines}
        for year, line in sorted(wanted, key=lambda pair: (len(pair[1]), repr(pair[1]))):
            if not (run.budget.left and (service := paths.service(run, year, line)).proven):
                return False
            if service.hours is not None:
                paths.add(line)
        return True


def _with_a_fixture_fewer(layout: Layout) -> Iterator[Layout]:
    for station in layout:
        for task in station.fixtures or ():
            fewer = station.model_copy(
                update={"fixtures": tuple(t for t in station.fixtures or () if t != task)}
            )
            yield tuple(fewer if each is station else each for each in layout)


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
