"""A heuristic: cheaper layouts that differ from a good one at a few stations."""

from __future__ import annotations

import numpy as np

from rald_analysis.line.hardware import Hardware
from rald_analysis.solving.bounds.enumeration import Enumeration
from rald_analysis.solving.problem.arrays import Ints
from rald_analysis.solving.problem.problem import Problem
from rald_analysis.solving.problem.workload import Mode

_MOST_CHANGES = 4
_NEARBY = 4  # Stations within which work can usually move.


def neighbours(problem: Problem, layout: Hardware, cutoff: float, seed: int) -> Enumeration:
    """Return cheaper layouts that differ a little from this one.

    Dearest first, since those that save the least are the likeliest to work.
    """
    draw, count = np.random.default_rng(seed), problem.parameters.neighbours
    length, similar = len(layout), _similar_setups(problem, layout)
    choices = np.tile([rows[0] for rows in similar], (count, 1))
    centres = draw.integers(length, size=count)
    for change in range(_MOST_CHANGES):
        stations = np.clip(centres + draw.integers(-_NEARBY, _NEARBY + 1, count), 0, length - 1)
        changed = draw.random(count) < 1 - change / _MOST_CHANGES
        for station, rows in enumerate(similar):
            here = np.flatnonzero(changed & (stations == station))
            choices[here, station] = draw.choice(rows, len(here))
    choices = np.unique(choices, axis=0)
    options = [problem.options(station) for station in range(1, length + 1)]
    costs = np.sum([o.costs[rows] for o, rows in zip(options, choices.T, strict=True)], axis=0)
    tight = np.array([o.restrictive[rows] for o, rows in zip(options, choices.T, strict=True)])
    valid = np.flatnonzero((costs < cutoff) & ~(tight[1:] & tight[:-1]).any(axis=0))
    valid = valid[np.argsort(-costs[valid], kind="stable")]
    return Enumeration(choices[valid], costs[valid], 0)


def _similar_setups(problem: Problem, layout: Hardware) -> list[Ints]:
    """List for each station its own setup or the nearest, then those with about as many robots."""
    similar = []
    for station in layout:
        options, mode = problem.options(station.station), Mode.of(station)
        own = np.array([station.robots.get(tool, 0) for tool in problem.tools]) * mode.cells
        cells = 1 + (options.modes == Mode.DOUBLED)
        distance = 2 * np.abs(options.robots * cells[:, None] - own).sum(axis=1)
        distance += options.modes != mode
        nearest = np.argsort(distance, kind="stable")
        similar.append(nearest[distance[nearest] <= distance.min() + 4])
    return similar
