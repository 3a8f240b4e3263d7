"""The line as it runs today: where its tasks are, and the fixtures that follow from that."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from rald_analysis.line.layout import Layout
from rald_analysis.line.sections import GEOMETRY, Task
from rald_analysis.line.standing import StandingLine

if TYPE_CHECKING:
    from rald_analysis.line.study import Study


def stations_named(layout: Layout, words: str) -> list[int]:
    """Return the numbers of the stations that some words mean, or none if one is unknown.

    Station names are tried before numbers. Other text may list several stations, as in `2 4`.
    """

    def number(word: str) -> int:
        key = "".join(word.split()).casefold()
        for station in layout:
            if "".join(station.name.split()).casefold() == key:
                return station.station
        return int(word) if word.isdecimal() and int(word[:9]) <= len(layout) else 0

    parts = [words] if number(words) else re.findall(r"[^\s/+&]+", words)
    return found if all(found := list(map(number, parts))) else []


@functools.lru_cache(maxsize=32)
def _stations_today(tasks: Mapping[str, Task], layout: Layout) -> Mapping[str, tuple[int, ...]]:
    found = {
        name: {n for words in task.current_station for n in stations_named(layout, words)}
        for name, task in tasks.items()
    }
    return {name: own for name, numbers in found.items() if (own := tuple(sorted(numbers)))}


def stations_today(study: Study) -> Mapping[str, tuple[int, ...]]:
    """Return the stations of the installed line at which each task runs, if it runs yet."""
    return _stations_today(study.tasks, study.layouts.get(study.installed or "", ()))


def _places_today(study: Study) -> list[tuple[str, int]]:
    return [(task, station) for task, own in stations_today(study).items() for station in own]


def todays_line(study: Study, installed: StandingLine) -> StandingLine:
    """Mark the `installed` line as today's, and give it a fixture wherever a join runs today.

    If the study does not say where the tasks run, the line is returned unchanged and unmarked.
    """
    if not (places := _places_today(study)):
        return installed
    joins = (place for place in places if study.tasks[place[0]].kind == GEOMETRY)
    return replace(installed, fixtures=installed.fixtures.plus(joins, study.tasks), is_todays=True)


def as_taught(study: Study, line: StandingLine) -> StandingLine:
    """Return today's line with every task bound to the stations at which it runs today."""
    return replace(line, taught=line.taught.plus(_places_today(study), study.tasks))


def before_a_retrofit(study: Study, line: StandingLine) -> StandingLine:
    """Return a line as a retrofit starts from it. Its tasks are bound only if moves are priced."""
    if study.costs.move_task and line.is_todays:
        return as_taught(study, line)
    return line.untaught
