"""Where buffer places make a line meet a pace."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

from rald_analysis.flow.pace import exact_pace
from rald_analysis.flow.sequences import mix_of
from rald_analysis.flow.stages import FlowLine
from rald_analysis.line import limits


def add_buffers(
    line: FlowLine, order: Sequence[str], target: Fraction, most: int, in_time: Callable[[], bool]
) -> FlowLine | None:
    """Add up to `most` buffer places so that a line meets a pace, and none that it does not need.

    A heuristic.

    One place often gains nothing until the next gap has one too. So all gaps are filled first.
    """
    if max(line.average_loads(mix_of(tuple(order)))) > target:
        return None
    gaps, extra = range(len(line.cells) - 1), 1
    while True:
        if (
            extra > min(2 * most, 2 * len(order), limits.BUFFER - max(line.buffers))
            or not in_time()
        ):
            return None
        best = line.with_buffers(n + extra * (row in gaps) for row, n in enumerate(line.buffers))
        if exact_pace(best, order) <= target:
            break
        extra *= 2
    step = extra
    while step:
        for row in gaps:
            while best.buffers[row] - step >= line.buffers[row] and in_time():
                if exact_pace(fewer := best.with_a_place_after(row, -step), order) > target:
                    break
                best = fewer
        step //= 2
    return best if sum(best.buffers) - sum(line.buffers) <= most else None
