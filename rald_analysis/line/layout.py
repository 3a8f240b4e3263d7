"""A layout: the hardware of a line, station by station."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

from immutabledict import immutabledict
from pydantic import field_validator

from rald_analysis.line import limits
from rald_analysis.line.errors import Fault, InputError, quoted, suggestion
from rald_analysis.line.fields import EMPTY, Flag, Frozen, Named, whole

if TYPE_CHECKING:
    from rald_analysis.line.study import Study


class Station(Frozen):
    """One station. `robots` counts the robots of each cell by tool.

    Odd stations are transporters; one without a tool has no entry in `robots`.
    """

    station: Annotated[int, whole(1, limits.STATIONS)]
    cells: Annotated[int, whole(1, 2)] = 1
    track: Flag = False
    robots: Named[Annotated[int, whole(0, limits.ROBOTS_PER_CELL)]] = EMPTY

    @field_validator("robots")
    @classmethod
    def _drop_zeros(cls, robots: dict[str, int]) -> immutabledict[str, int]:
        return immutabledict({tool: count for tool, count in robots.items() if count})

    @property
    def is_transporter(self) -> bool:
        return self.station % 2 == 1

    @property
    def doubled(self) -> bool:
        return self.cells == 2

    @property
    def robots_per_cell(self) -> int:
        return 1 if self.is_transporter else sum(self.robots.values())


Layout = tuple[Station, ...]


class Counts(Frozen):
    """The counts of the paper's Table 6."""

    robots: int
    stations: int
    doubled: int
    tracks: int

    @classmethod
    def of(cls, layout: Layout) -> Counts:
        return cls(
            robots=sum(station.cells * station.robots_per_cell for station in layout),
            stations=len(layout),
            doubled=sum(station.doubled for station in layout),
            tracks=sum(station.track for station in layout),
        )


def layout_faults(study: Study, layout: Sequence[Station], name: str = "") -> list[Fault]:
    """All that makes a layout invalid. Each key ends in the index of the station's row."""
    return [
        Fault(
            cause, fix, f"layout {quoted(name)}" if name else "layout", key=("layouts", name, row)
        )
        for row, cause, fix in _broken_rules(study, layout)
    ]


def require_valid(study: Study, layout: Sequence[Station], name: str = "") -> Layout:
    if faults := layout_faults(study, layout, name):
        raise InputError(*faults)
    return tuple(layout)


def _broken_rules(study: Study, layout: Sequence[Station]) -> Iterator[tuple[int, str, str]]:
    for row, station in enumerate(layout):
        if station.station != row + 1:
            cause = f"station {station.station} stands where station {row + 1} should."
            yield row, cause, "number the stations 1, 2, 3 and so on, each once."
            return
    if not layout:
        yield 0, "the layout has no stations.", "add a row for each station."
    elif len(layout) % 2 == 0:
        cause = f"the line has {len(layout)} stations, so it does not end with a transporter."
        yield len(layout) - 1, cause, "add a last transporter."
    for row, station in enumerate(layout):
        beside_doubled = any(other.doubled for other in layout[max(row - 1, 0) : row + 2])
        for cause, fix in (*_track_rules(station, beside_doubled), *_robot_rules(study, station)):
            yield row, f"station {station.station} {cause}", fix


def _track_rules(station: Station, beside_doubled: bool) -> Iterator[tuple[str, str]]:
    if not station.is_transporter or station.doubled:
        if station.track:
            what = "doubled transporter" if station.is_transporter else "platform"
            yield f"is a {what} with a track.", "only a single transporter has one; remove it."
    elif beside_doubled and not station.track:
        yield "is a single transporter beside a doubled platform.", "give it a track, or double it."


def _robot_rules(study: Study, station: Station) -> Iterator[tuple[str, str]]:
    most = 1 if station.is_transporter else study.line.max_robots_per_cell
    if (count := sum(station.robots.values())) > most:
        yield f"has {count} robots in a cell, which holds {most}.", "give the robots per cell."
    for tool in station.robots:
        equipment = study.equipment.get(tool)
        if equipment is None:
            yield f"has unknown equipment {quoted(tool)}.", suggestion(tool, study.equipment)
        elif equipment.price(station.is_transporter) is None:
            price = "transporter_cost" if station.is_transporter else "platform_cost"
            yield f"has {quoted(tool)}, which has no {price}.", f"move it, or give it a {price}."
        elif equipment.stations and station.station not in equipment.stations:
            yield f"is not among the stations of {quoted(tool)}.", "move it, or allow the station."
