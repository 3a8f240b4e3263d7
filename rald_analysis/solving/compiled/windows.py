"""The search over time windows that `assignment/reach.py` explains.

Stations count from 0 at either end of the line, so one rule serves both ends. For each end and
operation, `opens` holds the first station at which a copy can run.
"""

from __future__ import annotations

from typing import NamedTuple

from rald_analysis.solving.compiled.types import (
    FlagList,
    IntCube,
    IntList,
    IntTable,
    Lists,
)


class Graph(NamedTuple):
    """The lists are by end and operation: that of the far end follows all those of the near end.

    `awaited` holds direct arcs, as twice the other operation, and one more if strict. `ahead` holds
    all that a join waits for. Operations with the same number in `alike` have the same arcs, and
    the search branches on those whose number is not negative.
    """

    awaited: Lists
    ahead: Lists
    groups: Lists
    strict: FlagList
    alike: IntList
    copies: IntList
    weights: IntList


class Setups(NamedTuple):
    """By setup: the copies of each operation and the weight of each group that it could do."""

    copies: IntTable
    weights: IntTable


class WindowScratch(NamedTuple):
    stack: IntCube
    """`opens`, for each node that is still to be tried."""
    ends: IntList
    capacity: IntCube
    """By end, group and station: the weight that all stations before it can do."""
    released: IntTable
    """By group and station."""
    opening: IntList
    """By station: an operation that opens there, or -1. `ends` then links to the next such one."""


def _all_done(
    graph: Graph, tasks: IntList, opens: IntList, end: int, scratch: WindowScratch
) -> int:
    """Return the first station by which all these operations can be done."""
    released, length, done = scratch.released, scratch.released.shape[1], 0
    for group in range(len(released)):
        for station in range(length):
            released[group, station] = 0
    for task in tasks:
        for entry in range(graph.groups.starts[task], graph.groups.starts[task + 1]):
            released[graph.groups.items[entry], opens[task]] += graph.weights[task]
    for group in range(len(released)):
        capacity, later, needed = scratch.capacity[end, group], 0, 0
        for station in range(length - 1, -1, -1):
            if released[group, station]:
                later += released[group, station]
                needed = max(needed, capacity[station] + later)
        while done < length and capacity[done + 1] < needed:
            done += 1
    return done


def _sweep(
    graph: Graph, setups: Setups, line: IntList, both: IntTable, end: int, scratch: WindowScratch
) -> bool:
    """Open each operation after what it waits for. Return False if one no longer fits."""
    opens, count = both[end], both.shape[1]
    for step in range(count):
        task = count - 1 - step if end else step
        own, first = end * count + task, opens[task]
        for arc in range(graph.awaited.starts[own], graph.awaited.starts[own + 1]):
            other = graph.awaited.items[arc]
            first = max(first, scratch.ends[other // 2] + other % 2)
        ahead = graph.ahead.items[graph.ahead.starts[own] : graph.ahead.starts[own + 1]]
        if len(ahead):
            strict = graph.strict[task] and not end
            first = max(first, _all_done(graph, ahead, opens, end, scratch) + strict)
        last, left, station = len(line) - 1 - both[1 - end, task], graph.copies[task], first
        while left > 0:
            if station > last:
                return False
            left -= setups.copies[line[len(line) - 1 - station if end else station], task]
            station += 1
            if left == graph.copies[task]:
                first = station
        opens[task], scratch.ends[task] = first, station - 1
    return True


def _no_stretch_is_overfull(
    graph: Graph, both: IntTable, length: int, scratch: WindowScratch
) -> bool:
    """Tell whether each stretch has room for the operations whose windows lie within it."""
    due, groups, opening = scratch.released, graph.groups, scratch.opening
    for station in range(length):
        opening[station] = -1
        for group in range(len(due)):
            due[group, station] = 0
    for task in range(both.shape[1]):
        scratch.ends[task], opening[both[0, task]] = opening[both[0, task]], task
    for first in range(length - 1, -1, -1):
        task = opening[first]
        while task >= 0:
            for entry in range(groups.starts[task], groups.starts[task + 1]):
                due[groups.items[entry], length - 1 - both[1, task]] += graph.weights[task]
            task = scratch.ends[task]
        # Where nothing opens, the stretches from the next station on have the same work.
        for group in range(len(due) if opening[first] >= 0 else 0):
            capacity, work = scratch.capacity[0, group], 0
            for last in range(first, length):
                work += due[group, last]
                if work > capacity[last + 1] - capacity[first]:
                    return False
    return True


def _undecided(graph: Graph, both: IntTable, length: int) -> int:
    """Return the earliest operation that may open before all that it waits for is done, or -1."""
    chosen = -1
    for task in range(both.shape[1]):
        if graph.alike[task] >= 0 and (chosen < 0 or both[0, task] < both[0, chosen]):
            for arc in range(graph.awaited.starts[task], graph.awaited.starts[task + 1]):
                other = graph.awaited.items[arc]
                if length - 1 - both[1, other // 2] + other % 2 > both[0, task]:
                    chosen = task
    return chosen


def _branch(graph: Graph, later: IntTable, now: IntTable, task: int, length: int) -> None:
    """Split the search in two cases for one operation.

    All that it waits for is done by its first station; or else it opens later.
    """
    station = later[0, task]
    for other in range(later.shape[1]):
        now[0, other], now[1, other] = later[0, other], later[1, other]
        if graph.alike[other] == graph.alike[task]:
            later[0, other] = max(later[0, other], station + 1)
    for arc in range(graph.awaited.starts[task], graph.awaited.starts[task + 1]):
        other = graph.awaited.items[arc]
        now[1, other // 2] = max(now[1, other // 2], length - 1 - station + other % 2)


def _survives(
    graph: Graph, setups: Setups, line: IntList, nodes: int, scratch: WindowScratch
) -> bool:
    length, depth, stack = len(line), 0, scratch.stack
    for end in range(2):
        for task in range(stack.shape[2]):
            stack[0, end, task] = 0
        for group in range(len(scratch.released)):
            capacity = scratch.capacity[end, group]
            for station in range(scratch.released.shape[1]):
                row = line[length - 1 - station if end else station] if station < length else -1
                capacity[station + 1] = capacity[station] + setups.weights[row, group]
    for node in range(nodes):
        both = stack[depth]
        if not (
            _sweep(graph, setups, line, both, 1, scratch)
            and _sweep(graph, setups, line, both, 0, scratch)
            and _no_stretch_is_overfull(graph, both, length, scratch)
        ):
            depth -= 1
            if depth < 0:
                return False
            continue
        undecided = _undecided(graph, both, length)
        if undecided < 0 or node == nodes - 1:  # With one node, its windows hold for every plan.
            return True
        depth += 1
        _branch(graph, both, stack[depth], undecided, length)
    return True


def may_fit(
    graph: Graph,
    setups: Setups,
    lines: IntTable,
    nodes: int,
    found: FlagList,
    scratch: WindowScratch,
) -> None:
    """Tell for each line whether the time windows leave room for the work.

    Each line is a row of setups, padded with -1, which names a setup that does nothing.
    """
    for number in range(len(lines)):
        length = lines.shape[1]
        while lines[number, length - 1] < 0:
            length -= 1
        found[number] = _survives(graph, setups, lines[number, :length], nodes, scratch)
