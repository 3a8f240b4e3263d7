"""The rules that make a layout valid, whatever it is to build."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from rald_analysis.line.errors import Fault, InputError, quoted, suggestion
from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.layout import Station
from rald_analysis.line.sections import GEOMETRY
from rald_analysis.line.standing import StandingLine

if TYPE_CHECKING:
    from rald_analysis.line.study import Study

_LIST_TRANSPORTERS = "list the transporters too, as 1, 3, 5 and so on, with the platforms between."


def layout_faults(study: Study, line: StandingLine, name: str = "") -> list[Fault]:
    """Return all that makes a layout invalid. Each key ends in the index of the station's row."""
    return [
        Fault(
            cause, fix, f"layout {quoted(name)}" if name else "layout", key=("layouts", name, row)
        )
        for row, cause, fix in _broken_rules(study, line)
    ]


def require_valid(study: Study, layout: Sequence[Station], name: str = "") -> StandingLine:
    """Return the line that a layout lists, or raise `InputError` with all its faults."""
    if faults := layout_faults(study, line := StandingLine.of(layout), name):
        raise InputError(*faults)
    return line


def _broken_rules(study: Study, line: StandingLine) -> Iterator[tuple[int, str, str]]:
    hardware = line.hardware
    for row, station in enumerate(hardware):
        if station.station != row + 1:
            cause = f"station {station.station} stands where station {row + 1} should."
            skips_odd = all(other.station % 2 == 0 for other in hardware)
            fix = "number the stations 1, 2, 3 and so on, each once."
            yield row, cause, _LIST_TRANSPORTERS if skips_odd else fix
            return
    if not hardware:
        yield 0, "the layout has no stations.", "add a row for each station."
    elif len(hardware) % 2 == 0:
        cause = f"the line has {len(hardware)} stations, so it does not end with a transporter."
        yield (
            len(hardware) - 1,
            cause,
            f"add a last transporter. If these are all platforms, {_LIST_TRANSPORTERS}",
        )
    for row, station in enumerate(hardware):
        beside_doubled = any(other.doubled for other in hardware[max(row - 1, 0) : row + 2])
        for cause, fix in (
            *_track_rules(station, beside_doubled),
            *_room_rules(study, station),
            *_fixture_rules(study, station, line.fixtures.at(station.station)),
            *_tool_rules(study, station),
        ):
            yield row, f"station {line.title(station.station)} {cause}", fix


def _track_rules(station: StationHardware, beside_doubled: bool) -> Iterator[tuple[str, str]]:
    if not station.is_transporter or station.doubled:
        if station.track:
            what = "doubled transporter" if station.is_transporter else "platform"
            yield f"is a {what} with a track.", "only a single transporter has one; remove it."
    elif beside_doubled and not station.track:
        yield "is a single transporter beside a doubled platform.", "give it a track, or double it."


def _room_rules(study: Study, station: StationHardware) -> Iterator[tuple[str, str]]:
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


def _fixture_rules(
    study: Study, station: StationHardware, fixtures: Sequence[str]
) -> Iterator[tuple[str, str]]:
    for task in fixtures:
        if task not in study.tasks or study.tasks[task].kind != GEOMETRY:
            joins = [name for name, own in study.tasks.items() if own.kind == GEOMETRY]
            yield f"has a fixture for {quoted(task)}, which is not a join.", suggestion(task, joins)
        elif station.is_transporter:
            yield f"is a transporter with a fixture for {quoted(task)}.", "move it to a platform."


def _tool_rules(study: Study, station: StationHardware) -> Iterator[tuple[str, str]]:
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
