"""The years of a roadmap: the study of each, and what a line costs to run for one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from rald_analysis.line.changes import NO_TIME_LEFT, with_fixed_handling, with_overrides
from rald_analysis.line.errors import Fault, InputError, listed, quoted, refuse, suggestion
from rald_analysis.line.layout import Layout
from rald_analysis.line.numbers import exact
from rald_analysis.line.sections import LINE_PACES, UNITS_IN_AN_HOUR, Forecast, Model

if TYPE_CHECKING:
    from rald_analysis.line.study import Study

_MOST_YEARS, _HOURS_IN_A_YEAR = 50, 366 * 24


def forecast_of(study: Study) -> Forecast:
    """Return the study's `[roadmap]`, or say how to give one."""
    if study.roadmap is None:
        fix = 'add [roadmap] with volumes = "volumes.csv": units a year, by year and model.'
        raise refuse("the study has no volumes by year.", fix)
    return study.roadmap


def years_of(study: Study) -> list[int]:
    """Return the years of the study's roadmap, in order."""
    return sorted(map(int, forecast_of(study).volumes))


def in_year(study: Study, year: int, overtime: Fraction = Fraction(0)) -> Study:
    """Return the study of one year. Its dead time and track time stay the times that they are."""
    forecast, years = forecast_of(study), years_of(study)
    if year not in years:
        raise refuse(
            f"the roadmap has no year {year}.", f"give one from {years[0]} to {years[-1]}."
        )
    hours, volumes = forecast.hours_per_year or study.line.yearly_hours, forecast.volumes[str(year)]
    line = dict.fromkeys([*LINE_PACES, "shifts_per_day", "days_per_year"]) | {
        "hours_per_year": hours,
        "availability": forecast.availability or study.line.availability,
    }
    models = {name: Model(units_per_year=volumes.get(name, Fraction(0))) for name in study.models}
    update = {"line": with_fixed_handling(study).line.model_copy(update=line), "models": models}
    own = study.model_copy(update=update | {"roadmap": None, "name": f"{study.name[:90]}, {year}"})
    changes = forecast.model_dump(mode="json")["years"].get(str(year), {})
    if overtime and isinstance(stated := changes.setdefault("line", {}), dict):
        stated["hours_per_year"] = exact(stated.get("hours_per_year", hours)) + overtime
    try:
        return with_overrides(own, changes)
    except InputError as error:
        faults = (
            replace(fault, place=f"year {year}, {'.'.join(map(str, fault.key))}")
            for fault in error.faults
        )
        raise InputError(*faults) from None


def leaves_no_time(error: InputError) -> bool:
    """Tell whether a year was refused only because its cycle is no longer than the dead time."""
    return all(fault.key == NO_TIME_LEFT for fault in error.faults)


def forecast_faults(study: Study) -> Iterator[Fault]:
    """Check that the forecast has a run of years, known models and a working time."""
    if (forecast := study.roadmap) is None:
        return
    key, names = ("roadmap", "volumes"), list(forecast.volumes)
    if bad := [
        name
        for name in names
        if not (name.isascii() and name.isdecimal() and len(name) == 4 and name[0] != "0")
    ]:
        yield Fault(f"{quoted(bad[0])} is no year.", "write it like 2027.", key=key)
        return
    if not 0 < len(names) <= _MOST_YEARS:
        yield Fault(f"it has {len(names)} years.", f"give 1 to {_MOST_YEARS}.", key=key)
        return
    if gaps := [str(y) for y in range(int(min(names)), int(max(names))) if str(y) not in names]:
        yield Fault(f"there are no volumes for {listed(gaps, 6)}.", "give every year.", key=key)
    for year, volumes in forecast.volumes.items():
        for model in (model for model in volumes if model not in study.models):
            cause = f"{year} has a volume for {quoted(model)}, which is no model of the study."
            yield Fault(cause, suggestion(model, study.models), key=key)
        if not any(volumes.values()):
            yield Fault(
                f"no model has a volume in {year}.", "give one, or remove the year.", key=key
            )
    for year in (year for year in forecast.years if year not in names):
        fix = f"use one from {min(names)} to {max(names)}."
        yield Fault(f"the volumes have no year {quoted(year)}.", fix, key=("roadmap", "years"))
    hours = forecast.hours_per_year or study.line.yearly_hours
    if not hours or hours + forecast.overtime_hours > _HOURS_IN_A_YEAR:
        cause = "a year has fewer hours." if hours else "the working time of a year is missing."
        fix = "give roadmap.hours_per_year; or line.shift_hours, shifts_per_day and days_per_year."
        yield Fault(cause, fix, key=("roadmap", "hours_per_year"))
    if study.time_unit.casefold() not in UNITS_IN_AN_HOUR:
        fix = 'set time_unit to "s", "min", "cmin", "ms" or "h".'
        yield Fault("volumes need the unit of the task times.", fix, key=("time_unit",))


def robot_per_year(study: Study, tool: str = "") -> Fraction:
    """Return what a robot costs to run for a year: one with a tool, or one that only handles."""
    own = study.equipment[tool].robot_per_year if tool else None
    return (study.costs.robot_per_year if own is None else own) or Fraction(0)


def running_cost(study: Study, layout: Layout) -> Fraction:
    """Return what all the robots and cells of a layout cost to run for a year."""
    total = Fraction(0)
    for station in layout:
        robots = station.robots or ({"": 1} if station.is_transporter else {})
        in_a_cell = sum(count * robot_per_year(study, tool) for tool, count in robots.items())
        total += station.cells * (in_a_cell + (study.costs.cell_per_year or 0))
    return total


def has_running_costs(study: Study) -> bool:
    """Tell whether any robot or cell costs money to run."""
    tools = (robot_per_year(study, tool) for tool in ("", *study.equipment))
    return bool(study.costs.cell_per_year) or any(tools)
