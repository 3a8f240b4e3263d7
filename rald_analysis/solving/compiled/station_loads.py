"""The loads of one workstation, for the search in `search/simple_line.py`."""

from __future__ import annotations

from typing import NamedTuple

from rald_analysis.solving.compiled.types import FlagList, FlagTable, IntList, IntTable, Lists

WAITING, CHAIN, CANDIDATES, TIME_FROM, CHOSEN = range(5)


class Tasks(NamedTuple):
    """Each task comes after its predecessors.

    `weights` has a row for each way to weigh the tasks, of which the first is their time, and
    `capacities` the most of each that one workstation takes. `tails` holds the workstations that a
    task and its successors need, and `rivals` the tasks that dominate it.
    """

    weights: IntTable
    capacities: IntList
    tails: IntList
    successors: Lists
    rivals: Lists


class Found(NamedTuple):
    """For each load: the tasks that are then done, their count, and the time that is left."""

    done: FlagTable
    counts: IntList
    time_left: IntList


class LoadScratch(NamedTuple):
    rows: IntTable
    """WAITING and CHAIN by task, CANDIDATES and TIME_FROM by candidate, CHOSEN by depth."""
    left: IntList
    """By weighting."""


def _mark(tasks: Tasks, task: int, step: int, done: FlagList, scratch: LoadScratch) -> None:
    done[task] = step > 0
    for arc in range(tasks.successors.starts[task], tasks.successors.starts[task + 1]):
        scratch.rows[WAITING, tasks.successors.items[arc]] -= step


def _candidates(tasks: Tasks, done: FlagList, scratch: LoadScratch) -> int:
    """Return the tasks that fit the workstation behind their longest chain of predecessors."""
    rows, times, count = scratch.rows, tasks.weights[0], 0
    for task in range(len(done)):
        rows[WAITING, task] = rows[CHAIN, task] = 0
    for row in range(len(tasks.weights)):
        scratch.left[row] = 0
        for task in range(len(done)):
            scratch.left[row] += tasks.weights[row, task] * (not done[task])
    for task in range(len(done)):
        if not done[task]:
            chain = rows[CHAIN, task] + times[task]
            if chain <= tasks.capacities[0]:
                rows[CANDIDATES, count] = task
                count += 1
            for arc in range(tasks.successors.starts[task], tasks.successors.starts[task + 1]):
                later = tasks.successors.items[arc]
                rows[WAITING, later] += 1
                rows[CHAIN, later] = max(rows[CHAIN, later], chain)
    rows[TIME_FROM, count] = 0
    for place in range(count - 1, -1, -1):
        rows[TIME_FROM, place] = rows[TIME_FROM, place + 1] + times[rows[CANDIDATES, place]]
    return count


def _is_worth_keeping(
    tasks: Tasks,
    done: FlagList,
    count: int,
    depth: int,
    idle: int,
    after: int,
    scratch: LoadScratch,
) -> bool:
    """Tell whether a load of a workstation is maximal and undominated.

    No free task fits as well, or instead of one that it dominates; and the rest may fit.
    """
    rows, times = scratch.rows, tasks.weights[0]
    for task in rows[CANDIDATES, :count]:
        if not done[task] and not rows[WAITING, task] and times[task] <= idle:
            return False
    for place in rows[CHOSEN, :depth]:
        task = rows[CANDIDATES, place]
        for rival in tasks.rivals.items[tasks.rivals.starts[task] : tasks.rivals.starts[task + 1]]:
            if not done[rival] and not rows[WAITING, rival] and times[rival] - times[task] <= idle:
                return False
    for row in range(1, len(tasks.weights)):
        left = scratch.left[row]
        for place in rows[CHOSEN, :depth]:
            left -= tasks.weights[row, rows[CANDIDATES, place]]
        if left > after * tasks.capacities[row]:
            return False
    longest_tail = 0
    for task in range(len(done)):
        longest_tail = max(longest_tail, tasks.tails[task] * (not done[task]))
    return longest_tail <= after


def maximal_loads(
    tasks: Tasks, done: FlagList, after: int, steps: int, found: Found, scratch: LoadScratch
) -> tuple[int, bool]:
    """Find the loads that leave work for at most `after` workstations, and say if that is all."""
    rows, times, cycle = scratch.rows, tasks.weights[0], tasks.capacities[0]
    count = _candidates(tasks, done, scratch)
    least = scratch.left[0] - after * cycle
    kept = depth = place = load = 0
    grown = False
    for _ in range(steps):
        while place < count and load + rows[TIME_FROM, place] >= least:
            task = rows[CANDIDATES, place]
            if not rows[WAITING, task] and load + times[task] <= cycle:
                _mark(tasks, task, 1, done, scratch)
                rows[CHOSEN, depth] = place
                depth, load, grown = depth + 1, load + times[task], True
            elif tasks.tails[task] > after:  # It cannot wait for a later workstation.
                break
            place += 1
        idle = cycle - load
        if (
            grown
            and load >= least
            and _is_worth_keeping(tasks, done, count, depth, idle, after, scratch)
        ):
            if kept == len(found.counts):
                break
            found.counts[kept], found.time_left[kept] = 0, scratch.left[0] - load
            for task in range(len(done)):
                found.done[kept, task] = done[task]
                found.counts[kept] += done[task]
            kept += 1
        if not depth:
            return kept, True
        depth, grown = depth - 1, False
        task = rows[CANDIDATES, rows[CHOSEN, depth]]
        _mark(tasks, task, -1, done, scratch)
        load -= times[task]
        place = count if tasks.tails[task] > after else rows[CHOSEN, depth] + 1
    return kept, False
