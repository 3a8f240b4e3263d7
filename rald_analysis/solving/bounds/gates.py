"""Gates: the sets of operations that other operations wait for, seen from one end of the line."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from rald_analysis.solving.bounds.dominance import Rivals
from rald_analysis.solving.problem.arrays import WorkRows
from rald_analysis.solving.problem.fluid import FluidWork
from rald_analysis.solving.problem.workload import members

T = TypeVar("T")

_MOST_STAGES = 256  # The unions of gates on parallel branches grow exponentially.


def _spread(items: Sequence[T], count: int) -> list[T]:
    """Pick at most `count` items, evenly spaced."""
    count = min(count, len(items))
    return [items[(2 * n + 1) * len(items) // (2 * count)] for n in range(count)]


class Gates:
    """Up to `most` gates. Leaving one out only weakens the relaxation.

    `waits[strict][operation]` holds, as bits, the gates that must be done before the operation's
    station (strict) or by it. `opens_at[operation]` is its first station, negated when seen from
    the far end. `awaited[operation]` holds all the operations that it waits for.
    """

    def __init__(self, fluid: FluidWork, *, backward: bool, most: int) -> None:
        workload, needs = fluid.workload, fluid.needs
        order, arcs = workload.graph(backward=backward)
        self.awaited = closure = [0] * len(order)
        self._own: tuple[dict[int, int], dict[int, int]] = ({}, {})
        for task in order:
            for other, strict in arcs[task]:
                closure[task] |= closure[other] | 1 << other
                if strict:
                    self._own[1][task] = self._own[1].get(task, 0) | closure[other] | 1 << other
            # Operations on the same robots need no gate: their order does not change the bound.
            if any(not strict and needs[other] != needs[task] for other, strict in arcs[task]):
                self._own[0][task] = closure[task]
        distinct = dict.fromkeys(operations for own in self._own for operations in own.values())
        self.sets = _spread(sorted(distinct, key=int.bit_count), most)
        self.waits = ([0] * len(order), [0] * len(order))
        self.opens_at = [-math.inf] * len(order)
        for task in order:
            for own, waits in zip(self._own, self.waits, strict=True):
                waits[task] = self._within(own.get(task, 0))
                for other, _ in arcs[task]:
                    waits[task] |= waits[other]
            permission, first = workload.operations[task].permission, -math.inf
            if permission.names_stations and permission.stations:
                first = -max(permission.stations) if backward else min(permission.stations)
            self.opens_at[task] = max([first, *(self.opens_at[other] for other, _ in arcs[task])])

    def _within(self, operations: int) -> int:
        return sum(
            1 << number for number, gate in enumerate(self.sets) if gate & operations == gate
        )

    def stages(self, weights: WorkRows, *, strict: bool) -> Stages | None:
        """Return the unions of strict or other gates, or None if those gates only form a chain."""
        own = set(self._own[strict].values())
        numbers = [number for number, gate in enumerate(self.sets) if gate in own]
        chosen, unions = self._most_that_combine(numbers)
        if len(unions) <= len(chosen) + 1:
            return None
        done, held = [], []
        for union in sorted(unions):
            shut = sum(1 << number for number in chosen) & ~self._within(union)
            done.append(weights[list(members(union))].sum(axis=0))
            held.append(weights[[bool(waits & shut) for waits in self.waits[strict]]].sum(axis=0))
        return Stages(np.array(done), np.array(held))

    def _most_that_combine(self, numbers: list[int]) -> tuple[list[int], set[int]]:
        """Return as many of these gates as have few enough unions, and those unions."""
        for count in range(len(numbers), 1, -1):
            chosen, unions = _spread(numbers, count), {0}
            for number in chosen:
                if len(unions) <= _MOST_STAGES:
                    unions |= {union | self.sets[number] for union in unions}
            if len(unions) <= _MOST_STAGES:
                return chosen, unions
        return [], {0}


class Stages:
    """Gates on parallel branches cannot each have all the robots: those done form a *stage*.

    Some stage must fit within the work done so far, and what it leaves shut is still to do.
    """

    def __init__(self, done: WorkRows, held: WorkRows) -> None:
        self.done, self.held, self._stages = done, held, Rivals(done)
        self._least: dict[bytes, WorkRows] = {}

    def least_left(self, done: WorkRows) -> WorkRows:
        fitting = self._stages.dominators(done)
        keys = fitting.view(f"V{8 * fitting.shape[1]}").ravel()
        distinct, which = np.unique(keys, return_inverse=True)
        if len(self._least) > 100_000:
            self._least.clear()
        least = [self._least_for(key) for key in distinct.tolist()]
        return np.array(least, dtype=np.float32).reshape(-1, done.shape[1])[which]

    def _least_for(self, fitting: bytes) -> WorkRows:
        if (least := self._least.get(fitting)) is None:
            words = np.frombuffer(fitting, dtype=np.uint64).astype("<u8")
            stages = np.unpackbits(words.view(np.uint8), bitorder="little").nonzero()
            least = self._least[fitting] = self.held[stages].min(axis=0)
        return least
