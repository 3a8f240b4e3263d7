"""The table of which robots may do which task.

The solvers' fills, bounds and models read this table, and never the rules behind it. The verifier
does not read it: it states each rule again, so that a mistake here cannot reach a user.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from rald_analysis.line import limits
from rald_analysis.line.anchors import Anchor, AnchorKind
from rald_analysis.line.hardware import Robot, ToolMount
from rald_analysis.line.sections import GEOMETRY, Task
from rald_analysis.line.study import Study

ALL_STATIONS = frozenset(range(1, limits.STATIONS + 1))


class Permission(NamedTuple):
    """The robots that may do one task, on any line. Their time is not considered here.

    Attributes:
        mounts: The tools that can do it, on platforms and on transporters.
        stations: The stations at which it may run.
        in_doubled: Whether it may run at a doubled station.
        robots: If any robot of a station is listed, only the listed ones there may do the task.
            This binds only where each robot has its own time.
        anchored_by: The anchor that has narrowed its stations, for explanations.
    """

    mounts: tuple[ToolMount, ...]
    stations: frozenset[int] = ALL_STATIONS
    in_doubled: bool = True
    robots: frozenset[Robot] = frozenset()
    anchored_by: AnchorKind | None = None

    def allows(self, station: int, tool: str, robot: int | None, *, doubled: bool) -> bool:
        """Tell whether a robot may do the task. With no `robot`, whether any with that tool may."""
        if not self._includes(station) or (doubled and not self.in_doubled):
            return False
        listed = self.robots and [each for each in self.robots if each.station == station]
        return (tool, station % 2 == 1) in self.mounts and (
            not listed or any(each.tool == tool and robot in (None, each.number) for each in listed)
        )

    def _includes(self, station: int) -> bool:
        # The search also asks about stations just past the longest line.
        return station in self.stations or not self.names_stations

    @property
    def names_stations(self) -> bool:
        """Whether the task is limited to certain stations."""
        return len(self.stations) < len(ALL_STATIONS)

    @property
    def last_named_station(self) -> int:
        """The highest station that this permission names, or 0 if it names none."""
        named = self.stations if self.names_stations else ()
        return max([0, *named, *(robot.station for robot in self.robots)])

    def at(self, station: int) -> Hashable:
        """Return a key: stations of one type with equal keys allow the task the same robots."""
        return self._includes(station), frozenset(r for r in self.robots if r.station == station)

    def anchored(self, anchor: Anchor) -> Permission:
        """Narrow the permission to the stations of an anchor."""
        stations = self.stations & anchor.stations
        return self._replace(stations=stations, anchored_by=self.anchored_by or anchor.kind)


def permissions_of(study: Study, anchors: Iterable[Anchor] = ()) -> dict[str, Permission]:
    """Return the permission of each task, limited to the stations of its `anchors`."""
    table = {name: _permission(study, task) for name, task in study.tasks.items()}
    for anchor in anchors:
        table[anchor.task] = table[anchor.task].anchored(anchor)
    return table


def _permission(study: Study, task: Task) -> Permission:
    is_join = task.kind == GEOMETRY  # Only a single platform can hold a join's fixture.
    mounts = tuple(
        ToolMount(tool, at_transporter)
        for tool, equipment in study.equipment.items()
        if task.kind in equipment.kinds
        for at_transporter in ((False,) if is_join else (False, True))
        if equipment.price(at_transporter) is not None
    )
    stations = frozenset(task.stations) if task.stations else ALL_STATIONS
    return Permission(mounts, stations, in_doubled=not (is_join or task.single_station))
