"""Weightings under which long tasks count for more than their time: dual feasible functions.

Under each, tasks that fit one workstation together weigh no more than its capacity. So the whole
weight over that capacity bounds the workstations. See Fekete and Schepers (2001).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rald_analysis.solving.problem.arrays import Ints

_FINEST_STEPS = 12
_MOST_TO_PACK = 50_000_000  # Cells of the knapsack that finds a weighting's true capacity.


def weightings(times: Ints, cycle: int) -> Iterator[tuple[Ints, int]]:
    """Yield each weighting as weights and a capacity. No time exceeds `cycle`."""
    for small in np.unique(np.append(times[2 * times <= cycle], 0)).tolist():
        # A task that leaves less room than `small` has the workstation to itself and to tasks
        # shorter than that, which count for nothing.
        rounded = np.where(times > cycle - small, cycle, times * (times >= small))
        yield rounded, cycle
        for k in range(1, _FINEST_STEPS):
            # Count whole steps of 1 / (k + 1) of the cycle. At most k fit, unless all are exact.
            steps, rest = np.divmod(rounded * (k + 1), cycle)
            yield np.where(rest == 0, steps * k, steps * (k + 1)), k * (k + 1)


def true_capacity(weights: Ints, capacity: int, times: Ints, cycle: int) -> int:
    """Return the most weight that these very tasks can put on one workstation."""
    if len(times) * capacity > _MOST_TO_PACK:
        return capacity
    least_time = np.append(0, np.full(capacity, cycle + 1))
    for weight, time in zip(weights.tolist(), times.tolist(), strict=True):
        if weight:
            least_time[weight:] = np.minimum(least_time[weight:], least_time[:-weight] + time)
    return max(int(np.flatnonzero(least_time <= cycle)[-1]), 1)
