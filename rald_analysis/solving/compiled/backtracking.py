"""A random search for a plan on a nearly full layout. `search/backtracking_fill.py` drives it."""

from __future__ import annotations

from typing import NamedTuple

from rald_analysis.solving.compiled.greedy import (
    DOUBLED,
    ROOM,
    TOOL,
    FillRules,
    is_ready,
    open_bins,
)
from rald_analysis.solving.compiled.types import FlagTable, IntList, IntTable

SEED, STATION, FURTHEST, STUCK = range(4)
_LAST_TASK, _RUN = range(2)
_TIME, _USABLE = 2, 3  # The rows of `bins` after ROOM and TOOL.


class FixedLine(NamedTuple):
    """By station, but for `due`, the last station of each operation."""

    modes: IntList
    robots: IntTable
    allowed: FlagTable
    capacity: IntTable
    """By group and station: the weight that all stations before it can do."""
    due: IntList
    weights: IntTable
    """Of one copy, by group and operation."""


class Trail(NamedTuple):
    """Before each station: the copies left, and the rows of `placed` that are in use.

    A row of `placed` is a station, a bin, an operation and its copies.
    """

    left: IntTable
    used: IntList
    placed: IntTable


class FillScratch(NamedTuple):
    bins: IntTable
    sums: IntTable
    """By ticks: the last operation of a load of that size, and its copies."""
    room_after: IntList
    """In a timeline, by operation: the ticks that are left once it has ended in this cell."""
    progress: IntList
    """SEED, STATION, FURTHEST and STUCK, with which a later call goes on."""


def _draw(scratch: FillScratch, count: int) -> int:
    scratch.progress[SEED] = (scratch.progress[SEED] * 1103515245 + 12345) % 2**31
    return int(scratch.progress[SEED] * count >> 31)


def _ticks(
    work: FillRules, line: FixedLine, trail: Trail, station: int, tool: int, task: int
) -> int:
    """Return the ticks of a copy if it may run now, and otherwise -1."""
    mode, time = line.modes[station], work.ticks[task, tool]
    if not trail.left[station + 1, task] or not 0 <= time <= work.rooms[mode, 1]:
        return -1
    barred = not line.allowed[station, task] or (work.single[task] and mode == DOUBLED)
    if barred or not is_ready(work, task, trail.left[station], trail.left[station + 1]):
        return -1
    return int(time)


def _room_for(
    work: FillRules, trail: Trail, station: int, place: int, task: int, scratch: FillScratch
) -> int:
    """Return how much of a robot's time an operation could use.

    In a timeline, a robot waits for predecessors, and never returns to an operation.
    """
    room, arcs, begun = scratch.bins[ROOM, place], work.predecessors, False
    for row in range(trail.used[station], trail.used[station + 1]):
        if trail.placed[row, 1] == place:
            if begun and trail.placed[row, 2] != task:
                return -1
            begun = trail.placed[row, 2] == task
    for arc in range(arcs.starts[task], arcs.starts[task + 1]):
        room = min(room, scratch.room_after[arcs.items[arc]])
    return int(room)


def _place(
    trail: Trail, station: int, place: int, task: int, copies: int, scratch: FillScratch
) -> None:
    """Record copies whose time has been taken from their bin already."""
    row = trail.placed[trail.used[station + 1]]
    row[0], row[1], row[2], row[3] = station, place, task, copies
    trail.used[station + 1] += 1
    trail.left[station + 1, task] -= copies
    scratch.room_after[task] = min(scratch.room_after[task], scratch.bins[ROOM, place])


def _top_up(
    work: FillRules,
    line: FixedLine,
    trail: Trail,
    station: int,
    place: int,
    spared: int,
    scratch: FillScratch,
) -> None:
    """Fill the rest of a bin by a subset sum that favours the most urgent operations."""
    sums, tool, free = scratch.sums, scratch.bins[TOOL, place], scratch.bins[ROOM, place]
    room = free - spared
    if not 0 < room < sums.shape[1]:
        return
    for size in range(room + 1):
        sums[_LAST_TASK, size] = -1 if size else len(work.order)
    for task in work.order:
        time = _ticks(work, line, trail, station, tool, task)
        if time <= 0 or work.apart.starts[task] < work.apart.starts[task + 1]:
            continue
        if work.scheduled and _room_for(work, trail, station, place, task, scratch) < free:
            continue
        for size in range(time, room + 1):
            if sums[_LAST_TASK, size] < 0 and sums[_LAST_TASK, size - time] >= 0:
                run = sums[_RUN, size - time] if sums[_LAST_TASK, size - time] == task else 0
                if run < trail.left[station + 1, task]:
                    sums[_LAST_TASK, size], sums[_RUN, size] = task, run + 1
        if sums[_LAST_TASK, room] >= 0:
            break
    while sums[_LAST_TASK, room] < 0:
        room -= 1
    scratch.bins[ROOM, place] -= room
    while room:
        task, copies = sums[_LAST_TASK, room], sums[_RUN, room]
        _place(trail, station, place, task, copies, scratch)
        room -= copies * work.ticks[task, tool]


