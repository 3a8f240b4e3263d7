"""The greedy fill for many partial layouts at once, each with its own setup at a station."""

from __future__ import annotations

import numpy as np

from rald_analysis.solving.assignment.greedy import (
    SPARE_TICK,
    GreedyFill,
    OpenBin,
    copy_times,
    order_rules,
    priority_order,
)
from rald_analysis.solving.compiled import greedy as loops
from rald_analysis.solving.compiled.loading import compiled, slow_path
from rald_analysis.solving.problem.arrays import Ints
from rald_analysis.solving.problem.bins import Bin, bin_work
from rald_analysis.solving.problem.options import StationOptions
from rald_analysis.solving.problem.workload import Mode, Workload, per_workload


def all_copies(workload: Workload) -> Ints:
    """Return the copies that are left before the first station, as the one row of a table."""
    return np.array([[operation.copies for operation in workload.operations]], dtype=np.int64)


def fill_setups(
    load: Workload, rule: int, left: Ints, parents: Ints, options: StationOptions, setups: Ints
) -> Ints:
    """Fill `setups[i]` from row `parents[i]` of `left`, and return the copies that remain."""
    modes, robots = options.modes[setups], options.robots[setups]
    ticks, rooms = _tables(load, options)
    if not (fast := compiled(loops.fill_lines)):
        with slow_path():
            fill = GreedyFill(
                load, priority_order(load, rule), left.T.take(parents, 1).astype(float)
            )
            fill.fill_station(_open_bins(load, options, modes, robots))
            return fill.left.T.astype(np.int64, order="C")
    order, count = np.array(priority_order(load, rule), dtype=np.int64), len(load.operations)
    order = order[np.logical_and(left.any(axis=0), (ticks >= 0).any(axis=(0, 1)))[order]]
    bins = np.empty((loops.FIT + 1, ticks.shape[1]), dtype=np.int64)
    scratch = loops.GreedyScratch(
        bins, np.empty(count, dtype=np.int64), np.empty(count, dtype=bool)
    )
    results = np.empty((len(parents), count), dtype=np.int64)
    station = loops.StationRules(order, ticks, rooms)
    fast(order_rules(load), station, left, parents, modes, robots, results, scratch)
    return results


@per_workload
def _bins(load: Workload, options: StationOptions) -> list[Bin]:
    """Return the bins that any setup could have, as many for each tool."""
    robots = range(1, int(options.robots.max(initial=1)) + 1) if load.per_robot else [None]
    return [Bin(options.station, tool, robot) for tool in load.study.equipment for robot in robots]


@per_workload
def _tables(load: Workload, options: StationOptions) -> tuple[Ints, Ints]:
    """Return the `ticks` and the `rooms` of `StationRules`. Zero robots get a room of -1."""
    counts, time = range(1, int(options.robots.max(initial=1)) + 1), load.robot_time
    ticks = [[bin_work(load, place, mode).ticks for place in _bins(load, options)] for mode in Mode]
    rooms = [[-1, *(load.ticks_in(time[mode] * count) for count in counts)] for mode in Mode]
    return np.array(ticks, dtype=np.int64), np.array(rooms, dtype=np.int64)


def _open_bins(load: Workload, options: StationOptions, modes: Ints, robots: Ints) -> list[OpenBin]:
    (ticks, rooms), bins = _tables(load, options), []
    counts = dict(zip(load.study.equipment, robots.T, strict=True))
    present = [Mode(mode) for mode in set(options.modes.tolist())]
    for place, own in zip(_bins(load, options), ticks.swapaxes(0, 1), strict=True):
        count = (
            counts[place.tool] if place.robot is None else 1 * (counts[place.tool] >= place.robot)
        )
        if count.any():
            can = own >= 0
            doubtful = np.flatnonzero(can[present].any(axis=0) & ~can[present].all(axis=0))
            only = dict(zip(doubtful.tolist(), can.T[doubtful].take(modes, axis=1), strict=True))
            doable = 0
            for mode in present:
                doable |= bin_work(load, place, mode).doable
            limit = rooms[modes, count] + SPARE_TICK
            bins.append(OpenBin(place, limit, copy_times(own.max(axis=0)), doable, only))
    return bins
