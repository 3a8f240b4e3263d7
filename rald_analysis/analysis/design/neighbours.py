"""The layouts that differ from a given one by one thing, such as a robot."""

from __future__ import annotations

from collections.abc import Iterator

from immutabledict import immutabledict

from rald_analysis.line.layout import Layout, Station, layout_faults
from rald_analysis.line.study import Study
from rald_analysis.line.verify import verify_hardware


def is_allowed(study: Study, layout: Layout, installed: Layout) -> bool:
    """Tell whether the study's rules allow a layout, as a retrofit if a line is `installed`."""
    return not (layout_faults(study, layout) or verify_hardware(study, layout, installed))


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
    """Return the layout with a track on each transporter that needs one, and on no other."""

    def needs_one(row: int) -> bool:
        beside = any(station.doubled for station in layout[max(row - 1, 0) : row + 2])
        return row % 2 == 0 and not layout[row].doubled and beside

    return tuple(s.model_copy(update={"track": needs_one(row)}) for row, s in enumerate(layout))
