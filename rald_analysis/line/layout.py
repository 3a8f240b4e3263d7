"""A layout: the hardware of a line, station by station."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

from immutabledict import immutabledict
from pydantic import Field, field_validator

from rald_analysis.line import limits
from rald_analysis.line.errors import Fault, InputError, quoted, suggestion
from rald_analysis.line.fields import EMPTY, Flag, Frozen, Named, Names, Text, whole
from rald_analysis.line.sections import GEOMETRY

if TYPE_CHECKING:
    from rald_analysis.line.study import Study

_LIST_TRANSPORTERS = "list the transporters too, as 1, 3, 5 and so on, with the platforms between."


class Station(Frozen):
    """One station of a line. A layout is a tuple of these.

    Attributes:
        station: Its number, from 1. Odd stations are transporters, and even ones are platforms.
        cells: 2 if it is doubled, and otherwise 1.
        track: Whether a single transporter runs on a track, to serve a doubled neighbour.
        robots: The robots in each cell, by their tool. A transporter that only handles parts has
            none.
        name: The plant's name for it.
        buffer: The number of buffer places after it.
        was: Its old number, after a retrofit that inserted stations.
        fixtures: The joins that it has a fixture for. A layout that lists none at any station has
            them wherever they are needed.
        taught: In a retrofit that pays for moves, which of today's tasks its robots may do.
        installed: Whether it is part of the line on which the study's tasks run today. Results
            set this, to tell that line from another with the same robots.

    Example:
        >>> import rald_analysis as rald
        >>> rald.Station(station=2, cells=2, robots={"weld": 3}).robots_per_cell
        3
    """

    station: Annotated[int, whole(1, limits.STATIONS)]
    cells: Annotated[int, whole(1, 2)] = 1
    track: Flag = False
    robots: Named[Annotated[int, whole(0, limits.ROBOTS_PER_CELL)]] = EMPTY
    name: Text = Field(default="", exclude_if=lambda name: not name)
    buffer: Annotated[int, whole(0, limits.BUFFER)] = Field(default=0, exclude_if=lambda n: not n)
    was: Annotated[int, whole(1, limits.STATIONS)] | None = Field(
        default=None, exclude_if=lambda n: not n
    )

    fixtures: Names | None = Field(default=None, exclude_if=lambda tasks: tasks is None)
    taught: Names | None = Field(default=None, exclude_if=lambda tasks: tasks is None)
    installed: Flag = Field(default=False, exclude_if=lambda installed: not installed)

    @field_validator("robots")
    @classmethod
    def _drop_zeros(cls, robots: dict[str, int]) -> immutabledict[str, int]:
        return immutabledict({tool: count for tool, count in robots.items() if count})

    @property
    def title(self) -> str:
        return f"{self.station} ({self.name})" if self.name else str(self.station)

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


def old_stations(layout: Layout, installed: Layout) -> list[Station | None]:
    """Return for each station of a retrofitted line the installed one that it is made of."""
    if any(station.was for station in layout):
        by_number = {old.station: old for old in installed}
        return [by_number.get(station.was or 0) for station in layout]
    return [installed[row] if row < len(installed) else None for row in range(len(layout))]


def bare(layout: Layout, *, with_history: bool = False) -> Layout:
    """Strip a layout of its names and buffers. `with_history` keeps each station's old number."""
    cleared = {"name": "", "buffer": 0, "installed": False}
    cleared |= {} if with_history else {"was": None}
    return tuple(station.model_copy(update=cleared) for station in layout)


def robots_only(layout: Layout) -> Layout:
    """Strip a layout of its fixtures, and of the tasks that its robots are taught."""
    return tuple(s.model_copy(update={"fixtures": None, "taught": None}) for s in layout)


def untaught(layout: Layout) -> Layout:
    """Strip a layout of the tasks that its robots are taught, so that they may do any."""
    return tuple(station.model_copy(update={"taught": None}) for station in layout)


def without_old_numbers(layout: Layout) -> Layout:
    """Strip a layout of the numbers that its stations had before a retrofit."""
    return tuple(station.model_copy(update={"was": None}) for station in layout)


def marked(layout: Layout, *, installed: bool) -> Layout:
    """Say of each station whether it is part of the line on which the tasks run today."""
    return tuple(station.model_copy(update={"installed": installed}) for station in layout)


def lists_fixtures(layout: Layout) -> bool:
    return any(station.fixtures is not None for station in layout)


