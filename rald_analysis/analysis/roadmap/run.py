"""`roadmap`: what to buy in which year, and what a wrong forecast would cost."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from rald_analysis.analysis.core.layouts import installed_line
from rald_analysis.analysis.core.outcomes import status_of
from rald_analysis.analysis.core.run import Run, open_run
from rald_analysis.analysis.core.time_limits import LONG_SIDE_SOLVE
from rald_analysis.analysis.roadmap.describing import describe_route
from rald_analysis.analysis.roadmap.horizon import horizon_note
from rald_analysis.analysis.roadmap.paths import Paths
from rald_analysis.analysis.roadmap.result import Regret, Roadmap
from rald_analysis.analysis.roadmap.search import RoadmapSearch, RouteSearchResult
from rald_analysis.analysis.roadmap.years import Year
from rald_analysis.line.errors import InputError, quoted, refuse
from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.limits import TIME_LIMIT
from rald_analysis.line.numbers import gap_of, is_proven
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.today import before_a_retrofit, stations_today
from rald_analysis.line.years import faults_of_year, forecast_of, leaves_no_time, years_of
from rald_analysis.wording import notes


def roadmap(
    study: Study,
    *,
    scenarios: Iterable[str] | None = None,
    time_limit: float | None = TIME_LIMIT,
    total_time: float | None = None,
    workers: int = 1,
    progress: bool = False,
) -> Roadmap:
    """Find what to buy in which year, so that every year's volumes are made at least present cost.

    Args:
        study: The study, as `load_study` returns it, with a `roadmap` section.
        scenarios: The names of some forecasts; `"base"` is the study itself. The roadmap is that
            of the first. Each one's first purchase is also priced under every other forecast.
        time_limit: The most seconds for each search for a roadmap, or None for no limit.
        total_time: The most seconds for the whole call, or None for no limit.
        workers: The number of processes that solve side by side.
        progress: Whether to show progress on stderr.

    Returns:
        A `Roadmap`.

    Example:
        >>> import rald_analysis as rald
        >>> plan = rald.roadmap(rald.load_study("growing-line"))
        >>> plan.status, plan.present_cost < plan.year_by_year.present_cost
        ('optimal', True)
    """
    names = [scenarios] if isinstance(scenarios, str) else scenarios or ()
    studies = {name: study.with_scenario(name) for name in names} or {"": study}
    with open_run(time_limit, total_time, workers, progress) as run:
        return run.with_stop_cause(plan_years(run, studies))


class _Forecast:
    """The years of one scenario, and the best route that is known for them."""

    def __init__(self, study: Study) -> None:
        self.study, self.numbers, self.reason = study, years_of(study), ""
        self.installed = before_a_retrofit(study, installed_line(study))
        self.found = RouteSearchResult(None, math.inf)
        years = []
        for number in self.numbers:
            try:
                years.append(Year.of(study, number))
            except InputError as error:
                if not leaves_no_time(error):
                    raise
                self.reason = self.reason or notes.no_line_for_a_year(number, error.faults[0].cause)
            else:
                _refuse_bad_year(study, number, years[-1].longest)
        self.paths = Paths(years, forecast_of(study), self.installed)

    def search(self, run: Run, first: StandingLine | None = None) -> RouteSearchResult:
        """Find the best route: from the start, or from a `first` line that is already bought."""
        if self.reason:
            return RouteSearchResult(None, math.inf)
        paths = self.paths if first is None else Paths(self.paths.years, self.paths.forecast, first)
        paths.services = self.paths.services
        found = RoadmapSearch(run.as_one_solve().capped(LONG_SIDE_SOLVE), paths).run()
        for line in found.best.lines if found.best else ():
            self.paths.add(line)
        return found


def _refuse_bad_year(study: Study, number: int, own: Study) -> None:
    """Refuse a year with invalid ranges, or one that prices moves where the study does not."""
    try:
        Uncertainty.of(own)
    except InputError as error:
        raise faults_of_year(error, number) from None
    usual, price = study.costs.move_task, own.costs.move_task
    if stations_today(study) and ((usual and price is None) or (price and not usual)):
        cause = "moves have a price in only some of the years."
        fix = "give the study a costs.move_task above 0; a year may then set another, or 0."
        raise refuse(cause, fix, f"year {number}, costs.move_task")


def plan_years(run: Run, studies: Mapping[str, Study]) -> Roadmap:
    """Find the roadmap of the first of some studies, and the regrets between them all."""
    forecasts = {name: _Forecast(study) for name, study in studies.items()}
    main = next(iter(forecasts.values()))
    for name, each in forecasts.items():
        if each.numbers[0] != main.numbers[0]:
            first, other = each.numbers[0], main.numbers[0]
            cause = f"the scenario {quoted(name)} starts in {first}, and another in {other}."
            raise refuse(cause, "let all of them start in the same year.")
    steps = run.steps(roadmaps=4, regrets=3 * (len(forecasts) > 1), describing=1)
    for step, each in steps.start("roadmaps").in_turn(forecasts.values()):
        each.found = each.search(step)
    regrets = tuple(_regrets(steps.start("regrets"), forecasts)) if len(forecasts) > 1 else ()
    result = _result(run, main).model_copy(update={"regrets": regrets})
    if fault := next(result._faults(), ""):
        raise RuntimeError(f"the audit rejected a roadmap, which is a bug: {fault}")
    return result


def _is_proven(found: RouteSearchResult) -> bool:
    return is_proven(found.best.cost if found.best else None, found.bound)


def _regrets(run: Run, forecasts: Mapping[str, _Forecast]) -> Iterator[Regret]:
    """Price each first purchase under every other forecast."""
    firsts = {name: each.found.best.lines[0] for name, each in forecasts.items() if each.found.best}
    pairs = [(line, name) for line in dict.fromkeys(firsts.values()) for name in forecasts]
    pairs = [(line, name) for line, name in pairs if firsts.get(name) != line]
    held = {
        (line, name): forecasts[name].search(step, line)
        for step, (line, name) in run.in_turn(pairs)
    }
    for each in forecasts.values():  # A line that was found on the way may serve it better.
        if not _is_proven(each.found) and (best := each.paths.cheapest(run)):
            each.found = each.found._replace(best=best)
    for planned, line in firsts.items():
        paths = forecasts[planned].paths
        way = paths.transition(paths.years[0], paths.start, line)
        for name, each in forecasts.items():
            found, least = held.get((line, name), each.found), each.found.best
            sunk = float(way.money) if way and (line, name) in held else 0
            cost = round(found.best.cost + sunk, 9) if found.best else None
            regret = max(0.0, round(cost - least.cost, 6)) if cost is not None and least else None
            yield Regret(
                planned_for=planned,
                comes_true=name,
                present_cost=cost,
                regret=regret,
                proven=_is_proven(found) and _is_proven(each.found),
            )


def _result(run: Run, forecast: _Forecast) -> Roadmap:
    found, proven, reason = forecast.found, _is_proven(forecast.found), forecast.reason
    given: dict[str, Any] = {"study": forecast.study, "installed": forecast.installed.layout}
    given["status"] = status_of(found=found.best is not None, proven=proven)
    paths, first, standing = forecast.paths, forecast.numbers[0], forecast.installed
    if found.best is None:
        if found.hopeless:
            number, cause = found.hopeless
            reason = notes.no_line_for_a_year(forecast.numbers[number], cause)
        served = {year for (year, _), own in paths.services.items() if own.hours is not None}
        years = zip(forecast.numbers, paths.years, strict=False)
        unserved = next((number for number, year in years if year not in served), None)
        if not proven:
            run.note_stop(None if run.logbook.stops else "search_ended")
        return Roadmap(**given, reason=reason or notes.no_roadmap_found(unserved))
    note = horizon_note(run, paths, found.best, forecast.numbers[-1])
    best = describe_route(paths, found.best, first, standing, run)
    bound = best.present_cost if proven else found.bound
    return Roadmap(
        **given,
        **dict(best),
        bound=bound,
        gap=gap_of(found.best.cost, found.bound) * (not proven),
        year_by_year=describe_route(paths, found.year_by_year, first, standing),
        at_once=describe_route(paths, found.at_once, first, standing),
        horizon_note=note or None,
    )
