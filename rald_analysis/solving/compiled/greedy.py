"""One station of many lines, filled greedily. Its numpy twin is `assignment/greedy.py`."""

from __future__ import annotations

from typing import NamedTuple

from rald_analysis.solving.compiled.types import FlagList, IntList, IntTable, Lists
from rald_analysis.solving.problem.workload import Mode

DOUBLED = int(Mode.DOUBLED)
ROOM, TOOL, SHARE, FIT = range(4)


class FillRules(NamedTuple):
    """`ticks` is by operation and tool, -1 where it cannot run; `rooms` by mode and robots."""

    order: IntList
    ticks: IntTable
    rooms: IntTable
    single: FlagList
    strict: FlagList
    early: FlagList
    predecessors: Lists
    apart: Lists
    groups: Lists
    per_robot: bool
    scheduled: bool


class GreedyScratch(NamedTuple):
    """The rows of `bins` are ROOM, TOOL, SHARE and FIT. The others are by operation."""

    bins: IntTable
    room_after: IntList
    postponed: FlagList


def open_bins(work: FillRules, mode: int, robots: IntList, bins: IntTable) -> int:
    count = 0
    for tool in range(len(robots)):
        for _ in range(robots[tool] if work.per_robot else min(robots[tool], 1)):
            bins[ROOM, count] = work.rooms[mode, 1 if work.per_robot else robots[tool]]
            bins[TOOL, count] = tool
            count += 1
    return count


def is_ready(work: FillRules, task: int, before: IntList, left: IntList) -> bool:
    awaited, arcs, apart = before if work.strict[task] else left, work.predecessors, work.apart
    for arc in range(arcs.starts[task], arcs.starts[task + 1]):
        if awaited[arcs.items[arc]]:
            return False
    for pair in range(apart.starts[task], apart.starts[task + 1]):
        if left[apart.items[pair]] < before[apart.items[pair]]:
            return False
    return True


def _first_fit(ticks: IntList, wanted: int, one_robot: int, bins: IntTable, count: int) -> int:
    for place in range(count):
        time, room = ticks[bins[TOOL, place]], bins[ROOM, place]
        if 0 <= time <= min(room, one_robot):
            taken = wanted if wanted * time <= room else room // time
            bins[ROOM, place] -= taken * time
            wanted -= taken
    return wanted


def _in_a_timeline(
    work: FillRules, task: int, wanted: int, latest: int, count: int, scratch: GreedyScratch
) -> int:
    bins, arcs, ticks, sharing = scratch.bins, work.predecessors, work.ticks[task], 0
    for arc in range(arcs.starts[task], arcs.starts[task + 1]):
        latest = min(latest, scratch.room_after[arcs.items[arc]])
    for place in range(count):
        time, room = ticks[bins[TOOL, place]], min(bins[ROOM, place], latest)
        bins[FIT, place] = 0 if not 0 <= time <= room else room // time if time else wanted
        bins[SHARE, place] = 0
        sharing += bins[FIT, place] > 0
    for turn in range(0 if work.early[task] else 1, 2):
        for place in range(count):
            limit = wanted if turn else -(-wanted // max(sharing, 1))
            taken = min(limit, bins[FIT, place] - bins[SHARE, place])
            bins[SHARE, place] += taken
            wanted -= taken
            sharing -= bins[FIT, place] > 0
    scratch.room_after[task] = latest
    for place in range(count):
        if bins[SHARE, place]:
            used = bins[SHARE, place] * ticks[bins[TOOL, place]]
            bins[ROOM, place] = min(bins[ROOM, place], latest) - used
            scratch.room_after[task] = min(scratch.room_after[task], bins[ROOM, place])
    return wanted


def _postpone_a_broken_group(
    work: FillRules, before: IntList, left: IntList, flags: FlagList
) -> bool:
    for group in range(len(work.groups.starts) - 1):
        tasks = work.groups.items[work.groups.starts[group] : work.groups.starts[group + 1]]
        begun = unfinished = False
        for task in tasks:
            begun |= left[task] < before[task]
            unfinished |= left[task] > 0
        if begun and unfinished:
            for task in tasks:
                flags[task] = True
            return True
    return False


def fill_lines(
    work: FillRules,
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
        before, left, mode = states[parents[line]], results[line], modes[line]
        one_robot, again = work.rooms[mode, 1], True
        for task in range(len(left)):
            scratch.postponed[task] = False
        while again:
            count = open_bins(work, mode, robots[line], scratch.bins)
            for task in range(len(left)):
                left[task], scratch.room_after[task] = before[task], one_robot
            for task in work.order[: len(work.order) if count else 0]:
                if not left[task] or not is_ready(work, task, before, left):
                    continue
                if scratch.postponed[task] or (work.single[task] and mode == DOUBLED):
                    continue
                if work.scheduled:
                    left[task] = _in_a_timeline(work, task, left[task], one_robot, count, scratch)
                else:
                    ticks = work.ticks[task]
                    left[task] = _first_fit(ticks, left[task], one_robot, scratch.bins, count)
            again = _postpone_a_broken_group(work, before, left, scratch.postponed)
