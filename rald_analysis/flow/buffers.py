"""Where buffer places make a line meet a pace."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from fractions import Fraction

from rald_analysis.flow.pace import exact_pace
from rald_analysis.flow.sequences import mix_of
from rald_analysis.flow.simulation import Failures, pace_limits, simulate
from rald_analysis.flow.stages import FlowLine
from rald_analysis.line import limits

_FEW = 8


def add_buffers(
    line: FlowLine,
    order: Sequence[str],
    target: Fraction,
    most: int,
    in_time: Callable[[], bool],
    gaps: Collection[int] = (),
    lot: int = 1,
) -> FlowLine | None:
    """Add up to `most` buffer places so that a line meets a pace, and none that it does not need.

    A heuristic. The places come `lot` at a time, after the rows `gaps`; by default, after any.

    One place often gains nothing until the next gap has one too. So all gaps are filled first.
    """
    if max(line.average_loads(mix_of(tuple(order)))) > target:
        return None
    gaps, extra = gaps or range(len(line.cells) - 1), lot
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
    while step >= lot:
        for row in gaps:
            while best.buffers[row] - step >= line.buffers[row] and in_time():
                if exact_pace(fewer := best.with_a_place_after(row, -step), order) > target:
                    break
                best = fewer
        step //= 2
    return best if sum(best.buffers) - sum(line.buffers) <= most else None


def add_buffers_against_stops(
    line: FlowLine,
    order: Sequence[str],
    failures: Failures,
    pace: float,
    target: float,
    most: int,
    seed: int,
    in_time: Callable[[], bool],
    gaps: Collection[int] = (),
    lot: int = 1,
) -> FlowLine | None:
    """Add one to `most` places, each where it gains most, until `pace` has come down to `target`.

    A heuristic. Short simulations with the same failures rank the gaps. A place seldom gains more
    than it would have earlier, so only the most promising gaps are simulated again. `gaps` and
    `lot` are as for `add_buffers`.
    """
    gaps, most = gaps or range(len(line.cells) - 1), most - most % lot
    if most < 1 or pace_limits(line, order, failures, 0)[0] >= target:
        return None

    def estimate(flow: FlowLine) -> float:
        return simulate(flow, order, failures, seed, quick=True).pace

    now, gains = estimate(line), dict.fromkeys(gaps, math.inf)
    wanted, best = now - (pace - target), line
    half = max((most + 1) // 2, lot) if len(gaps) > 1 else most
    ample = line.with_buffers(n + half * (row in gaps) for row, n in enumerate(line.buffers))
    if most <= _FEW and estimate(ample) > wanted:  # Not even half of them in every gap will do.
        return None
    while gains and (now > wanted or best is line):
        steps: dict[int, int] = {}
        while (row := max(gains, key=gains.__getitem__)) not in steps and in_time():
            steps[row] = min(max(best.buffers[row] // 4 // lot, 1) * lot, most)
            gains[row] = (now - estimate(best.with_a_place_after(row, steps[row]))) / steps[row]
        if not in_time() or gains[row] <= 0 or 2 * most * gains[row] <= max(now - wanted, 0):
            return None
        best = best.with_a_place_after(row, steps[row])
        now, most = now - gains[row] * steps[row], most - steps[row]
        if not most and now > wanted:
            return None
    return best if best is not line and max(best.buffers) <= limits.BUFFER else None
