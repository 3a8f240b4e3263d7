"""Runs many copies of a line side by side, part by part, in floats."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rald_analysis.flow.stages import FlowLine

Times = NDArray[np.float64]


def part_times(line: FlowLine, orders: Sequence[Sequence[str]]) -> Times:
    """Return the times by part, station and sequence, with changeovers.

    The sequences are equally long.
    """
    number = {model: n for n, model in enumerate(line.times)}
    table = np.array([[float(time) for time in own] for own in line.times.values()])
    models = np.array([[number[model] for model in order] for order in orders]).T
    changes = np.stack([models != np.roll(models, cells, axis=0) for cells in line.cells], axis=1)
    times: Times = table[models].transpose(0, 2, 1) + float(line.changeover) * changes
    return times


class Runs:
    """Copies of a line. `blocked` sums, by station and run, how long finished parts waited."""

    def __init__(self, line: FlowLine, runs: int) -> None:
        self._stages, self._parts = line.stages, 0
        self._left = [np.zeros((stage.places, runs)) for stage in self._stages]
        self.blocked = np.zeros((len(line.cells), runs))

    @property
    def now(self) -> Times:
        """When the latest part left the line."""
        return self.left_stage(-1)

    def left_stage(self, stage: int) -> Times:
        """Return when the latest part left one stage, in each run."""
        moments: Times = self._left[stage][(self._parts - 1) % len(self._left[stage])].copy()
        return moments

    def run_part(self, times: Times) -> None:
        """Send one more part through the line, given its `times` by station and run."""
        part, left = self._parts, self._left
        moment = left[0][part % len(left[0])]
        for number, (places, row) in enumerate(self._stages):
            done = moment if row is None else moment + times[row]
            moment = np.maximum(done, left[number][(part - 1) % places]) if places > 1 else done
            if number + 1 < len(left):
                moment = np.maximum(moment, left[number + 1][part % len(left[number + 1])])
            if row is not None:
                self.blocked[row] += moment - done
            left[number][part % places] = moment
        self._parts += 1


def warm_up(line: FlowLine, length: int, parts_for_each_place: int) -> int:
    """Return how many parts bring a line to its steady state: an even number, in whole periods."""
    places = sum(stage.places for stage in line.stages)
    period = length * (1 + length % 2)
    return period * -(-parts_for_each_place * places // period)


def rough_paces(line: FlowLine, orders: Sequence[Sequence[str]]) -> Times:
    """Estimate the pace of each sequence, closely enough to rank them."""
    times, runs = part_times(line, orders), Runs(line, len(orders))
    parts, marks = warm_up(line, len(times), 2), []
    for _ in range(2):
        for part in range(parts):
            runs.run_part(times[part % len(times)])
        marks.append(runs.now)
    return (marks[1] - marks[0]) / parts
