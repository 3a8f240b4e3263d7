"""The layouts that differ from a given one by one thing, such as a robot."""

from __future__ import annotations

from collections.abc import Iterator

from immutabledict import immutabledict

from rald_analysis.line.layout import Layout, Station
from rald_analysis.line.study import Study


def smaller(layout: Layout) -> Iterator[Layout]:
    """Yield the layouts with one robot, one cell or the last two stations fewer."""
    for station in layout:
        if station.doubled:
            yield _changed(layout, station, cells=1)
        for tool in station.robots:
            yield _with_robots(layout, station, tool, -1)
    if len(layout) > 1:
        yield with_tracks(layout[:-2])


def larger(study: Study, layout: Layout) -> Iterator[Layout]:
    """Yield the layouts with one more robot, cell or platform. Some may break the study's rules."""
    for station in layout:
        if not station.doubled:
            yield _changed(layout, station, cells=2)
        for tool in study.equipment:
            yield _with_robots(layout, station, tool, 1)
    for tool in study.equipment:
        platform = Station(station=len(layout) + 1, robots={tool: 1})
        yield (*layout, platform, Station(station=len(layout) + 2))


def _with_robots(layout: Layout, station: Station, tool: str, more: int) -> Layout:
    counts = {**station.robots, tool: station.robots.get(tool, 0) + more}
    return _changed(layout, station, robots=immutabledict({t: n for t, n in counts.items() if n}))


def _changed(layout: Layout, station: Station, **change: object) -> Layout:
    return with_tracks(tuple(s.model_copy(update=change) if s is station else s for s in layout))


def with_tracks(layout: Layout) -> Layout:
    """Give a track to just those transporters that need one."""

    def needs_one(row: int) -> bool:
        beside = any(station.doubled for station in layout[max(row - 1, 0) : row + 2])
        return row % 2 == 0 and not layout[row].doubled and beside

    return tuple(s.model_copy(update={"track": needs_one(row)}) for row, s in enumerate(layout))
