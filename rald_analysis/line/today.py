"""The line as it runs today: where its tasks are, and the fixtures that follow from that."""

from __future__ import annotations

import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from rald_analysis.line.layout import (
    Layout,
    Station,
    hardware,
    marked,
    old_stations,
    robots_only,
    untaught,
)
from rald_analysis.line.plan import Plan
from rald_analysis.line.sections import GEOMETRY, Task

if TYPE_CHECKING:
    from rald_analysis.line.study import Study


def stations_named(layout: Layout, words: str) -> list[int]:
    """Return the numbers of the stations that some words mean, or none if one is unknown.

    A name goes before a number. Words that are no name may list several, as in `2 4`.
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


def is_todays(study: Study, layout: Layout) -> bool:
    """Tell whether a layout was named as the installed line, and the study says where tasks run.

    Another line with the same robots is not bound by today's fixtures, and is taught nothing.
    """
    return all(station.installed for station in layout) and looks_like_todays(study, layout)


def looks_like_todays(study: Study, layout: Layout) -> bool:
    """Tell whether a layout has the robots of the line on which the study's tasks run today."""
    installed = study.layouts.get(study.installed or "", ())
    same = hardware(robots_only(layout)) == hardware(robots_only(installed))
    return same and bool(stations_today(study))


def todays_line(study: Study, layout: Layout) -> Layout:
    """Mark the installed `layout` as today's line, and give it the fixtures that its joins imply.

    It stays as it is if the study does not say where the tasks run.
    """
    if not (today := stations_today(study)):
        return layout
    joins = {task: at for task, at in today.items() if study.tasks[task].kind == GEOMETRY}
    return _with_tasks(study, marked(layout, installed=True), "fixtures", joins)


def as_taught(study: Study, layout: Layout) -> Layout:
    """Hold every task of the installed line where it runs today."""
    return _with_tasks(study, layout, "taught", stations_today(study))


def before_a_retrofit(study: Study, layout: Layout) -> Layout:
    """Return a layout as a retrofit starts from it: where moves have a price, with its tasks."""
    if study.costs.move_task and is_todays(study, layout):
        return as_taught(study, layout)
    return untaught(layout)


def _with_tasks(
    study: Study, layout: Layout, field: str, places: Mapping[str, Collection[int]]
) -> Layout:
    def listing(station: Station) -> tuple[str, ...]:
        had = getattr(station, field) or ()
        return tuple(t for t in study.tasks if t in had or station.station in places.get(t, ()))

    return tuple(station.model_copy(update={field: listing(station)}) for station in layout)


def fixture_price(study: Study, task: str) -> Fraction | None:
    """Return the price of one fixture for a task, or None if it is no join or has no price."""
    own = study.tasks[task]
    price = study.costs.fixture if own.fixture_cost is None else own.fixture_cost
    return price if own.kind == GEOMETRY else None


def priced_joins(study: Study) -> list[str]:
    return [task for task in study.tasks if fixture_price(study, task) is not None]


class Tie(NamedTuple):
    """What ties a task to some stations: its `fixtures`, or that it is `taught` there.

    Each further station costs `price`. Without a price, there can be no further one.
    """

    task: str
    field: str
    stations: frozenset[int]
    price: Fraction | None


def ties_of(study: Study, layout: Layout) -> list[Tie]:
    """Return the ties of a layout that stands; with no layout, those of a new line."""
    if not layout:
        return [
            Tie(t, "fixtures", frozenset(), fixture_price(study, t)) for t in priced_joins(study)
        ]
    ties = []
    for field in ("fixtures", "taught"):
        if all(getattr(station, field) is None for station in layout):
            continue
        places = {task: set[int]() for task in priced_joins(study) if field == "fixtures"}
        for station in layout:
            for task in getattr(station, field) or ():
                places.setdefault(task, set()).add(station.station)
        for task in (task for task in study.tasks if task in places):
            price = fixture_price(study, task) if field == "fixtures" else study.costs.move_task
            ties.append(Tie(task, field, frozenset(places[task]), price))
    return ties


def equipped(study: Study, layout: Layout, plans: Iterable[Plan], installed: Layout) -> Layout:
    """Give a layout the fixtures that stand, and buy those, and the moves, that its plans need."""
    ties, used = ties_of(study, installed), defaultdict[str, set[int]](set)
    for entry in itertools.chain.from_iterable(plans):
        used[entry.task].add(entry.station)
    olds = old_stations(layout, installed)
    numbers = {old.station: new.station for new, old in zip(layout, olds, strict=True) if old}
    layout = robots_only(layout)
    for field in ("fixtures", "taught"):
        places = {
            tie.task: {numbers.get(s, 0) for s in tie.stations}
            | (set() if tie.price is None else used[tie.task])
            for tie in ties
            if tie.field == field
        }
        if places or any(getattr(old, field) is not None for old in installed):
            layout = _with_tasks(study, layout, field, places)
    return layout
