"""The verifier: does a plan keep every rule? Exact arithmetic, and no logic of the solvers'."""

from __future__ import annotations

import graphlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol

from rald_analysis.line.layout import Layout, Station, layout_faults, old_stations
from rald_analysis.line.numbers import shown
from rald_analysis.line.sections import GEOMETRY, Costs
from rald_analysis.line.study import Study

WHOLE_COPY = "whole copy"


class Placed(Protocol):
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


class Violation(NamedTuple):
    """A broken rule; for a rule on time, `excess` says by how much."""

    rule: str
    message: str
    excess: Fraction = Fraction(0)


def copy_time(study: Study, model: str, task: str, tool: str, station: Station) -> Fraction:
    work = study.tasks[task].work[model]
    time = work.duration_on.get(tool, work.duration * study.equipment[tool].time_factor)
    time *= study.line.task_time_factor * (1 + study.line.margin)
    return time * study.line.transporter_time_factor if station.is_transporter else time


def robot_time(study: Study, model: str, station: Station) -> Fraction:
    """Return the time that each robot of a cell has for tasks."""
    time = station.cells * study.cycle_time(model) - study.dead_time
    return time - study.track_time if station.track else time


def verify(study: Study, model: str, layout: Layout, plan: Iterable[Placed]) -> list[Violation]:
    """Check a plan against every rule, in exact arithmetic and apart from the solvers.

    Args:
        study: The study, as `load_study` returns it.
        model: The name of the model that the plan builds.
        layout: The stations.
        plan: A sequence of `Assignment`.

    Returns:
        The broken rules, each with its `rule`, a `message`, and for a time the `excess`. The list
        is empty if the plan works.

    Example:
        >>> import rald_analysis as rald
        >>> study = rald.load_study("starter")
        >>> line = rald.solve(study, "Hatchback")
        >>> rald.verify(study, "Hatchback", line.layout, line.assignments["Hatchback"])
        []
    """
    if faults := layout_faults(study, layout):
        return [Violation("layout", fault.cause) for fault in faults]
    placed = list(plan)
    if misplaced := [v for entry in placed for v in _placement(study, model, layout, entry)]:
        return misplaced
    stations_of: dict[str, set[int]] = defaultdict(set)
    for entry in placed:
        stations_of[entry.task].add(entry.station)
    return [
        *_copies(study, model, placed),
        *_loads(study, model, layout, placed),
        *_precedence(study, model, stations_of),
        *_incompatibility(study, stations_of),
        *_togetherness(study, stations_of),
        *_fixtures_and_moves(study, layout, stations_of),
        *(
            verify_timelines(study, model, layout, placed)
            if study.line.robot_loads == "scheduled"
            else ()
        ),
    ]


def _placement(study: Study, model: str, layout: Layout, entry: Placed) -> Iterator[Violation]:
    what = f"task {entry.task} at station {entry.station}"
    task = study.tasks.get(entry.task)
    if task is None or model not in task.work or entry.copies < 1 or entry.copies % 1:
        yield Violation("copies", f"{what}: the model has no such {entry.copies} copies")
        return
    station = layout[entry.station - 1] if 1 <= entry.station <= len(layout) else None
    if station is None or entry.equipment not in station.robots:
        yield Violation("equipment", f"{what}: no {entry.equipment} robot stands there")
        return
    if task.kind not in study.equipment[entry.equipment].kinds:
        yield Violation("kind", f"{what}: {entry.equipment} does not do {task.kind}")
    if task.kind == GEOMETRY and (station.is_transporter or station.doubled):
        yield Violation("geometry", f"{what}: geometry needs a single platform")
    if task.single_station and station.doubled:
        yield Violation("single station", f"{what}: the station is doubled")
    if task.stations and entry.station not in task.stations:
        yield Violation("stations", f"{what}: the task may not use that station")
    robots = range(1, station.robots[entry.equipment] + 1)
    if study.line.robot_loads != "pooled" and entry.robot not in robots:
        yield Violation("robot", f"{what}: it names none of the station's robots")


def _copies(study: Study, model: str, plan: Sequence[Placed]) -> Iterator[Violation]:
    done: Counter[str] = Counter()
    for entry in plan:
        done[entry.task] += entry.copies
    for name, task in study.tasks.items():
        if done[name] != (needed := task.work[model].copies if model in task.work else 0):
            yield Violation("copies", f"task {name} has {done[name]} of its {needed} copies")


