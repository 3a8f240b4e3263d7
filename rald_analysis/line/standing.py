"""A line that stands, or will stand once it is bought: its hardware, and all that is set up on it.

This module alone reads and writes what a `Station` says beyond its hardware.
"""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from immutabledict import immutabledict

from rald_analysis.line.fields import EMPTY
from rald_analysis.line.hardware import Hardware, Robot, StationHardware, robots_of
from rald_analysis.line.layout import Layout, Station

T = TypeVar("T")


@dataclass(frozen=True)
class TaskPlaces:
    """Where tasks have a fixture, or where they are taught: pairs of a task and a station.

    Places that are not `is_binding` restrict nothing: each task has what it needs wherever it runs.
    `in_order` keeps the order in which the pairs are shown.
    """

    in_order: tuple[tuple[str, int], ...] = field(default=(), compare=False)
    is_binding: bool = True
    pairs: frozenset[tuple[str, int]] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "pairs", frozenset(self.in_order))

    def at(self, station: int) -> tuple[str, ...]:
        """Return the tasks that have a place at a station."""
        return self._by_station.get(station, ())

    @cached_property
    def _by_station(self) -> Mapping[int, tuple[str, ...]]:
        tasks: dict[int, tuple[str, ...]] = {}
        for task, station in self.in_order:
            tasks[station] = (*tasks.get(station, ()), task)
        return tasks

    @cached_property
    def by_task(self) -> Mapping[str, frozenset[int]]:
        """The stations of each task that has any."""
        stations: dict[str, frozenset[int]] = {}
        for task, station in self.in_order:
            stations[task] = stations.get(task, frozenset()) | {station}
        return stations

    def renumbered(self, numbers: Mapping[int, int]) -> TaskPlaces:
        """Move the places to the new `numbers` of their stations. Those of other stations go."""
        moved = tuple((task, numbers[s]) for task, s in self.in_order if s in numbers)
        return TaskPlaces(moved, self.is_binding)

    def plus(self, pairs: Iterable[tuple[str, int]], tasks: Iterable[str]) -> TaskPlaces:
        """Return binding places with these further pairs, in the order of `tasks`."""
        position = {task: number for number, task in enumerate(tasks)}
        known = (pair for pair in self.pairs.union(pairs) if pair[0] in position)
        return TaskPlaces(tuple(sorted(known, key=lambda pair: (position[pair[0]], pair[1]))))


ANYWHERE = TaskPlaces(is_binding=False)


class FittedStation(NamedTuple):
    """One station's hardware, with its buffer places, its fixtures and the tasks it is taught."""

    hardware: StationHardware
    buffer: int = 0
    fixtures: tuple[str, ...] = ()
    taught: tuple[str, ...] = ()