def is_taught(layout: Layout) -> bool:
    """Tell whether a layout says which of today's tasks its robots are taught."""
    return any(station.taught is not None for station in layout)


def with_old_names(layout: Layout, installed: Layout) -> Layout:
    """Give the stations of a retrofitted line their old names, and at least their old buffers.

    The result is a design, so it is never marked as the installed line.
    """
    layout = marked(layout, installed=False)
    return tuple(
        new.model_copy(update={"name": old.name, "buffer": max(new.buffer, old.buffer)})
        if old
        else new
        for new, old in zip(layout, old_stations(layout, installed), strict=True)
    )


class Counts(Frozen):
    """The size of a line, as in the paper's Table 6.

    Attributes:
        robots: The robots in all cells, with the transporters.
        stations: The stations.
        doubled: The doubled ones among them.
        tracks: The tracks.
    """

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
    """Return all that makes a layout invalid. Each key ends in the index of the station's row."""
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
            skips_odd = all(other.station % 2 == 0 for other in layout)
            fix = "number the stations 1, 2, 3 and so on, each once."
            yield row, cause, _LIST_TRANSPORTERS if skips_odd else fix
            return
    if not layout:
        yield 0, "the layout has no stations.", "add a row for each station."
    elif len(layout) % 2 == 0:
        cause = f"the line has {len(layout)} stations, so it does not end with a transporter."
        yield (
            len(layout) - 1,
            cause,
            f"add a last transporter. If these are all platforms, {_LIST_TRANSPORTERS}",
        )
    for row, station in enumerate(layout):
        beside_doubled = any(other.doubled for other in layout[max(row - 1, 0) : row + 2])
        for cause, fix in (*_track_rules(station, beside_doubled), *_robot_rules(study, station)):
            yield row, f"station {station.title} {cause}", fix


def _track_rules(station: Station, beside_doubled: bool) -> Iterator[tuple[str, str]]:
    if not station.is_transporter or station.doubled:
        if station.track:
            what = "doubled transporter" if station.is_transporter else "platform"
            yield f"is a {what} with a track.", "only a single transporter has one; remove it."
    elif beside_doubled and not station.track:
        yield "is a single transporter beside a doubled platform.", "give it a track, or double it."


def _robot_rules(study: Study, station: Station) -> Iterator[tuple[str, str]]:
    count, most = sum(station.robots.values()), study.line.max_robots_per_cell
    if station.is_transporter and count > 1:
        cause = f"has {count} robots, but odd stations are transporters, which are one robot."
        yield cause, _LIST_TRANSPORTERS
    elif (room := study.line.most_robots(station.station)) < count <= most:
        cause = f"has {count} robots in a cell, and line.max_robots_at gives it room for {room}."
        yield cause, "take a robot out, or raise that limit."
    elif count > most:
        cause = f"has {count} robots in a cell, and line.max_robots_per_cell is {most}."
        yield cause, "give the robots of one cell, or raise that limit."
    joins = (
        [name for name, task in study.tasks.items() if task.kind == GEOMETRY]
        if station.fixtures
        else []
    )
    for task in station.fixtures or ():
        if task not in joins:
            yield f"has a fixture for {quoted(task)}, which is no join.", suggestion(task, joins)
        elif station.is_transporter:
            yield f"is a transporter with a fixture for {quoted(task)}.", "move it to a platform."
    for tool in station.robots:
        equipment = study.equipment.get(tool)
        if equipment is None:
            yield f"has unknown equipment {quoted(tool)}.", suggestion(tool, study.equipment)
        elif equipment.price(station.is_transporter) is None:
            parity, sort = (
                ("odd", "transporter") if station.is_transporter else ("even", "platform")
            )
            cause = f"has {quoted(tool)}, which has no {sort}_cost; {parity} stations are {sort}s."
            yield cause, f"move it, or give it a {sort}_cost."
        elif equipment.stations and station.station not in equipment.stations:
            yield f"is not among the stations of {quoted(tool)}.", "move it, or allow the station."


def hardware(layout: Layout) -> tuple[object, ...]:
    """Return a key that is equal for layouts that look alike.

    They need not allow the same plans, so no verdict is shared by this key. See `capability`.
    """
    return tuple(
        (s.cells, s.track, s.robots, s.buffer, frozenset(s.fixtures or ())) for s in layout
    )


def capability(layout: Layout) -> tuple[object, ...]:
    """Return a key that is equal only for layouts that allow the same plans, at the same pace."""
    return hardware(layout), lists_fixtures(layout), tuple(station.taught for station in layout)
