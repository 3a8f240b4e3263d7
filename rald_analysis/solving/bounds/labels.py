"""Dynamic programming over the relaxation. Each pass gives a bound, and prunes the next pass.

A pass grows partial lines from one end, and keeps a *label* for each: its cost and the work left.
*Boundary* b lies between stations b and b + 1.

Past the last special station, all platforms are alike, and so are all transporters. There a label
also stands for any that has more stations, by pairs, and that it dominates: the rest of that line
can follow it just as well. So a pass from the far end starts once, at the longest length, and its
labels close up when they reach the special stations.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rald_analysis.runtime.clock import Clock
from rald_analysis.runtime.cores import side_by_side
from rald_analysis.solving.bounds.completion import Completion, LabelPass
from rald_analysis.solving.bounds.dominance import Front, row_keys, undominated
from rald_analysis.solving.bounds.relaxation import Relaxation
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints, WorkRows
from rald_analysis.solving.problem.problem import Problem

_FINEST_RESOLUTION = 1 / 4096  # Merging starts with labels that differ by this share of the work.
_COARSENING = 1.5  # That share grows by this factor while too many labels remain.
_SHORTER_RIVALS = (
    2  # The earlier boundaries whose labels may dominate. Still earlier ones add none.
)
_OVERFLOW = 2  # Past this many widths of labels, merging them all is quicker than sifting them.


class Labels(NamedTuple):
    """Partial lines that reach the same boundary."""

    costs: Floats
    restrictive: Flags
    left: WorkRows

    @classmethod
    def empty_line(cls, relaxation: Relaxation) -> Labels:
        return cls(np.zeros(1), np.zeros(1, dtype=bool), relaxation.start[None])

    def take(self, rows: Ints | slice) -> Labels:
        return Labels(self.costs[rows], self.restrictive[rows], self.left[rows])

    def joined(self, other: Labels) -> Labels:
        costs, restrictive = (
            np.append(self.costs, other.costs),
            np.append(self.restrictive, other.restrictive),
        )
        return Labels(costs, restrictive, np.vstack([self.left, other.left]))


class Extension(NamedTuple):
    """Labels one station further: the label and the setup that each came from, and its bound."""

    parents: Ints
    setups: Ints
    bounds: Floats
    labels: Labels


def promising(
    problem: Problem,
    relaxation: Relaxation,
    labels: Labels,
    station: int,
    completion: Completion,
    cutoff: float,
) -> tuple[Ints, Ints]:
    """Return the pairs of label and setup whose full capacity could stay under `cutoff`."""
    options = problem.options(station)
    capacity = relaxation.capacities(options)[:, relaxation.totals]
    totals = labels.left[:, relaxation.totals]
    parents, setups = np.nonzero(~np.outer(labels.restrictive, options.restrictive))
    at_best = np.maximum(totals.take(parents, axis=0) - capacity.take(setups, axis=0), 0)
    costs, boundary = labels.costs[parents] + options.costs[setups], station - relaxation.backward
    under, _ = completion.under(cutoff, costs, at_best, options.restrictive[setups], boundary)
    return parents[under], setups[under]


def in_batches(problem: Problem, labels: Labels, station: int) -> range:
    """Return where each batch of labels starts; its `step` is their size."""
    setups, models = max(len(problem.options(station).costs), 1), len(problem.workloads)
    size = problem.parameters.pairs_at_once // (setups * math.isqrt(models))
    return range(0, max(len(labels.costs), 1), max(size, 1))


def extend(
    problem: Problem,
    relaxation: Relaxation,
    labels: Labels,
    station: int,
    completion: Completion,
    cutoff: float,
    clock: Clock,
) -> Extension:
    options, boundary = problem.options(station), station - relaxation.backward
    batches = in_batches(problem, labels, station)

    def extended(start: int) -> tuple[NDArray[Any], ...]:
        clock.check()
        batch = labels.take(slice(start, start + batches.step))
        parents, setups = promising(problem, relaxation, batch, station, completion, cutoff)
        left = relaxation.advance(batch.left, parents, options, setups, station)
        costs, totals = batch.costs[parents] + options.costs[setups], left[:, relaxation.totals]
        under, bounds = completion.under(
            cutoff, costs, totals, options.restrictive[setups], boundary
        )
        return parents[under] + start, setups[under], bounds, costs[under], left.take(under, axis=0)

    found = side_by_side(extended, batches)
    parents, setups, bounds, costs, left = map(np.concatenate, zip(*found, strict=True))
    return Extension(parents, setups, bounds, Labels(costs, options.restrictive[setups], left))


def explore(
    problem: Problem,
    relaxation: Relaxation,
    completion: Completion,
    cutoff: float,
    width: int,
    clock: Clock,
) -> LabelPass:
    """Extend every undominated label, station by station, while it may stay under `cutoff`."""
    length, backward = problem.longest(cutoff), relaxation.backward
    special, origin = problem.last_special_station, Labels.empty_line(relaxation)
    labels = origin.take(np.arange(0 if backward else 1))
    thinning = _Thinning(relaxation, width, clock)
    kept: dict[int, Labels] = {}
    bound = math.inf
    for boundary in range(length, -1, -1) if backward else range(length + 1):
        if backward and may_start_back(problem, boundary, length):
            labels = origin.joined(labels)
        shorter = [kept[b] for b in kept if min(b, boundary) >= special and (b - boundary) % 2 == 0]
        if backward and boundary == special:
            labels, shorter = functools.reduce(Labels.joined, shorter, labels), []
        labels = thinning.thin_out(labels, shorter)
        if not len(labels.costs):
            continue
        kept[boundary] = labels
        is_a_whole_line = boundary == 0 if backward else problem.may_end(boundary)
        if is_a_whole_line:
            finished = ~labels.left.any(axis=1)
            bound = min(bound, labels.costs[finished].min(initial=math.inf))
        station = boundary if backward else boundary + 1
        if 1 <= station <= length:
            labels = extend(problem, relaxation, labels, station, completion, cutoff, clock).labels
    groups = [range(b, b + 1) for b in range(min(special, length + 1))]
    groups += [range(first, length + 1, 2) for first in (special, special + 1)]
    fronts: dict[int, Front] = {}
    for boundaries in groups:
        if own := {b: kept[b] for b in boundaries if b in kept}:
            fronts |= dict.fromkeys(boundaries, _front(relaxation, own, clock))
    return LabelPass(relaxation, length, fronts, bound, thinning.exact, clock)


def may_start_back(problem: Problem, boundary: int, length: int) -> bool:
    """Tell whether a backward pass starts new lines whose last station is this one."""
    is_named = boundary < problem.last_special_station
    return problem.may_end(boundary) and (boundary == length or is_named)


def _front(relaxation: Relaxation, kept: dict[int, Labels], clock: Clock) -> Front:
    sign = -1 if relaxation.backward else 1
    rows = np.vstack(
        [
            np.column_stack([np.full(len(costs), sign * b), flags, left[:, relaxation.totals]])
            for b, (costs, flags, left) in kept.items()
        ]
    ).astype(np.float32, order="C")
    costs = np.concatenate([labels.costs for labels in kept.values()])
    best = undominated(rows, np.lexsort((rows.sum(axis=1), costs)), clock)
    return Front(rows[best], costs[best])


def undominated_labels(labels: Labels, clock: Clock, most: int | None = None) -> Ints:
    """Return the labels that no other dominates, cheapest first.

    A label leads to nothing better if another costs no more, restricts its neighbour no more, and
    leaves no more work. Costs that differ by a rounding error count as equal.
    """
    mantissas, exponents = np.frexp(labels.costs)
    _, ranks = np.unique(np.ldexp(np.round(mantissas, 12), exponents), return_inverse=True)
    rows = np.column_stack([labels.restrictive, labels.left])
    work, bits = np.einsum("ij->i", rows).astype(np.float64), len(rows).bit_length()
    work *= (2 ** min(63 - 2 * bits, 40) - 1) / max(work.max(initial=0), 1)
    # One number holds the rank, the work and the row, since numbers sort far quicker than keys.
    keys = ranks << 63 - bits | work.astype(np.int64) << bits | np.arange(len(rows))
    return undominated(rows, np.sort(keys) & (1 << bits) - 1, clock, most)


class _Thinning:
    """Keeps a pass within its width, by dominance and then by state merging."""

    def __init__(self, relaxation: Relaxation, width: int, clock: Clock) -> None:
        self._relaxation, self._width, self._clock = relaxation, width, clock
        self._resolution = _FINEST_RESOLUTION
        self.exact = True

    def thin_out(self, labels: Labels, shorter: Sequence[Labels]) -> Labels:
        """Keep the labels that neither each other nor the latest `shorter` ones dominate."""
        most = _OVERFLOW * self._width
        rivals = shorter[-_SHORTER_RIVALS:] if len(labels.costs) else ()
        count = sum(len(each.costs) for each in rivals)
        every = Labels(*map(np.concatenate, zip(*rivals, labels, strict=True)))
        if len(kept := undominated_labels(every, self._clock, most + count)) < most + count:
            labels = labels.take(kept[kept >= count] - count)
        if len(labels.costs) <= self._width:
            return labels
        self.exact = False
        self._resolution = max(self._resolution / _COARSENING**2, _FINEST_RESOLUTION)
        while True:
            self._resolution *= _COARSENING
            fewer = merged(labels, self._relaxation, self._resolution, 2 * self._width)
            if fewer is not None:
                kept = undominated_labels(fewer, self._clock, self._width + 1)
                if len(kept) <= self._width:
                    return fewer.take(kept)


def merged(labels: Labels, relaxation: Relaxation, resolution: float, most: int) -> Labels | None:
    """Merge near labels into one that dominates them all, which can only lower a bound.

    Return None if more than `most` would remain.
    """
    work_step = np.maximum(relaxation.sizes * resolution, 1)
    cost_step = (labels.costs.max() or 1) * resolution
    work = np.floor(labels.left[:, relaxation.totals] / work_step)
    cost = np.floor(labels.costs / cost_step)
    keys = row_keys(np.column_stack([cost, work, labels.restrictive]))
    order = np.argsort(keys)
    starts = np.flatnonzero(np.append(True, np.diff(keys[order]) != 0))
    if len(starts) > most:
        return None
    labels = labels.take(order)
    return Labels(
        np.minimum.reduceat(labels.costs, starts),
        np.minimum.reduceat(labels.restrictive, starts),
        np.minimum.reduceat(labels.left, starts),
    )
