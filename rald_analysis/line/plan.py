"""A plan: which robots do which copies of one model's tasks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple, Protocol

from rald_analysis.line.standing import StandingLine


class Placed(Protocol):
    """An entry of a plan in any form: a `Placement`, or the `Assignment` that a result holds."""

    @property
    def task(self) -> str: ...
    @property
    def station(self) -> int: ...
    @property
    def equipment(self) -> str: ...
    @property
    def copies(self) -> int: ...
    @property
    def robot(self) -> int | None: ...


class Placement(NamedTuple):
    """Copies of a task at a station.

    `robot` counts from 1 among a cell's robots of one tool, and `start` is when it begins the
    copies. Either may be left open. Only the order of the starts is binding.
    """

    task: str
    station: int
    equipment: str
    copies: int
    robot: int | None = None
    start: Fraction | float | None = None


class Plan(tuple[Placement, ...]):
    """The placements of one model. They may be only some of its copies, and may break rules."""

    __slots__ = ()

    @staticmethod
    def of(entries: Iterable[Placed]) -> Plan:
        """Make a plan of entries in any form."""
        if isinstance(entries, Plan):
            return entries
        return Plan(
            Placement(e.task, e.station, e.equipment, e.copies, e.robot, getattr(e, "start", None))
            for e in entries
        )

    def by_station(self) -> Mapping[int, Plan]:
        """Return the part of the plan at each station. An idle station gives an empty plan."""
        entries = defaultdict(list)
        for entry in self:
            entries[entry.station].append(entry)
        return defaultdict(Plan, {station: Plan(own) for station, own in entries.items()})

    def stations_by_task(self) -> Mapping[str, set[int]]:
        """Return the stations at which each task runs. An unplaced task gives an empty set."""
        stations = defaultdict(set)
        for entry in self:
            stations[entry.task].add(entry.station)
        return stations


NO_PLAN = Plan()


class PlannedLine(NamedTuple):
    """A line with a plan for each model that it is known to build."""

    standing: StandingLine
    plans: Mapping[str, Plan]
