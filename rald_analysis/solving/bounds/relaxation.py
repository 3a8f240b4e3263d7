"""A relaxation that follows a line station by station, for many layouts at once.

Its state holds, for chosen sets of operations, a lower bound on the work that is left. Each gate is
worked on as if it had the station to itself, and an operation behind a shut gate keeps all its
work. So a layout that builds the models always ends with nothing left, and less left is never
worse.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.bounds.gates import Gates, Stages
from rald_analysis.solving.compiled import relaxation as loops
from rald_analysis.solving.compiled.loading import compiled, slow_path
from rald_analysis.solving.problem.arrays import Flags, Ints, WorkRows
from rald_analysis.solving.problem.fluid import FluidWork
from rald_analysis.solving.problem.options import StationOptions
from rald_analysis.solving.problem.problem import Problem
from rald_analysis.solving.problem.workload import members

_CHAIN = 0  # Among the columns, the empty set stands for the chain of geometry operations.


def _released_together(gates: Gates, columns: Sequence[int]) -> list[int]:
    """Return the parts of the columns that wait for the same gates.

    Just after those open, such a part may be all that a station has to work on. Its few sizes of
    copies then fill the station less well than those of the whole column would.
    """
    batches: dict[tuple[int, int], int] = defaultdict(int)
    for task, awaited in enumerate(zip(*gates.waits, strict=True)):
        batches[awaited] |= 1 << task
    parts = (batch & column for batch in batches.values() for column in columns)
    return list(dict.fromkeys(filter(None, parts)))


class ModelRelaxation:
    """The relaxation of one model. Its first columns are the totals: each group, then the chain.

    With no `most_gates`, it knows no precedence, and has only those columns. If `fine`, it has
    more, which makes it slower and a little tighter.
    """

    def __init__(
        self, fluid: FluidWork, most_gates: int, *, backward: bool = False, fine: bool = False
    ) -> None:
        self._fluid, self.backward, self.name = fluid, backward, fluid.workload.model
        gates, groups = Gates(fluid, backward=backward, most=most_gates), fluid.groups
        self.totals = len(groups) + 1
        parts = (gate & group for gate in gates.sets for group in groups)
        self._columns = list(dict.fromkeys([*groups, _CHAIN, *parts]))
        coarse = [operations for operations in self._columns if operations]
        fresh = _released_together(gates, coarse) if fine else []
        self._columns = list(dict.fromkeys([*self._columns, *fresh]))
        index = {operations: column for column, operations in enumerate(self._columns)}
        self._in_gate = np.zeros((len(index), len(gates.sets)), dtype=np.float32)
        for number, gate in enumerate(gates.sets):
            self._in_gate[[index[gate & group] for group in groups if gate & group], number] = 1
        self._nested = [
            np.array(columns).T
            for inner in fresh
            if (columns := [(index[inner], index[o]) for o in coarse if inner & o == inner != o])
        ]
        self._nested += [
            np.array(columns).T
            for inner, outer in itertools.permutations(groups, 2)
            if inner & outer == inner
            and (
                columns := list(
                    dict.fromkeys(
                        (index[gate & inner], index[gate & outer])
                        for gate in (outer, *gates.sets)
                        if gate & inner and gate & inner != gate & outer
                    )
                )
            )
        ]
        self._pairs = np.hstack([np.zeros((2, 0), dtype=np.int64), *self._nested]).T.copy()
        self._behind = np.array([self._least_behind(gates, *p) for p in self._pairs], np.float32)
        self.operation_weights = np.zeros((len(fluid.weights), len(index)), dtype=np.float32)
        for column, operations in enumerate(self._columns):
            tasks = list(members(operations))
            self.operation_weights[tasks, column] = [fluid.weights[task] for task in tasks]
        self.operation_weights[fluid.chain, index[_CHAIN]] = 1
        self.start: WorkRows = self.operation_weights.sum(axis=0)
        self._stages = [
            gates.stages(self.operation_weights, strict=strict) for strict in (False, True)
        ]
        self._batch(gates)
        self._capacities: dict[StationOptions, WorkRows] = {}

    def _least_behind(self, gates: Gates, inner: int, outer: int) -> int:
        """Return the least weight of a subset that waits for any one other operation of its set.

        If all those others are done, what is left of the set is left of the subset. If one is not,
        all that waits for it is left. So the subset has at least the smaller of the two.
        """
        subset, others = self._columns[inner], self._columns[outer] & ~self._columns[inner]
        waiting = [(gates.awaited[task], self._fluid.weights[task]) for task in members(subset)]
        least = self._fluid.weight(subset)
        for other in members(others):
            least = min(least, sum(weight for awaited, weight in waiting if awaited >> other & 1))
            if not least:
                break
        return least

    def _batch(self, gates: Gates) -> None:
        """Group the operations that wait for the same things, so that they are blocked together."""
        keys = list(zip(*gates.waits, gates.opens_at, strict=True))
        batches = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        self._weights = np.zeros((len(batches), len(self._columns)), dtype=np.float32)
        np.add.at(self._weights, [batches[key] for key in keys], self.operation_weights)
        self._opens_at = np.array([key[-1] for key in batches])
        waits = np.zeros((2, len(gates.sets), len(batches)), dtype=np.float32)
        for (by, before, _), batch in batches.items():
            waits[0, list(members(by)), batch] = waits[1, list(members(before)), batch] = 1
        self._waits_by, self._waits_before = self._in_gate @ waits
        self._waits = np.array([key[:2] for key in batches], dtype=np.int64).reshape(-1, 2)

    @cached_property
    def _rules(self) -> loops.Rules:
        def stage_rules(stages: Stages | None) -> loops.StageRules:
            none = np.zeros((0, len(self.start)), dtype=np.float32)
            done, held = (stages.done, stages.held) if stages else (none, none)
            return loops.StageRules((self.start - done).T.copy(), held)

        bits = 1 << np.arange(self._in_gate.shape[1])
        return loops.Rules(
            self._in_gate.astype(np.int64) @ bits,
            self._waits[:, 0].copy(),
            self._waits[:, 1].copy(),
            self._weights,
            self._pairs,
            self._behind,
            *map(stage_rules, self._stages),
        )

    def _late(self, station: int) -> Flags:
        return self._opens_at > (-station if self.backward else station)

    def for_the_loop(self, station: int) -> tuple[loops.Rules, Flags, loops.RelaxationScratch]:
        stages = max(len(each.held) if each else 0 for each in self._stages)
        shapes = len(self.start), (2, len(self.start)), (2, stages), (2, stages)
        scratch = loops.RelaxationScratch(
            *(np.full(shape, -1, dtype=np.float32) for shape in shapes)
        )
        return self._rules, self._late(station), scratch

    def capacities(self, options: StationOptions) -> WorkRows:
        if options not in self._capacities:
            columns = [
                self._fluid.chain_capacity(options)
                if operations == _CHAIN
                else self._fluid.capacity(operations, options)
                for operations in self._columns
            ]
            self._capacities[options] = np.stack(columns, axis=1).astype(np.float32)
        return self._capacities[options]

    def advance(self, left: WorkRows, capacity: WorkRows, station: int) -> WorkRows:
        unheld = np.maximum(left - capacity, 0)
        blocked = unheld @ self._waits_by + left @ self._waits_before > 0
        blocked |= self._late(station)
        held = blocked.astype(np.float32) @ self._weights
        after: WorkRows = np.maximum(unheld - held, 0)
        for inner, outer in self._nested:  # Unblocked work of a subset is left in the set too.
            after[:, outer] = np.maximum(after[:, outer], after[:, inner])
        after += held
        for (inner, outer), behind in zip(self._pairs, self._behind, strict=True):
            if behind:
                after[:, inner] = np.maximum(after[:, inner], np.minimum(after[:, outer], behind))
        for stages, state in zip(self._stages, (after, left), strict=True):
            if stages:
                np.maximum(after, stages.least_left(self.start - state), out=after)
        return after


class Relaxation:
    """The relaxations of several models side by side, seen from one end of the line."""

    def __init__(self, models: Sequence[ModelRelaxation]) -> None:
        self.models, self.backward = models, models[0].backward
        ends = itertools.accumulate((len(model.start) for model in self.models), initial=0)
        self.spans = [slice(first, last) for first, last in itertools.pairwise(ends)]
        self.start: WorkRows = np.concatenate([model.start for model in self.models])
        self.totals: Ints = np.concatenate(
            [
                span.start + np.arange(model.totals)
                for model, span in zip(self.models, self.spans, strict=True)
            ]
        )
        self.owners = [model.name for model in models for _ in range(model.totals)]
        # What a total is measured against: its model's whole work, or the length of the chain.
        sizes = [[f.start.max()] * (f.totals - 1) + [f.start[f.totals - 1]] for f in self.models]
        self.sizes: WorkRows = np.concatenate(sizes)
        self._capacities: dict[StationOptions, WorkRows] = {}

    def capacities(self, options: StationOptions) -> WorkRows:
        if options not in self._capacities:
            self._capacities[options] = np.hstack(
                [model.capacities(options) for model in self.models]
            )
        return self._capacities[options]

    def admits(self, problem: Problem, choices: Ints, clock: Clock) -> Flags:
        """Tell whether each layout, a row of setups that is padded with -1, leaves no work."""
        left = np.tile(self.start, (len(choices), 1))
        for station in range(1, choices.shape[1] + 1)[:: -1 if self.backward else 1]:
            clock.check()
            rows = np.flatnonzero(choices[:, station - 1] >= 0)
            setups = choices[rows, station - 1]
            left[rows] = self.advance(left, rows, problem.options(station), setups, station)
        return np.asarray(~left.any(axis=1))

    def advance(
        self, left: WorkRows, parents: Ints, options: StationOptions, setups: Ints, station: int
    ) -> WorkRows:
        """Return the states after `station`, where row `parents[i]` of `left` meets `setups[i]`."""
        after = np.empty((len(parents), left.shape[1]), dtype=np.float32)
        for model, span in zip(self.models, self.spans, strict=True):
            capacities = model.capacities(options)
            if fast := compiled(loops.advance):
                rules, late, scratch = model.for_the_loop(station)
                fast(rules, late, span.start, left, parents, capacities, setups, after, scratch)
                continue
            with slow_path():
                after[:, span] = model.advance(left[:, span][parents], capacities[setups], station)
        return after
