"""The years of a roadmap: the study of each, and what a line costs to run for one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from rald_analysis.line.changes import NO_TIME_LEFT, with_fixed_handling, with_overrides
from rald_analysis.line.errors import Fault, InputError, listed, quoted, refuse, suggestion
from rald_analysis.line.hardware import Hardware
from rald_analysis.line.numbers import Span
from rald_analysis.line.sections import LINE_PACES, UNITS_IN_AN_HOUR, Forecast, Model
from rald_analysis.line.year_ranges import ranges_in_a_year, unused_ranges_note

if TYPE_CHECKING:
    from rald_analysis.line.study import Study

_MOST_YEARS, _HOURS_IN_A_YEAR = 50, 366 * 24
_SHIFTS = "shift_hours", "shifts_per_day", "days_per_year"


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
    """Return the study of one year, with its own changes and some hours of overtime.

    Dead time and track time stay the times that they are in the study. If the year gives one as a
    percentage, that is of its cycle time without overtime.
    """
    forecast, years = forecast_of(study), years_of(study)
    if year not in years:
        raise refuse(
            f"the roadmap has no year {year}.", f"give one from {years[0]} to {years[-1]}."
        )
    changes = forecast.model_dump(mode="json")["years"].get(str(year), {})
    try:
        if "roadmap" in changes:
            fix = "give a year its own line.hours_per_year, line.availability or prices instead."
            raise InputError(Fault("these terms hold for all years.", fix, key=("roadmap",)))
        stated = changes["line"] if isinstance(changes.get("line"), dict) else {}
        calendar = {key: stated.pop(key) for key in (*_SHIFTS, "hours_per_year") if key in stated}
        hours, shift_hours = _working_time(study, calendar)
        own = with_overrides(_with_volumes(study, year, hours + overtime, shift_hours), changes)
    except InputError as error:
        raise faults_of_year(error, year) from None
    return with_hours(with_fixed_handling(with_hours(own, hours)), hours + overtime)


def faults_of_year(error: InputError, year: int) -> InputError:
    """Return an error whose faults each name the year that they are in."""
    faults = (
        replace(fault, place=f"year {year}, {'.'.join(map(str, fault.key))}")
        for fault in error.faults
    )
    return InputError(*faults)


def with_hours(study: Study, hours: Fraction) -> Study:
    """Return the study of a year with another working time."""
    line = study.line.model_copy(update={"hours_per_year": hours})
    return study.model_copy(update={"line": line})


def _with_volumes(study: Study, year: int, hours: Fraction, shift_hours: Fraction | None) -> Study:
    """Return the study in which a year's volumes and hours replace every other pace and mix."""
    forecast = forecast_of(study)
    line = dict.fromkeys([*LINE_PACES, *_SHIFTS]) | {
        "shift_hours": shift_hours,
        "hours_per_year": hours,
        "availability": forecast.availability or study.line.availability,
    }
    volumes = forecast.volumes[str(year)]
    models = {name: Model(units_per_year=volumes.get(name, Fraction(0))) for name in study.models}
    return study.model_copy(
        update={
            "name": f"{study.name[:90]}, {year}",
            "line": with_fixed_handling(study).line.model_copy(update=line),
            "models": models,
            "roadmap": None,
            "uncertain": ranges_in_a_year(study),
            "assumptions": (*study.assumptions, *filter(None, [unused_ranges_note(study)])),
        }
    )


def _working_time(study: Study, calendar: Mapping[str, Any]) -> tuple[Fraction, Fraction | None]:
    """Return the usual hours of a year that changes the `calendar`, and the length of its shift.

    A year that changes only some figures of the shifts scales the study's hours by them. So
    `roadmap.hours_per_year` keeps counting, also where it differs from the shifts' own product.
    """
    usual = study.line
    hours = forecast_of(study).hours_per_year or usual.yearly_hours
    assert hours  # The study was checked for that.
    if not calendar:
        return hours, usual.shift_hours
    # The figures are read in a study without a demand, which no working time can make invalid.
    idle = dict.fromkeys([*LINE_PACES, "availability", "hours_per_year"])
    idle |= dict.fromkeys(["shifts_per_day", "days_per_year"] * ("hours_per_year" in calendar))
    line = usual.model_copy(
        update=idle | {"cycle_time": Fraction(1), "dead_time": Span(Fraction(0))}
    )
    plain = {"line": line, "models": dict.fromkeys(study.models, Model()), "roadmap": None}
    own = with_overrides(study.model_copy(update=plain), {"line": calendar}).line
    given = [key for key in _SHIFTS if calendar.get(key) is not None]
    unknown = [key for key in given if getattr(usual, key) is None]
    if own.hours_per_year or unknown or len(given) == len(_SHIFTS):
        if not own.yearly_hours:
            cause = "the study has no such figure to compare, so the year's hours are not known."
            fix = "give the year hours_per_year; or shift_hours, shifts_per_day and days_per_year."
            raise InputError(Fault(cause, fix, key=("line", unknown[0])))
        return own.yearly_hours, own.shift_hours
    for key in given:
        hours *= getattr(own, key) / getattr(usual, key)
    return hours, own.shift_hours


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


def running_cost(study: Study, hardware: Hardware) -> Fraction:
    """Return what all the robots and cells of a line cost to run for a year."""
    total = Fraction(0)
    for station in hardware:
        robots = station.robots or ({"": 1} if station.is_transporter else {})
        in_a_cell = sum(count * robot_per_year(study, tool) for tool, count in robots.items())
        total += station.cells * (in_a_cell + (study.costs.cell_per_year or 0))
    return total


def has_running_costs(study: Study) -> bool:
    """Tell whether any robot or cell costs money to run."""
    tools = (robot_per_year(study, tool) for tool in ("", *study.equipment))
    return bool(study.costs.cell_per_year) or any(tools)
