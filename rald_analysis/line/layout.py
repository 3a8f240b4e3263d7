"""A layout: a line as files and results list it, station by station.

The analyses work on a `StandingLine`, which `standing.py` makes of such a list.
"""

from __future__ import annotations

from typing import Annotated

from immutabledict import immutabledict
from pydantic import Field, field_validator

from rald_analysis.line import limits
from rald_analysis.line.fields import EMPTY, Flag, Frozen, Named, Names, Text, whole
from rald_analysis.line.hardware import Hardware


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
    def of(cls, hardware: Hardware) -> Counts:
        return cls(
            robots=sum(station.cells * station.robots_per_cell for station in hardware),
            stations=len(hardware),
            doubled=sum(station.doubled for station in hardware),
            tracks=sum(station.track for station in hardware),
        )