def _loads(study: Study, model: str, layout: Layout, plan: Sequence[Placed]) -> Iterator[Violation]:
    for station in layout:
        if station.track and (time := robot_time(study, model, station)) < 0:
            yield Violation("track", f"station {station.station} has no time to travel", -time)
    pooled = study.line.robot_loads == "pooled"
    loads: dict[tuple[int, str, int | None], Fraction] = defaultdict(Fraction)
    for entry in plan:
        time = copy_time(study, model, entry.task, entry.equipment, layout[entry.station - 1])
        loads[entry.station, entry.equipment, None if pooled else entry.robot] += (
            time * entry.copies
        )
        longest = robot_time(study, model, layout[entry.station - 1])
        if pooled and time > longest >= 0 and layout[entry.station - 1].robots[entry.equipment] > 1:
            what = f"one copy of task {entry.task} at station {entry.station}"
            message = f"{what} takes {shown(time)}, and a robot has {shown(longest)}"
            yield Violation(WHOLE_COPY, message, time - longest)
    for (number, tool, _), load in loads.items():
        station = layout[number - 1]
        available = robot_time(study, model, station) * (station.robots[tool] if pooled else 1)
        if load > available:
            message = f"{tool} at station {number} needs {shown(load)} of {shown(available)}"
            yield Violation("load", message, load - available)


def _precedence(study: Study, model: str, stations_of: dict[str, set[int]]) -> Iterator[Violation]:
    graph = {name: task.after(model) for name, task in study.tasks.items()}
    ends: dict[str, tuple[int, str]] = {}
    for name in graphlib.TopologicalSorter(graph).static_order():
        ready, awaited = max((ends[other] for other in graph[name]), default=(0, ""))
        if not stations_of[name]:
            ends[name] = ready, awaited  # Precedence passes through an absent task.
            continue
        ends[name] = max(stations_of[name]), name
        start = min(stations_of[name])
        if start < ready:
            yield Violation("precedence", f"task {name} starts before task {awaited} ends")
        elif start == ready and study.tasks[name].kind == GEOMETRY:
            yield Violation("geometry", f"task {name} shares station {start} with task {awaited}")


def _incompatibility(study: Study, stations_of: dict[str, set[int]]) -> Iterator[Violation]:
    for name, task in study.tasks.items():
        for other in task.incompatible:
            for station in sorted(stations_of[name] & stations_of[other]):
                yield Violation("incompatible", f"tasks {name} and {other} share station {station}")


def _togetherness(study: Study, stations_of: dict[str, set[int]]) -> Iterator[Violation]:
    for name, task in study.tasks.items():
        for other in task.together:
            mine, theirs = stations_of[name], stations_of[other]
            if mine and theirs and len(mine | theirs) > 1:
                yield Violation("together", f"tasks {name} and {other} are not at one station")


def _has_a_fixture_price(study: Study, name: str) -> bool:
    task = study.tasks[name]
    return task.kind == GEOMETRY and (task.fixture_cost, study.costs.fixture) != (None, None)


def _fixtures_and_moves(
    study: Study, layout: Layout, stations_of: dict[str, set[int]]
) -> Iterator[Violation]:
    """Check that a join runs where it has a fixture, and a taught task where it is taught.

    A join that has no fixture anywhere, and no price for one, may go to any platform.
    """
    if all(station.fixtures is None and station.taught is None for station in layout):
        return
    listing = any(station.fixtures is not None for station in layout)
    for name in study.tasks:
        fixtures = {s.station for s in layout if name in (s.fixtures or ())}
        if fixtures or (listing and _has_a_fixture_price(study, name)):
            for station in sorted(stations_of[name] - fixtures):
                yield Violation("fixture", f"task {name} has no fixture at station {station}")
        if taught := {s.station for s in layout if name in (s.taught or ())}:
            for station in sorted(stations_of[name] - taught):
                yield Violation("move", f"the move of task {name} to station {station} is not paid")


def verify_timelines(
    study: Study, model: str, layout: Layout, plan: Iterable[Placed]
) -> Iterator[Violation]:
    """Check that each cell's work fits when it is done in order.

    Each robot keeps the order of its `start` times, or else of the plan.

    The times are worked out again from that order, so starts that were saved as floats do no harm.
    """
    for _, _, violations in _timelines(study, model, layout, plan):
        yield from violations


def timeline_lengths(
    study: Study, model: str, layout: Layout, plan: Iterable[Placed]
) -> dict[int, Fraction]:
    return {number: length for number, length, _ in _timelines(study, model, layout, plan)}


def _timelines(
    study: Study, model: str, layout: Layout, plan: Iterable[Placed]
) -> Iterator[tuple[int, Fraction, list[Violation]]]:
    graph = {name: task.after(model) for name, task in study.tasks.items()}
    earlier: dict[str, set[str]] = {}
    cells: dict[int, list[Placed]] = defaultdict(list)
    for name in graphlib.TopologicalSorter(graph).static_order():
        earlier[name] = set(graph[name]).union(*(earlier[other] for other in graph[name]))
    for entry in plan:
        cells[entry.station].append(entry)
    for number, entries in cells.items():
        ends: dict[int, Fraction] = {}
        violations = list(_timeline(study, model, layout[number - 1], entries, earlier, ends))
        yield number, max(ends.values(), default=Fraction(0)), violations