@dataclass(frozen=True)
class StandingLine:
    """A whole line. Its mappings go by the numbers of stations, and hold no zeros or empty names.

    Attributes:
        hardware: Its cells, tracks and robots.
        fixtures: Where each join has a fixture.
        taught: Where each of today's tasks is taught. They are binding where moves have a price.
        buffers: The buffer places after each station.
        station_names: The plant's names for its stations.
        robot_names: The plant's names for its robots.
        old_numbers: If a retrofit has inserted stations, the number that each old station had.
        is_todays: Whether it was named as the line on which the study's tasks run today. Another
            line with the same hardware is not bound by today's fixtures, and is taught nothing.
    """

    hardware: Hardware = ()
    fixtures: TaskPlaces = ANYWHERE
    taught: TaskPlaces = ANYWHERE
    buffers: Mapping[int, int] = EMPTY
    station_names: Mapping[int, str] = EMPTY
    robot_names: Mapping[Robot, str] = EMPTY
    old_numbers: Mapping[int, int] = EMPTY
    is_todays: bool = False

    @staticmethod
    def of(layout: Sequence[Station]) -> StandingLine:
        """Return the line that a file or a result lists."""

        def places(lists: list[tuple[int, Sequence[str] | None]]) -> TaskPlaces:
            pairs = tuple((task, station) for station, tasks in lists for task in tasks or ())
            return TaskPlaces(pairs, any(tasks is not None for _, tasks in lists))

        line = StandingLine(
            tuple(StationHardware(s.station, s.cells, s.track, s.robots) for s in layout),
            places([(s.station, s.fixtures) for s in layout]),
            places([(s.station, s.taught) for s in layout]),
            immutabledict({s.station: s.buffer for s in layout if s.buffer}),
            immutabledict({s.station: s.name for s in layout if s.name}),
            old_numbers=immutabledict({s.station: s.was for s in layout if s.was}),
            is_todays=bool(layout) and all(station.installed for station in layout),
        )
        vars(line)["layout"] = tuple(layout)  # A result then shows it just as it was given.
        return line

    @cached_property
    def layout(self) -> Layout:
        """The line as files and results list it."""
        return tuple(
            Station.model_construct(
                **station._asdict(),
                name=self.station_names.get(number, ""),
                buffer=self.buffers.get(number, 0),
                was=self.old_numbers.get(number),
                fixtures=self.fixtures.at(number) if self.fixtures.is_binding else None,
                taught=self.taught.at(number) if self.taught.is_binding else None,
                installed=self.is_todays,
            )
            for number, station in enumerate(self.hardware, 1)
        )

    @staticmethod
    def joining(stations: Sequence[FittedStation], like: StandingLine) -> StandingLine:
        """Build a line from stations. `is_binding` of fixtures and teaching comes from `like`."""
        fixtures = tuple((task, s.hardware.station) for s in stations for task in s.fixtures)
        taught = tuple((task, s.hardware.station) for s in stations for task in s.taught)
        return StandingLine(
            tuple(station.hardware for station in stations),
            TaskPlaces(fixtures, like.fixtures.is_binding),
            TaskPlaces(taught, like.taught.is_binding),
            immutabledict({s.hardware.station: s.buffer for s in stations if s.buffer}),
        )

    @property
    def stations(self) -> list[FittedStation]:
        """Each station with all that decides what it can do, and what it is worth."""
        return [
            FittedStation(own, self.buffers.get(n, 0), self.fixtures.at(n), self.taught.at(n))
            for n, own in enumerate(self.hardware, 1)
        ]

    def __len__(self) -> int:
        return len(self.hardware)

    def title(self, station: int) -> str:
        """Return a station's number, with its name if it has one."""
        name = self.station_names.get(station)
        return f"{station} ({name})" if name else str(station)

    def robot_name(self, robot: Robot) -> str:
        """Return a robot's name. A station's unnamed robots get the free ones of R1, R2, ..."""
        if robot in self.robot_names:
            return self.robot_names[robot]
        robots = list(robots_of(self.hardware[robot.station - 1]))
        taken = {self.robot_names[other] for other in robots if other in self.robot_names}
        free = (name for number in itertools.count(1) if (name := f"R{number}") not in taken)
        unnamed = (other for other in robots if other not in self.robot_names)
        return dict(zip(unnamed, free, strict=False))[robot]

    @cached_property
    def essentials(self) -> StandingLine:
        """The line with only what decides which plans work on it. A run's memory goes by this."""
        return StandingLine(self.hardware, self.fixtures, self.taught)

    @cached_property
    def unlabelled(self) -> StandingLine:
        """The line with only its essentials and buffers: no names, old numbers or `is_todays`.

        Two lines may share a verdict, a pace or a measured output only if this is equal.
        """
        return StandingLine(self.hardware, self.fixtures, self.taught, self.buffers)

    @property
    def untaught(self) -> StandingLine:
        """The line whose robots may be taught any task."""
        return replace(self, taught=ANYWHERE) if self.taught.is_binding else self

    @property
    def unanchored(self) -> StandingLine:
        """The line with no fixtures or teaching to keep a task at its stations."""
        return replace(self, fixtures=ANYWHERE, taught=ANYWHERE, is_todays=False)

    @cached_property
    def digest(self) -> str:
        """A hash of the essentials. Files of draws store it, so its recipe must not change."""
        stations = [(s.cells, s.track, sorted(s.robots.items()), s.fixtures) for s in self.layout]
        taught = [station.taught for station in self.layout if station.taught is not None]
        return hashlib.sha256(repr([*stations, *taught]).encode()).hexdigest()[:16]

    def with_hardware(
        self, stations: Iterable[StationHardware], numbers: Mapping[int, int] | None = None
    ) -> StandingLine:
        """Return a design with other hardware. All that is set up on the kept stations stays.

        `numbers` gives each kept station its new number. By default, none changes its number.
        """
        hardware = tuple(stations)
        if numbers is None and len(hardware) >= len(self):
            return replace(self, hardware=hardware, is_todays=False)
        kept = {n: n for n in range(1, len(hardware) + 1)} if numbers is None else numbers

        def moved(values: Mapping[int, T]) -> Mapping[int, T]:
            return immutabledict({kept[n]: value for n, value in values.items() if n in kept})

        robots = {
            robot._replace(station=kept[robot.station]): name
            for robot, name in self.robot_names.items()
            if robot.station in kept
        }
        return StandingLine(
            hardware,
            self.fixtures.renumbered(kept),
            self.taught.renumbered(kept),
            moved(self.buffers),
            moved(self.station_names),
            immutabledict(robots),
            moved(self.old_numbers),
        )

    def with_robots(self, station: int, tool: str, more: int) -> StandingLine:
        """Return a design with `more` robots of a tool in each cell of a station, or with fewer."""
        own = self.hardware[station - 1]
        counts = {**own.robots, tool: own.robots.get(tool, 0) + more}
        changed = own._replace(robots=immutabledict({t: n for t, n in counts.items() if n > 0}))
        return self.with_hardware(changed if each is own else each for each in self.hardware)

    def origins(self, installed: StandingLine) -> Mapping[int, int]:
        """Return the old number of each station that this retrofit of `installed` has kept."""
        if self.old_numbers:
            return {new: old for new, old in self.old_numbers.items() if old <= len(installed)}
        return {number: number for number in range(1, min(len(self), len(installed)) + 1)}

    def new_numbers(self, installed: StandingLine) -> Mapping[int, int]:
        """Return the number in this retrofit of each station of `installed` that it has kept."""
        return {old: new for new, old in self.origins(installed).items()}

    def made_of(self, installed: StandingLine) -> StandingLine:
        """Return this retrofit with the names and at least the buffer places of `installed`.

        The result is a design, so it is never today's line.
        """
        numbers = self.new_numbers(installed)
        names = {n: name for n, name in self.station_names.items() if n not in numbers.values()}
        names |= {numbers[n]: name for n, name in installed.station_names.items() if n in numbers}
        buffers = {
            numbers[old]: max(places, self.buffers.get(numbers[old], 0))
            for old, places in installed.buffers.items()
            if old in numbers
        }
        robots = {
            robot: installed.robot_names[old]
            for was, new in numbers.items()
            for robot in (robots_of(self.hardware[new - 1]) if installed.robot_names else ())
            if (old := robot._replace(station=was)) in installed.robot_names
        }
        return replace(
            self,
            buffers=immutabledict({**self.buffers, **buffers}),
            station_names=immutabledict(names),
            robot_names=immutabledict(robots),
            is_todays=False,
        )


NO_LINE = StandingLine()
"""What stands before a new line is built."""
