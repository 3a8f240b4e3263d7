"""The sections of a study: the line, the prices, the equipment, the models and the tasks."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, model_validator

from rald_analysis.line import limits
from rald_analysis.line.fields import (
    EMPTY,
    Amount,
    Flag,
    Frozen,
    Kind,
    Kinds,
    Margin,
    MixShare,
    Named,
    Names,
    Override,
    Positive,
    Rate,
    Share,
    StationNumbers,
    Text,
    TimeSpan,
    keyed_by_stations,
    station_numbers,
    whole,
)
from rald_analysis.line.numbers import Span

FORMAT = 1


GEOMETRY = "geometry"


SINGLE_MODEL = "Model"


UNITS_IN_AN_HOUR = {
    "ms": 3_600_000,
    **dict.fromkeys(("s", "sec", "second", "seconds"), 3600),
    "cmin": 6000,
    **dict.fromkeys(("min", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hour", "hours"), 1),
}


class Pace(Frozen):
    """How fast units leave the line: a cycle time, or the demand that sets one."""

    cycle_time: Positive | None = None
    units_per_hour: Positive | None = None
    units_per_shift: Positive | None = None


class Model(Pace):
    """A vehicle model. Its own pace is the one that it runs at.

    `volume` is how many of it a shift must make, and `units_per_year` how many a year must.
    """

    share: MixShare | None = None
    volume: Amount | None = None
    units_per_year: Amount | None = None

    @property
    def has_own_pace(self) -> bool:
        return any(getattr(self, key) is not None for key in Pace.model_fields)


DesignFor = Literal["each model", "mix", "output", "mix output"]
LINE_PACES = (*Pace.model_fields, "units_per_year")
"""The keys that set the line's pace. One of them is given, unless the models have volumes."""


class Line(Pace):
    units_per_year: Positive | None = None
    shift_hours: Positive | None = None
    shifts_per_day: Positive | None = None
    days_per_year: Positive | None = None
    hours_per_year: Positive | None = None
    design_for: (
        Annotated[DesignFor, BeforeValidator(lambda words: " ".join(str(words).lower().split()))]
        | None
    ) = None
    availability: Share | None = None
    dead_time: TimeSpan = Span(Fraction(0))
    track_time: TimeSpan = Span(Fraction(0))
    max_stations: Annotated[int, whole(1, limits.STATIONS)] | None = None
    max_robots_per_cell: Annotated[int, whole(1, limits.ROBOTS_PER_CELL)] = 1
    max_robots_at: Annotated[
        Named[Annotated[int, whole(0, limits.ROBOTS_PER_CELL)]], AfterValidator(keyed_by_stations)
    ] = EMPTY
    transporter_time_factor: Positive = Fraction(1)
    task_time_factor: Positive = Fraction(1)
    margin: Margin = Fraction(0)
    changeover_time: Amount = Fraction(0)
    mtbf: Positive | None = None
    mttr: Positive | None = None
    parallel_stations: Flag = True
    robot_loads: Annotated[
        Literal["pooled", "per-robot", "scheduled"],
        BeforeValidator(lambda word: str(word).strip().lower()),
    ] = "pooled"

    @property
    def task_factor(self) -> Fraction:
        """On every task time, with the margin."""
        return self.task_time_factor * (1 + self.margin)

    @property
    def yearly_hours(self) -> Fraction | None:
        """The hours in which the line is meant to run in a year, if the study gives them."""
        if self.shift_hours and self.shifts_per_day and self.days_per_year:
            return self.shift_hours * self.shifts_per_day * self.days_per_year
        return self.hours_per_year

    @property
    def tight_stations(self) -> Mapping[int, int]:
        """The stations that `max_robots_at` names, with their limits."""
        return _by_station(self.max_robots_at)

    def most_robots(self, station: int) -> int:
        """Return the most robots with tools that one cell of a station may hold."""
        usual = 1 if station % 2 else self.max_robots_per_cell
        return min(self.tight_stations.get(station, usual), usual) if self.max_robots_at else usual


@functools.lru_cache(maxsize=16)
def _by_station(limits_at: Mapping[str, int]) -> dict[int, int]:
    highest_first = sorted(limits_at.items(), key=lambda item: -item[1])
    return {number: most for key, most in highest_first for number in station_numbers(key)}


class Costs(Frozen):
    platform: Amount
    track_motion: Amount
    transporter: Amount
    robot: Amount | None = None
    move_robot: Amount | None = None
    change_tool: Amount | None = None
    insert_stations: Amount | None = None
    remove_track: Amount | None = None
    buffer: Amount | None = None
    fixture: Amount | None = None
    move_task: Amount | None = None
    robot_per_year: Amount | None = None
    cell_per_year: Amount | None = None

    @property
    def fees(self) -> tuple[Fraction | None, ...]:
        """The prices of the changes by which a retrofit does more than add."""
        return self.move_robot, self.change_tool, self.insert_stations, self.remove_track

    @property
    def allow_rearranging(self) -> bool:
        return any(fee is not None for fee in self.fees)


class Equipment(Frozen):
    """A robot with its tool."""

    kinds: Kinds
    platform_cost: Amount | None = None
    transporter_cost: Amount | None = None
    time_factor: Positive = Fraction(1)
    robot: Amount | None = None
    stations: StationNumbers | None = None
    mtbf: Positive | None = None
    mttr: Positive | None = None
    robot_per_year: Amount | None = None

    def price(self, at_transporter: bool) -> Fraction | None:
        return self.transporter_cost if at_transporter else self.platform_cost


class Work(Frozen):
    """What one task amounts to on one model."""

    copies: Annotated[int, whole(0, limits.COPIES)] = 1
    duration: Amount
    duration_on: Named[Amount] = EMPTY
    also_after: Names = ()


class Task(Frozen):
    kind: Kind
    description: Text = ""
    predecessors: Names = ()
    incompatible: Names = ()
    together: Names = ()
    single_station: Flag = False
    stations: StationNumbers | None = None
    current_station: Names = ()
    """Where it runs on the installed line today, by the stations' numbers or names."""
    fixture_cost: Amount | None = None
    work: Named[Work] = EMPTY

    def after(self, model: str) -> tuple[str, ...]:
        """Return its predecessors in one model."""
        work = self.work.get(model)
        return self.predecessors + work.also_after if work else self.predecessors


class Forecast(Frozen):
    """The section `[roadmap]`: the volumes by year and model, and what money costs over time.

    `years` holds a year's other changes, as a scenario does.
    """

    volumes: Named[Named[Amount]]
    hours_per_year: Positive | None = None
    availability: Share | None = None
    discount_rate: Margin = Fraction(0)
    retrofit_premium: Rate = Fraction(0)
    shutdown_cost: Amount = Fraction(0)
    overtime_hours: Amount = Fraction(0)
    overtime_cost: Amount = Fraction(0)
    years: Named[Named[Override]] = EMPTY

    @model_validator(mode="before")
    @classmethod
    def _gather_years(cls, given: Any) -> Any:
        """Take `[roadmap.2029]` for `[roadmap.years.2029]`."""
        if not (
            isinstance(given, Mapping) and isinstance(years := given.get("years", {}), Mapping)
        ):
            return given
        own = {key: value for key, value in given.items() if str(key).isdecimal()}
        return {k: v for k, v in given.items() if k not in own} | {"years": {**years, **own}}
