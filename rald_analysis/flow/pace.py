"""The exact long-run time for each part: the largest cycle ratio of the line's recurrence."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from rald_analysis.flow.stages import FlowLine
from rald_analysis.line.numbers import common_unit

_Arc = tuple[int, int, int, int]
"""A wait as its event, the event before, its time and its parts."""


class Wait(NamedTuple):
    """A part leaves a stage no sooner than `after` does, which is `parts` parts earlier.

    Events are numbered by part and stage. With a `row`, the part's time at that station is added.
    """

    event: int
    after: int
    parts: int
    part: int
    row: int | None = None


def waits(line: FlowLine, length: int) -> Iterator[Wait]:
    """Yield the waits of `length` parts, so that most of them are for earlier events."""
    stages = line.stages
    for part, (number, stage) in itertools.product(range(length), enumerate(stages)):
        # It arrives as it leaves the stage before; at the first, as soon as a cell is free.
        awaited = [(0, number - 1, stage.row) if number else (stage.places, 0, stage.row)]
        awaited.append((1, number, None))
        if number + 1 < len(stages):
            awaited.append((stages[number + 1].places, number + 1, None))
        for back, at, row in awaited:
            after = (part - back) % length * len(stages) + at
            yield Wait(part * len(stages) + number, after, back, part, row)


def exact_pace(line: FlowLine, order: Sequence[str]) -> Fraction:
    """Return the long-run time for each part of a repeating order.

    Each cycle of waits that is slower than the pace so far raises the pace, until none is left.
    """
    unit = common_unit([line.changeover, *(time for own in line.times.values() for time in own)])
    ticks = {model: [int(time / unit) for time in own] for model, own in line.times.items()}
    changeover = int(line.changeover / unit)

    def time(part: int, row: int | None) -> int:
        if row is None:
            return 0
        return ticks[order[part]][row] + changeover * line.changes(order, part, row)

    arcs = [(w.event, w.after, time(w.part, w.row), w.parts) for w in waits(line, len(order))]
    pace = Fraction(0)
    while (slower := _slowest_cycle(arcs, pace)) is not None:
        pace = slower
    return pace * unit


def _slowest_cycle(arcs: list[_Arc], pace: Fraction) -> Fraction | None:
    """Find a cycle of waits that is slower than `pace`, by Bellman and Ford's longest paths.

    The paths converge unless some cycle takes longer than `pace`.
    """
    events, top, bottom = arcs[-1][0] + 1, pace.numerator, pace.denominator
    weighted = [(arc[0], arc[1], arc[2] * bottom - arc[3] * top, arc) for arc in arcs]
    leaves = [0] * events
    held_by: list[_Arc | None] = [None] * events
    while True:
        converged = True
        for event, after, weight, arc in weighted:
            if leaves[after] + weight > leaves[event]:
                leaves[event], held_by[event], converged = leaves[after] + weight, arc, False
        if converged:
            return None
        if ratios := list(_cycle_ratios(held_by)):
            return max(ratios)


def _cycle_ratios(held_by: list[_Arc | None]) -> Iterator[Fraction]:
    reached_from = [-1] * len(held_by)
    for first in range(len(held_by)):
        event = first
        while reached_from[event] < 0 and (arc := held_by[event]):
            reached_from[event], event = first, arc[1]
        if reached_from[event] == first:
            time, parts, start = 0, 0, event
            while arc := held_by[event]:
                event, time, parts = arc[1], time + arc[2], parts + arc[3]
                if event == start:
                    break
            yield Fraction(time, parts)