def _timeline(
    study: Study,
    model: str,
    station: Station,
    entries: list[Placed],
    earlier: dict[str, set[str]],
    ends: dict[int, Fraction],
) -> Iterator[Violation]:
    """Work out when each entry of a cell `ends`."""
    where = f"at station {station.station}"
    if len({(e.task, e.equipment, e.robot) for e in entries}) < len(entries):
        yield Violation("timeline", f"{where}, a robot does one task in two goes")
        return
    times = [copy_time(study, model, e.task, e.equipment, station) * e.copies for e in entries]
    starts = [getattr(entry, "start", None) for entry in entries]
    order = list(range(len(entries)))
    if None not in starts:
        order.sort(key=lambda n: (starts[n], times[n] > 0, len(earlier[entries[n].task])))
    waits: dict[int, list[int]] = {}
    last: dict[tuple[str, int | None], int] = {}
    for n in order:
        robot = entries[n].equipment, entries[n].robot
        waits[n] = [m for m in order if entries[m].task in earlier[entries[n].task]]
        waits[n] += [last[robot]] if robot in last else []
        last[robot] = n
    available = robot_time(study, model, station)
    try:
        for n in graphlib.TopologicalSorter(waits).static_order():
            ready = max((ends[m] for m in waits[n]), default=Fraction(0))
            ends[n] = ready + times[n]
            if (start := starts[n]) is not None and abs(start - ready) > available * 1e-9:
                stated_end = start + times[n]
                if start < ready or stated_end > available * (1 + 1e-9):
                    yield Violation("timeline", f"{where}, task {entries[n].task} starts amiss")
    except graphlib.CycleError:
        yield Violation("timeline", f"{where}, a robot starts a task before its predecessor")
        return
    if (length := max(ends.values())) > available:
        message = f"{where}, the timeline takes {shown(length)} of {shown(available)}"
        yield Violation("timeline", message, length - available)


def verify_hardware(study: Study, layout: Layout, installed: Layout = ()) -> list[Violation]:
    """Check that the study's limits hold, and only priced changes are made."""
    broken = []
    if len(layout) > max(study.line.max_stations or len(layout), len(installed)):
        broken.append(Violation("length", f"{len(layout)} stations are too many"))
    pairs = list(zip(layout, old_stations(layout, installed), strict=True))
    kept = [(new, old) for new, old in pairs if old]
    if [old for _, old in kept] != list(installed):
        broken.append(Violation("installed", "a station is gone, or out of order"))
    for new, before in pairs:
        if new.doubled and not (before and before.doubled) and not study.line.parallel_stations:
            broken.append(Violation("serial", f"station {new.station} is doubled"))
        if new.buffer > (before.buffer if before else 0) and study.costs.buffer is None:
            broken.append(Violation("buffer", f"station {new.station} gains unpriced places"))
    broken += _unpriced_fixtures_and_moves(study, layout, installed, pairs)
    for new, old in kept:
        if not _may_become(study.costs, old, new):
            broken.append(Violation("installed", f"station {old.station} lost equipment"))
    return broken


def _unpriced_fixtures_and_moves(
    study: Study, layout: Layout, installed: Layout, pairs: list[tuple[Station, Station | None]]
) -> Iterator[Violation]:
    """Check that a line lists what it must pay for, keeps what stood, and adds only priced
    things."""
    lists = any(station.fixtures is not None for station in layout)
    must_list = any(old.fixtures is not None for old in installed)
    if not installed:
        must_list = any(_has_a_fixture_price(study, name) for name in study.tasks)
    if lists != must_list:
        yield Violation("fixture", f"the line {'lists' if lists else 'does not list'} its fixtures")
    running = {task for old in installed for task in old.taught or ()}
    for new, old in pairs:
        fixtures, had = {*(new.fixtures or ())}, {*((old and old.fixtures) or ())}
        if had - fixtures or not all(_has_a_fixture_price(study, t) for t in fixtures - had):
            yield Violation(
                "fixture", f"station {new.station} loses a fixture, or gains a free one"
            )
        if not {*((old and old.taught) or ())} <= {*(new.taught or ())} <= running:
            yield Violation("move", f"station {new.station} is taught other tasks than today's")


def _may_become(costs: Costs, old: Station, new: Station) -> bool:
    if new.is_transporter != old.is_transporter or new.cells < old.cells:
        return False
    if new.station != old.station and costs.insert_stations is None:
        return False
    if old.track and not new.track and (costs.remove_track is None or not new.doubled):
        return False
    if costs.move_robot is not None and not old.is_transporter:
        return True
    if costs.change_tool is not None:
        return sum(new.robots.values()) >= sum(old.robots.values())
    return all(new.robots.get(tool, 0) >= count for tool, count in old.robots.items())
