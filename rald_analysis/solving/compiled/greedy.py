"""One station of many lines, filled greedily. Its numpy twin is `assignment/greedy.py`."""

from __future__ import annotations

from typing import NamedTuple

from rald_analysis.solving.compiled.types import FlagList, IntCube, IntList, IntTable, Lists

LIMIT, USED, KIND, SHARE, FIT = range(5)


class OrderRules(NamedTuple):
    """The rules between operations, for the greedy fill and the random fill.

    A `strict` operation starts at a later station than its predecessors end. For an `awaited` one,
    another may be waiting in the same cell.
    """

    strict: FlagList
    awaited: FlagList
    predecessors: Lists
    apart: Lists
    groups: Lists
    per_robot: bool
    scheduled: bool


class StationRules(NamedTuple):
    """What the bins of one station can do, and the `order` in which operations get their turn.

    `ticks` is by mode, kind of bin and operation, and -1 where a copy cannot run. A kind is a
    tool, or a tool and a robot's number where each has its own time.
    `rooms` is by mode and robots.
    """

    order: IntList
    ticks: IntCube
    rooms: IntTable


class GreedyScratch(NamedTuple):
    """The rows of `bins` are LIMIT, USED, KIND, SHARE and FIT. The others are by operation."""

    bins: IntTable
    ends: IntList
    postponed: FlagList


def is_ready(rules: OrderRules, task: int, before: IntList, left: IntList) -> bool:
    """Tell whether an operation may run now, given the copies left `before` the station and now."""
    awaited, arcs, apart = before if rules.strict[task] else left, rules.predecessors, rules.apart
    for arc in range(arcs.starts[task], arcs.starts[task + 1]):
        if awaited[arcs.items[arc]]:
            return False
    for pair in range(apart.starts[task], apart.starts[task + 1]):
        if left[apart.items[pair]] < before[apart.items[pair]]:
            return False
    return True


def released_at(rules: OrderRules, task: int, ends: IntList) -> int:
    """Return the tick at which all that an operation waits for in this cell has ended."""
    arcs, release = rules.predecessors, 0
    for arc in range(arcs.starts[task], arcs.starts[task + 1]):
        release = max(release, ends[arcs.items[arc]])
    return release


def postpone_a_broken_group(
    rules: OrderRules, before: IntList, left: IntList, postponed: FlagList
) -> bool:
    """Mark the first group that a station has begun but not finished. Return whether one was."""
    for group in range(len(rules.groups.starts) - 1):
        tasks = rules.groups.items[rules.groups.starts[group] : rules.groups.starts[group + 1]]
        begun = unfinished = False
        for task in tasks:
            begun |= left[task] < before[task]
            unfinished |= left[task] > 0
        if begun and unfinished:
            for task in tasks:
                postponed[task] = True
            return True
    return False


def _open_bins(per_robot: bool, kinds: int, rooms: IntList, robots: IntList, bins: IntTable) -> int:
    count = 0
    for tool in range(len(robots)):
        for robot in range(robots[tool] if per_robot else min(robots[tool], 1)):
            bins[LIMIT, count], bins[USED, count] = rooms[1 if per_robot else robots[tool]], 0
            bins[KIND, count] = tool * (kinds // len(robots)) + robot
            count += 1
    return count


def _first_fit(ticks: IntTable, task: int, wanted: int, bins: IntTable, count: int) -> int:
    for place in range(count):
        time, room = ticks[bins[KIND, place], task], bins[LIMIT, place] - bins[USED, place]
        if 0 <= time <= room:
            taken = wanted if wanted * time <= room else room // time
            bins[USED, place] += taken * time
            wanted -= taken
    return wanted


def _in_a_timeline(
    rules: OrderRules, ticks: IntTable, task: int, wanted: int, count: int, scratch: GreedyScratch
) -> int:
    bins, release, sharing = scratch.bins, released_at(rules, task, scratch.ends), 0
    for place in range(count):
        time = ticks[bins[KIND, place], task]
        room = bins[LIMIT, place] - max(bins[USED, place], release)
        bins[FIT, place] = 0 if not 0 <= time <= room else room // time if time else wanted
        bins[SHARE, place] = 0
        sharing += bins[FIT, place] > 0
    for turn in range(0 if rules.awaited[task] else 1, 2):
        for place in range(count):
            limit = wanted if turn else -(-wanted // max(sharing, 1))
            taken = min(limit, bins[FIT, place] - bins[SHARE, place])
            bins[SHARE, place] += taken
            wanted -= taken
            sharing -= bins[FIT, place] > 0
    for place in range(count):
        if bins[SHARE, place]:
            time = bins[SHARE, place] * ticks[bins[KIND, place], task]
            bins[USED, place] = max(bins[USED, place], release) + time
            scratch.ends[task] = max(scratch.ends[task], bins[USED, place])
    return wanted


def fill_lines(
    rules: OrderRules,
    station: StationRules,
    states: IntTable,
    parents: IntList,
    modes: IntList,
    robots: IntTable,
    results: IntTable,
    scratch: GreedyScratch,
) -> None:
    """Fill one more station of each line greedily.

    `states` and `results` hold the copies that are left, by line and operation.
    """
    for line in range(len(parents)):
        before, left, again = states[parents[line]], results[line], True
        ticks, rooms = station.ticks[modes[line]], station.rooms[modes[line]]
        for task in range(len(left)):
            scratch.postponed[task] = False
        while again:
            count = _open_bins(rules.per_robot, len(ticks), rooms, robots[line], scratch.bins)
            for task in range(len(left)):
                left[task], scratch.ends[task] = before[task], 0
            for task in station.order[: len(station.order) if count else 0]:
                if not left[task] or scratch.postponed[task]:
                    continue
                if not is_ready(rules, task, before, left):
                    continue
                if rules.scheduled:
                    left[task] = _in_a_timeline(rules, ticks, task, left[task], count, scratch)
                else:
                    left[task] = _first_fit(ticks, task, left[task], scratch.bins, count)
            again = postpone_a_broken_group(rules, before, left, scratch.postponed)
