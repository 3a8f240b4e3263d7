"""Enumerates, by rising cost, the layouts that the relaxation cannot rule out from either end."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rald_analysis.line.numbers import COST_TOLERANCE
from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.bounds.completion import Completion
from rald_analysis.solving.bounds.labels import Labels, extend, may_start_back, undominated_labels
from rald_analysis.solving.bounds.relaxation import Relaxation
from rald_analysis.solving.problem.arrays import Flags, Floats, Ints
from rald_analysis.solving.problem.options import StationOptions
from rald_analysis.solving.problem.problem import Problem
from rald_analysis.solving.problem.workload import Mode

TRIED_PER_KEPT = 4
"""How many partial lines a beam tests for dominance, for each that it keeps."""
_PESSIMISM = 0.05  # The extra weight of the work left, since a bound sees only the hardest model.

_Trait = Callable[[StationOptions], Any]


class Enumeration(NamedTuple):
    """Candidates as rows of chosen setups, padded with -1.

    If a line under `complete_below` builds the models, a candidate that is no dearer does too.
    """

    choices: Ints
    costs: Floats
    complete_below: float


def enumerate_layouts(
    problem: Problem,
    forward: Relaxation,
    backward: Relaxation,
    starts: Completion,
    cutoff: float,
    width: int,
    clock: Clock,
) -> Enumeration:
    """List the layouts under `cutoff`, by growing them from their last station to their first.

    At each station, only the `width` with the lowest bounds are kept. `starts` gives those bounds.
    """
    length, special = problem.longest(cutoff), problem.last_special_station
    origin, nothing = Labels.empty_line(backward), np.full((1, length), -1)
    labels, choices = origin.take(np.arange(0)), nothing[:0]
    waiting: list[tuple[Labels, Ints]] = []  # Line ends, moved to follow station `special`.
    complete_below = cutoff
    for station in range(length, 0, -1):
        if may_start_back(problem, station, length):
            labels, choices = origin.joined(labels), np.vstack([nothing, choices])
        if station >= special and (station - special) % 2 == 0:
            totals = labels.left[:, backward.totals]
            rows, _ = starts.under(cutoff, labels.costs, totals, labels.restrictive, special)
            waiting.append((labels.take(rows), np.roll(choices[rows], special - station, axis=1)))
        if station == special:
            labels = functools.reduce(Labels.joined, (each for each, _ in waiting))
            choices = np.vstack([each for _, each in waiting])
        if not len(choices):
            continue
        parents, setups, bounds, labels = extend(
            problem, backward, labels, station, starts, cutoff, clock
        )
        near = np.column_stack([setups, choices[:, station : station + 3][parents]])
        needless = _needless_track(problem, near, station, 1) | _idle_pair(problem, near, station)
        useful = np.flatnonzero(~needless)
        order = useful[np.argsort(bounds[useful], kind="stable")]
        if len(order) > width:
            complete_below = min(complete_below, bounds[order[width]])
            cutoff = min(cutoff, complete_below * (1 + COST_TOLERANCE) + COST_TOLERANCE)
        labels, choices = labels.take(order[:width]), choices[parents[order[:width]]]
        choices[:, station - 1] = setups[order[:width]]
    useful = np.flatnonzero(~_needless_track(problem, choices, 1, 0))
    choices = choices[:, : (choices >= 0).any(axis=0).sum()]
    useful = useful[forward.admits(problem, choices[useful], clock)]
    return Enumeration(choices[useful], labels.costs[useful], complete_below)


def sample_layouts(
    problem: Problem, forward: Relaxation, ends: Completion, cutoff: float, width: int, clock: Clock
) -> Enumeration:
    """Return some cheap layouts that the relaxation admits.

    Each is undominated, so it tends to work.
    """
    length, labels = problem.longest(cutoff), Labels.empty_line(forward)
    choices, work = np.full((1, length), -1), labels.left[:, forward.totals]
    whole_line = ends.priced.rest(work, labels.restrictive, 0)[0]
    weight = _PESSIMISM * whole_line / max(work.sum(), 1)
    found = [(choices[:0], labels.costs[:0])]
    for station in range(1, length + 1):
        parents, setups, bounds, labels = extend(
            problem, forward, labels, station, ends, cutoff, clock
        )
        choices = choices[parents]
        choices[:, station - 1] = setups
        finished = ~labels.left.any(axis=1) & problem.may_end(station)
        found.append((choices[finished], labels.costs[finished]))
        outlook = bounds + weight * labels.left[:, forward.totals].sum(axis=1)
        best = np.argsort(np.where(finished, np.inf, outlook), kind="stable")[: (~finished).sum()]
        best = best[: TRIED_PER_KEPT * width]
        kept = best[np.sort(undominated_labels(labels.take(best), clock))[:width]]
        if not len(kept):
            break
        labels, choices = labels.take(kept), choices[kept]
    choices, costs = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(costs, kind="stable")
    return Enumeration(choices[order, : (choices >= 0).any(axis=0).sum()], costs[order], 0)


def _column(problem: Problem, near: Ints, first: int, offset: int, of: _Trait) -> Flags:
    """Return a trait of one station of layouts whose columns begin at station `first`."""
    if not 0 <= offset < near.shape[1]:
        return np.zeros(len(near), dtype=bool)
    return np.append(of(problem.options(first + offset)), False)[near[:, offset]]


def _needless_track(problem: Problem, near: Ints, first: int, offset: int) -> Flags:
    """Tell whether a station has a new track although no platform beside it is doubled.

    The same layout without that track is no dearer, has more time, and is enumerated too.
    """
    has = functools.partial(_column, problem, near, first)
    standing = problem.standing(first + offset)
    new_track = has(offset, lambda o: o.modes == Mode.TRACK) & (not (standing and standing.track))
    before, after = (has(offset + side, lambda o: o.modes == Mode.DOUBLED) for side in (-1, 1))
    return new_track & ~before & ~after


def _idle_pair(problem: Problem, near: Ints, first: int) -> Flags:
    """Tell whether two stations without robots follow, and could be cut out of the line.

    Past the special stations, the layout without them is no dearer, and does the same work.
    """
    has = functools.partial(_column, problem, near, first)
    one, other = (has(offset, lambda o: ~o.robots.any(axis=1)) for offset in (1, 2))
    before, after = (has(offset, lambda o: o.restrictive) for offset in (0, 3))
    return one & other & ~(before & after) & (first >= problem.last_special_station)
