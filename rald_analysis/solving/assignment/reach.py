"""Time windows: the earliest and the latest station of each operation on a fixed layout.

An operation opens after all that it waits for could be done, and likewise from the far end. The
operations whose windows lie within a stretch of stations must then fit that stretch. Where that
leaves the order of two operations open, a search can try both cases. Every rule holds for any plan,
so a layout that fails in every case has none. One that does not fail may still have none.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rald_analysis.solving.assignment.variables import Room
from rald_analysis.solving.compiled import windows as loops
from rald_analysis.solving.compiled.loading import INTERPRETED, run
from rald_analysis.solving.compiled.types import as_lists
from rald_analysis.solving.problem.arrays import Flags, Ints
from rald_analysis.solving.problem.bins import Bin
from rald_analysis.solving.problem.fluid import fluid_of
from rald_analysis.solving.problem.workload import Workload, members, per_workload


class Reach(NamedTuple):
    """The `first` and `last` station of each operation in any plan, counted from 0.

    `capacity` holds, by group and station, the weight that all stations before that one can do.
    """

    first: Ints
    last: Ints
    capacity: Ints

    def room(self, most: Mapping[Bin, Ints]) -> Room:
        """Return the `most` copies that each bin can take, for the operations that can reach it."""
        room: Room = [{} for _ in self.first]
        for place, copies in most.items():
            within = copies * (self.first < place.station) * (place.station <= self.last + 1)
            for task in np.flatnonzero(within).tolist():
                room[task][place] = int(within[task])
        return room


def reach_on(workload: Workload, setups: loops.Setups, line: Ints) -> Reach | None:
    """Return the windows on a line of `setups`, without branching. None proves there is no plan."""
    [fits], scratch = search_windows(workload, setups, line[None], 1)
    near, far = scratch.stack[0]
    return Reach(near, len(line) - 1 - far, scratch.capacity[0]) if fits else None


def search_windows(
    workload: Workload, setups: loops.Setups, lines: Ints, nodes: int
) -> tuple[Flags, loops.WindowScratch]:
    """Tell for each line, a row of `setups`, whether the work may fit. Try up to `nodes` cases.

    Setups that have no weights at all are judged by their copies alone.
    """
    length, groups, tasks = lines.shape[1], setups.weights.shape[1], len(workload.operations)
    scratch = loops.WindowScratch(
        stack=np.empty((nodes + 1, 2, tasks), dtype=np.int64),
        ends=np.empty(tasks, dtype=np.int64),
        capacity=np.zeros((2, groups, length + 1), dtype=np.int64),
        released=np.empty((groups, length), dtype=np.int64),
        opening=np.empty(length, dtype=np.int64),
    )
    graph, found = window_graph(workload), np.empty(len(lines), dtype=bool)
    if not groups:
        graph = graph._replace(groups=as_lists([()] * tasks), ahead=as_lists([()] * 2 * tasks))
    weight = INTERPRETED if nodes > 1 else 1  # Branching means that many layouts follow.
    run(loops.may_fit, weight)(graph, setups, lines, nodes, found, scratch)
    return found, scratch


@per_workload
def window_graph(load: Workload) -> loops.Graph:
    """Return the operations and their precedence as arrays."""
    fluid, tasks = fluid_of(load), range(len(load.operations))
    needs = fluid.needs
    descendants = [0] * len(tasks)
    for task in reversed(tasks):
        for other, _ in load.successors[task]:
            descendants[task] |= descendants[other] | 1 << other
    # Branch only on joins, and on operations that wait for work of other robots.
    gated = [
        any(strict or needs[other] != needs[task] for other, strict in load.predecessors[task])
        for task in tasks
    ]
    numbers: dict[object, int] = {}
    alike = [numbers.setdefault(tuple(arcs), len(numbers)) for arcs in load.predecessors]
    joins = [operation.geometry for operation in load.operations]
    return loops.Graph(
        as_lists(
            [2 * other + strict for other, strict in arcs]
            for arcs in (*load.predecessors, *load.successors)
        ),
        as_lists(
            members(ahead[task] * joins[task])
            for ahead in (load.ancestors, descendants)
            for task in tasks
        ),
        as_lists([n for n, g in enumerate(fluid.groups) if g >> t & 1] for t in tasks),
        np.array(joins, dtype=bool),
        np.where(gated, alike, -1).astype(np.int64),
        np.array([operation.copies for operation in load.operations], dtype=np.int64),
        np.array(fluid.weights, dtype=np.int64),
    )
