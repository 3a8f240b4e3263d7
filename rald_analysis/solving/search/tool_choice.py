"""The cheapest row of one-robot workstations where tools differ: a dynamic program over task sets.

A label is a set of finished tasks, with the tool of the open workstation, the cost so far and that
workstation's load. Each layer does one more task. Of two labels with the same set and tool, one
that costs no more and has no more load can do whatever the other can, so only it is kept. Labels
that cannot end under the cutoff go too. If a layer is still too wide, its most promising labels
are kept, and the least bound among the others is all that is proven of them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rald_analysis.line.numbers import COST_TOLERANCE
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints


class Workstations(NamedTuple):
    """`times` is by task and tool, with more than `cycle` where a tool cannot do a task.

    `before[a, b]` says that a precedes b. `prices` are those of a workstation with each tool.
    """

    times: Ints
    cycle: int
    before: Flags
    prices: Floats


class ToolRow(NamedTuple):
    """Each workstation's tool and tasks, if a row was found. No other row costs under `bound`."""

    loads: list[tuple[int, list[int]]]
    bound: float


class _Layer(NamedTuple):
    """Labels. `parents` are rows of the layer before; `opens` marks a new workstation."""

    sets: Ints
    tools: Ints
    costs: Floats
    loads: Ints
    parents: Ints
    tasks: Ints
    opens: Flags

    def take(self, rows: Ints | Flags) -> _Layer:
        return _Layer._make(column[rows] for column in self)


def cheapest_row(line: Workstations, cutoff: float, width: int, clock: Clock) -> ToolRow:
    """Look for the cheapest row under `cutoff`, with at most `width` labels in a layer."""
    times, cycle, before, prices = line
    # A task takes up its share of a workstation, so it costs at least that share of the price.
    least = np.where(times <= cycle, times / cycle * prices, np.inf).min(axis=1)
    waits, done = before.astype(np.float32), np.zeros((1, len(times)), dtype=bool)
    zero = np.zeros(1, dtype=np.int64)
    layers = [_Layer(zero, zero, np.zeros(1), zero + cycle + 1, zero, zero, zero > 0)]
    bound = math.inf
    for _ in times:
        clock.check()
        ready = ~done & ((~done).astype(np.float32) @ waits == 0)
        layer, done = _one_more_task(line, _with_new_workstations(layers[-1], prices), ready, done)
        layer = _undominated(layer, cycle)
        spare = (cycle - layer.loads) / cycle * prices[layer.tools]
        outlook = layer.costs + (~done @ least)[layer.sets] - spare
        floors = np.maximum(outlook, layer.costs) * (1 - COST_TOLERANCE)
        kept = np.flatnonzero(floors < cutoff)
        if len(kept) > width:
            order = kept[np.argpartition(outlook[kept], width)]
            kept, bound = order[:width], min(bound, floors[order[width:]].min())
        if not len(kept):
            return ToolRow([], bound)
        used, renumbered = np.unique(layer.sets[kept], return_inverse=True)
        layers.append(layer.take(kept)._replace(sets=renumbered))
        done = done[used]
    return ToolRow(_trace(layers), bound)


def _with_new_workstations(layer: _Layer, prices: Floats) -> _Layer:
    """Return the labels as parents, and for the cheapest of each set a new workstation by tool."""
    order = np.lexsort((layer.costs, layer.sets))
    best = order[np.flatnonzero(np.diff(layer.sets[order], prepend=-1))]
    rows, tools = np.repeat(best, len(prices)), np.tile(np.arange(len(prices)), len(best))
    own, costs = np.arange(len(layer.sets)), layer.costs[rows] + prices[tools]
    opened = _Layer(layer.sets[rows], tools, costs, 0 * rows, rows, rows, rows >= 0)
    going_on = layer._replace(parents=own, opens=own < 0)
    return _Layer._make(map(np.concatenate, zip(going_on, opened, strict=True)))


def _one_more_task(
    line: Workstations, layer: _Layer, ready: Flags, done: Flags
) -> tuple[_Layer, Flags]:
    """Give each label each task that is ready and fits. Return the new labels, and their sets."""
    owners, tasks = ready.nonzero()
    grown = done[owners]
    grown[np.arange(len(owners)), tasks] = True
    packed = np.packbits(grown, axis=1)
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    counts = ready.sum(axis=1)
    each = counts[layer.sets]
    rows = np.repeat(np.arange(len(each)), each)
    steps = np.arange(len(rows)) + np.repeat(
        (np.cumsum(counts) - counts)[layer.sets] - (np.cumsum(each) - each), each
    )
    loads = layer.loads[rows] + line.times[tasks[steps], layer.tools[rows]]
    fits = loads <= line.cycle
    steps = steps[fits]
    new = layer.take(rows[fits])._replace(
        sets=numbers[steps], loads=loads[fits], tasks=tasks[steps]
    )
    return new, grown[first]


def _undominated(layer: _Layer, cycle: int) -> _Layer:
    groups = layer.sets * (layer.tools.max(initial=0) + 1) + layer.tools
    order = np.lexsort((layer.loads, layer.costs, groups))
    # Each group lies below the one before, so one running minimum serves them all.
    ranks = np.cumsum(np.diff(groups[order], prepend=-1) > 0)
    loads = layer.loads[order] - ranks * (cycle + 1)
    return layer.take(order[np.diff(np.minimum.accumulate(loads), prepend=cycle + 1) < 0])


def _trace(layers: list[_Layer]) -> list[tuple[int, list[int]]]:
    row, loads, tasks = int(layers[-1].costs.argmin()), [], list[int]()
    for layer in layers[:0:-1]:
        tasks.insert(0, int(layer.tasks[row]))
        if layer.opens[row]:
            loads.append((int(layer.tools[row]), tasks))
            tasks = []
        row = int(layer.parents[row])
    return loads[::-1]
