"""A lower bound on a roadmap's present cost, and the most that a cheaper one could spend."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from rald_analysis.analysis.roadmap.paths import Paths

_HALVINGS = 14


class Need(NamedTuple):
    """Lower bounds for one year's line: its price new, as a retrofit, and its running cost."""

    new: float = 0
    retrofit: float = 0
    running: float = 0


def least_present_cost(paths: Paths, needs: Sequence[Need]) -> float:
    """Return a lower bound on the present cost. The `needs` must hold at any year's prices.

    Nothing is refunded, so all that was spent on a line since it was new, or since the start, is at
    least what it would cost in one go. That sum must reach each year's need. It can rise only by a
    retrofit, and start again only with a new line. Its cost is linear between the needs, so only
    those levels are tried. Overtime counts as free.
    """
    premium = float(1 + paths.forecast.retrofit_premium)
    shutdown = float(paths.forecast.shutdown_cost)
    costs = {("retrofit", 0.0): 0.0} if paths.start else {}
    levels = {(kind, getattr(need, kind)) for need in needs for kind in ("new", "retrofit")}
    for number, (weight, need) in enumerate(zip(paths.weights, needs, strict=True)):
        before, costs = costs, {}
        for kind, level in {*levels, *before}:
            if getattr(need, kind) <= level < math.inf:
                ways = [
                    cost + (weight * ((level - old) * premium + shutdown) if level > old else 0)
                    for (own, old), cost in before.items()
                    if own == kind and old <= level
                ]
                if kind == "new":
                    ways.append(
                        min(before.values(), default=math.inf if number else 0) + weight * level
                    )
                costs[kind, level] = min(ways, default=math.inf) + weight * need.running
    return min(costs.values(), default=math.inf)


def most_spent(paths: Paths, needs: Sequence[Need], number: int, cost: float) -> float:
    """Return the most that can have been spent on one year's line, in a roadmap under `cost`."""
    low, high = 0.0, cost / paths.weights[number]
    for _ in range(_HALVINGS):
        level, (new, retrofit, running) = (low + high) / 2, needs[number]
        raised = list(needs)
        raised[number] = Need(max(new, level), max(retrofit, level), running)
        low, high = (level, high) if least_present_cost(paths, raised) < cost else (low, level)
    return high
