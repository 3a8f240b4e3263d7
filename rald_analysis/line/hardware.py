"""Hardware: the cells, tracks and robots of a line. It is what the search designs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from rald_analysis.line.fields import EMPTY


class StationHardware(NamedTuple):
    """One station. `robots` counts those of one cell by their tool, and holds no zeros."""

    station: int
    cells: int = 1
    track: bool = False
    robots: Mapping[str, int] = EMPTY

    @property
    def is_transporter(self) -> bool:
        return self.station % 2 == 1

    @property
    def doubled(self) -> bool:
        return self.cells == 2

    @property
    def robots_per_cell(self) -> int:
        """A transporter counts as one robot, also without a tool."""
        return 1 if self.is_transporter else sum(self.robots.values())


Hardware = tuple[StationHardware, ...]


class ToolMount(NamedTuple):
    """A tool, on a platform robot or on a transporter."""

    tool: str
    at_transporter: bool


class Robot(NamedTuple):
    """One robot with a tool. In a doubled station, it stands for its twin in the other cell too.

    `number` counts from 1 among the robots of the cell that hold the same tool.
    """

    station: int
    tool: str
    number: int


def robots_of(station: StationHardware) -> Iterator[Robot]:
    """Yield the robots of one cell of a station."""
    for tool, count in station.robots.items():
        yield from (Robot(station.station, tool, number) for number in range(1, count + 1))
