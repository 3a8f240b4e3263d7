"""A random search for a plan on a nearly full layout. `assignment/random_fill.py` drives it.

The tables are indexed one axis at a time, so that the interpreter can run this on plain lists.
"""

from __future__ import annotations

from typing import NamedTuple

from rald_analysis.solving.compiled.greedy import (
    OrderRules,
    is_ready,
    postpone_a_broken_group,
    released_at,
)
from rald_analysis.solving.compiled.types import FlagList, IntList, IntTable, Lists

SEED, STATION, FURTHEST, STUCK, ROWS, OPEN, FILLS = range(7)
WORD = 62  # The bits of a subset sum that one integer holds.
_FULL_WORD = (1 << WORD) - 1
_ROUGH_SUMS = 8 * WORD  # A room with too many ticks is measured in this many coarser steps.
_RARELY = 16  # One time in so many, an operation is skipped, or is not hurried.
_MOST_STUCK = 200  # After so many failures in a row, restart from a random earlier station.


class Line(NamedTuple):
    """A `FixedLine` as arrays. Stations count from 0.

    Attributes:
        order: The operations, by their last stations and then by urgency.
        first_bins: The number of each station's first bin, and at the end that of all bins.
        limits: The ticks of each bin.
        ticks: By bin and operation, those of one copy; -1 where it cannot run.
        copies: By station and operation, the most that fit; 0 before the operation's window.
        due: The last station of each operation.
        groups: For each operation, the groups in which its work counts.
        weights: The weight of one copy of each operation.
        capacity: By group and station, the weight that all stations before that one can do.
        reserve: Up to eleven times this many ticks of a bin are left for a subset sum.
    """

    order: IntList
    first_bins: IntList
    limits: IntList
    ticks: IntTable
    copies: IntTable
    due: IntList
    groups: Lists
    weights: IntList
    capacity: IntTable
    reserve: int


class State(NamedTuple):
    """The fill so far, and the scratch space of the station that is being filled.

    Attributes:
        progress: SEED, STATION and so on, with which a later call goes on.
        left: Before each station, the copies that are left.
        rows: Before each station, the rows of `placed` that are in use.
        placed: Rows of a bin, an operation and its copies; at most one for each such pair.
        open: The operations that could run at the station: the first `progress[OPEN]` entries.
        opened: For each operation, the last fill in which it was open.
        postponed: The operations whose group does not fit the station whole.
        used: For each bin, the tick at which it is free.
        starts: For each bin, the tick at which it could start the operation that is hurried.
        ends: For each operation, the tick at which it ends in this cell.
        latest: For each bin, the operation that it did last.
        begun: By bin and operation, the last fill in which that bin began that operation.
        row_of: By bin and operation, the row of `placed` that holds those copies.
        items: The operation of each copy that a subset sum may choose.
        sums: After each of those, the loads that can be made, as bits.
        weights: By group, a running sum of weight.
    """

    progress: IntList
    left: IntTable
    rows: IntList
    placed: IntTable
    open: IntList
    opened: IntList
    postponed: FlagList
    used: IntList
    starts: IntList
    ends: IntList
    latest: IntList
    begun: IntTable
    row_of: IntTable
    items: IntList
    sums: IntTable
    weights: IntList


def _draw(progress: IntList, count: int) -> int:
    progress[SEED] = (progress[SEED] * 1103515245 + 12345) % 2**31
    return int(progress[SEED] * count >> 31)


def _start(rules: OrderRules, line: Line, state: State, place: int, task: int) -> int:
    """Return the tick at which a bin could start an operation, or its limit + 1 if it cannot."""
    station = state.progress[STATION]
    if not is_ready(rules, task, state.left[station], state.left[station + 1]):
        return int(line.limits[place] + 1)
    if not rules.scheduled:
        return int(state.used[place])
    if state.begun[place][task] == state.progress[FILLS] and state.latest[place] != task:
        return int(line.limits[place] + 1)  # A robot does its copies of a task in one go.
    return int(max(state.used[place], released_at(rules, task, state.ends)))


