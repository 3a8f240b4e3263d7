"""The time windows of `assignment/reach.py` in floats, for one layout in many draws at once.

Each rule holds for any plan, pooled or not, so a draw that breaks one has no plan. One that keeps
them all may still have none.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rald_analysis.solving.assignment.fixed_line import FixedLine
from rald_analysis.solving.assignment.greedy import INSTANT
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints
from rald_analysis.solving.problem.bins import Bin
from rald_analysis.solving.problem.workload import Mode, Workload, members
from rald_analysis.solving.sampled.sample import SLACK, Sample

_MOST_GROUPS = 6


class _Group(NamedTuple):
    """Operations that only some bins can do: their work, and those bins' time at each station."""

    tasks: list[int]
    work: Floats
    room: Floats


def may_fit(line: FixedLine, sample: Sample) -> Flags:
    """Tell for each draw whether the work may fit the layout. False is a proof."""
    workload, length, count = line.workload, len(line.standing), len(sample.cycle)
    times = [sample.robot_time(Mode.of(station), SLACK) for station in line.standing.hardware]
    fits: Flags = np.asarray(np.min(times, axis=0) >= 0)
    able: list[set[Bin]] = [set() for _ in workload.operations]
    most = np.zeros((len(able), length, count))  # The copies that a station could do of it alone.
    for place, work in line.unlimited.bins.items():
        tasks, one_robot = list(members(work.doable)), times[place.station - 1]
        time = np.maximum(sample.times[place.mount][tasks], INSTANT)
        copies = np.minimum(np.floor(work.robots * one_robot / time), sample.copies[tasks])
        most[tasks, place.station - 1] += copies * (time <= one_robot)
        for task in tasks:
            able[task].add(place)
    if not all(able) or not able:
        return fits & (not able)
    distinct = {*map(frozenset, able), frozenset[Bin]().union(*able)}
    sets = sorted(distinct, key=lambda each: (-len(each), sorted(each)))
    groups = [_group(line, sample, times, able, each) for each in sets[:_MOST_GROUPS]]
    opens, ends = _earliest(workload, sample, most, groups, backward=False)
    closes, starts = (
        length - 1 - each for each in _earliest(workload, sample, most, groups, backward=True)
    )
    fits &= ((ends <= closes) & (opens <= starts)).all(axis=0)
    for group in groups if fits.any() else ():
        before = _sums(group.room)
        for first in range(length):
            inside = group.work * (opens[group.tasks] >= first)
            due = _by_station(inside, closes[group.tasks], length).cumsum(axis=0)
            fits &= (due[first:length] <= before[first + 1 :] - before[first]).all(axis=0)
    return fits


def _group(
    line: FixedLine, sample: Sample, times: list[Floats], able: list[set[Bin]], bins: frozenset[Bin]
) -> _Group:
    """Count each copy at its quickest, and each robot at the best rate that it has for any."""
    tasks = [task for task, own in enumerate(able) if own <= bins]
    on_mount = {mount: np.maximum(each[tasks], INSTANT) for mount, each in sample.times.items()}
    quickest, room = np.min([*on_mount.values()], axis=0), np.zeros((len(times), len(sample.cycle)))
    rates = {mount: (quickest / each).max(axis=0) for mount, each in on_mount.items()}
    for place in sorted(bins):
        row = place.station - 1
        room[row] += line.bins[place].robots * np.maximum(times[row], 0) * rates[place.mount]
    return _Group(tasks, quickest * sample.copies[tasks], room)


def _sums(by_station: Floats) -> Floats:
    """Return what the stations before each one, and at last all of them, add up to."""
    return np.vstack([np.zeros(by_station.shape[1]), by_station.cumsum(axis=0)])


def _by_station(work: Floats, stations: Ints, length: int) -> Floats:
    """Add up the work of operations by a station of each. Those off the line go to a last row."""
    count = work.shape[1]
    cells = np.where(stations < 0, length, np.minimum(stations, length)) * count + np.arange(count)
    return (
        np.bincount(cells.ravel(), work.ravel(), (length + 1) * count)
        .reshape(-1, count)
        .astype(float)
    )


def _earliest(
    workload: Workload, sample: Sample, most: Floats, groups: list[_Group], *, backward: bool
) -> tuple[Ints, Ints]:
    """Return the first station at which each operation can start, and end, counted from one end."""
    (order, waits), way = workload.graph(backward=backward), -1 if backward else 1
    length, rows = most.shape[1], np.arange(most.shape[1])[:, None]
    opens, ends = (np.zeros(sample.copies.shape, dtype=np.int64) for _ in range(2))
    before = [_sums(group.room[::way]) for group in groups]
    earlier: dict[int, set[int]] = {}

    def done_at(tasks: set[int]) -> Ints:
        """Return the first station by which these operations can all be done."""
        last = np.zeros(len(sample.cycle), dtype=np.int64)
        for group, sums in zip(groups, before, strict=True):
            if len(own := [n for n, task in enumerate(group.tasks) if task in tasks]) > 1:
                released = _by_station(group.work[own], opens[group.tasks][own], length)
                ahead = released[::-1].cumsum(axis=0)[::-1]
                last = np.maximum(
                    last, (sums[1:] < np.where(ahead > 0, sums + ahead, 0).max(axis=0)).sum(axis=0)
                )
        return last

    for task in order:
        arcs, own = waits[task], most[task, ::way]
        earlier[task] = {arc.task for arc in arcs}.union(*(earlier[arc.task] for arc in arcs))
        first = np.max([opens[task], *(ends[other] + strict for other, strict in arcs)], axis=0)
        if len(arcs) > 1:
            first = np.maximum(first, done_at(earlier[task]) + all(arc.strict for arc in arcs))
        copies = (own * (rows >= first)).cumsum(axis=0)
        opens[task] = (copies <= 0).sum(axis=0)
        ends[task] = np.maximum(
            (copies < sample.copies[task]).sum(axis=0), done_at(earlier[task] | {task})
        )
    return opens, ends
