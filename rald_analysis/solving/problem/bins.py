"""Bins, and what each can do: the table of permissions, joined with the robots' time.

The fills, the bounds and the tight model learn from `bin_work` which operations some robots can do.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rald_analysis.line.hardware import ToolMount
from rald_analysis.solving.problem.arrays import Ints
from rald_analysis.solving.problem.workload import Mode, Workload, per_workload


class Bin(NamedTuple):
    """Robots whose time is counted together: a cell's pool of one tool, or one robot of it."""

    station: int
    tool: str
    robot: int | None = None

    @property
    def mount(self) -> ToolMount:
        return ToolMount(self.tool, self.station % 2 == 1)


@dataclass(frozen=True, eq=False)
class BinWork:
    """What one bin can do of a model's work. The arrays are by operation.

    Attributes:
        mount: The tool of its robots.
        robots: How many robots share its time.
        time: The time that each robot has.
        room: The time of all its robots together, in ticks.
        ticks: The ticks of one copy, rounded up. It is -1 where the bin may not do the operation,
            or one robot lacks the time for a copy.
        most: The most copies that it could do, if it did nothing else.
        doable: The operations that it can do, as bits.
    """

    mount: ToolMount
    robots: int
    time: Fraction
    room: int
    ticks: Ints
    most: Ints
    doable: int


@per_workload
def station_like(workload: Workload, station: int) -> int:
    """Return the first station asked about that has the same type and permissions as this."""
    sort = station % 2, *(permission.at(station) for permission in workload.placed_permissions)
    return _first_stations(workload).setdefault(sort, station)


@per_workload
def _first_stations(workload: Workload) -> dict[Hashable, int]:
    return {}


def bin_work(
    workload: Workload, place: Bin, mode: Mode, robots: int = 1, time: Fraction | None = None
) -> BinWork:
    """Return what a bin can do, where each of its `robots` has `time`, or else the usual time."""
    robot = place.robot if workload.placed_permissions else None
    like = Bin(station_like(workload, place.station), place.tool, robot)
    return _bin_work(workload, like, mode, robots, time)


@per_workload
def _bin_work(
    workload: Workload, place: Bin, mode: Mode, robots: int, own_time: Fraction | None
) -> BinWork:
    time = workload.robot_time[mode] if own_time is None else own_time
    (down, up, copies), mount = _permitted(workload, place, mode is Mode.DOUBLED), place.mount
    one_robot, room = workload.ticks_in(time), workload.ticks_in(robots * time)
    fits = (down >= 0) & (down <= one_robot)  # A copy is never divided among robots.
    for task in np.flatnonzero(fits & (up > one_robot)).tolist():  # Too close for ticks.
        fits[task] = workload.operations[task].times[mount] <= time
    most = np.where(down, np.minimum(room // np.maximum(down, 1), copies), copies) * fits
    doable = int.from_bytes(np.packbits(fits, bitorder="little").tobytes(), "little")
    return BinWork(mount, robots, time, room, np.where(fits, up, -1), most, doable)


@per_workload
def _permitted(workload: Workload, place: Bin, doubled: bool) -> Ints:
    """Return rows of each operation's ticks rounded down and up, and its copies; -1 if barred."""
    columns, mount = [], place.mount
    for task, operation in enumerate(workload.operations):
        if operation.permission.allows(*place, doubled=doubled):
            ticks = workload.ticks_down[task][mount], workload.ticks_up[task][mount]
            columns.append((*ticks, operation.copies))
        else:
            columns.append((-1, -1, -1))
    return np.array(columns, dtype=np.int64).reshape(-1, 3).T