def _place(state: State, place: int, task: int, copies: int, end: int) -> None:
    """Give a bin some copies, with which it is busy until `end`."""
    progress = state.progress
    if state.begun[place][task] != progress[FILLS]:
        state.row_of[place][task], row = progress[ROWS], state.placed[progress[ROWS]]
        row[0], row[1], row[2] = place, task, 0
        progress[ROWS] += 1
    state.placed[state.row_of[place][task]][2] += copies
    state.left[progress[STATION] + 1][task] -= copies
    state.used[place], state.latest[place], state.begun[place][task] = end, task, progress[FILLS]
    state.ends[task] = max(state.ends[task], end)


def _add_item(sums: IntList, more: IntList, size: int, words: int) -> None:
    """Fill `more` with the loads of `sums`, and with each of them plus `size`."""
    skip, shift, carry = size // WORD, size % WORD, 0
    for word in range(skip):
        more[word] = sums[word]
    for word in range(skip, words):
        moved = sums[word - skip]
        more[word] = sums[word] | (moved & _FULL_WORD >> shift) << shift | carry
        carry = moved >> WORD - shift


def _top_up(rules: OrderRules, line: Line, state: State, place: int, until: int) -> None:
    """Fill a bin up to a tick as closely as can be, by a subset sum that favours urgent work."""
    sums, ticks, free, count = state.sums, line.ticks[place], state.used[place], 0
    unit = 1 if until - free < WORD * len(sums[0]) else (until - free) // _ROUGH_SUMS + 1
    room, left = (until - free) // unit, state.left[state.progress[STATION] + 1]
    words = room // WORD + 1
    for word in range(words):
        sums[0][word] = 0 if word else 1
    for task in state.open[: state.progress[OPEN]]:
        if sums[count][room // WORD] >> room % WORD & 1:
            break
        size = -(-ticks[task] // unit)
        is_alone = rules.apart.starts[task] == rules.apart.starts[task + 1]
        fits = left[task] and 0 < size <= room and is_alone
        if fits and _start(rules, line, state, place, task) == free:
            for _ in range(min(left[task], room // size, len(state.items) - count)):
                _add_item(sums[count], sums[count + 1], size, words)
                state.items[count] = task
                count += 1
    while count and not sums[count][room // WORD] >> room % WORD & 1:
        room -= 1
    end, copies = free + room * unit, 0
    for item in range(count - 1, -1, -1):
        task = state.items[item]
        if not sums[item][room // WORD] >> room % WORD & 1:
            room, copies = room + -ticks[task] // unit, copies + 1
        if copies and (not item or state.items[item - 1] != task):
            _place(state, place, task, copies, end)
            copies = 0


def _pour(rules: OrderRules, line: Line, state: State, place: int, reserve: int) -> None:
    """Fill a bin but for `reserve` ticks, urgent operations first. Some others are skipped."""
    station, ticks = state.progress[STATION], line.ticks[place]
    left = state.left[station + 1]
    for task in state.open[: state.progress[OPEN]]:
        time, may_wait = ticks[task], reserve > 0 and line.due[task] > station
        # With a bin for each robot, even work that is due can wait for the next robot.
        until = line.limits[place] - (reserve if may_wait or rules.per_robot else 0)
        if not left[task] or not 0 <= time <= until - state.used[place]:
            continue
        start = _start(rules, line, state, place, task)
        if start + time <= until and not (may_wait and _draw(state.progress, _RARELY) == 0):
            copies = min(left[task], (until - start) // time) if time else left[task]
            if start > state.used[place]:
                _top_up(rules, line, state, place, start)  # Use the robot's idle time.
            _place(state, place, task, copies, start + copies * time)


def _copies_by(line: Line, state: State, place: int, task: int, end: int) -> int:
    """Return how many copies a bin can do from its entry in `starts` until `end`."""
    time, room = line.ticks[place][task], min(end, line.limits[place]) - state.starts[place]
    return int(room // time) if 0 < time <= room else 0


def _hurry(rules: OrderRules, line: Line, state: State, task: int) -> None:
    """Share all of an operation among the robots so that it ends early, if it can end here."""
    station = state.progress[STATION]
    first, last = line.first_bins[station], line.first_bins[station + 1]
    left, too_soon, end = state.left[station + 1], 0, 0
    for place in range(first, last):
        state.starts[place] = _start(rules, line, state, place, task)
        end = max(end, line.limits[place])
    tried = end
    while tried > too_soon:
        copies = 0
        for place in range(first, last):
            copies += _copies_by(line, state, place, task, tried)
        if copies < left[task] and tried == end:
            return
        too_soon, end = (tried, end) if copies < left[task] else (too_soon, tried)
        tried = (too_soon + end) // 2
    for place in range(first, last):
        copies, start = (
            min(left[task], _copies_by(line, state, place, task, end)),
            state.starts[place],
        )
        if copies:
            if start > state.used[place]:
                _top_up(rules, line, state, place, start)  # Use the robot's idle time.
            _place(state, place, task, copies, start + copies * line.ticks[place][task])


def _open_station(rules: OrderRules, line: Line, state: State) -> None:
    """Empty the station, and list the operations that could run there."""
    progress, arcs, opened, count = state.progress, rules.predecessors, state.opened, 0
    station, progress[FILLS] = progress[STATION], progress[FILLS] + 1
    before, left, copies = state.left[station], state.left[station + 1], line.copies[station]
    for task in line.order:
        left[task], state.ends[task] = before[task], 0
        if before[task] and copies[task] and not state.postponed[task]:
            for other in arcs.items[arcs.starts[task] : arcs.starts[task + 1]]:
                if before[other] and (rules.strict[task] or opened[other] != progress[FILLS]):
                    break
            else:
                state.open[count], opened[task] = task, progress[FILLS]
                count += 1
    progress[OPEN], progress[ROWS] = count, state.rows[station]
    for place in range(line.first_bins[station], line.first_bins[station + 1]):
        state.used[place] = 0


def _fill_station(rules: OrderRules, line: Line, state: State) -> None:
    _open_station(rules, line, state)
    progress = state.progress
    first_bin = line.first_bins[progress[STATION]]
    count = line.first_bins[progress[STATION] + 1] - first_bin
    if rules.scheduled and count > 1:
        for task in state.open[: progress[OPEN]]:
            is_wanted = rules.awaited[task] and state.left[progress[STATION] + 1][task] > 0
            if is_wanted and _draw(progress, _RARELY) > 0:
                _hurry(rules, line, state, task)
    first = _draw(progress, count)
    for turn in range(2 * count):  # One bin's work can release another's.
        place = first_bin + (first + turn) % count
        reserve = _draw(progress, 12) * line.reserve if turn < count else 0
        _pour(rules, line, state, place, reserve)
        if reserve and state.used[place] < line.limits[place]:
            _top_up(rules, line, state, place, line.limits[place])


def _is_on_time(line: Line, left: IntList, station: int, weights: IntList) -> bool:
    """Tell whether the work that is left after a station can still meet its last stations."""
    groups = line.groups
    for group in range(len(weights)):
        weights[group] = line.capacity[group][station + 1]
    for task in line.order:
        if left[task]:
            due, weight = line.due[task], left[task] * line.weights[task]
            if due <= station:
                return False
            for group in groups.items[groups.starts[task] : groups.starts[task + 1]]:
                weights[group] += weight
                if weights[group] > line.capacity[group][due + 1]:
                    return False
    return True


def fill_line(rules: OrderRules, line: Line, fills: int, state: State) -> bool:
    """Make up to `fills` fills of single stations, and return whether the state holds a plan.

    The longer the fill is stuck, the further back it starts again.
    """
    progress = state.progress
    for _ in range(fills):
        station = progress[STATION]
        before, left = state.left[station], state.left[station + 1]
        _fill_station(rules, line, state)
        while postpone_a_broken_group(rules, before, left, state.postponed):
            _fill_station(rules, line, state)
        for task in rules.groups.items:
            state.postponed[task] = False
        if _is_on_time(line, left, station, state.weights):
            progress[STATION], state.rows[station + 1] = station + 1, progress[ROWS]
            if station + 1 == len(line.copies):
                return True
            if station >= progress[FURTHEST]:
                progress[FURTHEST], progress[STUCK] = station + 1, 0
        else:
            progress[STUCK] += 1
            back = _draw(progress, min(station, progress[STUCK] // 8) + 1)
            progress[STATION] -= back * _draw(progress, 2)
            if progress[STUCK] > _MOST_STUCK:
                progress[STATION] = progress[FURTHEST] = _draw(progress, station + 1)
                progress[STUCK] = 0
    return False
