"""Looks for a quick sequence of a mix."""

from __future__ import annotations

import itertools
import random
from collections.abc import Mapping

from rald_analysis.flow.running import rough_paces
from rald_analysis.flow.sequences import Order, evenly_mixed, in_batches
from rald_analysis.flow.stages import FlowLine

_NEIGHBOURS, _ROUNDS, _PATIENCE = 120, 25, 4
_SHORT = 12  # A short period is also tried twice over, since two cells take parts in turn.


def promising_orders(line: FlowLine, counts: Mapping[str, int]) -> list[Order]:
    """Look for quick orders of a mix by a seeded local search. The paces are only estimated."""
    if len(counts) < 2:
        return [evenly_mixed(counts)]
    doubled = {model: 2 * count for model, count in counts.items()}
    sizes = [counts, doubled] if sum(counts.values()) <= _SHORT else [counts]
    return [_improve(line, each) for each in sizes]


def _improve(line: FlowLine, counts: Mapping[str, int]) -> Order:
    draw = random.Random(0)
    turns = itertools.islice(itertools.permutations(counts), 24)
    tried = [evenly_mixed(counts), *(in_batches({m: counts[m] for m in t}, 1) for t in turns)]
    best, pace, idle = tried[0], float("inf"), 0
    for _ in range(_ROUNDS):
        paces = rough_paces(line, tried)
        idle = 0 if paces.min() < pace * (1 - 1e-9) else idle + 1
        if idle == 0:
            best, pace = tried[int(paces.argmin())], float(paces.min())
        elif idle == _PATIENCE:
            break
        tried = [_neighbour(best, draw) for _ in range(_NEIGHBOURS)]
    return best


def _neighbour(order: Order, draw: random.Random) -> Order:
    """Return the order with one or two parts moved elsewhere."""
    parts = list(order)
    for _ in range(draw.randint(1, 2)):
        parts.insert(draw.randrange(len(parts)), parts.pop(draw.randrange(len(parts))))
    return tuple(parts)