def _pour(
    work: FillRules,
    line: FixedLine,
    trail: Trail,
    station: int,
    place: int,
    reserve: int,
    scratch: FillScratch,
) -> None:
    """Fill a bin up to its reserve, with the most urgent operations first.

    Some that could wait are passed over.
    """
    for task in work.order:
        time = _ticks(work, line, trail, station, scratch.bins[TOOL, place], task)
        if time < 0:
            continue
        free = scratch.bins[ROOM, place]
        room = _room_for(work, trail, station, place, task, scratch) if work.scheduled else free
        may_wait = reserve > 0 and line.due[task] > station
        # With a bin for each robot, even work that is due can wait for the next robot.
        usable = room - reserve if may_wait or work.per_robot else room
        if time <= usable and not (may_wait and _draw(scratch, 8) == 0):
            left = trail.left[station + 1, task]
            copies = min(left, usable // time) if time else left
            if room < free:
                _top_up(work, line, trail, station, place, room, scratch)  # While it waits.
            scratch.bins[ROOM, place] = room - copies * time
            _place(trail, station, place, task, copies, scratch)


def _hurry(
    work: FillRules,
    line: FixedLine,
    trail: Trail,
    station: int,
    count: int,
    task: int,
    scratch: FillScratch,
) -> None:
    """Share all of an operation among the robots so that it ends early, if it can end here."""
    bins, left = scratch.bins, trail.left[station + 1, task]
    for place in range(count):
        bins[_TIME, place] = time = _ticks(work, line, trail, station, bins[TOOL, place], task)
        bins[_USABLE, place] = (
            _room_for(work, trail, station, place, task, scratch) if time > 0 else -1
        )
    spared, too_much = -1, work.rooms[line.modes[station], 1] + 1
    while too_much - spared > 1:
        tried, copies = (spared + too_much) // 2, 0
        for place in range(count):
            if bins[_USABLE, place] > tried:
                copies += (bins[_USABLE, place] - tried) // bins[_TIME, place]
        spared, too_much = (tried, too_much) if copies >= left else (spared, tried)
    for place in range(count if spared >= 0 else 0):
        time, room = bins[_TIME, place], bins[_USABLE, place]
        copies = min(left, (room - spared) // time) if room > spared else 0
        if copies:
            _top_up(work, line, trail, station, place, room, scratch)  # While it waits.
            bins[ROOM, place] = room - copies * time
            _place(trail, station, place, task, copies, scratch)
            left -= copies


def _fill_station(
    work: FillRules, line: FixedLine, trail: Trail, station: int, scratch: FillScratch
) -> None:
    for task in range(len(line.due)):
        trail.left[station + 1, task] = trail.left[station, task]
        scratch.room_after[task] = work.rooms[line.modes[station], 1]
    trail.used[station + 1] = trail.used[station]
    count = open_bins(work, line.modes[station], line.robots[station], scratch.bins)
    if work.scheduled and count > 1:
        haste = _draw(scratch, 5)
        for task in work.order:
            if work.early[task] and trail.left[station + 1, task] and _draw(scratch, 4) < haste:
                _hurry(work, line, trail, station, count, task, scratch)
    first = _draw(scratch, count)
    for turn in range(2 * count):  # One bin's work can release another's.
        place = (first + turn) % count
        share = _draw(scratch, 12) if turn < count else 0
        reserve = min(share * work.rooms[0, 1] // 16, scratch.sums.shape[1] // 2)
        _pour(work, line, trail, station, place, reserve, scratch)
        if reserve:
            _top_up(work, line, trail, station, place, 0, scratch)


def _is_on_time(order: IntList, line: FixedLine, left: IntList, station: int) -> bool:
    """Tell whether what is left can still meet its last stations, by which `order` is sorted."""
    for group in range(len(line.capacity)):
        capacity, weight = line.capacity[group], 0
        for task in order:
            if left[task]:
                weight += left[task] * line.weights[group, task]
                due = line.due[task]
                if due <= station or weight > capacity[due + 1] - capacity[station + 1]:
                    return False
    return True


def fill_line(
    platform: FillRules,
    transporter: FillRules,
    line: FixedLine,
    fills: int,
    trail: Trail,
    scratch: FillScratch,
) -> bool:
    """Fill station by station. The longer one is stuck, the further back it starts again.

    Says whether the trail holds a plan.
    """
    progress = scratch.progress
    station, furthest, stuck = progress[STATION], progress[FURTHEST], progress[STUCK]
    for _ in range(fills):
        work = platform if station % 2 else transporter
        _fill_station(work, line, trail, station, scratch)
        if _is_on_time(work.order, line, trail.left[station + 1], station):
            station += 1
            if station > furthest:
                furthest, stuck = station, 0
            if station == len(line.modes):
                return True
        else:
            stuck += 1
            station -= _draw(scratch, min(station, stuck // 4) + 1) * (_draw(scratch, 3) == 0)
    progress[STATION], progress[FURTHEST], progress[STUCK] = station, furthest, stuck
    return False
