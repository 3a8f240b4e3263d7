"""Turns a route through the years into the years of a result."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from rald_analysis.analysis.chance.trials import DRAWS, Chance, Trials
from rald_analysis.analysis.core.design import describe_design
from rald_analysis.analysis.core.run import Run
from rald_analysis.analysis.core.time_limits import SIDE_SOLVE
from rald_analysis.analysis.design.retrofit import list_changes
from rald_analysis.analysis.production.delivery import measure_delivery
from rald_analysis.analysis.production.goal import demand_goal
from rald_analysis.analysis.production.plans import RunningLine
from rald_analysis.analysis.roadmap.paths import Paths, Route
from rald_analysis.analysis.roadmap.result import Course, PresentCosts, RoadmapYear
from rald_analysis.analysis.roadmap.years import Service, Year
from rald_analysis.line.errors import InputError
from rald_analysis.line.estimates import Uncertainty
from rald_analysis.line.fields import EMPTY
from rald_analysis.line.plan import PlannedLine
from rald_analysis.line.sections import UNITS_IN_AN_HOUR
from rald_analysis.line.standing import NO_LINE, StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.years import running_cost
from rald_analysis.solving import Outcome, Request


def describe_route(
    paths: Paths, route: Route | None, first: int, standing: StandingLine, run: Run | None = None
) -> Course:
    """Describe each year's money and line; with a `run`, also its plans, output and purchases."""
    if route is None:
        return Course()
    years, forecast = [], paths.forecast
    steps = zip(paths.years, paths.weights, (paths.start, *route.lines), route.lines, strict=False)
    for number, (year, weight, old, new) in enumerate(steps):
        way, service = paths.transition(year, old, new), paths.services[year, new]
        assert way is not None
        assert service.hours is not None
        study = year.study(service.hours)
        shutdown = forecast.shutdown_cost * (way.action == "retrofit")
        before = NO_LINE if way.action == "new" else standing
        line = way.line.made_of(before)
        details = {}
        if run:
            step = run.first_of(this=1, later=len(set(paths.years[number:])) - 1).capped(SIDE_SOLVE)
            details = _details(step, year, service, line, before)
        years.append(
            RoadmapYear(
                year=first + number,
                cycle_time=float(study.cycle_time()),
                models=year.models,
                action=way.action,
                investment=float(way.money - shutdown),
                shutdown_cost=float(shutdown),
                overtime_hours=float(service.hours),
                overtime_cost=float(service.hours * forecast.overtime_cost),
                running_cost=float(running_cost(study, new.hardware)),
                weight=weight,
                demand=float(sum(model.units_per_year or 0 for model in study.models.values())),
                layout=line.layout,
                **details,
            )
        )
        standing = standing if way.action == "keep" else replace(line, old_numbers=EMPTY)
    return Course(
        present_cost=round(route.cost, 9), split=PresentCosts.of(years), years=tuple(years)
    )


def _details(
    run: Run, year: Year, service: Service, standing: StandingLine, before: StandingLine
) -> dict[str, Any]:
    goal, line = year.goal(service.hours or Fraction(0)), PlannedLine(standing, service.plans)
    study = goal.study
    request = Request(
        study if goal.builds else RunningLine(study, *line).allowed_study(), year.models, before
    )
    design = describe_design(run, request, Outcome("feasible", line, None, 0, 0))
    fix = list_changes(study, design, before) if before else None
    pace = measure_delivery(run, demand_goal(study, year.models), standing, prove=False)[0]
    time = (study.line.hours_per_year or 0) * UNITS_IN_AN_HOUR[study.time_unit.casefold()]
    details = {
        "capacity": float(time) / pace.cycle_time if pace.cycle_time and not pace.hurried else None,
        "changes": fix.changes if fix else (),
        "moves": fix.moves if fix else None,
        **{field: getattr(design, field) for field in ("bill", "assignments", "loads")},
    }
    return details | {"chance": _chance(run, study, standing.untaught, year.models)}


def _chance(run: Run, study: Study, line: StandingLine, models: tuple[str, ...]) -> Chance | None:
    """Return the chance that a year's line builds its models, if the year has any ranges."""
    if not study.uncertain:
        return None
    try:
        trials = run.cached(("draws", study), lambda: Trials(Uncertainty.of(study), DRAWS, 0))
    except InputError:  # The ranges are valid with all the overtime, but not with this year's.
        return None
    trials.judge(run, [line], models)
    return trials.chance(line, models)
