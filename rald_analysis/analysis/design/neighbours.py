"""The layouts that differ from a given one by one thing, such as a robot."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from immutabledict import immutabledict

from rald_analysis.line.hardware import StationHardware
from rald_analysis.line.layout_rules import layout_faults
from rald_analysis.line.standing import StandingLine
from rald_analysis.line.study import Study
from rald_analysis.line.verify_hardware import verify_hardware


def is_allowed(study: Study, line: StandingLine, installed: StandingLine) -> bool:
    """Tell whether the study's rules allow a layout, as a retrofit if a line is `installed`."""
    return not (layout_faults(study, line) or verify_hardware(study, line, installed))


def smaller(line: StandingLine) -> Iterator[StandingLine]:
    """Yield the lines with one robot, one cell or the last two stations fewer."""
    for station in line.hardware:
        if station.doubled:
            yield _with_cells(line, station, 1)
        for tool in station.robots:
            yield _with_robots(line, station, tool, -1)
    if len(line) > 1:
        yield line.with_hardware(with_tracks(line.hardware[:-2]))


def larger(study: Study, line: StandingLine) -> Iterator[StandingLine]:
    """Yield the lines with one more robot, cell or platform. Some may break the study's rules."""
    for station in line.hardware:
        if not station.doubled:
            yield _with_cells(line, station, 2)
        for tool in study.equipment:
            yield _with_robots(line, station, tool, 1)
    for tool in study.equipment:
        platform = StationHardware(len(line) + 1, robots=immutabledict({tool: 1}))
        yield line.with_hardware([*line.hardware, platform, StationHardware(len(line) + 2)])


def spread(line: StandingLine) -> Iterator[StandingLine]:
    """Yield the lines in which one robot has left a single, shared cell for an empty platform.

    Any robot that fails stops its whole cell, so the same robots may make more when they are apart.
    """
    platforms = [station for station in line.hardware if not station.is_transporter]
    shared = (s for s in platforms if not s.doubled and sum(s.robots.values()) > 1)
    for source, target in itertools.product(shared, (s for s in platforms if not s.robots)):
        for tool in source.robots:
            yield line.with_robots(source.station, tool, -1).with_robots(target.station, tool, 1)


def _with_robots(
    line: StandingLine, station: StationHardware, tool: str, more: int
) -> StandingLine:
    changed = line.with_robots(station.station, tool, more)
    return changed.with_hardware(with_tracks(changed.hardware))


def _with_cells(line: StandingLine, station: StationHardware, cells: int) -> StandingLine:
    stations = [s._replace(cells=cells) if s is station else s for s in line.hardware]
    return line.with_hardware(with_tracks(stations))


def with_tracks(stations: Sequence[StationHardware]) -> Iterator[StationHardware]:
    """Yield the stations with a track on each transporter that needs one, and on no other."""
    for row, station in enumerate(stations):
        beside = any(other.doubled for other in stations[max(row - 1, 0) : row + 2])
        yield station._replace(track=station.is_transporter and not station.doubled and beside)
